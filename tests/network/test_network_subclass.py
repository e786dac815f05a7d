"""A subclass of `Network` with a constructor of its own is made from graphs and mazes."""

import networkx as nx
import numpy as np
import pytest

import physarum_nb as pn


class Second(pn.Network):
    """With the arguments of the first release that had networks."""

    def __init__(self, edges, source, sink, length=1.0, lamp=0, *, position=None):
        super().__init__(edges, source, sink, np.multiply(length, 1), lamp, position=position)


class ByName(pn.Network):
    def __init__(self, name="mine", **given):
        super().__init__(**given)


class Renamed(pn.Network):
    def __init__(self, tubes, here, there, **given):
        super().__init__(tubes, here, there, **given)


@pytest.mark.parametrize("kind", [Second, ByName, Renamed])
def test_a_network_s_subclass_is_made_from_a_graph_or_a_maze(kind):
    graph, place = nx.Graph([(0, 1)], crs="epsg:4326"), {0: (0, 0), 1: (0, 90)}
    net = kind.from_networkx(graph, 0, 1, length="straight", position=place)
    assert (type(net), net.crs) == (kind, "epsg:4326")
    assert net.length == pytest.approx([6371 * np.pi / 2])
    assert kind.from_networkx(nx.path_graph(3), 0, 2).length.tolist() == [1, 1]
    assert kind.from_maze("S.E").nodes == ((0, 0), (0, 2), (0, 1))


class InKm(pn.Network):
    def __init__(self, edges, source, sink, length, **given):
        super().__init__(edges, source, sink, length / 1000, **given)


class WithDefaults(pn.Network):
    def __init__(self, edges, inlet=0, outlet=0, **given):
        super().__init__(edges, inlet, outlet, **given)


class ReadsByPlace(pn.Network):
    def __init__(self, *first, **given):
        self.count = len(first[0])
        super().__init__(*first, **given)


class ReadsByName(pn.Network):
    def __init__(self, *first, **given):
        self.count = len(given["edges"])
        super().__init__(*first, **given)


class Doubled(pn.Network):
    def __init__(self, edges, source, sink, length, **given):
        super().__init__(edges, source, sink, [2.0 * one for one in length], **given)


class OnTheGlobe(pn.Network):
    def __init__(self, *first, crs=None, **given):
        super().__init__(*first, crs=crs or 4326, **given)


@pytest.mark.parametrize(
    ("kind", "length", "expected"),
    [
        (InKm, "length", 1.2),
        (WithDefaults, "length", 1200),
        (ReadsByPlace, "length", 1200),
        (ReadsByName, "length", 1200),
        (Doubled, "straight", 180),
        (OnTheGlobe, "straight", 6371 * np.pi / 2),
    ],
)
def test_a_constructor_may_rely_on_the_call_of_any_release(kind, length, expected):
    graph, place = nx.Graph([(0, 1, {"length": 1200})]), {0: (0, 0), 1: (0, 90)}
    net = kind.from_networkx(graph, 0, 1, length=length, position=place)
    assert net.length == pytest.approx([expected])


def test_a_subclass_passes_on_the_first_complaint_about_its_input():
    with pytest.raises(ValueError, match="nowhere"):
        InKm.from_networkx(nx.Graph([(0, 1, {"length": 1})]), 0, "nowhere")
