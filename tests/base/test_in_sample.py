"""`in_sample` against the Kalman smoother of statsmodels and against dense algebra."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import NotFittedError
from statsmodels.tsa.statespace.sarimax import SARIMAX

from sk_arma import ARIMA, AveragedARIMA

from support.catalogue import UNIVARIATE
from support.diffuse import differences_of, event_column, krige
from support.oracles import simulate

N, GAPS = 120, [0, 1, 30, 60, 61, 62, 119]
IS_GAP = np.isin(np.arange(N), GAPS)
WHOLE = 50 + simulate([0.5, -0.3], [], N)
Y = np.where(IS_GAP, np.nan, WHOLE)
MONTHS = pd.date_range("2010-01-01", periods=N, freq="MS")


def smoothed(model, u):
    """Return the one-step predictions and the smoothed values of stationary errors."""
    ar, ma = model.process_.ar, model.process_.ma
    oracle = SARIMAX(u, order=(len(ar), 0, len(ma)), tolerance=0)
    result = oracle.smooth(np.r_[ar, ma, 1.0], cov_type="none")
    return result.fittedvalues, result.smoother_results.smoothed_forecasts[0]


@pytest.mark.parametrize("cls", UNIVARIATE)
def test_every_forecaster_reports_its_training_span(cls):
    with pytest.raises(NotFittedError):
        cls().in_sample()
    model = cls().fit(pd.Series(Y, MONTHS))
    table = model.in_sample()
    assert table.columns.tolist() == ["actual", "predicted", "residual", "filled", "cleaned"]
    assert table.index.equals(MONTHS)
    assert_array_equal(table["actual"], Y)
    assert_allclose(table["residual"], Y - table["predicted"])
    assert_array_equal(table["filled"][~IS_GAP], Y[~IS_GAP])
    assert np.isfinite(table[["filled", "cleaned"]]).all(axis=None)
    if cls is not AveragedARIMA:
        predicted, filled = smoothed(model, Y - model.mean_)
        assert_allclose(table["predicted"], model.mean_ + predicted, atol=1e-7)
        assert_allclose(table["filled"], model.mean_ + filled, atol=1e-7)
        assert_array_equal(table["cleaned"], table["filled"])
    table.iloc[:] = 0.0
    assert_array_equal(model.in_sample()["actual"], Y)


def test_an_average_fills_with_the_weighted_values_of_its_members():
    model, expected = AveragedARIMA(max_p=2, max_q=1, outliers=None).fit(Y), 0.0
    for member, weight in zip(model.estimators_, model.weights_, strict=True):
        there, back = (np.log, np.exp) if member.boxcox_ == 0 else (np.asarray, np.asarray)
        level = member.mean_ + member.drift_ * np.arange(1, N + 1)
        process = member.process_.ar, member.process_.ma, differences_of(member)
        expected += weight * back(level[GAPS] + krige(*process, there(Y) - level)[0])
    assert_allclose(model.in_sample()["filled"][GAPS], expected, rtol=1e-7)


def test_differences_leave_the_first_predictions_unknown_but_fill_every_gap():
    y = np.where(IS_GAP, np.nan, np.cumsum(WHOLE - 49))
    model = ARIMA((1, 1, 0), (1, 1, 0, 4)).fit(y)
    table = model.in_sample()
    assert table.index.equals(pd.RangeIndex(N))
    assert np.flatnonzero(table["predicted"].isna()).tolist() == list(range(2 + 5))
    expected = krige(model.process_.ar, [], differences_of(model), y)[0]
    assert_allclose(table["filled"][GAPS], expected, atol=1e-6)


@pytest.mark.parametrize("power", [None, 0.0])
def test_cleaning_removes_the_events_and_keeps_the_regressors(power):
    events, x = [("spike", 10), ("decay", 58), ("shift", 90)], np.cos(np.arange(N))
    dummies = np.column_stack([event_column(*event, N) for event in events])
    y = Y + dummies @ [9, 8, -7] + 3 * x
    y[40:45] = 5.0
    model = ARIMA((2, 0, 0), boxcox=power, outliers=[*events, ("episode", (40, 44))])
    table = model.fit(x[:, None], y).in_sample()

    there, back = (np.asarray, np.asarray) if power is None else (np.log, np.exp)
    effects = dummies @ model.outliers_.query("kind != 'episode'")["effect"].to_numpy()
    level = model.mean_ + model.coef_ * x
    u = there(y) - level - effects
    u[40:45] = np.nan
    predicted, filled = smoothed(model, u)
    medians = back(level + effects + predicted)
    if power is None:
        assert_allclose(table["predicted"], medians)
    else:  # lognormal means, one step after two known values
        assert_allclose(table["predicted"][5:10], medians[5:10] * np.exp(model.sigma2_ / 2))
    assert_allclose(table["filled"], np.where(IS_GAP, back(level + effects + filled), y))
    assert_allclose(table["cleaned"], back(level + filled))
    assert_array_equal(table["cleaned"][2:10], y[2:10])


def test_an_absent_date_gets_a_row_with_its_regressors_interpolated():
    X = pd.DataFrame({"line": np.arange(1.0, N + 1), "dummy": np.arange(N) % 2.0}, MONTHS)
    y = WHOLE + X @ [2.0, 5.0]
    model = ARIMA((0, 0, 0)).fit(X.drop(MONTHS[30]), y.drop(MONTHS[30]))
    row = model.in_sample().loc[MONTHS[30]]
    assert np.isnan(row["actual"])
    assert row["filled"] == pytest.approx(model.mean_ + 31 * model.coef_[0])


def test_later_values_join_the_span_and_revise_a_last_gap():
    model = ARIMA((2, 0, 0)).fit(Y[:62]).update(Y[62:])
    assert_allclose(model.in_sample()["filled"], model.mean_ + smoothed(model, Y - model.mean_)[1])
