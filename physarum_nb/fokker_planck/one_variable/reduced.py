"""The paper's one-variable model, dc = μ(c) dt + σ(c) dW, and what follows from it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq
from scipy.special import logsumexp

from ... import _checks
from ..._checks import AccuracyWarning, FloatArray
from ..._subclass.copying import remake
from ..._subclass.fields import typed
from ...integrator.ensemble import ReducedEnsemble
from ...integrator.line import simulate_line
from ...integrator.run import check_step, resolve_seed
from ...integrator.schedule import plan
from ...model import Model
from ..cells import centres, linear_weights
from ..chain import Chain
from ..propagate import MAX_TIME, Propagator
from . import coefficients, tails

_FINE_POINTS = 2001


@typed
@dataclass(frozen=True, eq=False, repr=False)
class ReducedDensity:
    """The law of c in the one-variable model.

    Attributes
    ----------
    t : array, shape (times,)
    mean_c : array, shape (times,)
    c : array, shape (n,)
    p : array, shape (times, n)
        The density; the trapezoid rule over `c` gives 1.
    """

    t: FloatArray
    c: FloatArray
    p: FloatArray
    mean_c: FloatArray

    def __repr__(self) -> str:
        return f"ReducedDensity({len(self.t)} times to t={self.t.max():g})"


def _potential(c: FloatArray, mu: FloatArray, sigma2: FloatArray) -> FloatArray:
    return -cumulative_trapezoid(2 * mu / sigma2, c, initial=0)


def _volumes(c: FloatArray) -> FloatArray:
    return np.diff(np.concatenate([c[:1], centres(c), c[-1:]]))


def _log_stationary(c: FloatArray, mu: FloatArray, sigma2: FloatArray) -> FloatArray:
    log_p = -_potential(c, mu, sigma2) - np.log(sigma2)
    return log_p - logsumexp(log_p, b=_volumes(c))


def _log_steps(c: FloatArray, log_f: FloatArray) -> FloatArray:
    """Logarithms of the trapezoids under f."""
    return np.logaddexp(log_f[1:], log_f[:-1]) + np.log(np.diff(c) / 2)


@typed
@dataclass(frozen=True, eq=False, repr=False)
class Reduced:
    """Drift and diffusion of c alone, with reflecting walls.

    Make one with `slow_manifold`, `equation_free` or `from_series`. All arrays share the grid `c`.

    Attributes
    ----------
    c : array, shape (n,)
    mu : array, shape (n,)
        The drift μ, per unit time. NaN where there were too few samples.
    sigma2 : array, shape (n,)
        The diffusion σ², likewise.
    mu_stderr : array, shape (n,)
        The standard error of μ; 0 for the closed form.
    sigma2_stderr : array, shape (n,)
        That of σ².
    counts : array of int, shape (n,), or None
        Samples in each bin of a measured series.
    increment_correlation : float or None
        For a measured series, the correlation of successive increments, less their drift.
        It is 0 for a diffusion. Camera noise and rounding lower it; smoothing raises it.
    time_unit : str or None
        For a measured series, the unit of time: "second", say, or "that of dt".

    Examples
    --------
    >>> model = pn.Model(pn.Light.biased(), alpha=0.05).secular()
    >>> line = pn.Reduced.slow_manifold(model)
    >>> round(line.mean_c, 3)  # In the stationary state.
    0.923
    """

    c: FloatArray
    mu: FloatArray
    sigma2: FloatArray
    mu_stderr: FloatArray
    sigma2_stderr: FloatArray
    counts: NDArray[np.int64] | None = None
    increment_correlation: float | None = None
    time_unit: str | None = None

    @classmethod
    def slow_manifold(cls, model: Model) -> Reduced:
        """The closed form for the secular model, with the total D_1 + D_2 at rest. α ≥ 0.001."""
        return cls(*coefficients.closed_form(model))

    @classmethod
    def equation_free(
        cls,
        model: Model,
        seed: int | None = 0,
        *,
        n_bursts: int = 50_000,
        steps: int = 1,
        dt: float = 0.05,
        points: int = 161,
        boundary: str = "clamp",
    ) -> Reduced:
        """The paper's method: at each of `points` values of c, run `n_bursts` short bursts.

        A burst starts at `model.lift(c)` and takes `steps` steps of the secular model.
        The limits are 1e5 points, 1e8 bursts at each, and 1e13 steps in all.
        """
        return cls(*coefficients.from_bursts(model, seed, n_bursts, steps, dt, points, boundary))

    @classmethod
    def from_series(
        cls,
        c: object,
        dt: float | str | timedelta | np.timedelta64 | None = None,
        *,
        times: object = None,
        bins: int = 40,
        min_count: int = 50,
    ) -> Reduced:
        """Estimate drift and diffusion from a measured series of c, or from several.

        It warns if c is no diffusion: if its increments are correlated, up to 100 samples apart,
        or if it jumps. It also warns if c relaxes much between samples, or if gaps take over a
        fifth of the pairs of samples.

        Parameters
        ----------
        c : list, array, pandas Series, xarray DataArray or table
            Several series go in a list, in the rows of an array, in the columns of a table,
            or under further index levels or dimensions. NaN, a masked value and a jump in the
            times mark gaps. No change is taken across a gap, or from one series to the next.
            Values up to 0.001 beyond ±1 count as ±1.
        dt : float or duration, optional
            Time between samples, such as 0.5 or "20 ms". It is checked against any times that
            `c` carries, and may then be left out. Dates and durations give rates per second,
            unless `dt` is a number: that sets the unit. `time_unit` tells which it was.
        times : array or str, optional
            The time of each sample, or the name of the column that holds it. By default, the
            pandas index or the xarray coordinate: numbers, dates, durations or periods, as
            objects or as text, or a camera's file names. If they are uneven, each pair of
            samples uses its own interval.
        bins : int
            Equal bins from -1 to 1; at most a million.
        min_count : int
            Bins with fewer samples get NaN, and are False in `valid`.

        Examples
        --------
        >>> line = pn.Reduced.slow_manifold(pn.Model(pn.Light.biased(), alpha=0.2))
        >>> times = np.arange(2001) * 0.1
        >>> recording = line.simulate(t_end=200, n_paths=100, times=times, seed=1).c
        >>> found = pn.Reduced.from_series(recording, 0.1, bins=20)
        >>> round(found.mean_c, 1), round(line.mean_c, 1)
        (0.1, 0.1)
        """
        from ...recording.estimate import from_series  # Only this needs pandas.

        binned, correlation, unit = from_series(c, dt, times, bins, min_count)
        return cls(**binned._asdict(), increment_correlation=correlation, time_unit=unit)

    @property
    def valid(self) -> NDArray[np.bool_]:
        """Where drift and diffusion are known."""
        return np.isfinite(self.mu)

    @cached_property
    def _known(self) -> slice:
        """The unbroken stretch of valid points with most samples. φ cannot cross a gap."""
        ends = np.flatnonzero(np.diff(self.valid, prepend=False, append=False)).reshape(-1, 2)
        weight = self.valid if self.counts is None else self.counts
        stretches = (slice(low, high) for low, high in ends if high - low > 1)
        return max(stretches, key=lambda stretch: int(weight[stretch].sum()))

    @property
    def _table(self) -> FloatArray:
        return np.array([self.c, self.mu, self.sigma2])[:, self._known]

    @cached_property
    def _fine(self) -> FloatArray:
        """Rows c, μ, σ² from wall to wall, finely enough for integrals of e^±φ."""
        table = self._table
        low, high = table[0, [0, -1]]
        if self.counts is not None:
            tails.refuse_other_wells(self.c, self.counts, self._known)
            half = (self.c[1] - self.c[0]) / 2
            low, high = np.round([low - half, high + half], 12)
        if table.shape[1] >= _FINE_POINTS:
            return table
        c = np.linspace(low, high, 2 * _FINE_POINTS - 1)
        return np.array([c, np.interp(c, *table[[0, 1]]), np.interp(c, *table[[0, 2]])])

    def _on_grid(self, values: FloatArray) -> FloatArray:
        padded = np.full(len(self.c), np.nan)
        padded[self._known] = values
        return padded

    def _inside(self, name: str, value: float) -> float:
        (low, high), number = self._fine[0, [0, -1]], _checks.number(name, value)
        tails.warn_if_thick(self.counts, self._known)
        nearest = float(np.clip(number, low, high))
        close = abs(number - nearest) <= _checks.rounding(value)
        return nearest if close else _checks.number(name, number, low, high)

    @property
    def potential(self) -> FloatArray:
        """φ(c) = -∫ 2μ/σ² dc, from 0 at the left. NaN beyond a bin with too few samples."""
        return self._on_grid(_potential(*self._table))

    @property
    @_checks.underflow_is_zero
    def potential_stderr(self) -> FloatArray:
        """The standard error of φ(c), relative to its value at the left."""
        c, mu, sigma2 = self._table
        errors = self.mu_stderr[self._known], mu / sigma2 * self.sigma2_stderr[self._known]
        slope = 2 * np.hypot(*errors) / sigma2
        passed = np.cumsum((slope * _volumes(c)) ** 2)[:-1]
        return self._on_grid(np.sqrt(np.append(0, passed + (slope[1:] * np.diff(c) / 2) ** 2)))

    @property
    @_checks.underflow_is_zero
    def log_stationary(self) -> FloatArray:
        """The logarithm of `stationary`, finite even where that underflows."""
        self._fine  # noqa: B018 - refuses a series whose wells are not connected.
        tails.warn_if_thick(self.counts, self._known)
        return self._on_grid(_log_stationary(*self._table))

    @property
    @_checks.underflow_is_zero
    def stationary(self) -> FloatArray:
        """The stationary density p_0 ∝ exp(-φ) / σ²."""
        return np.exp(self.log_stationary)

    @property
    @_checks.underflow_is_zero
    def mean_c(self) -> float:
        """The stationary mean of c."""
        c = self._fine[0]
        return float(np.exp(_log_stationary(*self._fine)) * c @ _volumes(c))

    @_checks.underflow_is_zero
    def log_first_passage_time(self, start: float = 0.99, target: float = -1.0) -> float:
        """The natural logarithm of `first_passage_time`; it cannot overflow."""
        start, target = self._inside("start", start), self._inside("target", target)
        if start == target:
            return -math.inf
        nodes, mu, sigma2 = self._fine
        c = np.union1d(nodes, [start, target])
        mu, sigma2 = np.interp(c, nodes, mu), np.interp(c, nodes, sigma2)
        if target < start:  # Mirror the line, so that the wall behind the start is on the left.
            c, mu, sigma2, start, target = -c[::-1], -mu[::-1], sigma2[::-1], -start, -target
        log_p = _log_stationary(c, mu, sigma2)
        behind = np.append(-np.inf, np.logaddexp.accumulate(_log_steps(c, log_p)))
        on_the_way = (c >= start) & (c <= target)
        integrand = np.log(2 / sigma2) - log_p + behind
        return float(logsumexp(_log_steps(c[on_the_way], integrand[on_the_way])))

    def first_passage_time(self, start: float = 0.99, target: float = -1.0) -> float:
        """The mean time to reach `target` from `start`; infinite, with a warning, past 1e308."""
        logarithm = self.log_first_passage_time(start, target)
        if logarithm > math.log(np.finfo(float).max):
            message = f"The time, e^{logarithm:.0f}, overflows: use log_first_passage_time."
            _checks.warn(message, AccuracyWarning)
            return math.inf
        return math.exp(logarithm)

    def simulate(
        self,
        t_end: float,
        n_paths: int = 1,
        dt: float = 0.05,
        start: float = -1 / 3,
        times: ArrayLike | None = None,
        seed: int | None = None,
    ) -> ReducedEnsemble:
        """Integrate the Itô equation between mirrors. Arguments are as in `simulate`."""
        schedule, start = plan(t_end, dt, times), self._inside("start", start)
        n_paths, seed = _checks.whole("n_paths", n_paths), resolve_seed(seed)
        # The slope over a tenth of the line, so that sampling noise in μ does not count.
        coarse = np.linspace(self._fine[0, 0], self._fine[0, -1], 11)
        slopes = np.diff(np.interp(coarse, *self._fine[:2])) / np.diff(coarse)
        check_step(schedule.dt, max(-slopes.min(), 0), "the relaxation rate", stacklevel=3)
        return simulate_line(self._fine, schedule, n_paths, start, seed)

    @_checks.underflow_is_zero
    def evolve(self, times: ArrayLike, start: float = -1 / 3) -> ReducedDensity:
        """Solve the Fokker-Planck equation from `start`, at `times` up to 1e12 and at `np.inf`."""
        asked, start = _checks.time_list(times), self._inside("start", start)
        rising = np.argsort(asked)
        t = asked[rising]
        finite = _checks.non_negative("times", t[t < np.inf], MAX_TIME)
        c, _, sigma2 = self._fine
        p = _checks.allocate((len(asked), len(c)), "Ask for fewer times.")
        log_p, volume, cell = _log_stationary(*self._fine), _volumes(c), np.arange(len(c))
        # The current is zero when p = p_0, so each link's Péclet number is its rise in ln p_0.
        chain = Chain(
            volume=volume,
            lower=cell[:-1],
            upper=cell[1:],
            conductance=centres(sigma2) / 2 / np.diff(c),
            peclet=np.diff(log_p),
        )
        at_start = linear_weights([c], [np.array([start])]) @ [1.0]
        masses = Propagator(chain).at(at_start, finite)
        p[np.isinf(asked)] = np.exp(log_p)
        for row, mass in zip(rising, masses, strict=False):
            p[row] = mass / volume
        return ReducedDensity(asked, c, p, p @ (c * volume))

    def __repr__(self) -> str:
        known = f"{self.valid.sum()} of {len(self.c)} points known"
        if self.increment_correlation is None:
            return f"Reduced({known})"
        correlation = f"increment correlation {self.increment_correlation:+.2f}"
        return f"Reduced({known}, {correlation}, unit of time: {self.time_unit})"


def matching_alpha(model: Model, omega: float, start: float = 0.99, target: float = -1.0) -> float:
    """The α at which the mean switching time is half a period, t_s = π/ω.

    t_s is the closed form's first-passage time under the model's period-mean light.
    The model's own α is not used.

    Examples
    --------
    >>> model = pn.Model(pn.Light.symmetric())
    >>> round(pn.matching_alpha(model, omega=1e-3), 3)
    0.062
    """
    _checks.instance("model", model, Model)
    omega = _checks.positive("omega", omega)

    def excess(alpha: float) -> float:
        line = Reduced.slow_manifold(remake(model, alpha=alpha))
        return line.log_first_passage_time(start, target) - math.log(math.pi / omega)

    low, high = 0.005, 10.0
    if excess(low) < 0 or excess(high) > 0:
        raise ValueError(f"No α from {low} to {high:g} matches omega={omega:g} for this model.")
    return float(brentq(excess, low, high, rtol=1e-8))
