"""Spell formulas for MyST.

JupyterLab lifts them out before it reads the Markdown, so they may stand anywhere and hold
anything. We lift them out too, see where each one stands, and put it back in a form that is safe.
"""

import html
import re
from typing import NamedTuple

from .blocks import CODE_SPAN, PARSER, lines_of, outside_code

_IN_PARAGRAPH = r"(?:(?!\n\s*\n)[\s\S])"
_PIECES = re.compile(
    rf"""
    {CODE_SPAN}
    | <!--[\s\S]*?--> | <(?P<verbatim>script|style|pre|code)\b[\s\S]*?</(?P=verbatim)>
    | <\w+(?:\s+[\w-]+(?:=(?:"[^"]*"|'[^']*'|[^\s>"']+))?)*\s*/?>
    | (?P<dollar>\\\\\$)
    | ^\$\$\n(?P<display_lines>(?:(?!\$\$)[\s\S])+)\$\$
    | \$\$(?P<display>{_IN_PARAGRAPH}+?)\$\$
    | \\\\\[(?P<display_brackets>{_IN_PARAGRAPH}+?)\\\\\]
    | (?P<display_environment>\\begin\{{(?P<name>[A-Za-z]+\*?)\}}[\s\S]*?\\end\{{(?P=name)\}})
    | \\\\\((?P<inline_brackets>{_IN_PARAGRAPH}+?)\\\\\)
    | (?P<inline_reference>\\(?:eq)?ref\{{[^}}]*\}})
    | \$(?P<inline>(?:\\[\s\S]|\{{[^{{}}\n]*\}}|(?!\$){_IN_PARAGRAPH})++)\$
    | \\. | \$\$
    """,
    re.VERBOSE | re.MULTILINE,
)
_MARK = re.compile("\ue000(\\d+)\ue001")  # Characters for private use, which Markdown ignores.
#: A display that is all its paragraph, with or without a label of MyST's.
_ALONE = re.compile(rf"{_MARK.pattern}(?: *\([^\W\d][^\s()]+\))?")


class _Formula(NamedTuple):
    written: str
    tex: str  # On one line.
    display: bool


def respell_formulas(text: str) -> str:
    formulas: list[_Formula] = []

    def lift(piece: re.Match[str]) -> str:
        kind = piece.lastgroup or ""
        if not kind.startswith(("display", "inline")):
            return r"\$" if kind == "dollar" else piece[0]
        tex = re.sub(r"(?<!\\)%.*", "", piece[kind])  # A comment would swallow the next lines.
        if piece.string[: piece.start()].rpartition("\n")[2].lstrip().startswith(">"):
            tex = re.sub(r"\n[ >]*", "\n", tex)  # The marks of a quotation.
        formulas.append(_Formula(piece[0], tex.replace("\n", " "), kind.startswith("display")))
        return f"\ue000{len(formulas) - 1}\ue001"

    text = outside_code(text, lambda stretch: _PIECES.sub(lift, stretch))
    places = _places(text)

    def put_back(mark: re.Match[str]) -> str:
        if int(mark[1]) >= len(formulas):  # The writer's own.
            return mark[0]
        place = places.get(text.count("\n", 0, mark.start()), "paragraph")
        return _spelt(formulas[int(mark[1])], place)

    return _MARK.sub(put_back, text)


def _places(text: str) -> dict[int, str]:
    """The kind of block on each line that is not a part of an ordinary paragraph."""
    places: dict[int, str] = {}
    tokens = PARSER.parse(text)
    for token, following in zip(tokens, [*tokens[1:], None], strict=False):
        if token.type in {"html_block", "tr_open"}:
            places |= dict.fromkeys(lines_of(token), token.type)
        elif token.type == "paragraph_open" and following and _ALONE.fullmatch(following.content):
            places |= dict.fromkeys(lines_of(token), "nested" if token.level else "alone")
    return places


def _spelt(formula: _Formula, place: str) -> str:
    written, tex, display = formula
    if place == "html_block":  # MyST passes it on unread.
        tag, tex = ("div", rf"\[{tex}\]") if display else ("span", rf"\({tex}\)")
        return f'<{tag} class="math notranslate nohighlight">{html.escape(tex)}</{tag}>'
    if place == "alone" and written.startswith("$$"):
        return written
    tex = re.sub(r"(?<!\\)\$(.*?)(?<!\\)\$", r"\\(\1\\)", tex)  # A formula within \text.
    if place == "tr_open":
        tex = tex.replace("|", r"\|")
    if not display:
        return f"${tex or ' '}$"
    # At the start of a line MyST would read to its end. The tag shows nothing.
    return f"$${tex}$$" if place in {"alone", "nested"} else f"<wbr>$${tex}$$"
