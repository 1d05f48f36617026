"""Several id columns, chosen regressors, and what the summary says of each series."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from sk_arma import ARIMA, AutoARIMA, PanelForecaster
from sk_arma.datasets import load_airline
from sk_arma.panel import forecast_partition

from support.panels import long_frame, wide_frame, with_price

JOINED = with_price(long_frame(wide_frame())).sample(frac=1, random_state=0)
PAST, FUTURE = JOINED[JOINED["month"] < "2019-10"], JOINED[JOINED["month"] >= "2019-10"]
IDS = ["store", "item"]


def keyed(rows):
    number = rows["shop"].str[1].astype(int)
    return rows.assign(store=number // 2, item=np.where(number % 2, "tea", "jam"))


@pytest.mark.parametrize("levels", [[], ["item"], [*IDS, "month"]])
def test_several_ids_act_as_one(levels):
    def form(rows):
        return keyed(rows).set_index(levels) if levels else keyed(rows)

    one = PanelForecaster(ARIMA(), id_col="shop", target_col="sales").fit(PAST)
    panel = PanelForecaster(ARIMA(), id_col=IDS, feature_cols=["price"], target_col="sales")
    panel = pickle.loads(pickle.dumps(panel.fit(form(PAST))))
    expected = keyed(one.forecast(FUTURE)).drop(columns="shop")
    assert_frame_equal(panel.forecast(form(FUTURE)), expected[[*IDS, *expected.columns[:-2]]])
    assert_allclose(panel.predict(form(FUTURE)), one.predict(FUTURE))
    assert panel.estimators_[1, "jam"].aic_ == one.estimators_["s2"].aic_
    assert panel.summary().index.names == IDS
    assert panel.update(form(FUTURE)).score(form(JOINED)) == one.update(FUTURE).score(JOINED)


def test_a_partition_takes_them_too():
    rows = keyed(JOINED.assign(sales=JOINED["sales"].mask(JOINED["month"] >= "2019-10")))
    names = {"id_col": IDS, "time_col": "month", "target_col": "sales", "feature_cols": ["price"]}
    found = forecast_partition(rows, ARIMA(), 3, **names).sort_values([*IDS, "month"])
    expected = PanelForecaster(ARIMA(), **names).fit(keyed(PAST)).forecast(keyed(FUTURE))
    expected = expected.sort_values([*IDS, "month"], ignore_index=True)
    assert_frame_equal(found[expected.columns].reset_index(drop=True), expected)


def test_no_regressors_may_be_chosen():
    panel = PanelForecaster(ARIMA(), id_col="shop", target_col="sales", feature_cols=[]).fit(PAST)
    expected = PanelForecaster(ARIMA(), id_col="shop").fit(PAST.drop(columns="price"))
    assert_frame_equal(panel.forecast(3), expected.forecast(3))


@pytest.mark.parametrize(
    ("names", "rows", "message"),
    [
        ({"id_col": ["store", "town"]}, keyed(PAST), "'town' is none"),
        ({"id_col": []}, keyed(PAST), "id_col must name"),
        ({"id_col": IDS, "feature_cols": []}, keyed(PAST).replace("tea", None), "is missing at"),
        ({"id_col": "shop", "feature_cols": ["cost"]}, PAST, "feature_cols has 'cost'"),
        ({"id_col": "shop", "feature_cols": ["sales"]}, PAST, "none of them an id"),
    ],
)
def test_refusals(names, rows, message):
    with pytest.raises(ValueError, match=message):
        PanelForecaster(ARIMA(), target_col="sales", **names).fit(rows)


@pytest.mark.parametrize(("form", "start"), [(None, "2017-07-01"), ("%Y%m", "201707")])
def test_the_summary_names_the_seasons_and_events_of_each_series(form, start):
    wide = wide_frame(2, 96)
    wide["s0"] += np.resize(8 * np.sin(np.arange(12)), 96)
    wide.iloc[30, 1] += 25
    long = long_frame(wide)
    if form:
        long["month"] = long["month"].dt.strftime(form).astype(int)
    model = AutoARIMA("auto", outliers="auto")
    table = PanelForecaster(model, id_col="shop", time_col="month").fit(long).summary()
    expected = {"season_lengths": [(12,), ()], "n_events": [0, 1], "events": ["", f"spike {start}"]}
    assert_frame_equal(table[list(expected)], pd.DataFrame(expected, table.index))


@pytest.mark.parametrize(("first", "found"), [(0, (12,)), (5000, (12,)), (1610, ())])
def test_counted_steps_have_the_seasons_of_an_array_but_years_have_none(first, found):
    frame = pd.DataFrame({"series": 0, "time": first + np.arange(144), "y": load_airline().values})
    assert PanelForecaster(AutoARIMA("auto")).fit(frame).estimators_[0].season_lengths_ == found
