"""A mould on a projector, on a page of its own, and on paper."""

import pickle
import re

import pytest

import physarum_nb as pn
from physarum_nb._benchmarks.kanto import kanto
from physarum_nb.display import Mould

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("mould")

VIEWS = ["tubes", "plane", "dish"]
FRAMES = "async () => { for (let i = 0; i < 4; i++) await new Promise(requestAnimationFrame) }"
TIME = "mould => mould.view.state().clock.t"
# The height on the screen of the view's usual letters.
LETTERS = """({ ui }) => parseFloat(getComputedStyle(ui.all).fontSize)
    * ui.sheet.getBoundingClientRect().width / ui.sheet.offsetWidth"""


@pytest.fixture(scope="module")
def moulds():
    return {
        "tubes": Mould(pn.Model(pn.Light.symmetric(omega=0.03), alpha=0.15)),
        "plane": Mould(pn.Model(pn.Light.biased(), alpha=0.038).secular(), "plane"),
        "dish": Mould(pn.Model(pn.Light.constant(0, 0), alpha=0.05), network=kanto(), names=True),
    }


def show(tab, mould, before=""):
    tab.emulate_media(reduced_motion="reduce")
    tab.set_content(f'<!doctype html><meta charset="utf-8">{before}{mould._repr_html_()}')
    return tab.locator(".live-mould")


def assert_it_fills(mould, width, height):
    mould.page.evaluate(FRAMES)
    box = mould.locator("#sheet").bounding_box()
    parts = sorted([box["width"] / width, box["height"] / height])
    assert min(box["x"], box["y"]) > -1
    assert parts[1] == pytest.approx(1, abs=0.01)
    assert parts[0] > 0.7


@pytest.mark.parametrize("view", VIEWS)
def test_full_screen_has_large_text_and_sharp_pictures_and_can_be_left(tab, moulds, view):
    tab.set_viewport_size({"width": 1920, "height": 1080})
    mould = show(tab, moulds[view])
    before = mould.bounding_box()
    mould.get_by_role("button", name="Full screen").click()
    tab.wait_for_function("document.fullscreenElement")
    assert_it_fills(mould, 1920, 1080)
    assert mould.evaluate(LETTERS) > 27
    canvas = mould.locator("canvas").first
    pixels = canvas.evaluate("canvas => canvas.width")
    assert pixels == pytest.approx(canvas.bounding_box()["width"], abs=2)
    mould.get_by_role("button", name="Leave full screen").click()
    expect(mould.get_by_role("button", name="Full screen", exact=True)).to_be_visible()
    assert mould.bounding_box() == before
    assert tab.problems == []


@pytest.mark.parametrize("view", VIEWS)
@pytest.mark.parametrize(("width", "height"), [(360, 640), (600, 700)])
def test_upright_full_screen_is_no_smaller_than_the_page(tab, moulds, view, width, height):
    tab.set_viewport_size({"width": width, "height": height})
    mould = show(tab, moulds[view])
    letters, sheet = mould.evaluate(LETTERS), mould.locator("#sheet").bounding_box()
    mould.get_by_role("button", name="Full screen").click()
    tab.wait_for_function("document.fullscreenElement")
    tab.evaluate(FRAMES)
    filled = mould.locator("#sheet").bounding_box()
    assert mould.evaluate(LETTERS) >= letters
    assert sheet["width"] <= filled["width"] <= width + 1
    assert min(filled["x"], filled["y"]) > -1
    tab.mouse.wheel(0, 2000)
    leave = mould.get_by_role("button", name="Leave full screen")
    expect(leave).to_be_in_viewport(ratio=0.99)
    leave.click()
    expect(mould.get_by_role("button", name="Full screen", exact=True)).to_be_visible()


def test_where_there_is_no_full_screen_it_fills_the_window_and_answers_the_pointer(tab, moulds):
    tab.set_viewport_size({"width": 1600, "height": 900})
    mould = show(tab, moulds["plane"])
    tab.evaluate("delete Element.prototype.requestFullscreen")
    mould.get_by_role("button", name="Full screen").click()
    assert_it_fills(mould, 1600, 900)
    mould.locator("#plane").click()
    expect(mould.get_by_role("slider", name="start D₁")).to_have_attribute("aria-valuetext", "0.60")
    tab.keyboard.press("Escape")
    expect(mould.get_by_role("button", name="Full screen", exact=True)).to_be_visible()


@pytest.mark.parametrize("view", VIEWS)
def test_a_saved_page_runs_offline_and_fills_any_window(tab, moulds, tmp_path, view):
    file = tmp_path / "my mould.html"
    pickle.loads(pickle.dumps(moulds[view])).save(file)
    requests = []
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto(file.as_uri())
    tab.wait_for_function(f"({TIME})(document.querySelector('.live-mould')) > 0")
    for width, height in [(1280, 720), (800, 1280)]:
        tab.set_viewport_size({"width": width, "height": height})
        assert_it_fills(tab.locator(".live-mould"), width, height)
    assert requests == [file.as_uri()]
    assert tab.problems == []


def test_save_does_not_write_a_page_over_another_kind_of_file(moulds, tmp_path):
    (picture := tmp_path / "dish.png").write_bytes(b"mine")
    with pytest.raises(ValueError, match=r'in "\.html"'):
        moulds["dish"].save(picture)
    assert picture.read_bytes() == b"mine"


@pytest.mark.parametrize("view", VIEWS)
def test_one_never_seen_prints_as_a_grown_picture_without_controls(tab, moulds, view):
    dark_and_long = '<body style="color: #eee"><div style="height: 900px"></div>'
    mould = show(tab, moulds[view], before=dark_and_long)
    assert mould.evaluate(TIME) == 0
    tab.evaluate("() => { performance.now = () => 0 }")  # However busy the machine is.
    pdf = tab.pdf(format="A4")
    assert len(re.findall(rb"/Type /Page\b", pdf)) == 2
    assert mould.evaluate(TIME) > 50

    tab.emulate_media(media="print")
    expect(mould.locator("#summary")).to_contain_text("noise α = 0.")
    expect(mould.locator("#all")).to_have_css("color", "rgb(17, 17, 17)")
    expect(mould).to_have_css("break-inside", "avoid")
    assert mould.locator("button:visible, input:visible").count() == 0
    assert "…" not in mould.locator("#all").inner_text()
    tab.emulate_media(media="screen")
    expect(mould.locator("#summary")).to_be_hidden()
    assert tab.problems == []


def test_one_that_the_reader_has_paused_prints_as_it_stands(tab, moulds):
    mould = show(tab, moulds["plane"])
    mould.evaluate("mould => mould.view.step()")
    tab.pdf()
    assert mould.evaluate(TIME) == 0.05
