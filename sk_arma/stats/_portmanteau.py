"""Portmanteau tests that a series is white noise."""

from dataclasses import dataclass

from scipy import special

from .._time import read_series
from .._utils import Data, check_int, exported
from ..exceptions import EstimationError
from ._series import centre, check_length, lagged_products


@exported("sk_arma.stats")
@dataclass(frozen=True)
class PortmanteauResult:
    """The result of `ljung_box` or `box_pierce`.

    Attributes
    ----------
    statistic : float
        Chi-squared if the series is white noise.
    pvalue : float
        Small when the series is autocorrelated.
    lags : int
        The last lag tested.
    df : int
        The degrees of freedom.
    """

    statistic: float
    pvalue: float
    lags: int
    df: int


def ljung_box(y: Data, lags: int | None = None, fitted: int = 0) -> PortmanteauResult:
    """Test that the first autocorrelations are all zero, by Ljung and Box's statistic.

    ``Q = n * (n + 2) * sum(r[k]**2 / (n - k))`` over lags 1 to `lags`. With gaps, the products in
    ``r[k]`` are those of the observed pairs, whose number replaces ``n - k``.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series, or a model's ``residuals_``. NaN is a missing value.
    lags : int, optional
        The last lag. By default 10, or ``n / 5`` if that is less, but at least ``fitted + 3``.
        For a seasonal series, use two periods.
    fitted : int, default=0
        The number of AR and MA coefficients estimated, if `y` holds residuals. It is subtracted
        from the degrees of freedom.

    Returns
    -------
    PortmanteauResult

    References
    ----------
    Ljung and Box (1978), On a measure of lack of fit in time series models, Biometrika 65.

    Examples
    --------
    >>> from sk_arma.datasets import load_nile
    >>> from sk_arma.stats import ljung_box
    >>> round(ljung_box(load_nile(), 10).statistic, 2)
    88.13
    """
    return _portmanteau(y, lags, fitted, small_sample=True)


def box_pierce(y: Data, lags: int | None = None, fitted: int = 0) -> PortmanteauResult:
    """Test that the first autocorrelations are all zero, by Box and Pierce's statistic.

    ``Q = n * sum(r[k]**2)`` over lags 1 to `lags`. In short series it rejects too seldom, which
    `ljung_box` corrects.

    Parameters
    ----------
    y, lags, fitted
        As in `ljung_box`.

    Returns
    -------
    PortmanteauResult

    References
    ----------
    Box and Pierce (1970), Journal of the American Statistical Association 65, 1509-1526.

    Examples
    --------
    >>> from sk_arma.datasets import load_nile
    >>> from sk_arma.stats import box_pierce
    >>> box_pierce(load_nile(), 10, fitted=2).df
    8
    """
    return _portmanteau(y, lags, fitted, small_sample=False)


def _portmanteau(y: Data, lags: int | None, fitted: int, small_sample: bool) -> PortmanteauResult:
    fitted = check_int(fitted, "fitted")
    series = centre(read_series(y))
    n = series.count
    if lags is None:
        lags = max(min(max(min(10, n // 5), fitted + 3), n - 1), fitted + 1)
    lags = check_int(lags, "lags", low=1)
    check_length(len(series.z), lags + 1, f"lags={lags}")
    pairs = series.pairs(lags)[1:]
    tested = pairs.nonzero()[0]
    df = len(tested) - fitted
    if df < 1:
        raise EstimationError(
            f"The test has no degrees of freedom: {len(tested)} lags can be tested, and "
            f"fitted={fitted}. Use more lags."
        )
    squares = lagged_products(series.z, lags)[tested + 1] ** 2 / pairs[tested]
    if small_sample:
        statistic = float(squares.sum()) * (n + 2) / n
    else:
        statistic = float(squares @ (pairs[tested] / (pairs[tested] + tested + 1)))
    return PortmanteauResult(statistic, float(special.chdtrc(df, statistic)), lags, df)
