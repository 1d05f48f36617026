"""Autoregressions by the methods of Burg, Yule and Walker, and least squares."""

from typing import ClassVar

import numpy as np
import pandas as pd

from ..._data import Regression, Training, regress
from ..._numerics import polynomials as poly
from ..._utils import MAX_AR_ORDER, FloatArray, check_choice, check_flag, check_int, warn
from ...base.models import LinearModel, believable
from ...exceptions import BoundaryWarning, EstimationError, UnstableModelWarning
from ..methods import (
    CRITERIA,
    ARPath,
    burg,
    criteria_table,
    criterion_values,
    default_max_order,
    least_squares,
    yule_walker,
)
from ._base import DirectForecaster, complete
from ._generalised import fit_in_turns

_UNSTABLE = 1 - 1e-7  # rounding can put a repeated unit root this far on the stable side
_DAMPED = 50  # the ratio of Yule-Walker's noise variance to Burg's that earns a warning
_SHARP = 1e-3  # below this share of noise, a Burg fit is checked for having none
_UNIT_ROOT = 1e-9  # the mean is the intercept over 1 - sum(ar), which is then mostly rounding
_UNIT_PARTIAL = 1e-12  # likewise for 1 - partial**2, by which stepping down divides

# Yule-Walker's fit is compared with Burg's only where zero padding may be most of its noise.
_LEAST_JUDGED = 16  # values; on fewer, Burg's fit can be nearly exact by chance
_PADDING = 20  # a generous bound on the variance that padding adds, in units of order / n

# The check of a sharp Burg fit reads only the start of a series, which bounds its cost.
_ROWS_A_LAG, _SPARE_ROWS = 10, 1000
_FOLLOWED = 50  # steps for which the fit must carry the series on
_STRAYED = 1e-3  # a forecast error, in standard deviations of the series, that is worth a warning
_NOISELESS = 1e-20  # a share of the variance that only an exact recursion leaves


