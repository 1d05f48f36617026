"""The `ARIMA` estimator, and the exact likelihood through which searches try its orders."""

from ._arima import ARIMA
from ._grid import Fits, final_start, fit_grid
from ._likelihood import TOLERANCE, Candidate, Likelihood, Orders
from ._specification import check_boxcox, check_specification

__all__ = [
    "ARIMA",
    "TOLERANCE",
    "Candidate",
    "Fits",
    "Likelihood",
    "Orders",
    "check_boxcox",
    "check_specification",
    "final_start",
    "fit_grid",
]
