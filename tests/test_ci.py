"""What guards the other tests, and what publishes the book."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    "skipping",
    [
        "pytest.importorskip('no_such_library')\ndef test_it(): pass",
        "def test_it(): pytest.importorskip('no_such_library')",
    ],
    ids=["a whole file", "one test"],
)
def test_no_test_can_vanish_from_a_strict_run(skipping, tmp_path):
    shutil.copy(ROOT / "tests/conftest.py", tmp_path)
    (tmp_path / "test_skipped.py").write_text(f"import pytest\n{skipping}")
    (tmp_path / "test_sound.py").write_text("def test_it(): pass")
    env = os.environ | {"PHYSARUM_NB_NO_SKIPS": "1", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest"]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode != 0
    assert "Skips are not allowed" in done.stdout


def test_the_deployment_waits_only_for_a_job_on_a_named_ubuntu():
    jobs = yaml.safe_load((ROOT / ".github/workflows/book.yml").read_text())["jobs"]
    assert jobs["deploy"]["needs"] == "build"
    assert "needs" not in jobs["build"]
    assert not [name for name in ("build", "deploy") if "latest" in jobs[name]["runs-on"]]
