"""Five criteria for whether a series has no, short or long memory (Parzen 1980, sections 1-5).

The report gives numbers only for the innovation variance and the horizon. The other limits
here turn its qualitative rules into tests, and were set by simulation.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from ..._numerics import polynomials as poly
from ..._utils import FloatArray, record
from ..methods import (
    ROUNDING,
    ARPath,
    burg,
    criterion_values,
    default_max_order,
    sample_autocovariances,
)
from ._horizon import HORIZON_LEVEL, horizon
from ._spectral_line import line_period

MEMORY_TYPES = ("none", "short", "long")
# Each criterion, and what its statistic measures.
CRITERIA = {
    "correlations": "root mean square at distant lags",
    "spectral_log_range": "log of highest over lowest density",
    "innovation_variance": "share that cannot be predicted",
    "spectral_distribution": "largest jump",
    "horizon": "steps until PVH is 0.05",
}

_WHITE_LEVEL = 0.025  # of each of the two tests of noise, so that together they err in under 5%
_LONGEST_ORDER = 100  # by default, which bounds the work on a long series
_LEAST_SLOW, _SLOW_FACTOR = 8, 1.25  # steps, and multiples of root n: see `slow_horizon`

# A share of the variance that cannot be predicted: above 1 - 4 / n is noise, below 8 / n is long.
_NO_MEMORY, _LONG_MEMORY = 4, 8

# Distant squared correlations show long memory if they are well above Bartlett's variance. That
# variance grows with the memory itself, so a large mean square suffices too.
_ABOVE_CHANCE, _LARGE_SQUARE = 3, 0.1

_POINTS_A_LAG, _LEAST_POINTS = 16, 240  # frequencies, since a higher order has narrower peaks
_LEAST_GAIN = 1e-16  # keeps the log finite when a root lies on the unit circle
_LONG_RATIO, _LEAST_RATIO = 4, 2.5  # of the horizon to the AR order: see `_by_horizon`
_STEPHENS = 0.12  # Stephens' correction of Kolmogorov's limiting law for the sample size
_DOMINANT = 0.5  # a narrow peak with most of the variance is long memory, line or not


@record("memory verdict")
@dataclass(frozen=True)
class Verdict:
    """What one criterion says, and the number behind it."""

    memory: str
    statistic: float


@record("memory analysis")
@dataclass(frozen=True)
class MemoryAnalysis:
    """The approximating autoregression, and what each criterion makes of the series."""

    memory_type: str
    verdicts: dict[str, Verdict]
    ar: FloatArray
    variances: FloatArray  # innovation variances at orders 0, 1, ..., over the series' variance
    second_order: int | None
    horizon: int
    line_period: float | None  # in steps, of a jump in the spectral distribution; inf for a trend
    n: int

    @property
    def innovation_share(self) -> float:
        return float(self.variances[len(self.ar)])


def default_memory_order(n: int) -> int:
    """Return the highest order to try: a tenth of the length, more if short, and at most 100."""
    return max(default_max_order(n), min(n // 10, _LONGEST_ORDER))


def slow_horizon(n: int) -> int:
    """Return the horizon from which decay counts as slow.

    The estimated horizon of a random walk grows as n, and that of an ARMA process not at all.
    The limit lies between them, at the square root.
    """
    return max(_LEAST_SLOW, int(_SLOW_FACTOR * math.sqrt(n)))


def analyse_memory(
    z: FloatArray,
    max_order: int | None = None,
    criterion: str = "cat",
    method: str = "yule-walker",
    observed: int | None = None,
) -> MemoryAnalysis:
    """Classify a complete, centred series that is not constant. `max_order` is below its length.

    If gaps were filled, only the `observed` number of values counts as evidence.
    """
    n = observed or len(z)
    max_order = default_memory_order(n) if max_order is None else max_order
    lags = max(max_order, 2 * slow_horizon(n), default_max_order(n))
    acov = sample_autocovariances(z, min(lags, n - 1))
    rho = acov / acov[0]
    if method == "burg":
        path = burg(z, max_order)
    else:  # Yule-Walker's, from the correlations at hand
        path = ARPath(*poly.levinson(rho[: max_order + 1]), n)
    variances = np.maximum(path.variances / path.variances[0], ROUNDING)
    order, second = best_two_orders(criterion_values(variances, n, criterion))
    ar, share = path.truncate(order).ar, float(variances[order])
    steps = horizon(ar, share)
    distribution, period = _by_spectral_distribution(z)
    verdicts = {
        "correlations": _by_correlations(rho, n),
        "spectral_log_range": _by_log_range(ar, n),
        "innovation_variance": _verdict(
            share > 1 - _NO_MEMORY / n, share < _LONG_MEMORY / n, share
        ),
        "spectral_distribution": distribution,
        "horizon": _by_horizon(steps, order, n),
    }
    overall = _combine(verdicts, period is not None)
    return MemoryAnalysis(overall, verdicts, ar, variances, second, steps, period, n)


def no_variation(n: int) -> MemoryAnalysis:
    """Return the analysis of a constant series, whose past tells nothing that its mean does not."""
    verdicts = dict.fromkeys(CRITERIA, Verdict("none", math.nan))
    return MemoryAnalysis("none", verdicts, np.empty(0), np.ones(1), None, 1, None, n)


def best_two_orders(values: FloatArray) -> tuple[int, int | None]:
    """Return where a criterion is least, and its lowest other local minimum if it has one."""
    best = int(np.argmin(values))
    padded = np.concatenate(((np.inf,), values, (np.inf,)))
    is_minimum = (values < padded[:-2]) & (values <= padded[2:])
    is_minimum[best] = False
    others = np.flatnonzero(is_minimum)
    return best, int(others[np.argmin(values[others])]) if len(others) else None


def _verdict(is_none: bool, is_long: bool, statistic: float) -> Verdict:
    if is_none:
        return Verdict("none", float(statistic))
    return Verdict("long" if is_long else "short", float(statistic))


def _combine(verdicts: dict[str, Verdict], has_line: bool) -> str:
    """Return the memory type that the criteria give together.

    A spectral line means long memory, whatever else holds. No memory needs two of three votes: the
    innovation variance's and those of the two tests of white noise.
    """
    variance, by_horizon = verdicts["innovation_variance"].memory, verdicts["horizon"].memory
    tests = verdicts["correlations"].memory, verdicts["spectral_distribution"].memory
    if has_line:
        return "long"
    if tests == ("none", "none") or (variance == "none" and "none" in tests):
        return "none"
    return "long" if "long" in (variance, by_horizon) else "short"


def _by_correlations(rho: FloatArray, n: int) -> Verdict:
    """Apply Ljung and Box's test, then ask whether correlations outlast the slow horizon."""
    squares = rho[1:] ** 2
    lags, slow = max(default_max_order(n), 1), slow_horizon(n)
    portmanteau = n * (n + 2) * float(squares[:lags] @ (1 / (n - np.arange(1, lags + 1))))
    late = squares[slow : 2 * slow]
    level = float(late.sum()) / max(len(late), 1)
    bartlett = (1 + 2 * float(squares[:slow].sum())) / n  # if none were left beyond that lag
    is_white = special.chdtrc(lags, portmanteau) > _WHITE_LEVEL
    return _verdict(
        is_white, level > min(_ABOVE_CHANCE * bartlett, _LARGE_SQUARE), math.sqrt(level)
    )


