import functools
import importlib
import os
import shutil
import sys
import threading
import uuid
import weakref

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from numpy.testing import assert_array_equal

import physarum_nb as pn
from physarum_nb.sweep.reach import fingerprint

DECORATOR = """
import functools
class Scaled:
    def __init__(self, function, k):
        functools.update_wrapper(self, function)
        self.k = k
    def __call__(self, x):
        return self.k * self.__wrapped__(x)
"""


def define(source):
    """The function f of some source, as a notebook cell would define it."""
    scope = {"__name__": "__main__"}
    exec(source, scope)
    return scope["f"]


def logging_function(log):
    def function(x):
        with log.open("a") as file:
            print(x, file=file)
        return {"y": x**2}

    return function


def test_the_cache_computes_only_new_and_damaged_points(tmp_path):
    log, cache = tmp_path / "log", tmp_path / "cache"
    run = functools.partial(pn.sweep, logging_function(log), cache=cache, n_jobs=1)
    run(x=[1, 2, 3])
    run(x=np.array([3, 1, 4]))
    assert log.read_text().split() == ["1", "2", "3", "4"]
    cut, flipped, swapped, sound = sorted(cache.iterdir())
    cut.write_bytes(b"")
    flipped.write_bytes(flipped.read_bytes()[:-5] + b"wrong")
    swapped.write_bytes(sound.read_bytes())
    assert_array_equal(run(x=[1, 2, 3, 4]).y, [1, 4, 9, 16])
    assert len(log.read_text().split()) == 7


def test_a_killed_sweep_resumes_in_a_new_process(python, tmp_path):
    script = """
        import os, time, physarum_nb as pn
        def function(x):
            print(x)
            time.sleep(60 * (x == 3 and "STALL" in os.environ))
            return {"y": x * x}
        print(*pn.sweep(function, x=range(5), cache="cache", n_jobs=1).y.values)
    """
    first = python(script, cwd=tmp_path, env=os.environ | {"STALL": "1"})
    assert [first.stdout.readline() for _ in range(4)] == ["0\n", "1\n", "2\n", "3\n"]
    first.kill()
    assert python(script, cwd=tmp_path).stdout.read() == "3\n4\n0 1 4 9 16\n"


@pytest.mark.parametrize(
    "source",
    [
        "def f(x): return x + @",
        "def f(x, k=@): return x + k",
        "k = @\ndef f(x): return [x + k for _ in range(2)]",
        "def g(): return @\ndef f(x): return g() + f(x)",
        "def make(k): return lambda x: x + k\nf = make(@)",
        "import numpy as np\nk = np.zeros(9999); k[5000] = @\ndef f(x): return k",
        "k = {'a': {'b', '@'}}\ndef f(x): return k",
        "import functools\nf = functools.partial(lambda x, k: x + k, k=@)",
        "import functools\ng = functools.cache(lambda: @)\ndef f(x): return g()",
        "import numba\ng = numba.njit(lambda: @)\ndef f(x): return g()",
        "class A:\n  def go(self, x): return @\nf = A().go",
        "class A:\n  def __call__(self, x): return self.k\nf = A(); f.k = @",
        "import dataclasses as d\na = d.make_dataclass('A', ['k'])(@)\ndef f(x): return a.k",
        "import physarum_nb as pn\nm = pn.Model(pn.Light.biased(@))\ndef f(x): return m",
        "import functools as t\ng = lambda x, k: k\nf = t.update_wrapper(t.partial(g, k=@), g)",
        "import functools as t\nf = t.update_wrapper(t.partial(max, @), max)",
        DECORATOR + "f = Scaled(lambda x: x, @)",
        DECORATOR + "f = Scaled(lambda x: @, 1)",
        DECORATOR + "Scaled.__call__ = lambda self, x: @\nf = Scaled(abs, 1)",
        DECORATOR + "Scaled.__reduce__ = lambda self: 'f'\nf = Scaled(abs, @)",
        "import functools, numpy as np\nf = functools.wraps(np.isclose)(lambda x: @)",
        "import functools as t\nclass A: go = t.partialmethod(max, @)\nf = A()",
        "import numpy as np\nf = np.vectorize(lambda x: x, otypes=['f' if @ == 1 else 'i'])",
        "import numpy as np\nf = np.vectorize(lambda x: @)",
        "import numpy as np\nf = np.errstate(all='ignore')(lambda x: @)",
        "import numpy as np\nf = np.errstate(all='ignore' if @ == 1 else 'raise')(lambda: 1)",
        "import numpy as np\nf = np.errstate()(lambda: f.k)\nf.k = @",
        "import types\nf = types.MethodType(lambda self, x: @, 'self')",
        "def make():\n  if 0: unset = 0\n  return lambda: unset or @\nf = make()",
        "class A: pass\nf = {A(), A()}\nfor a in f: a.k = {frozenset({@})}",
    ],
)
def test_the_cache_key_follows_all_that_a_function_reaches(source):
    one, same, other = (fingerprint(define(source.replace("@", k))) for k in "112")
    assert one == same != other


