"""The picture of a backtest."""

import re
from collections.abc import Hashable
from typing import Any, Self

import numpy as np
import pandas as pd

from .._utils import Data
from ..model_selection import backtest
from ._display import BAND, Axes, Display, label_time, plottable

_NEEDED = ("origin", "time", "horizon", "actual", "mean", "error")
_LOWER = re.compile(r"lower(_\d+(?:\.\d+)?(?:e-\d+)?)?")  # lower, lower_80, lower_97.5


def _interval_suffixes(results: pd.DataFrame) -> list[str]:
    """Return what follows "lower" and "upper" in each interval's columns, such as "_80".

    A backtest at a single level has the suffix "", and does not record the level.
    """
    matches = (_LOWER.fullmatch(str(name)) for name in results.columns)
    suffixes = [match[1] or "" for match in matches if match]
    suffixes = [suffix for suffix in suffixes if f"upper{suffix}" in results]
    return [""] if "" in suffixes else suffixes


def _percent(suffix: str) -> float:
    return float(suffix[1:] or "nan")


class BacktestDisplay(Display):
    """A backtest's forecasts beside what happened, and its error and coverage by horizon.

    Parameters
    ----------
    results : DataFrame
        What :func:`sk_arma.model_selection.backtest` returns.
    series : hashable, optional
        Which of several series to show. By default the first.

    Attributes
    ----------
    by_horizon : DataFrame
        The columns ``mae``, ``rmse`` and ``coverage`` at each horizon. A backtest at a list of
        levels has ``coverage_80``, ``coverage_95`` and so on in place of the last.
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

    def __init__(self, results: pd.DataFrame, *, series: Hashable = None) -> None:
        has_columns = isinstance(results, pd.DataFrame) and set(_NEEDED) <= set(results.columns)
        if not (has_columns and _interval_suffixes(results)):
            raise ValueError(
                f"results must be the frame that backtest returns, with the columns {_NEEDED} "
                "and the lower and upper ends of an interval."
            )
        names = results["series"].unique().tolist() if "series" in results else []
        if series is not None and series not in names:
            raise ValueError(f"series must be None or one of {names}; got {series!r}.")
        self.series = names[0] if series is None and names else series
        self.results = results[results["series"] == self.series] if names else results
        seen = self.results.dropna(subset="error")
        losses = {"mae": seen["error"].abs(), "rmse": seen["error"] ** 2}
        for suffix in _interval_suffixes(results):
            ends = seen[f"lower{suffix}"], seen[f"upper{suffix}"]
            losses[f"coverage{suffix}"] = seen["actual"].between(*ends)
        self.by_horizon = pd.DataFrame(losses).groupby(seen["horizon"]).mean()
        self.by_horizon["rmse"] **= 0.5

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
            for panel, place in zip(
                self.axes_.flat, (grid[0, :], grid[1, 0], grid[1, 1]), strict=True
            ):
                panel.set_subplotspec(place)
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

    def _plot_coverage(self, ax: Axes, marker: str | None) -> None:
        for suffix in _interval_suffixes(self.results):
            (line,) = ax.plot(self.by_horizon[f"coverage{suffix}"], marker=marker, markersize=4)
            if suffix:
                line.set_label(f"{suffix[1:]}%")
                ax.axhline(_percent(suffix) / 100, color=line.get_color(), linestyle=":")
        if "coverage" not in self.by_horizon:
            ax.legend(title="Level (dotted)", ncols=3)
        ax.set(xlabel="Horizon", ylabel="Share inside the interval", ylim=(0, 1.05))
        ax.grid(axis="y", alpha=0.3)

    def _plot_paths(self, ax: Axes) -> None:
        actual = self.results.drop_duplicates("time").set_index("time")["actual"].sort_index()
        ax.plot(plottable(actual.index), actual.to_numpy(), "k", linewidth=1, label="Actual")
        runs, reached = [], None
        if self.results["horizon"].max() == 1:
            runs.append(self.results)
        else:
            for origin, run in self.results.groupby("origin"):
                if reached is None or origin >= reached:
                    runs.append(run)
                    reached = run["time"].max()
        widest_first = sorted(_interval_suffixes(self.results), key=_percent, reverse=True)
        for k, run in enumerate(runs):
            time, hidden = plottable(pd.Index(run["time"])), "_" if k else ""
            ax.plot(time, run["mean"].to_numpy(), "C0", label=f"{hidden}Forecast")
            for suffix in widest_first:
                ends = np.array(run[[f"lower{suffix}", f"upper{suffix}"]]).T
                ax.fill_between(time, *ends, label=None if suffix else f"{hidden}Interval", **BAND)
        for depth, suffix in enumerate(filter(None, widest_first), 1):
            shade = 1 - (1 - BAND["alpha"]) ** depth  # the legend shows the layers added up
            ax.fill([], [], label=f"{suffix[1:]}%", **BAND | {"alpha": shade})
        label_time(ax, actual.index)
        ax.set_ylabel("" if self.series is None else str(self.series))
        ax.legend(ncols=min(2 + len(widest_first), 6))
