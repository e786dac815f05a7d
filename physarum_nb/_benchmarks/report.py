"""Take the measurements, and set them out as Markdown tables."""

import math
import os
import platform
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .. import Light, Model, Network, density, risk, simulate
from .._checks import FloatArray
from ..integrator.ensemble import standard_error
from ..integrator.push import Push
from . import lattice, rivals
from .frame_rate import frame_rate
from .kanto import kanto
from .rivals import DT, MODEL
from .timing import OWN_TIME, fresh_process, not_timed, one_core, race, table, timed

PAPER_PATHS, PAPER_STEPS = 5000, round(200 * math.pi / DT)
OURS, BASELINE, LIMIT = "physarum-nb", "plain numba", "the drift alone"
_OTHER_PATHS = {LIMIT: 5120, "sdeint": 32}  # Whole blocks for the one; the other is slow.
_LONE, _BLOCK = "one run", "each of 16 runs"
_RUNS = {_LONE: 1, _BLOCK: 16}


def _ours(
    n_paths: int, n_steps: int, model: Model = MODEL, threads: int = 1, push: Push = None
) -> FloatArray:
    end = n_steps * DT
    run = simulate(
        model, end, n_paths, DT, times=end, seed=1, push=push, threads=threads, progress=False
    )
    return run.D[:, 0]


def steps(thorough: bool) -> int:
    """A part of the paper's run to t = 200π."""
    return PAPER_STEPS // (4 if thorough else 32)


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        info = Path("/proc/cpuinfo").read_text()
        processor = re.findall(r"model name\s*: (.*)", info)[0]
        processor += f" at {float(re.findall(r'cpu MHz.*: (.*)', info)[0]) / 1000:.1f} GHz"
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy"))
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {libraries}"


def solvers(thorough: bool) -> tuple[str, dict[str, float]]:
    """Every solver on one core: the table, and each one's nanoseconds per step of a run."""
    n_steps = steps(thorough)

    def tasks(group: dict[str, rivals.Solver]) -> dict[str, Callable[[], FloatArray]]:
        return {
            name: partial(solver, _OTHER_PATHS.get(name, PAPER_PATHS), n_steps)
            for name, solver in group.items()
        }

    absent = [name for name in rivals.LIBRARIES if not find_spec(name.lower())]
    libraries = {name: solver for name, solver in rivals.LIBRARIES.items() if name not in absent}
    in_numba = tasks({LIMIT: rivals.drift_alone, OURS: _ours, BASELINE: rivals.plain_numba})
    with one_core():  # The first round compiles.
        best = race(in_numba, rounds=3) | race(tasks(libraries), rounds=2)
    cost = {
        name: 1e9 * found.seconds / (_OTHER_PATHS.get(name, PAPER_PATHS) * n_steps)
        for name, found in best.items()
    }

    rows, our_c = [], risk(best[OURS].result)
    for name, found in best.items():
        c = risk(found.result)
        allowed = 4 * math.hypot(standard_error(c), standard_error(our_c))
        if name != LIMIT and abs(c.mean() - our_c.mean()) > allowed:
            raise AssertionError(f"{name} gives mean c = {c.mean():.3f}, not {our_c.mean():.3f}.")
        shown = "no noise" if name == LIMIT else f"{c.mean():.3f} ± {standard_error(c):.3f}"
        rows.append((name, f"{cost[name]:.2f}", f"{cost[name] / cost[OURS]:.2f}", shown))
    heads = "solver", "ns per step of a run", f"time against {OURS}", "mean c"
    return table(heads, rows) + not_timed(absent), cost


