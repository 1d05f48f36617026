"""Fit one order to many series, and describe the fits. Each array has a row for each series."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import fft

from .._data import Training, regress
from .._native import AVX2, _ar
from .._numerics import polynomials as poly
from .._utils import FloatArray
from ..estimators.arima import Likelihood
from ..estimators.methods import fill_gaps

_CANDIDATES = 4  # peaks on the grid that are refined, since a narrow one may fall between points
_ZOOMS = 4


class Fits(NamedTuple):
    """Every value is NaN for a series that has no fit."""

    ar: FloatArray
    ma: FloatArray
    reflection: FloatArray  # Burg's, up to the AR order
    variance: FloatArray
    innovation_share: FloatArray  # the variance of the noise over that of the process


def complete(series: FloatArray) -> FloatArray:
    """Return a series centred, without NaN at its ends, and with its gaps filled."""
    z = series - series[np.argmax(~np.isnan(series))]
    return fill_gaps(z - np.nanmean(z))


def fit_burg(series: FloatArray | list[FloatArray], order: int, shortest: int) -> Fits:
    """Fit those series that vary and have at least `shortest` values."""
    count = len(series)
    ar, reflection = np.full((2, count, order), np.nan)
    variance = np.full(count, np.nan)
    if isinstance(series, np.ndarray) and series.shape[1] >= shortest:
        ar, reflection, variance = _ar.burg_rows(series, order, AVX2)
    by_length: dict[int, dict[int, FloatArray]] = defaultdict(dict)
    for i in np.flatnonzero(np.isnan(variance)).tolist():
        row = series[i]
        gaps = np.count_nonzero(np.isnan(row))
        if len(row) - gaps >= shortest:
            row = complete(row) if gaps else row
            by_length[len(row)][i] = row
    for rows in by_length.values():
        where, table = list(rows), np.array(list(rows.values()))
        ar[where], reflection[where], variance[where] = _ar.burg_rows(table, order, AVX2)
    share = np.prod((1 - reflection) * (1 + reflection), axis=1) + 0 * variance
    return Fits(ar, np.empty((count, 0)), reflection, variance, share)


def fit_likelihood(series: FloatArray | list[FloatArray], burg: Fits, q: int) -> Fits:
    """Add `q` MA terms by exact likelihood, to the series that have a fit in `burg`."""
    count, p = burg.ar.shape
    ar, ma = np.full((count, p), np.nan), np.full((count, q), np.nan)
    variance, share = np.full((2, count), np.nan)
    for i in np.flatnonzero(~np.isnan(burg.variance)):
        regression = regress(Training(series[i], np.empty((len(series[i]), 0))))
        fit = None if regression.is_degenerate else Likelihood(regression).fit((p, q))
        if fit is not None:
            ar[i], ma[i] = fit.ar, fit.ma
            variance[i] = fit.variance * regression.scale**2
            is_stationary = poly.is_stationary(ar[i])  # rounding may put a root on the circle
            share[i] = 1 / poly.autocovariances(ar[i], ma[i], 1)[0] if is_stationary else 0.0
    return Fits(ar, ma, burg.reflection, variance, share)


def cepstrum(ar: FloatArray, ma: FloatArray, count: int) -> FloatArray:
    """Return the coefficients of ``B`` to ``B**count`` in ``log(theta(B) / phi(B))``."""
    return _log_series(ma, count) - _log_series(-ar, count)


def _log_series(tail: FloatArray, count: int) -> FloatArray:
    """Expand the logarithm of ``a = [1, tail]``, by equating terms in ``a' = a (log a)'``."""
    weighted = np.zeros((len(tail), count))  # n times coefficient n
    for n in range(1, count + 1):
        known = min(n - 1, tail.shape[1])
        past = weighted[:, n - 1 - known : n - 1][:, ::-1]
        own = n * tail[:, n - 1] if n <= tail.shape[1] else 0.0
        weighted[:, n - 1] = own - (tail[:, :known] * past).sum(axis=1)
    return weighted / np.arange(1, count + 1)


def peak_frequency(ar: FloatArray, ma: FloatArray) -> FloatArray:
    """Return where each spectral density is highest, in cycles a step; 0 if it is flat.

    The search is for the least of its reciprocal, which stays smooth however sharp the peak.
    """
    phi, theta = (np.insert(tail, 0, 1.0, axis=1) for tail in (-ar, ma))
    size = 2 * fft.next_fast_len(max(128, 16 * (ar.shape[1] + ma.shape[1])), real=True)
    grid = _ratio(fft.rfft(phi, size), fft.rfft(theta, size) if ma.shape[1] else 1.0)
    around = np.pad(grid, ((0, 0), (1, 1)), "reflect")
    dips = np.where((grid <= around[:, :-2]) & (grid <= around[:, 2:]), grid, np.inf)
    centre = np.argsort(dips, axis=1, kind="stable")[:, :_CANDIDATES] / size

    def reciprocal(cycles: FloatArray) -> FloatArray:
        return _ratio(_response(phi, cycles), _response(theta, cycles))

    width = 1 / size
    for _ in range(_ZOOMS):  # move to the foot of the parabola through three points
        left, middle, right = (reciprocal(centre + side * width) for side in (-1, 0, 1))
        bend = left - 2 * middle + right
        move = np.divide(left - right, 2 * bend, out=np.zeros_like(bend), where=bend > 0)
        centre = np.clip(centre + width * np.clip(move, -1, 1), 0, 0.5)
        width /= 4
    best = np.argmin(reciprocal(centre), axis=1)
    return centre[np.arange(len(centre)), best]


def _response(polynomials: FloatArray, cycles: FloatArray) -> np.ndarray:
    turn = np.exp(-2j * np.pi * cycles)
    return np.polynomial.polynomial.polyval(turn, polynomials.T[..., None], tensor=False)


def _ratio(top: np.ndarray, bottom: np.ndarray | float) -> FloatArray:
    return np.abs(top) ** 2 / np.maximum(np.abs(bottom) ** 2, 1e-100)
