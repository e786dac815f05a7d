"""The command, on a book of two tiny notebooks."""

import io
import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import physarum_nb as pn
from physarum_nb import _digest, command
from physarum_nb.command import main
from physarum_nb.publish import deprecations, notebooks, parameters, schedule, site
from physarum_nb.publish.jupyter.links import Links

PARAMETERS = 'scale = "quick"  # or scale="full"\nn_paths = None'


def write_chapter(path, code):
    cells = [
        new_markdown_cell("# A chapter"),
        new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]}),
        new_code_cell(code),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)


@pytest.fixture
def book(tmp_path):
    root = tmp_path / "my {book} [1]"
    main(["copy", str(root)])
    (root / "book/index.md").write_text("# Start\n")
    (root / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\nchapters:\n- file: book/one\n- file: book/two\n"
    )
    config = root / "_config.yml"  # These pages have no maths, and copying its fonts is slow.
    config.write_text(config.read_text().replace("    - sphinx-mathjax-offline\n", ""))
    for name in ("one", "two"):
        write_chapter(root / f"book/{name}.ipynb", "print(scale.upper(), n_paths)")
    return root


def build(book, *options):
    return main(["build", str(book), "--scale", "quick", *options])


def test_a_rebuild_runs_only_what_changed_and_a_failure_keeps_the_last_book(
    book, capsys, monkeypatch
):
    def ran():
        lines = capsys.readouterr().out.splitlines()
        return [line.split("book/")[1][:3] for line in lines if line.endswith(".ipynb: running")]

    page = book / "_build/html/book/one.html"
    assert (build(book), ran()) == (0, ["one", "two"])
    assert "mybinder.org" not in page.read_text()
    assert "pip install" not in page.read_text()
    write_chapter(book / "book/two.ipynb", "print(2)")
    assert (build(book, "--repository", "https://github.com/OWNER/NAME"), ran()) == (0, ["two"])
    good = page.read_text()
    for link in (
        "mybinder.org/v2/gh/OWNER/NAME/main",
        "google.com/github/OWNER/NAME/blob/main/book/one",
    ):
        assert link in good
    assert "btn-source-repository-button" in good

    write_chapter(book / "book/two.ipynb", "1 / 0")
    assert build(book) == 1
    assert "book/two.ipynb failed in cell 3. ZeroDivisionError" in capsys.readouterr().err
    write_chapter(book / "book/two.ipynb", "print(2)")
    (book / "book/index.md").write_text("# Start\n\n{ref}`nowhere`\n")
    assert build(book) == 1
    assert "nowhere" in capsys.readouterr().err
    assert page.read_text() == good

    paths = "one", book / "book/one.ipynb", book / "_build/executed/quick/book/one.ipynb"
    assert notebooks.Job(*paths, {"scale": "quick"}).is_current()
    assert not notebooks.Job(*paths, {"scale": "quick", "n_paths": "7"}).is_current()
    with monkeypatch.context() as upgraded:
        upgraded.setattr(notebooks, "version", lambda library: "99")
        assert not notebooks.Job(*paths, {"scale": "quick"}).is_current()
    monkeypatch.setattr(notebooks, "PACKAGE_DIGEST", "edited")
    assert not notebooks.Job(*paths, {"scale": "quick"}).is_current()


NOTICES = """\
import warnings
import numpy as np
warnings.simplefilter("always")
for kind in (DeprecationWarning, FutureWarning, np.exceptions.VisibleDeprecationWarning):
    warnings.warn("Use the new name.", kind)
warnings.warn("This module is deprecated.")
"""


@pytest.mark.parametrize("strict", ["", "1"])
def test_a_warning_is_quoted_and_a_deprecation_stops_only_our_own_builds(
    book, capsys, monkeypatch, strict
):
    monkeypatch.setenv(deprecations.STRICT, strict)
    (book / "_toc.yml").write_text("format: jb-book\nroot: book/one\n")
    write_chapter(book / "book/one.ipynb", NOTICES + "warnings.warn('The grid is coarse.')")
    assert build(book) == 1
    _, quoted = capsys.readouterr().err.split("book/one.ipynb warned in cell 3:", maxsplit=1)
    assert "UserWarning: The grid is coarse." in quoted
    assert quoted.count("Warning: ") == (5 if strict else 1)


