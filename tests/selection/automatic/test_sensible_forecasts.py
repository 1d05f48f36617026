"""Series whose future is plain to the eye, and the hedges for those where it is not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_arma import AutoARIMA, AveragedARIMA

from support.oracles import simulate

SEEDS = range(20)
MONTHS = np.arange(84)
PATTERN = 200 + 60 * np.sin(2 * np.pi * MONTHS / 12)
both = pytest.mark.parametrize("cls", [AutoARIMA, AveragedARIMA])


def noises(n):
    return [simulate(n=n, seed=seed) for seed in SEEDS]


def is_damped(model):
    return [len(each.ar_) == 1 and each.ar_[0] == 0.97 for each in model.estimators_]


def test_a_launch_does_not_explode():
    for e in noises(56):
        forecast = AveragedARIMA().fit(np.r_[5, 20, 80, 300, 1000 + 30 * e]).forecast(90)
        assert_allclose(forecast.mean, 1000, rtol=0.1)
        assert (forecast.upper > forecast.mean + 30).all()


def test_a_straight_line_stays_straight():
    ends = [
        AveragedARIMA().fit(10 + 5 * np.arange(1, 21) + 3 * e).predict(36)[-1] for e in noises(20)
    ]
    assert np.median(ends) == pytest.approx(290, rel=0.05)
    assert_allclose(ends, 290, rtol=0.2)


def test_clear_exponential_growth_goes_on():
    growth = 100 * np.exp(0.2 * np.arange(30))
    ends = [AveragedARIMA().fit(growth[:20] * np.exp(0.05 * e)).predict(10)[-1] for e in noises(20)]
    assert np.median(ends) == pytest.approx(growth[-1], rel=0.2)  # a line would reach a third


def test_a_regressor_far_outside_its_range_acts_linearly():
    x = np.random.default_rng(100).uniform(10, 20, (60, 1))
    ends = [AveragedARIMA().fit(x, 10 * x[:, 0] + 10 * e).predict([[100.0]])[0] for e in noises(60)]
    assert_allclose(ends, 1000, rtol=0.15)  # least squares has a standard error of 4%


@pytest.mark.parametrize("period", [1, 12])
@pytest.mark.parametrize("spread", [0, 1, 3])
def test_a_step_down_is_no_drift(period, spread):
    step = np.repeat([300.0, 30.0], 12)
    ends = [AveragedARIMA(period).fit(step + spread * e).predict(24)[-1] for e in noises(24)]
    assert_allclose(ends, 30, atol=15)


def test_a_spike_just_before_the_end_is_passed_over():
    for e in noises(22):
        assert_allclose(AveragedARIMA().fit(np.r_[100 + e, 500, 100]).predict(6), 100, atol=3)


@pytest.mark.parametrize("flaw", ["launch", "typo"])
def test_a_flaw_long_ago_does_not_lose_the_season(flaw):
    for e in noises(72):
        y = PATTERN[:72] + 2 * e
        y[:30] *= 0 if flaw == "launch" else np.where(MONTHS[:30] == 24, 10, 1)
        assert np.abs(AveragedARIMA(12).fit(y).predict(12) - PATTERN[72:]).mean() < 4


def test_a_collapse_in_progress_gives_wide_limits_above_zero():
    for seed, e in enumerate(noises(72)):
        y = PATTERN[:72] + 2 * e
        y[-10:] *= np.random.default_rng(100 + seed).uniform(0.03, 0.5, 10)
        forecast = AveragedARIMA(12).fit(y).forecast(12)
        assert forecast.lower.min() >= 0
        assert (forecast.upper - forecast.lower).mean() > 40  # the noise alone would give 8


@both
@pytest.mark.parametrize("terms", ["dummies", "fourier"])
def test_a_season_in_the_regressors_is_not_modelled_twice(cls, terms):
    angles = 2 * np.pi * np.outer(MONTHS[:48], [1, 2, 3]) / 12
    X = (
        np.eye(12)[MONTHS[:48] % 12, 1:]
        if terms == "dummies"
        else np.c_[np.sin(angles), np.cos(angles)]
    )
    for e in noises(48)[:8]:
        model = cls(12).fit(X, PATTERN[:48] + 2 * e)
        members = model.estimators_ if cls is AveragedARIMA else [model]
        assert {member.seasonal_order_[:3] for member in members} == {(0, 0, 0)}


@both
@pytest.mark.parametrize("period", [12, 52])
def test_two_seasons_show_a_clear_pattern_but_noise_shows_none(cls, period):
    pattern, differenced = 200 + 60 * np.sin(2 * np.pi * np.arange(period) / period), 0
    for e in noises(2 * period):
        forecast = cls(period).fit(np.tile(pattern, 2) + 2 * e).predict(period)
        assert np.abs(forecast - pattern).mean() < 10  # a flat forecast has 38
        differenced += cls(period).fit(200 + e).seasonal_order_[1]
    assert differenced <= 1


def test_a_wandering_trend_is_expected_to_fade():
    slopes = []
    for e in noises(25):
        y = 500 + np.cumsum(3 + 3 * e)
        model = AveragedARIMA(boxcox=None).fit(y)
        assert any(is_damped(model))
        changes = np.diff(model.predict(40))
        slopes.append(changes[-1] / changes[1])
    assert 0.5 < np.median(slopes) < 0.9


def test_the_damped_trend_gives_way_to_the_evidence():
    def weight(y):
        model = AveragedARIMA().fit(y)
        return model.weights_[is_damped(model)].sum()

    assert weight(100 + simulate([1.3, -0.7], n=300)) == 0  # a cycle
    assert max(weight(100 + e) for e in noises(30)) < 1 / 3  # it is one trial of five


def test_steady_growth_at_a_rate_goes_on():
    series = (100 * np.exp(np.cumsum(0.05 + 0.02 * e)) for e in noises(60))
    growth = np.mean([AveragedARIMA().fit(y).predict(10)[-1] / y[-1] for y in series])
    assert growth == pytest.approx(np.exp(0.5), rel=0.05)


def test_steps_within_a_season_get_no_damped_trend():
    y = 500 + np.cumsum(3 + 3 * simulate(n=25))
    assert not any(is_damped(AveragedARIMA(12).fit(y)))


def test_layouts_are_weighed_by_their_errors_ahead():
    y = 50 + simulate(n=120)
    model = AveragedARIMA(4, max_p=0, max_q=0, max_P=0, max_Q=0, boxcox=None, outliers=None).fit(y)
    weights, horizons = model.members_.groupby("d")["weight"].sum(), (1, 4, 8)
    of_walk = np.mean([np.abs(y[60:] - y[60 - h : -h]) for h in horizons])
    distance = np.log(of_walk / np.abs(y[60:] - y.mean()).mean()) * np.sqrt(120) / 3
    assert weights[1] / weights[0] == pytest.approx(np.exp(-(distance**2) / 2))


@both
def test_one_jump_gives_neither_a_drift_nor_a_wider_mean(cls):
    y = np.repeat([300.0, 30.0], 12) + simulate(n=24)
    assert_allclose(cls(outliers=None).fit(y).predict(24), y[-1], rtol=0.01)


def test_a_last_spike_is_followed_the_less_the_larger_it_is():
    walk, followed = 1000 + np.cumsum(simulate(n=100)), []
    for size in (7, 12, 9000):
        model = AveragedARIMA().fit(np.r_[walk, walk[-1] + size])
        assert model.outliers_[["kind", "start"]].to_numpy().tolist() == [["spike", 100]]
        forecast = model.forecast(1)
        followed.append(forecast.mean[0] - walk[-1])
        assert (forecast.upper[0] > walk[-1] + 0.95 * size) == (size < 100)
    assert followed[0] / 7 > followed[1] / 12 > 0.1
    assert abs(followed[2]) < 1  # a tenfold typo


def test_each_reading_of_a_last_spike_is_a_member_that_says_so():
    walk = 1000 + np.cumsum(simulate(n=100))
    model = AveragedARIMA(boxcox=None).fit(np.r_[walk, walk[-1] + 10])
    members = model.estimators_
    assert {str(each.outliers) for each in members} == {
        "None",
        "[('spike', 100)]",
        "[('shift', 100)]",
    }
    assert_allclose(model.predict(3), model.weights_ @ [each.predict(3) for each in members])


def width(y, outliers, steps=12):
    forecast = AveragedARIMA(1, outliers=outliers, boxcox=None).fit(y).forecast(steps)
    return forecast.upper - forecast.lower


def test_a_series_about_a_fixed_level_is_given_no_trend():
    """The true interval of this white noise is 3.92 wide at every step."""
    widths = [width(simulate(n=100, seed=seed), None)[-1] for seed in SEEDS]
    assert np.median(widths) < 1.25 * 3.92


def test_coefficients_keep_the_datas_units_where_the_scales_tie():
    X = simulate(n=100, seed=99)[:, None]
    for seed in range(8):
        model = AveragedARIMA().fit(X, 100 + 5 * X[:, 0] + simulate(n=100, seed=seed))
        assert model.coef_ == pytest.approx([5], abs=0.5)


def test_found_spikes_widen_the_intervals_as_declared_ones_do_not():
    y, places = simulate(n=100), [10, 30, 50, 70]
    y[places] += 20
    declared = width(y, [("spike", at) for at in places])
    assert (width(y, "auto") > 1.1 * declared).all()
    assert (width(y, "auto") < 0.5 * width(y, None)).all()


def test_a_young_shift_may_end_but_an_old_one_has_settled():
    e, steps = simulate(n=200), np.arange(200)
    assert width(e + 50 * (steps >= 197), "auto")[-1] > 2 * 45  # nearly back to the old level
    assert width(e + 50 * (steps >= 20), "auto")[0] < 5  # the noise alone gives 3.9


def test_short_series_get_at_least_the_promised_cover():
    covered = []
    for seed in range(100):
        y = 200 + np.cumsum(1 + simulate([], [-0.3], 26, seed))
        forecast = AveragedARIMA().fit(y[:20]).forecast(6)
        covered.append((forecast.lower < y[20:]) & (y[20:] < forecast.upper))
    assert np.mean(covered) > 0.95
