import itertools
import os
import random
import sys
import threading
import warnings

import joblib
import numba
import numpy as np
import pandas as pd
import pytest
import scipy.stats
import xarray as xr
from numpy.testing import assert_array_equal

import physarum_nb as pn
from physarum_nb._surroundings import CORES_FILE
from physarum_nb.integrator.threads import thread_count
from physarum_nb.sweep.reach import generators


def define(source):
    """The function f of some source, as a notebook cell would define it."""
    scope = {"__name__": "__main__"}
    exec(source, scope)
    return scope["f"]


def test_results_land_on_their_axes():
    def function(a, b):
        return {"sum": a + b, "e": pn.Estimate(a, b), "row": ("k", [a, b, 0]), "box": np.eye(2)}

    result = pn.sweep(function, a=np.array([1, 2]), b=["1e1", 20.0, 30])
    assert_array_equal(result["sum"], [[11, 21, 31], [12, 22, 32]])
    assert result.e_stderr.sel(a=2, b=10) == 10
    assert result.row.dims == ("a", "b", "k")
    assert result.box.shape == (2, 3, 2, 2)


def test_an_axis_may_hold_a_scalar_words_or_pairs():
    result = pn.sweep(
        lambda a, b, c: {"y": a * len(b) * sum(c)}, n_jobs=1, a=2, b="xyz", c=[(1, 2), (3, 4)]
    )
    assert_array_equal(result.y, [[[18, 42]]])


@pytest.mark.parametrize(
    ("given", "read"),
    [
        (["1_2", "12", "١٢", "1e-3", "inf"], ["1_2", 12, "١٢", 0.001, np.inf]),
        (["12345678901234567891"], [12345678901234567891]),
        (xr.DataArray([0.5, 2]), [0.5, 2]),
        (np.array(["2024-01-01"], "M8[ns]"), [pd.Timestamp("2024-01-01")]),
    ],
)
def test_an_axis_reads_plain_numbers_and_leaves_the_rest(given, read):
    seen = []
    result = pn.sweep(lambda x: seen.append(x) or {}, x=given, n_jobs=1)
    assert seen == list(result.indexes["x"]) == read


@pytest.mark.parametrize("names", [["007"], ["1.1", "1.10"]])
def test_a_name_that_is_read_as_a_number_warns(names):
    with pytest.warns(UserWarning, match=f"'{names[-1]}', which looks like a name"):
        pn.sweep(lambda take: {}, take=names, n_jobs=1)


@pytest.mark.parametrize("wrap", [xr.DataArray, pd.Series.copy, lambda rows: ("t", rows)])
def test_rows_are_aligned_by_their_labels(wrap):
    def function(k):
        t = pd.Index([[1, 2, 3], [3, 2, 1], [4, 2]][k], name="t")
        return {"y": wrap(pd.Series(10 * t, t)), "bare": ("t", -t.to_numpy())}

    result = pn.sweep(function, k=range(3), n_jobs=1)
    assert_array_equal(result.t, [1, 2, 3, 4])
    assert_array_equal(result.y, [[10, 20, 30, np.nan]] * 2 + [[np.nan, 20, np.nan, 40]])
    assert_array_equal(result.bare, -result.y / 10)


def test_a_data_array_keeps_its_order_units_and_coordinates():
    coordinates = {"a": ["z", "y"], "b": [2, 1], "width": ("a", [5, 6])}
    table = xr.DataArray([[1, 2], [3, 4]], coordinates, ("a", "b"), attrs={"units": "mm"})
    result = pn.sweep(lambda k: {"y": table.T if k else table}, k=[0, 1])
    for k in (0, 1):
        kept = result.set_coords("width").y.sel(k=k, drop=True)
        xr.testing.assert_identical(kept, table.rename("y"))


def test_rows_are_aligned_by_several_levels():
    def function(k):
        return {"y": pd.Series([1, 2], pd.MultiIndex.from_product([["a"], [0, k]], names=[*"uv"]))}

    result = pn.sweep(function, k=[1, 2], n_jobs=1)
    assert_array_equal(result.v, [0, 1, 2])
    assert_array_equal(result.y, [[1, 2, np.nan], [1, np.nan, 2]])


def test_labels_that_cannot_be_aligned_are_refused():
    with pytest.raises(ValueError, match="along 'y_dim_0' repeat"):
        pn.sweep(lambda k: {"y": pd.Series([1, 2], [k, k])}, k=[0, 1], n_jobs=1)


