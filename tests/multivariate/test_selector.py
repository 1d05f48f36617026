"""The search for Kronecker indices."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from sk_arma import VAR, EchelonVARMA, KroneckerIndexSelector
from sk_arma.datasets import load_macro

from support import varma

QUICK = EchelonVARMA(method="regression")
Y = varma.simulate(*varma.SYSTEMS[2, 1], 500)


@pytest.mark.parametrize("indices", varma.SYSTEMS, ids=str)
def test_test_systems_have_the_stated_indices(indices):
    """The indices count the independent rows of the Hankel matrix, by series."""
    psi, s = varma.psi_weights(*varma.SYSTEMS[indices][:2], 12), len(indices)
    hankel = np.block([[psi[i + j + 1] for j in range(6)] for i in range(4)])
    ranks = [np.linalg.matrix_rank(hankel[: row + 1], 1e-9) for row in range(4 * s)]
    assert tuple(np.diff(ranks, prepend=0).reshape(4, s).sum(axis=0)) == indices


@pytest.mark.parametrize("indices", varma.SYSTEMS, ids=str)
def test_indices_are_found_at_500_rows(indices):
    series = (varma.simulate(*varma.SYSTEMS[indices], 500, seed) for seed in range(20))
    found = [KroneckerIndexSelector(estimator=QUICK).fit(y).indices_ == indices for y in series]
    assert np.mean(found) >= (0.9 if len(indices) == 2 else 0.85)


@pytest.mark.parametrize("method", ["hannan", "canonical"])
def test_white_noise_is_a_possible_answer(method):
    y = np.random.default_rng(0).standard_normal((300, 3))
    assert KroneckerIndexSelector(method=method, alpha=0.01).fit(y).indices_ == (0, 0, 0)


def test_eight_series_need_few_candidates():
    parts = [(2, 1), (1, 1, 1), (2, 1, 0)]
    y = np.hstack([varma.simulate(*varma.SYSTEMS[p], 1000, seed) for seed, p in enumerate(parts)])
    y = y @ linalg.toeplitz(0.3 ** np.arange(8), np.eye(8)[0]).T  # triangular, so indices stay
    selector = KroneckerIndexSelector(estimator=QUICK).fit(y)
    assert selector.indices_ == sum(parts, ())
    assert selector.mcmillan_degree_ == 9
    assert len(selector.ranking_) < 200  # of 6**8


def test_search_escapes_a_first_answer_of_white_noise():
    """Here the adjusted first pass finds no dynamics, though they lower the exact BIC by 20."""
    growth = np.log(load_macro()[["gdp", "consumption", "investment"]]).diff()[1:-40]
    assert KroneckerIndexSelector().fit(growth).bic_ < EchelonVARMA(0).fit(growth).bic_ - 15


def test_refine_ranks_by_the_bic_of_the_fitted_models():
    selector = KroneckerIndexSelector(refine=2).fit(Y * [1, 100])
    ranking = selector.ranking_
    expected = [EchelonVARMA(indices).fit(Y * [1, 100]).bic_ for indices in ranking.indices[:2]]
    assert_allclose(ranking.bic[:2], sorted(expected))
    assert {(1, 1), (3, 1), (2, 0), (2, 2)} <= set(ranking.dropna().indices)
    assert ranking.bic.isna().any()
    assert ranking.iloc[0, :3].tolist() == [(2, 1), 3, 12]


def test_refine_walks_to_a_neighbour_with_a_lower_bic(extra_data):
    """On the changes of Box and Jenkins' series M, the regressions miss the best indices."""
    changes = extra_data("box_jenkins_m").iloc[:, 1:].diff().dropna()
    plain, refined = (KroneckerIndexSelector(refine=count).fit(changes) for count in (0, 1))
    assert refined.bic_ < plain.bic_ - 4
    for step in [(1, 0), (-1, 0), (0, 1), (0, -1)]:
        with warnings.catch_warnings(action="ignore"):
            assert EchelonVARMA(np.add(refined.indices_, step)).fit(changes).bic_ > refined.bic_


def test_selector_answers_through_its_estimator():
    selector, direct = KroneckerIndexSelector().fit(Y), EchelonVARMA((2, 1)).fit(Y)
    assert selector.ranking_.statistic.is_monotonic_increasing
    assert_allclose(selector.impulse_response(3), direct.impulse_response(3))
    assert selector.portmanteau() == direct.portmanteau()
    assert len(selector.summary().tables["Best candidates"]) == 5
    assert not hasattr(selector, "tests_")


def test_other_estimators_are_refused():
    with pytest.raises(ValueError, match="must be an EchelonVARMA"):
        KroneckerIndexSelector(estimator=VAR()).fit(Y)


# Kronid of the R package MTS 1.2.1: the series, its past lags, the indices, then each statistic.
KRONID = [
    (
        "flour_prices_log",
        3,
        (1, 1, 1),
        [266.342354, 156.337024, 133.959267, 4.28053377, 3.0448471, 2.43496782],
        [9, 8, 7, 6, 6, 6],
    ),
    ("mink_muskrat", 3, (1, 1), [53.2847151, 52.0103145, 6.59696279, 4.19693436], [6, 5, 4, 4]),
    ("west_german_macro", 3, (0, 1), [7.03885709, 21.3514935, 7.53592007], [6, 6, 5]),
    (
        "flour_prices_log",
        5,
        (1, 1, 1),
        [258.255836, 153.697352, 132.826151, 8.80050364, 7.45274246, 7.31392388],
        [15, 14, 13, 12, 12, 12],
    ),
    ("mink_muskrat", 5, (1, 1), [59.0361621, 56.1001342, 15.2297774, 6.01319609], [10, 9, 8, 8]),
    ("west_german_macro", 5, (0, 1), [6.4870597, 30.6789788, 12.2765173], [10, 10, 9]),
]


@pytest.mark.parametrize(("name", "lags", "indices", "statistics", "df"), KRONID)
def test_canonical_statistics_equal_mts(extra_data, name, lags, indices, statistics, df):
    table = extra_data(name)
    if name == "mink_muskrat":
        y = np.log(table[table.year >= 1850].iloc[:62, 1:])
    elif name == "west_german_macro":
        y = np.log(table[["income", "consumption"]]).diff()[1:76]
    else:
        y = table.iloc[:, 1:]
    selector = KroneckerIndexSelector(method="canonical", long_ar_order=lags, estimator=QUICK)
    assert selector.fit(y).indices_ == indices
    assert_allclose(selector.tests_.statistic, statistics, rtol=1e-7)
    assert selector.tests_.df.tolist() == df
