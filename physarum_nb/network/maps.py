"""Turn a networkx graph into tubes, through its own methods: networkx need not be imported."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import permutations
from numbers import Real
from types import EllipsisType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._checks import FloatArray, warn
from .edges import Edge, few_enough, read_lengths
from .places import LON_LAT, STRAIGHT, Places, crs_as_text, off_the_globe, read_places

if TYPE_CHECKING:
    import networkx

Attributes = dict[Any, Any]  # Those of one edge or node: networkx allows any at all.
Position = str | Sequence[str] | Mapping[Any, ArrayLike] | Literal[False] | None

_USUAL_POSITIONS = "pos", ("x", "y")
_LON_LAT = re.compile(r"(.*)(?:lon|lng|long|longitude)(.?deg|),\1(?:lat|latitude)\2", re.I)


class Tubes(NamedTuple):
    """As `Network` takes them."""

    edges: list[Edge]
    length: FloatArray | str | EllipsisType
    lamp: list[int]
    position: Places | None
    crs: str | None


def _is_number(value: Any) -> bool:
    """Text counts too, since GraphML may store any number as text."""
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return not isinstance(value, bool)


def _is_pair(value: Any) -> bool:
    if isinstance(value, list | tuple) and not all(map(_is_number, value)):
        return False  # It may hold arrays, of which NumPy can make no one array.
    return np.asarray(value, dtype=object).shape == (2,) and all(map(_is_number, value))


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


def _are_lon_lat(names: Iterable[object]) -> bool:
    """As "stop_lon" and "stop_lat" are, in that order."""
    return bool(_LON_LAT.fullmatch(",".join(map(str, names))))


def _usual_positions(records: dict[Hashable, Attributes]) -> dict[Hashable, Any] | None:
    """Those under the usual names. If only some nodes have one, or degrees have others, say so."""
    found = [_under(name, records) for name in _USUAL_POSITIONS]
    places = max(found, key=lambda places: sum(map(_is_pair, places.values())))
    if not (bare := [node for node, xy in places.items() if not _is_pair(xy)]):
        return places
    keys = [key for key, value in records[bare[0]].items() if _is_number(value)]
    if len(bare) < len(places):
        warn(
            f"The network gets no positions, since the node {bare[0]!r} has {places[bare[0]]!r} as "
            "its own. Give every node two numbers, or pass position=False."
        )
    elif names := next(filter(_are_lon_lat, permutations(keys, 2)), None):
        warn(f"The network gets no positions. Pass position={names}; or position=False.")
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


def _crs(
    graph: "networkx.Graph", crs: object, names: Position, places: Places | None
) -> str | None:
    """The system that the caller states, or else the names of the positions, or else the graph."""
    names = names if isinstance(names, tuple | list) else ()
    if crs != "flat" and _are_lon_lat(names[::-1]):
        warn(f"position={names} puts the latitude first, as x. Pass position={names[::-1]}.")
    if crs is not None:
        return crs_as_text(crs)
    crs = LON_LAT if _are_lon_lat(names) else crs_as_text(graph.graph.get("crs"))
    if fault := off_the_globe(places, crs):
        warn(f"The graph speaks of degrees, but its positions are taken as a plane. {fault}")
    return None if fault else crs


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
    edges, places = tuple(edges[k] for k in kept), _positions(graph, position)
    crs = _crs(graph, crs, position, places)
    lengths = lengths[kept] if isinstance(lengths, np.ndarray) else lengths
    return Tubes(list(edges), lengths, [lamp[k] for k in kept], places, crs)
