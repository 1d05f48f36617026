"""LagFeatures, against pandas' shift."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from sk_arma import ARIMA, AutoARIMA, AveragedARIMA, LagFeatures

from support.sklearn_checks import TIME_ORDER

DAYS = pd.date_range("2024-01-01", periods=60, name="day")
X = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 2)), DAYS, ["price", "heat"])
LONG = pd.concat({"north": X[:50], "south": X[5:] + 100}, names=["shop"]).reset_index()


def shifted(frame, lags):
    return pd.DataFrame({f"{c}_lag{k}": frame[c].shift(k) for c in frame for k in lags})


def shifted_by_shop(lags):
    shops = LONG.groupby("shop")
    return pd.DataFrame({f"{c}_lag{k}": shops[c].shift(k) for c in X for k in lags})


@parametrize_with_checks([LagFeatures(2)], expected_failed_checks=lambda _: TIME_ORDER)
def test_sklearn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize(("lags", "meant"), [(3, [1, 2, 3]), ([7, 0], [7, 0]), (range(2, 3), [2])])
def test_lags_are_shifts(lags, meant):
    found = LagFeatures(lags).set_output(transform="pandas").fit_transform(X)
    pd.testing.assert_frame_equal(found, shifted(X, meant), check_column_type=False)


def test_an_absent_date_is_a_gap_and_rows_may_come_in_any_order():
    rows = X.drop(DAYS[[10, 30, 31]]).sample(frac=1, random_state=0)
    expected = shifted(rows.reindex(DAYS), [1, 2]).loc[rows.index]
    assert_array_equal(LagFeatures(2).fit_transform(rows), expected)


@pytest.mark.parametrize("form", [lambda x: x, np.asarray], ids=["dated", "undated"])
def test_later_rows_continue_and_training_rows_are_known_again(form):
    fitted = pickle.loads(pickle.dumps(LagFeatures([1, 7]).fit(form(X[:40]))))
    for rows in (slice(40, 60), slice(40, 41), slice(40), slice(20), slice(15, 50), slice(60)):
        assert_array_equal(fitted.transform(form(X[rows])), shifted(X, [1, 7])[rows])


def test_rows_that_were_skipped_are_unknown_and_given_rows_hide_training_rows():
    fitted = LagFeatures([1, 7]).fit(X[:40])
    expected = shifted(X.drop(DAYS[40:43]).reindex(DAYS), [1, 7])
    assert_array_equal(fitted.transform(X[43:]), expected[43:])
    assert_array_equal(fitted.transform(2 * X), shifted(2 * X, [1, 7]))


def test_the_callers_training_rows_may_change_afterwards():
    values = X.to_numpy(copy=True)
    fitted = LagFeatures(1).fit(values)
    values[:] = 0
    assert_array_equal(fitted.transform([[9.0, 9.0]]), X[-1:])


def test_names_skip_dates_and_ids():
    fitted = LagFeatures([2], "shop").fit(LONG)
    assert fitted.get_feature_names_out().tolist() == ["price_lag2", "heat_lag2"]
    assert LagFeatures(1).fit(X["heat"]).get_feature_names_out().tolist() == ["heat_lag1"]
    assert LagFeatures(1).fit(X.to_numpy()).get_feature_names_out(["a", "b"])[1] == "b_lag1"


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.set_index(["shop", "day"]),
        lambda frame: frame.astype({"shop": "category"}).set_index("day"),
        lambda frame: frame.assign(day=frame["day"].dt.strftime("%d %b %Y")),
        lambda frame: frame.assign(day=frame["day"].dt.strftime("%d %b %Y")).set_index("day"),
        lambda frame: pl.DataFrame({name: frame[name].tolist() for name in frame}),
    ],
    ids=["columns", "levels", "categories", "text", "text index", "polars"],
)
def test_each_series_of_a_long_frame_is_lagged_by_itself(form):
    mixed, expected = LONG.sample(frac=1, random_state=0), shifted_by_shop([1, 6])
    early, late = mixed[mixed["day"] < DAYS[40]], mixed[mixed["day"] >= DAYS[40]]
    lags = LagFeatures([1, 6], id_col="shop")
    assert_array_equal(lags.fit_transform(form(early)), expected.loc[early.index])
    assert_array_equal(lags.transform(form(late)), expected.loc[late.index])


def test_undated_series_each_continue_from_their_own_end():
    rows, expected = (
        LONG.sort_values("day", kind="stable").drop(columns="day"),
        shifted_by_shop([2]),
    )
    lags = LagFeatures([2], id_col="shop")
    assert_array_equal(lags.fit_transform(rows[:70]), expected.loc[rows.index[:70]])
    assert_array_equal(lags.transform(rows[70:]), expected.loc[rows.index[70:]])


def test_a_new_series_has_no_past():
    fitted = LagFeatures(1, "shop").fit(LONG)
    assert_array_equal(fitted.transform(LONG[20:30].assign(shop="east")), shifted(X[20:30], [1]))


def test_a_series_with_a_step_of_its_own_is_named():
    weekly = LONG[(LONG["shop"] == "north") | (LONG["day"].dt.day_of_week == 0)]
    with pytest.raises(ValueError, match="'south' has a longer step"):
        LagFeatures(1, "shop").fit(weekly)


def test_newest_first_in_a_column_is_refused():
    with pytest.raises(ValueError, match="LagFeatures does not pass on"):
        LagFeatures(1).fit(X[::-1].reset_index(), np.ones(60))


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    lags=st.lists(st.integers(1, 12), min_size=1, max_size=3, unique=True),
    trained=st.integers(20, 60),
    changed=st.integers(0, 59),
    seed=st.integers(0, 99),
)
def test_no_row_sees_its_own_date_a_later_one_or_another_series(lags, trained, changed, seed):
    rows = LONG.sample(frac=0.95, random_state=seed)
    is_hidden = (rows["day"] >= DAYS[changed]) | (rows["shop"] == "south")
    other = rows.assign(**{name: rows[name].mask(is_hidden, -7.0) for name in X})
    first, second = (
        LagFeatures(lags, "shop").fit(frame[frame["day"] <= DAYS[trained - 1]]).transform(frame)
        for frame in (rows, other)
    )
    is_safe = ((rows["day"] <= DAYS[changed]) & (rows["shop"] == "north")).to_numpy()
    assert_array_equal(first[is_safe], second[is_safe])


@pytest.mark.parametrize("model", [ARIMA(), AutoARIMA(), AveragedARIMA()], ids=repr)
def test_a_forecaster_takes_the_first_rows_as_unobserved(model):
    truth = 10 + 3 * X["price"].shift(2)
    y = truth.fillna(1e6) + np.random.default_rng(1).normal(0, 0.01, 60)
    pipe = make_pipeline(LagFeatures([2]), model).set_output(transform="pandas")
    assert_allclose(pipe.fit(X[:50], y[:50]).predict(X[50:]), truth[50:], atol=0.05)


def test_a_forecaster_refuses_the_lag_of_a_gap():
    rows = X.drop(DAYS[20])
    with pytest.raises(ValueError, match="X holds NaN at position 20"):
        make_pipeline(LagFeatures(1), ARIMA()).fit(rows, rows["heat"])


@pytest.mark.parametrize(
    ("lags", "id_col", "rows", "message"),
    [
        (0, None, X, "at least 1"),
        ([1, -1], None, X, "at least 0"),
        (1.5, None, X, "integer"),
        ([], None, X, "at least one lag"),
        ([1, 1], None, X, "none twice"),
        (10**6, None, X, "limit"),
        (1, None, LONG.drop(columns="shop"), "2024-01-06 appears twice.*id_col"),
        (1, "shop", pd.concat([LONG, LONG[3:4]]), "2024-01-04 appears twice"),
        (1, "store", LONG, "id_col must name one column"),
        (1, ["shop", "shop"], LONG, "id_col must name one column"),
        (1, "shop", LONG.assign(shop=LONG["shop"].mask(LONG.index == 4)), "missing at position 4"),
        (1, "shop", LONG.iloc[[0, 3, 10, 27, 55, 91]], "no regular step"),
        (1, "shop", LONG.assign(note="busy"), "busy"),
        (1, "shop", X.to_numpy(), "DataFrame"),
        (1, None, X[[]], "empty"),
    ],
)
@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.TimeIndexWarning")
def test_bad_input_is_named(lags, id_col, rows, message):
    with pytest.raises((ValueError, TypeError), match=message):
        LagFeatures(lags, id_col).fit(rows)


def test_later_rows_must_be_like_the_training_rows():
    fitted = LagFeatures(1).fit(X[:40])
    with pytest.raises(ValueError, match="had dates, but X has none"):
        fitted.transform(X[40:].reset_index(drop=True))
    with pytest.raises(ValueError, match="feature names should match"):
        fitted.transform(X[["heat", "price"]])
