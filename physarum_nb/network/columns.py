"""Columns are read by position, as plain numbers. Refuse those that say more: labels, or a mask."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np


def refuse_masked(name: str, value: object) -> None:
    """NumPy would hand over whatever lies under the mask."""
    if np.ma.is_masked(value):
        first = np.argwhere(np.atleast_1d(np.ma.getmaskarray(np.ma.asarray(value))))[0]
        raise ValueError(
            f"{name} is masked at {first.tolist()}, so it has no value there. Drop what is masked, "
            "or give it a value with .filled(value)."
        )


def _labels(column: object) -> list[Hashable] | None:
    """The index of a pandas table or column."""
    index = getattr(column, "index", None)
    return None if index is None or callable(index) else list(index)


def _is_shuffled(labels: Sequence[Hashable], others: Sequence[Hashable]) -> bool:
    return list(labels) != list(others) and Counter(labels) == Counter(others)


def refuse_shuffled(pairs: Sequence[tuple[Hashable, Hashable]], **columns: object) -> None:
    """Refuse columns that have the same labels in different orders.

    To match them by label would be a guess too: a column made for a sorted table has a new index.
    `pairs` are the nodes of each row, which may serve as a column's labels.
    """
    earlier: dict[str, Sequence[Hashable]] = {}
    for name, column in columns.items():
        if (labels := _labels(column)) is None:
            continue
        orders = {f"{other}.index": order for other, order in earlier.items()} | {"pairs": pairs}
        for other, order in orders.items():
            if _is_shuffled(labels, order):
                meaning = "the pairs of nodes" if order is pairs else other
                raise ValueError(
                    f"{name} has the labels of {meaning}, but in another order. Pass "
                    f"{name}.loc[{other}] to match them by label, or {name}.to_numpy() to match "
                    "them by position."
                )
        earlier[name] = labels
