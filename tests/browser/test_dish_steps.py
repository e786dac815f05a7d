"""The dish's arithmetic: its steps are the package's, and its scores are those of networkx."""

import json
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb._benchmarks.kanto import kanto

from .dishes import NOISY, QUIET, TURNS, advance, lattice, pick, says, show, state

pytestmark = pytest.mark.xdist_group("dish")


@pytest.mark.parametrize(
    ("model", "demands", "force"),
    [
        (NOISY, {"source": (0, 0), "sink": (4, 4)}, "sigmoid"),
        (pn.Model(TURNS, 0.2, epsilon=0.4), {"source": (0, 0), "sink": (4, 4)}, "sigmoid"),
        (pn.Model(TURNS, 0.1), {"foods": [(0, 0), (4, 0), (2, 2), (0, 4), (4, 3)]}, "sigmoid"),
        (pn.Model(TURNS, 0.05), {"foods": [(0, 0), (4, 0), (2, 4)], "amount": 2}, "linear"),
        (
            pn.Model(pn.Light.biased(omega=1), 0.1),
            {"source": [(0, 0), (0, 0), (4, 0)], "sink": [(4, 4), (2, 1), (0, 4)]}
            | {"amount": [1, 0.5, 1.5]},
            "sigmoid",
        ),
    ],
)
def test_the_script_follows_simulate_on_the_same_normals(tab, model, demands, force):
    net, steps = lattice(5, uneven=True, **demands), 200
    tubes, times = len(net.edges), 0.1 * np.arange(1, steps + 1)
    start = np.random.default_rng(1).uniform(0.5, 1.5, tubes)
    options = {"dt": 0.1, "start": start, "force": force}
    run = net.simulate(model, times[-1], times=times, seed=5, boundary="mirror", **options)
    normals = pn.noise(5, 1, steps * tubes // 2).reshape(steps, tubes)
    follow = """(dish, normals) => JSON.stringify(JSON.parse(normals).map((row) => {
        dish.view.state().random.fill = (z) => z.set(row);
        dish.view.step();
        return [...dish.view.state().D];
    }))"""
    D = json.loads(show(tab, model, net, **options).evaluate(follow, json.dumps(normals.tolist())))
    np.testing.assert_allclose(D, run.D[0], rtol=0, atol=1e-5)


def test_flow_passes_closed_tubes_as_in_the_package(tab):
    net = lattice(5, uneven=True, foods=[(0, 0), (4, 0), (2, 4), "end"])
    start = np.random.default_rng(2).choice([0, 1.0], len(net.edges), p=[0.7, 0.3])
    dish = show(tab, QUIET, net, start=start)
    advance(dish, 2)
    run = net.simulate(QUIET, 2, dt=0.1, start=start, times=2, boundary="mirror")
    np.testing.assert_allclose(state(dish, "D"), run.D[0, -1], rtol=0, atol=1e-9)


def test_a_link_of_length_zero_joins_its_ends_as_in_the_package(tab):
    place = {"s": (0, 0), "a": (0, 0), "b": (1, 1), "t": (2, 0)}
    net = pn.Network(["sa", "at", "sb", "bt"], "s", "t", length=[0, 3, 1, 1], position=place)
    dish = show(tab, QUIET, net)
    advance(dish, 2)
    run = net.simulate(QUIET, 2, dt=0.1, times=2)
    np.testing.assert_allclose(state(dish, "D"), run.D[0, -1], rtol=0, atol=1e-9)


def graph_of(net, kept):
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from((*net.edges[e], net.length[e]) for e in np.flatnonzero(kept))
    return graph


def scores(net, kept):
    """The length and the mean trip, by networkx."""
    graph = graph_of(net, kept)
    trips = [nx.dijkstra_path_length(graph, source, sink) for source, sink, _ in net.demands]
    return [graph.size("weight"), np.average(trips, weights=net.amount)]


def test_under_noise_the_scores_are_those_of_the_network_at_rest(tab):
    net = lattice(5, uneven=True, foods=[(0, 0), (4, 0), (2, 4), (4, 3)])
    start = np.random.default_rng(3).uniform(0.5, 1.5, len(net.edges))
    dish = show(tab, NOISY, net, start=start)
    dish.evaluate("dish => dish.view.step()")
    rested = net.simulate(QUIET, 40, dt=0.1, start=state(dish, "D"), times=40)
    dish.evaluate("dish => { while (!dish.view.state().scores.rested) dish.view.step() }")
    expected = scores(net, rested.D[0, -1] > 0.05)
    assert advance(dish, 0) == pytest.approx(expected, rel=0.006)  # It shows three digits.


@pytest.mark.parametrize(
    "demands",
    [
        {"foods": [(0, 0), (4, 0), (2, 4), (4, 3), "end"]},
        {"source": (0, 0), "sink": [(4, 0), (2, 4), (4, 3)], "amount": [3, 1, 0.5]},
    ],
)
def test_a_trip_is_the_shortest_way_and_the_rival_is_the_spanning_tree(tab, demands):
    net = lattice(5, uneven=True, **demands)
    start = np.random.default_rng(4).choice([0.04, 0.06], len(net.edges), p=[0.25, 0.75])
    dish = show(tab, QUIET, net, start=start)
    assert advance(dish, 0) == pytest.approx(scores(net, start > 0.05), rel=0.006)

    mesh, between = graph_of(net, start > 0), nx.Graph()
    for pair in combinations(net.terminals, 2):
        between.add_edge(*pair, weight=nx.dijkstra_path_length(mesh, *pair))
    ways = [nx.dijkstra_path(mesh, *pair) for pair in nx.minimum_spanning_tree(between).edges]
    steps = {frozenset(step) for way in ways for step in pairwise(way)}
    in_tree = [
        frozenset(edge) in steps
        and length == min(d["weight"] for d in mesh.get_edge_data(*edge).values())
        for edge, length in zip(net.edges, net.length, strict=True)
    ]
    shown = [float(dish.locator(f"#{name}Tree").inner_text()) for name in ("length", "trip")]
    assert shown == pytest.approx(scores(net, in_tree), rel=0.006)


def test_a_food_that_only_thin_tubes_reach_has_no_trip(tab):
    dish = show(tab, start=0.01)
    assert advance(dish, 0) == [0, np.inf]
    assert says(dish).startswith("No way through")


def test_the_dial_scales_every_amount(tab):
    places, start = [(0, 0), (4, 0), (2, 4), (4, 3)], 0.8
    dish = show(tab, QUIET, lattice(5, uneven=True, foods=places, amount=1), start=start)
    dish.get_by_role("slider", name="amount").fill("0.4")
    advance(dish, 5)
    less = lattice(5, uneven=True, foods=places, amount=0.4)
    run = less.simulate(QUIET, 5, dt=0.1, start=start, times=5, boundary="mirror")
    np.testing.assert_allclose(state(dish, "D"), run.D[0, -1], rtol=0, atol=1e-9)


def railway():
    """Long lines of unequal tubes, which cross at 196 junctions: 2548 tubes and 36 foods."""
    grid, random = nx.grid_2d_graph(14, 14), np.random.default_rng(5)
    position = {node: node + random.uniform(-0.3, 0.3, 2) for node in grid}
    edges = []
    for u, v in grid.edges:
        stops = [(u, v, part) for part in np.sort(random.uniform(size=6)).tolist()]
        position |= {stop: position[u] + stop[2] * (position[v] - position[u]) for stop in stops}
        edges += pairwise([u, *stops, v])
    length = [np.hypot(*(position[u] - position[v])) for u, v in edges]
    return pn.Network(edges, foods=list(grid)[:180:5], length=length, position=position)


@pytest.mark.parametrize("make", [kanto, railway])
def test_many_foods_on_a_large_map_grow_as_in_the_package(tab, make):
    net = make()
    start = np.random.default_rng(6).choice([0, 1e-20, 0.3, 1], len(net.edges))
    dish = show(tab, QUIET, net, start=start)
    advance(dish, 3)
    run = net.simulate(QUIET, 3, dt=0.1, start=start, times=3, boundary="mirror")
    np.testing.assert_allclose(state(dish, "D"), run.D[0, -1], rtol=0, atol=1e-8)


def test_a_shaken_dish_follows_the_packages_push_with_the_clamp(tab):
    net = lattice(5, uneven=True, foods=[(0, 0), (4, 0), (2, 4), (4, 3)])
    model = pn.Model(TURNS, alpha=0)
    dish = show(tab, model, net, start=np.random.default_rng(7).uniform(0.5, 1.5, len(net.edges)))
    advance(dish, 90)
    dish.evaluate("dish => { dish.view.state().clock.phase = 0 }")
    start, times = state(dish, "D"), np.arange(1, 51)
    pick(dish, "Shake")
    follow = """({ view }, times) => times.map(() => {
        for (let n = 0; n < 10; n++) view.step();
        return [...view.state().D];
    })"""
    run = net.simulate(
        model,
        times[-1],
        dt=0.1,
        start=start,
        times=times,
        boundary="clamp",
        push=lambda t: 0.4 * np.sin(2 * np.pi * t / 20),
    )
    np.testing.assert_allclose(dish.evaluate(follow, times.tolist()), run.D[0], rtol=0, atol=1e-5)
