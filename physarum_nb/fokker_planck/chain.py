"""A Fokker-Planck equation as hops between cells, and its linear algebra without subtraction.

Escape rates here go down to e^-200 of the hopping rates. An ordinary LU factorisation finds
each pivot as a difference and loses everything below 1e-16. The elimination of Grassmann,
Taksar and Heyman finds it as a sum of outgoing rates, and keeps every digit.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy import uint64
from numpy.typing import NDArray
from scipy.special import exprel

from .._checks import FloatArray
from .._jit import jit_sums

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
        # band[i, width + j - i] is the rate from i to j. Spare rows save tests at the edge.
        self._band = np.zeros((size + width, 2 * width + 1))
        self._band[chain.lower, width + reach], self._band[chain.upper, width - reach] = (
            chain.rates()
        )
        self._pivots = np.pad(np.broadcast_to(leak, size), (0, width))
        for first in range(0, size, _CELLS_A_CALL):
            _eliminate(self._band, self._pivots, first, min(first + _CELLS_A_CALL, size))

    @property
    def nbytes(self) -> int:
        return self._band.nbytes

    def occupation(self, source: FloatArray) -> FloatArray:
        """The steady mass in each cell when `source` flows in and the leak takes it out."""
        return self._solve(_solve_forward, source)

    def expectation(self, reward: FloatArray) -> FloatArray:
        """For each starting cell, the expected time integral of `reward` before leaking away."""
        return self._solve(_solve_backward, reward)

    def _solve(self, solver: Any, values: FloatArray) -> FloatArray:
        padded = np.zeros(len(values) + 2 * self._width)
        padded[self._width : -self._width] = values
        solver(self._band, self._pivots, padded)
        return padded[self._width : -self._width]


# Unsigned indices spare numba's test for negative ones, which would stop vectorisation.


@jit_sums
def _eliminate(band: Any, pivots: Any, first: int, last: int) -> None:
    """Remove cells in turn, passing their traffic on. `pivots` enters holding the leaks."""
    width = band.shape[1] // 2
    onward = np.empty(width)
    for k in range(first, last):
        leak, total = pivots[k], 0.0
        for j in range(width):
            onward[j] = band[k, uint64(width + 1 + j)]
            total += onward[j]
        pivots[k] = leak + total
        for i in range(1, width + 1):
            part = band[k + i, width - i] / pivots[k]
            band[k + i, width - i] = part
            if part > 1e-290:
                pivots[k + i] += part * leak
                for j in range(width):
                    band[uint64(k + i), uint64(width + 1 - i + j)] += part * onward[j]


@jit_sums
def _solve_forward(band: Any, pivots: Any, x: Any) -> None:
    width = band.shape[1] // 2
    size = len(band) - width
    for k in range(size):
        value = x[width + k] / pivots[k]
        x[width + k] = value
        for j in range(width + 1, 2 * width + 1):
            x[uint64(k + j)] += band[k, uint64(j)] * value
    for k in range(size - 1, -1, -1):
        value = x[width + k]
        for j in range(width):
            x[uint64(k + j)] += band[uint64(k), uint64(j)] * value


@jit_sums
def _solve_backward(band: Any, pivots: Any, x: Any) -> None:
    width = band.shape[1] // 2
    size = len(band) - width
    for k in range(size):
        total = 0.0
        for j in range(width):
            total += band[k, uint64(j)] * x[uint64(k + j)]
        x[width + k] += total
    for k in range(size - 1, -1, -1):
        total = 0.0
        for j in range(width + 1, 2 * width + 1):
            total += band[uint64(k), uint64(j)] * x[uint64(k + j)]
        x[width + k] = (x[width + k] + total) / pivots[k]
