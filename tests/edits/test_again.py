"""A cell that is run again, after any other, shows what it showed before.

That holds if a name which passes from one cell to another is given its value in one cell only, and
is changed in no other. A name that each cell sets before it reads it, such as `figure` or a loop's
variable, passes nothing on, and any number of cells may use it. Nothing is run here:
`test_edits.py` runs the cheaper notebooks' cells again, to back the rule.
"""

import ast
import dis
from pathlib import Path
from types import CodeType

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager

BOOK = Path(__file__).parents[2] / "book"
NOTEBOOKS = sorted([*BOOK.glob("*.ipynb"), *BOOK.glob("appendix/*.ipynb")])
RUN_AT_ONCE = {"<genexpr>", "<listcomp>", "<setcomp>", "<dictcomp>"}
CHANGING = {
    *("add", "append", "clear", "extend", "fill", "insert", "pop", "remove", "reverse"),
    *("setdefault", "sort", "update", "add_edge", "add_node", "remove_edge", "remove_node"),
}


def uses(code, later=False):
    """Each use of a global name in order: "set", "read", or "read later" by a function."""
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from uses(step.argval, later or step.argval.co_name not in RUN_AT_ONCE)
        elif step.opname in {"LOAD_NAME", "LOAD_GLOBAL"}:
            yield "read later" if later else "read", step.argval
        elif step.opname in {"STORE_GLOBAL", "DELETE_GLOBAL"} or (
            step.opname in {"STORE_NAME", "DELETE_NAME"} and not later
        ):
            yield "set", step.argval


def changed_in_place(tree):
    """The names at the root of `a[0] = 1`, `a.b += 1` or `a.b.append(1)`."""
    for node in ast.walk(tree):
        stored = isinstance(node, ast.Subscript | ast.Attribute) and type(node.ctx) is not ast.Load
        called = isinstance(node, ast.Call) and getattr(node.func, "attr", None) in CHANGING
        if stored or called:
            root = node.func if called else node
            while isinstance(root, ast.Subscript | ast.Attribute):
                root = root.value
            if isinstance(root, ast.Name):
                yield root.id


def made_by(function, tree):
    """The names that are given a result of this function."""
    for node in tree.body:
        match node:
            case ast.Assign(targets=[ast.Name(id=name)], value=ast.Call(func=maker)):
                if ast.unparse(maker).endswith(function):
                    yield name


def faults(sources):
    """For each name that breaks the rule, the first lines of the cells that set or change it."""
    writers, passed_on, harmless, random = {}, set(), set(), set()
    for source in sources:
        tree = ast.parse(TransformerManager().transform_cell(source))
        # `np.append` changes no module, and a display's `update` is meant for a later cell.
        harmless |= {n.asname or n.name for n in ast.walk(tree) if isinstance(n, ast.alias)}
        harmless |= set(made_by("display", tree))
        random |= set(made_by("default_rng", tree))  # Every draw changes a generator.
        own, borrowed = set(), set()
        for use, name in uses(compile(tree, "cell", "exec")):
            if use == "set":
                own.add(name)
            elif use == "read later" or name not in own:
                borrowed.add(name)
        passed_on |= borrowed
        for name in own | (borrowed & set(changed_in_place(tree))) - harmless:
            writers.setdefault(name, []).append(source.splitlines()[0])
    return {
        name: cells
        for name, cells in writers.items()
        if name in passed_on and (len(cells) > 1 or name in random)
    }


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_name_that_cells_share_is_set_in_one_cell(path):
    cells = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    sources = [cell.source for cell in cells]
    if cells and "parameters" in cells[0].metadata.get("tags", []):
        sources[:2] = ["\n".join(sources[:2])]  # The set-up cell checks each parameter in place.
    assert faults(sources) == {}


@pytest.mark.parametrize(
    "sources",
    [
        ["x = 1", "print(x)", "x = 2"],
        ["x = 1", "x = 2", "print(x)"],
        ["x = 1", "x += 1"],
        ["x = 1", "print(x)", "for x in (2, 3): pass"],
        ["x = 1", "print(x)", "with open('f') as f:\n    x = 2"],
        ["x = 1", "print(sum(x for _ in 'ab'))", "del x"],
        ["x = 1\ndef draw(): return x", "x = 2"],
        ["x = [1]", "x[0] = 2"],
        ["x = data()", "x.attrs.update(a=1)"],
        ["x = []", "def keep(y): x.append(y)"],
        ["x = np.random.default_rng(1)", "print(x.random())"],
    ],
)
def test_the_rule_finds_each_way_to_spoil_a_name(sources):
    assert faults(sources).keys() == {"x"}


@pytest.mark.parametrize(
    "sources",
    [
        ["figure = 1\nprint(figure)", "figure = 2\nprint([figure for _ in 'ab'])"],
        ["x = 1", "print([x for x in 'ab'])", "def f(x): x[0] = 1", "print(x)"],
        ["x = []\nx.append(1)", "print(x)"],
        ["x = display(1, display_id=True)", "x.update(2)"],
        ["import numpy as np", "y = np.append([1], 2)", "%time np.sort(y)"],
        ["x = np.random.default_rng(1)\nprint(x.random())"],
    ],
)
def test_the_rule_lets_innocent_cells_pass(sources):
    assert faults(sources) == {}
