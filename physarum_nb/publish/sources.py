"""The book's sources as the installed package carries them, and copying them out."""

import json
import os
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path

from .._digest import files_in
from . import BuildError
from .exercises import as_homework

SOURCES = ("_config.yml", "_toc.yml", "book")


def _files() -> dict[str, Traversable]:
    """A wheel carries the sources inside the package, and a checkout has them beside it."""
    homes = resources.files(__package__.partition(".")[0]) / "_sources", Path(__file__).parents[2]
    for home in homes:
        if (home / "_toc.yml").is_file() and (home / "book").is_dir():
            settings = {name: home / name for name in SOURCES if name != "book"}
            return settings | dict(files_in(home / "book", "book/"))
    raise BuildError("This installation lacks the book's sources: install it again.")


def _without_solutions(content: bytes) -> bytes:
    """A notebook with no written answers, and an empty cell in place of each one's code."""
    notebook = json.loads(content)
    notebook["metadata"].pop("widgets", None)
    cells = [cell | {"source": "".join(cell["source"])} for cell in notebook["cells"]]
    notebook["cells"] = [
        cell | {"source": cell["source"].splitlines(keepends=True)} for cell in as_homework(cells)
    ]
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def copy(target: Path, solutions: bool = True) -> tuple[list[Path], list[Path]]:
    """Copy the sources that `target` lacks. Return those copied, and those kept that differ."""
    copied, kept = [], []
    for name, source in _files().items():
        content, destination = source.read_bytes(), target / name
        if not solutions and name.endswith(".ipynb"):
            content = _without_solutions(content)
        if not os.path.lexists(destination):
            destination.parent.mkdir(parents=True, exist_ok=True)
            destination.write_bytes(content)
            copied.append(Path(name))
        elif not destination.is_file() or destination.read_bytes() != content:
            kept.append(Path(name))
    return copied, kept
