"""Whatever a reader does, their dish stays theirs, and the sentence under it is true."""

import re

import networkx as nx
import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb.display import Mould

from .dishes import (
    EAST,
    FRAMES,
    NORTH,
    QUIET,
    SOUTH,
    WEST,
    advance,
    foods,
    lattice,
    pick,
    says,
    show,
    stroke,
)

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("dish")

TREATMENTS = ["Anneal", "Shake", "Less flow", "Too loud", "Light"]
# The wall of "Short cut" opens by itself, and a fine mesh is slow.
DISHES = ["Original", "Maze", "Five foods"]
TOOLS = ["food", "wall", "erase", "lamp"]
THREE = lattice(foods=[WEST, EAST, NORTH])
ARRANGEMENT = """({ view }) => {
    const { tubes, foods, open, lamp } = view.state();
    return { tubes: tubes.length, foods, open, lamp };
}"""
# The tubes that count are those of the dish, or of its copy when that has last come to rest.
WATCH = """({ view }) => {
    const routes = Object.getPrototypeOf(view.state().routes), { scoreKept } = routes;
    routes.scoreKept = function (D) {
        return { ...scoreKept.call(this, D), kept: this.open.filter((tube) => D[tube] > 0.05) };
    };
}"""
MEASURED = """({ view }) => {
    const { scene, layout, foods, open, lamp, alpha, shaking, amount } = view.state();
    const { scores, routes } = view.state();
    const lit = layout.lines.map(({ from, to }) => lamp !== null &&
        Math.hypot((from[0] + to[0]) / 2 - lamp[0], (from[1] + to[1]) / 2 - lamp[1]) < layout.beam);
    return { ends: scene.ends, foods, open, lit, lamp, alpha, shaking, amount,
        now: scores.now?.kept, before: scores.before?.kept, tree: routes.treeScore.length };
}"""


def network(seen, tubes):
    graph = nx.Graph(seen["ends"][tube] for tube in tubes)
    graph.add_nodes_from(seen["foods"])
    return graph


def joined(seen, tubes):
    return set(seen["foods"]) <= nx.node_connected_component(network(seen, tubes), seen["foods"][0])


def length_and_trip(seen, tubes):
    """Every tube here has length 1, and every pair of foods is a demand."""
    graph, places = network(seen, tubes), seen["foods"]
    trips = [nx.shortest_path_length(graph, a, b) for a in places for b in places if a != b]
    return np.array([len(tubes), np.mean(trips)])


def in_light(seen):
    return any(seen["lit"][tube] for tube in seen["now"])


def dark_way(seen):
    return joined(seen, [tube for tube in seen["open"] if not seen["lit"][tube]])


def quiet(seen):
    return not seen["alpha"] and not seen["shaking"]


#: What must be so under each headline.
MEANINGS = {
    "No food": lambda seen: not seen["foods"],
    "One food": lambda seen: len(seen["foods"]) == 1,
    "Food is cut off": lambda seen: not joined(seen, seen["open"]),
    "No way through": lambda seen: not joined(seen, seen["now"]),
    "Out of the light": lambda seen: seen["lamp"] and not in_light(seen),
    "Still in the light": lambda seen: in_light(seen) and dark_way(seen),
    "No way round": lambda seen: in_light(seen) and not dark_way(seen),
    "The lamp is on": lambda seen: seen["lamp"] and seen["now"] is None,
    "Too loud": lambda seen: len(seen["now"]) > 1.1 * len(seen["before"]),
    "Solved": lambda seen: len(seen["now"]) == seen["tree"] == 28,
    "A maze": lambda seen: len(seen["now"]) > 28,
    "Shaking": lambda seen: seen["shaking"] and not seen["alpha"],
    "Less flow": lambda seen: quiet(seen) and seen["amount"] <= 1,
    "The least flow": lambda seen: seen["amount"] == 0.25,
    **dict.fromkeys(["No noise", "Noise off", "First it settles", "Cooled", "Shaken"], quiet),
    **dict.fromkeys(
        ["Noise on", "Some noise", "Loud noise", "Annealing", "First it grows"],
        lambda seen: seen["alpha"] > 0 and not seen["shaking"],
    ),
}


