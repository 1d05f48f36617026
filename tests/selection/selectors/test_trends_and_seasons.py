"""Selectors that settle the differences and the season for themselves."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from sk_arma import ARIMA, GPACSelector, HannanRissanenARMA, InformationCriterionSelector
from sk_arma.datasets import load_airline

from support.catalogue import SELECTORS
from support.diffuse import differences
from support.oracles import simulate

pytestmark = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")

AIRLINE = np.log(load_airline())
GAP = np.zeros(11)


def orders(selector):
    return selector.estimator_.order_, selector.seasonal_order_


@pytest.mark.parametrize("kind", SELECTORS)
def test_every_selector_finds_the_airline_model(kind):
    selector = kind(d="auto", season_length=12).fit(AIRLINE)
    assert (selector.order_, *orders(selector)) == ((0, 1), (0, 1, 1), (0, 1, 1, 12))
    assert selector.loglik_ == pytest.approx(244.6965, abs=1e-3)  # as R has it, when differenced


def test_the_period_and_the_scale_may_be_left_to_the_selector_too():
    y = load_airline().astype(float)
    y.iloc[[30, 77]] = np.nan
    selector = GPACSelector(d="auto", season_length="auto", estimator=ARIMA(boxcox=0))
    assert orders(selector.fit(y)) == ((0, 1, 1), (0, 1, 1, 12))
    assert selector.estimator.seasonal_order == ARIMA().seasonal_order


@pytest.mark.parametrize(
    ("ar", "d", "drift"), [([0.6], 0, 0), ([0.6], 1, 0), ([], 1, 0.5), ([], 2, 0)]
)
def test_the_differences_and_the_drift_are_found(ar, d, drift):
    series = (signal.lfilter([1], differences(d), simulate(ar, seed=i) + drift) for i in range(10))
    fits = [InformationCriterionSelector(2, 2, d="auto").fit(y).estimator_ for y in series]
    assert sum((fit.order_[1], fit.trend == "drift") == (d, drift > 0) for fit in fits) >= 8


@pytest.mark.parametrize("D", [0, 1])
def test_a_stationary_season_is_told_from_one_that_wanders(D):
    series = (simulate(np.r_[GAP, 0.6], [0.5], 300, seed) for seed in range(6))
    series = (signal.lfilter([1], differences(0, D, 12), y) for y in series)
    fits = [GPACSelector(season_length=12).fit(y) for y in series]
    assert sum(fit.seasonal_order_ == (1, D, 0, 12) for fit in fits) >= 5


@pytest.mark.parametrize(
    "season", [{"season_length": 12}, {"estimator": ARIMA(seasonal_order=(1, 0, 0, 12))}]
)
def test_the_table_is_that_of_the_series_without_its_season(season):
    plain = simulate([0.6], n=2000)
    y = signal.lfilter([1], np.r_[1, GAP, -0.8], plain)
    expected = GPACSelector(12, 0).fit(plain).gpac_[0]
    assert_allclose(GPACSelector(12, 0, **season).fit(y).gpac_[0], expected, atol=0.04)


def test_regressors_that_hold_the_season_leave_none_to_find():
    dummies = np.eye(12)[np.arange(48) % 12, 1:]
    for seed in range(5):
        selector = GPACSelector(season_length=12).fit(dummies, simulate(n=48, seed=seed))
        assert selector.seasonal_order_[:3] == (0, 0, 0)


def test_a_given_trend_is_kept():
    y = np.cumsum(1 + simulate())
    assert GPACSelector(d="auto", estimator=ARIMA(trend="mean")).fit(y).estimator_.order_[1] == 0
    assert GPACSelector(d="auto", estimator=ARIMA(trend="none")).fit(y).drift_ == 0


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
@pytest.mark.parametrize("n", [2, 3, 5, 13, 24, 25, 37])
def test_a_short_series_does_without_what_it_has_no_room_for(n):
    selector = GPACSelector(d="auto", season_length=12).fit(AIRLINE[:n])
    assert np.abs(selector.predict(3) - AIRLINE[n : n + 3]).max() < 0.5
    assert selector.summary().title


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.DegenerateSeriesWarning")
def test_an_exact_line_and_season_are_continued():
    y = np.arange(60.0) + np.resize([3.0, -1, 4, -6], 60)
    assert_allclose(GPACSelector(d="auto", season_length=4).fit(y[:56]).predict(4), y[56:])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"d": "one"}, "auto"),
        ({"season_length": 0}, "season_length"),
        ({"d": "auto", "estimator": HannanRissanenARMA()}, "needs d=0"),
        ({"season_length": 4, "estimator": ARIMA(seasonal_order=(0, 1, 1, 12))}, "given twice"),
    ],
)
def test_settings_that_conflict_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        GPACSelector(**settings).fit(AIRLINE)


@pytest.mark.parametrize("kind", SELECTORS)
def test_an_order_that_leaves_no_room_for_the_season_is_passed_over(kind):
    # Twelve differences are enough for two seasonal lags, but not with a plain AR lag besides.
    y = np.arange(16) ** 2 + simulate(n=16)
    selector = kind(estimator=ARIMA(seasonal_order=(2, 1, 0, 4))).fit(y)
    assert selector.order_[0] == 0
    assert np.isfinite(selector.predict(4)).all()
