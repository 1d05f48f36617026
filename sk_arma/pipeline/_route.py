"""The way of a pipeline's rows: to their place in time, and through the transformers."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._time import STEP, find_years, is_dated, kind_of_time
from .._utils import Data, FloatArray
from ..base import BaseForecaster, reach_forecaster
from ._rows import Columns, Given, frame_of, read_future, read_observed
from ._transformers import (
    fit_transform,
    is_idle,
    is_skipped,
    looks_back,
    offer,
    transform,
    transform_unknown,
    wants_dates,
)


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
    # of their training rows, so these are passed again ahead of any later ones. If none does, no
    # rows are kept.
    since: pd.DataFrame | None = None

    @classmethod
    def fit(cls, steps: list[Any], X: Data, y: Data) -> "Route":
        """Fit the steps in place."""
        given = read_observed(X, y)
        columns, time, values = Columns.of(given), given.dates.time, given.in_order(given.y)
        index = pd.RangeIndex(len(values), name=STEP) if time is None else given.in_order(time)
        rows = columns.with_date_column(columns.rows(given, index))
        series = given.series(values, index)
        *transformers, last = steps
        dated_steps = []
        for i, step in enumerate(transformers):
            if is_idle(transformers, i, rows):
                continue
            if wants_dates(step, rows):
                dated_steps.append(i)
            rows = fit_transform(step, offer(rows, with_dates=i in dated_steps), series)
        if time is None and find_years(X if y is None else y):  # which its plots are to show
            series = given.series(values, (X if y is None else y).index)
        last.fit(rows, series)
        columns = replace(columns, dated_steps=tuple(dated_steps))
        return cls(transformers, reach_forecaster(last, None)[0], columns)

    def future(self, steps: Data, X: Data) -> pd.DataFrame:
        """Return the forecaster's regressors for the arguments of `forecast`."""
        given = read_future(steps, X, self.columns)
        if given.X is not None or not self.columns.names:
            return self._regressors(given, self._place(given, may_repeat=False))
        # Lags of the columns may be known already, though their future values are not.
        blank = np.full((given.count, len(self.columns.names)), np.nan)
        given = given._replace(X=frame_of(blank, pd.RangeIndex(given.count), self.columns.names))
        result = self._regressors(given, self._place(given, may_repeat=False), are_unknown=True)
        if result.isna().to_numpy().any():
            raise self.columns.lack()
        return result

    def regressors(self, X: Data) -> pd.DataFrame:
        """Return what the transformers make of any rows. Undated ones may be training rows."""
        given = read_future(None, X, self.columns)
        if given.dates.time is not None or self.since is not None or self._is_dated:
            return self.future(None, X)
        return self._transform(
            self.columns.rows(given, getattr(given.X, "index", pd.RangeIndex(given.count)))
        )

    def observed(self, X: Data, y: Data, *, is_new: bool = False) -> tuple[pd.DataFrame, Data]:
        """Return the forecaster's regressors and series for the arguments of `score`."""
        given = read_observed(X, y, self.columns.spelling)
        regressors = self._regressors(given, self._place(given, may_repeat=not is_new))
        return regressors, given.series(given.y, regressors.index)

    def update(self, X: Data, y: Data) -> pd.DataFrame | None:
        """Advance the forecaster, and return the new value of `since`."""
        given = read_observed(X, y, self.columns.spelling)
        rows = self._place(given, may_repeat=False)
        regressors = self._regressors(given, rows)
        is_system = given.y.ndim > 1  # whose names are checked
        self.forecaster.update(
            regressors, given.series(given.y, regressors.index) if is_system else given.y
        )
        if not any(map(looks_back, self.transformers)):
            return None
        return rows.copy() if self.since is None else _stack(self.since, rows)

    @property
    def _is_dated(self) -> bool:
        return self.forecaster._fitted.layout.axis is not None

    def _place(self, given: Given, *, may_repeat: bool) -> pd.DataFrame:
        """Return the rows that are not blank, oldest first, labelled as the training rows were.

        With `may_repeat`, undated values that equal all that the forecaster has seen are those.
        """
        fitted, time = self.forecaster._fitted, given.dates.time
        if time is not None and self._is_dated:
            index = given.in_order(time)
        else:
            index = fitted.index(fitted.length, given.n_kept)
            if may_repeat and given.y is not None and given.y[0].size == fitted.layout.y[0].size:
                index = self._if_seen(given.in_order(given.y), index)
        name = self.columns.time_name if is_dated(index) else STEP
        return self.columns.rows(given, index if index.name == name else index.rename(name))

    def _if_seen(self, values: FloatArray, following: pd.Index) -> pd.Index:
        """Return the labels of undated values: their own if they were seen, or else `following`."""
        fitted = self.forecaster._fitted
        history = fitted.data.y
        values = values.reshape(-1, *history.shape[1:]).copy()
        if len(values) == len(history):  # it dropped the first values, which lags leave unknown
            values[: np.isnan(history).reshape(len(history), -1).all(axis=1).argmin()] = np.nan
        positions = fitted.timeline(may_repeat=True).place_undated(values)
        return (
            fitted.index(0, fitted.length)[positions] if positions[0] < fitted.length else following
        )

    def _regressors(
        self, given: Given, rows: pd.DataFrame, *, are_unknown: bool = False
    ) -> pd.DataFrame:
        """Transform placed rows, and return them in the caller's order, blank ones included."""
        result, time = self._transform_after_updates(rows, are_unknown), given.dates.time
        if given.order is not None:
            everything = range(given.count)
            labels = result.index.to_series(index=given.order).reindex(everything)
            result = result.set_axis(given.order).reindex(everything).set_axis(pd.Index(labels))
        return result if time is None or result.index.is_(time) else result.set_axis(time)

    def _transform_after_updates(self, rows: pd.DataFrame, are_unknown: bool) -> pd.DataFrame:
        since, length = self.since, len(rows)
        ahead = length if are_unknown else 0
        # Dates of another kind cannot be compared, and the forecaster says what to convert.
        if since is None or kind_of_time(since.index) != kind_of_time(rows.index):
            return self._transform(rows, ahead)
        if not is_dated(rows.index) and rows.index[0] < since.index[0]:
            # A transformer that cannot see the steps may know its training rows only by themselves.
            parts = rows[rows.index < since.index[0]], rows[rows.index >= since.index[0]]
            return pd.concat([self._transform(part) for part in parts if len(part)])
        if since.index.max() < rows.index[0]:
            return self._transform(_stack(since, rows), ahead).iloc[-length:]
        joined = _stack(since[since.index < rows.index[-1]], rows)
        return self._transform(joined, ahead).iloc[joined.index.get_indexer_for(rows.index)]

    def _transform(self, rows: pd.DataFrame, ahead: int = 0) -> pd.DataFrame:
        """The last rows, so many `ahead`, lack their values, and no step may make them up."""
        rows, dated = self.columns.with_date_column(rows), self.columns.dated_steps
        for i, step in enumerate(self.transformers):
            if is_idle(self.transformers, i, rows):
                continue
            rows = offer(rows, with_dates=i in dated)
            rows = transform_unknown(step, rows, ahead) if ahead else transform(step, rows)
            if rows is None:
                raise self.columns.lack()
        return rows


def _stack(earlier: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Return both sets of rows, oldest first. A restated row replaces the earlier one."""
    if kind_of_time(earlier.index) != kind_of_time(rows.index):
        return rows.copy()  # irregular dates have given way to positions, or the reverse
    if getattr(rows.index, "tz", None) is not None:
        earlier = earlier.tz_convert(rows.index.tz)
    if len(earlier) and earlier.index.max() < rows.index[0]:
        return pd.concat([earlier, rows])
    return pd.concat([earlier[~earlier.index.isin(rows.index)], rows]).sort_index(kind="stable")
