"""A sweep's axes, as people type them, and the points that they span."""

import itertools
import math
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import cast

import numpy as np

from .. import _checks

MAX_POINTS = 1_000_000
Point = dict[str, object]
Axes = dict[str, list[object]]

# Narrower than float(), which reads "1_2" as 12.
_NUMBER = re.compile(r"\s*[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity|nan)\s*", re.I | re.A)


def label(point: Point) -> str:
    """A point, as a message names it."""
    return ", ".join(f"{name}={value!r}" for name, value in point.items())


def values_in(points: Iterable[Point]) -> list[object]:
    """Each object that stands in any of the points, once."""
    return list({id(value): value for point in points for value in point.values()}.values())


def lay_out(given: dict[str, object]) -> tuple[Axes, list[Point]]:
    """Each axis as a list, and every combination. The last axis runs fastest."""
    if not given:
        raise ValueError("A sweep needs at least one axis, such as alpha=[0.05, 0.1].")
    axes = {name: _listed(name, values) for name, values in given.items()}
    if (size := math.prod(map(len, axes.values()))) > MAX_POINTS:
        count = _checks.apart(size, MAX_POINTS, digits=3)[0]
        raise ValueError(f"The axes make {count} points; the limit is {MAX_POINTS:,}.")
    for name, values in axes.items():
        axes[name] = _read(name, values)
    combinations = itertools.product(*axes.values())
    return axes, [dict(zip(axes, values, strict=True)) for values in combinations]


def _listed(name: str, given: object) -> list[object]:
    """The values of an axis. No more are taken than could be used, for it may be endless."""
    if hasattr(given, "coords"):  # A DataArray.
        given = np.asarray(given)
    if isinstance(given, str) or not np.iterable(given):
        return [given]
    values = list(itertools.islice(cast(Iterable[object], given), MAX_POINTS + 1))
    if len(values) > MAX_POINTS:
        raise ValueError(
            f"The axis {name} has more than {MAX_POINTS:,} values, the limit for a whole sweep. "
            "Let each point do more of the work."
        )
    if not values:
        raise ValueError(f"The axis {name} is empty.")
    return given.tolist() if isinstance(given, np.ndarray) and given.ndim > 1 else values


def _plain(value: object) -> object:
    """A Python value, so that a list and an array give the same points."""
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        item = value.item()
        # A date in nanoseconds would turn into a bare integer.
        value = value if value.dtype.kind in "mM" and isinstance(item, int) else item
    if not isinstance(value, str) or not _NUMBER.fullmatch(value):
        return value
    with suppress(ValueError):
        if int(value) != float(value):  # A float would round a long seed.
            return int(value)
    return float(value)


def _read(name: str, given: list[object]) -> list[object]:
    values = [_plain(value) for value in given]
    if any(isinstance(value, float) and math.isnan(value) for value in values):
        raise ValueError(f"The axis {name} holds NaN.")
    spellings: dict[object, str] = {}
    for text, value in zip(given, values, strict=True):
        if not isinstance(text, str) or isinstance(value, str):
            continue
        if re.match(r"0\d", text) or spellings.setdefault(value, text) != text:
            warnings.warn(
                f"The axis {name} holds {str(text)!r}, which looks like a name but is read as the "
                f"number {value:g}. Put a letter in a name, or give a number as a number.",
                stacklevel=4,
            )
            break
    return values
