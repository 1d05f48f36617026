"""How strongly a series shows a period, beyond the shorter ones that it is known to have."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from ..._utils import FloatArray
from ..events import CLEARLY, FEWEST_SPARE, VALUES_A_LAG
from ._regression import NOISELESS, Nested, clipped
from ._view import MOST_HARMONICS, VALUES_A_HARMONIC, View, harmonic_ends, is_whole

# Each number is tested: few for a smooth pattern, or many. With only the first and the last, MASE
# on daily flights is 7% worse.
_HARMONICS = (1, 2, 6, MOST_HARMONICS)
_MOST_LAGS = 12
# A season whose size changes spreads into the frequencies beside its own. Unless the period is a
# multiple of it, only waves so many times as long are evidence. Or else a week that swells and
# shrinks is always taken for a month too.
_SIDEBAND = 1.25
# The first harmonics of a long period fill a band of frequencies, and the lags fit the hole that
# they leave there. With few cycles that flatters the tests, so some of a cycle does not count.
# Without that, 5% of series of 800 days get a false season, and not 2%.
_DENSE, _SPENT_CYCLES = 24, 0.7
# Lags that span a cycle can imitate a season which evolves. Fewer cannot, but may leave other
# dynamics to pass for one, so the evidence counts only in part. Without it, four in five
# seasonal autoregressions of 0.9 are missed.
_WITH_FEW_LAGS = 0.25


def evidence(y: FloatArray, period: float, known: Sequence[float]) -> float:
    """Return minus the logarithm of a p-value against a series without that period.

    The changes of the series are regressed on their own last few. F tests then ask whether waves
    of the period add to that, as for a fixed pattern, and a t test whether the change one period
    earlier does, as for a pattern that evolves. Changes make the tests valid for a level that
    wanders. For one that does not, they are cautious.
    """
    view = View.of(period, [s for s in known if s < period], len(y))
    longer = (int(s) for s in known if s > period and is_whole(s) and view.block == 1)
    season = view.season or min(longer, default=0)
    z = changes(view.means(y), season)
    rows = ~np.isnan(z)
    z, count = np.nan_to_num(z), int(rows.sum())
    if np.count_nonzero(z) < FEWEST_SPARE:
        return 0.0
    order = min(count // VALUES_A_LAG + 1, _MOST_LAGS)
    given = _given(z, view, known, season, order)
    spare = count - len(given) - FEWEST_SPARE
    waves = view.waves(min(MOST_HARMONICS, spare // 2, count // VALUES_A_HARMONIC), known)
    if view.season and not is_whole(view.steps / season):
        waves = [wave for wave in waves if view.steps / wave.harmonic > _SIDEBAND * season]
    if not waves:
        return 0.0

    weights, left = _fit(np.vstack((given, view.columns(waves))), z, rows)
    gains, ends = np.cumsum(weights[len(given) :] ** 2), harmonic_ends(waves)
    whole = left + gains[-1]
    if whole <= 2 * NOISELESS * (z @ z):
        return 0.0  # the lags and the known periods leave nothing to explain
    log_ps = [
        _log_tail(gains[end - 1], whole - gains[end - 1], end, count - len(given) - end)
        for end in {ends[min(harmonics, len(ends)) - 1] for harmonics in _HARMONICS}
    ]
    if is_whole(view.steps) and not any(is_whole(period / other) for other in known):
        lag = round(view.steps)
        log_ps.append(_log_p_of_lag(z, rows, given, lag))
        if order > lag // 2:
            near = _given(z, view, known, season, lag // 2)
            log_ps[-1] = min(log_ps[-1], _WITH_FEW_LAGS * _log_p_of_lag(z, rows, near, lag))
    discount = 1 - _SPENT_CYCLES * view.steps / count if view.steps > _DENSE else 1.0
    return (-min(log_ps) - math.log(len(log_ps))) * max(discount, 0.0)


def _given(
    z: FloatArray, view: View, known: Sequence[float], season: int, order: int
) -> list[FloatArray]:
    """Return what explains the changes without the period: their lags, and the known periods."""
    lags = {*range(1, order + 1), *((season, season + 1, 2 * season) if season else ())}
    given = [np.ones(len(z)), *(_lagged(z, lag) for lag in lags if lag != view.steps)]
    differenced = [season * view.block] if season else []
    for other in known:
        if other > view.block and other not in differenced:
            beside = view._replace(period=other)
            given += list(beside.columns(beside.waves(MOST_HARMONICS, differenced)))
    return given


def _log_p_of_lag(z: FloatArray, rows: np.ndarray, given: list[FloatArray], lag: int) -> float:
    """Test whether a lag counts for more than its neighbours. A slow swing raises them all."""
    around = np.sum([_lagged(z, lag + offset) for offset in (-1, 0, 1)], axis=0)
    weights, left = _fit(np.vstack((given, around, _lagged(z, lag))), z, rows)
    two_sided = _log_tail(weights[-1] ** 2, left, 1, int(rows.sum()) - len(given) - 2)
    return two_sided - math.log(2) if weights[-1] > 0 else 0.0


def changes(y: FloatArray, season: int = 0) -> FloatArray:
    """Return the changes, less those a `season` earlier, centred and with outliers drawn in."""
    z = np.diff(y, prepend=np.nan)
    if season:
        z = z - _lagged(z, season, np.nan)
    seen = ~np.isnan(z)
    if seen.any():
        centred = z[seen] - np.median(z[seen])
        centred[np.abs(centred) <= NOISELESS * np.nanmax(np.abs(y))] = 0.0
        z[seen] = clipped(centred / (np.abs(centred).max() or 1.0), CLEARLY)
    return z


def _lagged(z: FloatArray, lag: int, before: float = 0.0) -> FloatArray:
    return np.concatenate((np.full(lag, before), z))[: len(z)]


def _fit(columns: FloatArray, z: FloatArray, rows: np.ndarray) -> tuple[FloatArray, float]:
    """Return the root of what each column explains in turn, and the sum of squares that is left."""
    weights = Nested.of(columns * rows).weights(z)
    return weights, max(float(z @ z - weights @ weights), NOISELESS * float(z @ z))


def _log_tail(gain: float, left: float, added: int, spare: int) -> float:
    """Return the logarithm of an F test's p-value, also where the value itself would underflow."""
    share = left / (left + gain)
    p = special.betainc(spare / 2, added / 2, share)
    if p > np.finfo(float).tiny:
        return math.log(p)
    leading = spare / 2 * math.log(share) + (added / 2 - 1) * math.log1p(-share)
    return leading - math.log(spare / 2) - float(special.betaln(spare / 2, added / 2))
