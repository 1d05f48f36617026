"""Seasonal ARIMA by exact maximum likelihood."""

import dataclasses
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import optimize

from ..._data import BoxCox, Training, check_domain, regress
from ..._utils import MAX_STARTS, FloatArray, check_choice, check_int, warn
from ...base import UnivariateForecaster
from ...base.models import LinearModel, boundary_notes, undoes_difference
from ...exceptions import BoundaryWarning, ConvergenceWarning, EstimationError
from ._likelihood import Candidate, Likelihood, length_needed
from ._specification import Specification, check_boxcox, check_fixed, check_specification


class _Trial(NamedTuple):
    likelihood: Likelihood
    candidate: Candidate
    scale: BoxCox | None


class ARIMA(UnivariateForecaster):
    r"""A regression with seasonal ARIMA errors, fitted by exact maximum likelihood.

    .. math::

        y_t = \mu + b t + x_t' \beta + u_t, \qquad
        \phi(B) \Phi(B^s) (1-B)^d (1-B^s)^D u_t = \theta(B) \Theta(B^s) e_t

    with :math:`\phi(B) = 1 - \phi_1 B - \dots` and :math:`\theta(B) = 1 + \theta_1 B + \dots`.
    All coefficients are estimated jointly, and missing values are handled exactly. Unless
    `fixed` prevents it, the fit is stationary and no MA root lies inside the unit circle.

    Parameters
    ----------
    order : tuple, default=(1, 0, 0)
        ``(p, d, q)``, or ``(p, q)`` for no differences.
    seasonal_order : tuple, default=(0, 0, 0, 0)
        ``(P, D, Q, s)``.
    trend : {"auto", "none", "mean", "drift"}, default="auto"
        "auto" fits a mean unless the model differences. "drift" fits a slope per step, with
        one difference or none.
    method : {"ml", "css", "uss"}, default="ml"
        Exact likelihood, or conditional or unconditional least squares.
    boxcox : float or "auto", optional
        Model ``(y**boxcox - 1) / boxcox``, or at 0 the logarithm, and map forecasts back.
        "auto" takes the power from 0 to 2 with the highest likelihood. The series must be
        positive, but a given power above 0 allows zeros too.
    fixed : dict or sequence, optional
        Coefficients that are not estimated. Keys are "ar", "ma", "seasonal_ar", "seasonal_ma",
        "mean", "drift" and "coef", with None for each free value, or one lag or regressor:
        ``{"ar": [None, 0, None]}`` and ``{"ar.L2": 0}`` both drop lag 2. A sequence lists every
        coefficient in that order, as in R.
    n_starts : int, optional
        How many starting points to try; by default it depends on the orders and the length. They
        come in a fixed sequence, so fits are repeatable and more starts are never worse.

    Attributes
    ----------
    order_ : tuple
        ``(p, d, q)``.
    seasonal_order_ : tuple
        ``(P, D, Q, s)``.

    References
    ----------
    Box, Jenkins and Reinsel, *Time Series Analysis: Forecasting and Control*, chapters 7 and 9.

    Examples
    --------
    >>> from sk_arma import ARIMA
    >>> from sk_arma.datasets import load_airline
    >>> model = ARIMA((0, 1, 1), (0, 1, 1, 12), boxcox=0).fit(load_airline())
    >>> model.ma_.round(3), model.seasonal_ma_.round(3)
    (array([-0.402]), array([-0.557]))
    >>> model.predict(3).round()
    array([450., 426., 479.])
    """

    def __init__(
        self,
        order: tuple[int, ...] = (1, 0, 0),
        seasonal_order: tuple[int, ...] = (0, 0, 0, 0),
        *,
        trend: str = "auto",
        method: str = "ml",
        boxcox: float | str | None = None,
        fixed: Any = None,
        n_starts: int | None = None,
    ) -> None:
        self.order = order
        self.seasonal_order = seasonal_order
        self.trend = trend
        self.method = method
        self.boxcox = boxcox
        self.fixed = fixed
        self.n_starts = n_starts

    @property
    def seasonal_ar_(self) -> FloatArray:
        """The seasonal AR coefficients."""
        return self._model.seasonal_ar.copy()

    @property
    def seasonal_ma_(self) -> FloatArray:
        """The seasonal MA coefficients."""
        return self._model.seasonal_ma.copy()

    @property
    def drift_(self) -> float:
        """The slope per step; 0 if none is fitted."""
        return self._model.drift

    @property
    def boxcox_(self) -> float | None:
        """The Box-Cox power. Coefficients are on its scale, and `loglik_` on the data's."""
        scale = self._model.boxcox
        return None if scale is None else scale.power

    def _fit(
        self, data: Training, start: Candidate | None = None, *, polish: bool = False
    ) -> LinearModel:
        """Fit, trying first `start`: a fit to the same data, differences and trend.

        With `polish`, a search has vetted that start, so no other is tried and it gets no advice.
        """
        spec = check_specification(self.order, self.seasonal_order, self.trend)
        check_choice(self.method, "method", ("ml", "css", "uss"))
        fixed = check_fixed(self.fixed, spec, data)
        if self.n_starts is not None:
            check_int(self.n_starts, "n_starts", low=1, high=MAX_STARTS)
        power = check_boxcox(self.boxcox)
        if estimated := power == "auto":
            power = self._best_power(data)
        n_starts = 0 if polish else self.n_starts
        likelihood, candidate, scale = self._try(data, spec, fixed, power, start, n_starts)

        free = None if fixed is None else np.isnan(fixed[: sum(spec.orders)])
        model = likelihood.model(
            candidate, free_lags=free, boxcox=scale, other_parameters=int(estimated)
        )
        self.order_, self.seasonal_order_ = spec.order, spec.seasonal_order
        self._objective = self.method
        if polish:
            return model
        if not candidate.converged:
            warn(
                f"{spec} reached the iteration limit while its likelihood was still rising. "
                "Its terms may nearly cancel; try lower orders.",
                ConvergenceWarning,
            )
        elif free is None or free.any():
            if notes := boundary_notes(candidate.parts):
                warn(f"{spec}: {' '.join(notes)}", BoundaryWarning)
            elif spec.d and undoes_difference(model.ma, candidate.count):
                warn(
                    f"{spec}: An MA root is too near 1 to tell from it, so the series may be "
                    "over-differenced. Try one difference fewer.",
                    BoundaryWarning,
                )
        return model

    def _take(self, data: Training, model: LinearModel) -> Self:
        """Become fitted with a model that a search found for these parameters."""
        spec = check_specification(self.order, self.seasonal_order, self.trend)
        self.order_, self.seasonal_order_ = spec.order, spec.seasonal_order
        self._objective = self.method
        return self._adopt(data, model)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if self.__sklearn_is_fitted__() and "_objective" not in vars(self):  # format version 1
            self._objective = self.method if self.method in ("css", "uss") else "ml"

    def _try(
        self,
        data: Training,
        spec: Specification,
        fixed: FloatArray | None,
        power: float | None,
        start: Candidate | None,
        n_starts: int | None,
        quiet: bool = False,
    ) -> _Trial:
        n_lags, scale = sum(spec.orders), None
        lags, terms = (None, None) if fixed is None else (fixed[:n_lags], fixed[n_lags:])
        if power is not None:
            free_level = spec.d + spec.seasonal_d or (
                spec.mean and (terms is None or np.isnan(terms[0]))
            )
            scale = BoxCox.around(power, data.y) if free_level else BoxCox(power)
            data = dataclasses.replace(data, y=scale.forward(data.y))
        n_free = n_lags if lags is None else int(np.isnan(lags).sum())
        spent = spec.orders[0] + spec.orders[2] * spec.period if self.method == "css" else 0
        needed = spent + length_needed(spec.orders, spec.period, n_free, spec.mean + spec.drift)
        regression = regress(
            data, spec.delta, spec.mean, spec.drift, fixed=terms, quiet=quiet, needed=needed
        )
        likelihood = Likelihood(regression, spec.period)
        needed = spent + length_needed(spec.orders, spec.period, n_free, likelihood.n_terms)
        if regression.count < needed:
            regression.require(needed, str(spec))
        given = None if start is None else start.as_start(spec.orders)[None]
        if given is not None and given.shape[1] != n_lags + likelihood.n_terms:
            given = None
        candidate = likelihood.fit(
            spec.orders, given=given, n_starts=n_starts, method=self.method, fixed=lags
        )
        if candidate is None:
            raise EstimationError(
                f"{spec} has no stationary start at which its likelihood can be computed. If AR "
                "coefficients are fixed, free some or make them stationary; else lower the orders."
            )
        return _Trial(likelihood, candidate, scale)

    def _best_power(self, data: Training) -> float:
        """Maximise the profile likelihood. Negative powers would give unbounded intervals."""
        check_domain(data.y, 0.0)  # the logarithm is among the candidates
        spec = check_specification(self.order, self.seasonal_order, self.trend)
        fixed = check_fixed(self.fixed, spec, data)
        last = self._try(data, spec, fixed, 1.0, None, self.n_starts, quiet=True)
        if last.likelihood.regression.is_degenerate:
            return 1.0

        def deviance(power: float) -> float:
            nonlocal last
            last = self._try(data, spec, fixed, power, last.candidate, self.n_starts, quiet=True)
            assert last.scale is not None
            jacobian = last.scale.log_jacobian(data.y, last.likelihood.regression.z)
            share = last.candidate.count / last.likelihood.regression.count  # "css" drops some
            return max(-last.candidate.loglik - share * jacobian, -1e100)

        best = optimize.minimize_scalar(deviance, bounds=(0, 2), options={"xatol": 1e-4})
        return 0.0 if deviance(0.0) <= best.fun else round(float(best.x), 3)
