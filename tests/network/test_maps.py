"""Maps, tables and mazes as people have them, and the answer that they want back."""

import io
import itertools
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import physarum_nb as pn
from physarum_nb.network import maze

pytestmark = pytest.mark.filterwarnings("error")
STILL = pn.Model(pn.Light.constant(0, 0), alpha=0)


def shortest(net):
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from((*e, L) for e, L in zip(net.edges, net.length, strict=True))
    return nx.shortest_path_length(graph, net.source, net.sink, weight="weight")


def graph_of(edges, name="length", kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from(edges, weight=name)
    return graph


@pytest.mark.parametrize("convert", [float, str])
def test_lengths_under_another_name_are_named_or_warned_of(convert):
    graph = graph_of([(0, 1, convert(1)), (1, 2, convert(1)), (0, 2, convert(50))], "km")
    assert shortest(pn.Network.from_networkx(graph, 0, 2, length="km")) == 2
    assert shortest(pn.Network.from_networkx(graph, 0, 2, length=1)) == 1
    with pytest.warns(UserWarning, match="length='km'") as caught:
        pn.Network.from_networkx(graph, 0, 2)
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match=r"length='miles'.*\['km'\]"):
        pn.Network.from_networkx(graph, 0, 2, length="miles")


def test_lamps_and_words_on_the_edges_are_no_cause_for_a_warning():
    graph = nx.Graph([(0, 1, {"lamp": 2, "name": "High Street", "oneway": True})])
    assert pn.Network.from_networkx(graph, 0, 1).lamp.tolist() == [2]


def test_graphml_brings_its_defaults():
    graph = nx.Graph([("a", "b", {"length": 1.0, "lamp": 2}), ("b", "c")])
    graph.add_nodes_from([("a", {"x": 1.0, "y": 5.0}), ("b", {"x": 2.0}), ("c", {"x": 3.0})])
    graph.graph.update(edge_default={"length": 4.0, "lamp": 1}, node_default={"y": 7.0})
    net = pn.Network.from_networkx(nx.parse_graphml("".join(nx.generate_graphml(graph))), "a", "c")
    assert (net.length.tolist(), net.lamp.tolist()) == ([1, 4], [2, 1])
    assert net.position == {"a": (1, 5), "b": (2, 7), "c": (3, 7)}


def test_a_street_map_loses_no_route_and_doubles_no_street():
    opposed, two_way, one_way = [(0, 1, 9), (1, 0, 1)], [(0, 2, 0.3), (2, 0, 0.1 + 0.2)], (2, 1, 2)
    twins = [(1, 3, 5), (1, 3, 5), (3, 1, 5), (3, 1, 5)]
    graph = graph_of([*opposed, *two_way, one_way, *twins], kind=nx.MultiDiGraph)
    for node, data in graph.nodes(data=True):
        data.update(x=str(node), y=node**2)
    graph.add_node("with no street, and no place")
    net = pn.Network.from_networkx(graph, 0, 1)
    assert sorted(net.length) == [0.3, 1, 2, 5, 5, 9]
    assert net.position == {node: (node, node**2) for node in range(4)}


def test_positions_under_other_names_can_be_named():
    graph = nx.path_graph(2)
    graph.add_nodes_from([(0, {"lon": 1, "lat": 2, "at": (5, 6)}), (1, {"lon": 3, "lat": 4})])
    with pytest.warns(UserWarning, match=r"position=\('lon', 'lat'\)"):
        assert pn.Network.from_networkx(graph, 0, 1).position is None
    assert pn.Network.from_networkx(graph, 0, 1, position=("lon", "lat")).position[1] == (3, 4)
    with pytest.raises(ValueError, match="for the node 1"):
        pn.Network.from_networkx(graph, 0, 1, position="at")


@pytest.mark.parametrize("joint", [0, 1e-9, 1e12])
def test_a_link_of_length_zero_joins_its_ends_whatever_its_conductivity(joint):
    net = pn.Network(["sa", "ab", "bt", "st", "at"], "s", "t", length=[1, 0, 2, 4, 2])
    np.testing.assert_allclose(net.flow([1, joint, 1, 1, 1]), np.array([2, 1, 1, 1, 1]) / 3)
    assert net.simulate(pn.Model(STILL.light, 0.05), 20, seed=1).route()[:2] == ["s", "a"]


