"""The mean is the expected value and the median the middle one, through every interface."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats
from sklearn.base import clone

from sk_arma import (
    ARIMA,
    VAR,
    AutoARIMA,
    AveragedARIMA,
    FourierFeatures,
    OneStepFeatures,
    PanelForecaster,
    forecast_partition,
    make_forecast_pipeline,
)
from sk_arma.metrics import make_forecast_scorer
from sk_arma.model_selection import backtest, backtest_errors

from support.oracles import simulate
from support.seasonal import dated

Y = dated(100 * np.exp(0.5 * simulate(n=120)), "D")
LOGS = ARIMA((0, 0, 0), boxcox=0)


def test_logarithms_give_the_lognormal_mean_and_median():
    fit = stats.lognorm(*stats.lognorm.fit(Y, floc=0))
    model = ARIMA((0, 0, 0), boxcox=0).fit(Y)
    for flag in (True, False):
        forecast = model.forecast(3, parameter_uncertainty=flag)
        assert_allclose([forecast.mean[0], forecast.median[0]], [fit.mean(), fit.median()])
    for means in (model.predict(3), model.predict_one_step(Y), model.in_sample()["predicted"]):
        assert_allclose(np.median(means), fit.mean())


@pytest.mark.parametrize("power", [0.1, 0.5, 1.0, 1.5])
def test_other_powers_give_the_integral(power):
    model = ARIMA((0, 0, 0), boxcox=power).fit(Y + 1000)  # far from the edge of the scale
    own = stats.norm(model.mean_, np.sqrt(model.sigma2_))
    expected = own.expect(
        lambda w: np.nan_to_num(special.inv_boxcox(w, power)), lb=own.ppf(1e-12), ub=own.isf(1e-12)
    )
    assert_allclose(model.predict(1), expected, rtol=1e-5)


def test_a_negative_power_gets_the_mean_of_its_usual_values():
    model = ARIMA((0, 0, 0), boxcox=-0.5).fit(Y + 400)
    own = stats.norm(model.mean_, np.sqrt(model.sigma2_))
    usual = own.expect(lambda w: special.inv_boxcox(w, -0.5), lb=own.ppf(1e-6), ub=own.isf(1e-6))
    median = model.forecast(1).median
    assert_allclose(model.predict(1) - median, usual - median, rtol=0.1)


@pytest.mark.parametrize("flag", [True, False])
def test_a_far_mean_stays_within_its_interval(flag):
    model = ARIMA((0, 1, 0), boxcox=0).fit(Y)
    forecast = model.forecast(5000, parameter_uncertainty=flag)
    assert ((forecast.median < forecast.mean) & (forecast.mean < forecast.upper)).all()


@pytest.mark.parametrize(
    ("model", "length", "spread", "count", "tolerance"),
    [
        (AveragedARIMA(), 300, 0.5, 40, 0.02),
        (AveragedARIMA(), 40, 0.6, 200, 0.05),  # whose differenced members must not swell
        (AutoARIMA(), 300, 1.0, 40, 0.05),  # whose upper tail is no run of spikes
    ],
)
def test_the_means_add_up_to_the_total(model, length, spread, count, tolerance):
    series = 100 * np.exp(spread * np.random.default_rng(0).normal(size=(count, length)))
    totals = [clone(model).fit(y).predict(30).sum() for y in series]
    assert np.mean(totals) == pytest.approx(30 * 100 * np.exp(spread**2 / 2), rel=tolerance)


def test_two_large_values_of_skewed_noise_are_no_shift():
    y = 100 * np.exp(np.random.default_rng(0).normal(size=300))
    y[-2:] = 700
    assert AutoARIMA(nonnegative=False).fit(y).predict(30)[-1] > 300  # which looks at no logarithms
    assert AutoARIMA().fit(y).predict(30)[-1] == pytest.approx(y.mean(), rel=0.05)


def test_of_skewed_noise_only_a_typo_and_a_large_last_value_are_spikes():
    y = 100 * np.exp(0.5 * np.random.default_rng(0).normal(size=300))
    y[[100, 200, 299]] = 500, 10_000, 500
    assert AutoARIMA().fit(y).outliers_["start"].tolist() == [200, 299]


@pytest.mark.parametrize("model", [ARIMA(boxcox=0), AveragedARIMA(), VAR(1)], ids=repr)
def test_a_forecast_holds_the_quantiles_that_are_asked_for(model):
    model.fit(pd.DataFrame({"a": Y, "b": Y[::-1].to_numpy()}) if isinstance(model, VAR) else Y)
    forecast = pickle.loads(pickle.dumps(model.forecast(3, quantiles=[0.9, 0.025, 0.5])))
    assert forecast.probabilities == (0.9, 0.025, 0.5)
    assert_array_equal(forecast.quantiles, model.predict_quantiles(3, [0.9, 0.025, 0.5]))
    frame = forecast.to_frame()
    assert frame.columns.unique(0).tolist()[4:] == ["median", "q_90", "q_2.5", "q_50"]
    assert_allclose(frame["q_2.5"], frame["lower"])
    assert_allclose(frame["q_50"], frame["median"])
    assert model.forecast(3).quantiles is None
    with pytest.raises(ValueError, match="quantiles holds 10% more than once"):
        model.forecast(3, quantiles=[0.1, 0.1])


@pytest.mark.parametrize("flag", [True, False])
def test_pipelines_panels_and_backtests_pass_the_keywords_on(flag):
    asked = {"quantiles": [0.1, 0.9], "parameter_uncertainty": flag}
    pipe = make_forecast_pipeline(FourierFeatures(7, n_harmonics=1), LOGS)
    expected = pipe.fit(Y[:-3]).forecast(3, **asked).to_frame()
    other = pipe.forecast(3, parameter_uncertainty=not flag)
    assert (other.std < expected["std"]).all() == flag
    panel = PanelForecaster(pipe).fit(Y[:-3].to_frame("a"))
    tables = [
        panel.forecast(3, **asked),
        forecast_partition(Y[:-3].to_frame("a"), pipe, 3, **asked),
        backtest(pipe, Y, horizon=3, initial=117, **asked),
        backtest(panel, Y.to_frame("a"), horizon=3, initial=117, **asked),
    ]
    for table in tables:
        assert_allclose(table[expected.columns], expected)
    for each in (pipe, panel):
        std = each.predict(3, return_std=True, parameter_uncertainty=flag)[1]
        quantiles = each.predict_quantiles(3, 0.9, parameter_uncertainty=flag)
        assert_allclose([std.ravel(), quantiles.ravel()], expected[["std", "q_90"]].T)
        known, uncertain = (
            each.sample(3, n_paths=20_000, random_state=0, parameter_uncertainty=one).std()
            for one in (False, True)
        )
        assert known < uncertain


def test_absolute_errors_judge_the_median_and_squared_ones_the_mean():
    train, test = Y[:100], Y[100:]
    fit = stats.lognorm(*stats.lognorm.fit(train, floc=0))
    mae, rmse = (test - fit.median()).abs().mean(), np.sqrt(((test - fit.mean()) ** 2).mean())
    errors = backtest_errors(backtest(LOGS, Y, initial=100, horizon=20), by=[])
    assert_allclose(errors[["mae", "rmse", "bias"]], [[mae, rmse, test.mean() - fit.mean()]])
    model = ARIMA((0, 0, 0), boxcox=0).fit(train)
    assert make_forecast_scorer("mae")(model, test) == pytest.approx(-mae)
    scorer = make_forecast_scorer("rmse", parameter_uncertainty=False)
    assert scorer(model, test) == pytest.approx(-rmse)


@pytest.mark.parametrize("horizon", [1, 3])
def test_features_are_the_means_too(horizon):
    features = OneStepFeatures(LOGS, horizon=horizon).fit(Y[:100].to_frame())
    expected = features.estimators_[0].predict(1)
    assert_allclose(features.transform(Y[100:].to_frame())[horizon - 1, 0], expected)