@pytest.mark.parametrize(
    "source",
    [
        "g = np.random.default_rng(0)\ndef f(k): return {'x': g.random()}",
        "def f(k, g=np.random.RandomState(0)): return {'x': g.rand()}",
        "import random\ng = [random.Random(0).random]\ndef f(k): return {'x': g[0]()}",
        "g = np.random.default_rng(0).random\nh = lambda: g()\ndef f(k): return {'x': h()}",
        "g = np.random.SeedSequence(0)\ndef f(k): return {'x': g.spawn(1)[0].pool[0]}",
        "class A:\n  g = np.random.default_rng(0)\ndef f(k): return {'x': A.g.random()}",
        "from numpy.random import normal\ndef f(k): return {'x': normal()}",
        "from random import gauss\ndef f(k): return {'x': gauss(0, 1)}",
        "from random import random\ndef f(k): return {'x': random()}",
        "from scipy.stats import norm\ndef f(k): return {'x': norm.rvs()}",
        "import scipy.stats\nlaw = scipy.stats.expon(2)\ndef f(k): return {'x': law.rvs()}",
        "def f(k, draw=np.random.rand): return {'x': draw()}",
        "g = {0: np.random.rand}.values()\ndef f(k): return {'x': [*g][0]()}",
        "class Draws:\n"
        "  def __init__(self, f): self.__wrapped__, self.g = f, np.random.default_rng(0)\n"
        "  def __call__(self, k): return self.__wrapped__(self.g)\n"
        "f = Draws(lambda g: {'x': g.random()})",
    ],
)
def test_drawing_from_a_shared_generator_warns_on_workers_only(source):
    function = define(f"import numpy as np\n{source}")
    with pytest.warns(pn.AccuracyWarning, match="generator that was made outside it") as caught:
        pn.sweep(function, k=range(3), n_jobs=2)
    assert len(caught) == 1
    assert len(set(pn.sweep(function, k=range(3), n_jobs=1).x.values)) == 3


def test_a_global_generator_warns_from_an_axis_and_at_a_single_point():
    with pytest.warns(pn.AccuracyWarning, match="made outside it"):
        pn.sweep(lambda law, k: {"x": law.rvs()}, law=[scipy.stats.norm()], k=[1, 2], n_jobs=2)
    with pytest.warns(pn.AccuracyWarning, match="made outside it"):
        pn.sweep(lambda k, draw=np.random.rand: {"x": draw()}, k=[1], n_jobs=2)


@pytest.mark.parametrize(
    "source",
    [
        "import numpy as np\ndef f(k): return {'x': np.random.normal()}",
        "import random\ndef f(k): return {'x': random.gauss(0, 1)}",
        "from scipy import stats\ndef f(k): return {'x': stats.norm.rvs()}",
        "from scipy.stats import norm\ndef f(k): return {'x': norm.rvs(random_state=k)}",
        "from scipy.stats import norm\ndef f(k): return {'x': norm.cdf(k / 9)}",
    ],
)
def test_a_workers_own_global_generator_gives_each_point_its_own_number(source):
    assert len(set(pn.sweep(define(source), k=range(6), n_jobs=2).x.values)) == 6


def test_a_module_that_seeds_the_global_generators_does_not_make_workers_alike(python, tmp_path):
    (tmp_path / "seeding.py").write_text(
        "import random, time, numpy as np\nrandom.seed(0)\nnp.random.seed(0)\n"
        "def f(k): return time.sleep(0.05) or {'x': np.random.rand(), 'y': random.random()}"
    )
    script = """
        import physarum_nb as pn, seeding
        result = pn.sweep(seeding.f, k=range(6), n_jobs=2)
        print(*result.x.values, *result.y.values)
    """
    drawn = {float(word) for word in python(script, cwd=tmp_path).stdout.read().split()}
    assert len(drawn - {np.random.RandomState(0).rand(), random.Random(0).random()}) == 12


def test_a_point_may_choose_its_own_kind_of_global_generator():
    def function(seed):
        np.random.set_bit_generator(np.random.PCG64(seed))
        return {"x": np.random.mtrand._rand.rand()}

    expected = [np.random.default_rng(seed).random() for seed in range(4)]
    assert_array_equal(pn.sweep(function, seed=range(4), n_jobs=2).x, expected)
    fresh = pn.sweep(lambda k: {"x": np.random.mtrand._rand.rand()}, k=range(4), n_jobs=2)
    assert len({*fresh.x.values, *expected}) == 8


def test_a_generator_that_is_held_but_not_drawn_from_does_not_warn():
    held = np.random.default_rng(0)

    def function(k):
        return {"x": (held if k < 0 else np.random.default_rng(k)).random()}

    assert generators(function) == [held]
    assert len(set(pn.sweep(function, k=range(3), n_jobs=2).x.values)) == 3


def test_a_point_that_kills_its_worker_is_named_and_the_rest_are_kept():
    def function(k):
        return os._exit(1) if k == 2 else sys.exit() if k == 9 else {"y": k}

    with pytest.raises(pn.SweepError, match=r"(?s)2 of 12 points failed: k=2; k=9.*died") as caught:
        pn.sweep(function, k=range(12), n_jobs=2)
    assert_array_equal(caught.value.partial.y, [np.nan if k in (2, 9) else k for k in range(12)])


def test_a_build_says_how_many_cores_to_use(tmp_path, monkeypatch):
    def function(k):
        cores.write_text(str(k))
        return {"process": os.getpid(), "threads": thread_count(None)}

    cores = tmp_path / "cores"
    cores.write_text("1")
    monkeypatch.setenv(CORES_FILE, str(cores))
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)
    monkeypatch.setattr("physarum_nb.integrator.threads._quota", lambda: 3)
    result = pn.sweep(function, k=[1, 2, 8])
    assert_array_equal(result.process, os.getpid())
    assert_array_equal(result.threads, [1, 2, 3])


