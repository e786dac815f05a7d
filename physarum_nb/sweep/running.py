"""Compute points here, on joblib's workers or on a Dask cluster, and outlive a worker's death."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from .._surroundings import MAX_WORKERS, allowed_cores
from .grid import Point
from .point import Outcome, Watch, Whereabouts, compute

if TYPE_CHECKING:
    from distributed import Future
    from joblib._dask import DaskDistributedBackend
    from joblib.parallel import ParallelBackendBase

_DIED = (
    "The worker died while it computed this point. The usual cause is a lack of memory; "
    "a crash in compiled code or a call of os._exit does the same."
)
#: How long a cluster that has lost every worker is given to find another.
_PATIENCE_SECONDS = 300
_YEAR = 3e7  # Stands for "never give up", which joblib writes as a timeout of 0.

Outcomes = Generator[Outcome, None, None]  # Closing it gives up the points that are left.
Task = Callable[[int], Callable[[], Outcome]]  # From a point's place to the call that computes it.


@dataclass
class _Staffed:
    """When a cluster last had a worker. All attempts share it, so that a sweep waits only once."""

    at: float


def outcomes(
    function: Callable[..., object], points: dict[int, Point], n_jobs: int | None
) -> Outcomes:
    """The outcome of each point, as it finishes."""
    backend, n_jobs = _workers(n_jobs if points else 1, len(points))
    caller = Whereabouts.here()
    watch = Watch() if n_jobs == 1 else Watch.needed_for(function, list(points.values()))

    def task(place: int) -> Callable[[], Outcome]:
        return partial(compute, function, place, points[place], caller, watch)

    if backend is None or n_jobs == 1:
        yield from (task(place)() for place in points)
        return
    if _is_cluster(backend):
        backend.effective_n_jobs(-1)  # Waits for the first worker, as long as joblib was told to.
        attempt = partial(_on_cluster, backend, task, _Staffed(time.monotonic()))
    else:
        attempt = partial(_on_pool, backend, n_jobs, task)
    waiting = deque(points)
    while waiting:
        suspects = []
        with closing(attempt(waiting)) as finished:
            for outcome in finished:
                if outcome.result == _DIED:
                    suspects.append(outcome.place)
                else:
                    yield outcome
        # A death is blamed on every point that was under way, so each is tried again alone.
        for place in suspects:
            yield from attempt(deque([place]))


def _is_cluster(backend: "ParallelBackendBase") -> bool:
    return hasattr(backend, "client") and hasattr(backend, "wait_for_workers_timeout")


def _workers(asked: int | None, n_points: int) -> tuple["ParallelBackendBase | None", int]:
    """The backend that joblib was told to use, and how many of its workers to take."""
    if asked == 1:
        return None, 1
    import joblib

    backend, configured = joblib.parallel.get_active_backend()
    n_jobs = asked or configured or -1
    if _is_cluster(backend):
        return backend, n_jobs
    if isinstance(backend, joblib.parallel.MultiprocessingBackend):
        # It cannot send a notebook's function, and hangs if a worker dies. Loky does its job.
        backend = joblib.parallel.LokyBackend(nesting_level=backend.nesting_level)
    if n_jobs == -1:
        n_jobs = allowed_cores() or -1
    # Never fewer than the cores: a pool that keeps its size is used again by the next sweep.
    most = min(max(n_points, joblib.cpu_count(), 2), MAX_WORKERS)
    return backend, min(backend.effective_n_jobs(n_jobs), most)


def _on_pool(
    backend: "ParallelBackendBase", n_jobs: int, task: Task, queue: deque[int]
) -> Outcomes:
    """Take points from the queue, until it is empty or a death ends the whole pool."""
    import joblib
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    streams, flying = backend.supports_return_generator, set[int]()

    def calls() -> Iterator[object]:
        # A backend that returns all at once gets small batches, so that the cache keeps up.
        while queue and (streams or len(flying) < 4 * n_jobs):
            flying.add(place := queue.popleft())
            yield joblib.delayed(task(place))()

    returns = "generator_unordered" if streams else "list"
    with suppress(TerminatedWorkerError):
        for outcome in joblib.Parallel(n_jobs, backend, return_as=returns, batch_size=1)(calls()):
            flying.remove(outcome.place)
            yield outcome
    yield from (Outcome(place, _DIED) for place in sorted(flying))


def _on_cluster(
    backend: "DaskDistributedBackend", task: Task, staffed: _Staffed, queue: deque[int]
) -> Outcomes:
    """Keep two points in flight for each thread that the cluster has just now.

    These are Dask's own futures: joblib never reports a killed one, and counts workers only once.
    """
    import distributed

    client = backend.client
    patience = max(backend.wait_for_workers_timeout or _YEAR, _PATIENCE_SECONDS)
    with backend.retrieval_context(), _in_flight() as flying:
        while queue or flying:
            if threads := sum(client.nthreads().values()):
                staffed.at = time.monotonic()
            elif time.monotonic() - staffed.at > patience:
                cause = f"The cluster has had no worker for {patience:g} s. They may have died."
                yield from (Outcome(place, cause) for place in [*flying.values(), *queue])
                queue.clear()
                return
            while queue and len(flying) < 2 * max(threads, 1):
                place, options = queue.popleft(), {"pure": False} | backend.submit_kwargs
                flying[client.submit(task(place), **options)] = place
            with suppress(TimeoutError, CancelledError):
                distributed.wait(list(flying), timeout=0.5, return_when="FIRST_COMPLETED")
            for future in [future for future in flying if future.done()]:
                place = flying[future]
                try:
                    outcome = future.result(timeout=patience)
                except TimeoutError:  # Its worker left before the result was fetched.
                    break
                except distributed.KilledWorker:
                    outcome = Outcome(place, _DIED)
                except Exception as error:
                    outcome = Outcome(place, f"Dask could not compute this point: {error!r}")
                del flying[future]
                future.release()
                yield outcome


@contextmanager
def _in_flight() -> Iterator[dict["Future", int]]:
    """The place of each future's point. On leaving, Dask is told to forget those that remain.

    Dropping them would not do: after an interrupt, a notebook keeps the frames that name them.
    """
    flying: dict[Future, int] = {}
    try:
        yield flying
    finally:
        for future in flying:
            future.release()
