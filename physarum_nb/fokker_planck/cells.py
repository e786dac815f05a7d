"""Move values and masses between points and the nodes of a grid."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csc_array

from .._checks import FloatArray


def centres(edges: FloatArray) -> FloatArray:
    return (edges[1:] + edges[:-1]) / 2


def linear_weights(axes: Iterable[FloatArray], coordinates: Iterable[FloatArray]) -> csc_array:
    """The matrix W, of shape (nodes, points), that ties each point to a grid's nearest nodes.

    `values @ W` interpolates linearly. `W @ masses` shares them out, and keeps their mean.
    """
    index, weight, size = np.zeros((1, 1), dtype=np.intp), np.ones((1, 1)), 1
    for nodes, values in zip(axes, coordinates, strict=True):
        position = np.interp(values, nodes, np.arange(len(nodes)))
        left = np.minimum(position.astype(np.intp), len(nodes) - 2)
        index = np.concatenate([index * len(nodes) + left, index * len(nodes) + left + 1])
        weight = np.concatenate([weight * (left + 1 - position), weight * (position - left)])
        size *= len(nodes)
    columns = np.arange(0, index.size + 1, len(index))
    return csc_array((weight.T.ravel(), index.T.ravel(), columns), (size, index.shape[1]))