class _Autoregression(DirectForecaster):
    """A subclass supplies `_estimate`, which calls `_choose` on the variances of all orders."""

    _values_per_lag: ClassVar[float] = 1.0

    def __init__(self, order: int | str = "aic", *, max_order: int | None = None) -> None:
        self.order = order
        self.max_order = max_order

    @property
    def reflection_coefficients_(self) -> FloatArray:
        """The reflection coefficients, signed as partial autocorrelations."""
        ar = self.ar_
        return _reflections(ar) if self._partials is None else self._partials.copy()

    @property
    def criteria_(self) -> pd.DataFrame:
        """The noise variance and every criterion at each order tried. Least is best."""
        if not self.__sklearn_is_fitted__():
            raise self._not_fitted()
        return criteria_table(*self._tried, CRITERIA)

    def _estimate(self, regression: Regression, z: FloatArray, highest: int) -> LinearModel:
        raise NotImplementedError

    def _fit(self, data: Training) -> LinearModel:
        limit = self.max_order
        if limit is not None:
            limit = check_int(limit, "max_order", high=MAX_AR_ORDER)
        automatic = isinstance(self.order, str)
        if automatic:
            check_choice(self.order, "order, unless it is an integer,", CRITERIA)
        highest = 0 if automatic else check_int(self.order, "order", high=MAX_AR_ORDER)
        regression = regress(data)
        self._partials: FloatArray | None = None
        if regression.is_degenerate:
            self.order_, self._tried = highest, (np.zeros(1), regression.count)
            return LinearModel.from_regression(regression, np.zeros(highest), np.empty(0), 0.0)
        spare = regression.spare
        if not automatic:
            needed = int(self._values_per_lag * highest) + 1 + regression.count - spare
            regression.require(needed, f"{self._name}(order={highest})")
        elif limit is None:
            highest = min(default_max_order(regression.count), spare // 3)
        else:
            highest = min(limit, int(spare / (1 + self._values_per_lag)))
        return fit_in_turns(regression, lambda each: self._estimate(each, complete(each), highest))

    def _choose(self, regression: Regression, variances: FloatArray, n: int) -> int:
        """Set `order_` from the variances that n rows of the completed series gave each order."""
        count = min(n, regression.count)  # filled values are no evidence
        self.order_ = len(variances) - 1
        if isinstance(self.order, str):
            variances = believable(variances, regression.spare)
            self.order_ = int(np.argmin(criterion_values(variances, count, self.order)))
        self._tried = variances * regression.scale**2, count
        return self.order_

    def _from_path(self, regression: Regression, path: ARPath) -> LinearModel:
        path = path.truncate(self._choose(regression, path.variances, path.n))
        self._partials = path.partials
        return LinearModel.from_regression(regression, path.ar, np.empty(0), path.sigma2)

    def _by_least_squares(
        self, regression: Regression, z: FloatArray, highest: int, backward: bool, intercept: bool
    ) -> LinearModel:
        path = least_squares(z, highest, backward=backward, intercept=intercept)
        order = self._choose(regression, path.variances, path.n)
        if order < highest:  # a lower order can use more rows
            path = least_squares(z, order, backward=backward, intercept=intercept)
        ar, constant = path.solve(order)
        model = LinearModel.from_regression(regression, ar, np.empty(0), path.variances[-1])
        if intercept:
            if abs(1 - ar.sum()) < _UNIT_ROOT:
                raise EstimationError(
                    "The fit has a unit root, so its intercept is a drift and gives no mean. "
                    'Use intercept=False, or ARIMA with trend="drift".'
                )
            shift = regression.scale * constant / (1 - ar.sum())
            model = model.with_mean(model.mean + shift)
        if poly.reaches(ar, 1, _UNSTABLE):
            warn(
                f"{self._name} gave an unstable AR({order}), with a root on or inside the unit "
                "circle, so its forecasts never settle. Difference the series, or use BurgAR, "
                "which is always stable.",
                UnstableModelWarning,
            )
        return model


class BurgAR(_Autoregression):
    r"""An autoregression fitted by Burg's method: always stable, and nearly unbiased.

    .. math:: y_t = \mu + x_t' \beta + u_t, \qquad u_t = \sum_{j=1}^p \phi_j u_{t-j} + e_t

    Each reflection coefficient in turn minimises the squares of the forward and backward
    prediction errors. The noise variance is the recursion's, as with R's ``var.method=1``.

    Parameters
    ----------
    order : int or {"aic", "aicc", "bic", "hqic", "fpe", "cat"}, default="aic"
        The order, or the criterion that chooses it.
    max_order : int, optional
        The highest order that a criterion may choose, itself at most half of the length n. By
        default ``10 log10(n)``, and at most ``n / 4``.

    Attributes
    ----------
    order_ : int
        The fitted order.
    reflection_coefficients_ : ndarray of shape (p,)
        The fitted model's partial autocorrelations. Signal processing gives them the other sign.
    criteria_ : DataFrame
        The noise variance and every criterion at each order tried.

    Notes
    -----
    Regressors are estimated with the lags, by generalised least squares. For the fit, gaps are
    filled by repeatable draws from a long autoregression. Forecasts treat them exactly.

    References
    ----------
    Brockwell and Davis (2016), *Introduction to Time Series and Forecasting*, section 5.1.2.

    Examples
    --------
    >>> from sk_arma import BurgAR
    >>> from sk_arma.datasets import load_lynx
    >>> import numpy as np
    >>> BurgAR(order=2).fit(np.log10(load_lynx())).ar_.round(4)
    array([ 1.3831, -0.7461])
    """

    def _estimate(self, regression: Regression, z: FloatArray, highest: int) -> LinearModel:
        path = burg(z, highest)
        model = self._from_path(regression, path)
        if self.order_ and path.variances[self.order_] < _SHARP and _strays(z, model.ar):
            warn(
                "The series has no noise: it obeys a recursion with roots on the unit circle. "
                "Burg's method can only approach those, so forecasts will stray from it. "
                "ModifiedCovarianceAR continues it exactly.",
                BoundaryWarning,
            )
        return model


class YuleWalkerAR(_Autoregression):
    r"""An autoregression that has the sample's first autocovariances.

    .. math:: c_k = \sum_{j=1}^p \phi_j c_{k-j}, \quad k = 1, \dots, p

    The fit is always stable, but roots near the unit circle are pulled away from it. Where that
    spoils the fit, it warns. R's ``ar.yw`` multiplies the noise variance by ``n / (n - p - 1)``.

    Parameters
    ----------
    order : int or {"aic", "aicc", "bic", "hqic", "fpe", "cat"}, default="aic"
        The order, or the criterion that chooses it.
    max_order : int, optional
        The highest order that a criterion may choose, itself at most half of the length n. By
        default ``10 log10(n)``, and at most ``n / 4``.

    Attributes
    ----------
    order_ : int
        The fitted order.
    reflection_coefficients_ : ndarray of shape (p,)
        The fitted model's partial autocorrelations. Signal processing gives them the other sign.
    criteria_ : DataFrame
        The noise variance and every criterion at each order tried.

    Notes
    -----
    Regressors are estimated with the lags, by generalised least squares. For the fit, gaps are
    filled by repeatable draws from a long autoregression. Forecasts treat them exactly.

    References
    ----------
    Brockwell and Davis (2016), *Introduction to Time Series and Forecasting*, section 5.1.1.

    Examples
    --------
    >>> from sk_arma import YuleWalkerAR
    >>> from sk_arma.datasets import load_lynx
    >>> import numpy as np
    >>> YuleWalkerAR(order=2).fit(np.log10(load_lynx())).ar_.round(4)
    array([ 1.3504, -0.72  ])
    """

    def _estimate(self, regression: Regression, z: FloatArray, highest: int) -> LinearModel:
        path = yule_walker(z, highest)
        model = self._from_path(regression, path)
        # Padding adds a variance of the order of 1 / n, so only a small one can be mostly that.
        variance, n = path.variances[self.order_], len(z)
        if (
            _LEAST_JUDGED <= n < _PADDING * self.order_ / variance
            # A line or a sine takes two lags to predict.
            and variance > _DAMPED * burg(z, min(max(highest, 2), n // 4)).sigma2
        ):
            warn(
                "The series is almost noiseless, with roots on or near the unit circle. The "
                "Yule-Walker method damps those, so forecasts die away too soon. Use BurgAR or "
                "ModifiedCovarianceAR.",
                BoundaryWarning,
            )
        return model

    def _summary_notes(self) -> list[str]:
        return [*super()._summary_notes(), *self._leakage_notes("BurgAR")]


class LeastSquaresAR(_Autoregression):
    r"""An autoregression fitted by least squares: the covariance method.

    .. math:: \min_\phi \sum_{t=p+1}^n \Big(u_t - \sum_{j=1}^p \phi_j u_{t-j}\Big)^2

    The fit may be unstable, and then warns. A criterion compares all orders on the same rows,
    and its choice is refitted on all that it can use. The noise variance is the mean square.

    Parameters
    ----------
    order : int or {"aic", "aicc", "bic", "hqic", "fpe", "cat"}, default="aic"
        The order, or the criterion that chooses it.
    max_order : int, optional
        The highest order that a criterion may choose, itself at most a third of the length n. By
        default ``10 log10(n)``, and at most ``n / 4``.
    intercept : bool, default=False
        Whether the regression has a constant too, as R's ``ar.ols`` and statsmodels' ``AutoReg``
        do by default. `mean_` is then the mean that it implies, not the sample's.

    Attributes
    ----------
    order_ : int
        The fitted order.
    reflection_coefficients_ : ndarray of shape (p,)
        The fitted model's partial autocorrelations. Signal processing gives them the other sign.
    criteria_ : DataFrame
        The noise variance and every criterion at each order tried.

    Notes
    -----
    Regressors are estimated with the lags, by generalised least squares. For the fit, gaps are
    filled by repeatable draws from a long autoregression. Forecasts treat them exactly.

    References
    ----------
    Tangirala, lecture on the estimation of time-series models.

    Examples
    --------
    >>> from sk_arma import LeastSquaresAR
    >>> from sk_arma.datasets import load_lynx
    >>> import numpy as np
    >>> LeastSquaresAR(order=2).fit(np.log10(load_lynx())).ar_.round(4)
    array([ 1.3844, -0.7479])
    """

    _values_per_lag = 2.0

    def __init__(
        self, order: int | str = "aic", *, max_order: int | None = None, intercept: bool = False
    ) -> None:
        super().__init__(order, max_order=max_order)
        self.intercept = intercept

    def _fit(self, data: Training) -> LinearModel:
        check_flag(self.intercept, "intercept")
        return super()._fit(data)

    def _estimate(self, regression: Regression, z: FloatArray, highest: int) -> LinearModel:
        return self._by_least_squares(regression, z, highest, False, bool(self.intercept))


class ModifiedCovarianceAR(_Autoregression):
    r"""An autoregression fitted by least squares both forward and backward in time.

    .. math::

        \min_\phi \sum_{t=p+1}^n \Big(u_t - \sum_{j=1}^p \phi_j u_{t-j}\Big)^2
        + \Big(u_{t-p} - \sum_{j=1}^p \phi_j u_{t-p+j}\Big)^2

    It places sharp spectral peaks best. The fit may be unstable, and then warns. A criterion
    compares all orders on the same rows, and its choice is refitted on all that it can use.

    Parameters
    ----------
    order : int or {"aic", "aicc", "bic", "hqic", "fpe", "cat"}, default="aic"
        The order, or the criterion that chooses it.
    max_order : int, optional
        The highest order that a criterion may choose, itself at most a third of the length n. By
        default ``10 log10(n)``, and at most ``n / 4``.

    Attributes
    ----------
    order_ : int
        The fitted order.
    reflection_coefficients_ : ndarray of shape (p,)
        The fitted model's partial autocorrelations. Signal processing gives them the other sign.
    criteria_ : DataFrame
        The noise variance and every criterion at each order tried.

    Notes
    -----
    Regressors are estimated with the lags, by generalised least squares. For the fit, gaps are
    filled by repeatable draws from a long autoregression. Forecasts treat them exactly.

    References
    ----------
    Tangirala, lecture on the estimation of time-series models.

    Examples
    --------
    >>> from sk_arma import ModifiedCovarianceAR
    >>> from sk_arma.datasets import load_lynx
    >>> import numpy as np
    >>> ModifiedCovarianceAR(order=2).fit(np.log10(load_lynx())).ar_.round(4)
    array([ 1.3824, -0.7461])
    """

    _values_per_lag = 2.0

    def _estimate(self, regression: Regression, z: FloatArray, highest: int) -> LinearModel:
        return self._by_least_squares(regression, z, highest, True, False)


def _strays(z: FloatArray, ar: FloatArray) -> bool:
    """Tell whether a series obeys an exact recursion, and `ar` fails to carry it on."""
    p, polynomial = len(ar), poly.ar_polynomial(ar)
    z = z[: _ROWS_A_LAG * p + _SPARE_ROWS]
    errors = np.convolve(z, polynomial, "valid")[:_FOLLOWED]
    if np.abs(poly.divide(errors, polynomial, len(errors))).max() < _STRAYED:
        return False
    return bool(least_squares(z, min(p + 1, len(z) // 4)).variances[-1] < _NOISELESS)


def _reflections(ar: FloatArray) -> FloatArray:
    """Return the reflection coefficients of `ar`, which need not be stable.

    Levinson's recursion cannot be undone past one of size 1, so those of lower lags are NaN.
    """
    partials = np.full(len(ar), np.nan)
    for fit in poly.step_down(ar):
        partials[len(fit) - 1] = last = fit[-1]
        if abs(1 - last * last) < _UNIT_PARTIAL:
            break
    return partials
