"""A ForecastPipeline answers as its forecaster does on regressors that are built by hand."""

import copy
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_val_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, StandardScaler

from sk_arma import (
    ARIMA,
    VAR,
    CalendarFeatures,
    ForecastPipeline,
    FourierFeatures,
    LagFeatures,
    PanelForecaster,
    make_forecast_pipeline,
)
from sk_arma.metrics import make_forecast_scorer
from sk_arma.model_selection import backtest
from sk_arma.plot import ForecastDisplay

from support.conditioning import arma_series
from support.sklearn_checks import parametrize_forecaster_checks

DAYS = pd.date_range("2024-01-01", periods=100, name="day")
ANGLE = 2 * np.pi * np.arange(100) / 7
WAVES = pd.DataFrame({"sin_7_1": np.sin(ANGLE), "cos_7_1": np.cos(ANGLE)}, DAYS)
X = pd.DataFrame({"price": np.random.default_rng(1).normal(5, 1, 100)}, DAYS)
LAGS = pd.DataFrame({"price_lag0": X["price"], "price_lag2": X["price"].shift(2)})
Y = (arma_series(100) + 3 * WAVES["sin_7_1"] + LAGS.fillna(5).sum(axis=1)).rename("sales")
CLOSE = {"rtol": 1e-5, "atol": 1e-6}


def waves():
    return make_forecast_pipeline(FourierFeatures(7, 1), ARIMA())


def lags():
    return make_forecast_pipeline(LagFeatures([0, 2]), ARIMA())


def test_a_series_alone_is_the_target_and_every_verb_works():
    pipe, plain = waves().fit(Y[:80]), ARIMA().fit(WAVES[:80], Y[:80])
    future = WAVES[80:90]
    expected = plain.forecast(future, level=[0.5, 0.9], parameter_uncertainty=True).to_frame()
    found = pipe.forecast(10, level=[0.5, 0.9], parameter_uncertainty=True).to_frame()
    assert_frame_equal(found, expected, check_freq=False, **CLOSE)
    assert_allclose(pipe.predict(10, True), plain.predict(future, True), **CLOSE)
    assert_allclose(pipe.predict_quantiles(10, 0.9), plain.predict_quantiles(future, 0.9), **CLOSE)
    assert_allclose(pipe.sample(10, random_state=0), plain.sample(future, random_state=0), **CLOSE)
    assert_allclose(pipe.predict_one_step(Y), plain.predict_one_step(WAVES, Y), **CLOSE)
    assert_allclose(pipe.score(Y[80:]), plain.score(WAVES[80:], Y[80:]), **CLOSE)
    assert_allclose(pipe.in_sample(), plain.in_sample(), **CLOSE)
    assert "sin_7_1" in pipe.summary(level=0.9).tables["Coefficients"].index
    pipe.update(Y[80:90]), plain.update(future, Y[80:90])
    assert_allclose(pipe.predict(10), plain.predict(WAVES[90:]), **CLOSE)
    assert_allclose(pipe.predict(DAYS[[95, 92]]), plain.predict(WAVES[90:])[[5, 2]], **CLOSE)


def test_a_series_without_dates_keeps_its_phase():
    y, plain = Y.to_numpy(), ARIMA().fit(WAVES[:90], Y[:90])
    pipe = waves().fit(y[:90])
    assert_allclose(pipe.predict(10), plain.predict(WAVES[90:]), **CLOSE)
    assert_allclose(pipe.predict_one_step(y[:90]), plain.in_sample()["predicted"], **CLOSE)
    pipe.update(y[90:93]), plain.update(WAVES[90:93], Y[90:93])
    assert pipe.forecast(7).index.tolist() == list(range(93, 100))
    assert_allclose(pipe.predict(7), plain.predict(WAVES[93:]), **CLOSE)


