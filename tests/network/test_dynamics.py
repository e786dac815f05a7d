"""The model on a network."""

import itertools

import networkx as nx
import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb.integrator import schedule

TWO = pn.Network([(0, 1), (0, 1)], 0, 1, lamp=[1, 2])
BRIDGE = pn.Network(["sx", "ys", "xt", "yt", "xy"], "s", "t", [1, 2, 3, 1, 1], [1, 2, 0, 1, 2])
NOISY = pn.Model(pn.Light.biased(omega=2), alpha=0.1)


def ring(n):
    routes = (["s", *((side, k) for k in range(n - 1)), "t"] for side in (1, 2))
    edges = [edge for route in routes for edge in itertools.pairwise(route)]
    return pn.Network(edges, "s", "t", lamp=np.repeat([1, 2], n))


@pytest.mark.parametrize("start", [(0.5, 1), (0, 0), (1, 0)])
@pytest.mark.parametrize("light", [pn.Light.biased(), pn.Light.constant(0.6, 0)])
def test_two_equal_tubes_are_the_papers_model(light, start):
    model = pn.Model(light, alpha=0, epsilon=0.1)
    ours, papers = TWO.simulate(model, 200.02, start=start), pn.simulate(model, 200.02, start=start)
    np.testing.assert_array_equal(ours.t, papers.t)
    np.testing.assert_allclose(ours.D, papers.D, atol=1e-11)
    np.testing.assert_allclose(ours.c, papers.c, atol=1e-11)


@pytest.mark.parametrize("boundary", ["clamp", "mirror"])
def test_two_equal_tubes_get_the_same_noise_as_the_papers_model(boundary):
    given = {"n_paths": 40, "start": (0.5, 1), "seed": 3, "boundary": boundary}
    ours, papers = TWO.simulate(NOISY, 20, **given), pn.simulate(NOISY, 20, **given)
    np.testing.assert_allclose(ours.D, papers.D, atol=1e-5)  # A kick is rounded to float32 there.
    for measure in (pn.overlap, pn.period_mean, pn.variation):
        assert measure(ours).value == pytest.approx(measure(papers).value, abs=1e-4)
        assert measure(ours).stderr == pytest.approx(measure(papers).stderr, abs=1e-4)


@pytest.mark.parametrize("force, f", [("sigmoid", pn.force), ("linear", np.abs)])
def test_a_run_is_eulers_scheme_with_a_kick_for_each_tube(force, f):
    model, dt, n_steps = pn.Model(pn.Light.constant(0.3, 0.1), alpha=0.4), 0.05, 60
    size = np.float32(model.alpha * np.sqrt(dt))  # As the kernels round it.
    kicks = size * pn.noise(5, 20, n_steps * 5 // 2).reshape(20, n_steps, 5)
    D = start = np.random.default_rng(0).random((20, 5))
    for step in range(n_steps):
        rate = f(BRIDGE.flow(D)) - np.array([1.3, 1.1, 1, 1.3, 1.1]) * D
        D = np.maximum(D + rate * dt + kicks[:, step], 0)
    run = BRIDGE.simulate(model, 3, 20, start=start, times=[3, 0], seed=5, force=force)
    np.testing.assert_allclose(run.D, np.stack([D, start], axis=1), atol=1e-10)
    np.testing.assert_array_equal(run.Q, BRIDGE.flow(run.D))
    one, two = (np.abs(run.Q) @ weights for weights in ([1, 0, 0, 1, 0], [0, 2, 0, 0, 1]))
    np.testing.assert_allclose(run.c, (one - two) / (one + two), atol=1e-12)


def test_a_run_depends_only_on_the_seed_and_its_number(monkeypatch):
    whole = BRIDGE.simulate(NOISY, 30, 50, threads=1)
    monkeypatch.setattr(schedule, "CALL_SIZE", 700)  # Calls now end in the middle of a draw.
    for n_paths, threads in ((1, 1), (19, 1), (50, 3)):
        part = BRIDGE.simulate(NOISY, 30, n_paths, times=30, seed=whole.seed, threads=threads)
        np.testing.assert_array_equal(part.D[:, 0], whole.D[:n_paths, -1])


@pytest.mark.parametrize("seed", range(3))
def test_the_linear_force_finds_dijkstras_route(seed):
    graph, rng = nx.grid_2d_graph(6, 6), np.random.default_rng(seed)
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.1, 3) for edge in graph.edges}, "length")
    net = pn.Network.from_networkx(graph, (0, 0), (5, 5))
    dark = pn.Model(pn.Light.constant(0, 0), alpha=0)
    D = net.simulate(dark, 4000, dt=0.2, times=4000, force="linear").D[0, 0]
    shortest = nx.dijkstra_path_length(graph, (0, 0), (5, 5), weight="length")
    assert net.length @ D == pytest.approx(shortest, rel=1e-6)