def scaling(thorough: bool) -> str:
    """How the cost of a step changes with the task."""
    paths, n_steps = PAPER_PATHS, steps(thorough)
    periodic, dying = replace(MODEL, light=Light.biased()), Model(Light.constant(0.6, 0), alpha=0)
    tasks: dict[str, Callable[[], object]] = {
        "usual": partial(_ours, paths, n_steps),
        # Never shortened: a task of milliseconds would time the start of the threads.
        "one core": partial(_ours, paths, PAPER_STEPS),
        "two cores": partial(_ours, paths, PAPER_STEPS, threads=2),
        "periodic": partial(_ours, paths, n_steps, periodic),
        "dying": partial(_ours, paths // 4, 4 * n_steps, dying),
        "alone": partial(_ours, 1, 400 * n_steps),
        "plain alone": partial(rivals.plain_single, 400 * n_steps),
    }
    best = {name: found.seconds for name, found in race(tasks, rounds=3).items()}
    more_runs = timed(partial(_ours, 10 * paths, n_steps)).seconds
    more_steps = timed(partial(_ours, paths, 10 * n_steps)).seconds
    small = "pn.simulate(model, {}, 256, progress=False)"
    short, long = (fresh_process(small.format(t_end)) for t_end in (10, 10_000))
    measured = {
        "speed on two cores against one": best["one core"] / best["two cores"],
        "time under periodic light (ω = 10) against constant": best["periodic"] / best["usual"],
        "time at α = 0, as a path dies away, against α = 0.05": best["dying"] / best["usual"],
        "time of one run against a plain numba loop": best["alone"] / best["plain alone"],
        "time with ten times the runs": more_runs / best["usual"],
        "time with ten times the steps": more_steps / best["usual"],
        "peak memory with a thousand times the steps": long.gigabytes / short.gigabytes,
        "seconds to start Python, import, and finish a small task (warm cache)": short.seconds,
    }
    return table(("comparison", "measured"), [(name, f"{x:.2f}") for name, x in measured.items()])


def _shaking(t: FloatArray) -> FloatArray:
    return 0.1 * np.sin(2 * np.pi * t / 20)


def pushes(thorough: bool) -> str:
    """The time under a push, against that of the same runs without one."""
    n_steps, net = steps(thorough), lattice.lattice(10)

    def on_paths(n_runs: int, push: Push) -> object:
        return _ours(n_runs, n_steps * min(PAPER_PATHS // n_runs, 100), push=push)

    def on_lattice(n_runs: int, push: Push) -> object:
        end = n_steps // 2 * DT
        return net.simulate(MODEL, end, n_runs, DT, times=end, push=push, threads=1, progress=False)

    def ratios(run: Callable[[int, Push], object], n_runs: int) -> list[str]:
        own = np.linspace(0.5, 1.5, n_runs)[:, None, None]
        kinds: dict[str, Push] = {"none": None, "steady": 0.05, "shared": _shaking}
        kinds["own"] = lambda t: own * _shaking(t)
        with one_core():
            best = race({name: partial(run, n_runs, u) for name, u in kinds.items()}, 5, OWN_TIME)
        unpushed = best.pop("none").seconds
        return [f"{found.seconds / unpushed:.2f}" for found in best.values()]

    rows = [
        (f"two paths, {PAPER_PATHS} runs", *ratios(on_paths, PAPER_PATHS)),
        ("two paths, one run", *ratios(on_paths, 1)),
        ("10 × 10 lattice, 16 runs", *ratios(on_lattice, 16)),
        ("10 × 10 lattice, one run", *ratios(on_lattice, 1)),
    ]
    return table(("time against no push", "a number", "a sine", "a sine for each run"), rows)


def densities(baseline_ns: float, thorough: bool) -> str:
    """The density at 100 times up to 1e7, against 5000 runs on the baseline."""
    brute_force, rows = 1e-9 * baseline_ns * PAPER_PATHS * 1e7 / DT, []
    density(replace(MODEL, alpha=0.1), 10)  # Compiles.
    for alpha in (0.01, 0.04) if thorough else (0.04,):
        model, times = replace(MODEL, alpha=alpha), np.logspace(-2, 7, 100)
        with one_core():
            seconds = timed(partial(density, model, times)).seconds
        code = f"pn.density(pn.Model(model.light, {alpha}), {times.tolist()})"
        largest = alpha == 0.01  # The weakest noise has the finest grid.
        peak = f"{fresh_process(code).gigabytes:.2f}" if largest else "not measured"
        rows.append((f"{alpha:g}", f"{seconds:.2f}", f"{brute_force / seconds:,.0f}", peak))
    return table(("α", "seconds", "times cheaper than the baseline", "peak memory (GB)"), rows)


class _Job(NamedTuple):
    task: Callable[[], object]
    repeats: int  # How many steps or solutions it makes.


def _solutions(net: Network, count: int) -> dict[str, _Job]:
    """A job for each rival."""

    def repeat(solver: lattice.Solver) -> None:
        for _ in range(count):
            solver()

    found = lattice.rivals(net)
    return {name: _Job(partial(repeat, solver), count) for name, solver in found.items()}


def _steps(net: Network, n_steps: int, n_runs: int) -> _Job:
    return _Job(partial(lattice.step, net, n_steps, n_runs), n_steps * n_runs)


def _microseconds(jobs: dict[str, _Job], rounds: int) -> dict[str, float]:
    with one_core():
        best = race({name: job.task for name, job in jobs.items()}, rounds, OWN_TIME)
    return {name: 1e6 * best[name].seconds / job.repeats for name, job in jobs.items()}


def _lead(name: str) -> str:
    return f"**{name}: times faster than the best rival**"


def _network_table(columns: dict[str, dict[str, float]]) -> str:
    first = next(iter(columns.values()))
    rows = [
        (name, *(f"{column[name]:,.1f}" if name in column else "" for column in columns.values()))
        for name in first
    ]
    return table(("µs per step, or per solution", *columns), rows) + not_timed(lattice.absent())


def _on_a_lattice(side: int, n_steps: int) -> dict[str, float]:
    """The microseconds of the rivals' solutions and of our steps, and their ratios."""
    one, five = lattice.lattice(side), lattice.lattice(side, n_foods=5)
    theirs, ours = _solutions(one, n_steps // 5), {}
    for name, n_runs in _RUNS.items():
        ours[name] = _steps(one, n_steps, n_runs)
        ours[f"{name}, five foods"] = _steps(five, n_steps, n_runs)
    cost = _microseconds(theirs | ours, rounds=3)
    best_rival = min(cost[name] for name in theirs)
    for name in _RUNS:
        cost[_lead(name)] = best_rival / cost[name]
        cost[f"{name}: five foods against one demand"] = cost[f"{name}, five foods"] / cost[name]
    return cost


def networks(thorough: bool) -> str:
    """A whole step of a run on a lattice, against other solvers' solution alone."""
    sizes = {10: 500, 30: 50, 100: 5} if thorough else {10: 200, 30: 15}
    return _network_table(
        {f"{side} × {side}": _on_a_lattice(side, n_steps) for side, n_steps in sizes.items()}
    )


def many_foods(thorough: bool) -> str:
    """The same on the mesh of the Kanto plain, where every rival solves for all the foods."""
    net = kanto()
    theirs = _solutions(net, count=20)
    ours = {_LONE: _steps(net, n_steps=960, n_runs=1), _BLOCK: _steps(net, n_steps=120, n_runs=16)}
    cost = _microseconds(theirs | ours, rounds=5 if thorough else 2)
    best_rival = min(cost[name] for name in theirs)
    cost |= {_lead(name): best_rival / cost[name] for name in ours}
    size = f"{len(net.nodes)} nodes, {len(net.edges)} tubes, {len(net.terminals)} foods"
    return _network_table({size: cost})


def large_network() -> str:
    """One run on 10,000 nodes, in a fresh process."""
    code = "from physarum_nb._benchmarks.lattice import lattice, step; step(lattice(100), 20, 1)"
    taken = fresh_process(code)
    return (
        "To start Python, set up a 100 × 100 lattice and take 20 steps of one run "
        f"took {taken.seconds:.1f} s and {taken.gigabytes:.2f} GB."
    )


def sections(thorough: bool) -> Iterator[str]:
    """The whole report, a part at a time."""
    yield hardware()
    comparison, cost = solvers(thorough)
    yield comparison
    yield scaling(thorough)
    yield pushes(thorough)
    yield densities(cost[BASELINE], thorough)
    yield networks(thorough)
    yield many_foods(thorough)
    yield large_network()
    yield frame_rate()
