"""What JupyterLab shows, the book shows: a student's notebook is opened in both, and compared."""

import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image

from physarum_nb.command import main

expect = pytest.importorskip("playwright.sync_api").expect
pytest.importorskip("jupyterlab")
pytestmark = pytest.mark.xdist_group("two homes")

CHECKOUT = Path(__file__).parents[2]
NOTEBOOK = Path(__file__).with_name("every_form.ipynb")
SECTIONS = [
    found[1]
    for cell in nbformat.read(NOTEBOOK, 4).cells
    if (found := re.match("## (.*)", cell.source))
]
# The least that any release's _config.yml holds. There is no book/_static at all.
CONFIG = """\
only_build_toc_files: true
parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]
sphinx:
  extra_extensions: [sphinx_exercise, sphinx-mathjax-offline, physarum_nb.publish.extension]
  config:
    nb_render_markdown_format: myst
    nb_ipywidgets_js: {}
"""
TOC = """\
format: jb-book
root: book/index
chapters: [{file: book/every_form}, {file: book/untitled}, {file: book/boxed}]
"""
OUTPUT = r"""
from IPython.display import Markdown
Markdown("Printed:\n$$\nx = 1\n$$\nand [a link](every_form.ipynb#Inline-formulas).")
"""

# What a reader sees under each heading of the second level: words, and what is no word.
SEEN = r"""(roots) => {
  const MARKS = { STRONG: "b", B: "b", EM: "i", I: "i", DEL: "struck", S: "struck", SUB: "sub",
    SUP: "sup", U: "u", KBD: "key", LI: "item", BLOCKQUOTE: "quote", TR: "row", TD: "cell",
    TH: "head", SUMMARY: "fold", BR: "break", HR: "rule", H3: "h", H4: "h", H5: "h", H6: "h" };
  const see = (node) => {
    if (node.nodeType === Node.TEXT_NODE) return node.data;
    if (node.nodeType !== Node.ELEMENT_NODE || !node.checkVisibility()) return "";
    if (node.matches(".headerlink, .jp-InternalAnchorLink, button")) return "";
    if (node.matches("mjx-container")) {
      const kind = node.querySelector("mjx-merror") ? "error" : node.getAttribute("display");
      return ` <${kind ? "display" : "inline"} ${kind} ${node.querySelector("math").textContent}> `;
    }
    if (node.matches("img")) return ` <picture ${node.naturalWidth} at ${node.width}> `;
    if (node.matches("input")) return ` <box ${node.checked}> `;
    if (node.matches("pre, code")) return ` <code ${node.textContent}> `;
    const inner = [...node.childNodes].map(see).join("");
    if (node.matches("h2")) return `\0${inner}\0`;
    if (node.matches("a[href^='http']:not([href*='127.0.0.1'])")) return `<${node.href} ${inner}>`;
    if (node.matches("ol")) return ` <from ${node.start} ${inner}> `;
    if (node.matches("td, th")) {
      const side = getComputedStyle(node).textAlign.includes("center") ? "centred" : "";
      return ` <${MARKS[node.tagName]} ${node.matches("td") ? side : ""} ${inner}> `;
    }
    if (node.matches("b") && !inner.trim()) return " ";
    if (MARKS[node.tagName]) return ` <${MARKS[node.tagName]} ${inner}> `;
    return getComputedStyle(node).display === "inline" ? inner : ` ${inner} `;
  };
  return roots.map(see).join(" ");
}"""


def by_section(locator):
    _, *parts = locator.evaluate_all(SEEN).replace("’", "'").split("\0")
    pairs = zip(parts[::2], parts[1::2], strict=True)
    return {title: re.sub(" >", ">", " ".join(seen.split())) for title, seen in pairs}


def write(path, *cells):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(new_notebook(cells=list(cells), metadata={"kernelspec": kernel}), path)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("homes")
    book = root / "book"
    (book / "my plates").mkdir(parents=True)
    (root / "_config.yml").write_text(CONFIG)
    (root / "_toc.yml").write_text(TOC)
    (book / "index.md").write_text("# Start\n\n[A place](every_form.ipynb#Inline-formulas)\n")
    (book / "counts.csv").write_text("1,2\n")
    Image.new("RGB", (70, 40), "tan").save(book / "agar.png")
    Image.new("RGB", (80, 40), "olive").save(book / "my plates/agar 2.png")
    shutil.copy(NOTEBOOK, book)
    write(book / "boxed.ipynb", new_markdown_cell("# Boxed\n\n<center>$x$</center>"))
    write(book / "draft.ipynb", new_markdown_cell("# Draft"))
    write(book / "untitled.ipynb", new_markdown_cell("## Step 1.2: mix"), new_code_cell(OUTPUT))
    assert main(["build", str(root)]) == 0
    return root


@pytest.fixture(scope="module")
def lab(root, tmp_path_factory):
    """The address at which JupyterLab opens a file: the student's, or in `ours`, the book's."""
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex()
    shutil.copytree(CHECKOUT / "book", root / "ours")
    kinds = "config", "runtime", "data"
    folders = {f"JUPYTER_{kind.upper()}_DIR": str(home / kind) for kind in kinds}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += ["--port=0", f"--IdentityProvider.token={token}", "--LabApp.news_url=None"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command += ["--LabApp.extension_manager=readonly"]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=root, env=os.environ | folders, stderr=log)
    try:
        while not (found := re.search(r"127.0.0.1:[1-9]\d+", (home / "log").read_text())):
            assert server.poll() is None, (home / "log").read_text()
            time.sleep(0.1)
        spaces = f"http://{found[0]}/lab/workspaces"  # A new one reopens no earlier file.
        yield lambda file: f"{spaces}/{secrets.token_hex(4)}/tree/{file}?token={token}"
    finally:
        server.terminate()
        server.wait()


