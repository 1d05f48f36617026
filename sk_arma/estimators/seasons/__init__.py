"""Array functions that find the seasons of a series, and measure patterns as Fourier terms."""

from ._finding import find_periods
from ._pattern import Pattern, measure_pattern, rough_profile
from ._regressors import has_seasonal_regressors
from ._view import unseen_steps

__all__ = [
    "Pattern",
    "find_periods",
    "has_seasonal_regressors",
    "measure_pattern",
    "rough_profile",
    "unseen_steps",
]
