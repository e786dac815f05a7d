"""The polar grid of the two-variable density, and how its accuracy is checked.

In polar coordinates the walls and the lines of constant c are grid lines. The fast relaxation
runs along the radius and the slow choice across it, so a few dozen rings are enough and the
matrix has a narrow band.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.sparse import csc_array

from ... import _checks
from ..._checks import AccuracyError, FloatArray
from ..._subclass.drift import drift_at
from ..._subclass.guards import has_own_dynamics, require_steps
from ...model import Model, force, relaxation_rate, risk, shares
from ..cells import centres, linear_weights
from ..chain import Chain

ALPHA_RANGE = (0.01, 0.5)
MAX_LIGHT = 20.0
MAX_MATRIX_BYTES = 6e8
Result = TypeVar("Result")


def check_model(model: Model, until: float = 1e6) -> None:
    """Refuse a noise strength, a light or a drift that the grid cannot serve `until` that time."""
    _checks.instance("model", model, Model)
    require_steps(model.light)
    _checks.non_negative("The light's phi", model.light.phi, MAX_LIGHT)
    low, high = ALPHA_RANGE
    if model.alpha == 0:
        raise AccuracyError(
            "alpha=0 has no density: without noise, all runs agree. Use simulate()."
        )
    if not low * (1 - 1e-6) <= model.alpha <= high * (1 + 1e-6):  # It may have been a float32.
        alpha = _checks.apart(model.alpha, low if model.alpha < low else high)[0]
        raise AccuracyError(
            f"alpha={alpha} is outside {low} to {high}, where the two-variable grid is "
            "accurate. Use simulate(), or Reduced.slow_manifold for weak noise."
        )
    if has_own_dynamics(model):
        _refuse_own_clock(model, until)


def _refuse_own_clock(model: Model, until: float) -> None:
    """The grid holds one drift for each piece of the light. Look for any other change in time."""
    D, light = plane(np.linspace(-1, 1, 9), np.linspace(0.1, 1.5, 8)), model.light
    held = [drift_at(model.frozen(piece), D) for piece in range(len(light.phi))]
    # Random times, since even ones could fall in with a rhythm. Half of them are early.
    draws = np.random.default_rng(0).random((2, 128))
    for t in np.append(until * draws[0], (1 + until) ** draws[1] - 1):
        piece = np.searchsorted(light.edges[:-1], t / light.period % 1, side="right") - 1
        if not np.allclose(drift_at(model, D, t), held[piece], rtol=1e-9, atol=1e-12):
            raise TypeError(
                f"{type(model).__name__}'s drift at t={t:g} is not its drift under that time's "
                "light, held constant. A density can follow only the light: use simulate()."
            )


def direction(c: FloatArray) -> FloatArray:
    """Unit vectors in the (D_1, D_2) plane along which the risk is c."""
    share = shares(c)
    return share / np.linalg.norm(share, axis=-1, keepdims=True)


def plane(c: FloatArray, r: FloatArray) -> FloatArray:
    """(D_1, D_2) at each risk c and each radius r."""
    return direction(c)[:, None] * r[:, None]


@dataclass(frozen=True, eq=False)
class Grid:
    """Sectors of equal width in c, cut into rings. Cell number = sector × rings + ring."""

    c_edges: FloatArray
    r_edges: FloatArray

    @property
    def axes(self) -> tuple[FloatArray, FloatArray]:
        return centres(self.c_edges), centres(self.r_edges)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.c_edges) - 1, len(self.r_edges) - 1

    @cached_property
    def points(self) -> FloatArray:
        """(D_1, D_2) at the cells' centres, shape (cells, 2)."""
        return plane(*self.axes).reshape(-1, 2)

    def weights(self, D: FloatArray) -> csc_array:
        """The `linear_weights` between the cells and the points `D`, of shape (n, 2)."""
        return linear_weights(self.axes, (risk(D), np.hypot(*D.T)))

    def check_rim(self, mass: FloatArray) -> None:
        """Refuse mass in the first or last ring, where the grid ends although the plane goes on."""
        rings = mass.reshape(self.shape).sum(axis=0)
        if rings[-1] + (rings[0] if self.r_edges[0] > 0 else 0) > 1e-4:
            raise AccuracyError(
                "This drift holds the total D_1 + D_2 so loosely that the density leaves the "
                "grid. Use simulate()."
            )

    def chain(self, drift: Callable[[FloatArray], FloatArray], alpha: float) -> Chain:
        """The equation with this drift, and reflecting walls all round."""
        (c, r), diffusivity = self.axes, alpha**2 / 2
        cell = np.arange(math.prod(self.shape)).reshape(self.shape)
        opening, depth = np.diff(np.arctan(self.c_edges))[:, None], np.diff(self.r_edges)

        outward = np.sum(drift(plane(c, centres(r))) * direction(c)[:, None], axis=-1)
        across = direction(centres(c))[:, None, ::-1] * [1, -1]  # Towards larger c.
        sideways = np.sum(drift(plane(centres(c), r)) * across, axis=-1)
        arc = np.diff(np.arctan(c))[:, None] * r

        def links(radial: NDArray, angular: NDArray) -> NDArray:
            return np.concatenate([radial.ravel(), angular.ravel()])

        return Chain(
            volume=(opening * r * depth).ravel(),
            lower=links(cell[:, :-1], cell[:-1]),
            upper=links(cell[:, 1:], cell[1:]),
            conductance=diffusivity * links(opening * self.r_edges[1:-1] / np.diff(r), depth / arc),
            peclet=links(outward * np.diff(r), sideways * arc) / diffusivity,
        )


