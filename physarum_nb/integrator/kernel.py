"""The Euler-Maruyama step, compiled: for blocks of paths, and for paths on their own.

Both kernels take the steps of one `Call` and leave their state in the arrays given,
so a run can be cut into calls at any multiple of ROWS without changing a bit.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from .._checks import FloatArray
from .._compile.hints import keep_apart, no_slow_gathers
from .._compile.jit import aligned, inline, jit, part
from .._subclass.guards import require_paper
from ..model import Model, force_fraction
from .normal import BLOCK, ROWS, Words, draw_block, room_for_words
from .push import Stretch, place
from .schedule import Call, Schedule, step_length
from .ziggurat import decode

inline(force_fraction)

# The wall stands here and is reported as 0. Two closed paths then have equal shares instead
# of 0/0, and a path that dies without noise never sinks into slow, denormal numbers.
FLOOR = 1e-60


# The columns of `Physics.pieces`: where a piece of the light starts and ends, in periods;
# each lamp's Φ less its mean; and the integral of that excess up to the piece's start.
_START, _END, _EXCESS_1, _EXCESS_2, _DOSE_1, _DOSE_2 = range(6)


class Factors(NamedTuple):
    """What one step multiplies by."""

    gain: float  # Of the force.
    keep_1: float  # The part of D_1 that the damping leaves.
    keep_2: float
    kick: np.float32  # The size of the noise.


class Dose(NamedTuple):
    """The integral of each lamp's excess over its mean, up to some time."""

    lamp_1: float
    lamp_2: float
    piece: int  # Where in the light that time falls.


class Physics(NamedTuple):
    """A model on a time grid, as compiled code can read it."""

    sharpness: float
    mirror: bool
    noisy: bool
    periodic: bool
    period: float
    whole: Factors  # Of a whole step, under the mean light.
    last: Factors  # Of the last step, which may be shorter.
    pieces: FloatArray


class Shove(NamedTuple):
    """Where the push of one step stands in its table, for the first path of a block."""

    table: FloatArray
    place_1: np.uint64
    place_2: np.uint64
    dt: float


class How(NamedTuple):
    """Which form of the step a block takes."""

    noisy: bool
    mirror: bool
    own_push: bool  # Each path has one of its own.


class Block(NamedTuple):
    """The arrays in which the paths of a block advance."""

    d: FloatArray  # Every D_1, and then every D_2.
    words: Words

    @classmethod
    def empty(cls) -> "Block":
        d = aligned(2 * BLOCK)
        d[:] = 1  # Spare lanes must not divide 0 by 0.
        return cls(d, room_for_words(BLOCK))


def describe(model: Model, schedule: Schedule, mirror: bool) -> Physics:
    """Tabulate the model for the kernels."""
    require_paper(model, "a compiled kernel, such as a network's,")
    light, sharpness = model.light, 1 / model.epsilon
    excess = (light.phi - light.mean) * (0 if light.is_constant else light.period)
    doses = np.diff(light.edges)[:, None] * excess
    pieces = np.column_stack([light.edges[:-1], light.edges[1:], excess, doses.cumsum(0) - doses])

    def factors(dt: float) -> Factors:
        keep_1, keep_2 = (1 - model.damping * dt).tolist()
        kick = np.float32(model.alpha * math.sqrt(dt))
        return Factors((1 + sharpness) * dt, keep_1, keep_2, kick)

    return Physics(
        sharpness,
        mirror,
        noisy=model.alpha > 0,
        periodic=not light.is_constant,
        period=light.period,
        whole=factors(schedule.dt),
        last=factors(schedule.last_dt),
        pieces=pieces,
    )


