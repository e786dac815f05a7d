"""Turn a networkx graph into tubes, through its own methods: networkx need not be imported."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from numbers import Real
from types import EllipsisType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import FloatArray
from .advice import warn
from .edges import Edge, few_enough, read_lengths
from .places import (
    LON_LAT,
    STRAIGHT,
    Places,
    crs_as_text,
    is_geographic,
    off_the_globe,
    read_places,
)

if TYPE_CHECKING:
    import networkx

Attributes = dict[Any, Any]  # Those of one edge or node: networkx allows any at all.
Position = str | Sequence[str] | Mapping[Any, ArrayLike] | Literal[False] | None

_USUAL_POSITIONS = "pos", ("x", "y")
_LONGITUDES, _LATITUDES = {"lon", "lng", "long", "longitude"}, {"lat", "latitude"}


class Tubes(NamedTuple):
    """As `Network` takes them."""

    edges: list[Edge]
    length: ArrayLike | EllipsisType
    lamp: list[int]
    position: Places | None
    crs: object


def _is_number(value: Any) -> bool:
    """Text counts too, since GraphML may store any number as text."""
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return not isinstance(value, bool)


def _is_pair(value: object) -> bool:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, Sequence) or isinstance(value, str | bytes):
        return False
    return len(value) == 2 and all(map(_is_number, value))


def _lengths(
    edges: tuple[Edge, ...], records: list[Attributes], name: object
) -> FloatArray | str | EllipsisType:
    """The edges' own lengths; or else STRAIGHT, or ... if nothing says what they are."""
    if isinstance(name, Real):
        return read_lengths(float(name), edges)
    if not isinstance(name, Hashable):
        raise TypeError('length must name an attribute of the edges, as in length="km".')
    present = dict.fromkeys(key for data in records for key in data)
    if name is None:
        name = next((usual for usual in ("length", "weight") if usual in present), None)
    if name in present:
        if bare := [edge for edge, data in zip(edges, records, strict=True) if name not in data]:
            raise ValueError(f"The edge {bare[0]} has no {name!r}: give all edges one, or none.")
        return read_lengths([data[name] for data in records], edges)
    if name == STRAIGHT:
        return STRAIGHT
    if name is not None:
        raise ValueError(f"No edge has length={name!r}. Their attributes are {list(present)}.")
    present.pop("lamp", None)
    if unread := [key for key in present if any(_is_number(data.get(key)) for data in records)]:
        warn(
            f"Every tube gets the length 1, though the edges have numbers under {unread}. "
            f"Name their length, as in length={unread[0]!r}, or pass length=1."
        )
        return np.ones(len(edges))
    return ...


def _without_returns(edges: tuple[Edge, ...], length: FloatArray, lamp: list[int]) -> list[int]:
    """The places of the edges that are not just the way back along an earlier one."""
    kept = []
    awaited: dict[tuple[Hashable, Hashable, str], list[int]] = defaultdict(list)
    for k, (u, v) in enumerate(edges):
        ways_out = awaited[u, v, str(lamp[k])]
        same = [j for j in ways_out if math.isclose(length[j], length[k], rel_tol=1e-9)]
        if same:
            ways_out.remove(same[0])
        else:
            awaited[v, u, str(lamp[k])].append(k)
            kept.append(k)
    return kept


def _under(name: str | Sequence[str], records: dict[Hashable, Attributes]) -> dict[Hashable, Any]:
    """What each node holds under one name, or under each of two."""
    if isinstance(name, str):
        return {node: data.get(name) for node, data in records.items()}
    return {node: [data.get(key) for key in name] for node, data in records.items()}


def _likely_names(records: dict[Hashable, Attributes]) -> object:
    """An example of `position` for these nodes, or None if they hold nothing like a position."""
    held = {key: value for data in records.values() for key, value in data.items()}
    numbers = [key for key, value in held.items() if _is_number(value)]
    lon = [key for key in numbers if str(key).lower() in _LONGITUDES]
    lat = [key for key in numbers if str(key).lower() in _LATITUDES]
    if lon and lat:
        return lon[0], lat[0]
    if pairs := [key for key, value in held.items() if _is_pair(value)]:
        return pairs[0]
    return tuple(numbers[:2]) if len(numbers) > 1 else None


def _usual_positions(records: dict[Hashable, Attributes]) -> dict[Hashable, Any] | None:
    """Those under the usual names. If there are none, say what stands in their way."""
    for name in _USUAL_POSITIONS:
        places = _under(name, records)
        if all(map(_is_pair, places.values())):
            return places
    for name in _USUAL_POSITIONS:
        keys = {name} if isinstance(name, str) else set(name)
        if any(keys <= data.keys() for data in records.values()):
            node, xy = next(item for item in _under(name, records).items() if not _is_pair(item[1]))
            warn(
                f"The network gets no positions, since the node {node!r} has {xy!r} under "
                f"{name!r}. Give every node two numbers there, or pass position=False."
            )
            return None
    if (example := _likely_names(records)) is not None:
        warn(
            'The network gets no positions, since its nodes have neither "pos" nor "x" and "y". '
            f"Name their position, east before north, as in position={example!r}; or pass "
            "position=False."
        )
    return None


def _positions(graph: "networkx.Graph", position: Position) -> Places | None:
    """Of the nodes that have an edge."""
    if position is False:
        return None
    defaults = graph.graph.get("node_default", {})
    records = {node: defaults | data for node, data in graph.nodes(data=True) if graph.degree[node]}
    given: Mapping[Any, ArrayLike] | None
    if position is None:
        given = _usual_positions(records)
    else:
        given = position if isinstance(position, Mapping) else _under(position, records)
    return None if given is None else read_places(given, records)


def _names_lon_lat(position: Position) -> bool:
    if not isinstance(position, tuple | list) or len(position) != 2:
        return False
    return str(position[0]).lower() in _LONGITUDES and str(position[1]).lower() in _LATITUDES


def _stated_crs(graph: "networkx.Graph", position: Position, places: Places | None) -> str | None:
    """The coordinate system that the graph states, or that the names of its positions do."""
    crs = LON_LAT if _names_lon_lat(position) else crs_as_text(graph.graph.get("crs"))
    if places and is_geographic(crs) and (strays := off_the_globe(places)):
        warn(
            f"The graph speaks of longitude and latitude, but the node {strays[0]!r} is at "
            f'{places[strays[0]]}, so the positions are drawn as they stand. Pass crs="flat".'
        )
        return None
    return crs


def read_graph(graph: "networkx.Graph", length: object, position: Position, crs: object) -> Tubes:
    if not hasattr(graph, "is_directed"):
        raise TypeError(f"graph must be a networkx graph, not a {type(graph).__name__}.")
    few_enough(graph.number_of_edges() // (2 if graph.is_directed() else 1))
    defaults = graph.graph.get("edge_default", {})  # Where networkx leaves GraphML's defaults.
    edges = tuple(graph.edges())
    records = [defaults | data for *_, data in graph.edges(data=True)]
    lengths = _lengths(edges, records, length)
    lamp = [data.get("lamp", 0) for data in records]
    kept = list(range(len(edges)))
    if graph.is_directed():
        known = lengths if isinstance(lengths, np.ndarray) else np.ones(len(edges))
        kept = _without_returns(edges, known, lamp)
    places = _positions(graph, position)
    return Tubes(
        edges=[edges[k] for k in kept],
        length=lengths[kept] if isinstance(lengths, np.ndarray) else lengths,
        lamp=[lamp[k] for k in kept],
        position=places,
        crs=_stated_crs(graph, position, places) if crs is None else crs,
    )
