"""Which arrays a subclass's drift must take, and which it need not."""

import numpy as np
import pytest
from scipy.interpolate import interp1d

import physarum_nb as pn

pytestmark = pytest.mark.filterwarnings("error")
DIM = pn.Light.constant(0.1, 0)


def with_drift(drift):
    class Odd(pn.Model):
        def drift(self, D, t=None):
            return drift(D)

    return Odd(DIM, 0.1)


def unpacked(D):
    first, second = D
    return np.array([1 - first, 0.5 - second])


@pytest.mark.parametrize("drift", [unpacked, lambda D: [1 - D[0], 0.5 - D[1]]])
def test_a_drift_for_one_pair_is_refused_with_its_shapes(drift):
    model = with_drift(drift)
    for n_paths in 1, 2, 3:
        with pytest.raises(ValueError, match=r"Odd's drift must take many pairs.*\(\.\.\., 2\)"):
            pn.simulate(model, 1, n_paths)
    with pytest.raises(ValueError, match="must take many pairs"):
        pn.Reduced.slow_manifold(model)


def test_a_drift_that_mixes_the_runs_is_warned_of_and_is_right_for_one():
    model = with_drift(lambda D: pn.force(D / D.sum()) - (1.1, 1) * D)
    with pytest.warns(pn.AccuracyWarning, match="rate changed among others"):
        pn.simulate(model, 1, 2)
    paper = pn.simulate(pn.Model(DIM, 0.1), 1, seed=1)
    np.testing.assert_allclose(pn.simulate(model, 1, seed=1).D, paper.D, atol=1e-5)


@pytest.mark.parametrize(
    "drift, rests",
    [
        (lambda D: np.column_stack([1 - D[:, 0], 2 - D[:, 1]]), [(1, 2), (1, 2)]),
        (lambda D: np.array([[1], [2]]) - D, [(1, 1), (2, 2)]),
    ],
    ids=["by columns", "a parameter for each run"],
)
def test_a_drift_for_rows_of_pairs_is_simulated(drift, rests):
    run = pn.simulate(type(with_drift(drift))(DIM, 0), 20, 2)
    np.testing.assert_allclose(run.D[:, -1], rests, atol=1e-6)


@pytest.mark.parametrize("n_paths", [2, 3])
@pytest.mark.parametrize("one_start", [True, False])
def test_a_drift_may_need_all_of_its_runs(n_paths, one_start):
    feed = np.arange(n_paths)

    def fed(D):
        rates = 1 - D
        rates[:, 0] += feed
        return rates

    start = (0.5, 1) if one_start else np.ones((n_paths, 2))
    run = pn.simulate(type(with_drift(fed))(DIM, 0), 20, n_paths, start=start)
    np.testing.assert_allclose(run.D[:, -1], [(1 + k, 1) for k in feed], atol=1e-6)


@pytest.mark.parametrize(
    "drift",
    [interp1d([1.5, 3], [0.5, -1]), lambda D: np.sqrt(0.5) - np.sqrt(D - 1.5)],
    ids=["a table", "a root"],
)
def test_a_drift_need_hold_only_where_the_runs_go(drift):
    run = pn.simulate(type(with_drift(drift))(DIM, 0), 40, 3, start=(1.6, 2.99))
    np.testing.assert_allclose(run.D[:, -1], 2, atol=1e-6)


def test_a_drift_is_never_handed_all_the_runs_at_once():
    sizes = set()
    model = with_drift(lambda D: sizes.add(len(D)) or 1 - D)
    for start in (0.5, 1), np.ones((10_000, 2)):
        pn.simulate(model, 0.05, 10_000, start=start, times=[0.05])
    assert max(sizes) == 4096
