"""`Network`: the ways to make one, and its dynamics."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import read_only
from ..integrator.kernel import describe
from ..integrator.push import Push, read_push
from ..integrator.run import checked_plan, resolve_seed
from ..integrator.threads import thread_count
from ..model import Model
from . import advice
from .circuit import Circuit
from .force import Growth, read_force
from .kernel import Dynamics, integrate
from .maps import Position, read_graph
from .maze import read_maze
from .run import NetworkEnsemble
from .subclass import construct

if TYPE_CHECKING:
    import networkx


class Network(Circuit):
    """Tubes that carry flow from sources to sinks, by Kirchhoff's rule.

    A *demand* sends an amount from its source to its sink. Tube e carries
    Q_e = D_e (p_u - p_v) / L_e of it, and these flows balance at every other node. Each demand has
    its own pressures. Dead ends, islands and tubes from a node to itself carry nothing.

    Parameters
    ----------
    edges : sequence of pairs, or a table of two columns
        The two nodes of each tube, under any hashable names. Tubes may be parallel.
        A missing name, such as NaN, is refused, and a road listed twice is warned of.
    source, sink : a node, or a list of nodes
        Where the flow enters and leaves. Lists make a demand for each of their places, and a
        single node beside a list is repeated. A tuple is always one node's name. Loads add as
        squares, so a pair that is listed twice is warned of.
    length : float, array of shape (edges,), or "straight"
        By default 1, with a warning if `position` says otherwise. "straight" takes the distance
        between a tube's ends, in km if `crs` says that they are degrees, and else in their unit.
        A tube of length 0 joins its two nodes: it passes any flow, whatever its D.
    lamp : int or array, shape (edges,)
        0 is dark, 1 feels the light's Φ_1, and 2 its Φ_2.
    foods : list of nodes
        In place of source and sink. Every pair is a demand, in the order of `combinations`.
    amount : float or array, shape (demands,)
        What each demand sends. By default 1, or 1/√(n - 1) among n foods. The S-shaped force
        needs amounts of about that size, and `simulate` warns of others.
    position : dict, optional
        Each node's (x, y), for drawing. It sets no length unless you ask.
    crs : str, optional
        ``"epsg:4326"`` says that the positions are (longitude, latitude), so that the map is drawn
        with its true shape. A pyproj CRS serves too. A projected one, or ``"flat"``, is a plane.

    Attributes
    ----------
    demands : tuple
        Each is a named tuple (source, sink, amount).
    terminals : tuple
        The nodes where any demand begins or ends.
    nodes : tuple
        The terminals, and the others in order of appearance. The arguments are attributes too,
        with `length` and `lamp` as arrays. To change one, make a new network.

    Examples
    --------
    A direct tube of length 1, and a way round of length 3. Three quarters go the direct way:

    >>> net = pn.Network([("a", "b"), ("a", "c"), ("c", "b")], "a", "b", length=[1, 1, 2])
    >>> net.flow(D=1.0).round(2).tolist()
    [0.75, 0.25, 0.25]

    Among foods, every pair is a demand:

    >>> len(pn.Network(net.edges, foods=["a", "b", "c"]).demands)
    3
    """

    @classmethod
    def from_maze(
        cls,
        text: str,
        source: object = ...,
        sink: object = ...,
        *,
        foods: Iterable[Hashable] | None = None,
        amount: ArrayLike | None = None,
        wall: str | None = None,
        corridor: str | None = None,
    ) -> Network:
        """A maze drawn in characters, with a tube of length 1 between open cells side by side.

        ``#`` is a wall, and ``.`` or a space is open. ``S`` is the source and ``E`` the sink, or
        else each ``F`` is a food. ``1`` and ``2`` are open cells under a lamp, which lights the
        tubes that touch them; a tube from a 1 to a 2 is dark.

        Blank lines around the maze are dropped, and so are the indentation that its rows share,
        and the four lines that head a ``.map`` file of the pathfinding benchmarks. Nodes are then
        named (row, column), counted from 0. Blanks beyond the outer wall are no corridor. Blanks
        at the edge that no wall shuts out are one, with a warning if they might not be meant.

        Parameters
        ----------
        source, sink, foods, amount
            As for `Network`. Nodes given here take the place of the marks S, E and F.
        wall, corridor : str
            The characters of your own maze, in place of ``"#"`` and ``". "``. Those named here
            lose any other meaning. A ``.map`` file needs ``wall="@OTW", corridor=".GS"``.

        Examples
        --------
        >>> pn.Network.from_maze('''
        ...     #######
        ...     #S...E#
        ...     #.###.#
        ...     #.....#
        ...     #######
        ... ''')
        Network(12 nodes, 12 edges, source=(1, 1), sink=(1, 5))
        """
        marked = source is ... and sink is ... and foods is None
        maze = read_maze(text, wall, corridor)
        if marked:
            source, sink, foods = maze.ends()
        tubes = {"edges": maze.edges, "length": 1.0, "lamp": maze.lamp, "position": maze.position}
        return construct(cls, source=source, sink=sink, foods=foods, amount=amount, **tubes)

    @classmethod
    def from_networkx(
        cls,
        graph: networkx.Graph,
        source: object = ...,
        sink: object = ...,
        *,
        foods: Iterable[Hashable] | None = None,
        amount: ArrayLike | None = None,
        length: str | float | None = None,
        position: Position = None,
        crs: object = None,
    ) -> Network:
        """Any networkx graph, such as a street map from OSMnx, in the order of `graph.edges`.

        **A tube has no direction**, so a one-way street carries flow both ways. In a directed
        graph, two opposed edges with the same length and lamp are one tube. Every other edge is
        a tube of its own, so no route is lost. Lamps come from the edges' attribute "lamp".
        GraphML's defaults count.

        Parameters
        ----------
        source, sink, foods, amount
            As for `Network`.
        length : str or float, optional
            The edges' attribute that holds it, or one length for all. By default "length", or
            else "weight", or else 1, with a warning if the edges hold other numbers or the
            positions say otherwise. "straight" is as for `Network`.
        position : str, pair of str, dict or False, optional
            The nodes' attribute or attributes that hold it, or the positions themselves.
            By default "pos", or else "x" and "y", with a warning if some are missing, or if the
            nodes have only a longitude and a latitude. False takes none.
        crs : str, optional
            As for `Network`. By default ``graph.graph["crs"]``, where OSMnx states it. Positions
            named as ``("lon", "lat")`` or ``("stop_lon", "stop_lat")`` are taken to be just that.

        Examples
        --------
        >>> import networkx as nx
        >>> roads = nx.Graph([("a", "b", {"km": 12}), ("b", "c", {"km": 5})])
        >>> pn.Network.from_networkx(roads, source="a", sink="c", length="km").length.tolist()
        [12.0, 5.0]
        """
        tubes = read_graph(graph, length, position, crs)._asdict()
        return construct(cls, source=source, sink=sink, foods=foods, amount=amount, **tubes)

    def simulate(
        self,
        model: Model,
        t_end: float,
        n_paths: int = 1,
        dt: float = 0.05,
        start: ArrayLike = 1.0,
        times: ArrayLike | None = None,
        seed: int | None = None,
        boundary: str = "clamp",
        force: str | Growth = "sigmoid",
        *,
        push: Push = None,
        threads: int | None = None,
        progress: bool = True,
    ) -> NetworkEnsemble:
        """Integrate ``dD = [f(q) - (1 + Φ(t)) D + u(t)] dt + α dW``, with a W for each tube.

        A tube's *load* q is the two-norm of its flows: ``|Q|`` for a single demand.
        The arguments that are not listed here are those of `simulate`.

        Parameters
        ----------
        start : float or array, shape (edges,) or (n_paths, edges)
            The conductivities at t = 0.
        force : {"sigmoid", "linear"} or function
            The paper's S-shaped f, or f = q, or your own function of q, in NumPy or plain
            Python. It must be finite and not negative. The runs use a table of it, which is good
            to about 1e-6 where it is smooth.
        push : float, array or function of time, optional
            The term u(t), as for `simulate`. Its last axis runs over the edges.

        Returns
        -------
        NetworkEnsemble

        Examples
        --------
        Of two tubes side by side, the mould keeps the shorter:

        >>> net = pn.Network([("a", "b"), ("a", "b")], source="a", sink="b", length=[1, 2])
        >>> dark = pn.Model(pn.Light.constant(0, 0), alpha=0)
        >>> net.simulate(dark, t_end=50).D[0, -1].round(2).tolist()
        [1.0, 0.0]
        """
        _checks.instance("model", model, Model)
        n_paths, seed = _checks.whole("n_paths", n_paths), resolve_seed(seed)
        boundary = _checks.choice("boundary", boundary, ("clamp", "mirror"))
        if not callable(force):
            force = _checks.choice("force", force, ("sigmoid", "linear"))
        threads, start = thread_count(threads), self._conductivities("start", start)
        if start.shape[:-1] not in {(), (n_paths,)}:
            raise ValueError(f"start has shape {start.shape}: give one row, or {n_paths} rows.")
        _checks.resolvable("start", start)
        schedule, push = checked_plan(model, t_end, dt, times), read_push(push)
        D = schedule.allocate(n_paths, start)

        growth = read_force(force, top=float(np.linalg.norm(self.amount)))
        dynamics = Dynamics(
            physics=describe(model, schedule, boundary == "mirror"),
            schedule=schedule,
            force=growth,
            plan=self._plan,
            supplies=self._supplies,
            lamp=self.lamp.astype(np.uint8),
        )
        if force == "sigmoid":
            advice.on_amounts(self.demands, model.epsilon)
        integrate(dynamics, start, push, seed, D, threads, progress)
        return NetworkEnsemble(
            t=read_only(schedule.times()),
            D=read_only(D),
            model=model,
            t_end=schedule.t_end,
            dt=schedule.dt,
            start=start,
            seed=seed,
            boundary=boundary,
            push=push,
            network=self,
            force=force,
            _table=growth if callable(force) else None,
        )
