"""One warning class for each kind of trouble, so that each can be filtered alone."""

from sklearn.exceptions import ConvergenceWarning as _SklearnConvergenceWarning

__all__ = [
    "ARMAWarning",
    "BoundaryWarning",
    "ConvergenceWarning",
    "DegenerateSeriesWarning",
    "EstimationError",
    "PanelFailureWarning",
    "RegressorWarning",
    "TimeIndexWarning",
    "UnstableModelWarning",
]


class ARMAWarning(UserWarning):
    """The base of every warning that sk_arma gives."""


class BoundaryWarning(ARMAWarning):
    """A fitted root lies on the unit circle: the series is under- or over-differenced."""


class ConvergenceWarning(ARMAWarning, _SklearnConvergenceWarning):
    """The optimiser reached its iteration limit before an optimum."""


class DegenerateSeriesWarning(ARMAWarning):
    """The fit leaves no noise, so forecasts have no spread; or new values contradict that fit."""


class PanelFailureWarning(ARMAWarning):
    """Some series among many could not be handled. The others were."""


class RegressorWarning(ARMAWarning):
    """Columns of ``X`` were set aside because the other terms determine them."""


class TimeIndexWarning(ARMAWarning):
    """Some dates could not be used, so rows are left out or forecasts are numbered."""


class UnstableModelWarning(ARMAWarning):
    """A method that promises neither gave a non-stationary or non-invertible model."""


class EstimationError(ValueError):
    """The method has no solution for this series at this order."""
