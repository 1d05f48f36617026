"""The plainest call gives the right forecast: nothing is declared to any model here."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from sk_arma import (
    ARIMA,
    AutoARIMA,
    AveragedARIMA,
    HannanRissanenARMA,
    InformationCriterionSelector,
)
from sk_arma.datasets import load_airline

from support.seasonal import dated

AIR = load_airline()
both = pytest.mark.parametrize("cls", [AutoARIMA, AveragedARIMA])


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def growth(n, seed=0):
    """Return a seasonal growth without its noise, and with it."""
    t = np.arange(n)
    clean = 20 * 1.025**t * (1 + 0.5 * np.sin(2 * np.pi * t / 12))
    return clean, clean * np.exp(0.05 * noise(n, seed))


@pytest.mark.parametrize("cls", [AutoARIMA, AveragedARIMA, InformationCriterionSelector])
def test_the_season_comes_from_the_dates(cls):
    model = cls().fit(AIR[:-12])
    assert model.seasonal_order_[3] == 12
    assert np.abs(model.forecast(12).median - AIR[-12:]).mean() < 20  # last year's values have 48


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
def test_a_selector_has_no_season_without_dates_or_without_room_for_one():
    def season(y, **options):
        chosen = InformationCriterionSelector(**options).fit(y).estimator_
        return getattr(chosen, "seasonal_order_", (0, 0, 0, 0))

    assert season(AIR.to_numpy()) == season(AIR, season_length=1) == (0, 0, 0, 0)
    assert season(AIR.diff(), estimator=HannanRissanenARMA()) == (0, 0, 0, 0)
    assert season(AIR, estimator=ARIMA(seasonal_order=(0, 1, 0, 6))) == (0, 1, 0, 6)
    assert season(AIR.to_numpy(), season_length="auto")[3] == 12


@both
def test_a_published_file_is_forecast_with_its_week(cls, extra_data):
    flights = extra_data("as_published/uk_daily_flights")
    model = cls().fit(flights[:-28])
    forecast = model.forecast(28)
    assert 7 in model.season_lengths_
    assert forecast.index[0] == pd.to_datetime(flights["Date"].iloc[-28], dayfirst=True)
    usual = np.median(flights.iloc[-28 - 20 * 7 : -28, 1].to_numpy().reshape(-1, 7), axis=0)
    assert np.corrcoef(forecast.mean.reshape(-1, 7).mean(axis=0), usual)[0, 1] > 0.9


@both
def test_a_frame_as_read_from_a_file_needs_no_more(cls):
    frame = pd.read_csv(io.StringIO(AIR.to_csv()))
    assert_allclose(cls().fit(frame).predict(12), cls().fit(AIR).predict(12))


@both
@pytest.mark.parametrize("place", [-1, -3, -14])
def test_one_typo_does_not_move_the_forecast(cls, place):
    y = AIR.astype(float)
    y.iloc[place] *= 10
    assert_allclose(cls().fit(y).predict(12), cls().fit(AIR).predict(12), rtol=0.06)


def test_one_model_allows_that_a_last_spike_may_be_a_shift():
    walk = 1000 + np.cumsum(noise(100))
    last, earlier = (
        AutoARIMA().fit(np.r_[walk, end]).forecast(1)
        for end in ([walk[-1], walk[-1] + 7], [walk[-1] + 7, walk[-1]])
    )
    assert_allclose([last.mean, earlier.mean], walk[-1], atol=1)
    assert last.upper[0] - walk[-1] > 5 > earlier.upper[0] - walk[-1]


def test_a_short_series_has_limits_of_its_own_size():
    forecast = AveragedARIMA().fit(dated(np.array([32.0, 36, 32, 54, 44]), "MS")).forecast(24)
    assert 54 < forecast.upper.max() < 500
    assert forecast.mean.max() < 70


@pytest.mark.parametrize(
    "model", [AveragedARIMA(), AutoARIMA(boxcox=0), ARIMA((0, 1, 0), boxcox=0)], ids=repr
)
def test_no_limit_or_path_of_a_short_log_walk_explodes(model):
    for seed in range(30):
        y = np.exp(0.3 * np.cumsum(noise(5 + seed % 4, seed)))
        forecast = model.fit(y).forecast(24)
        size = max(y.max(), forecast.median.max())
        assert forecast.upper.max() < 100 * size
        assert model.sample(24, n_paths=2000, random_state=0).mean() < 10 * size


@pytest.mark.parametrize("value", [0.0, -3.0])
@pytest.mark.parametrize("places", [[10], [3, 4], [10, 30, 47]], ids=str)
def test_a_few_values_outside_the_log_scale_do_not_lose_it(places, value):
    errors = []
    for seed in range(5):
        clean, y = growth(108, seed)
        y[places] = value
        errors.append(np.abs(AveragedARIMA().fit(dated(y[:96], "MS")).predict(12) / clean[96:] - 1))
    assert np.mean(errors) < 0.04  # the data's own scale has 0.15


@pytest.mark.parametrize("strays", [[], [10]], ids=str)
def test_a_season_that_grows_with_the_level_is_found(strays):
    for seed in range(10):
        y = growth(96, seed)[1]
        y[strays] = 0
        assert AveragedARIMA().fit(dated(y, "MS")).season_lengths_ == (12,)


def test_zeros_that_come_with_the_season_or_end_the_series_are_no_strays():
    y = growth(96)[1]
    closed = AveragedARIMA().fit(dated(y * (np.arange(96) % 12 > 0), "MS"))
    assert closed.predict(1)[0] < 0.2 * y[-1]
    ended = AveragedARIMA().fit(dated(np.r_[y, 0, 0, 0], "MS"))
    assert ended.members_["boxcox"].isna().all()


def test_the_zeros_of_small_counts_are_no_strays():
    for seed in range(10):
        counts = np.random.default_rng(seed).poisson(3.5, 80)
        assert 0 not in counts[AveragedARIMA().fit(counts).outliers_["start"]]


def test_promoted_sales_that_fall_survive_a_zero():
    rng, t = np.random.default_rng(0), np.arange(116)
    x = rng.random(116) < 0.2
    expected = 200 * 0.975**t * (1 + 3 * x)
    y = dated(np.where(t == 10, 0.0, rng.poisson(expected)), "W")
    X = pd.DataFrame({"promoted": x}, y.index)
    assert_allclose(
        AveragedARIMA().fit(X[:104], y[:104]).predict(X[104:]), expected[104:], rtol=0.2
    )


@both
@pytest.mark.parametrize(("before", "after"), [(5, 4), (4, 4), (3, 6), (8, 4)])
def test_a_step_in_a_short_series_is_no_trend(cls, before, after):
    step = np.repeat([50, 80], [before, after])
    series = (dated(step + 2 * noise(len(step), seed), "MS") for seed in range(20))
    assert sum(abs(cls().fit(y).predict(12)[-1] - 80) < 8 for y in series) >= 16


@pytest.mark.parametrize("last", [33, 34, 35])
def test_a_rare_large_sale_is_no_new_level(last):
    y = np.zeros(36)
    y[[10, last]] = 3, 50
    assert 1 < AveragedARIMA().fit(dated(y, "MS")).predict(12).mean() < 3  # the mean is 1.5


def test_slow_sales_lean_towards_their_recent_level():
    early, late = (np.isin(np.arange(48), places) * 2.0 for places in ([2, 9, 14], [33, 38, 45]))
    models = [AveragedARIMA().fit(y + (np.arange(48) == 24)) for y in (early, late)]
    assert [model.order_[1] for model in models] == [0, 0]
    assert models[0].predict(1)[0] < 0.8 * 7 / 48 < 1.2 * 7 / 48 < models[1].predict(1)[0]


def test_the_summary_is_of_a_member_that_counts():
    model = AveragedARIMA().fit(dated(growth(120)[1], "MS"))
    weights = [
        weight
        for member, weight in zip(model.estimators_, model.weights_, strict=True)
        if member.params_.equals(model.params_)
    ]
    assert weights[0] > 0.5 * model.weights_.max()
    assert model.summary().tables["Coefficients"]["estimate"].tolist() == model.params_.tolist()
    assert model.summary().facts["Box-Cox power"] == 0


def test_short_undated_series_are_seldom_given_a_season():
    found = [AutoARIMA().fit(100 + noise(60, seed)).season_lengths_ for seed in range(300)]
    assert np.mean([bool(each) for each in found]) < 0.035


def test_negative_values_rule_out_a_positive_power_too():
    y = np.random.default_rng(0).poisson(2, 40) - 1.0
    assert AveragedARIMA(boxcox=0.5).fit(y).members_["boxcox"].isna().all()


def test_a_series_that_holds_nothing_but_events_has_a_summary():
    model = AveragedARIMA().fit([5.0, 5, 5, 5, -2, 40])
    assert np.isfinite(model.summary().tables["Coefficients"]["std_error"]).all()
