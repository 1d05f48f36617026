"""The picture of a backtest."""

from collections.abc import Hashable
from typing import Any, Self

import numpy as np
import pandas as pd

from .._utils import Data
from ..model_selection import backtest
from ._display import BAND, Axes, Display, label_time, plottable

_NEEDED = ("origin", "time", "horizon", "actual", "mean", "lower", "upper", "error")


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
        The columns ``mae``, ``rmse`` and ``coverage`` at each horizon.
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
        if not (isinstance(results, pd.DataFrame) and set(_NEEDED) <= set(results.columns)):
            raise ValueError(
                f"results must be the frame that backtest returns, with the columns {_NEEDED}."
            )
        names = results["series"].unique().tolist() if "series" in results else []
        if series is not None and series not in names:
            raise ValueError(f"series must be None or one of {names}; got {series!r}.")
        self.series = names[0] if series is None and names else series
        self.results = results[results["series"] == self.series] if names else results
        seen = self.results.dropna(subset="error")
        losses = {
            "mae": seen["error"].abs(),
            "rmse": seen["error"] ** 2,
            "coverage": seen["actual"].between(seen["lower"], seen["upper"]),
        }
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
        coverage.plot(table["coverage"], marker=marker, markersize=4)
        coverage.set(xlabel="Horizon", ylabel="Share inside the interval", ylim=(0, 1.05))
        coverage.grid(axis="y", alpha=0.3)
        for panel in (errors, coverage):
            panel.locator_params(axis="x", integer=True, min_n_ticks=1)
        return self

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
        for k, run in enumerate(runs):
            time, hidden = plottable(pd.Index(run["time"])), "_" if k else ""
            ax.plot(time, run["mean"].to_numpy(), "C0", label=f"{hidden}Forecast")
            ends = np.array(run[["lower", "upper"]]).T
            ax.fill_between(time, *ends, label=f"{hidden}Interval", **BAND)
        label_time(ax, actual.index)
        ax.set_ylabel("" if self.series is None else str(self.series))
        ax.legend(ncols=3)
