"""A search that ranks on a filled series must choose nearly as one that fits all exactly."""

import numpy as np
import pytest
from scipy import signal

from sk_arma import ARIMA, AutoARIMA
from sk_arma._data import read_training
from sk_arma.selection.automatic import _search

from support.diffuse import differences
from support.oracles import simulate

SETTINGS = _search.Settings("aicc", (3, 3, 1, 1), None, (7,))


def weekly(seed, n=400, share=0.03):
    """Return an ARIMA(1,0,0)(0,1,1) whose season hardly changes, with gaps."""
    z = simulate([0.5], np.r_[np.zeros(6), -0.9], n, seed)
    y = signal.lfilter([1], differences(0, 1, 7), z) + 5 * np.sin(2 * np.pi * np.arange(n) / 7)
    y[np.random.default_rng(seed).random(n) < share] = np.nan
    return y


def search(y, X=None):
    return _search.Search(read_training(X, y), 0, (1,), SETTINGS).run()


@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("seed", range(4))
def test_the_choice_is_within_the_price_of_one_term_of_the_exact_one(monkeypatch, seed, k):
    y, X = weekly(seed), np.random.default_rng(9).standard_normal((400, k))
    chosen = search(y, X).best
    monkeypatch.setattr(_search, "_MOST_FILLED", 0.0)
    exact = search(y, X)
    known = {(e.orders, e.drift): e.statistic for e in exact.entries()}
    assert known[chosen.orders, chosen.drift] < exact.best.statistic + 2


@pytest.mark.parametrize(
    ("n", "share", "is_exact"), [(400, 0.03, False), (150, 0.03, True), (400, 0.2, True)]
)
def test_only_a_long_series_with_few_gaps_is_filled(n, share, is_exact):
    assert search(weekly(0, n, share)).likelihoods[False].filters_gaps == is_exact


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
def test_the_chosen_model_is_the_exact_fit_to_the_series_with_its_gaps():
    y = weekly(0)
    model = AutoARIMA(7).fit(y)
    exact = ARIMA(model.order_, model.seasonal_order_, trend=model.estimator_.trend).fit(y)
    assert model.loglik_ == pytest.approx(exact.loglik_, abs=1e-5)
