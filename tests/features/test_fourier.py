import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import make_column_transformer
from sklearn.inspection import permutation_importance
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline, make_union
from sklearn.utils.estimator_checks import parametrize_with_checks

from sk_arma import ARIMA, FourierFeatures

from support.sklearn_checks import TIME_ORDER

HOURS = pd.DataFrame(index=pd.date_range("2024-03-25", periods=400, freq="h", tz="Europe/Berlin"))


def waves(t, period, count):
    angles = [2 * np.pi * k * np.asarray(t) / period for k in range(1, count + 1)]
    return np.column_stack([f(angle) for angle in angles for f in (np.sin, np.cos)])


@parametrize_with_checks(
    [FourierFeatures(), FourierFeatures(position=0)],
    expected_failed_checks=lambda fourier: TIME_ORDER if fourier.position is None else {},
)
def test_sklearn_checks(estimator, check):
    check(estimator)


def test_several_and_fractional_periods_stay_in_phase():
    fourier = FourierFeatures([24, 52.18], [2, 3]).fit(HOURS[:300])
    t = np.array([399, 310, 5, 310])
    expected = np.hstack([waves(t, 24, 2), waves(t, 52.18, 3)])
    assert_allclose(fourier.transform(HOURS.iloc[t]), expected, atol=1e-12)
    assert_allclose(
        pickle.loads(pickle.dumps(fourier)).transform(HOURS.index[t]), expected, atol=1e-12
    )


def test_months_are_steps_and_absent_ones_count():
    months = pd.date_range("2000-01-31", periods=40, freq="ME")
    fourier = FourierFeatures(12, 2).fit(months[:30].delete([4, 5]))
    assert_allclose(fourier.transform(months[33:]), waves(range(33, 40), 12, 2), atol=1e-12)


@pytest.mark.parametrize("period", ["1D", pd.Timedelta(hours=24), np.timedelta64(1, "D")])
def test_a_duration_follows_the_local_clock(period):
    irregular = HOURS.iloc[[0, 7, 11, 200, 203, 399]]
    result = FourierFeatures(period, 2).fit_transform(irregular)
    assert_allclose(result, waves(irregular.index.hour, 24, 2), atol=1e-12)


@pytest.mark.parametrize("library", [pd, pl])
def test_a_position_column(library):
    frame = library.DataFrame({"shop": list("abcabc"), "t": [3, 4, 5, 90, 91, 2]})
    fourier = FourierFeatures(7, 2, position="t").fit(frame[:3])
    assert_allclose(fourier.transform(frame[3:]), waves([90, 91, 2], 7, 2), atol=1e-12)


@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize("order", ["dtp", "dpt", "tdp", "pdt", "ptd"])
def test_the_number_of_the_position_column_counts_the_dates(library, order):
    t = np.array([3, 4, 5, 90, 91, 2])
    columns = {"d": pd.date_range("2024-01-01", periods=6).to_numpy(), "t": t, "p": t * 1.7}
    frame = library.DataFrame({name: columns[name] for name in order})
    fourier = FourierFeatures(7, 2, position=order.index("t")).fit(frame[:3])
    assert_allclose(fourier.transform(frame[3:]), waves(t[3:], 7, 2), atol=1e-12)
    with pytest.raises(ValueError, match="got 3"):
        FourierFeatures(position=3).fit(frame)


def test_a_position_that_points_at_the_dates_is_refused():
    frame = pd.DataFrame({"when": HOURS.index, "t": np.arange(5, 405)})
    with pytest.raises(ValueError, match=r"numeric column.*For dates, leave it at None"):
        FourierFeatures(7, 1, position=0).fit(frame)


@pytest.mark.parametrize("rows", [slice(0, 100), slice(100, 200)], ids=["training", "later"])
def test_permuting_an_idle_column_leaves_the_phase(rows):
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(size=200), rng.integers(2, size=200)])
    y = waves(range(200), 7, 1)[:, 0]
    pipe = make_pipeline(FourierFeatures(7, 1), LinearRegression()).fit(X[:100], y[:100])
    result = permutation_importance(pipe, X[rows], y[rows], random_state=0)
    assert pipe.score(X[rows], y[rows]) == pytest.approx(1)
    assert_allclose(result.importances, 0, atol=1e-12)


