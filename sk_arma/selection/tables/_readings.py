"""Two ways to rank the orders of a table of zeros: the textbook's, and by its penalised misfit."""

import numpy as np

from ..._utils import BoolArray, FloatArray
from ._deviance import STRONG_BIC, Deviance
from ._patterns import PatternTable
from ._ranking import Order, Ranking, penalise, rank

LEVEL = 0.05  # of the tests behind the symbols

_CHECKED = 3  # leading orders
_SHORT_AR = 2  # lags, which are enough for a cycle
_REJECTED = "the table rejects this cell"
_ALL_REJECTED = "the table rejects every cell"


def region(shape: tuple[int, ...], order: Order, *, triangle: bool) -> BoolArray:
    """Tell which cells of a table are zeros if `order` is the true one."""
    p, q = np.indices(shape)
    return (p >= order[0]) & (q >= order[1] + (p - order[0]) * triangle)


def rank_by_zeros(p_values: FloatArray, *, triangle: bool) -> Ranking:
    """Rank first the orders whose whole region is zeros: by p + q, and then the widest first.

    The statistic is p + q, plus the share of the table that lies outside the region. Each order
    with a significant cell in its region comes after those, by the share of such cells.
    """
    statistic, reasons = np.full(p_values.shape, np.inf), {}
    is_tested = ~np.isnan(p_values)
    for p, q in np.argwhere(is_tested).tolist():
        cells = region(p_values.shape, (p, q), triangle=triangle) & is_tested
        marks = int((p_values[cells] < LEVEL).sum())
        if marks:
            statistic[p, q] = sum(p_values.shape) + marks / cells.sum()
            reasons[p, q] = f"{marks} of the {cells.sum()} cells in its region are not zero"
        else:
            statistic[p, q] = p + q + 1 - cells.mean()
    return rank(statistic, reasons)


def rank_by_misfit(table: PatternTable, z: FloatArray) -> Ranking:
    """Rank by the table's misfit and Schwarz's penalty, with the cells that it rejects last."""
    statistic = penalise(table.misfit, len(z))
    statistic[np.isnan(statistic)] = np.inf
    is_accepted = (table.p_values >= LEVEL) & (statistic < np.inf)
    is_rejected = table.p_values < LEVEL
    rejected = [(p, q) for p, q in np.argwhere(is_rejected).tolist()]
    reasons = dict.fromkeys(rejected, _REJECTED if is_accepted.any() else _ALL_REJECTED)
    if is_accepted.any():
        statistic[is_rejected] += statistic[is_accepted].max()
    eligible = np.where(is_accepted | ~is_accepted.any(), statistic, np.inf)
    leader = rank(statistic).best
    rival, gain = _best_rival(eligible, leader, Deviance(z))
    if rival != leader:
        statistic[rival] = 0.0
        reasons[rival] = (
            f"the table prefers {leader}, but the exact BIC of this is {gain:.1f} lower"
        )
    return rank(statistic, reasons)


def _best_rival(statistic: FloatArray, leader: Order, deviance: Deviance) -> tuple[Order, float]:
    """Return the order that overrules the leader and its gain in exact BIC, or else the leader.

    The rivals are the next orders, and the best with more AR terms. Where autocorrelations decay
    slowly their errors are large, so a table has little power against too few of those. A
    leader that has none therefore yields to any gain, and another only to strong evidence.
    """
    rivals = rank(statistic).leaders(_CHECKED)
    rows = [p for p in range(leader[0] + 1, len(statistic)) if statistic[p].min() < np.inf]
    rivals += [(p, int(statistic[p].argmin())) for p in rows if p <= _SHORT_AR or p == rows[0]]
    gains = {o: deviance.bic(leader) - deviance.bic(o) for o in rivals if statistic[o] < np.inf}
    passed = [o for o, gain in gains.items() if gain > (0 if o[0] > leader[0] == 0 else STRONG_BIC)]
    rival = max(passed, key=gains.__getitem__, default=leader)
    return rival, gains.get(rival, 0.0)
