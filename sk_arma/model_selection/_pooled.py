"""The backtest of a Pipeline that ends in an ordinary regressor, fitted to all series at once."""

import functools
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from .._time import (
    NOWHERE,
    Clock,
    Dates,
    TimeAxis,
    common_dates,
    count_within,
    dates_alone,
    encode,
    find_steps,
    id_columns,
    id_names,
    lacks_id,
    number_series,
    read_table,
    take_ids,
    take_time,
    to_pandas,
)
from .._utils import BoolArray, Data, FloatArray, IntArray, to_float
from ..base import BaseForecaster, Chain, clone_apart, frozen_parts, last_part, parts, unwrap
from ..panel import PanelForecaster
from ._frozen import check_frozen_step
from ._history import take
from ._honesty import changed_rows, looks_ahead, target_columns, with_other_future
from ._panel import check_id_names
from ._plan import Plan


@dataclass(frozen=True)
class Pool:
    """The rows of all the series, oldest first, on the steps that they share."""

    X: Data
    y: FloatArray
    keys: pd.Index  # the id of each row
    series: IntArray  # the same, numbered in order of first appearance
    positions: IntArray
    axis: TimeAxis | None
    code: str | None  # how integers stood for time, if they did

    def rows(self, start: int, stop: int) -> slice:
        """Return the rows that hold the steps from `start` up to `stop`."""
        return slice(*self.positions.searchsorted([start, stop]).tolist())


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
    pool = _read_pool(X, y, names)
    origins, length = plan.origins(pool.positions, pool.axis), int(pool.positions[-1]) + 1
    labels = pd.RangeIndex(length) if pool.axis is None else pool.axis.index(0, length)
    for part in frozen_parts(estimator):
        check_frozen_step(part, labels, origins[0])
    targets = target_columns(pool.X, pool.y[:, None], by_rank=True)
    runs = plan.run(functools.partial(_run, estimator, pool, targets, plan), plan.fits(origins))
    origin, rows, mean = map(np.concatenate, zip(*runs, strict=True))
    order = np.lexsort((rows, origin, pool.series[rows]))
    origin, rows, mean = origin[order], rows[order], mean[order]
    if pool.code is not None:
        labels = pd.Index(encode(labels, pool.code))
    position, actual = pool.positions[rows], pool.y[rows]
    columns: dict[Hashable, Any] = {**id_columns(pool.keys[rows], names)} if names else {}
    columns |= {"origin": labels[origin], "time": labels[position], "horizon": position - origin}
    return pd.DataFrame(columns | {"actual": actual, "mean": mean, "error": actual - mean})


def _find_id_names(estimator: Any) -> list[Hashable]:
    """Return the id columns that the transformers name; none for one series."""
    named = [getattr(part, "id_col", None) for part in parts(estimator)]
    lists = [id_names(id_col) for id_col in named if id_col is not None]
    # One transformer may work by store, and another by store and item.
    return list(dict.fromkeys(name for names in lists for name in names))


def _read_pool(X: Data, y: Data, names: list[Hashable]) -> Pool:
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
    axis, positions = _place(time, numbers, series.ravel())
    if lacks_id(keys)[positions != NOWHERE].any():
        row = np.argmax(lacks_id(keys) & (positions != NOWHERE))
        raise ValueError(f"The id is missing at position {row}. Fill it in, or drop that row.")
    order = positions.argsort(kind="stable")[np.count_nonzero(positions == NOWHERE) :]
    X = frame.to_numpy()[order] if is_array else frame.iloc[order]
    if not is_array and frame.index.dtype.kind in "iu" and frame.index.name is None:
        X = X.reset_index(drop=True)  # sorted labels could pass for time that runs backwards
    return Pool(
        X, series.ravel()[order], keys[order], numbers[order], positions[order], axis, clock.code
    )


def _place(time: Any, series: IntArray, y: FloatArray) -> tuple[TimeAxis | None, IntArray]:
    """Return the axis that the series share, and each row's step: NOWHERE if it is blank."""
    if time is None:
        return None, count_within(series)
    codes, distinct = time.factorize()
    if ((codes < 0) & ~np.isnan(y)).any():
        raise ValueError(
            f"The date at position {np.argmax((codes < 0) & ~np.isnan(y))} is missing (NaT). "
            "Fill it in, or drop that row."
        )
    pairs = pd.DataFrame({"series": series, "date": codes})
    repeated = pairs.duplicated().to_numpy() & (codes >= 0)
    if repeated.any():
        raise ValueError(
            f"The date {time[repeated.argmax()]} appears twice in one series, again at position "
            f"{repeated.argmax()}. Combine the repeated rows, or name the id columns in id_col."
        )
    axis, steps = find_steps(Dates(distinct), np.empty(0))
    return axis, np.where(codes < 0, NOWHERE, steps[codes])


def _run(
    template: Any, pool: Pool, targets: list[int], plan: Plan, fit_at: int, origins: list[int]
) -> list[tuple[IntArray, IntArray, FloatArray]]:
    """Fit on the steps up to `fit_at`. Return each origin's last step, rows and forecasts."""
    estimator, origin, results = clone_apart(template), origins[0], []
    train = pool.rows(plan.start_of_fit(fit_at), fit_at)
    fitted_rows = np.arange(train.start, train.stop)
    if pool.axis is not None:  # a regressor takes no missing y, and dates keep the others in place
        fitted_rows = fitted_rows[~np.isnan(pool.y[train])]
    try:
        estimator.fit(take(pool.X, fitted_rows), pool.y[fitted_rows])
        for origin in origins:
            test = pool.rows(origin, origin + plan.horizon)
            # The transformers get every row since the fit, which their lags may reach.
            since = take(pool.X, slice(train.stop, test.stop))
            is_future = np.arange(train.stop, test.stop) >= test.start
            regressor, table = unwrap(estimator, since)
            mean = _predict(regressor, table, is_future)
            if targets:
                other = unwrap(estimator, with_other_future(since, targets, is_future))[1]
                if _has_pipeline(regressor):  # so only its forecasts can tell
                    changed = changed_rows(mean, _predict(regressor, other, is_future))
                else:
                    changed = changed_rows(table, other)[is_future]
                if changed.any():
                    allowed = pool.positions[test][changed][0] - origin
                    raise looks_ahead(targets, int(allowed))
            results.append((np.full(len(mean), origin - 1), np.arange(test.start, test.stop), mean))
    except (TypeError, ValueError) as error:
        error.add_note(f"This was at the backtest's origin after {origin} steps.")
        raise
    return results


def _predict(regressor: Any, table: Data, is_future: BoolArray) -> FloatArray:
    """Return the forecasts of the last rows of a table."""
    if _has_pipeline(regressor):
        return np.ravel(regressor.predict(table))[is_future]
    return np.ravel(regressor.predict(take(table, slice(int(is_future.argmax()), None))))


def _has_pipeline(estimator: Any) -> bool:
    """Of what `unwrap` reaches, this tells a wrapper such as TransformedTargetRegressor."""
    return any(isinstance(part, Pipeline) for part in parts(estimator))
