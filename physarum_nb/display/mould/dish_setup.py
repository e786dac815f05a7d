"""A network, as the script of the view "dish" reads it."""

import math
from typing import TypedDict

import numpy as np

from ... import _checks
from ...network.elimination import NO_LENGTH
from ...network.graph import Network
from ...network.places import flat, is_geographic
from ..map_names import Names, labels

_MAX_TUBES, _MAX_FOODS = 5000, 100
# The links that elimination leaves. A flat map within the limits above has fewer, but a tangle
# could have so many that the page would freeze.
_MAX_LINKS = 100_000
# By so much a distance on the flat map may differ from that on the globe.
_FLATTENING = 0.1
_INSTEAD = "Use network.simulate and plots.network."


class Demand(TypedDict):
    source: int  # A place in `foods`, as is the sink.
    sink: int
    amount: float


class Name(TypedDict):
    node: int
    text: str
    onlyOnFood: bool


class DishSetup(TypedDict):
    """Nodes go by their numbers. The presets' scenes have the same fields, and the model's."""

    points: list[list[float]]  # Each node's place in a unit square whose y points down.
    kilometres: float | None  # The side of that square, on a map of the globe.
    unit: str | None  # That of the lengths.
    names: list[Name]
    ends: list[tuple[int, int]]
    length: list[float]
    lamp: list[int]
    start: list[float]
    linear: bool
    foods: list[int]
    mostFoods: int
    demands: list[Demand] | None  # None if they are all the pairs of foods, with equal amounts.
    amount: float  # Then each pair among n foods sends amount / √(n - 1).


def check_network(net: Network) -> None:
    """Refuse a network that cannot be drawn, or not in time."""
    _checks.instance("network", net, Network)
    if net.position is None:
        raise ValueError("network has no positions: make it with position={node: (x, y), ...}.")
    if len(net.edges) > _MAX_TUBES or len(net.terminals) > _MAX_FOODS:
        raise ValueError(
            f"network has {len(net.edges)} tubes and {len(net.terminals)} foods, but a live dish "
            f"holds {_MAX_TUBES} and {_MAX_FOODS}. {_INSTEAD}"
        )
    if net._plan.n_links > _MAX_LINKS:
        raise ValueError(f"network is too densely linked for a live dish. {_INSTEAD}")


def dish_setup(
    net: Network, names: Names | None, unit: str | None, start: _checks.FloatArray, force: str
) -> DishSetup:
    places = flat(net) or {}
    points = np.array([places[node] for node in net.nodes]) * (1, -1)
    points -= points.min(axis=0)
    side = float(points.max())
    number = {node: k for k, node in enumerate(net.nodes)}
    food = {node: k for k, node in enumerate(net.terminals)}
    demands = [
        Demand(source=food[source], sink=food[sink], amount=amount)
        for source, sink, amount in net.demands
    ]
    all_pairs = net.foods is not None and len({demand["amount"] for demand in demands}) == 1
    if names is None:
        texts = {node: node for node in net.nodes if isinstance(node, str)}
        written = [Name(node=number[n], text=text, onlyOnFood=True) for n, text in texts.items()]
    else:
        asked = labels(net, names).items()
        written = [Name(node=number[n], text=text, onlyOnFood=False) for n, text in asked]
    ends = [(number[u], number[v]) for u, v in net.edges]
    if unit is None and is_geographic(net.crs):
        spans = np.linalg.norm(np.diff(points[np.array(ends)], axis=1), axis=-1).ravel()
        unit = "km" if np.allclose(net.length, spans, rtol=_FLATTENING) else None
    return DishSetup(
        points=(points / (side or 1)).round(4).tolist(),
        kilometres=side if is_geographic(net.crs) else None,
        unit=unit,
        names=written,
        ends=ends,
        length=np.maximum(net.length, NO_LENGTH).tolist(),
        lamp=net.lamp.tolist(),
        start=start.ravel().tolist(),
        linear=force == "linear",
        foods=[number[node] for node in net.terminals],
        mostFoods=_MAX_FOODS,
        demands=None if all_pairs else demands,
        amount=demands[0]["amount"] * (math.sqrt(len(food) - 1) if all_pairs else 1),
    )
