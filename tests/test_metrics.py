import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.metrics import mean_absolute_percentage_error, mean_pinball_loss
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit, cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import sk_arma
from sk_arma import ARIMA
from sk_arma.metrics import interval_coverage, interval_score, make_forecast_scorer, mase, smape
from sk_arma.model_selection import backtest

from support.conditioning import arma_series, rolling

Y = arma_series(100)
X = np.random.default_rng(1).normal(size=(100, 2))
DATED = pd.Series(Y, pd.date_range("2024", periods=100))


@pytest.mark.parametrize("horizon", [1, 3])
def test_scorers_against_dense_algebra(horizon):
    y = Y.copy()
    y[[20, 88]] = np.nan
    model = ARIMA(order=(1, 0, 1)).fit(y[:80])
    steps = np.setdiff1d(np.arange(79 + horizon, 100), 88)
    mean, std = rolling(model, y, steps, horizon)
    errors = np.abs(y[steps] - mean)
    expected = {
        "mse": -np.mean(errors**2),
        "rmse": -np.sqrt(np.mean(errors**2)),
        "mae": -errors.mean(),
        "mase": -errors.mean() / pd.Series(y[:80]).diff(4).abs().mean(),
        "smape": -np.mean(200 * errors / (y[steps] + mean)),
        "log_likelihood": stats.norm.logpdf(y[steps], mean, std).mean(),
    }
    for metric, value in expected.items():
        scorer = make_forecast_scorer(metric, horizon, season_length=4, parameter_uncertainty=False)
        assert scorer(model, y[80:]) == pytest.approx(value, rel=1e-8), metric


def test_a_gap_counts_towards_the_horizon():
    model = ARIMA().fit(DATED[:80])
    error = Y[82] - model.predict(3)[2]
    assert make_forecast_scorer("mae", 3)(model, DATED[82:83]) == pytest.approx(-abs(error))


def test_several_series_give_the_mean_of_their_scores():
    both = np.column_stack([Y, 10 * arma_series(100, seed=3)])
    model = sk_arma.VAR(order=1).fit(both[:80])
    errors = np.abs(both[80:] - model.predict_one_step(both[80:])).mean(axis=0)
    expected = np.mean(errors / np.abs(np.diff(both[:80], axis=0)).mean(axis=0))
    assert make_forecast_scorer("mase")(model, both[80:]) == pytest.approx(-expected)


def test_a_scorer_sees_through_pipelines_and_searches():
    scorer, y = make_forecast_scorer("mse", 2), Y + X[:, 0]
    expected = scorer(ARIMA().fit(X[:80], y[:80]), X[80:], y[80:])

    def search(inner):
        return GridSearchCV(inner, {}, cv=TimeSeriesSplit(2), scoring=scorer, error_score="raise")

    pipe = make_pipeline(StandardScaler(), "passthrough", ARIMA())
    for outer in (
        pipe,
        search(pipe),
        make_pipeline(StandardScaler(), search(make_pipeline(ARIMA()))),
    ):
        for fitted in (outer.fit(X[:80], y[:80]), FrozenEstimator(outer)):
            assert scorer(fitted, X[80:], y[80:]) == pytest.approx(expected, rel=1e-5)


def test_several_scorers_on_a_bare_series_in_folds_of_one_value():
    scoring = {name: make_forecast_scorer(name) for name in ("mse", "mae")}
    cv = TimeSeriesSplit(3, test_size=1)
    result = cross_validate(ARIMA(), DATED, cv=cv, scoring=scoring, error_score="raise")
    errors = np.array([Y[t] - ARIMA().fit(Y[:t]).predict(1)[0] for t in (97, 98, 99)])
    np.testing.assert_allclose(result["test_mse"], -(errors**2))
    np.testing.assert_allclose(result["test_mae"], -np.abs(errors))


def test_a_scorer_is_saved_by_its_public_name():
    saved = pickle.dumps(make_forecast_scorer("mase", 2, season_length=12))
    assert b"_Scorer" not in saved
    assert repr(pickle.loads(saved)) == "make_forecast_scorer('mase', horizon=2, season_length=12)"


def test_measures_by_hand():
    truth, guess = [10, np.nan, 20, 0], [12, np.nan, 15, 0]
    assert mase(truth, guess, y_train=[1, 9, 3, 5], season_length=2) == pytest.approx(7 / 3 / 3)
    assert smape(truth, guess) == pytest.approx((400 / 22 + 1000 / 35) / 3)
    lower, upper = [10, 0, 21, -3], [11, 1, 25, -2]
    assert interval_coverage(truth, lower, upper) == pytest.approx(1 / 3)
    assert interval_score(truth, lower, upper, level=0.8) == pytest.approx((6 + 10 * 3) / 3)


