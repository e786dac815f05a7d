"""Whatever a reader sets, the sentence under the two tubes tells what the crowd does."""

import re

import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb.display import Mould

pytestmark = pytest.mark.xdist_group("mould")

MODEL = pn.Model(pn.Light.symmetric(omega=0.02), alpha=0.1)
# Watch each mould until the view has done so for whole periods, as it must before it speaks.
WATCH = """(mould) => {
    const { view } = mould, { crowd, clock } = view.state(), { light, period } = view.conditions;
    const paths = Array(crowd.size).fill(0);
    const span = light.phi.length > 1 ? period * Math.ceil(200 / period) : 20;
    let [steps, time, flow, switches] = [0, 0, 0, 0];
    for (; steps * view.dt < span; steps++) {
        view.step();
        const [first, second] = light.phi[light.edges.findLastIndex((edge) => edge <= clock.phase)];
        const brighter = Math.sign(first - second);
        paths.forEach((path, i) => {
            const c = (crowd.D[2 * i] - crowd.D[2 * i + 1]) / (crowd.D[2 * i] + crowd.D[2 * i + 1]);
            if (brighter) time += (1 + brighter * Math.sign(c || 0)) / 2;
            if (brighter) flow += (1 + brighter * (c || 0)) / 2;
            if (Math.abs(c) > 0.5) [switches, paths[i]] = [switches + (c * path < 0), Math.sign(c)];
        });
    }
    mould.draw(0);
    const on = (side) => paths.filter((_, i) => side * crowd.c(i) > 0.5).length;
    return {
        time: time / steps / crowd.size,
        flow: flow / steps / crowd.size,
        switches: switches / crowd.size * period / span,
        held: [on(1), on(-1)],
        words: `${mould.ui.headline.textContent} ${mould.ui.detail.textContent}`,
    };
}"""
SLIDE = """(input, value) => {
    input.value = value;
    input.dispatchEvent(new Event("input", { bubbles: true }));
}"""


def show(tab, model=MODEL, **options):
    tab.emulate_media(reduced_motion="reduce")
    mould = Mould(model, n_paths=60, seed=1, **options)
    tab.set_content(f'<!doctype html><meta charset="utf-8">{mould._repr_html_()}')
    return tab.locator(".live-mould")


def slide(mould, **values):
    for name, value in values.items():
        logarithmic = name in ("period", "beat")
        mould.locator(f"#{name}").evaluate(SLIDE, float(np.log10(value) if logarithmic else value))


def true_words(mould):
    seen = mould.evaluate(WATCH)
    words = seen["words"]
    if held := re.search(r"ath (\d) gets more light, \w+ it holds (\d+|no)", words):
        assert int(held[2].replace("no", "0")) == seen["held"][int(held[1]) - 1], words
    elif "both tubes get the same light" not in words:
        share, of = re.search(r"(\d+)% of their (time|flow)", words).groups()
        assert int(share) == pytest.approx(100 * seen[of], abs=1), words
        if switches := re.search(r"switch ([\d.]+) times", words):
            assert float(switches[1]) == pytest.approx(seen["switches"], abs=0.06, rel=0.05), words
        else:
            assert seen["switches"] < 0.2, words
        if words.startswith(("Resonance", "Just right")):
            assert seen[of] < 0.21, words
    return words


@pytest.mark.parametrize(("seed", "shaking"), [(0, None), (1, None), (2, 0.12), (3, 0.12)])
def test_after_any_changes_the_words_are_true(tab, seed, shaking):
    mould, random = show(tab, shaking=shaking), np.random.default_rng(seed)

    def choose(*names):
        mould.get_by_role("radio", name=random.choice(names), exact=True).click(force=True)

    changes = [
        lambda: slide(mould, noise=random.uniform(0, 0.3)),
        lambda: slide(mould, period=10 ** random.uniform(0.8, 2.6)),
        lambda: choose("symmetric", "symmetric", "biased", "by hand"),
    ]
    if shaking:
        changes += [
            lambda: choose("noise", "shaking", "both"),
            lambda: slide(mould, strength=random.uniform(0, 0.3), beat=random.uniform(10, 60)),
        ]
    for _ in range(10):
        before = mould.evaluate("mould => mould.view.conditions")
        while mould.evaluate("mould => mould.view.conditions") == before:
            for k in random.choice(len(changes), 2):
                changes[k]()
        true_words(mould)
    assert tab.problems == []


@pytest.mark.parametrize(
    ("period", "noise", "false"), [(50, 0.26, "Resonance"), (30, 0.2, "cling"), (628, 0, "switch")]
)
def test_a_crowd_is_not_said_to_do_what_it_does_not(tab, period, noise, false):
    mould = show(tab)
    slide(mould, period=period, noise=noise)
    assert false not in true_words(mould)


@pytest.mark.parametrize(("noise", "advice"), [(0.05, "more"), (0.3, "less")])
def test_its_advice_on_the_noise_is_good(tab, noise, advice):
    mould = show(tab)
    slide(mould, noise=noise)
    assert f"Try {advice} noise" in true_words(mould)
    end, louder = MODEL.light.period, {"more": 1.3, "less": 0.7}[advice]
    times = np.linspace(0, end, 201)
    here, advised = (
        pn.overlap(pn.simulate(pn.Model(MODEL.light, alpha), end, 400, times=times, seed=1)).value
        for alpha in (noise, louder * noise)
    )
    assert advised > here


def test_a_bright_light_can_be_followed_even_when_it_is_fast(tab):
    mould = show(tab, pn.Model(pn.Light.symmetric(omega=2 * np.pi / 20, strength=3), alpha=0.2))
    assert true_words(mould).startswith("Resonance")
