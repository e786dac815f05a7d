"""Warn of input that is legal, but is seldom what was meant."""

import inspect
import warnings
from pathlib import Path

_FOLDER = Path(__file__).parent


def warn(message: str) -> None:
    """Point at the caller's own line, however deep in this folder the cause was found."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and Path(frame.f_code.co_filename).parent == _FOLDER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
