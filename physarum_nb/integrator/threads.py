"""Share groups of paths among threads, in calls short enough to interrupt.

These are Python threads around kernels that release the GIL. Numba's own thread pool
can abort the process when two threads enter it, or after a fork.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import cache, partial

import numba

from .. import _checks
from .._progress import progress_bar
from .._surroundings import MAX_WORKERS, allowed_cores
from .push import Stretch
from .schedule import CALL_SIZE

#: Takes one group of paths through a stretch, and yields the work that each of its calls did.
Advance = Callable[[Stretch], Iterator[int]]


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
    import joblib  # Late, since it takes longer to import than a small run takes.

    return joblib.cpu_count()


def run_groups(
    begin: Callable[[range], Advance],
    groups: Sequence[range],
    stretches: Iterable[Stretch],
    n_steps: int,
    work_a_step: int,
    threads: int,
    progress: bool,
) -> None:
    """Take all groups through one stretch, and then through the next.

    So a push is tabulated once for all the runs, and in the caller's own thread.
    """
    under_way: dict[range, Advance] = {}
    lock, stop = threading.Lock(), threading.Event()
    done, total = 0, n_steps * work_a_step

    def work(waiting: Iterator[range], stretch: Stretch, after_call: Callable[[], None]) -> None:
        nonlocal done
        for group in waiting:
            advance = under_way.pop(group, None) or begin(group)
            for amount in advance(stretch):
                with lock:
                    done += amount
                if stop.is_set():
                    return
                after_call()
            if stretch.end < n_steps:
                under_way[group] = advance

    threads = min(threads, len(groups), 1 + 8 * total // CALL_SIZE)
    with progress_bar("simulate", progress) as report:
        if threads <= 1:
            for stretch in stretches:
                work(iter(groups), stretch, lambda: report(done / total))
            return
        pool = ThreadPoolExecutor(threads)
        try:
            for stretch in stretches:
                share = partial(work, iter(groups), stretch, lambda: None)
                running = {pool.submit(share) for _ in range(threads)}
                while running:
                    finished, running = wait(running, timeout=0.1, return_when=FIRST_EXCEPTION)
                    for future in finished:
                        future.result()
                    report(done / total)
        finally:
            stop.set()
            pool.shutdown(wait=False)  # A thread that is still compiling must not hold up Ctrl-C.