FORMS = {
    "index": lambda rows: rows,
    "column": lambda rows: rows.reset_index(),
    "text": lambda rows: rows.reset_index().assign(day=rows.index.strftime("%d/%m/%Y")),
    "periods": lambda rows: rows.to_period(),
    "zoned": lambda rows: rows.tz_localize("Europe/London"),
    "polars": lambda rows: pl.DataFrame({"day": rows.index.to_numpy(), **rows.to_dict("list")}),
    "undated": lambda rows: rows.reset_index(drop=True),
    "array": lambda rows: rows.to_numpy(),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=list(FORMS))
def test_update_advances_the_transformers(form):
    steps = StandardScaler(), LagFeatures([0, 2]), StandardScaler(), ARIMA()
    pipe, y = make_forecast_pipeline(*steps), Y.to_numpy()
    plain = ARIMA().fit(LAGS[:80], Y[:80]).update(LAGS[80:90], Y[80:90])
    pipe.fit(form(X[:80]), y[:80]).update(form(X[80:89]), y[80:89]).update(form(X[89:90]), y[89:90])
    pipe = pickle.loads(pickle.dumps(pipe))
    assert_allclose(pipe.predict(form(X[90:])), plain.predict(LAGS[90:]), **CLOSE)
    assert_allclose(pipe.predict(X[90:].to_numpy()), plain.predict(LAGS[90:]), **CLOSE)
    found = pipe.predict_one_step(form(X[:90]), y[:90])
    assert_allclose(found, plain.predict_one_step(LAGS[:90], Y[:90]), **CLOSE)


def test_rows_come_in_any_order_and_may_be_blank():
    order = np.random.default_rng(0).permutation(80)
    table = X.assign(sales=Y).reset_index()
    blank = table.reindex([*order, 999])
    pipe = make_forecast_pipeline(FunctionTransformer(lambda rows: rows[["price"]].diff()), ARIMA())
    pipe.fit(blank[["day", "price"]], blank["sales"])
    plain = ARIMA().fit(X[:80].diff(), Y[:80])
    expected = np.r_[plain.predict_one_step(X[:80].diff(), Y[:80])[order], np.nan]
    assert_allclose(pipe.predict_one_step(blank[["day", "price"]], blank["sales"]), expected)


@pytest.mark.parametrize("form", ["index", "column", "text"])
def test_a_column_transformer_may_name_the_dates_or_not(form):
    kinds = X.assign(kind=np.resize(list("abcdefghijk"), 100))
    dummies = pd.get_dummies(kinds, drop_first=True, dtype=float)
    encoder = OneHotEncoder(drop="first"), ["kind"]
    for parts, regressors in [
        ([encoder], dummies),
        ([encoder, (FourierFeatures(7, 1), ["day"])], dummies.join(WAVES)),
    ]:
        columns = make_column_transformer(*parts, remainder="passthrough")
        pipe = make_forecast_pipeline(columns, ARIMA()).fit(FORMS[form](kinds[:90]), Y.values[:90])
        expected = ARIMA().fit(regressors[:90], Y[:90]).forecast(regressors[90:])
        found = pipe.forecast(FORMS[form](kinds[90:]))
        assert_allclose(found.mean, expected.mean, rtol=1e-4)
        assert found.index.equals(DAYS[90:])


def test_a_function_gets_the_column_of_dates_even_for_a_number_of_steps():
    weekend = FunctionTransformer(lambda rows: rows["day"].dt.day_of_week > 4)
    pipe = make_forecast_pipeline(weekend, ARIMA()).fit(DAYS[:90].to_frame(False), Y.values[:90])
    dummy = pd.DataFrame({"weekend": DAYS.day_of_week > 4}, DAYS)
    assert_allclose(pipe.predict(10), ARIMA().fit(dummy[:90], Y[:90]).predict(dummy[90:]))


def test_a_union_passes_on_the_regressors_but_not_the_dates():
    fair = CalendarFeatures(events={"fair": DAYS[[10, 50, 95]]})
    pipe = make_forecast_pipeline(make_union(fair, "passthrough"), ARIMA())
    pipe.fit(X[:90].reset_index(), Y.values[:90])
    regressors = X.assign(fair=DAYS.isin(DAYS[[10, 50, 95]]))
    expected = ARIMA().fit(regressors[:90], Y[:90]).predict(regressors[90:])
    assert_allclose(pipe.predict(X[90:]), expected, **CLOSE)


