import os
import re
import textwrap
from contextlib import nullcontext

import matplotlib
import matplotlib.pyplot as plt
import nbclient
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from physarum_nb._surroundings import PUBLISHING
from physarum_nb.display import Control, Page, Slider, panels, power, save


def draw(x):
    figure, ax = panels(height=1)
    ax.set_title(f"{1 / x}")
    return figure


def test_a_live_slider_redraws_and_shows_its_errors():
    slider = Slider(draw, "alt", x=Control("x", [1, 2, 0]))
    control, problem, image = slider._box.children
    before, control.index = image.value, 1
    assert image.value != before
    with pytest.raises(ZeroDivisionError):
        control.index = 2
    assert "ZeroDivisionError" in problem.value


def test_an_exception_in_any_frame_stops_a_build(monkeypatch):
    monkeypatch.setenv(PUBLISHING, "1")
    with pytest.raises(ZeroDivisionError):
        Slider(draw, "alt", x=Control("x", [1, 2, 0]))


def test_an_exception_in_the_first_picture_stops_a_notebook():
    with pytest.raises(ZeroDivisionError):
        Slider(draw, "alt", x=Control("x", [0, 1]))


@pytest.mark.parametrize("publishing", ["", "1"])
@pytest.mark.parametrize(
    "use",
    [
        lambda draw: Page.show(draw(), alt="alt", caption="caption"),
        lambda draw: Page.figure("name", draw()),
        lambda draw: Page.share("name", draw()),
        lambda draw: Slider(draw, "alt", x=Control("x", [1, 2])),
    ],
)
def test_pyplot_is_left_none_of_our_figures_to_show_and_keeps_its_own(monkeypatch, publishing, use):
    monkeypatch.setenv(PUBLISHING, publishing)
    plt.switch_backend("agg")
    other = plt.figure()
    use(lambda x=None: plt.figure(figsize=(1, 1)))
    assert plt.get_fignums() == [other.number]
    plt.close(other)


def test_letters_keep_centred_titles_skip_twin_axes_and_are_put_once():
    figure, (first, second) = panels(1, 2, height=1)
    first.set_title("Centred", loc="center")
    twin = second.twinx()
    for _ in range(2):
        Page.share("name", figure)
    titles = [[ax.get_title(place) for place in ("left", "center")] for ax in (first, second, twin)]
    assert titles == [["", "(a) Centred"], ["(b) ", ""], ["", ""]]


def test_axes_in_place_of_their_figure_are_named():
    with pytest.raises(TypeError, match="Figure is needed, not Axes"):
        Page.show(panels()[1], alt="alt", caption="caption")


def test_labels_stay_text(monkeypatch):
    monkeypatch.setenv(PUBLISHING, "1")
    html = Slider(draw, 'a "b"', x=Control("x < <b>y", [1, 2]))._repr_mimebundle_()["text/html"]
    assert ">x &lt; &lt;b&gt;y</label>" in html
    assert 'alt="a &quot;b&quot;"' in html


def test_parameters_are_read_as_people_type_them():
    page = Page(" Full")
    assert [page.size("n", value, 10, 99) for value in (None, "5e3", 5000.0)] == [99, 5000, 5000]
    assert page.number("omega", "1e-3", usual=0.001) == 0.001
    assert page.changed == []
    with pytest.raises(ValueError, match="scale='big'"):
        Page("big")


def test_a_false_finding_stops_the_page_unless_its_physics_was_changed():
    page = Page("quick")
    page.glue(answer=42)  # This must not make a program pass for a notebook.
    with pytest.raises(AssertionError, match="water flows uphill"):
        page.check(False, "water flows uphill")
    page.number("omega", 2, usual=1)
    page.check(False, "water flows uphill")


@pytest.mark.parametrize(
    ("met", "verdict"), [((1, 1), "holds"), ((1, 0), "holds in part"), ((0, 0), "does not hold")]
)
def test_the_verdict_follows_from_the_criteria(met, verdict):
    claim = "key", "Fig. 1", "says", "measured", dict(zip("ab", met, strict=True))
    Page("quick").claim(*claim, expect=verdict)
    with pytest.raises(AssertionError):
        Page("quick").claim(*claim, expect="holds" if verdict != "holds" else "does not hold")


def test_powers_of_ten_read_as_in_print():
    assert [power(x) for x in (179_000, 1e7, 2.5e-8)] == ["1.8 × 10⁵", "10⁷", "2.5 × 10⁻⁸"]


