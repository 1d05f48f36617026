import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import sk_arma
from sk_arma import ARIMA, BurgAR, FourierFeatures, OneStepFeatures, Prefilter
from sk_arma.model_selection import backtest

from support.conditioning import arma_series, conditional

DATES = pd.date_range("2024-01-01", periods=60)
Y = pd.Series(arma_series(60), DATES)
X = pd.DataFrame({"a": np.random.default_rng(1).normal(size=60)}, DATES)
FORECAST = ["mean", "std", "lower", "upper", "median"]


@pytest.mark.parametrize("window", [None, 30])
@pytest.mark.parametrize(
    ("refit", "fits"), [(True, [40, 45, 50, 55]), (False, [40] * 4), (3, [40, 40, 40, 55])]
)
def test_each_forecast_is_that_of_the_latest_fit_given_the_data_so_far(window, refit, fits):
    y = Y.to_numpy()
    result = backtest(
        ARIMA(),
        y,
        horizon=3,
        initial=40,
        step=5,
        window=window,
        refit=refit,
        parameter_uncertainty=False,
    )
    assert list(result) == ["origin", "time", "horizon", "actual", *FORECAST, "error"]
    for (origin, rows), fitted in zip(result.groupby("origin"), fits, strict=True):
        start = fitted - window if window else 0
        model, known = ARIMA().fit(y[start:fitted]), y[start : origin + 1]
        mean, covariance = conditional(model, known, len(known) + np.arange(3))
        assert_array_equal(rows["time"], origin + np.array([1, 2, 3]))
        assert_array_equal(rows["horizon"], [1, 2, 3])
        assert_allclose(rows["error"], y[rows["time"]] - mean)
        assert_allclose(rows["upper"], mean + 1.959964 * np.sqrt(np.diag(covariance)))
    assert result["origin"].unique().tolist() == [39, 44, 49, 54]


@pytest.mark.parametrize("refit", [True, False])
def test_horizons_count_absent_dates_and_rows_may_be_in_any_order(refit):
    absent = DATES[[10, 44, 45, 46, 52]]
    settings = {"horizon": 2, "initial": 40, "refit": refit}
    blanks = backtest(ARIMA(), X, Y.mask(DATES.isin(absent)), **settings)
    result = backtest(ARIMA(), X.drop(absent)[::-1], Y.drop(absent)[::-1], **settings)
    assert_frame_equal(result, blanks.dropna().reset_index(drop=True), atol=1e-4)
    assert_array_equal((result["time"] - result["origin"]).dt.days, result["horizon"])


def test_a_row_with_neither_value_nor_regressors_has_no_forecast():
    x, y = X.copy(), Y.mask(DATES[55] == DATES)
    x.iloc[55] = np.nan
    result, expected = (backtest(ARIMA(), each, y, horizon=2, initial=50) for each in (x, X))
    blank = result["time"] == DATES[55]
    assert result.loc[blank, FORECAST].isna().all(axis=None)
    assert_frame_equal(result[~blank], expected[~blank])


def test_other_containers():
    expected = backtest(BurgAR(order=1), X, Y, horizon=2, step=9)
    frame = pl.DataFrame({"day": DATES.to_numpy(), "a": X["a"].to_numpy()})[::-1]
    assert_frame_equal(
        backtest(BurgAR(order=1), frame, Y.tolist()[::-1], horizon=2, step=9), expected
    )
    periods = backtest(BurgAR(order=1), X["a"].to_period(), Y.to_period(), horizon=2, step=9)
    assert_array_equal(periods["time"], expected["time"].dt.to_period("D"))
    assert_array_equal(periods["mean"], expected["mean"])


@pytest.mark.parametrize("refit", [True, False])
def test_pipelines_and_searches(refit):
    settings = {"horizon": 3, "initial": 45, "step": 4, "refit": refit}
    x, y = X.drop(DATES[[20, 50]]), Y.drop(DATES[[20, 50]]).to_numpy()
    expected = backtest(BurgAR(order=1), x, y, **settings)
    pipe = make_pipeline(StandardScaler(), BurgAR(order=1))
    search = GridSearchCV(pipe, {}, cv=TimeSeriesSplit(2), error_score="raise")
    for estimator in (pipe, search):
        assert_frame_equal(backtest(estimator, x, y, **settings), expected)
    assert not hasattr(pipe[-1], "order_")


