"""The package, imported from a zip."""

import os
import zipfile
from pathlib import Path

import matplotlib
import pytest

import physarum_nb as pn
from physarum_nb._digest import PACKAGE_DIGEST, files_in

PACKAGE = Path(pn.__file__).parent


@pytest.fixture
def from_zip(python, tmp_path):
    """What a script prints when the package is a zip of these files."""

    def run(files, script):
        archive = tmp_path / "package.zip"
        with zipfile.ZipFile(archive, "w") as packed:
            for name, file in files:
                packed.writestr(f"physarum_nb/{name}", file.read_bytes())
        # Numba keeps the compiled code of a zip in the user's cache.
        env = os.environ | {"PYTHONPATH": str(archive), "XDG_CACHE_HOME": str(tmp_path)}
        env["MPLCONFIGDIR"] = matplotlib.get_cachedir()  # Its list of fonts need not be made anew.
        first = f"import physarum_nb as pn; assert pn.__file__.startswith({str(archive)!r})"
        return python(f"\n        {first}{script}", cwd=tmp_path, env=env).stdout.read().split()

    return run


def test_the_python_files_alone_compile_and_sweep(from_zip):
    script = """
        def spread(seed):
            return {"y": pn.noise(seed, n_paths=1, n_steps=1000).std()}
        print(pn.sweep(spread, seed=[1], cache="cache", n_jobs=1).y.item())
    """
    code = [(name, file) for name, file in files_in(PACKAGE) if name.endswith(".py")]
    (spread,) = from_zip(code, script)
    assert float(spread) == pytest.approx(1, abs=0.08)  # Five standard errors.


def test_the_data_files_and_the_digest_are_read_from_the_zip(from_zip):
    script = """
        import os, pathlib, sys
        from physarum_nb.publish import SLOW_AND_UNUSED
        sys.modules[SLOW_AND_UNUSED] = None
        from physarum_nb import _digest, _surroundings
        from physarum_nb.display import Control, Mould, Slider, panels
        from physarum_nb.publish import extension, notebooks
        print(_digest.PACKAGE_DIGEST)
        os.environ[_surroundings.PUBLISHING] = "1"
        slider = Slider(lambda x: panels(height=1)[0], "alt", x=Control("x", [1, 2]))
        print("addEventListener" in slider._repr_mimebundle_()["text/html"])
        print("<script" in Mould(pn.Model(pn.Light.biased(), 0.1))._repr_html_())
        kernels = pathlib.Path(notebooks.KERNEL_SETTINGS["JUPYTER_PATH"], "kernels")
        print((kernels / "python3/kernel.json").is_file())
    """
    assert from_zip(files_in(PACKAGE), script) == [PACKAGE_DIGEST, "True", "True", "True"]


def test_the_book_is_copied_out_of_a_zip_that_has_it(from_zip, tmp_path):
    script = """
        from physarum_nb.command import main
        print(main(["copy", "mine"]))
    """
    assert from_zip(files_in(PACKAGE), script) == ["1"]
    names = "_config.yml", "_toc.yml", "book/appendix/glossary.md"
    sources = [(f"_sources/{name}", PACKAGE.parent / name) for name in names]
    assert from_zip([*files_in(PACKAGE), *sources], script)[-1] == "0"
    for name in names:
        assert (tmp_path / "mine" / name).read_bytes() == (PACKAGE.parent / name).read_bytes()
