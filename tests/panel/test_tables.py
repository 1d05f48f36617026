"""Long frames as exports and pandas' own verbs leave them."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sk_arma import ARIMA, PanelForecaster
from sk_arma.panel import forecast_partition

from support.panels import long_frame, wide_frame, with_price

WIDE = wide_frame()
LONG = long_frame(WIDE)
MEANS = np.concatenate([ARIMA().fit(y).predict(2) for _, y in WIDE.items()])


def by_shop(**params):
    return PanelForecaster(ARIMA(), id_col="shop", **params)


@pytest.mark.parametrize(
    ("freq", "form"),
    [
        ("MS", "{:%Y%m}"),
        ("ME", "{:%Y%m%d}"),
        ("B", "{:%Y%m%d}"),
        ("W-MON", "{:%G%V}"),
        ("QS", "{0.year}{0.quarter}"),
        ("5h", "{:%Y%m%d%H}"),
        ("17min", "{:%Y%m%d%H%M}"),
    ],
)
def test_integers_that_spell_dates_continue_in_kind(freq, form):
    codes = [int(form.format(date)) for date in pd.date_range("2020", periods=63, freq=freq)]
    frame = LONG.assign(month=np.tile(codes[:60], 4))
    panel = by_shop(time_col="month").fit(frame[::-1].sort_values("shop", kind="stable"))
    partition = forecast_partition(frame, ARIMA(), 2, id_col="shop", time_col="month")
    for result in (panel.forecast(2), partition):
        assert result["month"].tolist() == codes[60:62] * 4
        assert_array_equal(result["mean"], MEANS)
    panel.update(pd.DataFrame({"shop": ["s0"], "month": [codes[61]], "sales": [1.0]}))
    assert panel.forecast(1)["month"][0] == codes[62]
    with pytest.raises(ValueError, match="in fit, but 7 is not one"):
        panel.update(pd.DataFrame({"shop": ["s0"], "month": [7], "sales": [1.0]}))


@pytest.mark.parametrize("start", [1, 1990, 20_201, 202_001, 20_200_101])
def test_counts_that_start_like_dates_stay_counts(start):
    frame = LONG.assign(month=np.tile(start + np.arange(60), 4))
    assert by_shop(time_col="month").fit(frame).forecast(1)["month"][0] == start + 60


def test_months_with_a_slip_of_the_pen_are_named():
    frame = LONG.assign(month=LONG["month"].dt.strftime("%Y%m").astype(int).replace(201701, 201671))
    with pytest.raises(ValueError, match="no one calendar has them all: 201671"):
        by_shop(time_col="month").fit(frame)


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas])
@pytest.mark.parametrize("ds", [LONG["month"], LONG["month"].dt.strftime("%b %Y")])
def test_unique_id_ds_and_y_are_recognised(convert, ds):
    frame = convert(
        pd.DataFrame({"unique_id": np.repeat(range(4), 60), "ds": ds, "y": LONG["sales"]})
    )
    for result in (
        PanelForecaster(ARIMA()).fit(frame).forecast(2),
        forecast_partition(frame, ARIMA(), 2),
    ):
        assert result.columns[:2].tolist() == ["unique_id", "ds"]
        assert_array_equal(result["mean"], MEANS)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%b %Y"])
def test_repeated_dates_in_a_wide_frame_name_id_col(form):
    frame = LONG.assign(shop=np.repeat(range(4), 60)).sort_values("month")
    frame = frame.assign(month=frame["month"].dt.strftime(form))
    for data in (frame, frame.set_index("month")):
        with pytest.raises(ValueError, match="id_col"):
            PanelForecaster(ARIMA()).fit(data)


@pytest.mark.parametrize("keys", [["shop", "month"], ["month"], ["shop"]])
def test_the_labels_of_y_must_agree_with_those_of_x(keys):
    frame = with_price(LONG).set_index(keys)
    X, y = frame.drop(columns="sales"), frame["sales"]
    expected = by_shop().fit(X, y.to_numpy()).estimators_["s1"].coef_
    assert by_shop().fit(X.reset_index(), y).estimators_["s1"].coef_ == expected
    for data in (X, X.reset_index()):
        if len(keys) == 2:
            assert by_shop().fit(data, y[::-1]).estimators_["s1"].coef_ == expected
            continue
        with pytest.raises(ValueError, match="X and y disagree, first at position 0"):
            by_shop().fit(data, y[::-1])


@pytest.mark.parametrize("copy", [lambda ids: ids, lambda ids: ids + ids, lambda ids: np.nan])
def test_an_id_that_is_a_column_and_a_level_keeps_the_dates(copy):
    """groupby().resample() leaves the column as it was, summed, or blank."""
    frame = LONG.set_index(["shop", "month"]).assign(shop=copy(LONG["shop"].to_numpy()))
    result = by_shop().fit(frame).forecast(2)
    assert result["shop"].unique().tolist() == WIDE.columns.tolist()
    assert result["time"][0] == pd.Timestamp("2020-01-01")
    assert_array_equal(result["mean"], MEANS)


@pytest.mark.parametrize(
    "extra", [{"note": lambda frame: frame["sales"].astype(str) + "!"}, {"Unnamed: 3": np.nan}]
)
def test_a_column_that_is_no_regressor_is_named(extra):
    (name,) = extra
    for frame in (LONG, with_price(LONG)):
        with pytest.raises(ValueError, match=f"'{name}'"):
            by_shop(target_col="sales").fit(frame.assign(**extra))


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%Y%m"])
def test_blank_rows_are_dropped(form):
    text = LONG.assign(month=LONG["month"].dt.strftime(form)).to_csv(index=False)
    frame = pd.read_csv(io.StringIO(text + ",,\n,,\n"))
    panel = by_shop(time_col="month").fit(frame)
    assert_allclose(panel.forecast(2)["mean"], MEANS)
    assert np.flatnonzero(np.isnan(panel.predict_one_step(frame))).tolist() == [240, 241]


def test_an_index_of_years_must_rise_within_each_series():
    frame = LONG.drop(columns="month").set_axis(np.tile(np.arange(1960, 2020), 4))
    wide = WIDE.set_axis(np.arange(1960, 2020))
    for panel, data in ((by_shop(), frame), (PanelForecaster(ARIMA()), wide)):
        assert_array_equal(panel.fit(data).forecast(2)["mean"], MEANS)
        with pytest.raises(ValueError, match="does not rise"):
            panel.fit(data[::-1])
