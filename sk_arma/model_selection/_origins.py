"""The walk from origin to origin, which every kind of backtest takes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._utils import Data, FloatArray, IntArray
from ..base import clone_apart
from ._history import History, take
from ._honesty import changed_rows, looks_ahead, with_other_future
from ._plan import Plan


@dataclass(frozen=True)
class Replay:
    """A subclass says how its kind of estimator is fitted, reached and asked."""

    template: Any
    history: History
    targets: list[int]  # the columns of X that hold the series itself
    plan: Plan

    def fit(self, estimator: Any, train: slice) -> None:
        raise NotImplementedError

    def reach(
        self, estimator: Any, since: Data, news: slice, test: slice
    ) -> tuple[Any, Data, Data]:
        """Take in the `news`, and return the last step with its `X` and `y` for the `test` rows.

        `since` holds every row of `X` from the fit to the end of `test`, because the transformers
        of a plain Pipeline continue from their training rows.
        """
        raise NotImplementedError

    def forecast(self, model: Any, X: Data, y: Data, test: slice) -> FloatArray:
        raise NotImplementedError

    def walk(self, fits: list[tuple[int, list[int]]]) -> list[np.ndarray]:
        """Return the last step known to each forecast, the row that it is for, and its values."""
        return [np.concatenate(part) for part in zip(*self.plan.run(self._run, fits), strict=True)]

    def _run(self, fit_at: int, origins: list[int]) -> list[tuple[IntArray, IntArray, FloatArray]]:
        """Fit on the steps up to `fit_at`, and forecast from each origin."""
        estimator, history, results = clone_apart(self.template), self.history, []
        train, origin = history.rows(self.plan.start_of_fit(fit_at), fit_at), origins[0]
        known = train.stop
        try:
            self.fit(estimator, train)
            for origin in origins:
                test = history.rows(origin, origin + self.plan.horizon)
                since = take(history.X, slice(train.stop, test.stop))
                model, X, y = self.reach(estimator, since, slice(known, test.start), test)
                known, rows = test.start, np.arange(test.start, test.stop)
                if self.targets:
                    is_future = np.arange(train.stop, test.stop) >= known
                    since = with_other_future(since, self.targets, is_future)
                    changed = changed_rows(X, self.reach(estimator, since, slice(0, 0), test)[1])
                    if changed.any():
                        allowed = history.positions[test][changed][0] - origin
                        raise looks_ahead(self.targets, int(allowed))
                values = self.forecast(model, X, y, test)
                results.append((np.full(len(rows), origin - 1), rows, values))
        except (TypeError, ValueError) as error:
            error.add_note(f"This was at the backtest's origin after {origin} steps of the series.")
            raise
        return results


def tidy(
    origin: IntArray, position: IntArray, labels: pd.Index, columns: dict[str, Any]
) -> pd.DataFrame:
    """Return the table of `backtest`, given the columns between its times and its error."""
    times = {"origin": labels[origin], "time": labels[position], "horizon": position - origin}
    return pd.DataFrame(times | columns | {"error": columns["actual"] - columns["mean"]})
