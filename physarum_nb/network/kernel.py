"""The Euler-Maruyama step on a network, compiled, for a lone run or a block of LANES runs.

Run k takes its noise from the stream of `simulate`'s run k, a number for each tube in turn.
So two tubes get the very kicks that the two paths get.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy import uint64
from numpy.typing import NDArray

from .._checks import FloatArray
from .._compile.hints import keep_apart, no_slow_gathers, short_loops
from .._compile.jit import inline, jit, part
from ..integrator.kernel import Physics, dose_at, reported, step_factors, wall
from ..integrator.normal import ROWS, States, Words, block_states, draw_block, room_for_words
from ..integrator.push import Push, Stretch, place, stretches
from ..integrator.schedule import Call, Schedule, step_length
from ..integrator.threads import Advance, run_groups
from ..integrator.ziggurat import decode
from ..model import force_fraction
from .elimination import Plan
from .force import SIGMOID, TABLE, Force, look_up
from .kirchhoff import flow_in, remove_nodes, restore_nodes
from .lanes import LANES, Row, along, flat_or_wide, load, rows, store, summed_to_fit, width_of
from .work import Work, blocks, supplies_at_once

_DRAWN = 2 * ROWS  # Numbers that each run draws at a time.


class Noise(NamedTuple):
    """The generators of a block, and the numbers that they last drew."""

    state: States
    words: Words
    normals: FloatArray
    skipped: int  # Runs draw in pairs, so a lone odd run must skip its partner's numbers.

    @classmethod
    def of(cls, seed: int, runs: range) -> "Noise":
        width, drawing = (1, 2) if len(runs) == 1 else (LANES, LANES)
        state = block_states(seed, runs.start - runs.start % 2, 1, drawing)[0]
        return cls(
            state=state,
            words=room_for_words(drawing),
            normals=rows(_DRAWN, width),
            skipped=runs.start % 2,
        )


class Dynamics(NamedTuple):
    """All that the runs of one call of `Network.simulate` share."""

    physics: Physics
    schedule: Schedule
    force: Force
    plan: Plan
    supplies: FloatArray
    lamp: NDArray[np.uint8]


@part
def _draw(noise: Noise, count: int) -> None:
    """The normals that follow the first `count` of each run."""
    keep_apart()  # Its loops are long, and should be compiled as such.
    no_slow_gathers()
    width: Any = np.int64(width_of(noise.normals))
    drawing = max(width, 2)
    draw_block(noise.state, drawing, count // 2, noise.words)
    for i in range(noise.normals.size):
        word = noise.words[uint64(i * (drawing // width) + noise.skipped)]
        noise.normals.flat[i] = decode(word, 1)


@inline
def _add_squares(plan: Plan, work: Work, way: int) -> None:
    """Sum in `work.Q` the squares of each tube's drops, over the ways back."""
    short_loops()
    for tube in range(len(plan.link)):
        drop = load(work.drops, plan.link[tube])
        square = summed_to_fit(work.Q, drop * drop)  # The lanes may hold supplies.
        store(work.Q, tube, load(work.Q, tube) + square if way else square)


@inline
def _square_loads(plan: Plan, work: Work) -> None:
    """Turn those sums into squared flows. All the supplies meet the same conductance."""
    short_loops()
    for tube in range(len(plan.link)):
        conductance = load(work.D, tube) * plan.per_length[tube]
        store(work.Q, tube, conductance * conductance * load(work.Q, tube))


@part
def _take_roots(array: FloatArray) -> None:
    keep_apart()  # As in `_draw`.
    for i in range(array.size):
        array.flat[i] = math.sqrt(array.flat[i])


@inline
def _plus_one(rest: Row, dt: float, table: FloatArray, at: int) -> Row:
    """Add a step's push, if there is one run or if all the runs share it."""
    return rest + dt * load(table, at)


@inline
def _plus_each(rest: Row, dt: float, table: FloatArray, at: int) -> Row:
    """Add a step's push, if each run of a block has its own."""
    return rest + dt * along(table, at)


