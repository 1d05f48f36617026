"""Seasonal ARIMA by exact maximum likelihood."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._data import Training
from ..._utils import MAX_STARTS, FloatArray, check_choice, check_int, warn
from ...base import EventRow, UnivariateForecaster, events_table
from ...base.models import LinearModel, Wave, boundary_notes, undoes_difference, warn_degenerate
from ...exceptions import BoundaryWarning, ConvergenceWarning
from ..events import Findings, clean, settle_events
from ._estimation import Options, best_power, estimate
from ._fourier import as_fourier, check_fourier
from ._likelihood import Candidate
from ._specification import Specification, check_boxcox, check_fixed, check_specification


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
    seasonal_order : tuple or list of tuple, default=(0, 0, 0, 0)
        ``(P, D, Q, s)``, or a list of up to eight such, one for each season. Their factors and
        differences multiply: ``[(1, 0, 1, 24), (0, 1, 1, 168)]`` suits many hourly series.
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
        coefficient in the order of ``params_``, as in R.
    n_starts : int, optional
        How many starting points to try; by default it depends on the orders and the length. They
        come in a fixed sequence, so fits are repeatable and more starts are never worse.
    outliers : None, "auto" or list of tuple, default=None
        Events to allow for. "auto" searches for them. A list declares each as ``(kind, when)``,
        where `when` is a date or a position, and the kind is "spike" (one value), "shift" (a
        lasting change of level), "decay" (a change that fades by 0.7 a step) or "episode", whose
        `when` is ``(first, last)`` and whose values are ignored. Rows of an earlier fit's
        ``outliers_`` may stand for the list. The model carries events into its forecasts by itself.
    fourier : dict, optional
        Seasons of a fixed shape, whose periods need not be whole. ``{52.18: 3}`` adds a sine and a
        cosine for each of the first three harmonics, and ``{52.18: [1, 3]}`` for those two.

    Attributes
    ----------
    order_ : tuple
        ``(p, d, q)``.
    seasonal_order_ : tuple or list of tuple
        ``(P, D, Q, s)``, or a list of those if there are several seasons.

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
    array([451., 426., 480.])
    """

    def __init__(
        self,
        order: tuple[int, ...] = (1, 0, 0),
        seasonal_order: tuple[int, ...] | Sequence[tuple[int, ...]] = (0, 0, 0, 0),
        *,
        trend: str = "auto",
        method: str = "ml",
        boxcox: float | str | None = None,
        fixed: Any = None,
        n_starts: int | None = None,
        outliers: Any = None,
        fourier: Any = None,
    ) -> None:
        self.order = order
        self.seasonal_order = seasonal_order
        self.trend = trend
        self.method = method
        self.boxcox = boxcox
        self.fixed = fixed
        self.n_starts = n_starts
        self.outliers = outliers
        self.fourier = fourier

    @property
    def seasonal_ar_(self) -> FloatArray:
        """The seasonal AR coefficients, of each season in turn."""
        return np.concatenate([np.empty(0), *(season.ar for season in self._model.seasons)])

    @property
    def seasonal_ma_(self) -> FloatArray:
        """The seasonal MA coefficients, of each season in turn."""
        return np.concatenate([np.empty(0), *(season.ma for season in self._model.seasons)])

    @property
    def drift_(self) -> float:
        """The slope per step; 0 if none is fitted."""
        return self._model.drift

    @property
    def boxcox_(self) -> float | None:
        """The Box-Cox power. Coefficients are on its scale, and `loglik_` on the data's."""
        scale = self._model.boxcox
        return None if scale is None else scale.power

    @property
    def outliers_(self) -> pd.DataFrame:
        """The events: ``kind``, ``start``, ``end``, ``effect`` and ``statistic``.

        Only an episode ends later than it starts. Effects are on the Box-Cox scale, if there is
        one, and the statistic is the effect over its standard error.
        """
        fitted = self._fitted
        return events_table(self._events, fitted)

    def _fit(
        self,
        data: Training,
        start: Candidate | None = None,
        findings: Findings | None = None,
        *,
        polish: bool = False,
    ) -> LinearModel:
        spec, power = self._settle_specification(), check_boxcox(self.boxcox)
        check_choice(self.method, "method", ("ml", "css", "uss"))
        if self.n_starts is not None:
            check_int(self.n_starts, "n_starts", low=1, high=MAX_STARTS)
        if self.fourier is not None:
            data = dataclasses.replace(data, owned=check_fourier(self.fourier))
        findings = findings or events_for(self.outliers, data, spec.active_period, power)
        is_estimated = power == "auto"
        if is_estimated:
            plain = clean(data, findings, 1.0, joint=True).data
            power = best_power(plain, spec, self._options(spec, plain))
        cleaning = clean(data, findings, power, joint=True)
        options = self._options(spec, cleaning.data)
        if polish:
            options = dataclasses.replace(options, n_starts=0)
        likelihood, candidate, scale = estimate(cleaning.data, spec, options, power, start)
        free = None if options.fixed is None else np.isnan(options.fixed[: sum(spec.orders)])
        n_others = int(is_estimated) + cleaning.n_invented  # the events that the pilot measured
        is_exact = likelihood.regression.is_degenerate
        model = likelihood.model(
            candidate, free_lags=free, boxcox=scale, other_parameters=n_others, quiet=is_exact
        )
        model = cleaning.restore(model)
        if is_exact and model.hazard is None:  # or else the events to come give a spread
            warn_degenerate()
        self._events = cleaning.rows(model, data)
        if not polish:
            _advise(spec, candidate, model, has_free_lags=free is None or bool(free.any()))
        return model

    def _options(self, spec: Specification, data: Training) -> Options:
        return Options(self.method, check_fixed(self.fixed, spec, data), self.n_starts)

    def _settle_specification(self) -> Specification:
        """Check the orders, and store what results will need of the parameters."""
        spec = check_specification(self.order, self.seasonal_order, self.trend)
        self.order_, self.seasonal_order_ = spec.order, spec.seasonal_order
        self._objective = self.method
        return spec

    def _summary_tables(self) -> dict[str, pd.DataFrame]:
        return {"Events": self.outliers_} if self._events else {}


