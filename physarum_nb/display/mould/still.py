"""Small pictures of a real run, in SVG, for readers whose browser runs no scripts."""

import html

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import FloatArray
from ...integrator.ensemble import Ensemble
from ..style import COLOURS
from .crowd_setup import PlaneSetup
from .dish_setup import DishSetup

_GROUND, _INK = "#141c25", "#E8ECF0"


def tubes(run: Ensemble) -> str:
    """The first mould at the end of the run, and its c against the darker path."""
    light, x = run.model.light, 310 + 270 * run.t / run.t_end
    parts = []
    for path, side in enumerate((-1, 1)):
        glow = 0.4 * light(run.t_end)[path] / max(light.phi.max(), 0.1)
        width = 1 + 24 * min(run.D[0, -1, path], 1.6)
        parts += [
            f"<ellipse cx='150' cy='{110 + 55 * side}' rx='90' ry='45' "
            f"fill='{COLOURS['light']}' opacity='{glow:.2f}'/>",
            f"<path d='M35 110q115 {110 * side} 230 0' stroke='{COLOURS[f'path {path + 1}']}' "
            f"stroke-width='{width:.1f}'/>",
            _text(20, 116 + 85 * side, f"path {path + 1}"),
        ]
    resolved = light.period > 8 * run.t[1]
    darker = light.c_r(run.t) if resolved else np.sign(np.diff(light.mean)) + 0 * x
    parts += [
        _dots([(35, 110), (265, 110)], "#FBF3D9", 36),
        _line(np.column_stack([x, 120 - 70 * darker]), COLOURS["single"], 4),
        _line(np.column_stack([x, 120 - 70 * run.c[0]]), _INK, 1),
        _text(310, 31, "c(t), and the darker path in grey"),
    ]
    return _picture(600, 220, parts)


def plane(run: Ensemble, landmarks: PlaneSetup) -> str:
    """The crowd at the end of the run, with the start and the basins' borders."""
    extent, borders = landmarks["extent"], landmarks["borders"] if landmarks["meanHolds"] else []

    def place(D: ArrayLike) -> FloatArray:
        return np.asarray(D) / extent * (300, -300) + (40, 320)

    parts = [_line(place([(0, extent), (0, 0), (extent, 0)]), _INK, 1)]
    parts += [_line(place(border), COLOURS["single"], 1) for border in borders]
    x, y = place(run.start)
    parts += [
        _dots(place(run.D[:, -1]), "#56B4E9", 4),
        f"<circle cx='{x:.0f}' cy='{y:.0f}' r='7' stroke='{_INK}'/>",
        _text(x + 12, y, "start"),
        _text(180, 345, "D₁"),
        _text(10, 170, "D₂"),
        _text(260, 30, f"t = {run.t_end:g}"),
    ]
    return _picture(360, 360, parts)


def dish(setup: DishSetup, D: FloatArray) -> str:
    """The tubes in a few thicknesses, the food, and the names that were asked for."""
    points = 25 + 400 * np.array(setup["points"])
    ends, widths = points[np.array(setup["ends"])], np.ceil(4 * np.minimum(D, 1) - 0.4)
    parts = []
    for width in np.unique(widths):
        steps = "".join(
            "M{:.0f} {:.0f} {:.0f} {:.0f}".format(*p.flat) for p in ends[widths == width]
        )
        colour = "#F0D95C" if width else "#33424F"
        parts.append(_path(steps, colour, 1 + width))
    foods = points[setup["foods"]]
    parts.append(_dots(foods, "#FBF3D9", np.clip(50 / np.sqrt(len(foods)), 6, 20).round()))
    right, bottom = points.max(axis=0).astype(int) + 25
    for name in setup["names"]:
        if not name["onlyOnFood"]:
            x, y = points[name["node"]]
            anchor = "start" if x < right / 5 else "end" if x > 4 * right / 5 else "middle"
            parts.append(_text(x, y - 9, html.escape(name["text"]), anchor))
    return _picture(right, bottom, parts)


def _path(steps: str, colour: str, width: float) -> str:
    return f"<path d='{steps}' stroke='{colour}' stroke-width='{width:g}' stroke-linecap='round'/>"


def _line(points: ArrayLike, colour: str, width: float) -> str:
    return _path("M" + " ".join(f"{x:.0f} {y:.0f}" for x, y in np.asarray(points)), colour, width)


def _dots(points: ArrayLike, colour: str, width: float) -> str:
    return _path("".join(f"M{x:.0f} {y:.0f}h0" for x, y in np.asarray(points)), colour, width)


def _text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f"<text x='{x:.0f}' y='{y:.0f}' fill='{_INK}' text-anchor='{anchor}'>{words}</text>"


def _picture(width: int, height: int, parts: list[str]) -> str:
    return (
        f"<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' fill='none' "
        f"font-family='sans-serif'><rect width='100%' height='100%' rx='12' fill='{_GROUND}'/>"
        f"{''.join(parts)}</svg>"
    )
