"""Akaike's (1976) search for the Kronecker indices, by canonical correlations.

It goes down the rows of the Hankel matrix: y1[t], y2[t], ..., y1[t+1], ... A row that adds no
new correlation with the past ends its series' index. The test of the least correlation allows
for serial dependence as in Tsay (2014), Multivariate Time Series Analysis, section 4.4.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._numerics import lag_blocks, skip_dependent
from ..._utils import FloatArray, record
from ._autoregression import DEPENDENT

_LEAST_INFLATION = 1e-12  # Bartlett's sum of sample correlations can be negative
_BELOW_ONE = 1 - 1e-16  # keeps the statistic of a perfect correlation finite


@record("hankel row test")
@dataclass(frozen=True)
class RowTest:
    """The test that series `series`, `lead` steps ahead, depends on the rows before it."""

    series: int
    lead: int
    correlation: float
    statistic: float
    df: int
    pvalue: float


def canonical_search(
    z: FloatArray, max_index: int, past_lags: int, alpha: float
) -> tuple[tuple[int, ...], list[RowTest]]:
    """Return the indices and the tests made. `past_lags` must be at least `max_index`."""
    n, s = z.shape
    past = lag_blocks(z, past_lags)
    indices, tests = [max_index] * s, []
    basis: list[tuple[int, int]] = []
    for lead in range(max_index):
        past_basis = _orthonormal(past[past_lags : n - lead])
        for series in [i for i in range(s) if indices[i] > lead]:
            rows = [*basis, (series, lead)]
            future = np.column_stack([z[past_lags + h : n - lead + h, i] for i, h in rows])
            future_basis = _orthonormal(future)
            if len(rows) <= min(future_basis.shape[1], past_basis.shape[1]):
                tests.append(_test_last_row(past_basis, future_basis, series, lead, n))
            else:  # the ranks alone show that the least correlation is zero
                tests.append(RowTest(series, lead, 0.0, 0.0, 0, 1.0))
            if tests[-1].pvalue > alpha:
                indices[series] = lead
            else:
                basis = rows
    return tuple(indices), tests


def _orthonormal(columns: FloatArray) -> FloatArray:
    """Return a basis of the centred columns, with no direction for one that adds nothing."""
    centred = columns - columns.mean(axis=0)
    basis, triangle = np.linalg.qr(centred)
    kept = skip_dependent(triangle, centred.shape[1], DEPENDENT * np.sqrt(len(centred)))[1]
    return basis if kept.all() else np.linalg.qr(centred[:, kept])[0]


def _test_last_row(past: FloatArray, future: FloatArray, series: int, lead: int, n: int) -> RowTest:
    """Return the test that the least canonical correlation of two orthonormal bases is zero."""
    past_size, future_size = past.shape[1], future.shape[1]
    left, correlations, right = np.linalg.svd(past.T @ future, full_matrices=False)
    u, v = past @ left[:, -1], future @ right[-1]
    inflation = 1 + 2 * sum((u[h:] @ u[:-h]) * (v[h:] @ v[:-h]) for h in range(1, lead + 1))
    share = min(correlations[-1] ** 2 / max(inflation, _LEAST_INFLATION), _BELOW_ONE)
    statistic = float(-(n - 1 - (past_size + future_size - 1) / 2) * np.log1p(-share))
    df = past_size - future_size + 1
    pvalue = float(special.chdtrc(df, statistic))
    return RowTest(series, lead, float(correlations[-1]), statistic, df, pvalue)
