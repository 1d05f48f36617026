"""Shorten the memory of a series by subset autoregressions that need not be stationary.

The limits were chosen with the M3 collection and simulations in view. A series that a regression
fits exactly is exempt from them.
"""

import contextlib
import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from ..._utils import FloatArray, record
from ...exceptions import EstimationError
from ...stats import adf
from ._memory_type import analyse_memory
from ._spectral_line import without_sinusoid

_PERSISTENT = 0.9  # a coefficient this large marks long memory by itself
_USEFUL = 0.5  # a smaller one leaves the memory about as long as it was
_VAGUE = 0.5  # a standard error at which a coefficient says nothing
_UNIT_ROOT = (-2.9, 2.0)  # Dickey-Fuller statistics between which a coefficient is taken to be 1
_REFUTED = 0.001  # a p-value at which a unit root is given up
_SAME_CYCLE = 0.2  # the share by which two periods of one cycle may differ
_MAX_GROWTH = 1.01  # a step, since growth compounds over the forecast
_MIN_REPEAT = 40  # values needed for a second filter: on fewer, it extrapolates chance
_MIN_CYCLES = 4  # fewer may be a wandering level
_NEAR_ONE = 1e-6  # in an exact fit, a root this close to 1 is 1 but for rounding
_EXACT = 1e-14  # a share of the variance that is rounding error
_MIN_VALUES = 6  # the fewest that leave a regression on two lags and a constant any residual
_COLLINEAR = 1e-10  # a relative singular value at which two lags are one, as they are on a line


@record("shortening filter")
@dataclass(frozen=True)
class ShorteningFilter:
    """``x[t] - sum(coefficients * x[t - lags])``, with the least-squares fit behind it, or NaN."""

    lags: tuple[int, ...]
    coefficients: FloatArray
    estimates: FloatArray
    std_errors: FloatArray
    variance: float  # of the regression's errors, over that of the series

    @property
    def polynomial(self) -> FloatArray:
        polynomial = np.zeros(self.lags[-1] + 1)
        polynomial[0], polynomial[list(self.lags)] = 1.0, -self.coefficients
        return polynomial

    @property
    def is_difference(self) -> bool:
        return self.coefficients.tolist() == [1.0]


