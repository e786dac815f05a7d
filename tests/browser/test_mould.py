import functools
import json
import re
import shutil
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb.display import Mould
from physarum_nb.display.mould import markup

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("mould")

SLOW = pn.Model(pn.Light.symmetric(omega=0.01), alpha=0.04)
SECULAR = pn.Model(pn.Light.biased(), alpha=0.038).secular()
TIME = "mould => mould.view.state().clock.t"
FRAMES = "async () => { for (let i = 0; i < 4; i++) await new Promise(requestAnimationFrame) }"


def page(*moulds):
    return '<!doctype html><meta charset="utf-8">' + "".join(m._repr_html_() for m in moulds)


def show(tab, *moulds, paused=True):
    tab.emulate_media(reduced_motion="reduce" if paused else "no-preference")
    tab.set_content(page(*moulds))
    return tab.locator(".live-mould")


def advance(mould, t):
    """Step a paused mould on by a time `t`, and let it draw."""
    steps = "(mould, n) => { while (n--) mould.view.step(); mould.wake() }"
    mould.evaluate(steps, round(t / 0.05))
    mould.page.evaluate(FRAMES)


def moves(mould):
    mould.page.evaluate(FRAMES)
    before = mould.evaluate(TIME)
    mould.page.evaluate(FRAMES)
    return mould.evaluate(TIME) > before


@pytest.mark.parametrize(
    ("view", "model"),
    [
        ("tubes", pn.Model(pn.Light.symmetric(omega=0.1), alpha=0.12)),
        ("tubes", pn.Model(pn.Light.biased(), alpha=0.05)),
        ("tubes", pn.Model(pn.Light.steps(3, [0, 0.3, 1], [(1, 0), (0, 0.2)]), 0.9, epsilon=0.4)),
        ("plane", SECULAR),
    ],
)
def test_the_script_follows_simulate_on_the_same_normals(tab, view, model):
    size, steps, start = 3, 2000, (0.4, 0.9)
    times = 0.05 * np.arange(1, steps + 1)
    run = pn.simulate(model, times[-1], size, start=start, times=times, seed=5)
    normals = pn.noise(5, size, steps).swapaxes(0, 1).reshape(steps, -1)
    follow = """(mould, normals) => JSON.stringify(JSON.parse(normals).map((row) => {
        const { crowd } = mould.view.state();
        crowd.random.fill = (z) => z.set(row);
        mould.view.step();
        return [...crowd.D];
    }))"""
    mould = show(tab, Mould(model, view, n_paths=size, start=start))
    D = json.loads(mould.evaluate(follow, json.dumps(normals.tolist())))
    np.testing.assert_allclose(np.reshape(D, (steps, size, 2)).swapaxes(0, 1), run.D, 0, 1e-5)


def test_its_own_generator_gives_the_overlap_within_four_standard_errors(tab):
    model, size = pn.Model(pn.Light.symmetric(omega=0.03), alpha=0.15), 1000
    end = 2 * model.light.period
    expected = pn.overlap(pn.simulate(model, end, size, times=np.linspace(0, end, 1001), seed=1))
    mould = show(tab, Mould(model, n_paths=size, seed=1))
    advance(mould, end)
    g = mould.evaluate("mould => mould.view.state().crowd.score") / end
    assert g == pytest.approx(expected.value, abs=4 * np.sqrt(2) * expected.stderr)


@pytest.mark.parametrize(
    ("preset", "low", "high"),
    [("Too quiet", -0.1, 0.1), ("Resonance", 0.75, 0.9), ("Too loud", 0.15, 0.4)],
)
def test_a_preset_makes_its_point(tab, preset, low, high):
    mould = show(tab, Mould(SLOW, seed=1))
    mould.get_by_role("button", name=preset).press("Enter")
    advance(mould, 1.1 * SLOW.light.period)
    assert mould.get_by_role("status").inner_text().startswith(preset)
    assert low < float(mould.locator("#g").inner_text()) < high


