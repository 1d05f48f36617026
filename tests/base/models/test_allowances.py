"""Forecasts that allow for the error in the estimates, against textbook prediction intervals."""

import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.exceptions import NotFittedError

from sk_arma import ARARMA, ARIMA, VAR, AutoARIMA, AveragedARIMA, SubsetARMA
from sk_arma.exceptions import DegenerateSeriesWarning

from support.catalogue import UNIVARIATE
from support.diffuse import event_column, student_forecast, student_limits
from support.oracles import simulate

N, AHEAD = 20, 5
NOISE = simulate(n=N)
X = np.random.default_rng(1).normal(size=(N + AHEAD, 2))
STEPS = np.arange(1, AHEAD + 1)
LONG = 50 + simulate([0.5, -0.3], [], 120)


def limits(model, *future, level=0.95):
    forecast = model.forecast(*future, level=level)
    return np.array([forecast.lower, forecast.upper])


@pytest.mark.parametrize("level", [0.5, 0.95, 0.9999])
def test_a_mean_gives_students_prediction_interval(level):
    y = 10 + NOISE
    model, spread = ARIMA((0, 0, 0)).fit(y), y.std(ddof=1) * np.sqrt(1 + 1 / N)
    expected = student_limits(y.mean(), spread, N - 1, level)
    assert_allclose(limits(model, 1, level=level)[:, 0], expected)
    std = model.forecast(1).std
    assert_allclose(std, stats.t.std(N - 1, scale=spread))
    in_logs = ARIMA((0, 0, 0), boxcox=0).fit(np.exp(y / 10))
    assert_allclose(limits(in_logs, 1, level=level)[:, 0], np.exp(expected / 10))


def test_a_drift_widens_with_the_square_of_the_horizon():
    y = np.cumsum(2 + NOISE)
    changes = np.diff(y)
    spread = changes.std(ddof=1) * np.sqrt(STEPS * (1 + STEPS / (N - 1)))
    expected = student_limits(y[-1] + STEPS * changes.mean(), spread, N - 2)
    assert_allclose(limits(ARIMA((0, 1, 0), trend="drift").fit(y), AHEAD), expected)


def test_only_an_automatic_choice_doubts_that_there_is_no_drift():
    y = np.r_[0, np.cumsum(NOISE - NOISE.mean())]
    spread = NOISE.std() * np.sqrt(STEPS)
    assert_allclose(limits(ARIMA((0, 1, 0)).fit(y), AHEAD), student_limits(y[-1], spread, N))
    chosen = AutoARIMA(d=1, max_p=0, max_q=0, nonnegative=False).fit(y)
    # Two choices were made, and an AR coefficient of 7 / n may have been missed.
    responses = np.cumsum((7 / N) ** np.arange(AHEAD))
    variances = np.cumsum(responses**2) * (1 + STEPS / N) * (1 + 2 / N)
    assert_allclose(limits(chosen, AHEAD), student_limits(y[-1], NOISE.std() * variances**0.5, N))


def test_each_choice_widens_the_next_step_as_a_lag_does():
    chosen = AutoARIMA(d=0, max_p=1, max_q=1).fit(LONG)
    widths = [np.diff(limits(model, 1), axis=0) for model in (chosen, chosen.estimator_)]
    assert_allclose(widths[0], widths[1] * np.sqrt(1 + 4 / len(LONG)))


@pytest.mark.parametrize("units", [[1.0, 1.0], [1e-4, 1e7]], ids=str)
@pytest.mark.parametrize("gaps", [[], [0, 7, N - 1]], ids=["whole", "gaps"])
def test_a_regression_gives_the_interval_of_least_squares(gaps, units):
    events = [("spike", 4), ("shift", 15), ("decay", 17)]
    dummies = [event_column(*event, N + AHEAD) for event in events]
    design = np.column_stack([np.ones(N + AHEAD), np.arange(N + AHEAD), X, *dummies])
    y = design[:N] @ [5, 0.3, 2, -1, 9, 6, 4] + NOISE
    y[gaps] = np.nan
    model = ARIMA((0, 0, 0), trend="drift", outliers=events).fit(X[:N] * units, y)
    expected = sm.OLS(y, design[:N], missing="drop").fit().get_prediction(design[N:])
    assert_allclose(limits(model, X[N:] * units), expected.conf_int(obs=True).T, rtol=1e-6)


def test_a_fixed_value_has_no_error():
    model = ARIMA(fixed={"ar": [0.5], "mean": 0.0}).fit(NOISE)
    spread = np.sqrt(model.sigma2_ * np.cumsum(0.25 ** (STEPS - 1)))
    assert_allclose(limits(model, AHEAD), student_limits(0.5**STEPS * NOISE[-1], spread, N))


def test_later_values_do_not_sharpen_the_estimates():
    model = ARIMA((0, 0, 0)).fit(NOISE[:10])
    expected = student_limits(NOISE[:10].mean(), NOISE[:10].std(ddof=1) * np.sqrt(1.1), 9)
    assert_allclose(limits(model, 1)[:, 0], expected)
    assert_allclose(limits(model.update(NOISE[10:]), 1)[:, 0], expected)


