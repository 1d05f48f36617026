"""Expected dates come from pandas' own ranges, of which the axis sees only a part."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_index_equal

from sk_arma._time._inference import infer_axis
from sk_arma._utils._saving import _decode, _encode
from sk_arma.exceptions import TimeIndexWarning

NAMED = ["250ms", "s", "15min", "h", "6h", "D", "3D", "B", "2B", "W-SUN", "2W-WED", "MS", "ME"]
NAMED += ["2MS", "BMS", "BME", "QS", "QE", "QE-NOV", "BQE", "YS", "YE", "YE-JUN", "5YS"]
UNNAMED = ["SMS", "SME", "WOM-3FRI", "bh", pd.DateOffset(months=1)]
UNNAMED += [pd.offsets.LastWeekOfMonth(weekday=3)]
UNNAMED += [pd.offsets.CustomBusinessDay(weekmask=m) for m in ("Mon Wed Fri", "1111001")]


def without_freq(index):
    return pd.DatetimeIndex(index, freq=None) if isinstance(index, pd.DatetimeIndex) else index


def assert_same_dates(actual, expected):
    assert_index_equal(without_freq(actual), without_freq(expected))


def assert_continues(full, kept, count):
    """Infer from the rows `kept` of the first `count` dates, and expect the rest."""
    axis, positions = infer_axis(without_freq(full[kept]))
    assert_array_equal(positions, kept)
    assert_same_dates(axis.index(count, len(full) - count), full[count:])
    assert_array_equal(axis.locate(full[::-1], count), np.arange(len(full))[::-1])
    return axis


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
@pytest.mark.parametrize("freq", NAMED + UNNAMED, ids=str)
def test_every_frequency_continues_declared_or_inferred(freq, zone):
    start = "1921-03-15" if freq == "5YS" else "2021-03-17"
    full = pd.date_range(start, periods=48, freq=freq, tz=zone, name="when")
    axis, positions = infer_axis(full[:40])
    assert_array_equal(positions, np.arange(40))
    assert_same_dates(axis.index(40, 8), full[40:])
    assert axis.index(40, 8).freq == full.freq
    assert_array_equal(axis.locate(full[30:], 40), np.arange(30, 48))
    assert_continues(full, np.arange(40), 40)
    assert_continues(full, np.delete(np.arange(40), [1, 20, 21]), 40)


@pytest.mark.parametrize("freq", ["h", "D", "B", "W-FRI", "MS", "ME", "BME", "QE", "YS", "YE"])
def test_an_inferred_step_is_named(freq):
    full = pd.date_range("2001-01-01", periods=30, freq=freq)
    assert infer_axis(without_freq(full))[0].index(30, 3).freq == full.freq


@pytest.mark.parametrize("freq", ["h", "D", "W", "M", "2M", "Q", "Q-MAR", "Y"])
def test_periods_continue(freq):
    full = pd.period_range("1990-01-01", periods=30, freq=freq, name="when")
    assert_continues(full, np.arange(20), 20)
    assert_continues(full, np.delete(np.arange(20), [1, 7]), 20)
    assert_continues(full, np.arange(1), 1)


def test_daily_periods_on_working_days():
    full = pd.bdate_range("2024-01-01", periods=30).to_period("D")
    assert_continues(full, np.delete(np.arange(20), 7), 20)


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
@pytest.mark.parametrize("other", ["s", "ns"])
def test_units_are_kept_and_may_differ_later(unit, other):
    full = pd.date_range("2024-01-01", periods=12, unit=unit)
    axis = assert_continues(full, np.arange(10), 10)
    assert_array_equal(axis.locate(full[10:].as_unit(other), 10), [10, 11])


def test_centuries_of_nanoseconds_do_not_overflow():
    full = pd.date_range("1700", "2008", freq="YS", unit="ns")
    axis = assert_continues(full, np.arange(300), 300)
    assert axis.index(300, 1000)[-1].year == 2999


def test_the_30th_of_each_month_survives_february():
    full = pd.DatetimeIndex(
        [pd.Timestamp("2023-01-30") + pd.DateOffset(months=k) for k in range(20)]
    )
    assert_continues(full, np.arange(10), 10)


@pytest.mark.parametrize("start", ["2024-03-29", "2024-10-25"])
@pytest.mark.parametrize("count", [30, 90])
def test_hours_are_elapsed_time_across_a_clock_change(start, count):
    full = pd.date_range(start, periods=120, freq="h", tz="Europe/Berlin")
    assert_continues(full, np.arange(count), count)
    assert_continues(full, np.setdiff1d(np.arange(count), [5, 51]), count)


@pytest.mark.parametrize("count", [10, 40])
def test_days_follow_the_wall_clock(count):
    full = pd.date_range("2024-03-10 09:00", periods=300, tz="Europe/Berlin")
    assert_continues(full, np.delete(np.arange(count), 4), count)


def test_days_of_utc_seen_from_another_zone():
    full = pd.date_range("2024-01-01", periods=500, tz="UTC").tz_convert("Europe/Berlin")
    assert_same_dates(infer_axis(full[:400])[0].index(400, 100), full[400:])


def test_six_hours_on_the_wall_clock():
    full = pd.date_range("2024-03-25", periods=900, freq="6h").tz_localize("Europe/Berlin")
    assert_continues(full, np.arange(60), 60)


def test_a_reading_that_the_clock_skips_can_be_forecast_and_passed_back():
    axis, _ = infer_axis(pd.date_range("2024-03-20 02:30", periods=10, tz="Europe/Berlin"))
    assert_array_equal(axis.locate(axis.index(10, 4), 10), [10, 11, 12, 13])


@pytest.mark.parametrize("freq", ["D", "W-SUN"])
def test_a_zone_whose_clocks_jump_at_midnight(freq):
    days = pd.date_range("2018-10-07", periods=50, freq=freq)
    full = days.tz_localize("America/Sao_Paulo", nonexistent="shift_forward")
    assert_continues(full, np.arange(40), 40)


def test_declared_holidays_are_not_steps():
    freq = pd.offsets.CustomBusinessDay(holidays=["2024-01-15", "2024-02-19"])
    full = pd.date_range("2024-01-02", periods=50, freq=freq)
    axis, _ = infer_axis(full[:25])
    assert_same_dates(axis.index(25, 25), full[25:])
    assert axis.locate(full[:1] - pd.Timedelta(days=30), 25)[0] < 0


@pytest.mark.parametrize("freq", ["h", "D", "MS", "ME", "QS", "YE"])
def test_two_dates_give_a_step(freq):
    assert_continues(pd.date_range("2021-01-01", periods=9, freq=freq), np.arange(2), 2)


def test_one_date_gives_no_step():
    axis, positions = infer_axis(pd.DatetimeIndex(["2024-01-01"]))
    assert positions.tolist() == [0]
    assert_index_equal(axis.index(1, 2), pd.RangeIndex(1, 3))


@pytest.mark.parametrize("freq", ["D", "B", "MS", "h"])
def test_row_order_does_not_matter(freq):
    full = pd.date_range("2024-01-01", periods=25, freq=freq)
    for order in (slice(19, None, -1), np.random.default_rng(0).permutation(20)):
        axis, positions = infer_axis(full[order])
        assert_array_equal(positions, np.arange(25)[order])
        assert_same_dates(axis.index(20, 5), full[20:])


@pytest.mark.parametrize("unit", ["min", "h", "D"])
def test_dates_that_fill_few_of_their_steps_keep_them(unit):
    kept = np.r_[0, np.resize([3, 1, 7, 2, 5, 4, 6], 60).cumsum()]
    full = pd.date_range("2024", periods=kept[-1] + 4, freq=unit)
    assert_continues(full, kept, kept[-1] + 1)


@pytest.mark.parametrize(("unit", "gaps"), [("s", (1, 9)), ("h", (1, 40)), ("D", (5, 10))])
def test_irregular_dates_are_taken_by_position(unit, gaps):
    gaps = np.random.default_rng(0).integers(*gaps, size=60)
    full = pd.Timestamp("2024-01-01") + pd.to_timedelta(gaps.cumsum(), unit=unit)
    with pytest.warns(TimeIndexWarning, match="no regular step"):
        axis, positions = infer_axis(full[:50])
    assert not axis.regular
    assert_array_equal(positions, np.arange(50))
    assert_array_equal(axis.locate(full[[57, 3, 52]], 50), [51, 3, 50])
    assert axis.locate(full[:1] - pd.Timedelta(days=1), 50)[0] < 0
    assert_index_equal(axis.index(50, 2), pd.RangeIndex(50, 52))
    assert_same_dates(axis.index(0, 50), full[:50])
    longer = axis.extended(full[55:], 53)
    assert_array_equal(longer.locate(full[[49, 55, 59]], 58), [49, 53, 57])
    assert_index_equal(longer.index(50, 2), pd.RangeIndex(50, 52))
    with pytest.raises(ValueError, match="between training dates"):
        longer.locate(full[[52]], 58)


@pytest.mark.parametrize("freq", ["W-MON", "MS", "ME", "QS", "YE"])
def test_weeks_and_months_keep_their_step_however_sparse(freq):
    full = pd.date_range("1950", periods=45, freq=freq)
    assert_continues(full, [0, 3, 4, 9, 16, 18, 30, 39], 40)


DAYS = pd.date_range("2024-01-01", periods=20)


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (DAYS[[0, 1, 2, 1]], "2024-01-02 appears twice, at positions 1 and 3"),
        (DAYS[[0, 1, 2, 1]].to_period("D"), "2024-01-02 appears twice"),
        (DAYS.insert(0, pd.NaT), "position 0 is missing"),
        (DAYS.insert(4, pd.NaT), "position 4 is missing"),
        (DAYS[:0], "empty"),
        (
            pd.date_range("2024", periods=50, freq="s").append(pd.DatetimeIndex(["2200-01-01"])),
            "2200-01-01 .* limit of 5,000,000",
        ),
    ],
)
def test_bad_training_dates(dates, message):
    with pytest.raises(ValueError, match=message):
        infer_axis(dates)


@pytest.mark.parametrize(
    ("trained", "later", "message"),
    [
        (DAYS, DAYS[[3, 3]], "twice"),
        (DAYS, DAYS + pd.Timedelta(hours=1), "has 2024-01-01 and then 2024-01-02"),
        (DAYS, DAYS + pd.Timedelta(milliseconds=1), "not on the step"),
        (DAYS[::2], DAYS, "2024-01-02 is not on the step"),
        (pd.bdate_range("2024-01-01", periods=9), DAYS, "2024-01-06 is not on the step"),
        (pd.date_range("2023", periods=4, freq="QS"), DAYS.shift(31)[:1], "not on the step"),
        (pd.date_range("2023", periods=12, freq="ME"), DAYS[:1], "not on the step"),
        (DAYS, DAYS.tz_localize("UTC"), r"tz_localize\(None\)"),
        (DAYS.tz_localize("Asia/Tokyo"), DAYS, r"tz_localize\('Asia/Tokyo'\)"),
        (DAYS, DAYS.to_period("D"), "to_timestamp"),
        (DAYS.to_period("D"), DAYS, r"to_period\('D'\)"),
        (DAYS.to_period("D"), DAYS[:1].to_period("M"), r"asfreq\('D'\)"),
        (pd.date_range("2024", periods=9, freq="s"), pd.DatetimeIndex(["2200"]), "limit"),
    ],
)
def test_bad_later_dates(trained, later, message):
    with pytest.raises(ValueError, match=message):
        infer_axis(trained)[0].locate(later, len(trained))


def test_the_same_instants_in_another_zone_have_the_same_positions():
    dates = pd.date_range("2024-03-25", periods=12, tz="Europe/Berlin")
    assert_array_equal(infer_axis(dates)[0].locate(dates.tz_convert("UTC"), 12), np.arange(12))


RARE = [
    pd.offsets.CustomBusinessDay(calendar=np.busdaycalendar("1111001", ["2024-01-11"])),
    pd.offsets.CustomBusinessMonthBegin(holidays=["2024-01-01", "2024-10-01"]),
    pd.offsets.BusinessHour(start="08:00", end="12:00"),
    pd.offsets.FY5253(weekday=5, startingMonth=1),
    pd.offsets.Easter(),
    pd.DateOffset(months=1, days=1),
]


@pytest.mark.parametrize("freq", ["h", "B", "ME", "SMS", *RARE], ids=str)
def test_a_saved_axis_holds_plain_values(freq):
    full = pd.date_range("2024", periods=12, freq=freq, tz="Europe/Berlin")
    saved = pickle.dumps(_encode(infer_axis(full[:9])[0]))
    assert b"sk_arma" not in saved
    assert b"pandas" not in saved
    assert_same_dates(_decode(pickle.loads(saved)).index(9, 3), full[9:])


@pytest.mark.parametrize("freq", ["BMS", "C", "SMS", "bh", "WOM-3FRI", *RARE[:5]], ids=str)
def test_dates_before_the_start_are_counted_back(freq):
    full = pd.date_range("2019-03-04", periods=90, freq=freq)
    axis = infer_axis(full[60:])[0]
    assert_array_equal(axis.locate(full, 30), np.arange(-60, 30))


@pytest.mark.parametrize("freq", ["MS", "QS", "W", "B", "D", "SMS"])
@pytest.mark.parametrize("zone", ["UTC", None])
def test_a_frequency_is_checked_against_the_stamps(freq, zone):
    """pandas 2 keeps the frequency through tz_convert."""
    local = pd.date_range("2015-01-01", periods=60, freq=freq, tz="Asia/Tokyo")
    axis = infer_axis(local[:48].tz_convert(zone))[0]
    assert_same_dates(axis.index(48, 12), local[48:].tz_convert(zone))


@pytest.mark.parametrize("library", ["zoneinfo", "pytz"])
def test_a_zone_keeps_its_library(library):
    module = pytest.importorskip(library)
    zone = (module.ZoneInfo if library == "zoneinfo" else module.timezone)("Europe/Berlin")
    full = pd.date_range("2035-01-01", periods=60, freq="MS").tz_localize(zone)
    axis = _decode(pickle.loads(pickle.dumps(_encode(infer_axis(full[:24])[0]))))
    assert type(axis.index(24, 36).tz).__module__.startswith(library)
    assert_array_equal(axis.index(24, 36).asi8, full[24:].asi8)


@pytest.mark.parametrize("freq", ["MS", "ME", "QS", "B", "W", "SMS"])
@pytest.mark.parametrize("clock", ["10:00:00.5", "23:59:59.999999999"])
def test_a_fraction_of_a_second_does_not_hide_the_step(freq, clock):
    full = pd.date_range(f"2020-01-01 {clock}", periods=40, freq=freq)
    assert_same_dates(infer_axis(full[:30])[0].index(30, 10), full[30:])
    assert_continues(full, np.delete(np.arange(30), 7), 30)


def test_a_rare_frequency_is_walked_only_once(monkeypatch):
    full, walk, asked = pd.date_range("2024", periods=400, freq="bh"), pd.date_range, []
    axis = infer_axis(full[:300])[0]
    monkeypatch.setattr(
        pd, "date_range", lambda *a, **k: asked.append(k["periods"]) or walk(*a, **k)
    )
    for row in range(300, 400):
        assert axis.locate(full[[row]], row) == [row]
    assert sum(asked) < 2 * len(full)


@pytest.mark.parametrize("freq", ["MS", "QE-NOV", "YS", "W-TUE", "B", "5h"])
@pytest.mark.parametrize("zone", [None, "Europe/London"])
def test_any_run_of_future_dates_is_that_of_pandas(freq, zone):
    dates = pd.date_range(
        "1801-01-01" if freq == "YS" else "2001-01-01", periods=440, freq=freq, tz=zone
    )
    axis = infer_axis(dates[:40])[0]
    for start, count in [(0, 1), (40, 12), (120, 128), (255, 3), (300, 129)]:
        found = axis.index(start, count)
        assert found.equals(dates[start : start + count])
        assert found.dtype == dates.dtype


def test_changing_the_dates_of_one_forecast_leaves_the_next_alone():
    dates = pd.date_range("2001-01-01", periods=50, freq="MS")
    axis = infer_axis(dates[:40])[0]
    first = axis.index(40, 10)
    first.name, first.asi8[:] = "changed", 0
    pd.testing.assert_index_equal(axis.index(40, 10), dates[40:])
