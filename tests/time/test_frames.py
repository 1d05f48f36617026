import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from sk_arma._time import read_table
from sk_arma._utils._checks import to_float

DATES = pd.date_range("2024-03-30", periods=4)
BERLIN = DATES.tz_localize("Europe/Berlin")
PERIODS = DATES.to_period("D")
VALUES = np.array([1.0, 2.0, 4.0, 8.0])


def split_time(data, name):
    table = read_table(data, name)
    return table.values, table.time, table.names


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (DATES, DATES),
        (PERIODS, PERIODS),
        (pd.Index(DATES.date), DATES),
        (BERLIN.astype(object), BERLIN),
        (PERIODS.astype(object), PERIODS),
        (DATES.strftime("%Y-%m-%d"), DATES),
        (DATES.strftime("%Y-%m-%dT%H:%M:%SZ"), DATES.tz_localize("UTC")),
        (BERLIN.astype(str), BERLIN),
        (["2024-01", "2024-02", "2024-03", "2024-04"], pd.date_range("2024", periods=4, freq="MS")),
        (["2024Q1", "2024Q2", "2024Q3", "2024Q4"], pd.period_range("2024", periods=4, freq="Q")),
    ],
)
def test_an_index_of_dates_is_time(index, expected):
    series = pd.Series(VALUES, index=index, name="y")
    for data in (series, series.to_frame()):
        values, time, labels = split_time(data, "y")
        assert type(time) is type(expected)
        assert list(time) == list(expected)
        assert labels == ("y",)
        assert_array_equal(np.ravel(values), VALUES)


@pytest.mark.parametrize(
    "index",
    [
        None,
        [2001, 2002, 2003, 2004],
        ["2001", "2002", "2003", "2004"],
        ["1234-56", "b", "c", "d"],
    ],
)
def test_other_indexes_are_not(index):
    assert split_time(pd.Series(VALUES, index=index), "y")[1] is None


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (pd.DataFrame({"t": DATES, "a": VALUES}), DATES),
        (pd.DataFrame({"t": DATES, "a": VALUES}, index=DATES), DATES),
        (pd.DataFrame({"a": VALUES, "t": BERLIN}), BERLIN),
        (pd.DataFrame({"a": VALUES, "t": PERIODS}), PERIODS),
        (pd.DataFrame({"a": VALUES, "t": DATES.date}), DATES),
        (pl.DataFrame({"t": list(DATES.date), "a": VALUES}), DATES),
        (
            pl.DataFrame({"a": VALUES, "t": list(BERLIN.to_pydatetime())}).with_columns(
                pl.col("t").dt.convert_time_zone("Europe/Berlin")
            ),
            BERLIN,
        ),
    ],
)
def test_the_datetime_column_is_time_and_no_regressor(frame, expected):
    values, time, labels = split_time(frame, "X")
    assert list(map(str, time)) == list(map(str, expected))
    assert labels == ("a",)
    assert_array_equal(values, VALUES[:, None])


@pytest.mark.parametrize("dtype", ["timestamp[us][pyarrow]", "date32[pyarrow]"])
def test_arrow_backed_dates(dtype):
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"t": pd.Series(DATES).astype(dtype), "a": VALUES})
    assert list(split_time(frame, "X")[1]) == list(DATES)
    assert list(split_time(frame.set_index("t"), "X")[1]) == list(DATES)


@pytest.mark.parametrize(
    "dates",
    [
        DATES,
        DATES.array,
        DATES.to_numpy(),
        DATES.to_numpy().astype("M8[D]")[:, None],
        DATES.date,
        list(DATES),
        list(DATES.astype(str)),
        DATES.to_numpy().astype("M8[D]").astype(str),
        pd.Series(DATES),
        pd.DataFrame(index=DATES),
        pd.DataFrame({"t": DATES}),
        pl.Series(list(DATES.date)),
        pl.DataFrame({"t": list(DATES.date)}),
    ],
    ids=lambda dates: type(dates).__name__,
)
def test_dates_alone_have_no_columns(dates):
    values, time, labels = split_time(dates, "X")
    assert values.shape == (4, 0)
    assert list(time) == list(DATES)
    assert not labels


def test_undated_inputs():
    assert split_time(VALUES, "y")[0] is VALUES
    assert split_time([1, 2], "y") == ([1, 2], None, None)
    values, time, labels = split_time(pl.Series("y", [1, None, 3]), "y")
    assert (time, labels) == (None, ("y",))
    assert_array_equal(values, [1, np.nan, 3])


def test_mixed_and_nullable_columns_become_floats():
    frame = pd.DataFrame({"a": pd.array([1, None], dtype="Int64"), "b": [True, False]})
    assert_array_equal(
        to_float(split_time(frame, "X")[0], "X", allow_nan=True), [[1, 1], [np.nan, 0]]
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.DataFrame({"s": DATES, "t": DATES}), r"2 datetime columns, \['s', 't'\]"),
        (pl.DataFrame({"s": list(DATES.date), "t": list(DATES.date)}), "2 datetime columns"),
        (pd.DataFrame({"t": DATES}, index=DATES.shift(1)), "different ones in its column 't'"),
        (pd.Series([1, 2], index=["2024-01-01", "Total"]), "'Total' at position 1"),
        (pd.Series([1, 2], index=["2024Q1", "Total"]), "'Total' at position 1"),
        (pd.Series([1, 2], index=[DATES[0], "Total"]), "'Total' among its dates"),
        (pl.LazyFrame({"a": [1]}), "collect"),
    ],
)
def test_ambiguous_dates_are_refused(data, message):
    with pytest.raises((ValueError, TypeError), match=message):
        split_time(data, "X")
