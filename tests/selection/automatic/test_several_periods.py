"""`season_length` as a fraction, a list or "auto", as docs/seasons.md states it."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from sk_arma import AutoARIMA, AveragedARIMA
from sk_arma._data import Training
from sk_arma.exceptions import DegenerateSeriesWarning
from sk_arma.selection.automatic._periods import settle_periods
from sk_arma.selection.automatic._preparation import Preparation
from sk_arma.selection.automatic._search import Settings
from sk_arma.selection.automatic._trials import Layout, Trials

from support.oracles import simulate
from support.seasonal import dated, hourly, pattern, wave, working_week

pytestmark = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
both = pytest.mark.parametrize("cls", [AutoARIMA, AveragedARIMA])


def error(forecast, truth):
    return np.abs(np.asarray(forecast) - truth).mean()


def two_seasons(n):
    return 50 + pattern(4, n, 4) + pattern(20, n, 3)


@pytest.mark.parametrize(
    ("given", "n", "whole", "smooth"),
    [
        (1, 100, (), ()),
        (365, 900, (365,), ()),  # a long period needs over two cycles
        (8766, 20_000, (), (8766,)),
        (52.18, 200, (), (52.18,)),
        (52.18, 60, (), ()),
        ([168, 24, 24, 1], 1000, (24, 168), ()),
        ([24, 168], 300, (24,), (168,)),
        ([24, 168], 200, (24,), ()),
        (np.array([7, 365.25]), 1000, (7,), (365.25,)),
        ([24], 6000, (24,), ()),
        ([96, 1440], 4000, (96,), (1440,)),
        ([2, 4, 8, 16], 500, (2, 4, 8), (16,)),
    ],
)
def test_which_periods_may_take_a_factor(given, n, whole, smooth):
    data = Training(np.ones(n), np.empty((n, 0)))
    assert settle_periods(given, data) == (whole, smooth)


@both
@pytest.mark.parametrize("given", [0, 1.5, -7, np.nan, np.inf, True, "weekly", [7, "auto"], None])
def test_other_values_are_refused(cls, given):
    with pytest.raises(ValueError, match="season_length must be 1 for no season"):
        cls(given).fit(simulate())


def test_too_many_periods_are_refused():
    with pytest.raises(ValueError, match="number of periods in season_length"):
        AutoARIMA(list(range(2, 11))).fit(simulate())


@both
@pytest.mark.parametrize("given", [[24, 168], "auto"])
def test_a_week_of_hours_is_forecast_to_within_its_noise(cls, given):
    model = cls(given).fit(dated(hourly(1000), "h"))
    assert model.season_lengths_ == (24, 168)
    assert error(model.predict(168), working_week(1168)[1000:]) < 4


@both
def test_a_fractional_period_keeps_its_phase_through_updates(cls):
    truth = 100 + wave(52.18, 900, 10) + wave(52.18 / 3, 900, 5)
    y = truth + simulate([0.3], n=900)
    model = cls(52.18).fit(y[:300]).update(y[300:800])
    assert model.season_lengths_ == (52.18,)
    assert error(model.predict(100), truth[800:]) < 0.5


def test_fourier_terms_are_estimated_with_the_lags_and_listed():
    y = 100 + wave(12.5, 500, 6, phase=0) + simulate([0.7], n=500)
    model = AutoARIMA(12.5, criterion="bic").fit(y)
    table = model.summary().tables["Coefficients"]
    assert [name for name in table.index if name.endswith(".12.5")] == ["cos1.12.5", "sin1.12.5"]
    assert abs(table["estimate"]["sin1.12.5"] - 6) < 3 * table["std_error"]["sin1.12.5"]


@both
def test_a_period_that_the_series_lacks_gets_no_terms(cls):
    assert cls(30.4, criterion="bic").fit(100 + simulate([0.5], n=300)).season_lengths_ == ()


@both
def test_a_seasonal_pattern_that_changes_is_followed(cls):
    new = 50 + pattern(4, 640, 4) + pattern(20, 640, 3, seed=1)
    blend = np.minimum(np.arange(640) / 450, 1)
    y = blend * new + (1 - blend) * two_seasons(640) + 0.2 * simulate(n=640)
    assert error(cls([4, 20]).fit(y[:600]).predict(40), new[600:]) < 0.3


def test_a_season_that_grows_with_the_level_is_weighted_to_the_log_scale():
    y = np.exp(np.arange(400) / 150 + two_seasons(400) / 15 + 0.02 * simulate(n=400))
    members = AveragedARIMA([4, 20]).fit(y).members_
    assert members["weight"][members["boxcox"] == 0].sum() > 0.9


@both
def test_intervals_hold_their_level(cls):
    hits = []
    for seed in range(40):
        y = two_seasons(440) + simulate([0.5], n=440, seed=seed)
        forecast = cls([4, 20]).fit(y[:400]).forecast(40, level=0.9, parameter_uncertainty=True)
        hits.append((forecast.lower < y[400:]) & (y[400:] < forecast.upper))
    assert 0.86 < np.mean(hits) < 0.94


@both
@pytest.mark.parametrize("given", [[4, 20], [4, 12.5]])
def test_forecasts_follow_the_units_and_survive_a_pickle(cls, given):
    y = two_seasons(200) + wave(12.5, 200, 2) + simulate([0.5], n=200)
    model = cls(given).fit(y)
    assert_allclose(clone(model).fit(y * 2.0**40).predict(20) / 2.0**40, model.predict(20), 1e-5)
    assert np.array_equal(pickle.loads(pickle.dumps(model)).predict(20), model.predict(20))


@both
def test_an_exact_pattern_is_continued_with_a_warning(cls):
    with pytest.warns(DegenerateSeriesWarning):
        model = cls([4, 20]).fit(two_seasons(200))
    assert_allclose(model.predict(30), two_seasons(230)[200:], atol=1e-6)


@both
@pytest.mark.parametrize("given", [[24, 168], 24.0001])
def test_hours_that_were_never_seen_get_a_modest_forecast(cls, given):
    truth = working_week(1080) if given == [24, 168] else np.resize(working_week(24), 1080)
    is_open = np.abs(np.arange(1080) % 24 - 13) < 6
    y = np.where(is_open, truth + 3 * simulate([0.5], n=1080), np.nan)
    forecast = cls(given).fit(y[:1008]).predict(72)
    assert error(forecast[is_open[1008:]], truth[1008:][is_open[1008:]]) < 5
    assert np.abs(forecast - 350).max() < 400


def test_given_differences_are_kept():
    y = two_seasons(300) + simulate(n=300)
    for d, D in (1, 0), (0, 1):
        ranking = AutoARIMA([4, 20], d=d, D=D).fit(y).ranking_
        assert set(ranking["d"]) == {d}
        assert {np.max(each) for each in ranking["D"]} == {D}
    with pytest.raises(ValueError, match="needs a season that can be differenced"):
        AutoARIMA(52.18, D=1).fit(y)


def test_the_ranking_says_why_the_other_layouts_lost():
    ranking = AutoARIMA([4, 20]).fit(two_seasons(300) + simulate(n=300)).ranking_
    assert ranking["reason"].iloc[0] == ""
    assert ranking["reason"].str.contains("ahead").sum() == 6


@both
def test_a_long_series_measures_a_rare_regressor_on_all_its_rows(cls):
    n = 5000
    X = np.isin(np.arange(n + 4), [*range(100, 2500, 70), n + 2]).astype(float)[:, None]
    truth = two_seasons(n + 4) + 20 * X[:, 0]
    model = cls([4, 20]).fit(X[:n], truth[:n] + simulate([0.3], n=n))
    assert_allclose(model.predict(X[n:]), truth[n:], atol=1.5)


def test_a_long_series_has_predictions_and_members_throughout():
    y = two_seasons(5000) + simulate([0.5], n=5000)
    model = AveragedARIMA([4, 20]).fit(y)
    for half in np.split(model.residuals_[100:], 2):
        assert 0.9 < half.std() < 1.1
    means = [member.predict(5) for member in model.estimators_]
    assert_allclose(model.weights_ @ means, model.predict(5), rtol=1e-3)


@pytest.mark.parametrize(("step", "differenced"), [(100, [1, 1]), (20, [1, 0]), (4, [0, 0])])
def test_a_period_is_not_differenced_if_one_of_its_steps_was_never_seen(step, differenced):
    y = two_seasons(300) + simulate(n=300)
    y[1::step] = np.nan
    ds = AutoARIMA([4, 20]).fit(y).ranking_["D"]
    assert np.max([D for D in ds if isinstance(D, tuple)], axis=0).tolist() == differenced


@both
def test_waves_stay_small_through_a_part_of_the_cycle_that_was_never_seen(cls):
    is_open = np.arange(500) % 52.18 < 26
    y = np.where(is_open, 100 + 20 * (np.arange(500) % 52.18 < 12) + simulate(n=500), np.nan)
    assert np.abs(cls(52.18).fit(y).predict(53) - 110).max() < 50


def test_a_layout_is_judged_by_its_errors_at_three_horizons_and_charged_for_its_waves():
    data = Training(two_seasons(200) + simulate(n=200).cumsum(), np.empty((200, 0)))
    preparation = Preparation.of(data, settle_periods([4, 20], data), None, [None], "aicc")
    settings = Settings.of(AutoARIMA(max_p=0, max_q=0))
    [walk] = Trials(preparation, preparation.clean(None), None, settings).of([Layout(1, ())])
    rest, n_waves = walk.cleaning.data.y, len(walk.cleaning.waves)
    errors = np.mean([np.abs(rest[100:] - rest[100 - h : -h]) for h in (1, 4, 8)])
    assert n_waves > 10
    assert walk.error == pytest.approx(errors * np.sqrt((200 + n_waves) / (200 - n_waves)))


def test_the_best_layout_goes_on_to_larger_orders():
    y = two_seasons(1500) + simulate([0.9, -0.8, 0.7, -0.6, 0.5], n=1500)
    ranking = AutoARIMA([4, 20], d=0, D=0).fit(y).ranking_
    assert ranking["p"].max() > 3