def test_undated_rows_that_resemble_the_training_rows_are_refused():
    noise, flags = np.random.default_rng(0).normal(size=(30, 2)), np.arange(30)[:, None] // 10
    cases = [
        (noise[:, :1], noise[::-1, :1], "another order"),
        (noise, noise[::-1], "another order"),
        (noise, noise * [1, 2], "repeats some"),
        (flags, flags[::-1], "repeats some"),
    ]
    for training, rows, words in cases:
        with pytest.raises(ValueError, match=words):
            FourierFeatures(7, 1).fit(training).transform(rows)


def test_a_column_that_recurs_does_not_make_later_rows_the_training_rows():
    X = np.column_stack([np.arange(56) % 7, np.random.default_rng(0).normal(size=56)])
    result = FourierFeatures(5, 1).fit(X[:28]).transform(X[28:])
    assert_allclose(result, waves(range(28, 56), 5, 1), atol=1e-12)


def test_undated_rows_follow_the_training_rows():
    X = np.random.default_rng(0).normal(size=(30, 2))
    fourier = FourierFeatures(7, 1).fit(X[:20])
    result = np.vstack([fourier.transform(X[:20]), fourier.transform(X[20:])])
    assert_allclose(result, waves(range(30), 7, 1), atol=1e-12)


def test_no_column_repeats_another():
    table = FourierFeatures([4, 12], 10).fit_transform(HOURS)
    assert table.shape[1] == np.linalg.matrix_rank(table) == 11


def test_a_sine_that_vanishes_is_exactly_zero():
    assert_array_equal(FourierFeatures("2h", 1).fit_transform(HOURS)[:, 0], 0)


def test_a_placeholder_table_that_could_be_the_past_or_the_future_is_refused():
    fourier, blank = FourierFeatures(7, 1), np.zeros((10, 1))
    assert_allclose(fourier.fit_transform(blank), waves(range(10), 7, 1), atol=1e-12)
    assert_allclose(fourier.transform(blank[:4]), waves(range(10, 14), 7, 1), atol=1e-12)
    with pytest.raises(ValueError, match="position"):
        fourier.transform(blank)
    with pytest.raises(ValueError, match="one row for each step"):
        fourier.transform(4)


def test_in_a_column_transformer_and_a_union():
    frame = pd.DataFrame({"when": HOURS.index, "price": np.arange(400.0)})
    columns = make_column_transformer((FourierFeatures(24, 1), ["when"]), remainder="passthrough")
    result = columns.set_output(transform="pandas").fit(frame[:300]).transform(frame[301:])
    assert list(result) == [
        "fourierfeatures__sin_24_1",
        "fourierfeatures__cos_24_1",
        "remainder__price",
    ]
    assert_allclose(result.iloc[:, :2], waves(range(301, 400), 24, 1), atol=1e-12)
    union = make_union(FourierFeatures(24, 1), FourierFeatures("7D", 1))
    assert union.set_output(transform="pandas").fit_transform(HOURS).index.equals(HOURS.index)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"periods": []}, "at least one period"),
        ({"periods": -7}, "positive number"),
        ({"periods": "month"}, "fixed duration"),
        ({"periods": "24"}, "fixed duration"),
        ({"periods": 1}, "at least 2 steps"),
        ({"periods": [7, 9], "n_harmonics": [1]}, "one for each"),
        ({"n_harmonics": 10**6}, "limit"),
        ({"position": "t"}, "name or number"),
    ],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(ValueError, match=message):
        FourierFeatures(**parameters).fit(HOURS.assign(a=1.0))


def test_rows_that_lost_their_dates_are_refused():
    with pytest.raises(ValueError, match="set_output"):
        FourierFeatures().fit(pd.DataFrame({0: 1.0}, HOURS.index)).transform(np.ones((3, 1)))
    with pytest.raises(ValueError, match="needs dates"):
        FourierFeatures("1D").fit(np.ones((3, 1)))


def test_a_pipeline_that_would_lose_the_order_of_time_is_refused():
    dates = pd.date_range("2020", periods=40, freq="MS")
    X = pd.DataFrame({"month": dates})
    y = np.arange(40.0) + np.random.default_rng(0).normal(size=40)
    pipe = make_pipeline(FourierFeatures(12, 1), ARIMA((0, 1, 0), trend="drift"))
    expected = pipe.fit(X, y)[-1].residuals_
    with pytest.raises(ValueError, match="not oldest first"):
        pipe.fit(X[::-1], y[::-1])
    pipe.fit(X[::-1], pd.Series(y, dates)[::-1])
    assert_allclose(pipe[-1].residuals_, expected)
