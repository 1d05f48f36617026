"""SubsetARMA and ARARMA."""

import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats
from statsmodels.tsa.statespace.sarimax import SARIMAX

from sk_arma import ARARMA, ARMAProcess, SubsetARMA
from sk_arma.datasets import load_airline, load_sunspots
from sk_arma.exceptions import ARMAWarning, DegenerateSeriesWarning

Z = ARMAProcess([0.6], [0.3]).simulate(200, random_state=0)
AIRLINE = load_airline().to_numpy()
both = pytest.mark.parametrize("kind", [SubsetARMA, ARARMA])


@pytest.mark.parametrize(
    ("ar", "ma"),
    [
        ({}, {}),
        ({1: 0.6}, {1: 0.3}),
        ({1: 0.5, 12: 0.3}, {}),
        ({12: 0.8}, {12: 0.7}),
        ({1: 0.5, 7: -0.3}, {3: 0.5}),
        ({}, {1: -0.5, 12: -0.6, 13: 0.3}),
    ],
)
def test_the_true_lags_are_found(ar, ma):
    dense = ([part.get(lag + 1, 0) for lag in range(max(part, default=0))] for part in (ar, ma))
    process = ARMAProcess(*dense)
    rng = np.random.default_rng(0)
    fits = [SubsetARMA().fit(process.simulate(500, random_state=rng)) for _ in range(20)]
    assert sum((fit.ar_lags_, fit.ma_lags_) == (tuple(ar), tuple(ma)) for fit in fits) >= 15


def test_freeze_gives_parzens_sequence_of_models(extra_data):
    y = np.convolve(extra_data("freeze_500")["min_temperature"], [1, -1.97, 1], "valid")
    path = SubsetARMA().fit(y).path_
    assert path["change"].tolist() == ["start", "add ma.L1", "add ma.L2"]
    assert path["variance"][1] == pytest.approx(0.359, abs=0.02)  # the report's, on 992 values


def test_the_fit_and_its_errors_agree_with_statsmodels():
    y = load_sunspots().to_numpy().copy()
    y[[40, 41, 200]] = np.nan
    model = SubsetARMA((12, 0)).fit(y)
    assert list(model.params_.index) == ["ar.L1", "ar.L2", "ar.L9", "mean"]
    peer = SARIMAX(y, np.ones(len(y)), order=([1, 2, 9], 0, 0), enforce_stationarity=False)
    peer.ssm.initialize_stationary()
    peer.loglikelihood_burn = 0
    ours = np.array([model.mean_, *model.params_[:3], model.sigma2_])
    result = peer.smooth(ours, cov_type="approx")
    assert model.loglik_ == pytest.approx(result.llf, abs=1e-6)
    assert np.abs(peer.score(ours) * result.bse).max() < 1e-2
    assert_allclose(model.std_errors(), result.bse[[1, 2, 3, 0]], rtol=0.03)


def test_the_path_falls_to_the_criterion_plus_the_charge_for_lags():
    model = SubsetARMA((12, 0)).fit(load_sunspots())
    assert (np.diff(model.path_["score"]) < 0).all()
    assert model.path_["score"].iloc[-1] == pytest.approx(
        model.bic_ + 2 * np.log(2 * 4 * 18), abs=0.1
    )
    assert np.flatnonzero(model.ar_).tolist() == [0, 1, 8]


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
def test_over_differenced_fits_stay_invertible():
    for noise in np.random.default_rng(0).standard_normal((15, 90)):
        process = SubsetARMA().fit(np.diff(noise[4:] - noise[:-4])).process_
        assert process.is_stationary
        assert np.abs(process.ma_roots).min(initial=1) > 0.998


def test_the_raw_airline_forecast_beats_seasonal_naive_by_40_percent():
    train, test = AIRLINE[:120], AIRLINE[120:]
    error = np.abs(ARARMA().fit(train).predict(24) - test).mean()
    assert error < 0.6 * np.abs(np.tile(train[-12:], 2) - test).mean()


