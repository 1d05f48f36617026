"""Array functions that several layers need: lags, polynomials, the filter and the criteria."""

from . import _polynomials as polynomials
from ._criteria import CRITERIA, information_criterion, penalties, penalty_weight
from ._factors import factor_table
from ._filter import Filter, FilterState, Scatter, check_unseen
from ._frequencies import check_frequencies, check_fs, response, squared_gain
from ._lags import lag_blocks, lag_columns, lag_rows, schwert_lags
from ._nested import skip_dependent
from ._polynomials import (
    ar_polynomial,
    autocovariances,
    divide,
    ma_polynomial,
    multiply_out,
    psi_weights,
    reaches,
    reciprocal_roots,
    spectral_factor,
)
from ._whitening import Whitening, smooth
