"""A link brings back a setting, today and in every later release."""

import re
from urllib.parse import quote

import networkx as nx
import numpy as np
import pytest

import physarum_nb as pn
from physarum_nb.display import Mould

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("mould")

# Links of version 1, as readers keep them. Never change these.
TUBES = (
    "#mould=1&view=tubes&n=1&speed=2&light=by+hand&noise=0.1"
    "5&period=300&lamp=1&lampx=120&check=476574a2"
)
PLANE = "#mould=1&view=plane&n=1&speed=0.5&noise=0.07&start1=0.9&start2=0.25&check=28d2e9d8"
DISH = (
    "#mould=1&view=dish&n=2&speed=1&scene=own&tool=lamp&noise=0.12&amount=0.5"
    "&force=linear&demands=pairs&food=0_0.2000_0.1000_2000"
    "&walls=1250_-100.1250_600.1250_1100*250_1900.250_2100&lamp=500_1000&check=ffc99882"
)
PRESET = "#mould=1&view=dish&n=1&speed=1&scene=short-cut&tool=food&check=eae2850a"
# These were copied from the buttons of release 0.4.0.
RESONANCE = (
    "#mould=1&view=tubes&n=1&speed=1&light=symmetric&noise=0.12&period=628.319&lamp=-1&lampx=200"
    "&check=da8b001d"
)
BUTTONS = {
    "Less flow": "#mould=1&view=dish&n=1&speed=1&scene=own-less-flow&tool=food&check=f6b00afc",
    "Too loud": "#mould=1&view=dish&n=1&speed=1&scene=own-too-loud&tool=food&check=fb07a24b",
    "Anneal": "#mould=1&view=dish&n=1&speed=1&scene=own-anneal&tool=food&check=3a73a4a1",
    "Light": "#mould=1&view=dish&n=1&speed=1&scene=own-light&tool=food&check=e99e9360",
    "Five foods": "#mould=1&view=dish&n=1&speed=1&scene=five-foods&tool=food&check=95e4cd85",
    "Fine mesh": "#mould=1&view=dish&n=1&speed=1&scene=anneal&tool=food&check=7069caa2",
    "Anneal, then a food": (
        "#mould=1&view=dish&n=1&speed=1&scene=own-anneal&tool=food&noise=0.291&amount=1"
        "&force=S-shaped&demands=pairs&tubes=40&food=0_2000.2000_0.1000_500&walls=&lamp="
        "&check=9863cb0e"
    ),
    "Light, then a food": (
        "#mould=1&view=dish&n=1&speed=1&scene=own-light&tool=food&noise=0.1&amount=1"
        "&force=S-shaped&demands=pairs&tubes=40&food=0_2000.2000_0.1000_500&walls=&lamp=750_1000"
        "&check=fe3f9578"
    ),
}

GRID = nx.grid_2d_graph(5, 5)
NET = pn.Network(GRID.edges, (0, 0), (4, 4), position={node: node for node in GRID})
CONTROLS = """({ shadowRoot }) => [
    ...shadowRoot.querySelectorAll("[aria-current=true], input:checked, output"),
].filter((control) => !control.closest("[hidden]")).map((control) => control.value)"""
ARRANGEMENT = """mould => {
    const { foods, demands, open, lamp } = mould.view.state();
    return { foods, demands, open, lamp };
}"""
FRAMES = "async () => { for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame) }"


def signed(text):
    """With its checksum, 32-bit FNV-1a."""
    check = 0x811C9DC5
    for byte in text.encode():
        check = (check ^ byte) * 0x01000193 % 2**32
    return f"#{text}&check={check:08x}"


