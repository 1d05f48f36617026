"""The fan chart of a forecast."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from .._data import read_training
from .._utils import Data, FloatArray, check_int, check_probability
from ..base import reach_forecaster
from ._display import BAND, Axes, Display, label_time, plottable
from ._sources import column


class ForecastDisplay(Display):
    """A series, its forecast, and a fan of prediction intervals.

    Parameters
    ----------
    history, mean : Series
        The observed values and the point forecasts, by date or position.
    intervals : dict
        For each level, the arrays ``(lower, upper)``.
    actual : Series, optional
        What happened later.

    Attributes
    ----------
    ax_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sk_arma import ARIMA
    >>> from sk_arma.datasets import load_lake_huron
    >>> from sk_arma.plot import ForecastDisplay
    >>> model = ARIMA(order=(2, 0, 0)).fit(load_lake_huron())
    >>> display = ForecastDisplay.from_estimator(model, 10)
    >>> display.mean.index[0].year
    1973
    """

    def __init__(
        self,
        *,
        history: pd.Series,
        mean: pd.Series,
        intervals: dict[float, tuple[FloatArray, FloatArray]],
        actual: pd.Series | None = None,
    ) -> None:
        self.history = history
        self.mean = mean
        self.intervals = intervals
        self.actual = actual

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        steps: int | None = None,
        X: Data = None,
        *,
        levels: float | Sequence[float] = (0.5, 0.8, 0.95),
        n_history: int | None = None,
        actual: Data = None,
        series: Any = None,
        ax: Axes = None,
    ) -> Self:
        """Forecast with a fitted model, and draw the result.

        Parameters
        ----------
        estimator : fitted forecaster
            Or a Pipeline or search that ends in one.
        steps, X
            As in ``forecast``.
        levels : float or sequence of float, default=(0.5, 0.8, 0.95)
            The probabilities that the intervals cover.
        n_history : int, optional
            How many of the last training steps to show. By default, ten times the horizon, and
            at least 200.
        actual : array-like, optional
            Held-out values. Without dates they follow the training span.
        series : str or int, optional
            Which series of a multivariate forecaster to draw.
        ax : matplotlib axes, optional

        Returns
        -------
        ForecastDisplay
        """
        forecaster, X = reach_forecaster(estimator, X)
        pick, name = column(forecaster, series)
        chosen = [check_probability(level, "levels") for level in np.ravel(levels).tolist()]
        forecasts = [forecaster.forecast(steps, X, level=level) for level in chosen or [0.95]]
        fitted, first = forecaster._fitted, forecasts[0]
        if n_history is None:
            n_history = max(10 * len(first), 200)
        shown = min(check_int(n_history, "n_history"), fitted.length)
        start, order = fitted.length - shown, first.index.argsort()
        past, future = fitted.index(start, shown), first.index[order]
        if dated := _is_dated(past) and _is_dated(future):
            past, future = plottable(past), plottable(future)
        else:
            past = pd.RangeIndex(start, fitted.length)
            future = pd.RangeIndex(fitted.length, fitted.length + len(first))

        def ordered(values: FloatArray) -> FloatArray:
            return (values[pick] if values.ndim == 2 else values)[order]

        return cls(
            history=pd.Series(fitted.data.y[pick][start:], past, name=name),
            mean=pd.Series(ordered(first.mean), future, name=name),
            intervals={
                level: (ordered(f.lower), ordered(f.upper))
                for level, f in zip(chosen, forecasts, strict=False)
            },
            actual=None if actual is None else _place_actual(actual, fitted, dated),
        ).plot(ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on `ax`, or on a new figure, and return the Display."""
        ax = self._axes(ax, (8.0, 4.0))
        future, single = plottable(self.mean.index), len(self.mean) == 1
        _line(ax, self.history, color="0.2", linewidth=1.1, label="Observed")
        _line(ax, self.mean, color="C0", label="Forecast", zorder=3)
        if self.actual is not None:
            _line(ax, self.actual, color="C1", linewidth=1.1, label="Actual", zorder=4)
        for depth, level in enumerate(sorted(self.intervals, reverse=True), 1):
            lower, upper = self._bounded(level)
            if single:
                ax.vlines(future, lower, upper, **BAND | {"linewidth": 8})
            else:
                ax.fill_between(future, lower, upper, **BAND)
            shade = 1 - (1 - BAND["alpha"]) ** depth  # the legend shows the layers added up
            ax.fill([], [], label=f"{100 * level:g}%", **BAND | {"alpha": shade})
        label_time(ax, self.mean.index)
        ax.set_ylabel(self.history.name or "")
        ax.legend(frameon=False, ncols=2, fontsize="small")
        return self

    def _bounded(self, level: float) -> FloatArray:
        """Cut an interval that a Box-Cox scale makes infinite at the range of everything else."""
        values = np.concatenate((self.history, self.mean, np.ravel(list(self.intervals.values()))))
        finite = values[np.isfinite(values)]
        return np.clip(self.intervals[level], finite.min(), finite.max())


def _is_dated(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def _place_actual(actual: Data, fitted: Any, dated: bool) -> pd.Series:
    data = read_training(None, actual)
    if not dated:
        return pd.Series(data.y, pd.RangeIndex(fitted.length, fitted.length + len(data.y)))
    if data.axis is None:
        return pd.Series(data.y, plottable(fitted.index(fitted.length, len(data.y))))
    return pd.Series(data.y, plottable(data.axis.index(0, len(data.y))))


def _line(ax: Axes, values: pd.Series, **style: Any) -> None:
    """Draw a line, with a dot at each value that has no observed neighbour to be joined to."""
    seen = np.concatenate(([False], values.notna(), [False]))
    alone = seen[1:-1] & ~seen[:-2] & ~seen[2:]
    dots = {"marker": ".", "markevery": alone} if alone.any() else {}
    ax.plot(plottable(values.index), values.to_numpy(), **dots, **style)
