import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import physarum_nb as pn

pairs = st.tuples(*[st.integers(0, 200).map(lambda n: n / 100)] * 2)
epsilons = st.floats(0.02, 1)


@st.composite
def lights(draw):
    cuts = sorted(draw(st.sets(st.integers(1, 19), max_size=3)))
    phi = [np.array(draw(pairs)) / 4 for _ in range(len(cuts) + 1)]
    return pn.Light.steps(draw(st.floats(0.01, 10)), np.array([0, *cuts, 20]) / 20, phi)


def swapped(model):
    light = pn.Light(model.light.omega, model.light.edges, model.light.phi[:, ::-1])
    return pn.Model(light, model.alpha, model.epsilon)


@given(lights(), st.floats(0, 3), epsilons, pairs, st.sampled_from(["clamp", "mirror"]))
def test_conductivities_stay_positive_and_c_in_range(light, alpha, epsilon, start, boundary):
    model = pn.Model(light, alpha, epsilon)
    run = pn.simulate(model, 10, 130, start=start, seed=1, boundary=boundary)
    assert np.all(run.D >= 0)
    assert np.all(np.abs(run.c) <= 1)


@given(lights(), st.floats(0.01, 0.5), epsilons, pairs)
def test_swapping_the_paths_mirrors_the_ensemble(light, alpha, epsilon, start):
    model = pn.Model(light, alpha, epsilon)
    one = pn.simulate(model, 5, 4096, start=start, times=5, seed=1)
    other = pn.simulate(swapped(model), 5, 4096, start=start[::-1], times=5, seed=2)
    assert abs(one.mean_c + other.mean_c) < 5 * np.hypot(one.stderr_c, other.stderr_c)


@settings(max_examples=8)
@given(lights(), st.floats(0.05, 0.3), epsilons, pairs)
def test_the_density_keeps_its_mass_and_mirrors(light, alpha, epsilon, start):
    model, times = pn.Model(light, alpha, epsilon).secular(), [0, 0.5, 30, 1e6, np.inf]
    law = pn.density(model, times, start, resolution=0.5, tolerance=None)
    other = pn.density(swapped(model), times, start[::-1], resolution=0.5, tolerance=None)
    assert law.p.min() >= 0
    assert_allclose(law.p.sum(axis=(1, 2)) * law.cell_area, 1, atol=1e-8)
    assert_allclose(law.mean_c, -other.mean_c, atol=1e-5)


@given(lights(), st.floats(1e-3, 5))
def test_fixed_points_have_no_drift_and_alternate(light, epsilon):
    model = pn.Model(light, 0, epsilon)
    points = pn.fixed_points(model)
    assert_allclose(model.drift([point.D for point in points]), 0, atol=1e-12)
    assert [point.stable for point in points] == [k % 2 == 0 for k in range(len(points))]
