"""The arrays that compiled code works in, and what their lanes hold.

The lanes hold the runs of a block. A lone run would leave them idle, so if it has many supplies,
those take the lanes of its drops: one way back through the nodes then serves LANES supplies.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import FloatArray
from ..integrator.kernel import FLOOR
from .elimination import Plan
from .lanes import LANES, rows

# Sizes in links, at which a block's arrays outgrow one of the processor's caches and then the next.
_SMALL, _LARGE = 2000, 20_000


def blocks(plan: Plan, n_runs: int, n_supplies: int) -> list[range]:
    """Blocks of LANES runs, then the rest: one by one, wherever that is cheaper than a block."""
    # How many lone runs take as long as a block, as measured on meshes of 30 to 3500 nodes.
    worth = max(3, n_supplies * 3 // 4) if plan.n_links < _SMALL else max(6, n_supplies + 4)
    found: list[range] = []
    for first in range(0, n_runs, LANES):
        block = range(first, min(first + LANES, n_runs))
        found += [block] if len(block) > worth else [range(run, run + 1) for run in block]
    return found


def supplies_at_once(plan: Plan, n_runs: int, n_supplies: int) -> int:
    """LANES, if the runs leave the lanes free and there are enough supplies to pay; else 1."""
    enough = 3 if plan.n_links < _LARGE else 7
    return LANES if n_runs == 1 and n_supplies >= enough else 1


def _in_lanes(supplies: FloatArray, at_once: int, width: int) -> FloatArray:
    """A row for each way back and each terminal. Spare lanes get no supply."""
    n_ways, n_terminals = math.ceil(len(supplies) / at_once), supplies.shape[1]
    padded = np.zeros((n_ways, at_once, n_terminals))
    padded.reshape(-1, n_terminals)[: len(supplies)] = supplies
    laid = rows(n_ways * n_terminals, width)
    laid.reshape(n_ways, n_terminals, width)[:] = padded.transpose(0, 2, 1)
    return laid


class Work(NamedTuple):
    """The arrays of one block of runs, or of a lone run. All come from `rows`."""

    # These have a lane for each run.
    D: FloatArray
    Q: FloatArray  # A row for each tube, for its load or its growth.
    links: FloatArray  # Conductances g, and then their shares g / Σg of their stars.
    shares: FloatArray  # Those of one star, kept safe from its drops.
    resistance: FloatArray  # 1 / Σg of each star of one front.
    pivots: FloatArray  # Of the large stars. They are floats, so that they fit the lanes.
    scratch: FloatArray
    # These have a lane for each run, or for each of a lone run's supplies.
    supplies: FloatArray
    lift: FloatArray  # How far its supply lifts a terminal over the mean of its neighbours.
    drops: FloatArray  # Of pressure. With a single supply they overwrite the shares.
    n_ways: int  # How many ways back it takes to serve every supply.

    @classmethod
    def of(cls, plan: Plan, n_runs: int, supplies: FloatArray, at_once: int = 1) -> "Work":
        """Room for up to LANES runs, and for `at_once` of the supplies on each way back."""
        width = 1 if n_runs == 1 else LANES
        drops_width, largest = max(width, at_once), max(plan.largest_front, LANES)
        links = rows(plan.n_links, width)
        return cls(
            D=rows(len(plan.link), width),
            Q=rows(len(plan.link), width),
            links=links,
            shares=rows(largest, width),
            resistance=rows(largest, width),
            pivots=rows(plan.n_stars, width),
            scratch=rows(largest, width),
            supplies=_in_lanes(supplies, at_once, drops_width),
            lift=rows(largest, drops_width),
            drops=links if len(supplies) == 1 else rows(plan.n_links, drops_width),
            n_ways=math.ceil(len(supplies) / at_once),
        )

    def begin(self, D: FloatArray) -> None:
        """Take a row of conductivities for each run. Spare lanes get closed tubes."""
        lanes = self.D.reshape(len(self.D), -1)
        np.maximum(D.T, FLOOR, out=lanes[:, : len(D)])
        lanes[:, len(D) :] = FLOOR

    def end(self, D: FloatArray) -> None:
        """Write each run's conductivities back into its row."""
        D[:] = self.D.reshape(len(self.D), -1)[:, : len(D)].T
