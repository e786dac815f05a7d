"""Tables, positions and amounts that would mislead get a word, and the remedy in it works."""

import itertools
import math
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import physarum_nb as pn
from physarum_nb._benchmarks.kanto import kanto

pytestmark = pytest.mark.filterwarnings("error")
STILL = pn.Model(pn.Light.constant(0, 0), alpha=0)
LINE = [(0, 1), (1, 2)]
ROADS = pd.DataFrame({"from": list("sasb"), "to": list("atbt"), "km": [1.0, 1, 5, 5]})
ENDS = ["from", "to"]


def grown(net):
    return net.simulate(STILL, 100, dt=0.2, times=100)


def remedy(message, pattern, **names):
    """Run the line of code that a message offers."""
    return eval(re.search(pattern, str(message))[0], {"np": np, **names})


BACK = ROADS.rename(columns={"from": "to", "to": "from"})


@pytest.mark.parametrize(
    "more",
    [BACK, BACK[:1], BACK.assign(km=BACK.km * 1.1), ROADS[:1]],
    ids=["all two-way", "one two-way", "slower on the way back", "used by two lines"],
)
def test_a_road_listed_twice_is_warned_of(more):
    table = pd.concat([ROADS, more])
    with pytest.warns(UserWarning, match=f"{len(more)} of the {len(table)} edges") as caught:
        pn.Network(table[ENDS], "s", "t", table.km)
    assert caught[0].filename == __file__
    table = remedy(caught[0].message, r"table\[~.*\(\)\]", table=table)
    assert pn.Network(table[ENDS], "s", "t", table.km).length.tolist() == [1, 1, 5, 5]


def test_a_list_or_a_graph_with_each_road_both_ways_is_warned_of():
    with pytest.warns(UserWarning, match="2 of the 4 edges repeat"):
        pn.Network([(0, 1), (1, 0), (1, 2), (2, 1)], 0, 2)
    hilly = nx.DiGraph()
    hilly.add_weighted_edges_from([(0, 1, 5), (1, 0, 3), (1, 2, 4), (2, 1, 6)])
    with pytest.warns(UserWarning, match=r"graph.to_undirected\(\)"):
        pn.Network.from_networkx(hilly, 0, 2)
    assert len(pn.Network.from_networkx(hilly.to_undirected(), 0, 2).edges) == 2


def test_parallel_tubes_that_are_meant_get_no_warning():
    assert pn.Network(["ab", "ab"], "a", "b").flow(1).tolist() == [0.5, 0.5]
    assert pn.Network(["ab", "ba"], "a", "b", lamp=[1, 2]).flow(1).tolist() == [0.5, -0.5]


@pytest.mark.parametrize("name", ["length", "lamp"])
def test_a_column_in_another_order_than_its_table_is_refused(name):
    edges, column = ROADS[ENDS][::-1], pd.Series([1, 1, 2, 2])
    with pytest.raises(ValueError, match=f"{name} has the labels of edges.index") as caught:
        pn.Network(edges, "s", "t", **{name: column})
    column = remedy(caught.value, r"\w+\.loc\[.*?\]", edges=edges, **{name: column})
    assert getattr(pn.Network(edges, "s", "t", **{name: column}), name).tolist() == [2, 2, 1, 1]


def test_other_columns_in_another_order_are_refused():
    origin, goal, count = pd.Series([0, 1]), pd.Series([2, 2]), pd.Series([1, 2])
    with pytest.raises(ValueError, match="amount has the labels of source"):
        pn.Network(LINE, origin, goal, amount=count[::-1])
    with pytest.raises(ValueError, match="sink has the labels of source"):
        pn.Network(LINE, origin, goal[::-1])
    with pytest.raises(ValueError, match="length has the labels of the pairs"):
        pn.Network(LINE, 0, 2, pd.Series({(1, 2): 5, (0, 1): 1}))
    with pytest.raises(ValueError, match="amount has the labels of the pairs"):
        pn.Network(LINE, foods=[0, 1, 2], amount=pd.Series({(1, 2): 3, (0, 1): 1, (0, 2): 2}))


def test_columns_of_one_sorted_table_or_with_a_new_index_are_read_by_position():
    table = ROADS[::-1]
    assert grown(pn.Network(table[ENDS], "s", "t", table.km)).route() == list("sat")
    assert pn.Network(ROADS[ENDS][2:], "s", "t", pd.Series([7, 8])).length.tolist() == [7, 8]


MASKED = np.ma.array([1, 2], mask=[False, True])