@pytest.mark.parametrize(
    "gap", [np.nan, float("nan"), None, pd.NA, pd.NaT, "", " ", "nan", (1.0, np.nan)]
)
def test_a_missing_name_is_refused_with_its_row(gap):
    with pytest.raises(ValueError, match=r"missing in row 2.*dropna"):
        pn.Network([("x", "y"), ("y", "z"), ("x", gap), ("z", gap)], "x", "z")


def test_a_table_is_read_by_rows():
    table = pd.read_csv(io.StringIO("n1,n2,L\n1,2,5\n2,3,0.5\n"))
    net = pn.Network(table[["n1", "n2"]], foods=table.n1, length=table.L)
    assert (net.edges, net.foods, net.length.tolist()) == (((1, 2), (2, 3)), (1, 2), [5, 0.5])
    with pytest.raises(ValueError, match=r"\['n1', 'n2', 'L'\].*length=table"):
        pn.Network(table, 1, 3)


def test_a_dict_of_edges_warns_unless_it_comes_with_lengths():
    roads = {(0, 1): 5, (1, 2): 2}
    assert shortest(pn.Network(roads, 0, 2, length=list(roads.values()))) == 7
    with pytest.warns(UserWarning, match="pass them as length"):
        pn.Network(roads, 0, 2)


@pytest.mark.parametrize("bad", ["12 km", None, [3, 4], pd.NA, np.nan, -1, np.inf])
def test_a_bad_length_names_its_edge(bad):
    with pytest.raises(ValueError, match=r"edge \(1, 2\)"):
        pn.Network([(0, 1), (1, 2)], 0, 2, length=[1, bad])
    with pytest.raises(ValueError, match=r"edge \(1, 2\)"):
        pn.Network.from_networkx(graph_of([(0, 1, 1), (1, 2, bad)]), 0, 2)


HOOK = ["#####", "#...S", "#.###", "#...E", "#####"]


@pytest.mark.parametrize("corridor", ". ")
@pytest.mark.parametrize(
    "rows",
    [
        [row + "  " for row in HOOK],
        [row + " " * k for k, row in enumerate(HOOK)],
        ["       ", *(f" {row} " for row in HOOK), "       "],
        ["##### ", "#...S ", "#.### ", "#...E ", "######"],
        [" #### ", "#...S ", "#.####", "#...E ", " #### "],
    ],
)
def test_blanks_beyond_the_outer_wall_are_no_corridor(rows, corridor):
    net = pn.Network.from_maze("\n".join(rows).replace(".", corridor))
    assert (len(net.edges), shortest(net)) == (8, 8)


def test_blanks_that_may_be_outside_stay_corridors_with_a_warning():
    with pytest.warns(UserWarning, match="may lie outside") as caught:
        assert shortest(pn.Network.from_maze("S  \n # \n  E")) == 4
    assert caught[0].filename == __file__


def test_a_maze_of_zeros_and_ones_is_read_by_naming_them():
    text = "11111\n1S1E1\n10101\n10001\n11111"
    net = pn.Network.from_maze(text, wall="1", corridor="0")
    assert (shortest(net), net.lamp.any()) == (6, False)
    with pytest.raises(ValueError, match='wall="1", corridor="0"'):
        pn.Network.from_maze(text)
    with pytest.warns(UserWarning, match='wall="1"'):
        pn.Network.from_maze(text.replace("0", "."))
    assert pn.Network.from_maze("S1E", wall="#").lamp.tolist() == [1, 1]


def test_a_benchmark_map_is_read_with_its_header_and_without_marks():
    text = "type octile\r\nheight 3\r\nwidth 4\r\nmap\r\n.T.@\r\nSW.O\r\nG..@\r\n"
    net = pn.Network.from_maze(text, (0, 0), (0, 2), wall="@OTW", corridor=".GS")
    assert shortest(net) == 6


