"""The book's Sphinx extension: the pages' polish, the claims, the downloads and the kernel."""

import os
from importlib import resources
from pathlib import Path
from typing import cast

import nbformat
from sphinx.application import Sphinx
from sphinx.domains.math import MathDomain

from .. import __version__
from . import PDF_LINK, claims, jupyter, polish, search
from .notebooks import INJECTED, KERNEL_SETTINGS, read, tags

_NOT_OURS = "https://github.com/executablebooks/jupyter-book"  # If a book names no repository.
_INSTALL_CELL = """\
# Install the book's package where it is missing, as on Colab
from importlib.util import find_spec

if not find_spec("physarum_nb"):
    """


def _install_line(app: Sphinx) -> str | None:
    """What installs the package from the book's repository, if that is known."""
    theme = app.config.html_theme_options
    url, branch = theme.get("repository_url"), theme.get("repository_branch") or "main"
    if not url or url == _NOT_OURS:
        return None
    return f'%pip install --quiet "physarum-nb[notebook] @ git+{url}@{branch}"'


def _script(name: str) -> str:
    return (resources.files(__package__) / name).read_text(encoding="utf-8")


def _served(app: Sphinx, name: str) -> str:
    """Put a file of ours in the site, so that a book gains it whatever its own `_static` holds."""
    file = Path(app.outdir, "_static", f"physarum-nb-{name}")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(_script(name), encoding="utf-8")
    return file.name


def _choose_scripts(app: Sphinx) -> None:
    """Add our scripts and style, and leave out Thebe's unless the book uses Thebe."""
    app.add_js_file(_served(app, "page.js"))
    app.add_css_file(_served(app, "page.css"))
    if line := _install_line(app):
        app.add_js_file(None, body=_script("colab.js"), **{"data-install": line})  # type: ignore[arg-type]
    # Jupyter Book always loads Thebe, whose script stands twice on each page and so fails.
    if not app.config.html_theme_options.get("launch_buttons", {}).get("thebe"):
        for event in ("env-before-read-docs", "doctree-resolved"):
            for listener in app.events.listeners[event][:]:
                if listener.handler.__module__ == "sphinx_thebe":
                    app.disconnect(listener.id)


def _name_the_release(
    app: Sphinx, page: str, template: str, context: dict[str, object], tree: object
) -> None:
    """Add the package's version to the footer, after whatever the book has put there."""
    release = (
        f'<p><span class="release">Built with physarum-nb {__version__}.</span> {PDF_LINK}</p>'
    )
    context["theme_extra_footer"] = f"{context.get('theme_extra_footer') or ''}{release}"


def _extend_the_search(
    app: Sphinx, page: str, template: str, context: dict[str, object], tree: object
) -> None:
    if page == "search":
        if cast(MathDomain, app.env.get_domain("math")).has_equations():
            app.add_js_file(app.config.mathjax_path, loading_method="defer")
        app.add_js_file(search.PASSAGES)
        app.add_js_file(_served(app, "search.js"))


def _prepare_downloads(app: Sphinx, error: Exception | None) -> None:
    """Offer the notebooks as written, after an install cell if the repository is known."""
    line = _install_line(app)
    for path in () if error else Path(app.outdir, "_sources").rglob("*.ipynb"):
        notebook = read(path)
        cells = notebook.cells = [cell for cell in notebook.cells if INJECTED not in tags(cell)]
        if line and cells and "install" not in tags(cells[0]):
            folded = {"tags": ["install", "hide-input"], "jupyter": {"source_hidden": True}}
            cells.insert(0, nbformat.v4.new_code_cell(_INSTALL_CELL + line, metadata=folded))
            if notebook.nbformat_minor < 5:  # Cells had no ids then.
                del cells[0]["id"]
        for cell in (cell for cell in cells if cell.cell_type == "code"):
            cell.outputs, cell.execution_count = [], None
            if "hide-input" in tags(cell):
                cell.metadata.setdefault("cellView", "form")  # What Colab folds by.
        nbformat.write(notebook, path)


def setup(app: Sphinx) -> dict[str, bool]:
    """Sphinx's entry point."""
    # A plain `jupyter-book build` runs the notebooks itself, and its kernels inherit these.
    os.environ.update(KERNEL_SETTINGS)
    app.add_directive("claims", claims.Table)
    app.add_role("tally", claims.Tally())
    app.connect("config-inited", search.replace_summaries)
    app.connect("builder-inited", _choose_scripts)
    jupyter.connect(app)
    for reader in (polish.note_numbers, claims.collect):
        app.connect("doctree-read", reader)
    resolvers = polish.join_captions, polish.link_numbers, polish.hold_punctuation, claims.resolve
    for resolver in resolvers:
        app.connect("doctree-resolved", resolver)
    app.connect("html-page-context", _name_the_release)
    app.connect("html-page-context", _extend_the_search)
    app.connect("build-finished", _prepare_downloads)
    app.connect("build-finished", search.write_passages)
    return {"parallel_read_safe": True}
