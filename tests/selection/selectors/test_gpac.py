"""Tables are those of Woodward and Gray's report SMU/DS/TR-222."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.arima_process import arma_acf

from sk_arma import GPACSelector
from sk_arma.selection.tables._gpac import gpac_of_acf

from support.oracles import simulate

pytestmark = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")

# The scan of the report has lost some minus signs; only rows 0 and 2 are checked with theirs.
TABLE_4_8 = np.array(
    [
        [0.971, -0.804, 0.188, 0.260, 0.059, -0.063],
        [0.923, 0.723, 1.259, 0.220, 0.332, 0.076],
        [0.885, -0.563, 0.541, -0.074, 0.101, 0.164],
        [0.858, 0.374, 0.497, 0.912, 0.185, 0.109],
        [0.845, 0.009, 0.553, 0.427, 0.630, 0.431],
        [0.845, 53.828, 0.552, 0.770, 0.076, 0.392],
    ]
)


def test_series_j_gives_tables_4_8_and_4_9(extra_data):
    y = extra_data("box_jenkins_j")["co2"]
    selector = GPACSelector(6, 5, estimate="yule-walker").fit(y)
    array = selector.gpac_[:6, :6]
    assert_allclose(array[[0, 2]], TABLE_4_8[[0, 2]], atol=6e-4)
    assert_allclose(np.abs(array), np.abs(TABLE_4_8), atol=6e-4, rtol=1e-3)
    assert_allclose(selector.w_[0, :5], [0.641, 0.540, 0.932, 1.304, 0.940], rtol=0.01)
    assert_allclose(selector.w_[:, 2], [0.932, 0.773, 0.253, 1.179, 1.155, 1.506], rtol=0.01)
    assert selector.order_ == (3, 2)
    assert selector.table("w").loc[2, 3] == pytest.approx(0.253, rel=0.01)
    assert GPACSelector().fit(y).order_ == GPACSelector(8, 2).fit(y).order_ == (3, 0)


@pytest.mark.parametrize(
    ("name", "leaders"),
    [
        ("a", [[7, 0], [1, 1], [7, 1]]),
        ("c", [[2, 0], [1, 0], [2, 1]]),
        ("e", [[2, 0], [8, 0], [2, 1]]),
    ],
)
def test_the_top_three_of_table_4_7(extra_data, name, leaders):
    ranking = GPACSelector(8, 2).fit(extra_data(f"box_jenkins_{name}").iloc[:, 1]).ranking_
    assert ranking[["p", "q"]].head(3).to_numpy().tolist() == leaders


def test_a_true_acf_gives_a_constant_column_and_a_row_of_zeros():
    array = gpac_of_acf(arma_acf([1, -1.5, 1.21, -0.46], [1, 0.2, 0.9], 15), 6, 6)
    assert_allclose(array[2:, 2], 0.46)
    assert_allclose(array[2, 3:], 0, atol=1e-9)


def test_both_estimates_agree_on_a_long_series():
    y = simulate([1.3, -0.7], [0.7], n=20_000)
    arrays = [GPACSelector(estimate=e).fit(y).gpac_[:3, :2] for e in ("tsay-tiao", "yule-walker")]
    assert_allclose(*arrays, atol=0.01)


def test_white_noise_is_what_passes_the_ljung_box_test():
    series = [simulate([0.4], [-0.7], n=200, seed=seed) for seed in range(20)]
    passes = [acorr_ljungbox(y, [25]).lb_pvalue.item() > 0.05 for y in series]
    assert 0 < sum(passes) < 20
    assert [GPACSelector().fit(y).order_ == (0, 0) for y in series] == passes


def test_a_short_autoregression_is_not_taken_for_a_moving_average():
    orders = [GPACSelector().fit(simulate([0.5], seed=seed)).order_ for seed in range(50)]
    assert sum(p == 0 and q > 0 for p, q in orders) <= 5


def test_the_screen_finds_a_small_coefficient_and_leaves_w_alone():
    hits = {False: 0, True: 0}
    for seed in range(12):
        y = simulate([0.9, -0.4], [-0.4], 5000, seed)
        plain, screened = (GPACSelector(screen=flag).fit(y) for flag in hits)
        assert np.array_equal(plain.w_, screened.w_)
        if plain.order_ != screened.order_:
            assert screened.bic_ < plain.bic_
            assert str(plain.order_) in screened.ranking_.reason[0]
        hits[False] += plain.order_ == (2, 1)
        hits[True] += screened.order_ == (2, 1)
    assert hits[False] < hits[True]


def test_the_prefilter_uncovers_model_3_2():
    """Table 4.6 has 1% without it and 58% with it; 17 of 40 is two standard errors lower."""
    series = [simulate([1.8, -2.29, 1.292, -0.495], [-0.7], 300, seed) for seed in range(40)]
    paper = {"estimate": "yule-walker", "screen": False}
    plain, filtered = (
        [GPACSelector(6, 3, prefilter=flag, **paper).fit(y) for y in series]
        for flag in (False, True)
    )
    assert sum(selector.order_ == (4, 1) for selector in plain) <= 3
    assert sum(selector.order_ == (4, 1) for selector in filtered) >= 17
    assert_allclose(filtered[0].prefilter_, [1, -1, 0.99], atol=0.05)


def test_the_weights_split_w_into_its_two_parts():
    y = simulate([1.3, -0.7], [0.7])
    column, row, both = (GPACSelector(weights=w).fit(y) for w in ((1, 0), (0, 1), (2, 3)))
    assert_allclose(both.w_, 2 * column.w_ + 3 * row.w_)
    down, c = both.gpac_[1:5, 1], [1, 1, 0.8, 0.6]
    mean = np.average(down, weights=c)
    assert column.w_[1, 1] == pytest.approx(
        np.average((down - mean) ** 2, weights=c) ** 0.5 / -mean
    )


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
def test_an_acf_that_returns_at_a_season_has_not_cut_off(extra_data):
    selector = GPACSelector(screen=False).fit(extra_data("us_accidental_deaths")["deaths"])
    assert (selector.order_, selector.ranking_.reason[0]) == ((2, 0), "")
