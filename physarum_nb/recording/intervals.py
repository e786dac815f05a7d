"""Pair each sample with the next: find the gaps from the stamps, and hold `dt` against them."""

import datetime
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import _checks
from .._checks import FloatArray
from .records import Notes
from .series import Series
from .stamps import StampKind, Stamps

_UNITS = {  # In seconds.
    "second": 1.0,
    "minute": 60.0,
    "hour": 3600.0,
    "day": 86400.0,
    "week": 7 * 86400.0,
    "month": 365.25 / 12 * 86400,
    "year": 365.25 * 86400,
    "millisecond": 1e-3,
    "microsecond": 1e-6,
    "nanosecond": 1e-9,
}
_CONVERSIONS = 24, 60, 1e3, 1440, 3600, 6e4, 86400, 1e6, 1e9
_AGREEMENT = 0.05
_SHORT = 50  # Samples in a series that is too short to show its own rhythm.
_MANY_DROPPED = 0.2
_BLOCK = 2**16


class Block(NamedTuple):
    start: FloatArray
    change: FloatArray
    interval: FloatArray
    row: NDArray[np.intp]  # Counted from the block's beginning. It skips at a gap.


class Pairs(NamedTuple):
    """Each sample with the next, handed out in blocks so that a long recording fits."""

    c: FloatArray  # NaN in a gap.
    interval: FloatArray  # From each sample to the next. NaN across a gap.
    unit: str

    def blocks(self) -> Iterator[Block]:
        for first in range(0, max(len(self.c), 1), _BLOCK):
            c = self.c[first : first + _BLOCK + 1]
            change, interval = np.diff(c), self.interval[first : first + len(c)][:-1]
            row = np.flatnonzero(np.isfinite(change + interval))
            yield Block(c[row], change[row], interval[row], row)

    def totals(
        self, borders: FloatArray, terms: Callable[[Block, NDArray[np.intp]], Sequence[FloatArray]]
    ) -> FloatArray:
        """Sort the pairs into bins by their start, and sum each of `terms(block, bins)` in each."""
        total = np.zeros(1)
        for block in self.blocks():
            place = np.searchsorted(borders, block.start, side="right")
            total = total + [np.bincount(place, x, len(borders) + 1) for x in terms(block, place)]
        return total


class _Rhythm(NamedTuple):
    """One way to read the spacing of the stamps."""

    usual: float
    longest: float  # Anything longer is a gap.
    slack: float = _AGREEMENT  # How far `dt` may be from `usual`, as a logarithm.

    def suits(self, interval: float) -> bool:
        return abs(math.log(self.usual / interval)) <= self.slack


def pair_up(several: list[Series], dt: object, notes: Notes) -> Pairs:
    given, given_unit = (None, "that of dt") if dt is None else _read_dt(dt)
    joined, intervals, units = _join_short(several), [], set()
    for series in joined:
        interval, unit = _intervals(series, given, given_unit, notes)
        intervals.append(interval)
        if np.any(np.isfinite(interval) & np.isfinite(series.values)):
            units.add(unit)
    if given is None and len(units) > 1:
        raise ValueError(f"The series' units of time differ ({sorted(units)}): give dt.")
    unit = units.pop() if len(units) == 1 else "that of dt"
    pairs = Pairs(_end_to_end([series.values for series in joined]), _end_to_end(intervals), unit)
    possible = sum(max(np.isfinite(one.values).sum() - one.takes, 0) for one in several)
    used = sum(len(block.row) for block in pairs.blocks())
    if used < (1 - _MANY_DROPPED) * possible:
        notes.append(
            f"{possible - used} of {possible} pairs of successive samples span a gap, and were "
            "dropped. The rest give the right result, unless the gaps depend on what c did."
        )
    return pairs


def _end_to_end(parts: list[FloatArray]) -> FloatArray:
    """With a gap after each. A single part is not copied."""
    if len(parts) == 1:
        return parts[0]
    return np.concatenate([[], *(piece for part in parts for piece in (part, [np.nan]))])


