import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.pipeline import make_pipeline, make_union
from sklearn.utils.estimator_checks import parametrize_with_checks

from sk_arma import ARIMA, ARMAProcess, Prefilter
from sk_arma.datasets import load_airline, load_macro
from sk_arma.exceptions import ARMAWarning

from support.sklearn_checks import TIME_ORDER

WALKS = np.random.default_rng(0).standard_normal((120, 2)).cumsum(axis=0)
FILTERS = [
    Prefilter(),
    Prefilter(period=4, repeats=2, fill_value=0),
    Prefilter("quasi-difference", period=7.5),
    Prefilter("near-unit", threshold=0.8),
]
each_filter = pytest.mark.parametrize("prefilter", FILTERS, ids=repr)


@parametrize_with_checks([FILTERS[0], FILTERS[3]], expected_failed_checks=lambda _: TIME_ORDER)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_differences_are_those_of_pandas_gaps_and_dates_included():
    y = load_airline().astype(float)
    y.iloc[30] = np.nan
    expected = y.diff(12).diff(12)
    shuffled = y.drop(y.index[30]).sample(frac=1, random_state=0)
    result = Prefilter(period=12, repeats=2).set_output(transform="pandas").fit_transform(shuffled)
    assert list(result) == [y.name]
    assert_array_equal(result[y.name], expected[shuffled.index])


def test_a_quasi_difference_removes_its_sinusoid():
    prefilter = Prefilter("quasi-difference", period=36)
    result = prefilter.fit_transform(np.cos(2 * np.pi * np.arange(80) / 36 + 1)[:, None])
    assert_allclose(result[2:], 0, atol=1e-14)
    assert_allclose(prefilter.filters_[0], [1, -1.97, 1], atol=5e-4)  # Parzen's filter


def test_each_column_gets_its_own_near_unit_factor():
    cycle = ARMAProcess(-np.convolve([1, -1, 0.99], [1, -0.4])[1:]).simulate(1000, random_state=0)
    noise = np.random.default_rng(1).standard_normal(1000)
    cycle[[10, 500]] = np.nan
    table = np.column_stack((cycle, noise.cumsum(), noise, np.ones(1000), np.full(1000, np.nan)))
    filters = Prefilter("near-unit").fit(table).filters_
    for found, true in zip(filters, ([1, -1, 0.99], [1, -1], [1], [1], [1]), strict=True):
        assert_allclose(found, true, atol=0.02)


@each_filter
def test_later_rows_continue_the_training_rows_and_the_inverse_restores_both(prefilter):
    fitted = pickle.loads(pickle.dumps(clone(prefilter).fit(WALKS[:100])))
    pieces = [fitted.transform(part) for part in (WALKS[:100], WALKS[100:], WALKS)]
    assert_array_equal(np.vstack(pieces[:2]), pieces[2])
    for piece, original in zip(pieces, (WALKS[:100], WALKS[100:], WALKS), strict=True):
        assert_allclose(fitted.inverse_transform(piece), original, atol=1e-9)


@each_filter
@given(
    later=arrays(float, (12, 2), elements=st.floats(-1e6, 1e6) | st.just(np.nan)),
    row=st.integers(1, 11),
    is_dated=st.booleans(),
)
def test_no_row_looks_ahead(prefilter, later, row, is_dated):
    def wrap(values, start):
        dates = pd.date_range("2020-01-01", periods=start + len(values))[start:]
        return pd.DataFrame(values, dates) if is_dated else values

    fitted = clone(prefilter).fit(wrap(WALKS[:108], 0))
    changed = np.vstack((WALKS[108 : 108 + row], later[row:]))
    expected = fitted.transform(wrap(WALKS[108:], 108))[:row]
    assert_array_equal(fitted.transform(wrap(changed, 108))[:row], expected)
    if prefilter.kind != "near-unit":  # that one learns its filter from all the training rows
        one, other = (clone(prefilter).fit_transform(wrap(x, 0)) for x in (WALKS[108:], changed))
        assert_array_equal(one[:row], other[:row])


def test_forecasts_of_the_filtered_series_map_back_to_those_of_arima():
    y = np.log(load_airline())
    prefilter = Prefilter(period=12).set_output(transform="pandas")
    inner = ARIMA((1, 0, 0), trend="none").fit(prefilter.fit_transform(y)).forecast(18)
    expected = ARIMA((1, 0, 0), (0, 1, 0, 12)).fit(y).predict(18)
    assert_allclose(prefilter.inverse_transform(inner.mean), expected, rtol=1e-5)
    assert_allclose(prefilter.inverse_transform(inner.to_frame()["mean"]), expected, rtol=1e-5)


def test_the_inverse_bridges_training_gaps_and_warns_of_later_ones():
    y = np.arange(20.0)[:, None] ** 2
    y[[5, 14]] = np.nan
    prefilter = Prefilter(period=2).fit(y[:12])
    assert_array_equal(prefilter.inverse_transform(prefilter.transform(y[:12])), y[:12])
    with pytest.warns(ARMAWarning, match="position 6"):
        restored = prefilter.inverse_transform(prefilter.transform(y[12:]))
    assert_array_equal(restored[1::2], y[13::2])
    assert np.isnan(restored[2::2]).all()


