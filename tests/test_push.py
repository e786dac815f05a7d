"""The push, in both simulators. `.ci/wheel` runs this file alone, so it uses no fixture of ours."""

import math
import pickle
import threading
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import physarum_nb as pn
from physarum_nb.integrator import push as tables

DARK = pn.Model(pn.Light.constant(0, 0), alpha=0)
LIT = pn.Model(pn.Light.constant(0.1, 0), alpha=0.1)
PAIR = pn.Network([(0, 1), (0, 1)], 0, 1, lamp=[1, 2])


class Unchanged(pn.Model):
    def drift(self, D, t=None):
        return super().drift(D, t)


def in_numpy(model, *arguments, **options):
    return pn.simulate(Unchanged(model.light, model.alpha), *arguments, **options)


SIMULATORS = {"paths": pn.simulate, "network": PAIR.simulate, "own drift": in_numpy}
each_simulator = pytest.mark.parametrize("simulate", SIMULATORS.values(), ids=SIMULATORS)


def shaking(t):
    return 0.3 * np.sin(2 * np.pi * t / 5)


def plain_loop(model, t_end, n_runs, push, boundary, dt=0.05):
    n_steps = math.ceil(t_end / dt)
    ends = np.minimum(np.arange(n_steps + 1) * dt, t_end)
    middles = (ends[1:] + ends[:-1])[:, None] / 2
    u = np.broadcast_to(push(middles) if callable(push) else push, (n_runs, n_steps, 2))
    D, normals = np.tile([0.5, 1.0], (n_runs, 1)), pn.noise(1, n_runs, n_steps)
    for k, h in enumerate(np.diff(ends)):
        D = D + h * (model.drift(D) + u[:, k]) + model.alpha * np.sqrt(h) * normals[:, k]
        D = np.abs(D) if boundary == "mirror" else np.maximum(D, 0)
    return D


@each_simulator
def test_equal_paths_answer_a_sinusoid_as_the_closed_form_says(simulate):
    """Their shares stay at a half, so dD/dt = f(1/2) - D + s sin ωt."""
    s, omega, rest = 0.3, 2 * np.pi / 5, pn.force(0.5)
    start = rest - s * omega / (1 + omega**2)
    run = simulate(DARK, 6, dt=0.002, start=(start, start), push=shaking)
    wave = s * (np.sin(omega * run.t) - omega * np.cos(omega * run.t)) / (1 + omega**2)
    assert_allclose(run.D[0, :, 0], rest + wave, atol=5e-4)


def test_a_steady_push_props_a_dead_end_open_and_a_negative_one_shuts_it():
    net = pn.Network([(0, 1), (1, 2), (1, 3)], 0, 1)
    assert_allclose(net.simulate(DARK, 40, push=[0.5, 0.05, -0.05]).D[0, -1], [1.5, 0.05, 0])


PUSHES = {
    "a number": lambda n: 0.05,
    "each tube": lambda n: (0.1, -0.1),
    "each run": lambda n: np.linspace(-0.1, 0.2, n)[:, None, None],
    "each step": lambda n: np.linspace(0.3, -0.2, 101)[:, None],
    "all three": lambda n: np.random.default_rng(0).normal(0, 0.3, (n, 101, 2)),
    "in step": lambda n: shaking,
    "against": lambda n: lambda t: shaking(t) * (1, -1),
    "own strengths": lambda n: lambda t: np.linspace(1, 2, n)[:, None, None] * shaking(t) * (1, 2),
}


@each_simulator
@pytest.mark.parametrize("kind", PUSHES)
@pytest.mark.parametrize(("alpha", "boundary"), [(0, "clamp"), (0.1, "clamp"), (0.1, "mirror")])
def test_every_form_of_push_agrees_with_a_plain_loop(simulate, kind, alpha, boundary):
    model = pn.Model(LIT.light, alpha)
    for n_runs in 1, 19, 258:  # Alone, in a part of a block, and in blocks with odd runs.
        push = PUSHES[kind](n_runs)
        run = simulate(model, 5.03, n_runs, start=(0.5, 1), seed=1, boundary=boundary, push=push)
        assert_allclose(run.D[:, -1], plain_loop(model, 5.03, n_runs, push, boundary), atol=1e-5)