def _read_dt(dt: object) -> tuple[float, str]:
    """A number, and the name of its unit."""
    if np.asarray(dt).ndim:
        raise ValueError("dt is one interval, not a list. Give the samples' times as times=.")
    if isinstance(dt, pd.offsets.BaseOffset):  # Such as an index's freq.
        dt = np.timedelta64(dt.nanos, "ns")
    duration = isinstance(dt, datetime.timedelta | np.timedelta64)
    if not duration and (not isinstance(dt, str) or pd.notna(pd.to_numeric(dt, errors="coerce"))):
        return _checks.positive("dt", dt), "that of dt"
    try:
        seconds = pd.Timedelta(dt) / pd.Timedelta(1, "s")
    except ValueError:
        raise ValueError(f"dt={dt!r} is not a number, nor a duration such as '20 ms'.") from None
    return _checks.positive("dt", seconds), "second"


def _join_short(several: list[Series]) -> list[Series]:
    """Short series with the same kind of stamps become one, with a gap after each."""
    joined = []
    short: dict[tuple[StampKind, str, str], list[Series]] = {}
    for series in several:
        if series.stamps is None or len(series.values) >= _SHORT:
            joined.append(series)
        else:
            description = series.stamps.kind, series.stamps.source, series.stamps.doubt
            short.setdefault(description, []).append(series)
    for description, group in short.items():
        times = _end_to_end([one.stamps.values for one in group if one.stamps is not None])
        values = _end_to_end([one.values for one in group])
        joined.append(Series(values, Stamps(times, *description)))
    return joined


def _intervals(series: Series, dt: float | None, unit: str, notes: Notes) -> tuple[FloatArray, str]:
    """The time from each sample to the next, NaN across a gap; and the name of its unit."""
    values, stamps = series.values, series.stamps
    if stamps is None or stamps.kind == "unreadable":
        cause = f"{stamps.source} cannot be read as times" if stamps else "c carries no times"
        if dt is None:
            raise ValueError(f"dt is needed, since {cause}. Give dt, or give times.")
        if stamps is not None:
            notes.append(f"No gaps were looked for, since {cause}. Give times.")
        return np.broadcast_to(dt, len(values)), unit

    if dt is None and stamps.doubt:
        raise ValueError(stamps.doubt)
    spacing = np.diff(stamps.values, append=np.nan)[: len(values)]
    spacing[:-1][(spacing[:-1] == 0) & (values[1:] == values[:-1])] = np.nan  # A doubled row.
    _keep_forwards(spacing, stamps, notes)
    if np.isnan(spacing).all():
        return spacing, unit
    rhythm, scale, unit = _reconcile(_rhythms(spacing, stamps), stamps, dt, unit, notes)
    spacing[spacing >= rhythm.longest] = np.nan
    spacing *= scale
    return spacing, unit


def _keep_forwards(spacing: FloatArray, stamps: Stamps, notes: Notes) -> None:
    """Make a gap of each step back in time. Refuse stamps that mostly fail to rise."""
    total = max(np.isfinite(spacing).sum(), 1)
    back, still = np.flatnonzero(spacing < 0), np.flatnonzero(spacing == 0)
    if back.size > 0.4 * total:
        raise ValueError(
            f"Time runs backwards in {stamps.source}, first at row {back[0] + 1}: "
            "sort the series by time first."
        )
    spacing[back] = np.nan
    if still.size <= 0.02 * total:
        spacing[still] = np.nan
        return
    repeats = (
        f"{still.size / total:.0%} of the stamps in {stamps.source} repeat the one before, first "
        f"at row {still[0] + 1}. If they are rounded, as by float32 or to whole seconds, pass the "
        "bare values and dt. If several takes are mixed, give each as its own series."
    )
    if still.size > 0.45 * total:
        raise ValueError(repeats)
    notes.append(repeats)


