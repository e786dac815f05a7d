"""Commands that meet in one folder, and commands that are ended from outside."""

import signal
import subprocess
import sys
import time
from contextlib import suppress

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from physarum_nb.command import main
from physarum_nb.publish import folder, schedule
from physarum_nb.publish.notebooks import Job

# It tells the test its kernel, and goes on when the test allows.
CODE = """\
import os, pathlib, time
pathlib.Path("kernel").write_text(str(os.getpid()))
os.replace("kernel", f"kernel-{x}")
while not os.path.exists(f"go-{x}"):
    time.sleep(0.05)
print("The answer is", x)
"""
NOTE = """\
from physarum_nb.display import Page
page = Page("quick")
page.number("x", 5, usual=1)
page.check(False, "the cities are joined.")
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows sends no such signal.")


def write_chapter(book, code):
    cells = [new_markdown_cell("# One"), new_code_cell("x = 1", metadata={"tags": ["parameters"]})]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(cells=[*cells, new_code_cell(code)], metadata={"kernelspec": kernel})
    nbformat.write(notebook, book / "book/one.ipynb")


@pytest.fixture
def book(tmp_path):
    (tmp_path / "book").mkdir()
    (tmp_path / "_config.yml").write_text("only_build_toc_files: true\n")
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/one\n")
    write_chapter(tmp_path, CODE)
    yield tmp_path
    for x in (1, 2):  # So that no kernel outlives a test that failed.
        (tmp_path / f"book/go-{x}").touch()


@pytest.fixture
def start(python, book):
    def start(command, *options):
        arguments = [command, str(book), *options]
        script = f"from physarum_nb.command import main; exit(main({arguments!a}))"
        return python(script, stderr=subprocess.STDOUT)

    return start


def kernel_of(build, book, x):
    while not (note := book / f"book/kernel-{x}").exists():
        assert build.poll() is None, build.stdout.read()
        time.sleep(0.05)
    return psutil.Process(int(note.read_text()))


def wait_for_the_end_of(processes):
    """An orphan stays a zombie where nothing reaps it, as in a container."""
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            while process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.05)


def test_a_second_build_waits_and_each_publishes_its_own_answer(book, start):
    page = book / "_build/html/book/one.html"
    first = start("build")
    kernel_of(first, book, 1)
    second = start("build", "-p", "x", "2")
    assert "Another physarum-nb is at work" in second.stdout.readline()
    for x, build in enumerate((first, second), start=1):
        (book / f"book/go-{x}").touch()
        assert build.wait() == 0
        assert f"The answer is {x}" in page.read_text("utf-8")


def test_a_pdf_waits_for_a_build(book, start):
    pytest.importorskip("pypdf")
    with folder.exclusive(book):
        pdf = start("pdf")
        assert "Another physarum-nb is at work" in pdf.stdout.readline()
    assert "Build it first" in pdf.stdout.read()


def test_a_killed_build_leaves_no_lock_and_its_kernel_cannot_reach_the_next(book, start):
    killed = start("build")
    kernel_of(killed, book, 1)
    orphans = psutil.Process(killed.pid).children(recursive=True)
    killed.kill()
    killed.wait()
    build = start("build", "-p", "x", "2")
    kernel_of(build, book, 2)
    (book / "book/go-1").touch()
    wait_for_the_end_of(orphans)
    (book / "book/go-2").touch()
    assert "Waiting" not in build.stdout.read()
    assert "The answer is 2" in (book / "_build/html/book/one.html").read_text("utf-8")
    assert not list(book.glob("_build/stage-*"))


@posix
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_build_that_is_told_to_end_ends_its_kernels(book, start, name):
    usual = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests may run under nohup.
    build = start("build")
    signal.signal(signal.SIGHUP, usual)
    kernel = kernel_of(build, book, 1)
    started = psutil.Process(build.pid).children(recursive=True)
    assert kernel in started
    build.send_signal(signal.Signals[name])
    assert build.wait() == 128 + signal.Signals[name]
    assert "interrupted" in build.stdout.read()
    wait_for_the_end_of(started)
    assert not list(book.glob("_build/stage-*"))


def test_a_notebook_that_is_saved_while_it_runs_is_not_kept_as_unchanged(book, tmp_path):
    write_chapter(book, "open('one.ipynb', 'a').write(' ')")
    paths = "book/one.ipynb", book / "book/one.ipynb", book / "_build/executed/one.ipynb"
    before = paths[1].read_bytes()
    schedule.run_all([Job(*paths, {})], tmp_path / "scratch", at_once=1, time_limit=200)
    paths[1].write_bytes(before)
    assert not Job(*paths, {}).is_current()


def test_a_strict_build_publishes_no_note_of_a_failed_check(book, capsys, monkeypatch):
    write_chapter(book, NOTE)
    assert main(["build", str(book)]) == 1
    assert "no longer so: the cities are joined." in capsys.readouterr().err
    assert not (book / "_build/html").exists()
    monkeypatch.delenv("PHYSARUM_NB_STRICT")
    assert main(["build", str(book)]) == 0
    assert 'class="finding"' in (book / "_build/html/book/one.html").read_text("utf-8")
