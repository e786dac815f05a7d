"""Read a recording's values as numbers, or show the one that is wrong."""

from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import FloatArray

OVERSHOOT = 1e-3  # Files hold values just beyond ±1, from rounding in the programs that wrote them.


def read_values(c: ArrayLike, where: str) -> FloatArray:
    """Floats in [-1, 1], with NaN for whatever marks a missing value."""
    values = np.asarray(c)
    if values.dtype.kind not in "biuf":
        values = np.reshape([_number(entry) for entry in values.flat], values.shape)
    values = values.astype(float, copy=False)
    if np.ma.isMaskedArray(c):
        values = np.where(np.ma.getmaskarray(c), np.nan, values)
    wrong = np.flatnonzero((values > 1 + OVERSHOOT) | (values < -1 - OVERSHOOT))
    if wrong.size:
        _refuse(c, where, wrong)
    overshoots = np.any(values > 1) or np.any(values < -1)
    return np.clip(values, -1, 1) if overshoots else values  # A long recording is not copied.


def _refuse(c: ArrayLike, where: str, wrong: NDArray[np.intp]) -> NoReturn:
    """Show the first of the entries at the flat indices `wrong`, and where it stands."""
    raw = np.asarray(c)
    entry = raw.flat[wrong[0]]
    value, text = _number(entry), str(entry)
    shown = _checks.apart(value, np.sign(value))[0] if np.isfinite(value) else f"{text!r:.60}"

    row, *columns = np.unravel_index(wrong[0], raw.shape)
    label = c.index[row] if isinstance(c, pd.Series) else row
    index = f" (index {label})" if str(label) != str(row) else ""
    place = f"row {row}{index}" + "".join(f", column {k}" for k in columns)

    remedy = "If it is on another scale, rescale it. Put NaN for faults, and leave out text."
    if "," in text and np.isfinite(_number(text.replace(",", "."))):
        remedy = "Read the file with decimal=','."
    raise ValueError(
        f"{where} holds {shown} in {place}, but must hold real numbers in [-1, 1], the range "
        f"of (D_1 - D_2) / (D_1 + D_2). Such values: {wrong.size} of {raw.size}. {remedy}"
    )


def _number(entry: object) -> float:
    """NaN for a blank, and infinity for what is no real number."""
    if entry is None or entry is pd.NA or (isinstance(entry, str) and not entry.strip()):
        return np.nan
    if isinstance(entry, complex | np.datetime64 | np.timedelta64):
        return np.inf
    try:
        return float(entry)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return np.inf
