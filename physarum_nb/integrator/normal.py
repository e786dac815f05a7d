"""Each path's stream of Gaussian noise, as the 32-bit words of `ziggurat`.

Bits come from SFC64, one of NumPy's generators. Two neighbouring paths share one generator for
D_1 and one for D_2, and each takes its own half of every output. So a vector of outputs is
already a row of words, and a path's noise depends on the seed and its own number alone.

A path's third generator decides which of its words, one in 1500, give way to a draw from
the ziggurat's remainder, and makes that draw. It counts the words in between, so that the
common case needs no test at all.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy import uint64
from numpy.typing import NDArray

from .._checks import FloatArray
from .._compile.hints import no_slow_gathers
from .._compile.jit import INTERPRETED, aligned, inline, jit
from .ziggurat import CARRIER_BIT, REMAINDER, decode, encode, try_remainder

BLOCK = 128  #: Paths that advance together.
TILE = 2048  #: Path-steps drawn at a time: few enough for the first-level cache.
ROWS = TILE // BLOCK

# A state has a column for each path and these rows: the words a, b, c of the shared
# generators; a, b, c and the counter of the third; the number of the next word to replace.
_THIRD, _COUNTER, _DUE, _STATE = 3, 6, 7, 8
_KEEP = uint64(~(CARRIER_BIT | CARRIER_BIT << 32) % 2**64)
_WORDS_PER_LOG = 1 / math.log1p(-REMAINDER)

States = NDArray[np.uint64]
Words = NDArray[np.int32]


def block_states(seed: int, first_path: int, n_blocks: int, width: int = BLOCK) -> States:
    """One flat state for each block. D_1's generators come before D_2's."""
    # Six words for each path. An even path brings D_1's generator to its pair, an odd D_2's.
    seeds = np.random.PCG64(seed).advance(_COUNTER * first_path)
    states = aligned(n_blocks * _STATE * width, np.uint64).reshape(n_blocks, -1)
    _start(states, seeds.random_raw((n_blocks, width, _COUNTER)))
    return states


def path_states(seed: int, first_path: int, n_paths: int) -> States:
    """One flat state for each path: that of its pair, as a block two paths wide."""
    offset = first_path % 2
    n_pairs = (offset + n_paths + 1) // 2
    pairs = block_states(seed, first_path - offset, n_pairs, width=2)
    return pairs[(offset + np.arange(n_paths)) // 2]


def room_for_words(width: int) -> Words:
    """For what `draw_block` draws at a time."""
    return aligned(2 * ROWS * width, np.int32)


@inline
def sfc64(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, Any, Any, Any]:
    """One output, and the next state."""
    out = a + b + uint64(counter)
    rotated = (c << uint64(24)) | (c >> uint64(40))
    return out, b ^ (b >> uint64(11)), c + (c << uint64(3)), rotated + out


@inline
def _uniform(state: Any, width: int, lane: int) -> float:
    """A number in (0, 1) from a path's third generator."""
    a, b = uint64(_THIRD * width + lane), uint64((_THIRD + 1) * width + lane)
    c, n = uint64((_THIRD + 2) * width + lane), uint64(_COUNTER * width + lane)
    out, state[a], state[b], state[c] = sfc64(state[a], state[b], state[c], state[n])
    state[n] += uint64(1)
    return (np.int64(out >> uint64(12)) + 0.5) * 2.0**-52


@inline
def _gap(state: Any, width: int, lane: int) -> Any:
    """How many words stand before the next that is replaced: a geometric variable."""
    return uint64(np.int64(math.log(_uniform(state, width, lane)) * _WORDS_PER_LOG))


@jit
def _start(states: Any, bits: Any) -> None:
    """Fill the states from the six random words of each path: shape (blocks, width, 6)."""
    n_blocks, width, _ = bits.shape
    for block in range(n_blocks):
        state = states[block]
        for lane in range(width):
            shared = lane // 2 + (lane % 2) * (width // 2)
            for word in range(_THIRD):
                state[word * width + shared] = bits[block, lane, word]
                state[(_THIRD + word) * width + lane] = bits[block, lane, _THIRD + word]
            state[_DUE * width + lane] = _gap(state, width, lane)


@inline
def _replace(state: Any, width: int, lane: int, step: int) -> tuple[int, int]:
    """The place of the word that is due, counted from `step`, and the word to put there."""
    z, due = -1.0, _DUE * width + lane
    while z < 0:
        pick, across = _uniform(state, width, lane), _uniform(state, width, lane)
        z = try_remainder(pick, across, _uniform(state, width, lane))
    word = encode(math.copysign(z, _uniform(state, width, lane) - 0.5))
    place = np.int64(state[due]) - 2 * step
    state[due] += uint64(1) + _gap(state, width, lane)
    return place, word  # type: ignore[return-value]


def _as_pointer(_: Any, words: Any) -> Any:
    """`words.view(np.uint64)`, as a bare pointer."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(words)(context, builder, values[0]).data
        return builder.bitcast(data, context.get_value_type(signature.return_type))

    return types.CPointer(types.uint64)(words), emit


_in_pairs: Any = (lambda words: words.view(uint64)) if INTERPRETED else intrinsic(_as_pointer)


@inline
def draw_block(state: Any, width: int, step: int, words: Any) -> None:
    """Words for ROWS steps of a block, ordered by step, then variable, then path."""
    outputs = _in_pairs(words)
    for i in range(width):
        a, b, c = state[i], state[width + i], state[2 * width + i]
        for row in range(ROWS):  # The compiler unrolls this, and vectorises the loop around it.
            out, a, b, c = sfc64(a, b, c, step + row)
            outputs[row * width + i] = out & _KEEP
        state[i], state[width + i], state[2 * width + i] = a, b, c
    for lane in range(width):
        while state[_DUE * width + lane] < uint64(2 * (step + ROWS)):
            place, word = _replace(state, width, lane, step)
            words[place * width + lane] = word


def fill_noise(states: States, step: int, out: FloatArray) -> None:
    """Standard normals from `step` on, shape (paths, 2 × steps). The first path must be even."""
    _fill_noise(states, step, room_for_words(2), out)


@jit
def _fill_noise(states: Any, step: int, words: Any, out: Any) -> None:
    no_slow_gathers()
    for path in range(out.shape[0]):
        for first in range(0, out.shape[1], 2 * ROWS):
            draw_block(states[path], 2, step + first // 2, words)
            for i in range(min(2 * ROWS, out.shape[1] - first)):
                out[path, first + i] = decode(words[2 * i + path % 2], 1)
