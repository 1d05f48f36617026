"""A series made ready for identification, and the estimator that will take the chosen order."""

import dataclasses
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import clone

from ..._data import NO_DIFFERENCE, Regression, Training, on_scale, regress
from ..._numerics import Filter
from ..._time import has_calendar
from ..._utils import MAX_PERIOD, FloatArray
from ...base.models import Cause, Orders, Rejection, is_coincidence
from ...estimators.arima import (
    ARIMA,
    Candidate,
    Fits,
    Likelihood,
    Specification,
    best_power,
    check_boxcox,
    check_specification,
    events_for,
    final_start,
    fit_grid,
    fitted_arima,
    length_needed,
)
from ...estimators.direct import HannanRissanenARMA, InnovationsARMA, MomentsARMA
from ...estimators.events import clean
from ...estimators.methods import burg, fill_gaps, least_squares
from ...estimators.seasons import find_periods
from ..tables import Order
from ._differences import fit_pilot, settle

_VALUES_A_LAG = 4  # so that p + q never exceeds half of the degrees of freedom
_NESTED = 16  # the highest p + q that is fitted only as a start
_SEASONS_TO_DIFFERENCE = 3
_PREDICTABLE = 1e-2  # a share of the variance left by Burg's fit that is worth a closer look
_NOISELESS = 1e-13  # and one that is only rounding error
_NEGLIGIBLE = 1e-8  # a coefficient of such a fit that is only rounding error


class PreparedSeries:
    """What a method ranks orders on.

    The series is put on the scale of `estimator`, and loses the same differences and trend, so
    that the orders are those of the model which will be fitted.
    """

    def __init__(
        self, data: Training, estimator: Any, d: int | None, period: int | None, limits: Order
    ) -> None:
        """A `d` or a `period` of None is found from the data."""
        _check_estimator(estimator, d, period)
        self.data, self._estimator, self.asked = data, estimator, limits
        arima = estimator if isinstance(estimator, ARIMA) else ARIMA()
        period = _find_period(data) if period is None else period
        self._is_settled = d is None or period > 1
        spec = _provisional(data, arima, d, period)
        power = check_boxcox(arima.boxcox)
        self._findings = events_for(arima.outliers, data, spec.active_period, power)
        if power == "auto":  # the power that suits an AR(1) will do for ranking
            pilot = spec._replace(orders=(1, 0, *spec.orders[2:]))
            power = best_power(clean(data, self._findings, 1.0).data, pilot)
        data = clean(data, self._findings, power).data
        if self._is_settled:
            has_level = arima.trend != "none"
            spec = settle(on_scale(data, power, free_level=has_level)[0], arima, d, period)
        self._spec, self.has_season = spec, spec.active_period > 1
        scaled, scale = on_scale(data, power, free_level=spec.has_free_level)
        self.regression = regress(scaled, spec.delta, spec.mean, spec.drift, quiet=True)
        self.log_jacobian = scale.log_jacobian(data.y, self.regression.z) if scale else 0.0
        freedom = self.regression.spare - sum(spec.orders)
        cap = max(freedom, 0) // _VALUES_A_LAG
        self.max_p, self.max_q = min(limits[0], cap), min(limits[1], cap)
        self.is_too_short = cap == 0
        self._fits: Fits = {}

    @cached_property
    def z(self) -> FloatArray:
        """The residuals, complete and centred, with any seasonal AR and MA terms filtered out."""
        if not any(self._spec.orders):
            return self._unfiltered
        try:
            model = fit_pilot(self.regression, self._spec).model
        except ValueError:  # the series is too short for those terms, as the final fit will say
            return self._unfiltered
        seasonal = dataclasses.replace(model, ar=model.ar[:0], ma=model.ma[:0])
        kalman = Filter(seasonal.full_ar, seasonal.full_ma, NO_DIFFERENCE)
        return _complete(kalman.standardise(self.regression.z))

    @cached_property
    def _unfiltered(self) -> FloatArray:
        return _complete(self.regression.z)

    @cached_property
    def _searched(self) -> Regression:
        return self.regression.for_search()

    def noiseless_order(self) -> int | None:
        """Return the order of an autoregression that the series obeys exactly, if there is one."""
        z, order = self._unfiltered, self.max_p
        if burg(z, order).sigma2 > _PREDICTABLE:
            return None
        path = least_squares(z, order, intercept=True)
        exact = path.variances < _NOISELESS
        if not exact.any():
            return None
        ar, constant = path.solve(int(np.argmax(exact)))
        gain = 1 - ar.sum()
        if self._spec.mean and abs(gain) > _NEGLIGIBLE:
            return len(ar)
        # No mean takes up the recursion's constant, as for a line. A factor 1 - B removes it.
        constant += gain * np.nanmean(self.regression.z)
        return min(len(ar) + int(abs(constant) > _NEGLIGIBLE), order)

    def fit(
        self, orders: Iterable[Order], n_jobs: int | None = None
    ) -> dict[Order, Candidate | Rejection]:
        """Return each order's exact-likelihood `Candidate`, or the reason why it has none."""
        full = {order: self._with_season(order) for order in orders}
        likelihood = Likelihood(self._searched, self._spec.periods)
        self._fits = fit_grid(likelihood, full.values(), n_jobs, known=self._fits)
        return {order: self._fits[key] for order, key in full.items()}

    def bics(self, orders: Sequence[Order]) -> dict[Order, float]:
        """Return the exact BIC of each order; infinite if it has no fit.

        The smaller orders are fitted too, as starts, unless they are high and so many.
        """
        nested = {o for p, q in orders for o in np.ndindex(p + 1, q + 1) if sum(o) <= _NESTED}
        fits = self.fit(sorted({*nested, *orders}))
        return {order: self.criterion(fits[order], "bic") for order in orders}

    def criterion(self, fit: Candidate | Rejection, name: str) -> float:
        """Return a fit's criterion in the units of the data; infinite for a rejection."""
        return fit.criterion(name) - 2 * self.log_jacobian if isinstance(fit, Candidate) else np.inf

    def has_room_for(self, order: Order) -> bool:
        """Tell whether the series is long enough for an order, whose lags add to the season's."""
        full, terms = self._with_season(order), self.regression.basis.shape[1]
        return length_needed(full, self._spec.periods, sum(full), terms) <= self.regression.count

    def fits_by_chance(self, order: Order) -> bool:
        """Tell whether the fit at `order` is exact on too few values, as gaps can hide from `z`."""
        spare = self.regression.spare - sum(self._with_season(order))
        by_chance = Rejection(Cause.COINCIDENCE)
        return is_coincidence(0.0, spare) and self.fit([order])[order] == by_chance

    def finish(self, order: Order) -> Any:
        """Fit the estimator at `order`, starting from any fit that the ranking made there."""
        if self._estimator is None:
            arima = ARIMA((order[0], self._spec.d, order[1]))
        elif isinstance(self._estimator, ARIMA):
            arima = clone(self._estimator).set_params(order=(order[0], self._spec.d, order[1]))
        else:
            return clone(self._estimator).set_params(order=order)._fit_training(self.data)
        if self._is_settled:
            arima.set_params(trend="drift" if self._spec.drift else arima.trend)
            if self._spec.active_period > 1:
                arima.set_params(seasonal_order=self._spec.seasonal_order)
        known = self._fits.get(self._with_season(order))
        start = final_start(known, self._searched) if isinstance(known, Candidate) else None
        return fitted_arima(arima, self.data, start, findings=self._findings)

    def _with_season(self, order: Order) -> Orders:
        return (*order, *self._spec.orders[2:])


