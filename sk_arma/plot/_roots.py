"""The roots of a model's polynomials, against the unit circle."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._numerics import ar_polynomial, ma_polynomial, reciprocal_roots
from ..process import ARMAProcess
from ._display import REFERENCE, Axes, Display
from ._sources import linear_model


@dataclass(eq=False, repr=False, kw_only=True)
class RootsDisplay(Display):
    """The reciprocal roots of the AR, MA and differencing polynomials.

    A stationary, invertible model has its AR and MA marks inside the circle. An AR mark near the
    circle suggests another difference, an MA mark on it one too many, and an AR mark beside an MA
    mark a pair of factors that cancel.

    Parameters
    ----------
    ar, ma, differences : ndarray of complex
        Each ``r`` of the polynomial's factors ``1 - r B``.

    Attributes
    ----------
    ax_, figure_
        The matplotlib axes and figure.

    Examples
    --------
    >>> from sk_arma import ARMAProcess
    >>> from sk_arma.plot import RootsDisplay
    >>> RootsDisplay.from_estimator(ARMAProcess(ar=[0.5], ma=[0.4])).ma.real
    array([-0.4])
    """

    ar: np.ndarray
    ma: np.ndarray
    differences: np.ndarray

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Axes = None) -> Self:
        """Draw the roots of a model, its seasonal factors included.

        Parameters
        ----------
        estimator : fitted univariate forecaster or ARMAProcess
            Or a Pipeline or search that ends in a forecaster.
        ax : matplotlib axes, optional

        Returns
        -------
        RootsDisplay
        """
        if isinstance(estimator, ARMAProcess):
            ar, ma = _roots(ar_polynomial(estimator.ar)), _roots(ma_polynomial(estimator.ma))
            return cls(ar=ar, ma=ma, differences=np.empty(0, complex)).plot(ax=ax)
        model = linear_model(estimator)
        of_ar = [_roots(ar_polynomial(f.coefficients), f.spacing) for f in model.factors[::2]]
        of_ma = [_roots(ma_polynomial(f.coefficients), f.spacing) for f in model.factors[1::2]]
        return cls(
            ar=np.concatenate(of_ar),
            ma=np.concatenate(of_ma),
            differences=_difference_roots(model.delta),
        ).plot(ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on `ax`, or on a new figure, and return the Display."""
        ax = self._axes(ax, (6.6, 4.4))
        circle = np.exp(2j * np.pi * np.linspace(0, 1, 361))
        ax.plot(circle.real, circle.imag, **REFERENCE)
        ax.axhline(0, **REFERENCE | {"color": "0.85"})
        ax.axvline(0, **REFERENCE | {"color": "0.85"})
        marks: dict[str, tuple[np.ndarray, dict[str, Any]]] = {
            "AR": (self.ar, {"marker": "x", "color": "C0", "markeredgewidth": 1.6}),
            "MA": (self.ma, {"marker": "o", "color": "C1", "fillstyle": "none"}),
            "Differences": (self.differences, {"marker": ".", "color": "0.3"}),
        }
        for label, (roots, style) in marks.items():
            if len(roots):
                ax.plot(roots.real, roots.imag, linestyle="none", label=label, **style)
        if any(len(roots) for roots, _ in marks.values()):
            ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        ax.set(aspect="equal", xlabel="Real", ylabel="Imaginary", title="Reciprocal roots")
        return self


def _roots(polynomial: np.ndarray, period: int = 1) -> np.ndarray:
    """Return the reciprocal roots of a polynomial in ``B**period``."""
    period = max(period, 1)
    spaced = np.zeros((len(polynomial) - 1) * period + 1)
    spaced[::period] = polynomial
    return reciprocal_roots(spaced)


def _difference_roots(delta: np.ndarray) -> np.ndarray:
    """Divide out ``1 - B`` while that leaves fewer terms, so that a long season stays cheap."""
    ones = 0
    while delta.sum() == 0 and np.count_nonzero(delta.cumsum()) < np.count_nonzero(delta):
        delta, ones = delta.cumsum()[:-1], ones + 1
    return np.append(np.ones(ones, complex), reciprocal_roots(delta))
