"""Rare events of the secular model: slow modes, the committor, and escape from each well."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._checks import AccuracyError, FloatArray
from ..._subclass.fields import typed
from ..._subclass.guards import has_own_dynamics
from ...model import Model
from ...stability import fixed_points, landscape
from ..chain import Resolvent
from ..propagate import slow_rates
from .density import MAX_START, settled_mass
from .grid import Grid, check_model, choose_grid, refined

_CORE_RADIUS = 0.05
_AT_ONCE = 1e40  # A core's leak. It dwarfs every hopping rate, so no run comes out again.


@typed
@dataclass(frozen=True, eq=False)
class Escape:
    """How runs leave each well of the secular model.

    Attributes
    ----------
    wells : array, shape (wells,)
        The c of the stable points.
    lifetime : array, shape (wells,)
        Mean time from each stable point to the core of any other well.
    destination : array, shape (wells, wells)
        The probability that a run from well i reaches well j first.
    """

    wells: FloatArray
    lifetime: FloatArray
    destination: FloatArray

    @property
    def rates(self) -> FloatArray:
        """The generator of the hops between wells. rates[i, j] leads from i to j; rows sum to 0."""
        return (self.destination - np.eye(len(self.wells))) / self.lifetime[:, None]


def _check(model: Model) -> None:
    check_model(model)
    if not model.light.is_constant:
        raise ValueError("model has periodic light, but this needs constant: use model.secular().")


@_checks.underflow_is_zero
def relaxation_times(
    model: Model, n: int = 2, *, resolution: float = 1.0, tolerance: float | None = 0.05
) -> FloatArray:
    """The `n` longest relaxation times of the density under constant light, slowest first.

    `resolution` and `tolerance` are as in `density`, but the tolerance is relative.
    `n` is at most 20.

    Examples
    --------
    >>> model = pn.Model(pn.Light.biased(), alpha=0.05).secular()
    >>> pn.relaxation_times(model)[:2].round(-2)
    array([4900.,  100.])
    """
    _check(model)
    n = _checks.whole("n", n, high=20)

    def solve(resolution: float) -> FloatArray:
        grid = choose_grid(model, resolution)
        if has_own_dynamics(model):
            grid.check_rim(settled_mass(model, grid))
        return 1 / slow_rates(grid.chain(model.drift, model.alpha), n)

    def log(times: FloatArray) -> FloatArray:
        return np.log(times)

    return refined(solve, log, resolution, tolerance, "the logarithm of a time")[0]


def _cores(model: Model, radius: float | None) -> tuple[FloatArray, float]:
    """The stable points, and the radius of the discs around them that count as arrival."""
    points = fixed_points(model)
    rests = np.array([point.D for point in points if point.stable])
    saddles = np.array([point.D for point in points if not point.stable])
    room = np.linalg.norm(rests[:, None] - saddles, axis=-1).min()
    if radius is None:
        return rests, min(_CORE_RADIUS, room / 2)
    return rests, _checks.positive("radius", radius, high=room)


def _until_arrival(
    model: Model, grid: Grid, targets: FloatArray, radius: float
) -> tuple[FloatArray, FloatArray]:
    """From each cell, the mean time to any target disc, and the chance of each being first."""
    chain = grid.chain(model.drift, model.alpha)
    distance = np.linalg.norm(grid.points[:, None] - targets, axis=-1) - radius
    nearest, distance = distance.argmin(axis=1), distance.min(axis=1)
    inside = distance < 0
    if len(set(nearest[inside])) < len(targets):
        raise AccuracyError(
            f"A well's core, of radius={radius:.2g}, is smaller than the grid's cells. "
            "Raise radius or resolution."
        )

    # A link into a disc ends on its rim, not at the next cell's centre. That keeps second order.
    across = inside[chain.lower] != inside[chain.upper]
    ends = np.stack([distance[chain.lower], distance[chain.upper]])[:, across]
    part = np.ones(len(across))
    part[across] = np.maximum(ends.max(axis=0) / np.ptp(ends, axis=0), 1e-6)
    cut = replace(chain, conductance=chain.conductance / part, peclet=chain.peclet * part)
    leak = _AT_ONCE * inside
    resolvent = Resolvent(cut, leak)
    time = resolvent.expectation(1.0 - inside)
    if not np.all(time < 1e280):
        raise AccuracyError("An escape time is too long for floating point. Raise alpha.")
    chances = [resolvent.expectation(leak * (nearest == k)) for k in range(len(targets))]
    return time, np.array(chances)


@_checks.underflow_is_zero
def committor(
    model: Model,
    start: ArrayLike = (0.5, 1.0),
    *,
    radius: float | None = None,
    resolution: float = 1.0,
    tolerance: float | None = 0.005,
) -> FloatArray:
    """The probability that a run falls into each well first, under constant light.

    Parameters
    ----------
    model : Model
    start : array, shape (..., 2)
        One start or many; many cost no more than one.
    radius : float, optional
        A run has arrived within this distance of a stable point. By default 0.05,
        or half the distance to the nearest saddle if that is less.
    resolution : float
        As in `density`.
    tolerance : float or None
        The error allowed in each probability.

    Returns
    -------
    array, shape (..., wells)
        With the wells sorted by c.

    Examples
    --------
    >>> model = pn.Model(pn.Light.biased(), alpha=0.05).secular()
    >>> pn.committor(model).round(2)
    array([0.09, 0.91, 0.  ])
    """
    _check(model)
    start = _checks.conductivities("start", _checks.non_negative("start", start, MAX_START))
    rests, core = _cores(model, radius)
    flat = start.reshape(-1, 2)

    def solve(resolution: float) -> FloatArray:
        grid = choose_grid(model, resolution, reach=np.hypot(*flat.T).max())
        _, chances = _until_arrival(model, grid, rests, core)
        return (chances @ grid.weights(flat)).T

    chances, _ = refined(solve, np.asarray, resolution, tolerance, "a chance")
    return chances.reshape(*start.shape[:-1], len(rests))


@_checks.underflow_is_zero
def escape_times(
    model: Model,
    *,
    radius: float | None = None,
    resolution: float = 1.0,
    tolerance: float | None = 0.05,
) -> Escape:
    """The mean time to leave each well under constant light, and where the runs go.

    `radius` is as in `committor`. `resolution` and `tolerance` are as in `density`,
    but the tolerance on the lifetimes is relative.

    Examples
    --------
    >>> model = pn.Model(pn.Light.biased(), alpha=0.05).secular()
    >>> escape = pn.escape_times(model)
    >>> escape.wells.round(1)
    array([-1. ,  0.1,  1. ])
    >>> int(escape.lifetime.argmax())  # The better path holds a mould longest.
    2
    """
    _check(model)
    rests, core = _cores(model, radius)

    def solve(resolution: float) -> Escape:
        grid, count = choose_grid(model, resolution), len(rests)
        lifetime, destination = np.empty(count), np.zeros((count, count))
        for well, weights in enumerate(grid.weights(rests).T.toarray()):
            others = np.arange(count) != well
            time, chances = _until_arrival(model, grid, rests[others], core)
            lifetime[well], destination[well, others] = time @ weights, chances @ weights
        return Escape(wells=landscape(model)[0], lifetime=lifetime, destination=destination)

    def log_lifetime(escape: Escape) -> FloatArray:
        return np.log(escape.lifetime)

    return refined(solve, log_lifetime, resolution, tolerance, "the logarithm of a lifetime")[0]
