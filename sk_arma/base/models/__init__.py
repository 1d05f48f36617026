"""What a fit returns: immutable models, their predictions, and the signs of a doubtful fit."""

from ._boundary import ON_CIRCLE, boundary_notes, irregularity, reaches, undoes_difference
from ._exact import (
    COINCIDENCE,
    believable,
    is_coincidence,
    is_refuting,
    warn_coincidence,
    warn_refuted,
)
from ._gaussian import GaussianPrediction
from ._linear import LinearModel, warn_degenerate
from ._mixture import Mixture
from ._protocols import Model, Prediction
from ._starts import default_starts

__all__ = [
    "COINCIDENCE",
    "ON_CIRCLE",
    "GaussianPrediction",
    "LinearModel",
    "Mixture",
    "Model",
    "Prediction",
    "believable",
    "boundary_notes",
    "default_starts",
    "irregularity",
    "is_coincidence",
    "is_refuting",
    "reaches",
    "undoes_difference",
    "warn_coincidence",
    "warn_degenerate",
    "warn_refuted",
]
