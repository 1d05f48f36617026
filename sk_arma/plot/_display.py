"""What every Display shares. Only this file imports matplotlib, and only when drawing.

A Display is a dataclass of computed arrays. Its `from_estimator` (or `from_series`) computes
them and returns ``cls(...).plot(ax=ax)``. Its `plot` gets axes from `_axes` or `_panels`, draws,
and returns ``self``.
"""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._time import is_dated
from .._utils import FloatArray, import_extra

Axes: TypeAlias = Any  # matplotlib is optional, so its types cannot be named

# Styles of the marks that are not data.
REFERENCE: dict[str, Any] = {"color": "0.4", "linewidth": 0.8}
LIMIT: dict[str, Any] = {"color": "0.4", "linewidth": 1.0, "linestyle": "--"}
BAND: dict[str, Any] = {"color": "C0", "alpha": 0.18, "linewidth": 0}

_LEGEND: dict[str, Any] = {
    "fontsize": "small",
    "edgecolor": "none",
    "columnspacing": 1.2,
    "handlelength": 1.5,
}


class Display:
    """The base of the Displays. Drawing sets ``figure_``, and ``ax_`` or ``axes_``."""

    def _axes(self, ax: Axes, figsize: tuple[float, float] = (7.0, 4.0)) -> Axes:
        """Return the caller's axes, or those of a new figure, and keep them as ``ax_``."""
        self.ax_ = self._find_axes(ax, 1, 1, figsize)[0]
        return self.ax_

    def _panels(
        self, ax: Axes, rows: int, columns: int, figsize: tuple[float, float] | None = None
    ) -> np.ndarray:
        """Return ``rows * columns`` axes as a flat array, and keep their grid as ``axes_``."""
        axes = self._find_axes(ax, rows, columns, figsize or (4.5 * columns, 0.4 + 2.8 * rows))
        self.axes_ = axes.reshape(rows, columns)
        return axes

    def _find_axes(
        self, ax: Axes, rows: int, columns: int, figsize: tuple[float, float]
    ) -> np.ndarray:
        if ax is None:
            pyplot = import_extra("matplotlib.pyplot", "plot")
            _, ax = pyplot.subplots(rows, columns, figsize=figsize, layout="constrained")
        kind = import_extra("matplotlib.axes", "plot").Axes
        axes = np.asarray(ax, dtype=object).ravel()
        if len(axes) != rows * columns or not all(isinstance(one, kind) for one in axes):
            raise ValueError(
                f"{type(self).__name__} draws on {rows * columns} matplotlib axes; got ax={ax!r}. "
                f"Pass those of plt.subplots({rows}, {columns}), or None for a new figure."
            )
        self.figure_ = axes[0].figure
        return axes


def plottable(index: Any) -> Any:
    """Return positions or dates as matplotlib takes them: periods become their first instants."""
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def draw_line(ax: Axes, values: pd.Series, **style: Any) -> None:
    """Draw a line, with a dot at each value that has no observed neighbour to be joined to."""
    alone = _is_alone(values)
    dots = {"marker": ".", "markevery": alone} if alone.any() else {}
    ax.plot(plottable(values.index), values.to_numpy(), **dots, **style)


def draw_fan(
    ax: Axes, mean: pd.Series, bands: dict[str, FloatArray], is_first: bool = True
) -> None:
    """Draw the intervals of a forecast. Each is a pair of rows by its label, the widest first.

    Only the first fan on the axes enters the legend.
    """
    time, alone = plottable(mean.index), _is_alone(mean)
    for depth, (label, ends) in enumerate(bands.items(), 1):
        ax.fill_between(time, *ends, **BAND)
        if alone.any():
            ax.vlines(time[alone], *ends[:, alone], **BAND | {"linewidth": 6})
        if is_first:
            shade = 1 - (1 - BAND["alpha"]) ** depth  # the legend shows the layers added up
            ax.fill([], [], label=label, **BAND | {"alpha": shade})


def _is_alone(values: pd.Series) -> np.ndarray:
    """Tell which values have NaN, or nothing, on both sides."""
    seen = np.concatenate(([False], values.notna(), [False]))
    return seen[1:-1] & ~seen[:-2] & ~seen[2:]


def label_time(ax: Axes, index: Any) -> None:
    """Give the x axis short date labels, or whole numbers when `index` holds no dates."""
    if is_dated(index):
        dates = import_extra("matplotlib.dates", "plot")
        zone = getattr(index, "tz", None)
        locator = dates.AutoDateLocator(tz=zone, minticks=3, maxticks=8)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))
    else:
        ax.locator_params(axis="x", integer=True)
        ax.set_xlabel("Year" if getattr(index, "name", None) == "Year" else "Step")


def legend_above_data(ax: Axes) -> None:
    """Put the legend along the top, in as few rows as fit, and raise the axis to make room."""
    for columns in range(len(ax.get_legend_handles_labels()[0]), 0, -1):
        legend = ax.legend(loc="upper left", ncols=columns, **_LEGEND)
        box = legend.get_window_extent().transformed(ax.transAxes.inverted())
        if box.x1 <= 1:
            break
    low, high = ax.dataLim.intervaly
    room = max(box.y0, 0.5)  # the share of the height that is left to the data
    ax.update_datalim([(0.0, low + (high - low) / room)], updatex=False)
    ax.autoscale_view(scalex=False)
