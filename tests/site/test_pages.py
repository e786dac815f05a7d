import re
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from bs4 import BeautifulSoup

import physarum_nb as pn

pytestmark = pytest.mark.xdist_group("site")  # One worker builds the book, once.

CHECKOUT = Path(__file__).parents[2]
NOTEBOOKS = sorted(
    path.relative_to(CHECKOUT)
    for path in CHECKOUT.glob("book/**/[!.]*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
)


@pytest.fixture(scope="module")
def pages(site):
    paths = [*site.glob("*.html"), *site.glob("book/**/*.html")]
    return {path: BeautifulSoup(path.read_text(), "html.parser") for path in paths}


@pytest.mark.parametrize("name", NOTEBOOKS, ids=str)
def test_the_download_is_the_source_and_holds_no_outputs(site, name):
    source, download = (
        nbformat.read(root / name, 4).cells for root in (CHECKOUT, site / "_sources")
    )
    assert [cell.source for cell in download] == [cell.source for cell in source]
    assert not any(cell.get("outputs") for cell in source + download)
    assert sum("parameters" in cell.metadata.get("tags", []) for cell in download) == 1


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


def test_replication_has_a_row_for_every_figure_and_claim(site, pages):
    rows = pages[site / "book/appendix/replication.html"].select("table.claims tbody tr")
    assert len(rows) == sum(len(page.select(".claim")) for page in pages.values()) >= 30
    assert {f"Fig. {n}" for n in range(1, 11)} <= {row.a.text for row in rows}
    assert re.search(f"Of {len(rows)} checks", pages[site / "book/index.html"].text)


def test_the_reference_covers_the_public_names(site, pages):
    reference = pages[site / "book/appendix/api.html"]
    assert [name for name in pn.__all__ if not reference.find(id=f"physarum_nb.{name}")] == []
