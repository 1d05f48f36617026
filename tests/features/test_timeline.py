"""Where the transformers place rows without dates, against sines and shifts made by hand."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.inspection import permutation_importance
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

from sk_arma import (
    ARIMA,
    FourierFeatures,
    LagFeatures,
    OneStepFeatures,
    Prefilter,
    make_forecast_pipeline,
)

T = np.arange(60)
X = pd.DataFrame({"a": np.sqrt(T * 37 % 61), "b": np.sqrt(T * 23 % 67)})
DATED = X.set_axis(pd.date_range("2024-01-01", periods=60))
WAVES = np.column_stack([np.sin(2 * np.pi * T / 7), np.cos(2 * np.pi * T / 7)])
CASES = {
    "waves": (FourierFeatures(7, 1), lambda table: WAVES),
    "lags": (LagFeatures(1), lambda table: table.shift().to_numpy()),
    "filter": (Prefilter(), lambda table: table.diff().to_numpy()),
}
WALK = OneStepFeatures(ARIMA((0, 1, 0)), 0), lambda table: table.shift().to_numpy()
each_case = pytest.mark.parametrize(("transformer", "by_hand"), CASES.values(), ids=list(CASES))


@each_case
@pytest.mark.parametrize("rows", [np.r_[11:30], np.r_[31, 4], np.r_[39:-1:-1]])
def test_row_numbers_place_a_slice_a_sample_or_a_shuffle(transformer, by_hand, rows):
    found = clone(transformer).fit(X[:40]).transform(X.iloc[rows])
    assert_allclose(found, by_hand(X)[rows], atol=1e-12)


@each_case
@pytest.mark.parametrize("first", [0, 1, 40])
@pytest.mark.parametrize("table", [X, X * 0, X.assign(a=T % 4)], ids=["new", "blank", "in part"])
def test_a_new_frame_follows_however_it_is_numbered(transformer, by_hand, first, table):
    later = table[40:].set_axis(range(first, first + 20))
    found = clone(transformer).fit(table[:40]).transform(later)
    assert_allclose(found, by_hand(table)[40:], atol=1e-12)


def test_a_new_frame_that_repeats_the_first_rows_keeps_the_phase():
    assert_allclose(FourierFeatures(7, 1).fit(X[:40]).transform(X[:20]), WAVES[40:], atol=1e-12)


def test_a_sample_of_the_training_rows_keeps_its_phase_under_permutation():
    pipe = make_pipeline(FourierFeatures(7, 1), LinearRegression()).fit(X, WAVES[:, 0])
    result = permutation_importance(
        pipe, X, WAVES[:, 0], scoring="neg_max_error", max_samples=0.5, random_state=0
    )
    assert_allclose(result.importances, 0, atol=1e-12)


@pytest.mark.parametrize(("transformer", "by_hand"), [*CASES.values(), WALK], ids=[*CASES, "walk"])
def test_no_transformer_guesses_in_a_forecast_pipeline(transformer, by_hand):
    """The future repeats the training table, so its values alone would mislead."""
    twice, y = pd.concat([X[:30], X[:30]], ignore_index=True), np.sin(T[:30] ** 2)
    regressors = pd.DataFrame(by_hand(twice)).add_prefix("x")
    expected = ARIMA().fit(regressors[:30], y).predict(regressors[30:])
    found = make_forecast_pipeline(transformer, ARIMA()).fit(X[:30], y).predict(twice[30:])
    assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize(("transformer", "by_hand"), [*CASES.values(), WALK], ids=[*CASES, "walk"])
def test_an_index_of_other_steps_is_not_believed(transformer, by_hand):
    logged = X.set_axis(pd.Index(100 * (T + 1), name="step"))
    found = clone(transformer).fit(logged[:40]).transform(logged[40:])
    assert_allclose(found, by_hand(X)[40:], atol=1e-12)


@pytest.mark.parametrize("step", [-1, 10**12])
def test_an_absurd_step_is_refused(step):
    fitted = Prefilter().fit(X.rename_axis("step"))
    with pytest.raises(ValueError, match="A step in the index"):
        fitted.transform(X[:1].set_axis(pd.Index([step], name="step")))


FORMS = {
    "array": X.to_numpy(),
    "frame": X,
    "dated": DATED,
    "column": DATED.reset_index(names="day"),
}


@pytest.fixture(scope="module")
def saved():
    """Format 4: each of `CASES` fitted to 40 rows of each of `FORMS`, and some others."""
    return pickle.loads(Path(__file__).with_name("transformers_v4.pickle").read_bytes())


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", CASES)
def test_a_saved_transformer_knows_its_training_rows_and_later_ones(saved, case, form):
    fitted, table = saved[case, form], FORMS[form]
    for rows in (slice(40), slice(40, 60)):
        assert_allclose(fitted.transform(table[rows]), CASES[case][1](X)[rows], atol=1e-12)
    assert_array_equal(
        fitted.get_feature_names_out(), clone(fitted).fit(table).get_feature_names_out()
    )


def test_saved_waves_survive_a_shuffled_column_and_another_saving(saved):
    fitted = pickle.loads(pickle.dumps(saved["waves", "frame"]))
    shuffled = X[:40].assign(a=np.roll(X["a"][:40], 3))
    assert_allclose(fitted.transform(shuffled), WAVES[:40], atol=1e-12)


def test_waves_of_format_1_know_their_table_by_one_digest(saved):
    state = saved["state of waves"]
    attributes = {k: v for k, v in state.items() if k not in ("_fingerprints", "_spelling")}
    fitted = FourierFeatures.__new__(FourierFeatures)
    fitted.__setstate__({"format_version": 1, "attributes": attributes})
    found = np.vstack([fitted.transform(X[:40]), fitted.transform(X[40:])])
    assert_allclose(found, WAVES, atol=1e-12)


def test_a_saved_filter_of_a_series_with_a_gap(saved):
    fitted, series = saved["series"], DATED["a"][:40].drop(DATED.index[9])[::-1]
    assert fitted.get_feature_names_out().tolist() == ["a"]
    assert_allclose(fitted.inverse_transform(fitted.transform(series)).ravel(), series)


def test_saved_pipelines_without_dates_go_on_from_their_updates(saved):
    for name, table in [("bare pipeline", X[[]]), ("pipeline", X)]:
        y = saved[name][-1].in_sample()["actual"].to_numpy()  # as saved, to the last bit
        fresh = clone(saved[name]).fit(table[:40], y[:40]).update(table[40:50], y[40:50])
        assert_allclose(saved[name].predict(table[50:]), fresh.predict(table[50:]), atol=1e-4)
        found, expected = (p.predict_one_step(table[:50], y[:50]) for p in (saved[name], fresh))
        assert_allclose(found, expected, atol=1e-4)
