"""Columns that differ only by float32 rounding are collinear, and no others are."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from sk_arma import ARIMA, VAR, AutoARIMA, AveragedARIMA
from sk_arma.exceptions import DegenerateSeriesWarning, RegressorWarning

from support.oracles import simulate

N = 120
Y = 100 + simulate([0.5], n=N)
T = np.arange(N)
NOISE = np.random.default_rng(3).normal(size=(2, N))


def shares(count, concentration=1.0):
    amounts = np.random.default_rng(1).gamma(concentration, size=(N, count)).astype(np.float32)
    return amounts / amounts.sum(axis=1, keepdims=True)


def with_total(level, spread):
    a, b = (level + spread * NOISE).astype(np.float32)
    return np.column_stack([a, b, a + b])


def through_text(X):
    return pd.read_csv(io.StringIO(pd.DataFrame(X).to_csv(index=False))).to_numpy()


def price(rounded):
    return np.column_stack([NOISE[0], np.where(rounded, float(np.float32(9.99)), 9.99)])


EXACT_SHARES = np.random.default_rng(2).dirichlet([50, 50, 50], N)
REDUNDANT = {  # in each, the last column
    "shares": shares(3),
    "steady shares": shares(3, 1000),
    "twenty shares": shares(20, 30),
    "widened shares": shares(3, 30).astype(np.float64),
    "shares in a file": through_text(shares(3, 30)),
    "some shares": np.where(T[:, None] % 2, EXACT_SHARES, EXACT_SHARES.astype(np.float32)),
    "price": price(T < 50),
    "one price": price(T == 7),
    "total": with_total(1000, 3),
    "total of large whole numbers": with_total(5e8, 1e6),
    "other units": np.column_stack([20 + NOISE[0], np.float32(1.8 * (20 + NOISE[0]) + 32)]),
}
DISTINCT = {
    "dummy": T % 2,
    "small integers": np.float32(T % 3),
    "dummy on a million": 1e6 + T % 2,
    "dummy on 2**24": 2.0**24 + T % 2,
    "dummy on a billion": 1e9 + T % 2,
    "tenths on a million": 1e6 + T % 2 / 10,
    "quarters on a million": 1e6 + T % 4 / 4,
    "cents on a million": np.round(1e6 + NOISE[1], 2),
    "seconds since 1970": 1.7e9 + T,
    "noise on a billion": 1e9 + NOISE[1],
    "faint noise": 9.99 + 1e-7 * NOISE[1],
    "float32 noise": np.float32(1000 + NOISE[1] / 100),
    "tiny float32": np.float32(1e-20 * NOISE[1]),
}


@pytest.mark.parametrize("name", REDUNDANT)
@pytest.mark.parametrize("order", [(1, 0, 0), (1, 1, 0)])
def test_a_column_that_adds_only_rounding_is_set_aside(name, order):
    X = REDUNDANT[name]
    with pytest.warns(RegressorWarning, match=rf"\[{X.shape[1] - 1}\]"):
        model = ARIMA(order).fit(X, Y)
    expected = ARIMA(order).fit(X[:, :-1], Y).coef_
    assert_allclose(model.coef_, [*expected, 0], rtol=1e-4)


@pytest.mark.parametrize("name", ["steady shares", "price"])
def test_every_forecaster_sets_it_aside(model, name):
    X = REDUNDANT[name]
    with pytest.warns(RegressorWarning):
        model.fit(X, Y)
    future = X[-3:]
    expected = clone(model).fit(X[:, :-1], Y).predict(future[:, :-1])
    assert_allclose(model.predict(future), expected, atol=1e-3)
    if not isinstance(model, AutoARIMA | AveragedARIMA):
        with pytest.raises(ValueError, match="of X is unknown"):
            model.predict(future + 0.01)


@pytest.mark.parametrize("name", DISTINCT)
@pytest.mark.parametrize("d", [0, 1])
def test_a_column_that_truly_varies_is_kept(name, d):
    x = DISTINCT[name].astype(np.float64)
    standard = (x - x.mean()) / x.std()
    model = ARIMA((0, d, 0)).fit(np.column_stack([NOISE[0], x]), Y + 1000 * standard)
    assert model.coef_[1] * x.std() == pytest.approx(1000, rel=0.01)


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
@pytest.mark.parametrize("name", ["total", "price"])
def test_series_that_are_collinear_but_for_rounding_are_named(name):
    with pytest.warns(DegenerateSeriesWarning, match="float32"):
        VAR(1).fit(REDUNDANT[name])
