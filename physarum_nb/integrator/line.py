"""Euler-Maruyama for the one-variable model, dc = μ(c) dt + σ(c) dW, between mirrors."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from .._checks import FloatArray
from .._compile.jit import inline, jit
from .ensemble import ReducedEnsemble
from .normal import ROWS, draw_block, path_states
from .push import Stretch, unpushed
from .schedule import Call, Schedule, step_length
from .threads import run_groups, thread_count
from .ziggurat import decode

_TABLE_POINTS = 8193
_C, _MU, _SIGMA = range(3)  # The columns of the table.


@inline
def _step(table: Any, c: float, dt: float, word: Any) -> float:
    """`table` has the columns c, μ and σ, at equal spacing in c."""
    low, high = table[0, _C], table[-1, _C]
    scale = (len(table) - 1) / (high - low)
    i: Any = min(np.int64((c - low) * scale), len(table) - 2)
    part = (c - low) * scale - i
    mu = table[i, _MU] + part * (table[i + 1, _MU] - table[i, _MU])
    sigma = table[i, _SIGMA] + part * (table[i + 1, _SIGMA] - table[i, _SIGMA])
    c += mu * dt + sigma * decode(word, math.sqrt(dt))
    if not low <= c <= high:  # Fold back, however far it went.
        c = max(high - abs((c - low) % (2 * (high - low)) - (high - low)), low)
    return c


@jit
def _advance(
    table: Any,
    schedule: Schedule,
    call: Call,
    first: int,
    states: Any,
    words: Any,
    c: Any,
    out: Any,
) -> None:
    """Advance the paths `c` in turn, so that the processor need not wait for any one's step."""
    begin, end, save = call
    for step in range(begin, end, ROWS):
        for path in range(len(c)):
            draw_block(states[path], 2, step, words[path])
        for k in range(min(ROWS, end - step)):
            dt = step_length(schedule, step + k + 1)
            for path in range(len(c)):
                c[path] = _step(table, c[path], dt, words[path, 4 * k + (first + path) % 2])
            while schedule.saves[save] == step + k + 1:
                for path in range(len(c)):
                    out[path, schedule.slots[save]] = c[path]
                save += 1


def simulate_line(
    coefficients: FloatArray, schedule: Schedule, n_paths: int, start: float, seed: int
) -> ReducedEnsemble:
    """`coefficients` has the rows c, μ and σ². The walls stand at its first and last c."""
    nodes, mu, sigma2 = coefficients
    even = np.linspace(nodes[0], nodes[-1], _TABLE_POINTS)
    columns = even, np.interp(even, nodes, mu), np.sqrt(np.interp(even, nodes, sigma2))
    table = np.column_stack(columns)
    out = schedule.allocate(n_paths, np.array([start]))[:, :, 0]  # A state is c alone.

    def advance(group: range, whole: Stretch) -> Iterator[int]:
        states, c = path_states(seed, group.start, len(group)), np.full(len(group), start)
        words = np.empty((len(group), 4 * ROWS), np.int32)
        saved = out[group.start : group.stop]
        for call in schedule.calls(whole.begin, whole.end, len(group)):
            _advance(table, schedule, call, group.start, states, words, c, saved)
            yield len(group) * (call.end - call.begin)

    size = min(max(n_paths // 16, 4), 128)
    groups = [range(first, min(first + size, n_paths)) for first in range(0, n_paths, size)]
    run_groups(
        lambda group: partial(advance, group),
        groups,
        unpushed(schedule),
        schedule.n_steps,
        work_a_step=n_paths,
        threads=thread_count(None),
        progress=True,
    )
    return ReducedEnsemble(schedule.times(), out, schedule.dt, seed)