def test_a_system_may_end_it():
    pair = pd.concat([Y, X], axis=1)
    pipe = make_forecast_pipeline(FourierFeatures(7, 1), VAR(1)).fit(pair[:90])
    assert_allclose(pipe.predict(10), VAR(1).fit(WAVES[:90], pair[:90]).predict(WAVES[90:]))


@pytest.mark.parametrize("scoring", [None, make_forecast_scorer("mae", horizon=3)])
def test_it_is_searched_and_scored_on_a_bare_series(scoring):
    options = {"cv": TimeSeriesSplit(2, gap=2), "scoring": scoring, "error_score": "raise"}
    grid = {"fourierfeatures": ["passthrough", FourierFeatures(7, 1)], "arima__order": [(1, 0, 1)]}
    search = GridSearchCV(waves(), grid, **options).fit(Y)
    expected = [
        cross_val_score(ARIMA((1, 0, 1)), regressors, Y, **options).mean()
        for regressors in (WAVES[[]], WAVES)
    ]
    assert_allclose(search.cv_results_["mean_test_score"], expected, rtol=1e-4)
    assert search.best_estimator_.forecast(3).index[0] == DAYS[-1] + DAYS.freq


def test_a_search_may_end_it():
    search = GridSearchCV(ARIMA(), {"order": [(0, 0, 0), (1, 0, 1)]}, cv=TimeSeriesSplit(2))
    pipe = make_forecast_pipeline(FourierFeatures(7, 1), search).fit(Y[:90].sample(frac=1))
    assert_allclose(pipe.predict(10), search.fit(WAVES[:90], Y[:90]).predict(WAVES[90:]), **CLOSE)


@pytest.mark.parametrize("refit", [True, False])
@pytest.mark.parametrize("form", ["index", "array"])
def test_its_backtest_is_that_of_its_regressors(refit, form):
    options = {"horizon": 3, "initial": 85, "step": 2, "refit": refit}
    y = Y if form == "index" else Y.to_numpy()
    for pipe, given, regressors in [(waves(), [y], WAVES), (lags(), [FORMS[form](X), y], LAGS)]:
        expected = backtest(ARIMA(), FORMS[form](regressors), y, **options)
        assert_frame_equal(backtest(pipe, *given, **options), expected, **CLOSE)


def test_a_frozen_one_is_replayed():
    frozen = FrozenEstimator(lags().fit(X[:85], Y[:85]))
    expected = backtest(lags(), X, Y, initial=85, refit=False)
    assert_frame_equal(backtest(frozen, X, Y, initial=85), expected)
    with pytest.raises(ValueError, match="has seen values"):
        backtest(frozen, X, Y, initial=80)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_each_series_of_a_panel_gets_its_own(n_jobs):
    long = pd.concat([X.assign(sales=Y + k * X["price"], shop=k) for k in (0, 1)]).reset_index()
    past, news, future = (long[long["day"].isin(d)] for d in np.split(DAYS, [80, 90]))
    panel = PanelForecaster(lags(), id_col="shop", target_col="sales", n_jobs=n_jobs)
    found = panel.fit(past).update(news).forecast(future.drop(columns="sales"))
    y = Y + X["price"]
    plain = ARIMA().fit(LAGS[:80], y[:80]).update(LAGS[80:90], y[80:90])
    assert_allclose(found["mean"][10:], plain.predict(LAGS[90:]), **CLOSE)
    assert_allclose(panel.estimators_[1].predict(X[90:]), found["mean"][10:])
    scorer = make_forecast_scorer("mae", horizon=2)
    one = future[future["shop"] == 1]
    assert_allclose(scorer(panel, one), scorer(plain, LAGS[90:], y[90:]), **CLOSE)
    wide = PanelForecaster(waves()).fit({"a": Y[:80]}).update({"a": Y[80:90]})
    assert_allclose(wide.predict(3)[:, 0], waves().fit(Y[:80]).update(Y[80:90]).predict(3))


