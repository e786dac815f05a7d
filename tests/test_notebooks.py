"""Every notebook is written for a stock Jupyter. Nothing is run here."""

import json
import re
from pathlib import Path

import pytest

BOOK = Path(__file__).parents[1] / "book"
NOTEBOOKS = {
    path: [
        cell | {"source": "".join(cell["source"]), "tags": cell["metadata"].get("tags", [])}
        for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]
    ]
    for path in sorted([*BOOK.glob("*.ipynb"), *BOOK.glob("appendix/*.ipynb")])
}
GLOSSARY = BOOK / "appendix/glossary.md"
CHAPTERS = [path for path in NOTEBOOKS if path.name[0].isdigit()]
# Roles, directives, targets, labelled equations, colon fences and definition lists.
SPHINX_ONLY = r"(?m)\{[a-z:-]+\}`|```\{|^\([\w-]+\)=|\$\$ *\([\w-]+\)|^:::|^: "
NUMBER = r"(?:1\d|[1-9A-Z])\.\d+"

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
each_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)


def text(path, kind=None):
    if path not in NOTEBOOKS:
        return path.read_text(encoding="utf-8")
    cells = NOTEBOOKS[path]
    return "\n\n".join(cell["source"] for cell in cells if kind in {None, cell["cell_type"]})


def code_cells(path):
    return [cell for cell in NOTEBOOKS[path] if cell["cell_type"] == "code"]


def links(markdown):
    """The file and the anchor of each link within the book."""
    return re.findall(r"\]\((?!https?:)([\w./]+\.\w+|(?=#))#?([^)]*)\)", markdown)


def anchors(path):
    headings = re.findall(r"(?m)^#+ (.*)", text(path, "markdown"))
    return [heading.replace(" ", "-") for heading in headings]


def equations(path):
    return re.findall(rf"\\tag\{{({NUMBER})\}}", text(path, "markdown"))


@each_notebook
def test_nothing_needs_sphinx(path):
    assert re.findall(SPHINX_ONLY, text(path)) == []
    assert re.findall(r"page\.(?:glue|figure)\(", text(path)) == []
    assert not any(cell["outputs"] for cell in code_cells(path))


@each_notebook
def test_bookkeeping_is_folded_under_a_title_and_physics_is_short(path):
    for cell in code_cells(path):
        source, folded = cell["source"], "hide-input" in cell["tags"]
        assert cell["metadata"].get("jupyter", {}).get("source_hidden", False) == folded, source
        assert (cell["metadata"].get("cellView") == "form") == folded, source  # Colab's fold.
        if folded:
            assert re.match(r"# \S.{3,70}\n", source), source
        else:
            assert not re.search(r"panels\(|page\.(show|say|check|claim)\(", source), source
            assert len([line for line in source.splitlines() if line]) <= 22, source


@pytest.mark.parametrize("path", list(filter(code_cells, NOTEBOOKS)), ids=lambda path: path.stem)
def test_a_failed_import_says_what_to_install(path):
    first = next(cell for cell in code_cells(path) if "import" in cell["source"])
    with pytest.raises(ModuleNotFoundError, match=r"pip install .physarum-nb\[notebook\]"):
        exec(first["source"].replace("physarum_nb", "a_package_that_is_missing"), {})


@each_notebook
def test_equations_are_numbered_in_order_and_references_find_them(path):
    numbers = equations(path)
    prefix = int(path.name[:2]) if path in CHAPTERS else path.name[0].upper()
    assert numbers == [f"{prefix}.{n}" for n in range(1, len(numbers) + 1)]
    known = {number for other in NOTEBOOKS for number in equations(other)}
    assert set(re.findall(rf"(?<=\s)\(({NUMBER})\)", text(path))) <= known


@pytest.mark.parametrize("path", [*NOTEBOOKS, GLOSSARY], ids=lambda path: path.stem)
def test_links_find_their_file_and_heading(path):
    """An anchor is spelt as in JupyterLab, and the build respells it."""
    for name, anchor in links(text(path)):
        target = (path.parent / name).resolve() if name else path
        assert anchor in {"", *anchors(target)}, name


def test_each_term_of_the_glossary_leads_to_where_it_is_taught():
    entries = text(GLOSSARY).split("\n### ")[1:]
    assert len(entries) > 30
    assert [entry for entry in entries if not links(entry)] == []


@each_notebook
def test_solutions_are_hidden(path):
    for cell in NOTEBOOKS[path]:
        assert cell["source"].startswith("### Exercise") == ("exercise" in cell["tags"])
        if "exercise" in cell["tags"]:
            folds = re.findall(r"\n\n<details><summary>(\w+)</summary>\n\n", cell["source"])
            assert folds in (["Solution"], ["Hint", "Solution"]), cell["source"]
            assert cell["source"].count("\n\n</details>") == len(folds), cell["source"]
            assert cell["source"].endswith("\n\n</details>")
        if "solution" in cell["tags"]:
            assert "hide-input" in cell["tags"]
            assert cell["source"].splitlines()[1] == "with page.solution():"


@each_chapter
def test_the_paper_is_scored_in_the_last_section_one_claim_to_a_cell(path):
    sections = re.findall(r"(?m)^## (.*)", text(path, "markdown"))
    assert (sections[-1] == "Checking the paper") == ("page.claim(" in text(path))
    assert "page.claim(" not in text(path).split("## Checking the paper")[0]
    assert all(cell["source"].count("page.claim(") <= 1 for cell in code_cells(path))
    assert sum("exercise" in cell["tags"] for cell in NOTEBOOKS[path]) >= 2


@each_chapter
def test_the_start_page_and_the_opening_page_link_it(path):
    assert f"]({path.name})" in text(BOOK / "start.ipynb")
    assert f"]({path.name})" in text(BOOK / "index.md")


@each_notebook
def test_no_address_is_left_to_fill_in_and_colab_folds_what_jupyterlab_folds(path):
    assert "git+URL" not in text(path)
    for cell in code_cells(path):
        assert (cell["metadata"].get("cellView") == "form") == ("hide-input" in cell["tags"])


def pictures(path):
    return re.findall(rf'\bnumber="({NUMBER})"', text(path, "code"))


@each_notebook
def test_pictures_are_numbered_in_order(path):
    prefix = int(path.name[:2]) if path in CHAPTERS else path.name[0].upper()
    count = text(path, "code").count("page.show(")
    assert pictures(path) == [f"{prefix}.{n}" for n in range(1, count + 1)]


@pytest.mark.parametrize("path", [*NOTEBOOKS, *sorted(BOOK.rglob("*.md"))], ids=lambda p: p.stem)
def test_the_text_names_only_pictures_that_exist_and_by_their_numbers(path):
    mention = rf"Pictures?\s(?:{NUMBER}[a-z]?(?:,\s|,?\s(?:and|or|to)\s|–)?)+"
    mentions = re.findall(mention, text(path))
    known = {number for other in NOTEBOOKS for number in pictures(other)}
    assert set(re.findall(NUMBER, " ".join(mentions))) <= known
    assert not re.search(r"(?i)\b(first|second|third|previous) (figure|picture)\b", text(path))
