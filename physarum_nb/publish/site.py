"""Stage the executed notebooks, run Jupyter Book, and swap the new site in."""

import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import papermill
import yaml

from . import BuildError
from .notebooks import Job, read, run_all
from .sources import SOURCES


def _load(path: Path) -> dict[str, Any]:
    try:
        content = yaml.safe_load(path.read_text(encoding="utf-8-sig"))
    except (yaml.YAMLError, UnicodeError) as error:
        raise BuildError(f"{path} is not valid YAML in UTF-8: {error}") from None
    if not isinstance(content, dict):
        raise BuildError(f"{path} holds no settings.")
    return content


def _listed(entry: Any) -> Iterator[str]:
    """Every page, or pattern of pages, in a table of contents."""
    if isinstance(entry, dict):
        yield from (entry[key] for key in ("root", "file", "glob") if key in entry)
        entry = list(entry.values())
    for item in entry if isinstance(entry, list) else ():
        yield from _listed(item)


def _jobs(root: Path, scale: str, parameters: dict[str, str]) -> list[Job]:
    jobs, unused = [], set(parameters)
    for page in _listed(_load(root / "_toc.yml")):
        for source in sorted(root.glob(f"{page.removesuffix('.ipynb')}.ipynb")):
            read(source)
            declared = papermill.inspect_notebook(str(source), {})
            given = {k: v for k, v in (parameters | {"scale": scale}).items() if k in declared}
            unused -= set(given)
            name = source.relative_to(root).as_posix()
            jobs.append(Job(name, source, root / "_build" / "executed" / scale / name, given))
    if unused:
        raise BuildError(f"No notebook has a parameter named {', '.join(sorted(unused))}.")
    return jobs


def _configuration(root: Path, repository: str | None, branch: str) -> dict[str, Any]:
    config = _load(root / "_config.yml")
    config.setdefault("execute", {})["execute_notebooks"] = "off"
    if repository:
        url = repository.removesuffix("/").removesuffix(".git")
        if not re.fullmatch(r"https://github\.com/[\w.-]+/[\w.-]+", url):
            raise BuildError(
                f"--repository {repository} must look like https://github.com/OWNER/NAME: "
                "Colab opens notebooks from GitHub only."
            )
        config["repository"] = {"url": url, "branch": branch}
        config.setdefault("html", {})["use_repository_button"] = True
        config["launch_buttons"] = {
            "notebook_interface": "jupyterlab",
            "binderhub_url": "https://mybinder.org",
            "colab_url": "https://colab.research.google.com",
        }
    return config


def build(
    root: Path,
    scale: str,
    parameters: dict[str, str],
    repository: str | None,
    branch: str,
    at_once: int,
    time_limit: float,
) -> Path:
    """Build the book in `root` into `root/_build/html`, which a failure leaves as it was."""
    root = root.resolve()
    if missing := [name for name in SOURCES if not (root / name).exists()]:
        raise BuildError(
            f"{root} holds no book: {', '.join(missing)} not found. "
            "`physarum-nb copy DIR` puts the sources in DIR."
        )
    config, jobs = _configuration(root, repository, branch), _jobs(root, scale, parameters)
    run_all(jobs, at_once, time_limit)

    (root / "_build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="stage-", dir=root / "_build") as folder:
        stage, site = Path(folder), root / "_build" / "html"
        shutil.copytree(root / "book", stage / "book", ignore=shutil.ignore_patterns(".*"))
        shutil.copyfile(root / "_toc.yml", stage / "_toc.yml")
        (stage / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
        for job in jobs:
            shutil.copyfile(job.result, stage / job.name)
        print("jupyter-book: running", flush=True)
        command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
        command += ["build", str(stage), "-W", "-n", "--keep-going", "-q"]
        outcome = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if outcome.returncode:
            report = (outcome.stdout + outcome.stderr).replace(str(stage), str(root))
            raise BuildError(f"jupyter-book failed:\n{report}")
        if site.exists():
            site.rename(stage / "previous")
        (stage / "_build" / "html").rename(site)
    return site
