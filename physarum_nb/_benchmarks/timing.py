"""What every benchmark needs: a fair race, one core, a fresh process, and a table."""

import math
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Generic, NamedTuple, TypeVar

Result = TypeVar("Result")
Clock = Callable[[], float]

#: For tasks of milliseconds on one thread. On a busy machine the shortest would slip between the
#: interruptions that the others suffer. Outside Linux a thread's own clock may be too coarse.
OWN_TIME: Clock = time.thread_time if sys.platform == "linux" else time.perf_counter


class Timed(NamedTuple, Generic[Result]):
    seconds: float
    result: Result


class Footprint(NamedTuple):
    seconds: float
    gigabytes: float  # At the peak. NaN where the system does not say.


def timed(task: Callable[[], Result], clock: Clock = time.perf_counter) -> Timed[Result]:
    began = clock()
    result = task()
    return Timed(clock() - began, result)


def race(
    tasks: Mapping[str, Callable[[], Result]], rounds: int, clock: Clock = time.perf_counter
) -> dict[str, Timed[Result]]:
    """Each task's best round. They take turns, so that all meet the same load."""
    best: dict[str, Timed[Result]] = {}
    for _ in range(rounds):
        for name, task in tasks.items():
            latest = timed(task, clock)
            if name not in best or latest.seconds < best[name].seconds:
                best[name] = latest
    return best


@contextmanager
def one_core() -> Iterator[None]:
    """Where the system allows it, hold this thread and those that it starts to one core."""
    if sys.platform != "linux":
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def fresh_process(code: str) -> Footprint:
    """What it takes a new Python to run `code`, with the package as `pn` and a secular `model`."""
    lines = ["import physarum_nb as pn", "model = pn.Model(pn.Light.biased()).secular()", code]
    if sys.platform == "linux":  # The system's count for a child would include this, its parent.
        lines.append("print(open('/proc/self/status').read())")
    command = [sys.executable, "-c", "\n".join(lines)]
    seconds, status = timed(lambda: subprocess.check_output(command, text=True))
    peak_kb = re.search(r"VmHWM:\s*(\d+)", status)
    return Footprint(seconds, 1024e-9 * int(peak_kb[1]) if peak_kb else math.nan)


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """In Markdown."""
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def not_timed(absent: Iterable[str]) -> str:
    """A paragraph to follow a table, or nothing."""
    names = ", ".join(absent)
    return f"\n\nNot installed, so not timed: {names}." if names else ""
