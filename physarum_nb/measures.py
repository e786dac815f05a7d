"""The paper's measures: overlap g(τ), period mean of c, variation Δc; and ours, tracking."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._checks import AccuracyWarning, FloatArray
from ._subclass.fields import typed
from ._subclass.guards import require_steps
from .integrator.ensemble import Ensemble, standard_error
from .model import Light
from .network.run import NetworkEnsemble

if TYPE_CHECKING:
    from .fokker_planck.two_variables.density import Density

_FEWEST_SAVES_A_PERIOD = 8
_OVERLAP_TOLERANCE = 0.005
_ROUNDING = 1e-15  # Runs that agree in every bit still differ by so much in a sum over time.
_MAX_ENDS = 10**6


def _one_digit(small: float) -> str:
    """As 0.0003 while the zeros are few enough to count, and then as 3e-07."""
    if small < 1e-5:
        return f"{small:.0e}"
    return np.format_float_positional(small, precision=1, fractional=False)


@typed
@dataclass(frozen=True)
class Estimate:
    """A measured value and its standard error: NaN from one path, 0 from a density.

    Examples
    --------
    >>> f"{pn.Estimate(0.8349, 0.0061):.2f}"
    '0.83 ± 0.01'
    """

    value: float
    stderr: float

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        error = f"{self.stderr:{spec or '.2g'}}".replace("+", "", "+" in spec)
        if self.stderr > 0 and not re.search("[1-9]", error):  # Never round an error to nothing.
            error = f"{_one_digit(100 * self.stderr)}%" if "%" in spec else _one_digit(self.stderr)
        return f"{self.value:{spec or '.4g'}} ± {error}"

    def __repr__(self) -> str:
        return f"Estimate({self})"


def _sorted(run: Ensemble | Density, sign: bool = False) -> tuple[FloatArray, FloatArray]:
    """Distinct finite times in order, and c or its sign there, shape (samples, times)."""
    if isinstance(run, NetworkEnsemble) and not run.network.lamp.any():
        raise ValueError(
            "c compares the flow under two lamps, but this network has none: set lamp."
        )
    if isinstance(run, Ensemble):
        samples = np.sign(run.c) if sign else run.c
    elif hasattr(run, "mean_sign"):
        samples = (run.mean_sign if sign else run.mean_c)[None]
    else:
        raise TypeError(f"run must come from simulate() or density(), not be a {type(run)}.")
    require_steps(run.model.light)
    t, index = np.unique(run.t, return_index=True)
    if not np.isfinite(t[0]):
        raise ValueError("times holds only infinity, but this measure needs finite times.")
    return t[np.isfinite(t)], samples[:, index[np.isfinite(t)]]


def _estimate(run: Ensemble | Density, samples: FloatArray) -> Estimate:
    stderr = standard_error(samples) if isinstance(run, Ensemble) else 0.0
    return Estimate(float(samples.mean()), 0.0 if stderr < _ROUNDING else float(stderr))


def _end(run: Ensemble | Density, t: FloatArray) -> float:
    return run.t_end if isinstance(run, Ensemble) else float(t[-1])


def _step(run: Ensemble | Density) -> float:
    return run.dt if isinstance(run, Ensemble) else 0.0


def _weights(t: FloatArray, cuts: FloatArray, factor: FloatArray | float) -> FloatArray:
    """Weights of the samples at `t` that integrate their polygon times a step function.

    The step function is `factor` between successive `cuts`, which include every t among them.
    """
    middle, area = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts) * factor
    left = np.clip(np.searchsorted(t, middle) - 1, 0, len(t) - 2)
    right_part = (middle - t[left]) / (t[left + 1] - t[left])
    index = np.concatenate([left, left + 1])
    parts = np.concatenate([area * (1 - right_part), area * right_part])
    return np.asarray(np.bincount(index, parts, len(t)), dtype=float)


def _slack(end: float, spacing: float, step: float) -> float:
    """How far a saved time may lie from the one meant: half a step, and its own rounding.

    Times may have been given in float32, but that excuses only a sliver of `spacing`.
    """
    single = min(_checks.rounding(np.float32(end)) * end, 0.01 * spacing)
    return step / 2 + max(1e-9 * end, single)


def _covers(t: FloatArray, begin: float, end: float, spacing: float, step: float) -> bool:
    """Whether the saved times span [begin, end] in gaps of `spacing`, give or take a step."""
    slack = _slack(end, spacing, step)
    gaps = np.diff(t)[(t[1:] > begin + slack) & (t[:-1] < end - slack)]
    spanned = len(t) > 1 and t[0] <= begin + slack and t[-1] >= end - slack
    return bool(spanned and np.all(gaps <= spacing + 2 * slack))


def overlap(run: Ensemble | Density, tau: float = 0.0) -> Estimate:
    """The overlap g(τ): the time mean of sign c(t) times the best choice c_r(t - τ).

    The light's switches are integrated exactly, and sign c as a polygon through the saved
    times. These must run from 0 to the end. It warns if the paths answer a switch so fast
    that the polygon could be off by more than 0.005.

    Parameters
    ----------
    run : Ensemble or Density
        Under periodic light.
    tau : float
        The delay.

    Examples
    --------
    >>> light = pn.Light.symmetric(omega=0.01)
    >>> run = pn.simulate(pn.Model(light, alpha=0.12), 4 * light.period, n_paths=500, seed=1)
    >>> round(pn.overlap(run).value, 1)
    0.8
    """
    return _agreement(run, "g(τ)", sign=True, tau=_checks.number("tau", tau), since=0.0)


def tracking(run: Ensemble | Density, since: float = 0.0) -> Estimate:
    """The time mean of c(t) times the best choice c_r(t): how much of the flow keeps to the dark.

    It is 1 if all of it always does, and 0 if the light makes no difference. `overlap` takes only
    the sign of c, and so gives full marks for the slightest lean. This is integrated in the same
    way, and the saved times must run from `since` to the end.

    Parameters
    ----------
    run : Ensemble or Density
        Under periodic light.
    since : float
        Where the mean begins, so that the start can be left out.

    Examples
    --------
    >>> light = pn.Light.symmetric(omega=0.01)
    >>> run = pn.simulate(pn.Model(light, alpha=0.1), 3 * light.period, n_paths=500, seed=1)
    >>> round(pn.tracking(run, since=light.period).value, 1)
    0.6
    """
    since = _checks.number("since", since, low=0)
    return _agreement(run, "tracking", sign=False, tau=0.0, since=since)


def _agreement(
    run: Ensemble | Density, name: str, sign: bool, tau: float, since: float
) -> Estimate:
    """The time mean of c_r(t - τ) times c, or times its sign."""
    t, samples = _sorted(run, sign)
    light, end = run.model.light, _end(run, t)
    if light.is_constant:
        raise ValueError(f"{name} needs light that changes: under constant light c_r is fixed.")
    if (span := end - since) <= 0:
        beginning = f" after since={since:g}" if since else ""
        raise ValueError(f"{name} is a mean over time, and t_end={end:g} leaves none{beginning}.")
    spacing = min(light.period, span) / (2 * _FEWEST_SAVES_A_PERIOD)
    remedy = f"Pass times=np.linspace({since:.15g}, {end:.15g}, {{}})."
    if not _covers(t, since, end, spacing, _step(run)):
        part = f"the run from t={since:g} on" if since else "the whole run"
        count = int(128 * max(span / light.period, 1)) + 1
        raise ValueError(f"{name} needs {part} saved, many times a period. {remedy.format(count)}")

    def switches(delay: float) -> FloatArray:
        cycles = np.arange(since // light.period - 2, end / light.period + 1)[:, None]
        every = ((cycles + light.edges[1:]) * light.period + delay % light.period).ravel()
        return every[(every >= since) & (every < end)]

    cuts = np.union1d(np.append(t[t > since], [since, end]), switches(tau))
    best = light.c_r((cuts[1:] + cuts[:-1]) / 2 - tau)

    # A full flip within the gap after a switch costs up to that gap; a resolved one, far less.
    gap = np.clip(np.searchsorted(t, switches(0) + _step(run)) - 1, 0, len(t) - 2)
    flipped = np.abs(np.diff(samples.mean(axis=0)))[gap] / 2
    doubt = np.sum(flipped**2 * (np.diff(t)[gap] - _step(run))) / span
    if doubt > _OVERLAP_TOLERANCE:
        _checks.warn(
            f"The paths switch faster than the saved times resolve, so {name.removesuffix('(τ)')} "
            f"may be off by {doubt:.1g}. {remedy.format(4 * len(t))}",
            AccuracyWarning,
        )
    return _estimate(run, samples @ _weights(t, cuts, best) / span)


def period_times(light: Light, ends: ArrayLike) -> FloatArray:
    """The times to save so that `period_mean` can be taken at each of `ends`."""
    require_steps(light)
    _checks.few_enough("ends", ends, _MAX_ENDS)
    ends = _checks.non_negative("ends", ends).ravel()
    if light.is_constant:
        return np.unique(ends)
    return np.unique(np.maximum(ends[:, None] - np.linspace(0, light.period, 33), 0))


def _period_means(run: Ensemble | Density, end: float | None, part: float = 1.0) -> FloatArray:
    """Each sample's mean of c over the period that ends at `part` of `end`."""
    t, c = _sorted(run)
    light, step, last = run.model.light, _step(run), _end(run, t)
    if end is not None:
        latest = last + _slack(last, min(light.period, last), step=0)
        end = min(_checks.number("t", end, 0, latest), last)
    end = part * (last if end is None else end)
    remedy = f"Include period_times(light, [{end:.15g}]) in times."
    if light.is_constant:
        nearest = np.argmin(np.abs(t - end))
        if abs(t[nearest] - end) <= _slack(end, end, step):
            return c[:, nearest]
        after = np.searchsorted(t, end)
        if not 0 < after < len(t) or t[after] - t[after - 1] > 0.02 * end:
            raise ValueError(f"No state was saved near t={end:g}. {remedy}")
        weight = (end - t[after - 1]) / (t[after] - t[after - 1])
        return (1 - weight) * c[:, after - 1] + weight * c[:, after]
    begin = end - light.period
    if begin < -_slack(end, light.period, step=0):
        given, period = _checks.apart(end, light.period)
        raise ValueError(f"t={given} is less than one period, {period}: raise t_end.")
    if not _covers(t, begin, end, light.period / _FEWEST_SAVES_A_PERIOD, step):
        raise ValueError(f"The period that ends at t={end:g} was not saved finely enough. {remedy}")
    cuts = np.union1d(t[(t > begin) & (t < end)], [begin, end])
    return c @ _weights(t, cuts, 1.0) / light.period


