"""Euler-Maruyama for the one-variable model, dc = μ(c) dt + σ(c) dW, between mirrors."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._checks import FloatArray
from .._jit import jit
from .ensemble import ReducedEnsemble
from .normal import ROWS, draw_block, path_states
from .schedule import Call, Schedule
from .threads import run_groups, thread_count
from .ziggurat import decode

_TABLE_POINTS = 8193
_C, _MU, _SIGMA = range(3)  # The columns of the table.


@jit
def _advance(
    table: Any, schedule: Schedule, call: Call, path: int, state: Any, c: float, out: Any
) -> float:
    """`table` has the columns c, μ and σ, at equal spacing in c."""
    words = np.empty(4 * ROWS, np.int32)
    low, high, saves = table[0, _C], table[-1, _C], schedule.saves
    scale = (len(table) - 1) / (high - low)
    begin, end, save = call
    for step in range(begin, end, ROWS):
        draw_block(state, 2, step, words)
        for k in range(min(ROWS, end - step)):
            dt = schedule.last_dt if step + k + 1 == schedule.n_steps else schedule.dt
            i = min(int((c - low) * scale), len(table) - 2)
            part = (c - low) * scale - i
            mu = table[i, _MU] + part * (table[i + 1, _MU] - table[i, _MU])
            sigma = table[i, _SIGMA] + part * (table[i + 1, _SIGMA] - table[i, _SIGMA])
            c += mu * dt + sigma * decode(words[4 * k + path % 2], math.sqrt(dt))
            if not low <= c <= high:  # Fold back, however far it went.
                c = max(high - abs((c - low) % (2 * (high - low)) - (high - low)), low)
            while saves[save] == step + k + 1:
                out[schedule.slots[save]] = c
                save += 1
    return c


def simulate_line(
    coefficients: FloatArray, schedule: Schedule, n_paths: int, start: float, seed: int
) -> ReducedEnsemble:
    """`coefficients` has the rows c, μ and σ². The walls stand at its first and last c."""
    nodes, mu, sigma2 = coefficients
    even = np.linspace(nodes[0], nodes[-1], _TABLE_POINTS)
    columns = even, np.interp(even, nodes, mu), np.sqrt(np.interp(even, nodes, sigma2))
    table = np.column_stack(columns)
    out = schedule.allocate(n_paths, np.array([start]))[:, :, 0]  # A state is c alone.

    def advance(group: range) -> Iterator[int]:
        for path, state in zip(group, path_states(seed, group.start, len(group)), strict=True):
            c = start
            for call in schedule.calls(2):
                c = _advance(table, schedule, call, path, state, c, out[path])
                yield call.end - call.begin

    size = min(max(n_paths // 16, 1), 1024)
    groups = [range(first, min(first + size, n_paths)) for first in range(0, n_paths, size)]
    run_groups(advance, groups, n_paths * schedule.n_steps, thread_count(None), progress=True)
    return ReducedEnsemble(schedule.times(), out, schedule.dt, seed)
