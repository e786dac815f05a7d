"""Choose the order in which Kirchhoff's equations lose their nodes, once for each network.

To remove a node, replace its *star* of links by a *mesh* of links among its neighbours. Which
links arise does not depend on the conductivities. Nodes that have the same neighbours go together,
and with those neighbours they make a *front*. The *terminals*, where flow enters or leaves, are
the last front. So one elimination serves every demand.

"Kirchhoff's rule by hand", in the book's appendix Numerics, shows this on a small network.
"""

import heapq
import math
from collections import namedtuple
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import FloatArray

#: Updates of a link in one elimination. An entry of a table counts as two, since it takes memory.
MAX_MESH = 300_000_000
SMALL_FRONT = 10  #: Up to so many nodes, the plain way beats each shortcut of the larger fronts.
# In place of a length of 0. Even when closed, such a tube conducts 1e16 times as well as any other.
NO_LENGTH = 1e-100

Indices = NDArray[np.uint32]
Integers = NDArray[np.int64]

#: Networks pickled by version 0.1.0 hold one of these. It is dropped as they load.
Elimination = namedtuple("Elimination", "stars mesh link per_length")


class Plan(NamedTuple):
    """Index lists for compiled code. A link points from the node removed first to the other.

    The links are numbered star by star. The last is a spare, along which nothing ever drops.
    """

    fronts: Indices  # A row for each, which `kirchhoff.Front` names.
    tables: Indices  # For each front, a square: the link between each two of its nodes.
    link: Indices  # The link of each tube.
    per_length: FloatArray  # 1/L of each tube, negative if it points against its link.
    n_links: int
    n_stars: int  # One for each node that leaves.

    @property
    def largest_front(self) -> int:
        sizes = self.fronts[:, 0]
        return int(sizes.max())


class _Removal(NamedTuple):
    """The nodes of a front."""

    leaving: list[int]
    staying: set[int]


def _least_mesh_first(neighbours: list[set[int]], nodes: set[int]) -> list[_Removal]:
    """Remove `nodes` from `neighbours`, each time the one that may add the fewest new links.

    At a tie, the node that changed longest ago goes first. Successive fronts then lie apart, so
    the processor can work on the next while it still divides for the last.
    """
    changed = dict.fromkeys(nodes, 0)
    queue = sorted((math.comb(len(neighbours[node]), 2), 0, node) for node in nodes)
    fronts: list[_Removal] = []
    updates = 0
    while nodes:
        _, when, node = heapq.heappop(queue)
        if node not in nodes or when != changed[node]:
            continue
        # The node and its neighbours become a full mesh, all of which is still to come.
        if updates + math.comb(len(neighbours[node]) + 1, 3) > MAX_MESH:
            raise ValueError(
                f"This network is too large or too densely linked: its flow takes over {MAX_MESH:,}"
                " updates to find, the limit. A square lattice of 300 × 300 nodes is within it."
            )
        front = neighbours[node] | {node}
        leaving = {other for other in front & nodes if neighbours[other] <= front}
        if len(front) <= SMALL_FRONT:
            leaving = {node}
        staying = front - leaving
        fronts.append(_Removal(sorted(leaving), staying))
        updates += math.comb(len(front), 3) - math.comb(len(staying), 3) + 2 * len(front) ** 2
        nodes -= leaving
        for other in staying:
            links = neighbours[other]
            links |= staying
            links -= leaving | {other}
            changed[other] = len(fronts)
            unlinked = math.comb(len(links), 2) - math.comb(len(staying) - 1, 2)  # At most.
            heapq.heappush(queue, (unlinked, len(fronts), other))
    return fronts


def _neighbours(ends: Integers) -> list[set[int]]:
    neighbours: list[set[int]] = [set() for _ in range(ends.max() + 1)]
    for u, v in ends.T.tolist():
        if u != v:
            neighbours[u].add(v)
            neighbours[v].add(u)
    return neighbours


def eliminate(ends: Integers, length: FloatArray, reached: list[int], n_terminals: int) -> Plan:
    """Plan for the tubes from the nodes `ends[0]` to `ends[1]`.

    The terminals have the lowest numbers, and `reached` lists the nodes that a route joins to any.
    """
    neighbours, ground = _neighbours(ends), n_terminals - 1
    fronts = _least_mesh_first(neighbours, set(reached[n_terminals:]))
    fronts.append(_Removal(leaving=list(range(ground)), staying={ground}))

    # From here on a node goes by its rank: its place in the order of leaving.
    order = [node for front in fronts for node in front.leaving] + [ground]
    rank = np.full(len(neighbours), -1)
    rank[order] = np.arange(len(order))
    members = [np.sort(rank[[*front.leaving, *front.staying]]) for front in fronts]
    n_leaving = [len(front.leaving) for front in fronts]

    # A link's key is made of the ranks of its ends, so the keys rise with the links' numbers.
    stars = [
        nodes[k] * len(order) + nodes[k + 1 :]
        for nodes, count in zip(members, n_leaving, strict=True)
        for k in range(count)
    ]
    keys = np.concatenate(stars)
    spare = len(keys)

    def links(u: Integers, v: Integers) -> Indices:
        """Loops get the spare link. So do islands without terminals, whose ranks are all -1."""
        found = keys.searchsorted(np.minimum(u, v) * len(order) + np.maximum(u, v))
        return np.where(u == v, spare, found).astype(np.uint32)

    tables = np.concatenate([links(nodes[:, None], nodes).ravel() for nodes in members])
    size = np.array([len(nodes) for nodes in members])
    table = np.cumsum(size**2) - size**2
    first_link = tables[table + 1]  # It joins the front's nodes 0 and 1.
    u, v = rank[ends]
    return Plan(
        fronts=np.column_stack([size, n_leaving, first_link, table]).astype(np.uint32),
        tables=tables,
        link=links(u, v),
        per_length=np.where(u > v, -1, 1) / np.maximum(length, NO_LENGTH),
        n_links=spare + 1,
        n_stars=len(stars),
    )