def _rhythms(spacing: FloatArray, stamps: Stamps) -> list[_Rhythm]:
    """The readings that the stamps allow, the likeliest first.

    A camera with a steady rate leaves whole multiples of one interval, however many frames are
    lost. Any other stamps are uneven, and only a pause far beyond the usual is a gap.
    """
    if np.nanmin(spacing) > 0:
        shortest = np.nanquantile(spacing, 0.02, method="lower")
        base = np.median(spacing[spacing < 1.5 * shortest], overwrite_input=True)
        # Row k counts the spacings of about k times the base, in tenths of it.
        tenths = np.histogram(spacing, 210, (-0.5 * base, 20.5 * base))[0].reshape(21, 10)
        counts, on_beat = tenths.sum(axis=1), tenths[:, 3:7].sum()
        if on_beat > 0.9 * counts.sum() and counts.sum() > 0.1 * np.isfinite(spacing).sum():
            beat = base * max(int(np.argmax(counts >= counts.max() / 2)), 1)
            usual = spacing[(spacing > beat / 2) & (spacing < 1.5 * beat)].mean()
            steady = _Rhythm(usual, 1.5 * beat)
            # Frames 1.2 s apart and stamped to the second show steps of 1 and 2, but never of 3.
            rounded = counts[2] > max(0.05 * counts[1], 20) and not counts[3]
            if rounded and stamps.kind != "counts":
                return [_Rhythm(spacing[spacing < 2.5 * base].mean(), 2.5 * base), steady]
            return [steady]
    longest = 5 * np.nanmedian(spacing)
    kept = spacing[spacing < longest]
    return [_Rhythm(kept.mean(), longest, _AGREEMENT + kept.std() / kept.mean())]


def _reconcile(
    rhythms: list[_Rhythm], stamps: Stamps, dt: float | None, unit: str, notes: Notes
) -> tuple[_Rhythm, float, str]:
    """The rhythm that suits dt, the factor from the stamps' unit to dt's, and that unit's name."""
    dated, in_seconds = stamps.kind == "seconds", unit == "second"
    if dt is None:
        if stamps.kind == "counts":
            raise ValueError(
                f"dt is needed, since {stamps.source} holds whole numbers, which may only count "
                "rows or frames. Give dt, or pass them as times."
            )
        return rhythms[0], 1.0, "second" if dated else f"that of {stamps.source}"
    if dated == in_seconds:
        scales = {1.0: unit}
    elif dated:  # A bare number may be in any unit of time.
        scales = {1 / size: name for name, size in _UNITS.items()}
    else:
        scales = dict.fromkeys(_UNITS.values(), unit)
    for rhythm in reversed(rhythms):
        scale = min(scales, key=lambda scale: abs(math.log(rhythm.usual * scale / dt)))
        if rhythm.suits(dt / scale):
            return rhythm, scale, scales[scale]

    rhythm = rhythms[-1]
    if not (stamps.kind == "counts" and rhythm.suits(1)):
        asked, found = _checks.apart(dt, rhythm.usual)
        own, its = " s" if in_seconds else "", " s" if dated else ""
        clash = f"dt={asked}{own} and {stamps.source} disagree: its samples are {found}{its} apart."
        remedy = "Leave dt out to use those times, or pass the bare values to use dt alone."
        other_unit = any(rhythm.suits(dt * k) or rhythm.suits(dt / k) for k in _CONVERSIONS)
        if (dated and in_seconds) or (stamps.kind == "numbers" and not other_unit):
            raise ValueError(f"{clash} {remedy}")
        # Not an AccuracyWarning: if dt is in a unit of the caller's own, the result is right.
        taken = (
            "dt was taken as the time between samples, in another unit. That is wrong if rows "
            "were thinned out and dt was not changed."
        )
        notes.append(UserWarning(f"{clash} {taken} {remedy}"))
    return rhythm, dt / rhythm.usual, unit
