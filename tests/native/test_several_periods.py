"""Any number of seasonal factors, against dense algebra and plain recursions, on both builds."""

from functools import cache, reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, optimize

from sk_arma._native import _arma

from support.interrupts import interrupt
from support.oracles import covariance_matrix, dense_loglik, loglik, random_ar, simulate

# Coprime, nested, equal, falling, and so short that the plain lags reach past them.
PERIODS = [(3, 7), (4, 12), (5, 5), (12, 4), (1, 2), (2, 3, 5), (2, 4, 8), (3, 3, 6)]


def series(y, periods, avx2, X=None, delta=(1.0,)):
    X = np.empty((len(y), 0)) if X is None else X
    gaps = bool(np.isnan(y).any())
    return _arma.Series(y, X, np.array(delta), gaps, np.nan_to_num(y), periods, avx2)


def spaced(coefficients, period):
    """Return the polynomial 1 + c[0] B^period + c[1] B^(2 period) + ..."""
    polynomial = np.zeros(len(coefficients) * period + 1)
    polynomial[::period] = np.r_[1.0, coefficients]
    return polynomial


def multiply_out(coefficients, orders, periods):
    """Return the AR and the MA coefficients of the product of all factors."""
    factors = np.split(np.asarray(coefficients, float), np.cumsum(orders)[:-1])
    spacings = (1, *periods)
    ar = reduce(np.convolve, map(spaced, [-factor for factor in factors[::2]], spacings))
    ma = reduce(np.convolve, map(spaced, factors[1::2], spacings))
    return -ar[1:], ma[1:]


def random_model(rng, periods):
    """Draw orders up to 2, and stationary, invertible factors."""
    orders = tuple(rng.integers(0, 3, 2 + 2 * len(periods)))
    factors = [(-1) ** f * random_ar(rng, order, 0.6) for f, order in enumerate(orders)]
    return orders, np.concatenate(factors)


def recursive_shocks(z, ar, ma):
    """Return the shocks after the first len(ar) values, taking earlier ones as zero."""
    p, q = len(ar), len(ma)
    shocks = np.zeros(q + len(z))
    for t in range(p, len(z)):
        shocks[q + t] = z[t] - ar @ z[t - p : t][::-1] - ma @ shocks[t : q + t][::-1]
    return shocks[q + p :]


def dense_sums(z, ar, ma, delta=(1.0,)):
    """Return (squares, log_det, count) of z's differences, with a flat prior on each NaN."""
    differences = linalg.convolution_matrix(delta, len(z), "valid")
    factor = linalg.cholesky(covariance_matrix(ar, ma, len(differences)), lower=True)
    whitening = linalg.solve_triangular(factor, differences, lower=True)
    white, unknown = whitening @ np.nan_to_num(z), whitening[:, np.isnan(z)]
    white -= unknown @ np.linalg.lstsq(unknown, white, rcond=None)[0]
    log_det = 2 * np.log(np.diag(factor)).sum() + np.linalg.slogdet(unknown.T @ unknown)[1]
    return white @ white, log_det, len(white) - unknown.shape[1]