def _complete(z: FloatArray) -> FloatArray:
    z = fill_gaps(z - np.nanmean(z)) if np.isnan(z.sum()) else z
    return z - z.sum() / len(z)


def can_take_dated_season(data: Training, estimator: Any) -> bool:
    """Tell whether the series has a calendar, and the estimator has room for a season."""
    if not has_calendar(data.axis, len(data.y)):
        return False
    return estimator is None or (isinstance(estimator, ARIMA) and not _has_season(estimator))


def _has_season(arima: ARIMA) -> bool:
    return check_specification((0, 0, 0), arima.seasonal_order, "auto").active_period > 1


def _find_period(data: Training) -> int:
    """Return the shortest whole period that the series has, or 1."""
    whole = (int(each) for each in find_periods(data) if each == int(each) <= MAX_PERIOD)
    return min(whole, default=1)


def _provisional(data: Training, arima: ARIMA, d: int | None, period: int) -> Specification:
    """Return the model as given. What is yet to be settled is differenced, as is safest."""
    if d is not None and period == 1:
        return check_specification((0, d, 0), arima.seasonal_order, arima.trend)
    is_ample = period > 1 and len(data.y) >= _SEASONS_TO_DIFFERENCE * period
    season = (0, 1, 0, period) if is_ample else arima.seasonal_order
    return check_specification((0, 1 if d is None else d, 0), season, "auto")


def _check_estimator(estimator: Any, d: int | None, period: int | None) -> None:
    name = type(estimator).__name__
    if isinstance(estimator, HannanRissanenARMA | InnovationsARMA | MomentsARMA):
        if d != 0 or period != 1:
            raise ValueError(
                f"{name} cannot difference and has no season, so it needs d=0 and "
                "season_length=1. Use ARIMA as the estimator."
            )
    elif isinstance(estimator, ARIMA) and period != 1:
        if _has_season(estimator):
            raise ValueError(
                "The season is given twice: by season_length, and by the estimator's "
                "seasonal_order. Leave one of them at its default."
            )
    elif not (estimator is None or isinstance(estimator, ARIMA)):
        raise ValueError(
            f"estimator must be able to take any order (p, q), and {estimator!r} cannot. Pass None "
            "or an instance of ARIMA, HannanRissanenARMA, InnovationsARMA or MomentsARMA."
        )