def test_mase_does_not_close_up_absent_dates():
    train = pd.Series([0, 1, 2, 50, 51.0], DATED.index[[0, 1, 2, 4, 5]])
    assert mase([3], [1], y_train=train) == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: make_forecast_scorer("r2"), "one of 'mse'"),
        (lambda: make_forecast_scorer("mse", 0), "horizon"),
        (lambda: make_forecast_scorer("mse", 9)(ARIMA().fit(Y), Y[:5]), "longer folds"),
        (lambda: make_forecast_scorer("mse")(Ridge().fit(X, Y), X, Y), "found Ridge"),
        (lambda: make_forecast_scorer("mse")(GridSearchCV(ARIMA(), {}), Y), "not fitted"),
        (
            lambda: make_forecast_scorer("mse")(GridSearchCV(ARIMA(), {}, refit=False).fit(Y), Y),
            "refit=True",
        ),
        (lambda: mase([1], [2], y_train=[3, 3, 3]), "undefined"),
        (lambda: mase([1], [2], y_train=[3, 4], season_length=12), "undefined"),
        (lambda: mase([1], [2], y_train=X), "2 series"),
        (lambda: smape([1, 2], [1]), "one value for each"),
        (lambda: smape([1, 2], [1, np.nan]), "NaN at position 1"),
        (lambda: smape([], []), "observed values"),
        (lambda: interval_score([1], [2], [0]), "above upper"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def pinball(actual, quantiles, probabilities):
    pairs = zip(quantiles, probabilities, strict=True)
    return np.mean([mean_pinball_loss(actual, values, alpha=p) for values, p in pairs])


@pytest.mark.parametrize("horizon", [1, 3])
def test_quantile_scorers_and_mape_against_dense_algebra(horizon):
    y = Y - Y.mean()  # of both signs
    y[[20, 88]] = np.nan
    model = ARIMA(order=(1, 0, 1)).fit(y[:80])
    steps = np.setdiff1d(np.arange(79 + horizon, 100), 88)
    mean, std = rolling(model, y, steps, horizon)
    actual, normal, deciles = y[steps], stats.norm(mean, std), np.arange(1, 10) / 10
    for metric, options, loss in [
        ("mape", {}, mean_absolute_percentage_error(actual, mean)),
        ("pinball", {}, pinball(actual, map(normal.ppf, deciles), deciles)),
        ("pinball", {"quantiles": 0.9}, pinball(actual, [normal.ppf(0.9)], [0.9])),
        ("interval_score", {}, interval_score(actual, *normal.interval(0.95))),
        (
            "interval_score",
            {"level": 0.5},
            interval_score(actual, *normal.interval(0.5), level=0.5),
        ),
    ]:
        scorer = pickle.loads(
            pickle.dumps(
                make_forecast_scorer(metric, horizon, parameter_uncertainty=False, **options)
            )
        )
        assert scorer(model, y[80:]) == pytest.approx(-loss, rel=1e-8), scorer


@pytest.mark.parametrize("horizon", [1, 2])
@pytest.mark.parametrize(
    ("model", "data"),
    [
        (ARIMA(boxcox=0), [np.exp(Y)]),
        (sk_arma.AveragedARIMA(), [np.exp(Y / 2)]),
        (sk_arma.VAR(1), [X]),
        (make_pipeline(StandardScaler(), ARIMA()), [X, Y]),
    ],
    ids=["boxcox", "mixture", "multivariate", "pipeline"],
)
def test_quantile_scorers_judge_the_intervals_of_a_backtest(model, data, horizon):
    table = backtest(model, *data, horizon=horizon, initial=90, refit=False, level=0.8)
    actual, median, *ends = table[table["horizon"] == horizon][
        ["actual", "median", "lower", "upper"]
    ].T.to_numpy()
    model.fit(*(part[:90] for part in data))
    for metric, loss in {
        "mape": mean_absolute_percentage_error(actual, median),
        "pinball": pinball(actual, ends, [0.1, 0.9]),
        "interval_score": interval_score(actual, *ends, level=0.8),
    }.items():
        scorer = make_forecast_scorer(metric, horizon, level=0.8, quantiles=[0.1, 0.9])
        assert scorer(model, *(part[90:] for part in data)) == pytest.approx(-loss), metric


@pytest.mark.parametrize("metric", ["mape", "pinball", "interval_score"])
def test_a_panel_averages_the_losses_of_its_series(metric):
    scorer, panel = make_forecast_scorer(metric, 2), sk_arma.PanelForecaster(ARIMA()).fit(X[:80])
    alone = [scorer(ARIMA().fit(y[:80]), y[80:]) for y in X.T]
    assert scorer(panel, X[80:]) == pytest.approx(np.mean(alone))


def test_mape_refuses_a_zero_only_where_it_is_scored():
    model, test = ARIMA().fit(Y), [0.0, 1.0, 2.0]
    with pytest.raises(ValueError, match=r'position 0 is zero\. Score with "mase"'):
        make_forecast_scorer("mape")(model, test)
    assert np.isfinite(make_forecast_scorer("mape", 2)(model, test))


@pytest.mark.parametrize("metric", ["pinball", "interval_score"])
def test_an_infinite_quantile_scores_worst(metric):
    y = np.exp(2 * X[:, 0])
    model = ARIMA((0, 0, 0), boxcox=-1).fit(y[:80])
    assert np.isinf(model.predict_quantiles(1, 0.9, parameter_uncertainty=False)).all()
    assert make_forecast_scorer(metric, parameter_uncertainty=False)(model, y[80:]) == -np.inf


def test_the_options_of_a_scorer_are_checked_and_shown():
    with pytest.raises(ValueError, match="level must be a fraction"):
        make_forecast_scorer("interval_score", level=95)
    with pytest.raises(ValueError, match="quantiles is empty"):
        make_forecast_scorer("pinball", quantiles=[])
    shown = "make_forecast_scorer('pinball', horizon=1, quantiles=(0.5, 0.9))"
    assert repr(make_forecast_scorer("pinball", quantiles=[0.5, 0.9])) == shown


def test_a_scorer_saved_without_level_and_quantiles():
    scorer = pickle.loads(
        b"csk_arma.metrics\nmake_forecast_scorer\np0\n(Vmase\np1\nI3\ntp2\nRp3\n(dp4\nVmetric\np5\n"
        b"g1\nsVhorizon\np6\nI3\nsVseason_length\np7\nI4\nsb."
    )
    assert repr(scorer) == "make_forecast_scorer('mase', horizon=3, season_length=4)"
    model = ARIMA().fit(Y[:80])
    assert scorer(model, Y[80:]) == make_forecast_scorer("mase", 3, season_length=4)(model, Y[80:])
