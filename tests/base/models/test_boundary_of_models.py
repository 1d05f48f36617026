"""A model that the package knows nothing of joins a combination, and gets every verb."""

import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from sklearn.metrics import r2_score

from sk_arma import ARIMA, FourierFeatures, OneStepFeatures, PanelForecaster, make_forecast_pipeline
from sk_arma.base import InSample
from sk_arma.base.models import Floored, Mixture, Model, Prediction
from sk_arma.datasets import load_airline
from sk_arma.metrics import make_forecast_scorer
from sk_arma.model_selection import backtest


@dataclass
class Gamma(Prediction):
    shape: float
    means: np.ndarray

    @property
    def mean(self):
        return self.means

    @property
    def std(self):
        return self.means / np.sqrt(self.shape)

    def quantile(self, probability):
        return stats.gamma.ppf(probability, self.shape, scale=self.means / self.shape)

    def cdf(self, y):
        return stats.gamma.cdf(y, self.shape, scale=self.means / self.shape)

    def log_density(self, y):
        return stats.gamma.logpdf(y, self.shape, scale=self.means / self.shape)


@dataclass(frozen=True)
class LastValue(Model):
    """Each value is gamma distributed about the last one that was seen."""

    shape: float

    def start(self):
        return np.nan

    def filter(self, state, y, X, X_asked=None):
        last = pd.Series(np.r_[state, y]).ffill().to_numpy()
        return Gamma(self.shape, last[:-1]), last[-1]

    def simulate(self, state, X, n_paths, rng, history):
        return rng.gamma(self.shape, state / self.shape, (n_paths, len(X)))


class Blend(InSample):
    def _fit(self, data):
        noise = ARIMA((0, 0, 0))._fit(data)
        return Floored(Mixture((noise, LastValue(9.0)), np.array([0.6, 0.4])), is_firm=False)


Y = pd.Series(np.random.default_rng(0).gamma(100, size=50), pd.date_range("2024", periods=50))
TRAIN, TEST = Y[:40], Y[40:]
NOISE = stats.norm(TRAIN.mean(), TRAIN.std(ddof=0))


def toy(last):
    return stats.gamma(9, scale=last / 9)


def mean(last):
    return 0.6 * NOISE.mean() + 0.4 * last


def quantile(p, last):
    return optimize.brentq(lambda x: 0.6 * NOISE.cdf(x) + 0.4 * toy(last).cdf(x) - p, 0, 1e3)


@pytest.fixture
def model():
    return Blend().fit(TRAIN)


def test_forecasts_are_those_of_the_mixed_distributions(model):
    last, forecast = TRAIN.iloc[-1], model.forecast(3, level=0.8, quantiles=[0.3])
    found = forecast.to_frame()[["lower", "q_30", "median", "upper"]]
    assert_allclose(found, [[quantile(p, last) for p in (0.1, 0.3, 0.5, 0.9)]] * 3)
    assert_allclose(model.predict_quantiles(1, [0.99]), quantile(0.99, last))
    assert_allclose(model.predict(3), mean(last))
    assert forecast.index.equals(TEST.index[:3])
    assert_allclose(pickle.loads(pickle.dumps(model)).predict(3), mean(last))


def test_paths_have_that_distribution(model):
    paths, other = model.sample(1, n_paths=5000, random_state=0), toy(TRAIN.iloc[-1])
    test = stats.kstest(paths[:, 0], lambda x: 0.6 * NOISE.cdf(x) + 0.4 * other.cdf(x))
    assert test.pvalue > 1e-4


def test_new_values_are_predicted_scored_and_taken_in(model):
    last = Y.shift()[40:].to_numpy()
    assert_allclose(model.predict_one_step(TEST), mean(last))
    assert_allclose(model.score(TEST), r2_score(TEST, mean(last)))
    density = np.log(0.6 * NOISE.pdf(TEST) + 0.4 * toy(last).pdf(TEST)).mean()
    assert_allclose(make_forecast_scorer("log_likelihood")(model, TEST), density)
    assert_allclose(model.update(TEST).predict(1), mean(Y.iloc[-1]))


def test_gaps_are_filled_by_both_members():
    y = TRAIN.mask(TRAIN.index == TRAIN.index[10])
    table = Blend().fit(y).in_sample()
    assert_allclose(table["filled"], y.fillna(0.6 * y.mean() + 0.4 * y.iloc[9]))
    assert table["predicted"].iloc[0] == pytest.approx(y.mean())  # the toy has no past yet


def test_it_works_in_backtests_panels_features_and_pipelines():
    expected = mean(Y.shift()[40:].to_numpy())
    assert_allclose(backtest(Blend(), Y, initial=40, refit=False)["mean"], expected)
    assert_allclose(OneStepFeatures(Blend(), 0).fit(TRAIN).transform(TEST)[:, 0], expected)
    panel = PanelForecaster(Blend()).fit({"a": TRAIN, "b": 2 * TRAIN})
    assert_allclose(panel.forecast(1)["mean"], [expected[0], 2 * expected[0]])
    pipe = make_forecast_pipeline(FourierFeatures(7, 1), Blend()).fit(TRAIN)
    linear = make_forecast_pipeline(FourierFeatures(7, 1), ARIMA((0, 0, 0))).fit(TRAIN)
    assert_allclose(pipe.predict(2), 0.6 * linear.predict(2) + 0.4 * TRAIN.iloc[-1])


@pytest.mark.parametrize("power", [None, 0])
def test_the_components_of_a_linear_model_are_its_terms(power):
    y, t = load_airline().to_numpy(), np.arange(1, 145)
    X = np.random.default_rng(0).normal(size=(144, 1))
    waves = np.c_[np.cos(np.pi * (t - 1) / 6), np.sin(np.pi * (t - 1) / 6)]
    design = np.c_[np.ones(144), t, waves, X, t > 100]
    effects = np.linalg.lstsq(design, y if power is None else np.log(y), rcond=None)[0]
    sums = np.cumsum(design * effects, axis=1)[:, [1, 3, 4]].T
    settings = {"trend": "drift", "boxcox": power, "outliers": [("shift", 100)], "fourier": {12: 1}}
    parts = ARIMA((0, 0, 0), **settings).fit(X, y)._model.components(y, X)
    found = np.cumsum([parts.trend, parts.season, parts.regressor], axis=0)
    assert_allclose(found, sums if power is None else np.exp(sums), rtol=1e-6)
    shift = effects[-1] * (t > 100)
    assert_allclose(parts.cleaned, y - shift if power is None else y / np.exp(shift), rtol=1e-6)
