"""The backtest of a Pipeline that ends in an ordinary regressor, fitted to all series at once."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from .._data import find_shared_steps, refuse_repeats
from .._time import (
    NOWHERE,
    Clock,
    Dates,
    common_dates,
    dates_alone,
    encode,
    id_columns,
    id_names,
    lacks_id,
    number_series,
    read_table,
    take_ids,
    take_time,
    to_pandas,
)
from .._utils import Data, FloatArray, to_float
from ..base import BaseForecaster, Chain, frozen_parts, last_part, parts, unwrap
from ..panel import PanelForecaster
from ._frozen import refuse_frozen
from ._history import History, label_steps, oldest_first, take
from ._honesty import target_columns
from ._origins import Replay, tidy
from ._panel import check_id_names
from ._plan import Plan


def is_pooled(estimator: Any) -> bool:
    """Tell whether a Pipeline makes features for a regressor that knows nothing of time."""
    last = last_part(estimator)
    if isinstance(last, BaseForecaster | Chain | PanelForecaster) or not hasattr(last, "predict"):
        return False
    # A forecaster inside some other wrapper would take the rows since its fit for the horizon.
    ends = [last, getattr(last, "regressor", None), getattr(last, "estimator", None)]
    hides_forecaster = any(isinstance(last_part(end), BaseForecaster | Chain) for end in ends)
    return _has_pipeline(estimator) and not hides_forecaster


def replay_pooled(estimator: Any, X: Data, y: Data, id_col: Any, plan: Plan) -> pd.DataFrame:
    """Return the table of `backtest`."""
    names = _find_id_names(estimator) if id_col is None else id_names(id_col)
    check_id_names(names, plan)
    pool, keys, series, code = _read_pool(X, y, names)
    origins = plan.origins(pool.positions, pool.axis)
    refuse_frozen(frozen_parts(estimator))
    targets = target_columns(pool.X, pool.y[:, None], by_rank=True)
    origin, rows, mean = _Regressing(estimator, pool, targets, plan).walk(plan.fits(origins))
    order = np.lexsort((rows, origin, series[rows]))
    rows, labels = rows[order], pool.labels if code is None else pd.Index(encode(pool.labels, code))
    values = {"actual": pool.y[rows], "mean": mean[order]}
    table = tidy(origin[order], pool.positions[rows], labels, values)
    return pd.DataFrame(id_columns(keys[rows], names)).join(table) if names else table


class _Regressing(Replay):
    """A regressor takes in no news: its features alone carry it from origin to origin."""

    def fit(self, estimator: Any, train: slice) -> None:
        history, rows = self.history, np.arange(train.start, train.stop)
        if history.axis is not None:  # it takes no missing y, and dates keep the others in place
            rows = rows[~np.isnan(history.y[train])]
        estimator.fit(take(history.X, rows), history.y[rows])

    def reach(
        self, estimator: Any, since: Data, news: slice, test: slice
    ) -> tuple[Any, Data, Data]:
        regressor, table = unwrap(estimator, since)
        last = slice(len(since) - (test.stop - test.start), None)
        if _has_pipeline(regressor):  # its features are hidden, so its forecasts stand for them
            return None, np.ravel(regressor.predict(table))[last], None
        return regressor, take(table, last), None

    def forecast(self, model: Any, X: Data, y: Data, test: slice) -> FloatArray:
        return X if model is None else np.ravel(model.predict(X))


def _find_id_names(estimator: Any) -> list[Hashable]:
    """Return the id columns that the transformers name; none for one series."""
    named = [getattr(part, "id_col", None) for part in parts(estimator)]
    lists = [id_names(id_col) for id_col in named if id_col is not None]
    # One transformer may work by store, and another by store and item.
    return list(dict.fromkeys(name for names in lists for name in names))


def _read_pool(X: Data, y: Data, names: list[Hashable]) -> tuple[History, pd.Index, Any, Any]:
    """Return the rows of all the series, each row's id and its number, and the code of time."""
    if X is None and y is None:
        raise TypeError("No series was given. Pass a long frame as X, and its values as y.")
    X = dates_alone(y, "y") if X is None else X
    is_array = isinstance(X, np.ndarray | list)
    frame = to_pandas(np.reshape(X, (len(X), -1)) if is_array else X, "X")
    rest, keys = take_ids(frame, names) if names else (frame, pd.Index(np.zeros(len(frame), int)))
    values, time, clock = take_time(rest, "time", Clock())
    written = [name for name in rest.columns if name not in values.columns]
    if clock.spelling is not None and written:  # a part of the rows might be read in another way
        frame = frame.copy(deep=False)
        frame[written[0]] = time
    elif clock.spelling is not None and frame.index.nlevels == 1:
        frame = frame.set_axis(time)
    if y is None and values.shape[1] != 1:
        raise ValueError(
            f"Beside its ids and dates X has the columns {values.columns.tolist()}, so it is not "
            "clear which to forecast. Pass that one as y too."
        )
    target = read_table(values if y is None else y, "y", use_index=y is not None and not names)
    series = to_float(target.values, "y", allow_nan=True)
    if series.shape not in ((len(frame),), (len(frame), 1)) or not len(frame):
        raise ValueError(
            f"X has {len(frame)} rows, and y has shape {series.shape}. Give y one value for each."
        )
    if clock.code is None:
        time = common_dates(Dates(time, clock.spelling), target.dates).time
    numbers = number_series(keys)[0]
    refuse_repeats(time, numbers)
    dates = Dates(time, unlabelled=None if time is None else time.isna())
    axis, positions = find_shared_steps(dates, series, numbers)
    if lacks_id(keys)[positions != NOWHERE].any():
        row = np.argmax(lacks_id(keys) & (positions != NOWHERE))
        raise ValueError(f"The id is missing at position {row}. Fill it in, or drop that row.")
    order = oldest_first(positions)
    X = frame.to_numpy()[order] if is_array else frame.iloc[order]
    if not is_array and frame.index.dtype.kind in "iu" and frame.index.name is None:
        X = X.reset_index(drop=True)  # sorted labels could pass for time that runs backwards
    pool = History(X, series.ravel()[order], positions[order], axis, label_steps(axis, positions))
    return pool, keys[order], numbers[order], clock.code


def _has_pipeline(estimator: Any) -> bool:
    """Of what `unwrap` reaches, this tells a wrapper such as TransformedTargetRegressor."""
    return any(isinstance(part, Pipeline) for part in parts(estimator))
