"""What a build or a sweep agrees on with the code that it runs: its scale, and its cores."""

import ast
import os
from contextvars import ContextVar
from pathlib import Path

#: Set to "1" in the environment of each notebook that a build runs.
PUBLISHING = "PHYSARUM_NB_PUBLISHING"
SCALES = ("quick", "full")
VERDICTS = ("holds", "holds in part", "does not hold")

#: The most threads, workers or notebooks that can be asked for at once.
MAX_WORKERS = 4096

#: Names a file in which a build keeps the number of cores that each notebook may use just now.
CORES_FILE = "PHYSARUM_NB_CORES_FILE"

#: For the processes that a build starts, whose collector would search a growing heap of modules
#: again and again, and once more at the exit. The build's kernel.json has the same line.
FEWER_COLLECTIONS = "import atexit, gc; gc.set_threshold(50_000); atexit.register(gc.freeze)"

#: True while a sweep's worker computes a point. It then keeps to one core and draws no bar.
in_worker: ContextVar[bool] = ContextVar("in_worker", default=False)


def publishing() -> bool:
    """Whether a build of the book started this process."""
    return os.environ.get(PUBLISHING) == "1"


def assigned(source: str) -> set[str]:
    """The names that a cell of parameters assigns."""
    try:
        nodes = ast.walk(ast.parse(source))
    except SyntaxError:  # Running the cell reports it.
        return set()
    return {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}


def allowed_cores() -> int | None:
    """How many cores the next piece of work may use, or None if the machine is its own."""
    if in_worker.get():
        return 1
    if CORES_FILE not in os.environ:
        return None
    try:
        return int(Path(os.environ[CORES_FILE]).read_bytes())
    except (OSError, ValueError):  # The build is rewriting the file.
        return 1