@pytest.mark.parametrize(
    "source",
    [
        "import helper\ndef f(x): return {'y': helper.value()}",
        "from helper import value\ndef f(x): return {'y': value()}",
        "def f(x):\n  import helper\n  return {'y': helper.value()}",
    ],
)
def test_editing_an_imported_helper_recomputes(tmp_path, monkeypatch, source):
    monkeypatch.syspath_prepend(tmp_path)
    for value in (1, 22):
        (tmp_path / "helper.py").write_text(f"def value(): return {value}")
        importlib.invalidate_caches()
        result = pn.sweep(define(source), x=[0], cache=tmp_path / "cache", n_jobs=1)
        del sys.modules["helper"]
        assert result.y.item() == value


def test_a_change_in_the_package_recomputes(tmp_path, monkeypatch):
    log = tmp_path / "log"
    for digest in ("a", "a", "b"):
        monkeypatch.setattr(sys.modules["physarum_nb.sweep.cache"], "PACKAGE_DIGEST", digest)
        pn.sweep(logging_function(log), x=[1], cache=tmp_path / "cache", n_jobs=1)
    assert len(log.read_text().split()) == 2


def test_what_cannot_be_hashed_is_not_cached(tmp_path):
    lock = threading.Lock()
    with pytest.raises(ValueError, match="cache cannot tell"):
        pn.sweep(lambda x: {"y": lock.locked()}, x=[1], cache=tmp_path)


class Dish:
    def __init__(self):
        self.width, self.itself = 2, self

    @functools.cached_property
    def area(self):
        return self.width**2


class Node:
    def __init__(self, before=None):
        self.width, self.before, self.links = 2, before, set()


def chain():
    """Deeper than Python's limit on recursion."""
    return functools.reduce(lambda before, _: Node(before), range(3000), Node())


def clique():
    nodes = [Node() for _ in range(15)]
    for node in nodes:
        node.links, node.owner = set(nodes), weakref.ref(nodes[0])
    return nodes[0]


def flow(graph):
    return pn.Network.from_networkx(graph, 0, 2).flow(1)[0] * graph.degree[0]


@pytest.mark.parametrize(
    ("held", "use", "change"),
    [
        (nx.path_graph(3), flow, lambda graph: graph.add_edge(0, 5)),
        (nx.path_graph(9).subgraph([0, 1, 2]), flow, lambda view: view._graph.add_edge(0, 2)),
        (Dish(), lambda dish: dish.area, lambda dish: setattr(dish, "area", 5)),
        (chain(), lambda node: node.before.width, lambda node: setattr(node.before, "width", 3)),
        (clique(), lambda node: len(node.links), lambda node: node.links.pop()),
        (np.ones((2, 3))[:, ::2], np.sum, lambda array: array.fill(2)),
        (pd.Series([1.0, 2.0]), pd.Series.sum, lambda rows: rows.pop(0)),
    ],
)
def test_cycles_and_cached_properties_neither_spoil_the_cache_nor_hide_a_change(
    tmp_path, held, use, change
):
    def function(k):
        return {"y": use(held), "ticket": uuid.uuid4().hex}

    run = functools.partial(pn.sweep, function, k=[1], cache=tmp_path, n_jobs=1)
    first = run()
    assert run().identical(first)
    change(held)
    assert run().y.item() == use(held) != first.y.item()


