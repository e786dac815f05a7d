"""Turn arguments, as people type them, into numbers; or say what is wrong with them."""

import inspect
import math
import warnings
from collections.abc import Callable
from decimal import Decimal
from functools import wraps
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])

MAX_OUTPUT_BYTES = 4e9
MAX_TIMES = 10**8
# The kernel forms fourth powers of the conductivities, which must stay inside float64.
LARGEST, SMALLEST = 1e12, 1e-30


class AccuracyWarning(UserWarning):
    """The result was computed as asked, but is less accurate than it looks."""


class AccuracyError(ValueError):
    """Rounding or the grid would make the result wrong, so none is given."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Point at the caller's own line, however deep in the package the cause was found."""
    frame, level, package = inspect.currentframe(), 1, Path(__file__).parent
    while frame is not None and Path(frame.f_code.co_filename).is_relative_to(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def underflow_is_zero(function: Function) -> Function:
    """For code whose tiny numbers may vanish, even if the reader has told NumPy to raise then."""

    @wraps(function)
    def tolerant(*arguments: Any, **named: Any) -> Any:
        with np.errstate(under="ignore"):
            return function(*arguments, **named)

    return cast(Function, tolerant)


def apart(a: float, b: float, digits: int = 6) -> tuple[str, str]:
    """Two numbers as text, with `digits` digits or as many more as it takes to tell them apart."""
    for shown in range(digits, 18):
        texts = f"{float(a):.{shown}g}", f"{float(b):.{shown}g}"
        if texts[0] != texts[1] or a == b:
            break
    return texts


def rounding(value: object) -> float:
    """The relative error to allow a value as it was given: a few units in its type's last place."""
    kind = np.asarray(0 if isinstance(value, range) else value).dtype
    return max(4 * float(np.finfo(kind).eps), 1e-12) if kind.kind == "f" else 1e-12


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite float in [low, high]. Text is read, since YAML hands over 1e-3 as a string."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.float32 | np.float16):
        value = str(value)  # 0.01 as it was typed, not 0.0099999998, which a limit would refuse.
    try:
        if isinstance(value, bool) or not isinstance(value, Real | Decimal | str):
            raise ValueError
        result = float(value)
    except (ValueError, OverflowError):
        raise ValueError(f"{name}={value!r} is not a number.") from None
    if not math.isfinite(result):
        raise ValueError(f"{name}={result} is not finite.")
    if result < low:
        given, limit = apart(result, low)
        raise ValueError(f"{name}={given} is too small: it must be at least {limit}.")
    if result > high:
        given, limit = apart(result, high)
        raise ValueError(f"{name}={given} is too large: it must be at most {limit}.")
    return result


def positive(name: str, value: object, low: float = 0.0, high: float = math.inf) -> float:
    """A finite float above zero."""
    if (result := number(name, value)) <= 0:
        raise ValueError(f"{name}={result:g} must be positive.")
    return number(name, result, low, high)


def whole(name: str, value: object, low: int = 1, high: float = math.inf) -> int:
    """An integer in [low, high]; 5000.0 and "5e3" count as one."""
    if isinstance(value, str) and value.strip().isdecimal():
        value = int(value)  # Not through a float, which would round a long seed.
    if isinstance(value, bool) or not isinstance(value, Integral):
        value = number(name, value)
        if not value.is_integer():
            raise ValueError(f"{name}={apart(value, round(value))[0]} must be a whole number.")
    if int(value) < low:
        raise ValueError(f"{name}={int(value)} is too small: it must be at least {low}.")
    if int(value) > high:
        raise ValueError(f"{name}={int(value)} is too large: it must be at most {int(high)}.")
    return int(value)


def choice(name: str, value: object, options: tuple[str, ...]) -> str:
    """One of `options`, in any letter case."""
    if not isinstance(value, str) or value.strip().lower() not in options:
        raise ValueError(f"{name}={value!r} is unknown: use {' or '.join(map(repr, options))}.")
    return value.strip().lower()


def few_enough(name: str, value: object, most: float) -> None:
    """Refuse a list, range or array of more than `most` values, without reading it."""
    size = getattr(value, "size", 1)
    if isinstance(value, list | tuple | range):
        size = len(value[: int(most) + 1])  # A range can be too long for len().
    if isinstance(size, Integral) and int(size) > most:
        raise ValueError(f"{name} holds more than {int(most):,} values, which is the limit.")


def floats(name: str, value: object) -> FloatArray:
    """A new float array; it may still hold NaN or infinity."""
    few_enough(name, value, MAX_OUTPUT_BYTES / 8)
    if isinstance(value, range):
        return value.start + value.step * np.arange(len(value), dtype=float)
    try:
        if value is None or np.iscomplexobj(np.asarray(value)):
            raise ValueError
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold real numbers only, in rows of one length.") from None


def one_or_each(name: str, value: object, count: int, things: str) -> FloatArray:
    """A number for each of `count` things, from as many or from one."""
    if (array := floats(name, value)).shape not in {(), (count,)}:
        raise ValueError(
            f"{name} has shape {array.shape}: give one value, or one for each of the "
            f"{count} {things}."
        )
    return np.full(count, array)


def non_negative(name: str, value: object, high: float = LARGEST) -> FloatArray:
    """A new float array with every entry in [0, high]."""
    array = floats(name, value)
    bad = array[~((array >= 0) & (array <= high))]
    if bad.size:
        given, limit = apart(bad[0], high)
        raise ValueError(f"{name} holds {given}: every value must be from 0 to {limit}.")
    return array


def conductivities(name: str, value: object, single: bool = False) -> FloatArray:
    """Pairs (D_1, D_2) along the last axis; exactly one pair if `single`."""
    array = non_negative(name, value)
    if array.shape[-1:] != (2,) or not array.size or (single and array.ndim > 1):
        raise ValueError(f"{name} has shape {array.shape}: give it as a pair (D_1, D_2).")
    return resolvable(name, array)


def resolvable(name: str, array: FloatArray) -> FloatArray:
    """Conductivities along the last axis, which are all 0 or else not all tiny."""
    largest = array.max(axis=-1)
    if np.any((largest > 0) & (largest < SMALLEST)):
        raise ValueError(f"{name} is too small to resolve: use 0, or at least {SMALLEST:g}.")
    return array


def time_list(value: object, high: float = math.inf) -> FloatArray:
    """The argument `times` as a flat, non-empty array, in the order given."""
    few_enough("times", value, MAX_TIMES)
    times = np.atleast_1d(non_negative("times", value, high))
    if times.ndim != 1 or not times.size:
        raise ValueError(f"times has shape {times.shape}: give one time or a flat list of times.")
    return times


def instance(name: str, value: object, kind: type) -> None:
    """Refuse a value of the wrong class."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, not {type(value).__name__}.")


def fits(shape: tuple[int, ...], remedy: str) -> None:
    """Refuse a result that would be larger than the limit."""
    if (size := 8 * math.prod(shape)) > MAX_OUTPUT_BYTES:
        asked, limit = apart(min(size, 1e300) / 1e9, MAX_OUTPUT_BYTES / 1e9, digits=3)
        raise ValueError(
            f"The result, of shape {shape}, would take {asked} GB; "
            f"the limit is {limit} GB. {remedy}"
        )


def allocate(shape: tuple[int, ...], remedy: str) -> FloatArray:
    """Zeros for a result, refused before any work if they would not fit."""
    fits(shape, remedy)
    try:
        return np.zeros(shape)
    except MemoryError:
        raise MemoryError(
            f"The result, of shape {shape}, would take {8 * math.prod(shape) / 1e9:.3g} GB, "
            f"more than this process may have. {remedy}"
        ) from None


def read_only(array: FloatArray) -> FloatArray:
    """The same array, locked, so that a frozen value stays frozen."""
    array.flags.writeable = False
    return array
