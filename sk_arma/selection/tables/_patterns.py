"""Reading a table in which the true order is the corner of a region of zeros."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from ..._utils import FloatArray

MARGIN = 3  # rows and columns beyond a corner that count as its pattern


@dataclass(frozen=True)
class PatternTable:
    """Arrays indexed by [p, q]. A value that the series is too short for is NaN."""

    values: FloatArray
    p_values: FloatArray
    misfit: FloatArray  # the evidence against each order, on the scale of a chi-squared


def table_shape(max_p: int, max_q: int) -> tuple[int, int]:
    """Return the size of table that holds the pattern of every order."""
    return max_p + 1 + MARGIN, max_q + 1 + MARGIN


def read_pattern(
    values: FloatArray,
    chi_squared: FloatArray,
    *,
    triangle: bool,
    weights: FloatArray | float = 1.0,
) -> PatternTable:
    """Score each order by the worst line of its region, and drop the margin.

    Each statistic has one degree of freedom. The lines are the rows, and the columns or, for a
    triangle, its diagonal. A sum over the whole region would count the same noise many times.
    """
    windows = sliding_window_view(np.nan_to_num(weights * chi_squared), (MARGIN + 1, MARGIN + 1))
    if triangle:
        rows, others = np.triu(windows).sum(axis=3), np.trace(windows, axis1=2, axis2=3)
    else:
        rows, others = windows.sum(axis=3), windows.sum(axis=2).max(axis=2)
    misfit = np.maximum(rows.max(axis=2), others)
    corners = chi_squared[:-MARGIN, :-MARGIN]
    misfit[np.isnan(corners)] = np.inf
    return PatternTable(values[:-MARGIN, :-MARGIN].copy(), special.chdtrc(1, corners), misfit)
