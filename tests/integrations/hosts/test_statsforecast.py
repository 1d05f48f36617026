"""Inside statsforecast, each series gets what the estimator gives it alone."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from statsforecast import StatsForecast
from statsforecast.models import MSTL, Naive
from statsforecast.mstl import mstl
from statsforecast.utils import ConformalIntervals

from sk_arma import (
    ARIMA,
    VAR,
    AutoARIMA,
    AveragedARIMA,
    BurgAR,
    FourierFeatures,
    LagFeatures,
    PanelForecaster,
    make_forecast_pipeline,
)
from sk_arma.datasets import load_airline, load_macro
from sk_arma.integrations import StatsForecastModel

MACRO = load_macro()
SERIES = {
    "air": load_airline().to_numpy(dtype=float)[:72],
    "gdp": MACRO["gdp"].to_numpy()[:60],
}
PRICE = MACRO[["unemployment"]].to_numpy()
MODEL = ARIMA((1, 1, 0), trend="drift")
LIMITS = ["M-lo-80", "M-lo-95", "M-hi-80", "M-hi-95"]


def long(series=SERIES, *, with_price=False):
    frames = []
    for name, y in series.items():
        dates = pd.date_range("2000-01-01", periods=len(y), freq="MS")
        frame = pd.DataFrame({"unique_id": name, "ds": dates, "y": y})
        frames.append(frame.assign(price=PRICE[: len(y), 0]) if with_price else frame)
    return pd.concat(frames, ignore_index=True)


def host(estimator=MODEL, **options):
    return StatsForecast([StatsForecastModel(estimator, alias="M")], freq="MS", **options)


def assert_holds(rows, forecast):
    """Compare statsforecast's rows with a forecast at the levels 80% and 95%."""
    expected = forecast.to_frame()[["mean", "lower_80", "lower_95", "upper_80", "upper_95"]]
    assert_allclose(rows[["M", *LIMITS]], expected, rtol=1e-10)


@pytest.mark.parametrize(
    "estimator", [MODEL, BurgAR(3), AutoARIMA(12), AveragedARIMA("auto")], ids=repr
)
def test_every_way_to_forecast_gives_the_estimators_own(estimator):
    direct = host(estimator).forecast(df=long(), h=5, level=[95, 80])
    assert direct.columns.tolist() == ["unique_id", "ds", "M", *LIMITS]
    for name, rows in direct.groupby("unique_id"):
        assert_holds(rows, clone(estimator).fit(SERIES[name]).forecast(5, level=[0.8, 0.95]))
    pd.testing.assert_frame_equal(host(estimator).fit(long()).predict(5, level=[95, 80]), direct)
    pd.testing.assert_frame_equal(
        host(estimator).fit_predict(df=long(), h=5), direct[["unique_id", "ds", "M"]]
    )
    assert not hasattr(estimator, "n_features_in_")


class Textbook(ARIMA):
    """It takes its estimates as known, for which the adapter has no keyword."""

    def forecast(self, *args, **options):
        return super().forecast(*args, **options, parameter_uncertainty=False)


def test_a_random_walk_has_the_textbook_forecasts_and_fitted_values():
    y = SERIES["gdp"]
    forecaster = host(Textbook((0, 1, 0)))
    result = forecaster.forecast(df=long({"gdp": y}), h=3, level=[99.5], fitted=True)
    half = norm.ppf(0.9975) * np.sqrt(np.mean(np.diff(y) ** 2))
    assert_allclose(result["M-hi-99.5"], y[-1] + half * np.sqrt([1, 2, 3]))
    fitted = forecaster.forecast_fitted_values()
    before = np.r_[np.nan, y[:-1]]
    assert_allclose(fitted[["M-lo-99.5", "M", "M-hi-99.5"]], before[:, None] + [-half, 0, half])


