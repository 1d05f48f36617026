"""Inside sktime, a forecaster passes that library's checks and keeps its own results."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import ExpandingWindowSplitter
from sktime.utils.estimator_checks import check_estimator

from sk_arma import (
    ARIMA,
    AutoARIMA,
    AveragedARIMA,
    FourierFeatures,
    LagFeatures,
    make_forecast_pipeline,
)
from sk_arma.datasets import load_airline, load_macro
from sk_arma.integrations import SktimeForecaster

VALUES = load_airline().to_numpy(dtype=float)[:72]
PRICE = load_macro()[["unemployment"]].to_numpy()[:72]
MODEL = ARIMA((1, 1, 1), boxcox=0)
INDEXES = {
    "periods": pd.period_range("2000-01", periods=72, freq="M"),
    "dates": pd.date_range("2000-01-01", periods=72, freq="MS", name="month"),
    "hours": pd.date_range("2024-03-28 12:00", periods=72, freq="h", tz="Europe/Berlin"),
    "range": pd.RangeIndex(72),
    "years": pd.Index(np.arange(1900, 1972)),
}


@pytest.fixture(params=INDEXES)
def y(request):
    return pd.Series(VALUES, INDEXES[request.param], name="air")


@pytest.fixture
def X(y):
    return pd.DataFrame(PRICE, y.index, ["price"])


@pytest.mark.filterwarnings("ignore")  # their series are constant or straight, among others
def test_sktimes_own_checks():
    results = check_estimator(SktimeForecaster, verbose=False)
    assert {name: result for name, result in results.items() if result != "PASSED"} == {}
    assert any(name.startswith("test_predict_quantiles") for name in results)


@pytest.mark.parametrize("estimator", [MODEL, AveragedARIMA(12)], ids=["log", "mixture"])
def test_forecasts_are_the_estimators_own(estimator, y):
    forecaster = SktimeForecaster(estimator).fit(y[:60], fh=[1, 2, 7])
    alone, picked = clone(estimator).fit(VALUES[:60]), [0, 1, 6]
    expected = alone.forecast(7, level=[0.8, 0.95]).to_frame().iloc[picked]
    mean = forecaster.predict()
    assert mean.name == "air" and mean.index.equals(y.index[60:][picked])
    assert_allclose(mean, expected["mean"], rtol=1e-10)
    assert_allclose(forecaster.predict_var()["air"], expected["std"] ** 2, rtol=1e-10)
    intervals = forecaster.predict_interval(coverage=[0.8, 0.95])
    assert_allclose(intervals, expected.filter(regex="lower|upper"), rtol=1e-10)
    quantiles = forecaster.predict_quantiles(alpha=[0.1, 0.7])
    assert_allclose(quantiles, alone.predict_quantiles(7, [0.1, 0.7])[picked], rtol=1e-10)
    assert not hasattr(estimator, "n_features_in_")


class Textbook(ARIMA):
    """It takes its estimates as known, for which the adapter has no keyword."""

    def predict_quantiles(self, X, quantiles):
        return super().predict_quantiles(X, quantiles, parameter_uncertainty=False)


def test_a_random_walk_in_and_out_of_sample_after_an_update(y):
    forecaster = SktimeForecaster(Textbook((0, 1, 0))).fit(y[:50])
    forecaster.update(y[50:60], update_params=False)
    fh = [-20, -3, 0, 1, 4]
    mean = VALUES[[38, 55, 58, 59, 59]]
    std = np.sqrt(np.mean(np.diff(VALUES[:50]) ** 2) * np.array([1, 1, 1, 1, 4]))
    assert_allclose(forecaster.predict(fh), mean)
    assert_allclose(forecaster.predict_quantiles(fh, alpha=0.9).squeeze(), norm.ppf(0.9, mean, std))
    assert np.isnan(forecaster.predict(-59).item())
    with pytest.raises(ValueError, match="the series starts at"):
        forecaster.predict(-60)


def test_without_dates_seasons_are_found_as_in_an_array():
    forecaster = SktimeForecaster(AutoARIMA("auto")).fit(pd.Series(VALUES, INDEXES["years"]))
    assert forecaster.get_fitted_params()["estimator__season_lengths"] == (12,)


def test_regressors_are_needed_only_at_the_steps_asked_for(y, X):
    forecaster = SktimeForecaster(MODEL).fit(y[:60], X)
    alone = clone(MODEL).fit(PRICE[:60], VALUES[:60])
    expected = [alone.predict_one_step(PRICE[:60], VALUES[:60])[57], *alone.predict(PRICE[60:65])]
    found = forecaster.predict([-2, 2, 5], X.iloc[[61, 64]])
    assert_allclose(found, np.take(expected, [0, 2, 5]), rtol=1e-10)
    with pytest.raises(ValueError, match="X lacks a value at"):
        forecaster.predict([2, 3], X.iloc[[61, 64]])
    with pytest.raises(ValueError, match="X lacks a value at"):
        forecaster.predict(1)
    with pytest.raises(ValueError, match="Pass the same regressors"):
        forecaster.predict(1, X.set_axis(["cost"], axis=1))
    with pytest.raises(ValueError, match="X lacks a value at"):
        forecaster.update(y[60:])


@pytest.mark.parametrize("kind", ["periods", "years"])
def test_absent_steps_are_missing_values(kind):
    y, gaps = pd.Series(VALUES, INDEXES[kind]), [10, 11, 60, 65]
    values = np.where(np.isin(np.arange(72), gaps), np.nan, VALUES)
    y = y.drop(y.index[gaps])
    forecaster = SktimeForecaster(MODEL).fit(y.iloc[:58]).update(y.iloc[58:], update_params=False)
    alone = clone(MODEL).fit(values[:60]).update(values[60:])
    expected = [alone.in_sample()["predicted"][65], *alone.predict(2)]
    assert_allclose(forecaster.predict([-6, 1, 2]), expected, rtol=1e-10)


@pytest.mark.parametrize("update_params", [True, False])
def test_updates_may_overlap(update_params, y, X):
    forecaster = SktimeForecaster(MODEL).fit(y[:50], X[:50])
    for rows in (slice(50, 55), slice(40, 60)):
        forecaster.update(y[rows], X[rows], update_params=update_params)
    alone = clone(MODEL).fit(PRICE[:60], VALUES[:60])
    if not update_params:
        alone.fit(PRICE[:50], VALUES[:50]).update(PRICE[50:60], VALUES[50:60])
    assert_allclose(forecaster.predict([1, 2], X[60:]), alone.predict(PRICE[60:62]), rtol=1e-10)


def test_the_fitted_past_is_revised_only_by_estimating_again(y):
    revised = y[45:55] + 10
    forecaster = SktimeForecaster(MODEL).fit(y[:50])
    with pytest.raises(ValueError, match="To revise the past"):
        forecaster.update(revised, update_params=False)
    expected = clone(MODEL).fit(np.r_[VALUES[:45], revised]).predict(1)
    assert_allclose(forecaster.update(revised).predict(1), expected, rtol=1e-10)


def test_a_cutoff_that_moves_back_does_not_look_ahead(y):
    forecaster = SktimeForecaster(MODEL).fit(y[:50]).update(y[50:], update_params=False)
    forecaster.update(y[50:55], update_params=False)
    expected = clone(MODEL).fit(VALUES[:50]).update(VALUES[50:55]).predict(3)
    assert_allclose(forecaster.predict([1, 2, 3]), expected, rtol=1e-10)
    with pytest.raises(ValueError, match="would look ahead"):
        forecaster.update(y[30:40], update_params=False)
    expected = clone(MODEL).fit(VALUES[:40]).predict(3)
    assert_allclose(forecaster.update(y[30:40]).predict([1, 2, 3]), expected, rtol=1e-10)


def test_rolling_forecasts_are_one_step_predictions(y):
    forecaster = SktimeForecaster(MODEL).fit(y[:60], fh=1)
    cv = ExpandingWindowSplitter(fh=1, initial_window=1)
    found = forecaster.update_predict(y[60:], cv, update_params=False)
    assert_allclose(found, clone(MODEL).fit(VALUES[:60]).predict_one_step(VALUES[60:])[1:])


@pytest.mark.parametrize("make", [make_pipeline, make_forecast_pipeline])
def test_a_pipelines_fourier_terms_stay_in_phase(make, y, X):
    needs_a_column = make is make_pipeline and y.index.dtype == np.int64
    X = X if needs_a_column else None
    forecaster = SktimeForecaster(make(FourierFeatures(12, 1), MODEL)).fit(y[:50], X)
    forecaster.update(y[50:57], X, update_params=False)
    angle = 2 * np.pi * np.arange(72) / 12
    waves = pd.DataFrame({"sin": np.sin(angle), "cos": np.cos(angle)}, INDEXES["periods"])
    alone = clone(MODEL).fit(waves[:50], VALUES[:50]).update(waves[50:57], VALUES[50:57])
    fh, rows = [-20, -1, 1, 3], waves.iloc[[36, 55, 57, 59]]
    assert_allclose(forecaster.predict(fh, X), alone.predict(rows), rtol=1e-7)
    found = forecaster.predict_quantiles(fh, X, alpha=[0.2])
    assert_allclose(found, alone.predict_quantiles(rows, [0.2]), rtol=1e-7)


@pytest.mark.parametrize("make", [make_pipeline, make_forecast_pipeline])
def test_a_pipelines_lags_come_from_the_steps_between(make, y, X):
    pipe = make(LagFeatures([2]), MODEL)
    forecaster = SktimeForecaster(pipe).fit(y[:50], X[:50])
    forecaster.update(y[50:55], X[50:55], update_params=False)
    lagged = pd.DataFrame(PRICE, INDEXES["periods"]).shift(2)
    alone = clone(MODEL).fit(lagged[:50], VALUES[:50]).update(lagged[50:55], VALUES[50:55])
    fh, rows = [-9, 1, 4], lagged.iloc[[45, 55, 58]]
    assert_allclose(forecaster.predict(fh, X[55:]), alone.predict(rows), rtol=1e-10)
    found = forecaster.predict_quantiles(fh, X[55:], alpha=[0.2])
    assert_allclose(found, alone.predict_quantiles(rows, [0.2]), rtol=1e-10)
    with pytest.raises(ValueError, match=r"lacks a value|holds NaN"):
        forecaster.predict(4, X[58:])


def test_categories_need_a_pipeline_that_encodes_them(y):
    is_high = PRICE > 5.5
    X = pd.DataFrame(np.where(is_high, "high", "base"), y.index, ["regime"])
    with pytest.raises(TypeError, match="categorical"):
        SktimeForecaster(MODEL).fit(y[:60], X[:60])
    pipe = make_pipeline(OneHotEncoder(drop="first", sparse_output=False), MODEL)
    found = SktimeForecaster(pipe).fit(y[:60], X[:60]).predict([1, 2, 3], X[60:])
    assert_allclose(found, clone(MODEL).fit(is_high[:60], VALUES[:60]).predict(is_high[60:63]))


@pytest.mark.parametrize("make", [make_pipeline, make_forecast_pipeline])
def test_a_search_over_a_pipeline(make, y, X):
    search = GridSearchCV(
        make(StandardScaler(), ARIMA()),
        {"arima__order": [(0, 0, 0), (2, 1, 0)]},
        cv=TimeSeriesSplit(3),
        error_score="raise",
    )
    found = SktimeForecaster(search).fit(y[:60], X[:60]).predict([1, 2], X[60:])
    assert_allclose(found, clone(search).fit(PRICE[:60], VALUES[:60]).predict(PRICE[60:62]))


def test_sktimes_evaluation_and_tuning():
    y = pd.Series(VALUES, INDEXES["periods"])
    cv = ExpandingWindowSplitter(fh=[1, 2], initial_window=60, step_length=5)
    errors = {}
    for order in [(0, 0, 0), (0, 1, 1)]:
        found = evaluate(SktimeForecaster(ARIMA(order)), cv, y, error_score="raise").iloc[:, 0]
        errors[order] = [
            np.abs(ARIMA(order).fit(VALUES[:n]).predict(2) / VALUES[n : n + 2] - 1).mean()
            for n in (60, 65, 70)
        ]
        assert_allclose(found, errors[order])
    grid = {"estimator__order": list(errors)}
    search = ForecastingGridSearchCV(SktimeForecaster(ARIMA()), cv, grid, error_score="raise")
    best = min(errors, key=lambda order: sum(errors[order]))
    assert search.fit(y).best_params_ == {"estimator__order": best}


def test_each_series_of_a_panel_gets_a_model():
    series = {"a": VALUES, "b": VALUES[::-1]}
    panel = pd.concat({k: pd.DataFrame({"y": v}, INDEXES["periods"]) for k, v in series.items()})
    found = SktimeForecaster(MODEL).fit(panel).predict([1, 2])
    for name, values in series.items():
        assert_allclose(found.loc[name, "y"], clone(MODEL).fit(values).predict(2), rtol=1e-10)


def test_an_absolute_horizon(y):
    fh = ForecastingHorizon(y.index[[58, 62]], is_relative=False)
    alone = clone(MODEL).fit(VALUES[:60])
    expected = [alone.predict_one_step(VALUES[:60])[58], alone.predict(3)[2]]
    assert_allclose(SktimeForecaster(MODEL).fit(y[:60]).predict(fh), expected, rtol=1e-10)


def test_it_pickles_and_clones_in_both_libraries(y):
    forecaster = SktimeForecaster(MODEL).fit(y[:60]).update(y[60:], update_params=False)
    saved = pickle.dumps(forecaster)
    assert b"integrations._" not in saved
    assert_allclose(pickle.loads(saved).predict([0, 2]), forecaster.predict([0, 2]), rtol=1e-12)
    for copy in (clone(forecaster), forecaster.clone()):
        assert not copy.is_fitted and copy.estimator is not MODEL
        assert copy.estimator.get_params() == MODEL.get_params()


def test_bad_arguments_are_named():
    y = pd.Series(VALUES)
    with pytest.raises(TypeError, match="forecaster of one series"):
        SktimeForecaster(Ridge()).fit(y)
    with pytest.raises(ValueError, match="An index of integers counts steps"):
        SktimeForecaster(MODEL).fit(y.set_axis(86_400 * np.arange(72)))
    between = ForecastingHorizon(pd.DatetimeIndex(["2001-01-15"]), is_relative=False)
    with pytest.raises(ValueError, match="no step of the series"):
        SktimeForecaster(MODEL).fit(y.set_axis(INDEXES["dates"])).predict(between)
    with pytest.raises(NotImplementedError, match="cov=False"):
        SktimeForecaster(MODEL).fit(y).predict_var(1, cov=True)


def test_the_manual_and_the_docstring(run_manual, run_docstring):
    assert run_manual("sktime")["forecaster"].is_fitted
    failed, tried = run_docstring(SktimeForecaster)
    assert tried and not failed
