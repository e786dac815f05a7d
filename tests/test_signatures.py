"""In Jupyter, Shift+Tab is the manual."""

import inspect
from dataclasses import fields, is_dataclass, make_dataclass
from typing import get_type_hints

import pytest

import physarum_nb as pn
from physarum_nb import display
from physarum_nb.display import plots


def public_callables():
    things = [getattr(pn, name) for name in pn.__all__]
    things += [getattr(display, name) for name in display.__all__]
    things += [thing for thing in vars(plots).values() if inspect.getmodule(thing) is plots]
    for thing in list(things):
        if inspect.isclass(thing):
            things += [getattr(thing, name) for name in vars(thing) if not name.startswith("_")]
    return [
        thing
        for thing in things
        if callable(thing)
        and str(getattr(thing, "__module__", "")).startswith("physarum_nb")
        and not (inspect.isclass(thing) and issubclass(thing, Exception))
    ]


@pytest.mark.parametrize("thing", public_callables(), ids=lambda thing: thing.__qualname__)
def test_a_signature_spells_its_types_as_the_source_does(thing):
    signature = inspect.signature(thing)
    hints = [parameter.annotation for parameter in signature.parameters.values()]
    for hint in [*hints, signature.return_annotation]:
        assert hint in (None, signature.empty) or isinstance(hint, str)
    assert "numpy." not in str(signature)


@pytest.mark.parametrize("name", [n for n in pn.__all__ if is_dataclass(getattr(pn, n))])
def test_a_field_has_its_type_in_a_subclass_too(name):
    kind = getattr(pn, name)
    mine = make_dataclass("Mine", [], bases=(kind,), frozen=True)
    types = {field.name: field.type for field in fields(kind)}
    assert not any(isinstance(one, str) for one in types.values())
    for made in kind, mine:
        hints = get_type_hints(made.__init__)
        assert {name: hints[name] for name in types} == types