@pytest.mark.parametrize(
    "estimator", [ARIMA((1, 1, 1), boxcox=0), AveragedARIMA(12)], ids=["log", "mixture"]
)
def test_fitted_values_have_the_intervals_of_a_dated_fit(estimator):
    y = load_airline().astype(float)[:72]
    y.iloc[[20, 21]] = np.nan
    forecaster = host(estimator)
    forecaster.forecast(df=long({"air": y.to_numpy()}), h=1, level=[80, 95], fitted=True)
    expected = clone(estimator).fit(y).forecast(X=y.index, level=[0.8, 0.95])
    assert_holds(forecaster.forecast_fitted_values(), expected)


def test_fitted_intervals_keep_the_season_that_was_found_without_dates():
    model = StatsForecastModel(AutoARIMA("auto")).fit(SERIES["air"])
    assert model.estimator_.season_lengths_ == (12,)
    found = model.predict_in_sample(level=[80])
    assert_allclose(found["fitted"], model.estimator_.predict_one_step(SERIES["air"]))
    assert_allclose((found["fitted-lo-80"] + found["fitted-hi-80"]) / 2, found["fitted"])


def test_mstl_keeps_the_parameters_of_its_trend_forecaster():
    """MSTL adjusts each longer series anew, so its earlier values change too."""
    y = np.asarray(SERIES["air"], dtype=float)
    trend = StatsForecastModel(ARIMA((0, 1, 0), trend="drift"))
    frame = pd.DataFrame({"unique_id": "air", "ds": np.arange(len(y)), "y": y})
    host = StatsForecast([MSTL(12, trend_forecaster=trend)], freq=1)
    found = host.cross_validation(df=frame, h=1, n_windows=3, refit=False)["MSTL"]

    parts = [mstl(y[: len(y) - k], [12]) for k in (3, 2, 1)]
    adjusted = [(part["trend"] + part["remainder"]).to_numpy() for part in parts]
    seasons = [part["seasonal"].iloc[-12] for part in parts]
    expected = np.add([one[-1] for one in adjusted], seasons) + np.diff(adjusted[0]).mean()
    assert_allclose(found, expected, rtol=1e-6)


@pytest.mark.parametrize("estimator", [MODEL, make_pipeline(StandardScaler(), MODEL)], ids=repr)
def test_regressors(estimator):
    frame = long(with_price=True)
    future = frame.groupby("unique_id").tail(4)
    forecaster = host(estimator)
    result = forecaster.forecast(
        df=frame.drop(future.index), X_df=future.drop(columns="y"), h=4, level=[80, 95], fitted=True
    )
    fitted = forecaster.forecast_fitted_values()
    for name, y in SERIES.items():
        X = PRICE[: len(y)]
        X = X if estimator is MODEL else (X - X[:-4].mean()) / X[:-4].std()
        alone = clone(MODEL).fit(X[:-4], y[:-4])
        assert_holds(result[result["unique_id"] == name], alone.forecast(X[-4:], level=[0.8, 0.95]))
        own = fitted[fitted["unique_id"] == name]
        assert_allclose(own["M"], alone.predict_one_step(X[:-4], y[:-4]), rtol=1e-10)
    with pytest.raises(ValueError, match="X_df"):
        forecaster.forecast(df=frame, h=4)


@pytest.mark.parametrize("refit", [True, False, 2])
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_cross_validation(refit, n_jobs):
    forecaster = host(n_jobs=n_jobs)
    result = forecaster.cross_validation(
        df=long(with_price=True),
        h=2,
        n_windows=3,
        step_size=4,
        level=[80, 95],
        refit=refit,
        fitted=True,
    )
    fitted = forecaster.cross_validation_fitted_values()
    for name, y in SERIES.items():
        windows = result[result["unique_id"] == name].groupby("cutoff")
        assert len(windows) == 3
        for i, (cutoff, rows) in enumerate(windows):
            end = len(y) - 10 + 4 * i
            if i == 0 or (refit and i % refit == 0):
                alone = clone(MODEL).fit(PRICE[:end], y[:end])
            else:
                alone.update(PRICE[end - 4 : end], y[end - 4 : end])
            assert_holds(rows, alone.forecast(PRICE[end : end + 2], level=[0.8, 0.95]))
            own = fitted[(fitted["unique_id"] == name) & (fitted["cutoff"] == cutoff)]
            assert_allclose(own["M"], alone.predict_one_step(PRICE[:end], y[:end]), rtol=1e-10)


