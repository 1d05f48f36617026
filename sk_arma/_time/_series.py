"""One series as plain values on consecutive steps, for the functions that need no dates back."""

import math

import numpy as np

from .._utils import Data, FloatArray, as_series
from ._frames import read_table
from ._positions import on_steps


def read_series(y: Data) -> FloatArray:
    """Return the caller's series on consecutive steps, without leading and trailing NaN."""
    table = read_table(y, "y")
    return trim(on_steps(as_series(table.values), table.dates))


def trim(values: FloatArray) -> FloatArray:
    """Drop leading and trailing NaN."""
    if len(values) and math.isnan(values[0] + values[-1]):
        seen = np.flatnonzero(~np.isnan(values))
        return values[seen[0] : seen[-1] + 1] if len(seen) else values[:0]
    return values
