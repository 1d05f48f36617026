"""The sample ACF and PACF."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .. import stats
from .._time import read_series
from .._utils import MAX_LAG, Data, FloatArray, IntArray
from ..process import ARMAProcess
from ._display import BAND, REFERENCE, Axes, Display
from ._sources import linear_model, modelled_series


@dataclass(eq=False, repr=False, kw_only=True)
class CorrelogramDisplay(Display):
    """The sample autocorrelations and partial autocorrelations, from lag 1, with their bands.

    Parameters
    ----------
    acf, pacf : sk_arma.stats.Correlogram
    process : ARMAProcess, optional
        A stationary model, whose true values are drawn over the sample ones.

    Attributes
    ----------
    axes_, figure_
        The two matplotlib axes, and their figure.

    Examples
    --------
    >>> from sk_arma.datasets import load_lake_huron
    >>> from sk_arma.plot import CorrelogramDisplay
    >>> display = CorrelogramDisplay.from_series(load_lake_huron())
    >>> display.pacf[1:3].round(2)
    array([ 0.83, -0.27])
    """

    acf: stats.Correlogram
    pacf: stats.Correlogram
    process: ARMAProcess | None = None

    @classmethod
    def from_series(
        cls, y: Data, nlags: int | None = None, *, level: float = 0.95, ax: Axes = None
    ) -> Self:
        """Draw the correlations of a series.

        Parameters
        ----------
        y : array-like of shape (n,)
            NaN is a missing value, and so is an absent date.
        nlags, level
            As in `sk_arma.stats.acf`.
        ax : sequence of two matplotlib axes, optional

        Returns
        -------
        CorrelogramDisplay
        """
        return cls._compute(read_series(y), nlags, level, None).plot(ax=ax)

    @classmethod
    def from_estimator(
        cls, estimator: Any, nlags: int | None = None, *, level: float = 0.95, ax: Axes = None
    ) -> Self:
        """Draw a model's correlations over those of its transformed, differenced series.

        Parameters
        ----------
        estimator : fitted univariate forecaster
            Or a Pipeline or search that ends in one.
        nlags, level, ax
            As in `from_series`. By default a seasonal model is shown past two seasons.

        Returns
        -------
        CorrelogramDisplay
        """
        model = linear_model(estimator)
        process = ARMAProcess(model.full_ar, model.full_ma)
        shown = process if process.is_stationary else None
        values = read_series(modelled_series(estimator))
        if nlags is None and model.longest_period:
            nlags = lags_to_show(len(values), model.longest_period)
        return cls._compute(values, nlags, level, shown).plot(ax=ax)

    @classmethod
    def _compute(
        cls, y: Data, nlags: int | None, level: float, process: ARMAProcess | None
    ) -> Self:
        pacf = stats.pacf(y, nlags, level=level)
        return cls(acf=stats.acf(y, nlags, level=level), pacf=pacf, process=process)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on two axes, or on a new figure, and return the Display."""
        left, right = self._panels(ax, 1, 2)
        draw_correlogram(left, self.acf, "Autocorrelation")
        draw_correlogram(right, self.pacf, "Partial autocorrelation")
        if self.process is not None:
            true = self.process.acf(len(self.acf) - 1), self.process.pacf(len(self.pacf) - 1)
            for panel, values in zip((left, right), true, strict=True):
                lags = np.arange(1, len(values))
                panel.plot(lags, values[1:], "o", color="C1", markersize=3.5, label="Model")
            right.legend(loc="lower right", bbox_to_anchor=(1.03, 0.97), frameon=False)
        return self


def lags_to_show(count: int, period: int, least: int = 0) -> int:
    """Return as many lags as R shows, or enough to pass two seasons, within half the values."""
    return min(max(int(10 * np.log10(count)), 2 * period + 1, least), count // 2, MAX_LAG)


def draw_correlogram(ax: Axes, correlogram: stats.Correlogram, title: str) -> None:
    """Draw a spike at each lag from 1, over the band."""
    draw_spikes(ax, correlogram.lags[1:], correlogram.values[1:], correlogram.band[1:], title)


def draw_spikes(ax: Axes, lags: IntArray, values: FloatArray, band: FloatArray, title: str) -> None:
    """Draw a spike at each lag, over a band of those half-widths."""
    band = np.repeat(band, 2)
    ax.fill_between(np.add.outer(lags, (-0.5, 0.5)).ravel(), -band, band, **BAND)
    ax.axhline(0, **REFERENCE)
    ax.vlines(lags, 0, values, color="C0", linewidth=2 if len(lags) < 60 else 1)
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="Lag", title=title)