def test_a_maze_marks_foods_with_f():
    assert pn.Network.from_maze("F.F\n#.#\n#F#").foods == ((0, 0), (0, 2), (2, 1))


@pytest.mark.parametrize(
    "text, options, message",
    [
        ("F.S.E", {}, "F as well as S or E"),
        ("F..", {}, "at least two"),
        ("F.F#F", {}, r"cell \(0, 4\).*walled in"),
        ("S 0 E", {"corridor": "0"}, "' ' in row 1"),
        ("S.E", {"wall": "#.", "corridor": "."}, "both a wall and a corridor"),
        ("S.E", {"wall": 1}, "wall must be a str"),
        ([[0, 1], [0, 0]], {}, "join"),
        ("S" + "." * 499 + ("\n" + "." * 500) * 499, {}, "200,000 edges"),
    ],
    ids=range(8),
)
def test_a_bad_maze_is_refused_with_its_cause(text, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pn.Network.from_maze(text, **options)


def test_a_huge_text_is_refused_before_it_is_read(monkeypatch):
    monkeypatch.setattr(maze, "_lines", None)
    with pytest.raises(ValueError, match="25,000,000 characters"):
        pn.Network.from_maze("." * 25_000_001)


@pytest.mark.parametrize("force", ["sigmoid", "linear"])
def test_where_routes_tie_the_route_is_one_of_them(force):
    graph = nx.grid_2d_graph(7, 7)
    route = pn.Network.from_networkx(graph, (0, 0), (6, 6)).simulate(STILL, 50, force=force).route()
    assert route in list(nx.all_shortest_paths(graph, (0, 0), (6, 6)))


def test_the_route_is_of_the_run_the_time_and_the_demand_asked_for():
    net = pn.Network(["sa", "ta", "sb", "bt"], ["s", "t"], ["t", "a"], length=[1, 1, 2, 2])
    start = [[0.1, 0.1, 1, 1], [1, 1, 0.1, 0.1]]
    run = net.simulate(STILL, 200, 2, start=start, times=[200, 0], force="linear")
    assert (run.route(), run.route(t=0), run.route(1, t=0)) == tuple(
        map(list, ["sat", "sbt", "sat"])
    )
    assert run.route(demand=1) == ["t", "a"]
    for bad, message in (({"t": 5}, "nearest is 0"), ({"run": 2}, "at most 1")):
        with pytest.raises(ValueError, match=message):
            run.route(**bad)


@pytest.mark.parametrize("edges, kind", [(["ab", "bc"], nx.Graph), (["ab", "ba"], nx.MultiGraph)])
def test_a_run_goes_to_networkx_and_back(edges, kind):
    position = {"a": (0, 0), "b": (1, 0), "c": (2, 5)}
    net = pn.Network(edges, "a", "b", length=[1, 3], lamp=[2, 0], position=position)
    run = net.simulate(STILL, 1)
    graph = run.to_networkx()
    assert type(graph) is kind
    assert [D for *_, D in graph.edges(data="D")] == run.D[0, -1].tolist()
    assert [q for *_, q in graph.edges(data="load")] == np.abs(run.Q[0, -1]).tolist()
    back = pn.Network.from_networkx(graph, "a", "b")
    assert (back.length.tolist(), back.lamp.tolist()) == ([1, 3], [2, 0])
    assert back.position == net.position


def test_a_network_pickled_by_the_second_release_loads_and_runs():
    class Released:
        """It is pickled as that release pickled a network, with a plan of four arrays."""

        def __reduce__(self):
            state = {"edges": ((0, 1), (0, 1)), "nodes": (0, 1), "source": 0, "sink": 1}
            state |= {"length": np.array([1.0, 3]), "lamp": np.array([1, 2]), "position": None}
            plan = pickle.loads(b"cphysarum_nb.network.elimination\nElimination\n.")
            state["_plan"] = plan(*itertools.repeat(np.zeros(1), 4))
            return object.__new__, (pn.Network,), state

    net = pickle.loads(pickle.dumps(Released()))
    assert (net.source, net.sink, net.amount) == (0, 1, 1)
    np.testing.assert_allclose(net.simulate(STILL, 1).Q[0, 0], [0.75, 0.25])
