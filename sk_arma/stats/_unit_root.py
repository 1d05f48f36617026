"""Tests for a unit root (Dickey-Fuller, Phillips-Perron) and for stationarity (KPSS)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from .._numerics import lag_rows, penalties, schwert_lags, skip_dependent
from .._time import read_series
from .._utils import MAX_AR_ORDER, BoolArray, Data, FloatArray, check_choice, check_int, exported
from ..exceptions import EstimationError
from . import _null_distributions as null
from ._series import Centred, centre, check_length, lagged_products

_TERMS = {"none": 0, "constant": 1, "linear": 2}
_BLOCK = 16_384  # rows of a regression held at once
_LEAST_PIVOT = 1e-8  # below this share of a column's squares, products would lose too many digits


@exported("sk_arma.stats")
@dataclass(frozen=True)
class UnitRootResult:
    """The result of `adf`, `phillips_perron` or `kpss`.

    Attributes
    ----------
    statistic : float
        The test statistic.
    pvalue : float
        Asymptotic. A small value speaks against a unit root, but in `kpss` for one.
    lags : int
        The lagged differences in the regression, or the lags in the long-run variance.
    nobs : int
        The number of rows used.
    critical_values : dict
        The statistic's critical values at 0.01, 0.05 and 0.1.
    """

    statistic: float
    pvalue: float
    lags: int
    nobs: int
    critical_values: dict[float, float]


def adf(y: Data, lags: int | str = "aic", *, trend: str = "constant") -> UnitRootResult:
    """Test for a unit root by the augmented Dickey-Fuller regression.

    The statistic is the t ratio of ``b`` in
    ``dy[t] = trend + b * y[t-1] + c[1] * dy[t-1] + ... + c[lags] * dy[t-lags] + e[t]``.
    A small p-value rejects the unit root. Rows that touch a gap are left out.

    The p-value is MacKinnon's approximation. R's ``tseries::adf.test`` has the statistic of
    ``trend="linear", lags=int((n - 1) ** (1 / 3))``, but takes its p-value from a table.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series. NaN is a missing value.
    lags : int or {"aic", "bic"}, default="aic"
        The number of lagged differences, or the criterion that chooses it on a common sample,
        up to ``12 * (n / 100)**0.25``.
    trend : {"constant", "linear", "none"}, default="constant"
        What the series is stationary about, if it has no unit root.

    Returns
    -------
    UnitRootResult

    References
    ----------
    Said and Dickey (1984), Biometrika 71, 599-607. The p-values are from MacKinnon (1994), and
    the critical values, which allow for the length, from MacKinnon (2010).

    Examples
    --------
    >>> from sk_arma.datasets import load_nile
    >>> from sk_arma.stats import adf
    >>> result = adf(load_nile())
    >>> round(result.statistic, 3), round(result.pvalue, 4), result.lags
    (-4.049, 0.0012, 1)
    """
    check_choice(trend, "trend", _TERMS)
    if isinstance(lags, str):
        check_choice(lags, "lags, if no integer,", ("aic", "bic"))
    else:
        lags = check_int(lags, "lags", high=MAX_AR_ORDER)
    return run_adf(centre(read_series(y)), lags, trend)


def phillips_perron(
    y: Data, lags: int | None = None, *, trend: str = "constant", statistic: str = "tau"
) -> UnitRootResult:
    """Test for a unit root by Phillips and Perron's corrected Dickey-Fuller regression.

    It fits ``y[t] = trend + a * y[t-1] + u[t]``, and corrects the statistic for the
    autocorrelation of ``u``. A small p-value rejects the unit root. Rows that touch a gap are
    left out. It rejects too often when the differences have a large negative MA coefficient.

    The p-value is MacKinnon's approximation. R's ``tseries::pp.test`` has the statistic of
    ``trend="linear", statistic="alpha"``, but takes its p-value from a table.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series. NaN is a missing value.
    lags : int, optional
        The lags in the Newey-West long-run variance. By default, ``4 * (n / 100)**0.25``.
    trend : {"constant", "linear", "none"}, default="constant"
        What the series is stationary about, if it has no unit root.
    statistic : {"tau", "alpha"}, default="tau"
        Correct the t ratio of ``a - 1``, or ``n * (a - 1)``.

    Returns
    -------
    UnitRootResult

    References
    ----------
    Phillips and Perron (1988), Testing for a unit root in time series regression, Biometrika 75.

    Examples
    --------
    >>> from sk_arma.datasets import load_nile
    >>> from sk_arma.stats import phillips_perron
    >>> round(phillips_perron(load_nile(), trend="linear").statistic, 2)
    -6.69
    """
    check_choice(trend, "trend", _TERMS)
    check_choice(statistic, "statistic", ("tau", "alpha"))
    return run_phillips_perron(centre(read_series(y)), lags, trend, statistic)


def kpss(y: Data, lags: int | None = None, *, trend: str = "constant") -> UnitRootResult:
    """Test that a series is stationary, against a unit root.

    The statistic is ``sum(S[t]**2) / (n**2 * v)``, where ``S`` holds the running sums of the
    residuals from the trend and ``v`` is their long-run variance. A small p-value rejects
    stationarity. It is computed from the limiting distribution, not clipped to a table. Gaps add
    nothing to the sums, and keep their place in the trend and in the lags.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series. NaN is a missing value.
    lags : int, optional
        The lags in the Newey-West long-run variance. By default, ``4 * (n / 100)**0.25``.
    trend : {"constant", "linear"}, default="constant"
        What the series is supposed to be stationary about.

    Returns
    -------
    UnitRootResult

    References
    ----------
    Kwiatkowski, Phillips, Schmidt and Shin (1992), Journal of Econometrics 54, 159-178.

    Examples
    --------
    >>> from sk_arma.datasets import load_nile
    >>> from sk_arma.stats import kpss
    >>> result = kpss(load_nile())
    >>> round(result.statistic, 3), round(result.pvalue, 3)
    (0.965, 0.003)
    """
    check_choice(trend, "trend", ("constant", "linear"))
    series = centre(read_series(y))
    lags = _check_bandwidth(lags, series.count)
    statistic = kpss_statistic(series, lags, trend)
    pvalue = null.kpss_pvalue(statistic, trend)
    return UnitRootResult(statistic, pvalue, lags, series.count, null.kpss_critical(trend))


def kpss_statistic(series: Centred, lags: int, trend: str) -> float:
    """Return the statistic of `kpss`."""
    check_length(series.count, _TERMS[trend] + 2, "the KPSS test")
    residuals = series.z if trend == "constant" else detrend(series)
    sums = (residuals if series.seen is None else residuals[series.seen]).cumsum()
    return float(sums @ sums) / (series.count * _long_run_sum(residuals, lags))


def detrend(series: Centred) -> FloatArray:
    """Return the residuals from a straight line, with zeros at the gaps."""
    time = np.arange(len(series.z), dtype=float)
    if series.seen is None:
        time -= time[-1] / 2
    else:
        time = (time - time[series.seen].mean()) * series.seen
    residuals = series.z - time * (time @ series.z / (time @ time))
    if residuals @ residuals <= series.count * series.rounding**2:
        raise EstimationError("y is a straight line, with no noise to test. Difference it once.")
    return residuals


def run_adf(series: Centred, lags: int | str, trend: str) -> UnitRootResult:
    """Run `adf` on checked arguments."""
    levels = _levels(series, trend)
    if isinstance(lags, str):
        lags = _choose_lags(levels, _TERMS[trend], lags, series.rounding)
    fit = _regress(levels, lags, _TERMS[trend], series.rounding)
    pvalue, critical = null.tau_pvalue(fit.t_ratio, trend), null.tau_critical(trend, fit.nobs)
    return UnitRootResult(fit.t_ratio, pvalue, lags, fit.nobs, critical)


def run_phillips_perron(series: Centred, lags: int | None, trend: str, kind: str) -> UnitRootResult:
    """Run `phillips_perron` on checked arguments."""
    levels, terms = _levels(series, trend), _TERMS[trend]
    fit = _regress(levels, 0, terms, series.rounding)
    n, lags = fit.nobs, _check_bandwidth(lags, fit.nobs)
    table = _table(levels, np.arange(1, len(levels)), 0, terms)
    residuals = np.nan_to_num(table[:, -1] - table[:, :-1] @ fit.coefficients)
    short, long = float(residuals @ residuals) / n, _long_run_sum(residuals, lags) / n
    if kind == "alpha":
        z = n * float(fit.coefficients[terms]) - (long - short) * (n * fit.leverage) ** 2 / 2
        return UnitRootResult(z, null.alpha_pvalue(z, trend), lags, n, null.alpha_critical(trend))
    z = (math.sqrt(short) * fit.t_ratio - (long - short) * n * fit.leverage / 2) / math.sqrt(long)
    return UnitRootResult(z, null.tau_pvalue(z, trend), lags, n, null.tau_critical(trend, n))


@dataclass
class _Fit:
    coefficients: FloatArray
    t_ratio: float  # of the lagged level
    leverage: float  # its standard error over that of the residuals
    nobs: int


def _levels(series: Centred, trend: str) -> FloatArray:
    return series.with_nan() + (series.mean / series.scale if trend == "none" else 0.0)


def _usable(levels: FloatArray, lags: int) -> BoolArray:
    """Mark the times at which the value and the ``lags + 1`` before it were observed."""
    time = np.arange(len(levels))
    return time - np.maximum.accumulate(np.where(np.isnan(levels), time, -1)) >= lags + 2


def _table(levels: FloatArray, times: np.ndarray, lags: int, terms: int) -> FloatArray:
    """Return the columns: trend terms, lagged level, lagged differences, difference."""
    rows = lag_rows(levels, lags + 1)[times - lags - 1]
    steps = rows[:, :-1] - rows[:, 1:]
    trend = np.vander(times / len(levels), terms, increasing=True)
    return np.column_stack((trend, rows[:, 1], steps[:, 1:], steps[:, 0]))


def _products(levels: FloatArray, times: np.ndarray, lags: int, terms: int) -> FloatArray:
    """Return the products of the table's columns, in O(n lags) and without forming it.

    Taking two lagged differences one step further back changes their product only at the ends
    of each unbroken run of rows. On 200,000 values this makes `adf` some 17 times as fast as QR.
    """
    steps = np.nan_to_num(np.diff(levels, prepend=np.nan))
    others = np.zeros((terms + 2, len(levels)))
    others[:, times] = _table(levels, times, 0, terms).T
    by_lag = np.array([others[:, k:] @ steps[: len(steps) - k] for k in range(lags + 1)])
    breaks = np.flatnonzero(np.diff(times) > 1)
    first, last = times[np.append(0, breaks + 1)], times[np.append(breaks, -1)]
    gained, lost = (steps[ends[:, None] - np.arange(lags)] for ends in (first - 1, last))
    change, lagged = gained.T @ gained - lost.T @ lost, linalg.toeplitz(by_lag[:, -1])
    for k in range(lags):
        lagged[k + 1, 1:] = lagged[k, :-1] + change[k]
    lagged, cross = np.roll(lagged, -1, axis=(0, 1)), np.roll(by_lag[:, :-1], -1, axis=0)
    return np.block([[others[:-1] @ others[:-1].T, cross.T], [cross, lagged]])


def _triangle(levels: FloatArray, lags: int, terms: int) -> tuple[FloatArray, int]:
    """Return R of the table's QR factorisation, and its number of rows."""
    times = np.flatnonzero(_usable(levels, lags))
    check_length(len(times), terms + lags + 3, f"a unit-root regression with {lags} lags")
    if len(times) > _BLOCK and lags:
        products = _products(levels, times, lags, terms)
        triangle, failed = linalg.lapack.dpotrf(products)
        if not failed and (np.diag(triangle) ** 2 > _LEAST_PIVOT * np.diag(products)).all():
            return triangle, len(times)
    triangle = np.empty((0, terms + lags + 2))
    for start in range(0, len(times), _BLOCK):
        block = _table(levels, times[start : start + _BLOCK], lags, terms)
        triangle = np.asarray(np.linalg.qr(np.vstack((triangle, block)), mode="r"))
    return triangle, len(times)


