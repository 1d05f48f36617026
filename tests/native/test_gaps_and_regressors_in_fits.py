"""Fits to series with gaps and regressors, against dense algebra, on both builds."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, signal

from sk_arma._native import _arma
from sk_arma._numerics import Filter

from support.diffuse import differences, integrated
from support.oracles import covariance_matrix, simulate

N = 90
GAPS = {
    "none": [],
    "few": [20, 47, 48],
    "at the start": [0, 2, 3, 9],
    "second and near the end": [1, N - 3],
    "one step of three seasons": [26, 38, 50],
    "a short run": range(40, 46),
    "at the ends": [0, N - 2, N - 1],
    "a long run": range(30, 55),
    "every third": range(1, N, 3),
}
# The orders, the period, d and D. The states have 1 to 5, 8 and 14 elements.
MODELS = [
    ((1, 0, 0, 0), 0, 0, 0),
    ((1, 1, 0, 0), 0, 0, 0),
    ((2, 1, 0, 0), 0, 1, 0),
    ((2, 0, 0, 0), 0, 2, 0),
    ((0, 1, 1, 0), 4, 1, 0),
    ((0, 0, 1, 1), 4, 0, 1),
    ((0, 1, 0, 1), 12, 1, 1),
]


def polynomials(lags, orders, period):
    """Return the AR and MA coefficients of a model with at most one seasonal term of each kind."""
    ar, ma, P, Q = np.split(lags, np.cumsum(orders)[:3])
    gap = np.zeros(max(period - 1, 0))
    return (
        -np.convolve(np.r_[1, -ar], np.r_[1, gap, -P] if len(P) else 1)[1:],
        np.convolve(np.r_[1, ma], np.r_[1, gap, Q] if len(Q) else 1)[1:],
    )


def dense_deviance(errors, ar, ma, delta):
    """Return minus twice the log-likelihood of the contrasts, less a constant, and its squares."""
    seen = ~np.isnan(errors)
    covariance, start = integrated(ar, ma, delta, len(errors))
    contrasts = linalg.null_space(start[seen].T) if start.size else np.eye(seen.sum())
    root = linalg.cholesky(contrasts.T @ covariance[np.ix_(seen, seen)] @ contrasts, lower=True)
    white = linalg.solve_triangular(root, contrasts.T @ errors[seen], lower=True)
    return len(white) * np.log(white @ white) + 2 * np.log(np.diag(root)).sum(), white @ white


def check_fit(orders, period, delta, missing, k, avx2, n=N):
    """The sums at the fit must be the dense ones, and the dense likelihood must be level there."""
    n_lags = sum(orders)
    truth = np.array([0.4, -0.3, 0.3, -0.4][:n_lags])
    z = simulate(*polynomials(truth, orders, period), n)
    X = np.random.default_rng(1).standard_normal((n, k))
    y = signal.lfilter([1], delta, z) + X.sum(axis=1) / 5
    y[list(missing)] = np.nan
    series = _arma.Series(y, X, delta, bool(len(missing)) or len(delta) > 1, z, (period,), avx2)
    start = np.r_[truth, np.zeros(k)]
    found, squares, log_det, count, _ = series.fit(
        orders, np.full(n_lags + k, np.nan), "ml", start[None], 0, 1e-10
    )

    def dense(point):
        lags = polynomials(point[:n_lags], orders, period)
        return dense_deviance(y - X @ point[n_lags:], *lags, delta)

    assert squares == pytest.approx(dense(found)[1], rel=1e-7)
    # The constant depends on the gaps alone, so it cancels between two points.
    first = series.sums(orders, start)
    gain = count * np.log(first[0] / squares) + first[1] - log_det
    assert gain == pytest.approx(dense(start)[0] - dense(found)[0], abs=1e-5)
    slope = optimize.approx_fprime(found, lambda point: dense(point)[0], 1e-5)
    assert_allclose(slope, 0, atol=0.05)


@pytest.mark.parametrize("missing", GAPS.values(), ids=GAPS)
@pytest.mark.parametrize(("orders", "period", "d", "D"), MODELS)
def test_the_fit_is_an_optimum_of_the_dense_likelihood(avx2, orders, period, d, D, missing):
    check_fit(orders, period, differences(d, D, period), missing, 0, avx2)


@pytest.mark.parametrize("missing", [[], [5, 100, 255, 256]], ids=["complete", "gaps"])
@pytest.mark.parametrize("k", [1, 2, 5, 11, 12, 15, 22])
def test_each_regressor_gets_its_own_slope(avx2, k, missing):
    check_fit((1, 1, 0, 0), 0, differences(), missing, k, avx2, n=263)


def test_a_state_too_large_for_lanes_gives_the_same_optimum(avx2):
    check_fit((1, 0, 0, 1), 110, differences(), [7, *range(150, 170)], 2, avx2, n=260)


@pytest.mark.parametrize("k", [0, 1, 3])
def test_gaps_that_are_forgotten_before_the_next_give_the_same_optimum(avx2, k):
    check_fit((1, 1, 1, 0), 7, differences(1), [3, 100, 101, 330], k, avx2, n=400)


@pytest.mark.parametrize("n", [64, 131])
@pytest.mark.parametrize(
    ("orders", "period"),
    [
        ((0, 0, 0, 0), 0),
        ((3, 0, 0, 0), 0),
        ((1, 3, 0, 0), 0),
        ((1, 1, 1, 1), 4),
        ((1, 0, 1, 0), 12),
    ],
)
def test_many_regressors_get_their_generalised_least_squares_slopes(avx2, orders, period, n):
    rng, n_lags = np.random.default_rng(2), sum(orders)
    X, y = rng.standard_normal((n, 13)).cumsum(axis=0), simulate([0.5], [0.3], n)
    lags = np.array([0.4, -0.3, 0.3, -0.4][:n_lags])
    series = _arma.Series(y, X, differences(), False, y, (period,), avx2)
    # With so wide a tolerance the fit takes no step, so only concentration can move a slope.
    fixed = np.r_[lags, np.full(13, np.nan)]
    found, squares, *_ = series.fit(orders, fixed, "ml", np.nan_to_num(fixed)[None], 0, 1e9)

    inverse = linalg.inv(covariance_matrix(*polynomials(lags, orders, period), n))
    expected = linalg.solve(X.T @ inverse @ X, X.T @ inverse @ y)
    assert_allclose(found[n_lags:], expected, atol=1e-9)
    assert squares == pytest.approx((y - X @ expected) @ inverse @ (y - X @ expected), rel=1e-9)


def test_a_regressor_that_others_determine_does_not_spoil_the_rest(avx2):
    X, y = np.random.default_rng(3).standard_normal((120, 12)), simulate([0.5], [], 120)

    def fit(columns):
        series = _arma.Series(y, columns, differences(), False, y, (), avx2)
        found, squares, *_ = series.fit(
            (1, 0), np.full(1 + columns.shape[1], np.nan), "ml", None, 1, 1e-10
        )
        return squares, columns @ found[1:]

    for twice, once in zip(fit(np.column_stack([X[:, 0], X])), fit(X), strict=True):
        assert_allclose(twice, once, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("missing", [[1], [1, 40], [2, 3, 60], [20, 21]])
def test_a_fit_reports_the_filters_determinant_wherever_its_gaps_are(avx2, missing):
    """A gap among the values that the differences start from changes it by a constant."""
    delta, z = differences(2, 1, 6), simulate([], [0.4], N)
    y = signal.lfilter([1], delta, z)
    y[missing] = np.nan
    series = _arma.Series(y, np.empty((N, 0)), delta, True, z, (6,), avx2)
    found, _, log_det, count, _ = series.fit((0, 1, 0, 0), np.full(1, np.nan), "ml", None, 1, 1e-9)

    kalman = Filter(np.empty(0), found, delta)
    variances = kalman.run(kalman.start(), y)[1][~np.isnan(y)]
    assert (log_det, count) == pytest.approx((np.nansum(np.log(variances)), N - 8 - len(missing)))