def test_the_fast_light_traps_a_few_moulds(tab):
    mould = show(tab, Mould(SLOW, n_paths=1000, seed=1))
    mould.get_by_role("button", name="trap").click()
    advance(mould, 100)
    caught = re.search(
        r"path 2 gets more light, yet it holds (\d+)", mould.locator("#detail").inner_text()
    )
    # The density puts 3.3% there.
    assert int(caught[1]) == pytest.approx(33, abs=4 * np.sqrt(33))


def test_the_lamp_in_the_hand_damps_the_tube_under_it(tab):
    mould = show(tab, Mould(pn.Model(SLOW.light, alpha=0), start=(1, 0)))

    def width():
        advance(mould, 20)
        return mould.evaluate("mould => mould.view.state().crowd.D[0]")

    mould.locator("#picture").click(position={"x": 200, "y": 60})
    assert width() == pytest.approx(1 / 1.1)
    mould.get_by_role("slider", name="lamp").press("End")
    assert width() == pytest.approx(1)


def test_moving_the_start_to_the_middle_state_empties_the_trap(tab):
    mould = show(tab, Mould(SECULAR, "plane", n_paths=1000, seed=1))

    def caught():
        advance(mould, 50)
        return int(mould.locator("#wells b").first.inner_text())

    assert caught() == pytest.approx(33, abs=4 * np.sqrt(33))
    mould.get_by_role("button", name="Middle state").click()
    assert caught() <= 2
    mould.get_by_role("slider", name="start D₁").press("Home")
    assert caught() == 1000


@pytest.mark.parametrize(("omega", "drawn"), [(10, True), (0.01, False)])
def test_the_plane_has_a_key_and_no_borders_that_a_slow_light_would_cross(tab, omega, drawn):
    model = pn.Model(pn.Light.biased(omega), alpha=0)
    starts = np.random.default_rng(0).uniform(0.05, 1.2, (200, 2))
    fates = pn.simulate(model, 1300, 200, start=starts, times=1300).c[:, -1]
    foreseen = np.abs(fates - pn.basin(model, starts)) < 0.3
    assert (foreseen.mean() > 0.97) == drawn
    tab.evaluate("""() => { CanvasRenderingContext2D.prototype.setLineDash = (dashes) => {
        window.dashed ||= dashes.length > 0 } }""")
    mould = show(tab, Mould(model, "plane"))
    tab.evaluate(FRAMES)
    assert tab.evaluate("dashed") == drawn
    for entry in ("a stable state", "a saddle", "a border between fates"):
        expect(mould.get_by_text(entry)).to_be_visible(visible=drawn)
    expect(mould.get_by_text("none are drawn")).to_be_visible(visible=not drawn)


def test_when_both_lamps_shine_it_says_why(tab):
    mould = show(tab, Mould(SLOW))
    for key, both in [("End", True), ("Home", False)]:
        mould.get_by_role("slider", name="speed").press(key)
        tab.evaluate(FRAMES)
        assert (min(mould.evaluate("mould => mould.view.picture.glow")) > 0.1) == both
        expect(mould.get_by_text("too fast to show")).to_be_visible(visible=both)


def test_arrow_keys_move_a_slider_and_do_not_reach_the_page(tab):
    noise = show(tab, Mould(SLOW)).get_by_role("slider", name="noise")
    tab.evaluate("window.keys = []; addEventListener('keydown', (event) => keys.push(event.key))")
    for key in ("ArrowRight", "ArrowUp", "Escape"):
        noise.press(key)
    expect(noise).to_have_attribute("aria-valuetext", "0.048")
    assert tab.evaluate("keys") == ["Escape"]


def test_on_a_phone_it_fits_and_answers_a_finger(browser):
    with browser.new_context(viewport={"width": 320, "height": 700}, has_touch=True) as phone:
        tab = phone.new_page()
        tubes, plane = show(tab, Mould(SLOW), Mould(SECULAR, "plane")).all()
        tubes.locator("#picture").tap(position={"x": 150, "y": 170})
        expect(tubes.get_by_role("slider", name="lamp")).to_have_attribute(
            "aria-valuetext", "path 2"
        )
        plane.locator("#plane").tap()
        for name in ("start D₁", "start D₂"):
            middle = float(plane.get_by_role("slider", name=name).input_value())
            assert middle == pytest.approx(0.6, abs=0.01)
        assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_two_on_a_page_start_paused_for_reduced_motion_and_run_apart(tab):
    first, second = show(tab, Mould(SLOW), Mould(SLOW)).all()
    assert not moves(first)
    first.get_by_role("button", name="Play").press("Space")
    assert moves(first)
    assert second.evaluate(TIME) == 0
    first.get_by_role("button", name="Pause").click()
    first.get_by_role("button", name="Reset").click()
    assert first.evaluate(TIME) == 0
    assert tab.problems == []