def test_parameters_reach_this_python_despite_another_kernel(book, tmp_path, monkeypatch):
    shadow = tmp_path / "jupyter/kernels/python3/kernel.json"
    shadow.parent.mkdir(parents=True)
    shadow.write_text(json.dumps({"argv": ["false"], "display_name": "x", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    (book / "more").mkdir()  # Pages may also stand outside book/.
    (book / "book/two.ipynb").rename(book / "more/two.ipynb")
    (book / "last.md").write_text("# Last\n")
    toc = book / "_toc.yml"
    toc.write_text(toc.read_text().replace("file: book/two", "glob: more/*\n- file: last.md"))
    assert main(["build", str(book), "--scale", "Full", "-p", "n_paths", "5e3"]) == 0
    page = (book / "_build/html/book/one.html").read_text()
    assert "FULL 5e3" in page
    assert "quick" not in page
    assert "FULL 5e3" in (book / "_build/html/more/two.html").read_text()
    assert (book / "_build/html/last.html").exists()


def test_plain_jupyter_book_runs_the_quick_scale_despite_deprecations(book, monkeypatch):
    monkeypatch.delenv(deprecations.STRICT)
    write_chapter(book / "book/one.ipynb", NOTICES + "print(scale.upper(), n_paths)")
    book = book.rename(book.with_name("my book"))  # Jupyter Book cannot search under brackets.
    (book / "_toc.yml").write_text("format: jb-book\nroot: book/one\n")
    start = notebooks.tool("jupyter_book.cli.main", "main")
    subprocess.run([*start, "build", ".", "-W", "-q"], cwd=book, check=True)
    assert "QUICK None" in (book / "_build/html/book/one.html").read_text()


def test_a_hanging_notebook_shows_signs_of_life_and_is_stopped(book, capsys, monkeypatch):
    monkeypatch.setattr(schedule, "_QUIET_SECONDS", 1)
    write_chapter(book / "book/one.ipynb", "import time; time.sleep(600)")
    assert build(book, "--timeout", "3", "--jobs", "1") == 1
    printed = capsys.readouterr()
    assert "book/one.ipynb passed its --timeout" in printed.err
    assert "[0/2] book/one.ipynb: still at work after " in printed.out


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("book/text", "mystnb-to-jupyter book/text.md"),
        ("book/nowhere", "holds no such page"),
        ("../one", "which is outside"),
        ("book/one", "used multiple times"),
        ("7", "_toc.yml"),
        ("[a, b]", "_toc.yml"),
    ],
)
def test_a_page_that_cannot_be_built_is_refused_before_any_work(book, capsys, entry, message):
    (book / "book/text.md").write_text("---\nfile_format: mystnb\n---\n```{code-cell}\n1\n```\n")
    toc = book / "_toc.yml"
    toc.write_text(f"{toc.read_text()}- file: {entry}\n")
    assert build(book) == 1
    assert message in capsys.readouterr().err
    assert not (book / "_build").exists()


@pytest.mark.parametrize(
    "source",
    [
        'scale = "quick"; n = dict(a=1)',
        'scale, n = "quick", 1 == 2',
        '%matplotlib inline\nscale: str = (\n  "quick"  # a = b\n)\nn = 1',
    ],
)
def test_parameters_are_found_however_they_are_assigned(source):
    cell = new_code_cell(source, metadata={"tags": ["parameters"]})
    assert parameters.declared(new_notebook(cells=[cell])) == {"scale", "n"}


def test_a_scale_that_the_build_cannot_reach_is_named(book, capsys):
    write_chapter(book / "book/two.ipynb", 'scale = "quick"')
    site._jobs(book, [Path("book/one.ipynb"), Path("book/two.ipynb")], "full", {})
    (warning,) = capsys.readouterr().err.splitlines()
    assert 'book/two.ipynb sets scale = "quick" itself' in warning


@pytest.mark.parametrize(
    ("source", "fixed"),
    [
        ('if True:\n    scale = "quick"', "quick"),
        ('try:\n    import x\nexcept ImportError:\n    scale: str = (\n"full")', "full"),
        ('%matplotlib inline\nfor _ in [1]: n = 1; scale = "quick"', "quick"),
        ('n, scale = 1, "quick"', "quick"),
        ('size = scale = "quick"', "quick"),
        ('Page(scale := "quick")', "quick"),
        ('def shrink():\n    global scale\n    scale = "quick"', "quick"),
        ('def own():\n    scale = "quick"', None),
        ('text = """\nscale = "quick"\n"""', None),
        ('Slider(\nscale = "quick"\n)', None),
        ('scale, other = 2.0, "quick"', None),
        ("scale = (", None),
    ],
)
def test_a_scale_is_found_wherever_it_is_set_and_nowhere_else(source, fixed):
    first = new_code_cell(PARAMETERS, metadata={"tags": ["parameters"]})
    assert parameters.fixed_scale(new_notebook(cells=[first, new_code_cell(source)])) == fixed


@pytest.mark.parametrize(
    ("written", "built"),
    [
        ("primer.ipynb#A-random-walk", "primer.ipynb#a-random-walk"),
        ("a.ipynb#Test-1:-is-it-Kirchhoff's?", "a.ipynb#test-1-is-it-kirchhoffs"),
        ("/a.ipynb#From-the-root 'A title'", "/a.ipynb#from-the-root 'A title'"),
        ("#Noise%2C-and-a-wall", "#noise-and-a-wall"),
        ("a.md#equation-1.3", "a.md#equation-1.3"),
        ("#physarum_nb.Model", "#physarum_nb.Model"),
        ("https://example.org/a.md#Why?", "https://example.org/a.md#Why?"),
    ],
)
def test_a_link_to_a_heading_is_spelt_as_in_jupyterlab(tmp_path, written, built):
    for name in ("primer.ipynb", "a.ipynb", "a.md"):
        (tmp_path / name).write_text('{"cells": []}')
    links = Links(tmp_path / "a.ipynb", tmp_path, {"primer", "a"})
    assert links.respell(f"[See]({written}).") == f"[See]({built})."


def test_greek_letters_survive_a_cp1252_pipe(monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stdout", pipe)
    monkeypatch.setattr(command, "_bench", lambda _: print("α ± Δt ≤ 1", end=""))
    assert main(["bench"]) == 0
    assert pipe.buffer.getvalue().decode("cp1252") == "alpha ± Deltat \\u2264 1"


def test_papermill_refuses_a_misspelt_parameter(book, tmp_path):
    run = [*notebooks.tool("papermill.cli", "papermill"), "03_secular_regime.ipynb"]
    run += [tmp_path / "o.ipynb", "-p", "n_path", "10"]
    outcome = subprocess.run(run, cwd=book / "book", capture_output=True, encoding="utf-8")
    assert outcome.returncode != 0
    assert "Did you mean n_paths?" in outcome.stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-p", "n_path", "1"], "n_path"),
        (["-p", "scale", "full"], "--scale"),
        (["--repository", "x"], "--repository"),
    ],
)
def test_a_bad_option_is_named(book, capsys, options, message):
    assert build(book, *options) == 1
    assert message in capsys.readouterr().err


