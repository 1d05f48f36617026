"""Statistics of a series or two: correlations, tests and spectra. NaN is a missing value in all."""

from ._arrays import glasbey, s_array
from ._correlation import Correlogram, acf, pacf
from ._cross_correlation import CrossCorrelogram, ccf
from ._differencing import ndiffs, nsdiffs
from ._portmanteau import PortmanteauResult, box_pierce, ljung_box
from ._seasonality import seasonal_strength
from ._spectra import Spectrum, ar_spectrum, arma_spectrum, parzen_spectrum, periodogram
from ._spectral_fit import (
    SpectralDistribution,
    SpectralFitResult,
    spectral_distribution,
    spectral_fit_test,
)
from ._unit_root import UnitRootResult, adf, kpss, phillips_perron

__all__ = [
    "Correlogram",
    "CrossCorrelogram",
    "PortmanteauResult",
    "SpectralDistribution",
    "SpectralFitResult",
    "Spectrum",
    "UnitRootResult",
    "acf",
    "adf",
    "ar_spectrum",
    "arma_spectrum",
    "box_pierce",
    "ccf",
    "glasbey",
    "kpss",
    "ljung_box",
    "ndiffs",
    "nsdiffs",
    "pacf",
    "parzen_spectrum",
    "periodogram",
    "phillips_perron",
    "s_array",
    "seasonal_strength",
    "spectral_distribution",
    "spectral_fit_test",
]
