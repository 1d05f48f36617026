"""ARMA models fitted without an optimiser."""

from typing import Any

import numpy as np

from ..._data import Regression, Training, regress
from ..._utils import (
    MAX_AR_ORDER,
    MAX_ORDER,
    FloatArray,
    check_choice,
    check_int,
    is_sequence,
    warn,
)
from ...base.models import LinearModel
from ...exceptions import UnstableModelWarning
from ..methods import (
    CORRECTIONS,
    METHODS,
    ARMAEstimate,
    ARPath,
    burg,
    default_long_order,
    durbin,
    hannan_rissanen,
    innovations,
    leaks,
    moments,
    sample_autocovariances,
    yule_walker,
)
from ._base import DirectForecaster, complete
from ._generalised import fit_in_turns


class _DirectARMA(DirectForecaster):
    """A subclass supplies `_estimate`, and `_check` if it has options."""

    order: Any

    def _check(self, p: int, q: int) -> int:
        """Check the options, and return how many residuals of the regression the method needs."""
        return p + q + 1

    def _estimate(self, z: FloatArray, p: int, q: int) -> ARMAEstimate:
        raise NotImplementedError

    def _orders(self) -> tuple[int, int]:
        order = self.order
        if not (is_sequence(order) and len(order) == 2):
            raise ValueError(
                f"order must be the integers (p, q); got {order!r}. For differences use ARIMA."
            )
        p = check_int(order[0], "order's p", high=MAX_ORDER)
        q = check_int(order[1], "order's q", high=MAX_ORDER)
        self.order_: Any = p, q
        return p, q

    def _fit(self, data: Training) -> LinearModel:
        p, q = self._orders()
        needed, regression = self._check(p, q), regress(data)
        # Regressors take degrees of freedom, but none of the rows that the lags need.
        regression.require(max(needed, p + q + regression.basis.shape[1]) + 1, self._title)
        return fit_in_turns(regression, lambda each: self._fit_errors(each, p, q))

    @property
    def _title(self) -> str:
        return f"{self._name}(order={self.order_})"

    def _fit_errors(self, regression: Regression, p: int, q: int) -> LinearModel:
        if regression.is_degenerate:
            fit = ARMAEstimate(np.zeros(p), np.zeros(q), 0.0)
        else:
            fit = self._estimate(complete(regression), p, q)
        self._departures = _departures(fit)
        if self._departures:
            warn(f"{self._title}: {' '.join(self._departures)}", UnstableModelWarning)
        return LinearModel.from_regression(regression, fit.ar, fit.ma, fit.sigma2)

    def _summary_notes(self) -> list[str]:
        return [*self._departures, *super()._summary_notes()]


class HannanRissanenARMA(_DirectARMA):
    r"""An ARMA model fitted by two regressions, and made efficient by a third.

    The residuals :math:`a_t` of a long autoregression stand in for the noise in

    .. math:: u_t = \sum_{j=1}^p \phi_j u_{t-j} + \sum_{j=1}^q \theta_j a_{t-j} + e_t.

    The fit is always stationary and invertible: roots are reflected if need be, and a correction
    is shortened until it keeps them so. With q = 0 it is plain least squares.

    Parameters
    ----------
    order : tuple, default=(1, 1)
        ``(p, q)``.
    correction : {"gauss-newton", "filtered", None}, default="gauss-newton"
        Hannan and Rissanen's third stage, a Gauss-Newton step on the squared residuals, taken
        twice; or the regression repeated on series divided by the MA polynomial, after Tunnicliffe
        Wilson and Piccolo. In large samples either is as precise as maximum likelihood. Both start
        from Burg's long autoregression. None is the textbook estimate, from Yule-Walker's.
    long_ar_order : int, optional
        At least p. By default it is q more than the AIC order, or with a correction than twice
        that, and Burg's autoregression replaces Yule-Walker's where its bias would show.

    Attributes
    ----------
    order_ : tuple
        ``(p, q)``.
    long_ar_order_ : int
        The order of the long autoregression; 0 if none was needed.

    Notes
    -----
    Regressors are estimated with the lags, by generalised least squares. For the fit, gaps are
    filled by repeatable draws from a long autoregression. Forecasts treat them exactly.

    References
    ----------
    Hannan and Rissanen (1982), Recursive estimation of mixed autoregressive-moving average order,
    *Biometrika* 69, 81-94.

    Examples
    --------
    >>> from sk_arma import HannanRissanenARMA
    >>> from sk_arma.datasets import load_lake_huron
    >>> model = HannanRissanenARMA(order=(1, 1)).fit(load_lake_huron())
    >>> model.ar_.round(2), model.ma_.round(2)
    (array([0.77]), array([0.28]))
    """

    def __init__(
        self,
        order: tuple[int, int] = (1, 1),
        *,
        correction: str | None = "gauss-newton",
        long_ar_order: int | None = None,
    ) -> None:
        self.order = order
        self.correction = correction
        self.long_ar_order = long_ar_order

    def _check(self, p: int, q: int) -> int:
        check_choice(self.correction, "correction", CORRECTIONS)
        self._instruments = "efficient" if self.correction or not q else "estimated lags"
        self.long_ar_order_ = 0
        long = _check_long(self.long_ar_order, "long_ar_order", max(p, 1), p + q)
        return long + p + 2 * q + 1 if q else 2 * p + 1

    def _estimate(self, z: FloatArray, p: int, q: int) -> ARMAEstimate:
        if q:
            # A longer model overfits the noise, and only a correction removes that bias.
            default = default_long_order(z, p, q, 2 if self.correction else 1)
            self.long_ar_order_ = int(self.long_ar_order or min(default, len(z) - p - 2 * q - 1))
        long = _long_model(z, self.long_ar_order_, self.long_ar_order, self.correction is None)
        return hannan_rissanen(z, p, q, long.ar, self.correction)


