"""The sample cross-correlations of two series."""

from dataclasses import dataclass
from typing import Self

from .. import stats
from .._utils import Data
from ._correlogram import draw_spikes
from ._display import REFERENCE, Axes, Display


@dataclass(eq=False, repr=False, kw_only=True)
class CrossCorrelationDisplay(Display):
    """The cross-correlations at each lag, over their band.

    Parameters
    ----------
    ccf : sk_arma.stats.CrossCorrelogram
    names : (str, str), default=("x", "y")
        Of the two series, for the label that says which leads on which side.

    Attributes
    ----------
    ax_, figure_
        The matplotlib axes, and their figure.

    Examples
    --------
    >>> from sk_arma.datasets import load_macro
    >>> from sk_arma.plot import CrossCorrelationDisplay
    >>> growth = load_macro()[["consumption", "investment"]].pct_change()
    >>> display = CrossCorrelationDisplay.from_series(growth["consumption"], growth["investment"])
    >>> int(display.ccf.lags[display.ccf.values.argmax()])
    -1
    """

    ccf: stats.CrossCorrelogram
    names: tuple[str, str] = ("x", "y")

    @classmethod
    def from_series(
        cls,
        x: Data,
        y: Data,
        prewhiten: bool = False,
        *,
        nlags: int | None = None,
        level: float = 0.95,
        ax: Axes = None,
    ) -> Self:
        """Draw the cross-correlations of two series.

        Parameters
        ----------
        x, y, prewhiten, nlags, level
            As in `sk_arma.stats.ccf`.
        ax : matplotlib axes, optional

        Returns
        -------
        CrossCorrelationDisplay
        """
        ccf = stats.ccf(x, y, prewhiten, nlags=nlags, level=level)
        first, second = (str(getattr(each, "name", None) or "") for each in (x, y))
        names = (first, second) if first and second and first != second else ("x", "y")
        return cls(ccf=ccf, names=names).plot(ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on the axes, or on a new figure, and return the Display."""
        ax, ccf = self._axes(ax), self.ccf
        filtered = f", prewhitened by an AR({len(ccf.ar)})" if len(ccf.ar) else ""
        ax.axvline(0, linestyle=":", **REFERENCE)
        draw_spikes(ax, ccf.lags, ccf.values, ccf.band, f"Cross-correlation{filtered}")
        first, second = self.names
        ax.set_xlabel(f"← {first} leads      Lag      {second} leads →", parse_math=False)
        return self
