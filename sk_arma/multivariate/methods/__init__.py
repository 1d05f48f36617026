"""Array functions on several standardised series, one method a file."""

from ._autoregression import (
    CRITERIA,
    EXACT,
    affordable_order,
    after_whole_rows,
    default_max_order,
    least_squares_covariances,
    order_criteria,
    whittle,
)
from ._canonical import RowTest, canonical_search
from ._estimate import DESCRIPTIONS, estimate
from ._gaps import fill_gaps
from ._kalman import Filter, State
from ._kronecker import Indices, descend, hannan_search, order_search, rank_around
from ._likelihood import Estimate, Objective, maximise
from ._regression import STABLE, long_autoregression, residuals
from ._system import Structure, System, echelon_structure, full_structure, recurse, stabilise
