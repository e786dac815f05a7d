"""Give a dataclass's fields their types, which its module spells as text."""

import dataclasses
import inspect
import typing
from typing import Any, TypeVar

Class = TypeVar("Class", bound=Any)


def typed(kind: Class) -> Class:
    """Programs read a field's type, and a subclass in another module inherits it.

    The constructor keeps the text, which is what Shift+Tab should show.
    """
    types = typing.get_type_hints(kind)
    texts: dict[str, object] = {}
    for base in reversed(kind.__mro__):
        texts |= inspect.get_annotations(base)
    fields = dataclasses.fields(kind)
    for field in fields:
        field.type = types[field.name]
    spelt = {field.name: texts[field.name] for field in fields if field.init}
    kind.__init__.__annotations__ = spelt | {"return": None}
    return kind
