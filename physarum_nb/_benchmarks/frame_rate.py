"""The live mould's frame rate in Chromium, at its default speed."""

import os
import shutil
from importlib.resources import files
from importlib.util import find_spec
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import Light, Model
from .kanto import kanto
from .lattice import lattice

if TYPE_CHECKING:
    from playwright.sync_api import Browser


class Rates(NamedTuple):
    """What a second holds."""

    frames: float
    time: float  #: Units of the model's time.
    pace: float  #: The units that the view aims at.


def _watch(browser: "Browser", html: str, settle: float, seconds: float) -> Rates:
    script = files(__package__).joinpath("frame_rate.js").read_text(encoding="utf-8")
    tab = browser.new_page(viewport={"width": 800, "height": 800})
    tab.route("**/*", lambda request: request.abort())
    tab.set_content(f"<!doctype html>{html}")
    tab.wait_for_timeout(1000 * settle)
    rates = Rates(**tab.evaluate(script, seconds))
    tab.close()
    return rates


def _moulds() -> dict[str, str]:
    """The HTML of each case. Noise doubles a dish's work, since a copy rests beside it."""
    from ..display import Mould

    quiet, noisy = (Model(Light.constant(0, 0), alpha) for alpha in (0, 0.1))
    plain = kanto()
    names = {node: f"City {k}" for k, node in enumerate(plain.terminals[::4])}
    start = np.random.default_rng(1).uniform(0.5, 1.5, len(plain.edges))
    on_map = f"dish, Kanto, {len(plain.edges)} tubes, {len(plain.terminals)} foods"
    moulds = {
        "tubes, ω = 0.005": Mould(Model(Light.symmetric(omega=0.005), alpha=0.12)),
        "plane": Mould(Model(Light.biased(), alpha=0.038).secular(), "plane"),
        "dish, 612 tubes, six foods, α = 0.1": Mould(noisy, network=lattice(18, n_foods=6)),
        f"{on_map}, α = 0": Mould(quiet, network=plain, names=names, start=start),
        f"{on_map}, α = 0.1": Mould(noisy, network=plain, names=names, start=start),
    }
    return {name: mould._repr_html_() for name, mould in moulds.items()}


def frame_rate() -> str:
    """A Markdown table, or the reason why there is none."""
    chromium = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    if not (chromium and all(map(find_spec, ("playwright", "matplotlib", "ipywidgets")))):
        return "The live mould was not timed: it needs the extra [dev], and chromium on the PATH."
    from playwright.sync_api import sync_playwright

    moulds = _moulds()
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        most = _watch(browser, "", 0.5, 1).frames
        lines = [
            f"| live mould, Chromium {browser.version} | frames a second | against an empty page "
            "| units of time a second | share of its pace kept |",
            "| --- | --- | --- | --- | --- |",
        ]
        for name, html in moulds.items():
            # By then the history is full, and the plane and the dish are at their top pace.
            frames, time, pace = _watch(browser, html, 13, 5)
            lines.append(
                f"| {name} | {frames:.0f} | {frames / most:.2f} | {time:.0f} | {time / pace:.2f} |"
            )
    return "\n".join(lines)
