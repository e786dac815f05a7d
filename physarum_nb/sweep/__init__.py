"""Call a function at every point of a grid, in parallel, and collect an xarray.Dataset."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import closing, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from .. import _checks
from .._progress import progress_bar
from .._surroundings import MAX_WORKERS
from .cache import Cache
from .grid import Point, label, lay_out
from .results import assemble
from .running import outcomes

if TYPE_CHECKING:
    import xarray

_SHARED_GENERATOR = (
    "The function draws from a random generator that was made outside it. Each worker has a copy, "
    "so points repeat one another's numbers, and n_jobs changes the result. A name imported from "
    "numpy.random, random or scipy.stats brings such a generator with it. Add an axis such as "
    "seed=range(10), and call np.random.default_rng(seed) inside the function."
)


class SweepError(RuntimeError):
    """Some points of a sweep failed. The others were finished.

    Attributes
    ----------
    failed : list of dict
        The parameters of each point that failed.
    partial : xarray.Dataset
        The finished points, with NaN at the failed ones.
    """

    failed: list[Point]
    partial: xarray.Dataset


def sweep(
    function: Callable[..., Mapping[str, object]],
    /,
    *,
    cache: str | os.PathLike[str] | None = None,
    n_jobs: int | None = None,
    progress: bool = True,
    **axes: object,
) -> xarray.Dataset:
    """Call `function` for every combination of the axes' values.

    It runs on joblib's current backend, so inside `joblib.parallel_config(backend="dask")`
    it runs on a cluster. Within a worker, `simulate` keeps to one thread. Workers' warnings
    reach the caller, and so does one if workers draw from copies of a random generator.

    Parameters
    ----------
    function : callable
        Takes one keyword for each axis and returns a dict. A value may be a number; an
        `Estimate`, which gives `name` and `name_stderr`; an array; a pair
        (dimension's name, array); or a DataArray, Series or DataFrame. These three are
        aligned by their labels, with NaN where a point lacks one.
    cache : path, optional
        A folder that keeps each point as it finishes, so that a sweep can resume. A point is
        computed again if its parameters, the function, anything that the function closes over
        or names, or this package has changed. Files that the function reads are not watched.
        Entries are pickles: use only a folder that you trust. It can be deleted at any time.
    n_jobs : int, optional
        Worker processes; -1 is one for each core, and 1 stays in this process. By default,
        that of `joblib.parallel_config`, or else -1. Under Dask, any value but 1 uses the
        whole cluster.
    progress : bool
        Show a progress bar once the sweep has taken two seconds.
    **axes : sequence
        The values of each parameter, for up to a million points. Text that spells a plain
        number, such as "1e-3", is read as one; "1_2" stays text.

    Raises
    ------
    SweepError
        If a point fails, or kills its worker. It names the point and holds the finished ones.

    Examples
    --------
    >>> def settled(alpha):
    ...     model = pn.Model(pn.Light.biased(), alpha).secular()
    ...     return {"c": pn.Reduced.slow_manifold(model).mean_c}
    >>> found = pn.sweep(settled, alpha=[0.05, 0.1], n_jobs=1)
    >>> found.c.sel(alpha=0.1).round(2).item()
    0.39
    """
    if not callable(function):
        raise TypeError(f"function must be callable, not {type(function).__name__}.")
    if n_jobs is not None and (n_jobs := _checks.whole("n_jobs", n_jobs, -1, MAX_WORKERS)) == 0:
        raise ValueError("n_jobs=0 leaves no worker: use 1 or more, or -1 for every core.")
    grid, points = lay_out(axes)

    store = None if cache is None else Cache(Path(cache), function, points)
    kept = (store.load(point) if store else None for point in points)
    results = {index: values for index, values in enumerate(kept) if values is not None}
    to_do = {index: point for index, point in enumerate(points) if index not in results}
    failures: dict[int, str] = {}
    warned = False
    with (
        closing(store) if store and to_do else nullcontext(),
        progress_bar("sweep", progress) as report,
        closing(outcomes(function, to_do, n_jobs)) as finished,
    ):
        for place, result, notes, drew_from_copy in finished:
            if isinstance(result, str):
                failures[place] = result
            else:
                results[place] = result
                if store and not drew_from_copy:  # A resumed sweep must warn again.
                    store.save(points[place], result)
            for message, category in notes:
                warnings.warn(f"At {label(points[place])}: {message}", category, stacklevel=2)
            if drew_from_copy and not warned:
                warnings.warn(_SHARED_GENERATOR, _checks.AccuracyWarning, stacklevel=2)
                warned = True
            report((len(results) + len(failures)) / len(points))

    dataset = assemble(grid, points, results)
    if failures:
        raise _error(points, failures, dataset, cached=store is not None)
    return dataset


def _error(
    points: list[Point], failures: dict[int, str], partial: xarray.Dataset, cached: bool
) -> SweepError:
    failed = [points[index] for index in sorted(failures)]
    listed = "; ".join(map(label, failed[:5])) + ("; …" if len(failed) > 5 else "")
    kept = "this error's .partial and in the cache" if cached else "this error's .partial"
    error = SweepError(
        f"{len(failed)} of {len(points)} points failed: {listed}. The finished ones are in {kept}. "
        f"The first failure:\n{failures[min(failures)]}"
    )
    error.failed, error.partial = failed, partial
    return error
