import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from scipy.stats import chi2
from statsmodels.tsa.arima_process import arma_acf
from statsmodels.tsa.stattools import acf

from sk_arma import ARIMA, CanonicalCorrelationSelector, CornerSelector, ESACFSelector, SCANSelector
from sk_arma.datasets import load_airline, load_lynx
from sk_arma.selection.tables._canonical import least_correlation
from sk_arma.selection.tables._corner import corner_of_acf

from support.oracles import simulate

# TSA 1.3.1, eacf(y, ar.max=5, ma.max=5), for Box and Jenkins' series A and C.
ESACF = {
    "a": [
        [0.570165, 0.495061, 0.397952, 0.355696, 0.326883, 0.349762],
        [-0.390714, 0.042460, -0.060459, -0.008331, -0.065127, -0.012708],
        [-0.285857, -0.269852, -0.044874, 0.008876, -0.050882, -0.014016],
        [-0.502990, -0.010603, 0.094581, -0.013744, -0.014811, -0.030221],
        [-0.478459, -0.017582, 0.082702, -0.024390, -0.014857, -0.042057],
        [-0.387765, -0.410099, -0.165062, 0.010335, -0.174144, -0.023122],
    ],
    "c": [
        [0.977571, 0.944102, 0.902213, 0.854315, 0.802350, 0.747553],
        [0.807005, 0.663410, 0.551852, 0.481516, 0.431196, 0.381679],
        [-0.037012, -0.033305, -0.115333, -0.064028, 0.020411, -0.013715],
        [-0.496362, 0.008788, -0.067932, -0.112162, -0.011870, 0.000245],
        [-0.248408, -0.270156, -0.050544, -0.114164, -0.013080, 0.028051],
        [-0.478414, 0.277043, -0.291091, -0.074704, 0.037541, -0.045264],
    ],
}
# SAS/ETS User's Guide, PROC ARIMA, "identify var=x scan" for series A. Zero stands for <.0001.
SCAN = [
    [0.3263, 0.2479, 0.1654, 0.1387, 0.1183, 0.1417],
    [0.0643, 0.0012, 0.0028, 0.0000, 0.0051, 0.0002],
    [0.0061, 0.0027, 0.0021, 0.0011, 0.0017, 0.0079],
    [0.0072, 0.0000, 0.0007, 0.0005, 0.0019, 0.0021],
    [0.0049, 0.0010, 0.0014, 0.0014, 0.0039, 0.0145],
    [0.0202, 0.0009, 0.0016, 0.0000, 0.0126, 0.0001],
]
SCAN_P_VALUES = [
    [0.0000, 0.0000, 0.0000, 0.0007, 0.0037, 0.0024],
    [0.0003, 0.6649, 0.5194, 0.9235, 0.3993, 0.8528],
    [0.2754, 0.5106, 0.5860, 0.7346, 0.6782, 0.2766],
    [0.2349, 0.9812, 0.7667, 0.7861, 0.6810, 0.6546],
    [0.3297, 0.7154, 0.7113, 0.6995, 0.5807, 0.2205],
    [0.0477, 0.7254, 0.6652, 0.9576, 0.2660, 0.9168],
]

TABLES = [ESACFSelector, SCANSelector, CornerSelector, CanonicalCorrelationSelector]
RHO = arma_acf([1, -1.3, 0.7], [1, 0.7], 20)
ZEROS = (np.arange(5)[:, None] >= 2) & (np.arange(4) >= 1)


@pytest.mark.parametrize(("name", "order"), [("a", (1, 1)), ("c", (2, 0))])
def test_the_esacf_is_that_of_tsa(extra_data, name, order):
    selector = ESACFSelector(5, 5).fit(extra_data(f"box_jenkins_{name}").iloc[:, 1])
    assert_allclose(selector.esacf_, ESACF[name], atol=1e-6)
    assert selector.order_ == order


def test_scan_is_that_of_sas(extra_data):
    selector = SCANSelector(5, 5).fit(extra_data("box_jenkins_a")["concentration"])
    assert_allclose(selector.scan_, SCAN, atol=1e-3)
    assert selector.order_ == (1, 1)
    symbols = np.where(np.array(SCAN_P_VALUES) < 0.05, "x", "o")
    assert (selector.table("symbols").to_numpy() == symbols).all()


def test_the_corner_of_a_true_acf_is_exactly_zero():
    assert ((np.abs(corner_of_acf(RHO, 200, 4, 3).values) < 1e-12) == ZEROS).all()


@pytest.mark.parametrize("memory", [None, 12], ids=["scan", "akaike"])
def test_the_canonical_correlations_of_a_true_acf_are_exactly_zero(memory):
    for p, q in np.ndindex(ZEROS.shape):
        gram = linalg.toeplitz(RHO[: (memory or p + q + 1) + 1])
        assert (least_correlation(gram, p, q)[0] < 1e-11) == ZEROS[p, q]


