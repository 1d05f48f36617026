import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sk_arma._native._ar import conditional_draw
from sk_arma.estimators.methods._gaps import fill_gaps

from support.oracles import covariance_matrix, simulate


@pytest.mark.parametrize("missing", [[1, 2, 9, 10, 12, 27, 28], [0, 29], [15], range(3, 28)])
def test_a_draw_has_the_dense_conditional_mean_and_covariance(missing):
    ar, missing = np.array([0.5, -0.3, 0.2]), np.array(missing)
    known = simulate(ar, n=30)
    known[missing] = 0
    precision = np.linalg.inv(covariance_matrix(ar, [], 30))
    covariance = np.linalg.inv(precision[np.ix_(missing, missing)])
    mean = conditional_draw(known, missing, ar, np.zeros(len(missing)))
    assert_allclose(mean, -covariance @ precision[missing] @ known, atol=1e-10)
    root = np.array([conditional_draw(known, missing, ar, u) - mean for u in np.eye(len(missing))])
    assert_allclose(root.T @ root, covariance, atol=1e-10)


def test_observed_values_keep_their_places_and_the_ends_are_trimmed():
    z = simulate([0.6], [0.3])
    assert fill_gaps(z) is z
    z[[0, 1, 10, 50, 51, 199]] = np.nan
    filled, inner = fill_gaps(z), z[2:-1]
    assert np.isfinite(filled).all()
    assert_array_equal(filled[~np.isnan(inner)], inner[~np.isnan(inner)])
    assert np.isnan(z).sum() == 6


@pytest.mark.parametrize("factor", [1e-12, -3.0, 1e12])
def test_the_fills_follow_scale_and_sign(factor):
    z = simulate([0.6], [0.3])
    z[[10, 50, 51]] = np.nan
    assert_allclose(fill_gaps(factor * z) / factor, fill_gaps(z), rtol=1e-8)


@pytest.mark.parametrize("ar", [-0.7, 0.0, 0.7])
def test_filling_three_values_in_ten_leaves_the_moments_unbiased(ar):
    z = simulate([ar], n=10_000)
    z[np.random.default_rng(1).random(len(z)) < 0.3] = np.nan
    filled = fill_gaps(z)
    assert np.corrcoef(filled[1:], filled[:-1])[0, 1] == pytest.approx(ar, abs=0.04)
    assert filled.var() == pytest.approx(1 / (1 - ar**2), rel=0.08)


def test_a_noiseless_series_is_filled_with_its_own_values():
    whole = np.sin(0.5 * np.arange(200))
    z = whole.copy()
    z[[10, 50, 51]] = np.nan
    assert_allclose(fill_gaps(z), whole, atol=1e-3)
    assert_array_equal(fill_gaps(np.array([0, np.nan, 0])), [0, 0, 0])
