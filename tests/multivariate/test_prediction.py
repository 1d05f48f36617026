"""The distribution function of each series in a prediction of several."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from sk_arma.multivariate._model import VectorPrediction

MEAN = np.array([[1.0, -20.0], [0.5, 30.0], [np.nan, np.nan]])
SPREAD = np.array([[[1.0, 0.6], [0.6, 4.0]], [[9.0, -1.0], [-1.0, 0.25]], np.full((2, 2), np.nan)])


@pytest.mark.parametrize(("df", "law"), [(np.inf, stats.norm()), (4.5, stats.t(4.5))])
def test_the_distribution_function_is_that_of_each_margin(df, law):
    prediction = VectorPrediction(MEAN, SPREAD, np.array([2.0, 10.0]), df)
    y = np.array([[2.5, -70.0], [np.nan, 34.0], [0.0, 0.0]])
    expected = law.cdf((y - MEAN) / [[2.0, 20.0], [6.0, 5.0], [1.0, 1.0]])
    assert_allclose(prediction.cdf(y), expected, rtol=1e-12)
    assert_allclose(prediction.cdf(prediction.quantile(0.2))[:2], 0.2)


@pytest.mark.parametrize(("shift", "expected"), [(-1e-9, 0.0), (0.0, 1.0), (1e-9, 1.0)])
def test_without_noise_it_steps_to_one_at_the_mean(shift, expected):
    prediction = VectorPrediction(MEAN[:2], SPREAD[:2], np.zeros(2))
    assert_array_equal(prediction.cdf(MEAN[:2] + shift), np.full((2, 2), expected))
