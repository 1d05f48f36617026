import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

import sk_arma
from sk_arma import ARIMA
from sk_arma.model_selection import backtest
from sk_arma.plot import BacktestDisplay

from support.conditioning import arma_series

Y = pd.Series(arma_series(60), pd.period_range("2000", periods=60, freq="M"))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_the_panels_show_the_backtest():
    display = BacktestDisplay.from_estimator(
        ARIMA(), Y, horizon=5, initial=45, refit=False, level=0.5
    )
    paths, errors, coverage = display.axes_.flat
    table = {name: column.to_numpy().reshape(11, 5) for name, column in display.results.items()}
    assert_array_equal(paths.lines[0].get_ydata(), Y[45:])
    assert_array_equal([line.get_ydata() for line in paths.lines[1:]], table["mean"][::5])
    assert_allclose(errors.lines[0].get_ydata(), np.sqrt((table["error"] ** 2).mean(axis=0)))
    assert_allclose(errors.lines[1].get_ydata(), np.abs(table["error"]).mean(axis=0))
    inside = np.abs(table["error"]) < 0.67449 * table["std"]
    assert_allclose(coverage.lines[0].get_ydata(), inside.mean(axis=0))


def test_one_of_several_series_on_given_axes():
    both = pd.DataFrame({"u": Y, "v": arma_series(60, seed=1)})
    results, (_, axes) = backtest(sk_arma.VAR(order=1), both, initial=55), plt.subplots(3)
    BacktestDisplay(results, series="v").plot(ax=axes)
    assert_array_equal(axes[0].lines[0].get_ydata(), both["v"][55:])
    assert len(axes[0].lines) == 2
    with pytest.raises(ValueError, match=r"one of \['u', 'v'\]"):
        BacktestDisplay(results, series="w")
    with pytest.raises(ValueError, match="frame that backtest returns"):
        BacktestDisplay(both)


def test_several_levels_have_a_band_and_a_coverage_each():
    display = BacktestDisplay.from_estimator(
        ARIMA(), Y, horizon=5, initial=45, refit=False, level=[0.5, 0.975]
    )
    paths, _, coverage = display.axes_.flat
    assert display.by_horizon.columns.tolist() == ["mae", "rmse", "coverage_50", "coverage_97.5"]
    legend = [text.get_text() for text in paths.get_legend().get_texts()]
    assert legend == ["Actual", "Forecast", "97.5%", "50%"]
    assert len(paths.collections) == 2 * 3
    deviations = (display.results["error"] / display.results["std"]).abs().to_numpy().reshape(11, 5)
    for k, (level, reach) in enumerate([(0.5, 0.67449), (0.975, 2.24140)]):
        assert_allclose(coverage.lines[2 * k].get_ydata(), (deviations < reach).mean(axis=0))
        assert_allclose(coverage.lines[2 * k + 1].get_ydata(), level)
    with pytest.raises(ValueError, match="lower and upper ends"):
        BacktestDisplay(display.results.drop(columns=["upper_50", "upper_97.5"]))


@pytest.mark.parametrize(
    ("horizon", "step", "runs"),
    [(3, 5, [3, 3, 3]), (1, 4, [1, 1, 1, 1]), (3, 3, [15]), (3, 2, [15]), (1, 1, [15])],
)
def test_no_line_joins_values_that_are_not_neighbours(horizon, step, runs):
    display = BacktestDisplay.from_estimator(ARIMA(), Y, horizon=horizon, initial=45, step=step)
    drawn = display.axes_[0, 0].lines[0].get_ydata()
    parts = np.split(drawn, np.flatnonzero(np.isnan(drawn)))
    assert [np.count_nonzero(~np.isnan(part)) for part in parts] == runs
    assert_array_equal(drawn[~np.isnan(drawn)], Y[display.results["time"].unique()])


def test_the_nominal_cover_is_marked():
    results = backtest(ARIMA(), Y, horizon=2, initial=55, level=0.8)
    assert_allclose(BacktestDisplay(results).plot().axes_[0, 2].lines[1].get_ydata(), 0.8)
    results.attrs = {}
    assert len(BacktestDisplay(results).plot().axes_[0, 2].lines) == 1
    assert_allclose(
        BacktestDisplay(results, level=0.8).plot().axes_[0, 2].lines[1].get_ydata(), 0.8
    )


def test_a_series_of_a_panel_is_picked_by_all_its_ids():
    long = pd.concat([Y.to_frame("y").assign(store=1, item=item) for item in "ab"])
    long["y"] += 10.0 * (long["item"] == "b")
    panel = sk_arma.PanelForecaster(ARIMA(), id_col=["store", "item"])
    display = BacktestDisplay.from_estimator(panel, long, initial=55, series=(1, "b"))
    assert_array_equal(display.axes_[0, 0].lines[0].get_ydata(), Y[55:] + 10)
    assert display.axes_[0, 0].get_ylabel() == "1, b"


def test_row_numbers_are_no_ids():
    results = backtest(ARIMA(), Y, initial=55).reset_index()
    assert len(BacktestDisplay(results).results) == 5


def test_a_regressor_without_intervals_is_drawn():
    pipe = make_pipeline(sk_arma.OneStepFeatures(horizon=2), Ridge())
    display = BacktestDisplay.from_estimator(pipe, Y, horizon=2, initial=54, step=2)
    assert display.by_horizon.columns.tolist() == ["mae", "rmse"]
    assert not display.axes_[0, 0].collections