def _regress(levels: FloatArray, lags: int, terms: int, rounding: float) -> _Fit:
    triangle, n = _triangle(levels, lags, terms)
    if np.abs(np.diag(triangle)).min() <= _negligible(n, rounding):
        raise EstimationError(
            "The unit-root regression is singular or fits exactly: y has no noise, or is "
            "constant over most of its length. Use fewer lags, or judge it by eye."
        )
    inverse = np.linalg.inv(triangle[:-1, :-1])
    coefficients = inverse @ triangle[:-1, -1]
    leverage = float(np.linalg.norm(inverse[terms]))
    spread = abs(triangle[-1, -1]) / math.sqrt(n - len(coefficients))
    return _Fit(coefficients, float(coefficients[terms] / (leverage * spread)), leverage, n)


def _choose_lags(levels: FloatArray, terms: int, criterion: str, rounding: float) -> int:
    """Compare the nested regressions on the rows of the longest, which gaps may shorten."""
    count = int(np.count_nonzero(~np.isnan(levels)))
    most = max(min(math.ceil(schwert_lags(count)), count // 2 - terms - 2), 0)
    while most and _usable(levels, most).sum() < max(count // 2, terms + most + 3):
        most -= 1
    triangle, n = _triangle(levels, most, terms)
    triangle, kept = skip_dependent(triangle, terms + 1 + most, _negligible(n, rounding))
    ranks = np.cumsum(kept)[terms:]  # of the regressions with 0, 1, ... lagged differences
    squares = np.cumsum(triangle[::-1, -1] ** 2)[::-1][ranks]
    penalty = penalties(criterion, np.arange(most + 1), n)
    return int(np.argmin(n * np.log(np.maximum(squares, _negligible(n, rounding) ** 2)) + penalty))


def _negligible(n: int, rounding: float) -> float:
    """Return the norm of a column of n rounding errors."""
    return math.sqrt(n) * max(rounding, 1e-13)


def _check_bandwidth(lags: int | None, count: int) -> int:
    if lags is None:
        return min(int(4 * (count / 100) ** 0.25), count - 1)
    lags = check_int(lags, "lags")
    check_length(count, lags + 1, f"lags={lags}")
    return lags


def _long_run_sum(residuals: FloatArray, lags: int) -> float:
    """Return the Newey-West long-run variance, times the number of values."""
    products = lagged_products(residuals, lags)
    return float(products @ np.arange(lags + 1.0, 0.0, -1.0)) * 2 / (lags + 1) - float(products[0])