class InnovationsARMA(_DirectARMA):
    r"""An ARMA model read from the weights of a long moving average.

    The innovations algorithm turns the sample autocovariances into weights :math:`\psi_j`, and

    .. math:: \psi_j = \theta_j + \sum_{i=1}^p \phi_i \psi_{j-i}, \quad j = 1, \dots, p + q,

    with :math:`\theta_j = 0` beyond q, gives the coefficients. It is less precise than maximum
    likelihood, and its standard errors say so. Unstable roots are reflected, AR ones with a
    warning.

    Parameters
    ----------
    order : tuple, default=(1, 1)
        ``(p, q)``.
    long_ma_order : int, optional
        The steps of the algorithm, at least p + q. The estimate is consistent only if they grow
        with the length. By default q more than twice the order of the best autoregression by AIC.
        The default also guards against the bias of the sample autocovariances, which is large
        when the spectrum spans several decades: it then takes those of Burg's autoregression.

    Attributes
    ----------
    order_ : tuple
        ``(p, q)``.
    long_ma_order_ : int
        The number of steps taken.

    Notes
    -----
    Regressors are estimated with the lags, by generalised least squares. For the fit, gaps are
    filled by repeatable draws from a long autoregression. Forecasts treat them exactly.

    References
    ----------
    Brockwell and Davis (2016), *Introduction to Time Series and Forecasting*, section 5.1.3.

    Examples
    --------
    >>> from sk_arma import InnovationsARMA
    >>> from sk_arma.datasets import load_lake_huron
    >>> model = InnovationsARMA(order=(1, 1), long_ma_order=17).fit(load_lake_huron())
    >>> model.ar_.round(4), model.ma_.round(4)
    (array([0.7234]), array([0.3596]))
    """

    _instruments = "first lags"

    def __init__(
        self, order: tuple[int, int] = (1, 1), *, long_ma_order: int | None = None
    ) -> None:
        self.order = order
        self.long_ma_order = long_ma_order

    def _check(self, p: int, q: int) -> int:
        self.long_ma_order_ = 0
        return _check_long(self.long_ma_order, "long_ma_order", max(p + q, 1), p + q) + 1

    def _estimate(self, z: FloatArray, p: int, q: int) -> ARMAEstimate:
        if p + q:
            self.long_ma_order_ = int(self.long_ma_order or default_long_order(z, p, q, 2))
        return innovations(z, p, q, _long_model(z, self.long_ma_order_, self.long_ma_order, True))


class MomentsARMA(_DirectARMA):
    r"""The ARMA model that has the sample's autocovariances at lags 0 to p + q.

    The AR part solves the extended Yule-Walker equations,

    .. math:: c_k = \sum_{j=1}^p \phi_j c_{k-j}, \quad k = q + 1, \dots, q + p,

    which is the instrumental-variable estimate. The MA part is the invertible one that has the
    autocovariances left after that filter. With MA terms it is far less precise than maximum
    likelihood, and its standard errors say so. They do not cover its bias, which is large when the
    spectrum spans several decades; `summary` tells when.

    Either step may have no solution: no MA(1), say, has a first autocorrelation above 0.5. Then an
    `UnstableModelWarning` says which, and the fit is a nearby stationary, invertible model.

    Parameters
    ----------
    order : tuple, default=(1, 1)
        ``(p, q)``.

    Attributes
    ----------
    order_ : tuple
        ``(p, q)``.

    Notes
    -----
    Regressors are estimated with the lags, by generalised least squares. For the fit, gaps are
    filled by repeatable draws from a long autoregression. Forecasts treat them exactly.

    References
    ----------
    Box and Jenkins (1976), *Time Series Analysis: Forecasting and Control*.

    Examples
    --------
    >>> from sk_arma import MomentsARMA
    >>> from sk_arma.datasets import load_lake_huron
    >>> model = MomentsARMA(order=(1, 1)).fit(load_lake_huron())
    >>> model.process_.acf(2).round(3)
    array([1.   , 0.832, 0.61 ])
    """

    _instruments = "autocorrelations"

    def __init__(self, order: tuple[int, int] = (1, 1)) -> None:
        self.order = order

    def _estimate(self, z: FloatArray, p: int, q: int) -> ARMAEstimate:
        return moments(sample_autocovariances(z, p + q), p, q)

    def _summary_notes(self) -> list[str]:
        return [*super()._summary_notes(), *self._leakage_notes("HannanRissanenARMA")]


