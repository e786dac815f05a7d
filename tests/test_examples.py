"""Every example in a docstring runs, and prints what it says. `pn` and `np` are taken as known."""

import doctest
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import physarum_nb as pn

PACKAGE = Path(pn.__file__).parent
MODULES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if b">>> " in path.read_bytes()
]
EXAMPLES = {
    test.name.removeprefix("physarum_nb."): test
    for module in MODULES
    for test in doctest.DocTestFinder().find(import_module(module), globs={"pn": pn, "np": np})
    if test.examples
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_prints_what_it_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("physarum_nb._compile.notice._watcher.announced", True)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(EXAMPLES[name], out=report.append).failed, "".join(report)
