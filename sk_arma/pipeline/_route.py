"""The way of a pipeline's rows: to their place in time, and through the transformers."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._time import STEP, find_years, is_dated, kind_of_time
from .._utils import Data
from ..base import BaseForecaster, reach_forecaster
from ._rows import Columns, Given, read_future, read_observed
from ._transformers import fit_transform, is_idle, is_skipped, offer, transform, wants_dates


def check_steps_of_pipeline(steps: Any) -> None:
    """Refuse steps that are not named transformers and then a forecaster."""
    are_pairs = isinstance(steps, list | tuple) and all(
        isinstance(pair, list | tuple) and len(pair) == 2 and isinstance(pair[0], str)
        for pair in steps
    )
    if not (are_pairs and steps):
        raise TypeError(
            f"steps must be a list of (name, estimator) pairs; got {steps!r}. "
            "make_forecast_pipeline names the steps for you."
        )
    names = [name for name, _ in steps]
    if len(set(names)) < len(names) or any("__" in name or name == "steps" for name in names):
        raise ValueError(
            f'The names of the steps must differ, hold no "__" and not be "steps"; got {names}.'
        )
    for name, step in steps[:-1]:
        if not (is_skipped(step) or (hasattr(step, "fit") and hasattr(step, "transform"))):
            raise TypeError(
                f'Each step before the last must be a transformer or "passthrough", but {name!r} '
                f"is {step!r}."
            )
    last = steps[-1][1]
    is_search = not isinstance(last, BaseForecaster) and getattr(last, "refit", False)
    if not isinstance(last.estimator if is_search else last, BaseForecaster):
        raise TypeError(
            "The last step must be an sk_arma forecaster, or a search over one with refit=True; "
            f"got {last!r}. For many series, put the pipeline inside PanelForecaster. For another "
            "regressor, or a frozen forecaster, use scikit-learn's Pipeline."
        )


@dataclass(frozen=True)
class Route:
    """The fitted steps of a pipeline, and what they need to know of earlier rows."""

    transformers: list[Any]
    forecaster: BaseForecaster
    columns: Columns
    # The rows given to `update`. No transformer is changed by it, and some continue from the end
    # of their training rows, so these are passed again ahead of any later ones.
    since: pd.DataFrame | None = None

    @classmethod
    def fit(cls, steps: list[Any], X: Data, y: Data) -> "Route":
        """Fit the steps in place."""
        given = read_observed(X, y)
        columns, time, order = Columns.of(given), given.dates.time, given.order
        if time is None:
            index = pd.RangeIndex(len(order), name=STEP)
        else:  # taking rows from an index loses its frequency
            is_sorted = np.array_equal(order, np.arange(len(time)))
            index = time if is_sorted else time[order]
        rows = columns.with_date_column(given.X.iloc[order].set_axis(index))
        series = given.series(order, index)
        *transformers, last = steps
        dated_steps = []
        for i, step in enumerate(transformers):
            if is_idle(transformers, i, rows):
                continue
            if wants_dates(step, rows):
                dated_steps.append(i)
            rows = fit_transform(step, offer(rows, with_dates=i in dated_steps), series)
        if time is None and find_years(X if y is None else y):  # which its plots are to show
            series = given.series(order, (X if y is None else y).index)
        last.fit(rows, series)
        columns = replace(columns, dated_steps=tuple(dated_steps))
        return cls(transformers, reach_forecaster(last, None)[0], columns)

    def future(self, steps: Data, X: Data) -> pd.DataFrame:
        """Return the forecaster's regressors for the arguments of `forecast`."""
        given = read_future(steps, X, self.columns)
        return self._regressors(given, self._place(given, may_repeat=False))

    def observed(self, X: Data, y: Data, *, is_new: bool = False) -> tuple[pd.DataFrame, Data]:
        """Return the forecaster's regressors and series for the arguments of `score`."""
        given = read_observed(X, y, self.columns.spelling)
        regressors = self._regressors(given, self._place(given, may_repeat=not is_new))
        return regressors, given.series(slice(None), regressors.index)

    def update(self, X: Data, y: Data) -> pd.DataFrame:
        """Advance the forecaster, and return the new value of `since`."""
        given = read_observed(X, y, self.columns.spelling)
        rows = self._place(given, may_repeat=False)
        regressors = self._regressors(given, rows)
        self.forecaster.update(regressors, given.series(slice(None), regressors.index))
        return rows.copy() if self.since is None else _stack(self.since, rows)

    def _place(self, given: Given, *, may_repeat: bool) -> pd.DataFrame:
        """Return the rows that are not blank, oldest first, labelled as the training rows were.

        With `may_repeat`, undated values that equal all that the forecaster has seen are those.
        """
        fitted, time, order = self.forecaster._fitted, given.dates.time, given.order
        rows = self.columns.conform(given.X).iloc[order]
        if time is not None and fitted.layout.axis is not None:
            return rows.set_axis(time[order].rename(self.columns.time_name))
        index = fitted.index(fitted.length, len(rows))
        if may_repeat and given.y is not None and given.y[0].size == fitted.layout.y[0].size:
            history = fitted.data.y
            values = given.y[order].reshape(-1, *history.shape[1:])
            if len(values) == len(history):  # it dropped the first values, which lags leave unknown
                values[: np.isnan(history).reshape(len(history), -1).all(axis=1).argmin()] = np.nan
            positions = fitted.timeline(may_repeat=True).place_undated(values)
            if positions[0] < fitted.length:
                index = fitted.index(0, fitted.length)[positions]
        return rows.set_axis(index.rename(self.columns.time_name if is_dated(index) else STEP))

    def _regressors(self, given: Given, rows: pd.DataFrame) -> pd.DataFrame:
        """Transform placed rows, and return them in the caller's order, blank ones included."""
        result, time, count = self._transform_after_updates(rows), given.dates.time, len(given.X)
        if not np.array_equal(given.order, np.arange(count)):
            labels = result.index.to_series(index=given.order).reindex(range(count))
            result = result.set_axis(given.order).reindex(range(count)).set_axis(pd.Index(labels))
        return result if time is None else result.set_axis(time)

    def _transform_after_updates(self, rows: pd.DataFrame) -> pd.DataFrame:
        since = self.since
        # Dates of another kind cannot be compared, and the forecaster says what to convert.
        if since is None or kind_of_time(since.index) != kind_of_time(rows.index):
            return self._transform(rows)
        if not is_dated(rows.index) and rows.index[0] < since.index[0]:
            # A transformer that cannot see the steps may know its training rows only by themselves.
            parts = rows[rows.index < since.index[0]], rows[rows.index >= since.index[0]]
            return pd.concat([self._transform(part) for part in parts])
        earlier = since[(since.index < rows.index.max()) & ~since.index.isin(rows.index)]
        if not len(earlier):
            return self._transform(rows)
        joined = _stack(earlier, rows)
        order = joined.index.argsort(kind="stable")
        return self._transform(joined.iloc[order]).iloc[order.argsort()[len(earlier) :]]

    def _transform(self, rows: pd.DataFrame) -> pd.DataFrame:
        rows = self.columns.with_date_column(rows)
        for i, step in enumerate(self.transformers):
            if not is_idle(self.transformers, i, rows):
                rows = transform(step, offer(rows, with_dates=i in self.columns.dated_steps))
        return rows


def _stack(earlier: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    if kind_of_time(earlier.index) != kind_of_time(rows.index):
        return rows.copy()  # irregular dates have given way to positions, or the reverse
    if getattr(rows.index, "tz", None) is not None:
        earlier = earlier.tz_convert(rows.index.tz)
    return pd.concat([earlier, rows])