# From a separate plain implementation, with 400 runs.
@pytest.mark.parametrize(
    "n, alpha, g, error",
    [
        (1, 0.12, 0.838, 0.002),
        (1, 0.22, 0.502, 0.003),
        (2, 0.12, 0.624, 0.006),
        (2, 0.16, 0.800, 0.003),
        (2, 0.22, 0.741, 0.003),
        (4, 0.12, 0.071, 0.005),
        (4, 0.22, 0.660, 0.006),
        (4, 0.27, 0.740, 0.004),
        (8, 0.22, 0.074, 0.005),
        (8, 0.38, 0.695, 0.004),
    ],
)
def test_a_ring_resonates_as_the_reference_does(n, alpha, g, error):
    model, start = pn.Model(pn.Light.symmetric(0.01), alpha), np.repeat([0.5, 1], n)
    run = ring(n).simulate(
        model, 4 * model.light.period, 96, start=start, seed=1, boundary="mirror"
    )
    found = pn.overlap(run)
    assert abs(found.value - g) < 4 * np.hypot(found.stderr, error)


def test_a_run_keeps_the_arguments_that_decide_it():
    run = BRIDGE.simulate(NOISY, 2, 3, 0.1, [1, 2, 3, 4, 5], boundary="mirror", force="linear")
    kept = {name: getattr(run, name) for name in ("dt", "start", "seed", "boundary", "force")}
    again = run.network.simulate(run.model, run.t_end, 3, **kept)
    np.testing.assert_array_equal(again.D, run.D)
    assert (run.dt, run.boundary, run.force) == (0.1, "mirror", "linear")


def test_c_is_zero_when_only_closed_tubes_are_lit():
    net = pn.Network(["ab"] * 3, "a", "b", lamp=[0, 1, 1])
    run = net.simulate(pn.Model(pn.Light.biased(), alpha=0), 1, start=[1, 0, 0])
    assert not run.c.any()


def test_measures_refuse_a_network_without_lamps():
    with pytest.raises(ValueError, match="has none: set lamp"):
        pn.overlap(pn.Network([(0, 1)], 0, 1).simulate(NOISY, 10))


@pytest.mark.parametrize(
    "given, message",
    [
        ({"force": "cubic"}, "'sigmoid' or 'linear'"),
        ({"start": (0.5, 1)}, "5 along the last axis"),
        ({"start": np.ones((3, 5))}, "one row, or 1 rows"),
        ({"start": np.nan}, "start holds nan"),
        ({"start": 1e-70}, "too small to resolve"),
        ({"dt": 2}, "unstable"),
        ({"n_paths": 10**6}, "limit is 4 GB"),
    ],
)
def test_a_bad_argument_is_refused_with_its_cause(given, message):
    with pytest.raises(ValueError, match=message):
        BRIDGE.simulate(NOISY, 100, **given)


def test_a_coarse_step_warns_at_the_callers_line():
    with pytest.warns(pn.AccuracyWarning, match="coarse") as caught:
        BRIDGE.simulate(NOISY, 10, dt=0.5)
    assert {note.filename for note in caught} == {__file__}


def test_a_sweeps_cache_tells_one_network_from_another(tmp_path):
    def sweep(net):
        def measure(seed):
            return {"c": net.simulate(NOISY, 5, seed=seed).c[0, -1]}

        return pn.sweep(measure, seed=[1], cache=tmp_path, n_jobs=1).c.item()

    for net in (ring(2), ring(3), ring(2)):
        assert sweep(net) == net.simulate(NOISY, 5, seed=1).c[0, -1]
    assert len(list(tmp_path.glob("*.point"))) == 2
