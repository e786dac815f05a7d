"""Each live view in Firefox and in WebKit, which is Safari's engine."""

import runpy
from pathlib import Path

import pytest

import physarum_nb as pn
from physarum_nb._surroundings import PUBLISHING
from physarum_nb.display import Control, Mould, Slider, panels

pytestmark = pytest.mark.xdist_group("engines")
drivers = runpy.run_path(str(Path(__file__).with_name("drivers.py")))

MOULD = "document.querySelector('.live-mould')"
PLANE = "#mould=1&view=plane&n=1&speed=0.5&noise=0.07&start1=0.9&start2=0.25&check=28d2e9d8"
SQUARE = {"a": (0, 0), "b": (1, 0), "c": (1, 1), "d": (0, 1)}
TEXT = "<p>" + "The lines of this text break anew at each width. " * 150 + "</p>"
WATCH = "<script>problems = []; onerror = (message) => problems.push(message)</script>"


def slider():
    def draw(x):
        figure, ax = panels(height=2)
        ax.set_title(x)
        return figure

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(PUBLISHING, "1")
        return Slider(draw, "Alt.", x=Control("x", [1, 2]))._repr_mimebundle_()["text/html"]


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    model = pn.Model(pn.Light.symmetric(omega=0.03), alpha=0.1)
    ring = pn.Network(["ab", "bc", "cd", "da"], "a", "c", position=SQUARE)
    views = {
        "tubes": Mould(model)._repr_html_(),
        "plane": Mould(model.secular(), "plane")._repr_html_(),
        "dish": Mould(model, network=ring)._repr_html_(),
        "slider": slider(),
    }
    folder = tmp_path_factory.mktemp("engines")
    for name, view in views.items():
        page = f'<!doctype html><meta charset="utf-8">{WATCH}{TEXT}{view}{TEXT}'
        (folder / f"{name}.html").write_text(page, encoding="utf-8")
    return {name: folder / f"{name}.html" for name in views}


@pytest.fixture(scope="module", params=["firefox", "webkit"])
def engine(request, tmp_path_factory):
    with drivers[request.param](tmp_path_factory.mktemp(request.param)) as window:
        window.resize(520, 900)
        yield window


@pytest.mark.parametrize("view", ["tubes", "plane", "dish"])
def test_a_mould_moves_and_answers_a_control(engine, pages, view):
    engine.visit(pages[view])
    engine.evaluate(f"{MOULD}.scrollIntoView()")
    picture = f"[...{MOULD}.shadowRoot.querySelectorAll('canvas')].map((c) => c.toDataURL()).join()"
    engine.until(f"{MOULD}.view.state().clock.t > 0")
    engine.evaluate(f"(window.before = {picture}).length")
    engine.until(f"{picture} !== window.before")
    engine.stroke(f"{MOULD}.ui.noise", (0.8, 0.5))
    engine.until(f"{MOULD}.setting().noise > 0.7 * {MOULD}.ui.noise.max")
    assert engine.evaluate("problems") == []


def test_a_link_sets_the_start_and_a_drag_moves_it_without_selecting(engine, pages):
    engine.visit(pages["plane"], PLANE + ").")
    engine.until(f"{MOULD}.setting().start1 === 0.9")
    engine.stroke(f"{MOULD}.ui.handle", (0.5, 0.5), (0, 0), (-0.5, -1), (-1, -2))
    engine.until(f"{MOULD}.setting().start1 < 0.85")
    assert engine.evaluate("getSelection().type") != "Range"
    style = f"getComputedStyle({MOULD}.ui.handle.parentElement)"
    assert engine.evaluate(f"{style}.getPropertyValue('-webkit-user-select')") == "none"


def test_back_keeps_a_change_and_the_same_link_again_undoes_it(engine, pages):
    engine.visit(pages["plane"], PLANE)
    engine.until(f"{MOULD}.setting().noise === 0.07")
    engine.stroke(f"{MOULD}.ui.noise", (0.95, 0.5))
    engine.evaluate("addEventListener('hashchange', () => (window.arrived = location.hash))")
    engine.evaluate("location.hash = 'a-section'")
    engine.until("window.arrived === '#a-section'")
    engine.evaluate("history.back()")
    engine.until(f"window.arrived.startsWith('{PLANE}')")
    assert engine.evaluate(f"{MOULD}.setting().noise") > 0.1
    engine.evaluate(f"Object.assign(document.createElement('a'), {{ href: '{PLANE}' }}).click()")
    engine.until(f"{MOULD}.setting().noise === 0.07")


def test_a_slider_picks_its_frame(engine, pages):
    engine.visit(pages["slider"])
    engine.stroke("document.querySelector('input')", (0.95, 0.5))
    engine.until("document.images[0].alt.endsWith('x: 2.') && document.images[0].naturalWidth")
    assert engine.evaluate("problems") == []


def test_full_screen_fills_the_display_and_keeps_the_readers_place(engine, pages):
    engine.visit(pages["tubes"])
    button, sheet = f"{MOULD}.ui.full", f"{MOULD}.ui.sheet.getBoundingClientRect()"
    engine.evaluate(f"{button}.scrollIntoView({{ block: 'center' }})")
    place = engine.evaluate(f"{MOULD}.getBoundingClientRect().top")
    engine.stroke(button)
    engine.until(f"{MOULD}.screen.full")
    engine.until(f"Math.max({sheet}.width / innerWidth, {sheet}.height / innerHeight) > 0.98")
    engine.evaluate(f"{button}.click()")
    engine.until(f"!{MOULD}.screen.full && innerWidth <= 520")
    engine.until(f"Math.abs({MOULD}.getBoundingClientRect().top - {place}) < 3")
