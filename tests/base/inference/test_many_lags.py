"""Standard errors where the likelihood's curvature would take too long."""

import numpy as np
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg

from sk_arma import ARIMA
from sk_arma.base.inference._covariance import _Surface

from support.oracles import simulate


def test_many_lags_take_their_errors_from_the_expected_information():
    y = simulate([0.5], n=3000)
    model = ARIMA((61, 0, 0)).fit(y)
    assert_allclose(model.std_errors()[:61], AutoReg(y, 61).fit().bse[1:], rtol=0.02)
    assert any("so many lags" in note for note in model.summary().notes)


def test_many_regressors_cost_no_likelihoods(monkeypatch):
    y, X = simulate([0.5], n=3000), np.random.default_rng(1).normal(size=(3000, 70))
    model, objective, steps = ARIMA().fit(X, y), _Surface.objective, []

    def counted(self, step):
        steps.append(step)
        return objective(self, step)

    monkeypatch.setattr(_Surface, "objective", counted)
    phi, errors = model.ar_[0], model.std_errors().to_numpy()
    white = X[1:] - phi * X[:-1]
    assert_allclose(errors[0], np.sqrt((1 - phi**2) / 3000), rtol=0.01)
    assert_allclose(
        errors[-70:] ** 2, model.sigma2_ * np.diag(np.linalg.inv(white.T @ white)), rtol=0.01
    )
    assert len(steps) == 4
