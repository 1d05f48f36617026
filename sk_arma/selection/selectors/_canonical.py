"""Orders from the canonical correlations between future and past."""

from typing import Any

from ..._utils import FloatArray
from ...estimators.methods import burg_order, longest_memory
from ..tables import PatternTable, past_and_future
from ._long_order import check_long_order, require_length
from ._patterns import PatternSelector


class CanonicalCorrelationSelector(PatternSelector):
    r"""Choose ARMA orders by Akaike's canonical correlations between future and past.

    For an ARMA(p, q), one combination of :math:`(y_t, \dots, y_{t-p})` is uncorrelated with the
    whole past :math:`(y_{t-q-1}, \dots, y_{t-M})`. Entry (p, q) is the smallest squared canonical
    correlation between the two. The table's misfit is its chi-squared value, on M - p - q degrees
    of freedom.
    {statistic}

    Parameters
    ----------
    {parameters}
    long_ar_order : int, optional
        The memory M. By default, the order that AIC gives an autoregression, and at least
        ``max_p + max_q + 1``. Orders with p + q of M or more cannot be tested.
    {rule}

    Attributes
    ----------
    {attributes}
    long_ar_order_ : int
        The memory used.
    squared_correlations_ : ndarray
        In row p and column q.
    p_values_ : ndarray
        Of each being zero.

    Notes
    -----
    `table` offers ``"squared_correlations"``, ``"p_values"`` and ``"symbols"`` (x if significant
    at 5%, else o).

    References
    ----------
    Akaike (1976), Canonical correlation analysis of time series and the use of an information
    criterion. In Mehra and Lainiotis (eds.), System Identification, 27-96.

    Examples
    --------
    >>> from sk_arma import ARMAProcess, CanonicalCorrelationSelector
    >>> y = ARMAProcess(ar=[1.3, -0.7], ma=[0.7]).simulate(500, random_state=0)
    >>> CanonicalCorrelationSelector().fit(y).order_
    (2, 1)
    """

    _method = "the canonical correlations of past and future"
    _table = "squared_correlations"

    def __init__(
        self,
        max_p: int = 5,
        max_q: int = 3,
        *,
        d: int | str = 0,
        season_length: int | str | None = None,
        refine: int = 0,
        estimator: Any = None,
        long_ar_order: int | None = None,
        rule: str = "bic",
    ) -> None:
        super().__init__(
            max_p,
            max_q,
            d=d,
            season_length=season_length,
            refine=refine,
            estimator=estimator,
            rule=rule,
        )
        self.long_ar_order = long_ar_order

    def _check_method(self) -> None:
        super()._check_method()
        check_long_order(self.long_ar_order)

    def _compute(self, z: FloatArray, max_p: int, max_q: int) -> PatternTable:
        if self.long_ar_order is None:
            wanted = max(burg_order(z, "aic"), max_p + max_q + 1)
            self.long_ar_order_ = min(wanted, longest_memory(len(z)))
        else:
            self.long_ar_order_ = require_length(z, int(self.long_ar_order), regression=True)
        return past_and_future(z, max_p, max_q, self.long_ar_order_)
