"""Imports run one way, lazy ones too."""

import ast
import graphlib
from pathlib import Path

import physarum_nb as pn

PACKAGE = Path(pn.__file__).parent
HELPERS = {"_checks", "_compile", "_digest", "_moved", "_progress", "_subclass", "_surroundings"}
#: These lie beside what they serve, but they call the solvers, and so count as parts of their own.
APART = {("_compile", "warm_up"), ("_compile", "lab")}
TOOLS = {"recording", "sweep"}
#: A part may import the helpers, itself, and the parts in earlier rows.
LAYERS = [
    HELPERS,
    {"model", *TOOLS},
    {"integrator", "stability"},
    {"fokker_planck", "network"},
    {"measures"},
    {"__init__", "warm_up"},
    {"display", "publish"},
    {"_benchmarks", "lab"},
    {"command"},
]
RANK = {part: rank for rank, layer in enumerate(LAYERS) for part in layer}
FILES = {path.relative_to(PACKAGE).with_suffix("").parts: path for path in PACKAGE.rglob("*.py")}


def imported_by(module):
    """The modules that a file names in its imports, at any depth of its code."""
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("physarum_nb") for alias in node.names), module
        elif isinstance(node, ast.ImportFrom):
            path = node.module.split(".") if node.module else []
            assert node.level or path[0] != "physarum_nb", module
            for alias in node.names if node.level else ():
                home = (*module[: -node.level], *path)
                places = (*home, alias.name), (*home, alias.name, "__init__"), home
                yield next((place for place in places if place in FILES), (*home, "__init__"))


def part_of(module):
    return module[-1] if module in APART else module[0]


IMPORTS = {module: set(imported_by(module)) for module in FILES}
BETWEEN_PARTS = {
    (part_of(a), part_of(b)) for a in IMPORTS for b in IMPORTS[a] if part_of(a) != part_of(b)
}


def test_each_part_imports_only_from_the_layers_below_it():
    assert set(map(part_of, FILES)) == set(RANK)
    assert ("display", "network") in BETWEEN_PARTS
    assert [(a, b) for a, b in BETWEEN_PARTS if RANK[b] >= RANK[a] and b not in HELPERS] == []


def test_editors_are_told_the_same_public_names_as_python():
    stub = ast.parse((PACKAGE / "__init__.pyi").read_bytes())
    lines = [line for line in stub.body if isinstance(line, ast.ImportFrom)]
    assert {alias.name: line.module for line in lines for alias in line.names} == pn._HOMES
    assert all(getattr(pn, name).__name__ == name for name in pn.__all__)


def test_the_readers_tools_know_no_physics():
    assert {b for a, b in BETWEEN_PARTS if a in TOOLS} <= HELPERS


def test_no_files_import_each_other_even_by_way_of_others():
    order = list(graphlib.TopologicalSorter(IMPORTS).static_order())  # It raises at a cycle.
    assert order.index(("network", "run")) < order.index(("network", "graph"))


def test_only_numbas_documented_modules_are_imported():
    imported = set()
    for path in FILES.values():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and not node.level:
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
    documented = "numba.extending.", "numba.types", "numba.core.event"
    ours = {name for name in imported if name.startswith("numba.")}
    assert "numba.extending.register_jitable" in ours
    assert [name for name in ours if not name.startswith(documented)] == []
