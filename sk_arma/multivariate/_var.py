"""The vector autoregression, and the choice of its order."""

from collections.abc import Sequence

import numpy as np

from .._data import Training
from .._utils import MAX_STATES, FloatArray, check_choice, check_int
from ._columns import Columns, read_columns
from ._forecaster import VectorForecaster
from ._model import VectorModel
from .methods import (
    CRITERIA,
    default_max_order,
    full_structure,
    least_squares_covariances,
    order_criteria,
    whittle,
)


class VAR(VectorForecaster):
    """A vector autoregression, by least squares or by Whittle's recursion.

    ``y[t] = mean + coef @ X[t] + u[t]``, where ``u[t] = ar[0] @ u[t-1] + ... + e[t]``.

    Regressors are removed by least squares first. For estimation, gaps are filled by seeded
    draws given the observed values; forecasts and the likelihood treat them exactly.
    ``VARMA(order=(p, 0))`` estimates everything together, by exact likelihood.

    Parameters
    ----------
    order : int or {"aic", "bic", "hqic"}, default="aic"
        The number of lags, or the criterion that chooses it.
    max_order : int, optional
        The highest order that a criterion considers; by default ``12 * (n / 100)**0.25``. It is
        lowered until each equation has about twice as many rows as coefficients.
    method : {"least-squares", "whittle"}, default="least-squares"
        Whittle's recursion solves the Yule-Walker equations. It is always stationary, but is
        more biased for persistent series.
    d : int or sequence of int, default=0
        How often to difference every series, or each. The coefficients and ``mean_`` are those of
        the differences, so a mean is a drift. Forecasts are of the levels.

    Attributes
    ----------
    order_ : int
    criteria_ : ndarray
        Only when a criterion chose: ``log det sigma`` plus its penalty, for each order from 0.
    ar_ : ndarray of shape (p, n_series, n_series)
    mean_ : ndarray of shape (n_series,)
    coef_ : ndarray of shape (n_series, n_regressors)
    sigma_ : ndarray of shape (n_series, n_series)
        The covariance of ``e``, with no correction for degrees of freedom.

    Notes
    -----
    ``ma_``, ``params_``, ``residuals_``, ``process_``, ``state_space_``, ``loglik_`` and the
    criteria are as for `VARMA`.

    References
    ----------
    Whittle (1963), On the fitting of multivariate autoregressions, Biometrika 50.

    Examples
    --------
    >>> from sk_arma import VAR, VARMAProcess
    >>> Y = VARMAProcess(ar=[[0.6, 0.3], [0.0, 0.5]]).simulate(400, random_state=0)
    >>> model = VAR(order="bic").fit(Y)
    >>> model.order_, model.forecast(3).covariance.shape
    (1, (3, 2, 2))
    """

    def __init__(
        self,
        order: int | str = "aic",
        *,
        max_order: int | None = None,
        method: str = "least-squares",
        d: int | Sequence[int] = 0,
    ) -> None:
        self.order = order
        self.max_order = max_order
        self.method = method
        self.d = d

    def _fit(self, data: Training) -> VectorModel:
        method = check_choice(self.method, "method", ("least-squares", "whittle"))
        columns = read_columns(data, self.d)
        s = columns.s
        longest = default_max_order(columns.count, s)
        if self.max_order is not None:
            longest = check_int(self.max_order, "max_order", high=MAX_STATES // s)
        if isinstance(self.order, str):
            criterion = check_choice(self.order, "order", CRITERIA)
            self.criteria_ = _criteria(columns, longest, criterion, method)
            self.order_ = int(self.criteria_.argmin())
        else:
            self.order_ = check_int(self.order, "order", high=MAX_STATES // s)
            columns.require(self.order_, self.order_ * s, f"a VAR({self.order_})")
        return self._estimate_model(columns, full_structure(s, self.order_, 0), method)


def _criteria(columns: Columns, longest: int, criterion: str, method: str) -> FloatArray:
    """Score each order that the rows can afford, in the data's units."""
    if columns.is_degenerate:
        return np.array([-np.inf])
    count, longest = columns.count, min(longest, columns.longest_var)
    if method == "whittle":
        covariances = [sigma for _, sigma in whittle(columns.filled, longest)]
    else:
        covariances, count = least_squares_covariances(columns.filled, longest), count - longest
    covariances = covariances[: columns.first_coincidence(covariances)]
    return order_criteria(covariances, count, criterion) + columns.log_units
