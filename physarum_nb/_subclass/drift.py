"""Call and try out a drift of the reader's own."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import AccuracyWarning, FloatArray, warn

TOTALS = np.geomspace(1e-4, 1e3, 57)  # Where `lift` looks for the rest of a subclass's drift.


def drift_at(model: Any, D: FloatArray, *t: float | None) -> FloatArray:
    """`model.drift`, which to save an array may write into its argument, or reuse its result."""
    return np.array(model.drift(np.array(D), *t), dtype=float)


def check_drift(model: Any, D: FloatArray, t: float | None = None) -> None:
    """Refuse a drift that cannot take `D`, the pairs that a solver is about to pass it.

    It need not take any others: it may hold a number for each run, or a table of limited range.
    """
    rule = (
        f"{type(model).__name__}'s drift must take many pairs at once, in an array of shape "
        "(..., 2), and treat each apart, as D[..., 0] and np.stack([first, second], axis=-1) do."
    )

    def rates(pairs: FloatArray) -> FloatArray:
        return np.broadcast_to(drift_at(model, pairs, t), D.shape)

    try:
        rates(D)
    except (IndexError, ValueError) as error:
        raise ValueError(f"{rule} A trial of it failed: {error}") from error

    varied = D * np.linspace(1, 1.01, D.size).reshape(D.shape)
    together, alone = _attempt(rates, varied), _attempt(rates, varied[:1])
    if alone is None and D.shape == (2, 2) and _attempt(rates, varied[0]) is not None:
        raise ValueError(f"{rule} It takes two runs for the two paths of one.")
    if together is None or alone is None:
        return
    if not np.allclose(together[0], alone[0], equal_nan=True):
        warn(f"{rule} In a trial, a pair's rate changed among others.", AccuracyWarning)


def _attempt(rates: Callable[[FloatArray], FloatArray], pairs: FloatArray) -> FloatArray | None:
    with suppress(Exception), np.errstate(all="ignore"):
        return rates(pairs)
    return None


def resting_total(model: Any, share: FloatArray) -> FloatArray:
    """The total at which any drift leaves it unchanged, for each pair of shares, by bisection."""

    def grows(total: FloatArray) -> NDArray[np.bool_]:
        return model.drift(share * total[..., None]).sum(axis=-1) > 0

    if share.ndim > 1:
        check_drift(model, share)
    growing = np.array([grows(np.full(share.shape[:-1], total)) for total in TOTALS])
    if not (growing[0].all() and np.all(np.diff(growing, axis=0).sum(axis=0) == 1)):
        raise ValueError(
            f"Under {type(model).__name__}'s drift, the total D_1 + D_2 does not have one stable "
            f"value from {TOTALS[0]:g} to {TOTALS[-1]:g} at each c. Use simulate()."
        )
    above = growing.sum(axis=0)
    low, high = TOTALS[above - 1], TOTALS[above]
    for _ in range(52):
        middle = (low + high) / 2
        too_low = grows(middle)
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return low
