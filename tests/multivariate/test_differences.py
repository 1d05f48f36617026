"""Differences and the choice of orders, against dense algebra, ARIMA and known systems."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from sk_arma import ARIMA, VAR, VARMA, EchelonVARMA, KroneckerIndexSelector

from support import oracles, varma

CHANGES = varma.simulate(*varma.SYSTEMS[2, 1], 150) * [1, 30] + [0.2, -3]


def levels(changes, d):
    y = changes.copy()
    for i, count in enumerate(d):
        for _ in range(count):
            y[:, i] = y[:, i].cumsum()
    return y + 1000


@pytest.mark.parametrize("d", [(1, 1), (0, 1), (2, 1)])
@pytest.mark.parametrize("kind", [VAR, VARMA, EchelonVARMA, KroneckerIndexSelector])
def test_the_model_is_that_of_the_differences_and_forecasts_their_sums(kind, d):
    y = levels(CHANGES, d)
    own = np.column_stack([np.diff(y[max(d) - k :, i], k) for i, k in enumerate(d)])
    model, plain = kind(d=d).fit(y), kind().fit(own)
    assert_allclose(model.params_, plain.params_, atol=1e-6)
    assert_allclose(model.std_errors(), plain.std_errors(), rtol=1e-4)
    assert model.loglik_ == pytest.approx(plain.loglik_, abs=1e-6)
    whole = np.vstack((y, model.predict(5)))
    ahead = np.column_stack([np.diff(whole[:, i], k)[-5:] for i, k in enumerate(d)])
    assert_allclose(ahead, plain.predict(5), atol=1e-6)
    assert_allclose(
        model.impulse_response(4)[:, :, 0],
        levels(plain.impulse_response(4)[:, :, 0], d) - 1000,
        atol=1e-6,
    )


def test_gaps_in_the_levels_are_bridged_as_dense_algebra_does():
    y = levels(CHANGES[:60], (1, 1))
    y[[20, 57], 0] = y[40] = y[59, 1] = np.nan
    model = VAR(1, d=1).fit(y)
    future = np.vstack((y, np.full((3, 2), np.nan)))
    z = (future - y[0] - np.outer(np.arange(63), model.mean_))[1:].ravel()
    summing = np.kron(np.tri(62), np.eye(2))
    covariance = (
        summing @ varma.covariance_matrix(model.ar_, model.ma_, model.sigma_, 62) @ summing.T
    )
    seen = ~np.isnan(z)
    weights = linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen, -6:]).T
    forecast = model.forecast(3, parameter_uncertainty=False)
    expected = (weights @ z[seen]).reshape(3, 2) + y[0] + np.outer([60, 61, 62], model.mean_)
    assert_allclose(forecast.mean, expected, rtol=1e-9)
    variances = np.diag(covariance[-6:, -6:] - weights @ covariance[seen, -6:])
    assert_allclose(forecast.std.ravel() ** 2, variances, rtol=1e-7)
    paths = model.sample(3, n_paths=4000, random_state=0, parameter_uncertainty=False)
    assert (np.abs(paths.mean(axis=0) - forecast.mean) < 0.08 * forecast.std).all()
    assert_allclose(paths.std(axis=0), forecast.std, rtol=0.06)


def test_one_series_with_a_regressor_is_an_arima_with_drift():
    X = oracles.simulate([0.5], n=205, seed=3)[:, None]
    y = np.cumsum(0.3 + oracles.simulate([0.6], [0.3])) + 2 * X[:200, 0]
    found = VARMA((1, 1), d=1).fit(X[:200], y).forecast(X=X[200:], parameter_uncertainty=False)
    expected = (
        ARIMA((1, 1, 1), trend="drift")
        .fit(X[:200], y)
        .forecast(X=X[200:], parameter_uncertainty=False)
    )
    assert_allclose([found.mean, found.std], [expected.mean, expected.std], rtol=1e-4)


def test_an_update_gives_the_forecasts_of_filtering_all_the_rows():
    y = levels(CHANGES, (2, 1))
    model = VAR(2, d=(2, 1)).fit(y[:140])
    expected = model.predict_one_step(y[140:])[-1]
    assert_allclose(model.update(y[140:149]).predict(1)[0], expected)


@pytest.mark.parametrize(
    ("d", "k", "message"),
    [((1, 1, 1), 0, "one for each"), (-1, 0, "d must"), ((0, 1), 1, "same d")],
)
def test_differences_that_cannot_be_taken_are_refused(d, k, message):
    with pytest.raises(ValueError, match=message):
        VAR(d=d).fit(CHANGES[:, :k] ** 2, CHANGES)


AR = np.array([[[0.7, 0.2], [0.0, -0.6]], [[-0.4, 0.0], [0.1, -0.3]]])
MA = np.array([[[0.6, 0.0], [0.2, -0.5]]])


@pytest.mark.parametrize("order", [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1)])
def test_bic_finds_the_orders(order):
    ar, ma = AR[: order[0]], MA[: order[1]]
    series = (varma.simulate(ar, ma, np.eye(2), 600, seed) for seed in range(8))
    fits = [VARMA("bic", method="regression").fit(y) for y in series]
    assert sum(fit.order_ == order for fit in fits) >= 7
    assert fits[0].criteria_.shape == (5, 3)


def test_max_order_bounds_the_choice():
    y = varma.simulate(AR, MA, np.eye(2), 600)
    assert VARMA("aic", max_order=(1, 0)).fit(y).order_ == (1, 0)
    assert VARMA("hqic", max_order=1).fit(y).criteria_.shape == (2, 2)
