"""What the stages of reading a recording hand to each other."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._checks import FloatArray

#: What the caller should be warned of. A note that is text becomes an AccuracyWarning.
Notes: TypeAlias = list[str | Warning]


class Binned(NamedTuple):
    """The estimates in each bin, named as the fields of a `Reduced`. NaN where samples are few."""

    c: FloatArray
    mu: FloatArray
    sigma2: FloatArray
    mu_stderr: FloatArray
    sigma2_stderr: FloatArray
    counts: NDArray[np.int64]


class Measured(NamedTuple):
    binned: Binned
    increment_correlation: float
    time_unit: str
