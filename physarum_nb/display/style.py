"""One look for every figure. Figures bypass pyplot, so no backend setting can drop them."""

from __future__ import annotations

import base64
import copy
import html
import io
import logging
import os
import sys
from string import ascii_lowercase
from typing import Any, Literal

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.text import Text
from PIL import Image

from .. import _checks

#: Colours that keep their meaning through the book, safe for colour-blind readers.
COLOURS = {
    "path 1": "#009E73",
    "path 2": "#D55E00",
    "middle": "#0072B2",
    "light": "#E69F00",
    "single": "#9AA0A6",
    "mean": "#111111",
    "other": "#B0508C",
}
WIDTH = 6.0  # Inches. Narrow enough that the text survives a phone's screen.
PIXELS = 660  # The width at which a picture is shown.

FONT_SIZE = 11  # Points.
_THINNEST = 0.02  # Points. A thinner line cannot be seen in a picture.
_HAIR = 0.02  # Inches. The box around a text has about that much to spare.
_FONTS = r"^font\.(family|serif|sans-serif|monospace|cursive|fantasy)$"

_STYLE = {
    "font.size": FONT_SIZE,
    "axes.titlesize": FONT_SIZE,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.columnspacing": 1.2,
    "lines.markersize": 4,
    # Opaque, so that a figure reads on a dark page too.
    "figure.facecolor": "white",
    "axes.facecolor": "white",
}

# Its note on building the font cache would otherwise land in a page.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.2, **options: Any
) -> tuple[Figure, Any]:
    """A figure of the book's width, and its axes: one, or an array, as from `Figure.subplots`.

    Other options go to that method. It resets matplotlib's style to the book's, but keeps the
    fonts that you have chosen, as in ``rcParams["font.family"]``.
    """
    fonts: Any = matplotlib.rcParams.find_all(_FONTS)
    matplotlib.style.use(["default", _STYLE, fonts])
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def shades(count: int) -> np.ndarray:
    """`count` colours from dark to light, for curves in order of a parameter."""
    return matplotlib.colormaps["plasma"](np.linspace(0.05, 0.78, count))


def power(value: float) -> str:
    """A number as the prose writes it: 1.8 × 10⁵."""
    mantissa, exponent = f"{value:.1e}".split("e")
    raised = str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{mantissa} × 10{raised}".removeprefix("1.0 × ")


def take(figure: Figure) -> None:
    """Take a figure from pyplot, if pyplot made it, which would else show it as the cell ends."""
    if not isinstance(figure, Figure):
        raise TypeError(
            f"A matplotlib Figure is needed, not {type(figure).__name__}: "
            "give, or return from draw, the first result of panels() or plt.subplots()."
        )
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)


def letter(figure: Figure) -> None:
    """Put (a), (b), … before the titles of a figure's panels, if it has several."""
    # Twin axes are one panel, and the first of them stands for it.
    axes: dict[SubplotSpec, Axes] = {}
    for ax in figure.axes:
        if (spec := ax.get_subplotspec()) and ax.get_label() != "<colorbar>":
            axes.setdefault(spec, ax)
    if len(axes) < 2:
        return
    for ax, mark in zip(axes.values(), ascii_lowercase, strict=False):
        place: Literal["center", "left"] = "center" if ax.get_title("center") else "left"
        ax.set_title(f"({mark}) {ax.get_title(place).removeprefix(f'({mark}) ')}", loc=place)


def render(figure: Figure, kind: str = "png", dpi: int = 170) -> bytes:
    """The figure as an image file. It is drawn once, where `savefig` would draw it twice."""
    take(figure)
    own_dpi, own_canvas, canvas = figure.dpi, figure.canvas, FigureCanvasAgg(figure)
    try:
        figure.set_dpi(dpi)
        canvas.draw()
        picture = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba())
    finally:  # The caller may go on with the figure.
        figure.set_dpi(own_dpi)
        figure.set_canvas(own_canvas)
    buffer = io.BytesIO()
    picture.save(buffer, kind, quality=70, method=2)  # Only WebP reads these options.
    return buffer.getvalue()


def save(
    figure: Figure,
    path: str | os.PathLike[str],
    font_size: float = FONT_SIZE,
    size: tuple[float, float] | None = None,
) -> None:
    """Write a figure to a file, with type of any size. The figure itself stays as it is.

    Parameters
    ----------
    figure : Figure
    path : path
        Its ending names the format: .pdf and .svg are vector files.
    font_size : float
        In points, for what the book sets at 11. All other text keeps its proportion.
    size : (float, float), optional
        The file's width and height in inches, with a warning if the text does not fit in them.
        By default the figure keeps its size, and the file is cropped to its content.

    Examples
    --------
    >>> from physarum_nb.display import panels, save
    >>> figure, ax = panels()
    >>> lines = ax.plot(np.linspace(0, 1), pn.force(np.linspace(0, 1)))
    >>> save(figure, "force.pdf", font_size=8, size=(3.375, 2.4))  # One column of a journal.
    """
    _checks.instance("figure", figure, Figure)
    factor = _checks.positive("font_size", font_size, high=200) / FONT_SIZE
    figure = copy.deepcopy(figure)
    take(figure)
    if size is not None:
        figure.set_size_inches(size)
    sizes = {text: float(text.get_fontsize()) for text in figure.findobj(Text)}
    for axis in figure.findobj(Axis):  # Ticks are made afresh, as many as their size allows.
        for tick in axis.majorTicks[:1]:
            axis.set_tick_params("both", labelsize=factor * float(tick.label1.get_fontsize()))
    for text, own in sizes.items():
        text.set_fontsize(factor * own)
    for lines in figure.findobj(LineCollection):  # A PDF would show a dead tube as a hairline.
        widths = np.asarray(lines.get_linewidth())
        lines.set_linewidth(np.where(widths < _THINNEST, 0, widths).tolist())
    if size is not None:
        _fit(figure)
    # Type 42 embeds the fonts in the form that publishers ask for, and that editors can edit.
    with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
        figure.savefig(path, dpi=300, bbox_inches="tight" if size is None else figure.bbox_inches)


def _fit(figure: Figure) -> None:
    """Lay a figure out within its own size, and warn if some of it still lies outside."""
    if figure.get_layout_engine() is None:
        figure.set_layout_engine("tight")
    FigureCanvasAgg(figure).draw()
    content, page = figure.get_tightbbox(), figure.bbox_inches
    beyond = max(-content.x0, -content.y0, content.x1 - page.x1, content.y1 - page.y1)
    if beyond > _HAIR:
        _checks.warn(
            f"The figure reaches {beyond:.2f} inches beyond size=({page.width:g}, "
            f"{page.height:g}), and is cut off there. Lower font_size, or shorten its titles."
        )


def image_tag(png: bytes, alt: str) -> str:
    """A picture as HTML, the only output whose alt text JupyterLab keeps."""
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    return f'<img src="{source}" width="{PIXELS}" alt="{html.escape(alt)}">'
