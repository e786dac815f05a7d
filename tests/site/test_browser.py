import functools
import re
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from physarum_nb.publish import contents

expect = pytest.importorskip("playwright.sync_api").expect

CHECKOUT = Path(__file__).parents[2]
SOURCES = {
    page.with_suffix(".html").as_posix(): (CHECKOUT / page).read_text(encoding="utf-8")
    for page in contents.pages(CHECKOUT, {})
}
PAGES = list(SOURCES)
WITH_SLIDER = [name for name in PAGES if re.search(r'(?m)^ *"Slider\(', SOURCES[name])]
CHAPTERS = [name for name in PAGES if Path(name).name[0].isdigit()]
WITH_MOULD = ["book/index.html", *(name for name in CHAPTERS if "Mould(" in SOURCES[name])]

# WCAG's ratio for each link, against the grounds behind it, some of which are translucent.
FAINT_LINKS = """() => {
  const channels = (colour) => colour.match(/[\\d.]+/g).map(Number);
  const linear = (c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4);
  const luminance = (rgb) => {
    const [r, g, b] = rgb.map((c) => linear(c / 255));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const ground = (element) => {
    if (!element) return [255, 255, 255];
    const [r, g, b, alpha = 1] = channels(getComputedStyle(element).backgroundColor);
    return ground(element.parentElement).map((c, i) => alpha * [r, g, b][i] + (1 - alpha) * c);
  };
  return [...document.querySelectorAll("article a:not(.headerlink)")]
    .filter((link) => link.textContent.trim())
    .filter((link) => {
      const pair = [channels(getComputedStyle(link).color), ground(link)].map(luminance);
      return Math.max(...pair) / Math.min(...pair) < 4.5;
    })
    .map((link) => link.textContent);
}"""
CUT_OFF = """[...document.querySelectorAll("div.math")]
    .filter(block => [block, ...block.children].some(e => e.scrollWidth > block.clientWidth + 1))
    .map(block => block.id || block.textContent)"""


@pytest.fixture(scope="module")
def served(site):
    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def no_maths(tab):
    """Typesetting takes most of a page's time, and only one test is about it."""
    tab.route("**/mathjax/**", lambda request: request.fulfill(body=""))


def assert_sliders_change_their_pictures_by_keyboard(tab, name):
    sliders = tab.locator(".frame-slider").all()
    assert sliders or name not in WITH_SLIDER
    for slider in sliders:
        image = slider.locator("img")
        for group in slider.get_by_role("radiogroup").all():
            pictures = set()
            for _ in (buttons := group.get_by_role("radio").all()):
                group.locator(":checked").press("ArrowRight")
                pictures.add(image.get_attribute("src"))
            assert len(pictures) == len(buttons)
        for control in slider.get_by_role("slider").all():
            label, pictures = control.evaluate("input => input.labels[0].textContent"), set()
            for key in ("End", "Home", "ArrowRight"):
                control.press(key)
                pictures.add(image.get_attribute("src"))
            assert len(pictures) == min(int(control.get_attribute("max")) + 1, 3) > 1, label
            setting = f"{label}: {control.get_attribute('aria-valuetext')}"
            assert setting in image.get_attribute("alt")


def assert_the_mould_moves(tab):
    canvas = tab.locator("article canvas").first
    canvas.scroll_into_view_if_needed()
    picture = "canvas => canvas.toDataURL()"
    tab.wait_for_function(
        f"([canvas, before]) => ({picture})(canvas) !== before",
        arg=[canvas.element_handle(), canvas.evaluate(picture)],
    )


# To load a page costs more than all that is asked of it, so each is loaded only twice.
@pytest.mark.parametrize("name", PAGES)
def test_a_served_page_renders_offline_and_fits_a_phone(tab, served, name):
    tab.emulate_media(reduced_motion="reduce")
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto(f"{served}/{name}")
    expect(tab.locator(".math:not(:has(mjx-container))")).to_have_count(0, timeout=30_000)
    assert tab.locator("mjx-merror").count() == 0
    assert "$" not in "".join(tab.locator("article p").all_inner_texts())
    assert tab.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert tab.evaluate(CUT_OFF) == []
    assert_sliders_change_their_pictures_by_keyboard(tab, name)
    assert tab.problems == []


@pytest.mark.parametrize("name", [*PAGES, "genindex.html", "search.html"])
def test_a_page_from_disk_is_legible_and_alive_and_logs_no_error(tab, no_maths, site, name):
    tab.on("console", lambda note: note.type != "error" or tab.problems.append(note.text))
    tab.add_init_script("localStorage.clear()")  # A first visit.
    tab.emulate_media(color_scheme="dark")
    tab.goto(f"{site.as_uri()}/{name}")
    for theme in ("dark", "light"):
        tab.emulate_media(color_scheme=theme)
        expect(tab.locator("html")).to_have_attribute("data-theme", theme)
        tab.evaluate("document.getAnimations().forEach((change) => change.finish())")
        assert tab.evaluate(FAINT_LINKS) == []
    assert_sliders_change_their_pictures_by_keyboard(tab, name)
    if name in WITH_MOULD:
        assert_the_mould_moves(tab)
    assert tab.problems == []


@pytest.mark.parametrize("check", ["28d2e9d8", "damaged"])
def test_on_a_phone_a_link_lands_below_the_header(tab, served, check):
    link = f"#mould=1&view=plane&n=1&speed=0.5&noise=0.07&start1=0.9&start2=0.25&check={check}"
    tab.emulate_media(reduced_motion="reduce")
    tab.set_viewport_size({"width": 390, "height": 700})
    tab.goto(f"{served}/book/06_resonances_explained.html{link}")
    expect(tab.locator(".math:not(:has(mjx-container))")).to_have_count(0, timeout=30_000)
    mould = tab.locator(".live-mould").first
    header = tab.locator(".bd-header-article").bounding_box()
    assert header["y"] + header["height"] <= mould.bounding_box()["y"] < 200
    if check == "damaged":
        expect(mould.get_by_text("This link is damaged")).to_be_in_viewport(ratio=1)


def test_the_phone_menu_opens(tab, no_maths, served):
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto(f"{served}/book/01_model.html")
    link = tab.locator("nav.bd-links").get_by_text("Glossary")
    expect(link).not_to_be_in_viewport()
    tab.locator("button.primary-toggle:visible").click()
    link.click()
    expect(tab.locator("article h1")).to_contain_text("Glossary")


def test_search_finds_the_committor(tab, served):
    tab.goto(f"{served}/search.html?q=committor")
    expect(tab.locator("#search-results")).to_contain_text("What the resonances are")


def test_search_quotes_prose_and_no_code(tab, served):
    tab.goto(f"{served}/search.html?q=shaking")
    expect(tab.locator(".search-summary")).to_contain_text("Search finished")
    last_chapter = tab.locator("ul.search li:visible:has(a[href^='book/11_'])").first
    expect(last_chapter.locator(".context")).to_contain_text(re.compile("shak", re.IGNORECASE))
    quoted = " ".join(tab.locator("ul.search .context").all_inner_texts())
    assert not re.search(r'\.md\b|\bf"|:\.\df\}', quoted)