def assert_the_words_are_true(dish):
    words, seen = says(dish), dish.evaluate(MEASURED)
    assert MEANINGS[words.partition(".")[0]](seen), words
    if changes := re.findall(r"(\d+)% (shorter|longer)|as long as before|so are its", words):
        told = [int(size or 0) * (-1 if way == "shorter" else 1) for size, way in changes]
        ratios = length_and_trip(seen, seen["now"]) / length_and_trip(seen, seen["before"])
        assert told == pytest.approx(100 * (ratios - 1), abs=0.51), words
    if times := re.search(r"is (?:([\d.]+) times )?as long as the", words):
        assert float(times[1] or 1) == pytest.approx(len(seen["now"]) / seen["tree"], abs=0.0051)
    if "Move the lamp" in words:
        expect(dish.get_by_role("radio", name="lamp")).to_be_checked()


class Reader:
    """Does things at random, and keeps in mind which dish should be in view."""

    def __init__(self, tab, seed):
        self.tab, self.random = tab, np.random.default_rng(seed)
        self.dish = tab.locator(".live-mould")
        self.dish.evaluate(WATCH)
        self.expected, self.edited, self.lamp_asked_for = self.arrangement(), False, False
        self.set_aside, self.link = [], None

    def arrangement(self):
        return self.dish.evaluate(ARRANGEMENT)

    def one_of(self, options):
        return options[self.random.integers(len(options))]

    def press(self, name):
        self.dish.get_by_text(name, exact=True).click(force=True)

    # These must leave the dish as it is.

    def treat(self):
        self.press(name := self.one_of(TREATMENTS))
        self.lamp_asked_for = name == "Light"

    def wait(self):
        advance(self.dish, self.one_of([3, 30, 90, 250]))

    def regrow(self):
        self.press("Regrow")

    def turn_a_knob(self):
        name, key = self.one_of(["noise", "amount"]), self.one_of(["Home", "PageUp", "ArrowUp"])
        self.dish.get_by_role("slider", name=name).press(key)

    def press_an_arrow(self):
        self.dish.get_by_role("button", name=self.one_of(TREATMENTS + DISHES)).press("ArrowRight")

    def visit_a_section(self):
        self.tab.evaluate("location.hash = 'a-section'")
        self.tab.go_back()

    def copy_the_link(self):
        self.press("Copy link")
        self.link = self.tab.url, self.arrangement()

    # These may change it.

    def edit(self):
        self.dish.get_by_role("radio", name=self.one_of(TOOLS), exact=True).click(force=True)
        box, mouse = self.dish.locator("#picture").bounding_box(), self.tab.mouse
        start = self.random.uniform(0.25, 0.75, 2) * (box["width"], box["height"])
        start += box["x"], box["y"]
        mouse.move(*start)
        mouse.down()
        mouse.move(*start + self.one_of([0, 1]) * self.random.uniform(-70, 70, 2))
        mouse.up()
        self.edited |= self.arrangement() != self.expected
        self.expected = self.arrangement()

    def put_aside(self):
        if self.edited:
            self.set_aside.append(self.expected)
        self.edited = self.lamp_asked_for = False

    def replace(self):
        self.put_aside()
        self.press(self.one_of(DISHES))
        expect(self.dish.get_by_role("button", name="Undo")).to_be_visible()
        self.expected = self.arrangement()

    def open_the_link(self):
        if self.link:
            self.put_aside()
            self.tab.goto(self.link[0])
            self.expected, self.lamp_asked_for = self.link[1], "treatment=light" in self.link[0]

    def act(self):
        often = [self.treat, self.wait, self.edit]
        seldom = [self.regrow, self.turn_a_knob, self.press_an_arrow, self.visit_a_section]
        seldom += [self.copy_the_link, self.replace, self.open_the_link]
        action = self.one_of(3 * often + seldom)
        action()
        assert_the_words_are_true(self.dish)
        found = self.arrangement()
        if self.lamp_asked_for and self.expected["lamp"] is None:
            self.expected = self.expected | {"lamp": found["lamp"]}
        assert found == self.expected, action.__name__


