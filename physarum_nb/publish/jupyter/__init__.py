"""Have the book show a notebook's Markdown as JupyterLab does.

The book's parser, MyST, speaks another dialect. Each cell is translated before it is parsed, and
what is written in MyST itself is left as it is.
"""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.transforms import SphinxTransform

from ..exercises import Cell, as_directives, numbers, rejoined, text_cell
from . import cells, files
from .formulas import respell_formulas
from .links import Links

_DIRECTIVE_OR_ROLE = re.compile(r"(```|~~~|:::) *\{[\w:-]+\}|\{[\w:-]+\}`")
_LONE_ENVIRONMENT = re.compile(r"\s*\\begin\{([\w*]+)\}.*\\end\{\1\}\s*", re.DOTALL)


def connect(app: Sphinx) -> None:
    app.connect("config-inited", _allow_what_jupyter_allows)
    app.connect("source-read", _translate)
    app.add_transform(_Loosen)
    app.connect("env-get-updated", _number_exercises, priority=900)  # After Sphinx's own count.
    app.connect("doctree-read", files.note)
    app.connect("build-finished", files.copy)


def _allow_what_jupyter_allows(app: Sphinx, config: Config) -> None:
    """A heading may skip a level, and words may be struck out."""
    config.suppress_warnings = [*config.suppress_warnings, "myst.header", "myst.strikethrough"]


def _translate(app: Sphinx, page: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(page))
    links = Links(path, Path(app.srcdir), app.env.found_docs)
    if path.suffix == ".md":
        source[0] = links.respell(source[0])
    elif path.suffix == ".ipynb":
        source[0] = json.dumps(_translated(json.loads(source[0]), page, links, app.env))


def _translated(notebook: dict[str, Any], page: str, links: Links, env: BuildEnvironment) -> object:
    written = rejoined([cell | {"source": "".join(cell["source"])} for cell in notebook["cells"]])
    prose = [cell for cell in written if cell["cell_type"] == "markdown"]
    uses_myst = any(_DIRECTIVE_OR_ROLE.search(cell["source"]) for cell in prose)
    metadata = notebook["metadata"]
    metadata["myst"] = _dialect(env.config, uses_myst) | metadata.get("myst", {})

    cells.separate(prose)
    for cell in written:
        _translate_cell(cell, lambda text: respell_formulas(links.respell(cells.tidy(text))))
    shown = list(as_directives(written, nodes.make_id(page)))
    env.metadata[page]["exercises"] = numbers(written, nodes.make_id(page))
    if not (uses_myst or cells.has_title(prose)):  # JupyterLab shows the file's name.
        shown.insert(0, text_cell(f"# {Path(page).name}"))
    shown = [cell | {"id": f"cell-{number}"} for number, cell in enumerate(shown)]
    return notebook | {"cells": shown, "nbformat_minor": 5}


def _translate_cell(cell: Cell, translate: Callable[[str], str]) -> None:
    if cell["cell_type"] == "markdown":
        cell["source"] = cells.embed(translate(cell["source"]), cell.pop("attachments", {}))
    elif cell["metadata"].get("jupyter", {}).get("source_hidden") and (
        title := re.match("# (.*)", cell["source"])
    ):
        prompts = dict.fromkeys(("code_prompt_show", "code_prompt_hide"), f"{title[1]} (code)")
        cell["metadata"]["mystnb"] = prompts | cell["metadata"].get("mystnb", {})
    for output in cell.get("outputs", []):
        if "text/markdown" in (forms := output.get("data", {})):
            forms["text/markdown"] = translate("".join(forms["text/markdown"]))


def _dialect(config: Config, uses_myst: bool) -> dict[str, Any]:
    """MyST's settings for one notebook, on top of whatever the book's own configuration has."""
    own = set(config.myst_enable_extensions)
    settings: dict[str, Any] = {
        "enable_extensions": sorted(own | {"dollarmath", "linkify", "strikethrough", "tasklist"}),
        "dmath_double_inline": True,
        "heading_anchors": 6,
    }
    if "linkify" not in own:
        settings["linkify_fuzzy_links"] = False  # It would take model.py for a site in Paraguay.
    if not uses_myst:
        # MyST drops a line that begins with % or +++, which only a writer of MyST expects.
        dropped = ["myst_line_comment", "myst_block_break"]
        settings["disable_syntax"] = [*config.myst_disable_syntax, *dropped]
    return settings


def _number_exercises(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Give each exercise the number that its heading has. No page needs writing again for it."""
    for page, counted in env.toc_fignumbers.items():
        for address, number in env.metadata[page].get("exercises", {}).items():
            if address in counted.get("exercise", {}):
                counted["exercise"][address] = (number,)
    return []


class _Loosen(SphinxTransform):
    """Lift the rules of Sphinx that Markdown does not have."""

    default_priority = 200  # Before docutils judges where a rule may stand.

    def apply(self, **_: object) -> None:
        for rule in list(self.document.findall(nodes.transition)):
            rule.replace_self(nodes.raw("", '<hr class="docutils">', format="html"))
        for image in self.document.findall(nodes.image):
            # Sphinx takes the address for a file's name, with %20 for a space.
            name = unquote(image["uri"])
            if ":" not in name and Path(self.env.relfn2path(name)[1]).is_file():
                image["uri"] = name
        for code in self.document.findall(nodes.literal_block):
            code["force"] = True  # Colour it even if it is not valid in its language.
        if any('class="math ' in markup.astext() for markup in self.document.findall(nodes.raw)):
            # Sphinx loads MathJax only where it sees a formula, and sees none within HTML.
            self.document.append(nodes.comment("", "", nodes.math()))
        for block in self.document.findall(nodes.math_block):
            # Sphinx would wrap several lines in an environment that allows no \tag.
            tex = block.astext()
            whole = r"\tag" in tex or _LONE_ENVIRONMENT.fullmatch(tex)
            if whole and not block.get("nowrap") and not block.get("label"):
                block["nowrap"], block[:] = True, [nodes.Text(rf"\[{tex}\]")]
