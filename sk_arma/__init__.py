"""ARMA identification, estimation and forecasting as scikit-learn estimators."""

from . import datasets, exceptions, integrations, metrics, model_selection, plot, stats
from ._utils import _restore, _restore_result
from .base import Forecast
from .base.inference import Summary
from .estimators.arima import ARIMA
from .estimators.direct import (
    BurgAR,
    DurbinMA,
    HannanRissanenARMA,
    InnovationsARMA,
    LeastSquaresAR,
    ModifiedCovarianceAR,
    MomentsARMA,
    YuleWalkerAR,
)
from .estimators.long_memory import ARARMA, MemoryTypeAnalyzer, SubsetARMA
from .features import (
    ARMAFeatures,
    CalendarFeatures,
    FourierFeatures,
    LagFeatures,
    OneStepFeatures,
    Prefilter,
)
from .multivariate import VAR, VARMA, EchelonVARMA, KroneckerIndexSelector, VARMAProcess
from .panel import PanelForecaster, forecast_partition
from .pipeline import ForecastPipeline, make_forecast_pipeline
from .process import ARMAProcess
from .selection.automatic import AutoARIMA, AveragedARIMA
from .selection.selectors import (
    CanonicalCorrelationSelector,
    CornerSelector,
    ESACFSelector,
    GMatrixOrderSelector,
    GPACSelector,
    HannanRissanenSelector,
    InformationCriterionSelector,
    SCANSelector,
)

__version__ = "0.3.0"

__all__ = [
    "ARARMA",
    "ARIMA",
    "VAR",
    "VARMA",
    "ARMAFeatures",
    "ARMAProcess",
    "AutoARIMA",
    "AveragedARIMA",
    "BurgAR",
    "CalendarFeatures",
    "CanonicalCorrelationSelector",
    "CornerSelector",
    "DurbinMA",
    "ESACFSelector",
    "EchelonVARMA",
    "Forecast",
    "ForecastPipeline",
    "FourierFeatures",
    "GMatrixOrderSelector",
    "GPACSelector",
    "HannanRissanenARMA",
    "HannanRissanenSelector",
    "InformationCriterionSelector",
    "InnovationsARMA",
    "KroneckerIndexSelector",
    "LagFeatures",
    "LeastSquaresAR",
    "MemoryTypeAnalyzer",
    "ModifiedCovarianceAR",
    "MomentsARMA",
    "OneStepFeatures",
    "PanelForecaster",
    "Prefilter",
    "SCANSelector",
    "SubsetARMA",
    "Summary",
    "VARMAProcess",
    "YuleWalkerAR",
    "datasets",
    "exceptions",
    "forecast_partition",
    "integrations",
    "make_forecast_pipeline",
    "metrics",
    "model_selection",
    "plot",
    "stats",
]