def test_drawing_a_graph_between_sweeps_keeps_its_key():
    graph = nx.path_graph(3)
    before = fingerprint(graph)
    assert nx.shortest_path(graph, 0, 2) == list(graph.nodes) and graph.edges and graph.adj
    assert fingerprint(graph) == before


def test_a_generator_that_was_drawn_from_gives_new_numbers(tmp_path):
    law = scipy.stats.norm()
    law.random_state = np.random.default_rng(0)
    run = functools.partial(pn.sweep, lambda k: {"x": law.rvs()}, k=[1], cache=tmp_path, n_jobs=1)
    assert run().x != run().x


def test_named_partials_keep_their_own_results(tmp_path):
    def times(x, k):
        return {"y": x * k}

    for k in (1, 2):
        named = functools.update_wrapper(functools.partial(times, k=k), times)
        assert pn.sweep(named, x=[1], cache=tmp_path, n_jobs=1).y.item() == k


def test_sets_and_wrappers_resume_in_a_new_process(python, tmp_path):
    script = """
        import functools, random, numba, numpy as np, physarum_nb as pn
        from scipy.stats import norm

        class Thing:
            def __init__(self, k=0):
                self.k, self.links = k, set()

        def scattered(things):  # They are made in any order, so their addresses are too.
            made = {k: Thing(things[k]) for k in random.sample(range(len(things)), len(things))}
            return [made[k] for k in range(len(things))]

        plain = set(scattered(range(30)))
        nested = {frozenset(scattered([k, -k])) for k in range(9)}
        paired = {(thing, "word") for thing in scattered(range(9))}
        ring, alike = scattered(range(20)), scattered([0] * 12)
        for one, other in zip(ring, ring[1:] + ring[:1]):
            one.links.add(other), other.links.add(one)
        for thing in alike:
            thing.links = set(alike)
        ring, some = set(ring), set(alike[:5])
        fast, kept, each = numba.njit(lambda: 1), functools.cache(abs), np.vectorize(abs)

        def function(x):
            print("computed")
            held = plain, nested, paired, ring, some, alike, fast, kept(1), each([1])
            return {"y": norm.cdf(x)}

        for _ in range(2):
            print(pn.sweep(function, x=[0], cache="cache", n_jobs=1).y.item())
    """
    printed = [python(script, cwd=tmp_path).stdout.read().split() for _ in range(2)]
    assert printed == [["computed", "0.5", "0.5"], ["0.5", "0.5"]]


def test_the_state_of_a_global_generator_counts_once_it_is_drawn_from(tmp_path):
    def run(seed):
        np.random.mtrand._rand.seed(seed)
        return pn.sweep(function, k=[1], cache=tmp_path, n_jobs=1)

    def function(k, draw=np.random.rand):
        return {"x": draw(), "ticket": uuid.uuid4().hex}

    first = run(1)
    assert run(2).x == np.random.RandomState(2).rand()
    assert run(1).identical(first)


def test_the_cache_may_be_deleted_at_any_time_and_one_that_cannot_be_written_warns(tmp_path):
    def function(x):
        shutil.rmtree(cache)
        if x == 3:
            cache.touch()
        return {"y": x}

    cache = tmp_path / "cache"
    with pytest.warns(UserWarning, match="could not keep a point") as caught:
        assert_array_equal(pn.sweep(function, x=[1, 2, 3], cache=cache, n_jobs=1).y, [1, 2, 3])
    assert len(caught) == 1
    with pytest.raises(ValueError, match="cannot be a folder"):
        pn.sweep(function, x=[1], cache=cache)