def test_a_sliding_window_is_fitted_anew_or_refused():
    options = {"df": long({"gdp": SERIES["gdp"]}), "h": 1, "n_windows": 2, "input_size": 30}
    expected = [clone(MODEL).fit(SERIES["gdp"][end - 30 : end]).predict(1)[0] for end in (58, 59)]
    assert_allclose(host().cross_validation(**options)["M"], expected, rtol=1e-10)
    with pytest.raises(ValueError, match="leave out input_size or set refit=True"):
        host().cross_validation(refit=False, **options)


@pytest.mark.parametrize(
    ("make", "with_price"),
    [(make_pipeline, True), (make_forecast_pipeline, False)],  # a plain one needs some column
)
def test_a_pipelines_fourier_terms_stay_in_phase_without_refitting(make, with_price):
    y = SERIES["air"][:61]
    pipe = make(FourierFeatures(12, 1), ARIMA((1, 0, 0)))
    result = host(pipe).cross_validation(
        df=long({"air": y}, with_price=with_price), h=4, n_windows=2, step_size=7, refit=False
    )
    angle = 2 * np.pi * np.arange(len(y)) / 12
    X, n = np.column_stack([np.sin(angle), np.cos(angle)]), 50
    alone = ARIMA((1, 0, 0)).fit(X[:n], y[:n])
    first = alone.predict(X[n : n + 4])
    second = alone.update(X[n:-4], y[n:-4]).predict(X[-4:])
    assert_allclose(result["M"], np.r_[first, second], rtol=1e-7)


@pytest.mark.parametrize("make", [make_pipeline, make_forecast_pipeline])
def test_fitted_values_are_nan_where_a_regressor_is_unknown(make):
    y, X = SERIES["gdp"].copy(), PRICE[:60].copy()
    y[-1] = X[-1] = np.nan
    found = StatsForecastModel(make(LagFeatures([0, 2]), MODEL)).fit(y, X).predict_in_sample([80])
    lagged = pd.DataFrame(X, pd.period_range("2000", periods=60, freq="M")).shift([0, 2])
    expected = clone(MODEL).fit(lagged, y).forecast(lagged[2:-1], level=0.8)
    for name, values in [("fitted-lo-80", expected.lower), ("fitted-hi-80", expected.upper)]:
        assert_allclose(found[name], [np.nan, np.nan, *values, np.nan], rtol=1e-10)


def test_a_search_chooses_for_each_series():
    grid = {"order": [(0, 1, 0), (2, 1, 0), (1, 0, 0)]}
    search = GridSearchCV(ARIMA(), grid, cv=TimeSeriesSplit(3), error_score="raise")
    result = host(search).forecast(df=long(), h=3, level=[80, 95])
    for name, rows in result.groupby("unique_id"):
        best = clone(search).fit(SERIES[name]).best_estimator_
        assert_holds(rows, best.forecast(3, level=[0.8, 0.95]))


def test_two_processes_give_what_one_does():
    options = {"h": 3, "level": [80]}
    expected = host().forecast(df=long(), **options)
    pd.testing.assert_frame_equal(host(n_jobs=2).forecast(df=long(), **options), expected)
    pd.testing.assert_frame_equal(host(n_jobs=2).fit(long()).predict(**options), expected)


