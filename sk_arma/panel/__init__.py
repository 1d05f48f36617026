"""Many series, each with a model of its own."""

from ._forecaster import PanelForecaster
from ._partition import forecast_partition
from ._template import as_template, last_step

__all__ = ["PanelForecaster", "forecast_partition"]
