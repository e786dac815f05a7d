"""Interrupts, memory caps and read-only installs, each in a process of its own."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import physarum_nb as pn
from physarum_nb._compile.notice import NOTICE

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's signals and limits")


LONG_RUNS = [
    "pn.simulate(model, 1e7 * n + 1, 5000)",
    "pn.simulate(model, 1e9 * n + 1)",
    "pn.simulate(model, 1e7 * n + 1, 5000, push=lambda t: 0.1 * (t % 2))",
    "pn.Network([(0, 1), (0, 1)], 0, 1).simulate(model, 1e9 * n + 1, push=lambda t: 0.1 * (t % 2))",
    "pn.Reduced.slow_manifold(model).simulate(1e7 * n + 1, 5000)",
    "pn.Network([(0, 1), (1, 2), (0, 2)], 0, 2).simulate(model, 1e8 * n + 1, 100)",
    "pn.density(model, 1000 * n + 5)",
    "pn.sweep(lambda k: {'c': pn.simulate(model, 1e7 * n + 1, 5000).c[0, -1]}, k=[1, 2, 3])",
]


def test_an_interrupt_ends_a_long_run_and_the_next_call_works(python):
    process = python(f"""
        import signal, physarum_nb as pn
        signal.signal(signal.SIGINT, signal.default_int_handler)
        model = pn.Model(pn.Light.biased())
        for run in [{", ".join(f"lambda n: {call}" for call in LONG_RUNS)}]:
            run(0)
            try:
                print("started")
                run(1)
            except KeyboardInterrupt:
                run(0)
                print("recovered")
    """)
    for call in LONG_RUNS:
        assert process.stdout.readline() == "started\n", call
        time.sleep(0.4)
        process.send_signal(signal.SIGINT)
        assert process.stdout.readline() == "recovered\n", call
    assert process.wait(timeout=40) == 0  # No thread is left at work.


def test_oversized_requests_are_refused_under_a_memory_cap(python):
    script = """
        import resource, numpy as np, physarum_nb as pn
        model = pn.Model(pn.Light.biased(), 0.01)
        line, every = pn.Reduced.slow_manifold(model), np.arange(0, 1e5, 0.05)
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
        for call in (
            lambda: pn.simulate(model, 1e5, 5000, times=every),
            lambda: pn.simulate(model, 1e5, 100, times=every),
            lambda: pn.simulate(model, 1, 10**12),
            lambda: line.simulate(1e5, 5000, times=every),
            lambda: line.evolve(every),
            lambda: pn.density(model.secular(), every),
            lambda: pn.density(model.secular(), 100, resolution=50),
            lambda: pn.density(model, 1e7),
            lambda: pn.sweep(dict, a=range(10**4), b=range(10**4)),
        ):
            try:
                call()
            except (ValueError, MemoryError) as error:
                print(error)
    """
    process = python(script, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
    expected = [
        "160 GB; the limit is 4 GB. Save fewer times",
        "3.2 GB, more than this process may have. Save fewer times",
        "n_paths",
        "80 GB",
        "fewer times",
        "fewer times",
        "Lower resolution",
        "model.secular()",
        "1e+08 points",
    ]
    for message, part in zip(process.stdout.read().splitlines(), expected, strict=True):
        assert part in message


def test_it_runs_where_numba_can_write_no_cache(python, tmp_path):
    package = tmp_path / "physarum_nb"
    shutil.copytree(Path(pn.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    # Files where folders are wanted stop even root, whom permissions would not.
    for folder in [package, *(path for path in package.iterdir() if path.is_dir())]:
        (folder / "__pycache__").touch()
    blocked = str(package / "__pycache__" / "cache")
    env = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), blocked)
    script = """
        import physarum_nb as pn
        print(pn.__file__)
        print(pn.simulate(pn.Model(pn.Light.constant(0.25, 0), 0), 50, start=(1, 0)).D[0, -1, 0])
    """
    where, value = python(script, cwd=tmp_path, env=env).stdout.read().split()
    assert Path(where).parent == package
    assert float(value) == pytest.approx(0.8)


def test_only_a_long_run_outside_a_build_shows_a_progress_bar(python):
    script = """
        import os, physarum_nb as pn, physarum_nb._progress as progress
        model = pn.Model(pn.Light.biased())
        pn.simulate(model, 3000, 256, threads=1, progress=False)
        progress._BAR_DELAY_SECONDS = 1e9
        pn.simulate(model, 3000, 256, threads=1)
        progress._BAR_DELAY_SECONDS = 0
        os.environ[pn._surroundings.PUBLISHING] = "1"
        pn.simulate(model, 3000, 256, threads=1)
        del os.environ[pn._surroundings.PUBLISHING]
        print("now")
        pn.simulate(model, 3000, 256, threads=1)
    """
    before, after = python(script, stderr=subprocess.STDOUT).stdout.read().split("now")
    assert before == ""
    assert "simulate:" in after


def test_the_warm_up_reaches_every_kernel(python):
    script = """
        import gc, numba, physarum_nb._compile.warm_up as warm_up
        for part in warm_up.PARTS:
            part()
        kind = numba.core.registry.CPUDispatcher
        for kernel in gc.get_objects():
            if type(kernel) is kind and kernel.__module__.startswith("physarum_nb"):
                print(kernel.__name__, bool(kernel.signatures))
    """
    ready = dict(line.split() for line in python(script).stdout)
    assert {"advance_blocks", "advance", "_eliminate"} <= set(ready)
    assert [name for name in ready if ready[name] == "False"] == []


def test_compiling_is_announced_once_and_only_to_someone_who_watches(python, tmp_path):
    (tmp_path / "kernels.py").write_text(
        "from physarum_nb._compile.jit import jit\n__name__ = 'physarum_nb._compile.jit'\n"
        + "".join(f"@jit\ndef k{n}(): return {n}\n" for n in range(5))
    )
    script = """
        import os, time, numba, kernels
        from physarum_nb import _progress, _surroundings
        os.environ[_surroundings.PUBLISHING] = "1"
        kernels.k0()
        del os.environ[_surroundings.PUBLISHING]
        token = _surroundings.in_worker.set(True)
        kernels.k1()
        _surroundings.in_worker.reset(token)
        with _progress.progress_bar("quiet", wanted=False):
            kernels.k2()
        numba.njit(lambda: "someone else's")()
        print("now")
        _progress._BAR_DELAY_SECONDS = 0.01
        with _progress.progress_bar("bar") as report:
            compiling = {"dispatcher": kernels.k0.compiled}
            with numba.core.event.trigger_event("numba:compile", compiling):
                time.sleep(0.05)
                report(0)
        kernels.k3(), kernels.k4()
    """

    def printed(script):
        return python(script, cwd=tmp_path, stderr=subprocess.STDOUT).stdout.read()

    assert printed(script) == f"now\n{NOTICE}\n"
    assert printed("import kernels; print(kernels.k3())") == "3\n"  # From the cache.


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_a_cache_file_that_was_cut_short_is_compiled_again_and_mended(python, tmp_path, damaged):
    (tmp_path / "kernels.py").write_text(
        "from physarum_nb._compile.jit import jit\n@jit\ndef double(x): return 2 * x\n"
    )
    script = "from kernels import double; print(double(21), len(double.compiled.stats.cache_hits))"

    def answer_and_hits():
        return python(script, cwd=tmp_path).stdout.read().split()

    assert answer_and_hits() == ["42", "0"]
    (file,) = tmp_path.rglob(damaged)
    for kept in file.stat().st_size // 2, 0:
        os.truncate(file, kept)
        assert answer_and_hits() == ["42", "0"]
    assert answer_and_hits() == ["42", "1"]


def test_one_path_runs_without_the_compiler_and_gives_the_same_numbers(python):
    call = "pn.simulate(pn.Model(pn.Light.biased()), 1, seed=1).D[0, -1].tolist()"
    script = f"import physarum_nb as pn; print(*{call})"
    printed = python(script, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}).stdout.read()
    assert list(map(float, printed.split())) == pytest.approx(eval(call), rel=1e-6)


def test_threads_keep_to_the_machines_quota_unless_numba_is_told_otherwise(python):
    script = "from physarum_nb.integrator.threads import thread_count; print(thread_count(None))"
    free = {name: value for name, value in os.environ.items() if name != "NUMBA_NUM_THREADS"}
    quota = free | {"LOKY_MAX_CPU_COUNT": "1"}  # Joblib reads this as it reads a container's.
    assert python(script, env=quota).stdout.read() == "1\n"
    assert python(script, env=quota | {"NUMBA_NUM_THREADS": "3"}).stdout.read() == "3\n"
