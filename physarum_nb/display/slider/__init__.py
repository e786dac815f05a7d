"""One definition, two sliders: live widgets in Jupyter, and frames drawn ahead for the book."""

from __future__ import annotations

import base64
import hashlib
import html
import itertools
import json
import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import ipywidgets
from IPython.core.getipython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from ... import _checks
from ..._surroundings import SCALES, publishing
from ..scripts import joined, read
from ..style import image_tag, render
from .control import MAX_FRAMES, Choice, Control

__all__ = ["MAX_FRAMES", "Control", "Slider"]

_DPI = 110
_STYLE = read("screen.css") + read("slider/frames.css")
_SCRIPT = f'"use strict";{{\n{joined("slider/frames.js")}}}'  # The block keeps its names private.

# A widget dies with its kernel, so a plain copy of its picture follows it and is saved with the
# notebook. A living widget hides that copy. The copy hides JupyterLab's report of a dead widget.
_HIDE_COPY = "<style>.copy-of-{} {{display: none}}</style>"
_HIDE_DEAD_WIDGET = (
    "<style>.jp-OutputArea-child:has(+ * .slider-copy) > .jp-OutputArea-output:not(:has(*))"
    " {display: none}</style>"
)


class Slider:
    """Sliders that redraw a figure. Make it the last line of a cell.

    Parameters
    ----------
    draw : callable
        Takes a keyword for each control, and returns a matplotlib figure.
    alt : str
        What the picture shows, for readers who cannot see it.
    scale : {"full", "quick"}, optional
        At the quick scale the page has three frames of each numeric control.
        A `Control` given under this name is a control like any other.
    **controls : Control
    """

    def __init__(self, draw: Callable[..., Figure], alt: str, **controls: Control | str) -> None:
        scale = "full"
        if not isinstance(controls.get("scale"), Control):
            scale = _checks.choice("scale", controls.pop("scale", scale), SCALES)
        self._draw, self._alt = draw, alt
        self._controls: dict[str, Control] = {}
        for name, control in controls.items():
            if not isinstance(control, Control):
                raise TypeError(f"{name} must be a Control, not {type(control).__name__}.")
            thin = scale == "quick" and publishing()
            self._controls[name] = control._thinned() if thin else control
        # Drawn here, not on display: IPython would swallow an exception there.
        self._bundle = self._frames() if publishing() else self._live()

    def _shoot(self, kind: str, values: Iterable[Choice]) -> bytes:
        with _no_display():  # A `plt.show()` in `draw` would leave a picture for each frame.
            return render(self._draw(**dict(zip(self._controls, values, strict=True))), kind, _DPI)

    def _live(self) -> dict[str, object]:
        controls = list(self._controls.values())
        widgets = [_widget(control) for control in controls]
        status, self._image = ipywidgets.Label(), ipywidgets.HTML().add_class("slider-picture")
        self._box = ipywidgets.VBox([*widgets, status, self._image])
        hide_copy = _HIDE_COPY.format(self._box.model_id)

        def redraw(_: object = None) -> None:
            status.value = "Computing…"
            settings = list(map(_setting, controls, widgets))
            try:
                picture = self._shoot("png", [setting.value for setting in settings])
            except BaseException as error:  # An interrupt too must end the busy sign.
                self._image.value, status.value = hide_copy, f"{type(error).__name__}: {error}"
                raise
            shown = f"Shown for {', '.join(setting.words for setting in settings)}."
            tag = image_tag(picture, f"{self._alt} {shown}")
            copy = (
                f'<div class="slider-copy copy-of-{self._box.model_id}">{_HIDE_DEAD_WIDGET}{tag}'
                f"<p>{html.escape(shown)} Run the notebook to bring back the controls.</p></div>"
            )
            self._copy = {"text/html": copy, "image/png": picture}
            self._image.value, status.value = hide_copy + tag, ""

        redraw()
        for control, widget in zip(controls, widgets, strict=True):
            widget.observe(redraw, "value" if control._span else "index")
        # Spelt out, since ipywidgets 7 has no method that returns it.
        view = {"version_major": 2, "version_minor": 0, "model_id": self._box.model_id}
        return {"application/vnd.jupyter.widget-view+json": view}

    def _frames(self) -> dict[str, object]:
        controls = list(self._controls.values())
        if (count := math.prod(len(control.values) for control in controls)) > MAX_FRAMES:
            raise ValueError(f"These controls make {count} frames; the limit is {MAX_FRAMES}.")
        frames = [
            f"data:image/webp;base64,{base64.b64encode(self._shoot('webp', values)).decode()}"
            for values in itertools.product(*(control.values for control in controls))
        ]
        first = 0
        for control in controls:
            first = first * len(control.values) + control.index
        name = f"slider-{hashlib.sha256(frames[first].encode()).hexdigest()[:8]}"
        rows = "".join(_row(control, f"{name}-{n}") for n, control in enumerate(controls))
        start = ", ".join(f"{c.label}: {c.texts[c.index]}" for c in controls)
        markup = (
            f'<div class="frame-slider"><style>{_STYLE}</style><div class="view-screen"><div>'
            f'<form class="controls">{rows}</form>'
            f'<img src="{frames[first]}" alt="{html.escape(self._alt)}">'
            '<button type="button"></button></div></div>'
            f'<p class="setting">{html.escape(f"Shown for {start}.")}</p>'
            f'<script type="application/json">{json.dumps(frames)}</script>'
            f"<script>{_SCRIPT}</script></div>"
        )
        return {"text/html": markup}

    def _repr_mimebundle_(self, **_: object) -> dict[str, object]:
        return self._bundle | {"text/plain": self._alt}

    def _ipython_display_(self) -> None:
        display(self._repr_mimebundle_(), raw=True)
        if not publishing():
            shown = display(self._copy, raw=True, display_id=True)
            self._image.observe(lambda _: shown.update(self._copy, raw=True), "value")