class Rest(NamedTuple):
    """Bounds, over all c and all pieces of the light, on where and how fast the radius settles."""

    inner: float
    outer: float
    slowest: float
    fastest: float


def radial_rest(model: Model) -> Rest:
    c = np.linspace(-1, 1, 201)
    if not has_own_dynamics(model):
        unit, damping = direction(c), 1 + model.light.phi
        radii = np.sum(unit * force(shares(c), model.epsilon), axis=-1) / (damping @ unit.T**2)
        return Rest(radii.min(), radii.max(), slowest=1.0, fastest=damping.max())
    held = [model.frozen(piece) for piece in range(len(model.light.phi))]
    rests = [Model.lift(one, c) for one in held]
    rates = np.array([relaxation_rate(one, D) for one, D in zip(held, rests, strict=True)])
    if not 1 / MAX_LIGHT < rates.min() <= rates.max() < 2 * MAX_LIGHT:
        raise AccuracyError(
            f"Under this drift the total D_1 + D_2 relaxes at rates from {rates.min():.2g} to "
            f"{rates.max():.2g}, but the grid needs {1 / MAX_LIGHT:g} to {2 * MAX_LIGHT:g}. "
            "Use simulate()."
        )
    radii = np.linalg.norm(rests, axis=-1)
    return Rest(radii.min(), radii.max(), slowest=min(rates.min(), 1), fastest=rates.max())


def choose_grid(model: Model, resolution: float, reach: float | None = None) -> Grid:
    """Rings are finest where the radius comes to rest, and widen away from there.

    They span all that the settled density can visit, or the whole quadrant out to `reach`.
    """
    inner, outer, slowest, fastest = radial_rest(model)
    width = model.alpha / math.sqrt(2 * fastest)
    margin = 0.06 + 4.5 * model.alpha / math.sqrt(slowest)
    if reach is None:
        low, high, widening = max(inner - margin, 0), outer + margin, 0.12
    else:
        low, high, widening = 0, max(outer, reach) + margin, 0.05

    r = np.linspace(low, high, 4001)
    away = np.maximum(np.maximum(inner - r, r - outer) - min(2.5 * width, 0.15) - 0.015, 0)
    rings = cumulative_trapezoid(1 / (min(width / 2, 0.02) + widening * away), r, initial=0)
    n_rings = max(round(2 * resolution * math.ceil(rings[-1] / 2)), 4)
    # An even number of sectors puts c = 0 on an edge.
    n_sectors = 2 * max(round(2 * resolution * max(math.ceil(2 / model.alpha), 40)), 4)
    if (size := 16 * n_sectors * n_rings**2) > MAX_MATRIX_BYTES:
        needed, limit = _checks.apart(size / 1e9, MAX_MATRIX_BYTES / 1e9)
        raise AccuracyError(
            f"At alpha={model.alpha:g} and resolution={resolution:g} this light needs a grid of "
            f"{n_sectors} × {n_rings} cells, whose matrix takes {needed} GB; the limit is "
            f"{limit} GB. Lower resolution, raise alpha, or use simulate()."
        )
    r_edges = np.interp(np.linspace(0, rings[-1], n_rings + 1), rings, r)
    return Grid(np.linspace(-1, 1, n_sectors + 1), r_edges)


def refined(
    solve: Callable[[float], Result],
    measure: Callable[[Result], FloatArray],
    resolution: float,
    tolerance: float | None,
    quantity: str,
) -> tuple[Result, float]:
    """Solve, and estimate the error in `measure` from a grid half as fine.

    If that is above `tolerance`, refine twice at most, and then refuse.
    The error falls fourfold at each halving, so the finer grid's is a third of the difference.
    Half of the difference is taken, since strong drift lowers the order.
    """
    resolution = _checks.positive("resolution", resolution, high=1e3)
    if tolerance is None:
        return solve(resolution), math.nan
    tolerance = _checks.positive("tolerance", tolerance)

    def error_of(fine: Result, coarse: Result) -> float:
        return float(np.abs(measure(coarse) - measure(fine)).max()) / 2

    fine = solve(resolution)
    error = error_of(fine, solve(resolution / 2))
    for factor in (2, 4):
        hopeless = error > 64 * tolerance / factor  # Even the finest grid would not do.
        if error <= tolerance or hopeless:
            break
        try:
            coarse, fine = fine, solve(factor * resolution)
        except AccuracyError:
            break
        error = error_of(fine, coarse)
    if not error <= tolerance:
        found, allowed = _checks.apart(error, tolerance)
        raise AccuracyError(
            f"The grid leaves an error of about {found} in {quantity}, above "
            f"tolerance={allowed}: the noise is too weak against the drift here. "
            "Raise alpha or tolerance, or use simulate()."
        )
    return fine, error
