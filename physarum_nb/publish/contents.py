"""The pages that a table of contents lists, and whether the build can serve each of them."""

import glob
import os
import re
from pathlib import Path
from typing import Any

import yaml
from sphinx_external_toc.parsing import MalformedError, parse_toc_data

from . import BuildError

#: What a YAML file holds. Only its reader knows the shape of each value.
Settings = dict[str, Any]

_SUFFIXES = (".ipynb", ".md", ".rst")
_CODE_CELL = re.compile(r"^ *(```+|~~~+|:::+) *\{code-cell\}", re.MULTILINE)


def load(path: Path) -> Settings:
    """A file of settings, or an error that names it."""
    try:
        content = yaml.safe_load(path.read_text(encoding="utf-8-sig"))
    except (yaml.YAMLError, UnicodeError) as error:
        raise BuildError(f"{path} is not valid YAML in UTF-8: {error}") from None
    if not isinstance(content, dict):
        raise BuildError(f"{path} holds no settings.")
    return content


def pages(root: Path, config: Settings) -> list[Path]:
    """The file of each page, relative to `root`. One that cannot be built is refused."""
    try:
        toc = parse_toc_data(load(root / "_toc.yml"))
    except (MalformedError, TypeError) as error:
        raise BuildError(f"{root / '_toc.yml'} is no table of contents: {error}") from None
    settings = (config.get("sphinx") or {}).get("config") or {}
    foreign = tuple(settings.get("nb_custom_formats") or ())
    endings = (*_SUFFIXES, *foreign)
    found: list[Path] = []
    for entry in [*toc, *sorted(toc.globs())]:
        name = os.path.normpath(entry.lstrip("/"))
        if Path(name).parts[:1] == ("..",):
            raise BuildError(f"_toc.yml lists {entry}, which is outside {root}. Move it inside.")
        pattern = glob.escape(name) if entry in toc else name
        files = sorted(file for end in ("", *endings) for file in root.glob(pattern + end))
        files = [file for file in files if file.is_file() and file.name.endswith(endings)]
        if not files and entry in toc and not any(root.glob(f"{pattern}.*")):
            raise BuildError(f"_toc.yml lists {entry}, but {root} holds no such page.")
        found += (file.relative_to(root) for file in files)
    for page in found:
        _refuse_text_notebook(root, page, foreign)
    return list(dict.fromkeys(found))


def unlisted(root: Path, listed: list[Path]) -> list[str]:
    """Patterns for the files that could be pages, but are not."""
    files = {file.relative_to(root) for end in _SUFFIXES for file in root.rglob(f"*{end}")}
    return sorted(glob.escape(file.as_posix()) for file in files.difference(listed))


def _refuse_text_notebook(root: Path, page: Path, foreign: tuple[str, ...]) -> None:
    """Papermill runs .ipynb files only, and a page must not appear without its results."""
    if page.suffix == ".ipynb":
        return
    text = (root / page).read_text(encoding="utf-8-sig", errors="replace")
    if page.name.endswith(foreign):
        remedy = "Convert it to .ipynb"
    elif page.suffix == ".md" and text.startswith("---") and _CODE_CELL.search(text):
        remedy = f"Convert it with `mystnb-to-jupyter {page.as_posix()}`"
    else:
        return
    raise BuildError(
        f"{page.as_posix()} is a notebook written as text, whose cells this build cannot run. "
        f"{remedy}, and remove the text file."
    )
