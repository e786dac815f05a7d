"""Finished points on disk, so that a sweep can resume."""

import hashlib
import pickle
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from .._digest import PACKAGE_DIGEST
from .grid import Point, values_in
from .parts import is_global_generator
from .reach import fingerprint, generators
from .results import Values

# A sweep may fill its function's cached properties. The function is then still the same one.
# This leads from its hashes afterwards, without those properties and with them, to the first.
_FILLED_FROM: dict[tuple[str, str], str] = {}
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class Cache:
    """One file for each point: a checksum, which exposes a broken write, then the pickle.

    A function may hold a global generator and never draw from it, as with `scipy.stats.norm.cdf`.
    So that generator's state is part of a point's key only once something has been drawn.
    """

    def __init__(self, folder: Path, function: Callable[..., object], points: list[Point]) -> None:
        self._folder = folder.expanduser()
        self._known = [function, PACKAGE_DIGEST, np.__version__]
        self._bare, whole = fingerprint(self._known, cached=False), fingerprint(self._known)
        self._code = _FILLED_FROM.get((self._bare, whole), whole)
        held = generators([function, values_in(points)])
        self._globals = [generator for generator in held if is_global_generator(generator)]
        self._first_state = self._state()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ValueError(f"cache={str(folder)!r} cannot be a folder: {error}") from None

    def close(self) -> None:
        with suppress(ValueError):  # The next sweep will say what cannot be hashed.
            _FILLED_FROM[self._bare, fingerprint(self._known)] = self._code

    def load(self, point: Point) -> Values | None:
        for drew in (False, True) if self._globals else (False,):
            path = self._path(point, drew)
            with suppress(OSError):
                content = path.read_bytes()
                checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if checksum == _checksum(path, payload):
                    return pickle.loads(payload)
        return None

    def save(self, point: Point, values: Values) -> None:
        path = self._path(point, drew=self._state() != self._first_state)
        payload = pickle.dumps(values)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            path.write_bytes(_checksum(path, payload) + payload)
        except OSError as error:
            warnings.warn(f"cache could not keep a point: {error.strerror}.", stacklevel=3)

    def _state(self) -> bytes:
        return pickle.dumps(self._globals)

    def _path(self, point: Point, drew: bool) -> Path:
        key = [self._code, sorted(point.items()), self._first_state if drew else None]
        return self._folder / f"{fingerprint(key)}.point"


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()
