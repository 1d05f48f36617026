"""Summaries of a mixture's members, against SciPy's distributions."""

import numpy as np
import pytest
from scipy import special, stats

from sk_arma._native import _mixture

DFS = [3, 4, 7, 19, 20, 35, 120, 1e4, 1e7, np.inf]


def quantile(centres, spreads, weights, dfs, deviation, origins=np.nan, power=0.0):
    """Return the quantile of one step. Members with an origin are on a Box-Cox scale."""
    origins = np.broadcast_to(origins, len(dfs))
    reach = np.sign(deviation) * stats.t.isf(stats.norm.sf(abs(deviation)), dfs)
    own = centres + reach * spreads
    own = np.where(
        np.isnan(origins), own, origins * special.inv_boxcox(own / origins**power, power)
    )
    shapes = np.column_stack((dfs, stats.t.logpdf(0, dfs), origins))
    knots = np.full(len(dfs), np.inf)
    tables = (np.array(each, float)[:, None] for each in (centres, spreads, weights, own, knots))
    return _mixture.quantiles(*tables, shapes, power, deviation)[0]


@pytest.mark.parametrize("df", DFS)
@pytest.mark.parametrize("deviation", [-7, -4, -1.96, -0.5, 0, 0.01, 1.28, 2.6, 7])
def test_the_tail_beyond_a_quantile_has_its_probability(df, deviation):
    centres, spreads, weights = np.array([0, 0.4, -3]), np.array([1, 2, 0.5]), [0.5, 0.3, 0.2]
    x = quantile(centres, spreads, weights, [df] * 3, deviation)
    beyond = stats.t.cdf if deviation < 0 else stats.t.sf
    tail = beyond(x, df, centres, spreads) @ weights
    assert tail == pytest.approx(stats.norm.sf(abs(deviation)), rel=3e-9, abs=0)


@pytest.mark.parametrize("unit", [1e-100, 1.0, 1e100])
@pytest.mark.parametrize("power", [0.0, 0.5])
def test_members_on_two_scales_in_any_units(power, unit):
    rng = np.random.default_rng(0)
    for deviation in np.linspace(-2, 2, 21):
        origins, dfs = unit * np.array([np.nan, np.nan, 9, 9, 12]), rng.choice(DFS, 5)
        sizes = np.where(np.isnan(origins), unit, 0.1 * origins**power)
        centres = sizes * rng.normal(size=5) + 10 * unit * np.isnan(origins)
        spreads, weights = sizes * rng.uniform(0.2, 2, 5), rng.dirichlet(np.ones(5))
        x = quantile(centres, spreads, weights, dfs, deviation, origins, power)
        at = np.where(np.isnan(origins), x, special.boxcox(x / origins, power) * origins**power)
        below = stats.t.cdf(at, dfs, centres, spreads) @ weights
        assert below == pytest.approx(stats.norm.cdf(deviation), abs=2e-9)


def test_a_member_without_spread_holds_the_quantiles_that_fall_in_its_jump():
    x = quantile(np.array([1.0, 0.0]), np.array([0.0, 1.0]), [0.5, 0.5], [5, 5], 0.5)
    assert x == pytest.approx(1.0, abs=1e-12)


def test_a_step_without_members_has_no_summary():
    nothing = np.full((2, 1), np.nan)
    assert np.isnan(_mixture.shares(np.zeros((2, 1)))).all()
    assert np.isnan(_mixture.means(nothing, nothing)).all()
    assert np.isnan(_mixture.quantiles(*[nothing] * 5, np.ones((2, 3)), 0.0, 1.0)).all()


def test_tables_of_other_shapes_are_refused():
    with pytest.raises(ValueError, match="same members"):
        _mixture.means(np.ones((2, 3)), np.ones((3, 3)))
    with pytest.raises(ValueError, match="three values"):
        _mixture.quantiles(*[np.ones((2, 3))] * 5, np.ones((1, 3)), 0.0, 1.0)
