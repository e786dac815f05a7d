"""What a chapter says from its own run: sentences, captions, checks and verdicts.

All of it is plain Jupyter output. The build adds its polish afterwards.
"""

from __future__ import annotations

import html
import inspect
import io
import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from typing import Any, Protocol, TypeVar

from IPython.core.getipython import get_ipython
from IPython.display import HTML, DisplayHandle, Markdown, display
from matplotlib.figure import Figure

from .. import _checks
from .._surroundings import SCALES, VERDICTS, publishing
from . import parameters
from .style import COLOURS, PIXELS, image_tag, letter, render, take

Value = TypeVar("Value")
_HIDDEN = "application/papermill.record/"  # No front end shows a type that begins like this.
_MARKS = dict(zip(VERDICTS, ("path 1", "light", "path 2"), strict=True))


class _Html(Protocol):
    def _repr_html_(self) -> str: ...


def _output(forms: dict[str, object], **metadata: object) -> None:
    """One output, in each of its forms. A plain program would print a picture's bytes."""
    if get_ipython() is not None:
        display(forms, raw=True, metadata=metadata | {"image/png": {"width": PIXELS}})


def _glue(name: str, kind: str, value: object, prefix: str = _HIDDEN) -> None:
    """Write myst-nb's record of a glued value. Importing its own function would need Sphinx."""
    _output({prefix + kind: value}, scrapbook={"name": name, "mime_prefix": prefix})


def _picture(figure: Figure) -> bytes:
    take(figure)
    letter(figure)
    return render(figure)


def _box(colour: str) -> str:
    """Inline, since a notebook has no style sheet of ours."""
    return f'style="border-left: 4px solid {COLOURS[colour]}; padding: 0.4em 0.8em"'


def _tells_of_clearing() -> bool:
    return getattr(sys.modules.get("ipykernel"), "version_info", ()) >= (6, 25)


class _Notes:
    """The notes of a cell's failed checks. They stand above what the cell has said before them.

    That takes an empty output at the top of the cell, which `clear_output` removes. Where the
    kernel does not tell of that, as Colab's does not, each note stands where its check fails.
    """

    def __init__(self) -> None:
        self._cell: object = None
        self._place: DisplayHandle | None = None
        self._lines: list[str] = []

    def keep_place(self) -> None:
        """Begin the running cell with an empty output, unless it has one."""
        shell: Any = get_ipython()
        request = getattr(shell, "parent_header", None)
        cell = request["header"]["msg_id"] if request and _tells_of_clearing() else None
        if cell is None:
            self._cell, self._lines, self._place = None, [], None
        elif cell != self._cell:
            self._cell, self._lines, self._place = cell, [], display(display_id=True)
            shell.display_pub.unregister_hook(self._watch)
            shell.display_pub.register_hook(self._watch)

    def _watch(self, message: dict[str, Any]) -> dict[str, Any]:
        if message["header"]["msg_type"] == "clear_output":
            self._cell = None
        return message

    def add(self, line: str) -> None:
        self.keep_place()
        self._lines.append(html.escape(line))
        heading = "<strong>Part of the text does not fit this run.</strong>"
        lines = "<br>".join([heading, *dict.fromkeys(self._lines)])  # A check in a loop repeats.
        show = self._place.update if self._place else display
        show(HTML(f'<p class="finding" {_box("other")}>{lines}</p>'))


_notes = _Notes()


