"""Sum up a backtest."""

from collections.abc import Hashable
from typing import Any

import pandas as pd

from ..base import BacktestTable


def backtest_errors(results: pd.DataFrame, by: Any = None) -> pd.DataFrame:
    """Return the errors of a backtest, and the cover of its intervals, by series and horizon.

    Parameters
    ----------
    results : DataFrame
        What `backtest` returns.
    by : hashable or list, optional
        The columns to group by, such as ``"horizon"`` or ``"store"``. By default the id columns
        and ``horizon``. With ``[]`` there is one row, for everything.

    Returns
    -------
    DataFrame
        Indexed by the groups. ``n`` counts the forecasts whose actual value is known. Over those,
        ``bias`` is the mean of ``actual - mean`` and ``rmse`` its root mean square. ``mae`` and
        ``smape``, as in `sk_arma.metrics.smape`, are those of the medians. ``coverage`` is the
        share inside the interval, and a list of levels gives ``coverage_80`` and so on.

    Examples
    --------
    >>> from sk_arma import ARIMA, PanelForecaster
    >>> from sk_arma.datasets import load_macro
    >>> from sk_arma.model_selection import backtest, backtest_errors
    >>> panel, wide = PanelForecaster(ARIMA((1, 1, 0))), load_macro()[["cpi", "unemployment"]]
    >>> results = backtest(panel, wide, horizon=2, initial="1999", step=2)
    >>> backtest_errors(results)["n"].to_dict()
    {('cpi', 1): 19, ('cpi', 2): 19, ('unemployment', 1): 19, ('unemployment', 2): 19}
    """
    layout = BacktestTable(results)
    if by is None:
        by = [*layout.id_columns, "horizon"]
    names = by if isinstance(by, list) else [by]
    if not all(isinstance(name, Hashable) and name in results.columns for name in names):
        raise ValueError(f"by must name columns among {results.columns.tolist()}; got {by!r}.")
    seen = results.dropna(subset="error")
    median = seen.get("median", seen["mean"])  # an ordinary regressor has one kind of forecast
    miss, size = (seen["actual"] - median).abs(), seen["actual"].abs() + median.abs()
    losses = {"bias": seen["error"], "mae": miss, "rmse": seen["error"] ** 2}
    losses["smape"] = 200 * miss / size.where(size > 0, 1.0)
    for suffix in layout.interval_suffixes:
        ends = seen[f"lower{suffix}"], seen[f"upper{suffix}"]
        losses[f"coverage{suffix}"] = seen["actual"].between(*ends)
    keys = [seen[name] for name in names] or pd.Series("all", index=seen.index)
    # Ids keep the order in which they came, and need not be sortable.
    is_sorted = set(names).isdisjoint(layout.id_columns)
    groups = pd.DataFrame(losses).groupby(keys, sort=is_sorted, observed=True)
    table = groups.mean()
    table["rmse"] **= 0.5
    table.insert(0, "n", groups.size())
    return table
