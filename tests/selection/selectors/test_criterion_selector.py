import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA as Reference

from sk_arma import ARIMA, InformationCriterionSelector
from sk_arma.datasets import load_airline, load_lake_huron

from support.oracles import simulate

pytestmark = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")


@pytest.mark.parametrize("criterion", ["aic", "aicc", "bic", "hqic"])
def test_the_statistic_is_the_criterion_of_statsmodels(criterion):
    y = load_lake_huron().to_numpy()
    criteria = InformationCriterionSelector(2, 1, criterion=criterion).fit(y).criteria_
    for p, q in [(1, 1), (2, 0)]:
        expected = getattr(Reference(y, order=(p, 0, q)).fit(), criterion)
        assert criteria[p, q] == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("seed", range(10))
def test_no_fit_is_worse_than_a_nested_one_or_than_its_row(seed):
    selector = InformationCriterionSelector(3, 3).fit(simulate([0.5, -0.3], [0.4, 0.2], 100, seed))
    loglik = selector.ranking_.pivot(index="p", columns="q", values="loglik").to_numpy()
    assert min(np.diff(loglik, axis=0).min(), np.diff(loglik, axis=1).min()) > -1e-8
    assert selector.bic_ <= selector.ranking_.statistic[0] + 1e-8


def test_the_table_describes_the_estimator_with_its_season_and_scale():
    estimator = ARIMA(seasonal_order=(0, 1, 1, 12), boxcox=0)
    selector = InformationCriterionSelector(2, 2, d=1, estimator=estimator).fit(load_airline())
    assert selector.order_ == (0, 1)  # Box and Jenkins' airline model
    assert selector.ranking_.statistic[0] == pytest.approx(selector.bic_, abs=1e-3)


def test_gaps_and_regressors_are_in_the_table_exactly():
    X = simulate(seed=1)[:, None]
    y = 3 * X[:, 0] + simulate([0.6], [0.5])
    y[[0, 10, 50, 51]] = np.nan
    selector = InformationCriterionSelector(2, 2).fit(X, y)
    assert selector.ranking_.loglik[0] == pytest.approx(selector.loglik_, abs=1e-3)


def test_orders_too_high_for_the_series_stay_in_the_table():
    ranking = InformationCriterionSelector().fit([2, 5, 4, 6, 4, 3, 2, 2, 5]).ranking_
    rejected = ranking[np.isinf(ranking.statistic)]
    assert (len(ranking), len(rejected)) == (24, 15)
    assert rejected.reason.str.contains("too short").all()


def test_the_screen_only_moves_leaders_to_a_smaller_model_and_says_why():
    moved = 0
    for seed in range(100):
        y = simulate(n=40, seed=seed)
        plain, screened = (
            InformationCriterionSelector(2, 2, screen=flag).fit(y) for flag in (False, True)
        )
        assert plain.criteria_[plain.order_] == plain.criteria_.min()
        assert np.array_equal(plain.criteria_, screened.criteria_)
        ranking = screened.ranking_
        assert ranking.statistic.is_monotonic_increasing
        assert np.array_equal(ranking.bic, plain.criteria_[ranking.p, ranking.q])
        assert ranking.statistic[0] == ranking.bic[0]
        if plain.order_ != screened.order_:
            moved += 1
            assert sum(screened.order_) <= sum(plain.order_)
            assert "nested" in screened.ranking_.set_index(["p", "q"]).reason[plain.order_]
    assert moved


def test_a_unit_root_that_is_needed_passes_the_screen():
    assert InformationCriterionSelector(d=1).fit(simulate(n=300)).order_ == (0, 1)


def test_threads_do_not_change_the_result():
    y = simulate([0.6], [0.5])
    one, two = (InformationCriterionSelector(n_jobs=n).fit(y).ranking_ for n in (1, 2))
    pd.testing.assert_frame_equal(one, two, check_exact=True)
