"""Displays of a memory analysis: the prediction variance horizon, and the criteria by order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from .._utils import MAX_HORIZON, Data, FloatArray, check_choice, check_int
from ..base import reach_forecaster
from ..estimators.long_memory import (
    HORIZON_LEVEL,
    MemoryTypeAnalyzer,
    best_two_orders,
    horizon,
    prediction_variance_horizon,
)
from ..process import ARMAProcess
from ._display import LIMIT, Axes, Display
from ._sources import process_of

_MARKED = 60  # points beyond which a line has no markers


@dataclass(eq=False, repr=False)
class PVHDisplay(Display):
    """The share of the variance that a forecast explains, against the steps ahead.

    A fall to zero in a few steps suggests a moving average, a smooth decay an autoregression,
    level stretches a seasonal lag, and a slow decay long memory.

    Parameters
    ----------
    pvh : ndarray
        PVH(1), PVH(2) and so on.
    horizon : int
        The first step at which it is at most 0.05.

    Attributes
    ----------
    ax_ : matplotlib Axes
    figure_ : matplotlib Figure
    line_ : matplotlib Line2D

    Examples
    --------
    >>> from sk_arma import ARMAProcess
    >>> from sk_arma.plot import PVHDisplay
    >>> PVHDisplay.from_estimator(ARMAProcess(ar=[0.7])).horizon
    5
    """

    pvh: FloatArray
    horizon: int

    @classmethod
    def from_estimator(cls, estimator: Any, steps: int | None = None, *, ax: Axes = None) -> Self:
        """Draw the PVH of a fitted `MemoryTypeAnalyzer`, another forecaster, or a process.

        Parameters
        ----------
        estimator : fitted forecaster or ARMAProcess
            For a model that differences, the PVH is that of the differenced series.
        steps : int, optional
            How far to draw. By default half as far again as the horizon, and at least 12.
        ax : matplotlib Axes, optional

        Returns
        -------
        PVHDisplay
        """
        process = process_of(estimator)
        share = 1 / ARMAProcess(process.ar, process.ma).variance
        reach = horizon(process.ar, share, process.ma)
        if steps is None:
            steps = min(max(3 * reach // 2, 12), MAX_HORIZON)
        steps = check_int(steps, "steps", low=1, high=MAX_HORIZON)
        pvh = prediction_variance_horizon(process.ar, share, steps, process.ma)
        return cls(pvh, reach).plot(ax=ax)

    @classmethod
    def from_series(cls, y: Data, steps: int | None = None, *, ax: Axes = None) -> Self:
        """Draw the PVH that a default `MemoryTypeAnalyzer` finds.

        Parameters
        ----------
        y : array-like of shape (n,)
        steps, ax
            As in `from_estimator`.

        Returns
        -------
        PVHDisplay
        """
        return cls.from_estimator(MemoryTypeAnalyzer().fit(y), steps, ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on `ax`, or on a new figure."""
        ax, steps = self._axes(ax), np.arange(1, len(self.pvh) + 1)
        marker = "o" if len(steps) <= _MARKED else None
        (self.line_,) = ax.plot(steps, self.pvh, marker=marker, markersize=4)
        ax.axhline(HORIZON_LEVEL, label=f"{HORIZON_LEVEL} of the variance", **LIMIT)
        if self.horizon <= len(steps):
            crossing = self.pvh[self.horizon - 1]
            ax.plot(self.horizon, crossing, "o", color="C1", label=f"Horizon {self.horizon:,}")
        ax.set(xlabel="Steps ahead", ylabel="Share of the variance predicted", ylim=(-0.02, 1.02))
        ax.set_title("Prediction variance horizon")
        ax.locator_params(axis="x", integer=True)
        ax.legend(loc="upper right")
        return self


@dataclass(eq=False, repr=False)
class OrderCriteriaDisplay(Display):
    """Criteria against the order of an autoregression, with each one's two best orders marked.

    Parameters
    ----------
    criteria : DataFrame
        One row for each order from 0, and one column for each panel.

    Attributes
    ----------
    axes_ : ndarray of matplotlib Axes
    figure_ : matplotlib Figure

    Examples
    --------
    >>> from sk_arma import MemoryTypeAnalyzer
    >>> from sk_arma.datasets import load_sunspots
    >>> from sk_arma.plot import OrderCriteriaDisplay
    >>> analyzer = MemoryTypeAnalyzer().fit(load_sunspots())
    >>> int(OrderCriteriaDisplay.from_estimator(analyzer).criteria["cat"].idxmin())
    9
    """

    criteria: pd.DataFrame

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        criteria: str | Sequence[str] = ("sigma2", "aic", "cat"),
        *,
        ax: Axes = None,
    ) -> Self:
        """Draw the ``criteria_`` of a fitted `MemoryTypeAnalyzer` or autoregression.

        Parameters
        ----------
        estimator : MemoryTypeAnalyzer, BurgAR or another autoregression
        criteria : str or sequence of str, default=("sigma2", "aic", "cat")
            The columns to draw. "sigma2" is the noise variance.
        ax : matplotlib Axes or array of them, optional
            One for each criterion.

        Returns
        -------
        OrderCriteriaDisplay
        """
        estimator = reach_forecaster(estimator, None)[0]
        table = estimator.criteria_ if hasattr(type(estimator), "criteria_") else None
        if not (isinstance(table, pd.DataFrame) and table.index.name == "order"):
            raise TypeError(
                f"{type(estimator).__name__} has no criteria by AR order. Pass a fitted "
                "MemoryTypeAnalyzer, or an autoregression such as BurgAR."
            )
        names = [criteria] if isinstance(criteria, str) else list(criteria)
        for name in names or [""]:
            check_choice(name, "Each of criteria", list(table))
        return cls(table[names]).plot(ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on `ax`, one for each criterion, or on a new figure."""
        count = self.criteria.shape[1]
        axes = self._panels(ax, 1, count, (0.5 + 3.5 * count, 3.2))
        for panel, (name, column) in zip(axes, self.criteria.items(), strict=True):
            values = column.to_numpy()
            panel.plot(values, marker="." if len(values) <= _MARKED else None)
            panel.set(
                xlabel="AR order", title="Noise variance" if name == "sigma2" else name.upper()
            )
            panel.locator_params(axis="x", integer=True)
            if name != "sigma2":
                _mark_minima(panel, values)
        return self


def _mark_minima(ax: Axes, values: FloatArray) -> None:
    best, second = best_two_orders(values)
    ax.plot(best, values[best], "o", color="C1", label=f"Best: {best}")
    if second is not None:
        ax.plot(
            second, values[second], "o", color="C1", fillstyle="none", label=f"Second: {second}"
        )
    # The first orders are often so much worse that they would flatten the rest.
    finite = values[np.isfinite(values)]
    reach = 3 * (np.quantile(finite, 0.8) - values[best])
    if 0 < reach < finite.max() - values[best]:
        ax.set_ylim(values[best] - 0.08 * reach, values[best] + reach)
    ax.legend(loc="best")
