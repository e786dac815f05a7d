"""Compile with numba, into a cache that is never stale and never required.

A *kernel* is what Python calls, and a *part* is what only compiled code calls. Neither allocates,
so neither counts references to its arrays, which would cost more than a step of the model.
They also do without `**` and an array's methods: numba compiles each of those afresh, slowly.
"""

import pickle
from collections.abc import Callable
from functools import update_wrapper
from typing import Any, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import DTypeLike, NDArray

from .._checks import Function
from .._digest import source_digest
from . import notice

#: The reader has set NUMBA_DISABLE_JIT, to step through a kernel in Python.
INTERPRETED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]

# No reassociation: a path must come out the same in a vector lane and on its own.
_EXACT_ORDER = {"contract", "nnan", "nsz"}
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "no_rewrites": True,  # They serve expressions of whole arrays.
}
_CACHE_LINE = 64  # Bytes.
_DIGEST = source_digest(
    "_compile/*.py", "model.py", "integrator/*.py", "fokker_planck/**/*.py", "network/*.py"
)[:10]

notice.announce()


class Kernel:
    """A function that is compiled on first use, and again if its file in the cache is damaged."""

    def __init__(self, function: Callable[..., Any], fastmath: set[str]) -> None:
        # Numba only watches a function's own file, but a kernel inlines code from others.
        # The cache's file name comes from __qualname__, so a digest there covers them all.
        function.__qualname__ += f"_{_DIGEST}"
        update_wrapper(self, function)
        self._function, self._options = function, _OPTIONS | {"nogil": True, "fastmath": fastmath}
        self.compiled = self._dispatcher()

    def _dispatcher(self) -> Any:
        try:
            return numba.njit(cache=True, **self._options)(self._function)
        except RuntimeError:  # Neither the install nor the user's cache folder can be written.
            return numba.njit(**self._options)(self._function)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self.compiled(*arguments)
        except (EOFError, pickle.UnpicklingError):  # As a full disk or a power cut leaves it.
            # This empties the kernel's cache. A new dispatcher has no code that a thread may be in.
            self._dispatcher().recompile()
            return self.compiled(*arguments)


def jit(function: Function, fastmath: set[str] = _EXACT_ORDER) -> Function:
    """A kernel. It releases the GIL."""
    return cast(Function, Kernel(function, fastmath))


def jit_sums(function: Function) -> Function:
    """As `jit`, but sums may be reordered, which vectorises them, and NaN propagates."""
    return jit(function, fastmath={"contract", "reassoc"})


def part(function: Function, inlined: bool = False) -> Function:
    """Let compiled code call this function. For Python it stays as it is."""
    register_jitable(fastmath=_EXACT_ORDER, forceinline=inlined, **_OPTIONS)(function)
    return function


def inline(function: Function) -> Function:
    """A `part` that is always compiled into its caller."""
    return part(function, inlined=True)


def aligned(count: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros for a kernel to work in. They begin a cache line, so no vector straddles two."""
    size = count * np.dtype(dtype).itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    first = -room.ctypes.data % _CACHE_LINE
    return room[first : first + size].view(dtype)
