"""The reader's own force, as a table that compiled code can read.

The table is even in each octave of the load, so a power law is as accurate for a thin tube as for
a thick one: to about 1e-6 of its value. A float's leading bits are then its place in the table.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import LARGEST, FloatArray
from .._compile.jit import inline

SIGMOID, LINEAR, TABLE = range(3)
_LOWEST = 2.0**-220  # Less than a closed tube carries. Added to each load, it makes room for 0.
_FINE_BITS = 52 - 9  # Of a float's 52 bits of fraction, 9 choose among the points of an octave.
_FIRST, _LAST = (np.array([_LOWEST, 1]).view(np.int64) >> _FINE_BITS).tolist()


#: The reader's own force: a function of one load, or of an array of them.
Growth = Callable[[Any], ArrayLike]


class Force(NamedTuple):
    kind: int
    top: float  # The largest load that the demands can cause.
    growth: FloatArray

    def as_function(self) -> Growth:
        """The table, as a function that can be pickled."""
        return partial(np.interp, xp=_loads(self.top), fp=self.growth)


def _loads(top: float) -> FloatArray:
    return top * ((np.arange(_FIRST, _LAST + 1) << _FINE_BITS).view(np.float64) - _LOWEST)


def _evaluate(function: Growth, loads: FloatArray) -> FloatArray:
    """On the whole array if it can, and else on one number at a time."""
    with np.errstate(all="ignore"):
        try:
            growth: Any = function(loads.copy())
        except (TypeError, ValueError):
            growth = None
        if np.shape(growth) != loads.shape:
            growth = [function(load) for load in loads]
    return _checks.floats("What force returns", growth)


def _needs_more_than_a_load(function: Growth) -> bool:
    with suppress(ValueError):  # Python cannot tell the signature of every function.
        signature = inspect.signature(function, follow_wrapped=False)
        try:
            signature.bind(0.0)
        except TypeError:
            return True
    return False


def read_force(force: str | Growth, top: float) -> Force:
    """One of the two built-in forces by name, or a function's table for loads from 0 to `top`."""
    if not callable(force):
        return Force(LINEAR if force == "linear" else SIGMOID, top, np.zeros(0))
    if _needs_more_than_a_load(force):
        raise TypeError(
            "force must be a function of a tube's load alone. A term that changes in time is a "
            "push, as in push=lambda t: 0.1 * np.sin(t)."
        )
    loads = _loads(top)
    growth = _evaluate(force, loads)
    if growth.shape != loads.shape:
        raise ValueError("force must return one number for each load.")
    if (unsound := np.flatnonzero(~((growth >= 0) & (growth <= LARGEST)))).size:
        bad = unsound[-1]
        raise ValueError(
            f"force({loads[bad]:.6g}) is {growth[bad]:.6g}, but growth must be finite and not "
            f"negative, up to {LARGEST:g}, for every load from 0 to {top:.6g}. "
            "A term that does not depend on the load is a push, which may be negative."
        )
    if not np.allclose(_evaluate(force, loads[-99:-1]), growth[-99:-1], rtol=1e-9, atol=0):
        raise ValueError("force must depend on one tube's load alone, not on others or on chance.")
    return Force(TABLE, top, growth)


@inline
def look_up(force: Force, load: float) -> float:
    """The growth at this load, on a straight line between two points of the table."""
    bits = np.float64(min(load / force.top + _LOWEST, 1 - 2**-53)).view(np.int64)
    place = np.uint64((bits >> _FINE_BITS) - _FIRST)
    part = (bits & (2**_FINE_BITS - 1)) / 2**_FINE_BITS
    return (1 - part) * force.growth[place] + part * force.growth[place + np.uint64(1)]