def test_it_is_drawn():
    pipe = waves().fit(Y)
    assert_array_equal(ForecastDisplay.from_estimator(pipe, 5).mean, pipe.predict(5))
    pipe.fit(Y.set_axis(range(1900, 2000)))
    assert ForecastDisplay.from_estimator(pipe, 2).mean.index.tolist() == [2000, 2001]


def test_a_scaler_is_passed_over_if_no_columns_were_made():
    pipe = make_forecast_pipeline(CalendarFeatures(), StandardScaler(), ARIMA()).fit(Y)
    assert_allclose(pipe.predict(3), ARIMA().fit(Y).predict(3))


def test_a_copy_is_updated_apart():
    pipe = waves().fit(Y[:90])
    copy.copy(pipe).update(Y[90:])
    assert pipe.forecast(1).index[0] == DAYS[90]


def test_parameters_are_named_as_a_pipeline_s():
    pipe = lags()
    theirs = make_pipeline(*dict(pipe.steps).values()).get_params()
    assert set(theirs) - set(pipe.get_params()) == {"memory", "verbose", "transform_input"}
    pipe.set_params(arima=ARIMA((2, 0, 0)), arima__trend="drift", lagfeatures__lags=1)
    assert (pipe[-1].order, pipe["arima"].trend, pipe.named_steps.lagfeatures.lags) == (
        (2, 0, 0),
        "drift",
        1,
    )
    with pytest.raises(ValueError, match="Invalid parameter 'order'"):
        pipe.set_params(order=1)
    pipe.fit(X, Y).set_output(transform="pandas")
    assert pipe[:-1].transform(X).columns.tolist() == ["price_lag1"]
    for unfitted in (clone(pipe), pipe.set_params(lagfeatures="passthrough")):
        with pytest.raises(NotFittedError):
            unfitted.predict(X)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda pipe: pipe.forecast(3), r"fitted with the columns \['price'\]"),
        (lambda pipe: pipe.forecast(3, X[90:]), "steps is 3"),
        (lambda pipe: pipe.predict(X[90:].add_prefix("a")), "feature names should match"),
        (lambda pipe: pipe.predict(X[:0]), "X is empty"),
        (lambda pipe: pipe.update(Y[90:]), "fitted with the columns"),
        (lambda pipe: pipe.update(X[90:].to_period(), Y.values[90:]), "Convert them"),
        (lambda pipe: pipe.fit(X[:9], Y), "inconsistent numbers"),
        (lambda pipe: pipe.fit(X + 9, Y * np.nan), "y"),
        (lambda pipe: pipe.fit(), "No series"),
    ],
)
def test_a_call_that_fails_changes_nothing(call, message):
    pipe = lags().fit(X[:80], Y[:80]).update(X[80:90], Y[80:90])
    before = pipe.predict(X[90:])
    with pytest.raises((TypeError, ValueError), match=message):
        call(pipe)
    assert_array_equal(pipe.predict(X[90:]), before)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([ARIMA()], "list of .name, estimator. pairs"),
        ([("a", ARIMA()), ("a", ARIMA())], "must differ"),
        ([("a", ARIMA()), ("b", ARIMA())], "'a' is ARIMA"),
        ([("a", Ridge())], "use scikit-learn's Pipeline"),
        ([("a", PanelForecaster(ARIMA()))], "inside PanelForecaster"),
        ([("a", StandardScaler()), ("b", ARIMA())], "never transformed"),
        ([("a", FunctionTransformer(lambda rows: rows[1:])), ("b", ARIMA())], "99 rows for 100"),
        ([("a", FunctionTransformer(lambda rows: rows[::-1])), ("b", ARIMA())], "the order"),
    ],
)
def test_bad_steps_are_named(steps, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ForecastPipeline(steps).fit(Y)


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
@parametrize_forecaster_checks([make_forecast_pipeline(StandardScaler(), ARIMA())])
def test_scikit_learn_s_checks(estimator, check):
    check(estimator)
