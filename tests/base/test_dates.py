"""What dates mean to the verbs."""

import datetime
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sk_arma import ARIMA
from sk_arma.exceptions import TimeIndexWarning

from support.conditioning import arma_series, conditional, rolling

DATES = pd.date_range("2024-01-01", periods=100, name="day")
X = pd.DataFrame({"a": np.random.default_rng(1).normal(size=100)}, DATES)
Y = pd.Series(arma_series(100), DATES)
YX = Y + 2 * X["a"]
SHUFFLE = np.random.default_rng(2).permutation(20)


def fit(*arguments):
    return ARIMA(order=(1, 0, 1)).fit(*arguments)


def blank(y, positions):
    values = y.to_numpy(copy=True)
    values[positions] = np.nan
    return values


@pytest.mark.parametrize(
    "index",
    [
        DATES,
        pd.bdate_range("2024-01-01", periods=100),
        pd.date_range("2000-01-31", periods=100, freq="ME"),
        pd.period_range("2000", periods=100, freq="Q"),
        pd.date_range("2024-10-23 10:00", periods=100, freq="h", tz="Europe/Berlin"),
    ],
    ids=lambda index: index.freqstr,
)
def test_absent_dates_are_missing_values_in_any_order(index):
    y = Y.set_axis(index)[:80].drop(index[[10, 50, 51]])
    expected = fit(blank(Y, [10, 50, 51])[:80]).predict(20)
    for rows in (y, y[::-1], y.sample(frac=1, random_state=0)):
        forecast = pickle.loads(pickle.dumps(fit(rows))).forecast(20)
        assert_array_equal(forecast.mean, expected)
        assert forecast.to_frame().index.equals(index[80:])


@pytest.mark.parametrize(
    "y",
    [
        Y.set_axis(DATES.date),
        Y.set_axis(DATES.strftime("%Y-%m-%d")),
        Y.reset_index(),
        pl.DataFrame({"day": list(DATES.date), "y": Y.to_numpy()}),
    ],
    ids=["date objects", "strings", "column", "polars"],
)
def test_other_ways_to_give_dates(y):
    model, expected = fit(y[:80]), fit(Y[:80])
    assert list(model.forecast(20).index) == list(DATES[80:])
    assert_array_equal(model.predict(y[90:]), expected.predict(20)[10:])
    assert model.score(y[90:]) == expected.score(Y[90:])


def test_the_numbers_of_a_new_frame_are_not_time():
    model = fit(Y.set_axis(np.arange(200, 0, -2)))
    assert_array_equal(model.predict(pd.DataFrame(index=[0, 1, 2])), fit(Y.to_numpy()).predict(3))


def test_a_datetime_column_is_no_regressor():
    model = fit(X[:80].reset_index(), YX[:80].to_numpy())
    assert model.feature_names_in_.tolist() == ["a"]
    expected = fit(X[:80], YX[:80]).predict(X[90:])
    assert_array_equal(model.predict(X[90:].reset_index()), expected)
    assert_array_equal(model.predict(X[90:]), expected)


def test_an_unnamed_series_is_any_single_regressor():
    expected = fit(X[:80], YX[:80]).predict(X[90:])
    assert_array_equal(fit(X["a"][:80], YX[:80]).predict(X["a"][90:].rename(None)), expected)


def test_dates_alone_are_no_series():
    with pytest.raises(ValueError, match="no column of values"):
        fit(DATES)


def test_the_dates_of_either_argument_serve_both():
    x, y = X[:80][::-1], YX[:80][::-1]
    expected = fit(X[:80], YX[:80]).predict(X[90:])
    assert_array_equal(fit(x, y.to_numpy()).predict(X[90:]), expected)
    assert_array_equal(fit(x.to_numpy(), y).predict(X[90:]), expected)
    assert fit(DATES, Y.to_numpy()).forecast(1).index[0] == DATES[-1] + DATES.freq


@pytest.mark.parametrize(
    "dates", [DATES[::-1], DATES.shift(1), DATES.tz_localize("UTC"), DATES.to_period()]
)
def test_dates_that_disagree_are_refused(dates):
    with pytest.raises(ValueError, match="disagree, first at position 0"):
        fit(X.set_axis(dates), Y)


def test_outputs_keep_the_order_of_the_rows():
    model = fit(X[:80], YX[:80])
    x, y = X[80:].iloc[SHUFFLE], YX[80:].iloc[SHUFFLE]
    assert_array_equal(model.predict(x), model.predict(X[80:])[SHUFFLE])
    assert_array_equal(
        model.predict_one_step(x, y), model.predict_one_step(X[80:], YX[80:])[SHUFFLE]
    )
    assert model.forecast(X=x).index.equals(x.index)
    paths = [model.sample(X=rows, random_state=0)[0] for rows in (x, X[80:])]
    assert_array_equal(paths[0], paths[1][SHUFFLE])


