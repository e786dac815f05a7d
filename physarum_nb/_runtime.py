"""The running process: whether it is a worker, its progress bar, and which code it runs."""

import hashlib
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

PUBLISHING = "PHYSARUM_NB_PUBLISHING"
SCALES = ("quick", "full")
VERDICTS = ("holds", "holds in part", "does not hold")
_PACKAGE = Path(__file__).parent
_BAR_DELAY_SECONDS = 2.0

#: True while a sweep's worker computes a point. It then keeps to one core and draws no bar.
in_worker: ContextVar[bool] = ContextVar("in_worker", default=False)


def publishing() -> bool:
    """Whether a build of the book started this process."""
    return os.environ.get(PUBLISHING) == "1"


def source_digest(*patterns: str) -> str:
    """A hash of the package's files that match the patterns."""
    digest = hashlib.sha256()
    for pattern in patterns:
        for path in sorted(_PACKAGE.glob(pattern)):
            digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()


#: Taken at import, so that it describes the loaded code even if a file is edited later.
PACKAGE_DIGEST = source_digest("**/*.py", "display/*.js")


@contextmanager
def progress_bar(label: str, wanted: bool = True) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done. A bar appears only if the work is long."""
    wanted = wanted and not publishing() and not in_worker.get()
    began = time.monotonic()
    bar = None

    def report(fraction: float) -> None:
        nonlocal bar
        if (
            bar is None
            and wanted
            and fraction < 1
            and time.monotonic() - began > _BAR_DELAY_SECONDS
        ):
            from tqdm.auto import tqdm

            layout = "{l_bar}{bar}| {remaining} left"
            bar = tqdm(desc=label, total=1.0, initial=fraction, leave=False, bar_format=layout)
        if bar is not None:
            bar.update(min(fraction, 1.0) - bar.n)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()
