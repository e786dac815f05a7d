"""A whole chapter in a stock JupyterLab."""

import json
import os
import re
import secrets
import socket
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from physarum_nb._surroundings import PUBLISHING
from physarum_nb.publish.notebooks import KERNEL_SETTINGS

expect = pytest.importorskip("playwright.sync_api").expect

CHAPTER = Path(__file__).parents[2] / "book/01_model.ipynb"
READERS_CELLS = (
    """# Mine
import matplotlib.pyplot as plt
from physarum_nb.display import Control, Page, Slider

def draw(slope):
    figure, ax = plt.subplots(figsize=(6, 2))
    ax.plot([0, slope])
    return figure""",
    'Page.show(draw(1), alt="A rising line.", caption="A line.")',
    'Page.share("line", draw(1), "A rising line.")',
    'Slider(draw, "A line.", slope=Control("slope", [1, 2, 3]))',
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def lab(folder):
    """A function that gives the address of a notebook in the folder."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port, token = probe.getsockname()[1], secrets.token_hex()
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += [f"--port={port}", f"--IdentityProvider.token={token}", "--LabApp.news_url=None"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command += ["--LabApp.extension_manager=readonly", "--expose-app-in-browser"]
    private = dict.fromkeys(
        ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"), str(folder / "own")
    )
    env = os.environ | KERNEL_SETTINGS | private | {PUBLISHING: ""}
    server = subprocess.Popen(command, cwd=folder, env=env)
    try:
        for _ in range(300):
            with socket.socket() as client:
                if client.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.2)
        # A workspace of its own each time, or Lab would reopen the notebooks before it.
        spaces = f"http://127.0.0.1:{port}/lab/workspaces"
        yield lambda name: f"{spaces}/{secrets.token_hex(4)}/tree/{name}?token={token}"
    finally:
        server.terminate()
        server.wait()


def test_a_chapter_reads_well_before_and_after_run_all(tab, lab, folder):
    # A reader has made one finding untrue.
    edited = CHAPTER.read_text(encoding="utf-8").replace("pn.noise(seed,", "pn.noise(seed + 1,")
    (folder / CHAPTER.name).write_text(edited, encoding="utf-8")
    cells = json.loads(CHAPTER.read_text(encoding="utf-8"))["cells"]
    folded = [cell["source"][0].strip() for cell in cells if "hide-input" in str(cell["metadata"])]
    tab.set_viewport_size({"width": 1000, "height": 14_000})  # Lab draws only what is in view.
    tab.goto(lab(CHAPTER.name))
    tab.get_by_text("| Idle").wait_for(timeout=90_000)
    notebook = tab.locator(".jp-Notebook")

    def expect_no_markup_and_no_bookkeeping():
        expect(notebook).to_contain_text("Checking the paper")
        markup = re.compile(r"\{\w[\w:]*\}|```|\$|\\[a-z]{2}|\]\(|<\w+>|\*\*")
        expect(notebook.locator(".jp-RenderedMarkdown").filter(has_text=markup)).to_have_count(0)
        expect(notebook.locator(".jp-InputPlaceholder")).to_contain_text(folded)
        assert notebook.locator("mjx-merror, details[open]").count() == 0
        assert "panels(" not in notebook.inner_text()

    expect_no_markup_and_no_bookkeeping()
    tab.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
    expect(notebook.locator(".claim")).to_contain_text("This holds.", timeout=90_000)
    expect_no_markup_and_no_bookkeeping()
    assert notebook.locator('[data-mime-type="application/vnd.jupyter.stderr"]').count() == 0
    expect(notebook).to_contain_text("0.125 on path 1 and 0.15 on path 2")
    expect(notebook).to_contain_text(re.compile(r"Over 4000 steps the two never differ by .* \d"))
    expect(notebook.locator(".caption")).to_have_count(4)
    expect(notebook.locator(".finding")).to_contain_text("no longer so: the compiled code")
    expect(notebook.get_by_text("variance / α² = 0.5")).to_have_count(1)
    expect(notebook.get_by_text("variance / α² = 0.5")).to_be_hidden()

    picture = tab.locator(".slider-picture img")
    before, source = picture.screenshot(), picture.get_attribute("src")
    tab.locator(".noUi-handle").first.press("End")
    expect(picture).not_to_have_attribute("src", source, timeout=30_000)
    assert picture.screenshot() != before


def test_pyplot_figures_show_once_with_alt_text_and_outlive_the_kernel(tab, lab, folder):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [new_code_cell(source) for source in READERS_CELLS]
    nbformat.write(
        new_notebook(cells=cells, metadata={"kernelspec": kernel}), folder / "mine.ipynb"
    )
    pictures = tab.locator(".jp-OutputArea img:visible")

    def command(name):
        tab.evaluate("async name => { await jupyterapp.commands.execute(name) }", name)

    def expect_pictures(slope):
        expect(pictures).to_have_count(2, timeout=90_000)
        expect(pictures.first).to_have_attribute("alt", "A rising line.")
        last = f"A line. Shown for slope: {slope}."
        expect(pictures.last).to_have_attribute("alt", last, timeout=30_000)
        assert pictures.evaluate_all("all => all.every(image => image.src.length > 1000)")

    tab.set_viewport_size({"width": 1000, "height": 2000})
    tab.goto(lab("mine.ipynb"))
    tab.get_by_text("| Idle").wait_for(timeout=90_000)
    command("notebook:run-all-cells")
    expect_pictures(1)
    tab.locator(".noUi-handle").press("End")
    expect_pictures(3)
    expect(tab.locator(".slider-copy")).to_contain_text("slope: 3", timeout=30_000)
    last = pictures.last.get_attribute("src")
    command("docmanager:save")
    tab.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")

    # JupyterLab trusts the notebook that it saved, and not one from somebody else.
    saved = (folder / "mine.ipynb").read_text(encoding="utf-8")
    (folder / "sent.ipynb").write_text(saved.replace("# Mine", "# Sent"), encoding="utf-8")
    for name in ("mine.ipynb", "sent.ipynb"):
        tab.goto(lab(name))
        tab.get_by_text("| Idle").wait_for(timeout=90_000)
        expect_pictures(3)
        assert pictures.last.get_attribute("src") == last
        expect(tab.get_by_text("Run the notebook to bring back the controls.")).to_be_visible()
        if name == "mine.ipynb":
            expect(tab.get_by_text("Error displaying widget")).to_be_attached(timeout=30_000)
        expect(tab.get_by_text("Error displaying widget")).to_be_hidden()
