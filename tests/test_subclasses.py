"""A subclass's own physics is obeyed or refused, and a refusal names a way that works."""

import re
import threading
from dataclasses import InitVar, dataclass, field
from functools import cache, cached_property

import numpy as np
import pytest
from scipy.optimize import root

import physarum_nb as pn
from physarum_nb.display import Mould

DIM = pn.Light.constant(0.1, 0)
PAIR = pn.Network([(0, 1), (0, 1)], 0, 1, lamp=[1, 2])


class Fed(pn.Model):
    """Its state is no field, so `dataclasses.replace` would lose it."""

    def __init__(self, *arguments, feed=0.0, **named):
        super().__init__(*arguments, **named)
        self.feed = feed

    def drift(self, D, t=None):
        return super().drift(D, t) + self.feed


@dataclass(frozen=True)
class Shaded(pn.Model):
    """In disguise, the paper's model under more light."""

    shade: float = 0.3

    def drift(self, D, t=None):
        return super().drift(D, t) - self.shade * np.asarray(D)


@dataclass(frozen=True)
class Damped(pn.Model):
    """The same, said through the damping."""

    shade: float = 0.3

    @property
    def damping(self):
        return super().damping + self.shade


@dataclass(frozen=True)
class Labelled(pn.Model):
    label: str = "mine"

    @cached_property
    def contrast(self):
        return np.ptp(self.light.phi)


class Sine(pn.Light):
    def __call__(self, t):
        wave = 0.1 * np.sin(self.omega * np.asarray(t))
        return np.stack([0.1 + wave, 0.1 - wave], axis=-1)


class Thrifty(Shaded):
    """The same again. It writes into its argument, and keeps one array for its results."""

    def drift(self, D, t=None):
        result = vars(self).setdefault("results", {}).setdefault(D.shape, np.empty(D.shape))
        result[:] = pn.Model.drift(self, D, t)
        D *= self.shade
        result -= D
        return result


ANY_DRIFT = {
    "simulate": lambda m: pn.simulate(m, 5.02, 3, seed=1).D,
    "density": lambda m: pn.density(m, [0.5, 2, 30]).mean_c,
    "shares": lambda m: pn.density(m.secular(), [1, 30, np.inf]).shares,
    "wells": lambda m: pn.density(m, 1).wells,
    "relaxation_times": lambda m: np.log(pn.relaxation_times(m.secular())),
    "lift": lambda m: m.lift([-1, 0.2, 1]),
    "slow_manifold": lambda m: pn.Reduced.slow_manifold(m).mu,
    "equation_free": lambda m: pn.Reduced.equation_free(m, n_bursts=50, points=5).mu,
    "matching_alpha": lambda m: pn.matching_alpha(m, 1e-3),
}
CLOSED_FORM = {
    "fixed_points": lambda m: [point.D for point in pn.fixed_points(m)],
    "jacobian": lambda m: pn.jacobian(m, (0.3, 0.6)),
    "fold": lambda m: pn.fold(m).difference,
    "basin": lambda m: pn.basin(m, [(0.1, 1), (0.5, 0.6), (1, 0.1)]),
    "basin_borders": lambda m: pn.basin_borders(m)[0][[0, -1]],
    "committor": lambda m: pn.committor(m.secular()),
    "escape_times": lambda m: np.log(pn.escape_times(m.secular()).lifetime),
}
COMPILED = {"network": lambda m: PAIR.simulate(m, 5, seed=1).D}
EVERY = ANY_DRIFT | CLOSED_FORM | COMPILED


@cache
def plain_result(solver, shade=0.0):
    """Of the paper's model, under a light that is stronger by `shade`."""
    light = pn.Light.biased(omega=1)
    return EVERY[solver](pn.Model(pn.Light(light.omega, light.edges, light.phi + shade), 0.1))


