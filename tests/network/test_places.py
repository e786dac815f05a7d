"""Longitudes and latitudes keep their shape, and a saved answer keeps its place."""

import io
import itertools
import math
import pickle

import networkx as nx
import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb.network.places import flat

pytestmark = pytest.mark.filterwarnings("error")
STILL = pn.Model(pn.Light.constant(0, 0), alpha=0)
GLOBE = 'GEOGCRS["CH1903",DATUM["CH1903"]]'
PLANE = 'PROJCS["OSGB36 / British National Grid",GEOGCS["OSGB36",AUTHORITY["EPSG","4277"]]]'


class Pyproj:
    """As much of pyproj's CRS as is read."""

    def __init__(self, code, wkt):
        self.code, self.wkt = code, wkt

    def __str__(self):
        return self.code

    def to_wkt(self):
        return self.wkt


def square_km(names=("x", "y"), **about):
    """At 60° north, where a degree of longitude is half as long as one of latitude."""
    graph = nx.Graph(**about)
    nx.add_cycle(graph, range(4), length=1)
    for node, (east, north) in enumerate([(0, 0), (1, 0), (1, 1), (0, 1)]):
        graph.nodes[node].update(zip(names, (10 + east / 55.6, 60 + north / 111.2), strict=True))
    return graph


def width_and_height(net):
    place = flat(net)
    return place[1][0] - place[0][0], place[3][1] - place[0][1]


def great_circle(a, b):
    (lon_a, lat_a), (lon_b, lat_b) = map(math.radians, a), map(math.radians, b)
    across = math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    return 2 * 6371 * math.asin(math.sqrt(math.sin((lat_b - lat_a) / 2) ** 2 + across))


@pytest.mark.parametrize(
    "crs",
    [
        *("epsg:4326", "EPSG:6668", 4326, "4326", "WGS84", "urn:ogc:def:crs:OGC:1.3:CRS84"),
        *("+proj=longlat +datum=WGS84", {"init": "epsg:4326"}, Pyproj("EPSG:4149", GLOBE)),
        *(("EPSG", "4326"), np.int64(4326)),
    ],
)
def test_a_square_kilometre_is_square_however_its_crs_is_spelt(crs):
    stated = pn.Network.from_networkx(square_km(crs=crs), 0, 2)
    passed = pn.Network.from_networkx(square_km(), 0, 2, crs=crs)
    for net in stated, passed, pickle.loads(pickle.dumps(stated)):
        assert width_and_height(net) == pytest.approx((1, 1), rel=1e-3)
        assert net.position[0] == (10, 60)


@pytest.mark.parametrize(
    "crs", ["flat", "EPSG:32632", "+proj=utm +zone=32 +ellps=WGS84", Pyproj("EPSG:27700", PLANE)]
)
def test_a_projected_map_is_flat_already(crs):
    net = pn.Network.from_networkx(square_km(crs="epsg:4326"), 0, 2, crs=crs)
    assert flat(net) == net.position


@pytest.mark.parametrize("crs", [None, "EPSG:4326", "EPSG:32632"])
@pytest.mark.parametrize("names", [("Lon", "Lat"), ("stop_lon", "stop_lat"), ("lng", "latitude")])
def test_positions_named_as_longitude_and_latitude_are_so(names, crs):
    graph = square_km(names, crs=crs)
    net = pn.Network.from_networkx(graph, 0, 2, position=names, length="straight")
    assert width_and_height(net) == pytest.approx((1, 1), rel=1e-3)
    assert net.length == pytest.approx(1, rel=1e-3)
    with pytest.warns(UserWarning, match="latitude first") as caught:
        pn.Network.from_networkx(graph, 0, 2, position=names[::-1])
    assert str(caught[0].message).endswith(f"Pass position={names}.")


@pytest.mark.parametrize("east", [-179.5, 180.5])
def test_a_straight_tube_crosses_longitude_180(east):
    graph = nx.Graph([(0, 1)])
    graph.add_nodes_from([(0, {"lon": 179.9, "lat": -17}), (1, {"lon": east, "lat": -17})])
    net = pn.Network.from_networkx(graph, 0, 1, length="straight", position=("lon", "lat"))
    assert net.length == pytest.approx([great_circle((0, -17), (0.6, -17))])


@pytest.mark.parametrize("crs", [math.nan, True, object(), ("ESRI", "102001"), ""])
def test_a_graphs_crs_that_cannot_be_read_stops_nothing(crs):
    graph, metres = nx.Graph([(0, 1)], crs=crs), {0: (0, 0), 1: (300, 400)}
    assert pn.Network.from_networkx(graph, 0, 1).nodes == (0, 1)
    assert pn.Network.from_networkx(graph, 0, 1, position=metres, length="straight").length == 500


