"""Sort a recording's increments by where they began, for the drift and diffusion in each bin."""

import warnings

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._checks import AccuracyWarning, FloatArray
from .diagnosis import check_increments, check_resolution
from .intervals import Block, Pairs, pair_up
from .records import Binned, Measured, Notes
from .series import find_series

MAX_BINS = 10**6


def from_series(c: object, dt: object, times: object, bins: int, min_count: int) -> Measured:
    """See `Reduced.from_series`."""
    bins = _checks.whole("bins", bins, low=3, high=MAX_BINS)
    min_count = _checks.whole("min_count", min_count, low=2)
    edges = np.linspace(-1, 1, bins + 1)
    centres = (edges[1:] + edges[:-1]) / 2
    notes: Notes = []
    try:
        pairs = pair_up(find_series(c, times, notes), dt, notes)
        correlation, faults = check_increments(pairs)
        notes += faults
        binned, interval = _bin(pairs, edges[1:-1], min_count)
        if not faults:  # They would mislead this check.
            notes += check_resolution(centres, binned, interval)
    finally:  # A note may well explain an error.
        for note in {str(note): note for note in notes}.values():
            warnings.warn(AccuracyWarning(note) if isinstance(note, str) else note, stacklevel=3)
    return Measured(_at_centres(binned, centres), correlation, pairs.unit)


def _bin(pairs: Pairs, borders: FloatArray, min_count: int) -> tuple[Binned, float]:
    """The estimates in each bin, at the mean c of its samples; and the typical interval.

    Each is a sum over the bin's pairs, divided by the time that they cover. So uneven intervals
    get their due weight, and the errors of rounded stamps cancel.
    """

    def plain(block: Block, _: NDArray[np.intp]) -> tuple[FloatArray, ...]:
        dt = block.interval
        return np.ones_like(dt), dt, dt**2, block.start * dt, block.change, block.change**2

    counts, covered, dt_squared, c_dt, moved, moved_squared = pairs.totals(borders, plain)
    if counts.sum() >= min_count and not moved_squared.any():
        raise ValueError("c never changes, so it has no drift or diffusion to measure.")
    time = np.where((counts >= min_count) & (covered > 0), covered, np.nan)
    mu, unbias = moved / time, counts / np.maximum(counts - 1, 1)

    def spread(block: Block, place: NDArray[np.intp]) -> tuple[FloatArray, ...]:
        squares = (block.change - mu[place] * block.interval) ** 2 * unbias[place]
        return squares, squares**2, squares * block.interval

    sigma2, fourth, mixed = pairs.totals(borders, spread) / time
    # The rate of (squares - σ² dt)², multiplied out.
    scatter = np.abs(fourth - 2 * sigma2 * mixed + sigma2**2 * dt_squared / time) * unbias
    known = sigma2 > 1e-20 * moved_squared / time
    if not np.any(known[1:] & known[:-1]):
        raise ValueError(
            f"c is too short, or too narrow for {len(counts)} bins: its {counts.sum():.0f} usable "
            f"pairs of samples do not put min_count={min_count} in two neighbouring bins. Record "
            "for longer, or change bins or min_count. Several series go in rows, one for each."
        )
    binned = Binned(
        c=np.where(known, c_dt / time, np.nan),
        mu=np.where(known, mu, np.nan),
        sigma2=np.where(known, sigma2, np.nan),
        mu_stderr=np.where(known, np.sqrt(sigma2 / time), np.nan),
        sigma2_stderr=np.where(known, np.sqrt(scatter / time), np.nan),
        counts=counts.astype(np.int64),
    )
    return binned, dt_squared.sum() / covered.sum()


def _at_centres(binned: Binned, c: FloatArray) -> Binned:
    """Carry each estimate to its bin's centre. In a narrow well the samples crowd to one side."""
    known, own, offset = np.isfinite(binned.mu), np.arange(len(c)), c - binned.c
    # Follow the line to the neighbour beyond the centre, or else to the one on the other side.
    has, side = np.pad(known, 1), np.where(offset > 0, 1, -1)
    other = own + np.select([has[own + 1 + side], has[own + 1 - side]], [side, -side], 0)
    part = offset / np.where(other == own, np.inf, binned.c[other] - binned.c)
    mu = binned.mu + part * (binned.mu[other] - binned.mu)
    error = np.hypot(np.maximum(1 - part, 1) * binned.mu_stderr, part * binned.mu_stderr[other])
    # σ² is never extrapolated, since it must stay positive.
    sigma2 = binned.sigma2 + np.maximum(part, 0) * (binned.sigma2[other] - binned.sigma2)
    return binned._replace(c=c, mu=mu, sigma2=sigma2, mu_stderr=error)
