import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm

import physarum_nb as pn
from physarum_nb.fokker_planck.chain import Chain
from physarum_nb.fokker_planck.propagate import Propagator, slow_rates, stationary
from physarum_nb.fokker_planck.two_variables import density as two_variables
from physarum_nb.fokker_planck.two_variables.grid import Grid

# Mean c at t = 200π, 1e5 and 1e7, from an independent Cartesian finite-volume code,
# extrapolated in its grid and good to 0.001.
REFERENCE = {
    0.017: (0.1140, 0.6713, 0.9790),
    0.023: (0.2508, 0.9697, 0.9697),
    0.032: (0.7052, 0.9344, 0.9385),
    0.038: (0.8194, 0.8977, 0.9490),
    0.044: (0.8054, 0.9338, 0.9387),
    0.053: (0.7256, 0.9132, 0.9132),
    0.07: (0.7189, 0.7647, 0.7647),
    0.1: (0.4023, 0.4023, 0.4023),
    0.2: (0.0911, 0.0911, 0.0911),
}


@pytest.mark.parametrize("alpha", REFERENCE)
def test_mean_c_matches_an_independent_code(secular, alpha):
    assert_allclose(
        pn.density(secular(alpha), [200 * np.pi, 1e5, 1e7]).mean_c, REFERENCE[alpha], atol=1e-3
    )


@pytest.mark.parametrize(("alpha", "mean"), [(0.02, 0.9750), (0.05, 0.9242), (0.3, 0.0424)])
def test_the_stationary_mean_matches_an_independent_code(secular, alpha, mean):
    assert pn.density(secular(alpha), np.inf).mean_c[0] == pytest.approx(mean, abs=1e-3)


def test_a_linear_drift_gives_the_ornstein_uhlenbeck_law():
    grid, centre = Grid(np.linspace(-1, 1, 161), np.linspace(0.4, 1.7, 101)), np.array([0.8, 0.7])
    chain = grid.chain(lambda D: centre - D, alpha=0.15)

    def gaussian(mean, variance):
        mass = np.exp(-np.sum((grid.points - mean) ** 2, axis=1) / (2 * variance)) * chain.volume
        return mass / mass.sum()

    offset, times = np.array([0.1, -0.15]), np.array([0.3, 1, 1e9])
    for t, mass in zip(
        times, Propagator(chain).at(gaussian(centre + offset, 0.005), times), strict=True
    ):
        variance = 0.01125 + (0.005 - 0.01125) * np.exp(-2 * t)
        assert np.abs(mass - gaussian(centre + offset * np.exp(-t), variance)).sum() < 0.005
    assert np.abs(stationary(chain, [8050]) - gaussian(centre, 0.01125)).sum() < 1e-4
    assert_allclose(slow_rates(chain, 2), [1, 1], rtol=0.005)


def test_propagation_matches_a_dense_exponential():
    rng, cell = np.random.default_rng(1), np.arange(60)
    lower, upper = np.r_[cell[:-1], cell[:-7]], np.r_[cell[1:], cell[7:]]
    chain = Chain(rng.uniform(1, 2, 60), lower, upper, rng.random(112), rng.normal(0, 3, 112))
    Q = np.zeros((60, 60))
    Q[lower, upper], Q[upper, lower] = chain.rates
    Q -= np.diag(Q.sum(axis=1))
    times = np.array([0, 1e-9, 0.01, 1, 30, 1e4])
    found = list(Propagator(chain).at(np.eye(60)[3], times))
    assert_allclose(found, [expm(Q * t)[3] for t in times], atol=1e-6)


def test_the_grid_converges_at_second_order(secular):
    means = [
        pn.density(secular(0.044), 628, resolution=r, tolerance=None).mean_c[0] for r in (0.5, 1, 2)
    ]
    coarse, fine = np.diff(means)
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.3)


