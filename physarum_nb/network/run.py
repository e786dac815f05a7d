"""What `Network.simulate` returns: the runs, their flows, and the answer that they give."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _checks
from .._checks import FloatArray, read_only
from .._subclass.fields import typed
from ..integrator.ensemble import Ensemble
from ..integrator.push import Push  # noqa: F401 - The constructor's annotations name it.
from ..model import Model, risk  # noqa: F401 - The constructor's annotations name Model.
from .circuit import Circuit
from .force import Force, Growth

if TYPE_CHECKING:
    import networkx

_NO_FLOW = 1e-14  # A smaller part of the largest amount may be rounding alone.
_VALUES_AT_ONCE = 2**22


class _Way(NamedTuple):
    outflow: float
    to: Hashable


def _index(name: str, value: int, count: int) -> int:
    return _checks.whole(name, value, low=-count, high=count - 1)


def _is_two_names(names: object) -> bool:
    if not isinstance(names, tuple | list) or len(names) != 2:
        return False
    return all(isinstance(name, str) for name in names) and names[0] != names[1]


@typed
@dataclass(frozen=True, eq=False, repr=False)
class NetworkEnsemble(Ensemble):
    """Runs on a network. It is an `Ensemble`, so the measures accept it.

    Attributes
    ----------
    t : array, shape (times,)
    D : array, shape (runs, times, edges)
        The conductivities.
    network : Network
        The arguments of `Network.simulate` that decide the runs are kept too: `model`, `t_end`,
        `dt`, `start`, `seed`, `boundary`, `force` and `push`. A pickle holds your own force as
        its table.

    Examples
    --------
    >>> net = pn.Network([("a", "b"), ("a", "c"), ("c", "b")], "a", "b", length=[5, 1, 1])
    >>> model = pn.Model(pn.Light.constant(0, 0), alpha=0.02)
    >>> run = net.simulate(model, t_end=50, n_paths=8, times=[0, 50], seed=1)
    >>> run.D.shape
    (8, 2, 3)
    >>> run.route()
    ['a', 'c', 'b']
    """

    network: Circuit
    force: str | Growth
    _table: Force | None = None

    @cached_property
    def Q(self) -> FloatArray:
        """The flows, found when first asked for; shape (runs, times, edges).

        With lists or foods, the shape is (runs, times, demands, edges).
        """
        return read_only(self.network._flow(self.D))

    @cached_property
    def load(self) -> FloatArray:
        """What the force sees, √ΣQ² over the demands, or \\|Q\\|; shape (runs, times, edges)."""
        return read_only(self.network._load(self.D))

    @cached_property
    def c(self) -> FloatArray:  # type: ignore[override]
        """Σ L × load under lamp 1 less that under lamp 2, over their sum; shape (runs, times).

        It is 0 where nothing flows under either lamp.
        """
        net, size = self.network, max(_VALUES_AT_ONCE // self.D[0].size, 1)
        lit = net.length[:, None] * (net.lamp[:, None] == (1, 2))
        parts = []
        for first in range(0, len(self.D), size):  # So that the load never has to be held whole.
            load = net._load(self.D[first : first + size])
            load[load <= _NO_FLOW * net.amount.max()] = 0
            parts.append(risk(np.einsum("...e,el", load, lit, optimize=True)))
        return read_only(np.concatenate(parts))

    def _state(self, run: int, t: float | None) -> FloatArray:
        t = self.t.max() if t is None else _checks.number("t", t)
        nearest = np.abs(self.t - t).argmin()
        if abs(self.t[nearest] - t) > self.dt:
            raise ValueError(f"No state was saved at t={t:g}; the nearest is {self.t[nearest]:g}.")
        return self.D[_index("run", run, len(self.D)), nearest]

    def route(self, run: int = 0, t: float | None = None, demand: int = 0) -> list[Hashable]:
        """The nodes from source to sink, leaving each by the tube with the largest flow.

        Where routes tie, it is one of them.

        Parameters
        ----------
        run : int
        t : float, optional
            A saved time. By default the latest.
        demand : int
            Its place in `network.demands`.
        """
        net = self.network
        demand = _index("demand", demand, len(net.demands))
        chosen = net.demands[demand]
        Q = np.atleast_2d(net._flow(self._state(run, t)))[demand]
        ways: dict[Hashable, list[_Way]] = defaultdict(list)
        for (u, v), flow in zip(net.edges, Q.tolist(), strict=True):
            ways[u].append(_Way(outflow=flow, to=v))
            ways[v].append(_Way(outflow=-flow, to=u))
        route = [chosen.source]
        while route[-1] != chosen.sink:  # The pressure falls all the way, so this ends.
            route.append(max(ways.pop(route[-1]), key=lambda way: way.outflow).to)
        return route

    def to_networkx(
        self, run: int = 0, t: float | None = None, *, position: str | tuple[str, str] = "pos"
    ) -> networkx.Graph:
        """One run's tubes as a networkx Graph, or a MultiGraph if some are parallel.

        Edges have "length", "lamp", "D" and "load", and the graph has the network's "crs", if any.
        This needs networkx, which you install yourself.

        Parameters
        ----------
        run, t
            As for `route`.
        position : str or pair of str
            The nodes' attribute for their position, if they have one. GraphML cannot hold a
            pair, so to save the graph name two: ``position=("x", "y")``.
        """
        import networkx

        if not isinstance(position, str) and not _is_two_names(position):
            raise ValueError(f'position={position!r} must be a name, or two, such as ("x", "y").')
        net, D = self.network, self._state(run, t)
        parallel = len(set(map(frozenset, net.edges))) < len(net.edges)
        graph = networkx.MultiGraph() if parallel else networkx.Graph()
        columns = {"length": net.length, "lamp": net.lamp, "D": D, "load": net._load(D)}
        for k, (u, v) in enumerate(net.edges):
            graph.add_edge(u, v, **{name: values[k].item() for name, values in columns.items()})
        for node, xy in (net.position or {}).items():
            graph.nodes[node].update(
                {position: xy} if isinstance(position, str) else zip(position, xy, strict=True)
            )
        if net.crs is not None:
            graph.graph["crs"] = net.crs
        return graph

    def __getstate__(self) -> dict[str, Any]:
        if self._table is None:
            return super().__getstate__()
        return super().__getstate__() | {"force": self._table.as_function(), "_table": None}

    def __repr__(self) -> str:
        return (
            f"NetworkEnsemble({len(self.D)} runs, {len(self.t)} times, {self.D.shape[2]} tubes, "
            f"{self._settings()})"
        )
