"""The `ARIMA` estimator, and the exact likelihood through which searches try its orders."""

from ._arima import ARIMA, events_for, fitted_arima, make_arima
from ._estimation import best_power
from ._fourier import as_fourier
from ._grid import Fits, final_start, fit_grid
from ._likelihood import TOLERANCE, Candidate, Likelihood, length_needed
from ._specification import Specification, check_boxcox, check_specification
