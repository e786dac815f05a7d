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

from .._checks import FloatArray
from .._jit import jit_sums
from ..model import Model

_STEP, _TAIL = 0.1, 6.0
_NEGLIGIBLE = 1e-14
_FINE_POINTS = 256  # Across a cloud that is handed out.


class Cloud(NamedTuple):
    points: FloatArray  # (n, 2)
    mass: FloatArray  # (n,)


def launch_time(model: Model, start: FloatArray) -> float:
    """By this time damping has shrunk the distance from rest to the size of the noise."""
    return math.log((1 + math.hypot(*start)) / model.alpha)


def launch(model: Model, start: FloatArray, times: FloatArray) -> Iterator[Cloud]:
    """Yield the law at each of the ascending `times`."""
    cloud, now = Cloud(start[None], np.ones(1)), 0.0
    owed = 0.0  # Time for which the cloud has moved but not yet spread.
    for t in times:
        if t < 1e-12:
            yield cloud
            continue
        while t - now > 1.5 * (dt := _step(model, cloud)):
            cloud, now, owed = _advance(model, cloud, now, dt, owed), now + dt, dt / 2
        last = _advance(model, cloud, now, t - now, owed)
        sigma = model.alpha * math.sqrt((t - now) / 2)
        extent = np.ptp(last.points, axis=0).max() + 2 * _TAIL * sigma
        yield _spread(last, sigma, min(extent / _FINE_POINTS, sigma))


def _step(model: Model, cloud: Cloud) -> float:
    """Shorter near the origin, where the shares change fast, and under strong light."""
    radius = cloud.mass @ np.hypot(*cloud.points.T)
    return _STEP * min(1.6 / (1 + model.light.phi.max()), 1, 1.5 * radius + 0.1 * model.alpha**2)


def _advance(model: Model, cloud: Cloud, now: float, dt: float, owed: float) -> Cloud:
    sigma = model.alpha * math.sqrt(owed + dt / 2)
    D, mass = _spread(cloud, sigma, min(0.9 * sigma, 0.03))
    for begin, end, _ in model.light.stretches(now, now + dt):
        h, t = end - begin, (begin + end) / 2
        k1 = model.drift(D, t)
        k2 = model.drift(D + h / 2 * k1, t)
        k3 = model.drift(D + h / 2 * k2, t)
        D = D + h / 6 * (k1 + 2 * k2 + 2 * k3 + model.drift(D + h * k3, t))
    return Cloud(D, mass)


def _spread(cloud: Cloud, sigma: float, spacing: float) -> Cloud:
    """Blur the cloud onto a square lattice, mirroring it at the walls.

    A Gaussian sampled at spacings below σ keeps its mass, mean and variance to 1e-8.
    """
    position, reach = cloud.points / spacing - 0.5, math.ceil(_TAIL * sigma / spacing)
    corner = np.maximum(np.floor(position.min(axis=0)) - reach, 0)
    shape = np.floor(position.max(axis=0)) + reach + 2 - corner
    lattice = np.zeros(shape.astype(int))
    _add_gaussians(position - corner, cloud.mass, sigma / spacing, reach, lattice)
    index = np.nonzero(lattice > _NEGLIGIBLE * lattice.sum())
    mass = lattice[index]
    return Cloud((np.column_stack(index) + corner + 0.5) * spacing, mass / mass.sum())


@jit_sums
def _add_gaussians(position: Any, mass: Any, sigma: float, reach: int, lattice: Any) -> None:
    bell, first = np.empty((2, 2 * reach + 2)), np.empty(2, np.int64)
    for point in range(len(mass)):
        for axis in range(2):
            lowest = math.floor(position[point, axis]) - reach
            first[axis] = max(lowest, 0)
            bell[axis] = 0
            for node in range(lowest, lowest + bell.shape[1]):
                height = math.exp(-0.5 * ((node - position[point, axis]) / sigma) ** 2)
                bell[axis, max(node, -1 - node) - first[axis]] += height
        row, count = bell[1], min(bell.shape[1], lattice.shape[1] - first[1])
        for i in range(min(bell.shape[1], lattice.shape[0] - first[0])):
            weight, target = mass[point] * bell[0, i], lattice[first[0] + i, first[1] :]
            for j in range(count):
                target[j] += weight * row[j]
