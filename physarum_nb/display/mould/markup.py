"""A view's files, put together as one piece of HTML that needs nothing else."""

import hashlib
import html
import json
import posixpath
import re
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from urllib.parse import quote

_IMPORT = re.compile(r'^import \{[\w\s,]+\} from "(?P<path>[\w./]+)";\n', re.MULTILINE)
_EXPORT = re.compile(r"^export ", re.MULTILINE)
# The book's dark theme would put any HTML output in a light box.
_UNBOXED = (
    ".text_html:has(.live-mould)"
    "{background:none!important;color:inherit!important;padding:0!important}"
)
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>A live slime mould</title>
<link rel="icon" href="data:,">
<body class="mould-page">
{element}
</body>
</html>
"""


def _read(path: str) -> str:
    return files(__package__).joinpath(path).read_text(encoding="utf-8")


def _modules(path: str, found: dict[str, str]) -> dict[str, str]:
    """Add a script to `found`, after those that it imports."""
    if path not in found:
        source = _read(path)
        for imported in _IMPORT.findall(source):
            _modules(posixpath.normpath(f"{posixpath.dirname(path)}/{imported}"), found)
        found[path] = source
    return found


def _code(view: str) -> str:
    """A notebook's output cannot import, so the modules are joined, and share one scope.

    Only their imports and the word `export` go. In strict mode, a name that two of them declare
    is a syntax error, and so cannot go unnoticed.
    """
    modules = _modules(f"{view}/view.js", _modules("common/element.js", {}))
    return "\n".join(_EXPORT.sub("", _IMPORT.sub("", source)) for source in modules.values())


def _shadow(view: str) -> str:
    """What the element shows."""
    sheets = ("common/element.css", "common/look.css", f"{view}/view.css")
    controls = _read(f"{view}/view.html").replace("<!-- footer -->", _read("common/footer.html"))
    style = "".join(map(_read, sheets))
    return f'<style>{style}</style><div id="screen"><div id="sheet">{controls}</div></div>'


@cache
def _definition(view: str) -> tuple[str, str]:
    """A custom element's tag and script. The tag names the code, so two versions cannot clash."""
    # Tools that look for the page's own tags must not find those in this string.
    code, shadow = _code(view), json.dumps(_shadow(view)).replace("<", r"\x3c")
    tag = f"live-mould-{hashlib.sha256((code + shadow).encode()).hexdigest()[:8]}"
    script = f"""
"use strict";
if (!customElements.get("{tag}")) {{
{code}
customElements.define("{tag}", class extends Mould {{
  static makeView = makeView;
  static markup = {shadow};
}});
}}"""
    return tag, script


def element(view: str, setup: Mapping[str, object], alt: str, still: str, still_alt: str) -> str:
    """The element hides what it holds, an SVG `still` and `alt`, once its script has run."""
    tag, script = _definition(view)
    data = json.dumps({**setup, "alt": alt}, separators=(",", ":"))
    data = html.escape(data, quote=False).replace("'", "&#39;")
    source = "data:image/svg+xml," + quote(still, safe=" '=/:,()")
    return (
        f"<style>{_UNBOXED}</style>"
        f'<{tag} class="live-mould" data-view="{view}" data-setup=\'{data}\'>'
        f'<img src="{source}" alt="{still_alt}" style="max-width:100%">'
        f"<p>{html.escape(alt)} It moves where JavaScript may run.</p>"
        f"</{tag}><script>{script}</script>"
    )


def page(element: str) -> str:
    """A whole document. An element that stands alone in this body fills the window."""
    return _PAGE.format(element=element)
