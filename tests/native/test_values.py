"""Passes over a series, against numpy and exact sums."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_arma._native import _values

from support.diffuse import differences


@pytest.mark.parametrize("n", [15, 142, 1001])
@pytest.mark.parametrize("centred", [False, True])
@pytest.mark.parametrize("delta", [differences(), differences(2), differences(1, 1, 12)])
def test_differences_are_numpys(delta, centred, n):
    y = np.random.default_rng(0).standard_normal(n).cumsum()
    expected = np.convolve(y, delta, "valid")
    mean = expected.mean() * centred
    z, *numbers = _values.differences(y, delta, centred)
    assert_allclose(z, expected - mean, atol=1e-13)
    spread = np.sqrt(np.mean((expected - mean) ** 2))
    assert_allclose(numbers, [mean, spread, np.abs(delta).sum()], atol=1e-13)


def test_a_huge_level_leaves_no_trace_in_the_mean_of_what_is_left():
    y = 1e12 + np.random.default_rng(0).standard_normal(100_001)
    z = _values.differences(y, differences(), True)[0]
    assert abs(math.fsum(z)) / len(z) < 1e-14


@pytest.mark.parametrize("unit", [1e-200, 1.0, 1e200])
def test_values_get_unit_variance_in_any_units(unit):
    y = np.random.default_rng(0).standard_normal(301)[::2]
    z, middle, spread = _values.to_unit_variance(unit * y, unit * y.min(), unit * y.max())
    assert_allclose(z, (y - y.mean()) / y.std(), atol=1e-13)
    assert_allclose([middle, spread], np.array([y.mean() - y.min(), y.std()]) / np.ptp(y))


def test_shapes_are_checked():
    with pytest.raises(ValueError, match="longer than"):
        _values.differences(np.ones(2), differences(2), False)
    with pytest.raises(ValueError, match="must vary"):
        _values.to_unit_variance(np.ones(2), 1.0, 1.0)


def test_values_are_rounded_to_the_nearest_step_and_halves_to_even():
    values = np.array([0.3, -0.3, 0.125, 0.375, np.nan, 1e300])
    assert_allclose(_values.rounded(values, 0.25), [0.25, -0.25, 0, 0.5, np.nan, 1e300], rtol=0)
