"""The scores of a choice of tubes, and the spanning tree: by hand, and against networkx."""

import math

import networkx as nx
import numpy as np
import pytest

import physarum_nb as pn

#: A triangle with sides of 3, 4 and 5, and a spur of 8 from c to d.
EDGES, LENGTH = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")], [3, 4, 5, 8]
KITE = pn.Network(EDGES, foods=["a", "b", "d"], length=LENGTH)


def choose(*bits):
    return np.array(bits, dtype=bool)


@pytest.mark.parametrize(
    ("kept", "length", "trip", "safety"),
    [
        (choose(1, 1, 1, 1), 20, (3 + 13 + 12) / 3, 12 / 20),
        (choose(1, 1, 0, 1), 15, (3 + 15 + 12) / 3, 0),
        (choose(0, 1, 1, 1), 17, (9 + 13 + 12) / 3, 0),
        (choose(1, 1, 1, 0), 12, math.inf, 0),
        (choose(0, 0, 0, 0), 0, math.inf, 0),
    ],
)
def test_a_triangle_with_a_spur_has_the_scores_found_by_hand(kept, length, trip, safety):
    expected = {"length": length, "trip": trip, "safety": safety}
    assert pn.network_scores(KITE, kept) == pytest.approx(expected)


def test_a_trip_counts_by_its_amount():
    net = pn.Network(EDGES, source="a", sink=["b", "d"], amount=[0.9, 0.1], length=LENGTH)
    assert pn.network_scores(net, choose(1, 1, 1, 1))["trip"] == pytest.approx(0.9 * 3 + 0.1 * 13)


def test_a_dead_end_could_be_lost():
    net = pn.Network(EDGES, source="a", sink="c", length=LENGTH)
    assert pn.network_scores(net, choose(0, 0, 1, 1))["safety"] == pytest.approx(8 / 13)


def test_a_parallel_tube_is_a_way_round_however_long_it_is():
    net = pn.Network([(0, 1), (0, 1)], 0, 1, length=[1e6, 2])
    assert pn.network_scores(net, choose(1, 1)) == {"length": 1e6 + 2, "trip": 2, "safety": 1}
    assert pn.spanning_tree(net).tolist() == [False, True]


def test_cutting_a_road_into_pieces_changes_no_score():
    edges = [*EDGES[:3], ("c", 1), (1, 2), (2, "d")]
    cut = pn.Network(edges, foods=["a", "b", "d"], length=[3, 4, 5, 6, 0, 2])
    whole = pn.network_scores(KITE, np.ones(4, dtype=bool))
    assert pn.network_scores(cut, np.ones(6, dtype=bool)) == pytest.approx(whole)
    assert pn.spanning_tree(cut).tolist() == [True, True, False, True, True, True]


def test_scores_keep_the_leading_axes():
    kept = np.ones((2, 3, 4), dtype=bool)
    kept[1, 2, 0] = False
    assert pn.network_scores(KITE, kept)["length"].tolist() == [[20, 20, 20], [20, 20, 17]]


def test_conductivities_and_wrong_shapes_are_refused():
    with pytest.raises(TypeError, match=r"True or False.*> 0\.05"):
        pn.network_scores(KITE, [1.0, 0.01, 0.8, 1.0])
    with pytest.raises(ValueError, match=r"shape \(3,\): give 4"):
        pn.network_scores(KITE, choose(1, 1, 1))
    with pytest.raises(TypeError, match="Network"):
        pn.spanning_tree(EDGES)


def test_each_island_gets_a_tree_of_its_own():
    net = pn.Network([(0, 1), (2, 3), (4, 5)], source=[0, 2], sink=[1, 3], length=[1, 3, 9])
    tree = pn.spanning_tree(net)
    assert tree.tolist() == [True, True, False]
    assert pn.network_scores(net, tree) == {"length": 4, "trip": 2, "safety": 0}


def random_map(rng):
    """A grid whose whole lengths often tie, with a parallel tube and one from a node to itself."""
    edges = [*nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 5)).edges, (0, 1), (7, 7)]
    foods = rng.choice(20, rng.integers(2, 6), replace=False).tolist()
    return pn.Network(edges, foods=foods, length=rng.integers(1, 4, len(edges)))


def as_graph(net, kept):
    graph = nx.MultiGraph()
    graph.add_nodes_from(net.foods)
    graph.add_weighted_edges_from((*net.edges[e], net.length[e]) for e in np.flatnonzero(kept))
    return graph


def joins_the_foods(net, kept):
    return set(net.foods) <= nx.node_connected_component(as_graph(net, kept), net.foods[0])


@pytest.mark.parametrize("seed", range(20))
def test_safety_is_what_cutting_each_tube_shows(seed):
    rng = np.random.default_rng(seed)
    net = random_map(rng)
    kept = np.zeros(len(net.edges), dtype=bool)
    while not joins_the_foods(net, kept):
        kept |= rng.random(len(kept)) < 0.2
    tubes = np.arange(len(kept))
    spare = [e for e in tubes[kept] if joins_the_foods(net, kept & (tubes != e))]
    trips = [nx.dijkstra_path_length(as_graph(net, kept), u, v) for u, v, _ in net.demands]
    scores = pn.network_scores(net, kept)
    assert scores["safety"] == pytest.approx(net.length[spare].sum() / net.length[kept].sum())
    assert scores["trip"] == pytest.approx(np.mean(trips))


@pytest.mark.parametrize("seed", range(20))
def test_the_spanning_tree_is_a_tree_and_no_longer_than_its_ways_laid_apart(seed):
    net = random_map(np.random.default_rng(seed))
    everything = as_graph(net, np.ones(len(net.edges)))
    ways = nx.Graph()
    for u, v, _ in net.demands:
        ways.add_edge(u, v, weight=nx.dijkstra_path_length(everything, u, v))
    tree = pn.spanning_tree(net)
    scores = pn.network_scores(net, tree)
    assert nx.is_tree(as_graph(net, tree))
    assert scores["safety"] == 0
    assert scores["length"] <= nx.minimum_spanning_tree(ways).size("weight")
