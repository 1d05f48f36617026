"""The fan chart of a forecast."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from .._data import is_count, read_training
from .._time import is_dated
from .._utils import Data, FloatArray, as_percent, check_choice, check_int, check_probability
from ..base import reach_forecaster
from ._display import Axes, Display, draw_fan, draw_line, label_time, legend_above_data, plottable
from ._sources import column, numbered

_HISTORY_A_STEP = 5  # so that the forecast takes a sixth of the width
_LEAST_HISTORY = 24

_RING: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "none", "markersize": 8}
# The style of each kind of event, in the order of the legend.
_EVENT_STYLES: dict[str, dict[str, Any]] = {
    "spike": {"color": "C3", "marker": "o", "zorder": 5, **_RING},
    "decay": {"color": "C4", "marker": "D", "zorder": 5, **_RING},
    "shift": {"color": "C2", "linestyle": "--", "linewidth": 1.2, "zorder": 1},
    # The edge keeps an episode of one step, which has no width, in sight.
    "episode": {"color": "C3", "alpha": 0.15, "linewidth": 1.5, "zorder": 0},
}


@dataclass(eq=False, repr=False, kw_only=True)
class ForecastDisplay(Display):
    """A series, its forecast, and a fan of prediction intervals.

    Events in the history are marked: a spike or the start of a decay by a marker, a shift by a
    vertical line at its first step, and an episode by a shaded span.

    Parameters
    ----------
    history, mean : Series
        The observed values and the point forecasts, by date, year or position.
    intervals : dict
        For each level, the arrays ``(lower, upper)``.
    actual : Series, optional
        What happened later.
    outliers : DataFrame, optional
        The events to mark, with the columns ``kind``, ``start`` and ``end`` of an estimator's
        ``outliers_``. Each start and end is a label of `history`.

    Attributes
    ----------
    ax_, figure_
        The matplotlib axes and figure.
    outlier_artists_ : dict
        For each kind of event that was drawn, a list with the matplotlib artist of each event.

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

    history: pd.Series
    mean: pd.Series
    intervals: dict[float, tuple[FloatArray, FloatArray]]
    actual: pd.Series | None = None
    outliers: pd.DataFrame | None = None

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

        Those of the model's ``outliers_`` that fall in the history shown are marked.

        Parameters
        ----------
        estimator : fitted forecaster
            Or a Pipeline or search that ends in one.
        steps, X
            As in ``forecast``.
        levels : float or sequence of float, default=(0.5, 0.8, 0.95)
            The probabilities that the intervals cover.
        n_history : int, optional
            How many of the last training steps to show. By default, five times the horizon, and
            at least 24.
        actual : array-like, optional
            Held-out values. Without dates they follow the training span.
        series : str or int, optional
            Which series of a multivariate forecaster to draw.
        ax : matplotlib axes, optional

        Returns
        -------
        ForecastDisplay
        """
        forecaster, X = reach_forecaster(estimator, X, steps)
        steps = steps if X is None or is_count(steps) else None
        pick, name = column(forecaster, series)
        chosen = [check_probability(level, "levels") for level in np.ravel(levels).tolist()]
        forecasts = [forecaster.forecast(steps, X, level=level) for level in chosen or [0.95]]
        fitted, first = forecaster._fitted, forecasts[0]
        if n_history is None:
            n_history = max(_HISTORY_A_STEP * len(first), _LEAST_HISTORY)
        shown = min(check_int(n_history, "n_history"), fitted.length)
        start, order = fitted.length - shown, first.index.argsort()
        past, future = fitted.index(start, shown), first.index[order]
        if dated := is_dated(past) and is_dated(future):
            past, future = plottable(past), plottable(future)
        else:
            past = numbered(fitted, start, shown)
            future = numbered(fitted, fitted.length, len(first))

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
            outliers=_place_outliers(forecaster, past),
        ).plot(ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on `ax`, or on a new figure, and return the Display."""
        ax = self._axes(ax, (8.0, 4.0))
        draw_line(ax, self.history, color="0.2", linewidth=1.1, label="Observed")
        draw_line(ax, self.mean, color="C0", label="Forecast", zorder=3)
        if self.actual is not None:
            draw_line(ax, self.actual, color="C1", linewidth=1.1, label="Actual", zorder=4)
        levels = sorted(self.intervals, reverse=True)
        draw_fan(ax, self.mean, {f"{as_percent(level)}%": self._bounded(level) for level in levels})
        self.outlier_artists_ = self._mark_outliers(ax)
        label_time(ax, self.mean.index)
        ax.set_ylabel(self.history.name or "", parse_math=False)
        legend_above_data(ax)
        return self

    def _mark_outliers(self, ax: Axes) -> dict[str, list[Any]]:
        """Draw the events, with one legend entry for each kind, and return their artists."""
        if self.outliers is None:
            return {}
        for kind in self.outliers["kind"]:
            check_choice(kind, "The kind of an event", tuple(_EVENT_STYLES))
        # A decay may start at a gap, where its marker still needs a height.
        heights = self.history.interpolate(limit_direction="both")
        heights.index = plottable(heights.index)
        artists = {}
        for kind in _EVENT_STYLES:
            events = self.outliers[self.outliers["kind"] == kind]
            if events.empty:
                continue
            starts, ends = (plottable(pd.Index(events[name])) for name in ("start", "end"))
            artists[kind] = [
                _mark(ax, kind, start, end, heights)
                for start, end in zip(starts, ends, strict=True)
            ]
            artists[kind][0].set_label(kind.capitalize())
        return artists

    def _bounded(self, level: float) -> FloatArray:
        """Cut an interval that a Box-Cox scale makes infinite at the range of everything else."""
        values = np.concatenate((self.history, self.mean, np.ravel(list(self.intervals.values()))))
        finite = values[np.isfinite(values)]
        return np.clip(self.intervals[level], finite.min(), finite.max())


