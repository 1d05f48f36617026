"""How much longer shocks may last than a short series shows.

Estimates of AR roots are too small, and those of MA roots pile up on the unit circle, each by a few
parts in n. A search may also miss a root altogether. None of that matters one step ahead, but it
compounds. So the variance grows with the horizon as in a model whose shocks last that much longer.

The constants give 95% intervals about their cover on simulated series of 12 to 100 values, in
benchmarks/short.py.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._numerics import ar_polynomial, divide, ma_polynomial, multiply_out, reaches
from ..._utils import FloatArray, record
from ._factors import Factor

_OUTWARD = 9.0  # over n: the share by which AR roots move towards the unit circle
_INWARD = 12.0  # over n: and MA roots away from it
# Over n, and at most: the root that a search may miss. That is the share of a shock which stays in
# a level that was judged to be fixed, or else an AR coefficient of the changes.
_MISSED, _MOST_MISSED = 7.0, 0.6
_HALVINGS = 12


@record("persistence")
@dataclass(frozen=True)
class Persistence:
    """The transfer functions of a model and of its longer-lasting twin, as pairs of polynomials."""

    fitted: tuple[FloatArray, FloatArray]
    lasting: tuple[FloatArray, FloatArray]

    def ratios(self, steps: int) -> FloatArray:
        """Return the factor on the variance of a forecast 1, 2, ... steps ahead."""
        with np.errstate(over="ignore", invalid="ignore"):
            fitted, lasting = (divide(*pair, steps) ** 2 for pair in (self.fitted, self.lasting))
            return np.fmax(lasting.cumsum() / fitted.cumsum(), 1.0)


def persistence(
    factors: Sequence[Factor], free: np.ndarray, delta: FloatArray, count: int, is_chosen: bool
) -> Persistence | None:
    """Return the allowance for lags, of which `free` were estimated on `count` values.

    With `is_chosen`, the orders and differences were the choice of a search.
    """
    moved, first = [], 0
    for factor in factors:
        last = first + len(factor.coefficients)
        moved.append(_moved(factor, count) if free[first:last].any() else factor.coefficients)
        first = last
    if not (is_chosen or free[:first].any()):
        return None
    fitted = _transfer([factor.coefficients for factor in factors], factors, delta)
    above, below = _transfer(moved, factors, delta)
    missed = min(_MISSED / count, _MOST_MISSED)
    if is_chosen and len(delta) == 1:
        above = np.convolve(above, [1, missed - 1])
        below = np.convolve(below, [1, -1])
    elif is_chosen and len(delta) != 3:  # two differences leave the slope free already
        below = np.convolve(below, [1, -missed])
    return Persistence(fitted, (above, below))


def _moved(factor: Factor, count: int) -> FloatArray:
    """Scale a factor's reciprocal roots, but take none beyond the unit circle."""
    values, share = factor.coefficients, max(factor.spacing, 1) ** 0.5 / count
    scale = 1 + _OUTWARD * share if factor.is_ar else 1 / (1 + _INWARD * share)
    if factor.is_ar and reaches(values, 1, 1 / scale):
        low = 1.0
        for _ in range(_HALVINGS):
            middle = (low + scale) / 2
            low, scale = (low, middle) if reaches(values, 1, 1 / middle) else (middle, scale)
        scale = low
    return values * scale ** np.arange(1, len(values) + 1)


def _transfer(
    coefficients: list[FloatArray], factors: Sequence[Factor], delta: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Multiply out the MA factors, and the AR factors with the differences."""
    pairs = [(values, each.spacing) for values, each in zip(coefficients, factors, strict=True)]
    ar, ma = (
        multiply_out(coefficients[0], pairs[2::2], -1),
        multiply_out(coefficients[1], pairs[3::2]),
    )
    return ma_polynomial(ma), np.convolve(ar_polynomial(ar), delta)
