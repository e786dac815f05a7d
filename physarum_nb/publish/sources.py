"""The book's sources as the installed package carries them, and copying them out."""

import shutil
from pathlib import Path

from . import BuildError

SOURCES = ("_config.yml", "_toc.yml", "book")


def copy(target: Path) -> tuple[list[Path], list[Path]]:
    """Copy the sources that `target` lacks. Return those copied, and those kept that differ."""
    package = Path(__file__).parents[1]
    # In a checkout the sources stand beside the package.
    for home in (package.parent, package / "_sources"):
        if all((home / name).exists() for name in SOURCES):
            break
    else:
        raise BuildError("This installation lacks the book's sources: install it again.")
    copied, kept = [], []
    for source in sorted([*(home / name for name in SOURCES), *(home / "book").rglob("*")]):
        name = source.relative_to(home)
        if source.is_dir() or any(part.startswith((".", "__")) for part in name.parts):
            continue
        destination = target / name
        if destination.is_symlink() or destination.exists():
            if not destination.is_file() or destination.read_bytes() != source.read_bytes():
                kept.append(name)
            continue
        destination.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, destination)
        copied.append(name)
    return copied, kept
