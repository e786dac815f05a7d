"""Where a lone run's lanes carry its supplies, it takes the step that plain code takes."""

import networkx as nx
import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb._benchmarks import lattice
from physarum_nb._benchmarks.kanto import kanto
from physarum_nb.network import work

STILL = pn.Model(pn.Light.constant(0, 0), alpha=0)
NOISY = pn.Model(pn.Light.biased(omega=2), alpha=0.1)


def mesh(n_foods):
    rng, edges = np.random.default_rng(n_foods), list(nx.triangular_lattice_graph(12, 22).edges)
    nodes = list(dict.fromkeys(node for edge in edges for node in edge))
    foods = [nodes[k] for k in rng.choice(len(nodes), n_foods, replace=False)]
    length = rng.uniform(0.5, 2, len(edges)) * (rng.random(len(edges)) > 0.02)
    return pn.Network(edges, foods=foods, length=length)


def loads_of_the_step(net, D):
    """Under the linear force, one step gives D + (load - D) dt."""
    after = net.simulate(STILL, 0.25, dt=0.25, start=D, times=0.25, force="linear").D[0, 0]
    return 4 * after - 3 * D


@pytest.mark.parametrize("n_foods", [3, 4, 17, 18, 33, 36])
@pytest.mark.parametrize("closed", [0, 0.5, 0.95])
def test_the_step_sees_the_norm_of_the_demands_flows_however_many_tubes_are_closed(n_foods, closed):
    net, rng = mesh(n_foods), np.random.default_rng(1)
    D = 10 ** rng.uniform(-40 * closed, 0.3, len(net.edges)) * (rng.random(len(net.edges)) > closed)
    expected = np.linalg.norm(net.flow(D), axis=0)
    np.testing.assert_allclose(loads_of_the_step(net, D), expected, atol=1e-12)


def test_among_many_foods_a_run_does_not_depend_on_its_company_or_the_threads():
    net = kanto()
    whole = net.simulate(NOISY, 2, 18, times=2, seed=2, threads=3).D
    np.testing.assert_array_equal(net.simulate(NOISY, 2, 3, times=2, seed=2).D, whole[:3])
    assert len(np.unique(whole[:, 0].sum(axis=1))) == 18


@pytest.mark.parametrize("n_supplies", [1, 4, 9, 35])
@pytest.mark.parametrize("n_runs", [1, 3, 7, 16, 17, 45])
def test_each_run_is_in_one_block(n_runs, n_supplies):
    for net in lattice.lattice(3), kanto():
        blocks = work.blocks(net._plan, n_runs, n_supplies)
        assert [run for block in blocks for run in block] == list(range(n_runs))


@pytest.mark.parametrize("net", [kanto, lambda: lattice.lattice(6)], ids=["Kanto", "lattice"])
def test_the_benchmarks_rivals_find_our_flows_and_would_notice_others(net, monkeypatch):
    net, flow = net(), pn.Network.flow
    assert {"spsolve", "solveh_banded", "dense Cholesky"} <= set(lattice.rivals(net))
    monkeypatch.setattr(pn.Network, "flow", lambda net, D: 1.001 * flow(net, D))
    with pytest.raises(AssertionError, match="differ"):
        lattice.rivals(net)
