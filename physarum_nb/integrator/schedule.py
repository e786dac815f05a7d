"""The time grid of a run: how many steps, how long the last is, and which are saved."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import FloatArray
from .._compile.jit import inline
from .normal import TILE

MAX_STEPS = 1e13
CALL_SIZE = 2**22  #: Path-steps in one compiled call: some hundredths of a second.
_DEFAULT_SAVES = 501


class Call(NamedTuple):
    """The steps that one compiled call takes."""

    begin: int
    end: int  # The step after its last.
    save: int  # The next entry of `Schedule.saves`.


class Schedule(NamedTuple):
    """A named tuple, so that compiled code can read it."""

    t_end: float
    dt: float
    last_dt: float
    n_steps: int
    saves: NDArray[np.int64]  # Steps to save, ascending, then -1, which no step matches.
    slots: NDArray[np.int64]  # Where each goes in the result.

    def times(self) -> FloatArray:
        """The true time of each saved state, in the order asked."""
        steps, t = self.saves[:-1], np.empty(len(self.slots))
        t[self.slots] = np.where(steps == self.n_steps, self.t_end, steps * self.dt)
        return t

    def allocate(self, n_paths: int, start: FloatArray) -> FloatArray:
        """Room for the saved states, with the start in place at t = 0. Its last axis is a state."""
        remedy = "Save fewer times (the argument times), or run fewer paths (n_paths)."
        out = _checks.allocate((n_paths, len(self.slots), start.shape[-1]), remedy)
        out[:, self.slots[self.saves[:-1] == 0]] = start[..., None, :]
        return out

    def middles(self, steps: NDArray[np.int64]) -> FloatArray:
        """The time half way through each of these steps, which are counted from 0."""
        return np.where(
            steps < self.n_steps - 1, (steps + 0.5) * self.dt, self.t_end - self.last_dt / 2
        )

    def calls(self, first: int, end: int, n_paths: int, unit: int = TILE) -> Iterator[Call]:
        """Cut these steps of a group of paths into short calls, each a multiple of `unit` long."""
        length = max(CALL_SIZE // (n_paths * unit), 1) * unit
        for begin in range(first, end, length):
            save = int(np.searchsorted(self.saves[:-1], begin + 1))
            yield Call(begin, min(begin + length, end), save)


@inline
def step_length(schedule: Schedule, step: int) -> float:
    """Of the step that ends at `step`."""
    return schedule.last_dt if step == schedule.n_steps else schedule.dt


def plan(t_end: float, dt: float, times: ArrayLike | None) -> Schedule:
    """Lay out steps of `dt` that end exactly at `t_end`, and serve each time by the nearest."""
    given_end = t_end
    t_end, dt = _checks.number("t_end", t_end, low=0), _checks.positive("dt", dt)
    if t_end / dt > MAX_STEPS:
        asked, limit = _checks.apart(t_end / dt, MAX_STEPS, digits=3)
        raise ValueError(
            f"t_end={t_end:g} at dt={dt:g} is {asked} steps; the limit is "
            f"{limit}. density() reaches late times at no extra cost."
        )
    # 1.1 / 0.1 is a hair above 11, and must not earn a twelfth step.
    n_steps = math.ceil(t_end / dt * (1 - 1e-14))

    wanted = np.linspace(0, t_end, _DEFAULT_SAVES) if times is None else _checks.time_list(times)
    if wanted.max() > t_end * (1 + max(_checks.rounding(times), _checks.rounding(given_end))):
        latest, end = _checks.apart(wanted.max(), t_end)
        raise ValueError(f"times holds {latest}, which is past t_end={end}.")
    steps = np.minimum(np.rint(wanted / dt), n_steps).astype(np.int64)
    steps[t_end - wanted < np.abs(steps * dt - wanted)] = n_steps
    if times is None:
        steps = np.unique(steps)
    slots = np.argsort(steps, kind="stable")
    last_dt = t_end - max(n_steps - 1, 0) * dt
    return Schedule(t_end, dt, last_dt, n_steps, np.append(steps[slots], -1), slots)
