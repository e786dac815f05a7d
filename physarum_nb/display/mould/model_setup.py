"""The model and the palette, as every view's script reads them."""

from typing import TypedDict

from ...model import Light, Model
from ..style import COLOURS

_MAX_PERIOD = 1e6
#: The paper's lights, which the scripts know by name.
LIGHTS = {"symmetric": Light.symmetric(omega=0.01), "biased": Light.biased()}


class Pieces(TypedDict):
    """A light's steps over one period."""

    edges: list[float]
    phi: list[list[float]]


class ModelSetup(TypedDict):
    alpha: float
    epsilon: float
    dt: float
    seed: int | None
    period: float
    light: str  # The key in `lights` of the model's own.
    lights: dict[str, Pieces]
    colours: dict[str, str]


def _pieces(light: Light) -> Pieces:
    return Pieces(edges=light.edges.tolist(), phi=light.phi.tolist())


def model_setup(model: Model, dt: float, seed: int | None) -> ModelSetup:
    light = model.secular().light if model.light.is_constant else model.light
    period = (LIGHTS["symmetric"] if light.is_constant else light).period
    if period > _MAX_PERIOD:
        raise ValueError(
            f"omega={light.omega:g} gives a period of {period:.3g}, too long to watch: "
            f"use omega of at least {6.3 / _MAX_PERIOD:g}."
        )
    lights = {name: _pieces(usual) for name, usual in LIGHTS.items()}
    known = (name for name, pieces in lights.items() if pieces == _pieces(light))
    name = next(known, "steady" if light.is_constant else "yours")
    colours = {key: COLOURS[key] for key in ("middle", "light", "single", "other")}
    return ModelSetup(
        alpha=model.alpha,
        epsilon=model.epsilon,
        dt=dt,
        seed=None if seed is None else seed % 2**32,
        period=period,
        light=name,
        lights=lights | {name: _pieces(light)},
        colours=colours | {"first": COLOURS["path 1"], "second": COLOURS["path 2"]},
    )
