"""From notebooks to a site: papermill, then Jupyter Book. Nothing here knows any physics."""


class BuildError(Exception):
    """A failure whose message tells the reader all; no traceback is needed."""
