"""Run notebooks through papermill, and keep each result until something it depends on changes."""

import atexit
import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from importlib import resources
from importlib.metadata import version
from pathlib import Path

import nbformat
import psutil
from nbformat import NotebookNode

from .._digest import PACKAGE_DIGEST
from .._surroundings import CORES_FILE, FEWER_COLLECTIONS
from . import PUBLISHING, SLOW_AND_UNUSED, BuildError

#: Papermill's tags for the cells that it adds.
INJECTED, _ERROR_NOTE = "injected-parameters", "papermill-error-cell-tag"
_LIBRARIES = ("numpy", "scipy", "numba", "matplotlib")


def _kernel_home() -> Path:
    """A folder with a kernel "python3". Jupyter reads that kernel's "python" as this Python."""
    spec = "kernels/python3/kernel.json"
    home = Path(__file__).parent
    if not (home / spec).is_file():  # The package lies in a zip, where Jupyter cannot look.
        home = Path(tempfile.mkdtemp())
        atexit.register(shutil.rmtree, home, ignore_errors=True)
        (home / spec).parent.mkdir(parents=True)
        (home / spec).write_bytes((resources.files(__package__) / spec).read_bytes())
    return home


#: The environment of a notebook that is being published.
KERNEL_SETTINGS = {
    PUBLISHING: "1",
    "JUPYTER_PATH": str(_kernel_home()),  # So that no other kernel of that name can shadow ours.
    # The matrices are small, and notebooks run side by side: BLAS threads only get in the way.
    **dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"),
    # Linux's malloc then keeps freed arrays' memory, which a virtual machine is slow to hand out.
    **dict.fromkeys(("MALLOC_TOP_PAD_", "MALLOC_MMAP_THRESHOLD_"), str(2**25)),
}


def tool(module: str, function: str) -> list[str]:
    """The command that runs a book tool in this Python, writing UTF-8 on any platform."""
    prelude = f"import sys; sys.modules[{SLOW_AND_UNUSED!r}] = None"
    prelude += f"; {FEWER_COLLECTIONS}"
    prelude += "; [stream.reconfigure(encoding='utf-8') for stream in (sys.stdout, sys.stderr)]"
    return [sys.executable, "-c", f"{prelude}; from {module} import {function}; {function}()"]


def tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def read(path: Path) -> NotebookNode:
    """A notebook, or an error that names it."""
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, nbformat.ValidationError) as error:
        raise BuildError(f"{path} cannot be read as a notebook: {error}") from None