def altered(link, old, new):
    assert old in link
    return signed(link[1:].partition("&check")[0].replace(old, new))


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """A page with the views "tubes" and "plane", and two dishes."""
    model = pn.Model(pn.Light.symmetric(omega=0.01), alpha=0.04)
    dish = Mould(pn.Model(pn.Light.constant(0, 0), alpha=0), network=NET)
    moulds = Mould(model), Mould(pn.Model(pn.Light.biased(), 0.038).secular(), "plane"), dish, dish
    file = tmp_path_factory.mktemp("links") / "page.html"
    html = "".join(mould._repr_html_() for mould in moulds)
    file.write_text(f'<!doctype html><meta charset="utf-8">{html}', encoding="utf-8")
    return file.as_uri()


def visit(tab, address):
    tab.emulate_media(reduced_motion="reduce")
    if tab.url != "about:blank":  # A change of the fragment alone would not load the page.
        tab.goto("about:blank")
    tab.goto(address)
    tab.evaluate(FRAMES)
    return tab.locator(".live-mould").all()


def controls(mould):
    mould.page.evaluate(FRAMES)
    return mould.evaluate(CONTROLS)


def copy(mould):
    catch = "navigator.clipboard.writeText = async (text) => { window.copied = text }"
    mould.page.evaluate(f"() => {{ {catch} }}")
    mould.get_by_role("button", name="Copy link").click()
    expect(mould.get_by_text("Link copied.")).to_be_visible()
    return mould.page.evaluate("copied")


def drag(canvas, *parts):
    """Through points that are given as parts of the canvas's size."""
    canvas.scroll_into_view_if_needed()
    box, mouse = canvas.bounding_box(), canvas.page.mouse
    first, *rest = np.array(parts) * (box["width"], box["height"]) + (box["x"], box["y"])
    mouse.move(*first)
    mouse.down()
    for point in rest:
        mouse.move(*point, steps=5)
    mouse.up()


def test_links_of_version_1_still_open(tab, address):
    tubes = visit(tab, address + TUBES)[0]
    assert controls(tubes) == ["0.150", "by hand", "path 2", "× 2"]
    assert tubes.evaluate("mould => mould.setting().period") == pytest.approx(300)
    plane = visit(tab, address + PLANE)[1]
    assert controls(plane) == ["0.90", "0.25", "0.070", "× 0.5"]
    assert controls(visit(tab, address + PRESET)[2])[0] == "short-cut"

    *_, other, dish = visit(tab, address + DISH)
    assert controls(dish) == ["own", "lamp", "0.120", "× 0.50", "linear", "× 1"]
    assert controls(other) == ["own", "food", "0.000", "× 1.00", "S-shaped", "× 1"]
    found = dish.evaluate(ARRANGEMENT)
    assert [NET.nodes[k] for k in found["foods"]] == [(0, 4), (4, 4), (2, 0)]
    cut = {edge for e, edge in enumerate(NET.edges) if e not in found["open"]}
    assert cut == {((2, y), (3, y)) for y in (2, 3, 4)} | {((0, 0), (1, 0))}
    assert found["lamp"] == pytest.approx([2, 4])  # In eighths of the network.
    expect(dish).to_be_in_viewport()
    assert tab.problems == []


