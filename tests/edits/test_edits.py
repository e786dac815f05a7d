"""A reader edits the cells in view and presses Run All. The page must stay true.

Each NN.toml beside this file belongs to chapter NN, and NAME.toml to the appendix's NAME.ipynb.
It lists one or a few runs, at the quick scale. All the edits of a run are made together:

    [[run]]
    name = "a faster light"
    replace = [["omega=0.01", "omega=0.02"]]  # Each old text stands once in the visible code.
    shown = ['at $\\omega = 0.02$']  # In a caption, an alt text, a sentence or what is printed.
    notes = ["the light is slow"]  # In the note of a check that fails.
    holds = ["the two methods agree"]  # In no note: this finding survives the edits.
    stale = ['at $\\omega = 0.01$']  # In no output but a note, and in no Markdown cell.
    sliders = 1  # So many are moved to their ends, where they must keep their axes.
    error = "no longer join"  # If the edits must stop the run: its message, in place of all those.

Texts are compared as they are written in Markdown, with any white space taken as one blank.
"""

import copy
import html
import os
import re
import tomllib
from pathlib import Path

import nbformat
import pytest
from jupyter_client import KernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell

from physarum_nb._surroundings import CORES_FILE, PUBLISHING
from physarum_nb.publish.notebooks import KERNEL_SETTINGS

HERE = Path(__file__).parent
BOOK = HERE.parents[1] / "book"
NOTE = '<p class="finding"'
WIDGET = "application/vnd.jupyter.widget-view+json"
UNREAD = r'(?s)<script.*?</script>|<style.*?</style>|src="data:[^"]*"|<IPython[\w.]* object>'
# Running each cell again doubles a notebook's time, so the suite takes the cheap ones.
AGAIN = os.environ.get("PHYSARUM_NB_AGAIN", "01 03 primer").split()
# A picture whose axes follow its curve hides the very change that the reader is told to watch.
MOVE_THE_SLIDERS = r"""
import itertools, re
from physarum_nb.display import Slider

sliders = [output for output in Out.values() if isinstance(output, Slider)]
assert len(sliders) == {count}, sliders
for slider in sliders:
    ends = [(control.values[0], control.values[-1]) for control in slider._controls.values()]
    scales = set()
    for values in itertools.product(*ends):
        axes = slider._draw(**dict(zip(slider._controls, values))).axes
        ticks = [label.get_text() for ax in axes for label in ax.get_xticklabels()]
        scales.add((*ticks, *(ax.get_ylim() for ax in axes)))
        for title in (ax.get_title("left") for ax in axes):
            assert not re.search(r"-0\.0+\b|\de-\d|nan", title), title
    assert len(scales) == 1, scales
"""

each_run = pytest.mark.parametrize(
    ("page", "run"),
    [
        pytest.param(path.stem, run, id=f"{path.stem}-{run['name'].replace(' ', '_')}")
        for path in sorted(HERE.glob("*.toml"))
        for run in tomllib.loads(path.read_text(encoding="utf-8"))["run"]
    ],
)


def edited(page, replacements):
    (path,) = [*BOOK.glob(f"{page}_*.ipynb"), *BOOK.glob(f"appendix/{page}.ipynb")]
    notebook = nbformat.read(path, as_version=4)
    visible = [
        cell
        for cell in notebook.cells
        if cell.cell_type == "code" and "hide-input" not in cell.metadata.get("tags", [])
    ]
    for old, new in replacements:
        count = sum(cell.source.count(old) for cell in visible)
        assert count == 1, f"{old!r} stands {count} times in the visible code of {path.name}."
        for cell in visible:
            cell.source = cell.source.replace(old, new)
    return notebook


def outputs(cells):
    """Every output, in each of its forms that is text."""
    for cell in cells:
        for output in cell.get("outputs", []):
            forms = output.data if "data" in output else {"text/plain": output.text}
            yield from (text for kind, text in forms.items() if kind.startswith("text/"))