def test_a_failing_point_is_named_and_the_rest_are_kept(tmp_path):
    with pytest.raises(
        pn.SweepError, match=r"(?s)1 of 3 points failed: x=0\..*ZeroDivision"
    ) as caught:
        pn.sweep(lambda x: {"y": 1 / x}, x=[1, 0, 2], cache=tmp_path)
    assert caught.value.failed == [{"x": 0}]
    assert_array_equal(caught.value.partial.y, [1, np.nan, 0.5])
    assert len(list(tmp_path.iterdir())) == 2


def test_a_workers_warning_reaches_the_caller():
    def function(x):
        warnings.warn("coarse", pn.AccuracyWarning, stacklevel=1)
        return {"y": x}

    with pytest.warns(pn.AccuracyWarning, match="At x=1: coarse"):
        pn.sweep(function, x=[1], n_jobs=2)


class AllAtOnce(joblib.parallel.ThreadingBackend):
    """As other packages' backends are: it hands back results only when all are there."""

    supports_retrieve_callback = supports_return_generator = False


@pytest.mark.parametrize(
    ("settings", "processes", "threads"),
    [
        ({"n_jobs": 1}, False, False),
        ({"backend": "sequential", "n_jobs": 2}, False, False),
        ({"backend": "threading", "n_jobs": 2}, False, True),
        ({"backend": AllAtOnce(nesting_level=0), "n_jobs": 2}, False, True),
        ({"backend": "multiprocessing", "n_jobs": 2}, True, None),
    ],
)
def test_joblib_s_settings_are_followed(settings, processes, threads):
    with joblib.parallel_config(**settings):
        result = pn.sweep(
            lambda k: {"k2": k**2, "process": os.getpid(), "thread": str(threading.get_ident())},
            k=range(20),
        )
    assert_array_equal(result.k2, np.arange(20) ** 2)
    assert_array_equal(result.process != os.getpid(), processes)
    if not processes:
        assert_array_equal(result.thread != str(threading.get_ident()), threads)


def test_n_jobs_comes_from_the_call_before_the_settings():
    three = threading.Barrier(3, timeout=60)  # Only three threads at once can pass.
    with joblib.parallel_config(backend="threading", n_jobs=3):
        assert set(pn.sweep(lambda k: {"y": three.wait()}, k=range(3)).y.values) == {0, 1, 2}
        here = pn.sweep(lambda k: {"y": threading.current_thread().name}, k=range(3), n_jobs=1)
    assert_array_equal(here.y, threading.current_thread().name)


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({}, "one axis"),
        ({"x": []}, "x is empty"),
        ({"x": [np.nan]}, "x holds NaN"),
        ({"x": [1], "n_jobs": 0}, "n_jobs"),
        ({"x": [1], "n_jobs": 10**9}, "n_jobs=1000000000 is too large"),
        ({"x": range(10**30)}, "x has more than 1,000,000 values"),
        ({"x": itertools.count()}, "x has more than 1,000,000 values"),
        ({"x": np.broadcast_to(0.0, 10**10)}, "x has more than 1,000,000 values"),
        ({"x": range(101), "y": range(9901)}, "make 1000001 points"),
    ],
)
def test_a_bad_axis_is_named(axes, message):
    with pytest.raises(ValueError, match=message):
        pn.sweep(dict, **axes)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda k: k, "must return a dict, not int"),
        (lambda k: {"k": k}, "uses the name of the axis 'k'"),
        (lambda k: {"y": ("k", [1, 2])}, "uses the name of the axis 'k'"),
        (lambda k: {"y": np.zeros(k)}, r"is \(2,\) along .* at k=2, but \(1,\)"),
        (lambda k: {"y": ("ab"[k - 1], [1, 2])}, r"along \('b',\) at k=2"),
    ],
)
def test_a_result_that_does_not_fit_is_named(function, message):
    with pytest.raises((pn.SweepError, ValueError), match=message):
        pn.sweep(function, k=[1, 2], n_jobs=1)


def test_a_table_is_aligned_both_ways_and_the_result_is_saved_with_scipy(tmp_path):
    table = pd.DataFrame([[1, 2], [3, 4]], pd.Index([0, 1], name="t"), pd.Index([*"ab"], name="v"))
    result = pn.sweep(lambda k: {"y": table.iloc[::-1, 1:] if k else table}, k=[0, 1], n_jobs=1)
    assert_array_equal(result.y, [[[1, 2], [3, 4]], [[np.nan, 2], [np.nan, 4]]])
    result.to_netcdf(tmp_path / "a.nc", engine="scipy")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "a.nc"), result)


def test_points_that_drew_from_a_copy_are_not_cached(tmp_path):
    with pytest.warns(pn.AccuracyWarning, match="made outside it"):
        pn.sweep(lambda k, f=np.random.rand: {"x": f()}, k=[1, 2], n_jobs=2, cache=tmp_path)
    assert list(tmp_path.iterdir()) == []
