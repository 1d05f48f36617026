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
    return _horner(coefficients, _on_circle(cycles))


def squared_gain(above: FloatArray, below: FloatArray, cycles: FloatArray) -> FloatArray:
    """Return the squared modulus of the ratio of two polynomials' `response`."""
    points = _on_circle(cycles)
    return (np.abs(_horner(above, points)) / np.abs(_horner(below, points))) ** 2


def _on_circle(cycles: FloatArray) -> np.ndarray:
    return np.exp(-2j * np.pi * cycles)


def _horner(coefficients: FloatArray, points: np.ndarray) -> np.ndarray:
    """Do as `np.polyval` does, in place: its temporary arrays cost more than its arithmetic."""
    values = np.full(points.shape, coefficients[-1], dtype=complex)
    for coefficient in coefficients[-2::-1].tolist():
        values *= points
        values += coefficient
    return values
