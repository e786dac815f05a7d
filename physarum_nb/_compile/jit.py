"""Compile with numba, into a cache that is never stale and never required.

A *kernel* is what Python calls, and a *part* is what only compiled code calls. Neither allocates,
so neither counts references to its arrays, which would cost more than a step of the model.
They also do without `**` and an array's methods: numba compiles each of those afresh, slowly.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import compiler, types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin
from numpy.typing import DTypeLike, NDArray

from .._digest import source_digest
from . import notice

Function = TypeVar("Function", bound=Callable[..., Any])

# No reassociation: a path must come out the same in a vector lane and on its own.
_EXACT_ORDER = {"contract", "nnan", "nsz"}
_OPTIONS = {
    "nogil": True,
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


def jit(function: Function, fastmath: set[str] = _EXACT_ORDER) -> Function:
    """A kernel, which is compiled on first use. It releases the GIL."""
    # Numba only watches a function's own file, but a kernel inlines code from others.
    # The cache's file name comes from __qualname__, so a digest there covers them all.
    function.__qualname__ += f"_{_DIGEST}"
    options: Any = _OPTIONS | {"fastmath": fastmath}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the install nor the user's cache folder can be written.
        return cast(Function, numba.njit(**options)(function))


def jit_sums(function: Function) -> Function:
    """As `jit`, but sums may be reordered, which vectorises them, and NaN propagates."""
    return jit(function, fastmath={"contract", "reassoc"})


class _Draft(JITCodeLibrary):
    """A part's code, which is turned into machine code only within a kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def part(function: Function, inlined: bool = False) -> Function:
    """Let compiled code call this function. For Python it stays as it is.

    Numba's `register_jitable` does that too, but makes finished machine code of each part, and
    again within each part that calls it.
    """
    flags: Any = compiler.Flags()
    flags.error_model, flags.fastmath, flags.forceinline = "numpy", _EXACT_ORDER, inlined
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True

    @cache
    def drafted(*kinds: types.Type) -> Any:
        typing, target = cpu_target.typing_context, cpu_target.target_context
        draft = _Draft(target.codegen(), function.__name__)
        return compiler.compile_extra(typing, target, function, kinds, None, flags, {}, draft)

    class Typing(AbstractTemplate):
        key = staticmethod(function)

        def generic(self, kinds: Any, _: Any) -> Any:
            return drafted(*map(types.unliteral, kinds)).signature

    def emit_call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee = drafted(*signature.args)
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, values)

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(emit_call)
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
