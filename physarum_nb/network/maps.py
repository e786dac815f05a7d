"""Turn a networkx graph into the arguments of `Network`, through the graph's own methods."""

import math
import warnings
from collections import defaultdict
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from .advice import warn
from .edges import Edge, few_enough, read_lengths
from .places import LON_LAT, Places, crs_as_text, is_geographic, off_the_globe, read_places

Records = list[dict[Any, Any]]

_LONGITUDES, _LATITUDES = {"lon", "lng", "long", "longitude"}, {"lat", "latitude"}


def _is_number(value: Any) -> bool:
    """Text counts too, since GraphML may store any number as text."""
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return not isinstance(value, bool)


def _lengths(edges: tuple[Edge, ...], records: Records, name: Any) -> Any:
    if isinstance(name, Real):
        return name
    if not isinstance(name, Hashable):
        raise TypeError('length must name an attribute of the edges, as in length="km".')
    present = dict.fromkeys(key for data in records for key in data)
    if name is None:
        name = next((usual for usual in ("length", "weight") if usual in present), None)
    elif name not in present:
        raise ValueError(f"No edge has length={name!r}. Their attributes are {list(present)}.")
    if name is not None:
        if bare := [edge for edge, data in zip(edges, records, strict=True) if name not in data]:
            raise ValueError(f"The edge {bare[0]} has no {name!r}: give all edges one, or none.")
        return [data[name] for data in records]
    present.pop("lamp", None)
    if unread := [key for key in present if any(_is_number(data.get(key)) for data in records)]:
        warnings.warn(
            f"Every tube gets the length 1, though the edges have numbers under {unread}. "
            f"Name their length, as in length={unread[0]!r}, or pass length=1.",
            stacklevel=4,
        )
    return 1.0


def _without_returns(edges: tuple[Edge, ...], length: Any, lamp: list[Any]) -> list[int]:
    """The places of the edges that are not just the way back along an earlier one."""
    kept, awaited = [], defaultdict[Any, list[int]](list)
    for k, (u, v) in enumerate(edges):
        ways_out = awaited[u, v, str(lamp[k])]
        same = [j for j in ways_out if math.isclose(length[j], length[k], rel_tol=1e-9)]
        if same:
            ways_out.remove(same[0])
        else:
            awaited[v, u, str(lamp[k])].append(k)
            kept.append(k)
    return kept


def _positions(graph: Any, position: Any) -> Mapping[Any, Any] | None:
    if isinstance(position, Mapping):
        return position
    defaults = graph.graph.get("node_default", {})
    records = {node: defaults | data for node, data in graph.nodes(data=True) if graph.degree[node]}
    for name in ("pos", ("x", "y")) if position is None else (position,):
        places = {
            node: data.get(name) if isinstance(name, str) else [data.get(key) for key in name]
            for node, data in records.items()
        }
        pairs = (np.shape(xy) == (2,) and all(map(_is_number, xy)) for xy in places.values())
        if position is not None or all(pairs):
            return places
    return None


def _names_lon_lat(position: object) -> bool:
    if not isinstance(position, tuple | list) or len(position) != 2:
        return False
    return str(position[0]).lower() in _LONGITUDES and str(position[1]).lower() in _LATITUDES


def _stated_crs(graph: Any, position: object, places: Places | None) -> str | None:
    """The coordinate system that the graph states, or that the names of its positions do."""
    crs = LON_LAT if _names_lon_lat(position) else crs_as_text(graph.graph.get("crs"))
    if places and is_geographic(crs) and (strays := off_the_globe(places)):
        warn(
            f"The graph speaks of longitude and latitude, but the node {strays[0]!r} is at "
            f'{places[strays[0]]}, so the positions are drawn as they stand. Pass crs="flat".'
        )
        return None
    return crs


def read_graph(graph: Any, length: Any, position: Any, crs: object) -> dict[str, Any]:
    if not hasattr(graph, "is_directed"):
        raise TypeError(f"graph must be a networkx graph, not a {type(graph).__name__}.")
    few_enough(graph.number_of_edges() // (2 if graph.is_directed() else 1))
    defaults = graph.graph.get("edge_default", {})  # Where networkx leaves GraphML's defaults.
    edges = tuple(graph.edges())
    records = [defaults | data for *_, data in graph.edges(data=True)]
    length = read_lengths(_lengths(edges, records, length), edges)
    lamp = [data.get("lamp", 0) for data in records]
    kept = _without_returns(edges, length, lamp) if graph.is_directed() else range(len(edges))
    given = _positions(graph, position)
    nodes = dict.fromkeys(node for edge in edges for node in edge)
    places = None if given is None else read_places(given, nodes)
    return {
        "edges": [edges[k] for k in kept],
        "length": [length[k] for k in kept],
        "lamp": [lamp[k] for k in kept],
        "position": places,
        "crs": _stated_crs(graph, position, places) if crs is None else crs,
    }
