"""The dish's tools and controls, by mouse, keyboard and finger."""

from itertools import pairwise

import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb._benchmarks.kanto import kanto

from .dishes import (
    EAST,
    NOISY,
    NORTH,
    QUIET,
    SOUTH,
    WEST,
    advance,
    foods,
    lattice,
    pick,
    pixel,
    says,
    show,
    state,
    stroke,
)

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("dish")


def test_the_scores_from_before_the_noise_stay_until_the_dish_changes(tab):
    dish = show(tab)
    advance(dish, 30)
    dish.get_by_role("slider", name="noise").fill("0.3")
    advance(dish, 45)
    expect(dish.locator("#lengthWas")).to_have_text("was 8")
    stroke(dish, NORTH)
    expect(dish.locator("#lengthWas")).to_be_empty()


def test_original_brings_back_the_readers_network(tab):
    dish = show(tab, force="linear")
    before = advance(dish, 5)
    pick(dish, "Five foods")
    pick(dish, "Original")
    assert advance(dish, 5) == before


def test_the_mouse_puts_down_drags_and_removes_food(tab):
    dish = show(tab)
    stroke(dish, NORTH)
    stroke(dish, EAST, (6, 2), SOUTH)
    stroke(dish, WEST)
    assert foods(dish) == [SOUTH, NORTH]
    assert advance(dish, 60)[1] == 8


def test_no_food_and_one_food_are_named_and_mended(tab):
    dish = show(tab)
    for node, words in [(WEST, "One food"), (EAST, "No food"), (EAST, "One food")]:
        stroke(dish, node)
        assert advance(dish, 200) == [0, 0]
        assert says(dish).startswith(words)
    stroke(dish, WEST)
    assert advance(dish, 60) == [8, 8]
    assert tab.problems == []


@pytest.mark.parametrize("model", [QUIET, NOISY])
def test_a_wall_cuts_food_off_until_it_is_erased(tab, model):
    dish = show(tab, model)
    pick(dish, "wall")
    stroke(dish, (4.3, -0.4), (4.3, 8.4))
    assert advance(dish, 200) == [0, 0]
    assert says(dish).startswith("Food is cut off")
    pick(dish, "erase")
    stroke(dish, (4.3, 6), (4.3, 8))
    assert 8 < advance(dish, 100)[1] < 16
    assert "cut off" not in says(dish)
    assert np.isfinite(state(dish, "D")).all()


def test_the_other_foods_carry_on_when_one_is_walled_off(tab):
    net = lattice(foods=[WEST, EAST, NORTH])
    dish = show(tab, network=net)
    pick(dish, "wall")
    stroke(dish, (-0.4, 6), (8.8, 6))
    assert advance(dish, 60) == [8, 8]
    assert max(state(dish, "D")) == pytest.approx(1)


def test_the_lamp_damps_the_tubes_under_it_until_it_is_put_out(tab):
    row = pn.Network(pairwise(range(9)), 0, 8, position={k: (k, 0) for k in range(9)})
    dish = show(tab, network=row)
    pick(dish, "lamp")
    for middle in (1 / 3, 1):
        dish.locator("#picture").click()
        advance(dish, 20)
        assert state(dish, "D") == pytest.approx([1, 1, *[middle] * 4, 1, 1])


def test_the_keyboard_does_what_the_mouse_does_and_keeps_its_keys(tab):
    dish = show(tab)
    tab.evaluate("window.keys = []; addEventListener('keydown', (event) => keys.push(event.key))")

    def press(*keys):
        for key in keys:
            dish.locator("#picture").press(key)

    press("ArrowLeft", "Enter")
    assert foods(dish) == [WEST, EAST, (4, 4)]
    press(*["Shift+ArrowLeft"] * 4)
    assert foods(dish) == [WEST, EAST, (2, 4)]
    press("Space")
    assert foods(dish) == [WEST, EAST]
    dish.get_by_role("radio", name="food", exact=True).press("ArrowRight")
    press(*["ArrowUp"] * 9, *["Shift+ArrowDown"] * 17)
    assert says(dish).startswith("Food is cut off")
    assert set(tab.evaluate("keys")) == {"Shift"}


def test_on_a_phone_a_finger_drags_food_that_it_holds_or_pulls_aside_and_otherwise_scrolls(browser):
    with browser.new_context(viewport={"width": 320, "height": 500}, has_touch=True) as phone:
        tab = phone.new_page()
        dish, device = show(tab), phone.new_cdp_session(tab)
        # The test says when a finger has rested, however slowly the machine moves it.
        tab.evaluate("() => { window.setTimeout = (call) => { window.rest = call } }")

        def swipe(start, end, hold=False):
            points = np.linspace(pixel(dish, start), pixel(dish, end), 6).tolist()
            for kind, (x, y) in zip(["touchStart"] + 5 * ["touchMove"], points, strict=True):
                touch = {"type": kind, "touchPoints": [{"x": x, "y": y}]}
                device.send("Input.dispatchTouchEvent", touch)
                if hold and kind == "touchStart":
                    tab.evaluate("rest()")
            device.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

        tab.touchscreen.tap(*pixel(dish, SOUTH))
        swipe(SOUTH, (4, 6), hold=True)
        swipe((4, 6), (4, 6), hold=True)
        swipe((4, 6), (7, 6))
        assert foods(dish) == [WEST, EAST, (7, 6)]
        assert tab.evaluate("scrollY") == 0
        swipe(WEST, (1, 8))
        tab.wait_for_function("scrollY > 0")
        tab.evaluate("rest()")
        assert foods(dish) == [WEST, EAST, (7, 6)]
        assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_tap_far_from_the_network_neither_adds_nor_removes_food(tab):
    dish = show(tab, network=kanto())
    before, picture = state(dish, "foods"), dish.locator("#picture")
    box = picture.bounding_box()
    for across, down in [(0.04, 0.05), (0.96, 0.05), (0.04, 0.95), (0.96, 0.95), (0.03, 0.5)]:
        picture.click(position={"x": across * box["width"], "y": down * box["height"]})
        assert state(dish, "foods") == before


def test_it_waits_for_play_under_reduced_motion_and_rests_off_screen(tab):
    dish = show(tab)
    assert dish.evaluate("dish => [dish.request, dish.view.state().clock.t]") == [0, 0]
    dish.get_by_role("button", name="Play").click()
    tab.wait_for_function("document.querySelector('.live-mould').view.state().clock.t > 0")
    dish.evaluate("dish => dish.style.marginTop = '5000px'")
    tab.wait_for_function("document.querySelector('.live-mould').request === 0")


@pytest.mark.parametrize("place", [lambda k: (0, 0), lambda k: (0, 1e9 + k), lambda k: (9**k, 1)])
def test_any_positions_can_be_drawn(tab, place):
    net = pn.Network(pairwise(range(6)), 0, 5, length=1, position={k: place(k) for k in range(6)})
    dish = show(tab, network=net)
    assert advance(dish, 10) == [5, 5]
    pick(dish, "wall")
    dish.locator("#picture").click()
    advance(dish, 1)
    assert tab.problems == []
