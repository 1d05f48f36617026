"""The picture of a backtest."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np
import pandas as pd

from .._time import take_ids
from .._utils import Data, as_percent, check_probability
from ..base import BacktestTable
from ..model_selection import backtest, backtest_errors
from ._display import Axes, Display, draw_fan, draw_line, label_time, legend_above_data


class BacktestDisplay(Display):
    """A backtest's forecasts beside what happened, and its error and coverage by horizon.

    Parameters
    ----------
    results : DataFrame
        What :func:`sk_arma.model_selection.backtest` returns.
    series : hashable, optional
        Which of several series to show, as a tuple if there are several id columns. By default
        the first.
    level : float, optional
        What a single interval claims to cover. It is needed only if `results` has lost the
        ``attrs`` in which ``backtest`` records it, as it does in a CSV file.

    Attributes
    ----------
    by_horizon : DataFrame
        The columns ``mae``, ``rmse`` and ``coverage`` at each horizon. A backtest at a list of
        levels has ``coverage_80``, ``coverage_95`` and so on in place of the last, and one of an
        ordinary regressor has no coverage.
    figure_ : matplotlib Figure
    axes_ : ndarray of three Axes
        The forecasts, the errors and the coverage.

    Examples
    --------
    >>> from sk_arma import BurgAR
    >>> from sk_arma.datasets import load_sunspots
    >>> from sk_arma.plot import BacktestDisplay
    >>> display = BacktestDisplay.from_estimator(BurgAR(), load_sunspots(), horizon=5, step=5)
    >>> display.by_horizon.columns.tolist()
    ['mae', 'rmse', 'coverage']
    """

    level: float | None = None

    def __init__(
        self, results: pd.DataFrame, *, series: Hashable = None, level: float | None = None
    ) -> None:
        ids = BacktestTable(results).id_columns
        keys = take_ids(results[ids].reset_index(drop=True), ids)[1] if ids else None
        names = [] if keys is None else keys.unique().tolist()
        if series is not None and series not in names:
            shown = f"{names[:20]}{' and so on' * (len(names) > 20)}"
            raise ValueError(f"series must be None or one of {shown}; got {series!r}.")
        self.series = names[0] if series is None and names else series
        self.results = results if keys is None else results[keys.isin([self.series])]
        recorded = results.attrs.get("level")
        if level is None and isinstance(recorded, float):
            level = recorded
        self.level = None if level is None else check_probability(level, "level")
        errors = backtest_errors(self.results, by="horizon")
        self.by_horizon = errors.drop(columns=["n", "bias", "smape"])

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: Data = None,
        y: Data = None,
        *,
        series: Hashable = None,
        ax: Axes = None,
        **settings: Any,
    ) -> Self:
        """Run a backtest and draw it.

        Parameters
        ----------
        estimator, X, y
            As in :func:`sk_arma.model_selection.backtest`. The estimator need not be fitted.
        series : hashable, optional
            Which of several series to show.
        ax : three matplotlib Axes, optional
        **settings
            ``horizon``, ``step`` and the other keywords of ``backtest``.

        Returns
        -------
        BacktestDisplay
        """
        return cls(backtest(estimator, X, y, **settings), series=series).plot(ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw. Where forecasts overlap, the first panel shows a run of them that do not.

        Parameters
        ----------
        ax : three matplotlib Axes, optional

        Returns
        -------
        self
        """
        paths, errors, coverage = self._panels(ax, 1, 3, figsize=(9.0, 6.0))
        if ax is None:
            grid = self.figure_.add_gridspec(2, 2, height_ratios=(3, 2))
            paths.set_subplotspec(grid[0, :])
            errors.set_subplotspec(grid[1, 0])
            coverage.set_subplotspec(grid[1, 1])
        self._plot_paths(paths)
        table = self.by_horizon
        marker = "o" if len(table) <= 30 else None
        errors.plot(table["rmse"], marker=marker, markersize=4, label="Root mean square")
        errors.plot(table["mae"], marker=marker, markersize=4, label="Mean absolute")
        errors.set(xlabel="Horizon", ylabel="Error", ylim=(0, None))
        errors.legend()
        self._plot_coverage(coverage, marker)
        for panel in (errors, coverage):
            panel.locator_params(axis="x", integer=True, min_n_ticks=1)
        return self

    def _levels(self) -> dict[str, float | None]:
        """Return the level of each interval, if it is known, by the suffix of its columns."""
        suffixes = BacktestTable(self.results).interval_suffixes
        return {suffix: float(suffix[1:]) / 100 if suffix else self.level for suffix in suffixes}

    def _plot_coverage(self, ax: Axes, marker: str | None) -> None:
        levels = self._levels()
        if not levels:
            ax.text(0.5, 0.5, "No intervals", ha="center", color="0.4", transform=ax.transAxes)
            ax.set_axis_off()
            return
        for suffix, level in levels.items():
            (line,) = ax.plot(self.by_horizon[f"coverage{suffix}"], marker=marker, markersize=4)
            if level is not None:
                line.set_label(_label(level))
                ax.axhline(level, color=line.get_color(), linestyle=":")
        if None not in levels.values():
            ax.legend(title="Nominal (dotted)", ncols=3)
        ax.set(xlabel="Horizon", ylabel="Share inside the interval", ylim=(0, 1.05))
        ax.grid(axis="y", alpha=0.3)

    def _plot_paths(self, ax: Axes) -> None:
        actual = _with_breaks(self.results)
        draw_line(ax, actual["actual"], color="k", linewidth=1, label="Actual")
        is_one_step = self.results["horizon"].max() == 1
        runs = [actual] if is_one_step else _runs_that_do_not_overlap(self.results)
        levels = self._levels()
        widest_first = sorted(levels, key=lambda suffix: levels[suffix] or 0.0, reverse=True)
        for k, run in enumerate(runs):
            draw_line(ax, run["mean"], color="C0", label="_" * (k > 0) + "Forecast")
            bands = {
                _label(levels[suffix]): run[[f"lower{suffix}", f"upper{suffix}"]].to_numpy().T
                for suffix in widest_first
            }
            draw_fan(ax, run["mean"], bands, is_first=k == 0)
        label_time(ax, actual.index)
        ids = self.series if isinstance(self.series, tuple) else [self.series]
        ax.set_ylabel("" if self.series is None else ", ".join(map(str, ids)), parse_math=False)
        legend_above_data(ax)


