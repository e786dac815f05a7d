"""All that a function can reach: as a hash for the cache, and as a list of random generators."""

import hashlib
import pickle
from collections import deque
from collections.abc import Iterator

import numpy as np

from .parts import GENERATORS, parts_of

_ATOMS = {str, bytes, int, float, bool, type(None)}
#: How far into the members of a set to look for what tells them apart. An attribute is three deep.
_DEPTH = 30


def generators(root: object) -> list[object]:
    """The random generators that `root` holds, however deep they lie."""
    reach = _Reach(root, cached=True)
    return [value for value in reach.values if isinstance(value, GENERATORS)]


def fingerprint(root: object, cached: bool = True) -> str:
    """A hash of all that `root` reaches, which is stable from one process to the next.

    Without `cached`, the values of the user's cached properties are left out.
    """
    reach = _Reach(root, cached)
    if reach.error:
        raise ValueError(
            "cache cannot tell when this function changes, because it refers to something "
            f"that cannot be hashed ({reach.error}). Create that object inside the function."
        ) from reach.error
    digest = hashlib.sha256()
    for word in reach.description(root):
        digest.update(word)
    return digest.hexdigest()


class _Reach:
    """The values that can be reached from a root, each taken apart once. They may form cycles."""

    def __init__(self, root: object, cached: bool) -> None:
        self.values: list[object] = []  # Kept alive, so that no other value takes their ids.
        self.error: Exception | None = None  # Why a value that is left out has no parts.
        self._parts: dict[int, list[object]] = {}
        self._outlines: dict[tuple[int, int], bytes] = {}
        waiting = [root]
        while waiting:
            value = waiting.pop()
            if type(value) in _ATOMS or id(value) in self._parts:
                continue
            try:
                self._parts[id(value)] = parts_of(value, cached)
            except Exception as error:  # An object's own __reduce__ may raise anything.
                self.error = error
            else:
                self.values.append(value)
                waiting += self._parts[id(value)]

    def description(self, root: object) -> Iterator[bytes]:
        """Each value's label, and then its parts. One that was met before is named by its turn.

        A set's order changes from one process to the next, so its members are sorted by their
        outlines. Sets wait until last, when members that look alike may differ in their turns.
        """
        turns: dict[int, int] = {}
        waiting, sets = [root], deque[object]()
        while waiting or sets:
            if not waiting:
                waiting = sorted(
                    self._parts[id(sets.popleft())],
                    key=lambda member: (self._outline(member, _DEPTH), turns.get(id(member), -1)),
                )
                continue
            value = waiting.pop()
            if id(value) in turns:
                yield b"turn %d " % turns[id(value)]
                continue
            yield self._label(value)
            if type(value) in _ATOMS:
                continue
            if type(value) is not tuple:  # Equal tuples are shared or not, as Python likes.
                turns[id(value)] = len(turns)
            if isinstance(value, set | frozenset):
                sets.append(value)
            else:
                waiting += self._parts[id(value)]

    def _outline(self, value: object, depth: int) -> bytes:
        """What the value looks like down to this depth, whichever of its parts are shared."""
        if type(value) in _ATOMS:
            return self._label(value)
        if (id(value), depth) not in self._outlines:
            parts = self._parts[id(value)] if depth else []
            words = [self._outline(part, depth - 1) for part in parts]
            if isinstance(value, set | frozenset):
                words.sort()
            outline = self._label(value) + b"".join(words)
            self._outlines[id(value), depth] = hashlib.sha256(outline).digest()
        return self._outlines[id(value), depth]

    def _label(self, value: object) -> bytes:
        """What a value is, apart from its parts."""
        if type(value) in _ATOMS:
            return pickle.dumps(value, protocol=4)
        label = f"{type(value).__name__} {len(self._parts[id(value)])} ".encode()
        if type(value) is np.ndarray and not value.dtype.hasobject:
            content = np.ascontiguousarray(value).reshape(-1).view(np.uint8)
            label += hashlib.sha256(content.data).digest()
        return label
