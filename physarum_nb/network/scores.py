"""Judge the tubes that a mould keeps as one would a railway, and find the plain rival."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csgraph, csr_array

from .. import _checks
from .._checks import FloatArray
from .graph import Network

Choice = NDArray[np.bool_]  # True for each tube that is kept.


class _Map:
    """A network with its nodes as numbers. The terminals have the first."""

    def __init__(self, net: Network) -> None:
        _checks.instance("net", net, Network)
        number = {node: k for k, node in enumerate(net.nodes)}
        self.n_nodes, self.terminals = len(number), range(len(net.terminals))
        self.ends = [(number[u], number[v]) for u, v in net.edges]
        self.demands = [(number[source], number[sink]) for source, sink, _ in net.demands]
        self.length, self.amount = net.length, np.ravel(net.amount)

    def links(self, tubes: NDArray[np.intp]) -> dict[tuple[int, int], int]:
        """The shortest of these tubes from each node to each neighbour."""
        links = {}
        for tube in tubes[np.argsort(-self.length[tubes], kind="stable")].tolist():
            u, v = self.ends[tube]
            links[u, v] = links[v, u] = tube
        return links

    def matrix(self, links: dict[tuple[int, int], int]) -> csr_array:
        """Their lengths, as SciPy's graph routines take them."""
        ends = np.array(list(links), dtype=np.int32).reshape(-1, 2).T
        lengths = self.length[list(links.values())]
        return csr_array((lengths, tuple(ends)), shape=(self.n_nodes, self.n_nodes))

    def trip(self, tubes: NDArray[np.intp]) -> float:
        far = csgraph.dijkstra(self.matrix(self.links(tubes)), indices=self.terminals)
        sources, sinks = np.transpose(self.demands)
        return float(np.average(far[sources, sinks], weights=self.amount))

    def forest(self, tubes: NDArray[np.intp]) -> dict[int, tuple[int, int]]:
        """Walk out from the terminals: each node that is reached, from where, and by which tube."""
        neighbours = defaultdict(list)
        for (u, v), tube in self.links(tubes).items():
            neighbours[u].append((v, tube))
        reached_by, seen = {}, set()
        for root in self.terminals:
            queue = [] if root in seen else [root]
            seen.add(root)
            for u in queue:
                for v, tube in neighbours[u]:
                    if v not in seen:
                        seen.add(v)
                        reached_by[v] = u, tube
                        queue.append(v)
        return reached_by

    def vital(self, tubes: NDArray[np.intp]) -> list[int]:
        """The tubes without which some demand has no way. Each must have one with them all.

        A tube of the forest holds up a branch. It is vital if some demand has just one end in that
        branch, and no other tube has.
        """
        tubes_out: dict[int, set[int]] = defaultdict(set)
        demands_out: dict[int, set[int]] = defaultdict(set)
        for tube in tubes.tolist():
            for node in self.ends[tube]:
                tubes_out[node] ^= {tube}
        for k, demand in enumerate(self.demands):
            for node in demand:
                demands_out[node].add(k)

        vital = []
        for node, (parent, tube) in reversed(self.forest(tubes).items()):
            if demands_out[node] and tubes_out[node] == {tube}:
                vital.append(tube)
            # What has both its ends in the parent's branch drops out.
            tubes_out[parent] ^= tubes_out.pop(node)
            demands_out[parent] ^= demands_out.pop(node)
        return vital

    def scores(self, kept: Choice) -> tuple[float, float, float]:
        tubes = np.flatnonzero(kept)
        length, trip = self.length[tubes].sum(), self.trip(tubes)
        if trip == np.inf or length == 0:
            return length, trip, 0.0
        spare = np.setdiff1d(tubes, self.vital(tubes), assume_unique=True)
        return length, trip, self.length[spare].sum() / length


def _read_kept(kept: ArrayLike, n_edges: int) -> Choice:
    kept = np.asarray(kept)
    if kept.shape[-1:] != (n_edges,):
        raise ValueError(
            f"kept has shape {kept.shape}: give {n_edges} along the last axis, one for each edge."
        )
    if kept.dtype != bool:
        raise TypeError(
            f"kept must hold True or False for each tube, not {kept.dtype}. "
            "Choose a threshold, as in run.D[:, -1] > 0.05."
        )
    return kept


def network_scores(net: Network, kept: ArrayLike) -> dict[str, FloatArray]:
    """The length, trip and safety of the tubes that a mould keeps, or of any choice of tubes.

    Parameters
    ----------
    net : Network
    kept : array of bool, shape (..., edges)
        Such as ``run.D[:, -1] > 0.05``. Noise holds idle tubes ajar, so let a noisy run rest first.

    Returns
    -------
    dict of arrays, each of shape (...)
        "length" is the sum of the kept tubes' lengths. "trip" is the shortest way through them
        from a demand's source to its sink, as a mean over the demands, weighted by their amounts.
        "safety" is the share of the length that lies in tubes which could be lost, one at a time,
        and still leave every demand a way. If a demand has no way at all, the trip is infinite
        and the safety is 0.

    Examples
    --------
    Three foods on a triangle, joined by two of its sides and then by all three:

    >>> net = pn.Network([(1, 2), (2, 3), (3, 1)], foods=[1, 2, 3], length=[3, 4, 5])
    >>> scores = pn.network_scores(net, [[True, True, False], [True, True, True]])
    >>> for name, values in scores.items():
    ...     print(name, values.round(2).tolist())
    length [7.0, 12.0]
    trip [4.67, 4.0]
    safety [0.0, 1.0]
    """
    numbered = _Map(net)
    kept = _read_kept(kept, len(net.edges))
    found = np.empty((3, *kept.shape[:-1]))
    for index in np.ndindex(kept.shape[:-1]):
        found[:, *index] = numbered.scores(kept[index])
    return dict(zip(("length", "trip", "safety"), found, strict=True))


def spanning_tree(net: Network) -> Choice:
    """Which tubes join the terminals one to another by shortest ways, with the least total.

    It is the plain rival of a mould: quick to find, and nearly as short as a network can be.
    Where trees tie, it is one of them.

    Returns
    -------
    array of bool, shape (edges,)

    Examples
    --------
    >>> net = pn.Network([(1, 2), (2, 3), (3, 1)], foods=[1, 2, 3], length=[3, 4, 5])
    >>> pn.spanning_tree(net).tolist()
    [True, True, False]
    """
    numbered = _Map(net)
    links = numbered.links(np.arange(len(net.edges)))
    # Each node belongs to its nearest terminal. A tube across a border then stands for a way
    # between two terminals, and the shortest of those ways that close no loop make the tree.
    far, before, home = csgraph.dijkstra(
        numbered.matrix(links), indices=numbered.terminals, return_predecessors=True, min_only=True
    )
    way = far[np.array(numbered.ends)].sum(axis=1) + net.length
    tree, joined = np.zeros(len(way), dtype=bool), DisjointSet(numbered.terminals)
    for tube in np.argsort(way, kind="stable"):
        u, v = numbered.ends[tube]
        if way[tube] < np.inf and joined.merge(home[u], home[v]):
            tree[tube] = True
            for node in (u, v):
                while node != home[node]:
                    tree[links[node, before[node]]] = True
                    node = before[node]
    return tree
