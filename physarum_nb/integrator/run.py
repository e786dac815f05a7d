"""`simulate`: check the arguments, then hand groups of paths to the kernels."""

from __future__ import annotations

import secrets
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import AccuracyWarning, FloatArray
from .._subclass.drift import check_drift
from .._subclass.guards import has_own_dynamics, require_steps
from ..model import Model, relaxation_rate
from . import kernel, normal, plain
from .ensemble import Ensemble
from .normal import BLOCK, ROWS, TILE
from .push import Push, Stretch, read_push, stretches
from .schedule import CALL_SIZE, Schedule, plan
from .threads import Advance, run_groups, thread_count

_CHEAPER_ALONE = 6  # Up to so many paths cost less one by one than as a padded block.
_SHORT_RUN = 500  # Steps of a block that cost what Python spends on two groups.
_STATES_AT_ONCE = 2**14  # Whole pairs of paths. A state can outweigh the numbers asked of it.
_COARSE_DAMPING, _FEWEST_STEPS_A_PERIOD = 0.25, 8


def resolve_seed(seed: int | None) -> int:
    """The seed given, or a fresh one."""
    return secrets.randbits(63) if seed is None else _checks.whole("seed", seed, low=0)


def check_step(dt: float, rate: float, what: str, stacklevel: int) -> None:
    """Refuse a step that is unstable at this relaxation rate, and warn of a coarse one."""
    if dt * rate >= 2 * (1 - 1e-12):
        raise ValueError(
            f"dt={dt:.15g} is unstable at {what} {rate:.3g}: Euler's scheme needs "
            f"dt < {_checks.apart(dt, 2 / rate, 3)[1]}. The paper uses 0.05."
        )
    if dt * rate > _COARSE_DAMPING:
        warnings.warn(
            f"dt={dt:.15g} is coarse against {what} {rate:.3g}, so results are biased. "
            f"Use dt below {_checks.apart(dt, _COARSE_DAMPING / rate, 2)[1]}.",
            AccuracyWarning,
            stacklevel=stacklevel,
        )


def checked_plan(model: Model, t_end: float, dt: float, times: ArrayLike | None) -> Schedule:
    """The time grid, with its step checked against the model's damping and light."""
    schedule, light = plan(t_end, dt, times), model.light
    require_steps(light)
    check_step(schedule.dt, 1 + light.phi.max(), "damping", stacklevel=4)
    if not light.is_constant and light.period < _FEWEST_STEPS_A_PERIOD * schedule.dt:
        limit = _checks.apart(schedule.dt, light.period / _FEWEST_STEPS_A_PERIOD, 2)[1]
        warnings.warn(
            f"dt={schedule.dt:.15g} is coarse against the light's period {light.period:.3g}, "
            f"so the light is smoothed. Use dt below {limit}, "
            "or model.secular() for its mean.",
            AccuracyWarning,
            stacklevel=3,
        )
    return schedule


