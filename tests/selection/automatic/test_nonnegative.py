"""`nonnegative` cuts off what would lie below zero, and changes nothing else."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sk_arma import AveragedARIMA

from support.oracles import simulate

# A steady fall that ends at zero, which also rules out the log scale.
FALLING = np.cumsum(simulate(n=40) - 3)
FALLING -= FALLING[-1]


def fit(y=FALLING, **options):
    return AveragedARIMA(max_p=1, max_q=1, outliers=None, **options).fit(y)


def outputs(model):
    forecast = model.forecast(6, level=[0.8, 0.99])
    return [
        model.predict(6),
        forecast.mean,
        forecast.lower,
        forecast.upper,
        model.predict_quantiles(6, [0.001, 0.5, 0.9999]),
        model.sample(6, n_paths=50, random_state=0),
        model.sample(6, n_paths=50, random_state=0, bootstrap=True),
    ]


def assert_cut_off(model, free, floor):
    for output, unbounded in zip(outputs(model), outputs(free), strict=True):
        assert (unbounded < 0).any()
        assert_allclose(output, np.maximum(unbounded, floor), atol=1e-9)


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


def test_a_gap_is_not_filled_below_zero():
    y = np.r_[FALLING, np.nan, np.nan]
    assert (fit(y, nonnegative=False).in_sample()["filled"][-2:] < 0).all()
    assert (fit(y).in_sample()["filled"][-2:] == 0).all()


@pytest.mark.parametrize("value", ["yes", None, 0.5])
def test_other_values_are_refused(value):
    with pytest.raises((TypeError, ValueError), match=f"nonnegative.*True.*got {value!r}"):
        fit(nonnegative=value)
