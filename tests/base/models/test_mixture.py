"""The distribution of a mixture, against scipy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

from sk_arma._data import BoxCox
from sk_arma.base.models._gaussian import GaussianPrediction
from sk_arma.base.models._mixture import MixturePrediction
from sk_arma.base.models._stack import GaussianStack

WEIGHTS = np.array([0.5, 0.3, 0.2])
CENTRES, SPREADS = np.array([1.0, 2.0, -4.0]), np.array([1.0, 0.2, 3.0])
LOG = BoxCox(0.0)


def part(centre, spread=1.0, df=np.inf, scale=None):
    centre = np.atleast_1d(np.asarray(centre, dtype=float))
    return GaussianPrediction(centre, np.full(len(centre), spread), scale, df)


def mix(parts, weights=WEIGHTS):
    return MixturePrediction(list(parts), np.asarray(weights))


@pytest.mark.parametrize("dfs", [[3, 3, 3], [4, 30, np.inf], [np.inf] * 3], ids=str)
def test_a_mixture_of_students_distributions(dfs):
    mixture, each = mix(map(part, CENTRES, SPREADS, dfs)), stats.t(dfs, CENTRES, SPREADS)

    def quantile(p):
        return optimize.brentq(lambda x: WEIGHTS @ each.cdf(x) - p, -1e4, 1e4)

    for p in (1e-6, 0.025, 0.3, 0.5, 0.9, 1 - 1e-6):
        assert_allclose(mixture.quantile(p), quantile(p), rtol=1e-7)
    assert_allclose(mixture.cdf(np.array([0.5])), WEIGHTS @ each.cdf(0.5))
    assert_allclose(mixture.median, quantile(0.5), rtol=1e-7)
    mean = WEIGHTS @ CENTRES
    assert_allclose(mixture.mean, mean)
    assert_allclose(mixture.std**2, WEIGHTS @ (each.var() + (CENTRES - mean) ** 2))
    assert_allclose(mixture.log_density(np.array([0.5])), np.log(WEIGHTS @ each.pdf(0.5)))


def test_a_member_in_logarithms_has_no_mass_below_zero():
    mixture = mix([part(2.0, 2.0, 8), part(0.5, 0.4, 5, LOG)], [0.6, 0.4])
    plain, logs = stats.t(8, 2.0, 2.0), stats.t(5, 0.5, 0.4)
    assert_allclose(mixture.quantile(0.6 * plain.cdf(-1.0)), -1.0, rtol=1e-7)
    assert_allclose(mixture.quantile(0.6 * plain.cdf(3) + 0.4 * logs.cdf(np.log(3))), 3, rtol=1e-7)
    density = 0.6 * plain.pdf(3) + 0.4 * logs.pdf(np.log(3)) / 3
    assert_allclose(mixture.log_density(np.array([3.0])), np.log(density))


def test_a_member_without_a_prediction_hands_on_its_weight():
    mixture = mix([part([np.nan, 1.0]), part([2.0, 2.0]), part([2.0, 2.0])])
    assert_allclose(mixture.mean, [2.0, 1.5])
    assert mixture.quantile(0.9)[0] == pytest.approx(stats.norm.ppf(0.9, 2.0))


def test_a_far_light_member_in_logarithms_cannot_carry_the_mean():
    far, near = 10 + np.logspace(1, 100, 100), part(np.full(100, 10.0))
    parts, weights = [near, near, part(np.log(far), 0.1, scale=LOG)], [0.6, 0.35, 0.05]
    pull = np.abs(mix(parts, weights).mean - 10)
    assert (pull < 0.5).all()  # in standard deviations of the others
    assert (pull[10:] < 1e-6).all()


def test_a_far_member_on_the_plain_scale_keeps_its_weight():
    parts = [part(10.0), part(np.log(10.0) - 0.005, 0.1, scale=LOG), part(50.0)]
    assert_allclose(mix(parts, [0.6, 0.35, 0.05]).mean, 12.0)


@pytest.mark.parametrize("logarithm", [30.0, 300.0, 3000.0])
def test_an_exploding_member_in_logarithms_leaves_the_limits_to_the_others(logarithm):
    mixture = mix([part(10.0), part(10.0), part(logarithm, scale=LOG)], [0.6, 0.3, 0.1])
    assert_allclose(mixture.mean, 10.0)
    assert_allclose(mixture.quantile(0.975), stats.norm.ppf(0.975, 10.0), rtol=1e-7)


@pytest.mark.parametrize("power", [0.0, 0.5, -0.5])
@pytest.mark.parametrize("x", [2.0, 3.0, 8.0, 40.0])
def test_a_scale_goes_on_straight_beyond_its_knot(power, x):
    knot, own = 3.0, stats.t(4, 0.5, 0.6)
    bent = part(0.5, 0.6, 4, BoxCox(power))
    bent.knots = np.array([knot])
    slope = min(x, knot) ** (power - 1)
    scaled = special.boxcox(min(x, knot), power) + max(x - knot, 0) * slope
    assert_allclose(bent.quantile(own.cdf(scaled)), x, rtol=1e-7)
    assert_allclose(bent.log_density(np.array([x])), np.log(own.pdf(scaled) * slope))
    assert_allclose(bent.cdf(np.array([x])), own.cdf(scaled))
    mixture, plain = mix([part(2.0, 2.0, 8), bent], [0.6, 0.4]), stats.t(8, 2.0, 2.0)
    assert_allclose(mixture.quantile(0.6 * plain.cdf(x) + 0.4 * own.cdf(scaled)), x, rtol=1e-6)


def test_members_in_logarithms_may_each_have_an_origin():
    parts = [part(0.0, 0.3, scale=BoxCox(0.0, 10.0)), part(0.0, 0.3, scale=BoxCox(0.0, 15.0))]
    each = stats.lognorm(0.3, scale=[10.0, 15.0])
    assert_allclose(mix(parts, [0.5, 0.5]).mean, each.mean().mean())
    assert each.cdf(mix(parts, [0.5, 0.5]).quantile(0.8)).mean() == pytest.approx(0.8, abs=1e-9)


@pytest.mark.parametrize("far", [30.0, 1e6, 1e100])
@pytest.mark.parametrize("probability", [0.01, 0.55, 0.6001, 0.99])
def test_a_quantile_is_found_between_members_that_are_far_apart(far, probability):
    stack = GaussianStack([part(0.0, 1.0, 5), part(np.log(far), 0.1, 9, LOG)])
    x = stack.quantile(np.array([[0.6], [0.4]]), probability)[0]
    below = 0.6 * stats.t(5).cdf(x) + 0.4 * (x > 0 and stats.t(9, np.log(far), 0.1).cdf(np.log(x)))
    assert below == pytest.approx(probability, abs=1e-8)


def test_members_on_two_powers_are_mixed_by_their_distribution_functions():
    parts = [part(1.0, 0.3, scale=LOG), part(2.0, 0.4, scale=BoxCox(0.5))]
    x = mix(parts, [0.5, 0.5]).quantile(0.3)[0]
    each = stats.norm.cdf([np.log(x), special.boxcox(x, 0.5)], [1.0, 2.0], [0.3, 0.4])
    assert each.mean() == pytest.approx(0.3, abs=1e-9)


def test_a_member_without_spread_holds_the_quantiles_that_its_weight_spans():
    mixture = mix([part(0.0), part(0.5, 0.0)], [0.5, 0.5])
    assert mixture.quantile(0.6)[0] == pytest.approx(0.5, abs=1e-9)
    assert mixture.quantile(0.1)[0] == pytest.approx(stats.norm.ppf(0.2))
