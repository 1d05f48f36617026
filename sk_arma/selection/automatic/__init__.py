"""The estimators that choose a whole ARIMA model, and the search that they share."""

from ._auto import AutoARIMA
from ._averaged import AveragedARIMA
