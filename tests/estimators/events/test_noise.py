"""Events are judged against the noise that the series really has."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from sk_arma import ARIMA, AutoARIMA, AveragedARIMA
from sk_arma.base.models import Event
from sk_arma.estimators.events import Pilot
from sk_arma.estimators.events._episodes import stays_away

from support.oracles import simulate

HOURS = pd.date_range("2024", periods=8760, freq="h")
LOAD = 200 + 80 * np.sin(2 * np.pi * np.arange(8760) / 24) * (1 - 0.7 * (HOURS.day_of_week > 4))


def heavy(n, seed):
    return signal.lfilter([1], [1, -0.9], np.random.default_rng(seed).standard_t(3, n))


def hidden(model):
    """Return the share of the hours that lie in episodes."""
    episodes = model.outliers_.query("kind == 'episode'")
    return ((episodes["end"] - episodes["start"]) / pd.Timedelta("1h") + 1).sum() / len(HOURS)


def test_heavy_tails_hide_next_to_nothing_of_a_year_of_load():
    models = [AveragedARIMA().fit(pd.Series(LOAD + heavy(8760, seed), HOURS)) for seed in range(3)]
    assert np.mean([hidden(model) for model in models]) < 0.01
    assert np.mean([len(model.outliers_) for model in models]) < 20


def test_a_closure_and_a_typo_still_stand_out_among_heavy_tails():
    y = pd.Series(LOAD + heavy(8760, 0), HOURS)
    y["2024-03-05":"2024-03-14"] -= 100
    y["2024-10-01 12:00"] += 40
    events = AutoARIMA().fit(y).outliers_.set_index("start")
    assert events.loc["2024-03-05 00:00", "end"] == pd.Timestamp("2024-03-14 23:00")
    assert events.loc["2024-10-01 12:00", "kind"] == "spike"


def test_a_long_episode_must_keep_the_series_away():
    steps = np.arange(600)
    claimed, episode = 20.0 * ((steps >= 200) & (steps < 400)), Event("episode", 200, 399)
    jumps = signal.lfilter([1], [1, -0.9], np.diff(claimed, prepend=0))
    assert stays_away(episode, claimed, 0 * claimed, Pilot.usual(0, 600))
    assert not stays_away(episode, jumps, jumps - claimed, Pilot.usual(0, 600))


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
def test_noise_that_has_grown_is_no_swarm_of_events():
    sizes = np.where(np.arange(200) >= 160, 4, 1)
    counts = [
        len(ARIMA(outliers="auto").fit(sizes * simulate(n=200, seed=seed)).outliers_)
        for seed in range(20)
    ]
    assert np.median(counts) == 0


def test_a_typo_in_a_noisy_time_is_still_found():
    y = np.where(np.arange(200) >= 160, 3, 1) * simulate(n=200)
    y[190] += 60
    assert 190 in AutoARIMA().fit(y).outliers_["start"].tolist()


def test_a_spike_beside_an_episode_is_found_too():
    y = 100 + simulate(n=120)
    y[50:60], y[60] = 0.0, 50.0
    events = AutoARIMA().fit(y).outliers_
    assert events[["kind", "start", "end"]].to_numpy().tolist() == [
        ["episode", 50, 59],
        ["spike", 60, 60],
    ]
