"""Which parameters a notebook has. Papermill's own inspection drops any line with a second "="."""

import ast
from collections.abc import Iterator

from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode

from .._surroundings import SCALES, assigned
from .notebooks import INJECTED, tags


def _python(cell: NotebookNode) -> str:
    """The cell's source, with its magics turned into calls."""
    return TransformerManager().transform_cell(cell.source)


def declared(notebook: NotebookNode) -> set[str]:
    """The names that the first cell tagged `parameters` assigns."""
    for cell in notebook.cells:
        if "parameters" in tags(cell):
            return assigned(_python(cell))
    return set()


def fixed_scale(notebook: NotebookNode) -> str | None:
    """A scale that the notebook sets for itself, where the build cannot change it."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    start = next((n for n, cell in enumerate(cells, start=1) if "parameters" in tags(cell)), 0)
    for cell in cells[start:]:
        if "scale" not in cell.source or INJECTED in tags(cell):
            continue
        try:
            tree = ast.parse(_python(cell))
        except SyntaxError:  # Running the cell reports it.
            continue
        for value in _values_of_scale(tree):
            if isinstance(value, ast.Constant) and value.value in SCALES:
                return str(value.value)
    return None


def _values_of_scale(node: ast.AST) -> Iterator[ast.expr]:
    """What is assigned to the notebook's `scale` within this code, however deep in blocks."""
    match node:
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            shared = (line.names for line in ast.walk(node) if isinstance(line, ast.Global))
            if not any("scale" in names for names in shared):
                return
        case ast.Assign(targets, value):
            for target in targets:
                yield from _received(target, value)
        case ast.AnnAssign(target, _, ast.expr() as value) | ast.NamedExpr(target, value):
            yield from _received(target, value)
    for child in ast.iter_child_nodes(node):
        yield from _values_of_scale(child)


def _received(target: ast.expr, value: ast.expr) -> Iterator[ast.expr]:
    """The part of `value` that `target = value` gives to `scale`, if any."""
    match target, value:
        case ast.Name("scale"), _:
            yield value
        case ast.Tuple(names) | ast.List(names), ast.Tuple(values) | ast.List(values):
            for name, part in zip(names, values, strict=False):
                yield from _received(name, part)
