"""What a function returns at one point, and the Dataset that all the points make."""

from collections.abc import Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .grid import Axes, Point, label

if TYPE_CHECKING:
    import pandas
    import xarray

Labels = dict[str, "pandas.Index"]  # Of each dimension that has any.


class Value(NamedTuple):
    """One result at one point."""

    dims: tuple[str, ...]
    data: ArrayLike
    labels: Labels
    attrs: dict[Hashable, object]


Values = dict[str, Value]


def read(returned: object, point: Point) -> Values:
    """The function's dict as arrays with named dimensions."""
    if not isinstance(returned, Mapping):
        raise TypeError(f"The function must return a dict, not {type(returned).__name__}.")
    values: Values = {}
    for name, given in returned.items():
        for key, value in _parts(name, given):
            if key == name or (key not in returned and key not in point):
                values[key] = value
    labels = {dim: index for value in values.values() for dim, index in value.labels.items()}
    for name, value in values.items():
        if taken := point.keys() & {name, *value.dims}:
            raise ValueError(f"The result {name!r} uses the name of the axis {taken.pop()!r}.")
        for dim, length in zip(value.dims, np.shape(value.data), strict=False):
            if dim in labels and len(labels[dim]) == length:  # Bare rows follow labelled ones.
                value.labels.setdefault(dim, labels[dim])
    return values


def _parts(name: str, given: object) -> Iterator[tuple[str, Value]]:
    dims = None
    if isinstance(given, tuple) and len(given) == 2 and isinstance(given[0], str):
        dims, given = (given[0],), given[1]
    if hasattr(given, "to_xarray") or (hasattr(given, "coords") and hasattr(given, "dims")):
        yield from _labelled(name, given, dims)
    elif hasattr(given, "value") and hasattr(given, "stderr"):
        yield name, Value((), given.value, {}, {})
        yield f"{name}_stderr", Value((), given.stderr, {}, {})
    else:
        data = np.asarray(given)
        yield name, Value(dims or tuple(f"{name}_dim_{k}" for k in range(data.ndim)), data, {}, {})


def _labelled(
    name: str, given: object, dims: tuple[str, ...] | None
) -> Iterator[tuple[str, Value]]:
    """A DataArray, Series or DataFrame; then any further coordinates along its dimensions."""
    import xarray

    array = xarray.DataArray(given)
    if dims:
        names = dict(zip(array.dims, dims, strict=True))
    else:  # Those that xarray had to name must not be shared with another result.
        names = {dim: f"{name}_{dim}" for k, dim in enumerate(array.dims) if dim == f"dim_{k}"}
    further = {key: c for key, c in array.coords.items() if c.ndim and key not in array.xindexes}
    for key, part in ({name: array} | further).items():
        own = {dim: str(names.get(dim, dim)) for dim in part.dims}
        # A copy drops the name that xarray gives a MultiIndex, which breaks pandas' union.
        labels = {own[dim]: array.indexes[dim].copy() for dim in own if dim in array.indexes}
        yield str(key), Value(tuple(own.values()), part.to_numpy(), labels, part.attrs)


def assemble(axes: Axes, points: list[Point], results: dict[int, Values]) -> "xarray.Dataset":
    """Stack the results along the axes, with NaN where a point has none."""
    import xarray

    results = dict(sorted(results.items()))
    labels, variables = _all_labels(results), {}
    for name in dict.fromkeys(name for values in results.values() for name in values):
        found = {index: values[name] for index, values in results.items() if name in values}
        first = next(iter(found.values()))
        own_shape = _aligned(first, first.dims, labels).shape
        shape = *map(len, axes.values()), *own_shape
        _checks.fits(shape, f"Return less in {name!r}, with the same labels at every point.")
        rows = [np.full(own_shape, np.nan)] * len(points)
        for index, value in found.items():
            rows[index] = _aligned(value, first.dims, labels)
            if rows[index].shape != own_shape or set(value.dims) != set(first.dims):
                raise ValueError(
                    f"{name!r} is {rows[index].shape} along {value.dims} at "
                    f"{label(points[index])}, but {own_shape} along {first.dims} elsewhere. "
                    "Return the same shape at every point."
                )
        variables[name] = (*axes, *first.dims), np.array(rows).reshape(shape), first.attrs
    dataset = xarray.Dataset(variables, {name: _coordinate(axes[name]) for name in axes})
    for dim, index in labels.items():  # By way of a Series, which brings each level of its index.
        dataset = dataset.assign_coords(xarray.DataArray(index.to_series(), dims=dim).coords)
    return dataset


def _coordinate(values: list[object]) -> list[object] | np.ndarray:
    one_kind = len({isinstance(value, str) for value in values}) == 1
    return values if one_kind and all(map(np.isscalar, values)) else np.fromiter(values, object)


def _all_labels(results: dict[int, Values]) -> Labels:
    """Every label of each dimension: in the order given if the points agree, or else sorted."""
    labels: Labels = {}
    for values in results.values():
        for value in values.values():
            for dim, index in value.labels.items():
                if not labels.setdefault(dim, index).equals(index):
                    if not (index.is_unique and labels[dim].is_unique):
                        raise ValueError(
                            f"The labels along {dim!r} repeat, and differ between points, so the "
                            "rows cannot be aligned. Make them unique, or return a bare array."
                        )
                    labels[dim] = labels[dim].union(index)
    return labels


def _aligned(value: Value, dims: tuple[str, ...], labels: Labels) -> np.ndarray:
    """The data, with its dimensions in the order `dims` and its rows in the order `labels`."""
    data = np.asarray(value.data)
    for axis, dim in enumerate(value.dims):
        if dim in value.labels and not value.labels[dim].equals(labels[dim]):
            rows = value.labels[dim].get_indexer(labels[dim])
            if (rows < 0).any():  # A missing label has the row -1, so add a last row of NaN.
                blank = np.full((*data.shape[:axis], 1, *data.shape[axis + 1 :]), np.nan)
                data = data if data.dtype.kind in "biufc" else data.astype(object)
                data = np.concatenate([data, blank], axis)
            data = data.take(rows, axis)
    order = [value.dims.index(dim) for dim in dims if dim in value.dims]
    return data.transpose(order) if len(order) == data.ndim else data
