"""Array functions that find outliers and breaks, and take them out of a series."""

from ._cleaning import Cleaning, clean
from ._declared import as_declared, settle_events
from ._limits import CLEARLY, FEWEST_SEASONS, FEWEST_SPARE, VALUES_A_LAG
from ._pilot import Pilot
from ._scan import NORMAL_MAD
from ._search import Findings, ignoring, is_mostly_zero, standardise