@contextmanager
def _no_display() -> Iterator[None]:
    """Drop what this thread displays. A kernel may be running a cell on another."""
    publisher = getattr(get_ipython(), "display_pub", None)
    if publisher is None or not hasattr(publisher, "register_hook"):  # This is no kernel.
        yield
        return

    def drop(message: object) -> None:
        """The kernel sends what its hooks return, and keeps each thread's hooks apart."""

    publisher.register_hook(drop)
    try:
        yield
    finally:
        publisher.unregister_hook(drop)


def _widget(control: Control) -> ipywidgets.ValueWidget:
    """The control as Jupyter shows it."""
    style = {"description_width": "12em"}
    if control._named:
        return ipywidgets.ToggleButtons(
            options=control.texts,
            index=control.index,
            description=control.label,
            style=style | {"button_width": "auto"},
        ).add_class("widget-inline-hbox")
    common: dict[str, object] = {
        "description": control.label,
        "continuous_update": False,
        "style": style,
        "layout": {"width": "36em", "max_width": "100%"},
    }
    if control._span is None:
        return ipywidgets.SelectionSlider(options=control.texts, index=control.index, **common)
    low, high, log = control._span
    start = common["value"] = float(control.values[control.index])
    if log:
        low, high = math.log10(low), math.log10(high)
        step = (high - low) / 200
        digits = max(3, 1 - math.floor(math.log10(step)))
        return ipywidgets.FloatLogSlider(
            min=low, max=high, step=step, readout_format=f".{digits}g", **common
        )
    decimals = -math.floor(math.log10((high - low) / 50))
    step = 10.0**-decimals
    while not all(math.isclose(v, round(v, decimals), rel_tol=1e-3) for v in (low, start)):
        decimals += 1
    shown = f".{max(decimals, 0)}f"
    return ipywidgets.FloatSlider(min=low, max=high, step=step, readout_format=shown, **common)


class _Setting(NamedTuple):
    """The value that a widget is set to, and the same in words."""

    value: Choice
    words: str


def _setting(control: Control, widget: ipywidgets.ValueWidget) -> _Setting:
    if control._span is None:
        index = widget.index
        return _Setting(control.values[index], f"{control.label}: {control.texts[index]}")
    low, high, log = control._span
    value, text = widget.value, format(widget.value, widget.readout_format)
    if log and value != control.values[control.index]:
        value = float(text)  # The number that the reader sees.
    return _Setting(min(max(value, low), high), f"{control.label}: {text}")


def _row(control: Control, name: str) -> str:
    """The control as the page shows it."""
    label, texts = html.escape(control.label), [html.escape(text) for text in control.texts]
    data = f'data-label="{label}" data-texts="{html.escape(json.dumps(control.texts))}"'
    if control._named:
        buttons = "".join(
            f'<label><input type="radio" name="{name}" value="{index}"'
            f"{' checked' if index == control.index else ''}>{text}</label>"
            for index, text in enumerate(texts)
        )
        group = f'<div role="radiogroup" aria-label="{label}" {data}>{buttons}</div>'
        return f"<span>{label}</span>{group}"
    return (
        f'<label for="{name}">{label}</label><input id="{name}" type="range" min="0" '
        f'max="{len(texts) - 1}" value="{control.index}" {data}>'
        f'<output for="{name}">{texts[control.index]}</output>'
    )