@pytest.mark.parametrize("gaps", [False, True], ids=["complete", "gaps"])
@pytest.mark.parametrize("periods", PERIODS, ids=str)
def test_random_regressions_match_cholesky(avx2, periods, gaps):
    rng = np.random.default_rng(0)
    for n, k in [(5, 0), (40, 1), (90, 2), (90, 0), (270, 1)]:
        orders, lags = random_model(rng, periods)
        ar, ma = multiply_out(lags, orders, periods)
        z, X, beta = simulate(ar, ma, n), rng.normal(size=(n, k)), rng.normal(size=k)
        if gaps:
            z[rng.choice(n, 1 + n // 10, replace=False)] = np.nan
        sums = series(z + X @ beta, periods, avx2, X).sums(orders, np.r_[lags, beta])
        assert loglik(*sums) == pytest.approx(dense_loglik(z, ar, ma), abs=1e-8)


@pytest.mark.parametrize("gaps", [False, True], ids=["complete", "gaps"])
@pytest.mark.parametrize("periods", [(3, 7), (4, 12), (2, 3, 5)], ids=str)
def test_a_difference_at_every_period_matches_a_flat_prior(avx2, periods, gaps):
    rng, n = np.random.default_rng(0), 90
    orders, lags = random_model(rng, periods)
    ar, ma = multiply_out(lags, orders, periods)
    delta = reduce(np.convolve, [spaced([-1.0], period) for period in periods])
    z, X = rng.normal(size=n), rng.normal(size=(n, 1))
    if gaps:
        z[[30, 31, 55, 89]] = np.nan
    y = z + 0.7 * X[:, 0]
    if not gaps:  # a complete series comes differenced
        y, X = np.convolve(y, delta, "valid"), np.convolve(X[:, 0], delta, "valid")[:, None]
    sums = series(y, periods, avx2, X, delta).sums(orders, np.r_[lags, 0.7])
    assert_allclose(sums, dense_sums(z, ar, ma, delta), rtol=1e-8)


@pytest.mark.parametrize("gaps", [False, True], ids=["complete", "gaps"])
@pytest.mark.parametrize(
    ("periods", "orders", "lags"),
    [
        pytest.param((), (1, 1), [0.5, 0.3], id="no period"),
        pytest.param(
            (24, 168),
            (1, 1, 7, 1, 1, 2),
            [0.5, 0.3, 0.3, 0, 0, 0, 0, 0, 0.2, -0.4, 0.4, -0.5, 0.1],
            id="a day and a week, with lags beyond one block",
        ),
        pytest.param((2, 4), (0, 0, 2, 2, 1, 1), [0, 0.5, 0, 0.3, -0.5, -0.3], id="terms cancel"),
        pytest.param(tuple(range(2, 10)), (1,) * 18, [0.2, 0.1] * 9, id="the most periods"),
    ],
)
def test_chosen_models_match_cholesky(avx2, periods, orders, lags, gaps):
    ar, ma = multiply_out(lags, orders, periods)
    z = simulate(ar, ma, 530)
    if gaps:
        z[[3, 400]] = np.nan
    sums = series(z, periods, avx2).sums(orders, np.array(lags))
    assert loglik(*sums) == pytest.approx(dense_loglik(z, ar, ma), abs=1e-8)


@pytest.mark.parametrize("periods", [*PERIODS, (24, 168)], ids=str)
def test_conditional_squares_match_a_plain_recursion(avx2, periods):
    rng = np.random.default_rng(0)
    for _ in range(3):
        orders, lags = random_model(rng, periods)
        z = rng.normal(size=800)
        shocks = recursive_shocks(z, *multiply_out(lags, orders, periods))
        squares, _, count = series(z, periods, avx2).sums(orders, lags, "css")
        assert (squares, count) == (pytest.approx(shocks @ shocks, rel=1e-10), len(shocks))


def deviance(z, ar, ma, method):
    """Return what a method minimises, on the scale of minus twice a log-likelihood."""
    if method == "css":
        shocks = recursive_shocks(z, ar, ma)
        return len(shocks) * np.log(shocks @ shocks)
    if method == "uss":
        return len(z) * np.log(dense_sums(z, ar, ma)[0])
    return -2 * dense_loglik(z, ar, ma)


# Periods, orders and true coefficients. Every order is 1, so a box holds the admissible models.
MODELS = {
    "coprime": ((3, 7), (1, 0, 1, 0, 0, 1), [0.5, 0.4, -0.4]),
    "nested": ((3, 6), (0, 1, 0, 1, 1, 1), [0.4, -0.4, 0.5, 0.4]),
    "equal": ((4, 4), (0, 0, 1, 0, 1, 0), [0.7, -0.4]),
}


@cache
def scipy_optimum(name, method, gaps, last_fixed):
    """Return a series, its `fixed`, and the coefficients and deviance that scipy finds."""
    periods, orders, truth = MODELS[name]
    z = simulate(*multiply_out(truth, orders, periods), 120)
    if gaps:
        z[[0, 17, 18, 60]] = np.nan
    fixed, bounds = np.full(len(truth), np.nan), [(-0.99, 0.99)] * len(truth)
    if last_fixed:
        fixed[-1], bounds[-1] = truth[-1], (truth[-1], truth[-1])
    best = optimize.minimize(
        lambda lags: deviance(z, *multiply_out(lags, orders, periods), method),
        truth,
        bounds=bounds,
        tol=1e-12,
    )
    return z, fixed, best.x, best.fun


@pytest.mark.parametrize(
    ("method", "gaps", "last_fixed"),
    [
        pytest.param("ml", False, False, id="ml"),
        pytest.param("ml", True, False, id="gaps"),
        pytest.param("ml", False, True, id="fixed"),
        pytest.param("css", False, False, id="css"),
        pytest.param("uss", False, False, id="uss"),
    ],
)
@pytest.mark.parametrize("name", MODELS)
def test_the_first_start_reaches_the_optimum_that_scipy_finds(avx2, name, method, gaps, last_fixed):
    periods, orders, _ = MODELS[name]
    z, fixed, expected, least = scipy_optimum(name, method, gaps, last_fixed)
    found, *_, converged = series(z, periods, avx2).fit(orders, fixed, method, None, 1, 1e-9)
    ar, ma = multiply_out(found, orders, periods)
    assert converged
    assert deviance(z, ar, ma, method) == pytest.approx(least, abs=1e-6)
    # Factors of one period can change places, so compare their product.
    assert_allclose(
        np.r_[ar, ma], np.concatenate(multiply_out(expected, orders, periods)), atol=1e-3
    )


def test_every_ma_factor_ends_invertible(avx2):
    periods, orders, truth = (3, 7), (0, 1, 0, 1, 0, 1), np.array([0.5, -0.4, 0.6])
    data = series(simulate(*multiply_out(truth, orders, periods), 300), periods, avx2)
    inside, outside = (
        data.fit(orders, np.full(3, np.nan), "ml", start[None], 0, 1e-9)[0]
        for start in (truth, 1 / truth)
    )
    assert np.abs(outside).max() < 1
    assert_allclose(outside, inside, atol=1e-4)


def test_the_last_ar_factor_must_be_stationary_and_a_fit_makes_it_so(avx2):
    orders, explosive = (0, 0, 1, 0, 1, 0), np.array([0.3, 1.05])
    data = series(simulate(*multiply_out([0.3, 1.0], orders, (3, 7))), (3, 7), avx2)
    assert data.sums(orders, explosive) is None
    found = data.fit(orders, np.full(2, np.nan), "ml", explosive[None], 0, 1e-9)[0]
    assert 0.9 < found[1] < 1


@pytest.mark.parametrize("n_starts", [1, 4, 10])
def test_a_period_without_coefficients_changes_no_fit(avx2, n_starts):
    z = simulate(*multiply_out([0.5, 0.3, 0.8, -0.5], (1, 1, 1, 1), (4,)), 80)

    def fit(periods, orders):
        return series(z, periods, avx2).fit(orders, np.full(6, np.nan), "ml", None, n_starts, 1e-9)

    alone = fit((4,), (2, 2, 1, 1))[0]
    assert_array_equal(fit((0, 4), (2, 2, 0, 0, 1, 1))[0], alone)
    assert_array_equal(fit((7, 4, 0), (2, 2, 0, 0, 1, 1, 0, 0))[0], alone)


def test_periods_and_orders_are_checked_at_the_boundary():
    z = simulate()
    with pytest.raises(ValueError, match="at most 8 periods; got 9"):
        series(z, (2,) * 9, False)
    for period in (-1, 2**20):
        with pytest.raises(ValueError, match="Each period must be"):
            series(z, (4, period), False)
    for orders in [(0,) * 4, (0,) * 5, (0,) * 20]:
        with pytest.raises(ValueError, match="must be 6 orders"):
            series(z, (4, 12), False).sums(orders, np.empty(0))
    for period in (0, 2**19):
        with pytest.raises(ValueError, match="need a period in range"):
            series(z, (4, period), False).sums((0, 0, 0, 0, 0, 2), np.zeros(2))
    with pytest.raises(ValueError, match="one coefficient for each"):
        series(z, (4, 12), False).sums((0, 0, 1, 0, 1, 0), np.zeros(1))


def test_a_signal_stops_a_fit_with_two_periods():
    setup = """
from sk_arma._native import _arma
y = np.random.default_rng(0).normal(size=50_000)
data = _arma.Series(y, np.empty((len(y), 0)), np.ones(1), False, y, (24, 168), True)
"""
    fit = "data.fit((1,) * 6, np.full(6, np.nan), 'ml', None, 1_000_000, 1e-9)"
    assert interrupt(setup, fit) == "stopped"
