"""Regressors with missing values, for every forecaster."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from sk_arma import ARIMA

from support.oracles import simulate

DATES = pd.date_range("2020-01-01", periods=123)
PRICE = pd.Series(simulate(n=123, seed=1), DATES)
LAGS = pd.DataFrame({"one": PRICE.shift(1), "three": PRICE.shift(3)})
Y = (simulate([0.6], n=123) + LAGS.fillna(0) @ [2, -1])[:120]


def test_rows_that_a_lag_leaves_unknown_count_as_unobserved(model):
    X = LAGS[:120]
    expected = clone(model).fit(X.fillna(0), Y.mask(X["three"].isna()))
    for rows in (slice(None), slice(None, None, -1)):
        model.fit(X[rows], Y[rows])
        assert_array_equal(model.predict(LAGS[120:]), expected.predict(LAGS[120:]))
    found = model.predict_one_step(X, Y)
    assert np.isnan(found[:3]).all()
    assert_allclose(found[3:], expected.predict_one_step(X[3:], Y[3:]))
    assert model.score(X, Y) == expected.score(X[3:], Y[3:])
    model.fit(X.to_numpy(), Y.to_numpy())
    assert_array_equal(model.predict(LAGS[120:].to_numpy()), expected.predict(LAGS[120:]))


def test_no_later_observation_is_lost_to_an_unknown_regressor():
    X = LAGS[:120].copy()
    X.iloc[100, 0] = np.nan
    with pytest.raises(ValueError, match=r"position 100, column 0 \('one'\), where y is observed"):
        ARIMA().fit(X, Y)
    with pytest.raises(ValueError, match="NaN at position 0"):
        ARIMA().fit(X[:100], Y[:100]).update(X[100:], Y[100:])


@pytest.mark.parametrize("length", [120, 300])
@pytest.mark.parametrize("categories", [[1, 2, 3], [False, True]])
def test_a_missing_category_beside_integers_is_nan(length, categories):
    rng = np.random.default_rng(0)
    y, size = simulate(n=length), pd.Categorical(rng.choice(categories, length))
    size[50] = np.nan
    X = pd.DataFrame({"size": size, "count": rng.integers(9, size=length)})
    with pytest.raises(ValueError, match=r"NaN at position 50, column 0 \('size'\)"):
        ARIMA().fit(X, y)
    y[50] = np.nan
    assert_array_equal(ARIMA().fit(X, y).coef_, ARIMA().fit(X.astype(float), y).coef_)
