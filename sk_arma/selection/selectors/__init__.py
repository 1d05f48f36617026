"""The estimators that choose ARMA orders, one a file. Each reads one of `tables`."""

from ._base import OrderSelector
from ._criterion import InformationCriterionSelector
from ._g_matrix import GMatrixOrderSelector
from ._gpac import GPACSelector
from ._hannan_rissanen import HannanRissanenSelector
from ._patterns import (
    LEVEL,
    CanonicalCorrelationSelector,
    CornerSelector,
    ESACFSelector,
    PatternSelector,
    SCANSelector,
)

__all__ = [
    "LEVEL",
    "CanonicalCorrelationSelector",
    "CornerSelector",
    "ESACFSelector",
    "GMatrixOrderSelector",
    "GPACSelector",
    "HannanRissanenSelector",
    "InformationCriterionSelector",
    "OrderSelector",
    "PatternSelector",
    "SCANSelector",
]
