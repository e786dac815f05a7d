"""From notebooks to a site: papermill, then Jupyter Book. Nothing here knows any physics.

This file imports no book tool, so that the command can say when one is missing.
"""

from .._surroundings import PUBLISHING, SCALES, VERDICTS, publishing

__all__ = ["PUBLISHING", "SCALES", "SLOW_AND_UNUSED", "VERDICTS", "BuildError", "publishing"]

#: Where JupyterLab is installed, jsonschema imports this module if it can. That costs seconds in
#: each process that reads a notebook, for a check that no notebook needs.
SLOW_AND_UNUSED = "rfc3987_syntax"
#: The place in each page's footer that `physarum-nb pdf` fills with a link.
PDF_LINK = "<!-- The link to the PDF -->"


class BuildError(Exception):
    """A failure whose message tells the reader all; no traceback is needed."""


class Terminated(KeyboardInterrupt):
    """A signal other than Ctrl-C has asked the command to end."""

    def __init__(self, signal: int) -> None:
        self.signal = signal
