"""The biased secular model in other solvers, each written as well as its user could.

Each takes the numbers of paths and of steps, and returns the final (D_1, D_2), shape (paths, 2).
"""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from .._checks import FloatArray
from ..integrator.kernel import Factors, euler_step
from ..model import Light, Model, force_fraction

Solver = Callable[[int, int], FloatArray]

MODEL = Model(Light.biased(), alpha=0.05).secular()
DT, START = 0.05, (0.5, 1.0)
_GAMMA_1, _GAMMA_2 = MODEL.damping.tolist()
_SHARPNESS, _KICK = 1 / MODEL.epsilon, MODEL.alpha * math.sqrt(DT)


@register_jitable(fastmath=True, error_model="numpy")
def _rates(d1: Any, d2: Any) -> tuple[Any, Any]:
    above_1, below_1 = force_fraction(d1, d1 + d2, _SHARPNESS)
    above_2, below_2 = force_fraction(d2, d1 + d2, _SHARPNESS)
    top = 1 + _SHARPNESS
    return top * above_1 / below_1 - _GAMMA_1 * d1, top * above_2 / below_2 - _GAMMA_2 * d2


def _generator() -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(1))


@numba.njit(fastmath=True, error_model="numpy")
def _plain_loops(generator: Any, n_paths: int, n_steps: int) -> tuple[Any, Any]:
    d1, d2 = np.full(n_paths, START[0]), np.full(n_paths, START[1])
    for _ in range(n_steps):
        for i in range(n_paths):
            rate_1, rate_2 = _rates(d1[i], d2[i])
            d1[i] = max(d1[i] + rate_1 * DT + _KICK * generator.standard_normal(), 0.0)
            d2[i] = max(d2[i] + rate_2 * DT + _KICK * generator.standard_normal(), 0.0)
    return d1, d2


def plain_numba(n_paths: int, n_steps: int) -> FloatArray:
    """The baseline: time outside, paths inside, fastmath, and NumPy's fastest generator."""
    return np.column_stack(_plain_loops(_generator(), n_paths, n_steps))


@numba.njit(fastmath=True, error_model="numpy")
def _plain_loop(generator: Any, n_steps: int) -> tuple[float, float]:
    d1, d2 = START
    for _ in range(n_steps):
        rate_1, rate_2 = _rates(d1, d2)
        d1 = max(d1 + rate_1 * DT + _KICK * generator.standard_normal(), 0.0)
        d2 = max(d2 + rate_2 * DT + _KICK * generator.standard_normal(), 0.0)
    return d1, d2


def plain_single(n_steps: int) -> tuple[float, float]:
    """One path in a plain numba loop."""
    return _plain_loop(_generator(), n_steps)


@numba.njit(error_model="numpy")
def _drift_loops(n_blocks: int, n_steps: int, factors: Any, sharpness: float) -> Any:
    d1, d2 = np.full(128, START[0]), np.full(128, START[1])
    for _ in range(n_blocks * n_steps):
        for i in range(128):
            d1[i], d2[i] = euler_step(d1[i], d2[i], 0.0, 0.0, factors, sharpness, False)
    return d1, d2


def drift_alone(n_paths: int, n_steps: int) -> FloatArray:
    """Our own update with no noise at all: the limit for any generator."""
    factors = Factors(
        gain=(1 + _SHARPNESS) * DT,
        keep_1=1 - _GAMMA_1 * DT,
        keep_2=1 - _GAMMA_2 * DT,
        kick=np.float32(0),
    )
    return np.column_stack(_drift_loops(n_paths // 128, n_steps, factors, _SHARPNESS))


def plain_numpy(n_paths: int, n_steps: int) -> FloatArray:
    D, generator = np.repeat(np.array(START)[:, None], n_paths, axis=1), _generator()
    for _ in range(n_steps):
        kicks = _KICK * generator.standard_normal(D.shape)
        for d, rate, kick in zip(D, _rates(*D), kicks, strict=True):
            d += rate * DT + kick
        np.maximum(D, 0, out=D)
    return D.T


def _on_jax(solve: Callable[[Any, Any], Any], n_paths: int) -> Callable[[], FloatArray]:
    """Compile a function of the starts, shape (2, paths), and of a key."""
    import jax

    jax.config.update("jax_enable_x64", True)
    start = jax.numpy.repeat(jax.numpy.array(START)[:, None], n_paths, axis=1)
    compiled = jax.jit(partial(solve, start))
    return lambda: np.asarray(compiled(jax.random.key(1))).T


@cache
def _compiled_scan(n_paths: int, n_steps: int) -> Callable[[], FloatArray]:
    import jax
    import jax.numpy as jnp

    def step(D: Any, key: Any) -> tuple[Any, None]:
        kicks = _KICK * jax.random.normal(key, D.shape)
        return jnp.maximum(D + jnp.stack(_rates(*D)) * DT + kicks, 0), None

    def solve(start: Any, key: Any) -> Any:
        final, _ = jax.lax.scan(step, start, jax.random.split(key, n_steps))
        return final

    return _on_jax(solve, n_paths)


@cache
def _compiled_diffrax(n_paths: int, n_steps: int) -> Callable[[], FloatArray]:
    import diffrax
    import jax.numpy as jnp
    import lineax

    class Clamped(diffrax.Euler):
        def step(self, *arguments: Any, **options: Any) -> Any:
            D, *rest = super().step(*arguments, **options)
            return jnp.maximum(D, 0), *rest

    def solve(start: Any, key: Any) -> Any:
        strength = lineax.DiagonalLinearOperator(jnp.full(start.shape, MODEL.alpha))
        noise = diffrax.UnsafeBrownianPath(start.shape, key)
        terms = diffrax.MultiTerm(
            diffrax.ODETerm(lambda t, D, _: jnp.stack(_rates(*D))),
            diffrax.ControlTerm(lambda t, D, _: strength, noise),
        )
        options = {"adjoint": diffrax.ForwardMode(), "max_steps": n_steps + 1}
        return diffrax.diffeqsolve(terms, Clamped(), 0, n_steps * DT, DT, start, **options).ys[-1]

    return _on_jax(solve, n_paths)


def jax_scan(n_paths: int, n_steps: int) -> FloatArray:
    return _compiled_scan(n_paths, n_steps)()


def diffrax_euler(n_paths: int, n_steps: int) -> FloatArray:
    return _compiled_diffrax(n_paths, n_steps)()


def sdeint_euler(n_paths: int, n_steps: int) -> FloatArray:
    """It takes one path at a time and has no walls, so the drift is mirrored."""
    import sdeint

    def drift(D: FloatArray, _: float) -> FloatArray:
        return np.sign(D) * _rates(*np.abs(D).tolist())

    strength, t, generator = MODEL.alpha * np.eye(2), DT * np.arange(n_steps + 1), _generator()
    arguments = drift, lambda *_: strength, np.array(START), t
    return np.abs([sdeint.itoEuler(*arguments, generator=generator)[-1] for _ in range(n_paths)])


LIBRARIES: dict[str, Solver] = {
    "NumPy": plain_numpy,
    "jax": jax_scan,
    "diffrax": diffrax_euler,
    "sdeint": sdeint_euler,
}
