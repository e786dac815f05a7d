"""Read the times that a recording carries, in whatever form, as numbers."""

import itertools
import re
import warnings
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from .._checks import FloatArray

if TYPE_CHECKING:
    import xarray as xr

_EXAMPLES = 2000
_SECOND = pd.Timedelta(1, "s")
_TIME_NAME = re.compile(
    r"time|elapsed|(?<![a-z])(t|dates?|days?|hours?|min(ute)?s?|sec(ond)?s?|ms)(?![a-z])", re.I
)
_FRAME_NAME = re.compile(r"frame|(?<![a-z])(slice|sample|step|index|row|unnamed)(?![a-z])", re.I)
# The last date and time in a text. Only with the year first, and in full, is there one reading.
_CLOCK = re.compile(
    r"""^.* (?<!\d) (?P<year> (?:19|20)\d\d ) \D? (?P<month> \d\d ) \D? (?P<day> \d\d )
    (?: [\W_T]* | \s\D{1,6}\s )  # Such as "_", or " at ".
    (?P<hour> \d\d | (?<!\d)\d(?=\D) ) \D? (?P<minute> \d\d )
    (?: \D? (?P<second> \d\d )
        (?: (?: [.,]? | [-_:](?=(?:\d{3}){1,3}(?!\d)) ) (?P<fraction> \d+ ) )? )?
    (?!\d) (?: [\s_]? (?P<half> [AP] ) \.?M (?![a-z]) )? (?P<rest> .* )""",
    re.VERBOSE | re.IGNORECASE,
)
_FIELDS = {"year": 2099, "month": 12, "day": 31, "hour": 23, "minute": 59, "second": 60}

StampKind: TypeAlias = Literal["seconds", "numbers", "whole", "counts", "unreadable"]


class Stamps(NamedTuple):
    """Times in seconds, or numbers in some unit. "counts" may be row or frame numbers.

    Whole numbers are "whole" if the caller, or their name, says that they are times.
    """

    values: FloatArray  # NaN where a stamp is missing.
    kind: StampKind
    source: str  # Such as "the index 'minutes'".
    doubt: str = ""  # Why these cannot give the interval, though they can show the gaps.


def names_time(name: object) -> bool:
    return isinstance(name, str) and bool(_TIME_NAME.search(name))


def clock_rank(name: object, values: "pd.Index | pd.Series | xr.DataArray") -> int:
    """2 for what its type or name marks as time, 1 for frame numbers, and 0 for anything else."""
    if values.dtype.kind in "mM" or isinstance(values.dtype, pd.PeriodDtype) or names_time(name):
        return 2
    return int(isinstance(name, str) and bool(_FRAME_NAME.search(name)))


def read_stamps(raw: Any, source: str = "times", is_time: bool = True) -> Stamps:
    """Numbers, dates, durations or periods, as objects or as text."""
    if hasattr(raw, "coords"):  # Under pandas 2, xarray's values lose a date that has a zone.
        raw = raw.to_index()
    if (dtype := getattr(raw, "dtype", None)) == np.float16:
        raw = raw.astype(float)
    index = pd.Index(raw, dtype=object if dtype == np.object_ else None)
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(np.asarray(index))
    if index.dtype == object and index.inferred_type == "integer" and 1e18 < index[0] < 4e18:
        index = pd.to_datetime(index)  # What xarray's values make of such dates: nanoseconds.
    index = index.infer_objects(copy=False)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.IntervalIndex):
        index = index.mid
    doubt = ""
    if index.dtype.kind not in "mM":
        index, doubt = _parse(index, source)

    if index.dtype.kind in "mM":
        return Stamps(_as_floats(index), "seconds", source, doubt)
    if index.dtype.kind not in "iuf":
        return Stamps(np.full(len(index), np.nan), "unreadable", f"{source} ({index[0]!r})")
    values = _as_floats(index)
    if np.any(values % 1 > 0):
        return Stamps(values, "numbers", source, doubt)
    return Stamps(values, "whole" if is_time else "counts", source, doubt)


