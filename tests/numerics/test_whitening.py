"""Whitening and smoothing against dense algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sk_arma._numerics import Filter, Whitening, smooth

from support.diffuse import differences, event_column, krige, precision

N = 40
Y = np.random.default_rng(0).normal(size=N).cumsum()
RATES = {"spike": 0.0, "decay": 0.7, "shift": 1.0}
AIRLINE_MA = np.convolve([1, -0.4], [1, 0, 0, 0, -0.6])[1:]
MODELS = {
    "white noise": ([], [], differences()),
    "ARMA": ([0.5, -0.3], [0.4], differences()),
    "random walk": ([], [], differences(1)),
    "MA root on the circle": ([0.3], [-1.0], differences(1)),
    "two differences": ([0.4], [-0.5], differences(2)),
    "seasonal difference": ([0.6], [], differences(0, 1, 4)),
    "airline": ([], AIRLINE_MA, differences(1, 1, 4)),
}
GAPS = {
    "whole": [],
    "leading": [0, 1, 2],
    "inner": [9, *range(20, 27)],
    "trailing": [38, 39],
    "one season starts late": [1, 5, 9],
    "everywhere": [0, 3, 4, 17, 18, 30, 39],
}


@pytest.fixture(params=MODELS)
def process(request):
    return tuple(np.array(part, dtype=float) for part in MODELS[request.param])


@pytest.fixture(params=GAPS)
def seen(request):
    return ~np.isin(np.arange(N), GAPS[request.param])


def test_whitening_is_the_causal_root_of_the_precision(process, seen):
    whiten = Whitening(Filter(*process), np.where(seen, Y, np.nan))
    matrix = np.column_stack([whiten(column) for column in np.eye(N)])
    assert_allclose(matrix.T @ matrix, precision(*process, seen), atol=1e-8)
    assert not np.triu(matrix, 1).any()
    assert_array_equal(np.diag(matrix) > 0, whiten.is_used)
    assert not matrix[~whiten.is_used].any()
    assert whiten.is_used.sum() == seen.sum() - (len(process[2]) - 1)
    assert_allclose(whiten(np.where(seen, Y, np.nan)), matrix @ Y, atol=1e-10)


def test_squares_and_products_are_those_of_each_pattern(process, seen):
    whiten = Whitening(Filter(*process), np.where(seen, Y, np.nan))
    form = precision(*process, seen)
    patterns = np.array([[event_column(kind, first, N) for first in range(N)] for kind in RATES])
    rates = np.array(list(RATES.values()))
    assert_allclose(whiten.squares(rates), ((patterns @ form) * patterns).sum(axis=2), atol=1e-8)
    assert_allclose(whiten.tape.correlate(whiten(Y), rates), patterns @ form @ Y, atol=1e-8)


def test_gaps_are_filled_with_their_conditional_means(process, seen):
    u = np.where(seen, Y, np.nan)
    filled = smooth(Filter(*process), u)
    assert_allclose(filled[~seen], krige(*process, u)[0], atol=1e-7)
    assert_array_equal(filled[seen], Y[seen])
    assert_array_equal(np.isnan(u), ~seen)


@pytest.mark.parametrize("unit", [1e-100, 1.0, 1e100])
def test_a_random_walk_is_bridged_by_a_line_and_an_autoregression_by_its_neighbours(unit):
    u, none = unit * np.array([np.nan, 1, np.nan, 4, 2, np.nan, np.nan, 8, np.nan]), np.empty(0)
    walk = smooth(Filter(none, none, differences(1)), u)
    assert_allclose(walk / unit, [1, 1, 2.5, 4, 2, 4, 6, 8, 8])
    reverting = smooth(Filter(np.array([0.5]), none, differences()), u)
    assert_allclose(reverting[[0, 2, 8]] / unit, [0.5, 0.5 * (1 + 4) / 1.25, 4])
