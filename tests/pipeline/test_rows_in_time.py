"""What a ForecastPipeline hands its steps, and where it places rows."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.model_selection import TimeSeriesSplit, cross_val_score
from sklearn.pipeline import Pipeline, make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer, OrdinalEncoder, StandardScaler

from sk_arma import (
    ARIMA,
    CalendarFeatures,
    FourierFeatures,
    LagFeatures,
    OneStepFeatures,
    Prefilter,
    make_forecast_pipeline,
)

NOISE = np.random.default_rng(0).normal(size=(3, 70))
DAYS = pd.date_range("2024", periods=70, name="day")
X = pd.DataFrame({"x": NOISE[0]}, DAYS)
Y = pd.Series(100 + 2 * np.arange(70) + NOISE[1], DAYS)
DRIFT = ARIMA((0, 1, 0), trend="drift")
NO_NUMBERS = make_column_selector(dtype_exclude="number")


@pytest.mark.parametrize(
    "first",
    [
        (OrdinalEncoder(handle_unknown="use_encoded_value", unknown_value=-1), NO_NUMBERS),
        (StandardScaler(), make_column_selector(dtype_include="number")),
    ],
)
def test_a_selector_does_not_take_the_dates_for_a_regressor(first):
    step = make_column_transformer(first, remainder="passthrough")
    pipe = make_forecast_pipeline(step, ARIMA((0, 1, 0)))
    expected = ARIMA((0, 1, 0)).fit(X[:60], Y[:60]).predict(X[60:])
    for table in (X, X.reset_index()):
        assert_allclose(pipe.fit(table[:60], Y[:60].to_numpy()).predict(table[60:]), expected)


def test_a_selector_may_ask_for_the_dates_unless_another_catches_them_too():
    waves = FourierFeatures(7, 1), make_column_selector(dtype_include="datetime")
    step = make_column_transformer(waves, remainder="passthrough")
    assert make_forecast_pipeline(step, DRIFT).fit(X.reset_index(), Y)[-1].n_features_in_ == 3
    step = make_column_transformer(waves, (OrdinalEncoder(), NO_NUMBERS))
    with pytest.raises(ValueError, match="'ordinalencoder' picks the dates 'day'"):
        make_forecast_pipeline(step, DRIFT).fit(X.reset_index(), Y)


def test_a_repeated_name_is_refused_in_our_own_words():
    with pytest.raises(ValueError, match="'x' appears twice in the input of StandardScaler"):
        make_forecast_pipeline(StandardScaler(), DRIFT).fit(X[["x", "x"]], Y)


@pytest.mark.parametrize("form", ["index", "column", "numbers", "array"])
def test_the_first_steps_give_what_the_forecaster_gets(form):
    forms = {"index": X, "column": X.reset_index(), "numbers": X.reset_index(drop=True)}
    table = forms.get(form, X.to_numpy())
    pipe = make_forecast_pipeline(StandardScaler(), LagFeatures(1), DRIFT)
    front = pipe.fit(table[:60], Y[:60].to_numpy())[:-1]
    scaled = (X - X[:60].mean()) / X[:60].std(ddof=0)
    for part in (front, pickle.loads(pickle.dumps(front))):
        assert_allclose(part.transform(table[:60]), scaled.shift()[:60])
        assert_allclose(part.transform(table[60:]), scaled.shift()[60:])
    assert_allclose(pipe[:1].transform(table[60:]), scaled[60:])
    assert_array_equal(front.get_feature_names_out(), pipe[-1].feature_names_in_)
    assert type(clone(front)) is Pipeline
    assert b"_front" not in pickle.dumps(front)


def test_a_slice_that_is_fitted_again_is_a_plain_pipeline():
    front = make_forecast_pipeline(StandardScaler(), DRIFT).fit(X, Y)[:-1]
    assert_array_equal(front.fit([[0, 0], [2, 4]]).transform([[2, 0]]), [[1, -1]])


@pytest.mark.parametrize(
    "steps",
    [
        [LagFeatures([2, 3])],
        [StandardScaler(), LagFeatures([2, 3])],
        [make_union(LagFeatures([2]), FourierFeatures(7, 1)), StandardScaler()],
        [OneStepFeatures(horizon=2)],
    ],
)
@pytest.mark.parametrize("is_dated", [True, False])
def test_lags_that_are_known_need_no_future_rows(steps, is_dated):
    table, y = (X, Y) if is_dated else (X.to_numpy(), Y.to_numpy())
    pipe = make_forecast_pipeline(*steps, DRIFT).fit(table[:60], y[:60])
    assert_allclose(pipe.forecast(2).mean, pipe.predict(table[60:62]))
    assert_allclose(pipe.update(table[60:65], y[60:65]).predict(2), pipe.predict(table[65:67]))
    with pytest.raises(ValueError, match="Pass their values too"):
        pipe.forecast(3)


@pytest.mark.parametrize(
    "steps",
    [
        [SimpleImputer()],
        [LagFeatures([1]), SimpleImputer()],
        [Prefilter(fill_value=0)],
        [make_union(LagFeatures([2]), "passthrough")],
        [FunctionTransformer(lambda rows: rows > 0)],
    ],
)
def test_no_step_makes_up_a_future_value(steps):
    pipe = make_forecast_pipeline(*steps, DRIFT).fit(X, Y)
    with pytest.raises(ValueError, match="Pass their values too"):
        pipe.forecast(2)


@pytest.mark.parametrize("is_dated", [True, False])
def test_a_restated_row_replaces_the_old_one_in_the_lags_too(is_dated):
    table, y = (X, Y) if is_dated else (X.reset_index(drop=True), Y.reset_index(drop=True))
    pipe = make_forecast_pipeline(LagFeatures([2]), DRIFT).fit(table[:60], y[:60])
    slope, drift = pipe[-1].coef_[0], pipe[-1].params_["drift"]
    pipe.update(table[60:62], y[60:62]).update(table[61:63] + 1, y[61:63] + 3)
    x = NOISE[0]
    assert_allclose(pipe.predict(1), y.iloc[62] + 3 + drift + slope * (x[61] + 1 - x[60]))
    pipe.fit(table[:60], y[:60]).update(table[59:61] + 1, y[59:61] + 3)
    assert_allclose(pipe.predict(1), y.iloc[60] + 3 + drift + slope * (x[59] + 1 - x[58]))


def test_updates_are_not_kept_for_steps_that_need_no_earlier_rows():
    sizes = []

    class Counted(CalendarFeatures):
        def transform(self, X):
            sizes.append(len(X))
            return super().transform(X)

    pipe = make_forecast_pipeline(Counted(events={"x": "2024-02-01"}), DRIFT).fit(Y[:60])
    for i in range(60, 63):
        pipe.update(Y[i : i + 1])
    assert sizes == [60, 1, 1, 1]


def test_waves_that_cannot_see_the_dates_still_follow_updates():
    inner = make_pipeline(StandardScaler(), FourierFeatures(7, 1))
    pipe = make_forecast_pipeline(inner, DRIFT).fit(X[:60], Y[:60]).update(X[60:65], Y[60:65])
    sines = pipe[:-1].transform(X[65:]).iloc[:, 0]
    assert_allclose(sines, np.sin(2 * np.pi * np.arange(65, 70) / 7), atol=1e-12)


def test_row_numbers_place_rows_as_dates_do():
    table, y = X.set_axis(range(7, 77)), Y.set_axis(range(7, 77))
    step = make_union(StandardScaler(), FourierFeatures(7, 1))
    dated = make_forecast_pipeline(step, DRIFT).fit(X[:60], Y[:60])
    pipe = make_forecast_pipeline(step, DRIFT).fit(table[:60], y[:60])
    for rows in (np.arange(65, 70), np.arange(1, 60), [40, 12, 33]):
        assert_allclose(pipe.predict(table.iloc[rows]), dated.predict(X.iloc[rows]))
    assert_allclose(pipe.score(table[65:], y[65:]), dated.score(X[65:], Y[65:]))


def test_folds_of_undated_rows_keep_their_gap_and_may_not_train_on_their_future():
    pipe, cv = (
        make_forecast_pipeline(StandardScaler(), DRIFT),
        TimeSeriesSplit(3, test_size=5, gap=9),
    )
    table, y = X.reset_index(drop=True), Y.reset_index(drop=True)
    options = {"scoring": "neg_mean_absolute_error"}
    expected = cross_val_score(pipe, X, Y, cv=cv, **options)
    assert_allclose(cross_val_score(pipe, table, y, cv=cv, **options), expected)
    with pytest.raises(ValueError, match="has seen its future"):
        cross_val_score(pipe, table, y, **options)
