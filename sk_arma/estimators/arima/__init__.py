"""The `ARIMA` estimator, and the exact likelihood through which searches try its orders."""

from ._arima import ARIMA, events_for, fitted_arima, make_arima
from ._estimation import best_power
from ._grid import Fits, final_start, fit_grid
from ._likelihood import TOLERANCE, Candidate, Likelihood, length_needed
from ._specification import Specification, check_boxcox, check_specification

__all__ = [
    "ARIMA",
    "TOLERANCE",
    "Candidate",
    "Fits",
    "Likelihood",
    "Specification",
    "best_power",
    "check_boxcox",
    "check_specification",
    "events_for",
    "final_start",
    "fit_grid",
    "fitted_arima",
    "length_needed",
    "make_arima",
]
