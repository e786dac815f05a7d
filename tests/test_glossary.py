"""The chapters lead to the glossary and to the references. Nothing is run here."""

import json
import re
from pathlib import Path

import pytest

BOOK = Path(__file__).parents[1] / "book"
CHAPTERS = sorted(BOOK.glob("[0-9]*.ipynb"))
PAGES = sorted(path for kind in ("ipynb", "md") for path in BOOK.glob(f"**/*.{kind}"))
PAGES = [path for path in PAGES if ".ipynb_checkpoints" not in path.parts]
ENTRIES = (BOOK / "appendix/glossary.md").read_text(encoding="utf-8").split("\n### ")[1:]
#: How a term is written where it is not just its name, or has an everyday sense too.
WORDS = {
    "Clamp": r"clamp(?:s|ed)?",
    "Fold": r"(?<=\bthe )fold|(?<=\ba )fold",
    "Kramers' law": r"Kramers['’] law",
    "Load": r"(?<=\bthe )loads?|(?<=\bits )load|(?<=\ba )load|(?<='s )load",
    "Markov process": r"Markov(?: process)?",
    "Secular model": r"secular(?: model)?",
    "Simulated annealing": r"(?:simulated )?annealing",
    "Well": r"wells|(?:(?<=\bthe )|(?<=\ba )|(?<=\beach )|(?<=\bone )|(?<=\bits ))well(?!-)",
}
ON_EVERY_PAGE = {"Path", "Run", "Scale"}
#: Headings, code, formulas, and what is folded away.
NO_PROSE = r"(?ms:^#+ [^\n]*|```.*?```|`[^`]*`|\$\$.*?\$\$|\$[^$]*\$|<details>.*</details>)"
LINK = r"\[(?P<words>[^\]]*)\]\([^)]*\)"


def prose_cells(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return {n: "".join(c["source"]) for n, c in enumerate(cells) if c["cell_type"] == "markdown"}


def taught_before(chapter):
    """The terms of earlier chapters, and of the primer."""
    for entry in ENTRIES:
        term, lesson = entry.partition("\n")[0], re.search(r"\[Chapter (\d+)\]", entry)
        if term not in ON_EVERY_PAGE and (not lesson or int(lesson[1]) < int(chapter.name[:2])):
            yield term


def unlinked_first_use(chapter, term):
    """The number of the cell and the match, unless that first use is a link."""
    words = rf"\b(?:{WORDS.get(term, f'{term}s?')})\b"
    for number, text in prose_cells(chapter).items():
        for found in re.finditer(rf"{NO_PROSE}|{LINK}|(?P<use>{words})", text, re.IGNORECASE):
            if found["use"]:
                return number, found
            if re.search(words, found["words"] or "", re.IGNORECASE) or (
                f"glossary.md#{term.replace(' ', '-')})" in found[0]
            ):
                return None
    return None


@pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda path: path.stem)
def test_a_terms_first_use_in_a_later_chapter_is_a_link(chapter):
    assert [term for term in taught_before(chapter) if unlinked_first_use(chapter, term)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_a_citation_leads_to_the_entry_of_its_author_and_year(page):
    text = page.read_text(encoding="utf-8")
    entries = re.findall(r"(?m)^### (.*)", (BOOK / "appendix/references.md").read_text("utf-8"))
    for words, anchor in re.findall(r"\[([^\[\]]*)\]\([\w./]*references\.md#?([^)]*)\)", text):
        if words.lower() != "references":
            assert anchor.replace("-", " ") in entries, words
            author, _, year = anchor.rpartition("-")
            assert set(re.findall(r"\d{4}", words)) <= {year}, words
            assert author.split("-")[-1] in words or "paper" in words or words == year, words
