"""A linear model with several seasons, and with terms of its own."""

import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA as PeerARIMA

from sk_arma import ARIMA, VAR, AveragedARIMA
from sk_arma._data import Role, Term, Training, regress
from sk_arma._utils import record
from sk_arma.estimators.arima import Likelihood, fitted_arima

from support.oracles import dense_loglik, simulate

N = 150
NO_X = np.empty((N, 0))


@record("a ramp, in tests")
@dataclasses.dataclass(frozen=True)
class Ramp(Term):
    start: int
    name = "ramp"
    role = Role.EVENT

    def add_to(self, level, start, effect):
        level += effect * np.maximum(np.arange(start, start + len(level)) - self.start, 0.0)


def test_an_owned_term_acts_as_a_regressor_that_nobody_supplies():
    x, ramp = simulate(n=N + 9, seed=1), np.maximum(np.arange(N + 9) - 100.0, 0)
    y, X = simulate([0.6], n=N + 9) + 2 * x + 0.3 * ramp, x[:, None]
    model = fitted_arima(ARIMA(), Training(y[:N], X[:N], owned=(Ramp(100),)), None)
    peer = PeerARIMA(y[:N], np.c_[x, ramp][:N], order=(1, 0, 0)).fit(method="innovations_mle")
    assert model.params_.index.tolist() == ["ar.L1", "mean", "x0", "ramp"]
    assert_allclose(model.params_, peer.params[[3, 0, 1, 2]], atol=1e-3)
    assert (model.n_features_in_, model.coef_.shape) == (1, (1,))
    given = ARIMA().fit(np.c_[x, ramp][:N], y[:N])
    assert_allclose(model.std_errors(), given.std_errors(), rtol=1e-6)
    later = pickle.loads(pickle.dumps(model)).update(X[N:-4], y[N:-4])
    expected = peer.append(y[N:-4], np.c_[x, ramp][N:-4]).forecast(4, exog=np.c_[x, ramp][-4:])
    assert_allclose(later.predict(X[-4:]), expected, atol=1e-2)


@pytest.mark.parametrize("gaps", [[], [40, 41, 90]])
def test_two_seasons_are_multiplied_out(gaps):
    y = simulate([0.5], [0, 0, 0.4, 0, 0, 0, -0.3], N)
    y[gaps] = np.nan
    data = Training(y, NO_X)
    likelihood = Likelihood(regress(data, mean=False), (3, 7))
    candidate = likelihood.fit((1, 0, 1, 1, 0, 1))
    phi, Phi, Theta3, Theta7 = candidate.coefficients
    ar = -np.convolve([1, -phi], [1, 0, 0, -Phi])[1:]
    ma = np.convolve([1, 0, 0, Theta3], [1, 0, 0, 0, 0, 0, 0, Theta7])[1:]
    model = fitted_arima(ARIMA(), data, likelihood.model(candidate))
    assert candidate.loglik == pytest.approx(dense_loglik(y, ar, ma), abs=1e-8)
    assert model.loglik_ == pytest.approx(dense_loglik(y, ar, ma), abs=1e-8)
    names = ["ar.L1", "seasonal_ar.L3", "seasonal_ma.L3", "seasonal_ma.L7"]
    assert model.conf_int().index.tolist() == names
    assert_allclose(model.seasonal_ma_, [Theta3, Theta7])
    # The error of an MA coefficient that shares its lag with no other is about this.
    assert model.std_errors().iloc[-1] == pytest.approx(np.sqrt((1 - Theta7**2) / N), rel=0.25)


@pytest.mark.parametrize("model", [ARIMA(), ARIMA(boxcox=0), VAR(1), AveragedARIMA()], ids=repr)
def test_every_prediction_has_quantiles(model):
    model.fit(np.exp(simulate([0.6], n=N) / 4))
    prediction, forecast = (
        model._predictor().forecast(*model._future(5))[0],
        model.forecast(5, level=0.8),
    )
    assert_allclose(prediction.quantile(0.1).ravel(), forecast.lower)
    paths = model.sample(5, n_paths=20_000, random_state=0)
    below = (paths < prediction.quantile(0.3).ravel()).mean(axis=0)
    assert_allclose(below, 0.3, atol=4 * stats.binom.std(20_000, 0.3) / 20_000)
