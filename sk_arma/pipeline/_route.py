"""The way of a pipeline's rows: to their place in time, and through the transformers."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._data import Timeline
from .._time import STEP, find_years, is_dated, kind_of_time
from .._utils import Data, IntArray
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
        given, names = read_future(steps, X, self.columns), self.columns.names
        if given.X is not None or not names:
            return self._regressors(*self._place(given))
        # Lags of the columns may be known already, though their future values are not.
        blank = frame_of(
            np.full((given.length, len(names)), np.nan), pd.RangeIndex(given.length), names
        )
        result = self._regressors(*self._place(given._replace(X=blank)), are_unknown=True)
        if result.isna().to_numpy().any():
            raise self.columns.lack()
        return result

    def observed(self, X: Data, y: Data, *, is_new: bool = False) -> tuple[pd.DataFrame, Data]:
        """Return the forecaster's regressors and series for the arguments of `score`."""
        given = read_observed(X, y, self.columns.spelling)
        regressors = self._regressors(*self._place(given, may_repeat=not is_new))
        return regressors, given.series(given.y, regressors.index)

    def update(self, X: Data, y: Data) -> tuple[Columns, pd.DataFrame | None]:
        """Advance the forecaster, and return the new values of `columns` and `since`."""
        given, rows = self._place(read_observed(X, y, self.columns.spelling))
        regressors, columns = self._regressors(given, rows), self.columns
        is_system = given.y is not None and given.y.ndim > 1  # whose names are checked
        series = given.series(given.y, regressors.index) if is_system else given.y
        self.forecaster.update(regressors, series)
        if columns.numbers is not None and given.numbers is not None:
            numbers = self._timeline().numbers_after(
                given.in_order(given.numbers), rows.index.to_numpy()
            )
            columns = replace(columns, numbers=numbers)
        if not any(map(looks_back, self.transformers)):
            return columns, None
        return columns, rows.copy() if self.since is None else _stack(self.since, rows)

    @property
    def _is_dated(self) -> bool:
        return self.forecaster._fitted.layout.axis is not None

    def _timeline(self, *, may_repeat: bool = False) -> Timeline:
        """Return the forecaster's timeline, with the row numbers that it never sees."""
        timeline, numbers = (
            self.forecaster._fitted.timeline(may_repeat=may_repeat),
            self.columns.numbers,
        )
        if numbers is not None and numbers.name == STEP and numbers.equals(timeline.numbers):
            return timeline
        return replace(timeline, numbers=numbers, is_counted=False)

    def _place(self, given: Given, *, may_repeat: bool = False) -> tuple[Given, pd.DataFrame]:
        """Return the rows that are not blank, oldest first, labelled as the training rows were.

        With `may_repeat`, undated values that equal all that the forecaster has seen are those.
        """
        fitted, time = self.forecaster._fitted, given.dates.time
        if time is not None and self._is_dated:
            index = given.in_order(time)
        else:
            steps = self._steps(given, may_repeat)
            if (np.diff(steps) < 0).any():
                given = given._replace(
                    order=given.in_order(np.arange(given.length))[steps.argsort()]
                )
            first, count = int(steps.min()), int(np.ptp(steps)) + 1
            index = fitted.index(first, count)
            index = index if count == len(steps) else index[np.sort(steps) - first]
        name = self.columns.time_name if is_dated(index) else STEP
        return given, self.columns.rows(given, index if index.name == name else index.rename(name))

    def _steps(self, given: Given, may_repeat: bool) -> IntArray:
        """Place undated rows as the forecaster would, if it got them untransformed."""
        fitted, known = self.forecaster._fitted, self.columns.fingerprints
        numbers = None if given.numbers is None else given.in_order(given.numbers)
        if given.y is None or given.y[0].size != fitted.layout.y[0].size:
            timeline, values, steps = self._timeline(), np.empty((given.n_kept, 0)), None
            if known is not None:
                values = given.fingerprints()
                steps = timeline.recall(values, lambda: known, numbers, are_regressors=True)
        else:
            timeline = self._timeline(may_repeat=may_repeat)
            values = given.in_order(given.y).reshape(-1, *fitted.layout.y.shape[1:]).copy()
            if len(values) == fitted.length:  # it dropped the first values, whose lags are unknown
                is_missing = np.isnan(fitted.data.y).reshape(len(values), -1).all(axis=1)
                values[: is_missing.argmin()] = np.nan
            steps = timeline.recall(values, lambda: fitted.data.y, numbers, are_regressors=False)
        return timeline.place_undated(values, numbers) if steps is None else steps

    def _regressors(
        self, given: Given, rows: pd.DataFrame, *, are_unknown: bool = False
    ) -> pd.DataFrame:
        """Transform placed rows, and return them in the caller's order, blank ones included."""
        result, time = self._transform_after_updates(rows, are_unknown), given.dates.time
        if given.order is not None:
            everything = range(given.length)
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
