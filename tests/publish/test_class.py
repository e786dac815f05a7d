"""What a lecturer takes away: a handout, a PDF and homework, from a book of two short chapters."""

import ast
import builtins
import io
import itertools
import json
import os
import re
import shutil
import subprocess
import symtable
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import physarum_nb as pn
from physarum_nb import command
from physarum_nb.command import main
from physarum_nb.publish import BuildError, sources

pypdf = pytest.importorskip("pypdf")
expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("class")

CHECKOUT = Path(__file__).parents[2]
NOTEBOOKS = sorted([*CHECKOUT.glob("book/*.ipynb"), *CHECKOUT.glob("book/appendix/*.ipynb")])
TOC = """\
format: jb-book
root: book/index
parts:
- caption: Lessons
  numbered: 1
  chapters: [{file: book/one}, {file: book/deep/two}, {file: book/bare}]
"""
INDEX = "# Start\n\nSee [the end](deep/two.md#far-down) and [the paper](https://arxiv.org/abs/1).\n"
TWO = "# Two\n\n[Onward](#far-down).\n\n" + "Filler.\n\n" * 60 + "## Far down\n\nThe goal.\n"
TABLE = "\n" + "".join(
    f"|{'|'.join(map(cell.format, range(30)))}|\n" for cell in ("Head{}", "-", "Cell{}")
)
FOLDED = """\
# Folded title
from physarum_nb.display import Control, Page, Slider, panels

page = Page("quick")
page.show(panels(height=1)[0], alt="Axes.", caption="A caption.")
Slider(lambda x: panels(height=1)[0], "Axes.", x=Control("dial", [10, 20]))
"""
EXERCISE = """\
### Exercise 1.{0}: A *hard* task

Question {0}.

<details><summary>Hint</summary>

Try *nudge* {0}.

</details>

<details><summary>Solution</summary>

#### Answer {0}.

</details>"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    root = tmp_path_factory.mktemp("class") / "my böök #1"
    (root / "book/deep").mkdir(parents=True)
    shutil.copytree(CHECKOUT / "book/_static", root / "book/_static")
    config = (CHECKOUT / "_config.yml").read_text(encoding="utf-8")
    texts = {"_toc.yml": TOC, "book/index.md": INDEX + TABLE, "book/deep/two.md": TWO}
    texts["_config.yml"] = config.replace("    - sphinx-mathjax-offline\n", "")
    texts["_config.yml"] += "    mathjax_path: print.js\n"  # There is no maths to typeset.
    for name, text in texts.items():
        (root / name).write_text(text, encoding="utf-8")
    folded = {"tags": ["hide-input"], "jupyter": {"source_hidden": True}}
    cells = [new_markdown_cell("# One"), new_code_cell(FOLDED, metadata=folded)]
    for n in (1, 2):
        code = f"with page.solution():\n    print('Code', {n} * 111)"
        cells.append(new_markdown_cell(EXERCISE.format(n), metadata={"tags": ["exercise"]}))
        cells.append(new_code_cell(code, metadata={"tags": ["solution", "hide-input"]}))
    # The reader splits the last exercise and its code, and writes a note between two pieces.
    *cells, exercise, code = cells
    for piece in exercise.source.partition("#### Answer 2."):
        cells.append(new_markdown_cell(piece, metadata=exercise.metadata))
    cells += [code, new_code_cell("print('Code', 333)", metadata=code.metadata)]
    cells += [new_markdown_cell("#### My note"), new_code_cell("'Code'", metadata=code.metadata)]
    cells += [new_markdown_cell("Answer in words.", metadata={"tags": ["solution"]})]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(
        new_notebook(cells=cells, metadata={"kernelspec": kernel}), root / "book/one.ipynb"
    )
    bare = sources._without_solutions((root / "book/one.ipynb").read_bytes())
    bare = nbformat.reads(bare.replace(b"# One", b"# Bare").decode(), 4)
    del bare.cells[1]  # If two notebooks import the package, the build compiles all its solvers.
    del bare.cells[-2:]
    bare.cells[-1].source += "print('Mine', 6 * 7)"
    bare.cells.insert(1, new_code_cell("print('Code astray')", metadata={"tags": ["solution"]}))
    nbformat.write(bare, root / "book/bare.ipynb")
    assert main(["build", str(root)]) == 0
    return root


@pytest.fixture
def chromium():
    if not shutil.which(os.environ.get("CHROMIUM", "chromium")):
        pytest.skip("no browser: install chromium, or set CHROMIUM")


def words(sheets):
    return " ".join(
        " ".join(sheet.extract_text(extraction_mode="layout") for sheet in sheets).split()
    )


def print_book(python, book, *options):
    """In a process of its own, since a thread can drive only one Playwright."""
    arguments = ["pdf", str(book), *map(str, options)]
    script = f"from physarum_nb.command import main; exit(main({arguments!a}))"
    process = python(script, stderr=subprocess.STDOUT)
    printed = process.stdout.read()
    assert process.wait() == 0
    return printed


def test_a_printed_chapter_holds_what_the_reader_opened_and_no_controls(book, tab):
    def printed():
        return words(pypdf.PdfReader(io.BytesIO(tab.pdf())).pages)

    tab.emulate_media(color_scheme="dark")
    tab.goto((book / "_build/html/book/one.html").as_uri())
    assert f"Built with physarum-nb {pn.__version__}." in tab.locator("body").inner_text()
    theme = "document.documentElement.dataset.theme"
    tab.evaluate(f"addEventListener('beforeprint', () => window.onPaper = {theme})")
    text = printed()
    assert "Question 1." in text
    assert text.count("dial") == text.count("Shown for dial: 10.") == 1
    assert not re.search("Answer|Solution|Code|Folded title|import|Contents|Hint|nudge", text)
    assert tab.evaluate(f"[onPaper, {theme}]") == ["light", "dark"]

    tab.get_by_role("slider").press("End")
    tab.locator(".solution .toggle-button").nth(1).click()
    tab.locator("details.hide summary").click()
    text = printed()
    assert re.search("import Control.*Shown for dial: 20.*Answer 2.*Code 222.*Code 333", text)
    assert not re.search(r"Answer 1|Code 111|\(code\)", text)


def test_the_pdf_has_contents_bookmarks_and_links_that_stay_inside(book, python, chromium):
    assert re.search("Warning: a table .*Start.* fits the paper only at", print_book(python, book))
    pdf = pypdf.PdfReader(book / "_build/html/book.pdf")
    texts = [words([sheet]) for sheet in pdf.pages]
    (goal,) = (n for n, text in enumerate(texts) if "The goal." in text)
    number = pdf.page_labels[goal]
    assert pdf.page_labels[:3] == ["i", "ii", "1"]
    assert pn.__version__ in texts[0]
    assert re.search(rf"2\. Two ?{int(number) - 1} .*Far down ?{number}", texts[1])
    assert re.search(rf"Two — .*choice ?{number}\b", texts[goal])
    assert re.search("Answer 1.*Code 111", " ".join(texts))
    assert re.findall(r"Cell(\d+)", texts[2]) == [str(column) for column in range(30)]

    _, _, lessons, (one, _, two, (far_down,), bare) = pdf.outline
    assert [mark.title for mark in (lessons, one, two, bare)] == [
        "Lessons",
        "1. One",
        "2. Two",
        "3. Bare",
    ]
    assert pdf.get_destination_page_number(far_down) == goal

    leading_to_goal, outside = set(), set()
    for n, sheet in enumerate(pdf.pages):
        for link in (link.get_object() for link in sheet.annotations or ()):
            if "/A" in link:
                outside.add(link["/A"]["/URI"])
            elif link["/Dest"][0] == pdf.pages[goal].indirect_reference:
                assert link["/Dest"][3] == far_down.top
                leading_to_goal.add(n)
    assert leading_to_goal == {1, 2, goal - 1}  # The contents, another page, and its own.
    assert outside == {"https://arxiv.org/abs/1"}
    assert b"file:" not in (book / "_build/html/book.pdf").read_bytes()
    assert 'href="../../book.pdf"' in (book / "_build/html/book/deep/two.html").read_text("utf-8")


def test_the_pdf_may_go_elsewhere_on_letter_paper_without_solutions(
    book, python, tmp_path, chromium
):
    print_book(python, book, "--no-solutions", "--paper", "Letter", "--output", tmp_path / "a.pdf")
    sheets = pypdf.PdfReader(tmp_path / "a.pdf").pages
    assert {(sheet.mediabox.width, sheet.mediabox.height) for sheet in sheets} == {(612, 792)}
    assert re.search("Question 1.*Hint Try nudge 1.*Question 2.*nudge 2.*My note", words(sheets))
    assert not re.search("Answer|Code|Solution", words(sheets))


def test_what_a_pdf_lacks_is_named(book, tmp_path, capsys, monkeypatch):
    def refusal(*arguments):
        assert main(["pdf", *map(str, arguments)]) == 1
        return capsys.readouterr().err

    assert "Build it first" in refusal(tmp_path)
    assert "in a folder that exists" in refusal(book, "--output", tmp_path / "no/a.pdf")
    monkeypatch.setenv("CHROMIUM", "no-such-browser")
    assert "CHROMIUM=no-such-browser is no program" in refusal(book)
    monkeypatch.setattr(command, "find_spec", lambda name: None)
    assert "[pdf]" in refusal(book)


def test_homework_builds_with_the_students_answer_and_no_blank_cell(book):
    page = (book / "_build/html/book/bare.html").read_text(encoding="utf-8")
    assert page.count('class="exercise admonition"') == 2
    assert page.count("<summary>Hint</summary>") == page.count("<em>nudge</em>") == 2
    assert not re.search("Answer|Solution to", page)
    assert page.count("Your solution") == page.count("Mine 42") == 1


def test_homework_from_a_chapter_that_was_run_and_saved_holds_no_printed_answer(book):
    saved = (book / "_build/executed/full/book/one.ipynb").read_bytes()
    assert b"Code 222" in saved
    bare = sources._without_solutions(saved)
    assert b"Code" not in bare
    nbformat.validate(nbformat.reads(bare.decode(), 4))


def test_a_screen_reader_gets_each_folds_title(book, tab):
    tab.goto((book / "_build/html/book/one.html").as_uri())
    assert tab.get_by_role("button", name="Solution to").count() == 3
    tree = tab.context.new_cdp_session(tab).send("Accessibility.getFullAXTree")["nodes"]
    names = [(node["role"]["value"], node["name"]["value"]) for node in tree if "name" in node]
    assert ("DisclosureTriangle", "Folded title (code)") in [(r, n.strip()) for r, n in names]
    assert not [name for _, name in names if "Toggle hidden" in name]


def test_a_hint_is_folded_and_opens_no_solution(book, tab):
    tab.goto((book / "_build/html/book/one.html").as_uri())
    assert "nudge" not in tab.locator("article").inner_text()
    tab.locator(".exercise").get_by_text("Hint").first.click()
    assert re.findall(r"nudge \d", tab.locator("article").inner_text()) == ["nudge 1"]
    assert tab.locator(".solution:not(.toggle-hidden)").count() == 0


def test_any_part_of_a_title_toggles_that_solution_alone(book, tab):
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto(address := (book / "_build/html/book/one.html").as_uri())
    titles, is_open = tab.locator(".solution > .admonition-title"), [False] * 3
    parts = "", "em", "svg", ".toggle-button"
    for part, number in itertools.product(parts, (0, 1, 1, 2, 0, 0)):
        (titles.nth(number).locator(part) if part else titles.nth(number)).click()
        is_open[number] = not is_open[number]
        hidden = "folds => folds.map(fold => fold.matches('.toggle-hidden'))"
        assert tab.locator(".solution").evaluate_all(hidden) == [not each for each in is_open]
    assert (tab.url, tab.problems) == (address, [])


def test_on_a_phone_the_contents_close_after_each_choice(book, tab):
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto((book / "_build/html/book/deep/two.html").as_uri())
    for _ in range(2):
        tab.evaluate("scrollTo({top: 0, behavior: 'instant'})")
        tab.locator("button.secondary-toggle:visible").click()
        tab.locator("dialog[open]").get_by_role("link", name="Far down").click()
        expect(tab.locator("dialog[open]")).to_have_count(0)
        expect(tab.get_by_text("The goal.")).to_be_in_viewport()


@pytest.mark.parametrize("width", [390, 1000])
def test_back_to_top_never_covers_the_text(book, tab, width):
    tab.set_viewport_size({"width": width, "height": 600})
    tab.goto((book / "_build/html/book/deep/two.html").as_uri())
    button = tab.locator("#pst-back-to-top")
    for top in (1500, 900):  # The theme shows it to a reader who scrolls up.
        tab.evaluate(f"scrollTo({{top: {top}, behavior: 'instant'}})")
        tab.evaluate("new Promise(requestAnimationFrame)")
    tab.wait_for_function("button => button.style.display === 'block'", arg=button.element_handle())
    assert not button.is_visible()


@pytest.mark.parametrize("installed", ["chrome", "msedge", None])
def test_a_chrome_or_edge_that_is_not_on_the_path_is_found(installed, tmp_path):
    printing = pytest.importorskip("physarum_nb.publish.pdf.printing")

    def launch(channel):
        if channel != installed:
            raise printing.Error(f"Chromium distribution '{channel}' is not found")
        return channel

    playwrights = SimpleNamespace(executable_path=tmp_path / "absent", launch=launch)
    with nullcontext() if installed else pytest.raises(BuildError, match="Chrome or Edge"):
        assert printing._launch(playwrights, None) == installed


@pytest.fixture(scope="module")
def homework(tmp_path_factory):
    folder = tmp_path_factory.mktemp("homework")
    assert main(["copy", str(folder), "--no-solutions"]) == 0
    return folder


def names_never_set(source):
    """The globals that some code reads, and that none of it assigns."""
    read, known = set(), {*dir(builtins), "display"}
    tables = [symtable.symtable(source, "cells", "exec")]
    for table in tables:
        tables += table.get_children()
        for symbol in (symbol for symbol in table.get_symbols() if symbol.is_global()):
            if symbol.is_assigned() or symbol.is_imported():
                known.add(symbol.get_name())
            else:
                read.add(symbol.get_name())
    return read - known


@pytest.mark.parametrize("name", NOTEBOOKS, ids=lambda path: path.stem)
def test_homework_keeps_every_task_and_cell_but_the_solutions(homework, name):
    path = homework / name.relative_to(CHECKOUT)
    given, kept = nbformat.read(name, 4), nbformat.read(path, 4)
    nbformat.validate(kept)
    for old, new in zip(given.cells, kept.cells, strict=True):
        tags = old.metadata.get("tags", [])
        if "solution" in tags:
            assert not ast.parse(new.source).body
        elif "exercise" in tags:
            assert new.source == old.source.partition("<details><summary>Solution")[0].strip()
            assert new.source != old.source
        else:
            assert new.source.strip() == old.source.strip()
    assert not re.search(r"page\.solution|>Solution<|# Solution", json.dumps(kept))
    code = "\n".join(cell.source for cell in kept.cells if cell.cell_type == "code")
    assert names_never_set(code) == set()
    assert names_never_set(f"{code}\ndef f(): return not_set") == {"not_set"}


def test_homework_does_not_replace_a_notebook_but_warns_of_its_solutions(tmp_path, capsys):
    main(["copy", str(tmp_path)])
    assert main(["copy", str(tmp_path), "--no-solutions"]) == 0
    assert "may hold solutions" in capsys.readouterr().err
    assert ">Solution<" in (tmp_path / "book/01_model.ipynb").read_text(encoding="utf-8")
