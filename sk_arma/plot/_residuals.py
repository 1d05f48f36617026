"""Four checks of a model's residuals."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from .. import stats
from .._utils import MAX_LAG, check_int
from ..base import reach_forecaster
from ..base.models import LinearModel
from ..exceptions import EstimationError
from ._correlogram import draw_correlogram, lags_to_show
from ._display import LIMIT, REFERENCE, Axes, Display, label_time, plottable
from ._sources import column, numbered, require_noise

_MOST_POINTS = 2_000  # in the quantile plot
_MOST_TESTS = 60


@dataclass(eq=False, repr=False, kw_only=True)
class ResidualDisplay(Display):
    """Standardised residuals: by time, their ACF, normal quantiles and Ljung-Box p-values.

    A good model leaves an even spread, spikes inside the band, quantiles on the line and
    p-values above 0.05.

    Parameters
    ----------
    residuals : Series
        Each one-step error over its standard deviation, by date or position.
    acf : sk_arma.stats.Correlogram
        Their autocorrelations.
    pvalues : Series
        The Ljung-Box p-values, by the last lag tested.

    Attributes
    ----------
    axes_, figure_
        The 2 by 2 matplotlib axes, and their figure.

    Examples
    --------
    >>> from sk_arma import ARIMA
    >>> from sk_arma.datasets import load_lake_huron
    >>> from sk_arma.plot import ResidualDisplay
    >>> display = ResidualDisplay.from_estimator(ARIMA(order=(1, 0, 1)).fit(load_lake_huron()))
    >>> bool(display.pvalues.min() > 0.05)
    True
    """

    residuals: pd.Series
    acf: stats.Correlogram
    pvalues: pd.Series

    @classmethod
    def from_estimator(
        cls, estimator: Any, nlags: int | None = None, *, series: Any = None, ax: Axes = None
    ) -> Self:
        """Draw the residuals of the training span.

        Parameters
        ----------
        estimator : fitted forecaster
            Or a Pipeline or search that ends in one. The tests allow for the AR and MA
            coefficients of a single univariate model, and for none otherwise.
        nlags : int, optional
            The last lag. By default ``10 * log10(n)``, or more to pass two seasons and the
            number of coefficients, but at most ``n / 2``.
        series : str or int, optional
            Which series of a multivariate forecaster to draw.
        ax : four matplotlib axes, optional

        Returns
        -------
        ResidualDisplay
        """
        forecaster = reach_forecaster(estimator, None)[0]
        pick, name = column(forecaster, series)
        fitted, model = forecaster._fitted, forecaster._model
        if isinstance(model, LinearModel):
            require_noise(model.sigma2)
            values, period = model.standardised_residuals(fitted.data), model.longest_period
            estimated = int(model.free[: model.n_lags].sum())
        else:
            spread, period, estimated = fitted.in_sample.std[pick], 0, 0
            require_noise(np.nanmax(spread, initial=0.0))
            errors = (fitted.data.y - fitted.in_sample.mean)[pick]
            values = errors / np.where(spread > 0, spread, np.nan)
        count = int(np.count_nonzero(~np.isnan(values)))
        if count < 3:
            raise ValueError(
                f"The model has {count} residuals, too few to diagnose. Fit more data."
            )
        if nlags is None:
            nlags = lags_to_show(count, period, estimated + 5)
        nlags = check_int(nlags, "nlags", low=1, high=MAX_LAG)
        is_dated = fitted.layout.axis is not None
        index = fitted.index(0, fitted.length) if is_dated else numbered(fitted, 0, fitted.length)
        return cls(
            residuals=pd.Series(values, index, name=name),
            acf=stats.acf(values, nlags, band="white"),
            pvalues=_pvalues(values, nlags, estimated),
        ).plot(ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on four axes, or on a new figure, and return the Display."""
        path, correlations, quantiles, tests = self._panels(ax, 2, 2)
        path.axhline(0, **REFERENCE)
        path.plot(plottable(self.residuals.index), self.residuals.to_numpy(), linewidth=0.9)
        path.set_title("Standardised residuals")
        label_time(path, self.residuals.index)

        draw_correlogram(correlations, self.acf, "Autocorrelation")

        ordered = np.sort(self.residuals.dropna().to_numpy())
        normal = special.ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
        shown = np.unique(normal.searchsorted(np.linspace(normal[0], normal[-1], _MOST_POINTS)))
        quantiles.axline((0, 0), slope=1, **REFERENCE)
        quantiles.plot(normal[shown], ordered[shown], ".")
        quantiles.set(xlabel="Normal quantile", ylabel="Residual", title="Normal quantiles")

        tests.axhline(0.05, **LIMIT)
        tests.plot(self.pvalues.index, self.pvalues.to_numpy(), "o", markersize=4)
        tests.locator_params(axis="x", integer=True)
        tests.set(xlim=correlations.get_xlim(), ylim=(-0.04, 1.04))
        tests.set(xlabel="Last lag", title="Ljung-Box p-value")
        return self


def _pvalues(residuals: np.ndarray, nlags: int, estimated: int) -> pd.Series:
    pvalues = {}
    for lags in range(nlags, estimated, -(nlags // _MOST_TESTS + 1)):
        try:
            pvalues[lags] = stats.ljung_box(residuals, lags, estimated).pvalue
        except EstimationError:  # gaps leave no degrees of freedom from here down
            break
    return pd.Series(pvalues, dtype=float, name="pvalue").sort_index().rename_axis("lags")
