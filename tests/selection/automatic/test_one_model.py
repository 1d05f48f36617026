"""However a period is written it gives one model, whose parameters say all that it is."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from sk_arma import ARIMA, AutoARIMA, AveragedARIMA


def wave(period, n, size=10):
    truth = 100 + size * np.sin(2 * np.pi * np.arange(n + 24) / period)
    return truth[:n] + np.random.default_rng(0).normal(size=n), truth[n:]


@pytest.mark.parametrize("kind", [AutoARIMA, AveragedARIMA])
@pytest.mark.parametrize(("period", "n"), [(12, 100), (12, 6000), (168, 600), (168, 300)])
def test_a_period_may_be_an_integer_a_float_or_a_list(kind, period, n):
    y, truth = wave(period, n)
    first, *others = (kind(each).fit(y).predict(24) for each in (period, float(period), [period]))
    assert_array_equal(others, [first] * 2)
    assert np.abs(first - truth).mean() < 0.5


@pytest.mark.parametrize("kind", [AutoARIMA, AveragedARIMA])
def test_a_clone_of_the_chosen_model_keeps_its_waves(kind):
    y, truth = wave(52.18, 208, size=20)
    again = clone(kind(52.18).fit(y).estimator_).fit(y)
    assert again.predict(13)[-1] == pytest.approx(truth[12], abs=0.5)


def test_a_clone_of_a_member_keeps_the_lags_that_were_not_estimated():
    y = 100 + np.random.default_rng(0).normal(1, 1, 40).cumsum()
    (damped,) = (each for each in AveragedARIMA().fit(y).estimators_ if each.fixed)
    assert_allclose(clone(damped).fit(y).predict(5), damped.predict(5))


@pytest.mark.parametrize("harmonics", [2, [1, 2], np.array([2, 1])])
def test_fourier_terms_are_those_of_least_squares(harmonics):
    y, t = wave(4, 50)[0], np.arange(53)
    design = np.c_[np.ones(53), np.cos(np.pi * t / 2), np.sin(np.pi * t / 2), np.cos(np.pi * t)]
    expected = design[50:] @ np.linalg.lstsq(design[:50], y, rcond=None)[0]
    assert_allclose(ARIMA((0, 0, 0), fourier={4: harmonics}).fit(y).predict(3), expected)


@pytest.mark.parametrize("fourier", [12, {1: 1}, {12: 7}, {12: [0]}, {"12": 1}, {10**5: 10**4}])
def test_impossible_fourier_terms_are_refused(fourier):
    with pytest.raises(ValueError, match=r"fourier|harmonic"):
        ARIMA(fourier=fourier).fit(wave(12, 50)[0])
