"""The normal law as a stack of rectangles and a thin remainder.

Under the curve exp(-x²/2) lie LAYERS centred rectangles of equal area. To pick one at random,
and a uniform point across it, costs a table look-up and a product, with no test and no branch.
The rectangles hold all but REMAINDER of the area. That part, the slivers beside them, the cap
and the unbounded tail, is drawn by rejection. The mixture of the two is Gaussian.

One 32-bit word encodes a normal: its low bits choose a width, and the whole word, read as a
signed number, is the position across it. The resolution is 2e-5, or 6e-5 in the remainder.
"""

import math
from typing import Any

import numpy as np

from .._checks import FloatArray
from .._compile.jit import inline

LAYERS = 4096  # Their widths take half of a typical first-level cache.
REMAINDER = 0.00065  # Just enough room for the last rectangle to fit.
#: This bit is cleared in random words. Set, it selects a width that can carry any value.
CARRIER_BIT = LAYERS
_INDEX, _CARRIER_WIDTH = 2 * LAYERS - 1, 16.0


def _half_widths() -> FloatArray:
    """From the bottom up, each rectangle is as wide as the curve allows at its top."""
    area = (1 - REMAINDER) * math.sqrt(math.pi / 2) / LAYERS
    widths, x, floor = [], 4.2, 0.0
    for _ in range(LAYERS):
        change = 1.0
        while abs(change) > 1e-9:  # Newton's method: the error left is the square of this.
            top = math.exp(-x * x / 2)
            change = (x * (top - floor) - area) / (top * (1 - x * x) - floor)
            x -= change
        widths.append(x)
        floor += area / x
    return np.array(widths)


# Numba compiles global arrays in as constants. Only so can it vectorise a look-up.
_X = np.append(_half_widths(), 0.0)
_Y = np.exp(-(_X**2) / 2)
# The index bits shift a word's mean slightly off zero. Alternating signs cancel that.
_SIGNED = _X[:-1] * (-1) ** np.arange(LAYERS)
_WIDTHS = (np.append(_SIGNED, _CARRIER_WIDTH) / 2**31).astype(np.float32)
# Areas of the envelopes around the remainder: an exponential over the tail, then boxes.
_ENVELOPES = np.cumsum(np.append(_Y[0] / _X[0], -np.diff(_X) * np.diff(_Y)))
_ENVELOPES /= _ENVELOPES[-1]
_GUIDE = np.searchsorted(_ENVELOPES, np.arange(LAYERS) / LAYERS).astype(np.int16)


@inline
def decode(word: Any, scale: Any) -> Any:
    """The normal that a signed 32-bit word stands for, times `scale`, in float32."""
    return _WIDTHS[word & _INDEX] * (np.float32(word) * np.float32(scale))


@inline
def encode(z: float) -> int:
    """The word that stands for z."""
    return (math.floor(z * (2**31 / _CARRIER_WIDTH)) & ~_INDEX) | CARRIER_BIT


@inline
def try_remainder(pick: float, across: float, height: float) -> float:
    """From three uniforms in (0, 1): |z| drawn from the remainder, or -1 for a rejection."""
    envelopes, X, Y = _ENVELOPES, _X, _Y  # Each mention of a global array compiles a copy of it.
    part = _GUIDE[np.int64(pick * LAYERS)]
    while envelopes[part] < pick:
        part += 1
    if part == 0:
        beyond = -math.log(across) / X[0]
        return X[0] + beyond if height < math.exp(-beyond * beyond / 2) else -1.0
    x = X[part] + across * (X[part - 1] - X[part])
    y = Y[part - 1] + height * (Y[part] - Y[part - 1])
    return x if y < math.exp(-x * x / 2) else -1.0
