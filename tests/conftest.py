import os
import subprocess
import sys
import textwrap

import pytest
from hypothesis import settings

import physarum_nb as pn

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("PHYSARUM_NB_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skips are not allowed: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def secular():
    """The paper's biased model under its mean light, for a given α."""
    return lambda alpha: pn.Model(pn.Light.biased(), alpha).secular()


@pytest.fixture
def python():
    """Start a script in a new interpreter, which is ended with the test."""
    started = []

    def start(script, **options):
        command = [sys.executable, "-u", "-c", textwrap.dedent(script)]
        started.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()
        process.stdout.close()
