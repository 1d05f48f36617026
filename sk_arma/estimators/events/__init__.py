"""Array functions that find outliers and breaks, and take them out of a series."""

from ._cleaning import Cleaning, clean
from ._declared import as_declared, settle_events
from ._search import Findings

__all__ = ["Cleaning", "Findings", "as_declared", "clean", "settle_events"]
