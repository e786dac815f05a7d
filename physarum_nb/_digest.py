"""Hashes of the package's own code, by which caches tell that it has changed."""

import hashlib
from collections.abc import Iterator
from fnmatch import fnmatchcase
from importlib import resources
from importlib.resources.abc import Traversable


def files_in(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, Traversable]]:
    """Each file below a folder, which may lie in a zip, by name; less caches and hidden files."""
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.startswith((".", "__pycache__")):
            continue
        if entry.is_dir():
            yield from files_in(entry, f"{prefix}{entry.name}/")
        elif entry.is_file():
            yield prefix + entry.name, entry


def source_digest(*patterns: str) -> str:
    """A hash of the package's files that match a pattern, in which * also stands for folders."""
    digest = hashlib.sha256()
    for name, file in files_in(resources.files(__package__)):
        if any(fnmatchcase(name, pattern.replace("**/", "")) for pattern in patterns):
            digest.update(name.encode() + file.read_bytes())
    return digest.hexdigest()


#: Taken at import, so that it describes the loaded code even if a file is edited later.
PACKAGE_DIGEST = source_digest("*")
