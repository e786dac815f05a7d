"""A Fokker-Planck equation as hops between cells, and its linear algebra without subtraction.

Escape rates here go down to e^-200 of the hopping rates. An ordinary LU factorisation finds
each pivot as a difference and loses everything below 1e-16. The elimination of Grassmann,
Taksar and Heyman finds it as a sum of outgoing rates, and keeps every digit.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy import uint64
from numpy.typing import NDArray
from scipy.special import exprel

from .._checks import FloatArray
from .._compile.jit import jit_sums

_CELLS_A_CALL = 20_000  # Compiled code cannot be interrupted, so it works in short calls.


@dataclass(frozen=True, eq=False)
class Chain:
    """Cells, and the links across their faces. Link k joins cell lower[k] to upper[k] > lower[k].

    `conductance` is diffusivity × face / distance. `peclet` is drift × distance / diffusivity,
    counted from the lower cell to the upper.
    """

    volume: FloatArray
    lower: NDArray[np.intp]
    upper: NDArray[np.intp]
    conductance: FloatArray
    peclet: FloatArray

    @cached_property
    def rates(self) -> tuple[FloatArray, FloatArray]:
        """Scharfetter-Gummel rates up and down each link: exact for a constant drift."""
        up = self.conductance / exprel(-self.peclet) / self.volume[self.lower]
        down = self.conductance / exprel(self.peclet) / self.volume[self.upper]
        return up, down


class Resolvent:
    """The factorised matrix diag(leak) - Q, where Q is the chain's generator."""

    def __init__(self, chain: Chain, leak: FloatArray | float) -> None:
        size, reach = len(chain.volume), chain.upper - chain.lower
        self._width = width = int(reach.max())
        # ahead[i, j] is the rate from cell i to i + 1 + j, and behind[i, j] the rate back.
        # Spare rows save tests at the edge.
        self._ahead, self._behind = np.zeros((2, size + width, width))
        self._ahead[chain.lower, reach - 1], self._behind[chain.lower, reach - 1] = chain.rates
        self._pivots = np.pad(np.broadcast_to(leak, size), (0, width))
        detours = np.zeros(((width // 4 + 1) * 4,) * 2)  # Whole vectors are fastest.
        onward, back = np.zeros((2, len(detours)))
        for first in range(0, size, _CELLS_A_CALL):
            last = min(first + _CELLS_A_CALL, size)
            _eliminate(self._ahead, self._behind, self._pivots, detours, onward, back, first, last)

    def occupation(self, source: FloatArray) -> FloatArray:
        """The steady mass in each cell when `source` flows in and the leak takes it out."""
        return self._solve(self._ahead, self._behind, source)

    def expectation(self, reward: FloatArray) -> FloatArray:
        """For each starting cell, the expected time integral of `reward` before leaking away."""
        return self._solve(self._behind, self._ahead, reward)

    def _solve(self, push: FloatArray, pull: FloatArray, values: FloatArray) -> FloatArray:
        padded = np.concatenate([values, np.zeros(self._width)])
        _substitute(push, pull, self._pivots, padded)
        return padded[: len(values)]


# Unsigned indices spare numba's test for negative ones, which would stop vectorisation.


@jit_sums
def _eliminate(
    ahead: Any,
    behind: Any,
    pivots: Any,
    detours: Any,
    onward: Any,
    back: Any,
    first: int,
    last: int,
) -> None:
    """Remove cells in turn, passing their traffic on. `pivots` enters holding the leaks.

    `detours` holds the rates between the next few cells by way of those already removed.
    Cell k has row and column k modulo its size, so it stays in the processor's cache.
    `onward` and `back` hold the rates from and to the cell that leaves, in the same places.
    """
    width, size = ahead.shape[1], len(detours)
    for k in range(first, last):
        own = slot = k % size
        leak, total = pivots[k], 0.0
        for j in range(width):
            slot = slot + 1 if slot + 1 < size else 0
            ahead[k, j] = onward[slot] = ahead[k, j] + detours[own, slot]
            behind[k, j] = back[slot] = behind[k, j] + detours[slot, own]
            detours[own, slot] = detours[slot, own] = 0
            total += onward[slot]
        pivots[k] = leak + total
        onward[own] = back[own] = 0
        share = 1 / pivots[k]
        for j in range(width):
            pivots[uint64(k + 1 + j)] += behind[k, j] * (leak * share)
        for j in range(size):
            onward[j] *= share
        for i in range(size):
            rate = back[i]
            for j in range(size):
                detours[i, j] += rate * onward[j]


@jit_sums
def _substitute(push: Any, pull: Any, pivots: Any, x: Any) -> None:
    """Solve in place. Swapping `push` and `pull` solves with the transposed matrix."""
    width = push.shape[1]
    size = len(x) - width
    for k in range(size):
        value = x[k] / pivots[k]
        for j in range(width):
            x[uint64(k + 1 + j)] += push[k, j] * value
    for k in range(size - 1, -1, -1):
        total = 0.0
        for j in range(width):
            total += pull[uint64(k), j] * x[uint64(k + 1 + j)]
        x[k] = (x[k] + total) / pivots[k]
