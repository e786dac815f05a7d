"""The columns of any table, and the signs that a column or a row is not a series of c."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import FloatArray
from .stamps import clock_rank, read_stamps

Column: TypeAlias = tuple[Hashable, ArrayLike]  # Its name, and what it holds.

_FEW_COLUMNS = 10
_TIME_REMEDY = "Name it in times=, make it the index, or leave it out."


def table_columns(c: Any) -> list[Column] | None:
    """The names and columns of any table; None for anything else."""
    if isinstance(c, list | tuple) and len(c) and isinstance(c[0], Mapping):
        records = not any(map(np.ndim, c[0].values()))
        return list(pd.DataFrame(c).items()) if records else None
    if isinstance(c, Mapping | pd.DataFrame):  # An xarray Dataset is a mapping.
        return list(c.items())
    if names := getattr(getattr(c, "dtype", None), "names", None):
        return [(name, c[name]) for name in names]
    for attribute in ("column_names", "columns"):  # As in pyarrow, and in polars.
        if hasattr(type(c), attribute) or attribute in getattr(c, "__dict__", ()):
            return [(name, np.asanyarray(c[name])) for name in getattr(c, attribute)]
    return None


def doubt_columns(columns: dict[Hashable, FloatArray]) -> list[str]:
    """Signs that not every column of a table is a series of c."""
    doubts, lengths = [], {len(values) for values in columns.values()}
    if "c" in columns:
        doubts.append("If the others hold something else, pass the column 'c' alone.")
    if len(lengths) == 1 and looks_transposed(np.array(list(columns.values()))):
        doubts.append("If each row is one, transpose the table.")
    else:
        doubts += [
            f"But {name!r} hardly ever changes: leave it out, if it is a setting or a label."
            for name, values in columns.items()
            if np.sum(np.diff(values) == 0) > 0.9 * np.isfinite(values).sum()
        ]
    opening = f"Each of the {len(columns)} columns was taken as a series of c."
    return [f"{opening} {doubt}" for doubt in doubts[:3]]


def refuse_other_column(name: Hashable, entries: ArrayLike, alone: bool) -> None:
    """Times and labels can lie within [-1, 1], and would then pass for c."""
    if np.ndim(entries) != 1 or table_columns(entries):
        return
    column = pd.Series(np.asarray(entries), copy=False)
    if not pd.api.types.is_numeric_dtype(column):
        numbers = pd.to_numeric(column.astype(str), errors="coerce")
        is_text = numbers.isna().mean() > 0.5 and column.notna().any()
        if is_text and (clock_rank(name, column) or read_stamps(column).kind == "seconds"):
            raise ValueError(f"The column {name!r} holds times, not c. {_TIME_REMEDY}")
        column = numbers
    steps = np.diff(column.dropna().to_numpy(float))
    rising, falling = np.sum(steps > 0), np.sum(steps < 0)
    named = clock_rank(name, column) and rising > 3 * falling + 5
    if named or (not alone and max(rising, falling) > 50 * (min(rising, falling) + 1)):
        raise ValueError(f"The column {name!r} runs one way, as time does: not c. {_TIME_REMEDY}")
    if not alone and column.dtype.kind in "iub":
        raise ValueError(
            f"The column {name!r} holds whole numbers or flags, not c. Leave it out, or, if it "
            "labels the takes, put it in the index with the times."
        )


def looks_transposed(rows: FloatArray) -> bool:
    """Whether there are many short rows, which are very short or smoother down than across."""
    height, width = rows.shape
    return height > width and (width <= _FEW_COLUMNS or _roughness(rows.T) < _roughness(rows) / 2)


def _roughness(rows: FloatArray) -> float:
    return float(np.nansum(np.abs(np.diff(rows))) / max(np.isfinite(np.diff(rows)).sum(), 1))


def refuse_clock(several: Sequence[FloatArray] | FloatArray, label: str) -> None:
    """As in from_series([t, c]), where t passes for c if it stays below 1."""
    for k, values in enumerate(several if 1 < len(several) <= _FEW_COLUMNS else ()):
        steps = np.diff(values)
        if len(steps) > 20 and np.mean(np.abs(steps - steps[0]) < 0.01 * steps[0]) > 0.5:
            raise ValueError(f"{label} {k} of c rises evenly, as time does. Pass it as times=.")