@pytest.mark.parametrize(
    "call",
    [
        lambda: pn.Network(LINE, 0, 2, length=MASKED),
        lambda: pn.Network(LINE, 0, 2, lamp=MASKED),
        lambda: pn.Network(LINE, 0, [1, 2], amount=MASKED),
        lambda: pn.Network(LINE, 0, 2, position={0: (0, 0), 1: MASKED, 2: (1, 1)}),
        lambda: pn.Network(LINE, 0, 2).flow(MASKED),
        lambda: pn.Network(LINE, 0, 2).simulate(STILL, 1, start=MASKED),
    ],
)
def test_a_masked_value_is_refused(call):
    with pytest.raises(ValueError, match=r"masked at \[1\]"):
        call()


def test_a_masked_node_is_missing_and_an_empty_mask_is_harmless():
    with pytest.raises(ValueError, match="missing in row 1"):
        pn.Network(np.ma.masked_equal([(0, 1), (1, -9)], -9), 0, 1)
    assert pn.Network(LINE, 0, 2, np.ma.array([1, 2])).length.tolist() == [1, 2]


PLACE = {"s": (0, 0), "a": (1, 0), "b": (2, 0), "t": (3, 0), "far": (1.5, 20)}
WAYS = [("s", "a"), ("a", "b"), ("b", "t"), ("s", "far"), ("far", "t")]


@pytest.mark.parametrize(
    "make",
    [
        lambda **given: pn.Network(WAYS, "s", "t", position=PLACE, **given),
        lambda **given: pn.Network.from_networkx(nx.Graph(WAYS), "s", "t", position=PLACE, **given),
        lambda **given: pn.Network.from_networkx(
            nx.Graph(WAYS).to_directed(), "s", "t", position=PLACE, **given
        ),
    ],
)
def test_positions_with_no_lengths_are_warned_of(make):
    with pytest.warns(UserWarning, match='from 1 to 20.1 apart.*length="straight"') as caught:
        make()
    assert caught[0].filename == __file__
    assert grown(make(length=1)).route() == ["s", "far", "t"]
    assert grown(make(length="straight")).route() == list("sabt")


def test_a_lattice_needs_no_lengths():
    place = {node: node for node in nx.grid_2d_graph(3, 3)}
    edges = [*nx.grid_2d_graph(3, 3).edges, ((0, 0), (0, 0))]
    assert set(pn.Network(edges, (0, 0), (2, 2), position=place).length) == {1}


def test_straight_lengths_on_the_globe_are_great_circles():
    place = {0: (0, 90), 1: (135, 0), 2: (-135, 0)}
    net = pn.Network(LINE, 0, 2, "straight", position=place, crs="epsg:4326")
    np.testing.assert_allclose(net.length, 6371 * math.pi / 2)
    with pytest.raises(ValueError, match="pass position"):
        pn.Network(LINE, 0, 2, "straight")


def path_with(attributes):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {node: attributes(node) for node in graph})
    return graph


@pytest.mark.parametrize(
    "attributes",
    [
        lambda k: {"people": 9, "Latitude": "0", "Longitude": str(k)},
        lambda k: {"X": k, "Y": 0},
        lambda k: {"coords": np.array([k, 0])},
    ],
)
def test_positions_under_other_names_are_warned_of(attributes):
    graph = path_with(attributes)
    with pytest.warns(UserWarning, match="gets no positions") as caught:
        pn.Network.from_networkx(graph, 0, 2)
    position = remedy(caught[0].message, r"(?<=position=).*(?=;)")
    assert pn.Network.from_networkx(graph, 0, 2, position=position).position[2] == (2, 0)
    assert pn.Network.from_networkx(graph, 0, 2, position=False).position is None


@pytest.mark.parametrize(
    "attributes",
    [
        lambda k: {"pos": (k, 0)} if k != 1 else {},
        lambda k: {"pos": (k, 0) if k != 1 else "1,0"},
        lambda k: {"x": k, "y": 0} if k != 1 else {"x": k},
    ],
)
def test_one_missing_position_is_warned_of_by_its_node(attributes):
    with pytest.warns(UserWarning, match="no positions, since the node 1 has"):
        assert pn.Network.from_networkx(path_with(attributes), 0, 2).position is None


def test_names_and_a_single_number_on_the_nodes_are_no_cause_for_a_warning():
    graph = path_with(lambda k: {"name": "ab", "people": 9, "capital": False})
    assert pn.Network.from_networkx(graph, 0, 2).position is None


@pytest.mark.parametrize("rows", [[(0, 0, 7)], [(0, 2, 0)], [(0, 2, np.nan)]])
def test_a_table_of_trips_is_refused_with_the_line_that_cleans_it(rows):
    trips = pd.DataFrame([*rows, (0, 1, 1), (1, 2, 2)], columns=[*ENDS, "count"])
    with pytest.raises(ValueError, match="diagonal and the zeros") as caught:
        pn.Network(LINE, trips["from"], trips["to"], amount=trips["count"])
    trips = remedy(caught.value, r"trips\[.*\]", trips=trips)
    net = pn.Network(LINE, trips["from"], trips["to"], amount=trips["count"])
    assert net.demands == ((0, 1, 1), (1, 2, 2))


