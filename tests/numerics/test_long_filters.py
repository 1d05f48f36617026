"""The filter's shortcuts, for a long state and for a long series, against dense algebra."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.sarimax import SARIMAX

from sk_arma import ARIMA, AutoARIMA, AveragedARIMA, BurgAR
from sk_arma._numerics import Filter, _filter

from support.diffuse import differences, krige
from support.oracles import simulate

SEASONAL_MA = np.convolve([1, 0.4], [1, 0, 0, 0, 0, 0, -0.9])[1:]
MODELS = [
    ([0.5, -0.3, 0.2, 0.1], [], differences()),  # it settles at once
    ([0.6], [0.1], differences(1)),  # it settles on the way
    ([], SEASONAL_MA, differences()),
    ([0.7], SEASONAL_MA, differences(1, 1, 6)),
    ([0.3, 0, 0, 0, 0, 0, 0, 0, 0.5], [-1.0], differences(0, 1, 6)),
]


@pytest.mark.parametrize("gaps", [[], [3], [0, 1, 4, 7], [31, 40]])
@pytest.mark.parametrize(("ar", "ma", "delta"), MODELS)
def test_a_long_state_gives_the_best_predictions(ar, ma, delta, gaps, monkeypatch):
    monkeypatch.setattr(_filter, "_LONG", 1)
    monkeypatch.setattr(_filter, "_ELEMENTS_A_RANK", 1)
    ar, ma = np.array(ar, float), np.array(ma, float)
    u, column = np.random.default_rng(0).normal(size=(2, 60)).cumsum(axis=1)
    u[[*gaps, *range(50, 60)]] = np.nan
    kalman, columns = Filter(ar, ma, delta), column[:, None].copy()
    predictions, variances, _ = kalman.run(
        kalman.start(), u, np.zeros((1, kalman.size + 1)), columns
    )
    assert np.isnan(variances).sum() >= len(delta) - 1
    for t in (17, 25, 32, 49, 50, 59):
        known = np.r_[u[:t], np.nan]
        mean, variance = krige(ar, ma, delta, known)
        of_column = krige(ar, ma, delta, 0 * known + column[: t + 1])[0]
        expected = mean[-1], variance[-1], column[t] - of_column[-1]
        assert_allclose((predictions[t], variances[t], columns[t, 0]), expected, atol=1e-8)


def test_the_residuals_of_a_long_autoregression_are_its_convolution():
    y = simulate([0.7], n=2000)
    model = BurgAR(400).fit(y)
    expected = np.convolve(y - model.mean_, np.r_[1, -model.ar_], "valid")
    assert_allclose(model.residuals_[400:], expected, atol=1e-10)


@pytest.mark.parametrize("gaps", [[], [10, 7990], [*range(7000, 8000, 7)]])
@pytest.mark.parametrize("order", [(3, 0, 0), (1, 1, 1), (0, 2, 2)])
def test_the_last_rows_of_a_long_series_give_the_forecast_of_them_all(order, gaps):
    y = simulate([0.5], [-0.8], 8000)
    for _ in range(order[1]):
        y = y.cumsum()
    y[gaps] = np.nan
    model = ARIMA(order, trend="none").fit(y)
    peer = SARIMAX(y, order=order).filter([*model.ar_, *model.ma_, model.sigma2_]).get_forecast(5)
    ours = model.forecast(5, parameter_uncertainty=False)
    assert_allclose((ours.mean, ours.std), (peer.predicted_mean, peer.se_mean), rtol=1e-6)
    assert_allclose(model.forecast(5).mean, peer.predicted_mean, rtol=1e-6)


def test_the_rows_that_are_skipped_still_count_towards_a_drift():
    """Far ahead, the error in the drift of a random walk doubles the variance at h = n."""
    n = 20_000
    y = 1e6 + (5 + np.resize([1.0, -1.0], n)).cumsum()
    forecast = ARIMA((0, 1, 0), trend="drift").fit(y).forecast(n)
    assert forecast.std[-1] ** 2 == pytest.approx(2 * n, rel=1e-3)


@pytest.mark.parametrize("model", [ARIMA((1, 0, 1)), AutoARIMA(), AveragedARIMA()])
def test_many_paths_take_little_more_memory_than_themselves(model):
    model.fit(50 + simulate([0.6], [0.3]))
    tracemalloc.start()
    paths = model.sample(200, n_paths=10_000, random_state=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.3 * paths.nbytes
    assert len(np.unique(paths[:, 0])) == len(paths)


def test_a_long_model_refuses_a_horizon_that_would_take_minutes():
    model = BurgAR(1000).fit(simulate([0.7], n=3000))
    with pytest.raises(ValueError, match="limit of 100,000 for a model with such long lags"):
        model.forecast(100_001)
    assert model.forecast(2).mean.shape == (2,)
