"""Kirchhoff's rule, and the ways to make a network."""

import itertools
import pickle
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

import physarum_nb as pn
from physarum_nb.display import panels, plots
from physarum_nb.network import elimination

MAZE = "#######\n#S.1..#\n#.###2#\n#..12E#\n#######"


def random_network(rng, n_nodes=40, extra=50):
    """A random tree and more edges, among them parallel ones and loops."""
    tree = [(rng.integers(node), node) for node in range(1, n_nodes)]
    edges = np.concatenate([tree, rng.integers(n_nodes, size=(extra, 2))])
    return pn.Network(edges, 0, n_nodes - 1, rng.uniform(0.2, 5, len(edges)))


def incidence(net):
    """Pressures to drops, without the sink's column."""
    rows = np.zeros((len(net.edges), len(net.nodes)))
    for row, (u, v) in zip(rows, net.edges, strict=True):
        row[net.nodes.index(u)] += 1
        row[net.nodes.index(v)] -= 1
    return np.delete(rows, net.nodes.index(net.sink), axis=1)


@pytest.mark.parametrize("seed", range(5))
def test_flows_on_a_random_graph_are_scipys(seed):
    rng = np.random.default_rng(seed)
    net = random_network(rng)
    D, drop = rng.uniform(0.01, 2, (3, 7, len(net.edges))), incidence(net)
    Q = net.flow(D)
    for index in np.ndindex(3, 7):
        ease = (D[index] / net.length)[:, None] * drop
        pressure = spsolve(sparse.csc_array(drop.T @ ease), np.eye(drop.shape[1])[0])
        np.testing.assert_allclose(Q[index], ease @ pressure, atol=1e-11)


@pytest.mark.parametrize("a, b, c, d, e", [(1, 2, 3, 4, 5), (4, 1, 1, 4, 0.3), (1, 2, 3, 6, 7)])
def test_wheatstones_bridge_carries_its_closed_form(a, b, c, d, e):
    net = pn.Network(["sx", "sy", "xt", "yt", "xy"], "s", "t", length=[a, b, c, d, e])
    across = (b * c - a * d) / (e * (a + b + c + d) + (a + b) * (c + d))
    assert net.flow(1)[4] == pytest.approx(across, abs=1e-14)


@pytest.mark.parametrize("closed", [0.2, 0.6, 0.9, 1.0])
def test_flow_is_conserved_however_many_tubes_are_closed(closed):
    rng = np.random.default_rng(1)
    lattice = pn.Network.from_networkx(nx.grid_2d_graph(12, 12), (0, 0), (11, 11))
    for net in (lattice, random_network(rng)):
        shape = 50, len(net.edges)
        D = 10 ** rng.uniform(-40, 12, shape) * (rng.random(shape) > closed)
        outflow = net.flow(D) @ incidence(net)
        assert np.abs(outflow - np.eye(outflow.shape[1])[0]).max() < 1e-12


@pytest.mark.parametrize("n_states", [1, 16])
def test_large_stars_conserve_flow_and_match_scipy(n_states):
    rng = np.random.default_rng(3)
    net = random_network(rng, n_nodes=80, extra=700)  # Its stars have dozens of links.
    shape, drop = (n_states, len(net.edges)), incidence(net)
    for closed in (0.3, 0.95):
        D = 10 ** rng.uniform(-40, 12, shape) * (rng.random(shape) > closed)
        assert np.abs(net.flow(D) @ drop - np.eye(79)[0]).max() < 1e-12
    D = rng.uniform(0.01, 2, shape)
    ease = (D[-1] / net.length)[:, None] * drop
    pressure = spsolve(sparse.csc_array(drop.T @ ease), np.eye(79)[0])
    np.testing.assert_allclose(net.flow(D)[-1], ease @ pressure, atol=1e-12)


def test_open_tubes_behind_a_closed_one_share_the_flow_by_their_conductivities():
    net = pn.Network(["ab", "ab", "bc", "cd", "dc"], "a", "d", lamp=[0, 0, 0, 1, 2])
    np.testing.assert_allclose(net.flow([1, 3, 0, 4, 1]), [0.25, 0.75, 1, 0.8, -0.2])
    np.testing.assert_allclose(net.flow(0), [0.5, 0.5, 1, 0.5, -0.5])


