"""The shortcuts that a long state takes, against dense algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_arma._numerics import Filter, Whitening, _filter, smooth

from support.diffuse import differences, event_column, krige, precision

N, PERIOD = 200, 48
Y = np.random.default_rng(0).normal(size=N).cumsum()
RATES = {"spike": 0.0, "decay": 0.7, "shift": 1.0}


def seasonal(coefficient):
    return np.r_[1, np.zeros(PERIOD - 1), coefficient]


MODELS = {
    "stationary": (-np.convolve([1, -0.5], seasonal(-0.7))[1:], [0.3], differences()),
    "seasonal walk": ([], [], differences(0, 1, PERIOD)),
    "airline": ([0.4], np.convolve([1, -0.4], seasonal(-0.6))[1:], differences(1, 1, PERIOD)),
    "fixed season": ([0.9], seasonal(-1.0)[1:], differences(0, 1, PERIOD)),
}
GAPS = {
    "whole": [],
    "in the first season": [0, 1, 7],
    "in the first two": [5, 6, PERIOD + 5, 2 * PERIOD],
    "just after it": [PERIOD + 1, PERIOD + 2],
    "a few runs": [60, *range(90, 120), 139, 198, 199],
    "more than the rank has room for": list(range(55, 200, 9)),
}


@pytest.fixture(params=MODELS)
def process(request):
    return tuple(np.array(part, dtype=float) for part in MODELS[request.param])


@pytest.fixture(params=GAPS)
def u(request):
    return np.where(np.isin(np.arange(N), GAPS[request.param]), np.nan, Y)


def test_whitening_and_squares_are_exact(process, u):
    whiten, form = Whitening(Filter(*process), u), precision(*process, ~np.isnan(u))
    matrix = np.column_stack([whiten(column) for column in np.eye(N)])
    assert_allclose(matrix.T @ matrix, form, atol=1e-8)
    patterns = np.array([[event_column(kind, first, N) for first in range(N)] for kind in RATES])
    squares = whiten.squares(np.array(list(RATES.values())))
    assert_allclose(squares, ((patterns @ form) * patterns).sum(axis=2), atol=1e-8)


def test_gaps_are_filled_with_their_conditional_means(process, u):
    assert_allclose(smooth(Filter(*process), u)[np.isnan(u)], krige(*process, u)[0], atol=1e-7)


@pytest.mark.parametrize("cut", [0, 10, 100, 140, 199])
def test_forecasts_are_exact_wherever_the_series_is_cut(process, u, cut):
    kalman, future = Filter(*process), np.full(60, np.nan)
    state = kalman.run(kalman.run(kalman.start(), u[:cut])[2], u[cut:])[2]
    expected, spread = krige(*process, np.r_[u, future])
    for each in state, state._replace(increments=None):  # the second needs the whole covariance
        means, variances, _ = kalman.run(each, future)
        assert_allclose(means, expected[-60:], atol=1e-7)
        assert_allclose(variances, spread[-60:], rtol=1e-7)


@pytest.mark.parametrize("gaps", [[70, 71, 150], [0, 1, 9, 150]])
def test_a_few_gaps_each_add_two_to_the_rank(process, gaps):
    kalman, u = Filter(*process), np.where(np.isin(np.arange(N), gaps), np.nan, Y)
    assert kalman.run(kalman.start(), u)[2].increments.rank == 5


def test_an_inexact_start_does_not_blow_the_variance_up(monkeypatch):
    """Roots that nearly cancel leave such errors. With MA roots at 1 the variance falls to 1."""
    exact = _filter._arma.stationary_covariance

    def inexact(*arguments):
        covariance = exact(*arguments)
        covariance[0, 1] -= 1e-4
        return covariance

    monkeypatch.setattr(_filter._arma, "stationary_covariance", inexact)
    kalman = Filter(np.empty(0), np.convolve([1, -1], seasonal(-0.9))[1:], differences())
    assert kalman.run(kalman.start(), np.zeros(2000))[1][-1] == pytest.approx(1, abs=0.01)


def test_an_explosive_autoregression_is_filled_backwards_by_its_own_equation():
    kalman = Filter(np.array([2.0]), np.empty(0), differences())
    assert_allclose(smooth(kalman, np.array([np.nan, np.nan, 4, 8, np.nan])), [1, 2, 4, 8, 16])


def test_a_time_of_the_season_that_is_never_seen_is_bridged_by_a_line():
    u = np.array([1, np.nan, 3, 2, np.nan, 6, 1, np.nan, 5])
    filled = smooth(Filter(np.empty(0), np.empty(0), differences(0, 1, 3)), u)
    assert_allclose(filled[1::3], [2, 4, 3])