def test_undated_fourier_terms_stay_in_phase_through_updates():
    pipe = make_pipeline(FourierFeatures(7, 1), BurgAR(order=1))
    dated = backtest(pipe, X, Y, horizon=2, step=3, refit=False)
    undated = backtest(pipe, X.to_numpy(), Y.to_numpy(), horizon=2, step=3, refit=False)
    assert_frame_equal(undated[FORECAST], dated[FORECAST])


def test_several_series():
    both = pd.DataFrame({"u": Y, "v": X["a"]})
    result = backtest(sk_arma.VAR(order=1), both, horizon=2, initial=58)
    assert result["series"].tolist() == ["u", "v", "u", "v"]
    assert_array_equal(result["actual"], both[58:].to_numpy().ravel())
    assert_array_equal(result["mean"], sk_arma.VAR(order=1).fit(both[:58]).predict(2).ravel())


def test_the_result_does_not_depend_on_n_jobs():
    one, two = (backtest(ARIMA(), X, Y, horizon=2, refit=4, n_jobs=n) for n in (1, 2))
    assert_frame_equal(one, two, check_exact=True)


@given(
    cut=st.integers(41, 59),
    horizon=st.integers(1, 4),
    step=st.integers(4, 9),
    window=st.sampled_from([None, 30]),
    refit=st.sampled_from([True, False, 2]),
    kind=st.sampled_from(["bare", "undated", "pipeline"]),
)
def test_no_backtest_looks_ahead(cut, horizon, step, window, refit, kind):
    def run(x, y):
        model = BurgAR(order=2)
        arguments = {
            "bare": (model, y),
            "undated": (model, x.to_numpy(), y.to_numpy()),
            "pipeline": (make_pipeline(StandardScaler(), model), x, y),
        }[kind]
        return backtest(
            *arguments, horizon=horizon, initial=40, step=step, window=window, refit=refit
        )

    future = np.arange(60) >= cut
    before = run(X, Y)
    after = run(X.add(5.0 * (np.arange(60) >= cut + horizon), axis=0), Y + 30 * future)
    blind = (before["origin"] < (cut if kind == "undated" else DATES[cut])).to_numpy()
    assert blind.any()
    assert_frame_equal(before.loc[blind, FORECAST], after.loc[blind, FORECAST], check_exact=True)
    assert (before.loc[~blind, "mean"] != after.loc[~blind, "mean"]).all()


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        ((ARIMA(), Y), {"initial": 58, "horizon": 5}, "need 63"),
        ((ARIMA(), Y), {"horizon": 0}, "horizon"),
        ((ARIMA(), Y), {"step": 0}, "step"),
        ((ARIMA(), Y), {"refit": "never"}, "refit"),
        ((ARIMA(), Y), {"level": 95}, "level"),
        ((ARIMA(), []), {}, "y is empty"),
        ((ARIMA(), X[1:], Y), {}, "one row for each"),
        ((ARIMA(), X.shift(1, "D"), Y), {}, "disagree"),
        ((ARIMA(), X.assign(y=Y), Y), {"horizon": 2}, "Column 1 of X is the series itself"),
        ((ARIMA(), X.mask(X.iloc[-1] == X), Y), {}, "X holds NaN"),
        ((Ridge(), X, Y), {}, "found Ridge"),
        ((ARIMA(order=(3, 0, 3)), Y), {"initial": 2}, "origin after 2 steps"),
    ],
)
def test_refusals(arguments, settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        backtest(*arguments, **settings)


def test_a_pipeline_given_only_y_gets_its_dates():
    pipe = make_pipeline(FourierFeatures(7, 1), ARIMA())
    assert_frame_equal(backtest(pipe, y=Y, step=9), backtest(pipe, X[[]], Y, step=9))


def test_an_origin_with_nothing_to_forecast_is_not_fitted():
    result = backtest(BurgAR(order=1), Y.drop(DATES[20:41]), window=10, step=10)
    assert list(result["time"]) == list(DATES[[10, 50]])


@pytest.mark.parametrize("refit", [True, False, 2])
@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("trained", [slice(0, 40), slice(0, 30), slice(10, 35)])
def test_a_frozen_model_is_replayed_on_a_copy(refit, dated, trained):
    y = Y if dated else Y.to_numpy()
    model = ARIMA((1, 0, 1)).fit(y[trained])
    before = pickle.dumps(model)
    result = backtest(FrozenEstimator(model), y, horizon=2, initial=40, step=6, refit=refit)
    known = (Y.to_numpy()[trained.start : origin] for origin in (40, 46, 52, 58))
    expected = [conditional(model, past, range(len(past), len(past) + 2))[0] for past in known]
    assert_allclose(result["mean"], np.concatenate(expected))
    assert pickle.dumps(model) == before


def test_a_frozen_model_may_have_been_trained_before_the_series_begins():
    for y, start in [(Y, 30), (Y.to_numpy(), 20)]:
        frozen = FrozenEstimator(ARIMA().fit(y[:30]))
        result = backtest(frozen, y[start:], initial=10)
        assert_allclose(result["mean"], backtest(frozen, y, initial=start + 10)["mean"])


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize("part", ["pipeline", "forecaster", "search"])
def test_a_frozen_pipeline_or_search_is_replayed_on_a_copy(dated, part):
    x, y = (X, Y) if dated else (X.to_numpy(), Y.to_numpy())
    pipe = make_pipeline(Prefilter(fill_value=0), ARIMA())
    expected = backtest(pipe, x, y, initial=30, refit=False)[10:].reset_index(drop=True)
    if part == "search":
        pipe.set_output(transform="pandas")
        pipe = GridSearchCV(pipe, {}, cv=TimeSeriesSplit(2), error_score="raise")
    before = pickle.dumps(pipe.fit(x[:30], y[:30]))
    frozen = FrozenEstimator(pipe)
    if part == "forecaster":
        frozen = make_pipeline(Prefilter(fill_value=0), FrozenEstimator(pipe[-1]))
    assert_frame_equal(backtest(frozen, x, y, initial=40), expected)
    assert pickle.dumps(pipe) == before


def test_a_frozen_pipeline_that_transforms_the_series_itself():
    y, pipe = Y.to_numpy()[:, None], make_pipeline(StandardScaler(), ARIMA())
    expected = backtest(pipe, y, initial=40, refit=False)
    assert_frame_equal(backtest(FrozenEstimator(pipe.fit(y[:40])), y, initial=40), expected)


@pytest.mark.parametrize(
    ("trained", "given", "message"),
    [
        (Y, Y, "initial to at least 60"),
        (Y[:31], Y, "initial to at least 31"),
        (Y[:33], Y.drop(DATES[28:35]), "initial to at least 33"),
        (Y[:31].to_numpy(), Y, "initial to at least 31"),
        (Y[20:45].to_numpy(), Y.to_numpy(), "initial to at least 45"),
        (Y.to_numpy(), Y[:50].to_numpy(), "not in this series"),
    ],
)
def test_a_frozen_model_that_may_have_seen_the_future_is_refused(trained, given, message):
    with pytest.raises(ValueError, match=message):
        backtest(FrozenEstimator(ARIMA().fit(trained)), given, initial=30, horizon=6)


def test_frozen_parts_of_what_is_fitted_again():
    frozen, pipe = FrozenEstimator(ARIMA().fit(X, Y)), make_pipeline(StandardScaler(), ARIMA())
    for search in (GridSearchCV(frozen, {}), GridSearchCV(pipe, {"arima": [frozen]})):
        with pytest.raises(ValueError, match="search holds a frozen forecaster"):
            backtest(search, X, Y)
    for step in (OneStepFeatures(), StandardScaler()):
        with pytest.raises(ValueError, match=f"frozen {type(step).__name__} is not fitted again"):
            backtest(make_pipeline(FrozenEstimator(step.fit(X)), ARIMA()), X, Y)


@pytest.mark.parametrize("n_series", [1, 2])
def test_several_levels_have_a_pair_of_columns_each(n_series):
    y = np.random.default_rng(0).normal(size=(40, n_series))
    model = ARIMA() if n_series == 1 else sk_arma.VAR(1)
    result = backtest(
        model, y, horizon=2, initial=35, level=[0.95, 0.8], parameter_uncertainty=False
    )
    ends = ["lower_95", "upper_95", "lower_80", "upper_80"]
    assert result.columns.tolist()[-9:] == ["actual", "mean", "std", *ends, "median", "error"]
    deviations = result[ends].sub(result["mean"], axis=0).div(result["std"], axis=0)
    assert np.allclose(deviations, [-1.959964, 1.959964, -1.281552, 1.281552])
    with pytest.raises(ValueError, match="80% more than once"):
        backtest(model, y, level=[0.8, 0.8])
