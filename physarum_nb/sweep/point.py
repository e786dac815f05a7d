"""Compute one point, wherever that happens, and bring back all that the caller must know."""

import os
import pickle
import random
import threading
import traceback
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from typing import NamedTuple, TextIO

import numpy as np

from .._surroundings import in_worker
from . import results
from .grid import Point, values_in
from .parts import is_global_generator
from .reach import generators

Note = tuple[str, type[Warning]]

_INTERPRETER = uuid.uuid4().hex  # Machines of a cluster can have the same process number.


class Whereabouts(NamedTuple):
    """A thread of a process."""

    process: tuple[str, int]
    thread: int

    @classmethod
    def here(cls) -> "Whereabouts":
        return cls((_INTERPRETER, os.getpid()), threading.get_ident())


class Outcome(NamedTuple):
    """What became of the point at this place in the grid."""

    place: int
    result: results.Values | str  # Text says why there are no values.
    warnings: tuple[Note, ...] = ()
    drew_from_copy: bool = False


class _Recorder:
    """Records each thread's warnings apart, which `warnings.catch_warnings` alone cannot."""

    def __init__(self) -> None:
        self._lock, self._catching = threading.Lock(), ExitStack()
        self._notes: dict[int, list[Note]] = {}  # Of each thread that is recording.

    @contextmanager
    def recording(self, notes: list[Note]) -> Iterator[None]:
        with self._lock:
            if not self._notes:
                self._catching.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always", append=True)
                self._show, warnings.showwarning = warnings.showwarning, self._note
            self._notes[threading.get_ident()] = notes
        try:
            yield
        finally:
            with self._lock:
                del self._notes[threading.get_ident()]
                if not self._notes:
                    self._catching.close()

    def _note(
        self,
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        if (notes := self._notes.get(threading.get_ident())) is None:
            self._show(message, category, filename, lineno, file, line)
        else:
            notes.append((str(message), category))


_recorder = _Recorder()


class Watch(NamedTuple):
    """Where a worker must look for generators, of which it would have mere copies."""

    function: bool = False
    point: bool = False

    @classmethod
    def needed_for(cls, function: Callable[..., object], points: list[Point]) -> "Watch":
        held = generators(function)
        shared = bool(held) and len(points) > 1
        return cls(
            function=shared or any(map(is_global_generator, held)),
            # An axis of generators is a way to seed the points. A global one came there unasked.
            point=any(map(is_global_generator, generators(values_in(points)))),
        )


def compute(
    function: Callable[..., object], place: int, point: Point, caller: Whereabouts, watch: Watch
) -> Outcome:
    """Call the function, and tell whether it drew from a generator that was made outside it."""
    here = Whereabouts.here()
    in_another_process = here.process != caller.process
    if in_another_process:
        # A module that seeds them as it is imported would give all workers the same numbers.
        np.random.seed()  # noqa: NPY002 - It serves any bit generator that a point has set.
        random.seed()
    # A global generator that came with the function is a copy, and no longer global.
    watched = [function if watch.function else None, point if watch.point else None]
    held = generators(watched) if here != caller else []
    copies = [generator for generator in held if not is_global_generator(generator)]
    before = pickle.dumps(copies)

    notes: list[Note] = []
    result: results.Values | str
    failures = (Exception,) if here == caller else (Exception, SystemExit)
    token = in_worker.set(in_worker.get() or here != caller)
    with _recorder.recording(notes) if in_another_process else nullcontext():
        try:
            result = results.read(function(**point), point)
        except failures:
            result = traceback.format_exc()
        finally:
            in_worker.reset(token)
    return Outcome(place, result, tuple(dict.fromkeys(notes)), pickle.dumps(copies) != before)
