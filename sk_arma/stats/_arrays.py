"""Arrays whose patterns show the orders of an ARMA model: the S-array and Glasbey's statistic."""

import math
from typing import Any

import numpy as np
import pandas as pd

from .._time import read_series
from .._utils import MAX_ORDER, Data, FloatArray, check_int, check_real
from ._series import centre, check_length
from ._spectra import as_process, is_model

_SINGULAR = 1e-13


def s_array(source: Any, max_p: int = 5, max_q: int = 3, *, frequency: float = 0.0) -> pd.DataFrame:
    """Compute the shifted S-array of Gray, Kelley and McIntire.

    Take the Hankel matrix of order ``m`` that starts at ``f[n - m + 1]``, where
    ``f[k] = cos(2*pi*frequency*k) * r[k]`` and ``r`` holds the autocorrelations. ``S[m](n)`` is
    its determinant when it is widened by a column and topped by a row of ones, over its own.

    For an ARMA(p, q), column ``p`` has one constant from row ``q`` down and another from row
    ``-q - 1`` up. To the right, row ``q`` alternates in sign and row ``-q - 1`` is infinite.
    ``-S[m](n) / S[m](-n - 1)`` is the generalised partial autocorrelation, up to its sign.

    Parameters
    ----------
    source : array-like of shape (n,), ARMAProcess or fitted forecaster
        A series, in which NaN is a missing value, or a model, for its true array.
    max_p : int, default=5
        The last column.
    max_q : int, default=3
        Rows run from ``-max_q - 1`` to ``max_q``.
    frequency : {0, 0.5}, default=0
        The pattern is plainest at the frequency where the series has less power.

    Returns
    -------
    DataFrame
        Rows ``n`` and columns ``m``. Where the Hankel matrix is singular the entry is infinite,
        or NaN if both determinants vanish.

    References
    ----------
    Gray, Kelley and McIntire (1978), Communications in Statistics B 7, 1-77.
    Woodward and Gray (1981), Journal of the American Statistical Association 76, 579-587.

    Examples
    --------
    >>> from sk_arma import ARMAProcess
    >>> from sk_arma.stats import s_array
    >>> s_array(ARMAProcess(ar=[0.5]), max_p=1, max_q=1)[1].tolist()
    [1.0, 1.0, -0.5, -0.5]
    """
    max_p = check_int(max_p, "max_p", low=1, high=MAX_ORDER)
    max_q = check_int(max_q, "max_q", high=MAX_ORDER)
    if check_real(frequency, "frequency") not in (0.0, 0.5):
        raise ValueError(f"frequency must be 0 or 0.5; got {frequency!r}.")
    nlags = max_p + max_q
    f = as_process(source).acf(nlags) if is_model(source) else _correlations(source, nlags)[0]
    if frequency:
        f[1::2] *= -1
    rows = np.arange(-max_q - 1, max_q + 1)
    columns = {m: _s_column(f, m, rows) for m in range(1, max_p + 1)}
    return pd.DataFrame(columns, index=pd.Index(rows, name="n")).rename_axis(columns="m")


def glasbey(y: Data, max_p: int = 5, max_q: int = 3) -> pd.DataFrame:
    """Compute Glasbey's generalisation of the partial autocorrelation, as z scores.

    For each order, the extended Yule-Walker equations at lags ``q + 1`` to ``q + p`` give the AR
    coefficients. The statistic is what they leave unexplained at the next lag,
    ``r[p+q+1] - ar[0]*r[p+q] - ... - ar[p-1]*r[q+1]``, over its standard error by Bartlett's
    formula, ``sqrt(sum(w[k]**2 for k in -q..q) / n)``. Here ``w`` holds the autocovariances of the
    standardised series after the AR filter.

    It is standard normal at the true order, and large at orders too low. It is erratic when both
    orders are too high. Column ``q = 0`` is the PACF times ``sqrt(n)``, and row ``p = 0`` is the
    ACF over Bartlett's standard error.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series. NaN is a missing value.
    max_p, max_q : int, default=5 and 3
        The largest orders.

    Returns
    -------
    DataFrame
        Rows ``p`` and columns ``q``. NaN where the equations are singular.

    References
    ----------
    Glasbey (1982), A generalization of partial autocorrelations useful in identifying ARMA
    models, Technometrics 24, 223-228.

    Examples
    --------
    >>> from sk_arma.datasets import load_lake_huron
    >>> from sk_arma.stats import glasbey
    >>> glasbey(load_lake_huron(), max_p=2, max_q=0)[0].round(1).tolist()
    [8.2, -2.6, 1.3]
    """
    max_p = check_int(max_p, "max_p", high=MAX_ORDER)
    max_q = check_int(max_q, "max_q", high=MAX_ORDER)
    r, counts = _correlations(y, max_p + max_q + 1)
    table = [
        [_glasbey(r, p, q) * math.sqrt(counts[p + q + 1]) for q in range(max_q + 1)]
        for p in range(max_p + 1)
    ]
    return pd.DataFrame(table).rename_axis(index="p", columns="q")


def _correlations(y: Data, nlags: int) -> tuple[FloatArray, FloatArray]:
    series = centre(read_series(y))
    check_length(series.count, nlags + 1, "these values of max_p and max_q")
    return series.correlations(nlags), series.pairs(nlags) + np.arange(nlags + 1)


def _is_singular(matrices: FloatArray) -> np.ndarray:
    values = np.linalg.svd(matrices, compute_uv=False)
    return values[..., -1] <= _SINGULAR * values[..., 0]


def _s_column(f: FloatArray, m: int, rows: np.ndarray) -> FloatArray:
    lags = rows[:, None, None] - m + 1 + np.add.outer(np.arange(m), np.arange(m + 1))
    wide = f[np.abs(lags)]
    size = np.abs(wide).max(axis=(1, 2), keepdims=True)
    wide /= np.where(size > 0, size, 1.0)  # both determinants scale alike
    hankel = wide[:, :, :-1]
    topped = np.concatenate((np.ones((len(rows), 1, m + 1)), wide), axis=1)
    column = np.where(_is_singular(topped), np.nan, np.inf)
    regular = ~_is_singular(hankel)
    weights = np.linalg.solve(hankel[regular], wide[regular][:, :, -1:])
    column[regular] = (-1) ** m * (1 - weights.sum(axis=(1, 2)))
    return column


def _glasbey(r: FloatArray, p: int, q: int) -> float:
    equations = r[np.abs(q + np.subtract.outer(np.arange(p), np.arange(p)))]
    if p and _is_singular(equations):
        return math.nan
    polynomial = np.append(1.0, -np.linalg.solve(equations, r[q + 1 : q + p + 1]))
    both_sides = r[np.abs(np.arange(-p - q, p + q + 1))]
    w = np.convolve(both_sides, np.correlate(polynomial, polynomial, "full"), "valid")
    spread = math.sqrt(w @ w)
    return float(polynomial[::-1] @ r[q + 1 : p + q + 2]) / spread if spread else math.nan
