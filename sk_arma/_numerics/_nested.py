"""Nested regressions from one QR factorisation, when some columns add nothing."""

import numpy as np

from .._utils import BoolArray, FloatArray


def skip_dependent(
    triangle: FloatArray, n_regressors: int, negligible: float
) -> tuple[FloatArray, BoolArray]:
    """Return R without the regressors that earlier ones determine, and which regressors are kept.

    `triangle` is R of a table whose first `n_regressors` columns are regressors. One is dependent
    if the norm of what the earlier ones leave of it is at most `negligible`. QR gives such a
    column a direction made of rounding errors. That direction seems to explain a part of every
    later column, and how much depends on the processor.
    """
    kept, rank = np.ones(n_regressors, dtype=bool), 0
    pivots = np.abs(triangle.diagonal()[:n_regressors])
    if len(pivots) == n_regressors and (pivots > negligible).all():
        return triangle, kept
    triangle = triangle.copy()
    for j in range(n_regressors):
        rest = triangle[rank : j + 1, j:]  # the rows below are still zero in column j
        if np.linalg.norm(rest[:, 0]) <= negligible:
            kept[j] = False
            continue
        rest[:] = np.linalg.qr(rest[:, :1], mode="complete")[0].T @ rest
        rank += 1
    columns = np.append(np.flatnonzero(kept), np.arange(n_regressors, triangle.shape[1]))
    return np.asarray(np.linalg.qr(triangle[:, columns], mode="r")), kept
