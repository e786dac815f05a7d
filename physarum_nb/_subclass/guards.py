"""Compiled kernels and closed forms cannot call a subclass's methods. They ask here first."""

import math
from contextlib import suppress
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from .. import _checks
from .drift import TOTALS, drift_at

Class = TypeVar("Class", bound=type)

_OURS: dict[str, type] = {}  # `Light` and `Model`, whose module imports this one.
_AS_WRITTEN: dict[str, object] = {}
_TRIALS: dict[str, Any] = {
    "__call__": lambda light: light(np.linspace(0, 2 * math.pi / (light.omega or 1), 97)),
    "stretches": lambda light: list(light.stretches(0, 2 * math.pi / (light.omega or 1))),
    "drift": lambda model: [drift_at(model, np.outer(TOTALS, (1, 2)), t) for t in (None, 0.0, 1.0)],
}


def guarded(kind: Class) -> Class:
    """Note a class as it was written, so that a change to it can be told."""
    _OURS[kind.__name__] = kind
    _AS_WRITTEN.update(vars(kind))
    return kind


def overridden(thing: Any, *names: str) -> list[str]:
    """Those of the named methods and properties that are no longer as we wrote them."""
    own, kind = vars(thing), type(thing)
    return [name for name in names if name in own or getattr(kind, name) is not _AS_WRITTEN[name]]


def has_own_dynamics(model: Any) -> bool:
    """Whether dD/dt may differ from the paper's, so that only `model.drift` can give it."""
    return bool(overridden(model, "drift", "damping"))


def _refuse(thing: Any, plain: Any, names: list[str], message: str) -> None:
    """An override that only logs or caches does no harm. No trial proves that, so it warns."""
    trials, alike = [_TRIALS.get(name, attrgetter(name)) for name in names], False
    with suppress(Exception):
        alike = all(np.array_equal(trial(thing), trial(plain)) for trial in trials)
    if not alike or overridden(plain, *names):
        raise TypeError(message)
    _checks.warn(f"An override is ignored. {message}")


def require_steps(light: Any) -> None:
    """Refuse a light that its `edges` and `phi` may not describe."""
    _checks.instance("light", light, _OURS["Light"])
    if own := overridden(light, "__call__", "mean", "is_constant", "stretches"):
        message = (
            f"{type(light).__name__} overrides Light.{own[0]}, but the solvers read only a "
            "light's table of steps. Sample one period of it: "
            "Light.steps(light.omega, np.linspace(0, 1, 65), "
            "light((np.arange(64) + 0.5) / 64 * light.period))."
        )
        _refuse(light, _OURS["Light"](light.omega, light.edges, light.phi), own, message)


def require_paper(model: Any, solver: str, obeys_damping: bool = False) -> None:
    """Refuse a model whose dynamics `solver` would ignore."""
    _checks.instance("model", model, _OURS["Model"])
    require_steps(model.light)
    if own := overridden(model, "drift") + ([] if obeys_damping else overridden(model, "damping")):
        message = (
            f"{type(model).__name__} overrides Model.{own[0]}, but {solver} can only follow the "
            "paper's equations. simulate(), density() and Reduced.slow_manifold() obey it, and "
            "density(model, np.inf).wells gives the c of its stable states. On a network, pass a "
            "plain Model, with your own growth as Network.simulate(..., force=function), and "
            "any term that does not depend on D as push=."
        )
        _refuse(model, _OURS["Model"](model.light, model.alpha, model.epsilon), own, message)
