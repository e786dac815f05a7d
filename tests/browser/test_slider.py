import io

import ipywidgets
import numpy as np
import pytest
from PIL import Image

from physarum_nb._surroundings import PUBLISHING
from physarum_nb.display import Control, Slider, panels
from physarum_nb.display.style import render


@pytest.fixture
def draw():
    """A cheap figure whose colour differs for each setting, which `draw.calls` lists."""

    def draw(**values):
        draw.calls.append(values)
        figure, ax = panels(height=0.2)
        ax.remove()
        figure.set_facecolor(str(len(draw.calls) / 20))
        return figure

    draw.calls = []
    return draw


@pytest.mark.parametrize(
    ("control", "frames", "start"),
    [
        (Control.linear("x", 0, 0.6), [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6], 0),
        (Control.linear("x", 0, 1, start=0.02, frames=4), [0, 0.02, 0.7, 1], 0.02),
        (Control.log("x", 1e-3, 0.1, start=0.1, frames=5), [1e-3, 3e-3, 0.01, 0.03, 0.1], 0.1),
        (Control.log("x", 1, 100, start=7, frames=[50, 2]), [2, 7, 50], 7),
    ],
)
def test_frames_are_round_and_hold_the_start(control, frames, start):
    assert (control.values, control.values[control.index]) == (frames, start)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_slider_starts_at_a_value_that_rounding_has_moved(dtype):
    assert Control("x", np.linspace(0, 1, 11, dtype=dtype), start=0.3).index == 3
    through_zero = Control("x", np.arange(-3, 4, dtype=dtype) * dtype(0.1) + dtype(0.3 - 0.2), 0)
    assert through_zero.texts[through_zero.index] == "0"


def test_labels_have_enough_digits_to_differ():
    assert Control("x", [1.0000001, 1.0000002]).texts == ["1.0000001", "1.0000002"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Control("x", [1e-9, 1e-8, 1], start=5e-9), "5e-09 is none of 1e-09, 1e-08, 1"),
        (lambda: Control.linear("x", 1, 1), "low below high"),
        (lambda: Control.log("x", 0, 1), "low=0 must be positive"),
        (lambda: Control.linear("x", 0, 1, start=2), "start holds 2.0, outside"),
        (lambda: Control.linear("x", 0, 1, frames=[0, 3]), "frames holds 3.0, outside"),
        (lambda: Control.linear("x", 0, 1, frames=10**9), "limit is 200"),
        (lambda: Control("x", range(10**9)), "more than 100000 values"),
        (lambda: Slider(print, "alt", scale="big"), "scale='big'"),
    ],
)
def test_a_bad_control_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_jupyter_offers_any_number_and_buttons_for_names(draw):
    controls = {"a": Control.linear("a", 0, 1), "b": Control.log("b", 0.3, 7, start=2)}
    slider = Slider(draw, "alt", scale="quick", **controls, c=Control("c", ["up", "down"]))
    a, b, c, *_ = slider._box.children
    assert isinstance(c, ipywidgets.ToggleButtons)
    a.value, b.value, c.index = 0.123, 1e-9, 1
    assert draw.calls[0] == {"a": 0, "b": 2, "c": "up"}
    assert draw.calls[-1] == {"a": 0.123, "b": pytest.approx(0.3), "c": "down"}


def test_a_live_slider_says_when_it_is_busy(draw):
    control, status, _ = Slider(draw, "alt", x=Control.linear("x", 0, 1))._box.children
    said = []
    status.observe(lambda change: said.append((change.new, len(draw.calls))), "value")
    control.value = 0.5
    assert said == [("Computing…", 1), ("", 2)]


def test_the_quick_scale_draws_the_ends_and_the_start(draw, monkeypatch):
    monkeypatch.setenv(PUBLISHING, "1")
    Slider(draw, "alt", scale="quick", x=Control.linear("x", 0, 6, start=1))
    assert [call["x"] for call in draw.calls] == [0, 1, 6]


def test_a_control_may_be_named_scale_and_keeps_all_its_frames(draw, monkeypatch):
    monkeypatch.setenv(PUBLISHING, "1")
    Slider(draw, "alt", scale=Control("scale", range(5)))
    assert [call["scale"] for call in draw.calls] == [0, 1, 2, 3, 4]


def test_one_drawing_gives_the_pixels_of_savefig():
    def figure(height, top):
        figure, ax = panels(height=1)
        ax.plot([0, height])
        ax.set(ylim=(0, top), xticks=[], title=f"{height}")
        return figure

    for setting in [(1, 5), (2, 5), (2, 5000)]:
        figure(*setting).savefig(saved := io.BytesIO(), dpi=110)
        pictures = render(figure(*setting), dpi=110), saved.getvalue()
        np.testing.assert_array_equal(*(Image.open(io.BytesIO(data)) for data in pictures))


def test_buttons_and_sliders_pick_their_frame_on_the_page(tab, draw, monkeypatch):
    monkeypatch.setenv(PUBLISHING, "1")
    light = Control("light", ["dark", "<b>lit"], start="<b>lit")
    slider = Slider(draw, "Alt.", light=light, x=Control.linear("noise", 0, 1, frames=3))
    tab.set_content(2 * slider._repr_mimebundle_()["text/html"])
    first, second = tab.locator(".frame-slider").all()
    first.get_by_role("radio", name="<b>lit").press("ArrowLeft")
    first.get_by_role("slider", name="noise").first.press("End")
    assert first.locator("img").get_attribute("alt") == "Alt. Shown for light: dark, noise: 1."
    assert draw.calls[2] == {"light": "dark", "x": 1}
    shown = Image.open(io.BytesIO(first.locator("img").screenshot()))
    assert shown.getpixel((5, 5))[0] == pytest.approx(255 * 3 / 20, abs=3)
    assert second.get_by_role("radio", name="<b>lit").is_checked()
    assert tab.problems == []


def test_a_slider_fills_the_screen_and_still_picks_its_frame(tab, draw, monkeypatch):
    monkeypatch.setenv(PUBLISHING, "1")
    slider = Slider(draw, "Alt.", x=Control.linear("noise", 0, 1, frames=3))
    tab.set_viewport_size({"width": 1600, "height": 900})
    tab.set_content(slider._repr_mimebundle_()["text/html"])
    picture = tab.locator("img")
    before = picture.bounding_box()
    tab.get_by_role("button", name="Full screen").click()
    tab.wait_for_function("document.images[0].getBoundingClientRect().width > 1400")
    tab.get_by_role("slider").press("End")
    assert picture.get_attribute("alt") == "Alt. Shown for noise: 1."
    tab.get_by_role("button", name="Leave full screen").click()
    tab.get_by_role("button", name="Full screen", exact=True).wait_for()
    assert picture.bounding_box() == before
    assert tab.problems == []
