"""`nonnegative` keeps every forecast, limit and path from going below zero."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_arma import AutoARIMA, AveragedARIMA

from support.oracles import simulate

# A steady fall that ends at zero, which also rules out the log scale.
FALLING = np.cumsum(simulate(n=40) - 3)
FALLING -= FALLING[-1]


def fit(y=FALLING, **options):
    return AveragedARIMA(max_p=1, max_q=1, outliers=None, **options).fit(y)


def outputs(model):
    """Return the values of the distribution, with the steps along the last axis."""
    forecast = model.forecast(6, level=[0.8, 0.99])
    return [
        forecast.median,
        forecast.lower.T,
        forecast.upper.T,
        model.predict_quantiles(6, [0.001, 0.5, 0.9999]).T,
        model.sample(6, n_paths=50, random_state=0),
        model.sample(6, n_paths=50, random_state=0, bootstrap=True),
    ]


def assert_cut_off(model, free, floor):
    """The median stops at the floor, and the rest of the distribution keeps its place beside it."""
    lift = np.maximum(floor - free.forecast(6).median, 0)
    for output, unbounded in zip(outputs(model), outputs(free), strict=True):
        assert (unbounded < 0).any()
        assert_allclose(output, np.maximum(unbounded + lift, floor), atol=1e-9)
    assert_allclose(model.predict(6), np.maximum(free.predict(6), floor))


@pytest.mark.parametrize(
    ("options", "lowest", "floor"),
    [
        ({}, 0.0, 0.0),
        ({}, -0.1, -np.inf),
        ({"nonnegative": True}, -0.1, 0.0),
        ({"nonnegative": np.True_}, -0.1, 0.0),
        ({"boxcox": None}, 0.0, -np.inf),
        ({"boxcox": None, "nonnegative": True}, 0.0, 0.0),
    ],
    ids=str,
)
def test_forecasts_limits_quantiles_and_paths(options, lowest, floor):
    y = FALLING + lowest
    assert_cut_off(fit(y, **options), fit(y, **options | {"nonnegative": False}), floor)


@pytest.mark.parametrize(
    ("nonnegative", "later", "floor"),
    [("auto", [np.nan, 0.0], 0.0), ("auto", [-1.0, 0.5], -np.inf), (True, [-1.0, 0.5], 0.0)],
    ids=str,
)
def test_a_later_negative_value_ends_only_the_automatic_floor(nonnegative, later, floor):
    model, free = fit(nonnegative=nonnegative), fit(nonnegative=False)
    for value in later:
        model.update([value])
        free.update([value])
    assert_cut_off(model, free, floor)
    assert_cut_off(pickle.loads(pickle.dumps(model)), free, floor)


def test_one_step_predictions_keep_the_floor_until_they_have_seen_a_negative_value():
    model, later = fit(), [0.0, -3.0, -6.0, -9.0]
    free = fit(nonnegative=False).predict_one_step(later)
    assert (free < 0).all()
    assert_allclose(model.predict_one_step(later), [0, 0, *free[2:]])
    assert model.predict(1)[0] == 0


@pytest.mark.parametrize(
    ("nonnegative", "lowest", "floor"),
    [("auto", 0.0, 0.0), ("auto", -0.1, -np.inf), (True, -0.1, 0.0)],
)
def test_one_chosen_model_has_the_same_floor(nonnegative, lowest, floor):
    model, free = (AutoARIMA(nonnegative=n).fit(FALLING + lowest) for n in (nonnegative, False))
    assert_cut_off(model, free, floor)
    assert_cut_off(pickle.loads(pickle.dumps(model)), free, floor)
    later = floor if nonnegative is True else -np.inf
    assert_cut_off(model.update([-1.0]), free.update([-1.0]), later)


@pytest.mark.parametrize("cls", [AutoARIMA, AveragedARIMA])
def test_a_series_that_runs_down_keeps_intervals_of_some_width(cls):
    y = np.linspace(100, 5, 40) + np.random.default_rng(0).normal(size=40)
    forecast = cls().fit(y).forecast(12, level=[0.1, 0.95])
    assert forecast.mean[-1] == forecast.median[-1] == forecast.lower.min() == 0
    assert (forecast.upper > forecast.lower).all()
    assert (forecast.upper[:, 1] > 1.5).all()  # the noise alone gives 2


def test_small_counts_have_a_lower_limit_of_zero():
    counts = np.random.default_rng(0).poisson(1, 60)
    forecast = AutoARIMA().fit(counts).forecast(12)
    assert (forecast.lower == 0).all()
    assert forecast.mean.mean() == pytest.approx(counts.mean(), abs=0.1)


def test_a_gap_is_not_filled_below_zero():
    y = np.r_[FALLING, np.nan, np.nan]
    assert (fit(y, nonnegative=False).in_sample()["filled"][-2:] < 0).all()
    assert (fit(y).in_sample()["filled"][-2:] == 0).all()


@pytest.mark.parametrize("value", ["yes", None, 0.5])
def test_other_values_are_refused(value):
    with pytest.raises((TypeError, ValueError), match=f"nonnegative.*True.*got {value!r}"):
        fit(nonnegative=value)
