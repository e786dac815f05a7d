"""The drift μ(c) and diffusion σ²(c) of a model: in closed form, or from bursts."""

import math
from typing import NamedTuple

import numpy as np

from ... import _checks
from ..._checks import FloatArray
from ..._subclass.drift import drift_at
from ...integrator.ensemble import standard_error
from ...integrator.run import resolve_seed, simulate
from ...model import Model, risk

WEAKEST_NOISE = 1e-3
MAX_POINTS, MAX_BURSTS, MAX_STEPS_IN_ALL = 10**5, 10**8, 10**13


class Coefficients(NamedTuple):
    """μ and σ² at each c, and their standard errors: the first fields of a `Reduced`."""

    c: FloatArray
    mu: FloatArray
    sigma2: FloatArray
    mu_stderr: FloatArray
    sigma2_stderr: FloatArray


def _secular(model: Model) -> Model:
    _checks.instance("model", model, Model)
    if model.alpha == 0:
        raise ValueError("alpha=0 has no diffusion, so no potential or density. Use simulate().")
    _checks.number("alpha", model.alpha, low=WEAKEST_NOISE)
    return model.secular()


def closed_form(model: Model) -> Coefficients:
    """Itô's formula for c, with the total D_1 + D_2 held at rest."""
    model = _secular(model)
    # The density's peak at a wall is about α wide.
    c = np.linspace(-1, 1, 2 * max(1000, math.ceil(10 / model.alpha)) + 1)
    D = model.lift(c)
    total, (rate_1, rate_2) = D.sum(axis=-1), drift_at(model, D).T
    mu = 2 * (D[:, 1] * rate_1 - D[:, 0] * rate_2 + model.alpha**2 * c) / total**2
    sigma2 = 2 * model.alpha**2 * (1 + c**2) / total**2
    return Coefficients(c, mu, sigma2, mu_stderr=np.zeros_like(c), sigma2_stderr=np.zeros_like(c))


def _moments(change: FloatArray) -> tuple[float, float, float, float]:
    """The mean and the variance of some changes of c, and the standard error of each."""
    squares = (change - change.mean()) ** 2 * len(change) / (len(change) - 1)
    errors = float(standard_error(change)), float(standard_error(squares))
    return change.mean(), squares.mean(), *errors


def from_bursts(
    model: Model, seed: int | None, n_bursts: int, steps: int, dt: float, points: int, boundary: str
) -> Coefficients:
    """Start many short runs at each c, and see how c changes."""
    model, dt = _secular(model), _checks.positive("dt", dt)
    n_bursts = _checks.whole("n_bursts", n_bursts, low=10, high=MAX_BURSTS)
    points = _checks.whole("points", points, low=5, high=MAX_POINTS)
    steps = _checks.whole("steps", steps)
    if points * n_bursts * steps > MAX_STEPS_IN_ALL:
        raise ValueError(
            f"points={points} × n_bursts={n_bursts} × steps={steps} is more than the limit of "
            f"{MAX_STEPS_IN_ALL:.0e} steps in all. Lower one of them."
        )
    # Closer together at the walls, where the density is narrow.
    c, lag = np.sin(np.linspace(-np.pi / 2, np.pi / 2, points)), steps * dt
    # Fresh noise at every c. Shared noise would add the same error everywhere and tilt φ.
    seeds = np.random.SeedSequence(resolve_seed(seed)).generate_state(len(c), np.uint64)
    rows = []
    for value, own_seed in zip(c, seeds, strict=True):
        start = model.lift(value)
        run = simulate(model, lag, n_bursts, dt, start, times=lag, seed=own_seed, boundary=boundary)
        rows.append(_moments(risk(run.D[:, 0]) - value))
    mu, sigma2, mu_stderr, sigma2_stderr = np.transpose(rows) / lag
    return Coefficients(c, mu, sigma2, mu_stderr, sigma2_stderr)
