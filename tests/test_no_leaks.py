"""Nothing that is made for a panel sees its own future, or another series."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

from sk_arma import ARIMA, LagFeatures, OneStepFeatures, PanelForecaster, make_forecast_pipeline
from sk_arma.model_selection import PanelTimeSeriesSplit, backtest

from support.conditioning import arma_series

pytestmark = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")

DAYS = pd.date_range("2024-01-01", periods=50)
IDS = ["store", "item"]
TRAINED = 30


@st.composite
def panels(draw):
    """Series with their own starts and a few absent days, with the rows in any order."""
    rng = np.random.default_rng(draw(st.integers(0, 2**31)))
    parts = []
    for store, item in [(1, "a"), (1, "b"), (2, "a")]:
        rows = pd.DataFrame({"day": DAYS, "y": arma_series(50, rng.integers(2**31))})
        rows = rows[draw(st.integers(0, 5)) :].drop(rng.choice(range(8, 48), 2, replace=False))
        parts.append(rows.assign(store=store, item=item))
    return pd.concat(parts, ignore_index=True).sample(frac=1, random_state=rng.integers(2**31))


def spoil(rows, where):
    return rows.assign(y=rows["y"].mask(where, 1e6 - 7 * rows["y"] ** 2))


def is_first(rows):
    return ((rows["store"] == 1) & (rows["item"] == "a")).to_numpy()


@pytest.mark.parametrize(
    "make",
    [
        lambda horizon: LagFeatures([horizon, horizon + 2], IDS),
        lambda horizon: OneStepFeatures(ARIMA((1, 1, 1)), 2, id_col=IDS, horizon=horizon),
    ],
    ids=["lags", "one step"],
)
@given(rows=panels(), horizon=st.integers(1, 5), origin=st.integers(TRAINED, 44))
def test_features(make, rows, horizon, origin):
    def features(table):
        return make(horizon).fit(table[table["day"] < DAYS[TRAINED]]).transform(table)

    plain = features(rows)
    later = features(spoil(rows, rows["day"] >= DAYS[origin]))
    is_served = (rows["day"] < DAYS[origin] + pd.Timedelta(days=horizon)).to_numpy()
    assert_array_equal(later[is_served], plain[is_served])
    assert not np.array_equal(later, plain, equal_nan=True)
    others = features(spoil(rows, ~is_first(rows)))
    assert_array_equal(others[is_first(rows)], plain[is_first(rows)])


@given(rows=panels(), n_splits=st.integers(1, 4), size=st.integers(1, 6), gap=st.integers(0, 5))
def test_splits(rows, n_splits, size, gap):
    days, folds = rows["day"], list(PanelTimeSeriesSplit(n_splits, None, size, gap).split(rows))
    assert len(folds) == n_splits
    for train, test in folds:
        last, first = days.iloc[train].max(), days.iloc[test].min()
        assert days[(days > last) & (days < first)].nunique() == gap
        assert last < first
        assert sorted(train) == np.flatnonzero(days <= last).tolist()
        assert sorted(test) == np.flatnonzero(days.between(first, days.iloc[test].max())).tolist()


def run_panel(rows, **options):
    pipe = make_forecast_pipeline(OneStepFeatures(horizon=options["horizon"]), ARIMA((1, 0, 0)))
    return backtest(PanelForecaster(pipe, id_col=IDS), rows, rows["y"], **options)


def run_pooled(rows, **options):
    pipe = make_pipeline(
        OneStepFeatures(id_col=IDS, horizon=options["horizon"]), LinearRegression()
    )
    return backtest(pipe, rows, rows["y"], **options)


@pytest.mark.parametrize("run", [run_panel, run_pooled])
@settings(max_examples=6)
@given(rows=panels(), horizon=st.integers(1, 3), refit=st.sampled_from([True, False, 2]))
def test_backtests(run, rows, horizon, refit):
    options = {"horizon": horizon, "initial": DAYS[36], "step": 4, "refit": refit}
    plain = run(rows, **options)
    later = run(spoil(rows, rows["day"] > DAYS[40]), **options)
    is_before = plain["origin"] <= DAYS[40]
    assert_array_equal(later["mean"][is_before], plain["mean"][is_before])
    assert not np.array_equal(later["mean"], plain["mean"])
    if run is run_panel:  # a pooled regressor is meant to learn from the other series
        others = run(spoil(rows, ~is_first(rows)), **options)
        assert_array_equal(others["mean"][is_first(others)], plain["mean"][is_first(plain)])
