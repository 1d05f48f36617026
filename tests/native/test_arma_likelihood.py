"""The likelihood, the optimiser and the filter, against dense algebra, on both builds."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize
from scipy import signal as filters

from sk_arma._native import _arma

from support.interrupts import interrupt
from support.oracles import covariance_matrix, dense_loglik, expand, loglik, random_ar, simulate


def series(y, avx2, X=None, period=0, delta=(1.0,)):
    X = np.empty((len(y), 0)) if X is None else X
    gaps = bool(np.isnan(y).any())
    return _arma.Series(y, X, np.array(delta), gaps, np.nan_to_num(y), (period,), avx2)


@pytest.mark.parametrize("gaps", [False, True], ids=["complete", "gaps"])
def test_random_seasonal_regressions_match_cholesky(avx2, gaps):
    rng = np.random.default_rng(0)
    for trial in range(60):
        orders = (*rng.integers(0, 6, 2), *rng.integers(0, 3, 2) * (trial % 2))
        period, n, k = rng.choice([2, 4, 12]), rng.choice([3, 20, 130, 300]), rng.integers(3)
        ar, ma, sar, sma = (
            sign * random_ar(rng, order, 0.8)
            for sign, order in zip((1, -1, 1, -1), orders, strict=True)
        )
        full_ar, full_ma = -expand(-ar, -sar, period), expand(ma, sma, period)
        z, X, beta = (
            simulate(full_ar, full_ma, n, trial),
            rng.normal(size=(n, k)),
            rng.normal(size=k),
        )
        if gaps:
            z[rng.choice(n, 1 + n // 10, replace=False)] = np.nan
        sums = series(z + X @ beta, avx2, X, period).sums(orders, np.r_[ar, ma, sar, sma, beta])
        assert loglik(*sums) == pytest.approx(dense_loglik(z, full_ar, full_ma), rel=1e-8, abs=1e-8)


@pytest.mark.parametrize("ma", [[-1.0], [0.0, 1.0], [2.5], [-0.999]])
def test_ma_roots_on_and_inside_the_circle(avx2, ma):
    z = simulate([0.5], ma, 600)
    sums = series(z, avx2).sums((1, len(ma), 0, 0), np.r_[0.5, ma])
    assert loglik(*sums) == pytest.approx(dense_loglik(z, [0.5], ma), abs=1e-8)


def test_differences_with_gaps_match_a_flat_prior_on_the_level(avx2):
    n, ar, ma = 60, [0.5], [0.3]
    y = 100 + np.cumsum(simulate(ar, ma, n))
    y[[0, 7, 8, 30]] = np.nan
    seen = np.flatnonzero(~np.isnan(y))
    sums_between = np.diff(np.tril(np.ones((n, n)))[seen], axis=0)
    factor = linalg.cholesky(sums_between @ covariance_matrix(ar, ma, n) @ sums_between.T)
    white = linalg.solve_triangular(factor, np.diff(y[seen]), trans="T")
    expected = white @ white, 2 * np.log(np.diag(factor)).sum(), len(white)
    got = series(y, avx2, delta=[1.0, -1.0]).sums((1, 1, 0, 0), np.r_[ar, ma])
    assert_allclose(got, expected, rtol=1e-9)


def test_conditional_squares_take_earlier_shocks_as_zero(avx2):
    z = simulate([0.5, -0.3], [0.4], 700)
    shocks = filters.lfilter([1], [1, 0.4], np.convolve(z, [1, -0.5, 0.3], "valid"))
    squares, _, count = series(z, avx2).sums((2, 1, 0, 0), np.array([0.5, -0.3, 0.4]), "css")
    assert (squares, count) == (pytest.approx(shocks @ shocks, rel=1e-12), 698)


def test_a_non_stationary_model_has_no_likelihood(avx2):
    assert series(simulate(), avx2).sums((1, 0, 0, 0), np.array([1.0])) is None
    assert _arma.stationary_covariance(np.array([1.2]), np.empty(0), 1) is None


def test_the_optimum_is_that_of_the_dense_likelihood(avx2):
    z = simulate([0.6, -0.3], [0.5], 80)
    coefficients, *sums, converged = series(z, avx2).fit(
        (2, 1, 0, 0), np.full(3, np.nan), "ml", None, 1, 1e-9
    )
    best = optimize.minimize(lambda c: -dense_loglik(z, c[:2], c[2:]), [0.6, -0.3, 0.5], tol=1e-7)
    assert converged
    assert_allclose(coefficients, best.x, atol=1e-4)
    assert loglik(*sums) == pytest.approx(-best.fun, abs=1e-7)


def test_a_non_invertible_start_ends_at_its_reflection(avx2):
    z = simulate([], [0.5, 0.6], 300)
    free, data = np.full(2, np.nan), series(z, avx2)
    inside = data.fit((0, 2, 0, 0), free, "ml", np.array([[0.5, 0.6]]), 0, 1e-9)
    outside = data.fit((0, 2, 0, 0), free, "ml", np.array([[0.5 / 0.6, 1 / 0.6]]), 0, 1e-9)
    assert_allclose(outside[0], inside[0], atol=1e-4)
    assert np.abs(np.roots(np.r_[1, outside[0]])).max() < 1


def test_the_filter_gives_the_conditional_moments(avx2):
    ar, ma, n = np.array([0.5, -0.3]), np.array([0.4, 0.2]), 40
    z = simulate(ar, ma, n)
    z[[0, 5, 6, 37, 38, 39]] = np.nan
    state = np.zeros(4), _arma.stationary_covariance(ar, ma, 3), np.empty((0, 4))
    mean, variance, *_ = _arma.kalman(np.r_[ar, 0], np.r_[1, ma], *state, z, avx2)
    gamma = covariance_matrix(ar, ma, n)
    for t in range(n):
        past = np.flatnonzero(~np.isnan(z[:t]))
        weights = np.linalg.solve(gamma[np.ix_(past, past)], gamma[past, t])
        assert mean[t] == pytest.approx(weights @ z[past], abs=1e-10)
        assert variance[t] == pytest.approx(gamma[t, t] - weights @ gamma[past, t], abs=1e-10)


def test_shapes_are_checked_at_the_boundary():
    data = series(simulate(), False)
    with pytest.raises(ValueError, match="one coefficient for each"):
        data.sums((2, 1, 0, 0), np.zeros(2))
    with pytest.raises(ValueError, match="need a period"):
        data.sums((0, 0, 1, 0), np.zeros(1))
    with pytest.raises(ValueError, match="Each start"):
        data.fit((1, 0, 0, 0), np.full(1, np.nan), "ml", np.zeros((1, 2)), 0, 1e-9)
    with pytest.raises(ValueError, match="a row for each"):
        series(simulate(), False, X=np.zeros((3, 1)))
    with pytest.raises(ValueError, match="does not match"):
        _arma.kalman(np.ones(2), np.ones(2), np.ones(2), np.eye(3), np.eye(3), np.ones(5), False)


def test_a_signal_stops_a_fit_that_would_take_hours():
    setup = """
import sk_arma
y = np.random.default_rng(0).normal(size=500_000)
model = sk_arma.ARIMA((9, 0, 9), n_starts=10_000)
"""
    assert interrupt(setup, "model.fit(y)", report="hasattr(model, 'ar_')") == "False"
