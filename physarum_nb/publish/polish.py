"""Turn what a notebook writes for Jupyter into the book's exercises, figures and links."""

import html
import itertools
import json
import re
from collections.abc import Iterator
from urllib.parse import unquote

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

from .exercises import Cell, as_directives, rejoined

_NUMBER = r"(?:[1-9]\d*|[A-Z])\.\d+"
_LINK = re.compile(r"\]\((?P<page>(?![a-z]+:)[^)\s]*\.(?:ipynb|md))?#(?P<anchor>[^)\s]+)")


def _books_anchor(link: re.Match[str]) -> str:
    """JupyterLab's anchors keep a heading's capitals and punctuation, and the book's do not."""
    page, anchor = link["page"] or "", link["anchor"]
    if not re.search(r"[.:]\w", anchor):
        anchor = re.sub(r"[^\w-]", "", unquote(anchor)).lower()
    elif page:  # This is a label, such as equation-1.3 or fig:two.
        anchor = anchor.lower()
    return f"]({page}#{anchor}"


def _for_the_page(cells: list[Cell], page: str) -> Iterator[Cell]:
    for cell in cells:
        if cell["cell_type"] == "markdown":
            cell["source"] = _LINK.sub(_books_anchor, cell["source"])
        elif cell["metadata"].get("jupyter", {}).get("source_hidden") and (
            title := re.match("# (.*)", cell["source"])
        ):
            prompt = f"{title[1]} (code)"
            prompts = {"code_prompt_show": prompt, "code_prompt_hide": prompt}
            cell["metadata"]["mystnb"] = prompts | cell["metadata"].get("mystnb", {})
    return as_directives(rejoined(cells), nodes.make_id(page))


def rewrite(app: Sphinx, page: str, source: list[str]) -> None:
    """Before a notebook is parsed: its exercises, its links and the titles of its folds."""
    if not str(app.env.doc2path(page)).endswith(".ipynb"):
        return
    notebook = json.loads(source[0])
    cells = [cell | {"source": "".join(cell["source"])} for cell in notebook["cells"]]
    cells = [cell | {"id": f"cell-{n}"} for n, cell in enumerate(_for_the_page(cells, page))]
    source[0] = json.dumps(notebook | {"cells": cells, "nbformat_minor": 5})


def join_captions(app: Sphinx, tree: nodes.document, here: str) -> None:
    """Make one figure, with alt text, of the picture and the caption that `Page.show` displays."""
    count = itertools.count(1)
    for opening in list(tree.findall(nodes.raw)):
        if found := re.match('<div class="caption" data-alt="(.*?)"', opening.astext()):
            output, start = opening.parent, opening.parent.index(opening) - 1
            end = [node.astext().strip() for node in output].index("</div>", start) + 1
            image, _opening, first, *others, _closing = output[start:end]
            image["alt"] = html.unescape(found[1])
            caption = nodes.caption("", "", *first.children)
            figure = nodes.figure("", image, caption, nodes.legend("", *others))
            figure["ids"].append(f"figure-{next(count)}")
            output[start:end] = [figure]


def note_equations(app: Sphinx, tree: nodes.document) -> None:
    """Give an address to each equation that has a \\tag."""
    numbers = app.env.metadata[app.env.docname]["equations"] = []
    for block in tree.findall(nodes.math_block):
        if found := re.search(rf"\\tag\{{({_NUMBER})\}}", block.astext()):
            block["ids"].append(f"equation-{found[1]}")
            numbers.append(found[1])
            # Sphinx would wrap several lines in an environment that allows no \tag.
            block["nowrap"], block[:] = True, [nodes.Text(rf"\[{block.astext()}\]")]


def link_equations(app: Sphinx, tree: nodes.document, here: str) -> None:
    """Make a link of each "(2.1)" in the text that is an equation's number."""
    pages = {
        n: page for page, notes in app.env.metadata.items() for n in notes.get("equations", [])
    }
    for text in list(tree.findall(nodes.Text)) if pages else ():
        if isinstance(text.parent, nodes.paragraph | nodes.caption):
            parts: list[nodes.Node] = []
            for part in re.split(rf"(\({_NUMBER}\))", text):
                parts.append(nodes.Text(part))
                if page := part.startswith("(") and pages.get(part[1:-1]):
                    anchor = f"equation-{part[1:-1]}"
                    parts[-1] = make_refnode(app.builder, here, page, anchor, parts[-1])
            if len(parts) > 1:
                text.parent.replace(text, parts)


def hold_punctuation(app: Sphinx, tree: nodes.document, here: str) -> None:
    """A browser may break a line after any formula, and so begin the next with a comma."""
    for formula in list(tree.findall(nodes.math)):
        parent, place = formula.parent, formula.parent.index(formula)
        for text in parent[place + 1 : place + 2]:
            if isinstance(text, nodes.Text) and (marks := re.match(r"[.,;:?)]+", text)):
                whole = nodes.inline("", "", formula, nodes.Text(marks[0]), classes=["unbroken"])
                parent[place : place + 2] = [whole, nodes.Text(text[marks.end() :])]
