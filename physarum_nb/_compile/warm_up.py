"""Compile every kernel once, before processes that run side by side would each do it.

Run it as `python -m physarum_nb._compile.warm_up`. Nothing depends on its success: a kernel that it
misses is compiled when it is first used.
"""

import hashlib
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import cast

import joblib
import numba

from .._digest import source_digest
from .._surroundings import FEWER_COLLECTIONS
from ..fokker_planck.one_variable.reduced import Reduced
from ..fokker_planck.two_variables.density import density
from ..fokker_planck.two_variables.escape import escape_times
from ..integrator import kernel
from ..integrator.run import noise, simulate
from ..model import Light, Model
from ..network.graph import Network
from .jit import INTERPRETED, Kernel

_MODEL = Model(Light.biased(), alpha=0.2).secular()


def network_in_lanes() -> None:
    tube = Network([(0, 1)], source=0, sink=1)
    _ = tube.simulate(_MODEL, t_end=1, n_paths=16).Q


def network_alone() -> None:
    tube = Network([(0, 1)], source=0, sink=1)
    tube.simulate(_MODEL, t_end=1).route()
    many_foods = Network([(0, 1), (1, 2), (2, 3)], foods=range(4))
    many_foods.simulate(_MODEL, t_end=1)


def two_variables() -> None:
    density(_MODEL, times=[0.1, 100])
    escape_times(_MODEL)


def two_paths() -> None:
    simulate(_MODEL, t_end=1, n_paths=129)  # A whole block, and one run beside it.
    noise(seed=0, n_paths=1, n_steps=1)


def one_variable() -> None:
    Reduced.slow_manifold(_MODEL).simulate(t_end=1)


#: Each part has kernels of its own. The soonest needed come last.
PARTS = [network_in_lanes, network_alone, two_variables, one_variable, two_paths]


def _stamp() -> Path | None:
    """A file in numba's cache, named after all that would make numba compile again."""
    folder = None if INTERPRETED else cast(Kernel, kernel.advance_blocks).compiled.stats.cache_path
    if folder is None:
        return None
    # Numba goes by a file's time, if it has one. In a zip it has none.
    edits = [path.stat().st_mtime_ns for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
    causes = [edits, source_digest("*.py"), numba.__version__, sys.version]
    return Path(folder, f"warm-{hashlib.sha256(repr(causes).encode()).hexdigest()[:16]}")


def is_due() -> bool:
    """Whether there is anything to compile, and a place to keep it."""
    stamp = _stamp()
    return stamp is not None and not stamp.exists()


def _succeeds(parts: list[Callable[[], None]]) -> bool:
    """Run some parts in a process of their own, since numba compiles one function at a time."""
    calls = "".join(f"; warm_up.{part.__name__}()" for part in parts)
    program = f"{FEWER_COLLECTIONS}; from {__package__} import warm_up{calls}"
    return subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0


def warm_up() -> None:
    """Compile the parts side by side, a share on each core."""
    stamp, cores = _stamp(), min(joblib.cpu_count(), len(PARTS))
    with suppress(OSError), ThreadPoolExecutor(cores) as pool:
        succeeded = list(pool.map(_succeeds, [PARTS[k::cores] for k in range(cores)]))
        if stamp is not None and all(succeeded):
            stamp.touch()


def warm_up_here() -> None:
    """Compile the parts in this process, beginning with those of the first chapters."""
    for part in reversed(PARTS):
        part()
    if stamp := _stamp():
        stamp.touch()


if __name__ == "__main__" and is_due():
    warm_up()
