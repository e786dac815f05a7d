"""A whole step on a network, against other solvers of Kirchhoff's equations alone."""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve, solveh_banded
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import spsolve

from .. import Light, Model, Network
from .._checks import FloatArray
from .rivals import DT

_MODEL = Model(Light.symmetric(0.01), alpha=0.1)

_MOST_NODES_FOR_DENSE = 500

Solver = Callable[[], ArrayLike]


class Equations(NamedTuple):
    """Kirchhoff's equations, as `matrix @ pressure = inflow`. The last terminal has pressure 0."""

    matrix: sparse.csc_array
    inflow: FloatArray  # A column for each other terminal, which sends a unit to the last.
    to_flows: sparse.csc_array  # From pressures to the tubes' flows.


def lattice(side: int, n_foods: int = 2) -> Network:
    """Food in opposite corners, then the others, then the inside. Every tube is under a lamp."""
    nodes = np.arange(side**2).reshape(side, side)
    across = np.column_stack([nodes[:, :-1].ravel(), nodes[:, 1:].ravel()])
    down = np.column_stack([nodes[:-1].ravel(), nodes[1:].ravel()])
    edges = np.concatenate([across, down])
    corners = [nodes[0, 0], nodes[-1, -1], nodes[0, -1], nodes[-1, 0]]
    foods = np.array([*corners, nodes[side // 2, side // 2], nodes[side // 4, side // 2]])
    position = {node: divmod(node, side) for node in range(side**2)}
    lamp = 1 + np.arange(len(edges)) % 2
    return Network(edges, foods=foods[:n_foods], lamp=lamp, position=position)


def step(net: Network, n_steps: int, n_runs: int) -> None:
    """Flow, force, light and noise, on one thread."""
    end = n_steps * DT
    net.simulate(_MODEL, end, n_runs, DT, times=end, seed=1, threads=1, progress=False)


def _equations(net: Network, D: FloatArray) -> Equations:
    """The nodes are numbered for a narrow band, which the banded solver needs."""
    links, n_tubes = net._links(), len(net.edges)
    order = reverse_cuthill_mckee((links + links.T).tocsr(), symmetric_mode=True)
    ground = len(net.terminals) - 1  # The terminals are the first of `net.nodes`.
    free = order[order != ground]
    tubes, ends = np.tile(np.arange(n_tubes), 2), np.concatenate(links.coords)
    drop = sparse.csc_array((np.repeat([1.0, -1.0], n_tubes), (tubes, ends)))[:, free]
    to_flows = sparse.diags_array(D / net.length) @ drop
    inflow = np.asfortranarray(free[:, None] == np.arange(ground), dtype=float)
    return Equations((drop.T @ to_flows).tocsc(), inflow, to_flows)


def _spsolve(equations: Equations) -> Solver:
    return partial(spsolve, equations.matrix, equations.inflow, permc_spec="MMD_AT_PLUS_A")


def _banded(equations: Equations) -> Solver:
    rows, columns = equations.matrix.nonzero()
    size = len(equations.inflow)
    bands = np.zeros(((rows - columns).max() + 1, size), order="F")
    for k, band in enumerate(bands):
        band[: size - k] = equations.matrix.diagonal(k)
    return partial(solveh_banded, bands, equations.inflow, lower=True, check_finite=False)


def _dense(equations: Equations) -> Solver:
    matrix = equations.matrix.toarray(order="F")

    def solve() -> ArrayLike:
        factor = cho_factor(matrix, lower=True, check_finite=False)
        return cho_solve(factor, equations.inflow, check_finite=False)

    return solve


def _qdldl(equations: Equations) -> Solver:
    import qdldl

    upper = sparse.csc_matrix(sparse.triu(equations.matrix))
    factor, columns = qdldl.Solver(upper, upper=True), list(equations.inflow.T)

    def solve() -> ArrayLike:
        factor.update(upper, upper=True)
        return [factor.solve(column) for column in columns]

    return solve


def _cholmod(equations: Equations, supernodal: bool) -> Solver:
    import cvxopt
    from cvxopt import cholmod

    entries = sparse.tril(equations.matrix).tocoo()
    lower = cvxopt.spmatrix(entries.data, entries.row.tolist(), entries.col.tolist())
    cholmod.options["supernodal"] = 2 if supernodal else 0
    factor, inflow = cholmod.symbolic(lower), cvxopt.matrix(equations.inflow)
    del cholmod.options["supernodal"]

    def solve() -> ArrayLike:
        pressure = +inflow  # A copy, which the solution overwrites.
        cholmod.numeric(lower, factor)
        cholmod.solve(factor, pressure)
        return pressure

    return solve


def absent() -> list[str]:
    """The rivals that are not installed."""
    modules = {"qdldl": "qdldl", "CHOLMOD": "cvxopt"}
    return [name for name, module in modules.items() if not find_spec(module)]


def rivals(net: Network) -> dict[str, Solver]:
    """Each finds the pressures from a matrix made beforehand, and is checked against `net.flow`.

    With k foods it solves for k - 1 right-hand sides, from which all the demands' flows follow.
    """
    D = np.random.default_rng(1).uniform(0.1, 1, len(net.edges))
    equations = _equations(net, D)
    solvers = {"spsolve": _spsolve(equations), "solveh_banded": _banded(equations)}
    if len(net.nodes) <= _MOST_NODES_FOR_DENSE:
        solvers["dense Cholesky"] = _dense(equations)
    if "qdldl" not in absent():
        solvers["qdldl"] = _qdldl(equations)
    if "CHOLMOD" not in absent():
        solvers["CHOLMOD, supernodal"] = _cholmod(equations, supernodal=True)
        solvers["CHOLMOD, simplicial"] = _cholmod(equations, supernodal=False)

    to_last = [demand.sink == net.terminals[-1] for demand in net.demands]
    ours = (net.flow(D) / np.reshape(net.amount, (-1, 1)))[to_last]
    for name, solver in solvers.items():
        pressure = np.asarray(solver())
        if name == "qdldl":  # It gives a row for each right-hand side.
            pressure = pressure.T
        theirs = equations.to_flows @ pressure.reshape(equations.inflow.shape)
        if (error := np.abs(theirs.T - ours).max()) > 1e-9:
            raise AssertionError(f"{name} and Network.flow differ by {error:.1g}.")
    return solvers
