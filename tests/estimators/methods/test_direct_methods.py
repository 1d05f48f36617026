"""The array functions behind the direct estimators."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, signal
from statsmodels.regression.linear_model import burg
from statsmodels.tsa.tsatools import lagmat

from sk_arma._native import _ar
from sk_arma.estimators.methods._ar_path import criterion_values
from sk_arma.estimators.methods._arma_estimate import stabilise
from sk_arma.estimators.methods._hannan_rissanen import hannan_rissanen
from sk_arma.estimators.methods._least_squares import least_squares
from sk_arma.estimators.methods._moments import moments

from support.oracles import covariance_matrix, random_ar, simulate


def test_yule_walker_reproduces_tangiralas_example():
    # The lecture on estimation of time-series models by A. K. Tangirala, equation 10.
    assert_allclose(
        _ar.levinson(7.1113 * np.array([1, 0.9155, 0.7776]))[0], [1.258, -0.374], atol=5e-4
    )


@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("backward", [False, True])
@pytest.mark.parametrize("noise", [1.0, 1e-6], ids=["products", "rows"])
def test_least_squares_of_every_order_is_a_regression_on_the_same_rows(noise, backward, intercept):
    z = np.sin(0.4 * np.arange(120)) + noise * simulate([0.5], n=120)
    rows = np.vstack([lagmat(x, 6, "both", "in") for x in (z, z[::-1])[: 1 + backward]])
    path = least_squares(z, 6, backward=backward, intercept=intercept)
    assert path.n == 114
    for order in range(7):
        design = np.column_stack((np.ones(len(rows)), rows[:, 1 : order + 1]))[:, 1 - intercept :]
        expected = np.linalg.lstsq(design, rows[:, 0])[0]
        ar, constant = path.solve(order)
        assert_allclose(np.r_[constant, ar][1 - intercept :], expected, atol=1e-8)
        squares = np.mean((rows[:, 0] - design @ expected) ** 2)
        assert path.variances[order] == pytest.approx(squares, rel=1e-7)


def test_lags_beyond_an_exact_recursion_get_zero():
    path = least_squares(np.sin(0.4 * np.arange(80)), 5)
    assert_allclose(path.solve(5)[0], [2 * np.cos(0.4), -1, 0, 0, 0], atol=1e-10)
    assert criterion_values(path.variances, path.n, "aic").argmin() == 2


def test_criteria_follow_their_definitions():
    s2, n, m = np.array([4.0, 2.0, 1.5, 1.45]), 50, np.arange(4)
    deviance, k = n * np.log(2 * np.pi * np.e * s2), m + 2
    u = n * s2 / s2[0] / (n - m)
    expected = {
        "aic": deviance + 2 * k,
        "aicc": deviance + 2 * k + 2 * k * (k + 1) / (n - k - 1),
        "bic": deviance + k * np.log(n),
        "hqic": deviance + 2 * k * np.log(np.log(n)),
        "fpe": s2 * (n + m + 1) / (n - m - 1),
        "cat": [-1 - 1 / n] + [sum(1 / u[1 : j + 1]) / n - 1 / u[j] for j in (1, 2, 3)],
    }
    for name, values in expected.items():
        assert_allclose(criterion_values(s2, n, name), values, rtol=1e-12)


@pytest.mark.parametrize(("p", "q"), [(0, 0), (2, 0), (0, 3), (1, 1), (3, 1), (2, 3)])
def test_true_moments_give_back_the_model(p, q):
    rng = np.random.default_rng(p + 10 * q)
    ar, ma = random_ar(rng, p), -random_ar(rng, q)
    result = moments(covariance_matrix(ar, ma, p + q + 1, 2.5)[0], p, q)
    assert_allclose(np.r_[result.ar, result.ma, result.sigma2], np.r_[ar, ma, 2.5], atol=1e-7)
    assert not (result.ar_reflected or result.ma_shrunk)


def second_stage(x, long_order):
    """Return x[t] - a[t], x[t-1] and a[t-1] as rows, and the regression of x[t] on the last two."""
    a = signal.lfilter(np.r_[1, -burg(x, long_order, demean=False)[0]], [1], x)
    rows = np.array([(x - a)[1:], x[:-1], a[:-1]])[:, long_order:]
    return rows, np.linalg.lstsq(rows[1:].T, x[long_order + 1 :])[0]


def test_the_gauss_newton_correction_is_two_steps_on_the_conditional_squares():
    z = simulate([0.5], [0.6], n=400)

    def errors(x):
        return signal.lfilter([1], [1, x[1]], z[1:] - x[0] * z[:-1])

    point = second_stage(z, 12)[1]
    for _ in range(2):
        point += np.linalg.lstsq(optimize.approx_fprime(point, errors, 1e-8), -errors(point))[0]
    result = hannan_rissanen(z, 1, 1, burg(z, 12, demean=False)[0], "gauss-newton")
    assert_allclose(np.r_[result.ar, result.ma], point, atol=1e-6)
    assert result.sigma2 == pytest.approx(np.mean(errors(point) ** 2))


def test_the_filtered_correction_is_the_regression_of_tunnicliffe_wilson_and_piccolo():
    z = simulate([0.5], [0.6], n=400)
    rows, (_, ma) = second_stage(z, 12)
    filtered = signal.lfilter([1], [1, ma], rows)
    result = hannan_rissanen(z, 1, 1, burg(z, 12, demean=False)[0], "filtered")
    expected = np.linalg.lstsq(filtered[1:].T, filtered[0])[0]
    assert_allclose(np.r_[result.ar, result.ma], expected, atol=1e-10)


def test_stabilise_reflects_roots_and_moves_them_off_the_circle():
    assert_allclose(stabilise(np.array([2.0])), [0.5])
    for ar in ([1.0], [2.0, -1.0], [1.0, -1.0]):
        stable = stabilise(np.array(ar))
        assert_allclose(stable, ar, atol=1e-3)
        assert np.abs(np.roots(np.r_[1, -stable])).max() < 1