def test_the_corner_table_holds_determinants_of_the_sample_acf():
    y = simulate([0.6], [0.5])
    r = acf(y, nlags=5)
    expected = np.linalg.det(linalg.toeplitz(r[[2, 3, 4]], r[[2, 1, 0]]))
    assert CornerSelector().fit(y).determinants_[2, 1] == pytest.approx(expected)


def test_akaikes_correlations_are_the_angles_between_future_and_past():
    y = simulate([0.6], [0.5], n=2000)
    lags = np.lib.stride_tricks.sliding_window_view(y - y.mean(), 11)[:, ::-1]
    table = CanonicalCorrelationSelector(long_ar_order=10).fit(y).squared_correlations_
    for p, q in [(0, 0), (1, 0), (1, 1), (2, 3)]:
        least = np.cos(linalg.subspace_angles(lags[:, : p + 1], lags[:, q + 1 :]).max())
        assert table[p, q] == pytest.approx(least**2, abs=1e-8)


@pytest.mark.parametrize("selector", [SCANSelector, CornerSelector, CanonicalCorrelationSelector])
def test_the_test_at_the_true_order_has_about_its_level(selector):
    series = (simulate([0.7], [0.5], 400, seed) for seed in range(100))
    p_values = np.array([selector(1, 1).fit(y).p_values_[1, 1] for y in series])
    assert (p_values < 0.05).mean() <= 0.12
    assert 0.35 <= (p_values < 0.5).mean() <= 0.65


def test_the_statistic_is_the_tables_own_with_rejected_cells_last():
    y = simulate([0.6], [0.3])
    selector = CanonicalCorrelationSelector(2, 2, long_ar_order=8).fit(y)
    size, is_accepted = np.add.outer(range(3), range(3)), selector.p_values_ >= 0.05
    own = chi2.isf(selector.p_values_, 8 - size) + size * np.log(len(y))
    found = selector.table("statistic").to_numpy()
    assert_allclose(found[is_accepted], own[is_accepted], atol=1e-4)
    assert found[~is_accepted].min() > found[is_accepted].max()
    assert (selector.ranking_.reason[is_accepted.sum() :] == "the table rejects this cell").all()


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
@pytest.mark.parametrize("kind", TABLES)
def test_no_rejected_cell_is_chosen_and_each_overruling_is_explained(kind):
    overruled = 0
    for seed in range(30):
        y = simulate([1.3, -0.7], [0.7], 60, seed)
        selector = kind().fit(y)
        assert selector.p_values_[selector.order_] >= 0.05 or not (selector.p_values_ >= 0.05).any()
        first, second = selector.ranking_.head(2).itertuples()
        if first.statistic == 0:
            assert f"the table prefers {second.p, second.q}" in first.reason
            assert selector.bic_ < ARIMA((second.p, second.q)).fit(y).bic_
            overruled += 1
    assert 0 < overruled < 30


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
@pytest.mark.parametrize("kind", TABLES)
def test_slow_correlations_are_not_taken_for_a_moving_average(kind):
    assert kind().fit(np.log(load_airline())).order_[0] >= 1
    assert kind(9, 3).fit(np.log(load_lynx())).order_[0] >= 2
    for n in (22, 26, 31):
        for seed in range(5):
            assert kind().fit(np.cumsum(1 + simulate(n=n, seed=seed))).order_[0] >= 1


@pytest.mark.parametrize("kind", TABLES)
def test_a_wider_grid_keeps_the_sunspot_cycle(extra_data, kind):
    assert kind(8, 2).fit(extra_data("box_jenkins_e")["sunspots"]).order_[0] >= 2


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
@pytest.mark.parametrize("kind", TABLES)
def test_the_textbook_rule_takes_the_smallest_region_of_zeros(kind):
    for seed in range(12):
        selector = kind(rule="table").fit(simulate([0.7], [0.5], 150, seed))
        marks, slope = selector.table("symbols").to_numpy() == "x", kind is ESACFSelector
        clear = [
            (p, q)
            for p, q in np.ndindex(marks.shape)
            if not any(row[q + slope * down :].any() for down, row in enumerate(marks[p:]))
        ]
        if clear:
            assert selector.order_ in clear
            assert sum(selector.order_) == min(map(sum, clear))
        else:
            assert "not zero" in selector.ranking_.reason[0]


@pytest.mark.parametrize("kind", [ESACFSelector, SCANSelector])
def test_the_textbook_reading_of_series_a_is_the_published_one(extra_data, kind):
    assert kind(rule="table").fit(extra_data("box_jenkins_a")["concentration"]).order_ == (1, 1)
