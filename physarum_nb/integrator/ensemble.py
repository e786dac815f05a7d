"""What a run returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import FloatArray, read_only
from .._subclass.fields import typed
from ..model import Model, risk
from .push import LostFunction, Push, in_words


def standard_error(samples: FloatArray) -> FloatArray:
    """Of the mean over the first axis; NaN for a single sample, which has no spread."""
    if len(samples) < 2:
        return np.full(samples.shape[1:], np.nan)
    return samples.std(axis=0, ddof=1) / np.sqrt(len(samples))


class _Statistics:
    c: FloatArray

    @property
    def mean_c(self) -> FloatArray:
        """The mean of c over the paths, shape (times,)."""
        return self.c.mean(axis=0)

    @property
    def stderr_c(self) -> FloatArray:
        """The standard error of `mean_c`; NaN for a single path."""
        return standard_error(self.c)


@typed
@dataclass(frozen=True, eq=False, repr=False)
class Ensemble(_Statistics):
    """Simulated paths, and all that is needed to repeat them.

    Attributes
    ----------
    t : array, shape (times,)
        The true time of each saved state.
    D : array, shape (paths, times, 2)
        The conductivities.
    seed : int
        The one given, or else the one drawn. The other arguments of `simulate` that decide
        the paths are kept too: `model`, `t_end`, `dt`, `start` and `boundary`.
    push : float, array, function or None
        As it was given. Of a function, a pickle keeps only the name.
    """

    t: FloatArray
    D: FloatArray
    model: Model
    t_end: float
    dt: float
    start: FloatArray
    seed: int
    boundary: str
    push: Push = field(default=None, kw_only=True)

    @cached_property
    def c(self) -> FloatArray:  # type: ignore[override]
        """The risk function, shape (paths, times)."""
        return read_only(risk(self.D))

    def __getstate__(self) -> dict[str, Any]:
        """A lambda cannot be pickled, and a function of a notebook could not be loaded."""
        if callable(self.push):
            return vars(self) | {"push": LostFunction(in_words(self.push))}
        return vars(self)

    def _settings(self) -> str:
        pushed = "" if self.push is None else f"push={in_words(self.push)}, "
        return (
            f"t_end={self.t_end:g}, alpha={self.model.alpha:g}, {pushed}"
            f"dt={self.dt:g}, seed={self.seed}"
        )

    def __repr__(self) -> str:
        return f"Ensemble({len(self.D)} paths, {len(self.t)} times, {self._settings()})"


@typed
@dataclass(frozen=True, eq=False, repr=False)
class ReducedEnsemble(_Statistics):
    """Simulated paths of the one-variable model.

    Attributes
    ----------
    t : array, shape (times,)
    c : array, shape (paths, times)
    dt : float
    seed : int
    """

    t: FloatArray
    c: FloatArray
    dt: float
    seed: int

    def __repr__(self) -> str:
        return f"ReducedEnsemble({len(self.c)} paths, {len(self.t)} times, seed={self.seed})"
