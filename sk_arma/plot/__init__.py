"""Displays: each holds computed arrays and draws them with matplotlib, the ``plot`` extra."""

from ._backtest import BacktestDisplay
from ._correlogram import CorrelogramDisplay
from ._cross_correlation import CrossCorrelationDisplay
from ._forecast import ForecastDisplay
from ._g_matrix import GMatrixDisplay
from ._impulse_response import ImpulseResponseDisplay
from ._memory import OrderCriteriaDisplay, PVHDisplay
from ._order_tables import CriterionGridDisplay, GPACDisplay, PatternDisplay
from ._residuals import ResidualDisplay
from ._roots import RootsDisplay
from ._spectrum import SpectralDistributionDisplay, SpectrumDisplay

__all__ = [
    "BacktestDisplay",
    "CorrelogramDisplay",
    "CriterionGridDisplay",
    "CrossCorrelationDisplay",
    "ForecastDisplay",
    "GMatrixDisplay",
    "GPACDisplay",
    "ImpulseResponseDisplay",
    "OrderCriteriaDisplay",
    "PVHDisplay",
    "PatternDisplay",
    "ResidualDisplay",
    "RootsDisplay",
    "SpectralDistributionDisplay",
    "SpectrumDisplay",
]
