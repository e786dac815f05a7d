import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb.model import shares


def made_up(light, t, c):
    """An ensemble whose c is a known function of time."""
    D = shares(np.atleast_2d(c))
    return pn.Ensemble(t, D, pn.Model(light), t[-1], 1e-9, D[0, 0], 0, "clamp")


@pytest.mark.parametrize(("tau", "expected"), [(0, 0.6), (0.1, 1), (0.35, 0), (0.6, -1), (-0.9, 1)])
def test_overlap_of_a_late_square_wave_is_a_triangle(tau, expected):
    light, t = pn.Light.symmetric(2 * np.pi), np.linspace(0, 4, 8000)
    run = made_up(light, t, light.c_r(t - 0.1))
    assert pn.overlap(run, tau).value == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("omega", "alpha", "g", "error"),
    [
        (1e-3, 0.051, 0.562, 2e-3),
        (1e-3, 0.099, 0.9747, 1e-4),
        (1e-3, 0.222, 0.5357, 4e-4),
        (1e-2, 0.07, 0.482, 2e-3),
        (1e-2, 0.12, 0.8349, 6e-4),
        (1e-1, 0.2, 0.303, 2e-3),
    ],
)
def test_overlap_at_the_default_times_matches_an_independent_code(omega, alpha, g, error):
    model = pn.Model(pn.Light.symmetric(omega), alpha)
    found = pn.overlap(pn.simulate(model, 8 * np.pi / omega, 768, 1e-4 / omega, seed=1))
    assert abs(found.value - g) < 0.003 + 4 * np.hypot(error, found.stderr)  # 0.003: quadrature.


def test_standard_errors_match_the_scatter_between_seeds():
    light = pn.Light.symmetric(0.3)
    model, found = pn.Model(light, 0.2), []
    for seed in range(200):
        run = pn.simulate(model, 4 * light.period, 128, start=(2, 0), seed=seed)
        biased = pn.simulate(pn.Model(pn.Light.biased(), 0.05).secular(), 300, 128, seed=seed)
        found.append([pn.overlap(run), pn.period_mean(run), pn.variation(biased)])
    for estimates in zip(*found, strict=True):
        scatter = np.std([estimate.value for estimate in estimates])
        stated = np.mean([estimate.stderr for estimate in estimates])
        assert scatter / stated == pytest.approx(1, abs=4 / np.sqrt(2 * 200))


def test_period_mean_and_variation_of_a_rippled_ramp():
    light = pn.Light.biased(2 * np.pi)
    t = pn.period_times(light, [6, 10])
    run = made_up(light, t, t / 20 + 0.1 * np.sin(2 * np.pi * t))
    assert pn.period_mean(run).value == pytest.approx(9.5 / 20)
    assert pn.variation(run, 0.6).value == pytest.approx(4 / 9.5)


@pytest.mark.parametrize(("dt", "expected"), [(0.05, 0.1088), (0.0125, 0.1053)])
def test_the_noise_free_period_mean_matches_an_independent_code(dt, expected):
    model = pn.Model(pn.Light.biased(), 0)
    run = pn.simulate(model, 200 * np.pi, dt=dt, times=pn.period_times(model.light, 200 * np.pi))
    assert pn.period_mean(run).value == pytest.approx(expected, abs=2e-4)


def test_nothing_moving_means_no_variation(secular):
    assert pn.variation(pn.simulate(secular(0), 1000)).value == pytest.approx(0, abs=1e-9)


def test_a_measure_says_which_times_to_save(secular):
    sparse = pn.simulate(pn.Model(pn.Light.biased()), 200 * np.pi)
    with pytest.raises(ValueError, match=r"times=np.linspace\(0, 628.318530717959, ") as caught:
        pn.overlap(sparse)
    advised = eval(str(caught.value).split("times=")[1].rstrip("."))
    assert abs(pn.overlap(pn.simulate(sparse.model, 200 * np.pi, times=advised, seed=1)).value) < 1
    for measure in (pn.period_mean, pn.variation):
        with pytest.raises(ValueError, match="period_times"):
            measure(sparse)
    with pytest.raises(ValueError, match=r"period_times\(light, \[6\]\)"):
        pn.variation(pn.simulate(secular(0.1), 10, times=[10]))


