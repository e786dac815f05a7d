"""The square cells of `Density.p`. They are for looking at: no other result comes from them."""

import numpy as np
from scipy.sparse import csc_array, kron

from ..._checks import FloatArray
from ...model import Model
from ..cells import centres, linear_weights
from .grid import Grid, choose_grid, plane
from .launch import Lattice


def square_cells(model: Model, start: FloatArray) -> FloatArray:
    """Their centres along either axis."""
    extent = max(choose_grid(model, 1).r_edges[-1], start.max() + 5 * model.alpha)
    count = int(np.clip(4 * extent / model.alpha, 128, 400))
    return centres(np.linspace(0, extent, count + 1))


def paint_lattice(D: FloatArray, lattice: Lattice) -> FloatArray:
    """The lattice's density in the square cells with centres `D`, shared out one axis at a time."""
    rows, columns = linear_weights([D], [lattice.D_1]), linear_weights([D], [lattice.D_2])
    return (columns @ (rows @ lattice.mass).T).T / (D[1] - D[0]) ** 2


def cell_painter(D: FloatArray, grid: Grid) -> csc_array:
    """The matrix from the mass in the grid's cells to that density, by points spread in each."""
    side = D[1] - D[0]
    spacing = side / 1.5
    c, sectors = _subdivide(grid.c_edges, spacing / grid.r_edges[-1])
    r, rings = _subdivide(grid.r_edges, spacing)
    points = plane(c, r).reshape(-1, 2)
    return linear_weights((D, D), points.T) @ kron(sectors / side**2, rings, "csc")


def _subdivide(edges: FloatArray, spacing: float) -> tuple[FloatArray, csc_array]:
    """Points spread evenly in each interval, and the matrix that shares its mass among them."""
    counts = np.ceil(np.diff(edges) / spacing).astype(np.intp)
    ends, point = np.append(0, counts.cumsum()), np.arange(counts.sum())
    sharing = csc_array((np.repeat(1 / counts, counts), point, ends))
    return np.interp(point + 0.5, ends, edges), sharing
