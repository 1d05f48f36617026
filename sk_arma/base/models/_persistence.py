"""How much longer shocks may last than a short series shows.

Estimates of AR roots are too small, and those of MA roots pile up on the unit circle, each by some
parts in n. A search may miss a root altogether. None of that matters one step ahead, but it
compounds. So the variance grows with the horizon as in a model whose shocks last that much longer.

The constants give 95% intervals about their cover on the simulations of benchmarks/short.py.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..._numerics import ar_polynomial, divide, ma_polynomial, reaches
from ..._utils import FloatArray
from ._factors import Factor
from ._linear import LinearModel

# Over n: the share by which roots move. AR roots go towards the unit circle, less far if the
# largest is that of a cycle, and twice as far in a series of `_SHORT` values. MA roots leave it.
_OUTWARD, _OF_CYCLE, _SHORT, _INWARD = 11.0, 3.0, 20, 12.0

# Over n, and at most: the root that a search may miss. That is the share of a shock which stays in
# a level that was judged to be fixed, or else an AR coefficient of the changes.
_MISSED, _MOST_MISSED = 7.0, 0.6

_HALVINGS, _LEAST = 24, 0.01  # in the search for the largest root
_REAL = 1e-3  # the polynomial is nearer than this to zero at a real root

Transfer = tuple[FloatArray, FloatArray]  # a numerator and a denominator


@dataclass(frozen=True)
class Persistence:
    """The transfer functions of a model and of its longer-lasting twin."""

    fitted: Transfer
    lasting: Transfer

    def ratios(self, steps: int) -> FloatArray:
        """Return the factor on the variance of a forecast 1, 2, ... steps ahead."""
        with np.errstate(over="ignore", invalid="ignore"):
            fitted, lasting = (divide(*pair, steps) ** 2 for pair in (self.fitted, self.lasting))
            return np.fmax(lasting.cumsum() / fitted.cumsum(), 1.0)


def persistence(model: LinearModel, count: int, *, is_chosen: bool) -> Persistence | None:
    """Return the allowance for a model whose free lags were estimated on `count` values.

    With `is_chosen`, its orders were the choice of a search, and a missed root outweighs the rest.
    Two differences leave the slope free, and so need no such root.
    """
    if is_chosen and len(model.delta) != 3:
        above, below = fitted = _transfer(model)
        missed = min(_MISSED / count, _MOST_MISSED)
        if len(model.delta) > 1:
            return Persistence(fitted, (above, np.convolve(below, [1, -missed])))
        return Persistence(
            fitted, (np.convolve(above, [1, missed - 1]), np.convolve(below, [1, -1]))
        )
    if not model.free[: model.n_lags].any():
        return None
    lags, first = [], 0
    for factor in model.factors:
        last = first + len(factor.coefficients)
        lags.append(_moved(factor, count) if model.free[first:last].any() else factor.coefficients)
        first = last
    return Persistence(_transfer(model), _transfer(model.with_lags(np.concatenate(lags))))


def _transfer(model: LinearModel) -> Transfer:
    return ma_polynomial(model.full_ma), np.convolve(ar_polynomial(model.full_ar), model.delta)


def _moved(factor: Factor, count: int) -> FloatArray:
    """Scale a factor's reciprocal roots. The largest AR root nears the circle, and never passes."""
    values, share = factor.coefficients, math.sqrt(factor.spacing) / count
    powers = np.arange(1, len(values) + 1)
    if not factor.is_ar:
        return values / (1 + _INWARD * share) ** powers
    radius = _radius(values)
    with np.errstate(over="ignore", invalid="ignore"):
        is_slow = values.dot(radius**-powers) > 1 - _REAL  # as a trend is, and a cycle is not
    step = (_OUTWARD if is_slow else _OF_CYCLE) * (1 + _SHORT / count) * share * radius
    room = 1 - radius
    return values * (1 + step * room / (step + room) / radius) ** powers


def _radius(ar: FloatArray) -> float:
    """Return the size of the largest reciprocal root, from 0.01 to 1, without finding them all."""
    if len(ar) == 1:
        return min(max(abs(ar.item()), _LEAST), 1.0)
    low, high = _LEAST, 1.0
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if reaches(ar, 1, middle) else (low, middle)
    return high
