"""The four plots of the G-matrix method."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from .._utils import FloatArray, check_probability
from ..selection.selectors import GMatrixOrderSelector
from ._display import BAND, LIMIT, Axes, Display
from ._order_tables import reach_selector

_HEADROOM = 5  # values beyond this multiple of the limit would flatten the rest


@dataclass(eq=False, repr=False, kw_only=True)
class GMatrixDisplay(Display):
    """The prediction variances, and three views of the misfit of ARMA(k, k) models.

    Beyond the true order, ``delta`` and the partial correlations stay below their limits, and
    ``d`` falls into its band unless strong MA terms lift it.
    Values that are off the scale are printed at the top.

    Parameters
    ----------
    prediction_variances, d, delta, partial_correlations : ndarray
        As in `GMatrixOrderSelector`.
    n : int
        The length of the series.
    long_ar_order : int
        The memory M. Beyond the true order, ``d[k]`` is about chi-squared on M - 2k degrees of
        freedom.
    level : float, default=0.9
        The probability of lying below each limit.

    Attributes
    ----------
    axes_, figure_
        The four matplotlib axes, and their figure.

    Examples
    --------
    >>> from sk_arma import GMatrixOrderSelector
    >>> from sk_arma.datasets import load_lake_huron
    >>> from sk_arma.plot import GMatrixDisplay
    >>> selector = GMatrixOrderSelector(long_ar_order=12).fit(load_lake_huron())
    >>> GMatrixDisplay.from_estimator(selector).axes_.shape
    (2, 2)
    """

    prediction_variances: FloatArray
    d: FloatArray
    delta: FloatArray
    partial_correlations: FloatArray
    n: int
    long_ar_order: int
    level: float = 0.9

    @classmethod
    def from_estimator(cls, estimator: Any, *, level: float = 0.9, ax: Axes = None) -> Self:
        """Draw a selector's analysis.

        Parameters
        ----------
        estimator : fitted GMatrixOrderSelector
            Or a Pipeline or search that ends in one. The plots reach order M / 2, so a
            `long_ar_order` above the default shows more.
        level : float, default=0.9
        ax : sequence of four matplotlib axes, optional

        Returns
        -------
        GMatrixDisplay
        """
        selector = reach_selector(estimator, cls, GMatrixOrderSelector)
        return cls(
            prediction_variances=selector.prediction_variances_,
            d=selector.d_,
            delta=selector.delta_,
            partial_correlations=selector.partial_correlations_,
            n=selector._analysis.n,
            long_ar_order=selector.long_ar_order_,
            level=level,
        ).plot(ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on four axes, or on a new figure, and return the Display."""
        tail = 1 - check_probability(self.level, "level")
        limit, label = float(special.chdtri(2, tail)), f"{100 * self.level:g}% limit"
        variances, misfit, falls, partials = panels = self._panels(ax, 2, 2)
        orders = np.arange(len(self.d))
        freedom = np.maximum(self.long_ar_order - 2 * orders, 0)
        band = np.nan_to_num(special.chdtri(freedom, tail))

        leads = np.arange(1, len(self.prediction_variances) + 1)
        variances.plot(leads, self.prediction_variances, "o-")
        variances.set(title="Prediction variance", xlabel="Lead", ylim=(0, None))
        misfit.fill_between(orders, 0, band, label=f"Below the {label}", **BAND)
        _spikes(misfit, orders, self.d, _HEADROOM * max(band[0], limit), "Misfit $d_k$")
        _spikes(falls, orders[1:], self.delta, _HEADROOM * limit, r"Fall in misfit $\delta_k$")
        falls.axhline(limit, label=label, **LIMIT)
        _spikes(partials, orders[1:], self.partial_correlations, 1.0, "Partial correlation $R_k$")
        partials.axhline(np.sqrt(limit / self.n), label=label, **LIMIT)
        for panel in panels:
            panel.locator_params(axis="x", integer=True)
        for panel in panels[1:]:
            panel.set_ylim(bottom=0)
            panel.legend(loc="upper right")
        return self


def _spikes(ax: Axes, orders: np.ndarray, values: FloatArray, ceiling: float, title: str) -> None:
    beyond = values > ceiling
    ax.vlines(orders, 0, np.minimum(values, ceiling), color="C0", linewidth=2)
    ax.plot(orders[~beyond], values[~beyond], "o", color="C0", markersize=4, clip_on=False)
    ax.plot(orders[beyond], np.full(beyond.sum(), ceiling), "^", color="C0")
    for order, value in zip(orders[beyond], values[beyond], strict=True):
        text = f"{value:.0f}" if value < 1e5 else f"{value:.0e}"
        ax.text(order, 1.04 * ceiling, text, ha="center", va="bottom", fontsize="x-small")
    if beyond.any():
        ax.set_ylim(top=1.15 * ceiling)
    ax.set(title=title, xlabel="Order k")