def shorten_memory(z: FloatArray, max_delay: int, max_filters: int) -> list[ShorteningFilter]:
    """Return the filters that, applied in turn, leave a complete series with a short memory."""
    filters: list[ShorteningFilter] = []
    while len(filters) < max_filters and len(z) >= _MIN_VALUES:
        spread = z.std()
        if not spread > 0:
            break
        z = (z - z.mean()) / spread
        fit = _best_regression(z, min(max_delay, len(z) // 3))
        if fit.variance <= _EXACT:
            return [*filters, _restrain(fit)]
        if filters and len(z) < _MIN_REPEAT:
            break
        chosen = _choose(fit, z)
        if chosen is None:
            break
        filters.append(chosen)
        z = np.convolve(z, chosen.polynomial, "valid")
    return filters


def _best_regression(z: FloatArray, longest: int) -> ShorteningFilter:
    """Choose the best single lag, or lags 1 and 2 if they describe a cycle that hardly decays."""
    count = len(z) - longest  # every lag is judged on the same values
    errors = np.maximum(_single_lag_errors(z, longest), _EXACT)
    # A distant lag is charged more, or one of the many would win by chance.
    scores = count * np.log(errors) + 2 * np.log(np.arange(1, longest + 1))
    single = _regress_on_lags(z, (int(np.argmin(scores)) + 1,))
    pair = _regress_on_lags(z, (1, 2))
    first, second = pair.coefficients
    if single.variance <= _EXACT or not -second > _PERSISTENT:
        return single
    is_cycle = -1 < first / (2 * math.sqrt(-second)) < math.cos(2 * math.pi / len(z))
    if is_cycle and pair.variance * len(z) ** (1 / len(z)) < single.variance:  # better by BIC
        return pair
    if pair.variance > _EXACT:
        return single
    if abs(1 - first - second) > _NEAR_ONE:
        return pair
    # Left in the pair, a root that is 1 but for rounding would give an enormous mean.
    return dataclasses.replace(_regress_on_lags(z, (1,)), coefficients=np.ones(1))


def _single_lag_errors(z: FloatArray, longest: int) -> FloatArray:
    """Return the mean squared error of regressing ``z[longest:]`` on a constant and each lag."""
    target = z[longest:] - z[longest:].mean()
    count = len(target)
    sums, squares = (np.cumsum(np.concatenate(((0.0,), part[:-1]))) for part in (z, z * z))
    spread = squares[count:] - squares[:-count] - (sums[count:] - sums[:-count]) ** 2 / count
    products = np.correlate(z[:-1], target, "valid")
    explained = products**2 / np.maximum(spread, _EXACT * count)
    return (target @ target - explained[::-1]) / count


def _regress_on_lags(z: FloatArray, lags: tuple[int, ...]) -> ShorteningFilter:
    """Fit by least squares with a constant, so that the level of the series does not matter."""
    table = np.array([z[lags[-1] - lag : len(z) - lag] for lag in (0, *lags)])
    table -= table.mean(axis=1, keepdims=True)
    inverse = np.linalg.pinv(table[1:].T, rcond=_COLLINEAR)
    estimates = inverse @ table[0]
    errors = table[0] - estimates @ table[1:]
    variance = float(errors @ errors) / (len(errors) - len(lags) - 1)
    # Errors that persist at the filter's own lag make the usual standard errors too small.
    echo = errors[lags[0] :] @ errors[: -lags[0]] / (errors @ errors) if variance > _EXACT else 0.0
    inflation = max((1 + echo) / (1 - echo), 1.0)
    std_errors = np.sqrt(inflation * variance * (inverse**2).sum(axis=1))
    return ShorteningFilter(lags, estimates, estimates, std_errors, variance)


def _choose(fit: ShorteningFilter, z: FloatArray) -> ShorteningFilter | None:
    """Return the filter to apply, given the best regression; None if the memory is short."""
    strength = abs(fit.coefficients[-1]) if fit.std_errors[-1] < _VAGUE else 0.0
    if strength >= _PERSISTENT:
        return _unless_refuted(_restrain(fit), z)
    analysis = analyse_memory(z)
    period = analysis.line_period
    if period is not None and period * _MIN_CYCLES < len(z) and not _cycle_wanders(z, period):
        # Noise pulls a regression on lags toward zero, but does not move the periodogram's peak.
        values, unknown = np.array([2 * math.cos(2 * math.pi / period), -1.0]), np.full(2, np.nan)
        return ShorteningFilter((1, 2), values, unknown, unknown, math.nan)
    is_long = analysis.memory_type == "long" and strength >= _USEFUL
    return _unless_refuted(_restrain(fit), z) if is_long else None


def _unless_refuted(chosen: ShorteningFilter, z: FloatArray) -> ShorteningFilter | None:
    """Return the filter, unless it is a first difference of a series that is only smooth.

    A cycle gives a large coefficient at lag 1 too. With the last change as a further regressor,
    Dickey and Fuller's test tells it from a level that wanders. Where changes alternate, that test
    rejects too often, and is not asked.
    """
    if not (chosen.is_difference and chosen.lags == (1,)) or len(z) < _MIN_REPEAT:
        return chosen
    with contextlib.suppress(EstimationError):  # a curve without noise, which has no such test
        if _regress_on_lags(z, (1, 2)).estimates[1] < 0 and adf(z, lags=1).pvalue < _REFUTED:
            return None
    return chosen


def _cycle_wanders(z: FloatArray, period: float) -> bool:
    """Tell whether a cycle of about this period is left, once a sinusoid is taken out.

    The peak is then that of a damped cycle, whose phase wanders, and no spectral line.
    """
    first, second = _regress_on_lags(without_sinusoid(z, period), (1, 2)).estimates
    if not (-second > _USEFUL and abs(first) < 2 * math.sqrt(-second)):
        return False
    own = 2 * math.pi / math.acos(first / (2 * math.sqrt(-second)))
    return abs(own / period - 1) < _SAME_CYCLE


def _restrain(fit: ShorteningFilter) -> ShorteningFilter:
    """Keep the filter from decaying or growing by chance.

    Least squares underestimates a unit root, so 1 is used unless the data reject it. Growth is
    capped, since it compounds over the forecast, and a cycle may not grow at all.
    """
    if fit.is_difference:
        return fit
    last, is_exact = float(fit.estimates[-1]), fit.variance <= _EXACT
    if len(fit.lags) == 2:
        if is_exact or last >= -1:
            return fit
        values = [fit.estimates[0] / math.sqrt(-last), -1.0]
    elif is_exact:
        values = [1.0 if abs(last - 1) < _NEAR_ONE else last]
    elif _UNIT_ROOT[0] * fit.std_errors[0] < last - 1 < _UNIT_ROOT[1] * fit.std_errors[0]:
        values = [1.0]
    else:
        values = [min(max(last, -1.0), _MAX_GROWTH ** fit.lags[0])]
    return dataclasses.replace(fit, coefficients=np.array(values))
