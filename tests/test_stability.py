import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import physarum_nb as pn


def with_gap(gap, epsilon=0.2):
    return pn.Model(pn.Light.constant(0.125, 0.125 + gap), 0, epsilon)


def test_fixed_points_match_an_independent_code():
    points = pn.fixed_points(pn.Model(pn.Light.biased()))
    expected = [
        (0, 0.869565217, -1, -1.15, -1.125),
        (0.265417229, 0.765760267, -0.485215242, -1.14725491, 0.28492177),
        (0.643939180, 0.522702992, 0.103918914, -1.13481214, -0.10709350),
        (0.755055830, 0.329572169, 0.392285338, -1.12891906, 0.14907356),
        (0.888888889, 0, 1, -1.15, -1.125),
    ]
    assert_allclose([(*p.D, p.c, *p.eigenvalues) for p in points], expected, atol=1e-8)
    assert [p.stable for p in points] == [True, False, True, False, True]


def test_the_fold_matches_an_independent_code():
    fold = pn.fold(with_gap(0))
    assert fold.difference == pytest.approx(0.04564059, abs=1e-8)
    assert fold.c == pytest.approx(0.264911, abs=1e-6)


@pytest.mark.parametrize("epsilon", [0.01, 0.1, 0.2, 0.249])
def test_middle_state_vanishes_at_the_fold(epsilon):
    fold = pn.fold(with_gap(0, epsilon))
    near = [pn.fixed_points(with_gap(fold.difference + d, epsilon)) for d in (-1e-12, 0, 1e-12)]
    assert [len(points) for points in near] == [5, 4, 3]
    assert near[1][2].c == pytest.approx(fold.c, abs=1e-7)
    assert not near[1][2].stable


@pytest.mark.parametrize("below", [0.05, 1e-6, 1e-12, 1e-16])
def test_saddles_close_in_as_epsilon_nears_a_quarter(below):
    saddle = np.sqrt(1 - 4 * (0.25 - below))
    points = pn.fixed_points(with_gap(0, 0.25 - below))
    assert_allclose([p.c for p in points], [-1, -saddle, 0, saddle, 1], rtol=1e-7)
    assert points[2].stable


@pytest.mark.parametrize("epsilon", [0.25, 0.25 + 1e-15, 0.3, 50])
def test_from_a_quarter_on_there_are_two_attractors(epsilon):
    points = pn.fixed_points(with_gap(0, epsilon))
    assert [(p.c, p.stable) for p in points] == [(-1, True), (0, False), (1, True)]
    with pytest.raises(ValueError, match="epsilon"):
        pn.fold(with_gap(0, epsilon))


def test_jacobian_is_the_derivative_of_the_drift():
    model, D, h = with_gap(0.3), np.array([0.3, 0.9]), 1e-6
    columns = [(model.drift(D + h * e) - model.drift(D - h * e)) / (2 * h) for e in np.eye(2)]
    assert_allclose(pn.jacobian(model, D), np.transpose(columns), atol=1e-8)


def test_basins_agree_with_long_runs():
    model, starts = with_gap(0.025), np.random.default_rng(1).uniform(0, 1.5, (128, 2))
    run = pn.simulate(model, 400, 128, dt=0.002, start=starts, times=400)
    assert_allclose(pn.basin(model, starts), run.c[:, 0], atol=1e-6)


def test_borders_divide_the_basins():
    model = with_gap(0.025)
    rests = [p.c for p in pn.fixed_points(model) if p.stable]
    for k, border in enumerate(pn.basin_borders(model)):
        inner = border[border.min(axis=1) > 0.01]
        assert_array_equal(pn.basin(model, inner + np.array([-1e-4, 1e-4])), rests[k])
        assert_array_equal(pn.basin(model, inner + np.array([1e-4, -1e-4])), rests[k + 1])