def test_it_asks_for_no_frames_off_screen_or_once_removed_and_then_resumes(tab):
    mould = show(tab, Mould(SLOW), paused=False)
    tab.evaluate("window.mould = document.querySelector('.live-mould')")
    for leave, come_back in [
        ("mould.style.marginTop = '5000px'", "mould.style.marginTop = 0"),
        ("mould.remove()", "document.body.append(mould)"),
    ]:
        assert moves(mould)
        tab.evaluate(leave)
        tab.evaluate(FRAMES)
        assert tab.evaluate("mould.request") == 0
        tab.evaluate(come_back)
    assert moves(mould)


def test_a_paused_picture_follows_a_change_of_theme(tab):
    canvas = show(tab, Mould(SECULAR, "plane")).locator("#plane")
    whites = """canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
        .data.filter((value, i) => i % 4 == 0 && value == 254).length"""
    tab.evaluate(FRAMES)
    before = canvas.evaluate(whites)
    tab.evaluate("document.body.style.color = '#fefefe'")
    tab.evaluate(FRAMES)
    assert canvas.evaluate(whites) > before + 50


def test_it_runs_from_a_file_and_from_a_server_with_no_other_request(tab, tmp_path):
    (tmp_path / "mould.html").write_text(page(Mould(SLOW)), encoding="utf-8")
    requests = []
    tab.on("request", lambda request: requests.append(request.url))
    handler = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        roots = tmp_path.as_uri(), f"http://127.0.0.1:{server.server_port}"
        addresses = [f"{root}/mould.html" for root in roots]
        for address in addresses:
            tab.goto(address)
            assert moves(tab.locator(".live-mould"))
        server.shutdown()
    assert requests == addresses


@pytest.mark.parametrize("scripts", [True, False])
def test_the_description_stays_text_and_a_still_stands_in_for_the_script(browser, scripts):
    alt = 'It\'s <b>"c"</b> &amp; </script>'
    with browser.new_context(java_script_enabled=scripts) as context:
        moulds = show(context.new_page(), Mould(SLOW, alt=alt), Mould(SECULAR, "plane", alt=alt))
        for mould in moulds.all():
            if scripts:
                expect(mould.get_by_role("img")).to_have_accessible_name(alt)
            else:
                expect(mould.get_by_text(alt)).to_be_visible()
                assert mould.get_by_role("img").bounding_box()["height"] > 200


def test_its_files_are_found_in_a_zip(python, tmp_path):
    package = Path(pn.__file__).parent
    shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("__pycache__"))
    archive = shutil.make_archive(tmp_path / "package", "zip", tmp_path, package.name)
    script = f"""
        import sys
        sys.path.insert(0, {archive!r})
        from physarum_nb.display.mould import markup
        print(markup.__file__, markup._definition("dish")[0])
    """
    printed = python(script).stdout.read()
    assert printed.startswith(archive)
    assert printed.split()[-1] == markup._definition("dish")[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"view": "maze"}, "view='maze' is unknown"),
        ({"n_paths": 10**9}, "at most 5000"),
        ({"start": (-1, 1)}, "start holds -1"),
        ({"shaking": -0.1}, "shaking"),
        ({"shaking": 0.1, "shaking_period": 0}, "shaking_period"),
        ({"shaking_period": 20}, "needs a strength"),
        ({"shaking": 0.1, "view": "plane"}, 'for the view "tubes"'),
        ({"dt": 1}, "at most 0.1"),
        ({"model": pn.Model(pn.Light.symmetric(1e-9))}, "too long to watch"),
        ({"model": pn.Model(pn.Light.constant(50, 0))}, "unstable"),
    ],
)
def test_what_cannot_run_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        Mould(**{"model": SLOW} | options)
