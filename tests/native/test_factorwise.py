"""The likelihood one factor at a time, against dense algebra, on both builds."""

import itertools

import numpy as np
import pytest
from scipy import optimize

from sk_arma._native import _arma

from support.oracles import dense_loglik, expand, loglik, random_ar, simulate


def fit(y, X, periods, orders, start, avx2, tolerance=1e-4):
    series = _arma.Series(y, X, np.ones(1), False, y, periods, avx2)
    free = np.full(len(start), np.nan)
    coefficients, *sums, _ = series.fit(orders, free, "ml", np.array([start]), 0, tolerance)
    return coefficients, loglik(*sums)


def polynomials(coefficients, orders, periods):
    ar, ma, *seasons, beta = np.split(coefficients, np.cumsum(orders))
    for period, sar, sma in zip(periods, seasons[::2], seasons[1::2], strict=True):
        ar, ma = -expand(-ar, -sar, period), expand(ma, sma, period)
    return ar, ma, beta


def dense(coefficients, y, X, periods, orders):
    ar, ma, beta = polynomials(coefficients, orders, periods)
    return dense_loglik(y - X @ beta, ar, ma)


def draw(rng, orders, periods, n, k):
    """Return a series, its regressors and its true coefficients."""
    signs = itertools.cycle((1, -1))
    truth = np.concatenate([*(next(signs) * random_ar(rng, m, 0.7) for m in orders), np.ones(k)])
    ar, ma, beta = polynomials(truth, orders, periods)
    X = rng.standard_normal((n, k))
    return simulate(ar, ma, n, rng.integers(1000)) + X @ beta, X, truth


@pytest.mark.parametrize("season", [(1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (2, 2)])
def test_every_plain_order_matches_cholesky(avx2, season):
    rng = np.random.default_rng(0)
    for plain in np.ndindex(6, 6):
        periods, orders = (int(rng.choice([2, 4, 7, 12])),), (*plain, *season)
        y, X, truth = draw(rng, orders, periods, rng.integers(100, 140), rng.integers(3))
        found, value = fit(y, X, periods, orders, truth, avx2)
        assert value == pytest.approx(dense(found, y, X, periods, orders), abs=1e-4)


@pytest.mark.parametrize(
    ("orders", "periods", "n"),
    [
        ((1, 1, 1, 1), (12,), 11),  # less than a cycle
        ((1, 1, 1, 1), (12,), 48),  # whole cycles
        ((2, 1, 1, 1), (52,), 160),
        ((1, 2, 0, 1), (7,), 700),  # several blocks, and a response that fades
        ((1, 1, 0, 0, 1, 1), (3, 7), 90),  # terms in the second period alone
        ((1, 0, 0, 1, 1, 0), (3, 7), 90),  # the rest are beyond this form
        ((6, 1, 1, 0), (4,), 90),
        ((0, 6, 1, 0), (4,), 90),
        ((1, 0, 3, 0), (4,), 90),
    ],
)
def test_any_length_and_any_periods_match_cholesky(avx2, orders, periods, n):
    y, X, truth = draw(np.random.default_rng(0), orders, periods, n, 2)
    found, value = fit(y, X, periods, orders, truth, avx2)
    assert value == pytest.approx(dense(found, y, X, periods, orders), abs=1e-4)


@pytest.mark.parametrize("orders", [(1, 1, 1, 0), (2, 0, 1, 1), (0, 2, 0, 2), (3, 1, 2, 1)])
def test_no_other_optimiser_can_improve_on_its_optimum(avx2, orders):
    y, X, truth = draw(np.random.default_rng(0), orders, (4,), 150, 1)
    found, value = fit(y, X, (4,), orders, truth, avx2, 1e-9)
    other = optimize.minimize(lambda c: -dense(c, y, X, (4,), orders), found)
    assert value == pytest.approx(-other.fun, abs=1e-5)


@pytest.mark.parametrize("ma", [-1.0, -1.01, -1.04, -1.06, -1.1, -2.0])
def test_an_ma_root_on_or_inside_the_circle_keeps_the_precision(avx2, ma):
    y, X = simulate([], expand([-0.6], [0.5], 4), 400), np.empty((400, 0))
    series = _arma.Series(y, X, np.ones(1), False, y, (4,), avx2)
    found, *sums, _ = series.fit((0, 1, 0, 1), np.array([ma, np.nan]), "ml", None, 1, 1e-4)
    assert loglik(*sums) == pytest.approx(dense(found, y, X, (4,), (0, 1, 0, 1)), abs=1e-6)