@pytest.mark.filterwarnings("ignore:.*repeat an earlier road")
@pytest.mark.parametrize("n_nodes, extra", [(9, 10), (13, 200)])
def test_flows_match_exact_arithmetic_across_fifty_orders_of_magnitude(n_nodes, extra):
    rng = np.random.default_rng(2)
    net = random_network(rng, n_nodes, extra)
    D, exact = 10 ** rng.uniform(-50, 0, len(net.edges)), np.vectorize(Fraction)
    drop = exact(incidence(net))
    ease = (exact(D) / exact(net.length))[:, None] * drop
    system = np.column_stack([drop.T @ ease, exact(np.eye(n_nodes - 1)[0])])
    for k in range(n_nodes - 1):  # Gauss-Jordan.
        pivot = system[k] / system[k, k]
        system -= np.outer(system[:, k], pivot)
        system[k] = pivot
    np.testing.assert_allclose(net.flow(D), (ease @ system[:, -1]).astype(float), atol=1e-14)


def test_loops_dead_ends_and_islands_carry_nothing():
    edges = [(None, (1, 2)), ((1, 2), (1, 2)), ((1, 2), "end"), (7, 8), (8, 9), (9, 7)]
    assert pn.Network(edges, None, (1, 2)).flow(1).tolist() == [1, 0, 0, 0, 0, 0]


def test_a_maze_has_a_tube_between_cells_side_by_side():
    net = pn.Network.from_maze(MAZE)
    assert (net.source, net.sink, len(net.nodes), len(net.edges)) == ((1, 1), (3, 5), 12, 12)
    lit = {edge: lamp for edge, lamp in zip(net.edges, net.lamp, strict=True) if lamp}
    ones = [((1, 2), (1, 3)), ((1, 3), (1, 4)), ((3, 2), (3, 3))]
    twos = [((1, 5), (2, 5)), ((2, 5), (3, 5)), ((3, 4), (3, 5))]
    assert lit == dict.fromkeys(ones, 1) | dict.fromkeys(twos, 2)


@pytest.mark.parametrize(
    "text",
    [
        MAZE.replace("\n", "\r\n") + "\r\n\r\n",
        "\ufeff" + MAZE + "\n",
        "\n    " + MAZE.replace("\n", "\n    ") + "\n  ",
        MAZE.replace(".", " "),
    ],
)
def test_a_maze_reads_the_same_however_it_was_saved(text):
    assert pn.Network.from_maze(text).edges == pn.Network.from_maze(MAZE).edges


def test_a_row_of_spaces_inside_a_maze_is_a_corridor():
    assert len(pn.Network.from_maze("S##\n   \n##E").edges) == 4


@pytest.mark.parametrize("name", ["length", "weight"])
def test_a_networkx_multigraph_brings_its_lengths_and_lamps(name):
    graph = nx.MultiGraph([("a", "b", {name: 1, "lamp": 2}), ("a", "b", {name: 3})])
    net = pn.Network.from_networkx(graph, "b", "a")
    assert net.lamp.tolist() == [2, 0]
    np.testing.assert_allclose(net.flow(1), [-0.75, -0.25])


