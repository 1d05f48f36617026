"""Values marked 'recomputed' come from an independent computation of the paper's examples."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal
from statsmodels.regression.linear_model import burg
from statsmodels.tsa.stattools import acovf

from sk_arma import BurgAR, GMatrixOrderSelector
from sk_arma.datasets import load_sunspots
from sk_arma.selection.tables._g_matrix import _residual_array
from sk_arma.selection.tables._prediction_covariance import of_model

from support.oracles import simulate

ESTIMATES = ["burg", "yule-walker", "direct", "spectral", "regression"]


def as_in_the_paper(memory, **others):
    return GMatrixOrderSelector(
        8, 8, estimate="yule-walker", rule="sequential", long_ar_order=memory, **others
    )


def test_length_of_day_by_the_inverse_procedure_as_recomputed(extra_data):
    y = extra_data("length_of_day")["day_length_change"]
    selector = as_in_the_paper(40, d=1, inverse=True).fit(y)
    assert selector.order_ == (2, 2)
    assert_allclose(selector.preliminary_.ar, [0.303, 0.046], atol=6e-4)
    assert_allclose(selector.preliminary_.ma, [0.555, 0.574], atol=6e-4)
    assert_allclose(selector.delta_[:3], [114.2, 94.6, 0.9], atol=0.06)


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
def test_length_of_day_directly_as_recomputed(extra_data):
    selector = as_in_the_paper(40).fit(np.diff(extra_data("length_of_day")["day_length_change"]))
    assert selector.order_ == (3, 3)
    assert_allclose(selector.preliminary_.ar, [0.938, 0.072, -0.218], atol=6e-4)
    assert_allclose(selector.preliminary_.ma, [-0.080, 0.005, -0.408], atol=6e-4)


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")
def test_sunspots_as_recomputed():
    selector = as_in_the_paper(30).fit(np.sqrt(load_sunspots()[:230]))
    assert selector.order_ == (7, 7)
    ar = [1.690, -0.934, -0.095, 0.011, 0.587, -0.797, 0.414]
    assert_allclose(selector.preliminary_.ar, ar, atol=6e-4)
    assert_allclose(selector.delta_[:2], [1141.3, 214.2], atol=0.06)
    assert_allclose(selector.delta_[2:7], [0.87, 13.78, 2.27, 0.99, 10.55], atol=6e-3)


@pytest.mark.parametrize("inverse", [False, True])
def test_the_array_is_a_regression_of_the_weights_on_their_lags(inverse):
    y, n = simulate([0.5, -0.3], [0.6], n=300), 300
    selector = GMatrixOrderSelector(4, 3, long_ar_order=12, inverse=inverse).fit(y)
    polynomial, impulse = np.r_[1, -burg(y, 12)[0]], np.eye(1, 600)[0]
    weights = signal.lfilter(*([polynomial, 1] if inverse else [[1], polynomial]), impulse)
    for p, q in np.ndindex(5, 4):
        lags, skipped = (q, p) if inverse else (p, q)
        rows = linalg.toeplitz(weights, np.zeros(lags + 1))[skipped + 1 :]
        slopes = np.linalg.lstsq(rows[:, 1:], rows[:, 0])[0]
        expected = n * ((rows[:, 0] - rows[:, 1:] @ slopes) ** 2).sum()
        assert selector.d_array_[p, q] == pytest.approx(expected, rel=1e-6)
    assert_allclose(selector.d_[:4], np.diag(selector.d_array_))
    assert_allclose(selector.partial_correlations_**2, selector.delta_ / (selector.d_[:-1] + n))
    ranking = selector.ranking_
    misfit = n * np.log1p(selector.d_array_[ranking.p, ranking.q] / n)
    assert_allclose(ranking.statistic, misfit + (ranking.p + ranking.q) * np.log(n))


def test_a_true_model_has_zero_misfit_exactly_from_its_own_order():
    g = of_model(np.array([1.3, -0.7]), np.array([0.7]), 4, 4)[0]
    expected = np.zeros((5, 4), dtype=bool)
    expected[2:, 1:] = True
    assert ((_residual_array(g, 4, 3) < 1e-10) == expected).all()


def test_the_direct_estimate_is_the_covariance_of_finite_past_forecasts():
    y = 7 * simulate([0.8], n=300)
    joint = linalg.toeplitz(acovf(y, nlag=13))
    g = joint[10:, :10] @ np.linalg.solve(joint[:10, :10], joint[:10, 10:])
    selector = GMatrixOrderSelector(estimate="direct", long_ar_order=10).fit(y)
    assert_allclose(selector.prediction_variances_[:4], np.diag(g))


def test_a_preliminary_autoregression_is_the_yule_walker_fit():
    y = 7 * simulate([0.5, -0.6], n=400)
    preliminary = GMatrixOrderSelector(2, 0, estimate="yule-walker").fit(y).preliminary_
    c = acovf(y, nlag=2)
    ar = linalg.solve_toeplitz(c[:2], c[1:])
    assert_allclose(preliminary.ar, ar)
    assert preliminary.sigma2 == pytest.approx(c[0] - ar @ c[1:])


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("estimate", ESTIMATES)
def test_every_estimate_finds_a_long_series_model(estimate, inverse):
    y = simulate([0.5, -0.6], [0.5], n=20_000)
    selector = GMatrixOrderSelector(2, 1, estimate=estimate, inverse=inverse, long_ar_order=25)
    preliminary = selector.fit(y).preliminary_
    assert_allclose([*preliminary.ar, *preliminary.ma], [0.5, -0.6, 0.5], atol=0.04)
    assert preliminary.sigma2 == pytest.approx(1, abs=0.04)


def test_the_default_memory_gives_the_tables_of_that_memory():
    memories = set()
    for seed in range(8):
        y = simulate([], [-1.0, 0.6], seed=seed)
        chosen = GMatrixOrderSelector().fit(y)
        given = GMatrixOrderSelector(long_ar_order=chosen.long_ar_order_).fit(y)
        assert chosen.ranking_.equals(given.ranking_)
        if chosen.long_ar_order_ not in (chosen.max_p + 1, chosen.max_p + chosen.max_q + 1):
            memories.add(chosen.long_ar_order_ - BurgAR("bic").fit(y).order_)
    assert {3} <= memories <= {1, 3, 5}


def test_a_memory_too_long_for_the_series_names_the_length_needed():
    with pytest.raises(ValueError, match="at least 81 values"):
        GMatrixOrderSelector(long_ar_order=40).fit(simulate(n=60))


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("ar", [[], [0.6], [1.3, -0.7]])
def test_the_default_memory_shows_no_order_without_a_misfit(ar, inverse):
    for seed in range(8):
        d_array = GMatrixOrderSelector(6, 6, inverse=inverse).fit(simulate(ar, seed=seed)).d_array_
        assert not (d_array < 1e-8).any()


def test_the_whole_grid_has_a_misfit_for_an_ordinary_series(extra_data):
    selector = GMatrixOrderSelector().fit(extra_data("box_jenkins_e")["sunspots"])
    assert (selector.d_array_ > 0).all()


def test_a_filter_gives_the_regression_of_equation_12_2():
    y, g = simulate([0.8], [0.5], 400), [1, -0.9]
    selector = GMatrixOrderSelector(1, 1, long_ar_order=12, filter=g).fit(y)
    pi, impulse = np.r_[1, -burg(y, 12)[0]], np.eye(1, 600)[0]
    x, a = signal.lfilter([1], g, impulse), signal.lfilter(pi, g, impulse)
    phi, theta = np.linalg.lstsq(np.c_[x[:-1], a[:-1]], (x - a)[1:])[0]
    assert_allclose([*selector.preliminary_.ar, *selector.preliminary_.ma], [phi, theta], atol=1e-6)
    errors = signal.lfilter([1, -phi], np.convolve(pi, [1, theta]), impulse)
    assert selector.d_array_[1, 1] == pytest.approx(400 * (errors @ errors - 1), rel=1e-5)


def test_the_papers_filter_gives_durbins_estimate_of_a_moving_average():
    y = simulate([], [0.8], 400)
    selector = GMatrixOrderSelector(0, 1, long_ar_order=12, filter="ar").fit(y)
    pi = np.r_[1, -burg(y, 12)[0]]
    assert selector.preliminary_.ma[0] == pytest.approx(-(pi[1:] @ pi[:-1]) / (pi @ pi))


@pytest.mark.parametrize(
    "settings",
    [{"filter": [1, -1]}, {"filter": [2, 1]}, {"filter": "ma"}, {"filter": "ar", "inverse": True}],
)
def test_a_filter_that_cannot_be_used_is_refused(settings):
    with pytest.raises(ValueError, match="filter"):
        GMatrixOrderSelector(**settings).fit(simulate())
