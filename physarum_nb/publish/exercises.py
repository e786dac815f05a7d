"""An exercise as a notebook holds it, and as the page and homework show it.

Cells are plain dictionaries here, each with its source in one string.
"""

import re
import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import quote

Cell = dict[str, Any]

#: What stands in place of a solution's code, in homework.
BLANK = "# Your solution\n"
_HEADING = re.compile(r"### Exercise\b *(?P<number>\w+(?:\.\w+)*)?[.:]? *(?P<title>.*)")
_SOLUTION = re.compile(r"<details[^>]*>\s*<summary>Solution</summary>")


class Parts(NamedTuple):
    """A cell's text, cut at its solution. A hint is a part of the task."""

    task: str
    answer: str | None
    afterword: str


def _tagged(cell: Cell, tag: str) -> bool:
    return tag in cell["metadata"].get("tags", [])


def is_exercise(cell: Cell) -> bool:
    return _tagged(cell, "exercise") and bool(_HEADING.match(cell["source"]))


def parts(text: str) -> Parts:
    """An answer may hold folds of its own. One that is never closed runs to the end."""
    if not (opening := _SOLUTION.search(text)):
        return Parts(text, None, "")
    task, rest, depth = text[: opening.start()], text[opening.end() :], 1
    for tag in re.finditer(r"</?details\b[^>]*>", rest):
        depth += -1 if tag[0].startswith("</") else 1
        if depth == 0:
            return Parts(task, rest[: tag.start()], rest[tag.end() :])
    return Parts(task, rest, "")


def rejoined(cells: list[Cell]) -> list[Cell]:
    """Mend each exercise whose cell was split. Jupyter leaves the tag on every piece."""
    whole: list[Cell] = []
    for cell in cells:
        is_piece = cell["cell_type"] == "markdown" and _tagged(cell, "exercise")
        if is_piece and not is_exercise(cell) and whole and is_exercise(whole[-1]):
            first = whole.pop()
            pictures = first.get("attachments", {}) | cell.get("attachments", {})
            cell = first | {"source": f"{first['source'].rstrip()}\n\n{cell['source']}"}
            if pictures:
                cell["attachments"] = pictures
        whole.append(cell)
    return whole


def as_homework(cells: list[Cell]) -> Iterator[Cell]:
    """No written answer and no output, and one empty cell in place of each solution's code."""
    has_blank = False
    for cell in rejoined(cells):
        if cell["cell_type"] == "code":  # A lecturer may have run the chapter, and saved it.
            cell = cell | {"outputs": [], "execution_count": None}
        if _tagged(cell, "solution"):
            if cell["cell_type"] == "code" and not has_blank:
                yield cell | {"source": BLANK, "metadata": {}}
                has_blank = True
            continue
        has_blank = False
        yield _unanswered(cell) if cell["cell_type"] == "markdown" else cell


def _unanswered(cell: Cell) -> Cell:
    text = cell["source"]
    while (cut := parts(text)).answer is not None:
        text = cut.task + cut.afterword
    cell = cell | {"source": text.rstrip()}
    if pictures := cell.get("attachments"):
        cell["attachments"] = {k: v for k, v in pictures.items() if quote(k) in text or k in text}
    return cell


def as_directives(cells: list[Cell], page: str) -> Iterator[Cell]:
    """The directives of sphinx-exercise, with every cell of a solution inside its fold."""
    cells, count = list(cells), 0
    while cells:
        cell = cells.pop(0)
        answer, afterword = None, ""
        if is_exercise(cell):
            count += 1
            task, answer, afterword = parts(cell["source"])
            heading, _, task = task.partition("\n")
            title = _HEADING.sub(r"\g<title>", heading)
            yield text_cell(_directive(f"{{exercise}} {title}\n:label: {label(page, count)}", task))
        elif count and _tagged(cell, "solution"):  # The reader has put a cell before this one.
            cells.insert(0, cell)
        elif cell["source"].strip() != BLANK.strip():  # A student has yet to fill that in.
            yield cell

        solution = [] if answer is None else [text_cell(answer)]
        while count and cells and _tagged(cells[0], "solution"):
            solution.append(cells.pop(0))
        if solution:
            yield text_cell(f"```{{solution-start}} {label(page, count)}\n:class: dropdown\n```")
            yield from map(_within_the_fold, solution)
            yield text_cell("```{solution-end}\n```")
        if afterword.strip():
            yield text_cell(afterword)


def numbers(cells: list[Cell], page: str) -> dict[str, str]:
    """The number in each exercise's heading, if it has one, by the exercise's address."""
    headings = [_HEADING.match(cell["source"]) for cell in cells if is_exercise(cell)]
    return {
        label(page, count): heading["number"]
        for count, heading in enumerate(headings, start=1)
        if heading and heading["number"]
    }


def label(page: str, count: int) -> str:
    """The address of a page's exercise, counting from 1."""
    return f"exercise-{page}-{count}"


def text_cell(source: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": source}


def _directive(opening: str, content: str) -> str:
    """Its fence is longer than any within it."""
    fence = "~~~" + max(re.findall("~+", content), key=len, default="")
    return f"{fence}{opening}\n\n{content.strip()}\n\n{fence}"


def _within_the_fold(cell: Cell) -> Cell:
    if cell["cell_type"] == "markdown":  # A bare heading would begin a section, outside the fold.
        return (
            text_cell(_directive("{container}", cell["source"])) if cell["source"].strip() else cell
        )
    before, _, block = cell["source"].rpartition("with page.solution():\n")
    before = re.sub(r"\A#.*\n", "", before)  # The title of the cell's own fold.
    return cell | {"source": before + textwrap.dedent(block), "metadata": {}}
