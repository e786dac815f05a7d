"""The noise-free secular model: fixed points, the fold, basins and their borders."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from . import _checks
from ._checks import FloatArray
from ._subclass.drift import drift_at
from ._subclass.fields import typed
from ._subclass.guards import overridden, require_paper
from .model import Model, force_fraction, risk

_ROUNDING = 4 * np.finfo(float).eps


@typed
@dataclass(frozen=True, eq=False, repr=False)
class FixedPoint:
    """A state at rest under the period-mean light.

    Attributes
    ----------
    D : array, shape (2,)
    c : float
    eigenvalues : array, shape (2,)
        Of the Jacobian, ascending. They are real in this model.
    stable : bool
        Whether it attracts from every side. The merged point at a fold does not.
    """

    D: FloatArray
    c: float
    eigenvalues: FloatArray
    stable: bool

    def __repr__(self) -> str:
        kind = "stable" if self.stable else "unstable"
        return f"FixedPoint(c={self.c:.6g}, D=({self.D[0]:.6g}, {self.D[1]:.6g}), {kind})"


@typed
@dataclass(frozen=True)
class Fold:
    """Where the middle state meets a saddle: at γ_2 - γ_1 = `difference`, and at risk `c`."""

    difference: float
    c: float


def jacobian(model: Model, D: ArrayLike) -> FloatArray:
    """∂(drift_i)/∂D_j at one pair D, under the period-mean light.

    Examples
    --------
    >>> model = pn.Model(pn.Light.biased())
    >>> middle = pn.fixed_points(model)[2]
    >>> np.sort(np.linalg.eigvals(pn.jacobian(model, middle.D)).real).round(3)
    array([-1.135, -0.107])
    """
    require_paper(model, "jacobian", obeys_damping=True)
    D = _checks.conductivities("D", D, single=True)
    if not (total := D.sum()):
        raise ValueError("D=(0, 0) has no Jacobian: the shares jump there.")
    share, sharpness = D / total, 1 / model.epsilon
    slope = 2 * (1 + sharpness) * share / force_fraction(share, 1.0, sharpness)[1] ** 2
    return slope[:, None] * (np.eye(2) - share[:, None]) / total - np.diag(model.damping)


def _cubic(model: Model) -> Polynomial:
    """A cubic in c that has the sign of dc/dt along the slow direction."""
    gamma_1, gamma_2 = model.damping
    total, gap, four_eps = gamma_1 + gamma_2, gamma_2 - gamma_1, 4 * model.epsilon
    return Polynomial([gap * (1 + four_eps), total * (four_eps - 1), -gap, total])


def _interior(model: Model) -> list[tuple[float, bool]]:
    """Roots of the cubic in (-1, 1), and whether each is stable.

    They are bracketed by the turning points. A general root finder would split a double root
    into two, or lose it to a complex pair.
    """
    cubic = _cubic(model)
    _, linear, square, total = map(float, cubic.coef)
    reach = square**2 - 3 * total * linear
    turns = [(side * math.sqrt(reach) - square) / (3 * total) for side in (-1, 1) if reach > 0]
    knots = [-1.0, *(c for c in turns if abs(c) < 1), 1.0]
    # The dampings are themselves rounded, unless they are equal and cancel exactly.
    noise = _ROUNDING * total if square else 0.0
    signs = [-1, *(np.sign(cubic(c)) * (abs(cubic(c)) > noise) for c in knots[1:-1]), 1]
    touching = [c for c, sign in zip(knots, signs, strict=True) if sign == 0]
    roots = [(float(np.mean(touching)), False)] if touching else []
    for (left, before), (right, after) in pairwise(zip(knots, signs, strict=True)):
        if before * after < 0:
            centred = not square and left < 0 < right
            c = 0.0 if centred else brentq(cubic, left, right, xtol=1e-18, maxiter=500)
            roots.append((c, bool(before > 0)))
    return sorted(roots)


def fixed_points(model: Model) -> list[FixedPoint]:
    """All fixed points of the secular model, sorted by c: three, five, or four at the fold.

    Examples
    --------
    >>> points = pn.fixed_points(pn.Model(pn.Light.biased()))
    >>> [round(point.c, 3) for point in points if point.stable]
    [-1.0, 0.104, 1.0]
    """
    require_paper(model, "the search for fixed points", obeys_damping=True)
    points = []
    for c, stable in [(-1.0, True), *_interior(model), (1.0, True)]:
        D = Model.lift(model, c)  # A subclass may lift to states that are not at rest.
        eigenvalues = np.sort(np.linalg.eigvals(jacobian(model, D)).real)
        points.append(FixedPoint(D, float(c), eigenvalues, stable))
    return points


def wells(model: Model) -> tuple[list[FixedPoint], FloatArray]:
    """The stable points, and the c of the saddle between each two neighbours."""
    points = fixed_points(model)
    stable = [point for point in points if point.stable]
    between = ([p for p in points if left.c < p.c < right.c] for left, right in pairwise(stable))
    return stable, np.array([max(run, key=lambda p: p.eigenvalues[1]).c for run in between])


def landscape(model: Model) -> tuple[FloatArray, FloatArray]:
    """The c of the wells and of the borders between them, for a subclass's own drift too."""
    if not overridden(model, "drift"):
        stable, borders = wells(model)
        return np.array([point.c for point in stable]), borders

    # Every fixed point lies on the curve of `lift`, where the drift of c changes sign.
    c = np.linspace(-1, 1, 4000)
    D = Model.lift(model, c)
    rate = drift_at(model, D)
    pull = D[:, 1] * rate[:, 0] - D[:, 0] * rate[:, 1]
    # A wall is a well if the drift beside it leads there.
    c, pull = np.r_[-1, c[1:-1], 1], np.r_[1e-300, pull[1:-1], -1e-300]
    left = np.flatnonzero(np.diff(pull > 0))
    zeros = c[left] + (c[left + 1] - c[left]) * pull[left] / (pull[left] - pull[left + 1])
    return zeros[::2], zeros[1::2]