@pytest.mark.parametrize(
    ("button", "foods", "alphas", "amount", "lamp"),
    [
        ("Less flow", [0, 1], [0, 0, 0], 0.5, None),
        ("Too loud", [0, 1], [0.1, 0.1, 0.35], 1, None),
        ("Anneal", [0, 1], [0, 0.269, 0.224], 1, None),
        ("Light", [0, 1], [0.1, 0.1, 0.1], 1, [3, 4]),
        ("Five foods", [21, 43, 62, 49, 18], [0, 0.1, 0.1], 1, None),
        ("Fine mesh", [74, 150, 220, 178, 68], [0, 0.269, 0.224], 1, None),
        ("Anneal, then a food", [0, 1, 14], [0.291] * 3, 1, None),
        ("Light, then a food", [0, 1, 14], [0.1] * 3, 1, [3, 4]),
    ],
)
def test_a_link_to_a_button_plays_as_in_its_release(
    tab, tmp_path, button, foods, alphas, amount, lamp
):
    """It is dark, with ε = 0.2 and the S-shaped force, whatever the page's own model."""
    model = pn.Model(pn.Light.symmetric(omega=0.7), alpha=0.05, epsilon=0.4)
    Mould(model, network=NET, force="linear", seed=1).save(tmp_path / "dish.html")
    (dish,) = visit(tab, (tmp_path / "dish.html").as_uri() + BUTTONS[button])
    play = """({ view }) => [1, 150, 250].map((t) => {
        while (view.state().clock.t < t) view.step();
        const { foods, alpha, amount, lamp, linear, scene } = view.state();
        return { foods, alpha, amount, lamp, model: [linear, scene.epsilon, scene.light.phi] };
    })"""
    *_, last = moments = dish.evaluate(play)
    assert [moment["alpha"] for moment in moments] == pytest.approx(alphas, abs=0.001)
    assert (last["foods"], last["amount"], last["lamp"]) == (foods, amount, lamp)
    assert last["model"] == [False, 0.2, [[0, 0]]]


def test_back_keeps_the_readers_changes_and_the_same_link_again_undoes_them(tab, address):
    plane = visit(tab, address + PLANE)[1]
    plane.get_by_role("slider", name="noise").press("End")
    tab.evaluate("location.hash = 'a-section'")
    tab.go_back()
    assert controls(plane)[2] == "0.120"
    tab.goto(address + PLANE)
    assert controls(plane)[2] == "0.070"
    tab.goto(address + altered(PLANE, "noise=0.07", "noise=0.01"))
    assert controls(plane)[2] == "0.010"
    tab.go_back()
    assert controls(plane)[2] == "0.070"


@pytest.mark.parametrize(("number", "preset"), [(0, "trap"), (1, "Middle state")])
def test_a_copied_link_brings_back_the_controls(tab, address, number, preset):
    mould = visit(tab, address + "?token=secret")[number]
    usual = controls(mould)
    mould.get_by_role("button", name=preset).click()
    for name in ("noise", "speed"):
        mould.get_by_role("slider", name=name).press("End")
    wanted, link = controls(mould), copy(mould)
    assert link == tab.url
    assert "secret" not in link
    assert controls(visit(tab, link)[number]) == wanted != usual


@pytest.mark.parametrize("scene", ["Original", "Maze"])
def test_a_copied_link_brings_back_the_food_the_walls_and_the_lamp(tab, address, scene):
    dish = visit(tab, address)[3]
    dish.get_by_role("button", name=scene).click()
    usual = dish.evaluate(ARRANGEMENT)
    for tool, parts in [
        ("food", [(0.5, 0.5)]),
        ("wall", [(0.3, 0.02), (0.45, 0.61), (0.8, 0.7)]),
        ("wall", [(0.6, 0.3)]),
        ("erase", [(0.3, 0.3), (0.5, 0.33)]),
        ("lamp", [(0.7, 0.2)]),
    ]:
        dish.get_by_role("radio", name=tool, exact=True).click()
        drag(dish.locator("#picture"), *parts)
    dish.get_by_role("slider", name="amount").press("Home")
    wanted, link = (controls(dish), dish.evaluate(ARRANGEMENT)), copy(dish)
    assert all(wanted[1][name] != usual[name] for name in ("foods", "open", "lamp"))
    again = visit(tab, link)[3]
    assert (controls(again), again.evaluate(ARRANGEMENT)) == wanted
    assert copy(again) == link


@pytest.fixture(scope="module")
def usual(window, address):
    with window.new_page() as tab:
        return [mould.evaluate(CONTROLS) for mould in visit(tab, address)]