def period_mean(run: Ensemble | Density, t: float | None = None) -> Estimate:
    """The mean of c over the paths and over the period that ends at `t` (default: the end).

    Under constant light there is no period, and this is mean c at `t`.
    `period_times` gives the times to save.

    Examples
    --------
    >>> light = pn.Light.biased(omega=10)
    >>> times = pn.period_times(light, ends=[200])
    >>> run = pn.simulate(pn.Model(light, alpha=0), t_end=200, times=times)
    >>> round(pn.period_mean(run).value, 2)  # It rests in the middle state.
    0.11
    """
    return _estimate(run, _period_means(run, t))


def variation(run: Ensemble | Density, delta: float = 0.6) -> Estimate:
    """Δc = (c_end - c̄(δ t_end)) / c_end: the part of its final value that mean c gained late.

    c̄ is the period mean, and c_end is c̄(t_end). The standard error allows for both coming
    from the same paths. Save `period_times(light, [delta * t_end, t_end])`.

    Examples
    --------
    >>> model = pn.Model(pn.Light.biased(), alpha=0.03).secular()
    >>> law = pn.density(model, times=[360, 600])
    >>> round(pn.variation(law).value, 1)
    0.3
    """
    if not 0 < (delta := _checks.number("delta", delta)) < 1:
        raise ValueError(f"delta={delta:.15g} must lie between 0 and 1.")
    early, late = _period_means(run, None, delta), _period_means(run, None)
    if abs(c_end := late.mean()) < 1e-12:
        raise ValueError("Δc is relative to c_end, which is 0 for this run.")
    ratio = early.mean() / c_end
    return _estimate(run, 1 - ratio - (early - ratio * late) / c_end)
