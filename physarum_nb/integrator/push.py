"""The push u(t), as a table that compiled code can read, a stretch of the run at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import LARGEST, FloatArray
from .._compile.jit import inline
from .normal import BLOCK, ROWS
from .schedule import Schedule

#: What a reader may give as `push`.
Push: TypeAlias = ArrayLike | Callable[[FloatArray], ArrayLike] | None

_VALUES_AT_ONCE = 2**19  # Of one table, unless the runs and tubes are too many for that.


class Stretch(NamedTuple):
    """Some steps of a run, and the push during them."""

    begin: int
    end: int  # The step after its last.
    table: FloatArray  # Flat, by step, tube and run, with room for spare lanes to read beyond it.
    # How far apart their values lie in the table: 0 where they all share one.
    per_step: int
    per_tube: int
    per_run: int

    @classmethod
    def of(cls, begin: int, end: int, values: FloatArray) -> "Stretch":
        """From an array of three axes: runs, steps and tubes, each of which may have length 1."""
        runs, steps, tubes = values.shape
        table = np.zeros(values.size + BLOCK)
        table[: values.size].reshape(steps, tubes, runs)[:] = values.transpose(1, 2, 0)
        per_step, per_tube = tubes * runs * (steps > 1), runs * (tubes > 1)
        return cls(begin, end, table, per_step, per_tube, per_run=int(runs > 1))

    def during(self, step: int, runs: range, n_tubes: int) -> FloatArray:
        """The push for code in NumPy, shape (runs or 1, tubes)."""
        rows = np.arange(runs.start, runs.stop if self.per_run else runs.start + 1)
        return self.table[place(self, step, np.arange(n_tubes), rows[:, None])]


@inline
def place(stretch: Stretch, step: int, tube: Any, run: Any) -> Any:
    """Where the table holds the push during a step, counted from 0."""
    row = (step - stretch.begin) * stretch.per_step
    return row + tube * stretch.per_tube + run * stretch.per_run


def unpushed(schedule: Schedule) -> list[Stretch]:
    return [Stretch.of(0, schedule.n_steps, np.zeros((1, 1, 1)))]


def read_push(push: Push) -> Push:
    """The push as its result will keep it: None, a function, a float, or an array of its own."""
    if push is None or callable(push):
        return push
    values = _checks.floats("push", push)
    return _checks.read_only(values) if values.ndim else float(values)


def stretches(
    push: Push, schedule: Schedule, n_runs: int, n_tubes: int, unit: int = ROWS
) -> Iterator[Stretch]:
    """Cut a run, at multiples of `unit` steps, so that its push never takes much memory."""
    if push is None:
        yield from unpushed(schedule)
        return
    if callable(push):
        values = _trial(push, schedule, n_runs, n_tubes)
    else:
        whole = values = _shaped(np.asarray(push), (n_runs, schedule.n_steps, n_tubes), "is")
        if whole.shape[1] == 1:
            yield Stretch.of(0, schedule.n_steps, _finite(whole))
            return
        _finite(whole, schedule)
    begin = 0
    while begin < schedule.n_steps:
        width = values.shape[0] * values.shape[2]
        end = min(begin + max(_VALUES_AT_ONCE // (width * unit), 1) * unit, schedule.n_steps)
        if callable(push):
            values = _call(push, schedule.middles(np.arange(begin, end)), n_runs, n_tubes)
            _finite(values, schedule, begin)
        else:
            values = whole[:, begin:end]
        yield Stretch.of(begin, end, values)
        begin = end


def _trial(
    push: Callable[..., object], schedule: Schedule, n_runs: int, n_tubes: int
) -> FloatArray:
    """Call it on a number of steps that no other axis has, so that none can pass for theirs."""
    count = min({3, 4, 5} - {n_runs, n_tubes})
    steps = np.minimum(np.arange(count), max(schedule.n_steps - 1, 0))
    return _call(push, schedule.middles(steps), n_runs, n_tubes)


def _call(push: Callable[..., object], t: FloatArray, n_runs: int, n_tubes: int) -> FloatArray:
    try:
        returned = push(t[:, None])
    except (TypeError, ValueError) as error:
        error.add_note(
            f"push is given many times at once, in one array of shape ({len(t)}, 1), and nothing "
            "else. So it needs np.sin and np.where, in place of math.sin and if."
        )
        raise
    values = _checks.floats("What push returns", returned)
    return _shaped(values, (n_runs, len(t), n_tubes), f"was given {len(t)} times, and returned")


def _shaped(values: FloatArray, shape: tuple[int, int, int], verb: str) -> FloatArray:
    """The values with three axes, each of which is as long as that of `shape`, or has length 1."""
    padded = values.reshape((1,) * (3 - values.ndim) + values.shape)
    if padded.ndim > 3 or any(n not in (1, m) for n, m in zip(padded.shape, shape, strict=True)):
        raise ValueError(
            f"push {verb} an array of shape {values.shape}, which does not broadcast to "
            f"(runs, steps, tubes) = {shape}. A value for each step has the shape (steps, 1), "
            "and a value for each run the shape (runs, 1, 1)."
        )
    return padded


def _finite(values: FloatArray, schedule: Schedule | None = None, begin: int = 0) -> FloatArray:
    """Refuse the earliest value that is out of range. If they begin at a step, name its time."""
    if not values.size or -LARGEST <= values.min() <= values.max() <= LARGEST:
        return values
    step, run, tube = np.argwhere(~(np.abs(values.transpose(1, 0, 2)) <= LARGEST))[0]
    when = "" if schedule is None else f" at t={schedule.middles(np.array([begin + step]))[0]:.15g}"
    raise ValueError(
        f"push is {values[run, step, tube]:g}{when}, but it must be finite, "
        f"and lie within ±{LARGEST:g}."
    )


@dataclass(frozen=True)
class LostFunction:
    """What a pickled result holds in place of the function that pushed it."""

    name: str

    def __call__(self, t: FloatArray) -> FloatArray:
        raise TypeError(
            f"These runs were pushed by {self.name}, but a pickle or a copy of them holds no "
            "function. To run them again, pass that function as push."
        )


def in_words(push: Push) -> str:
    """Short enough for a result's one line."""
    if isinstance(push, LostFunction):
        return push.name
    if callable(push):
        return f"{getattr(push, '__name__', type(push).__name__)}(t)"
    values = np.asarray(push)
    return f"array of shape {values.shape}" if values.ndim else f"{values:g}"
