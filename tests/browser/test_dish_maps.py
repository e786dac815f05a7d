"""The networks that a dish takes, and how it draws them: names, true shapes and land."""

from itertools import combinations, pairwise

import networkx as nx
import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb._benchmarks.kanto import kanto
from physarum_nb.display import Mould

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("dish")

QUIET = pn.Model(pn.Light.constant(0, 0), alpha=0)
FRAMES = "async () => { for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame) }"
WEST, EAST = (0, 4), (8, 4)
GRID = nx.grid_2d_graph(9, 9)
ACROSS = pn.Network(GRID.edges, WEST, EAST, position={node: node for node in GRID})


def show(tab, network=ACROSS, **options):
    tab.emulate_media(reduced_motion="reduce")
    html = Mould(QUIET, network=network, **options)._repr_html_()
    tab.set_content(f'<!doctype html><meta charset="utf-8">{html}')
    tab.evaluate(FRAMES)
    return tab.locator(".live-mould")


@pytest.mark.parametrize("scripts", [True, False])
def test_names_stay_text_and_a_still_stands_in_for_the_script(browser, scripts):
    name = 'It\'s <b>"here"</b> &amp; </script>'
    net = pn.Network([(name, "B")] * 2, name, "B", position={name: (0, 0), "B": (3, 1)})
    with browser.new_context(java_script_enabled=scripts) as context:
        tab = context.new_page()
        tab.set_content(Mould(QUIET, network=net, alt=name)._repr_html_())
        dish = tab.locator(".live-mould")
        if scripts:
            expect(dish.get_by_role("application")).to_have_accessible_name(name)
            tab.evaluate("""() => CanvasRenderingContext2D.prototype.fillText = (text) => {
                (window.labels ??= new Set()).add(text) }""")
            tab.evaluate(FRAMES)
            assert tab.evaluate("[...labels]") == [name, "B"]
        else:
            expect(dish.get_by_text(name)).to_be_visible()
            assert dish.get_by_role("img").bounding_box()["height"] > 100


def written(dish):
    """The place at which each name is drawn."""
    return dish.evaluate("d => d.view.picture.names.labels.map(({ text, x, y }) => [text, x, y])")


def test_names_stand_by_their_nodes_and_never_on_one_another(tab):
    names = {WEST: "West", (3, 3): "No food here", EAST: "East"}
    dish = show(tab, names=names)
    box = dish.locator("#picture").bounding_box()
    for (text, x, y), node in zip(written(dish), names, strict=True):
        assert text == names[node]
        locate = "(dish, parts) => dish.view.state().layout.locate(...parts)"
        across, down = dish.evaluate(locate, [x / box["width"], y / box["height"]])
        assert np.hypot(across - node[0], 8 - down - node[1]) < 0.7
    crowded = written(show(tab, names=dict.fromkeys(ACROSS.nodes, "A very long name indeed")))
    assert 10 < len(crowded) < len(ACROSS.nodes)
    assert all(abs(a[1] - b[1]) > 130 or abs(a[2] - b[2]) > 13 for a, b in combinations(crowded, 2))


def test_a_removed_food_takes_its_name_with_it(tab):
    dish = show(tab, names={WEST: "West", (4, 4): "A hill", EAST: "East"})
    box, layout = dish.locator("#picture").bounding_box(), "dish => dish.view.state().layout.frame"
    frame = dish.evaluate(layout)
    west = (np.array([0, 4]) - (frame["left"], frame["top"])) * box["width"] / frame["width"]
    for names in (["A hill", "East"], ["West", "A hill", "East"]):
        dish.locator("#picture").click(position=dict(zip("xy", west.tolist(), strict=True)))
        tab.evaluate(FRAMES)
        assert [text for text, _, _ in written(dish)] == names


@pytest.mark.parametrize(
    ("length", "options", "shown"),
    [("straight", {}, "111 km"), (40, {}, "40"), (40, {"unit": "min"}, "40 min")],
)
def test_scores_have_a_unit_where_it_is_known(tab, length, options, shown):
    places = {"a": (0, 59.5), "b": (0, 60.5)}
    net = pn.Network(["ab"], "a", "b", length, position=places, crs="epsg:4326")
    dish = show(tab, network=net, **options)
    for score in ("length", "trip", "lengthTree", "tripTree"):
        expect(dish.locator(f"#{score}")).to_have_text(shown)
    dish.get_by_role("button", name="Maze").click()
    expect(dish.locator("#lengthTree")).to_have_text("28")


def test_longitudes_and_latitudes_are_drawn_true(tab):
    """At 60° north a degree of longitude is half a degree of latitude."""
    corners = {"a": (0, 59.5), "b": (2, 59.5), "c": (2, 60.5), "d": (0, 60.5)}
    net = pn.Network(pairwise("abcda"), "a", "c", 111, position=corners, crs="epsg:4326")
    layout = show(tab, network=net).evaluate("dish => dish.view.state().layout")
    assert layout["width"] / layout["height"] == pytest.approx(1, abs=0.02)


def test_a_map_shows_its_bay_and_a_lattice_its_plate(tab):
    painted = """(dish, [x, y]) => {
        const { ground } = dish.ui, { frame } = dish.view.state().layout;
        const scale = ground.width / frame.width;
        const at = [(x - frame.left) * scale, (y - frame.top) * scale];
        return ground.getContext("2d").getImageData(...at, 1, 1).data[3] > 0;
    }"""
    dish, row = show(tab, network=kanto()), 0.75**0.5
    assert dish.evaluate(painted, (9, 6.5 * row))
    assert not dish.evaluate(painted, (11, 13.5 * row))
    assert show(tab).evaluate(painted, (-0.5, 3))


def row_of(n_nodes, **demands):
    position = {k: (k, 0) for k in range(n_nodes)}
    return pn.Network(pairwise(position), position=position, **demands)


def test_a_tangle_that_would_freeze_the_page_is_refused():
    tangle = nx.random_regular_graph(6, 1500, seed=1)
    net = pn.Network(tangle.edges, 0, 1, length=1, position={node: (node, 0) for node in tangle})
    with pytest.raises(ValueError, match="too densely linked"):
        Mould(QUIET, network=net)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"network": pn.Network([(0, 1)], 0, 1)}, "no positions"),
        ({"network": row_of(5002, source=0, sink=1)}, "5001 tubes"),
        ({"network": row_of(101, source=0, sink=list(range(1, 101)))}, "101 foods"),
        ({"names": ["Atlantis"]}, "not in the network"),
        ({"network": None, "names": True}, "need a network"),
        ({"network": nx.path_graph(3)}, "must be a Network"),
        ({"network": None, "view": "dish"}, "need a network"),
        ({"network": None, "force": "linear"}, "need a network"),
        ({"network": None, "view": ACROSS}, "network=net"),
        ({"network": None, "unit": "km"}, "pass network=net"),
        ({"unit": 1000}, "unit must be"),
        ({"shaking": 0.1}, "the button Shake"),
        ({"view": "plane"}, "leave out view"),
        ({"n_paths": 5}, "leave out view and n_paths"),
        ({"force": abs}, "use 'sigmoid' or 'linear'"),
        ({"start": (0.5, 1)}, "one for each edge"),
        ({"model": pn.Model(pn.Light.constant(50, 0))}, "unstable"),
    ],
)
def test_what_cannot_run_is_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Mould(**{"model": QUIET, "network": ACROSS} | options)
