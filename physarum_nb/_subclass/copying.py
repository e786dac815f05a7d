"""Copy a model with some fields changed, and keep whatever else its subclass holds."""

import copy
import inspect
import pickle
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import cloudpickle

Made = TypeVar("Made", bound=Any)


def remake(model: Made, **changes: object) -> Made:
    """As `dataclasses.replace`, which would reset what a subclass keeps outside its fields."""
    state, remade = _state(model), {}
    with suppress(Exception):  # A subclass's constructor may need more than the fields.
        again, anew = _state(replace(model)), _state(replace(model, **changes))
        # What the constructor gives again from the old fields, it derives from the new.
        remade = {name: anew[name] for name in anew if _same(state.get(name), again.get(name))}
    changed = object.__new__(type(model))
    for name, value in (_kept(model) | remade | changes).items():
        object.__setattr__(changed, name, value)
    if not (remade and inspect.signature(model.__post_init__).parameters):  # Of an InitVar.
        changed.__post_init__()
    return changed


def _state(model: object) -> dict[str, object]:
    """Its attributes, those in slots too, but not the values of cached properties."""
    state, kind = object.__getstate__(model), type(model)
    held = vars(model) | (state[1] if isinstance(state, tuple) else {})
    return {k: v for k, v in held.items() if not isinstance(getattr(kind, k, 0), cached_property)}


def _kept(model: object) -> dict[str, object]:
    """The state of a copy, which lacks whatever `__getstate__` leaves out, such as a cache.

    What pickle cannot hold, such as a lock, was left out for that reason, and so is kept.
    """
    state = _state(model)
    with suppress(Exception):  # It may refuse to be copied.
        copied = _state(copy.copy(model))
        changed = [name for name in state if copied.get(name, ...) is not state[name]]
        return copied | {name: state[name] for name in changed if not _picklable(state[name])}
    return state


def _picklable(value: object) -> bool:
    with suppress(Exception):
        return bool(pickle.dumps(value))
    return False


def _same(first: object, second: object) -> bool:
    """By value, which `==` cannot tell of arrays, functions and most objects."""
    if first is not second:
        with suppress(Exception):  # Not everything can be pickled.
            return bool(cloudpickle.dumps(first) == cloudpickle.dumps(second))
    return first is second
