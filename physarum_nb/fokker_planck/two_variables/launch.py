"""The first few time units of a density, while it is a narrow spot in fast flight.

A fixed grid would smear such a spot far more than weak noise does. So the spot is held as a
cloud of weighted points. Each step moves them with the flow, which smears nothing, and then
spreads each into its exact Gaussian. Half a spreading on either side of each move makes the
scheme second order in the step.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from ..._checks import FloatArray
from ..._compile.jit import inline, jit_sums
from ..._subclass.guards import overridden
from ...model import Model, force_fraction
from .grid import radial_rest

_STEP, _TAIL = 0.1, 6.0
_NEGLIGIBLE = 1e-14
_STAGES = (0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)  # Runge-Kutta's leads and weights.
_FINE_POINTS = 256  # Across a lattice that is handed out.


class Cloud(NamedTuple):
    points: FloatArray  # (n, 2)
    mass: FloatArray  # (n,)


class Lattice(NamedTuple):
    """Masses at D_1 = D_1[i] and D_2 = D_2[j]."""

    D_1: FloatArray
    D_2: FloatArray
    mass: FloatArray

    def cloud(self) -> Cloud:
        """Its points that hold any mass worth carrying."""
        kept = self.mass > _NEGLIGIBLE
        row, column = np.nonzero(kept)
        mass = self.mass[kept]
        return Cloud(np.array([self.D_1[row], self.D_2[column]]).T, mass / mass.sum())


def launch_time(model: Model, start: FloatArray) -> float:
    """By this time damping has shrunk the distance from rest to the size of the noise."""
    return math.log((1 + math.hypot(*start)) / model.alpha) / radial_rest(model).slowest


def launch(model: Model, start: FloatArray, times: FloatArray) -> Iterator[Lattice]:
    """Yield the law at each of the ascending `times`."""
    held = [model.frozen(piece) for piece in range(len(model.light.phi))]
    fastest = radial_rest(model).fastest

    def step(cloud: Cloud) -> float:
        """Shorter near the origin, where the shares change fast, and under strong light."""
        radius = cloud.mass @ np.hypot(*cloud.points.T)
        return _STEP * min(1.6 / fastest, 1, 1.5 * radius + 0.1 * model.alpha**2)

    def advance(cloud: Cloud, now: float, dt: float, owed: float) -> Cloud:
        sigma = model.alpha * math.sqrt(owed + dt / 2)
        D, mass = _spread(cloud, sigma, min(0.9 * sigma, 0.03)).cloud()
        for begin, end, piece in model.light.stretches(now, now + dt):
            _move(held[piece], D, end - begin)
        return Cloud(D, mass)

    cloud, now = Cloud(start[None], np.ones(1)), 0.0
    owed = 0.0  # Time for which the cloud has moved but not yet spread.
    for t in times:
        if t < 1e-12:
            yield Lattice(start[:1], start[1:], np.ones((1, 1)))
            continue
        while t - now > 1.5 * (dt := step(cloud)):
            cloud, now, owed = advance(cloud, now, dt, owed), now + dt, dt / 2
        last = advance(cloud, now, t - now, owed)
        sigma = model.alpha * math.sqrt((t - now) / 2)
        extent = np.ptp(last.points, axis=0).max() + 2 * _TAIL * sigma
        yield _spread(last, sigma, min(extent / _FINE_POINTS, sigma))


def _move(model: Model, D: FloatArray, h: float) -> None:
    """One classical Runge-Kutta step for every point, in place, under constant light."""
    if not overridden(model, "drift"):
        _move_compiled(D, h, 1 / model.epsilon, *model.damping.astype(float))
        return
    slope = np.zeros_like(D)
    total = np.zeros_like(D)
    for lead, weight in _STAGES:
        slope = model.drift(np.abs(D + lead * h * slope))  # It need not be defined past a wall.
        total += weight * slope
    D += h / 6 * total
    np.abs(D, out=D)


inline(force_fraction)


@inline
def _drift(own: float, other: float, sharpness: float, damping: float) -> float:
    above, below = force_fraction(own, own + other, sharpness)
    return (1 + sharpness) * above / below - damping * own


@jit_sums
def _move_compiled(D: Any, h: float, sharpness: float, damping_1: float, damping_2: float) -> None:
    for point in range(len(D)):
        slope_1 = slope_2 = total_1 = total_2 = 0.0
        for lead, weight in _STAGES:
            D_1, D_2 = D[point, 0] + lead * h * slope_1, D[point, 1] + lead * h * slope_2
            slope_1 = _drift(D_1, D_2, sharpness, damping_1)
            slope_2 = _drift(D_2, D_1, sharpness, damping_2)
            total_1, total_2 = total_1 + weight * slope_1, total_2 + weight * slope_2
        D[point, 0] += h / 6 * total_1
        D[point, 1] += h / 6 * total_2


def _spread(cloud: Cloud, sigma: float, spacing: float) -> Lattice:
    """Blur the cloud onto a square lattice, mirroring it at the walls.

    A Gaussian sampled at spacings below σ keeps its mass, mean and variance to 1e-8.
    """
    position, reach = cloud.points / spacing - 0.5, math.ceil(_TAIL * sigma / spacing)
    low, high = np.floor([(axis.min(), axis.max()) for axis in position.T]).T
    corner = np.maximum(low - reach, 0)
    lattice = np.zeros((high + reach + 2 - corner).astype(int))
    position = np.ascontiguousarray((position - corner).T)  # One layout, so it compiles once.
    _add_gaussians(position, cloud.mass, sigma / spacing, np.empty((2, 2 * reach + 2)), lattice)
    D_1, D_2 = ((corner[k] + np.arange(lattice.shape[k]) + 0.5) * spacing for k in range(2))
    return Lattice(D_1, D_2, lattice / lattice.sum())


@inline
def _sample_bell(centre: float, sigma: float, narrowing: float, bell: Any) -> int:
    """Sample a Gaussian at the nodes around its centre, folded at the wall. Give the first node."""
    lowest = math.floor(centre) - len(bell) // 2 + 1
    first, offset = max(lowest, 0), lowest - centre
    # From node to node a Gaussian changes by a ratio, and the ratio by a constant factor.
    height = math.exp(-0.5 * offset * offset / (sigma * sigma))
    ratio = math.exp(-(offset + 0.5) / (sigma * sigma))
    for j in range(len(bell)):
        bell[j] = 0
    for node in range(lowest, lowest + len(bell)):
        bell[uint64(max(node, -1 - node) - first)] += height
        height, ratio = height * ratio, ratio * narrowing
    return first


@jit_sums
def _add_gaussians(position: Any, mass: Any, sigma: float, bells: Any, lattice: Any) -> None:
    size, narrowing = bells.shape[1], math.exp(-1 / (sigma * sigma))
    down, across = bells[0], bells[1]
    for point in range(len(mass)):
        row = _sample_bell(position[0, point], sigma, narrowing, down)
        column = _sample_bell(position[1, point], sigma, narrowing, across)
        for i in range(min(size, lattice.shape[0] - row)):
            weight = mass[point] * down[i]
            for j in range(min(size, lattice.shape[1] - column)):
                lattice[uint64(row + i), uint64(column + j)] += weight * across[j]