def test_the_filter_is_a_regression_and_intervals_come_from_the_product():
    model = ARARMA().fit(AIRLINE)
    line = stats.linregress(AIRLINE[:-12], AIRLINE[12:])
    assert_allclose(model.filters_.iloc[0], [1, 12, line.slope, line.slope, line.stderr])
    combined = np.convolve(model.filter_, np.append(1, -model.ar_))
    psi = signal.lfilter(np.append(1, model.ma_), combined, np.eye(30)[0])
    std = model.forecast(30, parameter_uncertainty=False).std
    assert_allclose(std, np.sqrt(model.sigma2_ * np.cumsum(psi**2)), rtol=1e-3)
    assert_allclose(
        model.sample(30, n_paths=4000, random_state=0, parameter_uncertainty=False).std(axis=0),
        std,
        rtol=0.06,
    )
    report = model.summary()
    assert list(report.tables) == ["Filters", "Coefficients"]
    assert (np.isfinite(model.std_errors()) & (model.std_errors() > 0)).all()


def test_short_memory_gets_no_filter():
    model = ARARMA().fit(Z)
    assert model.filter_.tolist() == [1]
    assert_allclose(model.predict(5), SubsetARMA().fit(Z).predict(5))
    assert "No filter" in str(model.summary())


def test_unit_roots_and_drift_are_found_and_filters_repeat():
    rng = np.random.default_rng(0)
    walks = [ARARMA().fit((2 + rng.standard_normal(300)).cumsum()) for _ in range(200)]
    found = [m for m in walks if m.filter_.tolist() == [1, -1] and abs(m.drift_ - 2) < 0.2]
    assert len(found) >= 180
    twice = rng.standard_normal(300).cumsum().cumsum()
    assert_allclose(ARARMA().fit(twice).filter_, [1, -2, 1], atol=0.05)
    assert len(ARARMA(max_filters=1).fit(twice).filters_) == 1


def test_intervals_cover_a_seasonal_random_walk():
    rng, covered = np.random.default_rng(0), []
    for _ in range(100):
        y = rng.standard_normal((43, 7)).cumsum(axis=0).ravel()
        forecast = ARARMA().fit(y[:-14]).forecast(14)
        covered.append((forecast.lower < y[-14:]) & (y[-14:] < forecast.upper))
    assert 0.92 < np.mean(covered) < 0.97


def test_a_sinusoid_in_noise_is_quasi_differenced_and_continued():
    rng, errors = np.random.default_rng(0), []
    for period in rng.uniform(4, 40, 10):
        wave = 2 * np.sin(2 * np.pi * np.arange(340) / period)
        model = ARARMA().fit(wave[:300] + rng.standard_normal(300))
        assert_allclose(model.filter_, [1, -2 * np.cos(2 * np.pi / period), 1], atol=0.01)
        errors.append(model.predict(40) - wave[300:])
    assert np.mean(np.square(errors)) < 0.2  # a tenth of the wave's variance


def test_freeze_gets_parzens_iterated_model(extra_data):
    model = ARARMA().fit(extra_data("freeze_500")["min_temperature"])
    assert_allclose(model.filter_, [1, -1.97, 1], atol=1e-3)
    assert model.ma_lags_[:2] == (1, 2)
    assert str(model.summary())


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
def test_a_parabola_is_differenced_twice_and_gets_no_mean():
    y = np.arange(50.0) ** 2
    model = ARARMA().fit(y[:45])
    assert (model.filter_.tolist(), model.mean_) == ([1, -2, 1], 0)
    assert_allclose(model.predict(5), y[45:], atol=1e-2)
    assert model.summary().title


def test_a_jump_at_the_very_end_is_no_trend():
    for noise in 1e-6 * np.random.default_rng(0).standard_normal((10, 45)):
        assert np.abs(ARARMA().fit(noise + np.eye(45)[-1]).predict(12)).max() <= 1


def test_fast_growth_is_capped():
    y = 1.2 ** np.arange(20) * (1 + 0.01 * np.random.default_rng(0).standard_normal(20))
    model = ARARMA(0).fit(y)
    lag, used, estimate = model.filters_.loc[0, "lag":"estimate"]
    assert used == pytest.approx(1.01**lag)
    assert estimate > 1.15


def test_regressors_are_estimated_after_the_filter():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((300, 1))
    model = ARARMA().fit(X, 3 * X[:, 0] + rng.standard_normal(300).cumsum())
    assert model.coef_[0] == pytest.approx(3, abs=0.15)


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
def test_a_season_that_is_never_observed_can_still_be_forecast():
    y = np.random.default_rng(0).standard_normal((40, 7)).cumsum(axis=0) + 20 * np.arange(7)
    y[:, 5] = np.nan
    assert np.isfinite(ARARMA().fit(y.ravel()).predict(14)).all()


