"""Share groups of paths among threads, in calls short enough to interrupt.

These are Python threads around kernels that release the GIL. Numba's own thread pool
can abort the process when two threads enter it, or after a fork.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import cache

import joblib
import numba

from .. import _checks
from .._progress import progress_bar
from .._surroundings import MAX_WORKERS, allowed_cores
from .schedule import CALL_SIZE


def thread_count(threads: int | None) -> int:
    """By default the machine's cores, or fewer while a sweep or a build shares them."""
    if threads is not None:
        return _checks.whole("threads", threads, 1, MAX_WORKERS)
    every = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    if "NUMBA_NUM_THREADS" not in os.environ:
        every = min(every, _quota())
    return min(every, allowed_cores() or every)


@cache
def _quota() -> int:
    """A container, such as Binder's, sees all the cores of its host, but may use only a few."""
    return joblib.cpu_count()


def run_groups(
    advance: Callable[[range], Iterator[int]],
    groups: Sequence[range],
    total: int,
    threads: int,
    progress: bool,
) -> None:
    """Exhaust `advance(group)` for each group. It yields the path-steps that each call did."""
    waiting, lock, stop = iter(groups), threading.Lock(), threading.Event()
    done = 0

    def work(after_call: Callable[[], None]) -> None:
        nonlocal done
        for group in waiting:
            for amount in advance(group):
                with lock:
                    done += amount
                if stop.is_set():
                    return
                after_call()

    with progress_bar("simulate", progress) as report:
        threads = min(threads, len(groups), 1 + 8 * total // CALL_SIZE)
        if threads <= 1:
            work(lambda: report(done / total))
            return
        pool = ThreadPoolExecutor(threads)
        try:
            running = {pool.submit(work, lambda: None) for _ in range(threads)}
            while running:
                finished, running = wait(running, timeout=0.1, return_when=FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                report(done / total)
        finally:
            stop.set()
            pool.shutdown(wait=False)  # A thread that is still compiling must not hold up Ctrl-C.
