"""The kernel's steps in NumPy, with the same random numbers, for a subclass's own drift."""

from collections.abc import Iterator

import numpy as np

from .._checks import FloatArray
from .._subclass.drift import drift_at
from ..model import Model
from . import normal
from .push import Stretch
from .schedule import Schedule
from .threads import Advance

_PATHS_AT_ONCE = 4096  # Their states fit the processor's cache.
_STEPS_AT_ONCE = 4 * normal.ROWS


def groups(n_paths: int) -> list[range]:
    firsts = range(0, n_paths, _PATHS_AT_ONCE)
    return [range(first, min(first + _PATHS_AT_ONCE, n_paths)) for first in firsts]


def _change(model: Model, D: FloatArray, begin: float, end: float) -> FloatArray:
    """The drift's share of one step. Each piece of the light counts for as long as it lasts."""
    change = np.zeros_like(D)
    for since, until, _ in model.light.stretches(begin, end):
        change += (until - since) * drift_at(model, D, (since + until) / 2)
    return change


def begin_group(
    model: Model,
    mirror: bool,
    schedule: Schedule,
    seed: int,
    starts: FloatArray,
    out: FloatArray,
    group: range,
) -> Advance:
    """Put a group of paths at their start. As they advance, they save into `out`."""
    D, saved = starts[group.start : group.stop].copy(), out[group.start : group.stop]
    states = normal.path_states(seed, group.start, len(group))

    def take_step(step: int, normals: FloatArray, push: FloatArray) -> None:
        begin = step * schedule.dt
        end = schedule.t_end if step + 1 == schedule.n_steps else (step + 1) * schedule.dt
        kick = model.alpha * np.sqrt(end - begin) * normals + (end - begin) * push
        moved = D + _change(model, D, begin, end) + kick
        if not np.isfinite(moved).all():
            raise ValueError(
                f"{type(model).__name__}'s drift made D infinite or NaN at t={end:g}. It must "
                "be finite for all D ≥ 0, the walls included. If it is, lower dt."
            )
        D[:] = np.abs(moved) if mirror else np.maximum(moved, 0)

    def advance(stretch: Stretch) -> Iterator[int]:
        save = int(np.searchsorted(schedule.saves[:-1], stretch.begin + 1))
        for first in range(stretch.begin, stretch.end, _STEPS_AT_ONCE):
            steps = range(first, min(first + _STEPS_AT_ONCE, stretch.end))
            normals = np.empty((len(group), len(steps), 2))
            normal.fill_noise(states, first, normals.reshape(len(group), -1))
            for step in steps:
                take_step(step, normals[:, step - first], stretch.during(step, group, 2))
                while schedule.saves[save] == step + 1:
                    saved[:, schedule.slots[save]] = D
                    save += 1
            yield len(group) * len(steps)

    return advance