@both
@pytest.mark.parametrize("base", [Z, AIRLINE], ids=["short", "long"])
@pytest.mark.parametrize(("scale", "shift"), [(1e-12, 0), (1e12, 0), (1, 1e9)])
@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
def test_units_do_not_matter(kind, base, scale, shift):
    moved = kind().fit(base * scale + shift).predict(12)
    assert_allclose((moved - shift) / scale, kind().fit(base).predict(12), atol=1e-3 * base.std())


@both
@pytest.mark.parametrize(
    "curve",
    [lambda t: 3 + 2 * t, lambda t: 5 + np.sin(t / 2), lambda t: np.sin(np.pi * t / 6)],
    ids=["line", "sine", "period 12"],
)
def test_noiseless_series_are_continued(kind, curve):
    y = curve(np.arange(110.0))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ARMAWarning)
        model = kind().fit(y[:100])
    assert_allclose(model.predict(10), y[100:], atol=1e-2)
    assert model.summary().title


@both
def test_constant_short_and_gappy_series(kind):
    with pytest.warns(DegenerateSeriesWarning) as caught:
        forecast = kind().fit(np.full(24, 42.0)).forecast(2)
    assert len(caught) == 1
    assert (forecast.mean.tolist(), forecast.std.tolist()) == ([42, 42], [0, 0])
    spikes, gappy = np.zeros(30), Z.copy()
    spikes[[4, 25]], gappy[[0, 10, 50, 51, -1]] = (3, 50), np.nan
    for y in (spikes, gappy, *([2, 5, 4, 6, 4, 3, 2, 2, 5][:n] for n in range(2, 10))):
        assert np.isfinite(kind(100).fit(y).forecast(3).upper).all()


@both
def test_update_and_pickle(kind):
    y = AIRLINE if kind is ARARMA else Z
    model = kind().fit(y[:120])
    expected = model.predict_one_step(y[120:131])[-1]
    saved = pickle.dumps(model.update(y[120:125]).update(y[125:130]))
    restored = pickle.loads(saved)
    assert restored.predict(1)[0] == pytest.approx(expected)
    assert str(restored.summary()) == str(model.summary())
    assert len(saved) < 20_000


@pytest.mark.parametrize(
    "bad",
    [
        {"max_order": 10**6},
        {"max_order": (1, 2, 3)},
        {"criterion": "cat"},
        {"max_delay": 0},
        {"max_filters": 99},
    ],
)
def test_bad_parameters_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        ARARMA(**bad).fit(Z)


def test_a_damped_cycle_gets_no_unit_root():
    """The spread of a far forecast is then that of the series."""
    y = load_sunspots()
    model = ARARMA().fit(y)
    assert model.filter_.tolist() == [1]
    assert model.forecast(100, parameter_uncertainty=False).std[-1] == pytest.approx(
        y.std(), rel=0.1
    )


@pytest.mark.parametrize(("name", "column"), [("box_jenkins_j", 1), ("sunspots_yearly", 1)])
def test_a_series_that_is_only_smooth_is_not_differenced(extra_data, name, column):
    y = extra_data(name).iloc[:, column]
    assert ARARMA().fit(y).forecast(100, parameter_uncertainty=False).std[-1] == pytest.approx(
        y.std(), rel=0.1
    )


def test_a_smooth_level_that_wanders_is_still_differenced():
    for seed in range(5):
        y = ARMAProcess([0.6]).simulate(300, random_state=seed).cumsum()
        assert ARARMA().fit(y).filter_.sum() <= 0


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
def test_the_search_ends_at_the_lags_that_explain_a_series_exactly():
    """Once scaled, these lines differ only by rounding, as one line does between platforms.

    On about one in fifty the optimiser stops further from the unit circle than usual.
    """
    for seed in range(400):
        intercept, slope = np.random.default_rng(seed).uniform(1, 3, 2)
        model = SubsetARMA().fit(intercept + slope * np.arange(100.0))
        assert (model.ar_lags_, model.ma_lags_) == ((1, 2), ()), seed