def test_overlap_warns_when_switches_are_not_resolved():
    light, t = pn.Light.symmetric(2 * np.pi), np.linspace(0, 4, 100)
    with pytest.warns(pn.AccuracyWarning, match="faster than the saved times"):
        pn.overlap(made_up(light, t, light.c_r(t)))


def test_meaningless_measures_are_refused(secular):
    run = pn.simulate(secular(0.1), 10)
    with pytest.raises(ValueError, match="constant light"):
        pn.overlap(run)
    with pytest.raises(ValueError, match="delta"):
        pn.variation(run, 1)
    with pytest.raises(ValueError, match="less than one period"):
        pn.period_mean(pn.simulate(pn.Model(pn.Light.symmetric()), 10))


def test_times_in_float32_serve_the_measures():
    light = pn.Light.biased(2 * np.pi / 0.7)
    t = pn.period_times(light, 7.7).astype("f4")
    run = made_up(light, t.astype(float), t / 20)
    assert pn.period_mean(run, 7.7).value == pytest.approx(7.35 / 20)
    with pytest.raises(ValueError, match=r"t=7.7001 is too large: it must be at most 7.7\b"):
        pn.period_mean(run, 7.7001)


def test_an_error_is_never_shown_as_zero():
    assert f"{pn.Estimate(0.97468, 0.00012):.2f}" == "0.97 ± 0.0001"


@pytest.mark.parametrize(
    ("stderr", "spec", "text"),
    [
        (3.1e-34, ".4f", "0.5000 ± 3e-34"),
        (5e-324, ".2f", "0.50 ± 5e-324"),
        (2e-5, ".2f", "0.50 ± 0.00002"),
        (0.0, ".2f", "0.50 ± 0.00"),
        (0.002, ".0%", "50% ± 0.2%"),
        (0.002, "+.2f", "+0.50 ± 0.002"),
        (0.02, "+.2f", "+0.50 ± 0.02"),
        (0.002, "*>6.2f", "**0.50 ± 0.002"),
    ],
)
def test_an_error_that_its_format_would_round_away_is_short_and_in_the_same_unit(
    stderr, spec, text
):
    assert format(pn.Estimate(0.5, stderr), spec) == text


def test_tracking_weighs_c_itself_from_the_time_given():
    light = pn.Light.symmetric(omega=1)
    t = np.linspace(0, 3 * light.period, 3001)
    depth = np.array([[0.2], [0.6]]) * (t > 0.9 * light.period)
    c = -depth * np.sin(t)  # The mean of |sin| is 2/π.
    D = np.stack([1 + c, 1 - c], axis=-1)
    run = pn.Ensemble(t, D, pn.Model(light), t[-1], 1e-3, D[0, 0], seed=0, boundary="clamp")
    found = pn.tracking(run, since=light.period)
    assert (found.value, found.stderr) == pytest.approx((0.8 / np.pi, 0.4 / np.pi), rel=1e-4)
    assert pn.tracking(run).value < 0.7 * found.value


def test_tracking_needs_only_its_own_times_and_agrees_with_the_density():
    light = pn.Light.symmetric(omega=0.1)
    model, T = pn.Model(light, 0.2), light.period
    times = np.linspace(T, 2 * T, 65)
    run = pn.simulate(model, 2 * T, 2000, times=times, seed=1, boundary="mirror")
    found, exact = pn.tracking(run, since=T), pn.tracking(pn.density(model, times), since=T)
    assert abs(found.value - exact.value) < 4 * found.stderr
    with pytest.raises(ValueError, match=r"from t=1 on saved.*np\.linspace\(1, 125\.6"):
        pn.tracking(run, since=1)
    with pytest.raises(ValueError, match="leaves none after since=200"):
        pn.tracking(run, since=200)


def test_runs_that_agree_have_no_error_at_all():
    light = pn.Light.symmetric(omega=0.1)
    run = pn.simulate(pn.Model(light, 0), 2 * light.period, n_paths=7)
    assert pn.tracking(run).stderr == pn.overlap(run).stderr == 0