def test_display_needs_no_book_tool(python):
    process = python("""
        import sys
        sys.modules |= dict.fromkeys(["sphinx", "docutils", "myst_nb", "papermill", "nbformat"])
        from physarum_nb.display import Page
        Page("quick").glue(answer=42)
        print("imported")
    """)
    assert process.stdout.read().endswith("imported\n")


def test_a_false_finding_is_a_note_in_jupyter_and_an_error_in_a_build(monkeypatch):
    shown = []
    monkeypatch.setattr("physarum_nb.display.page.get_ipython", object)
    monkeypatch.setattr("physarum_nb.display.page.display", shown.append)
    Page("quick").check(False, "water flows uphill")
    assert "no longer so: water flows uphill" in shown[0].data
    monkeypatch.setenv(PUBLISHING, "1")
    with pytest.raises(AssertionError, match="water flows uphill"):
        Page("quick").check(False, "water flows uphill")


@pytest.mark.parametrize(
    ("cells", "refused"),
    [
        (["", "scale = 1\nseed = 1", "# Parameters\nsead = 2"], True),
        (["", "# Parameters\nscale = 1\nseed = 1", "# Parameters\nsead = 2"], True),
        (["", "# Parameters\nscale = 1\nseed = 1", "# Parameters\nseed = 2"], False),
        (["", "# Parameters\nscale = 1\nseed = 1"], False),
        (["", "x = 1", "# Parameters\nscale = 1\nseed = 1"], False),
    ],
)
def test_only_papermills_own_cell_is_searched_for_unknown_parameters(monkeypatch, cells, refused):
    monkeypatch.setattr("physarum_nb.display.parameters._headless_history", lambda: cells)
    with pytest.raises(ValueError, match="Did you mean seed") if refused else nullcontext():
        Page("quick")


def test_a_moving_slider_drops_its_own_displays_and_no_other_threads():
    program = """
        import threading
        from IPython.display import display
        from physarum_nb.display import Control, Slider, panels

        drawing, finish = threading.Event(), threading.Event()

        def draw(x):
            display("from the slider")
            if x:
                drawing.set()
                finish.wait(60)
            return panels(height=1)[0]

        control = Slider(draw, "alt", x=Control("x", [0, 1]))._box.children[0]
        mover = threading.Thread(target=setattr, args=(control, "index", 1))
        mover.start()
        drawing.wait(60)
        display("shown")
        "result"
    """
    sources = textwrap.dedent(program), 'finish.set(); mover.join(); display("after")'
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
    env = os.environ | {PUBLISHING: ""}
    nbclient.NotebookClient(notebook, kernel_name="python3").execute(env=env)
    shown = [output.data["text/plain"] for cell in notebook.cells for output in cell.outputs]
    assert shown == ["'shown'", "'result'", "'after'"]


def test_a_note_stands_above_the_sentences_of_its_own_cell():
    sources = [
        "from physarum_nb.display import Page; page = Page('quick'); page.say('True.')",
        "page.say('Up.')\nfor verb in ['rises', 'flows'] * 2: page.check(False, f'it {verb}.')",
        "page.say('Also true.'); page.check(True, 'it is so.')",
    ]
    notebook = new_notebook(cells=[new_code_cell(source) for source in sources])
    nbclient.NotebookClient(notebook, kernel_name="python3").execute(
        env=os.environ | {PUBLISHING: ""}
    )
    first, (note, sentence), last = (
        [output.data for output in cell.outputs if output.data] for cell in notebook.cells
    )
    assert re.findall(r"no longer so: it (\w+)", note["text/html"]) == ["rises", "flows"]
    said = [forms["text/markdown"] for forms in (*first, sentence, *last)]
    assert said == ["True.", "Up.", "Also true."]


@pytest.mark.parametrize("setting", ["font.family", "font.sans-serif"])
def test_the_books_style_keeps_the_readers_fonts(setting):
    fonts = ["DejaVu Serif", "DejaVu Sans Mono"]
    with matplotlib.rc_context({setting: fonts, "font.size": 30}):
        _, ax = panels()
        assert matplotlib.rcParams[setting] == fonts
        label = ax.set_xlabel("x")
        assert (label.get_fontname(), label.get_fontsize()) == ("DejaVu Serif", 11)