LINE = [(0, 1), (1, 2)]
HALF_MEASURED = nx.Graph([(0, 1, {"length": 2}), (1, 2)])


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: pn.Network(LINE, 1, 1), "source and sink are both 1"),
        (lambda: pn.Network(LINE, 5, 1), "source=5 is not in the network"),
        (lambda: pn.Network(LINE, 0, [[2]]), r"sink\[0\]=\[2\] is not in the network"),
        (lambda: pn.Network([], 0, 1), "source=0 is not in the network"),
        (lambda: pn.Network([(0, 1), (2, 3)], 0, 3), "No route joins source=0 and sink=3"),
        (lambda: pn.Network([(0, 1, 2.5)], 0, 1), "not a pair.*argument length"),
        (lambda: pn.Network(MAZE, 0, 1), "from_maze"),
        (lambda: pn.Network(LINE, 0, 2, [1, -2]), r"length is -2.0 for the edge \(1, 2\)"),
        (lambda: pn.Network(LINE, 0, 2, -1), "length is -1.0.*positive"),
        (lambda: pn.Network(LINE, 0, 2, np.nan), "length is nan"),
        (lambda: pn.Network(LINE, 0, 2, [1, 2, 3]), "one for each of the 2 edges"),
        (lambda: pn.Network(LINE, 0, 2, lamp=[0, 1.5]), "lamp is 1.5"),
        (lambda: pn.Network(LINE, 0, 2, position={0: (0, 0)}), "position.*node 2"),
        (lambda: pn.Network(itertools.pairwise(itertools.count()), 0, 2), "200,000 edges"),
        (lambda: pn.Network(LINE, 0, 2).flow([1, 1, 1]), "2 along the last axis"),
        (lambda: pn.Network(LINE, 0, 2).flow([1, -1]), "D holds -1"),
        (lambda: pn.Network.from_maze("S..\n.E"), "ragged: row 2 has 2"),
        (lambda: pn.Network.from_maze("S.."), "one E, its sink, and has 0"),
        (lambda: pn.Network.from_maze("S.SE"), "one S, its source, and has 2"),
        (lambda: pn.Network.from_maze(""), "one S"),
        (lambda: pn.Network.from_maze("S#E"), "No route"),
        (lambda: pn.Network.from_maze("S.#.E"), "No route"),
        (lambda: pn.Network.from_maze("S*E"), r"'\*' in row 1. Draw with #"),
        (lambda: pn.Network.from_maze(Path("maze.txt")), "read_text"),
        (lambda: pn.Network.from_networkx(HALF_MEASURED, 0, 2), r"\(1, 2\) has no 'length'"),
        (lambda: pn.Network.from_networkx(LINE, 0, 2), "networkx graph"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_network_past_the_limit_of_work_is_refused(monkeypatch):
    def complete(n):  # It takes n (n - 1) (n - 2) / 6 updates.
        return pn.Network(itertools.combinations(range(n), 2), 0, 1)

    monkeypatch.setattr(elimination, "MAX_MESH", 1000)
    assert complete(19).flow(1)[0] == pytest.approx(2 / 19)
    with pytest.raises(ValueError, match=r"too densely linked.*1,000 updates"):
        complete(20)


def test_a_network_cannot_be_changed_behind_its_plan():
    net = pn.Network(LINE, 0, 2)
    with pytest.raises(AttributeError, match="make a new one"):
        net.length = 2
    with pytest.raises(ValueError, match="read-only"):
        net.length[0] = 2
    made = pn.Network(LINE, foods=[0, 1, 2])
    for net in made, pickle.loads(pickle.dumps(made)):
        assert not any(array.flags.writeable for array in (net.length, net.lamp, net.amount))


def test_the_nodes_are_the_terminals_and_then_the_others_as_they_appear():
    assert pn.Network(["dc", "cb", "ba", "ae"], "a", "c").nodes == tuple("acdbe")


def test_a_graphs_tubes_come_in_the_order_of_its_edges_and_length_beats_weight():
    graph = nx.Graph([(2, 1, {"length": 3, "weight": 9}), (0, 1, {"length": 4, "weight": 9})])
    net = pn.Network.from_networkx(graph, 0, 2)
    assert (net.edges, net.length.tolist()) == (tuple(graph.edges), [3, 4])


def test_a_network_needs_no_networkx():
    code = "import sys, physarum_nb as pn; pn.Network.from_maze('S.E'); print(*sys.modules)"
    assert "networkx" not in subprocess.check_output([sys.executable, "-c", code], text=True)


def test_the_drawing_shows_each_tubes_thickness_and_lamp_and_keeps_parallel_tubes_apart():
    _, ax = panels()
    net = pn.Network(["ab", "ba", "ab"], "a", "b", lamp=[1, 0, 2])
    plots.network(ax, net, [1, 0, 0.25], width=4)
    beds, tubes = ax.collections
    assert list(tubes.get_linewidths()) == [4, 0, 1]
    assert len(np.unique(beds.get_colors(), axis=0)) == 3
    assert len({round(curve[12, 1], 3) for curve in tubes.get_segments()}) == 3
    with pytest.raises(ValueError, match=r"run.D\[0, -1\]"):
        plots.network(ax, net, np.ones((5, 3)))
