"""The pilot: a small, general model against which events stand out.

It is differenced, and has MA terms that can undo each difference. So it suits a series that
wanders, one that does not, and one with a season or without, before any of that has been decided.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..._data import NO_DIFFERENCE, Training, difference_polynomial, regress
from ..._native import AVX2, _arma
from ..._numerics import Filter, multiply_out
from ..._utils import FloatArray
from ...base.models import Orders, unpack_lags
from ..methods import fill_gaps
from ._limits import VALUES_A_LAG

_USUAL_MA, _USUAL_SEASONAL_MA = -0.4, -0.6  # the airline model's, which suit many series
_MOST_AR_LAGS = 2  # enough for a cycle. With none, MASE on M3 with a dip is 5% worse
_RIGID = -0.99
_TOLERANCE = 1e-3  # in log-likelihood; events are judged on gains of ten and more
_STARTS = 2  # a regression, and one that undoes the difference
_LONGEST_FIT = 5000  # values, which settle so few coefficients well enough
_MEMORY = 50  # steps, or two seasons if that is more
NOISELESS = 1e-6  # of the series' spread: less noise than this is taken to be this much


@dataclass(frozen=True)
class Pilot:
    """An ARIMA(p, 1, 1), times (0, 1, 1) if it has a `period`."""

    period: int
    orders: Orders
    lags: FloatArray
    deviance: float = math.inf  # minus twice the log-likelihood of its fit, less a constant
    noise: float = 0.0  # the standard deviation of that fit's shocks

    @classmethod
    def usual(cls, period: int, count: int) -> "Pilot":
        """Return a pilot for so many values, with coefficients that no outlier has affected."""
        period = period if count >= 2 * period > 2 else 0
        return _usual(period, min((count - period) // VALUES_A_LAG, _MOST_AR_LAGS))

    @property
    def is_rigid(self) -> bool:
        """Whether the MA term undoes the difference, so that the level does not wander."""
        return bool(self.lags[self.orders[0]] < _RIGID)

    @property
    def persistence(self) -> float:
        """The share of a shock that stays in the level, leaving the season aside."""
        p = self.orders[0]
        return float((1 + self.lags[p]) / (1 - self.lags[:p].sum()))

    @property
    def memory(self) -> int:
        """The number of steps after which values say next to nothing about an event."""
        return max(_MEMORY, 2 * self.period)

    @cached_property
    def delta(self) -> FloatArray:
        return difference_polynomial(1, [(1, self.period)] if self.period else [])

    @cached_property
    def kalman(self) -> Filter:
        ar, ma, seasons = unpack_lags(self.lags, self.orders, (self.period,))
        return Filter(ar, multiply_out(ma, [(s.ma, s.period) for s in seasons]), self.delta)

    def refit(self, data: Training) -> "Pilot":
        """Return the pilot that fits a standardised series, from which events have been removed."""
        regression = regress(data, self.delta, False, not self.period, quiet=True)
        count = regression.count
        if regression.scale < NOISELESS:
            return Pilot(self.period, self.orders, self.lags, 2 * count * math.log(NOISELESS))
        z, basis = regression.z, regression.basis
        if regression.has_gaps:
            z, first = np.ascontiguousarray(fill_gaps(z)), np.isnan(z).argmin()
            basis = basis[first : first + len(z)]
        if len(z) > _LONGEST_FIT:  # least squares settles the terms too
            basis = basis[:, :0]
        start = np.concatenate((self.lags, np.zeros(basis.shape[1])))
        fit = self._series(z[-_LONGEST_FIT:], basis[-_LONGEST_FIT:]).fit(
            self.orders, np.full(len(start), np.nan), "ml", start[None], _STARTS, _TOLERANCE
        )
        coefficients = start if fit is None else fit[0]
        lags, sums = coefficients[: len(self.lags)], None if fit is None else fit[1:4]
        if sums is None or len(z) > _LONGEST_FIT:
            sums = self._series(z, basis).sums(self.orders, coefficients)
        if sums is None:
            return Pilot(self.period, self.orders, self.lags)
        variance = max(regression.scale**2 * sums[0] / len(z), NOISELESS**2)
        deviance = count * (math.log(variance) + sums[1] / len(z))
        return Pilot(self.period, self.orders, lags, deviance, math.sqrt(variance))

    def _series(self, z: FloatArray, basis: FloatArray) -> _arma.Series:
        basis = np.ascontiguousarray(basis)
        return _arma.Series(z, basis, NO_DIFFERENCE, False, z, (self.period,), AVX2)


@lru_cache(maxsize=64)  # with its filter, for the series of a panel
def _usual(period: int, p: int) -> Pilot:
    lags = [0.0] * p + [_USUAL_MA] + [_USUAL_SEASONAL_MA] * bool(period)
    return Pilot(period, (p, 1, 0, int(bool(period))), np.array(lags))
