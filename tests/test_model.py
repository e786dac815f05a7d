import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import physarum_nb as pn


def test_force_is_the_papers():
    x = np.linspace(0, 1, 11)
    assert_allclose(pn.force(x, 0.3), 1.3 * x**2 / (0.3 + x**2))


def test_two_closed_paths_share_equally():
    assert_allclose(pn.risk([(0, 0), (0.5, 1), (2, 0)]), [0, -1 / 3, 1])
    assert_allclose(pn.Model(pn.Light.biased()).drift((0, 0)), [2 / 3, 2 / 3])


def test_lights_follow_the_papers_schedules():
    symmetric, biased = pn.Light.symmetric(2 * np.pi), pn.Light.biased(2 * np.pi)
    assert_array_equal(symmetric([0, 0.5, 1.25, -0.25]), [(0.1, 0), (0, 0.1), (0.1, 0), (0, 0.1)])
    assert_array_equal(biased([0.4, 0.6, 0.8]), [(0, 0), (0.25, 0), (0.25, 0.6)])
    assert_array_equal(biased.c_r([0.4, 0.6, 0.8]), [0, -1, 1])
    assert_allclose(symmetric.mean, [0.05, 0.05])


def test_secular_model_keeps_all_but_the_flicker():
    model = pn.Model(pn.Light.biased(), 0.03, 0.1).secular()
    assert_allclose(model.damping, [1.125, 1.15])
    assert (model.alpha, model.epsilon, model.light.is_constant) == (0.03, 0.1, True)
    assert model.secular() == model == pickle.loads(pickle.dumps(model))


def test_stretches_tile_the_interval():
    pieces = list(pn.Light.biased(2 * np.pi).stretches(0.6, 1.55))
    assert_allclose(pieces, [(0.6, 0.75, 1), (0.75, 1, 2), (1, 1.5, 0), (1.5, 1.55, 1)])


def test_numbers_may_be_text_or_numpy_scalars():
    typed = pn.Model(pn.Light.symmetric("1e-3"), np.float32(0.5), np.array(0.2))
    assert typed == pn.Model(pn.Light.symmetric(0.001), 0.5)


@pytest.mark.parametrize("value", [-1, np.nan, np.inf, "fast", None, True, 1j, [0.1]])
@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("alpha", lambda v: pn.Model(pn.Light.biased(), alpha=v)),
        ("epsilon", lambda v: pn.Model(pn.Light.biased(), epsilon=v)),
        ("omega", pn.Light.biased),
        ("strength", lambda v: pn.Light.symmetric(1, v)),
        ("phi_2", lambda v: pn.Light.constant(0, v)),
    ],
)
def test_a_bad_number_is_named(name, make, value):
    with pytest.raises(ValueError, match=name):
        make(value)


@pytest.mark.parametrize(
    "edges", [[0.1, 0.5, 1], [0, 0.5, 2], [0, 1, 1], [1, 0.5, 0], [0, np.nan, 1], [[0, 1]], 1]
)
def test_edges_must_rise_from_0_to_1(edges):
    with pytest.raises(ValueError, match="edges"):
        pn.Light.steps(1, edges, [(0, 0), (1, 1)])


@pytest.mark.parametrize("phi", [[(0, 0)], [(0, -1), (0, 0)], [(0, 0), (1,)], [0, 1]])
def test_phi_must_be_one_pair_for_each_piece(phi):
    with pytest.raises(ValueError, match="phi"):
        pn.Light.steps(1, [0, 0.5, 1], phi)


def test_zero_epsilon_and_a_missing_light_are_refused():
    with pytest.raises(ValueError, match="epsilon=0 must be positive"):
        pn.Model(pn.Light.biased(), epsilon=0)
    with pytest.raises(TypeError, match="light must be a Light"):
        pn.Model(0.05)


def test_import_loads_no_plotting_or_book_tools(python):
    heavy = "matplotlib", "ipywidgets", "xarray", "papermill", "sphinx", "joblib"
    script = f"""
        import sys, physarum_nb as pn
        [getattr(pn, name) for name in pn.__all__]
        print(sorted(set({heavy}) & set(sys.modules)))
    """
    assert python(script).stdout.read() == "[]\n"
