"""Drawings that several chapters share."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter
from numpy.typing import ArrayLike

from .._subclass.guards import require_steps
from ..model import Light, Model
from ..stability import basin_borders, fixed_points
from .network_plot import network as network
from .style import COLOURS

TIME = "time t (1/γ)"
NOISE = "noise strength α"


def band(ax: Axes, x: ArrayLike, mean: ArrayLike, stderr: ArrayLike, **style: Any) -> None:
    """A sampled curve, shaded to two standard errors on either side."""
    mean, spread = np.asarray(mean), 2 * np.asarray(stderr)
    (line,) = ax.plot(x, mean, **style)
    ax.fill_between(x, mean - spread, mean + spread, color=line.get_color(), alpha=0.25, lw=0)


def dots(ax: Axes, x: ArrayLike, mean: ArrayLike, stderr: ArrayLike, **style: Any) -> None:
    """Sampled points, with bars of two standard errors."""
    usual: dict[str, Any] = {"fmt": "o", "lw": 1, "mfc": "white"}
    ax.errorbar(x, mean, 2 * np.asarray(stderr), **usual | style)


def legend(ax: Axes, columns: int = 3) -> None:
    """The legend of these axes, under the whole figure, where it covers no curve."""
    ax.figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def log_noise(ax: Axes, ticks: ArrayLike = (0.01, 0.02, 0.04, 0.07, 0.1, 0.2, 0.3)) -> None:
    """Make the horizontal axis a logarithmic α, with plain numbers on it."""
    ax.set(xscale="log", xlabel=NOISE)
    limits, ticks = ax.get_xlim(), np.asarray(ticks)
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set_xlim(limits)


def best_choice(ax: Axes, light: Light, t_end: float) -> None:
    """Draw c_r(t), the darker path, behind curves of c."""
    t = np.linspace(0, t_end, 4001)[:-1]
    ax.plot(t, light.c_r(t), color=COLOURS["light"], lw=2.5, label="darker path $c_r$", zorder=1)


def schedule(ax: Axes, light: Light) -> None:
    """One period of the light on each path, with dotted means."""
    require_steps(light)
    for path, dashes in enumerate(("-", "--")):
        name = f"path {path + 1}"
        style: dict[str, Any] = {"color": COLOURS[name], "label": name, "ls": dashes, "lw": 2}
        ax.stairs(light.phi[:, path], light.edges, baseline=None, **style)
        ax.axhline(light.mean[path], color=COLOURS[name], ls=":", lw=1.5)
    ax.set(xlabel="time t / T", ylabel="light Φ (γ)", xlim=(0, 1))


def well_colour(c: float) -> str:
    """The colour of the stable state at c."""
    return COLOURS["path 1" if c == 1 else "path 2" if c == -1 else "middle"]


def rest_points(ax: Axes, model: Model) -> None:
    """Stable points as filled circles in their colours, and saddles as hollow ones."""
    for point in fixed_points(model):
        face = well_colour(point.c) if point.stable else "white"
        ax.plot(*point.D, "o", ms=8, mfc=face, mec="black", clip_on=False, zorder=5)


def portrait(ax: Axes, model: Model, extent: float = 1.2) -> None:
    """The noise-free secular flow: its direction, the fixed points and the basins' borders."""
    ticks = np.linspace(0, extent, 14)[1:] - extent / 26
    D = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    flow = model.drift(D)
    arrows = flow / np.sqrt(np.linalg.norm(flow, axis=1, keepdims=True) + 1e-12)
    ax.quiver(*D.T, *arrows.T, color=COLOURS["single"], pivot="middle", width=0.005)
    for border in basin_borders(model, extent):
        ax.plot(*border.T, "--", color=COLOURS["mean"], lw=1)
    rest_points(ax, model)
    ax.set(xlabel="$D_1$", ylabel="$D_2$", xlim=(0, extent), ylim=(0, extent), aspect="equal")