DATED = pd.DataFrame(100 + WALKS, pd.date_range("2020-01-01", periods=120))


@each_filter
@pytest.mark.parametrize("output", ["default", "pandas"])
@pytest.mark.parametrize("direction", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize(
    "rows",
    [np.r_[20:40], np.r_[0:30], np.r_[99:-1:-1], np.r_[119:-1:-1], np.r_[85:110], np.r_[60:30:-1]],
    ids=["inside", "start", "reversed", "all reversed", "across the end", "inside reversed"],
)
def test_the_inverse_restores_dated_training_rows(prefilter, output, direction, rows):
    fitted = clone(prefilter).set_output(transform=output).fit(DATED[:100][::direction])
    assert_allclose(fitted.inverse_transform(fitted.transform(DATED.iloc[rows])), DATED.iloc[rows])


def test_the_inverse_knows_scattered_rows_and_stretches_of_counts_with_absent_dates():
    scattered = DATED.iloc[[70, 3, 41, 98, 12, 55, 20]]
    counts = load_airline().drop(load_airline().index[30])
    for training, rows in [(DATED[:100], scattered), (counts, counts[20:40])]:
        fitted = Prefilter().fit(training)
        assert_allclose(fitted.inverse_transform(fitted.transform(rows)).squeeze(), rows)


@pytest.mark.parametrize("rows", [np.r_[119:99:-1], np.r_[105:110], np.r_[50:51]])
def test_the_inverse_refuses_a_table_that_it_cannot_place(rows):
    fitted = Prefilter(fill_value=0).fit(DATED[:100])
    with pytest.raises(ValueError, match="set_output"):
        fitted.inverse_transform(fitted.transform(DATED.iloc[rows]))


def test_the_inverse_places_later_rows_newest_first_by_their_dates():
    fitted = Prefilter().set_output(transform="pandas").fit(DATED[:100])
    assert_allclose(fitted.inverse_transform(fitted.transform(DATED[:99:-1])), DATED[:99:-1])


@pytest.mark.parametrize("rows", [np.r_[50:51], np.r_[50:53], np.r_[50, 20, 70]])
def test_forecasts_that_repeat_training_rows_by_chance_still_follow_them(rows):
    y = load_airline()
    changes = y.diff().to_numpy()[rows]
    assert_allclose(Prefilter().fit(y).inverse_transform(changes), y.iloc[-1] + changes.cumsum())


def test_forecasts_of_a_pattern_that_repeats_exactly_follow_it():
    changes = np.tile([1.0, 5, 2, 8, 3, 9], 20)
    y = pd.Series(changes.cumsum(), DATED.index)
    assert_allclose(Prefilter().fit(y[:96]).inverse_transform(changes[96:]), y[96:])


def test_in_column_transformers_unions_and_pipelines():
    macro = load_macro()
    train, test = macro[:-8], macro[-8:]
    union = make_union(Prefilter(fill_value=0), Prefilter(period=4, fill_value=0))
    columns = make_column_transformer((union, ["gdp", "cpi"])).set_output(transform="pandas")
    pipe = make_pipeline(columns, ARIMA()).fit(train, train["unemployment"])
    features = columns.transform(test)
    assert_array_equal(features["featureunion__prefilter-2__cpi"], macro["cpi"].diff(4)[-8:])
    assert np.isfinite(pipe.predict(test)).all()


def test_a_datetime_column_is_time_and_no_feature():
    frame = load_macro()[["gdp"]].rename_axis("date").reset_index()
    prefilter = Prefilter().set_output(transform="pandas").fit(frame[:100])
    result = prefilter.transform(frame[102:105])
    assert list(result) == ["gdp"]
    assert_array_equal(result["gdp"], frame["gdp"][102:105].diff())


def test_lost_dates_earlier_dates_and_wrong_widths():
    y = load_airline()
    prefilter = Prefilter().fit(y[12:100])
    with pytest.raises(ValueError, match="these rows have none"):
        prefilter.transform(y[100:].to_numpy()[:, None])
    with pytest.raises(ValueError, match="before the training span"):
        prefilter.transform(y[:12])
    with pytest.raises(ValueError, match="2 series"):
        prefilter.inverse_transform(WALKS)


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"kind": "log"}, "kind"),
        ({"period": 2.5}, "period of a difference"),
        ({"period": 10**6}, "limit"),
        ({"kind": "quasi-difference"}, "period of a quasi-difference"),
        ({"repeats": 50}, "limit"),
        ({"threshold": 2}, "threshold"),
        ({"fill_value": "zero"}, "fill_value"),
    ],
)
def test_bad_parameters_are_named(bad, words):
    with pytest.raises(ValueError, match=words):
        Prefilter(**bad).fit(WALKS)
