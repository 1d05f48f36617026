import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa import arima_process

from sk_arma._numerics import _polynomials as poly
from sk_arma.exceptions import EstimationError

from support.oracles import covariance_matrix, random_ar


def seasonal(coefficient, period):
    return np.r_[1.0, np.zeros(period - 1), coefficient]


def self_products(polynomial):
    return np.correlate(polynomial, polynomial, "full")[len(polynomial) - 1 :]


@pytest.mark.parametrize("p", [0, 1, 2, 5])
@pytest.mark.parametrize("q", [0, 1, 4])
@pytest.mark.parametrize("n", [1, 3, 30])
def test_weights_and_autocovariances_match_statsmodels(p, q, n):
    rng = np.random.default_rng([p, q])
    ar, ma = random_ar(rng, p), rng.normal(size=q)
    assert_allclose(poly.autocovariances(ar, ma, n), covariance_matrix(ar, ma, n)[0], atol=1e-9)
    expected = arima_process.arma2ma(np.r_[1, -ar], np.r_[1, ma], n)
    assert_allclose(poly.psi_weights(ar, ma, n), expected, atol=1e-12)


def test_autocovariances_of_a_yearly_model_of_daily_data():
    ar = -np.convolve([1, -0.5], seasonal(-0.8, 365))[1:]
    ma = np.convolve([1, 0.3], seasonal(-0.4, 365))[1:]
    assert_allclose(poly.autocovariances(ar, ma, 800), covariance_matrix(ar, ma, 800)[0], atol=1e-9)


def test_stationarity_agrees_with_the_roots():
    draws = np.random.default_rng(0).normal(scale=0.6, size=(200, 3))
    expected = [np.abs(np.roots(np.r_[1, -ar])).max() < 1 for ar in draws]
    assert [poly.is_stationary(ar) for ar in draws] == expected
    assert poly.is_stationary([])
    assert not any(map(poly.is_stationary, ([1], [2, -1], [0.5, 0.5], [np.nan], [np.inf, 0.1])))


def test_partials_match_statsmodels_and_invert():
    ar = random_ar(np.random.default_rng(1), 6)
    partials = poly.to_partials(ar)
    assert_allclose(partials, arima_process.arma_pacf(np.r_[1, -ar], [1], 7)[1:])
    assert_allclose(poly.step_up(partials), ar)
    with pytest.raises(ValueError, match="not stationary"):
        poly.to_partials([1.0])


@pytest.mark.parametrize("polynomial", [[1, -1.3, 0.7], seasonal(-0.5, 4), seasonal(0.5, 3)])
def test_reciprocal_roots_multiply_back(polynomial):
    assert_allclose(np.poly(poly.reciprocal_roots(polynomial)), polynomial, atol=1e-12)


def test_reflection_keeps_length_and_zeros():
    assert_allclose(poly.reflect_roots([1, 0, 0, -2, 0]), [1, 0, 0, -0.5, 0], atol=1e-15)


@pytest.mark.parametrize("polynomial", [[1.0], [1, 0.0], [1, 0.5], [1, -1]])
def test_reflection_leaves_stable_and_unit_roots(polynomial):
    assert_array_equal(poly.reflect_roots(polynomial), polynomial)


@pytest.mark.parametrize(
    "polynomial", [[1, 0.3, 2.5, -1], np.convolve([1, -0.4], seasonal(-1.5, 168))]
)
def test_reflection_keeps_the_autocovariances(polynomial):
    stable = poly.reflect_roots(polynomial)
    factor = np.prod(np.maximum(np.abs(np.roots(polynomial)), 1) ** 2)
    assert np.abs(np.roots(stable)).max() < 1
    assert_allclose(factor * self_products(stable), self_products(polynomial), atol=1e-9)


@pytest.mark.parametrize(
    ("ma", "tolerance"), [([], 0), ([0.5], 1e-12), ([0.2, 0.9], 1e-10), ([-1.0], 1e-6)]
)
def test_spectral_factor_recovers_a_moving_average(ma, tolerance):
    found, sigma2 = poly.spectral_factor(3e-20 * self_products(np.r_[1.0, ma]))
    assert_allclose(found, ma, atol=tolerance)
    assert_allclose(sigma2, 3e-20, rtol=1e-6)


@pytest.mark.parametrize("gamma", [[1, 0.51], [0, 0], [1, np.nan], [1, 0.1, 0.5]])
def test_spectral_factor_says_when_there_is_none(gamma):
    with pytest.raises(EstimationError, match="No moving average"):
        poly.spectral_factor(gamma)