def test_a_square_table_of_trips_is_refused_with_the_line_that_converts_it():
    square = pd.DataFrame([[9, 1, 2], [0, 9, 3], [0, 1, 9]])
    with pytest.raises(ValueError, match="square table") as caught:
        pn.Network(LINE, foods=[0, 1, 2], amount=square)
    amount = remedy(caught.value, r"np\.asarray.*\]", amount=square)
    assert pn.Network(LINE, foods=[0, 1, 2], amount=amount).amount.tolist() == [1, 2, 4]


@pytest.mark.parametrize(
    "node, asked", [("1", 1), (1, "1"), ("1.0", 1), ("(0, 1)", (0, 1)), ("Ueno ", "ueno")]
)
def test_a_name_that_a_file_changed_is_pointed_to(node, asked):
    hint, edges = re.escape(f"But {node!r} is there"), [(node, "end")]
    with pytest.raises(ValueError, match=hint):
        pn.Network(edges, foods=[asked, "end"])
    with pytest.raises(ValueError, match=hint):
        pn.Network(edges, "end", asked)
    with pytest.raises(ValueError, match=re.escape(f"But {asked!r} is there")):
        pn.Network(edges, "end", node, position={"end": (0, 0), asked: (1, 0)})


@pytest.mark.parametrize("twin", [2, " 2"])
def test_one_place_spelt_in_two_ways_is_warned_of(twin):
    table = pd.DataFrame([("1", "2"), (twin, "3"), ("1", "3")], columns=ENDS)
    with pytest.warns(UserWarning, match=f"'2' and {twin!r} are two nodes") as caught:
        pn.Network(table, "1", "3")
    table = remedy(caught[0].message, r"table\[.*\)", table=table)
    assert len(pn.Network(table, "1", "3").nodes) == 3


KANTO = kanto()
PEOPLE = 9e6 / np.arange(1, 37)  # By Zipf's law.
GRAVITY = np.array([a * b for a, b in itertools.combinations(PEOPLE, 2)])


def kanto_with(amount, n_foods=36):
    return pn.Network(KANTO.edges, foods=KANTO.foods[:n_foods], length=KANTO.length, amount=amount)


def kept_share_and_pieces(run):
    kept = run.D[0, -1] > 0.05
    built = nx.Graph(itertools.compress(run.network.edges, kept))
    built.add_nodes_from(run.network.terminals)
    return kept.mean(), nx.number_connected_components(built)


@pytest.mark.parametrize("counts", [GRAVITY, np.random.default_rng(1).lognormal(size=630)])
@pytest.mark.parametrize("total", [2e6, 1], ids=["trips a day", "shares"])
def test_the_scaling_that_the_warning_names_gives_one_sparse_network(counts, total):
    amount = counts / counts.sum() * total
    with pytest.warns(UserWarning, match="unit of amount") as caught:
        share, pieces = kept_share_and_pieces(grown(kanto_with(amount)))
    assert caught[0].filename == __file__
    assert share > 0.95 if total > 1 else pieces > 5
    amount = remedy(caught[0].message, r"amount / [^,]+", amount=amount)
    share, pieces = kept_share_and_pieces(grown(kanto_with(amount)))
    assert share < 0.4
    assert pieces == 1


@pytest.mark.parametrize("times_usual", [0.3, 2])
def test_amounts_near_the_usual_one_get_no_warning(times_usual):
    for n_foods in 2, 5, 36:
        kanto_with(times_usual / math.sqrt(n_foods - 1), n_foods).simulate(STILL, 0.1)
    for weight in GRAVITY, GRAVITY**0.25:
        for size in weight.mean(), np.sqrt(np.mean(weight**2)):
            kanto_with(times_usual * weight / size / math.sqrt(35)).simulate(STILL, 0.1)


@pytest.mark.parametrize("amount", [500, 0.05])
def test_only_the_s_shaped_force_minds_the_unit_of_a_single_amount(amount):
    net = pn.Network(LINE, 0, 2, amount=amount)
    with pytest.warns(UserWarning, match=f"amount / {amount},"):
        net.simulate(STILL, 1)
    assert net.simulate(STILL, 50, force="linear").D[0, -1] == pytest.approx(amount)


def test_the_manuals_examples_run_without_a_warning(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "book/appendix/maps.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), names)
    back = pn.Network.from_networkx(nx.read_graphml("answer.graphml"), "A", "D")
    assert (back.position, back.crs) == (names["lon_lat"], "epsg:4326")
    assert np.linalg.norm(names["net"].amount[1:]) == pytest.approx(1)  # D is the median town.
