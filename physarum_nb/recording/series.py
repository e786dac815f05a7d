"""Find the series of c in a list, an array or a table, each with its stamps."""

import math
import os
from collections.abc import Iterator, Sequence, ValuesView
from typing import TYPE_CHECKING, Any, NamedTuple, TypeGuard

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import FloatArray
from . import tables
from .records import Notes
from .stamps import Stamps, clock_rank, names_time, read_stamps
from .values import read_values

if TYPE_CHECKING:
    import xarray as xr

MAX_SAMPLES = 5 * 10**8


class Series(NamedTuple):
    values: FloatArray  # NaN in a gap.
    stamps: Stamps | None
    takes: int = 1  # How many series were laid end to end in this one.


def find_series(c: Any, times: Any, notes: Notes, where: str = "c") -> list[Series]:
    """`times` is None, the name of a column, or one time for each sample."""
    if isinstance(c, str | bytes | os.PathLike):
        raise ValueError(f"c={c!r:.80} is not a series. Read a file with pandas.read_csv first.")
    if isinstance(c, range) or len(getattr(c, "shape", ())):
        _checks.whole("len(c)", len(c), low=0, high=MAX_SAMPLES)
    if isinstance(c, Iterator | ValuesView) or _holds_series(c):
        c = list(c)
    if (columns := tables.table_columns(c)) is not None:
        return _from_table(columns, times, notes)
    if isinstance(c, pd.Series) and (times is None or _names_level(times, c)):
        return _from_pandas(c, times, where)
    if _is_xarray(c) and c.ndim:
        return _from_xarray(c, times, where)
    if isinstance(c, list | tuple) and len(c) and (np.ndim(c[0]) or tables.table_columns(c[0])):
        if not _is_rectangle(c):
            return _from_list(c, times, notes)
        c = np.ma.array(c) if any(map(np.ma.isMaskedArray, c)) else np.array(c)
    if isinstance(times, str):
        raise ValueError(f"times={times!r} names a column, but {where} is not a table.")
    if (ndim := np.ndim(c)) not in (1, 2):
        raise ValueError(f"{where} has shape {np.shape(c)}: give one series, or a list of series.")
    if ndim == 1:
        return _stamped(read_values(c, where), times)
    return _from_rows(c, times, notes, where)


def _holds_series(c: object) -> bool:
    return isinstance(c, np.ndarray) and c.ndim == 1 and c.size > 0 and np.ndim(c[0]) > 0


def _is_rectangle(rows: Any) -> bool:
    """Whether these are bare rows of one length."""
    bare = all(isinstance(row, list | tuple | np.ndarray) for row in rows)
    flat = np.ndim(rows[0]) == 1 and not tables.table_columns(rows[0])
    return bare and flat and len({len(row) for row in rows}) == 1


def _names_level(times: object, c: object) -> bool:
    return isinstance(times, str) and isinstance(c, pd.Series) and times in c.index.names


def _may_hold(name: object, c: object) -> bool:
    """Whether `c` may have its own times under this name."""
    return _is_xarray(c) or _names_level(name, c) or bool(tables.table_columns(c))


def _is_xarray(c: object) -> "TypeGuard[xr.DataArray]":
    return hasattr(c, "dims") and hasattr(c, "coords")


def _from_table(columns: list[tables.Column], times: Any, notes: Notes) -> list[Series]:
    """Every column is a series, but for the one that `times` names."""
    names = [name for name, _ in columns]
    if times is not None and np.ndim(times) == 0:
        if times in names:
            times = columns.pop(names.index(times))[1]
        elif not all(_may_hold(times, column) for _, column in columns):
            raise ValueError(f"times={times!r} is not among the columns of c, {names}.")
    if len(names) == 1 and not columns:
        raise ValueError(f"c has only the column {names[0]!r}. Was it read with the right sep=?")
    for name, column in columns:
        tables.refuse_other_column(name, column, alone=len(columns) == 1)
    found = [find_series(column, times, notes, f"column {name!r}") for name, column in columns]
    if len(columns) > 1:
        kept = zip(columns, found, strict=True)
        notes += tables.doubt_columns({name: one[0].values for (name, _), one in kept if one})
    return [series for several in found for series in several]


def _from_list(parts: Sequence[object], times: Any, notes: Notes) -> list[Series]:
    own_times = isinstance(times, list | tuple) and len(times) and np.ndim(times[0])
    if own_times and len(times) != len(parts):
        raise ValueError(f"times holds {len(times)} series, but c holds {len(parts)}.")
    found = []
    for k, part in enumerate(parts):
        found += find_series(part, times[k] if own_times else times, notes, f"series {k} of c")
    tables.refuse_clock([series.values for series in found], "Series")
    return found


def _from_rows(c: ArrayLike, times: Any, notes: Notes, where: str) -> list[Series]:
    """Each row is a series, unless there is only one column."""
    height, width = np.shape(c)
    if width == 1:
        return _stamped(read_values(c, where).ravel(), times)
    if height > width:
        where += " (read as one series in each row; transpose it if each column is one)"
    rows = read_values(c, where)
    if tables.looks_transposed(rows):
        notes.append(f"{where} has {height} rows of only {width} samples.")
    tables.refuse_clock(rows, "Row")
    return _stamped(rows, times)