def fold(model: Model) -> Fold:
    """The extra damping on path 2 at which the middle state ends, for this γ_1 and ε.

    Examples
    --------
    >>> round(pn.fold(pn.Model(pn.Light.biased())).difference, 4)
    0.0456
    """
    require_paper(model, "fold", obeys_damping=True)
    below, above = 1 - 4 * model.epsilon, 1 + 4 * model.epsilon
    if below <= 0:
        raise ValueError(f"epsilon={model.epsilon:g} has no middle state, so no fold: use ε < 1/4.")
    # At a root, (γ_2 - γ_1)/(γ_2 + γ_1) = c (below - c²)/(above - c²). The fold is its maximum.
    half = (3 * above - below) / 2
    c = math.sqrt(below * above / (half + math.sqrt(half**2 - below * above)))
    ratio = c * (below - c**2) / (above - c**2)
    return Fold(float(2 * model.damping[0] * ratio / (1 - ratio)), c)


@_checks.underflow_is_zero
def basin(model: Model, start: ArrayLike) -> FloatArray:
    """The c of the fixed point that each start reaches without noise, in the secular model.

    `start` has shape (..., 2), and the result has shape (...).

    Examples
    --------
    >>> pn.basin(pn.Model(pn.Light.biased()), [(0.1, 1), (0.5, 1), (1, 0.1)]).round(1)
    array([-1. ,  0.1,  1. ])
    """
    rests = np.array([point.c for point in fixed_points(model)])
    start = _checks.conductivities("start", start)
    # After this the state lies on the curve that joins the fixed points, and c tells the rest.
    settle = (20 + math.log1p(start.max())) / min(model.damping.min(), 1)
    flow = solve_ivp(
        lambda _, D: drift_at(model, D.reshape(-1, 2)).ravel(),
        (0, settle),
        start.ravel(),
        t_eval=[settle],
        rtol=1e-8,
        atol=1e-12,
    )
    c = risk(flow.y.reshape(start.shape))
    left = np.clip(np.searchsorted(rests, c) - 1, 0, len(rests) - 2)
    rising = _cubic(model)((rests[left] + rests[left + 1]) / 2) > 0
    nearest = rests[np.abs(c[..., None] - rests).argmin(axis=-1)]
    return np.where(np.abs(c - nearest) < 1e-12, nearest, rests[left + rising])


@_checks.underflow_is_zero
def basin_borders(model: Model, extent: float = 1.5) -> list[FloatArray]:
    """The curves that flow into the saddles, up to D = `extent`; each has shape (points, 2)."""
    extent, points = _checks.positive("extent", extent), fixed_points(model)
    longest = 40 / min(model.damping.min(), 1)

    def inside(_: float, D: FloatArray) -> float:
        return float(min(D.min() - 1e-9, D.sum() - 1e-3, extent - D.max()))

    inside.terminal = True  # type: ignore[attr-defined]

    def backwards(D: FloatArray) -> FloatArray:
        flow = solve_ivp(
            lambda _, D: -drift_at(model, D),
            (0, longest),
            D,
            events=inside,
            rtol=1e-9,
            max_step=0.1,
        )
        return flow.y.T

    borders = []
    for saddle in (p for p in points if not p.stable and p.D.max() < extent):
        rates, directions = np.linalg.eig(jacobian(model, saddle.D))
        nudge = 1e-5 * np.abs(directions[:, np.argmin(rates)])
        borders.append(np.vstack([backwards(saddle.D - nudge)[::-1], backwards(saddle.D + nudge)]))
    return borders