def as_read(*texts):
    return " ".join(html.unescape(re.sub(UNREAD, "", " ".join(texts))).split())


def found(texts, within):
    return [text for text in texts if as_read(text) in within]


def test_every_chapter_has_its_edits():
    chapters = {path.name[:2] for path in BOOK.glob("[0-9]*.ipynb")}
    assert chapters
    assert chapters <= {path.stem for path in HERE.glob("*.toml")}


@each_run
def test_the_edits_still_fit_the_notebook(page, run):
    assert run.keys() <= {"name", "replace", "shown", "notes", "holds", "stale", "sliders", "error"}
    assert run["replace"]
    assert run.keys() & {"shown", "notes", "error"}, "Name a text that shows the edit at work."
    edited(page, run["replace"])


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """One kernel on one core serves all the runs, since its start costs as much as some do."""
    folder = tmp_path_factory.mktemp("edits")
    (folder / "cores").write_text("1")
    with pytest.MonkeyPatch.context() as patch:
        for name, value in KERNEL_SETTINGS.items():
            patch.setenv(name, value)
        patch.delenv(PUBLISHING)
        manager = KernelManager(client_class="jupyter_client.AsyncKernelClient")
        manager.start_kernel(cwd=folder, env=os.environ | {CORES_FILE: str(folder / "cores")})
    yield manager
    manager.shutdown_kernel(now=True)


def run_all(notebook, kernel):
    notebook.cells.insert(0, new_code_cell("%reset -f"))
    client = NotebookClient(notebook, km=kernel)
    try:
        client.execute()
    finally:
        client.kc.stop_channels()


@each_run
def test_an_edited_notebook_runs_and_says_nothing_stale(page, run, kernel):
    notebook = edited(page, run["replace"])
    if "error" in run:
        with pytest.raises(CellExecutionError) as caught:
            run_all(notebook, kernel)
        assert run["error"] in caught.value.evalue
        return
    if "sliders" in run:
        notebook.cells.append(new_code_cell(MOVE_THE_SLIDERS.format(count=run["sliders"])))
    run_all(notebook, kernel)

    notes = as_read(*(text for text in outputs(notebook.cells) if text.startswith(NOTE)))
    said = as_read(*(text for text in outputs(notebook.cells) if not text.startswith(NOTE)))
    prose = as_read(*(cell.source for cell in notebook.cells if cell.cell_type == "markdown"))
    print(f"The notes: {notes}\n\nThe other outputs: {said}")  # Shown if the test fails.
    assert found(run.get("shown", []), said) == run.get("shown", [])
    assert found(run.get("notes", []), notes) == run.get("notes", [])
    assert found(run.get("holds", []), notes) == []
    assert found(run.get("stale", []), f"{said} {prose}") == []


def shown(cell):
    """A cell's words and pictures, without the compiler's notice and the progress bars."""
    cell.outputs = [  # A bar is a widget, or is on stderr. A slider's picture has a plain copy.
        output
        for output in cell.outputs
        if output.get("name") != "stderr" and WIDGET not in output.get("data", {})
    ]
    words = [text for text in outputs([cell]) if "Compiling the solvers" not in text]
    pictures = [output.get("data", {}).get("image/png") for output in cell.outputs]
    names_of_widgets = r"copy-of-\w+"
    return re.sub(names_of_widgets, "", as_read(*words)), [hash(png) for png in pictures if png]


@pytest.mark.parametrize("page", AGAIN)
def test_cells_that_are_run_again_from_last_to_first_show_the_same(page, kernel):
    notebook = edited(page, [])
    # The set-up cell checks the parameters in place, so those two are run only once.
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"][:1:-1]
    again = copy.deepcopy(cells)
    notebook.cells += again
    run_all(notebook, kernel)
    for first, second in zip(cells, again, strict=True):
        if "On the machine that ran" not in shown(first)[0]:  # A measured time never repeats.
            assert shown(second) == shown(first), first.source
