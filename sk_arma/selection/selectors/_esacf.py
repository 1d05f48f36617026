"""Orders from the extended sample autocorrelation function."""

from ..tables import esacf
from ._patterns import PatternSelector


class ESACFSelector(PatternSelector):
    r"""Choose ARMA orders from the extended sample autocorrelation function (ESACF).

    Entry (p, q) is the autocorrelation at lag q + 1 of :math:`\hat\phi(B) y_t`, where the p AR
    coefficients come from iterated least squares. The true order is the top left corner of a
    triangle of zeros. The series may be non-stationary; p then counts its unit roots.

    The table's misfit for an order is the largest sum of chi-squared values along a row or the
    diagonal of its triangle, which has sides of 4. Each value is scaled down, by at most 4, for
    the error of the estimated coefficients.
    {statistic}

    Parameters
    ----------
    {parameters}
    {rule}

    Attributes
    ----------
    {attributes}
    esacf_ : ndarray
        The correlations, in row p and column q.
    p_values_ : ndarray
        Of each being zero, by Bartlett's formula. As is customary they take the coefficients as
        known, so they are too small when the last one is well below 1 in size. The table
        then often rejects the true order, and the selector passes over it.

    Notes
    -----
    `table` offers ``"esacf"``, ``"p_values"`` and ``"symbols"`` (x if significant at 5%, else o).

    References
    ----------
    Tsay and Tiao (1984), Consistent estimates of autoregressive parameters and extended sample
    autocorrelation function for stationary and nonstationary ARMA models. JASA 79, 84-96.

    Examples
    --------
    >>> from sk_arma import ESACFSelector
    >>> from sk_arma.datasets import load_sunspots
    >>> ESACFSelector().fit(load_sunspots()["1770":"1869"]).order_
    (2, 1)
    """

    _method = "the extended sample autocorrelations"
    _table, _is_triangle = "esacf", True
    _compute = staticmethod(esacf)
