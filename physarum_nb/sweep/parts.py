"""Take one value apart: a function into its code, defaults, closure and globals, and so on.

A plain pickle will not do. It stores an importable function by name, which misses edits, and
a notebook's function with a file name that changes at every restart.
"""

import copyreg
import pickle
import random
import sys
import sysconfig
import weakref
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from types import CellType, CodeType, FunctionType, MappingProxyType, MethodType, ModuleType

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState, SeedSequence

from .._digest import PACKAGE_DIGEST

GENERATORS = Generator, BitGenerator, SeedSequence, RandomState, random.Random
_DICT_VIEWS: tuple[type, ...] = type({}.keys()), type({}.values()), type({}.items())
_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
_INSTALLED = {"site-packages", "dist-packages"}
_BOOKKEEPING = "__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "__dataclass", "_abc_"
#: Their wrappers change how a function is run and not what it returns, and differ in each process.
_ACCELERATORS = {"numba", "jax", "jaxlib", "joblib"}
#: What networkx and numpy.vectorize note down as they are used.
_SCRATCH = {"__networkx_cache__", "_ufunc"}


def is_global_generator(value: object) -> bool:
    """Whether this is the generator behind `np.random.normal` or `random.gauss` in this process."""
    return value is np.random.mtrand._rand or value is random._inst


def parts_of(value: object, cached: bool) -> list[object]:
    """All that makes the value what it is. A set's members come in no particular order.

    Without `cached`, the values of the user's cached properties are left out. Those of libraries
    always are.
    """
    if isinstance(value, set | frozenset):
        return list(value)
    if isinstance(value, Iterable) and type(value) in _DICT_VIEWS:  # Pickle refuses these.
        return list(value)
    if type(value) is list or type(value) is tuple:
        return list(value)
    if type(value) is dict or type(value) is MappingProxyType:
        return list(value.items())
    if is_global_generator(value):
        return ["global"]  # Its state differs in each process. The cache watches it for draws.
    if isinstance(value, GENERATORS):
        return [pickle.dumps(value)]
    if type(value) is np.ndarray and not value.dtype.hasobject:
        return [value.dtype, value.shape]  # Its bytes are hashed where they lie.
    if isinstance(value, CodeType):
        counts = value.co_argcount, value.co_kwonlyargcount, value.co_flags
        names = value.co_names, value.co_varnames, value.co_freevars
        return [value.co_code, value.co_exceptiontable, value.co_consts, names, counts]
    if isinstance(value, FunctionType):
        return _function(value)
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, CellType):
        return [] if value == CellType() else [value.cell_contents]  # It may still be empty.
    if isinstance(value, type | ModuleType):
        return _namespace(value)
    if isinstance(value, property):
        return [value.fget, value.fset]
    if isinstance(value, cached_property):
        return [value.func]
    if isinstance(value, weakref.ref):
        return [value()]
    if isinstance(value, classmethod | staticmethod):
        return [value.__func__]
    if callable(value) and hasattr(value, "__wrapped__"):
        return [value.__wrapped__, *_wrapper(value, cached)]
    return _as_pickled(value, cached)


def _wrapper(value: object, cached: bool) -> list[object]:
    """What an object adds to the function that it wraps. Pickle may know only its name."""
    kind = type(value)
    if kind.__module__.partition(".")[0] in _ACCELERATORS:
        return []
    if not _release_of(kind.__module__) and isinstance(value.__reduce_ex__(4), str):
        return [kind, getattr(value, "__dict__", None)]
    return _as_pickled(value, cached)


def _as_pickled(value: object, cached: bool) -> list[object]:
    """What pickle would store: a name, or how to build the value, its state and its items."""
    special = copyreg.dispatch_table.get(type(value))
    recipe = special(value) if special else value.__reduce_ex__(4)
    if isinstance(recipe, str):
        return [getattr(value, "__module__", None), recipe]
    build, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
    if isinstance(state, dict):
        state = {k: v for k, v in state.items() if not _is_cache(type(value), k, cached)}
        state = state or None  # As it is before a cached property is first used.
    return [build, arguments, state, list(items or ()), list(pairs or ())]


def _is_cache(kind: type, name: object, keep_own: bool) -> bool:
    if isinstance(member := getattr(kind, str(name), None), cached_property):
        return not keep_own or bool(_release_of(member.func.__module__))
    return name in _SCRATCH


def _function(function: FunctionType) -> list[object]:
    known, defaults = function.__globals__, (function.__defaults__, function.__kwdefaults__)
    # `functools.wraps` changes a function's name and module, but not its globals.
    home = known.get("__name__", function.__module__)
    if release := _release_of(home):
        code = home, function.__code__.co_qualname, function.__code__.co_firstlineno, release
        name = function.__module__, function.__qualname__
        # What a library makes on request, as a decorator does, may hold the user's values.
        if not _is_the_librarys_own(function):
            return [code, name, defaults, function.__closure__, vars(function)]
        return [code, name, getattr(function, "__wrapped__", None)]
    names = sorted(_names(function.__code__))
    named = {name: known[name] if name in known else _source_of(name) for name in names}
    return [function.__code__, defaults, named, function.__closure__, vars(function)]


def _is_the_librarys_own(function: FunctionType) -> bool:
    """Whether a library has this very function under its name, perhaps as a method."""
    if not _release_of(function.__module__):
        return False
    found: object = sys.modules.get(function.__module__)
    for name in function.__qualname__.split("."):
        found = getattr(found, name, None)
    return getattr(found, "__func__", found) is function


def _names(code: CodeType) -> set[str]:
    inner = (_names(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*inner)


def _namespace(value: type | ModuleType) -> list[object]:
    if isinstance(value, type):
        home, name, bases = value.__module__, value.__qualname__, value.__bases__
    else:
        home, name, bases = value.__name__, value.__name__, ()
    if release := _release_of(home):
        return [home, name, release]
    skipped = _BOOKKEEPING if isinstance(value, type) else "__"
    return [name, bases, {k: v for k, v in vars(value).items() if not k.startswith(skipped)}]


def _release_of(module_name: str | None) -> str | None:
    """What identifies an installed module's code; None for the user's own."""
    top = (module_name or "__main__").partition(".")[0]
    if top == __name__.partition(".")[0]:
        return PACKAGE_DIGEST
    module = sys.modules.get(top)
    if module is None or top == "__main__":
        return None
    path = Path(getattr(module, "__file__", None) or "")
    if _INSTALLED & set(path.parts):
        return f"{getattr(module, '__version__', '')} {path.stat().st_mtime_ns}"
    built_in = top in sys.builtin_module_names or path.is_relative_to(_STANDARD_LIBRARY)
    return sys.version if built_in else None


def _source_of(name: str) -> bytes:
    """The text of the user's module of this name, which a function may import as it runs."""
    for folder in sys.path:
        if not _INSTALLED & set(Path(folder).parts):
            base = Path(folder, *name.split("."))
            if base.with_suffix(".py").is_file():
                return base.with_suffix(".py").read_bytes()
            if (base / "__init__.py").is_file():
                return b"".join(path.read_bytes() for path in sorted(base.rglob("*.py")))
    return b""
