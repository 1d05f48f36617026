"""The other libraries behind one interface, each with its own defaults.

A fit returns the log-likelihood that the library reports, and its AR, MA, seasonal AR and
seasonal MA coefficients in one array. A search returns the log-likelihood of its choice.
"""

import foresight
import numpy as np
import pmdarima_rs
import rustima
from skforecast import stats as skforecast
from statsforecast import models as statsforecast
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.stattools import arma_order_select_ic


def _lags(parameters, order, seasonal, first):
    count = order[0] + order[2] + seasonal[0] + seasonal[2]
    return np.asarray(parameters)[first : first + count]


def fit_statsmodels(y, order, seasonal, mean):
    fit = ARIMA(y, order=order, seasonal_order=seasonal).fit(cov_type="none")
    return fit.llf, _lags(fit.params, order, seasonal, int(mean))


def fit_statsforecast(y, order, seasonal, mean):
    fit = statsforecast.ARIMA(order, max(seasonal[3], 1), seasonal[:3]).fit(y).model_
    return fit["loglik"], _lags(list(fit["coef"].values()), order, seasonal, 0)


def fit_pmdarima_rs(y, order, seasonal, mean):
    fit = pmdarima_rs.ARIMA(order, seasonal, with_intercept=mean, suppress_warnings=True).fit(y)
    return len(fit.params()) - fit.aic() / 2, _lags(fit.params(), order, seasonal, int(mean))


def fit_rustima(y, order, seasonal, mean):
    fit = rustima.SARIMAXModel(y, order, seasonal, trend="c" if mean else "n").fit()
    return fit.llf, _lags(fit.params, order, seasonal, int(mean))


def fit_pyforesight(y, order, seasonal, mean):
    fit = foresight.Arima(order, seasonal[:3], mean).fit(y, period=max(seasonal[3], 1))
    factors = [fit.details[name] for name in ("ar", "ma", "seasonal_ar", "seasonal_ma")]
    return fit.log_likelihood, np.concatenate(factors)


def fit_skforecast(y, order, seasonal, mean):
    fit = skforecast.Arima(order, seasonal[:3], max(seasonal[3], 1), fit_intercept=mean).fit(y)
    return fit.loglik_, _lags(fit.coef_, order, seasonal, 0)


def grid_statsmodels(y, p, q):
    found = arma_order_select_ic(y, p, q, ic="bic")
    count = sum(found.bic_min_order) + 2
    return found.bic_min_order, (count * np.log(len(y)) - np.nanmin(found.bic)) / 2


def grid_statsforecast(y, p, q):
    search = statsforecast.AutoARIMA(
        d=0, max_p=p, max_q=q, max_order=p + q, ic="bic", stepwise=False, approximation=False
    )
    fit = search.fit(y).model_
    return fit["arma"][:2], fit["loglik"]


def grid_pmdarima_rs(y, p, q):
    options = {"information_criterion": "bic", "stepwise": False, "seasonal": False}
    fit = pmdarima_rs.auto_arima(y, d=0, max_p=p, max_q=q, max_order=p + q, **options)
    return fit.order[::2], len(fit.params()) - fit.aic() / 2


def grid_rustima(y, p, q):
    found = rustima.auto_arima(y, max_p=p, max_q=q, d=0, trend="c", criterion="bic", stepwise=False)
    return found.order[::2], found.result.llf


def grid_skforecast(y, p, q):
    options = {"ic": "bic", "stepwise": False, "approximation": False, "seasonal": False}
    fit = skforecast.Arima(None, None, max_p=p, max_q=q, max_d=0, max_order=p + q, **options).fit(y)
    return fit.best_params_["order"][::2], fit.loglik_


def auto_statsforecast(y, period, steps):
    return statsforecast.AutoARIMA(season_length=period).fit(y).predict(steps)["mean"]


def auto_pmdarima_rs(y, period, steps):
    return pmdarima_rs.auto_arima(y, m=period, error_action="ignore").predict(steps)


def auto_rustima(y, period, steps):
    found = rustima.auto_arima(y, s=period if period > 1 else 0)
    return found.result.forecast(steps).predicted_mean


def auto_pyforesight(y, period, steps):
    return np.array(foresight.AutoArima().forecast(y, steps, period=period))


def auto_skforecast(y, period, steps):
    return skforecast.Arima(None, None, m=period).fit(y).predict(steps)


FITS = {
    "statsmodels": fit_statsmodels,
    "statsforecast": fit_statsforecast,
    "pmdarima-rs": fit_pmdarima_rs,
    "rustima": fit_rustima,
    "pyforesight": fit_pyforesight,
    "skforecast": fit_skforecast,
}
GRIDS = {
    "statsmodels": grid_statsmodels,
    "statsforecast": grid_statsforecast,
    "pmdarima-rs": grid_pmdarima_rs,
    "rustima": grid_rustima,
    "skforecast": grid_skforecast,
}  # pyforesight's search is always stepwise
AUTOMATIC = {
    "statsforecast": auto_statsforecast,
    "pmdarima-rs": auto_pmdarima_rs,
    "rustima": auto_rustima,
    "pyforesight": auto_pyforesight,
    "skforecast": auto_skforecast,
}
