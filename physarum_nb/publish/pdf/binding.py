"""Join printed chapters into one PDF, with bookmarks, and with links that stay inside it."""

from pathlib import Path
from typing import cast
from urllib.parse import unquote, urlsplit

from pypdf import PdfReader, PdfWriter
from pypdf.constants import PageLabelStyle
from pypdf.generic import (
    ArrayObject,
    Destination,
    DictionaryObject,
    Fit,
    IndirectObject,
    NameObject,
)

from .printing import Chapter, local_path


def bind(front: PdfReader, chapters: list[Chapter]) -> PdfWriter:
    """The front matter, and then the chapters."""
    book = _Book(front, chapters)
    for chapter in chapters:
        book.mend_links(book.sheets_of(chapter), chapter)
    book.mend_links(range(len(front.pages)), chapters[0])
    book.add_bookmarks()

    writer = book.writer
    # A viewer then numbers the sheets as their feet do.
    writer.set_page_label(0, len(front.pages) - 1, PageLabelStyle.LOWERCASE_ROMAN)
    writer.set_page_label(len(front.pages), len(writer.pages) - 1, PageLabelStyle.DECIMAL)
    writer.add_metadata({"/Title": chapters[0].title})
    writer.page_mode = "/UseOutlines"
    writer.compress_identical_objects()
    return writer


class _Book:
    def __init__(self, front: PdfReader, chapters: list[Chapter]) -> None:
        self.writer, self._n_front = PdfWriter(), len(front.pages)
        self._chapters: dict[Path, Chapter] = {chapter.path: chapter for chapter in chapters}
        for pdf in (front, *(chapter.pdf for chapter in chapters)):
            for sheet in pdf.pages:
                self.writer.add_page(sheet)

    def sheets_of(self, chapter: Chapter) -> range:
        first = self._n_front + chapter.first_number - 1
        return range(first, first + len(chapter.pdf.pages))

    def _view(self, chapter: Chapter, anchor: str) -> tuple[int, Fit]:
        """The sheet of the book on which an anchor lies, and how to show it."""
        place = chapter.place(anchor)
        sheet = self.sheets_of(chapter)[place.sheet]
        top = self.writer.pages[sheet].mediabox.top if place.top is None else place.top
        return sheet, Fit.xyz(top=top)

    def mend_links(self, sheets: range, chapter: Chapter) -> None:
        for sheet in (self.writer.pages[index] for index in sheets):
            links = [link for link in sheet.annotations or () if self._mend(link, chapter)]
            sheet.annotations = ArrayObject(links)

    def _mend(self, reference: DictionaryObject, chapter: Chapter) -> bool:
        """Point a link to its place in the book. Return False if it leads to some other file."""
        link = cast(DictionaryObject, reference.get_object())
        if "/Dest" in link:  # Chromium's name for an anchor of the same chapter.
            anchor = str(link["/Dest"]).removeprefix("/")
        else:
            address = str(cast(DictionaryObject, link.get("/A", {})).get("/URI", ""))
            if not address.startswith("file:"):
                return True
            del link["/A"]
            if local_path(address) not in self._chapters:
                return False
            chapter, anchor = self._chapters[local_path(address)], urlsplit(address).fragment
        sheet, fit = self._view(chapter, unquote(anchor))
        page = cast(IndirectObject, self.writer.pages[sheet].indirect_reference)
        link[NameObject("/Dest")] = Destination("", page, fit).dest_array
        return True

    def add_bookmarks(self) -> None:
        """Parts hold chapters, which hold their sections."""
        self.writer.add_outline_item(title="Contents", page_number=1)
        parts: dict[str, IndirectObject | None] = {"": None}
        for chapter in self._chapters.values():
            if chapter.part not in parts:
                parts[chapter.part] = self._bookmark(chapter.part, chapter, "", None, is_open=True)
            above = {1: self._bookmark(chapter.title, chapter, "", parts[chapter.part])}
            for level, title, anchor in chapter.headings:
                above[level] = self._bookmark(title, chapter, anchor, above[level - 1])

    def _bookmark(
        self,
        title: str,
        chapter: Chapter,
        anchor: str,
        parent: IndirectObject | None,
        is_open: bool = False,
    ) -> IndirectObject:
        sheet, fit = self._view(chapter, anchor)
        return self.writer.add_outline_item(
            title=title, page_number=sheet, parent=parent, fit=fit, is_open=is_open
        )
