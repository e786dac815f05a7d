"""What the two views of a crowd on two paths, "tubes" and "plane", need beside the model."""

from typing import TypedDict

import numpy as np

from ..._checks import FloatArray
from ..._subclass.copying import remake
from ...integrator.run import simulate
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
#: How far to each side of a border its fates are tried, and for how long at most.
_ASIDE, _LONGEST_TRIAL = 0.03, 2e4

Point = list[float]  #: (D_1, D_2)


class Preset(TypedDict):
    light: str
    alpha: float
    period: float
    start: Point


class Shaking(TypedDict):
    """The push s sin(2πt/P)."""

    strength: float
    period: float


class TubesSetup(TypedDict):
    shaking: Shaking | None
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
    meanHolds: bool  # Whether these landmarks of the mean light hold under the light itself.
    presets: dict[str, Point]


def tubes_setup(model: Model, described: ModelSetup, shaking: Shaking | None) -> TubesSetup:
    periods = {name: light.period for name, light in LIGHTS.items()}
    if described["light"] == "symmetric" and 1e-3 <= model.light.omega <= 1e-2:
        periods["symmetric"] = model.light.period  # The presets make their points here too.
    presets = {
        title: Preset(light=light, alpha=alpha, period=periods[light], start=list(START))
        for title, (light, alpha) in _PRESETS.items()
    }
    fitting = model.epsilon == 0.2 and shaking is None
    return TubesSetup(shaking=shaking, presets=presets if fitting else {})


def plane_setup(model: Model, start: FloatArray, dt: float) -> PlaneSetup:
    """The secular model's landmarks."""
    extent = max(1.2, 1.1 * start.max())
    stable, divides = wells(model)
    names = {-1.0: ("on path 2", "second"), 1.0: ("on path 1", "first")}
    marks = [names.get(point.c, ("on both tubes", "middle")) for point in stable]
    presets = {"Original start": start.tolist()}
    if len(stable) == 3:
        presets["Middle state"] = stable[1].D.round(4).tolist()
    borders = [_thinned(border) for border in basin_borders(model, extent)]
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
        borders=borders,
        meanHolds=model.light.is_constant or _borders_hold(model, borders, divides, dt),
        presets=presets,
    )


def _borders_hold(model: Model, borders: list[list[Point]], divides: FloatArray, dt: float) -> bool:
    """Whether starts beside the borders meet the same fates under the light as under its mean."""
    points = np.concatenate(borders)
    starts = np.concatenate([np.add(points, (side, -side)) for side in (_ASIDE, -_ASIDE)])
    starts = starts[starts.min(axis=1) > 0]
    end = np.clip(2 * model.light.period, 200, _LONGEST_TRIAL)
    quiet = remake(model, alpha=0)
    true, mean = (
        simulate(one, end, len(starts), dt=dt, start=starts, times=end, seed=0, progress=False)
        for one in (quiet, quiet.secular())
    )
    return np.array_equal(divides.searchsorted(true.c), divides.searchsorted(mean.c))


def _thinned(curve: FloatArray) -> list[Point]:
    """A dozen points, evenly spaced along a curve."""
    length = np.append(0, np.hypot(*np.diff(curve, axis=0).T).cumsum())
    even = np.linspace(0, length[-1], 12)
    return np.transpose([np.interp(even, length, D) for D in curve.T]).round(3).tolist()
