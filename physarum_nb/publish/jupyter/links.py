"""Turn links as JupyterLab follows them into links as the book spells them."""

import html
import itertools
import json
import os
import re
import sys
from collections.abc import Collection
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote

from docutils import nodes

from ..exercises import Cell, is_exercise, label, text_cell
from .blocks import CODE_SPAN, PARSER, outside_code

_LINK = re.compile(
    rf"""{CODE_SPAN}
    | (?<!!)\[(?P<words>(?:[^\[\]]|\[[^\[\]]*\])*+)\]
      \((?P<address>(?:[^()\s]|\([^()\s]*\))++)(?P<title>\s+(?:"[^"]*"|'[^']*'))?\)
    | (?<=href=["'])(?P<href>[^"']+)""",
    re.VERBOSE,
)
_PAGE = re.compile(r"(?P<file>(?![a-z]+:)[^#]*\.(?:ipynb|md))?(?:#(?P<anchor>.+))?")


class Anchors(NamedTuple):
    """The places on a page, as JupyterLab spells them."""

    headings: set[str]
    others: dict[str, str]  # MyST knows nothing of these. With each one's id in the book.


class Links:
    """The links of the page at `path`, in a book that lies in `root` and has these `pages`."""

    def __init__(self, path: Path, root: Path, pages: Collection[str]) -> None:
        self._path, self._root, self._pages = path, root, pages
        self._anchors = cache(lambda file: _anchors(file, self._name_of(file)))

    def _name_of(self, file: Path) -> str:
        """As Sphinx knows a page."""
        return Path(os.path.relpath(file, self._root)).with_suffix("").as_posix()

    def _find(self, file: str) -> Path:
        start = self._root if file.startswith("/") else self._path.parent
        return Path(os.path.normpath(start / unquote(file).lstrip("/"))) if file else self._path

    def respell(self, text: str) -> str:
        return outside_code(text, lambda part: _LINK.sub(self._respelt, part), directives=True)

    def _respelt(self, link: re.Match[str]) -> str:
        place = _PAGE.fullmatch(link["address"] or link["href"] or "")
        if not place or not place[0]:
            return link[0]
        file, anchor = place["file"] or "", unquote(place["anchor"] or "")
        target = self._find(file)
        if not target.is_file():  # Sphinx reports it.
            return link[0]
        if self._name_of(target) not in self._pages:
            # A chapter may be held back on purpose. Only a link in HTML offers its file.
            if link["href"]:
                return link[0]
            note = f"links to {file}, which _toc.yml does not list. The link is left out."
            print(f"Warning: {self._path.name} {note}", file=sys.stderr)
            return link["words"]

        headings, others = self._anchors(target) if anchor else (set(), {})
        if link["href"] or (anchor in others and anchor not in headings):
            anchor = nodes.make_id(anchor) if anchor in headings else others.get(anchor, anchor)
            page = Path(os.path.relpath(target.with_suffix(".html"), self._path.parent))
            address = (quote(page.as_posix()) if file else "") + (f"#{anchor}" if anchor else "")
            return (
                address if link["href"] else f'<a href="{html.escape(address)}">{link["words"]}</a>'
            )
        if not anchor:
            return link[0]
        is_label = re.search(r"[.:]\w", anchor) or (not file and self._path.suffix == ".md")
        if anchor in headings or not is_label:
            anchor = re.sub(r"[^\w-]", "", anchor).lower()
        elif file:  # Such as equation-1.3 or fig:two.
            anchor = anchor.lower()
        return f"[{link['words']}]({file}#{anchor}{link['title'] or ''})"


def _anchors(path: Path, page: str) -> Anchors:
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    cells: list[Cell] = [text_cell(text)]
    if path.suffix == ".ipynb":
        cells = []
        with suppress(ValueError, KeyError):  # Its own page reports that it is damaged.
            cells = [
                cell | {"source": "".join(cell["source"])} for cell in json.loads(text)["cells"]
            ]
    anchors, count = Anchors(set(), {}), 0
    for cell in (cell for cell in cells if cell["cell_type"] == "markdown"):
        headings = _headings(cell["source"])
        if is_exercise(cell):
            count += 1
            anchors.others[headings.pop(0)] = label(nodes.make_id(page), count)
        anchors.headings.update(headings)
        for name in re.findall(r"""<\w[^>]*\s(?:id|name)=["']?([^"'\s>]+)""", cell["source"]):
            anchors.others[name] = name
    return anchors


def _headings(text: str) -> list[str]:
    """JupyterLab's anchors keep a heading's capitals and punctuation, and the book's do not."""
    found = []
    for opening, line in itertools.pairwise(PARSER.parse(text)):
        if opening.type == "heading_open":
            words = (part.content for part in line.children or () if part.type != "html_inline")
            found.append("".join(words).replace(" ", "-"))
    return found
