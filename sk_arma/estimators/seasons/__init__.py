"""Array functions that find the seasons of a series, and measure patterns as Fourier terms."""

from ._finding import find_periods
from ._length import has_seasons_for_terms
from ._pattern import Pattern, measure_pattern, rough_profile
from ._regressors import has_seasonal_regressors
from ._view import unseen_steps
