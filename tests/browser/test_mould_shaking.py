"""The two tubes under a regular push, and that no shaking flashes."""

import json

import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb.display import Mould

from .dishes import FRAMES, pick
from .dishes import show as show_dish

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("mould")

MODEL = pn.Model(pn.Light.symmetric(omega=0.02), alpha=0.1)
# Ten seconds of frames, on a clock of our own. Each gives what the picture shows of the tubes.
FILM = """(mould, shown) => {
    const { view } = mould, read = new Function("view", `return ${shown}`);
    let owed = 0;
    return Array.from({ length: 300 }, () => {
        for (owed += mould.speed * view.pace() / view.dt / 30; owed >= 1; owed--) view.step();
        mould.draw(1 / 30);
        return read(view);
    });
}"""


def show(tab, model=MODEL, shaking=0.12, **options):
    tab.emulate_media(reduced_motion="reduce")
    mould = Mould(model, shaking=shaking, seed=1, **options)
    tab.set_content(f'<!doctype html><meta charset="utf-8">{mould._repr_html_()}')
    return tab.locator(".live-mould")


@pytest.mark.parametrize(
    ("cause", "way", "alpha", "pushes"),
    [
        ("shaking", "in step", 0, (1, 1)),
        ("shaking", "against", 0, (1, -1)),
        ("both", "against", 0.1, (1, -1)),
        ("noise", "against", 0.1, (0, 0)),
    ],
)
def test_the_script_follows_the_packages_push(tab, cause, way, alpha, pushes):
    size, steps = 2, 2000
    times = 0.05 * np.arange(1, steps + 1)
    run = pn.simulate(
        pn.Model(MODEL.light, alpha),
        times[-1],
        size,
        times=times,
        seed=5,
        push=lambda t: 0.2 * np.sin(2 * np.pi * t / 13) * pushes,
    )
    mould = show(tab, shaking=0.2, shaking_period=13, n_paths=size)
    pick(mould, way)
    pick(mould, cause)
    normals = pn.noise(5, size, steps).swapaxes(0, 1).reshape(steps, -1)
    follow = """({ view }, normals) => JSON.stringify(JSON.parse(normals).map((row) => {
        const { crowd } = view.state();
        crowd.random.fill = (z) => z.set(row);
        view.step();
        return [...crowd.D];
    }))"""
    D = json.loads(mould.evaluate(follow, json.dumps(normals.tolist())))
    np.testing.assert_allclose(np.reshape(D, (steps, size, 2)).swapaxes(0, 1), run.D, 0, 1e-5)


def test_it_opens_with_shaking_alone_and_its_score_and_hill_are_the_packages(tab):
    mould, period = show(tab, n_paths=1), MODEL.light.period
    expect(mould.get_by_role("radio", name="shaking")).to_be_checked()
    expect(mould.get_by_role("slider", name="noise")).to_be_hidden()
    first_round = """(mould) => {
        const { view } = mould;
        while (!view.hill.rounds) view.step();
        const heights = [...view.hill.heights];
        while (isNaN(view.score)) view.step();
        mould.draw(0);
        return heights;
    }"""
    heights, strengths = mould.evaluate(first_round), np.linspace(0, 0.4, 21)
    run = pn.simulate(
        pn.Model(MODEL.light, alpha=0),
        period,
        len(strengths),
        times=np.linspace(0, period, 3001),
        push=lambda t: strengths[:, None, None] * np.sin(2 * np.pi * t / 20),
    )
    scores = (run.c * MODEL.light.c_r(run.t)).mean(axis=1)
    assert scores.mean() == pytest.approx(pn.tracking(run).value, abs=0.002)
    np.testing.assert_allclose(heights, scores, atol=0.005)
    assert float(mould.locator("#g").inner_text()) == pytest.approx(scores[6], abs=0.015)
    assert scores[6] > 0.5


def test_a_link_holds_the_shaking_and_one_without_it_means_noise(tab, tmp_path):
    Mould(MODEL, shaking=0.12).save(tmp_path / "tubes.html")
    address = (tmp_path / "tubes.html").as_uri()
    tab.emulate_media(reduced_motion="reduce")
    tab.goto(address)
    mould, conditions = tab.locator(".live-mould"), "mould => mould.view.conditions"
    pick(mould, "both")
    pick(mould, "against")
    mould.get_by_role("slider", name="strength").fill("0.25")
    mould.get_by_role("slider", name="period of the shaking").fill("1")
    pick(mould, "Copy link")
    tab.reload()
    found = mould.evaluate(conditions)
    assert [found[name] for name in ("alpha", "strength", "beat", "against")] == [
        0.1,
        0.25,
        10,
        True,
    ]

    old = "speed=1&light=symmetric&noise=0.12&period=628.319&lamp=-1&lampx=200&check=da8b001d"
    tab.goto(f"{address}#mould=1&view=tubes&n=1&{old}")
    tab.evaluate(FRAMES)
    found = mould.evaluate(conditions)
    assert (found["alpha"], found["strength"]) == (0.12, 0)


def test_without_noise_the_crowd_is_drawn_moving_as_one(tab):
    dots = show(tab, n_paths=8).evaluate(FILM, "view.crowdPlot.dots.map(({ c }) => c)")
    assert np.ptp(dots, axis=0).min() > 1
    assert np.ptp(dots, axis=1).max() == 0


def beats_in_a_second(film):
    """Swings up through a band of a tenth of a full tube, in the film's second half."""
    later = np.array(film[len(film) // 2 :])
    sides = np.sign(later - later.mean())[np.abs(later - later.mean()) > 0.05]
    return (np.diff(sides) > 0).sum() / 5


@pytest.mark.parametrize(
    ("speed", "motion", "seen"),
    [("0", "no-preference", True), ("2", "no-preference", False), ("0", "reduce", False)],
)
@pytest.mark.parametrize("view", ["tubes", "dish"])
def test_a_shaking_is_seen_but_never_flashes(tab, view, speed, motion, seen):
    if view == "tubes":
        mould, shown = show(tab, shaking=0.3, n_paths=1), "view.picture.D[0] + view.picture.D[1]"
    else:
        mould, shown = show_dish(tab), "view.picture.veins.shown[0]"
        mould.evaluate("({ view }) => view.state().shake({ strength: 0.4, period: 20 })")
    tab.set_viewport_size({"width": 320, "height": 700})
    tab.emulate_media(reduced_motion=motion)
    mould.get_by_role("slider", name="speed").fill(speed)
    tab.evaluate(FRAMES)
    tab.evaluate("() => { window.requestAnimationFrame = () => 1 }")
    beats = beats_in_a_second(mould.evaluate(FILM, shown))
    assert 0.5 < beats < 2.3 if seen else beats < 0.5
    expect(mould.get_by_text("so as not to flash")).to_be_visible(visible=not seen)
