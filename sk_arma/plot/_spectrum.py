"""Spectral densities and spectral distribution functions."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .. import stats
from .._numerics import check_fs
from .._time import read_series
from .._utils import Data, FloatArray
from ._display import LIMIT, Axes, Display
from ._sources import modelled_series, process_of

_DEPTH = 1e-10  # the log axis ignores densities this far below the median: they are zeros


@dataclass(eq=False, repr=False, kw_only=True)
class SpectrumDisplay(Display):
    """Smooth spectral densities over the periodogram, on a log scale.

    Parameters
    ----------
    densities : dict
        A `sk_arma.stats.Spectrum` for each label.
    periodogram : sk_arma.stats.Spectrum, optional

    Attributes
    ----------
    ax_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sk_arma.datasets import load_sunspots
    >>> from sk_arma.plot import SpectrumDisplay
    >>> list(SpectrumDisplay.from_series(load_sunspots()).densities)
    ['Autoregression', 'Parzen window']
    """

    densities: dict[str, stats.Spectrum]
    periodogram: stats.Spectrum | None = None

    @classmethod
    def from_series(
        cls,
        y: Data,
        *,
        order: int | None = None,
        truncation: int | None = None,
        fs: float = 1.0,
        ax: Axes = None,
    ) -> Self:
        """Draw the autoregressive and Parzen window estimates of a series.

        Parameters
        ----------
        y : array-like of shape (n,)
            NaN is a missing value, and so is an absent date.
        order, truncation : int, optional
            As in `sk_arma.stats.ar_spectrum` and `sk_arma.stats.parzen_spectrum`.
        fs : float, default=1.0
            Observations per unit time.
        ax : matplotlib axes, optional

        Returns
        -------
        SpectrumDisplay
        """
        values = read_series(y)
        densities = {
            "Autoregression": stats.ar_spectrum(values, order, fs=fs),
            "Parzen window": stats.parzen_spectrum(values, truncation, fs=fs),
        }
        return cls(densities=densities, periodogram=stats.periodogram(values, fs)).plot(ax=ax)

    @classmethod
    def from_estimator(cls, estimator: Any, *, fs: float = 1.0, ax: Axes = None) -> Self:
        """Draw a model's density over the periodogram of its transformed, differenced series.

        Parameters
        ----------
        estimator : fitted univariate forecaster or ARMAProcess
            Or a Pipeline or search that ends in a forecaster. A process is drawn alone.
        fs, ax
            As in `from_series`.

        Returns
        -------
        SpectrumDisplay
        """
        process = process_of(estimator)
        raw = None if process is estimator else stats.periodogram(modelled_series(estimator), fs)
        grid = np.linspace(0, check_fs(fs) / 2, 513 + 8 * max(process.order))
        model = stats.arma_spectrum(process, grid, fs=fs)
        return cls(densities={"Model": model}, periodogram=raw).plot(ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on `ax`, or on a new figure, and return the Display."""
        ax = self._axes(ax)
        if self.periodogram is not None:
            frequencies, density = (part[1:] for part in self.periodogram)
            ax.plot(frequencies, _visible(density), color="0.7", linewidth=0.7, label="Periodogram")
        for label, (frequencies, density) in self.densities.items():
            ax.plot(frequencies, _visible(density), label=label)
        ax.set(yscale="log", xlabel="Frequency", ylabel="Density")
        ax.margins(x=0)
        ax.legend(loc="best")
        return self


@dataclass(eq=False, repr=False, kw_only=True)
class SpectralDistributionDisplay(Display):
    """The share of a series' variance up to each frequency, beside a model's and white noise's.

    White noise follows the diagonal, a cycle makes a jump, and a trend a jump at zero. A good
    model's curve follows the raw one.

    Parameters
    ----------
    raw, model : sk_arma.stats.SpectralDistribution
        The model's is optional.

    Attributes
    ----------
    ax_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sk_arma.datasets import load_sunspots
    >>> from sk_arma.plot import SpectralDistributionDisplay
    >>> display = SpectralDistributionDisplay.from_series(load_sunspots())
    >>> bool(display.raw.cumulative[128] > 0.9)
    True
    """

    raw: stats.SpectralDistribution
    model: stats.SpectralDistribution | None = None

    @classmethod
    def from_series(cls, y: Data, process: Any = None, *, fs: float = 1.0, ax: Axes = None) -> Self:
        """Draw the raw distribution of a series.

        Parameters
        ----------
        y : array-like of shape (n,)
            NaN is a missing value, and so is an absent date.
        process : ARMAProcess, optional
            A model to compare it with.
        fs : float, default=1.0
            Observations per unit time.
        ax : matplotlib axes, optional

        Returns
        -------
        SpectralDistributionDisplay
        """
        model = None if process is None else stats.spectral_distribution(process, fs=fs)
        return cls(raw=stats.spectral_distribution(y, fs=fs), model=model).plot(ax=ax)

    @classmethod
    def from_estimator(cls, estimator: Any, *, fs: float = 1.0, ax: Axes = None) -> Self:
        """Draw a model's distribution beside that of its transformed, differenced series.

        Parameters
        ----------
        estimator : fitted univariate forecaster
            Or a Pipeline or search that ends in one.
        fs, ax
            As in `from_series`.

        Returns
        -------
        SpectralDistributionDisplay
        """
        return cls.from_series(modelled_series(estimator), process_of(estimator), fs=fs, ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on `ax`, or on a new figure, and return the Display."""
        ax = self._axes(ax, (5.5, 4.0))
        ax.plot(*self.raw, color="0.2", linewidth=1.1, label="Raw")
        if self.model is not None:
            ax.plot(*self.model, color="C0", label="Model")
        ax.plot([0, self.raw.frequencies.max()], [0, 1], label="White noise", **LIMIT)
        ax.set(xlabel="Frequency", ylabel="Share of the variance")
        ax.legend(frameon=False, loc="lower right")
        return self


def _visible(density: FloatArray) -> FloatArray:
    return np.where(density > _DEPTH * np.median(density), density, np.nan)
