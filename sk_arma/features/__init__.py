"""Transformers that turn series and dates into features."""

from ._arma_features import ARMAFeatures
from ._calendar import CalendarFeatures
from ._fourier import FourierFeatures
from ._lags import LagFeatures
from ._one_step import OneStepFeatures
from ._prefilter import Prefilter