@pytest.mark.parametrize(
    ("light", "alpha", "start"),
    [
        (pn.Light.constant(0.125, 0.15), 0.01, (0.5, 1)),
        (pn.Light.constant(0.125, 0.15), 0.02, (0.42, 1.2)),
        (pn.Light.constant(0, 0.6), 0.05, (0, 1)),
        (pn.Light.constant(0.125, 0.15), 0.03, (0, 0)),
        (pn.Light.constant(0.1, 0), 0.5, (0.01, 0.01)),
        (pn.Light.constant(0, 0), 0.1, (8, 3)),
        (pn.Light.symmetric(0.3), 0.1, (0.5, 1)),
        (pn.Light.biased(1.5), 0.06, (0.5, 1)),
    ],
)
def test_it_agrees_with_mirrored_paths(light, alpha, start):
    model, times = pn.Model(light, alpha), [0.5, 2, 8, 25]
    law = pn.density(model, times, start)
    run = pn.simulate(model, 25, 16_384, 0.002, start, times, seed=1, boundary="mirror")
    assert np.all(np.abs(law.mean_c - run.mean_c) < 0.002 + 4 * run.stderr_c)
    marginal = law.p.sum(axis=2) / law.p.sum(axis=(1, 2))[:, None]
    mean = marginal @ law.D
    assert_allclose(mean, run.D[..., 0].mean(axis=0), atol=0.003 + 4 * alpha / 128, rtol=0.01)
    spread = np.sqrt(marginal @ law.D**2 - mean**2)
    assert_allclose(spread, run.D[..., 0].std(axis=0), rtol=0.05, atol=law.D[0] / 2)


def test_overlap_needs_no_sampling():
    model = pn.Model(pn.Light.symmetric(0.01), 0.12)
    times = np.linspace(0, 4 * model.light.period, 501)
    sampled = pn.overlap(pn.simulate(model, times[-1], 2048, 0.02, seed=1, boundary="mirror"))
    exact = pn.overlap(pn.density(model, times))
    assert exact.stderr == 0
    assert abs(exact.value - sampled.value) < 0.002 + 4 * sampled.stderr


@pytest.mark.parametrize("alpha", [0.01, 0.04, 0.5])
def test_it_is_a_density_at_every_time(secular, alpha):
    law = pn.density(secular(alpha), [0, 1e-13, 1e-6, 0.01, 1, 4, 7, 100, 1e9, 1e12, np.inf])
    assert min(law.p.min(), law.marginal.min(), law.shares.min()) >= 0
    assert_allclose(law.p.sum(axis=(1, 2)) * law.cell_area, 1, atol=1e-8)
    assert_allclose(2 * law.marginal.mean(axis=1), 1, atol=1e-8)
    assert_allclose(law.shares.sum(axis=1), 1, atol=1e-8)
    assert_allclose(law.mean_c[:3], -1 / 3, atol=1e-6)


def test_equal_wells_stay_equal_though_escape_is_below_rounding():
    law = pn.density(pn.Model(pn.Light.constant(0, 0), 0.012), [1e9, np.inf], start=(1, 0))
    assert_allclose(law.shares, [(0, 0, 1), (0.5, 0, 0.5)], atol=1e-6)


def test_times_come_back_as_asked(secular):
    ordered = pn.density(secular(0.1), [0, 1, 50, np.inf])
    law = pn.density(secular(0.1), [50, np.inf, 0, 50, "1"])
    assert_array_equal(law.t, [50, np.inf, 0, 50, 1])
    assert_allclose(law.mean_c, ordered.mean_c[[2, 3, 0, 2, 1]])
    assert_allclose(law.p, ordered.p[[2, 3, 0, 2, 1]])


def test_a_grid_that_cannot_meet_the_tolerance_refuses(secular):
    with pytest.raises(pn.AccuracyError, match="tolerance=1e-09"):
        pn.density(secular(0.04), 100, tolerance=1e-9)


