"""Hannan and Rissanen's regressions on lagged values and innovations, for a grid of orders."""

import math

import numpy as np
from scipy import linalg

from ..._numerics import ar_polynomial, divide, lag_columns
from ..._utils import FloatArray
from ...estimators.methods import (
    ARMAEstimate,
    burg,
    conditional_residuals,
    gauss_newton_step,
    stabilise,
)
from ._correlations import definite
from ._deviance import Deviance
from ._ranking import Order, penalise, rank

_CORRECTED = 6  # leading orders that get a Gauss-Newton step; the others are too far behind
_LEAST_SQUARES = 1e-30  # keeps the trace finite when the long autoregression fits exactly


class Regressions:
    """A target regressed on p lags of `z` and q lags of `shocks`, for all p and q.

    They share their rows. One Cholesky factor for each q gives every p.
    """

    def __init__(
        self, target: FloatArray, z: FloatArray, shocks: FloatArray, max_p: int, max_q: int
    ) -> None:
        first = max(max_p, max_q)
        rows = np.column_stack((lag_columns(shocks, max_q), lag_columns(z, max_p), target))[first:]
        gram = definite(rows.T @ rows)
        self.n = len(rows)
        self.squares, self.traces = np.empty((2, max_p + 1, max_q + 1))
        self._solutions = []
        for q in range(max_q + 1):
            kept = [*range(q), *range(max_q, len(gram))]
            factor = np.linalg.cholesky(gram[kept][:, kept])
            inverse = linalg.lapack.dtrtri(factor, lower=True)[0][:-1, :-1]
            self.squares[:, q] = np.cumsum(factor[-1, ::-1] ** 2)[::-1][q:]
            self.traces[:, q] = np.cumsum(np.append(0.0, (inverse**2).sum(axis=1)))[q:]
            self._solutions.append(np.cumsum(inverse * factor[-1, :-1, None], axis=0))

    def coefficients(self, p: int, q: int) -> FloatArray:
        """Return the AR coefficients followed by the MA ones."""
        if not p + q:
            return np.empty(0)
        solution = self._solutions[q][p + q - 1]
        return np.concatenate((solution[q : q + p], solution[:q]))


def innovations(z: FloatArray, order: int) -> FloatArray:
    """Return the residuals of Burg's autoregression, with the values before `z` backcast."""
    polynomial = ar_polynomial(burg(z, order).ar)
    earlier = divide(np.convolve(polynomial, z[:order][::-1])[:order], polynomial, 2 * order)
    return np.convolve(np.concatenate((earlier[order:][::-1], z)), polynomial, "valid")


def second_stage(z: FloatArray, shocks: FloatArray, max_p: int, max_q: int) -> FloatArray:
    """Return n times the log of each regression's residual variance."""
    fits = Regressions(z, z, shocks, max_p, max_q)
    return fits.n * np.log(fits.squares / fits.n)


def young_criterion(z: FloatArray, shocks: FloatArray, max_p: int, max_q: int) -> FloatArray:
    """Return the log of the trace of the coefficients' covariance, regressing ``z - shocks``.

    The misfit inflates it below the true order, and collinearity above. The coefficient of the
    current shock is counted too, so that white noise has a trace.
    """
    fits = Regressions(z - shocks, z, shocks, max_p, max_q)
    return np.log(
        fits.squares / fits.n * (fits.traces + 1 / max(float(shocks @ shocks), _LEAST_SQUARES))
    )


def later_stages(
    z: FloatArray, shocks: FloatArray, max_p: int, max_q: int, criterion: str, gauss_newton: bool
) -> FloatArray:
    """Return each order's deviance at its best estimate, after repeating the regressions.

    A regression's own residual variance includes the errors of `shocks`, which needless terms can
    cancel. The innovations of the model that it estimates have no such bias.
    """
    best = _BestEstimates(z, max_p, max_q)
    best.offer_all(shocks)
    leader = best.estimate(best.leaders(criterion, 1)[0])
    repeated = conditional_residuals(z, leader.ar, leader.ma)
    best.offer_all(np.concatenate((np.zeros(len(leader.ar)), repeated)))
    for order in best.leaders(criterion, _CORRECTED if gauss_newton else 0):
        if order[1]:
            start = best.estimate(order)
            step = gauss_newton_step(z, start)
            for share in (1.0, 0.5):
                best.offer(order, np.concatenate((start.ar, start.ma)) + share * step)
    return best.deviances


class _BestEstimates:
    """For each order, the coefficients with the least deviance so far."""

    def __init__(self, z: FloatArray, max_p: int, max_q: int) -> None:
        self._z, self._deviance, self._limits = z, Deviance(z), (max_p, max_q)
        self._coefficients: dict[Order, FloatArray] = {}
        self.deviances = np.full((max_p + 1, max_q + 1), np.inf)

    def offer(self, order: Order, coefficients: FloatArray) -> None:
        p = order[0]
        value = self._deviance.at(p, coefficients)
        if value == math.inf:
            coefficients = np.concatenate((stabilise(coefficients[:p]), coefficients[p:]))
            value = self._deviance.at(p, coefficients)
        if value < self.deviances[order]:
            self.deviances[order], self._coefficients[order] = value, coefficients

    def offer_all(self, shocks: FloatArray) -> None:
        fits = Regressions(self._z, self._z, shocks, *self._limits)
        for p, q in np.ndindex(self.deviances.shape):
            self.offer((p, q), fits.coefficients(p, q))

    def leaders(self, criterion: str, count: int) -> list[Order]:
        ranking = rank(penalise(self.deviances, len(self._z), criterion))
        return [order for order in ranking.leaders(count) if order in self._coefficients]

    def estimate(self, order: Order) -> ARMAEstimate:
        ar, ma = np.split(self._coefficients[order], order[:1])
        return ARMAEstimate(ar, -stabilise(-ma), 1.0)