def test_a_fallback_takes_over_a_series_that_fails():
    frame = long(SERIES | {"new": np.array([5.0, 7.0])})
    seasonal = ARIMA((1, 1, 0), (0, 1, 0, 12))
    with pytest.raises(ValueError, match="too short"):
        host(seasonal).forecast(df=frame, h=2)
    alone = StatsForecast([Naive(alias="M")], "MS")
    naive = alone.forecast(df=frame, h=2, level=[80, 95], fitted=True)
    forecaster = host(seasonal, fallback_model=Naive())
    for result in (
        forecaster.forecast(df=frame, h=2, level=[80, 95], fitted=True),
        forecaster.fit(frame).predict(2, level=[80, 95]),
    ):
        pd.testing.assert_frame_equal(result[4:], naive[4:])
        assert_holds(result[:2], clone(seasonal).fit(SERIES["air"]).forecast(2, level=[0.8, 0.95]))
    fitted = forecaster.forecast_fitted_values()
    pd.testing.assert_frame_equal(fitted[-2:], alone.forecast_fitted_values()[-2:])
    assert (fitted["M-lo-95"] < fitted["M-lo-80"])[13:72].all()


def test_it_can_be_the_fallback():
    short = SERIES["gdp"][:10]
    forecaster = host(ARIMA((0, 1, 1), (0, 1, 1, 12)), fallback_model=StatsForecastModel(MODEL))
    result = forecaster.fit(long({"gdp": short})).predict(2)
    assert_allclose(result["M"], clone(MODEL).fit(short).predict(2), rtol=1e-10)


def test_it_can_forecast_the_trend_of_mstl():
    mstl = MSTL(12, trend_forecaster=StatsForecastModel(ARIMA((0, 1, 0)))).fit(SERIES["air"])
    parts = mstl.model_
    expected = (parts["trend"] + parts["remainder"]).iloc[-1] + parts["seasonal"].iloc[-12:]
    assert_allclose(mstl.predict(12)["mean"], expected)


def test_save_and_load(tmp_path):
    forecaster = host().fit(long())
    forecaster.save(tmp_path / "saved.pickle")
    loaded = StatsForecast.load(tmp_path / "saved.pickle")
    pd.testing.assert_frame_equal(loaded.predict(3, level=[80]), forecaster.predict(3, level=[80]))
    assert b"_statsforecast" not in pickle.dumps(forecaster.fitted_[0, 0])


def test_the_default_name_is_the_forecasters():
    models = [StatsForecastModel(AutoARIMA()), StatsForecastModel(make_pipeline(BurgAR()))]
    result = StatsForecast(models, "MS").forecast(df=long(), h=1)
    assert result.columns.tolist() == ["unique_id", "ds", "AutoARIMA", "BurgAR"]


def test_conformal_intervals_are_refused_even_with_a_fallback():
    with pytest.raises(ValueError, match="no conformal ones"):
        host(fallback_model=Naive()).forecast(
            df=long(), h=2, level=[80], prediction_intervals=ConformalIntervals(h=2)
        )


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (Ridge(), "forecaster of one series"),
        (ARIMA, "forecaster of one series"),
        (GridSearchCV, "forecaster of one series"),
        (VAR(), "forecaster of one series"),
        (PanelForecaster(ARIMA()), "forecaster of one series"),
        (GridSearchCV(ARIMA(), {}, refit=False), "refit=True"),
        (make_pipeline(FrozenEstimator(ARIMA().fit(SERIES["air"]))), "unfrozen"),
    ],
)
def test_other_estimators_are_refused_at_once(estimator, message):
    with pytest.raises(TypeError, match=message):
        StatsForecastModel(estimator)


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="alias"):
        StatsForecastModel(MODEL, alias=3)
    model = StatsForecastModel(MODEL)
    with pytest.raises(NotFittedError, match="Call fit"):
        model.predict(1)
    model.fit(SERIES["gdp"], PRICE[:60])
    with pytest.raises(ValueError, match="future values of 0"):
        model.predict(2)
    with pytest.raises(ValueError, match="Give it 2 rows"):
        model.predict(2, PRICE[:3])
    with pytest.raises(ValueError, match="percentages"):
        model.predict(2, PRICE[:2], level=[100])


def test_the_manual_and_the_docstring(run_manual, run_docstring):
    assert len(run_manual("statsforecast")["forecasts"]) == 8
    failed, tried = run_docstring(StatsForecastModel)
    assert tried and not failed
