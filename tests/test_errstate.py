"""A reader who hunts a NaN tells NumPy to raise. Numbers that merely vanish must not stop that."""

import numpy as np
import pytest

import physarum_nb as pn

SOLVERS = {
    "force": lambda m: pn.force(1e-200),
    "simulate": lambda m: pn.simulate(pn.Model(m.light, 0), 2000, start=(0.01, 1)).c,
    "basin": lambda m: pn.basin(m, [(0.1, 1)]),
    "basin_borders": lambda m: pn.basin_borders(m)[0],
    "density": lambda m: pn.density(m, [0.1, 600, np.inf]).mean_c,
    "relaxation_times": pn.relaxation_times,
    "committor": pn.committor,
    "escape_times": lambda m: pn.escape_times(m).lifetime,
    "stationary": lambda m: pn.Reduced.slow_manifold(pn.Model(m.light, 0.002)).stationary,
    "evolve": lambda m: pn.Reduced.slow_manifold(m).evolve([1, 100]).mean_c,
    "matching_alpha": lambda m: pn.matching_alpha(m, 1e-3),
}


@pytest.mark.parametrize("name", SOLVERS)
def test_a_solver_gives_the_same_while_numpy_raises(name, secular):
    with np.errstate(all="raise"):
        strict = SOLVERS[name](secular(0.05))
    np.testing.assert_allclose(strict, SOLVERS[name](secular(0.05)), rtol=1e-9)