def test_dates_in_the_training_span_get_one_step_predictions():
    model, y = fit(X[:80], YX[:80]), YX.to_numpy()
    level = model.mean_ + X["a"].to_numpy() * model.coef_[0]
    inside = rolling(model, y, range(75, 80), level=level)[0]
    beyond = conditional(model, y[:80], range(80, 85), level)[0]
    assert_allclose(model.predict(X[75:85]), np.r_[inside, beyond])
    assert_allclose(model.predict(X[75:80] + 1), inside + model.coef_[0])
    expected = rolling(model, y, range(75, 85), level=level)[0]
    assert_allclose(model.predict_one_step(X[75:85], YX[75:85]), expected)


def test_skipped_dates_are_filtered_as_missing():
    model, y = fit(Y[:80]), blank(Y, [80, 81, 82, 90])
    later = Y[83:].drop(DATES[90])
    steps = DATES.get_indexer(later.index)
    assert_allclose(model.predict_one_step(later), rolling(model, y, steps)[0])
    assert_allclose(model.predict(later.index), conditional(model, y[:80], steps)[0])
    forecast = model.update(later[::-1]).forecast(2)
    assert_allclose(forecast.mean, conditional(model, y, [100, 101])[0])
    assert forecast.index[0] == DATES[-1] + DATES.freq


@pytest.mark.parametrize("verb", ["predict", "predict_one_step", "score", "update"])
def test_a_date_before_the_training_span_points_to_time_series_split(verb):
    with pytest.raises(ValueError, match="TimeSeriesSplit"):
        getattr(fit(Y[20:]), verb)(Y[:20])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (Y[:80].shift(-1, DATES.freq), "before the training span"),
        (Y.iloc[[85, 85]], "twice"),
        (Y[80:].shift(1, "h"), "not on the step"),
        (Y[80:].tz_localize("UTC"), "time zone"),
        (Y[80:].set_axis(DATES[80:].as_unit("s") + pd.DateOffset(years=5000)), "limit"),
    ],
)
def test_a_refused_update_changes_nothing(rows, message):
    model = fit(Y[:80])
    with pytest.raises(ValueError, match=message):
        model.update(rows)
    assert_array_equal(model.update(Y[80:]).predict(2), fit(Y[:80]).update(Y[80:]).predict(2))


def test_sample_refuses_the_past():
    with pytest.raises(ValueError, match="inside the training span"):
        fit(Y).sample(X=DATES[-2:])


def test_undated_rows_after_a_dated_fit_are_the_next_steps():
    model = fit(Y[:80].drop(DATES[7]))
    assert_array_equal(model.predict(np.empty((3, 0))), model.predict(3))
    for rows in (Y[80:], Y[:80].drop(DATES[7])):
        assert model.score(rows.to_numpy()) == model.score(rows)


def test_the_training_values_in_the_callers_order_are_in_sample():
    y = Y[::-1]
    model = fit(y)
    assert_array_equal(model.predict_one_step(y.to_numpy()), model.predict_one_step(y))


def test_dated_rows_after_an_undated_fit_follow_it_in_order_of_date():
    model, later = fit(Y[:80].to_numpy()), Y[80:]
    expected = model.predict_one_step(later.to_numpy())
    assert_array_equal(model.predict_one_step(later.iloc[SHUFFLE]), expected[SHUFFLE])
    with pytest.raises(ValueError, match="twice"):
        model.update(Y.iloc[[85, 85]])


def test_irregular_dates_are_taken_by_position():
    seconds = np.random.default_rng(0).integers(1, 10_000, size=100).cumsum()
    y = Y.set_axis(DATES[0] + pd.to_timedelta(seconds, unit="s"))
    with pytest.warns(TimeIndexWarning, match="no regular step"):
        model = fit(y[:80][::-1])
    plain = fit(y[:80].to_numpy())
    assert model.score(y[80:]) == plain.score(y[80:].to_numpy())
    model.update(y[80:90]), plain.update(y[80:90].to_numpy())
    assert_array_equal(model.predict(y[90:]), plain.predict(10))
    assert_allclose(model.predict(y[:90]), plain.predict_one_step(y[:90].to_numpy()))
    assert list(model.forecast(2).index) == [90, 91]


def test_date_objects_may_be_older_than_nanoseconds_reach():
    days = [datetime.date(1600, month, 1) for month in range(1, 7)]
    model = ARIMA((0, 1, 0)).fit(pd.Series([3.0, 1, 4, 1, 5, 9], days))
    assert model.forecast(1).index[0].date() == datetime.date(1600, 7, 1)
