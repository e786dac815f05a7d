"""The whole book as one PDF: Chromium prints the site's pages, and pypdf binds them."""

import re
from contextlib import nullcontext
from pathlib import Path

from pypdf import PdfWriter

from .. import PDF_LINK, BuildError
from ..folder import exclusive
from .binding import bind
from .printing import printer

NAME = "book.pdf"


def make(root: Path, output: Path | None, paper: str, solutions: bool) -> Path:
    """Print the book that was built in `root`. A failure leaves any earlier PDF as it was.

    With no `output` the PDF joins the site, whose pages then link to it.
    """
    site = root.resolve() / "_build" / "html"
    with exclusive(root.resolve()) if site.parent.is_dir() else nullcontext():
        if not (site / "index.html").is_file():
            raise BuildError(f"{site} holds no book. Build it first: physarum-nb build {root}")
        target = output or site / NAME
        if target.is_dir() or not target.parent.is_dir():
            raise BuildError(f"--output {target} must name a file, in a folder that exists.")
        with printer(paper, solutions) as press:
            chapters = press.chapters(_opening_page(site))
            front = press.front_matter(chapters)
        _write(bind(front, chapters), target)
        if output is None:
            for chapter in chapters:
                _link(chapter.path, site)
    return target


def _write(pdf: PdfWriter, target: Path) -> None:
    draft = target.with_name(f".{target.name}.draft")
    try:
        pdf.write(draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _opening_page(site: Path) -> Path:
    """Jupyter Book's index.html leads on to it, unless it is that page itself."""
    index = site / "index.html"
    onward = re.match(r'<meta http-equiv="Refresh".*url=(.*?)"', index.read_text(encoding="utf-8"))
    return site / onward[1] if onward else index


def _link(page: Path, site: Path) -> None:
    """Fill the place that the build left in the page's footer."""
    address = "../" * (len(page.relative_to(site).parts) - 1) + NAME
    link = f'<a href="{address}">The whole book as a PDF</a>'
    page.write_bytes(page.read_bytes().replace(PDF_LINK.encode(), link.encode()))