@pytest.mark.parametrize(
    ("kind", "solver"),
    [(kind, name) for kind in (Shaded, Thrifty) for name in ANY_DRIFT]
    + [(Damped, name) for name in ANY_DRIFT | CLOSED_FORM],
)
def test_a_subclass_gives_what_the_same_equations_give_in_a_plain_model(kind, solver):
    model, solve = kind(pn.Light.biased(omega=1), alpha=0.1), EVERY[solver]
    expected = plain_result(solver, model.shade)
    assert not np.allclose(expected, plain_result(solver), atol=1e-3)
    on_a_grid = solver in {"density", "shares", "relaxation_times", "committor", "escape_times"}
    np.testing.assert_allclose(solve(model), expected, atol=3e-3 if on_a_grid else 1e-5)


@pytest.mark.parametrize(
    ("kind", "solver"), [(Shaded, name) for name in CLOSED_FORM | COMPILED] + [(Damped, "network")]
)
def test_a_solver_that_cannot_obey_refuses(kind, solver):
    with pytest.raises(TypeError, match=rf"{kind.__name__} overrides Model\.d.*simulate\(\)"):
        EVERY[solver](kind(DIM, alpha=0.1))


@pytest.mark.parametrize("solver", EVERY)
def test_a_subclass_that_only_adds_things_changes_nothing(solver):
    class Named(pn.Light):
        name = "uneven"

    model = Labelled(Named.biased(omega=1), 0.1)
    np.testing.assert_array_equal(EVERY[solver](model), plain_result(solver))


@pytest.mark.parametrize("model", [Shaded(DIM), Damped(DIM), pn.Model(Sine.symmetric(omega=1))])
def test_a_live_mould_refuses_physics_that_its_script_does_not_have(model):
    with pytest.raises(TypeError, match="overrides"):
        Mould(model)
    assert "<script" in Mould(Labelled(DIM))._repr_html_()


def test_the_secular_model_keeps_what_a_subclass_holds_and_drops_what_it_cached():
    assert Fed(pn.Light.biased(), feed=0.1).secular().feed == 0.1
    model = Labelled(pn.Light.biased(), label="yours")
    assert model.contrast == 0.6
    assert (model.frozen(1).label, model.frozen(1).contrast) == ("yours", 0.25)


@dataclass(frozen=True, slots=True)
class Slotted(pn.Model):
    label: str = "mine"


@dataclass(frozen=True)
class Talkative(pn.Model):
    verbose: InitVar[bool] = False
    contrast: float = field(init=False)

    def __post_init__(self, verbose):
        super().__post_init__()
        vars(self).update(contrast=np.ptp(self.light.phi), label="loud" if verbose else "mine")


class Derived(pn.Model):
    __slots__ = ("contrast",)

    def __init__(self, light, alpha=0.05, epsilon=0.2, label="mine"):
        super().__init__(light, alpha, epsilon)
        self.contrast, self.label, self.lock = np.ptp(light.phi), label, threading.Lock()
        self.glow, self.say = lambda: light(0), lambda: label


class Ready(pn.Model):
    """Its constructor takes none of the fields."""

    def __init__(self, label):
        self.label = label
        super().__init__(pn.Light.biased())

    def __post_init__(self):
        super().__post_init__()
        self.contrast = np.ptp(self.light.phi)