class DurbinMA(_DirectARMA):
    r"""A moving average fitted through a long autoregression.

    .. math:: y_t = \mu + x_t' \beta + e_t + \sum_{j=1}^q \theta_j e_{t-j}

    The fit is always invertible. Roots near the unit circle are pulled away from it.

    Parameters
    ----------
    order : int, default=1
        q.
    method : {"inverse", "regression"}, default="inverse"
        "inverse" (Durbin 1959) fits an AR(q) by Yule-Walker to the coefficients of a long Burg
        autoregression, and in large samples is as precise as maximum likelihood. "regression"
        (Durbin 1960) regresses a long Yule-Walker model's predictions on its lagged residuals.
    long_ar_order : int, optional
        At least q. By default it is q more than twice the AIC order, and Burg's autoregression
        replaces Yule-Walker's where its bias would show.

    Attributes
    ----------
    order_ : int
        q.
    long_ar_order_ : int
        The order of the long autoregression; 0 if none was needed.

    Notes
    -----
    Regressors are estimated with the lags, by generalised least squares. For the fit, gaps are
    filled by repeatable draws from a long autoregression. Forecasts treat them exactly.

    References
    ----------
    Durbin (1959), Efficient estimation of parameters in moving-average models, *Biometrika* 46.

    Durbin (1960), The fitting of time-series models, *Rev. Int. Statist. Inst.* 28, 233-244.

    Examples
    --------
    >>> from sk_arma import ARMAProcess, DurbinMA
    >>> y = ARMAProcess(ma=[0.6]).simulate(5000, random_state=0)
    >>> DurbinMA(order=1).fit(y).ma_.round(1)
    array([0.6])
    """

    def __init__(
        self, order: int = 1, *, method: str = "inverse", long_ar_order: int | None = None
    ) -> None:
        self.order = order
        self.method = method
        self.long_ar_order = long_ar_order

    def _orders(self) -> tuple[int, int]:
        self.order_ = check_int(self.order, "order", high=MAX_ORDER)
        return 0, self.order_

    def _check(self, p: int, q: int) -> int:
        inverse = check_choice(self.method, "method", METHODS) == "inverse"
        self._instruments = "efficient" if inverse else "first lags"
        self.long_ar_order_ = 0
        long = _check_long(self.long_ar_order, "long_ar_order", max(q, 1), q)
        return long + 1 + (0 if inverse else 2 * q)

    def _estimate(self, z: FloatArray, p: int, q: int) -> ARMAEstimate:
        if q:
            self.long_ar_order_ = int(self.long_ar_order or default_long_order(z, p, q, 2))
        long = _long_model(z, self.long_ar_order_, self.long_ar_order, self.method == "regression")
        return durbin(z, q, long.ar, self.method)


def _check_long(value: Any, name: str, low: int, least_default: int) -> int:
    """Return the long model's order if it is given, and else the least that it may become."""
    return least_default if value is None else check_int(value, name, low=low, high=MAX_AR_ORDER)


def _long_model(z: FloatArray, order: int, given: int | None, textbook: bool) -> ARPath:
    """Fit the long autoregression by Burg's method, or for a `textbook` one by Yule-Walker's.

    Unless its order was `given`, the second yields to the first where its bias would show.
    """
    by_burg = not textbook or (given is None and leaks(z, order))
    return burg(z, order) if by_burg else yule_walker(z, order)


def _departures(fit: ARMAEstimate) -> list[str]:
    """Say how the fit differs from the method's own answer."""
    notes = []
    if fit.ar_unsolved:
        notes.append(
            "The equations for the AR part have no solution: they contradict each other, so they "
            "were met as nearly as possible."
        )
    if fit.ar_reflected:
        notes.append(
            "The equations for the AR part have no stationary solution, so its roots were "
            "reflected in the unit circle."
        )
    if fit.ma_shrunk:
        notes.append(
            "The equations for the MA part have no solution: no moving average of this order has "
            "such autocorrelations, so they were shrunk until one did."
        )
    return [*notes, "Try other orders, or ARIMA."] if notes else []
