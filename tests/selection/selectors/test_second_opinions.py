"""A selector's summary, and the comparison of several selectors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima.model import ARIMA as Reference

from sk_arma import (
    ARIMA,
    GMatrixOrderSelector,
    GPACSelector,
    HannanRissanenARMA,
    HannanRissanenSelector,
    SCANSelector,
)
from sk_arma.datasets import load_airline, load_lake_huron
from sk_arma.model_selection import compare_selectors

from support.catalogue import SELECTORS
from support.oracles import simulate

LAKE = load_lake_huron().to_numpy()
Y = simulate([1.3, -0.7], [0.7], 1000)


def notes(selector, y):
    return " ".join(selector.fit(y).summary().notes)


@pytest.mark.parametrize("kind", SELECTORS)
def test_a_summary_names_the_method_and_weighs_the_runners_up(kind):
    selector = kind().fit(LAKE)
    report = selector.summary()
    table = report.tables["Leading orders"]
    assert kind.__name__ in report.facts["Order chosen by"]
    assert table[["p", "q"]].equals(selector.ranking_[["p", "q"]].head(5))
    assert table.bic[0] == pytest.approx(selector.bic_, abs=0.01)
    odds = np.exp(-table.bic / 2)
    assert_allclose(table.weight, odds / odds.sum())


def test_a_summary_tells_of_the_edge_of_the_grid():
    assert "Raise max_q" in notes(GPACSelector(4, 1), Y)
    assert "Raise max_p" in notes(GPACSelector(2, 3, estimator=HannanRissanenARMA()), Y)
    assert "edge" not in notes(GPACSelector(), Y)


def test_a_summary_tells_when_the_sequential_rule_was_capped():
    assert "capped at 1" in notes(GMatrixOrderSelector(5, 1, rule="sequential"), Y)
    assert "capped" not in notes(GMatrixOrderSelector(rule="sequential"), simulate([0.7], n=1000))


def test_a_summary_tells_of_a_check_a_close_rival_and_a_better_one():
    assert "Why (0, 0) comes first: white noise" in notes(GPACSelector(), simulate())
    assert "not settled" in notes(SCANSelector(), LAKE)
    young = notes(HannanRissanenSelector(criterion="young"), simulate([0.8], [-0.4], 5000))
    assert "Young's criterion" in young
    assert "is " in young.partition("The exact BIC of")[2]


def test_the_comparison_has_each_top_three_with_the_bic_of_statsmodels():
    table = compare_selectors(LAKE)
    assert table.bic.is_monotonic_increasing
    assert table.weight.sum() == pytest.approx(1)
    for row in table.head(3).itertuples():
        assert row.bic == pytest.approx(
            Reference(LAKE, order=(row.p, 0, row.q)).fit().bic, abs=0.01
        )
    for kind in SELECTORS:
        ranked = table.sort_values(kind.__name__).head(3)
        assert ranked[kind.__name__].tolist() == [1, 2, 3]
        assert (ranked[["p", "q"]].to_numpy() == kind().fit(LAKE).ranking_[["p", "q"]][:3]).all(
            axis=None
        )
    assert (table.iloc[:, 4:].min(axis=1) <= 3).all()


def test_the_comparison_sets_the_differences_and_the_scale_on_every_selector():
    selectors = {"a": GPACSelector(), "b": SCANSelector()}
    settings = {"d": "auto", "season_length": 12, "estimator": ARIMA(boxcox=0)}
    table = compare_selectors(load_airline(), selectors, **settings)
    assert table.iloc[0][["p", "q", "a", "b"]].tolist() == [0, 1, 1, 1]
    assert table.attrs == {"d": 1, "seasonal_order": (0, 1, 1, 12)}
    expected = ARIMA((0, 1, 1), (0, 1, 1, 12), boxcox=0).fit(load_airline()).bic_
    assert table.bic[0] == pytest.approx(expected, abs=0.01)
    assert selectors["a"].d == 0


def test_two_selectors_of_one_class_get_a_column_each():
    table = compare_selectors(LAKE, [SCANSelector(), SCANSelector(rule="table")])
    assert table.columns[4:].tolist() == ["SCANSelector()", "SCANSelector(rule='table')"]


def test_selectors_that_cannot_be_compared_are_refused():
    with pytest.raises(ValueError, match="differ in their differences"):
        compare_selectors(LAKE, [GPACSelector(), SCANSelector(d=1)])
    with pytest.raises(TypeError, match="order selectors"):
        compare_selectors(LAKE, [ARIMA()])
