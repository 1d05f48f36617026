"""Rounding errors, which differ with the units and the processor, steer no choice."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_arma import VAR, AutoARIMA, AveragedARIMA, KroneckerIndexSelector, LeastSquaresAR
from sk_arma._numerics._nested import skip_dependent
from sk_arma.stats._unit_root import _choose_lags

from support.oracles import simulate

pytestmark = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")


def spikes(n, values):
    y = np.zeros(n)
    y[list(values)] = list(values.values())
    return y


def least_squares_residuals(columns, target):
    """By the singular value decomposition, which dependent columns do not disturb."""
    return target - columns @ np.linalg.lstsq(columns, target, rcond=1e-10)[0]


@pytest.mark.parametrize("rows", [5, 30])
def test_nested_regressions_skip_dependent_columns(rows):
    a, b, c, target = np.random.default_rng(0).normal(size=(4, rows))
    table = np.column_stack([0 * a, a, 2 * a, b, a - b, c, b, target])
    triangle, kept = skip_dependent(np.linalg.qr(table, mode="r"), 7, 1e-10)
    assert np.flatnonzero(kept).tolist() == [1, 3, 5]
    for size, rank in enumerate(np.cumsum(kept), 1):
        expected = np.linalg.norm(least_squares_residuals(table[:, :size], target))
        assert np.linalg.norm(triangle[rank:, -1]) == pytest.approx(expected)


@pytest.mark.parametrize("last", [24, 25, 26])
def test_lags_that_are_constant_earn_a_var_nothing(last):
    y = spikes(28, {4: 3, last: 50})
    model = VAR().fit(y)
    longest = len(model.criteria_) - 1
    n = 28 - longest
    lags = np.column_stack([np.ones(n), *(y[longest - k : -k] for k in range(1, longest + 1))])
    expected = [
        np.log(np.mean(least_squares_residuals(lags[:, : p + 1], y[longest:]) ** 2)) + 2 * p / n
        for p in range(longest + 1)
    ]
    assert_allclose(model.criteria_, expected, atol=1e-9)
    assert model.order_ == 0


@pytest.mark.parametrize("second", [1, 2, 3])
@pytest.mark.parametrize("length", range(25, 31))
def test_lags_that_are_constant_earn_a_unit_root_test_nothing(second, length):
    y, most = spikes(length, {0: 56, second: 28, length - 1: 56}), 9
    y = (y - y.mean()) / y.std()
    steps, n = np.diff(y), length - 1 - most
    table = np.column_stack([np.ones(n), y[most:-1], *(steps[most - k : -k] for k in range(1, 10))])
    squares = [
        np.sum(least_squares_residuals(table[:, : 2 + p], steps[most:]) ** 2) for p in range(10)
    ]
    expected = np.argmin(n * np.log(squares) + 2 * np.arange(10))
    assert _choose_lags(y, 1, "aic", 0.0) == expected


def test_the_canonical_search_counts_only_the_lags_that_vary():
    Y = np.column_stack([simulate(n=80), spikes(80, {78: 5})])
    selector = KroneckerIndexSelector(method="canonical", long_ar_order=4).fit(Y)
    assert selector.tests_["df"][0] == 4 + 1  # the spike is in the first lag alone


@pytest.mark.parametrize("level", [0.1, 0.3, 0.7, 1.1])
def test_a_lag_that_holds_only_the_mean_gets_no_coefficient(level):
    y = level + spikes(30, {28: 1, 29: -1})
    assert LeastSquaresAR(2).fit(y).ar_[1] == 0


@pytest.mark.parametrize("gaps", [[], [7, 30]])
@pytest.mark.parametrize("seed", range(4))
def test_a_search_that_meets_the_unit_circle_is_the_same_in_any_units(seed, gaps):
    """The rival search differences a stationary series, which puts MA roots on the circle."""
    y = np.exp(simulate([-0.4], [-0.6], 90, seed) / 10)
    y[gaps] = np.nan
    for model, scale in [(AveragedARIMA(4), 3e5), (AveragedARIMA(4, boxcox=None), -7e-3)]:
        plain, moved = model.fit(y).forecast(4), model.fit(scale * y).forecast(4)
        assert_allclose(moved.mean / scale, plain.mean, rtol=0, atol=1e-9 * plain.std[0])
        assert_allclose(moved.std / abs(scale), plain.std, rtol=1e-9)
    plain, moved = (AutoARIMA(4, d=1).fit(scale * y).ranking_["loglik"] for scale in (1, -3e5))
    assert_allclose(np.diff(moved), np.diff(plain), atol=1e-9)