def test_a_link_survives_what_a_message_does_to_it(tab, address):
    dish = visit(tab, address + DISH)[3]
    wanted = controls(dish), dish.evaluate(ARRANGEMENT)
    endings = [DISH + ending for ending in (".", ")", "]).", "&utm_source=mail", "?fbclid=1%")]
    once = quote(DISH[1:], safe="")
    for link in [*endings, f"#{once}", f"#{quote(once)}", DISH.replace("&", "&amp;")]:
        tab.evaluate("link => location.hash = link", altered(PRESET, "n=1", "n=2"))
        assert controls(dish)[0] == "short-cut"
        tab.evaluate("link => location.hash = link", link)
        assert (controls(dish), dish.evaluate(ARRANGEMENT)) == wanted, link


@pytest.mark.parametrize(
    ("link", "number", "word"),
    [
        (DISH[:-40], 0, "is damaged"),
        (DISH.replace("0.12", "0.13"), 0, "is damaged"),
        ("#mould=", 0, "is damaged"),
        ("#mould=%E0%A4%A", 0, "is damaged"),
        (altered(DISH, "1250_600", "1250_600." * 2000 + "0_0"), 0, "is too long"),
        (altered(DISH, "mould=1", "mould=2"), 0, "needs a newer edition"),
        (altered(DISH, "n=2", "n=3"), 0, "does not fit"),
        (altered(DISH, "scene=own", "scene=constructor"), 3, "does not fit"),
        (altered(DISH, "tool=lamp", "tool=<b id=added>lamp</b>"), 3, "does not fit"),
        (altered(DISH, "&food", "&treatment=boil&food"), 3, "does not fit"),
        (altered(PLANE, "plane", "tubes"), 0, "is damaged"),
        (altered(RESONANCE, "&lamp=", "&cause=both&lamp="), 0, "does not fit"),
        (altered(DISH, "noise=0.12", "noise=NaN"), 3, "is damaged"),
        (altered(DISH, "noise=0.12", "noise=9"), 3, "does not fit"),
        (altered(DISH, "demands=pairs", "demands=given"), 3, "does not fit"),
        (altered(DISH, "food=0_0", "food=5000_0"), 3, "another map"),
        (altered(DISH, "food=0_0", "food=130_0"), 3, "another map"),
        (altered(DISH, "&food", "&tubes=41&food"), 3, "another map"),
        (altered(DISH, "&lamp=500_1000", ""), 3, "is damaged"),
        (altered(PLANE, "start2=0.25", "start2=-1"), 1, "does not fit"),
    ],
    ids=lambda value: str(value)[-12:],
)
def test_a_bad_link_gives_the_usual_mould_and_a_word(tab, address, usual, link, number, word):
    moulds = visit(tab, address + link)
    assert [mould.evaluate(CONTROLS) for mould in moulds] == usual
    expect(tab.get_by_text("so here is the usual mould")).to_have_count(1)
    expect(moulds[number].locator("#notice")).to_contain_text(word)
    assert tab.locator("#added").count() == 0
    assert tab.problems == []


def test_a_link_is_followed_without_a_reload_and_other_anchors_are_left_alone(tab, address):
    plane = visit(tab, address)[1]
    for fragment, noise in [
        (PLANE, "0.070"),
        ("#moulds-in-a-maze", "0.070"),
        (altered(PLANE, "noise=0.07", "noise=7"), "0.038"),
    ]:
        tab.evaluate("fragment => location.hash = fragment", fragment)
        assert controls(plane)[2] == noise


def test_without_a_clipboard_the_link_is_shown(tab, address):
    tubes = visit(tab, address)[0]
    tab.evaluate("Object.defineProperty(navigator, 'clipboard', { value: undefined })")
    tubes.get_by_role("button", name="Copy link").click()
    expect(tubes.get_by_role("textbox")).to_have_value(re.compile(r"page\.html#mould=1&view=tubes"))


def test_a_notebook_has_no_link_and_says_what_to_do(tab, address):
    tubes = visit(tab, address)[0]
    tab.evaluate("document.body.id = 'jupyter-config-data'")
    tubes.get_by_role("button", name="Copy link").click()
    expect(tubes.locator("#word")).to_contain_text(".save(")
    assert tab.url == address
