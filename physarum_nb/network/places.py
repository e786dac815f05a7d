"""Where a network's nodes lie: in a plane, or by longitude and latitude on the globe."""

import re
from collections.abc import Hashable, Iterable, Mapping
from types import EllipsisType
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._checks import FloatArray, warn
from . import advice
from .edges import Edge, look_alike, read_lengths

EARTH_RADIUS = 6371.0  #: In km.
_MERCATOR_RADIUS = 6_378_137.0  # In m.
LON_LAT = "epsg:4326"
STRAIGHT = "straight"  #: As a length: the distance between a tube's ends.

# A coordinate system is named by its EPSG code, or spelt out for PROJ or as WKT. These are the
# codes of the world's system, and of those of the Americas, Europe, Asia and Oceania.
_CODES_OF_DEGREES = (
    "4326|4979|4267|4269|4617|4674|4230|4258|4277|4301|4612|6668|4490|4167|4283|7844"
)
_DEGREES = re.compile(
    rf"epsg:+({_CODES_OF_DEGREES})\b|crs:?84|^wgs ?84$|proj=(longlat|latlong)|geogc(rs|s)\[", re.I
)
_WEB_MERCATOR = re.compile(r"epsg:+3857\b|proj=webmerc|pseudo.mercator", re.I)
_PLANE = re.compile(r"epsg:+(3857|32[67]\d\d)\b|proj=(?!longlat|latlong)|projc(rs|s)\[", re.I)

Places = dict[Hashable, tuple[float, float]]


class Placed(Protocol):
    """What this module needs of a network."""

    position: Places | None
    crs: str | None


def read_places(position: Mapping[Any, ArrayLike], nodes: Iterable[Hashable]) -> Places:
    _checks.instance("position", position, Mapping)
    places = {}
    for node in nodes:
        name, given = f"position for the node {node!r}", position.get(node, ())
        advice.on_columns((), **{name: given})
        xy = _checks.floats(name, given)
        if xy.shape != (2,) or not np.isfinite(xy).all():
            hint = "" if node in position else look_alike(node, position)
            raise ValueError(f"position needs a finite pair (x, y) for the node {node!r}.{hint}")
        places[node] = float(xy[0]), float(xy[1])
    return places


def is_geographic(crs: str | None) -> bool:
    """Whether positions are degrees. The WKT of a plane also names the globe that it flattens."""
    return crs is not None and bool(_DEGREES.search(crs)) and not _PLANE.search(crs)


def _is_known(crs: str) -> bool:
    return bool(_DEGREES.search(crs) or _PLANE.search(crs))


def crs_as_text(crs: object) -> str | None:
    """Text can be pickled and saved as GraphML, and needs no pyproj to be read again."""
    if isinstance(crs, Mapping):  # PROJ's parameters, as early versions of OSMnx gave them.
        return " ".join(f"+{key}={value}" for key, value in crs.items())
    if isinstance(crs, tuple | list):  # As pyproj's `to_authority` gives it.
        return ":".join(map(str, crs))
    text = "" if crs is None else str(crs).strip()
    if hasattr(crs, "to_wkt") and not _is_known(text):  # From pyproj.
        return str(crs.to_wkt())
    return f"epsg:{text}" if text.isdecimal() else text or None


def off_the_globe(places: Places | None, crs: str | None) -> str:
    """Why the positions cannot be the degrees that `crs` says they are; or nothing."""
    for node, (x, y) in places.items() if places and is_geographic(crs) else ():
        if abs(x) > 360 or abs(y) > 90:
            return (
                f"The node {node!r} is at {x, y}, which is no (longitude, latitude) in degrees. "
                'Check the two and their order; or, if the map is a plane, pass crs="flat".'
            )
    return ""


def read_crs(crs: object, places: Places | None) -> str | None:
    """The coordinate system as text, or None for a plain plane."""
    text = crs_as_text(crs)
    if text is None or text.lower() == "flat":
        return None
    if fault := off_the_globe(places, text):
        raise ValueError(f"crs={text!r} takes degrees. {fault}")
    if places and not _is_known(text) and not off_the_globe(places, LON_LAT):
        warn(
            f"crs={text!r} is not known here, so the positions are taken as a plane. Pass "
            f'crs="{LON_LAT}" if they are longitudes and latitudes, or crs="flat" if they are not.'
        )
    return text


def _on_the_globe(lon_lat: FloatArray) -> FloatArray:
    """Unit vectors from the centre of the Earth."""
    lon, lat = np.radians(lon_lat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _in_km(lon_lat: FloatArray) -> FloatArray:
    """East and north of the points' middle, each at its true distance and bearing from there.

    This is the azimuthal equidistant projection. It has no seam at the date line.
    """
    points = _on_the_globe(lon_lat)
    x, y, z = points.mean(axis=0)
    lon, lat = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    up, east, north = _on_the_globe(np.array([(lon, lat), (lon + 90, 0), (lon, lat + 90)]))
    across = points @ np.column_stack([east, north])
    angle = np.arctan2(np.linalg.norm(across, axis=1), points @ up)
    bearing = np.arctan2(across[:, 0], across[:, 1])
    return EARTH_RADIUS * angle[:, None] * np.column_stack([np.sin(bearing), np.cos(bearing)])


def _distances(edges: tuple[Edge, ...], places: Places, crs: str | None) -> FloatArray:
    """Between each tube's ends: on the globe, in km along a great circle."""
    first, second = np.array([(places[u], places[v]) for u, v in edges]).transpose(1, 0, 2)
    if not is_geographic(crs):
        return np.linalg.norm(first - second, axis=1)
    chord = np.linalg.norm(_on_the_globe(first) - _on_the_globe(second), axis=1)
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1))


def _warn_of_stretch(places: Places, crs: str | None) -> None:
    """Web Mercator's metres are true only at the equator."""
    if crs is None or not _WEB_MERCATOR.search(crs):
        return
    north = max(abs(y) for _, y in places.values()) / _MERCATOR_RADIUS
    if (stretch := np.cosh(min(north, np.pi))) > 1.01:  # The map ends at π.
        warn(
            f"Web Mercator stretches straight lengths, here up to {stretch:.3g} times. For true "
            f'ones, give the positions as longitudes and latitudes, with crs="{LON_LAT}". To '
            'keep these, pass crs="flat".'
        )


def tube_lengths(
    length: ArrayLike | EllipsisType,
    edges: tuple[Edge, ...],
    places: Places | None,
    crs: str | None,
) -> FloatArray:
    """From numbers, or STRAIGHT, or ... if nothing says what they are."""
    if length is ...:
        if places:
            advice.on_missing_lengths(edges, _distances(edges, places, crs))
        length = 1.0
    elif isinstance(length, str) and length == STRAIGHT:
        if not places:
            raise ValueError('length="straight" needs the nodes\' positions: pass position.')
        _warn_of_stretch(places, crs)
        length = _distances(edges, places, crs)
    return read_lengths(length, edges)


def flat(net: Placed) -> Places | None:
    """Each node's (x, y) with the map's true shape, for drawing; None if there are no positions.

    Longitudes and latitudes become km east and north of the map's middle.
    """
    if net.position is None or not is_geographic(net.crs):
        return net.position
    km = _in_km(np.array(list(net.position.values())))
    return {node: (x, y) for node, (x, y) in zip(net.position, km.tolist(), strict=True)}
