"""Orders from the smallest canonical correlations."""

from ..tables import scan
from ._patterns import PatternSelector


class SCANSelector(PatternSelector):
    r"""Choose ARMA orders by the smallest canonical correlation (SCAN) method.

    Entry (p, q) is the smallest squared canonical correlation between
    :math:`(y_t, \dots, y_{t-p})` and the same values q + 1 steps earlier. The true order is the
    top left corner of a block of zeros. The series may be non-stationary; p then counts its unit
    roots.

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
    scan_ : ndarray
        The squared correlations, in row p and column q.
    p_values_ : ndarray
        Of each being zero.

    Notes
    -----
    `table` offers ``"scan"``, ``"p_values"`` and ``"symbols"`` (x if significant at 5%, else o).

    References
    ----------
    Tsay and Tiao (1985), Use of canonical analysis in time series model identification.
    Biometrika 72, 299-315.

    Examples
    --------
    >>> from sk_arma import ARMAProcess, SCANSelector
    >>> y = ARMAProcess(ar=[1.3, -0.7], ma=[0.7]).simulate(500, random_state=0)
    >>> SCANSelector().fit(y).order_
    (2, 1)
    """

    _method = "the smallest canonical correlations"
    _table = "scan"
    _compute = staticmethod(scan)