@inline
def _dose(pieces: Any, cycles: float, piece: int) -> Dose:
    """The dose after so many periods; the search for its piece starts at `piece`."""
    phase = cycles - np.floor(cycles)
    row = uint64(0 if phase < pieces[uint64(piece), _START] else piece)
    while phase >= pieces[row, _END]:
        row += uint64(1)
    into = phase - pieces[row, _START]
    lamp_1 = pieces[row, _DOSE_1] + pieces[row, _EXCESS_1] * into
    lamp_2 = pieces[row, _DOSE_2] + pieces[row, _EXCESS_2] * into
    return Dose(lamp_1, lamp_2, np.int64(row))  # type: ignore[arg-type]


@inline
def step_factors(
    physics: Physics, schedule: Schedule, step: int, dose: Dose
) -> tuple[Factors, Dose]:
    """The factors of the step that ends at `step`, and the new dose.

    Damping is the mean over the step: a pulse of 3.14 steps must not round to 3.
    """
    is_last = step == schedule.n_steps
    gain, keep_1, keep_2, kick = physics.last if is_last else physics.whole
    if physics.periodic:
        t, before = schedule.t_end if is_last else step * schedule.dt, dose
        dose = _dose(physics.pieces, t * (1 / physics.period), before.piece)
        keep_1 -= dose.lamp_1 - before.lamp_1
        keep_2 -= dose.lamp_2 - before.lamp_2
    return Factors(gain, keep_1, keep_2, kick), dose


@inline
def dose_at(physics: Physics, schedule: Schedule, step: int) -> Dose:
    """The dose with which a call that begins at `step` starts."""
    _, dose = step_factors(physics, schedule, step, Dose(0.0, 0.0, 0))
    return dose


@inline
def wall(value: Any, mirror: bool) -> Any:
    """What a step's result becomes, given that D cannot be negative."""
    return max(abs(value) if mirror else value, FLOOR)


@inline
def euler_step(
    d1: float, d2: float, z1: float, z2: float, factors: Factors, sharpness: float, mirror: bool
) -> tuple[float, float]:
    """One step, given what noise and push add to each path. The forces share one division."""
    above_1, below_1 = force_fraction(d1, d1 + d2, sharpness)
    above_2, below_2 = force_fraction(d2, d1 + d2, sharpness)
    common = factors.gain / (below_1 * below_2)
    d1 = above_1 * below_2 * common + (factors.keep_1 * d1 + z1)
    d2 = above_2 * below_1 * common + (factors.keep_2 * d2 + z2)
    return wall(d1, mirror), wall(d2, mirror)


@inline
def reported(value: float) -> float:
    """The wall is reported as 0."""
    return value if value > FLOOR else 0.0


@inline
def _kick(words: Any, place: int, factors: Factors, noisy: bool) -> Any:
    """Without noise `factors.kick` is 0, and nothing is looked up."""
    return decode(words[uint64(place)], factors.kick) if noisy else factors.kick


@inline
def _shove(stretch: Stretch, schedule: Schedule, step: int, path: int) -> Shove:
    """The push on a path, and on those after it, during a step that is counted from 0."""
    place_1, place_2 = uint64(place(stretch, step, 0, path)), uint64(place(stretch, step, 1, path))
    return Shove(stretch.table, place_1, place_2, step_length(schedule, step + 1))


@inline
def _pushed(shove: Shove, lane: int) -> tuple[float, float]:
    """What it adds to D_1 and to D_2."""
    table, place_1, place_2, dt = shove
    return dt * table[place_1 + uint64(lane)], dt * table[place_2 + uint64(lane)]


@inline
def _step_lanes(
    block: Block, lanes: int, row: int, factors: Factors, shove: Shove, sharpness: float, how: How
) -> None:
    """Unsigned indices let this vectorise."""
    (d, words), shared = block, _pushed(shove, 0)
    for i in range(lanes):
        u1, u2 = _pushed(shove, i) if how.own_push else shared
        z1 = _kick(words, 2 * row * BLOCK + i, factors, how.noisy) + u1
        z2 = _kick(words, (2 * row + 1) * BLOCK + i, factors, how.noisy) + u2
        d[i], d[BLOCK + i] = euler_step(d[i], d[BLOCK + i], z1, z2, factors, sharpness, how.mirror)


