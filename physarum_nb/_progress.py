"""A progress bar that appears only when work is long, and someone is watching."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from ._compile import notice
from ._surroundings import in_worker, publishing

_BAR_DELAY_SECONDS = 2.0


@contextmanager
def progress_bar(label: str, wanted: bool = True) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the fraction done. A bar appears only if the work is long.

    Compiling does not count as work: it has a notice of its own, and no fraction.
    """
    watched = wanted and not publishing() and not in_worker.get()
    began = time.monotonic()
    bar = None

    def report(fraction: float) -> None:
        nonlocal bar
        at_work = time.monotonic() - max(began, notice.last_busy())
        if bar is None and watched and fraction < 1 and at_work > _BAR_DELAY_SECONDS:
            from tqdm.auto import tqdm

            layout = "{l_bar}{bar}| {remaining} left"
            bar = tqdm(desc=label, total=1.0, initial=fraction, leave=False, bar_format=layout)
        if bar is not None:
            bar.update(min(fraction, 1.0) - bar.n)

    try:
        with nullcontext() if watched else notice.unannounced():
            yield report
    finally:
        if bar is not None:
            bar.close()