@each_simulator
@pytest.mark.parametrize("kind", ["each step", "in step", "own strengths"])
def test_neither_stretches_nor_threads_change_a_bit(simulate, kind, monkeypatch):
    model, options = pn.Model(pn.Light.biased(), 0.1), {"seed": 1, "push": PUSHES[kind](258)}
    whole = simulate(model, 5.03, 258, threads=1, **options)
    monkeypatch.setattr(tables, "_VALUES_AT_ONCE", 1)
    monkeypatch.setattr("physarum_nb.integrator.threads.CALL_SIZE", 1)
    assert_array_equal(simulate(model, 5.03, 258, threads=3, **options).D, whole.D)


@each_simulator
def test_a_push_of_nothing_changes_no_bit(simulate):
    plain = simulate(LIT, 5, 130, seed=1)
    for push in 0, lambda t: 0 * t, np.zeros((130, 1, 2)):
        assert_array_equal(simulate(LIT, 5, 130, seed=1, push=push).D, plain.D)


def test_a_function_is_called_in_the_readers_thread_and_only_within_the_run():
    calls = []

    def push(t):
        calls.append((threading.get_ident(), t.min(), t.max()))
        return 0.0

    pn.simulate(LIT, 500.02, 1000, push=push, threads=2)
    threads, first, last = zip(*calls, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert (min(first), max(last)) == pytest.approx((0.025, 500.01))


@pytest.mark.parametrize("simulate", [pn.simulate, PAIR.simulate])
def test_memory_does_not_grow_with_the_length_of_a_run(simulate):
    def peak(t_end):
        tracemalloc.start()
        simulate(LIT, t_end, push=shaking)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(1)
    assert peak(4e5) < 1.1 * peak(1e5)


@each_simulator
@pytest.mark.parametrize(
    ("push", "message"),
    [
        ([1, 2, 3], r"shape \(3,\).*\(runs, steps, tubes\) = \(3, 20, 2\)"),
        (np.zeros((3, 2)), r"shape \(3, 2\).*\(runs, 1, 1\)"),
        (np.zeros((1, 3, 20, 2)), r"shape \(1, 3, 20, 2\)"),
        (lambda t: t.ravel(), r"given 4 times, and returned an array of shape \(4,\)"),
        (lambda t: np.ones((3, 1)), r"shape \(3, 1\)"),
        (np.nan, "push is nan, but it must be finite"),
        (lambda t: np.where(t > 0.5, np.inf, 0), r"push is inf at t=0\.525,"),
        (np.where(np.arange(20) > 9, 1e13, 0)[:, None], r"push is 1e\+13 at t=0\.525,"),
        ("gentle", "push must hold real numbers"),
        (lambda t: None, "What push returns must hold real numbers"),
    ],
)
def test_a_bad_push_is_refused_with_its_shape_or_its_time(simulate, push, message):
    with pytest.raises(ValueError, match=message):
        simulate(LIT, 1, 3, push=push)


@pytest.mark.parametrize("push", [math.sin, lambda t: 1 if t > 5 else 0, lambda t, D: t])
def test_a_function_of_one_time_is_told_what_it_gets(push):
    with pytest.raises((TypeError, ValueError)) as refusal:
        pn.simulate(LIT, 1, push=push)
    assert "many times at once" in refusal.value.__notes__[0]


@pytest.mark.parametrize("simulate", [pn.simulate, PAIR.simulate])
@pytest.mark.parametrize(
    ("push", "words"),
    [(0.05, "0.05"), ((0.1, 0), "array of shape (2,)"), (lambda t: 0.1 * t, "<lambda>(t)")],
)
def test_a_pushed_result_says_so_and_pickles(simulate, push, words):
    run = simulate(LIT, 1, seed=1, push=push)
    assert_array_equal(simulate(LIT, 1, seed=1, push=run.push).D, run.D)
    stored = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(run))))
    assert f"push={words}," in repr(run) == repr(stored)
    assert_array_equal(stored.D, run.D)
    assert "push" not in repr(simulate(LIT, 1))
    if callable(push):
        with pytest.raises(TypeError, match="pass that function as push"):
            simulate(LIT, 1, push=stored.push)


def test_the_result_keeps_the_push_that_it_had():
    push = np.array([0.1, 0])
    run = pn.simulate(LIT, 1, push=push)
    push[:] = 5
    assert run.push.tolist() == [0.1, 0]


@pytest.mark.parametrize(
    ("model", "force"),
    [(LIT, lambda q, t: q), (LIT, lambda q: q - 0.1), (Unchanged(LIT.light), "sigmoid")],
    ids=["a force with a clock", "a negative force", "a subclass"],
)
@pytest.mark.filterwarnings("error")
def test_what_a_network_cannot_follow_points_to_push(model, force):
    with pytest.raises((TypeError, ValueError, UserWarning), match="push"):
        PAIR.simulate(model, 1, force=force)