def test_a_coarse_grid_refines_itself(secular):
    law = pn.density(secular(0.044), 200 * np.pi, resolution=0.25)
    assert law.mean_c[0] == pytest.approx(REFERENCE[0.044][0], abs=0.002)
    assert len(law.c) > len(pn.density(law.model, 1, resolution=0.25, tolerance=None).c)


@pytest.mark.parametrize(
    "solver", [lambda m: pn.density(m, 1), pn.relaxation_times, pn.committor, pn.escape_times]
)
@pytest.mark.parametrize("alpha", [0, 0.005, 0.6, 0.500002])
def test_noise_outside_the_range_is_refused(secular, solver, alpha):
    with pytest.raises(ValueError, match=f"alpha={alpha}"):
        solver(secular(alpha))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("times", -1),
        ("times", np.nan),
        ("times", []),
        ("times", 1e13),
        ("start", (-1, 1)),
        ("start", (1, 1e3)),
        ("resolution", 0),
        ("resolution", 1000),
        ("tolerance", "x"),
    ],
)
def test_a_bad_argument_is_named(secular, name, value):
    with pytest.raises(ValueError, match=name):
        pn.density(secular(0.1), **{"times": 1, name: value})


@pytest.mark.parametrize("t", [1e5, np.inf])
def test_too_many_periods_point_to_the_secular_model(t):
    with pytest.raises(ValueError, match=r"model.secular\(\)"):
        pn.density(pn.Model(pn.Light.biased()), t)


def test_the_weakest_noise_may_be_a_float32(secular):
    law = pn.density(secular(np.float32(0.01)), 0)
    assert law.mean_c[0] == pytest.approx(-1 / 3)


def test_the_launch_follows_the_noise_free_flow_and_paints_it_the_right_way_round():
    model, t = pn.Model(pn.Light.biased(omega=5), 0.01), np.linspace(0, 3, 13)
    law = pn.density(model, t, tolerance=None)
    flow = pn.simulate(pn.Model(model.light, 0), 3, dt=0.001, times=t)
    assert_allclose(law.mean_c, flow.mean_c, atol=2e-3)
    assert_allclose(law.marginal @ law.c * (law.c[1] - law.c[0]), law.mean_c, atol=1e-9)
    mean_D = np.array([law.p.sum(axis=2), law.p.sum(axis=1)]) @ law.D * law.cell_area
    assert_allclose(mean_D.T, flow.D[0], atol=2e-3)
    assert np.isnan(law.error)


def test_a_start_on_the_line_of_symmetry_has_no_mean_sign_at_any_time():
    law = pn.density(pn.Model(pn.Light.constant(0, 0), 0.05), [0, 1e-9, 1], start=(0.5, 0.5))
    assert_allclose(law.mean_sign, 0, atol=1e-3)


def test_a_time_asked_for_many_times_is_launched_once(secular, monkeypatch):
    launched, launch = [], two_variables.launch
    monkeypatch.setattr(
        two_variables, "launch", lambda *given: launched.append(given) or launch(*given)
    )
    law = pn.density(secular(0.1), [1] * 20)
    assert [len(times) for _, _, times in launched] == [2]  # With the handover.
    assert_array_equal(law.p[0], law.p[19])


@pytest.mark.parametrize(
    ("light", "alpha", "arguments", "message"),
    [
        ((0, 0), 0, {}, r"alpha=0 has no density.*simulate\(\)"),
        ((0, 0), 0.1, {"times": 2e12}, r"times holds 2e\+12: they may reach 1e\+12, or be np.inf"),
        ((0, 0), 0.1, {"start": (101, 1)}, "start holds 101"),
        ((21, 0), 0.1, {}, "phi holds 21"),
        ((0, 0), 0.1, {"resolution": 100}, r"the limit is 0.6 GB"),
    ],
)
def test_each_limit_in_the_manual_is_refused_with_its_value(light, alpha, arguments, message):
    with pytest.raises(ValueError, match=message):
        pn.density(pn.Model(pn.Light.constant(*light), alpha), **{"times": 10} | arguments)
