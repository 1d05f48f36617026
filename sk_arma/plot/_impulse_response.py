"""The responses of several series to a shock in each."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np

from .._utils import FloatArray
from ..multivariate import series_names
from ._display import BAND, REFERENCE, Axes, Display


@dataclass(eq=False, repr=False)
class ImpulseResponseDisplay(Display):
    """A grid of impulse responses: a column for each shock, a row for each responding series.

    Parameters
    ----------
    responses : ndarray of shape (steps + 1, n_series, n_series)
    names : sequence of str
    lower, upper : ndarray of the same shape, optional
        Pointwise limits.

    Attributes
    ----------
    figure_ : matplotlib Figure
    axes_ : ndarray of matplotlib Axes, of shape (n_series, n_series)

    Examples
    --------
    >>> from sk_arma import VAR, VARMAProcess
    >>> from sk_arma.plot import ImpulseResponseDisplay
    >>> Y = VARMAProcess(ar=[[0.6, 0.3], [0.0, 0.5]]).simulate(200, random_state=0)
    >>> ImpulseResponseDisplay.from_estimator(VAR(order=1).fit(Y), steps=10).axes_.shape
    (2, 2)
    """

    responses: FloatArray
    names: Sequence[str]
    _: KW_ONLY
    lower: FloatArray | None = None
    upper: FloatArray | None = None

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        steps: int = 20,
        *,
        orthogonal: bool = False,
        level: float | None = 0.95,
        ax: Axes = None,
    ) -> Self:
        """Draw the responses of a fitted multivariate forecaster.

        Parameters
        ----------
        estimator : VAR, VARMA, EchelonVARMA or KroneckerIndexSelector
        steps, orthogonal
            As in its ``impulse_response``.
        level : float or None, default=0.95
            The level of the bootstrap bands, which cost 300 fits. None leaves them out.
        ax : array of matplotlib Axes, of shape (n_series, n_series), optional

        Returns
        -------
        ImpulseResponseDisplay
        """
        if not hasattr(estimator, "impulse_response"):
            raise TypeError(
                "estimator must be a VAR, VARMA, EchelonVARMA or KroneckerIndexSelector; got "
                f"{type(estimator).__name__}. For one series, plot process_.psi(n)."
            )
        responses = estimator.impulse_response(steps, orthogonal=orthogonal)
        lower = upper = None
        if level is not None:
            interval = estimator.impulse_response_interval
            lower, upper = interval(steps, orthogonal=orthogonal, level=level)
        names = series_names(estimator._fitted.layout)
        return cls(responses, names, lower=lower, upper=upper).plot(ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on a grid of axes, or on a new figure."""
        s, lags = len(self.names), np.arange(len(self.responses))
        panels = self._panels(ax, s, s, figsize=(1.0 + 2.8 * s, 0.8 + 2.0 * s))
        for (i, j), panel in zip(np.ndindex(s, s), panels, strict=True):
            panel.axhline(0, **REFERENCE)
            if self.lower is not None and self.upper is not None:
                panel.fill_between(lags, self.lower[:, i, j], self.upper[:, i, j], **BAND)
            panel.plot(lags, self.responses[:, i, j], color="C0")
            panel.locator_params(axis="x", integer=True)
            if i == 0:
                panel.set_title(f"Shock to {self.names[j]}", parse_math=False)
            if j == 0:
                panel.set_ylabel(self.names[i], parse_math=False)
            if i == s - 1:
                panel.set_xlabel("Steps after the shock")
        return self