class Job:
    """One notebook, its parameters, where its executed copy is kept, and the run that makes it."""

    def __init__(self, name: str, source: Path, result: Path, parameters: dict[str, str]) -> None:
        self.name, self.source, self.result, self.parameters = name, source, result, parameters
        inputs = [parameters, PACKAGE_DIGEST, [version(library) for library in _LIBRARIES]]
        content = source.read_bytes()
        self._key = hashlib.sha256(
            content + json.dumps(inputs, sort_keys=True).encode()
        ).hexdigest()
        self.uses_solvers = b"import physarum_nb" in content or b"from physarum_nb" in content
        hints = read(source).metadata.get("physarum_nb", {})
        #: A notebook that measures speed asks for the machine to itself.
        self.alone = bool(hints.get("alone"))
        #: A long notebook that can keep any number of cores busy.
        self.parallel = bool(hints.get("parallel"))
        self._content, self._cores = content, 0

    def is_current(self) -> bool:
        try:
            return read(self.result).metadata.get("physarum_nb", {}).get("key") == self._key
        except BuildError:
            return False

    def start(self, scratch: Path) -> None:
        """Begin the run. Until it has succeeded, it writes only within `scratch`."""
        self._draft = scratch / self.name
        self._log, self._cores_file = map(self._draft.with_suffix, (".log", ".cores"))
        for path in (self._draft, self.result):
            path.parent.mkdir(parents=True, exist_ok=True)
        command = tool("papermill.cli", "papermill")
        for path in (self.source, self._draft):  # Papermill takes each for a format string.
            command.append(str(path).replace("{", "{{").replace("}", "}}"))
        command += ["--kernel", "python3", "--cwd", str(self.source.parent), "--no-progress-bar"]
        command += ["-y", json.dumps(self.parameters)]
        env = os.environ | KERNEL_SETTINGS | {CORES_FILE: str(self._cores_file)}
        self._began = time.monotonic()
        with self._log.open("wb") as log:
            self._process = psutil.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=env
            )

    @property
    def seconds(self) -> float:
        """The time since the start."""
        return time.monotonic() - self._began

    def allow(self, cores: int) -> None:
        """Tell the running notebook how many cores it may use from now on."""
        if cores != self._cores:
            self._cores_file.write_bytes(b"%d" % cores)
            self._cores = cores

    def finish(self) -> bool:
        """If the run is over, keep its result or raise its error. Return whether it is over."""
        if (status := self._process.poll()) is None:
            return False
        if status:
            raise self.failure("failed")
        notebook = read(self._draft)
        for part in (notebook, *notebook.cells):
            for key in ("papermill", "execution", "widgets"):  # They hold local paths.
                part.metadata.pop(key, None)
        for cell in notebook.cells:
            # Either cell alone would mislead: the defaults say "quick" above full results.
            if {"parameters", INJECTED} & set(tags(cell)):
                cell.metadata.tags = sorted({*tags(cell), "remove-cell"})
        # If the source was saved meanwhile, either version may have run.
        unchanged = self.source.read_bytes() == self._content
        notebook.metadata.setdefault("physarum_nb", {})["key"] = self._key if unchanged else None
        nbformat.write(notebook, self._draft)
        self._draft.replace(self.result)
        return True

    def stop(self) -> None:
        """End papermill, its kernel, and the workers of any sweep in that kernel."""
        if self._process.poll() is None:
            descendants = self._process.children(recursive=True)
            self._process.kill()
            self._process.wait()
            for descendant in descendants:
                with suppress(psutil.NoSuchProcess):
                    descendant.terminate()

    def _cell_at_work(self) -> tuple[int, list[NotebookNode]]:
        """The number of the cell that runs or has failed, or 0; and all the author's cells."""
        with suppress(BuildError):  # Papermill may be writing the file.
            cells = read(self._draft).cells
            cells = [cell for cell in cells if not {INJECTED, _ERROR_NOTE} & set(tags(cell))]
            for number, cell in enumerate(cells, start=1):
                if cell.metadata.get("papermill", {}).get("status") in {"running", "failed"}:
                    return number, cells
        return 0, []

    def whereabouts(self) -> str:
        """The end of a sentence that says which cell is running, if that is known."""
        number, cells = self._cell_at_work()
        return f", in cell {number} of {len(cells)}" if number else ""

    def warnings(self) -> str:
        """What the finished notebook wrote to stderr, with the number of each cell that did."""
        cells = [cell for cell in read(self.result).cells if INJECTED not in tags(cell)]
        return "".join(
            f"\n{self.name} warned in cell {number}:\n{output.text}"
            for number, cell in enumerate(cells, start=1)
            for output in cell.get("outputs", [])
            if output.get("name") == "stderr" and "remove-stderr" not in tags(cell)
        )

    def failed_checks(self) -> list[str]:
        """The notes that `Page.check` has left in the finished notebook."""
        outputs = [output for cell in read(self.result).cells for output in cell.get("outputs", [])]
        shown = (output.get("data", {}).get("text/html", "") for output in outputs)
        return [re.sub("<.*?>", " ", note).strip() for note in shown if 'class="finding"' in note]

    def failure(self, cause: str) -> BuildError:
        """Name the notebook, the cell and the error."""
        number, cells = self._cell_at_work()
        summary = "\n".join(self._log.read_text("utf-8", "replace").splitlines()[-5:])
        if not number:
            return BuildError(f"{self.name} {cause}:\n{summary}")
        where, detail = f"{self.name} {cause} in cell {number}", cells[number - 1].source
        for output in cells[number - 1].get("outputs", []):
            if output.output_type == "error":
                detail = re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(output.traceback))
                summary = f"{output.ename}: {output.evalue}"
        return BuildError(f"{where}:\n\n{detail}\n\n{where}. {summary}")
