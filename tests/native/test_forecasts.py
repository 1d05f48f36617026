"""Passes over the rows of a prediction, against simple arithmetic."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sk_arma._native import _forecasts

nan = np.nan


def test_a_line_starts_at_its_first_step():
    assert_array_equal(_forecasts.line(1.0, 0.5, 4, 3), [3, 3.5, 4])


def test_rows_without_a_value_or_a_variance_are_not_standardised():
    errors = np.arange(8.0).reshape(4, 2)
    white = _forecasts.standardised(errors, np.array([nan, 4, 1, 0.25]), np.array([0, 0, nan, 0]))
    assert_array_equal(white, [[1, 1.5], [12, 14]])


def test_spreads_add_the_squared_loadings_before_the_inflation():
    variances, loadings = np.array([4.0, 1.0]), np.array([[1.0, 2.0], [0.0, 0.0]])
    assert_allclose(_forecasts.spreads(variances, 3.0), [6, 3])
    assert_allclose(_forecasts.spreads(variances, 3.0, 4.0, loadings), [18, 6])


def test_steps_are_counted_from_the_last_known_value():
    assert_array_equal(_forecasts.steps_ahead(np.array([nan, 0, nan, nan]), 3), [3, 4, 1, 2, 3])


def test_rows_that_do_not_match_are_refused():
    with pytest.raises(ValueError, match="each row"):
        _forecasts.standardised(np.ones((3, 1)), np.ones(2), np.ones(3))
    with pytest.raises(ValueError, match="each variance"):
        _forecasts.spreads(np.ones(3), 1.0, 1.0, np.ones((2, 1)))
