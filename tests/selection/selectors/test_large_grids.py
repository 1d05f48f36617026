"""Grids of orders that are too large to fit whole."""

import pytest

from sk_arma import ARIMA, InformationCriterionSelector
from sk_arma.selection.selectors._prepared_series import PreparedSeries

from support.oracles import simulate


def test_a_grid_of_likelihoods_has_a_limit():
    with pytest.raises(ValueError, match=r"max_p \+ max_q is 41, above the limit of 40"):
        InformationCriterionSelector(21, 20).fit(simulate())


def test_a_high_order_is_scored_without_all_those_below_it():
    y = simulate([0.5], n=600)
    peer = ARIMA((40, 0, 0)).fit(y)
    series = PreparedSeries(peer._history, ARIMA(), 0, 1, (0, 0))
    assert series.bics([(40, 0)])[40, 0] == pytest.approx(peer.bic_, abs=0.01)
    assert len(series._fits) == 18
