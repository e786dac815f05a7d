"""Tables and positions that would mislead get a word, and the remedy in it works."""

import math
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import physarum_nb as pn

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
@pytest.mark.parametrize("labels", [pd.Index(list("wxyz")), pd.Index([7, 8, 9, 10], name="road")])
def test_a_column_with_its_labels_in_another_order_is_warned_of(name, labels):
    edges, column = ROADS.set_index(labels)[ENDS][::-1], pd.Series([1, 1, 2, 2], labels)
    with pytest.warns(UserWarning, match=f"{name} has the labels of edges in another order"):
        net = pn.Network(edges, "s", "t", **{name: column})
    assert getattr(net, name).tolist() == [1, 1, 2, 2]


def test_other_columns_in_another_order_are_warned_of():
    origin, goal, count = (pd.Series(column, ["x", "y"]) for column in ([0, 1], [2, 2], [1, 2]))
    with pytest.warns(UserWarning, match="amount has the labels of source"):
        pn.Network(LINE, origin, 2, amount=count[::-1])
    with pytest.warns(UserWarning, match="sink has the labels of source"):
        pn.Network(LINE, origin, goal[::-1])
    with pytest.warns(UserWarning, match="length has the labels of the pairs"):
        pn.Network(LINE, 0, 2, pd.Series({(1, 2): 5, (0, 1): 1}))
    with pytest.warns(UserWarning, match="amount has the labels of the pairs"):
        pn.Network(LINE, foods=[0, 1, 2], amount=pd.Series({(1, 2): 3, (0, 1): 1, (0, 2): 2}))


def test_row_numbers_say_nothing_about_a_right_column():
    roads = ROADS[ENDS].assign(name=list("zyba")).sort_values("name")
    km = pd.DataFrame({"name": list("byaz"), "km": [8.0, 2, 9, 1]})
    for right in roads.merge(km, how="left"), km.sort_values("name"):
        assert pn.Network(roads[ENDS], "s", "t", right["km"]).length.tolist() == [9, 8, 2, 1]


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
        lambda: pn.Network(LINE, 0, 2, position={0: (0, 2), 1: MASKED, 2: (1, 1)}),
        lambda: pn.Network(LINE, 0, 2).flow(MASKED),
        lambda: pn.Network(LINE, 0, 2).simulate(STILL, 1, start=MASKED),
    ],
)
def test_a_mask_is_warned_of(call):
    with pytest.warns(UserWarning, match="has a mask, which is ignored") as caught:
        call()
    assert [warning.filename for warning in caught] == [__file__]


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
        lambda k: {"stop_lat": 0, "stop_lon": k},
        lambda k: {"lat_deg": 0, "lng_deg": k},
    ],
)
def test_unread_degrees_are_warned_of_with_the_longitude_first(attributes):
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


@pytest.mark.parametrize(
    "attributes",
    [
        {"name": "ab", "people": 9, "capital": False},
        {"age": 1, "size": 4},
        {"along": 1, "lateral": 4},
        {"ages": (20, 30)},
        {"pos": "NOUN"},
        {"pos": (0, 1, 2)},
    ],
)
def test_what_is_no_position_is_no_cause_for_a_warning(attributes):
    assert pn.Network.from_networkx(path_with(lambda k: attributes), 0, 2).position is None


@pytest.mark.parametrize("kind", [list, np.array, pd.Series])
def test_any_two_numbers_under_pos_are_a_position(kind):
    graph = path_with(lambda k: {"pos": kind([k, 0])})
    assert pn.Network.from_networkx(graph, 0, 2).position[2] == (2, 0)


