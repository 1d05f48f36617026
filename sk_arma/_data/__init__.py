"""From what users pass to a standardised series: checks, scales, differences and regression."""

from ._basis import NO_DIFFERENCE
from ._boxcox import BoxCox, check_domain, on_scale, outside_domain
from ._folds import USE_EARLIER_ROWS, FoldError, is_in_fold
from ._inputs import (
    Rows,
    Training,
    absent_steps,
    check_regressors,
    check_steps,
    is_count,
    is_table_or_dates,
    lay_out,
    numbers_of,
    read_ahead,
    read_future,
    read_observed,
    read_pair,
    read_training,
)
from ._numbers import are_split, is_fresh
from ._precision import WORST_SINGLE_ERROR, single_precision_error
from ._recognition import Seen
from ._regression import Regression, difference_polynomial, on_search_grid, regress
from ._terms import DRIFT, MEAN, Role, Term, Terms
from ._timeline import Timeline, earliest, find_shared_steps, is_counted, refuse_repeats
from ._unmeasured import Unmeasured
