"""Transformers that turn series and dates into features."""

from ._arma_features import ARMAFeatures
from ._fourier import FourierFeatures
from ._one_step import OneStepFeatures
from ._prefilter import Prefilter

__all__ = ["ARMAFeatures", "FourierFeatures", "OneStepFeatures", "Prefilter"]
