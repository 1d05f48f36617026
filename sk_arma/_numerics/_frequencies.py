"""The frequency conventions of scipy.signal: cycles per unit time, densities one-sided."""

import numpy as np

from .._utils import MAX_MAGNITUDE, Data, FloatArray, check_real, to_float

_GRID = 513  # the frequencies of a Fourier transform of 1024 values
_SLACK = 1e-12  # lets through a Nyquist frequency that the caller's arithmetic rounded up


def check_fs(fs: float) -> float:
    """Return the sampling frequency as a positive float."""
    return check_real(fs, "fs", low=1 / MAX_MAGNITUDE, high=MAX_MAGNITUDE)


def check_frequencies(frequencies: Data, fs: float) -> FloatArray:
    """Return frequencies from 0 to ``fs / 2``; an even grid when none are given."""
    nyquist = check_fs(fs) / 2
    if frequencies is None:
        return np.linspace(0.0, nyquist, _GRID)
    values = np.atleast_1d(to_float(frequencies, "frequencies", allow_nan=False))
    if values.ndim != 1 or (values < 0).any() or (values > nyquist * (1 + _SLACK)).any():
        raise ValueError(
            f"frequencies must be a flat list of values from 0 to fs / 2 = {nyquist:g}, in cycles "
            "per unit time. For radians, pass fs=2 * np.pi."
        )
    return values


def response(coefficients: FloatArray, cycles: FloatArray) -> np.ndarray:
    """Evaluate a lag polynomial at ``B = exp(-2 pi i cycles)``."""
    return np.polyval(coefficients[::-1], np.exp(-2j * np.pi * cycles))
