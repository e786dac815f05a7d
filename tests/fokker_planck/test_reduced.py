import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import physarum_nb as pn

C = np.linspace(-1, 1, 2001)
SYMMETRIC = pn.Model(pn.Light.symmetric())


def line(mu, sigma2):
    return pn.Reduced(C, mu + 0 * C, sigma2 + 0 * C, 0 * C, 0 * C)


@pytest.mark.parametrize(
    ("alpha", "mean"),
    [(0.02, 0.9751), (0.05, 0.9229), (0.07, 0.7494), (0.1, 0.3881), (0.2, 0.0889), (0.3, 0.0416)],
)
def test_the_closed_form_matches_an_independent_code(secular, alpha, mean):
    assert pn.Reduced.slow_manifold(secular(alpha)).mean_c == pytest.approx(mean, abs=1e-4)


@pytest.mark.parametrize(("alpha", "time"), [(0.06, 4474), (0.099, 271.46), (0.222, 40.238)])
def test_first_passage_matches_an_independent_code(alpha, time):
    reduced = pn.Reduced.slow_manifold(pn.Model(SYMMETRIC.light, alpha))
    assert reduced.first_passage_time() == pytest.approx(time, rel=3e-4)


@pytest.mark.parametrize(
    ("model", "alphas"),
    [
        (SYMMETRIC, (0.0508, 0.0624, 0.0947, 0.251)),
        (SYMMETRIC.frozen(0), (0.0371, 0.0436, 0.0562, 0.159)),
        (SYMMETRIC.frozen(1), (0.106, 0.127, 0.171, 0.307)),
    ],
)
def test_the_matching_condition_matches_an_independent_code(model, alphas):
    assert_allclose(
        [pn.matching_alpha(model, w) for w in (1e-4, 1e-3, 1e-2, 0.1)], alphas, rtol=5e-3
    )


def test_free_diffusion_has_the_textbook_passage_time():
    assert line(0, 0.5).first_passage_time(0.5, -0.5) == pytest.approx((1.5**2 - 0.5**2) / 0.5)
    assert line(0, 0.5).first_passage_time(-1, 0.1234) == pytest.approx(1.1234**2 / 0.5)
    assert line(0, 0.5).first_passage_time(0.3, 0.3) == 0


def test_weak_noise_stays_right_in_logarithms(secular):
    weak = pn.Reduced.slow_manifold(secular(0.005))
    # D_2 is half-Gaussian, with mean α/√(πγ_2), and c ≈ 1 - 2γ_1 D_2.
    assert 1 - weak.mean_c == pytest.approx(2 * 1.125 * 0.005 / np.sqrt(np.pi * 1.15), rel=0.02)
    assert np.trapezoid(weak.stationary, weak.c) == pytest.approx(1)
    rise = (weak.potential - np.minimum.accumulate(weak.potential[::-1])[::-1]).max()
    assert weak.log_first_passage_time() == pytest.approx(rise, abs=5)
    with pytest.warns(pn.AccuracyWarning, match="log_first_passage_time"):
        assert weak.first_passage_time() == np.inf


def test_short_bursts_give_the_closed_form(secular):
    bursts, closed = (
        pn.Reduced.equation_free(secular(0.1), seed=0),
        pn.Reduced.slow_manifold(secular(0.1)),
    )
    inner = np.abs(bursts.c) < 0.7
    scores = ((bursts.mu - np.interp(bursts.c, closed.c, closed.mu)) / bursts.mu_stderr)[inner]
    assert abs(scores.mean()) < 4 / np.sqrt(scores.size)
    assert scores.std() == pytest.approx(1, abs=4 / np.sqrt(2 * scores.size))  # Independent errors.
    assert_allclose(
        bursts.sigma2[inner], np.interp(bursts.c, closed.c, closed.sigma2)[inner], rtol=0.03
    )
    assert bursts.mean_c == pytest.approx(0.40, abs=4 * 0.02)


def test_evolve_and_simulate_give_the_ornstein_uhlenbeck_law():
    process, times = line(-C, 0.02), np.array([1, 0, 0.2, 1, 20])
    mean, variance = 0.4 * np.exp(-times), 0.01 * (1 - np.exp(-2 * times))
    law = process.evolve(times, start=0.4)
    assert_allclose(law.mean_c, mean, atol=1e-5)
    assert_allclose(np.trapezoid(law.p * C**2, C) - mean**2, variance, atol=1e-5)
    assert_allclose(np.trapezoid(law.p, C), 1, atol=1e-8)
    run = process.simulate(20, 4000, dt=0.005, start=0.4, times=times, seed=1)
    assert np.all(np.abs(run.mean_c - mean) <= 1e-12 + 4 * run.stderr_c)
    assert_allclose(run.c.var(axis=0), variance, rtol=4 * np.sqrt(2 / 4000), atol=1e-12)


def test_evolve_ends_in_the_stationary_density(secular):
    reduced = pn.Reduced.slow_manifold(secular(0.05))
    assert_allclose(reduced.evolve([1e9, np.inf]).mean_c, 0.9229, atol=1e-4)


def test_paths_stay_between_the_walls_and_repeat():
    run = line(0, 400).simulate(10.02, 50, seed=1)
    assert np.all(np.abs(run.c) <= 1)
    assert run.t[-1] == 10.02
    assert_array_equal(line(0, 400).simulate(10.02, 3, seed=1).c, run.c[:3])


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("alpha=0", lambda: pn.Reduced.slow_manifold(pn.Model(SYMMETRIC.light, 0))),
        ("alpha=0", lambda: pn.Reduced.equation_free(pn.Model(SYMMETRIC.light, 0))),
        ("n_bursts", lambda: pn.Reduced.equation_free(SYMMETRIC, n_bursts=1)),
        ("n_bursts=10+ is", lambda: pn.Reduced.equation_free(SYMMETRIC, n_bursts=10**9)),
        ("points=10+ is", lambda: pn.Reduced.equation_free(SYMMETRIC, points=10**9)),
        ("steps=10+ is", lambda: pn.Reduced.equation_free(SYMMETRIC, steps=10**9)),
        ("n_paths", lambda: line(0, 1).simulate(1, n_paths=10**10)),
        ("start=1.0000001 ", lambda: line(0, 1).evolve(1, start=1.0000001)),
        ("start", lambda: line(0, 1).first_passage_time(start=2)),
        ("start", lambda: line(0, 1).evolve(1, start=(0.5, 1))),
        ("times", lambda: line(0, 1).evolve(-1)),
        ("dt=2 is unstable", lambda: line(-C, 1).simulate(10, dt=2)),
        ("omega", lambda: pn.matching_alpha(SYMMETRIC, 1e6)),
    ],
)
def test_a_bad_argument_is_named(name, call):
    with pytest.raises(ValueError, match=name):
        call()


def test_a_path_of_one_variable_depends_on_the_seed_and_its_number_alone(secular):
    line = pn.Reduced.slow_manifold(secular(0.1))
    few, many = (line.simulate(10.02, n_paths, times=[10.02, 3], seed=4) for n_paths in (7, 83))
    np.testing.assert_array_equal(few.c, many.c[:7])
    assert len(np.unique(many.c[:, 0])) == 83
