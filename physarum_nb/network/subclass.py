"""Call the constructor of a subclass of `Network`, for `from_maze` and `from_networkx`.

Releases have called it in two ways, and a reader's subclass may rely on either.
"""

import inspect
from contextlib import suppress
from typing import Any, TypeVar

from .circuit import Circuit
from .places import read_crs, tube_lengths

Made = TypeVar("Made", bound=Circuit)

_FIRST = "edges", "source", "sink"


def construct(kind: type[Made], **given: Any) -> Made:
    """Call it as a reader would. If a constructor of its own cannot take that, try the other."""
    signature, named = inspect.signature(kind), dict(given)
    first = [] if signature.parameters.keys() >= set(_FIRST) else [named.pop(n) for n in _FIRST]
    if not _binds(signature, *first, **named):
        return _by_name_with_numbers(kind, given)
    try:
        return kind(*first, **named)
    except Exception:
        if kind.__init__ is not Circuit.__init__:
            with suppress(Exception):
                return _by_name_with_numbers(kind, given)
        raise


def _binds(signature: inspect.Signature, /, *first: object, **named: object) -> bool:
    with suppress(TypeError):
        signature.bind(*first, **named)
        return True
    return False


def _by_name_with_numbers(kind: type[Made], given: dict[str, Any]) -> Made:
    """With a graph's lengths as a list, and without what the constructor is too old to know."""
    signature, named, crs = inspect.signature(kind), dict(given), given.get("crs")
    if "crs" in given:  # It is a graph, whose lengths may be "straight" or unsaid.
        edges = tuple(given["edges"])
        named["length"] = tube_lengths(given["length"], edges, given["position"], crs).tolist()
    takes_any = inspect.getfullargspec(kind).varkw
    for name in given.keys() - signature.parameters.keys():
        if name == "crs" or (given[name] is None and not takes_any):
            del named[name]
    first = [] if _binds(signature, **named) else [named.pop(name) for name in _FIRST]
    net = kind(*first, **named)
    if "crs" not in named and net.crs is None:
        vars(net)["crs"] = read_crs(crs, net.position)
    return net
