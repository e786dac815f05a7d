"""Gather the chapters' verdicts on the paper into a table and a tally."""

import html
import json
import re
from importlib import resources

from docutils import nodes
from jinja2 import Template
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective, SphinxRole

from . import VERDICTS

_LAYOUT = Template(
    (resources.files(__package__) / "claims.html").read_text("utf-8"), autoescape=True
)


class Pending(nodes.Element):
    """Stands for a table or a tally until every chapter has been read."""


class Table(SphinxDirective):
    """{claims}: a row for each call of `Page.claim` in the book.

    With the argument `agreeing` or `differing`, only the rows that hold, or only the others.
    With `glance`, the statements alone, under their verdicts.
    """

    optional_arguments = 1

    def run(self) -> list[nodes.Node]:
        (view,) = self.arguments or ["all"]
        if view not in {"all", "agreeing", "differing", "glance"}:
            raise self.error(f"{view} is unknown: use agreeing, differing or glance.")
        self.env.note_reread()
        return [Pending(which=view, tally=False)]


class Tally(SphinxRole):
    """{tally}`holds`: how many claims have this verdict; {tally}`all` counts every one."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        self.env.note_reread()
        return [Pending(which=self.text, tally=True)], []


def collect(app: Sphinx, tree: nodes.document) -> None:
    text = "".join(node.astext() for node in tree.findall(nodes.raw))
    found = [json.loads(html.unescape(data)) for data in re.findall('data-claim="(.*?)"', text)]
    app.env.metadata[app.env.docname]["claims"] = found


def resolve(app: Sphinx, tree: nodes.document, here: str) -> None:
    claims = []
    for page in sorted(app.env.found_docs):
        for claim in app.env.metadata[page].get("claims", []):
            link = f"{app.builder.get_relative_uri(here, page)}#claim-{claim['key']}"
            claims.append(claim | {"link": link, "mark": claim["verdict"].replace(" ", "-")})
    having = {verdict: [c for c in claims if c["verdict"] == verdict] for verdict in VERDICTS}
    having["all"] = having["glance"] = claims
    having["agreeing"] = having["holds"]
    having["differing"] = having["does not hold"] + having["holds in part"]
    for node in list(tree.findall(Pending)):
        chosen = having[node["which"]]
        if node["tally"]:
            node.replace_self(nodes.inline(text=str(len(chosen))))
        else:
            text = _LAYOUT.render(
                claims=chosen, glance=node["which"] == "glance", verdicts=VERDICTS
            )
            node.replace_self(nodes.raw(text=text, format="html"))
