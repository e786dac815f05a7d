import json
from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb._benchmarks.kanto import kanto
from physarum_nb.display import Mould

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("dish")

DARK = pn.Light.constant(0, 0)
QUIET, NOISY = pn.Model(DARK, alpha=0), pn.Model(DARK, alpha=0.1)
TURNS = pn.Light.symmetric(omega=0.7, strength=0.5)
FRAMES = "async () => { for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame) }"
WEST, EAST, NORTH, SOUTH = (0, 4), (8, 4), (4, 8), (4, 0)


def lattice(size=9, uneven=False, **demands):
    """Triangles. Uneven ones have odd lengths, lamps, twins, a loop, a dead end and an island."""
    position = {(x, y): (x + y % 2 / 2, y * 0.75**0.5) for y in range(size) for x in range(size)}
    pairs = combinations(position.items(), 2)
    edges = [(u, v) for (u, p), (v, q) in pairs if np.hypot(*np.subtract(p, q)) < 1.1]
    if uneven:
        position |= {"end": (-1, 0), "isle": (-1, 2), "rock": (-1, 3)}
        edges += [edges[0][::-1], ((1, 1), (1, 1)), ((0, 0), "end"), ("isle", "rock")]
        random = np.random.default_rng(0)
        demands["length"] = random.uniform(0.5, 2, len(edges))
        demands["lamp"] = random.integers(3, size=len(edges))
    return pn.Network(edges, position=position, **demands)


ACROSS = lattice(source=WEST, sink=EAST)


def show(tab, model=QUIET, network=ACROSS, **options):
    tab.emulate_media(reduced_motion="reduce")
    html = Mould(model, network=network, **{"seed": 1} | options)._repr_html_()
    tab.set_content(f'<!doctype html><meta charset="utf-8">{html}')
    tab.evaluate(FRAMES)
    return tab.locator(".live-mould")


def advance(dish, t):
    """Step a paused dish on by a time `t`, and read its length and mean trip: 0 for none."""
    dish.evaluate("(dish, n) => { while (n--) dish.view.step(); dish.wake() }", round(10 * t))
    dish.page.evaluate(FRAMES)
    return [
        float(text.replace("–", "0").replace("∞", "inf"))
        for text in dish.locator(".scores b").all_inner_texts()
    ]


def state(dish, name):
    return dish.evaluate(f"dish => Array.from(dish.view.state().{name})")


def pick(dish, name):
    dish.get_by_role("radio", name=name, exact=True).click()


def says(dish):
    dish.page.evaluate(FRAMES)
    return dish.get_by_role("status").inner_text()


def pixel(dish, node):
    """Where a node of the 9 × 9 lattice is on the page."""
    box = dish.locator("#picture").bounding_box()
    x, y = node[0] + node[1] % 2 / 2, (8 - node[1]) * 0.75**0.5
    corners = "dish => [0, 1].map((part) => dish.view.state().layout.locate(part, part))"
    low, high = np.array(dish.evaluate(corners))
    parts = ((x, y) - low) / (high - low)
    return box["x"] + parts[0] * box["width"], box["y"] + parts[1] * box["height"]


def stroke(dish, *nodes):
    """Click on one node, or drag through several."""
    mouse = dish.page.mouse
    mouse.move(*pixel(dish, nodes[0]))
    mouse.down()
    for node in nodes[1:]:
        mouse.move(*pixel(dish, node), steps=3)
    mouse.up()


def foods(dish, network=ACROSS):
    return [network.nodes[k] for k in state(dish, "foods")]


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


def test_the_scores_from_before_the_noise_stay_until_the_dish_changes(tab):
    dish = show(tab)
    advance(dish, 30)
    dish.get_by_role("slider", name="noise").fill("0.3")
    advance(dish, 45)
    expect(dish.locator("#lengthWas")).to_have_text("was 8")
    stroke(dish, NORTH)
    expect(dish.locator("#lengthWas")).to_be_empty()


def test_free_play_brings_back_the_readers_network(tab):
    dish = show(tab, force="linear")
    before = advance(dish, 5)
    pick(dish, "Five foods")
    pick(dish, "Free play")
    assert advance(dish, 5) == before


def test_the_mouse_puts_down_drags_and_removes_food(tab):
    dish = show(tab)
    stroke(dish, NORTH)
    stroke(dish, EAST, (6, 2), SOUTH)
    stroke(dish, WEST)
    assert foods(dish) == [SOUTH, NORTH]
    assert advance(dish, 60)[1] == 8


