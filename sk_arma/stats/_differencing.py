"""How many differences make a series stationary."""

import math
from collections.abc import Callable

from .._time import read_series, trim
from .._utils import (
    MAX_DIFFERENCES,
    MAX_PERIOD,
    Data,
    FloatArray,
    check_choice,
    check_int,
    check_probability,
)
from ..exceptions import EstimationError
from ._null_distributions import kpss_pvalue
from ._seasonality import strength
from ._series import Centred, centre
from ._unit_root import kpss_statistic, run_adf, run_phillips_perron


def ndiffs(y: Data, *, test: str = "kpss", alpha: float = 0.05, max_d: int = 2) -> int:
    """Count the differences after which a unit-root test finds the series stationary.

    The answer does not depend on the units. A test that cannot be computed, as on a constant or
    a very short series, means no further difference. For a seasonal series, take the differences
    that `nsdiffs` suggests first.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series. NaN is a missing value.
    test : {"kpss", "adf", "phillips-perron"}, default="kpss"
        Each is run about a constant. KPSS uses ``3 * sqrt(n) / 13`` lags, as R's
        ``forecast::ndiffs`` does; the others use their defaults.
    alpha : float, default=0.05
        The significance level.
    max_d : int, default=2
        The most differences to suggest.

    Returns
    -------
    int

    References
    ----------
    Hyndman and Khandakar (2008), Journal of Statistical Software 27(3).

    Examples
    --------
    >>> from sk_arma.datasets import load_lynx, load_macro
    >>> from sk_arma.stats import ndiffs
    >>> ndiffs(load_lynx()), ndiffs(load_macro()["treasury_bill"])
    (0, 1)
    """
    check_choice(test, "test", ("kpss", "adf", "phillips-perron"))
    alpha = check_probability(alpha, "alpha")
    max_d = check_int(max_d, "max_d", high=MAX_DIFFERENCES)

    def has_unit_root(series: Centred) -> bool:
        if test == "adf":
            return run_adf(series, "aic", "constant").pvalue > alpha
        if test == "phillips-perron":
            return run_phillips_perron(series, None, "constant", "tau").pvalue > alpha
        statistic = kpss_statistic(series, int(3 * math.sqrt(series.count) / 13), "constant")
        return kpss_pvalue(statistic, "constant") < alpha

    return _count(read_series(y), 1, max_d, has_unit_root)


def nsdiffs(y: Data, period: int, *, threshold: float = 0.64, max_d: int = 1) -> int:
    """Count the seasonal differences after which the seasonal pattern is weak.

    The answer does not depend on the units. A strength that cannot be computed, as with two
    periods or fewer, means no further difference.

    Parameters
    ----------
    y : array-like of shape (n,)
        The series. NaN is a missing value.
    period : int
        The number of steps in a cycle. With 1 the answer is 0.
    threshold : float, default=0.64
        Difference while `seasonal_strength` exceeds this. The default is that of R's
        ``forecast::nsdiffs``.
    max_d : int, default=1
        The most seasonal differences to suggest.

    Returns
    -------
    int

    Examples
    --------
    >>> from sk_arma.datasets import load_airline
    >>> from sk_arma.stats import nsdiffs
    >>> nsdiffs(load_airline(), 12)
    1
    """
    period = check_int(period, "period", low=1, high=MAX_PERIOD)
    threshold = check_probability(threshold, "threshold")
    max_d = check_int(max_d, "max_d", high=MAX_DIFFERENCES)
    most = max_d if period > 1 else 0
    return _count(read_series(y), period, most, lambda series: strength(series, period) > threshold)


def _count(values: FloatArray, lag: int, most: int, is_needed: Callable[[Centred], bool]) -> int:
    rounding = 0.0
    for d in range(most):
        try:
            series = centre(values, rounding)
            if not is_needed(series):
                return d
        except EstimationError:
            return d
        # The differences of a line are constant only to within the rounding of its values.
        values, rounding = trim(values[lag:] - values[:-lag]), 2 * series.rounding * series.scale
    return most
