"""Array functions for the covariance and the intervals of estimates, and the summary."""

from ._covariance import (
    Covariance,
    check_size,
    deleted_errors,
    in_parameters,
    invert,
    likelihood_covariance,
    regress_errors,
)
from ._intervals import (
    coefficient_table,
    level_degrees_of_freedom,
    likelihood_skew,
    standard_errors,
)
from ._summary import Summary
