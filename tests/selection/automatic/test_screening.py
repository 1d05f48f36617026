"""A search that ranks on a filled series must choose as one that fits every candidate exactly."""

import numpy as np
import pytest
from scipy import signal

from sk_arma import ARIMA, AutoARIMA
from sk_arma._data import read_training
from sk_arma.selection.automatic._screening import Screen
from sk_arma.selection.automatic._search import Search, Settings

from support.diffuse import differences
from support.oracles import simulate

SETTINGS = Settings("aicc", (3, 3, 1, 1), None, (7,))


def weekly(seed, n=400, share=0.03):
    """Return an ARIMA(1,0,0)(0,1,1) whose season hardly changes, with gaps."""
    z = simulate([0.5], np.r_[np.zeros(6), -0.9], n, seed)
    y = signal.lfilter([1], differences(0, 1, 7), z) + 5 * np.sin(2 * np.pi * np.arange(n) / 7)
    y[np.random.default_rng(seed).random(n) < share] = np.nan
    return y


def search(y, X=None):
    return Search(read_training(X, y), 0, (1,), SETTINGS).run()


@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("seed", range(4))
def test_the_leaders_have_their_exact_criteria_and_the_rest_are_close(monkeypatch, seed, k):
    y, X = weekly(seed), np.random.default_rng(9).standard_normal((400, k))
    screened = search(y, X)
    monkeypatch.setattr(Screen, "suits", lambda likelihood: False)
    exact = search(y, X)
    assert screened._screens
    assert screened.best.statistic == pytest.approx(exact.best.statistic, abs=0.2)
    known = {(e.orders, e.drift): e.statistic for e in exact.entries()}
    pairs = [(e.statistic, known.get((e.orders, e.drift), np.inf)) for e in screened.entries()]
    assert np.median([abs(a - b) for a, b in pairs if b < exact.best.statistic + 10]) < 1


@pytest.mark.parametrize(
    ("n", "share", "is_screened"),
    [(400, 0.03, True), (400, 0, False), (150, 0.03, False), (400, 0.2, False)],
)
def test_only_a_long_series_with_few_gaps_is_screened(n, share, is_screened):
    assert bool(search(weekly(0, n, share))._screens) == is_screened


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
def test_the_chosen_model_is_the_exact_fit_to_the_series_with_its_gaps():
    y = weekly(0)
    model = AutoARIMA(7).fit(y)
    exact = ARIMA(model.order_, model.seasonal_order_, trend=model.estimator_.trend).fit(y)
    assert model.loglik_ == pytest.approx(exact.loglik_, abs=1e-5)
