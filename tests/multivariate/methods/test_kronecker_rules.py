"""Each rule by which the search for Kronecker indices moves, stops and ranks."""

import numpy as np
import pytest

from sk_arma import EchelonVARMA, KroneckerIndexSelector
from sk_arma.multivariate.methods._kronecker import descend

from support import varma

QUICK = EchelonVARMA(method="regression")


def distance_from(target):
    return lambda indices: float(np.square(np.subtract(indices, target)).sum())


def neighbours(indices, largest):
    unit = np.eye(len(indices), dtype=int)
    moved = np.array([*unit, *-unit]) + indices
    return {tuple(each) for each in moved.tolist() if min(each) >= 0 and max(each) <= largest}


@pytest.mark.parametrize("start", [(0, 0, 0), (2, 2, 2), (4, 4, 4)])
def test_the_descent_goes_on_while_a_step_up_or_down_helps(start):
    assert descend(distance_from((3, 0, 4)), start, 4) == (3, 0, 4)


def test_the_descent_stays_between_zero_and_the_largest_index():
    assert descend(distance_from((9, -9)), (1, 1), 3) == (3, 0)


def test_the_descent_takes_the_best_step_and_tries_it_before_an_exchange():
    scores = {(1, 1): 0, (2, 1): -1, (1, 0): -2, (0, 2): -3}
    assert descend(lambda indices: scores.get(indices, 1), (1, 1), 2) == (1, 0)


def test_the_descent_stays_put_on_a_tie():
    assert descend(lambda indices: 0.0, (1, 1), 3) == (1, 1)


@pytest.mark.parametrize(
    ("rise", "fall", "found"), [(0, 0, True), (2, 2, True), (3, 0, False), (0, 3, False)]
)
def test_a_unit_is_exchanged_between_the_three_best_rises_and_falls(rise, fall, found):
    """No single step helps. The first four series can only rise, and the later the better."""
    start, unit = (0, 0, 0, 0, 1, 1, 1, 1), np.eye(8, dtype=int)
    exchanged = tuple((start + unit[3 - rise] - unit[7 - fall]).tolist())

    def score(indices):
        return -1 if indices == exchanged else np.not_equal(indices, start) @ np.arange(8, 0, -1)

    assert descend(score, start, 1) == (exchanged if found else start)


@pytest.mark.parametrize("indices", [(2, 1), (2, 1, 0)], ids=str)
def test_hannans_search_ranks_all_equal_indices_and_the_neighbours_of_its_choice(indices):
    y = varma.simulate(*varma.SYSTEMS[indices], 500)
    selector = KroneckerIndexSelector(4, estimator=QUICK).fit(y)
    ranking, equal = selector.ranking_, {(p,) * len(indices) for p in range(5)}
    assert equal | neighbours(selector.indices_, 4) <= set(ranking.indices)
    assert max(map(max, ranking.indices)) == 4
    assert ranking.statistic.is_monotonic_increasing


def test_the_canonical_choice_stays_first_and_its_neighbours_follow_from_the_best():
    """So lax a level chooses indices that are too large, which the criterion would not."""
    outscored = 0
    for seed in range(5):
        y = varma.simulate(*varma.SYSTEMS[2, 1], 500, seed)
        selector = KroneckerIndexSelector(4, method="canonical", alpha=0.9, estimator=QUICK).fit(y)
        ranking = selector.ranking_
        assert set(ranking.indices[1:]) == neighbours(selector.indices_, 4)
        assert ranking.statistic[1:].is_monotonic_increasing
        outscored += ranking.statistic[1] < ranking.statistic[0]
    assert outscored


@pytest.mark.parametrize("method", ["hannan", "canonical"])
def test_the_statistic_is_near_the_criterion_of_the_exact_fit(method):
    """That is log det sigma and the penalty. Stage I's noisy residuals alone would miss it."""
    y = varma.simulate(*varma.SYSTEMS[2, 1], 1000)
    selector = KroneckerIndexSelector(method=method).fit(y)
    best = selector.ranking_.iloc[0]
    exact = np.linalg.slogdet(selector.sigma_)[1] + best.n_coefficients * np.log(1000) / 1000
    assert best.statistic == pytest.approx(exact, abs=0.02)