@jit
def advance(
    dynamics: Dynamics,
    stretch: Stretch,
    call: Call,
    first_run: int,
    noise: Noise,
    work: Work,
    out: FloatArray,
) -> None:
    """Advance `work.D`, and save into `out`, shape (runs, times, tubes)."""
    short_loops()
    no_slow_gathers()
    physics, schedule, force, plan, supplies, lamp = dynamics
    D, save, width = work.D, call.save, np.int64(width_of(work.D))
    direct = len(supplies) == 1 and force.kind != TABLE  # Then a flow goes straight to the force.
    plus_own = flat_or_wide(D, _plus_one, _plus_each)
    dose = dose_at(physics, schedule, call.begin)
    for step in range(call.begin + 1, call.end + 1):
        remove_nodes(plan, work)
        for way in range(work.n_ways):
            restore_nodes(plan, work, way)
            if not direct:
                _add_squares(plan, work, way)
        if not direct:
            _square_loads(plan, work)
            _take_roots(work.Q)
        if force.kind == TABLE:  # From here on it is treated as the linear force.
            for i in range(D.size):
                work.Q.flat[i] = look_up(force, work.Q.flat[i])
        factors, dose = step_factors(physics, schedule, step, dose)
        dt = step_length(schedule, step)
        keep, kick = (1 - dt, factors.keep_1, factors.keep_2), np.float64(factors.kick)
        for tube in range(len(lamp)):
            count = (step - 1) * len(lamp) + tube
            if physics.noisy and count % _DRAWN == 0:
                _draw(noise, count)
            q = summed_to_fit(D, flow_in(plan, work, tube)) if direct else load(work.Q, tube)
            if force.kind == SIGMOID:
                above, below = force_fraction(q, 1.0, physics.sharpness)
                growth = factors.gain * above / below
            else:
                growth = dt * abs(q)
            rest = keep[lamp[tube]] * load(D, tube) + kick * load(noise.normals, count % _DRAWN)
            at = place(stretch, step - 1, tube, first_run)
            if stretch.per_run:
                rest = plus_own(rest, dt, stretch.table, at)
            else:
                rest = _plus_one(rest, dt, stretch.table, at)
            store(D, tube, wall(growth + rest, physics.mirror))
        while schedule.saves[save] == step:
            for run in range(len(out)):
                for tube in range(len(lamp)):
                    out[run, schedule.slots[save], tube] = reported(D.flat[tube * width + run])
            save += 1


def integrate(
    dynamics: Dynamics,
    start: FloatArray,
    push: Push,
    seed: int,
    out: FloatArray,
    threads: int,
    progress: bool,
) -> None:
    """Fill `out`, shape (runs, times, edges), with the conductivities at the saved times."""
    plan, schedule, supplies = dynamics.plan, dynamics.schedule, dynamics.supplies
    starts = np.broadcast_to(start, out[:, 0].shape)
    # Of one step of one run, roughly, in steps of the two paths.
    cost = len(plan.tables) // 4 + len(supplies) * plan.n_links

    def begin_block(runs: range) -> Advance:
        at_once = supplies_at_once(plan, len(runs), len(supplies))
        D, saved = starts[runs.start : runs.stop].copy(), out[runs.start : runs.stop]
        noise = Noise.of(seed, runs)

        def advance_block(stretch: Stretch) -> Iterator[int]:
            work = Work.of(plan, len(runs), supplies, at_once)  # Too large to keep for each block.
            work.begin(D)
            for call in schedule.calls(stretch.begin, stretch.end, len(runs) * cost, unit=1):
                advance(dynamics, stretch, call, runs.start, noise, work, saved)
                yield len(runs) * cost * (call.end - call.begin)
            work.end(D)

        return advance_block

    groups = blocks(plan, len(out), len(supplies))
    pushed = stretches(push, schedule, len(out), n_tubes=len(dynamics.lamp), unit=1)
    run_groups(begin_block, groups, pushed, schedule.n_steps, len(out) * cost, threads, progress)
