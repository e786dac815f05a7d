import re
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup

import physarum_nb as pn
from physarum_nb.publish import contents

CHECKOUT = Path(__file__).parents[2]
NOTEBOOKS = [page for page in contents.pages(CHECKOUT, {}) if page.suffix == ".ipynb"]


@pytest.fixture(scope="module")
def pages(site):
    paths = [*site.glob("*.html"), *site.glob("book/**/*.html")]
    return {path: BeautifulSoup(path.read_text(), "html.parser") for path in paths}


def test_the_whole_book_builds(site):
    written = [*CHECKOUT.glob("book/*.ipynb"), *CHECKOUT.glob("book/appendix/*.ipynb")]
    names = [path.relative_to(CHECKOUT) for path in written if path.stem != "start"]
    assert [name for name in names if not (site / name).with_suffix(".html").exists()] == []


@pytest.mark.parametrize("name", NOTEBOOKS, ids=str)
def test_the_download_is_the_source_and_holds_no_outputs(site, name):
    source, download = (
        nbformat.read(root / name, 4).cells for root in (CHECKOUT, site / "_sources")
    )
    assert [cell.source for cell in download] == [cell.source for cell in source]
    assert not any(cell.get("outputs") for cell in source + download)
    assert sum("parameters" in cell.metadata.get("tags", []) for cell in download) == 1
    folded = [cell for cell in download if "hide-input" in cell.metadata.get("tags", [])]
    assert {cell.metadata.get("cellView") for cell in folded} == {"form"}


def test_no_link_is_broken(pages):
    ids = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}
    for path, page in pages.items():
        for tag in page.select("[href], [src]"):
            url = urlsplit(tag.get("href") or tag.get("src"))
            if not url.scheme:
                target = (path.parent / unquote(url.path)).resolve() if url.path else path
                assert target.exists(), (path.name, url)
                assert not url.fragment or url.fragment in ids[target], (path.name, url)


def test_no_local_path_is_published(site):
    for path in site.rglob("*"):
        if path.is_file():
            content = path.read_bytes()
            for local in (site.parents[1], CHECKOUT, Path(sys.prefix) / "lib"):
                assert f"{local}/".encode() not in content, path


def test_a_page_adds_at_most_4_mb(pages):
    for path, page in pages.items():
        images = [path.parent / tag["src"] for tag in page.select("img:not([src^=data])")]
        assert sum(file.stat().st_size for file in [path, *images]) < 4e6, path.name


def test_every_picture_has_alt_text_and_no_output_strays(pages):
    for path, page in pages.items():
        assert all(len(image.get("alt", "")) > 30 for image in page.select("article img")), (
            path.name
        )
        assert not page.select(".output.stderr, .output.text_plain"), path.name


def test_no_page_has_the_note_of_a_failed_check(pages):
    assert [note.text for page in pages.values() for note in page.select(".finding")] == []


def test_every_figure_of_the_paper_is_drawn(pages):
    captions = " ".join(tag.text for page in pages.values() for tag in page.select("figcaption"))
    assert set(re.findall(r"The paper.s Fig\. (\d+)", captions)) == {str(n) for n in range(1, 11)}


def test_replication_has_a_row_for_every_claim_and_puts_disagreements_first(site, pages):
    page = pages[site / "book/appendix/replication.html"]
    verdicts = [cell.text for cell in page.select("table.claims td[data-label=Verdict]")]
    assert len(verdicts) == sum(len(page.select(".claim")) for page in pages.values()) >= 30
    assert len(verdicts) == len(page.select(".glance a"))
    assert verdicts == sorted(verdicts, key=["does not hold", "holds in part", "holds"].index)
    assert re.search(f"Of {len(verdicts)} statements", pages[site / "book/index.html"].text)


def test_the_build_links_equations_and_folds_a_solution_with_its_code(site, pages):
    page = pages[site / "book/03_secular_regime.html"]
    assert page.find("a", string="(1.3)")["href"] == "01_model.html#equation-1.3"
    solutions = page.select(".solution.dropdown")
    assert len(solutions) == len(page.select(".exercise")) == 2
    assert all(
        solution.select(".cell_input") and solution.select(".stream") for solution in solutions
    )
    assert "page.solution" not in page.text


def test_every_numbered_equation_has_an_address(pages):
    tagged = [
        (found[1], block.get("id"))
        for page in pages.values()
        for block in page.select("div.math")
        if (found := re.search(r"\\tag\{(.*?)\}", block.text))
    ]
    assert {"P.1", "1.1", "11.1"} <= dict(tagged).keys()
    assert [number for number, address in tagged if address != f"equation-{number}"] == []


def test_no_line_can_begin_with_the_comma_after_a_formula(site, pages):
    formulas = pages[site / "book/01_model.html"].select("article span.math")
    commas = [tag for tag in formulas if str(tag.next_sibling).startswith(",")]
    assert commas
    assert all(tag.parent["class"] == ["unbroken"] for tag in commas)


def test_the_reference_covers_the_public_names(site, pages):
    reference = pages[site / "book/appendix/api.html"]
    assert [name for name in pn.__all__ if not reference.find(id=f"physarum_nb.{name}")] == []
