"""Transformers put each row where it belongs in time, or say why they cannot."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from sk_arma import (
    ARIMA,
    ARMAFeatures,
    AveragedARIMA,
    CalendarFeatures,
    FourierFeatures,
    LagFeatures,
    OneStepFeatures,
    Prefilter,
    make_forecast_pipeline,
)
from sk_arma.model_selection import backtest

NOISE = np.random.default_rng(0).normal(size=(200, 2))
DAYS = pd.Series(1.0, pd.date_range("2024-01-03", "2024-12-31"))
FOURTH = {"x": "2024-07-04"}
DRIFT = ARIMA((0, 1, 0), trend="drift")


def first_column(dates, **options):
    X = pd.DataFrame(index=dates)
    return pd.Series(CalendarFeatures(**options).fit_transform(X)[:, 0], dates)


def marked(dates, **options):
    column = first_column(dates, **options)
    return column.index[column > 0].astype(str).tolist()


@pytest.mark.parametrize(
    ("rule", "row"),
    [("7D", "07-03"), ("14D", "07-03"), ("28D", "06-19"), ("3D", "07-04"), ("W-FRI", "07-05")],
)
def test_an_event_is_in_the_row_that_resample_puts_it_in(rule, row):
    assert marked(DAYS.resample(rule).sum().index, events=FOURTH) == [f"2024-{row}"]


@pytest.mark.parametrize(
    ("dates", "start", "end"),
    [
        (DAYS.resample("W-MON").sum().index, "07-01", "07-08"),
        (pd.DatetimeIndex(list(DAYS.index[::7])), "07-03", "07-10"),
        (pd.DatetimeIndex(list(DAYS.index[::10])), "07-01", "07-11"),
        (pd.date_range("2024-01-07", periods=40, freq="7D"), "06-30", "07-07"),
    ],
)
def test_dates_that_may_start_or_end_their_steps_need_a_label(dates, start, end):
    with pytest.raises(ValueError, match='label="start" or label="end"'):
        CalendarFeatures(events=FOURTH).fit(dates)
    assert marked(dates, events=FOURTH, label="start") == [f"2024-{start}"]
    assert marked(dates, events=FOURTH, label="end") == [f"2024-{end}"]


def test_no_label_is_needed_until_it_changes_a_column():
    mondays = DAYS.resample("W-MON").sum().index
    assert marked(mondays, events={"x": "2024-07-08"}) == ["2024-07-08"]
    fitted = CalendarFeatures(events=FOURTH).fit(mondays[:10])
    with pytest.raises(ValueError, match="label="):
        fitted.transform(mondays)


def test_a_label_overrules_the_dates_but_not_periods():
    months = pd.date_range("2024", periods=12, freq="MS")
    assert marked(months, events=FOURTH, label="end") == ["2024-08-01"]
    assert marked(months.to_period("M"), events=FOURTH, label="end") == ["2024-07"]
    hours = marked(pd.date_range("2024-07-03", periods=72, freq="h"), events=FOURTH, label="end")
    assert (hours[0], hours[-1]) == ("2024-07-04 01:00:00", "2024-07-05 00:00:00")


def test_a_week_counts_a_holiday_once_and_on_the_day_off():
    weeks = first_column(pd.date_range("2020-01-05", "2022-01-09", freq="W"), country="US")
    # 4 July was a Saturday in 2020 and a Sunday in 2021. Friday 31 December stood for 1 January.
    assert weeks[["2020-07-05", "2021-07-04", "2021-07-11", "2022-01-02"]].tolist() == [1, 0, 1, 1]


def test_a_holiday_starts_at_local_midnight_in_text_with_offsets():
    hours = pd.date_range("2024-03-01", "2024-07-31", freq="h", tz="America/New_York")
    column = first_column(hours.map(pd.Timestamp.isoformat), country="US").set_axis(hours)
    assert (
        column["2024-07"]
        .pipe(lambda july: july.index[july > 0])
        .equals(pd.date_range("2024-07-04", periods=24, freq="h", tz="America/New_York"))
    )


def test_swedish_sundays_are_no_holidays():
    eves = {"2024-06-21", "2024-12-24", "2024-12-31"}  # which older versions list as holidays too
    assert len(set(marked(pd.date_range("2024", "2024-12-31"), country="SE")) - eves) == 13


def test_categories():
    bavaria = {"country": "DE", "subdivision": "BY"}
    assert "2024-08-15" not in marked(DAYS.index, **bavaria)
    both = marked(DAYS.index, **bavaria, categories=("public", "catholic"))
    assert {"2024-08-15", "2024-10-03"} <= set(both)
    assert marked(DAYS.index, **bavaria, categories="catholic") == ["2024-08-15"]


@pytest.mark.parametrize(
    "options", [{"categories": "lunar"}, {"categories": []}, {"categories": 3}, {"label": "left"}]
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        CalendarFeatures("US", **options).fit(DAYS.index)


def test_a_calendar_saved_in_format_5_keeps_its_weeks_and_can_be_cloned():
    """It was fitted to the US holidays on the Fridays of 2023, which had no frequency."""
    fitted = pickle.loads((Path(__file__).parent / "calendar_v5.pickle").read_bytes())
    assert fitted.transform(pd.to_datetime(["2024-06-28", "2024-07-05"])).tolist() == [[0], [1]]
    assert clone(fitted).get_params() == CalendarFeatures("US").get_params()


@pytest.mark.parametrize(
    "transformer",
    [
        FourierFeatures(),
        CalendarFeatures(easter=True),
        LagFeatures(1),
        Prefilter(),
        OneStepFeatures(),
        ARMAFeatures(),
    ],
)
def test_a_repeated_name_is_refused_in_our_own_words(transformer):
    X = pd.DataFrame(NOISE, DAYS.index[:200], ["x", "x"])
    with pytest.raises(ValueError, match="'x' appears twice in X"):
        clone(transformer).fit(X)


@pytest.mark.parametrize(
    "step",
    [
        CalendarFeatures(easter=True),
        FourierFeatures(7),
        LagFeatures(1),
        Prefilter(),
        OneStepFeatures(),
    ],
)
@pytest.mark.parametrize("form", ["column", "index", "unsorted"])
def test_a_plain_pipeline_refuses_rows_whose_order_it_would_lose(step, form):
    order = np.r_[100:200, :100] if form == "unsorted" else np.arange(200)[::-1]
    X = pd.DataFrame({"x": NOISE[:, 0]}, DAYS.index[:200]).iloc[order]
    with pytest.raises(ValueError, match="not oldest first"):
        make_pipeline(clone(step), DRIFT).fit(
            X if form == "index" else X.reset_index(), NOISE[:, 1]
        )


def test_rows_may_come_in_any_order_if_their_dates_or_row_numbers_go_on():
    X, y = pd.DataFrame({"day": DAYS.index[:200]}), pd.Series(NOISE[:, 1].cumsum())
    pipe = make_pipeline(FourierFeatures(7), clone(DRIFT)).set_output(transform="pandas")
    dated = X.set_index("day")
    expected = pipe.fit(dated, y.to_numpy())[-1].residuals_
    assert_allclose(pipe.fit(dated[::-1], y.to_numpy()[::-1])[-1].residuals_, expected)
    ridge, rows = make_pipeline(FourierFeatures(7), Ridge()), X.sample(frac=1, random_state=0).index
    expected = ridge.fit(X, y).predict(X)
    assert_allclose(ridge.fit(X.loc[rows], y[rows]).predict(X), expected)


def test_row_numbers_tell_the_second_of_two_equal_cycles_from_the_first():
    X = pd.DataFrame({"x": np.tile(NOISE[:20, 0], 2)})
    assert_array_equal(LagFeatures(1).fit(X[:20]).transform(X[20:]), X.shift()[20:])
    assert_allclose(Prefilter().fit(X[:20]).transform(X[20:]), X.diff()[20:])
    sines = FourierFeatures(7, 1).fit(X[:20]).transform(X[20:])[:, 0]
    assert_allclose(sines, np.sin(2 * np.pi * np.arange(20, 40) / 7), atol=1e-12)


def test_one_step_features_skip_the_steps_that_row_numbers_skip():
    X = pd.DataFrame({"x": 5 * np.arange(60) + NOISE[:60, 0]})
    found = OneStepFeatures(DRIFT).fit(X[:40]).transform(X[50:])[0, 0]
    assert_allclose(found, X["x"][39] + 11 * X["x"][:40].diff().mean())


def test_a_sparse_series_is_lagged_by_the_step_of_all():
    days = DAYS.index[:30]
    sparse = days[[0, 2, 7, 10, 19, 23, 29]]
    X = pd.DataFrame({"id": ["a"] * 30 + ["b"] * 7, "day": days.append(sparse), "x": range(37)})
    expected = [np.nan, 30, *[np.nan] * 5]
    assert_array_equal(LagFeatures([2], "id").fit_transform(X)[30:, 0], expected)


@pytest.mark.parametrize("level", [0, 5])
@pytest.mark.parametrize("model", [AveragedARIMA(1, outliers=None), ARIMA((1, 1, 1), boxcox=0.5)])
def test_features_further_ahead_are_the_forecasts_from_each_origin(model, level):
    """The noise grows, and the series leaves its training range and has a gap."""
    y = np.exp(3 + (0.01 + 0.03 * NOISE[:120, 0] * np.linspace(1, 3, 120)).cumsum()) + level
    y[100] = np.nan
    found = OneStepFeatures(model, horizon=4).fit(y[:80, None]).transform(y[80:, None])[3:, 0]
    fitted = clone(model).fit(y[:80])
    expected = [fitted.predict(4)[-1]]
    expected += [fitted.update([value]).predict(4)[-1] for value in y[80:-4]]
    assert_allclose(found, expected, rtol=1e-9)


def test_a_backtest_reads_weeks_as_fit_does():
    pipe = make_forecast_pipeline(CalendarFeatures("US"), DRIFT)
    mondays = pd.DatetimeIndex(list(pd.date_range("2020", periods=60, freq="W-MON")))
    y = pd.Series(NOISE[:60, 0], mondays)
    assert_allclose(backtest(pipe, y, initial=59)["mean"], pipe.fit(y[:59]).predict(1))
    with pytest.raises(ValueError, match="label="):
        backtest(pipe, y.shift(2, "D"), initial=59)
