"""The training span as a model of one series sees it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._data import Training
from .._utils import FloatArray, one_core
from ._fitted import Fitted
from ._forecaster import BaseForecaster

# How an estimator stores an event: kind, first and last position, effect and statistic.
EventRow = tuple[str, int, int, float, float]


class InSample(BaseForecaster):
    """For every forecaster of one series."""

    def in_sample(self) -> pd.DataFrame:
        """Return the training span with its predictions, its gaps filled and its events removed.

        Returns
        -------
        DataFrame
            A row for each step, by date or else by position, in the units of the series:

            - ``actual``, NaN at a gap;
            - ``predicted``, from the values before it. NaN where differences have yet to start;
            - ``residual``, which is ``actual - predicted``;
            - ``filled``, with each gap replaced by its estimate from all the other values;
            - ``cleaned``, which is ``filled`` as it would have been without the events.
        """
        fitted, data = self._predictor(needs_spread=False), self._history
        model, X = fitted.model, _regressors_at_gaps(data)
        with one_core(data.y.size + X.size):
            predicted = model.filter(model.start(), data.y, X)[0].mean
            parts = model.components(data.y, X)
        columns = {"actual": data.y, "predicted": predicted, "residual": data.y - predicted}
        columns |= {"filled": parts.filled, "cleaned": parts.cleaned}
        return pd.DataFrame(columns, index=fitted.index(0, fitted.length), copy=True)


def events_table(rows: Sequence[EventRow], fitted: Fitted) -> pd.DataFrame:
    """Return `outliers_`."""
    labels = fitted.index(0, max([fitted.length, *(row[2] + 1 for row in rows)]))
    kinds, firsts, lasts, effects, statistics = zip(*rows, strict=True) if rows else [()] * 5
    columns: dict[str, Any] = {
        "kind": pd.array(kinds, dtype=str),
        "start": labels[list(firsts)],
        "end": labels[list(lasts)],
        "effect": np.array(effects, dtype=float),
        "statistic": np.array(statistics, dtype=float),
    }
    return pd.DataFrame(columns)


def _regressors_at_gaps(data: Training) -> FloatArray:
    """Return X with the zeros that stand for unknown values at gaps interpolated.

    A column that is zero at some observed step, such as a dummy, keeps them.
    """
    is_seen, steps = ~np.isnan(data.y), np.arange(len(data.y))
    if is_seen.all():
        return data.X
    X = data.X.copy()
    for column in X.T:
        is_known = column != 0
        if is_known[is_seen].all():
            column[:] = np.interp(steps, steps[is_known], column[is_known])
    return X
