"""What the automatic models leave out on a long series, and what they must still get right."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from sk_arma import ARIMA, AutoARIMA, AveragedARIMA
from sk_arma.base.models import Wave
from sk_arma.selection.automatic import _members


def ar(coefficient, shocks):
    return signal.lfilter([1], [1, -coefficient], shocks)


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def test_hundreds_of_bursts_are_a_tail_and_not_events():
    rng, n = np.random.default_rng(0), 5000
    bursts = (rng.random(n) < 0.05) * rng.uniform(20, 200, n)
    events = ARIMA((1, 0, 0), outliers="auto").fit(ar(0.7, bursts) + noise(n)).outliers_
    assert np.count_nonzero(events["start"] < 4500) <= 54  # six for each 500 steps


def test_hundreds_of_typos_are_all_found():
    y, typos = 100 + ar(0.5, noise(5000)), np.arange(7, 5000, 23)
    y[typos] += 40
    model = AveragedARIMA(1).fit(y)
    assert set(typos) <= set(model.outliers_["start"])
    assert model.forecast(1).std[0] < 2
    assert set(typos) <= set(model.estimator_.outliers_["start"])


def river(seed):
    rng, n = np.random.default_rng(seed), 5000
    rain = (rng.random(n) < 0.1) * rng.exponential(0.3, n) ** 1.5 * 2
    return np.exp(3 + ar(0.95, rain + 0.03 * rng.normal(size=n)))


def shifts_in(y):
    events = AveragedARIMA(1).fit(y).outliers_
    return events["start"][events["kind"] == "shift"].tolist()


def test_floods_seldom_pass_for_shifts():
    assert sum(len(shifts_in(river(seed))) for seed in range(10)) < 5


def test_a_real_shift_among_floods_is_found():
    assert 3000 in shifts_in(river(0) * np.where(np.arange(5000) < 3000, 1, 30))


def test_orders_are_those_of_the_latest_values():
    y = np.r_[ar(-0.8, noise(20_000)), ar(0.8, noise(2000, 1))]
    model = AveragedARIMA(1, outliers=None).fit(y)
    assert model.update([10.0]).predict(1)[0] == pytest.approx(8, abs=1)


def test_a_single_model_is_still_estimated_on_all_the_values():
    y = ar(0.6, noise(20_000))
    model = AutoARIMA(1, outliers=None).fit(y)
    assert model.loglik_ == pytest.approx(ARIMA(model.order_).fit(y).loglik_, abs=1e-3)


def test_slow_regressors_are_told_apart_over_the_whole_series():
    angles = 2 * np.pi / 8766 * np.outer(np.arange(21_000), np.arange(1, 7))
    X = np.hstack((np.sin(angles), np.cos(angles)))
    y = 100 + 5 * X[:20_000, 0] + np.tile([3, 0, 1, -4], 5000) + noise(20_000)
    forecast = AveragedARIMA(4).fit(X[:20_000], y).forecast(X[20_000:])
    assert_allclose(forecast.std, 1, atol=0.3)


def test_a_long_season_gets_the_model_of_its_process():
    y = np.tile(10 * noise(200, 1), 8) + ar(0.7, noise(1600))
    model = AutoARIMA(200).fit(y)
    assert model.seasonal_order_ == (0, 1, 1, 200)
    assert model.sigma2_ == pytest.approx(1, abs=0.15)


def test_a_very_long_season_with_many_gaps_gets_waves():
    day = 10 * np.sin(2 * np.pi * np.arange(4000) / 800)
    y = np.where(np.arange(3200) % 97 == 50, np.nan, day[:3200] + noise(3200))
    model = AutoARIMA(800).fit(y)
    assert model.estimator_.fourier.keys() == {800}
    assert_allclose(model.predict(800), day[3200:], atol=0.5)


def test_the_second_scale_tries_only_the_best_orders_of_the_first(monkeypatch):
    trials, weighed = [], _members._weighed
    monkeypatch.setattr(_members, "_weighed", lambda given: trials.extend(given) or weighed(given))
    AveragedARIMA(1).fit(50 + ar(0.6, noise(300)))
    second = next(t for t in trials if t.scale and t.layout == trials[0].layout)
    best = {entry.orders for entry in trials[0].entries[:6]}
    assert {entry.orders for entry in second.entries} <= best | {(0, 0, 0, 0)}


@pytest.mark.parametrize(("start", "count"), [(0, 1), (5, 700), (10**9, 50)])
def test_waves_in_bulk_are_sines_and_cosines(start, count):
    waves = [Wave(24, 3, True), Wave(365.25, 1, False), Wave(168, 84, False)]
    t, effects, level = np.arange(start, start + count), np.array([2.0, -1.0, 0.5]), np.ones(count)
    expected = [np.sin(np.pi * (t % 8) / 4), np.cos(8 * np.pi * (t % 1461) / 1461), 1 - 2 * (t % 2)]
    assert_allclose(Wave.table(waves, start, count), expected, atol=1e-12)
    Wave.add_all(waves, level, start, effects)
    assert_allclose(level, 1 + effects @ expected, atol=1e-12)
