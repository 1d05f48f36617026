"""The names of the user's series are drawn as they are written."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from sk_arma import ARIMA, VAR, PanelForecaster, plot

NAME = "US$ sales__net, in $"  # which matplotlib would refuse as a formula
FRAME = pd.DataFrame(np.random.default_rng(0).standard_normal((60, 2)), columns=[NAME, "other"])
FRAME.index = pd.date_range("2020-01-01", periods=60, name="day")
LONG = FRAME.reset_index().melt("day", var_name="shop", value_name="units")
PANEL = PanelForecaster(ARIMA(), id_col="shop", time_col="day", target_col="units")
DRAWINGS = {
    "forecast": lambda: plot.ForecastDisplay.from_estimator(ARIMA().fit(FRAME[NAME]), 3),
    "ccf": lambda: plot.CrossCorrelationDisplay.from_series(FRAME[NAME], FRAME["other"]),
    "shocks": lambda: plot.ImpulseResponseDisplay.from_estimator(VAR(1).fit(FRAME), level=None),
    "backtest": lambda: plot.BacktestDisplay.from_estimator(PANEL, LONG, initial=57, series=NAME),
}


@pytest.mark.parametrize("draw", DRAWINGS.values(), ids=DRAWINGS)
def test_dollar_signs_do_not_start_a_formula(draw):
    figure = draw().figure_
    figure.canvas.draw()
    plt.close(figure)
    assert any(NAME in ax.get_xlabel() + ax.get_ylabel() for ax in figure.axes)
