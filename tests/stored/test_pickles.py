"""What each release pickled opens whole, and can still be used. `store.py` wrote the zips."""

import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import physarum_nb as pn

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ZIPS = {path.stem: zipfile.Path(path) for path in sorted(Path(__file__).parent.glob("*.zip"))}
INDEX = {name: json.loads((archive / "index.json").read_text()) for name, archive in ZIPS.items()}
STORED = [(release, name) for release in INDEX for name in INDEX[release]]
LIGHT = pn.Light.biased(omega=1)
MODEL = pn.Model(LIGHT, alpha=0.1)
DARK = pn.Model(pn.Light.constant(0, 0), alpha=0)


def load(release, name):
    return pickle.loads((ZIPS[release] / f"{name}.pickle").read_bytes())


def use_light(light):
    assert (light, hash(light)) == (LIGHT, hash(LIGHT))
    assert_allclose(light(0.9 * light.period), (0.25, 0.6))


def use_model(model):
    assert model == MODEL
    assert_allclose(model.secular().damping, (1.125, 1.15))
    assert_allclose(pn.simulate(model, 1, seed=1).D, pn.simulate(MODEL, 1, seed=1).D)


def use_ensemble(run):
    assert (run.model, run.boundary, run.D.shape) == (MODEL, "clamp", (3, 41, 2))
    assert_allclose(run.mean_c[0], -1 / 3)
    assert abs(pn.period_mean(run).value) <= 1
    again = pn.simulate(run.model, run.t_end, 3, run.dt, run.start, run.t, run.seed, run.boundary)
    assert_allclose(again.t, run.t)


def use_estimate(estimate):
    assert f"{estimate:.5f}" == f"{float(estimate):.5f} ± {estimate.stderr:.5f}"


def use_fixed_point(point):
    assert point.stable
    assert_allclose(point.D, (1 / 1.125, 0))
    assert_allclose(MODEL.drift(point.D), 0, atol=1e-12)


def use_fold(fold):
    for factor, n_points in (0.99, 5), (1.01, 3):
        light = pn.Light.constant(0.125, 0.125 + factor * fold.difference)
        assert len(pn.fixed_points(pn.Model(light))) == n_points


def use_density(law):
    assert_allclose(law.p.sum(axis=(1, 2)) * law.cell_area, 1, atol=1e-6)
    assert_allclose(law.mean_c, pn.density(law.model, law.t).mean_c, atol=2e-3)
    assert_allclose(law.mean_c[0], -1 / 3, atol=1e-6)


def use_escape(escape):
    assert_allclose(escape.wells, [point.c for point in pn.fixed_points(MODEL)[::2]], atol=1e-9)
    assert_allclose(escape.rates.sum(axis=1), 0, atol=1e-6)


def use_reduced(line):
    exact = pn.Reduced.slow_manifold(MODEL)
    inner = line.valid & (np.abs(line.c) < 0.8)  # A burst beside a wall meets it.
    errors = (line.mu - np.interp(line.c, exact.c, exact.mu)) / line.mu_stderr
    assert np.abs(errors[inner]).max() < 4
    assert line.evolve([np.inf]).mean_c[0] == pytest.approx(line.mean_c)
    assert 0 < line.first_passage_time(-0.3, 0) < np.inf
    assert_allclose(line.simulate(1, seed=1).c[0, 0], -1 / 3)


use_measured = use_reduced


def use_reduced_ensemble(run):
    assert_allclose(run.mean_c[0], -1 / 3)
    assert run.stderr_c[1] == pytest.approx(np.std(run.c[:, 1], ddof=1) / np.sqrt(3))


def use_reduced_density(law):
    assert_allclose(np.trapezoid([law.p[0], law.c * law.p[0]], law.c), [1, law.mean_c[0]])


def use_sweep(result):
    assert result.y.sel(k=2).values.tolist() == [2, 0]
    assert (result.e.mean("k"), result.e_stderr.sel(k=1)) == (1.5, 0.5)


def use_sweep_error(error):
    assert error.failed == [{"k": 0}]
    assert_allclose(error.partial.y, [np.nan, 0.5])


def use_network(net):
    assert (net.demands, net.crs, net.lamp.tolist()) == ((("s", "t", 1),), None, [1, 2])
    assert_allclose(net.flow(1), (0.75, 0.25))
    assert_allclose(net.simulate(DARK, 50).D[0, -1], (1, 0), atol=1e-9)


def use_network_ensemble(run):
    use_network(run.network)
    assert_allclose(run.load[:, 0], [(0.75, 0.25)] * 2)
    assert run.route(t=0) == ["s", "t"]
    assert [D for *_, D in run.to_networkx().edges(data="D")] == run.D[0, -1].tolist()


def use_maze(net):
    assert (net.position[0, 2], net.lamp.tolist()) == ((2, 0), [1, 1])
    assert net.simulate(DARK, 1).route() == [(0, 0), (0, 1), (0, 2)]


def use_foods(net):
    assert net.foods == ("a", "b", "c")
    assert_allclose(net.simulate(DARK, 1).load, 1)


def use_own_force(run):
    assert_allclose(run.network.simulate(DARK, 50, force=run.force).D[0, -1], 2)


def use_globe(net):
    assert net.simulate(DARK, 1).to_networkx().graph["crs"] == "epsg:4326"
    assert_allclose(net.length, 6371 * np.pi / 2)


@pytest.mark.parametrize(("release", "name"), STORED)
def test_a_stored_result_has_its_values_and_can_be_used(release, name):
    stored = load(release, name)
    for result in stored, pickle.loads(pickle.dumps(stored)):
        assert repr(result)
        for attribute, total in INDEX[release][name]["sums"].items():
            assert np.nansum(getattr(result, attribute)) == pytest.approx(total, 1e-9), attribute
    globals()[f"use_{name}"](stored)


def test_every_release_and_every_public_class_is_among_them():
    assert set(ZIPS) >= {"09a1f11", "5ca06b2", "b1da3f2", "5ad1351", "2551f77"}
    classes = {kind for name in pn.__all__ if isinstance(kind := getattr(pn, name), type)}
    stored = {type(load(*one)) for one in STORED}
    assert classes - stored == {pn.AccuracyError, pn.AccuracyWarning}
