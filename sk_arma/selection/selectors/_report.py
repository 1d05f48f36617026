"""What a selector adds to the summary of its model: its runners-up, and its doubts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._utils import FloatArray
from ..tables import Order, Ranking

SHOWN = 5  # orders
_CLEARLY_BETTER = 2.0  # in BIC; Kass and Raftery (1995) call less not worth a mention
_LIKELY = 0.5  # a weight


def bic_weights(bic: FloatArray) -> FloatArray:
    """Return weights in proportion to ``exp(-BIC / 2)``. Orders with the least BIC may tie."""
    with np.errstate(invalid="ignore"):
        odds = np.where(bic == bic.min(), 1.0, np.exp((bic.min() - bic) / 2))
    return odds / odds.sum()


def runners_up(ranking: Ranking, bics: Mapping[Order, float]) -> pd.DataFrame:
    """Return the leading rows of a ranking, with their exact BIC and their weights."""
    table = ranking.to_frame().head(len(bics))[["p", "q", "statistic"]]
    bic = np.array(list(bics.values()))
    return table.assign(bic=bic, weight=bic_weights(bic))


def doubts(ranking: Ranking, bics: Mapping[Order, float]) -> list[str]:
    """Return what an analyst should know before trusting the first order."""
    best, notes = ranking.best, []
    if best in ranking.reasons:
        notes.append(f"Why {best} comes first: {ranking.reasons[best]}.")
    for name, order, size in zip(("max_p", "max_q"), best, ranking.statistic.shape, strict=True):
        if 0 < order == size - 1:
            notes.append(
                f"The order is on the edge of the grid. Raise {name}, if the series is long enough."
            )
    rival = min(bics, key=bics.__getitem__)
    gain, weight = bics[best] - bics[rival], bic_weights(np.array(list(bics.values())))[0]
    if gain > _CLEARLY_BETTER:
        notes.append(f"The exact BIC of {rival} is {gain:.1f} lower than that of {best}.")
    elif weight < _LIKELY:
        notes.append("The leading orders fit about equally well, so the order is not settled.")
    return notes
