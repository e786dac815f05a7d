"""What the two views of a crowd on two paths, "tubes" and "plane", need beside the model."""

from typing import TypedDict

import numpy as np

from ..._checks import FloatArray
from ...model import Model
from ...stability import basin_borders, fixed_points, wells
from .model_setup import LIGHTS, ModelSetup

START = (0.5, 1.0)
#: The light and α of each preset of "tubes". They make their points at the paper's ε only.
_PRESETS = {
    "Too quiet": ("symmetric", 0.04),
    "Resonance": ("symmetric", 0.12),
    "Too loud": ("symmetric", 0.35),
    "Fast light’s trap": ("biased", 0.038),
}

Point = list[float]  #: (D_1, D_2)


class Preset(TypedDict):
    light: str
    alpha: float
    period: float
    start: Point


class TubesSetup(TypedDict):
    presets: dict[str, Preset]


class Well(TypedDict):
    D: Point
    name: str
    colour: str


class Saddle(TypedDict):
    D: Point
    c: float


class PlaneSetup(TypedDict):
    extent: float
    wells: list[Well]
    saddles: list[Saddle]
    borders: list[list[Point]]
    presets: dict[str, Point]


def tubes_setup(model: Model, described: ModelSetup) -> TubesSetup:
    periods = {name: light.period for name, light in LIGHTS.items()}
    if described["light"] == "symmetric" and 1e-3 <= model.light.omega <= 1e-2:
        periods["symmetric"] = model.light.period  # The presets make their points here too.
    presets = {
        title: Preset(light=light, alpha=alpha, period=periods[light], start=list(START))
        for title, (light, alpha) in _PRESETS.items()
    }
    return TubesSetup(presets=presets if model.epsilon == 0.2 else {})


def plane_setup(model: Model, start: FloatArray) -> PlaneSetup:
    """The secular model's landmarks."""
    extent = max(1.2, 1.1 * start.max())
    stable, divides = wells(model)
    names = {-1.0: ("on path 2", "second"), 1.0: ("on path 1", "first")}
    marks = [names.get(point.c, ("on both tubes", "middle")) for point in stable]
    presets = {"Original start": start.tolist()}
    if len(stable) == 3:
        presets["Middle state"] = stable[1].D.round(4).tolist()
    return PlaneSetup(
        extent=extent,
        wells=[
            Well(D=point.D.round(3).tolist(), name=name, colour=colour)
            for point, (name, colour) in zip(stable, marks, strict=True)
        ],
        saddles=[
            Saddle(D=point.D.round(3).tolist(), c=point.c)
            for point in fixed_points(model)
            if point.c in divides
        ],
        borders=[_thinned(border) for border in basin_borders(model, extent)],
        presets=presets,
    )


def _thinned(curve: FloatArray) -> list[Point]:
    """A dozen points, evenly spaced along a curve."""
    length = np.append(0, np.hypot(*np.diff(curve, axis=0).T).cumsum())
    even = np.linspace(0, length[-1], 12)
    return np.transpose([np.interp(even, length, D) for D in curve.T]).round(3).tolist()
