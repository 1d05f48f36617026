"""Orders from regressions on estimated innovations."""

from typing import Any

from ..._utils import check_choice
from ...estimators.methods import economical_order
from ..tables import (
    Ranking,
    innovations,
    later_stages,
    penalise,
    rank,
    second_stage,
    young_criterion,
)
from ._base import OrderSelector
from ._long_order import check_long_order, require_length
from ._prepared_series import PreparedSeries


class HannanRissanenSelector(OrderSelector):
    r"""Choose ARMA orders by regressing the series on its past and on estimated innovations.

    A long autoregression supplies the innovations :math:`\hat e`. Each order is then fitted by
    least squares,

    .. math::

        y_t = \phi_1 y_{t-1} + \dots + \phi_p y_{t-p}
        + \theta_1 \hat e_{t-1} + \dots + \theta_q \hat e_{t-q} + e_t ,

    and scored by :math:`n \log \hat\sigma^2` plus a penalty on p + q. Nothing is optimised.

    Parameters
    ----------
    {parameters}
    criterion : {"bic", "hqic", "aic", "young"}, default="bic"
        The penalty. "young" is instead the log of the trace of the coefficients' covariance,
        which grows when both orders are too high; it ignores `correction`. It does not settle on
        the true order as the series grows, and often takes a long AR for a mixed model.
    correction : {"gauss-newton", "repeat", None}, default="gauss-newton"
        None scores each regression by its residual variance, which favours high orders. "repeat"
        regresses again on the innovations of the best model, and scores each estimate by its own
        exact innovations. "gauss-newton" then takes one such step for the six leading orders.
    long_ar_order : int, optional
        The order of the long autoregression, fitted by Burg's method. By default, three more than
        BIC gives it, and for Young's criterion at least ``max_p + max_q + 2``.

    Attributes
    ----------
    {attributes}
    long_ar_order_ : int
        The order used.
    criteria_ : ndarray
        The criterion in row p and column q, for the series scaled to unit variance.

    References
    ----------
    Hannan (1984), Multivariable ARMA systems and practicable calculations. Qüestiió 8(1). Young's
    criterion follows section 5 of Tunnicliffe Wilson and Piccolo (1983).

    Examples
    --------
    >>> from sk_arma import ARMAProcess, HannanRissanenSelector
    >>> y = ARMAProcess(ar=[0.4, -0.6], ma=[1.0, 0.6]).simulate(500, random_state=0)
    >>> HannanRissanenSelector().fit(y).order_
    (2, 2)
    """

    _method = "Hannan and Rissanen's regressions"

    def __init__(
        self,
        max_p: int = 5,
        max_q: int = 3,
        *,
        d: int | str = 0,
        season_length: int | str | None = None,
        refine: int = 0,
        estimator: Any = None,
        criterion: str = "bic",
        correction: str | None = "gauss-newton",
        long_ar_order: int | None = None,
    ) -> None:
        super().__init__(
            max_p, max_q, d=d, season_length=season_length, refine=refine, estimator=estimator
        )
        self.criterion = criterion
        self.correction = correction
        self.long_ar_order = long_ar_order

    def _check_method(self) -> None:
        check_choice(self.criterion, "criterion", ("bic", "hqic", "aic", "young"))
        check_choice(self.correction, "correction", ("gauss-newton", "repeat", None))
        check_long_order(self.long_ar_order)

    def _identify(self, series: PreparedSeries) -> Ranking:
        z, n, limits = series.z, len(series.z), (series.max_p, series.max_q)
        self.long_ar_order_ = self._memory(series)
        shocks = innovations(z, self.long_ar_order_)
        if self.criterion == "young":
            self.criteria_ = young_criterion(z, shocks, *limits)
            return rank(self.criteria_)
        if self.correction is None:
            misfit = second_stage(z, shocks, *limits)
        else:
            steps = self.correction == "gauss-newton"
            misfit = later_stages(z, shocks, *limits, self.criterion, steps)
        self.criteria_ = penalise(misfit, n, self.criterion)
        return rank(self.criteria_)

    def _method_notes(self) -> list[str]:
        if self.criterion != "young":
            return []
        return [
            "Young's criterion shows only that AR and MA terms are both too many. It often takes a "
            "long autoregression for a mixed model, however long the series."
        ]

    def _memory(self, series: PreparedSeries) -> int:
        """Return the order of the long autoregression."""
        z = series.z
        if self.long_ar_order is not None:
            return require_length(z, int(self.long_ar_order))
        # An order that could copy the long model would have no misfit, and so no trace.
        least = series.max_p + series.max_q + 2 if self.criterion == "young" else 1
        return max(economical_order(z), min(least, len(z) // 2))
