"""Does the recording behave like a diffusion, sampled often enough?

A kick is an increment less the drift. A diffusion's kicks are uncorrelated, and Gaussian.
A fault is reported only if it is both too large to ignore and too large for chance.
"""

from itertools import pairwise

import numpy as np
import pandas as pd

from .._checks import FloatArray
from .intervals import Block, Pairs
from .records import Binned

# Correlations that add up to ρ put σ² out by a factor of about 1 + 2ρ.
_HARMLESS, _STANDARD_ERRORS = 0.05, 4.5
_LAGS = 100
_HARMLESS_JUMPS = 0.1  # As a share of σ². A σ that changes fast with c can look like this much.
_MOST_RELAXED = 0.25
_OFF_CENTRE = 0.35  # In widths of a bin.
_BANDS = -1, -0.6, -0.2, 0.2, 0.6, 1
_WHOLE = "Successive increments"
_IN_BAND = [f"For c from {low} to {high}, successive increments" for low, high in pairwise(_BANDS)]


def check_increments(pairs: Pairs) -> tuple[float, list[str]]:
    """The correlation of successive kicks, and a warning if c is no diffusion."""
    stride = len(pairs.c) // 100_000 + 1
    starts = np.concatenate([block.start[::stride].copy() for block in pairs.blocks()])
    if not starts.size:
        return np.nan, []
    n_groups = int(np.clip(starts.size * stride // 100, 1, 200))
    with np.errstate(divide="ignore", invalid="ignore"):  # An empty sum gives NaN, and no fault.
        sums, lagged = _sums(pairs, starts, n_groups)
        fault = _memory(sums, lagged, starts) or _jumps(sums.loc[_WHOLE])
    opening = "c is not a diffusion at this interval, so drift and diffusion are wrong."
    return float(sums.correlation[_WHOLE]), [f"{opening} {fault}"] if fault else []


def _sums(pairs: Pairs, starts: FloatArray, n_groups: int) -> tuple[pd.DataFrame, FloatArray]:
    """The sums of `_neighbours`, over all c and then by bands; and Σab and Σa²b² at each lag.

    The drift comes from narrow groups of equal size, so the caller's bins do not matter.
    """
    borders = np.quantile(starts, np.arange(1, n_groups) / n_groups)
    moved, time = pairs.totals(borders, lambda block, _: (block.change, block.interval))
    drift = moved / np.maximum(time, 1e-300)
    lagged, parts = np.zeros((2, _LAGS + 1)), []
    for block in pairs.blocks():
        kicks = block.change - block.interval * drift[borders.searchsorted(block.start, "right")]
        parts.append(_neighbours(block, kicks))
        spaced = np.bincount(block.row, kicks, minlength=1)  # With zeros in the gaps.
        lagged += [np.correlate(np.pad(x, (0, _LAGS)), x) for x in (spaced, spaced**2)]
    bands = pd.concat(parts).groupby(level=0, sort=False).sum()
    sums = pd.concat([bands.sum().to_frame(_WHOLE).T, bands])
    return sums.assign(correlation=sums.ab / np.sqrt(sums.aa * sums.bb)), lagged


def _neighbours(block: Block, kicks: FloatArray) -> pd.DataFrame:
    """In each band of c, sums over successive kicks a and b, whose intervals are s and t."""
    first = np.flatnonzero(np.diff(block.row) == 1)
    a, b = kicks[first], kicks[first + 1]
    s, t = block.interval[first], block.interval[first + 1]
    band = np.searchsorted(_BANDS[1:-1], block.start[first + 1])
    terms = {
        "n": np.ones_like(a),
        "ab": a * b,
        "aa": a**2,
        "bb": b**2,
        "aabb": (a * b) ** 2,
        "abs_ab": np.abs(a * b),
        "t": t,
        "root_st": np.sqrt(s * t),
    }
    sums = {name: np.bincount(band, term, len(_IN_BAND)) for name, term in terms.items()}
    return pd.DataFrame(sums, _IN_BAND)


def _memory(sums: pd.DataFrame, lagged: FloatArray, starts: FloatArray) -> str | None:
    """What is wrong, if kicks are correlated at any lag."""
    ab, aabb = lagged
    rho, variance = ab[1:] / ab[0], aabb[1:] / ab[0] ** 2
    # One more standard error, since there are many lags for chance to try.
    errors = _STANDARD_ERRORS + (np.arange(_LAGS) > 1)
    marked = np.abs(rho) > np.maximum(_HARMLESS, errors * np.sqrt(variance))
    if marked[1] and rho[1] < -abs(rho[0]):  # Noise and smoothing can cancel between neighbours.
        cause = "The likely cause is camera noise that was smoothed. Use the raw values."
        return _correlated("Next-but-one increments", rho[1], cause)
    # An error in the widths tells most near c = 0, where a mould spends little time.
    for which, row in sums.iterrows():
        harmless = _HARMLESS if which == _WHOLE else 2 * _HARMLESS
        if abs(row.correlation) > harmless and abs(row.ab) > _STANDARD_ERRORS * np.sqrt(row.aabb):
            return _correlated(which, row.correlation, _cause(row, starts))
    cause = (
        "So c has a memory, as from smoothing, a pulse or a hidden variable. Thinning helps only "
        "if the interval becomes longer than that memory."
    )
    if marked.any():
        worst = np.argmax(np.abs(rho) * marked)
        return _correlated(f"Increments {worst + 1} samples apart", rho[worst], cause)
    # A long memory can be faint at every single lag.
    total, chance = np.cumsum(rho), errors * np.sqrt(np.cumsum(variance))
    if (beyond := np.flatnonzero(np.abs(total) > np.maximum(3 * _HARMLESS, chance))).size:
        which = f"Summed over the lags from 1 to {beyond[-1] + 1} samples, the increments"
        return _correlated(which, total[beyond[-1]], cause)
    return None


def _correlated(which: str, correlation: float, cause: str) -> str:
    return f"{which} have a correlation of {correlation:+.2f}, where a diffusion has 0. {cause}"


def _cause(sums: pd.Series, starts: FloatArray) -> str:
    if sums.ab > 0:
        return (
            "The likely cause is smoothing or interpolation, or a smooth oscillation such as the "
            "tubes' own pulse. Use the raw values, or keep one sample in each smoothing window "
            "or in each period of the oscillation."
        )
    # An independent error in each sample gives successive increments a covariance of -error².
    error, step = np.sqrt(-sums.ab / sums.n), np.median(np.diff(np.unique(starts)))
    thin = "keep only every n-th sample, with n large enough for the correlation to vanish."
    if step / np.sqrt(12) > error / 2:
        return f"The likely cause is rounding to steps of {step:.2g}. Keep more digits, or {thin}"
    return (
        f"The likely cause is camera noise, of about {error:.2g} in each sample. "
        f"Do not smooth it: {thin}"
    )


def _jumps(sums: pd.Series) -> str | None:
    """What is wrong, if σ² comes from rare large kicks.

    Gaussian kicks have a mean |ab| of (2/π) σ² √(st), however σ depends on c. A jump adds little
    to that, since its neighbours are small, but it adds its whole square to b².
    """
    steady, total = np.pi / 2 * sums.abs_ab / sums.root_st, sums.bb / sums.t
    # For Gaussian kicks, b² - (π/2)|ab| adds (π²/4 + π - 5) a²b² to the variance of its sum.
    chance = _STANDARD_ERRORS * np.sqrt((np.pi**2 / 4 + np.pi - 5) * sums.aabb) / sums.t
    if not total - steady > _HARMLESS_JUMPS * total + chance:
        return None
    return (
        f"About {1 - steady / total:.0%} of σ² comes from jumps, which are increments far larger "
        "than their neighbours. If they are slips of the tracking, put NaN at each. If they are "
        "the mould's own, sample more often."
    )


def check_resolution(c: FloatArray, binned: Binned, dt: float) -> list[str]:
    """Warnings if the interval, or the bins with centres `c`, are too wide for the wells."""
    mean_c, mu, counts = binned.c, binned.mu, binned.counts
    messages, known, width = [], np.isfinite(mu), c[1] - c[0]
    slopes = np.diff(mu) / np.diff(mean_c)
    weights = np.minimum(counts[1:], counts[:-1]) * np.isfinite(slopes)
    # Within a well, the part of a displacement that relaxes in one interval is -dt dμ/dc.
    if (relaxed := -dt * np.average(np.nan_to_num(slopes), weights=weights)) > _MOST_RELAXED:
        messages.append(
            f"At dt={dt:g}, c relaxes by about {relaxed:.0%} between samples, so drift and "
            "diffusion come out too small. Sample more often. If c cannot move that fast, "
            "camera noise is swamping it."
        )
    if np.average(np.abs(c - mean_c)[known], weights=counts[known]) > _OFF_CENTRE * width:
        messages.append(
            f"The samples crowd at the edges of bins that are {width:.2g} wide, so the values at "
            f"the centres are extrapolated. In a well this narrow, raise bins from {len(c)}. "
            "If c was rounded, lower it."
        )
    return messages