@pytest.mark.parametrize("rows", [[(0, 0, 7)], [(0, 2, 0)], [(0, 2, np.nan)]])
def test_a_table_of_trips_is_refused_with_the_line_that_cleans_it(rows):
    trips = pd.DataFrame([*rows, (0, 1, 1), (1, 2, 2)], columns=[*ENDS, "count"])
    with pytest.raises(ValueError, match="diagonal and the zeros") as caught:
        pn.Network(LINE, trips["from"], trips["to"], amount=trips["count"])
    trips = remedy(caught.value, r"trips\[.*\]", trips=trips)
    net = pn.Network(LINE, trips["from"], trips["to"], amount=trips["count"])
    assert net.demands == ((0, 1, 1), (1, 2, 2))


def test_a_square_table_of_trips_is_refused():
    with pytest.raises(ValueError, match=r"shape \(3, 3\).*each of the 3 demands"):
        pn.Network(LINE, foods=[0, 1, 2], amount=pd.DataFrame(np.ones((3, 3))))


def test_trips_by_the_hour_are_warned_of_with_the_line_that_sums_them():
    rows = [("A", "B", 0.04)] * 24 + [("B", "C", 0.48), ("C", "A", 0.48)]
    trips = pd.DataFrame(rows, columns=[*ENDS, "count"]).assign(hour=range(26))

    def ring(trips):
        return pn.Network(["AB", "BC", "CA"], trips["from"], trips["to"], amount=trips["count"])

    with pytest.warns(UserWarning, match=r"\('A', 'B'\) has 24 demands") as caught:
        ring(trips)
    summed = ring(remedy(caught[0].message, r"trips\.groupby.*\)", trips=trips))
    assert summed.amount == pytest.approx([0.96, 0.48, 0.48])
    assert summed.simulate(STILL, 200, start=[1, 0.9, 0.8]).D[0, -1].argmax() == 0


def test_the_two_directions_of_a_pair_are_two_demands():
    assert len(pn.Network(LINE, [0, 2], [2, 0]).demands) == 2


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


@pytest.mark.parametrize(
    "name, twin",
    [
        ("2", 2),
        ("2", " 2"),
        ("Alba", "ALBA"),
        ("Le Mans", "Le\N{NO-BREAK SPACE}Mans"),
        ("\N{LATIN CAPITAL LETTER A WITH RING ABOVE}", "A\N{COMBINING RING ABOVE}"),
        ("Z\N{LATIN SMALL LETTER U WITH DIAERESIS}rich", "Zu\N{COMBINING DIAERESIS}rich"),
        ("ウエノ", "ｳｴﾉ"),
    ],
)
def test_one_place_spelt_in_two_ways_is_warned_of(name, twin):
    table = pd.DataFrame([("1", name), (twin, "3"), ("1", "3")], columns=ENDS)
    with pytest.warns(UserWarning, match=re.escape(f"{name!r} and {twin!r} are two")) as caught:
        pn.Network(table, "1", "3")
    table = remedy(caught[0].message, r"table\[.*\)", table=table)
    assert set(pn.Network(table, "1", "3").nodes) == {"1", name, "3"}


@pytest.mark.parametrize("names", [("a", "A"), ("a1", "A1"), ("x2", "x²"), ("Bon", "Bön")])
def test_single_letters_and_accents_tell_nodes_apart(names):
    assert pn.Network([names], *names).nodes == names


def test_the_manuals_examples_run_without_a_warning(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "book/appendix/maps.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)), names)
    back = pn.Network.from_networkx(nx.read_graphml("answer.graphml"), "A", "D")
    assert (back.position, back.crs) == (names["lon_lat"], "epsg:4326")
    counts = np.array([420, 310, 650])  # Of AC, AD and CD. D is the median town.
    assert names["net"].amount == pytest.approx(counts / np.hypot(310, 650))


@pytest.mark.parametrize("x", [np.zeros((10, 3)), np.zeros(10), [[1, 2], [3]], {"a": 1}])
def test_data_under_x_and_y_are_no_position(x):
    graph = nx.path_graph(3)
    for node in graph:
        graph.add_node(node, pos=(node, 0), x=x, y=np.zeros(10))
    assert pn.Network.from_networkx(graph, 0, 2).position[2] == (2, 0)
