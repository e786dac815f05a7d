"""Warn of input that is legal, but is seldom what was meant. Nothing here changes a network."""

import inspect
import math
import statistics
import warnings
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .._checks import FloatArray
from .demands import Demand
from .edges import Edge

_PACKAGE = Path(__file__).parent.parent
_SOUND_LOADS = 0.2, 5.0  # Below, towns are left without a tube that counts. Above, most tubes stay.
_UNEVEN = 1.1  # Tubes that are drawn within this factor of each other may well be meant as equal.
_ONE_ROW_EACH = 'table[~table[["from", "to"]].apply(frozenset, axis=1).duplicated()]'


def warn(message: str) -> None:
    """Point at the caller's own line, however deep in the package the cause was found."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and Path(frame.f_code.co_filename).is_relative_to(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def on_repeated_roads(
    edges: Sequence[Edge], length: FloatArray, lamp: NDArray[np.int64], from_table: bool
) -> None:
    """Parallel tubes that are meant point the same way, or differ in their length or lamp.

    A table may also list a road once for each line that uses it, or give its two directions
    different lengths, such as times of travel.
    """
    earlier: dict[tuple[Hashable, Hashable, int], float] = {}
    twins, opposed = [], []
    for (u, v), size, light in zip(edges, length.tolist(), lamp.tolist(), strict=True):
        if u == v:
            continue
        back, same = earlier.get((v, u, light)), earlier.get((u, v, light))
        if back is not None:
            opposed.append((u, v))
        lengths = (back, same) if from_table else (back,)
        if any(other is not None and math.isclose(other, size) for other in lengths):
            twins.append((u, v))
        earlier[u, v, light] = size
    mostly_opposed = len(opposed) > max(len(edges) / 3, 1)
    if repeats := opposed if mostly_opposed else twins:
        warn(
            f"{len(repeats)} of the {len(edges)} edges repeat an earlier road, as {repeats[0]} "
            "does. A tube has no direction, so each becomes a second tube. Keep one row for each "
            f"road: {_ONE_ROW_EACH}, or graph.to_undirected(). If you mean parallel tubes, pass "
            "them in a list, pointing the same way."
        )


def on_look_alikes(nodes: Collection[Hashable]) -> None:
    """A file may give the same name as a number in one column, and as text in the other."""
    if not any(isinstance(node, str) for node in nodes):
        return
    spelt: dict[str, Hashable] = {}
    for node in nodes:
        first = spelt.setdefault(str(node).strip(), node)
        if first is not node:
            warn(
                f"{first!r} and {node!r} are two nodes, with no tube between them unless you gave "
                "one. If they are one place, spell it one way: "
                'table[["from", "to"]].map(lambda name: str(name).strip()).'
            )
            return


def on_missing_lengths(edges: Sequence[Edge], straight: FloatArray) -> None:
    """With positions and no lengths, a detour of two long tubes beats three short ones."""
    drawn = straight[[u != v for u, v in edges]]
    if drawn.size and drawn.max() > _UNEVEN * drawn.min():
        warn(
            f"Every tube gets the length 1, though their ends lie from {drawn.min():.3g} to "
            f"{drawn.max():.3g} apart: positions only serve the drawing. Pass the lengths, or "
            'length="straight" for those distances, or length=1.'
        )


def on_amounts(demands: Sequence[Demand]) -> None:
    """The S-shaped force turns at a load near 1, so the unit of the amounts decides the network."""
    squares: dict[Hashable, float] = defaultdict(float)
    for demand in demands:
        squares[demand.source] += demand.amount**2
        squares[demand.sink] += demand.amount**2
    loads = [math.sqrt(square) for square in squares.values()]  # Of a terminal's only tube.
    typical, (low, high) = statistics.median(loads), _SOUND_LOADS
    if typical > high:
        outcome = "most tubes will stay open"
    elif statistics.fmean(squares.values()) < low**2:  # A few large towns may set the scale.
        outcome = "even the tubes in use will all but close"
    else:
        return
    warn(
        "Under the S-shaped force the unit of amount decides the network. The force is made for "
        f"loads near 1, and the tube to a typical terminal here has {typical:.3g}, so {outcome}. "
        f'Pass amount=amount / {typical:.3g}, or force="linear", which has no scale.'
    )
