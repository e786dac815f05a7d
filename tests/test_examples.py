"""Every example in a docstring runs, and prints what it says. `pn` and `np` are taken as known."""

import doctest
import re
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


def test_the_main_functions_and_classes_have_an_example():
    main = "Light Model simulate overlap tracking fixed_points density Reduced Network sweep"
    assert set(main.split()) <= {name.rpartition(".")[2] for name in EXAMPLES}


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_manuals_own_model_runs_and_its_parameter_counts():
    manual = (PACKAGE.parent / "book/appendix/running.md").read_text(encoding="utf-8")
    section = manual.partition("## A model of your own")[2].partition("\n## ")[0]
    names = {}
    for block in re.findall(r"(?s)```python\n(.*?)```", section):
        exec(block, names)
    run, law = names["run"], names["law"]
    assert abs(run.mean_c[-1] - law.mean_c[0]) < 4 * run.stderr_c[-1]
    plain = pn.density(pn.Model(run.model.light, run.model.alpha), law.t)
    assert abs(plain.mean_c[0] - law.mean_c[0]) > 0.1
