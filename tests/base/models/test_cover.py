"""95% intervals hold about 95% of what follows, on short series and when the noise changes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from sk_arma import ARARMA, ARIMA, VAR, AutoARIMA, AveragedARIMA, InformationCriterionSelector
from sk_arma.datasets import load_sunspots
from sk_arma.model_selection import backtest

pytestmark = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")


def draws(count, n, ar=(), ma=(), d=0, drift=0.0):
    shocks = np.random.default_rng(0).normal(size=(count, 100 + n))
    series = signal.lfilter(np.r_[1, ma], np.r_[1, np.negative(ar)], shocks)[:, 100:] + drift
    return series.cumsum(axis=1) if d else series


def cover(model, series, steps=10, **options):
    held = []
    for y in series:
        forecast = model.fit(y[:-steps]).forecast(steps, **options)
        held.append((forecast.lower <= y[-steps:]) & (y[-steps:] <= forecast.upper))
    return np.mean(held)


@pytest.mark.parametrize("model", [ARIMA((0, 1, 0), trend="drift"), AutoARIMA()], ids=repr)
def test_every_verb_covers_a_short_walk(model):
    held = []
    for y in draws(400, 30, d=1, drift=1.0):
        table = backtest(model, y, initial=20, horizon=10)
        forecast, paths = (
            model.fit(y[:20]).forecast(10),
            model.sample(10, n_paths=400, random_state=0),
        )
        limits = [
            (forecast.lower, forecast.upper),
            model.predict_quantiles(10, [0.025, 0.975]).T,
            np.quantile(paths, [0.025, 0.975], axis=0, method="weibull"),
            (table["lower"], table["upper"]),
        ]
        held.append([(lower <= y[20:]) & (y[20:] <= upper) for lower, upper in limits])
    assert (np.mean(held, axis=(0, 2)) > 0.93).all()


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (ARIMA((1, 0, 0)), {"ar": [0.8]}),
        (ARIMA((2, 0, 0)), {"ar": [1.3, -0.7]}),
        (ARIMA((0, 1, 1)), {"ma": [-0.5], "d": 1}),
        (ARIMA((1, 1, 0)), {"ar": [0.6], "d": 1}),
    ],
    ids=["AR(1)", "cycle", "IMA", "ARI"],
)
def test_estimated_lags_cover_far_ahead(model, truth):
    assert 0.94 < cover(model, draws(2000, 30, **truth)) < 0.975


@pytest.mark.parametrize(
    "model", [AutoARIMA(), InformationCriterionSelector(2, 1, d="auto"), ARARMA()], ids=repr
)
@pytest.mark.parametrize("truth", [{"ar": [0.9]}, {"ar": [0.3], "d": 1}], ids=str)
def test_a_search_allows_for_a_root_that_it_missed(model, truth):
    assert 0.92 < cover(model, draws(300, 40, **truth)) < 0.985


def test_a_long_cycle_and_a_free_slope_need_little_allowance():
    def widening(model):
        return model.forecast(100).std / model.forecast(100, parameter_uncertainty=False).std

    assert widening(ARIMA((9, 0, 0)).fit(load_sunspots())).max() < 1.25
    ratios = widening(AutoARIMA(d=2, max_p=0, max_q=0).fit(draws(1, 30, d=1)[0].cumsum()))
    assert_allclose(ratios, ratios[0])


def test_paths_widen_as_the_intervals_do():
    model = AutoARIMA(nonnegative=False).fit(draws(1, 25, ar=[0.8])[0])
    forecast, paths = (
        model.forecast(10, level=0.8),
        model.sample(10, n_paths=20_000, random_state=0),
    )
    assert_allclose(((forecast.lower < paths) & (paths < forecast.upper)).mean(0), 0.8, atol=0.012)


def test_several_series_cover_too():
    pairs = draws(1000, 35, ar=[0.5], d=1, drift=0.5).reshape(500, 2, -1).transpose(0, 2, 1)
    assert cover(VAR(1, d=1), pairs) > 0.9
    assert cover(VAR(1, d=1), pairs, parameter_uncertainty=False) < 0.88


def changing(factor, count=100):
    return 100 + 2 * draws(count, 212) * np.where(np.arange(212) >= 160, factor, 1)


@pytest.mark.parametrize("model", [ARIMA(), AutoARIMA(), AveragedARIMA()], ids=repr)
def test_intervals_follow_noise_that_has_tripled(model):
    assert cover(model, changing(3), steps=12) > 0.91  # those of one variance cover 0.7


def test_intervals_follow_noise_that_has_shrunk_but_do_not_close():
    model = ARIMA((0, 0, 0))
    ratios = [model.fit(y).forecast(1).std[0] / y.std() for y in changing(1 / 3, 20)]
    assert 0.33 < np.median(ratios) < 0.6
    calm = model.fit(np.r_[draws(1, 100)[0], np.zeros(300)])
    assert calm.forecast(1).std[0] > 0.2 * np.sqrt(calm.sigma2_)


def test_update_and_paths_follow_the_noise_too():
    y = changing(3, 1)[0]
    model = ARIMA((0, 0, 0)).fit(y[:160])
    assert model.forecast(1).std[0] == pytest.approx(2, rel=0.15)
    std = model.update(y[160:]).forecast(1).std[0]
    assert std == pytest.approx(6, rel=0.3)
    assert model.sample(1, n_paths=20_000, random_state=0).std() == pytest.approx(std, rel=0.03)


def test_noise_is_followed_after_a_long_calm_too():
    y = draws(1, 50_040)[0] * np.where(np.arange(50_040) >= 50_000, 3, 1)
    model = ARIMA((0, 0, 0)).fit(y[:200])
    assert model.forecast(1).std[0] < 1.2
    assert model.update(y[200:]).forecast(1).std[0] > 2


def test_one_typo_in_an_update_is_soon_forgotten():
    y = changing(3, 1)[0]
    model, later = ARIMA((0, 0, 0)).fit(y), 100 + 6 * draws(1, 30)[0]
    later[0] = 10_000
    assert 4 < model.update(later).forecast(1).std[0] < 12


def test_a_quiet_night_promises_no_quiet_day():
    sizes = np.resize(np.repeat([1.0, 0.1], 48), 960)
    model = ARIMA((0, 0, 0), (1, 0, 0, 96)).fit(sizes * draws(1, 960)[0])
    assert model.forecast(1).std[0] > 0.5
