"""What recurs is no event: weekends, closures and the holidays that the caller supplies."""

import numpy as np
import pandas as pd
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from sk_arma import ARIMA, AveragedARIMA, CalendarFeatures

from support.oracles import simulate
from support.seasonal import dated, hourly, pattern, working_week

pytestmark = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")

DAYS = np.arange(1030)
IS_HOLIDAY = DAYS % 41 == 35


def events(model):
    return [(row.kind, row.start) for row in model.outliers_.itertuples()]


def daily():
    return 500 + pattern(7, 1030, 30) + 5 * simulate([0.5], n=1030)


def test_the_weekends_of_an_hourly_series_are_no_events_but_a_typo_is():
    y = hourly(1500)
    y[900] += 60
    assert events(AveragedARIMA([24, 168]).fit(y)) == [("spike", 900)]


def test_a_lasting_shift_among_hours_must_stand_out_among_the_days_too():
    y = hourly(2400) + 15 * simulate([0.99], n=2400, seed=1)
    y[[*range(500, 1100), *range(1400, 2400)]] += 70  # sharp for an hour, but ordinary for a week
    assert "shift" not in set(AveragedARIMA([24, 168]).fit(y).outliers_["kind"])
    y[1805:] += 1500
    found = events(AveragedARIMA([24, 168]).fit(y))
    assert [start for kind, start in found if kind == "shift"] == [1805]


def test_a_weekly_closure_is_season_and_a_single_one_is_an_episode():
    is_open = np.arange(2184) % 168 < 144
    y = hourly(2184) * is_open
    y[870:940] = 0
    model = AveragedARIMA([24, 168]).fit(y[:2040])
    assert model.outliers_.query("kind == 'episode'")["start"].tolist() == [870]
    assert np.abs(model.predict(144) - (working_week(2184) * is_open)[2040:]).mean() < 5


@pytest.mark.parametrize("scaler", ["passthrough", StandardScaler()])
def test_supplied_holidays_stay_although_they_differ(scaler):
    depths = np.random.default_rng(0).uniform(100, 300, 1030)
    y, X = daily() - depths * IS_HOLIDAY, IS_HOLIDAY[:, None].astype(float)
    assert len(AveragedARIMA(7).fit(y[:1000]).outliers_) == IS_HOLIDAY[:1000].sum()
    pipeline = make_pipeline(scaler, AveragedARIMA(7)).fit(X[:1000], y[:1000])
    assert events(pipeline[-1]) == []
    dips = (daily()[1000:] - pipeline.predict(X[1000:]))[IS_HOLIDAY[1000:]]
    assert dips == pytest.approx([200], abs=30)


def test_a_typo_on_one_holiday_is_still_found():
    y = daily() - 200 * IS_HOLIDAY
    y[[35 + 41 * 9, 500]] *= 10
    model = ARIMA((1, 0, 0), (0, 1, 1, 7), outliers="auto").fit(IS_HOLIDAY[:, None] * 1.0, y)
    assert events(model) == [("spike", 404), ("spike", 500)]


def test_hours_of_closure_on_supplied_holidays_are_not_ignored():
    y = dated(np.resize(working_week(24), 4800) + 5 * simulate([0.6], n=4800), "h")
    closed = pd.date_range("2018-01-20", periods=7, freq="29D")
    is_closed = y.index.normalize().isin(closed)
    y[is_closed] = 0
    X, steps = pd.DataFrame(index=y.index), 200
    pipeline = make_pipeline(CalendarFeatures(events={"closed": closed}), AveragedARIMA(24))
    pipeline.set_output(transform="pandas").fit(X[:-steps], y[:-steps])
    assert "episode" not in set(pipeline[-1].outliers_["kind"])
    assert pipeline.predict(X[-steps:])[is_closed[-steps:]].mean() < 0.4 * y.mean()


def test_a_zero_that_the_log_scale_lacks_is_a_spike():
    y = daily()[:200]
    y[120] = 0
    model = ARIMA((1, 0, 0), (0, 1, 1, 7), boxcox=0, outliers="auto").fit(y)
    assert events(model) == [("spike", 120)]


def test_a_typo_leaves_no_ghosts_in_the_other_weeks():
    y = hourly(700)
    y[300] *= 30
    model = AveragedARIMA([24, 168]).fit(y)
    assert events(model) == [("spike", 300)]
    assert np.abs(model.predict(168) - working_week(868)[700:]).max() < 20


def test_typos_that_fall_on_holidays_as_often_as_chance_has_it_are_found():
    is_marked, typos = DAYS % 10 == 3, np.arange(20, 1000, 47)
    y = daily() - 50 * is_marked
    y[typos] *= 2
    assert is_marked[typos].sum() == 2
    model = ARIMA((1, 0, 0), (0, 1, 1, 7), outliers="auto").fit(is_marked[:, None] * 1.0, y)
    assert events(model) == [("spike", step) for step in typos]


def test_a_single_closure_that_a_regressor_marks_is_left_to_it():
    is_closed = np.abs(DAYS - 500) < 6
    y = (500 + 5 * simulate([0.5], n=1030)) * ~is_closed
    model = ARIMA(outliers="auto").fit(is_closed[:, None] * 1.0, y)
    assert events(model) == []
    assert model.coef_ == pytest.approx([-500], abs=10)
