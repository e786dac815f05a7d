"""Compile with numba, into a cache that is never stale and never required."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import intrinsic, register_jitable

from . import _compiling
from ._digest import source_digest

Function = TypeVar("Function", bound=Callable[..., Any])

# No reassociation: a path must come out the same in a vector lane and on its own.
_EXACT_ORDER = {"contract", "nnan", "nsz"}
_DIGEST = source_digest(
    "_jit.py", "model.py", "integrator/*.py", "fokker_planck/**/*.py", "network/*.py"
)[:10]

_compiling.announce()


def jit(function: Function, **changes: Any) -> Function:
    """Compile on first use. The compiled function releases the GIL."""
    # Numba only watches a function's own file, but a kernel inlines code from others.
    # The cache's file name comes from __qualname__, so a digest there covers them all.
    function.__qualname__ += f"_{_DIGEST}"
    options: Any = {"nogil": True, "error_model": "numpy", "fastmath": _EXACT_ORDER} | changes
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        return cast(Function, numba.njit(**options)(function))


def jit_sums(function: Function) -> Function:
    """As `jit`, but sums may be reordered, which vectorises them, and NaN propagates."""
    return jit(function, fastmath={"contract", "reassoc"})


def jit_in_place(function: Function) -> Function:
    """As `jit`, for a function that allocates nothing, and so need not count references."""
    return jit(function, _nrt=False, no_cfunc_wrapper=True)


def part(function: Function, **changes: Any) -> Function:
    """A part of a kernel, which only compiled code calls and which allocates nothing.

    It counts no references to its arrays: that would cost more than a step of the model.
    """
    options = {"error_model": "numpy", "fastmath": _EXACT_ORDER, "_nrt": False} | changes
    return cast(Function, register_jitable(**options)(function))


def inline(function: Function) -> Function:
    """A `part` that is always compiled into its caller."""
    return part(function, forceinline=True)


def _marker(attribute: str) -> Any:
    """A call that gives its function one of LLVM's attributes."""

    def mark(context: Any, builder: Any, *_: Any) -> None:
        builder.function.attributes.add(attribute)

    return intrinsic(lambda _: (numba.void(), mark))


#: Call this within a `part` that must never be compiled into its caller.
keep_apart = _marker("noinline")
#: Call this where loops are so short that unrolling or vectorising them costs more than it saves.
short_loops = _marker("optsize")