def _as_floats(index: pd.Index) -> FloatArray:
    if index.dtype.kind in "mM":
        index = (index - index.min()) / _SECOND
    elif index.dtype.kind in "iu" and len(index):
        index = index - index.min()  # Nanoseconds since 1970 have more digits than a float.
    values = index.to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def _parse(index: pd.Index, source: str) -> tuple[pd.Index, str]:
    """The first reading that suits nearly every entry, and any doubt. The others become gaps."""
    if not len(index):
        return pd.Index([], dtype=float), ""
    sample, first = index[:: len(index) // 100 + 1], index[:_EXAMPLES]
    readings, numeric = _READINGS, index.dtype.kind in "iuf"
    if numeric:  # A date and a time take twelve digits.
        readings = [_bare_clock] if (sample.dropna() > 1e11).any() else []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pandas warns whenever it has to guess a format.
        for reading in readings:
            # A sample is quick, but its stride may fall in with a pattern in the stamps.
            if not _suits(reading(_text(sample))):
                continue
            read = reading(_text(index))
            if not _suits(read):
                continue
            if reading not in (_numbers, _dates, _numbered_labels):  # Only these misread a clock.
                return read, ""
            digits = read[:_EXAMPLES] if reading is _numbers else first
            return read, _doubt_digits(digits, _as_floats(read[:_EXAMPLES]), source)
    return index, _doubt_digits(first, _as_floats(first), source) if numeric else ""


def _suits(read: pd.Index) -> bool:
    return bool(read.notna().mean() > 0.8)


def _text(index: pd.Index) -> pd.Index:
    return index.astype(str).str.strip()


def _clock_in_text(text: pd.Index) -> pd.Index:
    """The dates in names such as IMG_20240301_090100.jpg, or NaT."""
    parts = pd.Series(text, dtype=object).fillna("").str.extract(_CLOCK)
    fields = parts[list(_FIELDS)].astype(float).fillna({"second": 0})
    half = parts.half.map({"A": 0, "a": 0, "P": 12, "p": 12})
    fields["hour"] = (fields.hour % 12 + half).fillna(fields.hour)
    dates = pd.to_datetime(fields.where(fields <= pd.Series(_FIELDS)), errors="coerce")
    fraction = ("0." + parts.fraction.fillna("0").astype(str)).astype(float)
    if fraction.diff().abs().median() > 0.01:  # In 090100_001, 090100_002, it counts frames.
        dates += pd.to_timedelta(fraction, "s")
    numbered = parts.fraction.notna() | parts.rest.astype(str).str.contains(r"\d")
    if numbered.any() and not dates.diff().abs().median() > pd.Timedelta(0):
        dates[:] = pd.NaT  # The clock dates the whole take, and a later number is the frame.
    return pd.Index(dates)


def _bare_clock(text: pd.Index) -> pd.Index:
    """20240301090100 is no decimal number: its minutes end at 59."""
    bare = text.str.fullmatch(r"\d{12,}([.,]\d+)?|\d{8}\.\d{6}", na=False)
    return _clock_in_text(text.where(bare))


def _numbers(text: pd.Index) -> pd.Index:
    return pd.to_numeric(text.str.replace(",", "."), errors="coerce")


def _minutes_and_seconds(text: pd.Index) -> pd.Index:
    """12:30 may also be hours and minutes, so these are numbers, in the unit of the last field."""
    fields = text.str.extract(r"^(\d+):(\d\d(?:[.,]\d+)?)$")
    return 60 * _numbers(pd.Index(fields[0])) + _numbers(pd.Index(fields[1]))


def _iso_dates(text: pd.Index) -> pd.Index:
    return pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")


def _durations(text: pd.Index) -> pd.Index:
    return pd.to_timedelta(text.str.replace(",", "."), errors="coerce")


def _dates(text: pd.Index) -> pd.Index:
    """01/02/2024 has two readings. The wrong one fails, or leaps by a month at midnight."""

    def faults(dates: pd.Index) -> tuple[int, float]:
        return dates.isna().sum(), np.nansum(np.abs(dates.diff() / _SECOND))

    dated = text.where(text.str.contains(r"\d\W+\w+\W+\d", na=False))
    examples = dated[:: len(dated) // 10 + 1].dropna().str.replace("PM", "AM")
    guesses = (guess_datetime_format(x, first) for first in (False, True) for x in examples)
    styles = [style for style in dict.fromkeys(guesses) if style]
    read = partial(pd.to_datetime, dated, utc=True, errors="coerce")
    best = min((read(format=style) for style in styles or ["ISO8601"]), key=faults)
    if best.notna().mean() < 0.99:  # Entry by entry, which is far slower.
        best = min((read(format="mixed", dayfirst=first) for first in (False, True)), key=faults)
    return best


def _numbered_labels(text: pd.Index) -> pd.Index:
    """The last number in names such as take2_frame0012.tif."""
    return _numbers(text.str.extract(r"(\d+(?:\.\d+)?)\D*$", expand=False))


_READINGS = [
    _bare_clock,
    _numbers,
    _minutes_and_seconds,
    _iso_dates,
    _clock_in_text,
    _durations,
    _dates,
    _numbered_labels,
]


def _doubt_digits(stamps: pd.Index, read: FloatArray, source: str) -> str:
    """Why `read` misreads stamps such as 090100 or 01032024_0901; or nothing."""
    numbers = _digits(stamps)
    for tick, place, base in itertools.product((1, 1000), (1, 100, 10_000), (60, 24)):
        if not _wraps(numbers // tick, place, base):
            continue
        hours, minutes, seconds = (numbers // tick // field % 100 for field in (10_000, 100, 1))
        step = np.median(np.diff(3600 * hours + 60 * minutes + seconds + numbers % tick / tick))
        # As decimals, small steps in the last field are right, and each carry is a gap.
        gaps = step <= 10 or step == 20 or stamps.dtype.kind not in "iuf"
        if gaps and np.isclose(np.nanmedian(np.diff(read)), [step, step * tick], rtol=0.05).any():
            return ""
        return (
            f"The digits in {source}, as in {str(stamps[0])!r}, run like a clock, but its layout "
            "is not certain. Give dt, or name the layout, as in "
            "times=pd.to_datetime(stamps, format='IMG_%d%m%y_%H%M%S.jpg')."
        )
    return ""


def _digits(stamps: pd.Index) -> FloatArray:
    """The last digits of each stamp, as one number. A time with colons leaves no doubt."""
    if stamps.dtype.kind not in "iuf":
        names = (re.sub(r".*\d:\d.*|\.[a-zA-Z]\w*$|\D", "", str(stamp)) for stamp in stamps)
        return np.array([float(digits[-12:]) for digits in names if digits])
    numbers = stamps.dropna().to_numpy()
    numbers = numbers[np.isfinite(numbers)]
    if np.all((numbers > 19e6) & (numbers < 21e6)) and np.any(numbers % 1):  # 20240301.090100
        return np.round(numbers % 1 * 1e6)
    return (numbers % np.int64(10**12)).astype(float)


def _wraps(numbers: FloatArray, place: int, base: int) -> bool:
    """Whether the two digits at `place` run evenly up to `base` and start again, as on a clock."""
    field = numbers % (100 * place)
    steps = np.diff(field)
    # Minutes carry into hours, while a take that starts again falls back. So does midnight.
    wraps = (steps < 0) & ((np.diff(numbers) > 0) | (base == 24))
    valid = np.all(field < base * place) and np.all(numbers % 100 < 60)
    if not (valid and wraps.any() and np.any(steps > 0)):
        return False
    step, carry = np.median(steps[steps > 0]), np.median(steps[wraps]) + base * place
    # Of uneven steps, the long ones are the likeliest to carry.
    return bool(step >= place and 2 / 3 < carry / step < 3)