@pytest.mark.parametrize(
    "model",
    [
        Slotted(pn.Light.biased(), label="loud"),
        Talkative(pn.Light.biased(), verbose=True),
        Derived(pn.Light.biased(), label="loud"),
        Ready("loud"),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_change_of_light_keeps_what_was_given_and_renews_what_was_derived(model):
    for changed, phi in (model.secular(), (0.125, 0.15)), (model.frozen(1), (0.25, 0)):
        assert (type(changed), changed.label) == (type(model), "loud")
        assert changed.light == pn.Light.constant(*phi)
        assert type(model) is Slotted or changed.contrast == pytest.approx(np.ptp(phi))
    assert model.light == pn.Light.biased()


def test_functions_and_what_cannot_be_pickled_follow_the_same_rule():
    model = Derived(pn.Light.biased(), label="loud")
    model.note = "set later"
    held = model.frozen(1)
    assert (held.glow().tolist(), held.say()) == ([0.25, 0], "loud")
    assert (held.lock, held.note) == (model.lock, "set later")


@pytest.mark.parametrize("solver", ["density", "matching_alpha"])
def test_slots_change_no_result(solver):
    light = pn.Light.biased(omega=1)
    np.testing.assert_array_equal(EVERY[solver](Slotted(light, 0.1)), plain_result(solver))


class Counting(pn.Model):
    def drift(self, D, t=None):
        return super().drift(D, t)


class Logged(pn.Light):
    def __call__(self, t):
        return super().__call__(t)

    @cached_property
    def mean(self):
        return np.diff(self.edges) @ self.phi


@pytest.mark.parametrize("model", [Counting(DIM), pn.Model(Logged.constant(0.1, 0))])
@pytest.mark.parametrize("solver", ["fixed_points", "network"])
def test_an_override_that_changes_nothing_is_only_warned_of(model, solver):
    with pytest.warns(UserWarning, match="An override is ignored") as caught:
        result = EVERY[solver](model)
    assert caught[0].filename == __file__
    np.testing.assert_allclose(result, EVERY[solver](pn.Model(DIM)), rtol=1e-14)


def with_drift(drift):
    class Odd(pn.Model):
        def drift(self, D, t=None):
            return drift(D)

    return Odd(DIM, 0.1)


@pytest.mark.parametrize("boundary", ["clamp", "mirror"])
def test_the_steps_in_numpy_are_the_kernel_s_over_many_paths_and_steps(boundary):
    light, n_paths = pn.Light.biased(), 4100
    options = {"times": [7.03, 0, 3, 3], "seed": 3, "boundary": boundary, "start": (0.01, 1)}
    own = pn.simulate(Fed(light, 0.1), 7.03, n_paths, **options)
    compiled = pn.simulate(pn.Model(light, 0.1), 7.03, n_paths, **options)
    np.testing.assert_allclose(own.D, compiled.D, atol=1e-5)


@pytest.mark.parametrize(("feed", "alpha"), [(0.1, 0.1), (0.6, 0.03)])
def test_runs_and_density_agree_on_a_drift_that_is_not_the_paper_s(feed, alpha):
    model = Fed(DIM, alpha, feed=feed)
    law = pn.density(model, [1, 30])
    run = pn.simulate(model, 30, 1000, dt=0.01, times=law.t, seed=1, boundary="mirror")
    assert np.all(np.abs(run.mean_c - law.mean_c) < 4 * run.stderr_c + 0.002)
    mean_D_1 = law.p[1].sum(axis=1) @ law.D * law.cell_area
    assert mean_D_1 == pytest.approx(run.D[:, 1, 0].mean(), abs=0.01)


def test_the_density_finds_the_stable_states_that_fixed_points_refuses():
    model = Fed(DIM, 0.1, feed=0.1)
    rest = root(model.drift, (0.5, 1)).x
    assert pn.density(model, np.inf).wells == pytest.approx([pn.risk(rest)], abs=1e-6)


def test_a_network_takes_as_its_force_the_growth_that_it_refuses_as_a_drift():
    def fed(load):
        return pn.force(load) + 0.1

    tubes = PAIR.simulate(pn.Model(DIM, 0), 20, start=(0.5, 1), force=fed)
    np.testing.assert_allclose(tubes.D, pn.simulate(Fed(DIM, 0, feed=0.1), 20).D, atol=1e-5)


def test_a_drift_with_its_own_clock_is_simulated_and_has_no_density():
    class Pulsed(pn.Model):
        def drift(self, D, t=None):
            return -np.asarray(D) + 1 + (0 if t is None else np.cos(t))

    model = Pulsed(DIM, 0.1)
    for solve in (lambda: pn.density(model, 10), lambda: pn.relaxation_times(model)):
        with pytest.raises(TypeError, match=r"only the light: use simulate\(\)"):
            solve()
    run = pn.simulate(Pulsed(DIM, 0), 6, dt=0.002, start=(1.5, 1.5))
    assert run.D[0, :, 0] == pytest.approx(1 + (np.cos(run.t) + np.sin(run.t)) / 2, abs=2e-3)


def loosely_held(D):
    """The total relaxes at the rate 1, but only very near its rest."""
    total = D.sum(axis=-1, keepdims=True)
    return D / total * np.tanh(100 * (1 - total)) / 100


@pytest.mark.parametrize(
    ("drift", "solve", "message"),
    [
        (lambda D: 50 * (1 - D), lambda m: pn.simulate(m, 1), "unstable at the drift's"),
        (lambda D: np.where(D > 1.1, np.nan, 1), lambda m: pn.simulate(m, 1), "infinite or NaN"),
        (lambda D: 0.1 + 0 * D, lambda m: pn.density(m, 9), "does not have one stable value"),
        (lambda D: 50 * (1 - D), lambda m: pn.density(m, 9), "relaxes at rates from 50"),
        (loosely_held, lambda m: pn.density(m, 9), "leaves the grid"),
    ],
)
def test_a_drift_beyond_a_solver_s_reach_is_refused(drift, solve, message):
    with pytest.raises(ValueError, match=message):
        solve(with_drift(drift))


def test_a_drift_that_was_swapped_in_later_counts_too(monkeypatch):
    monkeypatch.setattr(pn.Model, "drift", lambda self, D, t=None: 0 * D)
    assert np.all(pn.simulate(pn.Model(DIM, 0), 1).D == (0.5, 1))
    with pytest.raises(TypeError, match="overrides"):
        pn.fixed_points(pn.Model(DIM))


@pytest.mark.parametrize("solver", [*EVERY, "period_times"])
def test_every_solver_refuses_a_light_that_its_steps_do_not_describe(solver):
    solvers = EVERY | {"period_times": lambda m: pn.period_times(m.light, 1)}
    with pytest.raises(TypeError, match=r"Sine overrides Light\.__call__.*Light\.steps"):
        solvers[solver](pn.Model(Sine.symmetric(omega=1), 0.1))


@pytest.mark.parametrize("measure", [pn.overlap, pn.period_mean, pn.variation])
def test_the_measures_refuse_such_a_light_too(measure):
    run = pn.simulate(pn.Model(pn.Light.symmetric(omega=1)), 20, seed=1)
    stored = pn.Ensemble(**vars(run) | {"model": pn.Model(Sine.symmetric(omega=1))})
    with pytest.raises(TypeError, match="Sine overrides"):
        measure(stored)


def test_the_line_in_the_refusal_samples_the_light():
    light = Sine.symmetric(omega=0.5)
    with pytest.raises(TypeError) as refusal:
        pn.simulate(pn.Model(light), 1)
    line = re.search(r"Light\.steps.*\)", str(refusal.value))[0]
    sampled = eval(line, {"Light": pn.Light, "np": np, "light": light})
    model, D = pn.Model(light, 0), np.array([0.5, 1.0])
    for step in range(400):
        D = D + 0.05 * model.drift(D, (step + 0.5) * 0.05)
    assert pn.simulate(pn.Model(sampled, 0), 20).D[0, -1] == pytest.approx(D, abs=2e-4)


def test_what_getstate_leaves_out_is_dropped_unless_pickle_could_not_hold_it():
    class Lazy(pn.Model):
        @property
        def damping(self):
            with self.lock:
                return vars(self).setdefault("cached", 1 + 2 * self.light.mean)

        def __getstate__(self):
            return {k: v for k, v in vars(self).items() if k not in ("cached", "lock")}

    model = Lazy(pn.Light.biased())
    model.lock = threading.Lock()
    assert model.damping.tolist() == pytest.approx([1.25, 1.3])
    assert model.frozen(1).damping.tolist() == [1.5, 1]
