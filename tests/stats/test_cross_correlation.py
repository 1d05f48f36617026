"""Cross-correlations, against statsmodels and simulation."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import burg
from statsmodels.tsa.stattools import ccf as reference

from sk_arma.stats import ccf

from support.oracles import simulate

X = simulate([0.8], n=200)
Y = 2 * np.r_[0, 0, 0, X[:-3]] + simulate(n=200, seed=1)
DATES = pd.date_range("2001-01-01", periods=200, freq="MS")


def both_sides(x, y, nlags):
    later, earlier = (reference(a, b, adjusted=False)[: nlags + 1] for a, b in ((x, y), (y, x)))
    return np.r_[earlier[:0:-1], later]


def test_the_values_are_those_of_statsmodels():
    result = ccf(X, Y, nlags=6)
    assert_allclose(result, both_sides(X, Y, 6))
    assert result[-3] == result.to_frame()["value"][-3] == result.values.max()


def test_prewhitening_filters_both_by_the_autoregression_of_x():
    result = ccf(X, Y, prewhiten=True, nlags=6)
    polynomial = np.r_[1, -burg(X, len(result.ar))[0]]
    assert_allclose(result, both_sides(*(np.convolve(v, polynomial, "valid") for v in (X, Y)), 6))
    assert result[-3] > 0.8 > 0.3 > abs(result[-2])


def test_gaps_leave_out_their_pairs():
    x = np.where(np.isin(np.arange(200), [20, 21, 90]), np.nan, X)
    products = ((x - np.nanmean(x))[2:] * (Y - Y.mean())[:-2]) / (np.nanstd(x) * Y.std())
    assert ccf(x, Y)[2] == pytest.approx(np.nansum(products) / (195 + 2))
    assert ccf(x, Y, prewhiten=True)[-3] > 0.8


def test_dated_series_are_paired_by_date():
    x, y = pd.Series(X, DATES)[:180], pd.Series(Y, DATES)[10:]
    assert_allclose(ccf(x[::-1], y.set_axis(y.index.astype(str))), ccf(X[10:180], Y[10:180]))


@pytest.mark.parametrize("prewhiten", [False, True])
def test_the_band_has_about_its_level_for_unrelated_persistent_series(prewhiten):
    pairs = (
        (simulate([0.8], n=400, seed=i), simulate([0.8], n=400, seed=500 + i)) for i in range(150)
    )
    results = [ccf(x, y, prewhiten, nlags=20) for x, y in pairs]
    assert 0.03 < np.mean([np.abs(each.values) > each.band for each in results]) < 0.08


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        (X, Y[1:], "same length"),
        (X, np.ones(200), "y is constant"),
        (pd.Series(X, DATES)[:50], pd.Series(Y, DATES)[50:], "never observed"),
        (pd.Series(X, DATES), pd.Series(Y, DATES.to_period("M")), "Convert one"),
        (pd.Series(X, DATES), pd.Series(Y, DATES[[0, *range(199)]]), "appears twice"),
    ],
)
def test_a_pair_that_cannot_be_used_is_refused(x, y, message):
    with pytest.raises(ValueError, match=message):
        ccf(x, y)
