"""A series made ready for identification, and the estimator that will take the chosen order."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import clone

from ..._data import Regression, Training, on_scale, regress
from ..._utils import FloatArray
from ...base.models import Cause, Orders, Rejection, is_coincidence
from ...estimators.arima import (
    ARIMA,
    Candidate,
    Fits,
    Likelihood,
    best_power,
    check_boxcox,
    check_specification,
    events_for,
    final_start,
    fit_grid,
    fitted_arima,
)
from ...estimators.direct import HannanRissanenARMA, InnovationsARMA, MomentsARMA
from ...estimators.events import clean
from ...estimators.methods import burg, fill_gaps, least_squares
from ..tables import Order

_VALUES_A_LAG = 4  # so that p + q never exceeds half of the degrees of freedom
_PREDICTABLE = 1e-2  # a share of the variance left by Burg's fit that is worth a closer look
_NOISELESS = 1e-13  # and one that is only rounding error
_NEGLIGIBLE = 1e-8  # a coefficient of such a fit that is only rounding error


class PreparedSeries:
    """What a method ranks orders on.

    The series is put on the scale of `estimator`, and loses the same differences and trend, so
    that the orders are those of the model which will be fitted.
    """

    def __init__(self, data: Training, estimator: Any, d: int, max_p: int, max_q: int) -> None:
        _check_estimator(estimator, d)
        self.data, self._estimator, self.asked = data, estimator, (max_p, max_q)
        arima = estimator if isinstance(estimator, ARIMA) else ARIMA()
        self._spec = spec = check_specification((0, d, 0), arima.seasonal_order, arima.trend)
        power = check_boxcox(arima.boxcox)
        self._findings = events_for(arima.outliers, data, spec.active_period, power)
        if power == "auto":  # the power that suits an AR(1) will do for ranking
            pilot = spec._replace(orders=self._with_season((1, 0)))
            power = best_power(clean(data, self._findings, 1.0).data, pilot)
        data = clean(data, self._findings, power).data
        scaled, scale = on_scale(data, power, free_level=spec.has_free_level)
        self.regression = regress(scaled, spec.delta, spec.mean, spec.drift, quiet=True)
        self.log_jacobian = scale.log_jacobian(data.y, self.regression.z) if scale else 0.0
        freedom = self.regression.count - self.regression.basis.shape[1] - sum(spec.orders)
        cap = max(freedom, 0) // _VALUES_A_LAG
        self.max_p, self.max_q = min(max_p, cap), min(max_q, cap)
        self.is_too_short = cap == 0
        self._fits: Fits = {}

    @cached_property
    def z(self) -> FloatArray:
        """The residuals, complete and centred."""
        z = self.regression.z
        z = fill_gaps(z - np.nanmean(z)) if self.regression.has_gaps else z
        return z - z.sum() / len(z)

    @cached_property
    def _searched(self) -> Regression:
        return self.regression.for_search()

    def noiseless_order(self) -> int | None:
        """Return the order of an autoregression that the series obeys exactly, if there is one."""
        z, order = self.z, self.max_p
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

    def fits_by_chance(self, order: Order) -> bool:
        """Tell whether the fit at `order` is exact on too few values, as gaps can hide from `z`."""
        spare = self.regression.spare - sum(self._with_season(order))
        return is_coincidence(0.0, spare) and self.fit([order])[order] == Rejection(
            Cause.COINCIDENCE
        )

    def finish(self, order: Order) -> Any:
        """Fit the estimator at `order`, starting from any fit that the ranking made there."""
        if self._estimator is None:
            arima = ARIMA((order[0], self._spec.d, order[1]))
        elif isinstance(self._estimator, ARIMA):
            arima = clone(self._estimator).set_params(order=(order[0], self._spec.d, order[1]))
        else:
            return clone(self._estimator).set_params(order=order)._fit_training(self.data)
        known = self._fits.get(self._with_season(order))
        start = final_start(known, self._searched) if isinstance(known, Candidate) else None
        return fitted_arima(arima, self.data, start, findings=self._findings)

    def _with_season(self, order: Order) -> Orders:
        return (*order, *self._spec.orders[2:])


def _check_estimator(estimator: Any, d: int) -> None:
    name = type(estimator).__name__
    if isinstance(estimator, HannanRissanenARMA | InnovationsARMA | MomentsARMA):
        if d:
            raise ValueError(
                f"{name} cannot difference, so it needs d=0; got d={d}. Use ARIMA as the estimator."
            )
    elif not (estimator is None or isinstance(estimator, ARIMA)):
        raise ValueError(
            f"estimator must be able to take any order (p, q), and {estimator!r} cannot. Pass None "
            "or an instance of ARIMA, HannanRissanenARMA, InnovationsARMA or MomentsARMA."
        )
