"""Finding things: the search, and the numbers of pictures."""

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from physarum_nb.command import main

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("finding")

CONFIG = """\
only_build_toc_files: true
sphinx:
  extra_extensions: [sphinx_exercise, sphinx-mathjax-offline, physarum_nb.publish.extension]
  config:
    nb_render_markdown_format: myst
    nb_ipywidgets_js: {}
"""
INDEX = """\
# Start

See Picture 2.10, **Picture 2.1b**, and Pictures 2.1a and 2.10. In Picture 2.1, 2.10 is the peak.
There is no Picture 9.9, and `Picture 2.1` is code.
"""
CODE = """\
from physarum_nb.display import Page, panels

page, shaking, zebra = Page("quick"), 0.25, None
for number in ("2.1", "2.10"):
    page.show(panels(height=1)[0], alt="Axes.", caption="As in Picture 2.1.", number=number)
page.say(f"The pulse is {shaking:.2f} strong, as Picture 2.10 shows.")
"""
PROSE = r"""## Further down

First comes this. A shaking of strength $\alpha$ frees the mould, as in Fig. 6. Last comes this.

## Oats

They are food.
"""
EXERCISE = """\
### Exercise P.7: A riddle

Guess.

<details><summary>Solution</summary>

It is a walrus.

</details>"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    root = tmp_path_factory.mktemp("finding")
    (root / "book").mkdir()
    (root / "_config.yml").write_text(CONFIG)
    (root / "_toc.yml").write_text("format: jb-book\nroot: book/index\nchapters: [file: book/two]")
    (root / "book/index.md").write_text(INDEX)
    cells = [new_markdown_cell("# Two"), new_code_cell(CODE), new_markdown_cell(PROSE)]
    cells.append(new_markdown_cell(EXERCISE, metadata={"tags": ["exercise"]}))
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, root / "book/two.ipynb")
    assert main(["build", str(root)]) == 0
    return root / "_build/html"


def test_the_number_of_a_picture_leads_to_it(site):
    index, two = (
        BeautifulSoup((site / f"book/{name}.html").read_text("utf-8"), "html.parser").article
        for name in ("index", "two")
    )
    assert [(link.text, link["href"]) for link in index.select("p a")] == [
        ("Picture 2.10", "two.html#picture-2.10"),
        ("Picture 2.1b", "two.html#picture-2.1"),
        ("2.1a", "two.html#picture-2.1"),
        ("2.10", "two.html#picture-2.10"),
        ("Picture 2.1", "two.html#picture-2.1"),
    ]
    assert "In Picture 2.1, 2.10 is the peak." in index.text
    for count, number in enumerate(("2.1", "2.10"), start=1):
        figure = two.find("figure", id=f"picture-{number}")
        assert figure.figcaption.strong.text == f"Picture {number}."
        assert [link["href"] for link in figure.select(".caption-text a")] == ["#picture-2.1"]
        assert figure.find(id=f"figure-{count}")  # Its address in earlier releases.
    assert two.find("a", string="Picture 2.10")["href"] == "#picture-2.10"


def test_an_exercise_keeps_the_number_of_its_heading(site):
    page = BeautifulSoup((site / "book/two.html").read_text("utf-8"), "html.parser")
    titles = [" ".join(title.text.split()) for title in page.select(".admonition-title")]
    assert titles == ["Exercise P.7 (A riddle)", "Solution to Exercise P.7 (A riddle)"]


@pytest.mark.parametrize(
    ("query", "section", "quoted"),
    [
        ("shaking", "#further-down", "A shaking of strength α frees the mould, as in Fig. 6."),
        ("the+Moulds", "#further-down", "A shaking of strength α frees the mould, as in Fig. 6."),
        ("pulse", "", "The pulse is 0.25 strong, as Picture 2.10 shows."),
        ("oats", "#oats", "They are food."),
        ("zebra", "", "In this section's code."),
        ("walrus", "", "In a solution, a formula or a control."),
    ],
)
def test_a_search_from_disk_quotes_a_sentence_and_leads_to_its_section(
    site, tab, query, section, quoted
):
    tab.goto(f"{site.as_uri()}/search.html?q={query}")
    expect(tab.locator(".search-summary")).to_contain_text("Search finished")
    result = tab.locator("ul.search li:visible")
    expect(result.locator(".context")).to_have_text([quoted])
    result.get_by_role("link").click()
    expect(tab).to_have_url(f"{site.as_uri()}/book/two.html{section}")
    assert tab.problems == []