def _label(level: float | None) -> str:
    return "Interval" if level is None else f"{as_percent(level)}%"


def _with_breaks(results: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each time, in order, and a row of NaN wherever steps are left out.

    A row follows the last directly if that is its origin, or is a step nearer the same origin.
    """
    rows = results.drop_duplicates("time").sort_values("time")
    last = rows["time"].shift().set_axis(rows["time"])
    ordered = results.sort_values(["origin", "horizon"])
    is_first = ordered["horizon"] == 1
    is_next = ordered.groupby("origin")["horizon"].diff() == 1
    before = ordered["origin"].where(is_first, ordered["time"].shift())
    is_joined = (is_first | is_next) & (before == ordered["time"].map(last))
    starts = ~rows["time"].isin(ordered["time"][is_joined]).to_numpy()
    starts[0] = False
    broken = rows.iloc[np.repeat(np.arange(len(rows)), 1 + starts)].reset_index(drop=True)
    values = broken.columns.drop("time").intersection(broken.select_dtypes("float").columns)
    broken.loc[broken["time"].duplicated(keep="last"), values] = np.nan
    return broken.set_index("time")


def _runs_that_do_not_overlap(results: pd.DataFrame) -> list[pd.DataFrame]:
    runs, reached = [], None
    for origin, run in results.groupby("origin"):
        if reached is None or origin >= reached:
            runs.append(run.set_index("time"))
            reached = run["time"].max()
    return runs
