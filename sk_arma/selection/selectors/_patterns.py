"""Selectors that look for the corner of a region of zeros in a table."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ...estimators.methods import burg_order, longest_memory
from ..tables import (
    PatternTable,
    Ranking,
    autocorrelations,
    corner,
    esacf,
    hankel_misfit,
    label,
    past_and_future,
    penalise,
    rank,
    scan,
    table_shape,
)
from ._base import OrderSelector, documented
from ._long_order import check_long_order, require_length
from ._prepared_series import Problem

LEVEL = 0.05  # of the tests behind the symbols
_TABLE_SHARE = 0.25  # of the misfit; the rest is the joint test's, which is less noisy


class PatternSelector(OrderSelector):
    """A subclass computes its table, which is stored under the name `_table` and an underscore."""

    _table: ClassVar[str]

    def _compute(self, problem: Problem) -> PatternTable:
        raise NotImplementedError

    def _identify(self, problem: Problem) -> Ranking:
        table = self._compute(problem)
        setattr(self, f"{self._table}_", table.values)
        self.p_values_ = table.p_values
        misfit = table.misfit
        if (joint := hankel_misfit(problem.z, problem.max_p, problem.max_q)) is not None:
            misfit = _TABLE_SHARE * misfit + (1 - _TABLE_SHARE) * joint
        return rank(penalise(misfit, len(problem.z)))

    def _tables(self) -> dict[str, pd.DataFrame]:
        symbols = np.select([self.p_values_ < LEVEL, self.p_values_ >= LEVEL], ["x", "o"], "?")
        return {
            self._table: label(getattr(self, f"{self._table}_")),
            "p_values": label(self.p_values_),
            "symbols": label(symbols),
        }


@documented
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

    Attributes
    ----------
    {attributes}
    esacf_ : ndarray
        The correlations, in row p and column q.
    p_values_ : ndarray
        Of each being zero, by Bartlett's formula. As is customary they take the coefficients as
        known, so they are too small when the last one is well below 1 in size.

    Notes
    -----
    `table` offers ``"esacf"``, ``"p_values"`` and ``"symbols"`` (x if significant at 5%, else o).

    References
    ----------
    Tsay and Tiao (1984), Consistent estimates of autoregressive parameters and extended sample
    autocorrelation function for stationary and nonstationary ARMA models. JASA 79, 84-96.

    Examples
    --------
    >>> from sk_arma import ARMAProcess, ESACFSelector
    >>> y = ARMAProcess(ar=[1.3, -0.7], ma=[0.7]).simulate(500, random_state=0)
    >>> ESACFSelector().fit(y).order_
    (2, 1)
    """

    _table = "esacf"

    def _compute(self, problem: Problem) -> PatternTable:
        return esacf(problem.z, problem.max_p, problem.max_q)


@documented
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

    _table = "scan"

    def _compute(self, problem: Problem) -> PatternTable:
        return scan(problem.z, problem.max_p, problem.max_q)


@documented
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

    _table = "determinants"

    def _compute(self, problem: Problem) -> PatternTable:
        z, limits = problem.z, (problem.max_p, problem.max_q)
        return corner(autocorrelations(z, sum(table_shape(*limits))), len(z), *limits)


@documented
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

    _table = "squared_correlations"

    def __init__(
        self,
        max_p: int = 5,
        max_q: int = 3,
        *,
        d: int = 0,
        refine: int = 0,
        estimator: Any = None,
        long_ar_order: int | None = None,
    ) -> None:
        super().__init__(max_p, max_q, d=d, refine=refine, estimator=estimator)
        self.long_ar_order = long_ar_order

    def _check_method(self) -> None:
        check_long_order(self.long_ar_order)

    def _compute(self, problem: Problem) -> PatternTable:
        z, limits = problem.z, (problem.max_p, problem.max_q)
        if self.long_ar_order is None:
            self.long_ar_order_ = min(
                max(burg_order(z, "aic"), sum(limits) + 1), longest_memory(len(z))
            )
        else:
            self.long_ar_order_ = require_length(z, int(self.long_ar_order), 3)
        return past_and_future(z, *limits, self.long_ar_order_)