@pytest.fixture(scope="module")
def seen(root, lab, window):
    """Each section, as JupyterLab shows it and as the book does."""
    tab = window.new_page()
    tab.set_viewport_size({"width": 1300, "height": 6500})  # Lab draws only what is in view.
    views = []
    homes = {
        lab("book/every_form.ipynb"): ".jp-MarkdownOutput",
        (root / "_build/html/book/every_form.html").as_uri(): "article",
    }
    for address, text in homes.items():
        tab.goto(address)
        tab.locator(f"{text} mjx-container", has_text="42").wait_for(timeout=120_000)
        tab.wait_for_function("[...document.images].every((image) => image.complete)")
        views.append(by_section(tab.locator(text)))
    tab.close()
    return views


@pytest.mark.parametrize("section", [name for name in SECTIONS if name != "Exercises"])
def test_the_book_shows_what_jupyterlab_shows(seen, section):
    in_lab, in_book = (view[section] for view in seen)
    assert in_book == in_lab
    assert not re.search("<display error|<picture 0", in_book)


def test_a_students_answer_stands_under_the_exercise(seen):
    for view in seen:
        assert re.search("Oats.*six rows.*<h My answer> <display true 6⋅7=42>", view["Exercises"])


@pytest.mark.parametrize(
    ("words", "goal"),
    [
        ("to a heading", "Inline formulas"),
        ("to punctuation", "2.1 Results"),
        ("to a deep heading", "Three levels down"),
        ("to an anchor", "Here."),
        ("to an exercise", "Oats"),
        ("in HTML", "Environments"),
        ("to another page", "Step 1.2"),
        ("to its top", "untitled"),
    ],
)
def test_a_link_leads_to_its_place_in_the_book(root, tab, words, goal):
    tab.route("**/mathjax/**", lambda request: request.fulfill(body=""))
    tab.goto((root / "_build/html/book/every_form.html").as_uri())
    tab.get_by_role("link", name=words, exact=True).click()
    reached = tab.locator("h1:visible" if words == "to its top" else ":target")
    expect(reached.locator("..") if words == "to an anchor" else reached).to_contain_text(goal)


@pytest.mark.parametrize("words", ["to data", "to data in HTML"])
def test_a_linked_file_is_published(root, tab, words):
    tab.route("**/mathjax/**", lambda request: request.fulfill(body=""))
    tab.goto((root / "_build/html/book/every_form.html").as_uri())
    address = tab.get_by_text(words, exact=True).evaluate("words => words.closest('a').href")
    published = Path(url2pathname(urlsplit(address).path))
    assert published.read_bytes() == (root / "book/counts.csv").read_bytes()


def test_a_link_does_not_publish_a_notebook_that_the_contents_leave_out(root):
    assert list((root / "_build/html").rglob("draft*")) == []


def test_a_formula_is_typeset_if_html_holds_the_only_one(root, tab):
    tab.goto((root / "_build/html/book/boxed.html").as_uri())
    expect(tab.locator("article mjx-container")).to_have_count(1, timeout=30_000)


def test_markdown_that_a_cell_prints_is_read_alike(root):
    page = (root / "_build/html/book/untitled.html").read_text("utf-8")
    assert re.search(r'<div class="math[^>]*>\s*\\\[ *x = 1', page)
    assert 'href="every_form.html#inline-formulas"' in page


def test_in_jupyterlab_a_term_and_a_citation_lead_to_their_entries_and_on(root, lab, tab):
    """The reader goes back and forth, so each file is reached both closed and open."""

    def follow(link, heading):
        link.click()
        expect(shown.get_by_role("heading", name=heading).first).to_be_in_viewport(timeout=60_000)

    links = {
        "Committor": "glossary.md#Committor",
        "Kramers' law": "glossary.md#Kramers'-law",
        "Van Kampen 2007": "references.md#Van-Kampen-2007",
        "Tero 2007": "references.md#Tero-2007",
    }
    text = " ".join(f"[{words}](appendix/{address})" for words, address in links.items())
    write(root / "ours/reader.ipynb", new_markdown_cell(text))
    tab.set_viewport_size({"width": 1200, "height": 500})
    tab.goto(lab("ours/reader.ipynb"), timeout=120_000)
    tab.add_style_tag(content=".Toastify { display: none }")  # It asks about news, over the text.
    shown = tab.locator(".jp-MainAreaWidget:not(.lm-mod-hidden)")
    for words in links:
        tab.get_by_role("tab", name="reader.ipynb").click(timeout=120_000)
        follow(shown.get_by_role("link", name=words), words)
        if "glossary" in links[words]:
            onward = shown.locator(f'h3:has-text("{words}") + p a').last
            anchor = unquote(onward.get_attribute("href").partition("#")[2])
            follow(onward, re.compile(re.escape(anchor).replace(r"\-", ".")))