def test_a_shown_figure_is_saved_as_vectors_with_all_its_type_enlarged(tmp_path):
    def sizes(**options):
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            save(figure, tmp_path / "a.svg", **options)
        drawing = (tmp_path / "a.svg").read_text(encoding="utf-8")
        assert "<image" not in drawing
        return {float(size) for size in re.findall(r"font(?:-size)?: ([\d.]+)px", drawing)}

    figure, ax = panels()
    line = ax.scatter([1, 2], [1, 2], c=[0, 1], label="legend")
    figure.colorbar(line).solids.set_rasterized(False)
    ax.set(title="title", xlabel="x")
    ax.text(1, 1, "note", fontsize=8)
    ax.legend()
    Page.show(figure, alt="alt", caption="caption")
    assert sizes(font_size=22, size=(12, 8)) == {16, 20, 22}
    assert sizes() == {8, 10, 11}
    with pytest.raises(ValueError, match="font_size=0"):
        save(figure, tmp_path / "a.pdf", font_size=0)


def test_an_interrupt_ends_a_sliders_busy_sign():
    def interrupted(x):
        if x == 2:
            raise KeyboardInterrupt
        return draw(x)

    control, status, _ = Slider(interrupted, "alt", x=Control("x", [1, 2]))._box.children
    with pytest.raises(KeyboardInterrupt):
        control.index = 1
    assert status.value.startswith("KeyboardInterrupt")


def test_too_many_frames_are_refused_before_any_is_drawn(monkeypatch):
    monkeypatch.setenv(PUBLISHING, "1")
    with pytest.raises(ValueError, match="make 201 frames; the limit is 200"):
        Slider(None, "alt", x=Control("x", range(3)), y=Control("y", range(67)))


def test_a_sample_below_the_quick_scales_is_a_change_and_a_larger_one_is_not():
    page = Page("quick")
    assert [page.size("few", 9, 10, 99), page.size("many", 500, 10, 99)] == [9, 500]
    assert page.changed == ["few"]


def test_a_saved_pdf_leaves_out_lines_that_are_too_thin_to_see(tmp_path):
    figure, ax = panels()
    ax.hlines([1, 2], 0, 1, linewidths=[0.001, 3.25])
    with matplotlib.rc_context({"pdf.compression": 0}):
        save(figure, tmp_path / "a.pdf")
    widths = {float(w) for w in re.findall(rb"([\d.]+)\sw\s", (tmp_path / "a.pdf").read_bytes())}
    assert 3.25 in widths
    assert 0.001 not in widths


@pytest.mark.parametrize("kernel", ["", "import ipykernel; ipykernel.version_info = (6, 17, 1)"])
def test_a_note_is_seen_after_the_cell_has_cleared_its_output(kernel):
    source = textwrap.dedent("""
        from IPython.display import clear_output
        from physarum_nb.display import Page
        page = Page("quick")
        for step in range(3):
            clear_output(wait=step < 2)
            page.say(f"Step {step}.")
        page.check(False, "it rises.")
    """)
    notebook = new_notebook(cells=[new_code_cell(kernel + source)])
    client = nbclient.NotebookClient(notebook, kernel_name="python3")
    client.execute(env=os.environ | {PUBLISHING: ""})
    shown = str(notebook.cells[0].outputs)
    assert re.findall(r"Step \d", shown) == ["Step 2"]
    assert shown.count("no longer so: it rises") == 1


def test_a_numbered_picture_says_its_number_which_is_never_a_float(monkeypatch):
    shown = []
    monkeypatch.setattr("physarum_nb.display.page.display", shown.append)
    Page.show(draw(1), alt="alt", caption="\n    One run.", number="2.10")
    assert "\n**Picture 2.10.** One run.\n" in shown[-1].data
    with pytest.raises(TypeError, match="number must be a str"):
        Page.show(draw(1), alt="alt", caption="One run.", number=2.10)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("make", [panels, plt.subplots])
def test_a_saved_page_has_the_size_that_was_asked_for_and_says_what_it_cuts_off(make, tmp_path):
    plt.switch_backend("agg")
    figure, ax = make()
    ax.set(xlabel="time", ylabel="risk", title="One run")
    save(figure, tmp_path / "a.pdf", size=(3.375, 2.4))
    box = re.search(rb"/MediaBox \[(.*?)\]", (tmp_path / "a.pdf").read_bytes())[1]
    assert [float(points) / 72 for points in box.split()] == pytest.approx([0, 0, 3.375, 2.4])
    ax.set_title("A title that is far too long for one column of a journal")
    with pytest.warns(UserWarning, match=r"beyond size=\(3.375, 2.4\).*font_size"):
        save(figure, tmp_path / "a.pdf", size=(3.375, 2.4))
    plt.close(figure)
