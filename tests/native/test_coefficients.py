"""Small operations on lag coefficients, against numpy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_arma._native import _coefficients


@pytest.mark.parametrize("sign", [1, -1])
def test_factors_multiply_as_polynomials(sign):
    plain, first, second = np.array([0.5, -0.2, 0.1]), np.array([0.3, 0.4]), np.array([-0.6])
    expected = np.convolve(np.r_[1, sign * plain], [1, 0, sign * 0.3, 0, sign * 0.4])
    expected = np.convolve(expected, [1, 0, 0, sign * -0.6])
    seasons = [(first, 2), (np.empty(0), 0), (second, 3)]
    assert_allclose(_coefficients.multiply_out(plain, seasons, sign), sign * expected[1:])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_radius_is_reached_just_as_the_largest_root_reaches_it(sign):
    rng = np.random.default_rng(0)
    for order in range(1, 9):
        values = rng.standard_normal(order)
        largest = np.abs(np.roots(np.r_[1, -sign * values])).max()
        assert _coefficients.reaches(values, sign, 0.999 * largest)
        assert not _coefficients.reaches(values, sign, 1.001 * largest)
