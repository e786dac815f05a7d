"""Refuse a parameter that papermill was given but the notebook lacks."""

import difflib

from IPython.core.getipython import get_ipython

from .._surroundings import assigned

_HEADER = "# Parameters\n"  # How papermill begins the cell that it adds.


def _headless_history() -> list[str]:
    """The cells run so far; none if someone is at the keyboard, who may run them in any order."""
    shell = get_ipython()
    request = getattr(shell, "parent_header", None) or {}
    if shell is None or request.get("content", {}).get("allow_stdin"):
        return []
    return list(shell.user_ns.get("In", []))


def refuse_unknown() -> None:
    """Papermill only logs such a parameter, and runs with the defaults."""
    cells = _headless_history()
    headed = [index for index, cell in enumerate(cells) if cell.startswith(_HEADER)]
    if not headed:
        return
    known, given = assigned(cells[headed[-1] - 1]), assigned(cells[headed[-1]])
    # An author's own cell may begin in the same way, but no cell of defaults precedes it.
    if not known & {"scale", *given}:
        return
    for name in sorted(given - known):
        guess = "".join(f" Did you mean {n}?" for n in difflib.get_close_matches(name, known, 1))
        listed = ", ".join(sorted(known))
        raise ValueError(f"{name} is unknown. The parameters are {listed}.{guess}")
