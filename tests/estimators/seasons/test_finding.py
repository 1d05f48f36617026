"""Which periods are found, with dates and without."""

import numpy as np
import pandas as pd
import pytest

from sk_arma import AutoARIMA
from sk_arma._data import Training
from sk_arma._time import Dates, find_steps
from sk_arma.estimators.seasons import find_periods

from support.oracles import simulate
from support.seasonal import dated, hourly, pattern, wave


def periods(y, freq=None, X=None):
    axis = find_steps(Dates(dated(y, freq).index, None), np.empty(0))[0] if freq else None
    return find_periods(Training(y, np.empty((len(y), 0)) if X is None else X, axis=axis))


def noise(n, seed=0):
    return simulate([0.6], n=n, seed=seed)


@pytest.mark.parametrize(
    ("freq", "signal", "expected"),
    [
        ("QS", pattern(4, 60, 3), [4]),
        ("MS", wave(12, 96, 4), [12]),
        ("W", wave(365.25 / 7, 260, 8), [365.25 / 7]),
        ("B", pattern(5, 300, 2), [5]),
        ("D", pattern(7, 300, 2), [7]),
        ("D", wave(365.25, 1500, 20) + wave(365.25 / 6, 1500, 5), [365.25]),
        ("D", pattern(7, 1500, 2) + wave(365.25, 1500, 20), [7, 365.25]),
        ("D", wave(365.25 / 12, 700, 4), [365.25 / 12]),
        ("h", pattern(24, 1000, 3), [24]),
        ("h", hourly(1000), [24, 168]),
    ],
)
def test_dates_propose_the_periods_and_the_values_decide(freq, signal, expected):
    assert periods(signal + noise(len(signal)), freq) == pytest.approx(expected)


@pytest.mark.parametrize(("freq", "n"), [("MS", 100), ("W", 200), ("D", 800), ("h", 500)])
def test_few_dated_series_without_a_season_are_given_one(freq, n):
    draws = [simulate([ar], n=n, seed=i) for i, ar in enumerate(np.linspace(0, 0.95, 200))]
    draws += [simulate(n=n, seed=i).cumsum() for i in range(200, 300)]
    assert np.mean([bool(periods(y, freq)) for y in draws]) < 0.05


def test_a_cycle_must_be_seen_about_twice():
    y = wave(12, 24, 30) + noise(24)
    assert periods(y, "MS") == (12,)
    assert periods(y[:20], "MS") == ()


def test_typos_and_gaps_do_not_hide_a_season():
    y = pattern(7, 200, 1.5) + noise(200)
    y[[20, 90, 150]] += 300
    y[np.random.default_rng(0).random(200) < 0.1] = np.nan
    assert periods(y, "D") == periods(y) == (7,)


@pytest.mark.parametrize(("period", "freq"), [(7, "D"), (12, "MS")])
def test_a_pattern_that_evolves_is_found(period, freq):
    for seed in range(5):
        y = simulate(np.r_[np.zeros(period - 1), 0.9], n=400, seed=seed)
        assert periods(y, freq) == periods(y) == (period,)


def test_few_pseudo_cycles_pass_for_a_season():
    draws = (simulate([1.3, -0.7], n=400, seed=seed) for seed in range(100))
    assert sum(bool(periods(y)) for y in draws) < 5


def test_a_season_that_the_regressors_explain_is_not_found_again():
    X = pattern(7, 300, 3)[:, None]
    y = X[:, 0] + noise(300)
    assert (periods(y, "D"), periods(y, "D", X)) == ((7,), ())


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        (pattern(4, 40, 4), [4]),
        (pattern(12, 72, 4), [12]),
        (pattern(11, 300, 2), [11]),
        (pattern(6, 400, 3), [6]),  # and no multiple of it
        (wave(24, 900, 30) + wave(12, 900, 1), [24]),  # and not its overtone
        (wave(17.3, 600, 5), [17.3]),
        (hourly(1000), [24, 168]),
    ],
)
def test_without_dates_any_period_is_found(signal, expected):
    assert periods(signal + noise(len(signal))) == pytest.approx(expected, rel=2e-3)


def test_two_rough_patterns_are_mostly_told_apart():
    draws = (pattern(7, 700, 3, i) + pattern(30, 700, 3, i) + noise(700, i) for i in range(20))
    assert sum(periods(y) == (7, 30) for y in draws) >= 17


def test_few_long_undated_series_without_a_season_are_given_one():
    assert sum(bool(periods(noise(400, seed))) for seed in range(100)) < 5


@pytest.mark.parametrize("y", [np.ones(100), np.arange(100.0), np.ones(2), np.eye(1, 100, 50)[0]])
def test_a_series_without_variation_has_no_season(y):
    assert periods(y) == periods(y, "D") == ()


def test_units_and_dates_as_text_change_nothing():
    y = dated(pattern(7, 140, 3) + noise(140), "D")
    spelt = pd.Series(1e-40 * y.to_numpy() + 1e-38, y.index.strftime("%d/%m/%Y"))[::-1]
    assert AutoARIMA("auto").fit(spelt).season_lengths_ == (7,)


def test_a_week_whose_size_changes_is_not_taken_for_a_month():
    y = (1 + wave(90, 600, 0.8)) * wave(7, 600, 10) + noise(600)
    assert periods(y, "D") == (7,)


def test_two_waves_of_unusual_periods_are_both_found():
    y = wave(17.3, 600, 5) + wave(41, 600, 5) + noise(600)
    assert periods(y) == pytest.approx([17.3, 41], rel=2e-3)


def test_a_short_wave_is_not_found_again_as_a_whole_period():
    y = np.sin(0.5 * np.arange(60)) + 1e-5 * noise(60)
    assert periods(y) == pytest.approx([4 * np.pi], rel=2e-3)


def test_a_year_of_weeks_is_not_found_again_as_52():
    for seed in range(5):
        peaks = np.repeat(20 + 5 * simulate(n=20, seed=seed + 50), 53)[:900]
        y = wave(365.25 / 7, 900, 10) + peaks * (np.arange(900) % (365.25 / 7) < 1)
        assert periods(y + noise(900, seed)) == (365.25 / 7,)