@pytest.mark.parametrize(
    "towns",
    [
        [(139.7, 35.7), (140.5, 36.4), (139.0, 36.3)],
        [(179.5, -16.5), (-179.8, -16.9), (178.4, -18.1)],
        [(0, 89.5), (120, 89.2), (-100, 89)],
    ],
    ids=["Japan", "across the date line", "around the pole"],
)
def test_distances_on_the_flat_map_are_those_on_the_globe(towns):
    net = pn.Network([(0, 1), (1, 2)], 0, 2, 1, position=dict(enumerate(towns)), crs="epsg:4326")
    place = flat(net)
    for a, b in itertools.combinations(range(3), 2):
        assert math.dist(place[a], place[b]) == pytest.approx(
            great_circle(towns[a], towns[b]), rel=2e-4
        )


def test_an_unknown_crs_is_warned_of_if_the_positions_could_be_degrees():
    with pytest.warns(UserWarning, match='crs="epsg:4326" if') as caught:
        pn.Network.from_networkx(square_km(crs="epsg:4149"), 0, 2)
    assert caught[0].filename == __file__
    metres = {0: (530_000, 180_000), 1: (531_000, 180_000)}
    assert flat(pn.Network([(0, 1)], 0, 1, position=metres, crs="epsg:27700")) == metres


def test_a_latitude_beyond_the_pole_is_not_drawn_as_one():
    swapped = {0: (35.7, 139.7), 1: (36.4, 140.5)}
    with pytest.raises(ValueError, match=r"node 0 is at \(35.7, 139.7\).*their order"):
        pn.Network([(0, 1)], 0, 1, position=swapped, crs="epsg:4326")
    with pytest.warns(UserWarning, match="taken as a plane"):
        net = pn.Network.from_networkx(nx.Graph([(0, 1)], crs="epsg:4326"), 0, 1, position=swapped)
    assert flat(net) == swapped
    named = nx.Graph([(0, 1)])
    named.add_nodes_from([0, 1], lon=10, lat=120)
    with pytest.warns(UserWarning, match=r"\(10.0, 120.0\), which is no"):
        pn.Network.from_networkx(named, 0, 1, position=("lon", "lat"))


def test_a_network_without_positions_has_no_flat_map():
    assert flat(pn.Network([(0, 1)], 0, 1, crs="epsg:4326")) is None


def test_the_answer_is_saved_as_graphml_and_read_again_with_its_place():
    net = pn.Network.from_networkx(square_km(crs=Pyproj("EPSG:4326", GLOBE)), 0, 2)
    run, file = net.simulate(STILL, 1), io.BytesIO()
    nx.write_graphml(run.to_networkx(position=("x", "y")), file)
    back = pn.Network.from_networkx(nx.parse_graphml(file.getvalue(), node_type=int), 0, 2)
    assert (back.crs, back.position) == ("EPSG:4326", net.position)
    for bad in ("x",), ("x", "x"), None:
        with pytest.raises(ValueError, match="a name, or two"):
            run.to_networkx(position=bad)


def road_in_web_mercator(latitude, **options):
    north = 6_378_137 * math.asinh(math.tan(math.radians(latitude)))
    ends = {"West": (0, north), "East": (10_000, north)}
    options = {"length": "straight", "crs": "epsg:3857"} | options
    return pn.Network([("West", "East")], "West", "East", position=ends, **options)


@pytest.mark.parametrize("crs", ["epsg:3857", 3857, 'PROJCRS["WGS 84 / Pseudo-Mercator"]'])
@pytest.mark.parametrize("latitude", [60, -60])
def test_straight_lengths_in_web_mercator_are_kept_with_a_warning(latitude, crs):
    with pytest.warns(UserWarning, match="up to 2 times"):  # 1 / cos 60°
        assert road_in_web_mercator(latitude, crs=crs).length == [10_000]


def test_a_graph_in_web_mercator_is_warned_of_once():
    graph = nx.path_graph(2)
    graph.graph["crs"] = "EPSG:3857"
    with pytest.warns(UserWarning, match="Web Mercator") as caught:
        pn.Network.from_networkx(
            graph, 0, 1, length="straight", position={0: (0, 6e6), 1: (1e4, 6e6)}
        )
    assert len(caught) == 1


def test_web_mercator_passes_where_no_length_is_stretched():
    assert road_in_web_mercator(5).length == [10_000]
    assert road_in_web_mercator(60, length=5000).length == [5000]
    assert road_in_web_mercator(60, crs="flat").length == [10_000]
    assert road_in_web_mercator(60, crs="epsg:32633").length == [10_000]
