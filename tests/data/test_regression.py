"""The regression on a mean or a drift alone, against least squares."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_arma._data import DRIFT, MEAN, Training, regress

from support.diffuse import differences

N = 60
CASES = {  # the differences, and whether there is a mean and a drift
    "nothing": (differences(), False, False),
    "mean": (differences(), True, False),
    "line": (differences(), True, True),
    "drift through zero": (differences(), False, True),
    "drift of differences": (differences(1), False, True),
    "drift of seasonal differences": (differences(0, 1, 12), False, True),
    "two differences": (differences(1, 1, 4), False, False),
}


@pytest.mark.parametrize("unit", [1e-120, 1.0, 1e120])
@pytest.mark.parametrize(("delta", "mean", "drift"), CASES.values(), ids=CASES)
def test_terms_and_residuals_are_those_of_least_squares(delta, mean, drift, unit):
    y = 50 + np.random.default_rng(0).normal(0.3, 1, N).cumsum()
    terms = np.array([np.convolve(x, delta, "valid") for x in (np.ones(N), np.arange(1, N + 1))]).T
    columns, z = terms * [mean, drift], np.convolve(y, delta, "valid")
    effects = np.linalg.lstsq(columns, z, rcond=None)[0]

    fit = regress(Training(unit * y, np.empty((N, 0))), delta, mean, drift)
    assert_allclose(fit.estimates / unit, effects, atol=1e-10)
    assert_allclose(fit.z * fit.scale / unit, z - columns @ effects, atol=1e-10)
    assert np.mean(fit.z**2) == pytest.approx(1)
    assert (fit.used[MEAN], fit.used[DRIFT]) == (mean, drift)
    assert_allclose(fit.basis, terms @ fit.to_terms.T, atol=1e-12)