def events_for(outliers: Any, data: Training, period: int, power: float | str | None) -> Findings:
    """Return the events of a model on one Box-Cox scale, or on one that is yet to be chosen."""
    powers = (None, 0.0) if isinstance(power, str) else (power,)
    return settle_events(outliers, data, (period,) if period > 1 else (), powers)


def make_arima(
    spec: Specification, boxcox: float | None, outliers: Any = None, waves: Sequence[Wave] = ()
) -> ARIMA:
    """Return the unfitted estimator of a specification."""
    return ARIMA(
        spec.order,
        spec.seasonal_order,
        trend=spec.trend,
        boxcox=boxcox,
        outliers=outliers,
        fourier=as_fourier(waves),
    )


def fitted_arima(
    estimator: ARIMA,
    data: Training,
    found: Candidate | LinearModel | None,
    *,
    polish: bool = False,
    findings: Findings | None = None,
    events: Sequence[EventRow] = (),
    n_estimated: int | None = None,
) -> ARIMA:
    """Fit `estimator` from what a search has `found`. This is all that searches need of `ARIMA`.

    A candidate, which must have the same differences, is its first start, and `findings` save it
    the search for events. With `polish` the search has vetted that start, so no other is tried and
    the fit gets no advice. A finished model is taken as it is, with its table of `events`, as
    having been estimated on the first `n_estimated` steps.
    """
    if isinstance(found, LinearModel):
        estimator._settle_specification()
        estimator._adopt(data, found)._events = list(events)
    else:
        estimator._adopt(data, estimator._fit(data, found, findings, polish=polish))
    estimator._n_estimated = n_estimated or len(data.y)
    return estimator


def _advise(
    spec: Specification, candidate: Candidate, model: LinearModel, has_free_lags: bool
) -> None:
    """Warn of a fit that did not converge, or whose roots say that its differences are wrong."""
    if not candidate.converged:
        warn(
            f"{spec} reached the iteration limit while its likelihood was still rising. "
            "Its terms may nearly cancel; try lower orders.",
            ConvergenceWarning,
        )
    elif has_free_lags:
        notes = boundary_notes(model.factors)
        if notes:
            warn(f"{spec}: {' '.join(notes)}", BoundaryWarning)
        elif spec.d and undoes_difference(model.ma, candidate.count):
            warn(
                f"{spec}: An MA root is too near 1 to tell from it, so the series may be "
                "over-differenced. Try one difference fewer.",
                BoundaryWarning,
            )
