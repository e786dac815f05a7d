"""The Euler-Maruyama step, compiled: for blocks of paths, and for paths on their own.

Both kernels take the steps from `begin` to `end` and leave their state in the arrays given,
so a run can be cut into calls at any multiple of TILE without changing a bit.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy import uint64

from .._checks import FloatArray
from .._jit import jit
from ..model import Model, force_fraction
from .normal import BLOCK, ROWS, TILE, box_muller, draw_block, draw_path, workspace
from .schedule import Schedule

register_jitable(force_fraction)

# The wall stands here and is reported as 0. Two closed paths then have equal shares instead
# of 0/0, and a path that dies without noise never sinks into slow, denormal numbers.
FLOOR = 1e-60


class Physics(NamedTuple):
    """A model, as compiled code can read it."""

    alpha: float
    epsilon: float
    mirror: bool
    period: float
    damping: FloatArray  # (2,): the period mean.
    edges: FloatArray  # (pieces + 1,)
    excess: FloatArray  # (pieces, 2): Φ less its mean.
    dose: FloatArray  # (pieces, 2): the integral of the excess up to each piece, in periods.


def describe(model: Model, mirror: bool) -> Physics:
    """Tabulate the model for the kernels."""
    light = (model.secular() if model.light.is_constant else model).light
    excess = light.phi - light.mean
    doses = np.diff(light.edges)[:, None] * excess
    tables = model.damping, light.edges.copy(), excess, np.cumsum(doses, axis=0) - doses
    return Physics(model.alpha, model.epsilon, mirror, light.period, *tables)


@jit
def _tabulate(physics: Physics, schedule: Schedule, step: int, count: int, table: Any) -> None:
    """For `count` steps, the force's factor and the part of each D that damping leaves.

    Damping is the mean over the step: a pulse of 3.14 steps must not round to 3.
    """
    edges, excess, dose, period = physics.edges, physics.excess, physics.dose, physics.period
    gamma_1, gamma_2 = physics.damping[0], physics.damping[1]
    for k in range(count):
        dt = schedule.last_dt if step + k + 1 == schedule.n_steps else schedule.dt
        table[0, k] = (1 + physics.epsilon) * dt
        table[1, k], table[2, k] = 1 - gamma_1 * dt, 1 - gamma_2 * dt
    if len(excess) == 1:
        return
    piece, before_1, before_2, frequency = 0, 0.0, 0.0, 1 / period
    for k in range(-1, count):
        t = schedule.t_end if step + k + 1 == schedule.n_steps else (step + k + 1) * schedule.dt
        phase = t * frequency - np.floor(t * frequency)
        if phase < edges[piece]:
            piece = 0
        while phase >= edges[piece + 1]:
            piece += 1
        after_1 = dose[piece, 0] + excess[piece, 0] * (phase - edges[piece])
        after_2 = dose[piece, 1] + excess[piece, 1] * (phase - edges[piece])
        if k >= 0:
            table[1, k] -= (after_1 - before_1) * period
            table[2, k] -= (after_2 - before_2) * period
        before_1, before_2 = after_1, after_2


@jit
def _step(
    d1: float, d2: float, kick_1: float, kick_2: float, factors: Any, epsilon: float, mirror: bool
) -> tuple[float, float]:
    gain, keep_1, keep_2 = factors
    above_1, below_1 = force_fraction(d1, d1 + d2, epsilon)
    above_2, below_2 = force_fraction(d2, d1 + d2, epsilon)
    common = gain / (below_1 * below_2)
    d1 = above_1 * below_2 * common + (keep_1 * d1 + kick_1)
    d2 = above_2 * below_1 * common + (keep_2 * d2 + kick_2)
    if mirror:
        d1, d2 = abs(d1), abs(d2)
    return max(d1, FLOOR), max(d2, FLOOR)


@jit
def shorten_last_step(schedule: Schedule, step: int, width: int, z: Any) -> None:
    """If this tile, `width` paths wide, holds the last step, scale its noise to its length."""
    first = (schedule.n_steps - 1 - step) * width
    for i in range(first, min(first + width, TILE)):
        z[i] *= math.sqrt(schedule.last_dt / schedule.dt)
        z[TILE + i] *= math.sqrt(schedule.last_dt / schedule.dt)


@jit
def _reported(value: float) -> float:
    return value if value > FLOOR else 0.0


@jit
def step_block(d: Any, z: Any, row: int, factors: Any, epsilon: float, mirror: bool) -> None:
    """One step of a block, whose D_1 and D_2 lie one after the other in `d`."""
    for i in range(BLOCK):
        j = row * BLOCK + i
        d[i], d[BLOCK + i] = _step(
            d[i], d[BLOCK + i], z[uint64(j)], z[uint64(TILE + j)], factors, epsilon, mirror
        )


@jit
def advance_blocks(
    physics: Physics, schedule: Schedule, begin: int, end: int, states: Any, D: Any, out: Any
) -> None:
    """Advance the paths D, shape (paths, 2), a block at a time."""
    radii, angles, z = workspace()
    table, d = np.empty((3, ROWS)), np.ones(2 * BLOCK)
    saves, slots, epsilon, mirror = schedule.saves, schedule.slots, physics.epsilon, physics.mirror
    for first in range(0, len(D), BLOCK):
        width, state = min(BLOCK, len(D) - first), states[first // BLOCK]
        for i in range(width):
            d[i], d[BLOCK + i] = max(D[first + i, 0], FLOOR), max(D[first + i, 1], FLOOR)
        save = np.searchsorted(saves[:-1], begin + 1)
        for step in range(begin, end, ROWS):
            count = min(ROWS, end - step)
            if physics.alpha > 0:
                draw_block(state, step, radii, angles)
                box_muller(radii, angles, physics.alpha * math.sqrt(schedule.dt), z)
                shorten_last_step(schedule, step, BLOCK, z)
            _tabulate(physics, schedule, step, count, table)
            for k in range(count):
                step_block(d, z, k, (table[0, k], table[1, k], table[2, k]), epsilon, mirror)
                while saves[save] == step + k + 1:
                    for i in range(width):
                        out[first + i, slots[save], 0] = _reported(d[i])
                        out[first + i, slots[save], 1] = _reported(d[BLOCK + i])
                    save += 1
        for i in range(width):
            D[first + i, 0], D[first + i, 1] = d[i], d[BLOCK + i]


@jit
def advance_path(
    physics: Physics,
    schedule: Schedule,
    path: int,
    begin: int,
    end: int,
    state: Any,
    D: Any,
    out: Any,
) -> None:
    """Advance one path, whose state stays in registers while its noise is drawn in vectors."""
    radii, angles, z = workspace()
    table = np.empty((3, TILE))
    saves, slots, epsilon, mirror = schedule.saves, schedule.slots, physics.epsilon, physics.mirror
    d1, d2 = max(D[0], FLOOR), max(D[1], FLOOR)
    save = np.searchsorted(saves[:-1], begin + 1)
    for step in range(begin, end, TILE):
        count = min(TILE, end - step)
        if physics.alpha > 0:
            draw_path(state, path, step, radii, angles)
            box_muller(radii, angles, physics.alpha * math.sqrt(schedule.dt), z)
            shorten_last_step(schedule, step, 1, z)
        _tabulate(physics, schedule, step, count, table)
        for k in range(count):
            factors = table[0, k], table[1, k], table[2, k]
            d1, d2 = _step(d1, d2, z[k], z[TILE + k], factors, epsilon, mirror)
            while saves[save] == step + k + 1:
                out[slots[save], 0], out[slots[save], 1] = _reported(d1), _reported(d2)
                save += 1
    D[0], D[1] = d1, d2
