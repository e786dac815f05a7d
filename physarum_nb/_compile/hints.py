"""What compiled code can tell the compiler.

No hint changes a result, so one that cannot be given is left out.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from llvmlite import binding
from numba.extending import intrinsic

from .jit import INTERPRETED

# LLVM's names for the processors from Skylake to Rocket Lake. It believes that their vector
# gathers are fast, but Intel's microcode against the flaw "Downfall" has made them very slow.
_SLOW_GATHERS = {
    "skylake",
    "skylake-avx512",
    "cascadelake",
    "cooperlake",
    "icelake-client",
    "icelake-server",
    "tigerlake",
    "rocketlake",
}


def _hint(give: Callable[[Any, Any], None]) -> Any:
    """A call that lets `give` add to LLVM's attributes of the calling function."""

    def emit(context: Any, builder: Any, *_: Any) -> None:
        with suppress(Exception):
            give(builder.function.attributes, context.codegen())

    return (lambda: None) if INTERPRETED else intrinsic(lambda _: (numba.void(), emit))


def _forgo_gathers(attributes: Any, codegen: Any) -> None:
    _, processor, features = codegen.magic_tuple()
    if processor in _SLOW_GATHERS:
        # The LLVM of numba 0.61 has no such preference, and gathers whenever it may use AVX-512.
        is_recent = binding.llvm_version_info >= (17,)
        wish = "+prefer-no-gather" if is_recent else "-avx512f,-fast-gather"
        features = ",".join(filter(None, [features, wish]))
        set.add(attributes, f'"target-features"="{features}"')  # Their own `add` knows no such one.


#: Call this within a `part` that must never be compiled into its caller.
keep_apart = _hint(lambda attributes, _: attributes.add("noinline"))
#: Call this where loops are so short that unrolling or vectorising them costs more than it saves.
short_loops = _hint(lambda attributes, _: attributes.add("optsize"))
#: Call this in a kernel, or a part that is kept apart, whose loops look up a table. Where gathers
#: are slow, a vector is then filled by plain loads, as it is on AMD's processors.
no_slow_gathers = _hint(_forgo_gathers)
