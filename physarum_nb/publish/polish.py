"""Make the book's figures, and link the numbers of its equations and pictures."""

import html
import itertools
import re
from collections.abc import Iterator

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.nodes import make_refnode

_NUMBER = r"(?:[1-9]\d*|[A-Z])\.\d+"
_PANEL = rf"({_NUMBER})(?:[a-z]\b)?"  # Picture 2.6a is a part of Picture 2.6.
_MENTION = re.compile(
    rf"\((?P<equation>{_NUMBER})\)"
    rf"|Pictures?\s{_PANEL}(?:(?:,\s|,?\s(?:and|or|to)\s|–){_PANEL})*"
)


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
            if number := _picture_number(opening):
                figure["ids"].insert(0, f"picture-{number}")
            output[start:end] = [figure]


def _picture_number(markup: nodes.raw) -> str | None:
    found = re.match(f'<div class="caption" [^>]*data-number="({_NUMBER})"', markup.astext())
    return found[1] if found else None


def note_numbers(app: Sphinx, tree: nodes.document) -> None:
    """Note the address of each numbered picture, and give one to each equation with a \\tag."""
    numbers = filter(None, map(_picture_number, tree.findall(nodes.raw)))
    addresses = [f"picture-{number}" for number in numbers]
    for block in tree.findall(nodes.math_block):
        if found := re.search(rf"\\tag\{{({_NUMBER})\}}", block.astext()):
            block["ids"].append(f"equation-{found[1]}")
            addresses.append(f"equation-{found[1]}")
    app.env.metadata[app.env.docname]["numbered"] = addresses


def _mentions(text: str) -> Iterator[tuple[int, int, str]]:
    """Where a text names an equation or a picture, and the address of that."""
    for found in _MENTION.finditer(text):
        if found["equation"]:
            yield *found.span(), f"equation-{found['equation']}"
            continue
        for number in re.compile(_PANEL).finditer(text, *found.span()):
            start = number.start() if found[0].startswith("Pictures") else found.start()
            yield start, number.end(), f"picture-{number[1]}"
            if not found[0].startswith("Pictures"):  # "In Picture 2.3, 0.5 is the peak."
                break


def _may_be_linked(text: nodes.Text) -> bool:
    """Prose, in bold or italics too, but not the words with which a caption names itself."""
    block = text.parent
    while isinstance(block, nodes.strong | nodes.emphasis):
        block = block.parent
    if isinstance(block, nodes.caption):
        return block is text.parent or not block.astext().startswith(text)
    return isinstance(block, nodes.paragraph)


def link_numbers(app: Sphinx, tree: nodes.document, here: str) -> None:
    """Make a link of each "(2.1)" and "Picture 2.3" in the text, if the book has that."""
    pages = {
        address: page
        for page in (*app.env.metadata, here)  # Of two with one number, this page's own.
        for address in app.env.metadata[page].get("numbered", [])
    }
    for text in list(filter(_may_be_linked, tree.findall(nodes.Text))):
        parts: list[nodes.Node] = []
        done = 0
        for start, end, address in _mentions(text):
            if page := pages.get(address):
                link = make_refnode(app.builder, here, page, address, nodes.Text(text[start:end]))
                parts += [nodes.Text(text[done:start]), link]
                done = end
        if parts:
            parts.append(nodes.Text(text[done:]))
            # By identity, since two texts of a paragraph may be equal.
            place = next(n for n, child in enumerate(text.parent.children) if child is text)
            text.parent[place : place + 1] = parts


def hold_punctuation(app: Sphinx, tree: nodes.document, here: str) -> None:
    """A browser may break a line after any formula, and so begin the next with a comma."""
    for formula in list(tree.findall(nodes.math)):
        parent, place = formula.parent, formula.parent.index(formula)
        for text in parent[place + 1 : place + 2]:
            if isinstance(text, nodes.Text) and (marks := re.match(r"[.,;:?)]+", text)):
                whole = nodes.inline("", "", formula, nodes.Text(marks[0]), classes=["unbroken"])
                parent[place : place + 2] = [whole, nodes.Text(text[marks.end() :])]
