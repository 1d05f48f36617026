"""Orders from the pattern in the GPAC array."""

from typing import Any

import numpy as np
import pandas as pd

from ..._utils import check_choice, check_flag, to_float
from ...estimators.methods import near_unit_factor
from ..tables import (
    GPAC_ESTIMATES,
    GPAC_MARGIN,
    Ranking,
    Verdict,
    check_patterns,
    gpac,
    rank,
    w_statistic,
)
from ._base import OrderSelector
from ._prepared_series import PreparedSeries

_CHECKED = 3  # orders with the least W that the checks may fit, each by exact likelihood


class GPACSelector(OrderSelector):
    r"""Choose ARMA orders from the generalised partial autocorrelation (GPAC) array.

    The entry in row q and column p is the last AR coefficient of an ARMA(p, q) fit. At the true
    order its column is constant from there down, and its row is zero to the right. Orders are
    ranked by :math:`W = (w_c C + w_z Z) / |m|`, where m and C are the weighted mean and standard
    deviation of four entries down, and Z is the weighted root mean square of three to the right.

    The array has no column for p = 0, so two checks come first. A series that passes the
    Ljung-Box test (25 lags, 5%) is white noise. If its ACF cuts off by lag `max_q`, BIC decides
    among the moving averages that allows, autoregressions as short, and the order with least W.
    Should that order lose, the next two compete as well. An order chosen by these checks or by
    `screen` has the statistic 0 in `ranking_`.

    Parameters
    ----------
    {parameters}
    estimate : {"tsay-tiao", "yule-walker"}, default="tsay-tiao"
        Iterated regressions started from Burg's estimates, or the extended Yule-Walker equations,
        which fail near the unit circle.
    prefilter : bool, default=False
        Whether to remove first the factors of a Burg AR(10) whose reciprocal roots exceed 0.95 in
        modulus, since they mask the rest. Their degree is added back to p. Nothing is removed
        if it would exceed `max_p`. On Box and Jenkins's Series C and E, the leading orders are
        the paper's without it, but not with it.
    weights : tuple, default=(1.0, 1.0)
        :math:`(w_c, w_z)`.
    screen : bool, default=True
        Whether to check the leading order by exact-likelihood BIC. It yields to a smaller one of
        the first three by W that has a lower BIC, and is nested in it or fits about as well. It
        also yields to one of those three, or to an adjacent order, that fits better and has a BIC
        lower by 10. False is the paper's method, which can miss a small last coefficient in
        thousands of values.

    Attributes
    ----------
    {attributes}
    gpac_ : ndarray of shape (max_q + 4, max_p + 3)
        The array, in row q and column ``p - 1``, after any prefilter. NaN where undefined.
    w_ : ndarray of shape (max_q + 1, max_p)
        The W statistic, laid out in the same way.
    prefilter_ : ndarray
        The polynomial removed, in ascending powers of B; ``[1.]`` if there is none.

    Notes
    -----
    `table` offers ``"gpac"`` and ``"w"``.

    References
    ----------
    Woodward and Gray, ARMA model identification using the generalized partial autocorrelation
    array. Southern Methodist University, technical report SMU/DS/TR-222.

    Examples
    --------
    >>> from sk_arma import ARMAProcess, GPACSelector
    >>> y = ARMAProcess(ar=[1.3, -0.7], ma=[0.7]).simulate(500, random_state=0)
    >>> GPACSelector().fit(y).order_
    (2, 1)
    """

    _method = "the GPAC array"

    def __init__(
        self,
        max_p: int = 5,
        max_q: int = 3,
        *,
        d: int | str = 0,
        season_length: int | str | None = None,
        refine: int = 0,
        estimator: Any = None,
        estimate: str = "tsay-tiao",
        prefilter: bool = False,
        weights: tuple[float, float] = (1.0, 1.0),
        screen: bool = True,
    ) -> None:
        super().__init__(
            max_p, max_q, d=d, season_length=season_length, refine=refine, estimator=estimator
        )
        self.estimate = estimate
        self.prefilter = prefilter
        self.weights = weights
        self.screen = screen

    def _check_method(self) -> None:
        check_choice(self.estimate, "estimate", GPAC_ESTIMATES)
        check_flag(self.prefilter, "prefilter")
        check_flag(self.screen, "screen")
        weights = to_float(self.weights, "weights", allow_nan=False)
        if weights.shape != (2,) or weights.min() < 0 or weights.max() == 0:
            raise ValueError(
                f"weights must be two numbers of at least 0, not both 0; got {self.weights!r}."
            )

    def _identify(self, series: PreparedSeries) -> Ranking:
        z, max_p, max_q = series.z, series.max_p, series.max_q
        self.prefilter_ = np.ones(1)
        if self.prefilter:
            factor = near_unit_factor(z)
            if len(factor) - 1 <= max_p:
                z = np.convolve(z, factor, "valid")
                z, self.prefilter_ = z - z.mean(), factor
        degree = len(self.prefilter_) - 1
        self.gpac_ = gpac(z, max_q + 1 + GPAC_MARGIN, max_p + GPAC_MARGIN, self.estimate)
        self.w_ = w_statistic(self.gpac_, (float(self.weights[0]), float(self.weights[1])))

        rest = np.full((max_p - degree + 1, max_q + 1), np.inf)
        rest[1:] = self.w_.T[: max_p - degree]
        if np.ptp(z) > 0:
            patterns = [order for order in rank(rest).leaders(_CHECKED) if rest[order] < np.inf]
            verdict = check_patterns(z, patterns, (max_p - degree, max_q), bool(self.screen))
        else:
            verdict = Verdict((0, 0), "the prefilter leaves nothing")
        statistic = np.vstack((np.full((degree, max_q + 1), np.inf), rest))
        reasons = {
            (p, q): "p is below the prefilter's degree" if p < degree else "no W without an AR term"
            for p, q in np.ndindex(degree + 1, max_q + 1)
        }
        if verdict is not None:
            order = verdict.order[0] + degree, verdict.order[1]
            statistic[order], reasons[order] = 0.0, verdict.reason
        return rank(statistic, reasons)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {
            name: pd.DataFrame(array, columns=range(1, array.shape[1] + 1)).rename_axis(
                index="q", columns="p"
            )
            for name, array in (("gpac", self.gpac_), ("w", self.w_))
        }
