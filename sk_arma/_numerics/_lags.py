"""Matrices of lagged values, from which regressions on the past are built."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._utils import FloatArray


def lag_rows(x: FloatArray, count: int) -> FloatArray:
    """Return a view of the rows ``(x[t], x[t-1], ..., x[t-count])``, for t from `count` on."""
    return sliding_window_view(x, count + 1)[:, ::-1]


def lag_columns(x: FloatArray, count: int) -> FloatArray:
    """Return a view of the rows ``(x[t-1], ..., x[t-count])``, with zeros before the start."""
    return lag_rows(np.concatenate((np.zeros(count), x)), count)[:, 1:]


def lag_blocks(z: FloatArray, count: int) -> FloatArray:
    """Return `lag_columns` for a table of series: all of them at lag 1, then at lag 2, ..."""
    n, s = z.shape
    result = np.zeros((n, count, s))
    for lag in range(1, min(count, n) + 1):
        result[lag:, lag - 1] = z[:-lag]
    return result.reshape(n, count * s)


def schwert_lags(n: int) -> float:
    """Return Schwert's rule for the longest lag to try on n values, before any rounding."""
    return 12 * (n / 100) ** 0.25