@part
def _step_block(
    block: Block, width: int, row: int, factors: Factors, shove: Shove, sharpness: float, how: How
) -> None:
    keep_apart()  # Inlined, the loop would have to share its registers with the caller.
    no_slow_gathers()
    lanes = min((width + 15) & -16, BLOCK)  # Whole vectors.
    if how.own_push:  # As constants, so that the tests stay out of the loop.
        _step_lanes(block, lanes, row, factors, shove, sharpness, How(how.noisy, how.mirror, True))
    elif not how.noisy:
        _step_lanes(block, lanes, row, factors, shove, sharpness, How(False, how.mirror, False))
    elif how.mirror:
        _step_lanes(block, lanes, row, factors, shove, sharpness, How(True, True, False))
    else:
        _step_lanes(block, lanes, row, factors, shove, sharpness, How(True, False, False))


@jit
def advance_blocks(
    physics: Physics,
    schedule: Schedule,
    stretch: Stretch,
    call: Call,
    path: int,
    states: Any,
    block: Block,
    D: Any,
    out: Any,
) -> None:
    """Advance the paths D, shape (paths, 2), a block at a time. The first has the number `path`."""
    no_slow_gathers()
    (d, words), saves, slots = block, schedule.saves, schedule.slots
    how = How(physics.noisy, physics.mirror, stretch.per_run > 0)
    for first in range(0, len(D), BLOCK):
        state, width = states[first // BLOCK], min(BLOCK, len(D) - first)
        for i in range(width):
            d[i], d[BLOCK + i] = max(D[first + i, 0], FLOOR), max(D[first + i, 1], FLOOR)
        begin, end, save = call
        dose = dose_at(physics, schedule, begin)
        for step in range(begin, end, ROWS):
            if physics.noisy:
                draw_block(state, BLOCK, step, words)
            for k in range(min(ROWS, end - step)):
                factors, dose = step_factors(physics, schedule, step + k + 1, dose)
                shove = _shove(stretch, schedule, step + k, path + first)
                _step_block(block, width, k, factors, shove, physics.sharpness, how)
                while saves[save] == step + k + 1:
                    for i in range(width):
                        out[first + i, slots[save], 0] = reported(d[i])
                        out[first + i, slots[save], 1] = reported(d[BLOCK + i])
                    save += 1
        for i in range(width):
            D[first + i, 0], D[first + i, 1] = d[i], d[BLOCK + i]


@jit
def advance_path(
    physics: Physics,
    schedule: Schedule,
    stretch: Stretch,
    call: Call,
    path: int,
    state: Any,
    words: Any,
    D: Any,
    out: Any,
) -> None:
    """Advance one path, keeping its state in registers."""
    lane = path % 2  # It draws as one of a pair.
    saves, slots = schedule.saves, schedule.slots
    sharpness, noisy, mirror = physics.sharpness, physics.noisy, physics.mirror
    d1, d2 = max(D[0], FLOOR), max(D[1], FLOOR)
    begin, end, save = call
    dose = dose_at(physics, schedule, begin)
    for step in range(begin, end, ROWS):
        if noisy:
            draw_block(state, 2, step, words)
        for k in range(min(ROWS, end - step)):
            factors, dose = step_factors(physics, schedule, step + k + 1, dose)
            u1, u2 = _pushed(_shove(stretch, schedule, step + k, path), 0)
            z1 = _kick(words, 4 * k + lane, factors, noisy) + u1
            z2 = _kick(words, 4 * k + 2 + lane, factors, noisy) + u2
            d1, d2 = euler_step(d1, d2, z1, z2, factors, sharpness, mirror)
            while saves[save] == step + k + 1:
                out[slots[save], 0], out[slots[save], 1] = reported(d1), reported(d2)
                save += 1
    D[0], D[1] = d1, d2
