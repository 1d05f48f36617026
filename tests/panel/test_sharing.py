"""What a batch of series shares must change nothing for any one of them."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_index_equal

from sk_arma import ARIMA, PanelForecaster
from sk_arma.exceptions import PanelFailureWarning, TimeIndexWarning

from support.panels import long_frame, wide_frame

WIDE = wide_frame()


def panel(estimator):
    return PanelForecaster(estimator, id_col="shop", time_col="month")


def test_series_with_the_same_dates_share_one_reading_and_the_others_keep_their_own():
    frame = long_frame(wide_frame(16)).drop(index=[59, 70])  # s0 ends early, and s1 has a gap
    models = panel(ARIMA()).fit(frame).estimators_
    assert models["s2"]._history.axis is models["s3"]._history.axis
    for key, rows in frame.groupby("shop"):
        alone = ARIMA().fit(rows.set_index("month")["sales"]).forecast(3)
        assert_index_equal(models[key].forecast(3).index, alone.index)
        assert (models[key].predict(3) == alone.mean).all()


def test_a_doubt_about_shared_dates_is_given_for_every_series():
    days = np.random.default_rng(0).integers(1, 10**6, 60).cumsum()
    frame = long_frame(WIDE.set_axis(pd.to_datetime(days, unit="s").rename("month")))
    with pytest.warns(TimeIndexWarning, match="4 of 4 series"):
        panel(ARIMA()).fit(frame)


def test_a_repeated_date_fails_only_the_series_that_have_it():
    frame = long_frame(WIDE)
    frame.loc[[1, 61], "month"] = frame.loc[0, "month"]
    with pytest.warns(PanelFailureWarning, match="appears twice"):
        assert list(panel(ARIMA()).fit(frame).failures_) == ["s0", "s1"]


def test_a_parameter_that_can_change_is_not_shared():
    models = panel(ARIMA(fixed={"mean": 1.0})).fit(long_frame(WIDE)).estimators_
    assert models["s0"].fixed is not models["s1"].fixed


def test_a_subclass_with_its_own_fit_gets_a_dated_series():
    class Doubling(ARIMA):
        def fit(self, X=None, y=None):
            self.last_ = y.index[-1]
            return super().fit(X, 2 * y)

    model = panel(Doubling()).fit(long_frame(WIDE)).estimators_["s1"]
    assert model.last_ == WIDE.index[-1]
    assert model.mean_ == pytest.approx(2 * ARIMA().fit(WIDE["s1"]).mean_)


def test_a_subclass_with_its_own_forecast_is_asked_for_it():
    class Doubling(ARIMA):
        def forecast(self, *args, **options):
            result = super().forecast(*args, **options)
            return dataclasses.replace(result, mean=2 * result.mean)

    plain, doubled = (PanelForecaster(e).fit(WIDE).forecast(3) for e in (ARIMA(), Doubling()))
    assert np.array_equal(doubled["mean"], 2 * plain["mean"])
