"""Where a Markdown text holds code, which no translation may touch."""

import itertools
from collections.abc import Callable

from markdown_it import MarkdownIt
from markdown_it.token import Token

PARSER = MarkdownIt("commonmark").enable("table")
#: A pattern for code within a paragraph. First among alternatives, it hides the code from them.
CODE_SPAN = r"(?<![`\\])(?P<ticks>`++)(?:(?!\n\s*\n)[\s\S])+?(?<!`)(?P=ticks)(?!`)"


def lines_of(token: Token) -> range:
    return range(*token.map) if token.map else range(0)


def outside_code(text: str, change: Callable[[str], str], directives: bool = False) -> str:
    """Change each stretch between blocks of code, and on request within MyST's directives too."""
    code = {
        number
        for token in PARSER.parse(text)
        if token.type in {"fence", "code_block"} and not (directives and token.info[:1] == "{")
        for number in lines_of(token)
    }
    stretches = []
    for is_code, lines in itertools.groupby(enumerate(text.split("\n")), lambda x: x[0] in code):
        stretch = "\n".join(line for _, line in lines)
        stretches.append(stretch if is_code else change(stretch))
    return "\n".join(stretches)
