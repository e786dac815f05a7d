import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb._benchmarks.kanto import kanto
from physarum_nb.display import panels, plots
from physarum_nb.display.style import render


def streets(size):
    graph = nx.grid_2d_graph(size, size)
    corners = [(0, 0), (size - 1, size - 1)]
    return pn.Network(graph.edges, foods=corners, position={node: node for node in graph})


def test_a_dense_street_map_is_no_blob_but_one_route_through_it_is_bold():
    net = streets(60)
    figure, ax = panels(height=3)
    plots.network(ax, net)
    render(figure)
    block = np.ptp(ax.transData.transform([(0, 0), (1, 0)])[:, 0]) * 72 / figure.dpi
    for lines in ax.collections:
        assert max(lines.get_linewidths()) < block / 3

    _, ax = panels(height=3)
    plots.network(ax, net, [float(u[0] == v[0] == 0) for u, v in net.edges])
    beds, tubes = ax.collections
    assert max(tubes.get_linewidths()) > 4 * max(beds.get_linewidths())


def test_a_square_kilometre_at_60_degrees_north_is_drawn_square():
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    position = {k: (10 + x / 55.6, 60 + y / 111.2) for k, (x, y) in enumerate(corners)}
    net = pn.Network(nx.cycle_graph(4).edges, 0, 2, [1] * 4, position=position, crs="epsg:4326")
    figure, ax = plt.subplots()
    plots.network(ax, net)
    plt.close(figure)
    assert ax.dataLim.width / ax.dataLim.height / ax.get_aspect() == pytest.approx(1, abs=0.01)


def test_many_foods_are_dots_and_their_names_keep_clear_of_each_other():
    net = kanto()
    names = {node: f"City {k}" for k, node in enumerate(net.foods)}
    figure, ax = panels(height=6)
    plots.network(ax, net, 0, names=names)
    figure.draw_without_rendering()
    assert len(ax.lines[0].get_xdata()) == 36
    assert [text.get_text() for text in ax.texts] == list(names.values())
    boxes = [text.get_window_extent() for text in ax.texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


@pytest.mark.parametrize(
    ("names", "written"),
    [(True, ["a", "c"]), (["b"], ["b"]), ({"a": "$5 or $_"}, ["$5 or $_"]), (False, ["S", "E"])],
)
def test_names_are_the_terminals_a_list_or_your_own_texts(names, written):
    figure, ax = panels()
    plots.network(ax, pn.Network(["ab", "bc"], "a", "c"), names=names)
    render(figure)
    assert [text.get_text() for text in ax.texts] == written


@pytest.mark.parametrize(("names", "message"), [("ab", "a list of nodes"), (["z"], "'z'.* dict")])
def test_bad_names_are_refused(names, message):
    with pytest.raises((TypeError, ValueError), match=message):
        plots.network(panels()[1], pn.Network(["ab", "bc"], "a", "c"), names=names)