def test_a_damaged_notebook_and_an_empty_folder_are_named(book, tmp_path, capsys):
    (book / "book/one.ipynb").write_text("{")
    assert build(book) == build(tmp_path) == 1
    errors = capsys.readouterr().err
    assert "one.ipynb cannot be read" in errors
    assert "physarum-nb copy" in errors


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        (["--version"], 0, pn.__version__),
        (["--help"], 0, "copy"),
        (["build", "--scale", "big"], 2, "scale='big'"),
    ],
)
def test_help_version_and_an_unknown_scale(capsys, arguments, status, text):
    with pytest.raises(SystemExit) as caught:
        main(arguments)
    assert caught.value.code == status
    assert text in "".join(capsys.readouterr())


def test_a_missing_extra_is_named(book, capsys, monkeypatch):
    monkeypatch.setattr(command, "find_spec", lambda name: None)
    assert build(book) == 1
    assert "[book]" in capsys.readouterr().err


def test_jupyter_book_2_is_refused_before_any_work(book, tmp_path, capsys, monkeypatch):
    record = tmp_path / "site/jupyter_book-2.1.0.dist-info/METADATA"
    record.parent.mkdir(parents=True)
    record.write_text("Name: jupyter-book\nVersion: 2.1.0\n")
    monkeypatch.syspath_prepend(tmp_path / "site")
    assert build(book) == 1
    assert "needs Jupyter Book 1, but 2.1.0 is installed" in capsys.readouterr().err
    assert not (book / "_build").exists()


def test_any_file_of_the_package_but_a_cache_changes_its_digest(tmp_path, monkeypatch):
    monkeypatch.setattr(_digest, "resources", SimpleNamespace(files=lambda package: tmp_path))

    def digest_with(name, content):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
        return _digest.source_digest("*")

    names = "a/__init__.py", "a/b/c.js", "a/b/c.css", "a/b/c.html", "a/data"
    digests = [digest_with(name, content) for name in names for content in "xy"]
    assert len(set(digests)) == 10
    assert digest_with("a/__pycache__/k.nbi", "x") == digest_with("a/.c.swp", "x") == digests[-1]


def test_copy_never_overwrites(book, capsys):
    (book / "book/01_model.ipynb").unlink()
    assert main(["copy", str(book)]) == 0
    assert (book / "book/index.md").read_text() == "# Start\n"
    assert (book / "book/01_model.ipynb").exists()
    assert "Kept your book/index.md" in capsys.readouterr().out


def test_copy_does_not_write_through_a_link_that_leads_nowhere(book, tmp_path):
    (book / "_config.yml").unlink()
    (book / "_config.yml").symlink_to(tmp_path / "elsewhere")
    assert main(["copy", str(book)]) == 0
    assert not (tmp_path / "elsewhere").exists()


def test_an_interrupted_build_stops_its_notebooks_and_says_so(book, capsys, monkeypatch):
    def interrupt(job):
        started.append(job._process)
        raise KeyboardInterrupt

    started = []
    monkeypatch.setattr(notebooks.Job, "finish", interrupt)
    assert build(book, "--jobs", "1") == 130
    assert [process.is_running() for process in started] == [False]
    assert "interrupted" in capsys.readouterr().err


def test_publishing_from_a_folder_without_the_package_warns(book, capsys):
    site._configuration(book, "https://github.com/OWNER/NAME.git", "main")
    assert "Publish from a fork" in capsys.readouterr().err