def _from_pandas(c: pd.Series, name: str | None, where: str) -> list[Series]:
    """One level of the index is time. Any others tell the takes apart."""
    values = read_values(c, where)
    levels = [c.index.get_level_values(k) for k in range(c.index.nlevels)]
    clock = _clock_level(levels) if name is None else levels[c.index.names.index(name)]
    source = "the index" if clock.name is None else f"the index {clock.name!r}"
    stamps = read_stamps(clock, "times" if name else source, bool(name) or names_time(clock.name))
    # A second clock, such as frame numbers beside times, tells no takes apart.
    codes = (level.factorize()[0] for level in levels if level is not clock)
    labels = [code for code in codes if not np.array_equal(code, clock.factorize()[0])]
    if not labels:
        return [Series(values, stamps)]
    takes = pd.Series(values).groupby(labels).indices.values()
    return [Series(values[rows], stamps._replace(values=stamps.values[rows])) for rows in takes]


def _clock_level(levels: list[pd.Index]) -> pd.Index:
    """Of the levels that look like a clock, or else of all, the one with most values."""
    clocks = [level for level in levels if clock_rank(level.name, level)] or levels
    if len(clocks) == 1:
        return clocks[0]
    # At a tie, time wins over frame numbers, and then the inner level.
    return max(reversed(clocks), key=lambda x: (x.nunique(), clock_rank(x.name, x)))


def _from_xarray(c: "xr.DataArray", times: Any, where: str) -> list[Series]:
    """Time runs along the coordinate that looks most like it, or else the longest dimension."""
    if c.ndim == 1 and times is None and isinstance(c.indexes.get(c.dims[0]), pd.MultiIndex):
        return _from_pandas(c.to_series(), None, where)
    if times is None or (isinstance(times, str) and times in c.coords):
        clock = _clock_coordinate(c) if times is None else c[times]
    elif _is_xarray(times):
        if not times.ndim or not set(times.dims) <= set(c.dims):
            raise ValueError(
                f"times runs along {times.dims}, but c has the dimensions {c.dims}. "
                "Rename its dimension, or pass times.values."
            )
        clock = times.rename("times")
    elif np.shape(times) in [(size,) for size in c.shape]:
        values = np.moveaxis(c.values, c.shape.index(len(times)), -1)
        return _stamped(read_values(values, where), times)
    else:
        given = f"={times!r}" if np.ndim(times) == 0 else f", of shape {np.shape(times)},"
        raise ValueError(
            f"times{given} is not among the coordinates of c, {list(c.coords)}, and fits none of "
            f"its dimensions, {dict(c.sizes)}."
        )

    c = c.transpose(..., max(clock.dims, key=c.sizes.__getitem__))
    values = read_values(c.values, where)
    if times is None and clock.name not in c.coords:
        return _stamped(values, None)
    unit = f" ({clock.attrs['units']})" if "units" in clock.attrs else ""
    each = clock if clock.ndim == 1 else clock.broadcast_like(c).transpose(*c.dims)
    is_time = times is not None or names_time(clock.name)
    return _stamped(values, each, f"the coordinate {clock.name!r}{unit}", is_time)


def _clock_coordinate(c: "xr.DataArray") -> "xr.DataArray":
    options = [c[name] for name in (*c.dims, *c.coords) if c[name].ndim]
    clock = max(options, key=lambda x: (clock_rank(x.name, x), x.name in c.coords, x.size))
    if not clock_rank(clock.name, clock):
        clock = c[max(c.dims, key=c.sizes.__getitem__)]
    if clock.name in c.coords:
        return clock
    beside = (x for x in c.coords.values() if x.dims == clock.dims)
    return next((x for x in beside if pd.Index(x.values).is_monotonic_increasing), clock)


def _stamped(
    c: FloatArray, times: Any, source: str = "times", is_time: bool = True
) -> list[Series]:
    """A series along each row of `c`. They share their times, or each has its own row of them."""
    rows = c.reshape(math.prod(c.shape[:-1]), c.shape[-1])
    if times is None:  # One long series with a gap after each row is far quicker than many.
        padded = c if c.ndim == 1 else np.pad(rows, ((0, 0), (0, 1)), constant_values=np.nan)
        return [Series(padded.reshape(-1), None, len(rows))]
    if (shape := np.shape(times)) == c.shape[-1:]:
        stamps = read_stamps(times, source, is_time)
        return [Series(row, stamps) for row in rows]
    if shape != c.shape:
        raise ValueError(
            f"times has {math.prod(shape)} entries, in the shape {shape}, but c has the shape "
            f"{c.shape}. Give one time for each sample."
        )
    # Stacked into one array, rows of times would lose their masks and their own types.
    listed = isinstance(times, list | tuple) and c.ndim == 2
    each = zip(rows, times if listed else np.asanyarray(times).reshape(rows.shape), strict=True)
    return [Series(row, read_stamps(own, source, is_time)) for row, own in each]
