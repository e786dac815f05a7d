"""The density over (D_1, D_2): the whole ensemble at once, with no sampling noise."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import _checks
from ..._checks import FloatArray
from ..._compile.jit import jit_sums
from ..._progress import progress_bar
from ..._subclass.fields import typed
from ..._subclass.guards import has_own_dynamics
from ...model import Model
from ...stability import landscape
from ..cells import centres, linear_weights
from ..propagate import MAX_TIME, Propagator, stationary
from .grid import Grid, check_model, choose_grid, refined
from .launch import Cloud, Lattice, launch, launch_time
from .picture import cell_painter, paint_lattice, square_cells

MAX_PERIODS = 2000
MAX_START = 100.0
_FINE_C = np.linspace(-1, 1, 8193)  # Holds an early law of c until a grid is chosen.


@typed
@dataclass(frozen=True, eq=False, repr=False)
class Density:
    """The law of (D_1, D_2) at the times asked for.

    Attributes
    ----------
    t : array, shape (times,)
    p : array, shape (times, n, n)
        The density at D_1 = D[i], D_2 = D[j]. Times `cell_area`, it sums to 1.
    D : array, shape (n,)
        Centres of the square cells of `p`.
    c : array, shape (m,)
        Centres of equal bins from -1 to 1.
    marginal : array, shape (times, m)
        The density of c.
    mean_c : array, shape (times,)
    mean_sign : array, shape (times,)
        The mean of the sign of c.
    wells : array, shape (wells,)
        The c of the secular model's stable points.
    shares : array, shape (times, wells)
        The mass in each well. Wells meet at the c of the saddles.
    error : float
        The grid's estimated error in `mean_c` and `shares`; NaN if it was not checked.
    model : Model
    """

    t: FloatArray
    p: FloatArray
    D: FloatArray
    c: FloatArray
    marginal: FloatArray
    mean_c: FloatArray
    mean_sign: FloatArray
    wells: FloatArray
    shares: FloatArray
    error: float
    model: Model

    @property
    def cell_area(self) -> float:
        """The area of one cell of `p`."""
        return float(self.D[1] - self.D[0]) ** 2

    def __repr__(self) -> str:
        return (
            f"Density({len(self.t)} times to t={self.t.max():g}, alpha={self.model.alpha:g}, "
            f"error={self.error:.1g})"
        )


@_checks.underflow_is_zero
def density(
    model: Model,
    times: ArrayLike,
    start: ArrayLike = (0.5, 1.0),
    *,
    resolution: float = 1.0,
    tolerance: float | None = 0.002,
) -> Density:
    """Solve the two-variable Fokker-Planck equation, with reflecting walls at D_i = 0.

    Parameters
    ----------
    model : Model
        With α from 0.01 to 0.5. Periodic light is followed for up to 2000 periods.
        A subclass's own drift may change in time only through the light. Any other change is
        refused if it is noticed, but a brief pulse can be missed: put pulses in the light.
    times : array, shape (times,)
        In any order, up to 1e12. Under constant light they may include `np.inf`.
    start : array, shape (2,)
        Where all the mass is at t = 0.
    resolution : float
        Multiplies the number of cells in each direction. The grid itself is chosen from α.
    tolerance : float or None
        The error allowed in mean c and in the wells' shares, estimated from a grid half as
        fine. The grid is refined if need be. None skips the check.

    Returns
    -------
    Density

    Raises
    ------
    AccuracyError
        If the grid or rounding would make the answer wrong.

    Examples
    --------
    >>> model = pn.Model(pn.Light.biased(), alpha=0.05).secular()
    >>> law = pn.density(model, times=[600, np.inf])
    >>> law.mean_c.round(2)
    array([0.75, 0.92])
    >>> law.shares[0].round(2)  # On the worse path, in the middle, and on the better path.
    array([0.09, 0.01, 0.9 ])
    """
    asked = _checks.time_list(times)
    check_model(model, until=min(asked.max(), MAX_TIME))
    start = _checks.non_negative("start", start, MAX_START)
    start = _checks.conductivities("start", start, single=True)
    _check_times(model, asked)
    resolution = _checks.positive("resolution", resolution)

    solver = _Solver(model, start, asked, resolution)
    law, error = refined(
        solver.on_grid, _Law.checked, resolution, tolerance, "mean c or a well's share"
    )
    solver.paint_repeats()
    return Density(
        t=asked,
        p=solver.p,
        D=solver.D,
        c=law.c,
        marginal=law.marginal[solver.order],
        mean_c=law.mean_c[solver.order],
        mean_sign=law.mean_sign[solver.order],
        wells=solver.wells,
        shares=law.shares[solver.order],
        error=error,
        model=model,
    )


class _Law(NamedTuple):
    """What one grid says about c, at each distinct time."""

    c: FloatArray
    marginal: FloatArray
    mean_c: FloatArray
    mean_sign: FloatArray
    shares: FloatArray

    def checked(self) -> FloatArray:
        """The numbers that `tolerance` is about."""
        return np.append(self.mean_c, self.shares)


class _Early(NamedTuple):
    """The law of c at one time of the launch."""

    mean_c: float
    below: FloatArray  # The mass below c = 0, and below each border of the wells.
    mass: FloatArray  # At each of `_FINE_C`.


class _Solver:
    """The launch needs no grid, so it is done once. Each grid then carries on from its end."""

    def __init__(self, model: Model, start: FloatArray, asked: FloatArray, wanted: float) -> None:
        self.model, self.wanted = model, wanted
        self.wells, borders = landscape(model)
        self.limits = np.append(0, borders)
        self.D = square_cells(model, start)
        self.p = _checks.allocate((len(asked), len(self.D), len(self.D)), "Ask for fewer times.")
        # Each distinct time t[k] is solved once, and painted in p[rows[k]].
        self.t, self.rows, self.order = np.unique(asked, return_index=True, return_inverse=True)

        self.handover = launch_time(model, start)
        early = self.t[self.t <= self.handover]
        lattices = launch(model, start, np.append(early, self.handover))
        self.early = []
        for row in self.rows[: len(early)]:
            lattice = next(lattices)
            self.p[row] = paint_lattice(self.D, lattice)
            self.early.append(_summarise(lattice, self.limits))
        self.landed = next(lattices).cloud() if len(early) < len(self.t) else None

    def on_grid(self, resolution: float) -> _Law:
        """Solve the later times. A grid that is coarser than the one wanted paints nothing."""
        grid, n_early = choose_grid(self.model, resolution), len(self.early)
        c, width = centres(grid.c_edges), 2 / grid.shape[0]
        bins = np.empty((len(self.t), len(c)))
        coarsen = linear_weights([c], [_FINE_C])
        for k, early in enumerate(self.early):
            bins[k] = coarsen @ early.mass
        if self.landed is not None:
            painter = cell_painter(self.D, grid) if resolution >= self.wanted else None
            masses = _evolve(self.model, grid, self.landed, self.handover, self.t[n_early:])
            for k, mass in enumerate(masses, n_early):
                bins[k] = mass.reshape(grid.shape).sum(axis=1)
                if painter is not None:
                    self.p[self.rows[k]].flat = painter @ mass

        # A sector's mass is spread evenly over its width. The launch knows its own more exactly.
        mean_c, below = bins @ c, bins @ np.clip((self.limits - c[:, None]) / width + 0.5, 0, 1)
        for k, early in enumerate(self.early):
            mean_c[k], below[k] = early.mean_c, early.below
        return _Law(
            c=c,
            marginal=bins / width,
            mean_c=mean_c,
            mean_sign=1 - 2 * below[:, 0],
            shares=np.maximum(np.diff(below[:, 1:], prepend=0, append=1), 0),
        )

    def paint_repeats(self) -> None:
        """Copy the picture of each time that was asked for more than once."""
        for row in np.setdiff1d(np.arange(len(self.p)), self.rows):
            self.p[row] = self.p[self.rows[self.order[row]]]


def _summarise(lattice: Lattice, limits: FloatArray) -> _Early:
    below, mass = np.zeros(len(limits)), np.zeros(len(_FINE_C))
    mean_c = _tally(*lattice, limits, below, mass)
    return _Early(mean_c, below, mass)


@jit_sums
def _tally(D_1: Any, D_2: Any, mass: Any, limits: Any, below: Any, fine: Any) -> float:
    """Add up the mass `below` each limit of c, share it among the `fine` nodes, and give mean c."""
    mean_c, last = 0.0, len(fine) - 1
    for i in range(len(D_1)):
        for j in range(len(D_2)):
            c = (D_1[i] - D_2[j]) / max(D_1[i] + D_2[j], 1e-300)
            mean_c += mass[i, j] * c
            for k in range(len(limits)):
                if c <= limits[k]:
                    below[k] += mass[i, j] if c < limits[k] else mass[i, j] / 2
            position = (c + 1) * (last / 2)
            left: Any = min(np.int64(position), last - 1)
            fine[left] += mass[i, j] * (left + 1 - position)
            fine[left + 1] += mass[i, j] * (position - left)
    return mean_c


def _check_times(model: Model, times: FloatArray) -> None:
    periods = 0 if model.light.is_constant else times.max() / model.light.period
    if periods > MAX_PERIODS * (1 + 1e-6):  # The times may have been float32.
        raise ValueError(
            f"times reaches {times.max():g}, which is {_checks.apart(periods, MAX_PERIODS)[0]} "
            f"periods of the light; the limit is {MAX_PERIODS}. Light this fast acts through its "
            "mean: use model.secular()."
        )
    if (latest := times[times < np.inf].max(initial=0)) > MAX_TIME:
        given, limit = _checks.apart(latest, MAX_TIME)
        raise ValueError(
            f"times holds {given}: they may reach {limit}, or be np.inf for the stationary state."
        )


def _evolve(
    model: Model, grid: Grid, cloud: Cloud, now: float, times: FloatArray
) -> Iterator[FloatArray]:
    """Yield the mass in the grid's cells at the ascending, distinct `times`, all after `now`."""
    mass, finite = grid.weights(cloud.points) @ cloud.mass, times[times < np.inf]

    @lru_cache(maxsize=8)  # Each holds a factorised matrix.
    def propagator(piece: int) -> Propagator:
        return Propagator(grid.chain(model.frozen(piece).drift, model.alpha))

    def contained(mass: FloatArray) -> FloatArray:
        if has_own_dynamics(model):  # The grid is made to hold the paper's.
            grid.check_rim(mass)
        return mass

    with progress_bar("density") as report:
        for begin, end, piece in model.light.stretches(now, finite[-1]) if finite.size else ():
            inside = finite[(finite > begin) & (finite <= end)]
            masses = propagator(piece).at(contained(mass), np.append(inside, end) - begin)
            for _ in inside:
                yield contained(next(masses))
            mass = next(masses)
            report(end / finite[-1])
    if finite.size < times.size:
        yield contained(settled_mass(model, grid))


def settled_mass(model: Model, grid: Grid) -> FloatArray:
    """The stationary mass in the grid's cells, under constant light."""
    rests = Model.lift(model, landscape(model)[0])
    likely = [int(np.argmin(np.linalg.norm(grid.points - rest, axis=1))) for rest in rests[::-1]]
    return stationary(grid.chain(model.drift, model.alpha), likely)
