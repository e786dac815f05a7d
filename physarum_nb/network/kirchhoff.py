"""Kirchhoff's rule, compiled, for a lone run or for LANES runs at once.

Read "Kirchhoff's rule by hand" first, in the book's appendix Numerics. It has the same method in
twenty plain lines: `remove_nodes` is their way out, and `restore_nodes` their way back. This file
adds only speed: the fronts of `elimination.py` in place of dicts, lanes, and the pivot.

No pressure is ever formed, only the drop along each link. Where flow must pass a closed tube,
the pressures would be huge, and their differences would cancel to nothing.

All indices are unsigned, since those need no test for a negative one.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import uint64

from .. import _checks
from .._checks import FloatArray
from .._compile.hints import short_loops
from .._compile.jit import inline, jit
from ..integrator.kernel import FLOOR
from .elimination import SMALL_FRONT, Indices, Plan
from .lanes import LANES, Row, along, flat_or_wide, if_larger, in_all_lanes, load, store, width_of
from .work import Work

# Every link conducts this much: nothing beside a closed tube, yet products are never denormal.
_LEAK = FLOOR**2
_ZERO, _ONE, _TWO = uint64(0), uint64(1), uint64(2)
# Up to so many links a star needs no pivot, where one search for it would serve many supplies.
_SMALL_STAR = 4

#: A node, a link or a count, within compiled code.
Index = Any


class Front(NamedTuple):
    """A row of `Plan.fronts`. Its nodes are counted from 0, in the order in which they leave."""

    size: Index
    leaving: Index  # How many of them leave in this front.
    first_link: Index
    table: Index  # The link between its nodes i and j is `tables[table + i * size + j]`.


@inline
def _front(plan: Plan, number: int) -> Front:
    fronts, row = plan.fronts, uint64(number)
    size, leaving = uint64(fronts[row, 0]), uint64(fronts[row, 1])
    return Front(size, leaving, uint64(fronts[row, 2]), uint64(fronts[row, 3]))


@inline
def _star(front: Front, node: Index) -> Index:
    """The index of a star: `_star(front, node) + j` is the link from `node` to a later node j.

    A front's stars lie one after the other, each a link shorter than the last. With four nodes:

        link - first_link    0    1    2    3    4    5
        its ends            0-1  0-2  0-3  1-2  1-3  2-3

    These are the cells above the diagonal of a square, row by row. The cell (node, j) has the
    place `node * size + j` in the whole square. Of the cells before it, 1 + 2 + ... + (node + 1)
    lie on or below the diagonal, and are left out.
    """
    left_out = (node + _ONE) * (node + _TWO) >> _ONE
    return front.first_link + node * front.size - left_out


@inline
def _add(array: FloatArray, row: Index, value: Row) -> None:
    store(array, row, load(array, row) + value)


@inline
def _take_share(work: Work, front: Front, node: Index, i: Index) -> Row:
    """Turn the conductance from a node that has left to node i into its share."""
    link = _star(front, node) + i
    share = load(work.links, link) * load(work.resistance, node)
    store(work.links, link, share)
    return share


@inline
def _add_meshes(tables: Indices, work: Work, front: Front, i: Index) -> None:
    """Add g_i g_j / Σg to the link from i to each later j, for every star that left before i."""
    short_loops()
    links, row, first = work.links, front.table + i * front.size, _star(front, _ZERO)
    gone, share = min(i, front.leaving), _take_share(work, front, _ZERO, i)
    for node in range(_ONE, gone):
        store(work.shares, node, _take_share(work, front, node, i))
    j, at_once = i + _ONE, uint64(LANES) // width_of(links)
    while j < front.size:  # Each star's links lie side by side, so the sum needs no table.
        star, mesh = first, share * along(links, first + j)
        for node in range(_ONE, gone):
            star += front.size - node - _ONE
            mesh = mesh + load(work.shares, node) * along(links, star + j)
        store(work.scratch, 0, mesh)
        for k in range(min(at_once, front.size - j)):
            _add(links, tables[row + j + k], load(work.scratch, k))
        j += at_once


@inline
def _sum_star(work: Work, front: Front, node: Index) -> Row:
    """The resistance of a star to which no more will be added."""
    short_loops()
    star = _star(front, node)
    total = load(work.links, star + node + _ONE)
    for j in range(node + _TWO, front.size):
        total = total + load(work.links, star + j)
    store(work.resistance, node, 1.0 / total)
    return 1.0 / total


@inline
def _remove_one(tables: Indices, work: Work, front: Front) -> None:
    """Most fronts are small and lose a single node. They need none of the bookkeeping."""
    short_loops()
    links, star, resistance = work.links, _star(front, _ZERO), _sum_star(work, front, _ZERO)
    for i in range(_ONE, front.size):
        share, row = load(links, star + i) * resistance, front.table + i * front.size
        store(links, star + i, share)
        for j in range(i + _ONE, front.size):
            _add(links, tables[row + j], share * load(links, star + j))


@inline
def remove_nodes(plan: Plan, work: Work) -> None:
    """The way out: find every star's shares for `work.D`."""
    short_loops()
    for link in range(_ZERO, uint64(plan.n_links), uint64(LANES) // width_of(work.links)):
        store(work.links, link, in_all_lanes(_LEAK))
    for tube in range(len(plan.link)):
        _add(work.links, plan.link[tube], load(work.D, tube) * abs(plan.per_length[tube]))
    for number in range(len(plan.fronts)):
        front = _front(plan, number)
        if front.leaving == _ONE:
            _remove_one(plan.tables, work, front)
            continue
        _sum_star(work, front, _ZERO)
        for i in range(_ONE, front.size):
            _add_meshes(plan.tables, work, front, i)
            if i < front.leaving:
                _sum_star(work, front, i)


@inline
def _pass_on(work: Work, terminals: Front, way: int) -> None:
    """A terminal that leaves hands its supply to the later ones, by their shares."""
    short_loops()
    for node in range(terminals.leaving):
        store(work.lift, node, load(work.supplies, uint64(way) * terminals.leaving + node))
    # As `basis` makes them, the k-th supply puts nothing in before the k-th terminal.
    at_once = width_of(work.drops) // width_of(work.links)
    for node in range(uint64(way) * at_once, terminals.leaving):
        star, held = _star(terminals, node), load(work.lift, node)
        for j in range(node + _ONE, terminals.leaving):
            _add(work.lift, j, held * load(work.links, star + j))
        store(work.lift, node, held * load(work.resistance, node))


@inline
def _drops_by_mesh(tables: Indices, work: Work, front: Front, node: Index, lift: Row) -> None:
    """A node's pressure is its neighbours' mean, so its drop to i is Σ_j share_j (p_j - p_i)."""
    short_loops()
    drops, shares, star, i = work.drops, work.shares, _star(front, node), front.size - _ONE
    while i > node:
        share, drop, row = load(work.links, star + i), lift, front.table + i * front.size
        store(shares, i, share)
        for j in range(i + _ONE, front.size):
            across = load(drops, tables[row + j])
            drop = drop - load(shares, j) * across
            _add(drops, star + j, share * across)
        store(drops, star + i, drop)
        i -= _ONE


@inline
def _find_pivot(work: Work, front: Front, node: Index) -> Row:
    """A star's *pivot* is the neighbour with the largest share.

    For a star of m links, the sums of `_drops_by_mesh` have m² terms. It is enough to take that
    sum for the drop to the pivot, and to reach each other neighbour j through the pivot:

        p_node - p_j = (p_node - p_pivot) - (p_j - p_pivot).

    Any neighbour would do in exact arithmetic. But if it lay behind a closed tube, both brackets
    would be huge, and would cancel. With the best-joined one, no term is much larger than a unit
    flow's drop along the link in question, so the rounding cannot show in any flow.
    """
    short_loops()
    star = _star(front, node)
    largest = pivot = load(work.links, star + node + _ONE) * 0.0
    for j in range(node + _ONE, front.size):
        share = load(work.links, star + j)
        pivot, largest = if_larger(share, largest, float(j), pivot), max(share, largest)
    return pivot


@inline
def _drops_by_pivot(
    tables: Indices, work: Work, front: Front, node: Index, lift: Row, slot: Index
) -> None:
    """For a lone run. A link points to the later node, so the sign turns at the pivot."""
    short_loops()
    drops, shares, star = work.drops, work.links, _star(front, node)
    pivot = uint64(work.pivots.flat[slot])
    row = front.table + pivot * front.size
    half, other = lift, lift * 0.0  # Two halves of a sum take turns, so no term waits for the last.
    for j in range(node + _ONE, pivot):
        half, other = other + load(shares, star + j) * load(drops, tables[row + j]), half
    for j in range(pivot + _ONE, front.size):
        half, other = other - load(shares, star + j) * load(drops, tables[row + j]), half
    to_pivot = half + other
    for j in range(node + _ONE, pivot):
        store(drops, star + j, to_pivot - load(drops, tables[row + j]))
    for j in range(pivot, front.size):
        store(drops, star + j, to_pivot + load(drops, tables[row + j]))


@inline
def _drops_by_pivots(
    tables: Indices, work: Work, front: Front, node: Index, lift: Row, slot: Index
) -> None:
    """The same for a block. Each run has its own pivot, so its drops are fetched lane by lane."""
    short_loops()
    drops, shares, star, width = work.drops, work.shares, _star(front, node), uint64(LANES)
    for j in range(node + _ONE, front.size):
        store(shares, j, load(work.links, star + j))
    for lane in range(width):
        row = front.table + uint64(work.pivots.flat[slot * width + lane]) * front.size
        for j in range(node + _ONE, front.size):
            drops.flat[(star + j) * width + lane] = drops.flat[tables[row + j] * width + lane]
    pivot, to_pivot = load(work.pivots, slot), lift
    for j in range(node + _ONE, front.size):
        above_pivot = load(drops, star + j) * if_larger(pivot, float(j), 1.0, -1.0)
        store(drops, star + j, above_pivot)
        to_pivot = to_pivot + load(shares, j) * above_pivot
    for j in range(node + _ONE, front.size):
        store(drops, star + j, to_pivot - load(drops, star + j))


@inline
def restore_nodes(plan: Plan, work: Work, way: int) -> None:
    """A way back: find the drops that its supply drives, from the last node to the first.

    The last terminal has no supply of its own: it takes what the others put in.
    """
    short_loops()
    last, spare = len(plan.fronts) - 1, plan.n_links - 1
    lone = width_of(work.links) == _ONE
    small = uint64(_SMALL_STAR if lone and width_of(work.drops) > _ONE else SMALL_FRONT)
    by_pivot = flat_or_wide(work.links, _drops_by_pivot, _drops_by_pivots)
    _pass_on(work, _front(plan, last), way)
    store(work.drops, spare, 0.0)
    no_lift = load(work.drops, spare)
    slot = _ZERO  # Of the next pivot.
    for number in range(last, -1, -1):
        front = _front(plan, number)
        node = front.leaving
        if node == _ONE and front.size <= small and number < last:
            _drops_by_mesh(plan.tables, work, front, _ZERO, no_lift)  # Most fronts: a short way.
            continue
        while node:
            node -= _ONE
            lift = load(work.lift, node) if number == last else no_lift
            if front.size - node - _ONE <= small:
                _drops_by_mesh(plan.tables, work, front, node, lift)
                continue
            if way == 0:  # The later ways meet the same stars, and take their pivots from here.
                store(work.pivots, slot, _find_pivot(work, front, node))
            by_pivot(plan.tables, work, front, node, lift, slot)
            slot += _ONE


@inline
def flow_in(plan: Plan, work: Work, tube: int) -> Row:
    """Poiseuille's law, for the drops that were last found."""
    return load(work.D, tube) * plan.per_length[tube] * load(work.drops, plan.link[tube])


@jit
def _solve(plan: Plan, work: Work, Q: FloatArray) -> None:
    """Put into Q the tubes' flows, for one supply after another."""
    short_loops()
    remove_nodes(plan, work)
    for way in range(work.n_ways):
        restore_nodes(plan, work, way)
        for tube in range(len(plan.link)):
            store(Q, way * len(plan.link) + tube, flow_in(plan, work, tube))


def flows(
    plan: Plan, supplies: FloatArray, D: FloatArray, mixture: FloatArray | None
) -> FloatArray:
    """For D of shape (..., tubes), each mixture of the supplies' flows, or with None their load."""
    n_tubes = D.shape[-1]
    each = (n_tubes,) if mixture is None else (len(mixture), n_tubes)
    result = _checks.allocate(D.shape[:-1] + each, "Ask for fewer flows at a time.")
    given, found = D.reshape(-1, n_tubes), result.reshape(-1, *each)
    work = Work.of(plan, len(given), supplies)
    solved = np.zeros((len(supplies) * n_tubes, *work.D.shape[1:]))
    for first in range(0, len(given), LANES):
        block = slice(first, first + LANES)
        work.begin(given[block])
        _solve(plan, work, solved)
        Q = solved.T.reshape(-1, len(supplies), n_tubes)[: len(given[block])]
        found[block] = np.linalg.norm(Q, axis=1) if mixture is None else mixture @ Q
    return result
