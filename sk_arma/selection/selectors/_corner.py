"""Orders from determinants of autocorrelations."""

from ..tables import corner
from ._patterns import PatternSelector


class CornerSelector(PatternSelector):
    r"""Choose ARMA orders by the corner method.

    Entry (p, q) is the determinant of the matrix :math:`[r_{q+1+i-j}]` of sample
    autocorrelations, with i and j from 0 to p. The true order is the top left corner of a block
    of zeros. Sample autocorrelations mislead near the unit circle, and this table with them.

    The table's misfit for an order is the largest sum of chi-squared values along a row or column
    of its 4 by 4 block.
    {statistic}

    Parameters
    ----------
    {parameters}
    {rule}

    Attributes
    ----------
    {attributes}
    determinants_ : ndarray
        In row p and column q.
    p_values_ : ndarray
        Of each matrix being singular.

    Notes
    -----
    `table` offers ``"determinants"``, ``"p_values"`` and ``"symbols"`` (x if significant at 5%,
    else o).

    References
    ----------
    Béguin, Gouriéroux and Monfort (1980), Identification of a mixed autoregressive-moving average
    process: the corner method. In Anderson (ed.), Time Series, 423-436.

    Examples
    --------
    >>> from sk_arma import ARMAProcess, CornerSelector
    >>> y = ARMAProcess(ar=[1.3, -0.7], ma=[0.7]).simulate(500, random_state=0)
    >>> CornerSelector().fit(y).order_
    (2, 1)
    """

    _method = "the corner method"
    _table = "determinants"
    _compute = staticmethod(corner)
