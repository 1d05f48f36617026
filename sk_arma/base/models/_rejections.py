"""Why a search passes over a candidate. Code branches on these; only users read their words."""

from enum import Enum
from typing import NamedTuple


class Cause(Enum):
    """Each value is the wording, with a place for each of a `Rejection`'s numbers."""

    TOO_SHORT = "too short: needs {} values after differencing, and has {}"
    TOO_FEW_SEASONS = "too short: seasonal terms need three seasons"
    TOO_SHORT_FOR_AICC = "too short for AICc"
    BEYOND_CAP = "too short: each of p and q may be a quarter of the degrees of freedom"
    NO_LIKELIHOOD = "the likelihood cannot be computed"
    ONE_JUMP = "one value holds nearly all the variation"
    COINCIDENCE = "an exact fit to so few values may be a coincidence"
    MA_ON_CIRCLE = "an MA root is on the unit circle"
    SEASON_TWICE = "the regressors hold the season already"
    SEASON_REMOVED = "the seasonal terms only mirror what the regressors removed"
    CANCELLING = "an AR and an MA root nearly cancel"
    WORSE_AHEAD = "these differences and seasonal terms give larger errors some steps ahead"


class Rejection(NamedTuple):
    cause: Cause
    numbers: tuple[int, ...] = ()

    @property
    def can_be_overruled(self) -> bool:
        """Whether the fit exists and only flatters itself, so that a wide lead would save it."""
        return self.cause in (Cause.MA_ON_CIRCLE, Cause.CANCELLING, Cause.SEASON_TWICE)

    def __str__(self) -> str:
        text = self.cause.value.format(*self.numbers)
        return f"{text}, without decisive evidence" if self.can_be_overruled else text
