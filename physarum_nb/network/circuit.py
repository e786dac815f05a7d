"""Tubes and demands, checked once, and the flow that Kirchhoff's rule gives them."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csgraph

from .. import _checks
from .._checks import FloatArray, read_only
from .demands import Demand, among, basis, between, is_node
from .edges import read_lamps, read_lengths, read_pairs, refuse_gaps
from .elimination import Plan, eliminate
from .kirchhoff import flows
from .places import read_crs, read_places


class Circuit:
    """The part of a `Network` that knows nothing of time. The arguments are described there."""

    source: Any
    sink: Any
    crs: str | None = None  # Networks pickled by earlier releases have none.

    def __init__(
        self,
        edges: Iterable[Any],
        source: Any = ...,  # None would not do, since it may be a node's name.
        sink: Any = ...,
        length: ArrayLike = 1.0,
        lamp: ArrayLike = 0,
        *,
        foods: Iterable[Hashable] | None = None,
        amount: ArrayLike | None = None,
        position: Mapping[Any, ArrayLike] | None = None,
        crs: object = None,
    ) -> None:
        if type(edges) is dict and np.ndim(length) == 0:
            warnings.warn("If the values of edges are lengths, pass them as length.", stacklevel=2)
        self.edges = read_pairs(edges)
        named = dict.fromkeys(node for edge in self.edges for node in edge)
        if foods is None and source is not ... and sink is not ...:
            self.demands = between(source, sink, amount, named)
        elif foods is not None and source is ... and sink is ...:
            self.demands = among(foods, amount, named)
        else:
            raise TypeError("Give a source and a sink, or else foods.")
        self._single = is_node(source, named) and is_node(sink, named)  # No axis of demands.
        columns: Any = map(list, zip(*self.demands, strict=True))
        self.source, self.sink, amounts = self.demands[0] if self._single else columns
        self.amount = np.array(amounts)[()]
        self.terminals = tuple(dict.fromkeys(end for *ends, _ in self.demands for end in ends))
        self.foods = None if foods is None else self.terminals
        refuse_gaps(self.edges, meant={source, sink} if self._single else set())
        self.length = read_only(read_lengths(length, self.edges))
        self.lamp: Any = read_only(read_lamps(lamp, self.edges))
        nodes = tuple(dict.fromkeys(self.terminals) | named)
        self.position = None if position is None else read_places(position, nodes)
        self.crs = read_crs(crs, self.position)
        self.nodes = nodes  # From here on, nothing can be set.
        self._plan  # noqa: B018 - This refuses a network that is too large, or in pieces.

    def _links(self) -> Any:
        """A sparse matrix with an entry for each tube, at the places of its ends in `nodes`."""
        number = {node: k for k, node in enumerate(self.nodes)}
        ends = np.array([(number[u], number[v]) for u, v in self.edges])
        return coo_array((np.ones(len(ends)), ends.T), shape=(len(number), len(number)))

    @cached_property
    def _plan(self) -> Plan:
        links, n_terminals = self._links(), len(self.terminals)
        island = csgraph.connected_components(links, directed=False)[1]
        for source, sink, _ in self.demands:
            if island[self.nodes.index(source)] != island[self.nodes.index(sink)]:
                names = "the foods {!r} and {!r}" if self.foods else "source={!r} and sink={!r}"
                raise ValueError(f"No route joins {names.format(source, sink)}.")
        reached = np.flatnonzero(np.isin(island, island[:n_terminals]))
        return eliminate(np.array(links.coords), self.length, reached.tolist(), n_terminals)

    @cached_property
    def _supplies(self) -> FloatArray:
        return basis(self.terminals, self.demands, self.amount)[1]

    def _conductivities(self, name: str, value: ArrayLike) -> FloatArray:
        array, n_edges = _checks.non_negative(name, value), len(self.edges)
        if array.shape[-1:] not in {(), (n_edges,)}:
            raise ValueError(
                f"{name} has shape {array.shape}: give one value, or {n_edges} along the last "
                "axis, one for each edge."
            )
        return array if array.ndim else np.full(n_edges, array)

    def _flow(self, D: FloatArray) -> FloatArray:
        # The amounts come in last, so that a large one's rounding does not swamp a small one.
        mixture, supplies = basis(self.terminals, self.demands, amounts=1.0)
        Q = flows(self._plan, supplies, D, np.reshape(self.amount, (-1, 1)) * mixture)
        return Q[..., 0, :] if self._single else Q

    def _load(self, D: FloatArray) -> FloatArray:
        return flows(self._plan, self._supplies, D, mixture=None)

    def flow(self, D: ArrayLike) -> FloatArray:
        """The flows Q for conductivities D of shape (..., edges).

        With lists or foods, Q has the shape (..., demands, edges). It is positive from an edge's
        first node to its second. A closed tube counts as D = 1e-60, so it carries flow only if
        there is no other way.
        """
        return self._flow(self._conductivities("D", D))

    def __setattr__(self, name: str, value: Any) -> None:
        if "nodes" in vars(self):
            raise AttributeError(f"A Network cannot be changed: make a new one with that {name}.")
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        """What can be worked out again is left out, so that it may change between releases."""
        return {
            key: value for key, value in vars(self).items() if key not in ("_plan", "_supplies")
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("_plan", None):  # From version 0.1.0, which had one demand.
            ends, one = (state["source"], state["sink"]), np.float64(1)
            state.update(demands=(Demand(*ends, one),), terminals=ends, amount=one)
            state.update(foods=None, _single=True)
        vars(self).update(state, length=read_only(state["length"]))

    def __repr__(self) -> str:
        task = f"{len(self.foods)} foods" if self.foods else f"{len(self.demands)} demands"
        if self._single:
            task = f"source={self.source!r}, sink={self.sink!r}"
        return f"Network({len(self.nodes)} nodes, {len(self.edges)} edges, {task})"
