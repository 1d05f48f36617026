"""Orders from the covariance matrix of forecasts."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..._numerics import polynomials as poly
from ..._utils import (
    MAX_AR_ORDER,
    MAX_ORDER,
    FloatArray,
    check_choice,
    check_flag,
    check_probability,
    to_float,
)
from ...estimators.methods import (
    burg,
    burg_order,
    economical_order,
    longest_memory,
    stabilise,
    yule_walker,
)
from ...process import ARMAProcess
from ..tables import (
    G_ESTIMATES,
    Ranking,
    best_memory,
    g_matrix,
    label,
    rank_by_bic,
    rank_sequentially,
    with_filter,
)
from ._base import OrderSelector
from ._long_order import check_long_order, require_length
from ._prepared_series import PreparedSeries

_MEMORY_STEP = 2  # lags either side of the usual memory, since a wrong one makes a wrong order lead
_LONG_MODELS = {"burg": burg, "yule-walker": yule_walker}


class GMatrixOrderSelector(OrderSelector):
    r"""Choose ARMA orders from G, the covariance matrix of the forecasts made at one origin.

    The forecasts of an ARMA(p, q) obey its AR recursion beyond lead q, which makes G singular.
    With the weights :math:`\psi` of a long autoregression, the misfit of an order is

    .. math::

        d(p, q) = N \min_\phi \sum_{j > q}
        (\psi_j - \phi_1 \psi_{j-1} - \dots - \phi_p \psi_{j-p})^2 .

    Parameters
    ----------
    {parameters}
    estimate : {"burg", "yule-walker", "direct", "spectral", "regression"}, default="burg"
        How G is estimated: from a long autoregression by either of the first two methods, from
        the sample autocovariances, from a Parzen window spectrum, or by least squares of the
        future on the past. Burg's is the most accurate near the unit circle.
    rule : {"bic", "sequential"}, default="bic"
        "bic" minimises :math:`N \log(1 + d(p, q) / N) + (p + q) \log N`. "sequential" takes equal
        orders, up to the smaller of `max_p` and `max_q`, at the last significant `delta_`. Its
        statistic is the largest later delta, or the test's limit if that is more.
    inverse : bool, default=False
        Whether to analyse the inverse process, which shows strong MA terms more clearly.
    long_ar_order : int, optional
        The memory M. By default 1, 3 or 5 more than the order that BIC gives an autoregression,
        whichever has the best preliminary model by BIC. For the sequential rule, twice the AIC
        order. Either is raised above ``max_p + max_q``, or else above `max_p`, unless that gives
        a worse order. At most 100 for the spectral estimate.
    alpha : float, default=0.01
        The level of the sequential rule's tests.
    filter : "ar" or array-like, optional
        Fit each order to the inverse series, divided by a polynomial (the paper's equation 12.2).
        "ar" takes each order's own preliminary AR part, which makes the estimates efficient. Or
        give a stable polynomial in ascending powers of B, such as ``[1, -0.9]``, to stress the
        frequencies at which it is small. ``d(p, q)`` is then N times the share by which that fit's
        errors exceed those of the long autoregression. It needs the default `rule` and `inverse`,
        and an `estimate` from a long autoregression.

    Attributes
    ----------
    {attributes}
    long_ar_order_ : int
        The memory used.
    prediction_variances_ : ndarray
        The diagonal of G: the variance of the forecast at leads 1, 2, ...
    d_ : ndarray
        ``d(k, k)`` for k from 0.
    delta_ : ndarray
        ``delta_[k-1]`` is ``d_[k-1] - d_[k]``. Beyond the true order, and up to M / 2, it is
        about chi-squared on 2 degrees of freedom for an autoregression, and larger with MA terms.
    partial_correlations_ : ndarray
        ``sqrt(delta_ / (d_[:-1] + N))``, which cuts off at the true order.
    d_array_ : ndarray
        ``d(p, q)`` in row p and column q. An order with p of M or more (p + q, with `inverse`)
        copies the long autoregression, so under the default memory its cell is NaN.

    Notes
    -----
    `table` offers ``"d_array"`` and ``"equal_orders"``.

    References
    ----------
    Tunnicliffe Wilson and Piccolo (1983), A unified approach to ARMA model identification and
    preliminary estimation. MRC Technical Summary Report 2592.

    Examples
    --------
    >>> from sk_arma import ARMAProcess, GMatrixOrderSelector
    >>> y = ARMAProcess(ar=[1.3, -0.7], ma=[0.7]).simulate(500, random_state=0)
    >>> GMatrixOrderSelector().fit(y).order_
    (2, 1)
    """

    _method = "the G-matrix"

    def __init__(
        self,
        max_p: int = 5,
        max_q: int = 3,
        *,
        d: int | str = 0,
        season_length: int | str | None = None,
        refine: int = 0,
        estimator: Any = None,
        estimate: str = "burg",
        rule: str = "bic",
        inverse: bool = False,
        long_ar_order: int | None = None,
        alpha: float = 0.01,
        filter: Any = None,
    ) -> None:
        super().__init__(
            max_p, max_q, d=d, season_length=season_length, refine=refine, estimator=estimator
        )
        self.estimate = estimate
        self.rule = rule
        self.inverse = inverse
        self.long_ar_order = long_ar_order
        self.alpha = alpha
        self.filter = filter

    @property
    def preliminary_(self) -> ARMAProcess:
        """The method's own estimates at the chosen order, stationary and invertible."""
        if not self.__sklearn_is_fitted__() or self._skipped:
            return self._chosen.process_
        analysis = self._analysis
        inflation = 1 + analysis.d_array[self.order_] / analysis.n
        return ARMAProcess(*analysis.preliminary(self.order_), analysis.sigma2 * inflation)

    def _check_method(self) -> None:
        check_choice(self.estimate, "estimate", G_ESTIMATES)
        check_choice(self.rule, "rule", ("bic", "sequential"))
        check_flag(self.inverse, "inverse")
        check_probability(self.alpha, "alpha")
        check_long_order(
            self.long_ar_order, MAX_ORDER if self.estimate == "spectral" else MAX_AR_ORDER
        )
        if self.filter is not None:
            _check_filter(self.filter)
            if self.rule != "bic" or self.inverse or self.estimate not in _LONG_MODELS:
                raise ValueError(
                    'filter needs rule="bic", inverse=False and estimate="burg" or "yule-walker". '
                    "Change those, or leave filter at None."
                )

    def _identify(self, series: PreparedSeries) -> Ranking:
        z, limits = series.z, (series.max_p, series.max_q)
        analyses = {
            memory: g_matrix(z, *limits, memory, self.estimate, bool(self.inverse))
            for memory in self._memories(z, *limits)
        }
        for memory, analysis in analyses.items() if self.filter is not None else ():
            long_ar = stabilise(_LONG_MODELS[self.estimate](z, memory).ar)
            analyses[memory] = with_filter(analysis, long_ar, _check_filter(self.filter))
        self.long_ar_order_ = memory = best_memory(z, analyses, *limits)
        found = analyses[memory]
        found = dataclasses.replace(found, sigma2=found.sigma2 * series.regression.scale**2)
        self._analysis = found
        self.prediction_variances_ = found.prediction_variances
        self.d_, self.delta_, self.d_array_ = found.d, found.delta, found.d_array
        if self.long_ar_order is None:
            p, q = np.indices(found.d_array.shape)
            is_copy = (p + q if self.inverse else p) >= memory
            self.d_array_ = np.where(is_copy, np.nan, found.d_array)
        self.partial_correlations_ = found.partial_correlations
        if self.rule == "bic":
            return rank_by_bic(found)
        return rank_sequentially(found, memory, self.alpha)

    def _memories(self, z: FloatArray, max_p: int, max_q: int) -> list[int]:
        """Return the orders of long autoregression to try, the preferred one first.

        Some exceed the orders of the grid, which could otherwise copy it and have no misfit.
        """
        if self.long_ar_order is not None:
            regression = self.estimate == "regression"
            return [require_length(z, int(self.long_ar_order), regression=regression)]
        if self.rule == "sequential":
            wanted = [max(2 * burg_order(z, "aic"), max_p + max_q + 1, 2)]
        else:
            usual = economical_order(z)
            wanted = [usual, usual - _MEMORY_STEP, usual + _MEMORY_STEP]
            wanted += [max(usual, max_p + max_q + 1), max(usual, max_p + 1)]
        longest = longest_memory(len(z))
        return list(dict.fromkeys(min(memory, longest) for memory in wanted if memory >= 1))

    def _method_notes(self) -> list[str]:
        """Say if the sequential rule stopped at the grid, although a later delta is significant."""
        k = self.order_[0]
        later = self.delta_[k : max(self.long_ar_order_ // 2, 1)]
        is_capped = k == min(self.d_array_.shape) - 1
        if (
            self.rule == "sequential"
            and is_capped
            and (later > special.chdtri(2, self.alpha)).any()
        ):
            return [
                f"The sequential rule was capped at {k} by the smaller of max_p and max_q, but a "
                "later delta is significant. Raise both."
            ]
        return []

    def _tables(self) -> dict[str, pd.DataFrame]:
        equal = {
            "d": self.d_,
            "delta": np.append(np.nan, self.delta_),
            "partial_correlation": np.append(np.nan, self.partial_correlations_),
        }
        return {
            "d_array": label(self.d_array_),
            "equal_orders": pd.DataFrame(equal).rename_axis(index="order"),
        }


def _check_filter(value: Any) -> FloatArray | None:
    """Return the analyst's polynomial, or None for "ar"."""
    if isinstance(value, str):
        check_choice(value, "filter, unless it is a polynomial,", ("ar",))
        return None
    polynomial = to_float(value, "filter", allow_nan=False)
    is_polynomial = polynomial.ndim == 1 and 0 < len(polynomial) <= MAX_ORDER and polynomial[0] == 1
    if not (is_polynomial and poly.is_stationary(-polynomial[1:])):
        raise ValueError(
            "filter must be a polynomial in ascending powers of B, from a leading 1, with its "
            f"roots outside the unit circle, such as [1, -0.9]; got {value!r}."
        )
    return polynomial
