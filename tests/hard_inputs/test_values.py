"""Degenerate series, units and types, for every forecaster."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from sk_arma.exceptions import (
    ARMAWarning,
    BoundaryWarning,
    DegenerateSeriesWarning,
    UnstableModelWarning,
)

from support.containers import containers, with_markers
from support.oracles import simulate

Z = simulate([0.6], [0.3])
advice_allowed = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")


def assert_usable(model, steps=5):
    forecast = model.forecast(steps)
    assert np.isfinite([forecast.mean, forecast.std, forecast.lower, forecast.upper]).all()
    assert (forecast.lower <= forecast.mean).all()
    assert (forecast.mean <= forecast.upper).all()
    return forecast


@pytest.mark.parametrize("value", [42.0, 0.0, -0.1, 1e-12])
def test_a_constant_is_continued_with_one_warning(model, value):
    with pytest.warns(DegenerateSeriesWarning) as caught:
        model.fit(np.full(24, value))
    assert len(caught) == 1
    forecast = model.forecast(3)
    assert_allclose([forecast.mean, forecast.lower, forecast.upper], value, rtol=1e-14)
    assert_array_equal(forecast.std, 0)
    assert_allclose(model.sample(3, n_paths=2, bootstrap=True), value, rtol=1e-14)
    assert str(model.summary())


@advice_allowed
def test_nine_values_give_finite_forecasts(model):
    assert_usable(model.fit([2, 5, 4, 6, 4, 3, 2, 2, 5]))


@advice_allowed
@pytest.mark.parametrize("n", range(1, 8))
def test_the_shortest_series_fit_or_are_called_short(model, n):
    try:
        model.fit(Z[:n])
    except ValueError as error:
        assert any(word in str(error) for word in ("short", "sample", "too few"))
    else:
        assert (assert_usable(model).std > 0).all()


@advice_allowed
def test_two_spikes_among_zeros(model):
    y = np.zeros(28)
    y[4], y[25] = 3, 50
    if "season_length" in model.get_params():
        model.set_params(season_length=12)
    assert np.abs(assert_usable(model.fit(y), 12).mean).max() < 100


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([], "empty"),
        ([np.nan] * 20, "all NaN"),
        (np.r_[Z[:7], np.inf, Z[8:]], "infinity at position 7"),
        (np.r_[Z[:7], 1j, Z[8:]], "complex number at position 7"),
        ([*Z[:7], "seven", *Z[8:]], "'seven' at position 7"),
        (np.r_[Z[:7], 1e200], "limit .* position 7"),
        (Z * 1e-200, "limit"),
    ],
)
def test_bad_values_are_named_and_the_last_fit_survives(model, y, message):
    before = model.fit(Z).predict(3)
    with pytest.raises((ValueError, TypeError), match=message):
        model.fit(y)
    assert_array_equal(model.predict(3), before)


@pytest.mark.parametrize(("scale", "shift"), [(1e-12, 0), (1e12, 0), (1, 1e9), (-1e100, 0)])
def test_units_change_nothing(model, scale, shift):
    if "boxcox" in model.get_params():
        model.set_params(boxcox=None)
    plain, moved = clone(model).fit(Z), model.fit(Z * scale + shift)
    assert moved.order_ == plain.order_
    assert_allclose(moved.ar_, plain.ar_, atol=1e-4)
    assert_allclose(moved.ma_, plain.ma_, atol=1e-4)
    assert moved.loglik_ == pytest.approx(plain.loglik_ - 200 * np.log(abs(scale)), abs=1e-3)
    assert_allclose((moved.predict(5) - shift) / scale, plain.predict(5), atol=1e-4)


def test_regressors_units_change_nothing(model):
    X = np.random.default_rng(1).normal(size=(205, 2))
    y, moved = Z + X[:200] @ [1, -2], X * [1e-4, 1e7] + [0, 1e12]
    expected = clone(model).fit(X[:200], y).predict(X[200:])
    assert_allclose(model.fit(moved[:200], y).predict(moved[200:]), expected, atol=1e-4)


def test_every_container_gives_the_float64_result(model):
    counts = np.round(100 + 20 * Z)
    expected = clone(model).fit(counts).predict(3)
    for y in containers(counts):
        assert_array_equal(model.fit(y).predict(3).ravel(), expected)
        assert_array_equal(np.asarray(y, float).ravel(), counts)


def test_every_marker_of_a_missing_value_is_nan(model):
    counts = np.round(100 + 20 * Z)
    gap = np.arange(200) == 10
    expected = clone(model).fit(np.where(gap, np.nan, counts)).predict(3)
    for y in with_markers(counts, gap):
        assert_array_equal(model.fit(y).predict(3).ravel(), expected)


def test_the_model_keeps_no_view_of_the_callers_data(model):
    y = Z.copy()
    expected = clone(model).fit(Z).predict(3)
    model.fit(y)
    y[:] = 0
    assert_array_equal(model.predict(3), expected)


NOISELESS_CAUSES = {
    BoundaryWarning: "the unit circle",
    DegenerateSeriesWarning: "No noise is left",
    UnstableModelWarning: "a root on or inside the unit circle",
}


@pytest.mark.parametrize("exact", [np.sin(0.7 * np.arange(105)), 3 + 0.5 * np.arange(105)])
def test_a_noiseless_series_is_continued_or_its_cause_named(model, exact):
    if model._name in ("ARIMA", "DurbinMA", "HannanRissanenARMA", "InnovationsARMA", "MomentsARMA"):
        pytest.skip("its default order is too low to continue the series")
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            forecast = assert_usable(model.fit(exact[:100]))
        except ValueError as error:
            assert "exact" in str(error) or "noise" in str(error)
            return
    for warning in caught:
        assert warning.category in NOISELESS_CAUSES, warning
        assert NOISELESS_CAUSES[warning.category] in str(warning.message)
    if model._name in ("YuleWalkerAR", "MemoryTypeAnalyzer"):
        assert any("Yule-Walker method damps" in str(warning.message) for warning in caught)
    else:
        assert_allclose(forecast.mean, exact[100:], atol=1e-2, rtol=0)


def test_mean_is_the_mean_and_not_the_constant(model):
    with warnings.catch_warnings(action="ignore", category=ARMAWarning):
        model.fit(50 + simulate([0.8], n=500))
    assert np.ravel(model.mean_)[0] == pytest.approx(50, abs=0.7)


def test_a_value_never_informs_its_own_prediction(model):
    model.fit(Z[:150])
    changed = Z[150:].copy()
    changed[20] += 10
    before, after = model.predict_one_step(Z[150:]), model.predict_one_step(changed)
    assert_array_equal(after[:21], before[:21])
    assert after[21] != before[21]
