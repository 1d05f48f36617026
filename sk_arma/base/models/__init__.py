"""What a fit returns: immutable models, their predictions, and the signs of a doubtful fit."""

from ._ahead import means_ahead
from ._boundary import ON_CIRCLE, boundary_notes, irregularity, undoes_difference
from ._events import EPISODE, KINDS, RATES, Event, covered
from ._exact import (
    COINCIDENCE,
    believable,
    is_coincidence,
    is_refuting,
    warn_coincidence,
    warn_degenerate,
    warn_refuted,
)
from ._factors import (
    Factor,
    Orders,
    Season,
    lag_names,
    list_factors,
    longest_lags,
    unpack_lags,
)
from ._floor import Floored, with_floor
from ._gaussian import GaussianPrediction
from ._hazard import Hazard
from ._linear import LinearModel
from ._mixture import Mixture
from ._positive import Positive, positive_part
from ._protocols import PATH_CELLS, Components, Model, Prediction, quantiles_of
from ._rejections import Cause, Rejection
from ._starts import default_starts
from ._uncertain import effect_errors, with_sampling_error
from ._waves import Wave