class Page:
    """Make one in the cell after a notebook's parameters.

    Parameters
    ----------
    scale : {"quick", "full"}
        Small samples for a preview, or those of the published book.

    Attributes
    ----------
    changed : list of str
        Parameters that differ from those the prose was written for. While there are any,
        a failed check does not stop the build.
    """

    def __init__(self, scale: str) -> None:
        parameters.refuse_unknown()
        self.scale = _checks.choice("scale", scale, SCALES)
        self.changed: list[str] = []

    def pick(self, quick: Value, full: Value) -> Value:
        """The value for this scale."""
        return full if self.scale == "full" else quick

    def size(self, name: str, value: object, quick: int, full: int) -> int:
        """A sample size: the parameter if it is set, or else the one for this scale."""
        size = self.pick(quick, full) if value is None else _checks.whole(name, value, low=2)
        if size < quick:
            self.changed.append(name)
        return size

    def number(self, name: str, value: object, usual: float) -> float:
        """A positive parameter. `usual` is the value that the prose describes."""
        if (number := _checks.positive(name, value)) != usual:
            self.changed.append(name)
        return number

    @staticmethod
    def seed(value: object) -> int:
        """The parameter `seed` as an integer."""
        return _checks.whole("seed", value, low=0)

    @staticmethod
    def say(text: str) -> None:
        """Show Markdown that quotes results. Its common indentation is removed."""
        _notes.keep_place()
        display(Markdown(inspect.cleandoc(text)))

    @staticmethod
    def show(figure: Figure, *, alt: str, caption: str, number: str | None = None) -> None:
        """Show a figure over its caption in Markdown. `alt` states the finding in words.

        With ``number="2.3"`` the caption begins "Picture 2.3", and the text can refer to that.
        """
        caption, mark = inspect.cleandoc(caption), ""
        if number is not None:
            _checks.instance("number", number, str)  # As a float, 2.10 would be 2.1.
            caption = f"**Picture {number}.** {caption}"
            mark = f' data-number="{html.escape(number)}"'
        alt, picture = " ".join(alt.split()), _picture(figure)
        forms: dict[str, object] = {"image/png": picture, "text/plain": alt}
        if not publishing():  # The build makes a file of the picture, and gives it the alt text.
            forms["text/html"] = image_tag(picture, alt)
        _notes.keep_place()
        _output(forms)
        style = f"font-size: 0.92em; opacity: 0.8; max-width: {PIXELS}px"
        opening = f'<div class="caption" data-alt="{html.escape(alt)}"{mark} style="{style}">'
        display(Markdown(f"{opening}\n\n{caption}\n\n</div>"))

    @staticmethod
    @contextmanager
    def solution() -> Iterator[None]:
        """Within this block, what is printed stays hidden until the reader asks for it."""
        if publishing():  # The page folds the whole solution.
            yield
            return
        with redirect_stdout(io.StringIO()) as printed:
            yield
        text = html.escape(printed.getvalue())
        display(HTML(f"<details><summary>What it prints</summary><pre>{text}</pre></details>"))

    @staticmethod
    def glue(**results: object) -> None:
        """Hand results to MyST's role `glue:text`, which only a built page fills in."""
        for name, result in results.items():
            _glue(name, "text/plain", repr(str(result)))

    @staticmethod
    def figure(name: str, figure: Figure) -> None:
        """Show a figure, and hand it to MyST's directive `glue:figure` of this name."""
        _glue(name, "image/png", _picture(figure), prefix="")

    @staticmethod
    def share(name: str, figure: Figure | _Html, alt: str = "") -> None:
        """Hand a figure, or a `Mould`, to MyST's directive `glue` on another page."""
        # Only HTML can be glued across pages.
        if isinstance(figure, Figure):
            _glue(name, "text/html", image_tag(_picture(figure), alt))
        else:
            _glue(name, "text/html", figure._repr_html_())

    def check(self, holds: object, finding: str) -> None:
        """Test a finding that the prose relies on.

        If it is untrue, a notebook goes on, with a note above the cell's sentences and figures.
        A build or a program stops.
        """
        if holds:
            return
        if not self.changed and (publishing() or get_ipython() is None):
            raise AssertionError(f"This run does not bear out the text: {finding}")
        opening = f"With {' and '.join(self.changed)} changed, this" if self.changed else "This"
        _notes.add(f"{opening} is no longer so: {finding}")

    def claim(
        self,
        key: str,
        where: str,
        says: str,
        measured: str,
        criteria: Mapping[str, object],
        expect: str = "holds",
        note: str = "",
    ) -> None:
        """Judge a statement of the paper, show the verdict, and enter it in the appendix.

        It holds if every criterion is met, holds in part if some are, and else does not hold.
        So `criteria` test only what the paper asserts; whatever else was found goes in `note`.
        `expect` is the verdict that the prose describes; it is checked, and never shown.
        """
        met = {text: bool(outcome) for text, outcome in criteria.items()}
        verdict = VERDICTS[0 if all(met.values()) else 1 if any(met.values()) else 2]
        measured, note = " ".join(measured.split()), " ".join(note.split())
        record = {"key": key, "where": where, "says": says, "measured": measured, "note": note}
        data = html.escape(json.dumps(record | {"criteria": met, "verdict": verdict}))
        items = "".join(
            f"<li>{html.escape(text)}: <b>{'yes' if ok else 'no'}</b></li>"
            for text, ok in met.items()
        )
        remark = f"<p>Note: {html.escape(note)}</p>" if note else ""
        box = (
            f'<div class="claim" id="claim-{html.escape(key)}" data-claim="{data}" '
            f"{_box(_MARKS[verdict])}><details><summary>The paper, {html.escape(where)}: "
            f"{html.escape(says)} <b>This {verdict}.</b></summary>"
            f"<p>Measured: {html.escape(measured)}</p><ul>{items}</ul>{remark}</details></div>"
        )
        _notes.keep_place()
        display(HTML(box))
        self.check(verdict == expect, f"the verdict on “{says}” is that it {expect}. {measured}")
