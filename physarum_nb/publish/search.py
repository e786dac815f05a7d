"""What the search page quotes: each page's prose, by section.

Sphinx would fetch each page that it finds and cut a piece from its text, code and buttons
included. A page opened from disk may fetch nothing, so ours is a script.
"""

import json
from collections.abc import Iterator
from pathlib import Path

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx
from sphinx.config import Config

PASSAGES = "physarum-nb-passages.js"
#: Controls, and what would give an exercise away.
_UNQUOTED = "script, style, .headerlink, .live-mould, .frame-slider, .toctree-wrapper"
_UNQUOTED += ", .exercise details, .solution, div.math, details.hide > summary"
_HEADINGS = "h1", "h2", "h3", "h4", "h5", "h6"
_BLOCKS = "p", "li", "tr", "summary", "dt", "pre"


def replace_summaries(app: Sphinx, config: Config) -> None:
    config.html_show_search_summary = False


def write_passages(app: Sphinx, error: Exception | None) -> None:
    if error or app.builder.name != "html":
        return
    pages = {}
    for page in sorted(app.env.found_docs):
        text = Path(app.outdir, f"{page}.html").read_text(encoding="utf-8")
        article = text[text.find("<article") : text.rfind("</article>")]
        pages[f"{page}.html"] = list(_sections(BeautifulSoup(article, "html.parser")))
    script = f"window.bookPassages = {json.dumps(pages, ensure_ascii=False)};\n"
    Path(app.outdir, "_static", PASSAGES).write_text(script, encoding="utf-8")


def _sections(article: BeautifulSoup) -> Iterator[dict[str, object]]:
    """Each heading, with the prose and the code between it and the next."""
    for part in article.select(_UNQUOTED):
        part.extract()
    for start in filter(_begins_a_section, article.find_all(True)):
        prose, code = [], []
        for block in (tag for tag in start.next_elements if isinstance(tag, Tag)):
            if _begins_a_section(block):
                break
            if block.name == "pre":
                code.append(_words(block))
            elif block.name == "tr":
                prose.append(" · ".join(filter(None, map(_words, block.find_all(["td", "th"])))))
            elif block.name in _BLOCKS and not block.find(_BLOCKS) and not block.find_parent("tr"):
                prose.append(_words(block))
        anchor = start.get("id") or (start.parent or start).get("id", "")
        title = _words(start.select_one(".sig-name") or start)
        yield {"anchor": anchor, "title": title, "prose": prose, "code": " ".join(code)}


def _begins_a_section(tag: Tag) -> bool:
    """A section's heading, or an entry of the API reference."""
    if tag.name in _HEADINGS:
        return tag.parent is not None and tag.parent.name == "section"
    return tag.name == "dt" and tag.has_attr("id")


def _words(tag: Tag) -> str:
    return " ".join(tag.get_text().split())
