"""No preset's text may promise more than its runs typically give."""

from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb._benchmarks.kanto import kanto
from physarum_nb.display import Mould

pytestmark = pytest.mark.xdist_group("dish")

# The presets must hold whatever the reader's own network and model are.
READERS = pn.Network(["ab"], "a", "b", position={"a": (0, 0), "b": (1, 0)})
MODEL = pn.Model(pn.Light.symmetric(omega=0.7, strength=0.5), alpha=0.3, epsilon=5)
REPLAY = """({ view }, [times, runs]) => Array.from({ length: runs }, () => {
    view.restart();
    const dish = view.state();
    return times.map((t) => {
        while (dish.clock.t < t) view.step();
        const inBeam = dish.layout.lines.map(({ from, to }) =>
            Math.hypot((from[0] + to[0]) / 2 - 4, (from[1] + to[1]) / 2 - 3.46) < 1.9);
        const kept = dish.scene.ends.filter((_, tube) => dish.D[tube] > 0.05);
        return {
            ...(dish.scores.now ?? { length: NaN, trip: NaN }),
            tree: dish.routes.treeScore.length,
            loops: kept.length - new Set(kept.flat()).size + 1,
            lit: dish.D.filter((D, tube) => inBeam[tube] && D > 0.4).length,
        };
    });
})"""


class Moment(NamedTuple):
    """Each field has a value for each run."""

    length: np.ndarray
    trip: np.ndarray
    tree: np.ndarray
    loops: np.ndarray
    lit: np.ndarray


@pytest.fixture
def dish(tab):
    tab.emulate_media(reduced_motion="reduce")
    mould = Mould(MODEL, network=READERS, force="linear", dt=0.01, seed=1)
    tab.set_content(f'<!doctype html><meta charset="utf-8">{mould._repr_html_()}')
    return tab.locator(".live-mould")


# As a link opens it. The treatments of a lattice have no button.
OPEN = "(dish, key) => dish.view.open(key)"


def replay(dish, preset, times, runs):
    if preset.islower():
        dish.evaluate(OPEN, preset)
    else:
        dish.get_by_role("button", name=preset, exact=True).click()
    found = dish.evaluate(REPLAY, [times, runs])
    return [
        Moment(*(np.array([run[name] for run in moment]) for name in Moment._fields))
        for moment in zip(*found, strict=True)
    ]


def clearly_positive(samples):
    return samples.mean() > 3 * samples.std(ddof=1) / np.sqrt(len(samples))


def shortest_open_route(dish):
    """In the presets' maze of 9 × 7 cells, by networkx."""
    walls = dish.evaluate("dish => dish.view.state().walls.map(({ from, to }) => [from, to])")
    grid, middles = nx.grid_2d_graph(9, 7), np.mean(walls, axis=1)
    blocked = [edge for edge in grid.edges if np.hypot(*(middles - np.mean(edge, 0)).T).min() < 0.1]
    grid.remove_edges_from(blocked)
    assert len(nx.cycle_basis(grid)) >= 2
    return nx.shortest_path_length(grid, (0, 6), (8, 0))


def test_the_maze_is_solved(dish):
    (end,) = replay(dish, "Maze", [40], runs=1)
    assert end.length == end.trip == shortest_open_route(dish) == 28


def test_the_short_cut_is_missed_until_noise_finds_it(dish):
    missed, found = replay(dish, "Short cut", [185, 335], runs=2)
    assert np.all(missed.trip == 28)
    assert np.all(found.trip == shortest_open_route(dish))
    assert np.all(found.trip < 18)


def test_noise_prunes_a_fifth_but_gains_no_trip_and_loses_to_both_rivals(dish):
    stuck, noisy = replay(dish, "Five foods", [95, 520], runs=10)
    assert 1 - noisy.length.mean() / stuck.length.mean() == pytest.approx(0.2, abs=0.06)
    assert clearly_positive(stuck.loops - noisy.loops)
    assert noisy.trip.mean() > 0.99 * stuck.trip.mean()
    assert np.median(noisy.length - noisy.tree) > 0

    full, half = replay(dish, "less-flow", [95, 200], runs=10)
    assert clearly_positive(full.loops - half.loops)
    assert clearly_positive(noisy.length - half.length)


def test_shaking_prunes_a_dish_and_draws_on_no_chance(dish):
    dish.evaluate(OPEN, "five-foods")
    stuck, shaken = replay(dish, "Shake", [79, 260], runs=6)
    assert clearly_positive(stuck.length - shaken.length)
    dish.evaluate(OPEN, "maze")  # Its start is fixed.
    grown = "({ view }) => [...view.state().D]"
    ends = [replay(dish, "Shake", [105], runs=1) and dish.evaluate(grown) for _ in range(2)]
    assert ends[0] == ends[1]


def test_too_much_noise_undoes_the_pruning(dish):
    good, spoilt = replay(dish, "too-loud", [195, 300], runs=12)
    assert clearly_positive(spoilt.length - good.length)


def test_annealing_brings_a_finer_mesh_near_the_spanning_tree(dish):
    stuck, cooled = replay(dish, "Fine mesh", [75, 700], runs=3)
    assert np.median(stuck.length / stuck.tree) > 1.2
    assert np.median(cooled.length / cooled.tree) == pytest.approx(1, abs=0.1)


def test_a_treatment_stays_on_the_readers_map(tab):
    tab.emulate_media(reduced_motion="reduce")
    tab.set_content(Mould(MODEL, network=kanto(), names=True, seed=1)._repr_html_())
    dish = tab.locator(".live-mould")
    place = "({ view }) => [view.state().foods, view.state().scene.ends, view.state().scene.names]"
    own = dish.evaluate(place)
    for preset in ("Less flow", "Too loud", "Light", "Shake", "Anneal"):
        dish.get_by_role("button", name=preset, exact=True).click()
        assert dish.evaluate(place) == own
    replay(dish, "Anneal", [81], runs=1)
    assert dish.evaluate("dish => dish.view.state().alpha") == pytest.approx(0.3, abs=0.01)


def test_the_network_leaves_the_light(dish):
    dark, bright = replay(dish, "light", [75, 135], runs=4)
    assert dark.lit.sum() >= 8
    assert bright.lit.sum() == 0


def test_a_story_moves_the_controls_until_the_reader_takes_one(dish):
    replay(dish, "Less flow", [101], runs=1)
    dish.evaluate("dish => dish.draw(0)")
    assert dish.get_by_role("slider", name="amount").input_value() == "0.5"
    assert dish.get_by_role("status").inner_text().startswith("Less flow")
    dish.get_by_role("slider", name="noise").fill("0.2")
    dish.get_by_role("button", name="Regrow").click()
    dish.evaluate("dish => { dish.view.step(); dish.draw(0) }")
    assert dish.get_by_role("slider", name="amount").input_value() == "0.5"
    assert dish.get_by_role("status").inner_text().startswith("Noise on")