def test_a_forecast_starts_from_the_latest_value():
    y = np.cumsum(2 + NOISE)
    model = ARIMA((0, 1, 0), trend="drift").fit(y[:10])
    before = limits(model, AHEAD)
    assert_allclose(limits(model.update(y[10:]), AHEAD), before + y[-1] - y[9])


@pytest.mark.parametrize("cls", [cls for cls in UNIVARIATE if cls is not AveragedARIMA])
def test_every_forecaster_has_the_error_of_the_best_unbiased_predictor(cls):
    with pytest.raises(NotFittedError):
        limits(cls(), AHEAD)
    model = cls().fit(LONG)
    plain = model.forecast(AHEAD, parameter_uncertainty=False)
    n_lags, ones = np.count_nonzero(model.params_.drop("mean")), np.ones((len(LONG) + AHEAD, 1))
    n_choices = 4 if cls in (AutoARIMA, ARARMA, SubsetARMA) else 2 * hasattr(model, "ranking_")
    spread, df = student_forecast(model, LONG, AHEAD, ones, n_lags, 1, n_choices)
    expected = student_limits(plain.mean, spread, df)
    for each in (model, pickle.loads(pickle.dumps(model))):
        lower, upper = limits(each, AHEAD)
        assert_allclose([lower[0], upper[0]], expected[:, 0], rtol=1e-9)
        # Further ahead, the lags' errors compound.
        assert_allclose(upper + lower, 2 * plain.mean)
        assert (upper > expected[1] - 1e-9).all()
        assert (upper - lower < 1.1 * (expected[1] - expected[0])).all()
    assert_array_equal(model.forecast(AHEAD, parameter_uncertainty=False).upper, plain.upper)


def test_seasons_differences_gaps_and_regressors_together():
    y, x = np.cumsum(LONG[:60] - 49), np.cos(np.arange(60 + AHEAD))[:, None]
    y[[0, 20, 21, 58]] = np.nan
    lags = {"ar": [0.8], "seasonal_ar": [-0.4]}
    model = ARIMA((1, 0, 0), (1, 1, 0, 4), trend="drift", fixed=lags).fit(x[:60], y)
    spread, df = student_forecast(model, y, AHEAD, np.c_[np.arange(60 + AHEAD), x], 0, 2)
    assert_allclose(limits(model, x[60:]), student_limits(model.predict(x[60:]), spread, df))


def test_the_average_always_allows_for_it():
    model = AveragedARIMA(max_p=1, max_q=1).fit(10 + NOISE)
    plain = model.forecast(AHEAD, parameter_uncertainty=False)
    assert_array_equal(limits(model, AHEAD), [plain.lower, plain.upper])


def test_two_values_give_a_finite_error_and_an_exact_fit_gives_none():
    forecast = ARIMA((0, 0, 0)).fit([1.0, 3.0]).forecast(1)
    assert_allclose(forecast.std, stats.t.std(3, scale=np.sqrt(2 * 1.5)))
    with pytest.warns(DegenerateSeriesWarning):
        constant = ARIMA().fit(np.full(N, 42.0))
    assert_allclose(limits(constant, AHEAD), 42.0)


def test_several_series_without_lags_get_students_interval_each():
    expected = student_limits(X.mean(axis=0), X.std(axis=0, ddof=1) * np.sqrt(26 / 25), 24)
    model = VAR(0).fit(X)
    assert_allclose(limits(model, 1)[:, 0], expected)
    assert_allclose(np.diag(model.forecast(1).covariance[0]), model.forecast(1).std[0] ** 2)


def test_the_drifts_of_several_series_widen_with_the_square_of_the_horizon():
    y = np.cumsum(2 + X, axis=0)
    changes = np.diff(y, axis=0)
    spread = np.outer(np.sqrt(STEPS * (1 + STEPS / 24)), changes.std(axis=0, ddof=1))
    expected = student_limits(y[-1] + np.outer(STEPS, changes.mean(axis=0)), spread, 23)
    assert_allclose(limits(VAR(0, d=1).fit(y), AHEAD), expected)


def test_a_long_series_has_the_error_of_its_whole_length():
    y = np.cumsum(0.1 + simulate(n=30_000))
    ahead, changes = np.arange(1, 50_001), np.diff(y)
    known, uncertain = (
        ARIMA((0, 1, 0), trend="drift").fit(y).forecast(len(ahead), parameter_uncertainty=flag).std
        for flag in (False, True)
    )
    assert_allclose(uncertain / known, np.sqrt(1 + ahead / len(changes)), rtol=1e-3)


def test_the_flag_is_checked():
    with pytest.raises((TypeError, ValueError), match="parameter_uncertainty must be"):
        ARIMA().fit(NOISE).forecast(1, parameter_uncertainty="yes")