def _place_actual(actual: Data, fitted: Any, dated: bool) -> pd.Series:
    data = read_training(None, actual)
    if not dated:
        return pd.Series(data.y, numbered(fitted, fitted.length, len(data.y)))
    if data.axis is None:
        return pd.Series(data.y, plottable(fitted.index(fitted.length, len(data.y))))
    return pd.Series(data.y, plottable(data.axis.index(0, len(data.y))))


def _place_outliers(forecaster: Any, past: pd.Index) -> pd.DataFrame | None:
    """Return the events in `past`, the last steps as they are drawn, with episodes cut to fit."""
    events = getattr(forecaster, "outliers_", None)
    if events is None:
        return None
    fitted = forecaster._fitted
    labels, hidden = fitted.index(0, fitted.length), fitted.length - len(past)
    if pd.api.types.is_integer_dtype(events["start"]) and is_dated(labels):
        # Irregular dates cannot be continued, so an episode that outlasts them leaves positions.
        labels = pd.RangeIndex(fitted.length)
    firsts, lasts = labels.get_indexer(events["start"]), labels.get_indexer(events["end"])
    lasts[lasts < 0] = fitted.length - 1  # a declared episode may outlast the series
    is_shown = (lasts >= hidden) & (len(past) > 0)
    starts = past[np.maximum(firsts[is_shown] - hidden, 0)]
    ends = past[lasts[is_shown] - hidden]
    return events[is_shown].assign(start=starts, end=ends)


def _mark(ax: Axes, kind: str, start: Any, end: Any, heights: pd.Series) -> Any:
    """Draw one event, and return its artist."""
    style = _EVENT_STYLES[kind]
    if kind == "episode":
        return ax.axvspan(start, end, **style)
    if kind == "shift":
        return ax.axvline(start, **style)
    return ax.plot([start], [heights.loc[start]], **style)[0]
