"""Array functions that estimate a model of given order, one method a file."""

from ._ar_path import CRITERIA, ROUNDING, ARPath, criteria_table, criterion_values
from ._arma_estimate import (
    ARMAEstimate,
    conditional_residuals,
    drawn_in,
    inverse_filter,
    lag_design,
    solve,
    stabilise,
)
from ._burg import burg
from ._durbin import METHODS, durbin
from ._gaps import fill_gaps
from ._hannan_rissanen import CORRECTIONS, gauss_newton_step, hannan_rissanen, long_ar_residuals
from ._innovations import innovations
from ._least_squares import lagged_products, least_squares
from ._long_ar import (
    burg_order,
    default_long_order,
    default_max_order,
    economical_order,
    leaks,
    longest_memory,
)
from ._moments import extended_yule_walker, moments
from ._near_unit import near_unit_factor
from ._yule_walker import sample_autocovariances, yule_walker
