"""A pipeline that keeps the dates, and has every verb of the forecaster that ends it."""

from ._pipeline import ForecastPipeline, make_forecast_pipeline
from ._rows import frame_of
from ._transformers import may_read_text

__all__ = ["ForecastPipeline", "frame_of", "make_forecast_pipeline", "may_read_text"]
