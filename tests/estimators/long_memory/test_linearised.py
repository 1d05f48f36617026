"""The promises by which a long series' search for lags decides what to fit."""

import numpy as np
import pytest
from statsmodels.tsa.arima.model import ARIMA

from sk_arma import SubsetARMA
from sk_arma.estimators.arima import Likelihood
from sk_arma.estimators.long_memory._linearised import Linearised

from support.oracles import simulate


def test_it_promises_about_the_likelihood_ratio():
    z = simulate([0.5, 0, 0.08], [0.4], 3000)
    small, large = (ARIMA(z, order=(lags, 0, 1), trend="n").fit() for lags in ([1], [1, 0, 1]))
    ratio = pytest.approx(2 * (large.llf - small.llf) / len(z), rel=0.15)
    for ar, ma in ((-fit.polynomial_ar[1:], fit.maparams) for fit in (small, large)):
        nearby = Linearised(z, ar, ma, 4, 2)
        assert nearby.explained([0, 2, 4]) - nearby.explained([0, 4]) == ratio
        assert nearby.gains([0, 4])[2] == ratio


def test_a_shock_before_the_start_is_no_evidence_for_a_lag():
    shocks = np.r_[3.0, simulate(n=3000)]
    gains = Linearised(np.diff(shocks), np.empty(0), np.array([-0.9999]), 6, 6).gains([6])
    assert 3000 * np.delete(gains, 6).max() < 15  # chi-squared, with one degree of freedom


def test_a_long_series_gets_its_lags_from_few_fits(monkeypatch):
    fit, orders = Likelihood.fit, []

    def counted(self, order, **options):
        orders.append(order)
        return fit(self, order, **options)

    monkeypatch.setattr(Likelihood, "fit", counted)
    model = SubsetARMA().fit(simulate([0.5, 0, 0, 0, 0, 0, -0.3], [0, 0, 0.4], 20_000))
    assert (model.ar_lags_, model.ma_lags_) == ((1, 7), (3,))
    assert len(orders) < 15
