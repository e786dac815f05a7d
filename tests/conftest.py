import os
import shutil
import subprocess
import sys
import textwrap

import pytest
from hypothesis import settings

import physarum_nb as pn
from physarum_nb._surroundings import FEWER_COLLECTIONS
from physarum_nb.publish import SLOW_AND_UNUSED
from physarum_nb.publish.deprecations import STRICT

sys.modules.setdefault(SLOW_AND_UNUSED, None)
os.environ[STRICT] = "1"
exec(FEWER_COLLECTIONS)

# Workers take tests in this order. The book's build starts at once, and its pages are read last.
SLOW_FIRST = (
    "site/test_pages.py::test_the_whole_book",
    "edits/",
    "publish/",
    "browser/",
    "test_process",
)
CHROMIUM = shutil.which(os.environ.get("CHROMIUM", "chromium"))
# No address but loopback resolves. Without a graphics card, its imitation would only cost time.
OPTIONS = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-gpu",
]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    def rank(item):
        name = item.nodeid.removeprefix("tests/")
        return [*(not name.startswith(place) for place in SLOW_FIRST), name.startswith("site/")]

    items.sort(key=rank)
    for item in items:
        if "site" in item.fixturenames:  # It may have to build the whole book, or wait for it.
            item.add_marker(pytest.mark.timeout(1800))


def failed_if_skipped(report):
    if report.skipped and os.environ.get("PHYSARUM_NB_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skips are not allowed: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return failed_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    """A whole file may be skipped as it is imported."""
    return failed_if_skipped((yield))


@pytest.fixture(scope="session")
def secular():
    """The paper's biased model under its mean light, for a given α."""
    return lambda alpha: pn.Model(pn.Light.biased(), alpha).secular()


@pytest.fixture
def python():
    """Start a script in a new interpreter, which is ended with the test."""
    started = []

    def start(script, **options):
        command = [sys.executable, "-u", "-c", f"{FEWER_COLLECTIONS}\n{textwrap.dedent(script)}"]
        started.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()
        process.stdout.close()


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not CHROMIUM:
        pytest.skip("no browser: install chromium, or set CHROMIUM")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=OPTIONS)


@pytest.fixture(scope="module")
def window(browser):
    """Opening a window costs more than most tests do, so one stays open for their tabs."""
    context = browser.new_context()
    context.new_page()
    return context


@pytest.fixture
def tab(window):
    """A page that may reach loopback and files only, and that lists what went wrong."""
    page = window.new_page()
    page.problems = []

    def watch(request):
        if not request.url.startswith(("http://127.0.0.1:", "file:", "blob:")):
            page.problems.append(request.url)

    page.on("request", watch)
    page.on("pageerror", lambda error: page.problems.append(error))
    page.on("response", lambda reply: reply.status < 400 or page.problems.append(reply.url))
    yield page
    page.close()
