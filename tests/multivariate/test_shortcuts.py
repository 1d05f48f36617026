"""What spares the multivariate models a pass over all their rows, or a bootstrap of them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR as PeerVAR

from sk_arma import VAR
from sk_arma.multivariate import _uncertainty
from sk_arma.multivariate.methods import Filter, _kalman

from support.varma import dense_conditional, dense_loglik, simulate

AR = np.array([[[0.5, 0.2], [0.0, 0.4]], [[-0.2, 0.0], [0.1, 0.2]]])
SIGMA = np.array([[1.0, 0.3], [0.3, 2.0]])


@pytest.mark.parametrize("gaps", [[], [59], [52, 58]])
def test_an_autoregression_forecasts_from_its_last_whole_rows(gaps, monkeypatch):
    Y = simulate(AR, [], SIGMA, 60)
    Y[gaps, 0] = np.nan
    model = VAR(3).fit(Y)
    monkeypatch.delattr(Filter, "start")
    forecast = model.forecast(1, parameter_uncertainty=False)
    z = np.vstack((Y - model.mean_, [np.nan, np.nan]))
    mean, covariance = dense_conditional(z, model.ar_, model.ma_, model.sigma_)
    assert_allclose(forecast.mean[0], model.mean_ + mean[-2:], atol=1e-9)
    assert_allclose(forecast.covariance[0], covariance[-2:, -2:], atol=1e-9)


@pytest.mark.parametrize("robust", [False, True])
def test_one_gap_needs_no_bootstrap(robust, monkeypatch):
    Y = simulate(AR, [], SIGMA, 2000)
    expected = PeerVAR(Y).fit(2).stderr[1:].reshape(2, 2, 2).transpose(0, 2, 1).ravel()
    Y[900, 1] = np.nan
    monkeypatch.delattr(_uncertainty, "replicates")
    errors = VAR(2).fit(Y).std_errors(robust=robust)[:8]
    assert_allclose(errors, expected, rtol=0.1 if robust else 0.01)


def test_the_bootstrap_of_a_long_series_fits_windows_and_scales_their_errors(monkeypatch):
    Y, X = simulate(AR, [], SIGMA, 12_000), np.random.default_rng(1).normal(size=(12_000, 1))
    expected = PeerVAR(Y).fit(2).stderr[1:].reshape(2, 2, 2).transpose(0, 2, 1).ravel()
    refit, lengths = _uncertainty._refit, set()

    def counted(z, *rest):
        lengths.add(len(z))
        return refit(z, *rest)

    monkeypatch.setattr(_uncertainty, "_refit", counted)
    errors = VAR(2).fit(X, Y).std_errors().to_numpy()
    assert_allclose(errors[:8], expected, rtol=0.15)  # four errors of a bootstrap of 300
    assert_allclose(errors[-2:], Y.std(axis=0) / np.sqrt(len(Y)), rtol=0.15)
    assert lengths == {2000}


def test_a_window_holds_its_share_of_every_series():
    system = VAR(1).fit(simulate(AR, [], SIGMA, 500))._model.system
    missing = np.zeros((50_000, 2), dtype=bool)
    missing[10_000:13_000, 0] = True
    assert 3000 / (1 - 0.75 * 0.94) < _uncertainty._window(system, missing) < len(missing)


def test_a_settled_filter_takes_longer_blocks_up_to_the_next_gap(monkeypatch):
    Y = simulate(AR, [], SIGMA, 300)
    Y[150, 0] = np.nan
    model, run, lengths = VAR(2).fit(Y), Filter._run, []

    def counted(self, state, y, **outputs):
        lengths.append(len(y))
        return run(self, state, y, **outputs)

    monkeypatch.setattr(Filter, "_run", counted)
    monkeypatch.setattr(_kalman, "_BLOCK_WORK", 5000)  # four unsettled rows
    expected = dense_loglik(Y - model.mean_, model.ar_, model.ma_, model.sigma_)
    assert model.loglik_ == pytest.approx(expected, rel=1e-10)
    assert len(lengths) < 10
    assert 150 in np.cumsum(lengths)


def test_a_large_model_refuses_a_horizon_that_would_take_minutes():
    with pytest.raises(ValueError, match="above the limit of 320,389"):
        VAR(50).fit(simulate(AR, [], SIGMA, 500)).forecast(400_000)