@pytest.mark.parametrize("seed", range(3))
def test_after_any_actions_the_dish_is_the_readers_and_the_words_are_true(tab, tmp_path, seed):
    html = Mould(QUIET, network=THREE, seed=seed)._repr_html_()
    (file := tmp_path / "dish.html").write_text(f'<meta charset="utf-8">{html}', encoding="utf-8")
    tab.emulate_media(reduced_motion="reduce")
    tab.goto(file.as_uri())
    reader = Reader(tab, seed)
    for _ in range(40):
        reader.act()

    reader.edit()
    reader.replace()
    undo, regained = reader.dish.get_by_role("button", name="Undo"), []
    while len(regained) < 20 and any(dish not in regained for dish in reader.set_aside):
        undo.click(force=True)
        tab.evaluate(FRAMES)
        regained.append(reader.arrangement())
    assert all(dish in regained for dish in reader.set_aside)
    assert tab.problems == []


@pytest.mark.parametrize("treatment", TREATMENTS)
def test_a_treatments_link_brings_back_the_readers_dish_and_plays_again(tab, tmp_path, treatment):
    Mould(QUIET, network=THREE, seed=1).save(tmp_path / "dish.html")
    tab.emulate_media(reduced_motion="reduce")
    tab.goto((tmp_path / "dish.html").as_uri())
    dish = tab.locator(".live-mould")
    for tool, nodes in [("food", [SOUTH]), ("wall", [(2, 2), (2, 6)]), ("lamp", [(6, 2)])]:
        pick(dish, tool)
        stroke(dish, *nodes)
    mine = dish.evaluate(ARRANGEMENT)
    controls = """({ view }) => {
        const { alpha, amount, shaking } = view.state();
        return { alpha, amount, shaking };
    }"""
    pick(dish, treatment)
    advance(dish, 210)
    treated = dish.evaluate(controls)
    assert treated != {"alpha": 0, "amount": 1, "shaking": None}
    pick(dish, "Copy link")
    tab.reload()
    advance(dish, 210)
    assert (dish.evaluate(ARRANGEMENT), dish.evaluate(controls)) == (mine, treated)


@pytest.mark.parametrize("button", ["Anneal", "Fine mesh"])
def test_the_cooling_goes_on_whatever_but_the_noise_is_changed(tab, button):
    dish = show(tab)
    pick(dish, button)
    advance(dish, 100)
    count = len(dish.evaluate(ARRANGEMENT)["foods"])
    dish.locator("#picture").click()
    dish.get_by_role("slider", name="amount").press("ArrowUp")
    pick(dish, "linear")
    advance(dish, 280)
    assert len(dish.evaluate(ARRANGEMENT)["foods"]) == count + 1
    assert dish.evaluate("dish => dish.view.state().alpha") == pytest.approx(0.165, abs=0.001)


def test_a_settled_dish_is_annealed_at_once_and_told_what_that_did(tab):
    start = np.random.default_rng(0).uniform(0.5, 1.5, len(THREE.edges))
    dish = show(tab, network=THREE, start=start)
    dish.evaluate(WATCH)
    before = advance(dish, 90)
    pick(dish, "Anneal")
    assert says(dish).startswith("Annealing")
    after = advance(dish, 620)
    way = {-1: r"\d+% shorter", 0: "as long as before", 1: r"\d+% longer"}
    assert re.match(
        f"Cooled. The network is (now )?{way[np.sign(after[0] - before[0])]}", says(dish)
    )
    assert_the_words_are_true(dish)


def test_undo_brings_back_the_tubes_and_the_treatment_too(tab):
    dish = show(tab)
    stroke(dish, NORTH)
    pick(dish, "Anneal")
    advance(dish, 100)
    tubes = dish.evaluate("dish => [...dish.view.state().D]")
    for name in ("Maze", "Short cut", "Undo"):
        pick(dish, name)
    assert foods(dish) == [WEST, EAST, NORTH]
    assert dish.evaluate("dish => [...dish.view.state().D]") == tubes
    assert says(dish).startswith("Annealing")
    expect(dish.get_by_role("button", name="Undo")).to_be_hidden()


def test_the_light_is_shunned_only_where_there_is_a_way_round(tab):
    corridor = pn.Network.from_maze("S.......E")
    for net, headline in [(corridor, "No way round"), (lattice(source=WEST, sink=EAST), "Out of")]:
        dish = show(tab, network=net)
        pick(dish, "Light")
        advance(dish, 250)
        assert says(dish).startswith(headline)
        assert "Move the lamp" not in says(dish)
        pick(dish, "lamp")
        assert "Move the lamp" in says(dish)