def _groups(n_paths: int, n_steps: int, threads: int) -> list[range]:
    """Runs of whole blocks, then the odd paths one by one.

    Each group has a cost in Python, so the first are large. The last are small, so that the
    threads finish together.
    """
    odd = n_paths % BLOCK
    too_short = n_steps < _SHORT_RUN and n_paths > BLOCK and odd > 1
    blocked = n_paths if odd > _CHEAPER_ALONE or too_short else n_paths - odd
    fewest = max(CALL_SIZE // (8 * BLOCK * max(n_steps, ROWS)), 1)
    groups, first = [], 0
    while first < blocked:
        fair = min((blocked - first) // (2 * threads - 1), CALL_SIZE // TILE) // BLOCK
        groups.append(range(first, min(first + BLOCK * max(fair, fewest), blocked)))
        first = groups[-1].stop
    return groups + [range(path, path + 1) for path in range(blocked, n_paths)]


def _begin_group(
    physics: kernel.Physics,
    schedule: Schedule,
    seed: int,
    starts: FloatArray,
    out: FloatArray,
    group: range,
) -> Advance:
    """Put a group of paths at their start. As they advance, they save into `out`."""
    first = group.start
    D, saved = starts[first : group.stop].copy(), out[first : group.stop]
    compiled: Callable[..., None]
    arrays: tuple[object, ...]
    if len(group) == 1:
        state, words = normal.path_states(seed, first, 1)[0], normal.room_for_words(2)
        compiled, arrays = kernel.advance_path, (state, words, D[0], saved[0])
    else:
        states = normal.block_states(seed, first, -(-len(group) // BLOCK))
        compiled, arrays = kernel.advance_blocks, (states, kernel.Block.empty(), D, saved)

    def advance(stretch: Stretch) -> Iterator[int]:
        for call in schedule.calls(stretch.begin, stretch.end, len(group)):
            compiled(physics, schedule, stretch, call, first, *arrays)
            yield len(group) * (call.end - call.begin)

    return advance


def simulate(
    model: Model,
    t_end: float,
    n_paths: int = 1,
    dt: float = 0.05,
    start: ArrayLike = (0.5, 1.0),
    times: ArrayLike | None = None,
    seed: int | None = None,
    boundary: str = "clamp",
    *,
    push: Push = None,
    threads: int | None = None,
    progress: bool = True,
) -> Ensemble:
    """Integrate independent paths with the Euler-Maruyama scheme.

    Parameters
    ----------
    model : Model
        Light, noise strength and ε. Each step feels the mean of the light over that step.
        A subclass with its own `drift` or `damping` takes the same steps in NumPy, on one thread.
    t_end : float
        Where the run ends. The last step is shortened to land on it.
    n_paths : int
        How many paths.
    dt : float
        The step. An unstable step is refused, and a coarse one warns.
    start : array, shape (2,) or (n_paths, 2)
        The conductivities at t = 0: one pair for all paths, or one for each.
    times : array, shape (times,), optional
        When to save the state, in any order. Each is served by its nearest step.
        By default about 500, evenly spaced. Nothing else is kept in memory.
    seed : int, optional
        Path k's noise depends on the seed and k alone, so two runs with one seed use the same
        random numbers whatever their models. By default one is drawn and recorded.
    boundary : {"clamp", "mirror"}
        What becomes of a negative D: zero, as in the paper, or its absolute value.
        Both tend to a reflecting wall, with a bias of order √dt and dt.
    push : float, array or function of time, optional
        A term u(t) that is added to dD/dt. It must broadcast to (runs, steps, tubes), as `D` does
        with its times. A function gets the middles of some steps as a column, shape (steps, 1).
        It may be called in pieces and more than once, so it must depend on the time alone.
        Keep the clamp if it is ever negative: a mirror would leave a closed tube open by u dt.
    threads : int, optional
        By default NUMBA_NUM_THREADS, or else one for each core that this process may use.
        It does not change the result.
    progress : bool
        Show a progress bar once a run has taken two seconds.

    Returns
    -------
    Ensemble

    Examples
    --------
    In the dark, and without noise, the thicker path takes all the flow:

    >>> model = pn.Model(pn.Light.constant(0, 0), alpha=0)
    >>> run = pn.simulate(model, t_end=100, start=(0.2, 1))
    >>> run.D[0, -1].round(3)
    array([0., 1.])

    Shake both paths in step, with a strength for each run:

    >>> strengths = np.array([0.01, 0.3])[:, None, None]
    >>> shaking = lambda t: strengths * np.sin(2 * np.pi * t / 20)
    >>> run = pn.simulate(model, t_end=100, n_paths=2, start=(0.2, 1), push=shaking)
    >>> run.D.shape
    (2, 501, 2)
    """
    _checks.instance("model", model, Model)
    n_paths, seed = _checks.whole("n_paths", n_paths), resolve_seed(seed)
    boundary = _checks.choice("boundary", boundary, ("clamp", "mirror"))
    threads = thread_count(threads)
    start = _checks.conductivities("start", start)
    if start.shape not in {(2,), (n_paths, 2)}:
        raise ValueError(f"start has shape {start.shape}: give one pair, or {n_paths} pairs.")
    schedule, push = checked_plan(model, t_end, dt, times), read_push(push)

    out = schedule.allocate(n_paths, start)
    starts, mirror = np.broadcast_to(start, (n_paths, 2)), boundary == "mirror"
    if has_own_dynamics(model):
        groups, threads = plain.groups(n_paths), 1
        check_drift(model, starts[: len(groups[0])], t=0.0)
        tried = groups if start.ndim > 1 else groups[:1]
        fastest = max(relaxation_rate(model, starts[group], t=0.0).max() for group in tried)
        check_step(schedule.dt, fastest, "the drift's relaxation rate", stacklevel=3)
        begin = partial(plain.begin_group, model, mirror, schedule, seed, starts, out)
    else:
        physics = kernel.describe(model, schedule, mirror)
        begin = partial(_begin_group, physics, schedule, seed, starts, out)
        groups = _groups(n_paths, schedule.n_steps, threads)
    pushed = stretches(push, schedule, n_paths, n_tubes=2)
    run_groups(begin, groups, pushed, schedule.n_steps, n_paths, threads, progress)
    return Ensemble(
        t=_checks.read_only(schedule.times()),
        D=_checks.read_only(out),
        model=model,
        t_end=schedule.t_end,
        dt=schedule.dt,
        start=start,
        seed=seed,
        boundary=boundary,
        push=push,
    )


def noise(seed: int, n_paths: int, n_steps: int) -> FloatArray:
    """The standard normals that `simulate` uses for this seed, shape (n_paths, n_steps, 2).

    A seed repeats exactly within one release on one machine. Between releases the stream
    may change; its law does not.

    Examples
    --------
    >>> pn.noise(seed=1, n_paths=3, n_steps=100).shape
    (3, 100, 2)
    """
    seed = _checks.whole("seed", seed, low=0)
    shape = _checks.whole("n_paths", n_paths), _checks.whole("n_steps", n_steps), 2
    out = _checks.allocate(shape, "Ask for fewer paths or steps.")
    for first in range(0, len(out), _STATES_AT_ONCE):
        rows = out[first : first + _STATES_AT_ONCE]
        states = normal.path_states(seed, first, len(rows))
        normal.fill_noise(states, 0, rows.reshape(len(rows), -1))
    return out
