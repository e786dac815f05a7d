"""Say once that the solvers are being compiled, which takes longer than most runs do."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from .._surroundings import in_worker, publishing

if TYPE_CHECKING:
    from numba.core.event import Event

_PACKAGE = __name__.partition(".")[0] + "."
NOTICE = "Compiling the solvers. Each takes some seconds, the first time it is used."


class _Watcher:
    """Numba's listener. It hears of real compilation only, and not of code from the cache."""

    def __init__(self) -> None:
        self.under_way = 0  # A kernel compiles those that it calls.
        self.ended = -math.inf
        self.announced = False
        self.quiet_calls: list[None] = []  # Of any thread, since a call may compile on another.

    def notify(self, event: "Event") -> None:
        if not str(event.data["dispatcher"].py_func.__module__).startswith(_PACKAGE):
            return
        if event.is_end:
            self.under_way -= 1
            self.ended = time.monotonic()
            return
        self.under_way += 1
        if not (self.announced or self.quiet_calls or publishing() or in_worker.get()):
            self.announced = True
            # A notebook shows stderr as it does an error, and a program's stdout may be its result.
            print(NOTICE, file=sys.stdout if "ipykernel" in sys.modules else sys.stderr, flush=True)


_watcher = _Watcher()


def announce() -> None:
    """From now on, give notice of the first compilation, unless this is a build or a worker."""
    from numba.core import event  # Importing the package must not import numba.

    event.Listener.register(_Watcher)
    event.register("numba:compile", _watcher)


@contextmanager
def unannounced() -> Iterator[None]:
    """Give no notice within this block, since its caller wants no sign of progress."""
    _watcher.quiet_calls.append(None)
    try:
        yield
    finally:
        _watcher.quiet_calls.pop()


def last_busy() -> float:
    """When the compiler was last at work, by `time.monotonic`."""
    return time.monotonic() if _watcher.under_way else _watcher.ended
