"""What a Markdown cell has to itself in JupyterLab: its pictures, its tags and its link labels."""

import base64
import html
import re
from typing import Any
from urllib.parse import unquote

from pygments.lexers import get_lexer_by_name
from pygments.util import ClassNotFound

from ..exercises import Cell
from .blocks import CODE_SPAN, PARSER, outside_code

_PASTED = re.compile(
    r"""!\[(?P<alt>[^\]]*)\]\(<?attachment:(?P<name>(?:[^()<>"\n]|\([^()]*\))+?)>?(?:\ "[^"]*")?\)
    | (?<=src=["'])attachment:(?P<source>[^"']+)""",
    re.VERBOSE,
)
_BARE_ADDRESS = re.compile(
    rf"{CODE_SPAN}|\[[^\]]*\]|<[^>]*>|(?<!\S)(?P<address>www\.[\w-]+\.[^\s<]*[\w/])"
)
#: Left open, these would change all that follows on the page.
_LASTING = re.compile(
    r"<(/?)(a|b|big|blockquote|center|code|del|details|div|em|font|h\d|i|mark|ol|pre|s|small|span"
    r"|strong|sub|sup|table|u|ul)(?:\s[^>]*)?>",
    re.IGNORECASE,
)


def embed(text: str, attachments: dict[str, dict[str, str]]) -> str:
    """Put each pasted picture into the text that shows it."""

    def picture(found: re.Match[str]) -> str:
        name = found["name"] or found["source"]
        if not (forms := attachments.get(name) or attachments.get(unquote(name))):
            return found[0]
        kind, content = next(iter(forms.items()))
        content = "".join(content)
        if content.lstrip().startswith("<"):  # An SVG may be kept as text.
            content = base64.b64encode(content.encode()).decode()
        address = f"data:{kind};base64,{''.join(content.split())}"
        if found["source"]:
            return address
        # Alone on its line, one tag would begin a block of HTML.
        return f'<wbr><img src="{address}" alt="{html.escape(found["alt"])}">'

    return outside_code(text, lambda stretch: _PASTED.sub(picture, stretch), directives=True)


def tidy(text: str) -> str:
    """Show code of an unknown language as plain text, and link addresses that begin with www."""
    lines = text.split("\n")
    for token in PARSER.parse(text):
        if token.type == "fence" and token.map and (name := re.match(r" *([^{\s]\S*)", token.info)):
            try:
                get_lexer_by_name(name[1])
            except ClassNotFound:
                lines[token.map[0]] = lines[token.map[0]].removesuffix(token.info) + "text"

    def link(found: re.Match[str]) -> str:
        return f"[{found[0]}](http://{found[0]})" if found["address"] else found[0]

    return outside_code("\n".join(lines), lambda stretch: _BARE_ADDRESS.sub(link, stretch))


def separate(prose: list[Cell]) -> None:
    """The book joins the cells into one text. Keep each from reaching into the others."""
    _rename_repeated_labels(prose)
    closed_later: list[str] = []
    for cell in reversed(prose):
        left_open, strays = _unpaired_tags(cell["source"])
        for name in reversed(left_open):
            if name in closed_later:  # The writer means it to span the cells between.
                closed_later.remove(name)
            else:
                cell["source"] += f"\n\n</{name}>"
        closed_later += strays


def _unpaired_tags(text: str) -> tuple[list[str], list[str]]:
    """The tags that a text opens and does not close, and those that it only closes."""
    tokens = [part for token in PARSER.parse(text) for part in token.children or [token]]
    markup = "".join(token.content for token in tokens if token.type.startswith("html_"))
    markup = re.sub(r"<!--.*?-->|<script.*?</script>", "", markup, flags=re.DOTALL)
    left_open: list[str] = []
    strays = []
    for closes, name in _LASTING.findall(markup.lower()):
        if not closes:
            left_open.append(name)
        elif name in left_open:
            left_open.remove(name)
        else:
            strays.append(name)
    return left_open, strays


def _rename_repeated_labels(prose: list[Cell]) -> None:
    """Two cells may each define a link `[1]: ...`."""
    taken: set[str] = set()
    for number, cell in enumerate(prose):
        found: dict[str, Any] = {}
        PARSER.parse(cell["source"], found)
        labels = {label for label in found.get("references", {}) if not label.startswith("^")}
        for label in labels & taken:
            cell["source"] = _renamed(cell["source"], label, f"{label} of cell {number}")
        taken |= labels


def _renamed(text: str, label: str, new: str) -> str:
    mention = re.compile(
        rf"{CODE_SPAN}|(?P<shown>\[[^\]]*\])?(?P<label>\[{re.escape(label)}\])(?P<then>\[\]|[:(]|)",
        re.IGNORECASE,
    )

    def rename(found: re.Match[str]) -> str:
        if not found["label"] or found["then"] == "(":
            return found[0]
        if found["then"] == ":" and not found["shown"]:
            return f"[{new}]:"
        return f"{found['shown'] or found['label']}[{new}]{found['then'].strip('[]')}"

    return outside_code(text, lambda stretch: mention.sub(rename, stretch))


def has_title(prose: list[Cell]) -> bool:
    shown = [cell for cell in prose if "remove-cell" not in cell["metadata"].get("tags", [])]
    tokens = (token for cell in shown for token in PARSER.parse(cell["source"]))
    return any(token.tag == "h1" and token.level == 0 for token in tokens)
