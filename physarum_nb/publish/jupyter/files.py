"""Publish the pictures, films and data that a page names in HTML, which Sphinx does not read."""

import os
import shutil
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote

from docutils import nodes
from sphinx.application import Sphinx


class _Addresses(HTMLParser):
    """The relative paths in some HTML."""

    def __init__(self) -> None:
        super().__init__()
        self.found: set[str] = set()

    def handle_starttag(self, tag: str, attributes: list[tuple[str, str | None]]) -> None:
        for name, address in attributes:
            if name in {"src", "href", "poster"} and address:
                path = address.partition("#")[0].partition("?")[0]
                if path and ":" not in path and not path.startswith("/"):
                    self.found.add(unquote(path))


def note(app: Sphinx, tree: nodes.document) -> None:
    addresses = _Addresses()
    for markup in tree.findall(nodes.raw):
        addresses.feed(markup.astext())
    app.env.metadata[app.env.docname]["files"] = sorted(addresses.found)


def copy(app: Sphinx, error: Exception | None) -> None:
    """The site has the folders of the sources, so each address holds as it was written."""
    for page in sorted(app.env.found_docs) if not error and app.builder.format == "html" else ():
        for address in app.env.metadata[page].get("files", []):
            name = Path(os.path.normpath(Path(page).parent / address))
            source, published = Path(app.srcdir, name), Path(app.outdir, name)
            is_page = (
                name.suffix == ".html" and name.with_suffix("").as_posix() in app.env.found_docs
            )
            if name.parts[:1] != ("..",) and source.is_file() and not is_page:
                published.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, published)
            elif name.parts[:1] == ("..",) or not published.exists():
                print(f"Warning: {page} names {address}, which the book lacks.", file=sys.stderr)
