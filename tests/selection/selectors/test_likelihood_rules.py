"""Each rule by which a selector ranks orders on their exact likelihood."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sk_arma import ARIMA, InformationCriterionSelector
from sk_arma._data import read_training, regress
from sk_arma.estimators.arima import Likelihood, fit_grid

from support.oracles import simulate

pytestmark = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")


def test_an_irregular_leader_pays_six_unless_it_leads_a_nested_model_by_as_much():
    """Differenced noise has an MA root on the circle, with a lead that grows with the length."""
    passed, charged = [], []
    for seed in range(120):
        y = simulate(n=10 + seed % 25, seed=seed)
        if ARIMA((0, 1, 1), trend="none").fit(y).ma_[0] > -0.999:
            continue
        selector = InformationCriterionSelector(0, 1, d=1, estimator=ARIMA(trend="none")).fit(y)
        rows = selector.ranking_.set_index("q")
        lead = rows.bic[0] - rows.bic[1]
        outcome = selector.order_, round(rows.statistic[1] - rows.bic[1], 6)
        if lead > 0:
            assert outcome in [((0, 0), 6), ((0, 1), 0)]
            (charged if outcome[1] else passed).append(lead)
    assert 5 < max(charged) < 6
    # On so flat a likelihood, the selector's own fit now and then stops short of the circle.
    assert np.percentile(passed, 20) > 6


@pytest.fixture(scope="module")
def rankings():
    """White noise, where irregular roots often give a larger model a slight lead."""
    selector = InformationCriterionSelector(2, 2)
    return [selector.fit(simulate(n=20, seed=seed)).ranking_ for seed in range(80)]


def test_the_screen_names_the_best_nested_model(rankings):
    named = 0
    for ranking in rankings:
        for row in ranking[ranking.reason.str.contains("is added")].itertuples():
            nested = ranking[(ranking.p <= row.p) & (ranking.q <= row.q)].drop(row.Index)
            rival = nested.bic.idxmin()
            assert f"nested ({nested.p[rival]}, {nested.q[rival]}) is close" in row.reason
            named += 1
    assert named >= 5


def test_the_screen_ends_at_the_first_order_that_passes(rankings):
    counts = []
    for ranking in rankings:
        screened = ranking.sort_values("bic").reason.str.contains("is added")
        assert screened.is_monotonic_decreasing
        counts.append(screened.sum())
    assert max(counts) >= 2


@pytest.mark.parametrize("criterion", ["aic", "aicc", "hqic"])
def test_only_bic_is_screened(criterion):
    selector = InformationCriterionSelector(0, 1, d=1, criterion=criterion)
    for seed in range(10):
        ranking = selector.fit(simulate(n=12, seed=seed)).ranking_
        assert_array_equal(ranking.statistic, ranking[criterion])


def test_the_table_is_in_the_units_of_the_data_on_a_box_cox_scale():
    y = np.exp(5 + simulate([0.6], n=80))
    ranking = InformationCriterionSelector(2, 0, estimator=ARIMA(boxcox=0)).fit(y).ranking_
    fits = [ARIMA((p, 0, 0), boxcox=0).fit(y) for p in ranking.p]
    assert_allclose(ranking[["loglik", "bic"]], [(f.loglik_, f.bic_) for f in fits], atol=1e-2)


@pytest.mark.parametrize("seed", range(15))
def test_one_start_from_each_smaller_fit_keeps_a_larger_model_from_being_worse(seed):
    likelihood = Likelihood(regress(read_training(simulate(n=60, seed=seed), None)))
    fits = fit_grid(likelihood, np.ndindex(4, 4), n_starts=1)
    loglik = np.reshape([fits[order].loglik for order in np.ndindex(4, 4)], (4, 4))
    assert min(np.diff(loglik, axis=0).min(), np.diff(loglik, axis=1).min()) > -1e-6