def _by_log_range(ar: FloatArray, n: int) -> Verdict:
    """Compare the range of the log spectrum with log n, which a spectral line would reach.

    The lower limit is the range of the AR(1) whose innovation variance is 1 - 4 / n.
    """
    if not len(ar):
        return Verdict("none", 0.0)
    size = fft.next_fast_len(_POINTS_A_LAG * len(ar) + _LEAST_POINTS, real=True)
    gain = np.abs(fft.rfft(poly.ar_polynomial(ar), 2 * size))
    log_range = 2 * math.log(gain.max() / max(gain.min(), _LEAST_GAIN))
    flat = 4 * math.sqrt(_NO_MEMORY) / math.sqrt(n)
    return _verdict(log_range < flat, log_range > math.log(n), log_range)


def _by_horizon(steps: int, order: int, n: int) -> Verdict:
    """Return the verdict of the horizon: long if it is slow and several times the AR order.

    A high order would put that out of reach, so a lower multiple suffices once the horizon is a
    quarter of the series.
    """
    needed = min(_LONG_RATIO * order, max(n / 4, _LEAST_RATIO * order))
    is_long = steps >= slow_horizon(n) and steps >= needed
    return _verdict(steps == 1, is_long, steps)


def _by_spectral_distribution(z: FloatArray) -> tuple[Verdict, float | None]:
    """Apply Bartlett's test of uniformity, and measure the largest rise over two ordinates."""
    n = len(z)
    power = np.abs(fft.rfft(z)[1:]) ** 2
    power[-1] /= 2 - n % 2  # the ordinate at half a cycle has no mirror image
    power /= power.sum()
    count = len(power)
    if count < 3:  # one pair of ordinates would hold all the power
        return Verdict("none", 1.0), None
    distance = np.abs(np.cumsum(power) - np.arange(1, count + 1) / count).max()
    is_white = special.kolmogorov(distance * (math.sqrt(count - 1) + _STEPHENS)) > _WHITE_LEVEL
    pairs = power[:-1] + power[1:]  # a line between two frequencies is shared by both
    peak = int(np.argmax(pairs))
    jump = float(pairs[peak])
    period = line_period(z, power, peak) if jump > HORIZON_LEVEL else None
    if period is None:
        return _verdict(is_white, jump > _DOMINANT, jump), None
    return Verdict("long", jump), period