def test_no_food_and_one_food_are_named_and_mended(tab):
    dish = show(tab)
    for node, words in [(WEST, "One food"), (EAST, "No food"), (EAST, "One food")]:
        stroke(dish, node)
        assert advance(dish, 200) == [0, 0]
        assert says(dish).startswith(words)
    stroke(dish, WEST)
    assert advance(dish, 60) == [8, 8]
    assert tab.problems == []


@pytest.mark.parametrize("model", [QUIET, NOISY])
def test_a_wall_cuts_food_off_until_it_is_erased(tab, model):
    dish = show(tab, model)
    pick(dish, "wall")
    stroke(dish, (4.3, -0.4), (4.3, 8.4))
    assert advance(dish, 200) == [0, 0]
    assert says(dish).startswith("Food is cut off")
    pick(dish, "erase")
    stroke(dish, (4.3, 6), (4.3, 8))
    assert 8 < advance(dish, 100)[1] < 16
    assert "cut off" not in says(dish)
    assert np.isfinite(state(dish, "D")).all()


def test_the_other_foods_carry_on_when_one_is_walled_off(tab):
    net = lattice(foods=[WEST, EAST, NORTH])
    dish = show(tab, network=net)
    pick(dish, "wall")
    stroke(dish, (-0.4, 6), (8.8, 6))
    assert advance(dish, 60) == [8, 8]
    assert max(state(dish, "D")) == pytest.approx(1)


def test_the_lamp_damps_the_tubes_under_it_until_it_is_put_out(tab):
    row = pn.Network(pairwise(range(9)), 0, 8, position={k: (k, 0) for k in range(9)})
    dish = show(tab, network=row)
    pick(dish, "lamp")
    for middle in (1 / 3, 1):
        dish.locator("#picture").click()
        advance(dish, 20)
        assert state(dish, "D") == pytest.approx([1, 1, *[middle] * 4, 1, 1])


def test_the_keyboard_does_what_the_mouse_does_and_keeps_its_keys(tab):
    dish = show(tab)
    tab.evaluate("window.keys = []; addEventListener('keydown', (event) => keys.push(event.key))")

    def press(*keys):
        for key in keys:
            dish.locator("#picture").press(key)

    press("ArrowLeft", "Enter")
    assert foods(dish) == [WEST, EAST, (4, 4)]
    press(*["Shift+ArrowLeft"] * 4)
    assert foods(dish) == [WEST, EAST, (2, 4)]
    press("Space")
    assert foods(dish) == [WEST, EAST]
    dish.get_by_role("radio", name="food", exact=True).press("ArrowRight")
    press(*["ArrowUp"] * 9, *["Shift+ArrowDown"] * 17)
    assert says(dish).startswith("Food is cut off")
    assert set(tab.evaluate("keys")) == {"Shift"}


def test_on_a_phone_a_finger_drags_food_and_otherwise_scrolls(browser):
    with browser.new_context(viewport={"width": 320, "height": 600}, has_touch=True) as phone:
        tab = phone.new_page()
        dish, device = show(tab), phone.new_cdp_session(tab)

        def swipe(start, end):
            points = np.linspace(pixel(dish, start), pixel(dish, end), 6).tolist()
            for kind, (x, y) in zip(["touchStart"] + 5 * ["touchMove"], points, strict=True):
                touch = {"type": kind, "touchPoints": [{"x": x, "y": y}]}
                device.send("Input.dispatchTouchEvent", touch)
            device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        tab.touchscreen.tap(*pixel(dish, SOUTH))
        swipe(SOUTH, NORTH)
        assert tab.evaluate("scrollY") == 0
        swipe(SOUTH, (4, 6))
        tab.wait_for_function("scrollY > 0")
        assert foods(dish) == [WEST, EAST, NORTH]
        assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_it_waits_for_play_under_reduced_motion_and_rests_off_screen(tab):
    dish = show(tab)
    assert dish.evaluate("dish => [dish.request, dish.view.state().clock.t]") == [0, 0]
    dish.get_by_role("button", name="Play").click()
    tab.wait_for_function("document.querySelector('.live-mould').view.state().clock.t > 0")
    dish.evaluate("dish => dish.style.marginTop = '5000px'")
    tab.wait_for_function("document.querySelector('.live-mould').request === 0")


@pytest.mark.parametrize("place", [lambda k: (0, 0), lambda k: (0, 1e9 + k), lambda k: (9**k, 1)])
def test_any_positions_can_be_drawn(tab, place):
    net = pn.Network(pairwise(range(6)), 0, 5, length=1, position={k: place(k) for k in range(6)})
    dish = show(tab, network=net)
    assert advance(dish, 10) == [5, 5]
    pick(dish, "wall")
    dish.locator("#picture").click()
    advance(dish, 1)
    assert tab.problems == []
