"""Fit and forecast one part of a panel that is too large for one machine."""

import functools
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._time import lacks_id, number_series, take_ids
from .._utils import (
    MAX_HORIZON,
    Data,
    Outcome,
    check_cells,
    check_int,
    record_warnings,
    run_each,
)
from ..base import Request
from ..pipeline import may_read_text
from . import _loose_time, _verbs
from ._output import TOO_LARGE, long_frame
from ._own_codes import refuse_unsettled, split_by_code
from ._reading import Columns, Panel, check_names, read_observed, recognise
from ._sharing import Blanks
from ._tables import Piece, Stacked
from ._template import as_template

_NOTES = ("failure", "warning")
_NO_ID = "ValueError: Some rows have no id. Fill it in, or drop them."
_NO_TIME = (
    "ValueError: The series has no time, and Dask's shuffle and set_index do not keep the order of "
    "rows. Keep a column of dates or of row numbers, and name it in time_col."
)


def forecast_partition(
    frame: Data,
    estimator: Any,
    steps: int,
    *,
    id_col: Hashable | list[Hashable] = None,
    time_col: Hashable = None,
    target_col: Hashable = None,
    level: float | Sequence[float] = 0.95,
    feature_cols: Sequence[Hashable] | None = None,
    quantiles: float | Sequence[float] | None = None,
    parameter_uncertainty: bool = True,
) -> pd.DataFrame:
    """Fit each series of a frame and return its forecast, for Dask's ``map_partitions``.

    No model is kept, so memory depends on the size of a partition alone. A worker's warnings
    would not reach the caller, so failures and warnings are returned as columns.

    Parameters
    ----------
    frame : DataFrame
        Whole series, in any form that `PanelForecaster.fit` takes alone. If there are
        regressors, each series ends with `steps` rows that hold their future values and no
        value of the target. A long frame needs time, since Dask may reorder its rows.
    estimator : forecaster, or a pipeline or search that ends in one
        It is cloned for each series.
    steps : int
        How far to forecast.
    id_col, time_col, target_col, feature_cols : optional
        As in `PanelForecaster`.
    level, quantiles, parameter_uncertainty : optional
        As in `PanelForecaster.forecast`.

    Returns
    -------
    DataFrame
        The columns of `PanelForecaster.forecast`, then ``failure`` and ``warning``, which are
        missing where all went well. A series that failed has one row, with its id and reason.
        The columns' types do not depend on the values, so Dask needs no ``meta``. Text and
        objects are an exception if `time_col` does not name them, or if they hold quarters or
        time zones, which come back in kind.

    Examples
    --------
    >>> from sk_arma import ARIMA
    >>> from sk_arma.datasets import load_macro
    >>> from sk_arma.panel import forecast_partition
    >>> frame = load_macro().melt(var_name="series", ignore_index=False)
    >>> result = forecast_partition(frame, ARIMA((1, 1, 0)), 4)
    >>> len(result), result["failure"].count().item()
    (24, 0)
    """
    steps = check_int(steps, "steps", low=1, high=MAX_HORIZON)
    request = Request.checked(level, quantiles, parameter_uncertainty)
    names = request.column_names
    blanks = Blanks(as_template(estimator))
    columns = check_names(Columns(id_col, time_col, target_col, feature_cols), names + _NOTES)
    columns = recognise(columns, frame, None)
    verb = functools.partial(_fit_and_forecast, steps=steps, request=request)

    read = functools.partial(_read, columns=columns, drops_text=not may_read_text(estimator))

    def forecast_all(panel: Panel) -> list[Outcome]:
        if isinstance(panel.series, Stacked) and panel.series.time is None:
            return [Outcome(failure=_NO_TIME)] * len(panel.ids)
        check_cells(len(names) * steps * len(panel.ids), TOO_LARGE)
        outcomes = run_each(verb, [blanks] * len(panel.ids), panel.series, n_jobs=1)
        return refuse_unsettled(panel, outcomes)

    parts = split_by_code(frame, columns)
    results = [_forecast_frame(part, columns, read, forecast_all, names) for part in parts]
    return pd.concat(results, ignore_index=True)


def _forecast_frame(
    frame: Data,
    columns: Columns,
    read: Callable[[Data], tuple[Panel, list[str]]],
    forecast_all: Callable[[Panel], list[Outcome]],
    names: tuple[str, ...],
) -> pd.DataFrame:
    """Return the result for a frame, in which a time that cannot be read fails its own series."""
    dates_type = _loose_time.result_type(frame, columns.time_name)
    try:
        panel, notes = read(frame)
    except ValueError as error:
        suspect = _loose_time.suspect(frame, columns)
        if suspect is None:
            raise
        stand_in = read(_loose_time.with_stand_in(frame, suspect))[0]
        if columns.id_names[0] in _loose_time.fields(frame) and len(stand_in.ids) > 1:
            keys = take_ids(pd.DataFrame(frame), columns.id_names)[1]
            groups = frame.groupby(number_series(keys)[0])
            results = [
                _forecast_frame(rows, columns, read, forecast_all, names) for _, rows in groups
            ]
            return pd.concat(results, ignore_index=True)
        outcomes = [Outcome(failure=f"ValueError: {error}")] * len(stand_in.ids)
        return _tabulate(stand_in, outcomes, [], columns, dates_type, names)
    return _tabulate(panel, forecast_all(panel), notes, columns, dates_type, names)


def _read(frame: Data, columns: Columns, drops_text: bool) -> tuple[Panel, list[str]]:
    """Return the series, and the warnings of reading them, which concern them all."""
    with record_warnings() as caught:
        panel = read_observed(frame, None, columns, is_part=True, drops_text=drops_text)
    return panel, [text for _, text in caught]


def _tabulate(
    panel: Panel,
    outcomes: list[Outcome],
    shared: list[str],
    columns: Columns,
    dates_type: Any,
    names: tuple[str, ...],
) -> pd.DataFrame:
    """Return the forecasts, with each series' failure and warnings and the `shared` warnings."""
    for i in np.flatnonzero(lacks_id(panel.ids)):
        outcomes[i] = Outcome(failure=_NO_ID)
    blank = _verbs.Path(np.full((len(names), 1), np.nan), np.zeros(1, dtype=np.int64), None)
    paths = [outcome.value or blank for outcome in outcomes]
    dtype = None if panel.series.time is None else panel.series.time.dtype
    result = long_frame(panel.ids, paths, columns, panel.clock.code, dtype, names)
    if dates_type is not None:
        result[columns.time_name] = _loose_time.convert(result[columns.time_name], dates_type)
    warned = [" ".join(shared + [text for _, text in o.caught or ()]) or None for o in outcomes]
    rows = np.repeat(np.arange(len(paths)), [len(path.ticks) for path in paths])
    for name, notes in zip(_NOTES, ([o.failure for o in outcomes], warned), strict=True):
        result[name] = pd.array(notes, dtype="string").take(rows)
    if result[columns.time_name].dtype.kind == "i":
        times = result[columns.time_name].astype("Int64")
        result[columns.time_name] = times.mask(result["failure"].notna())
    return result


def _fit_and_forecast(blanks: Blanks, piece: Piece, steps: int, request: Request) -> _verbs.Path:
    X, y = piece.X, piece.y
    if X is None:
        return _verbs.forecast(_verbs.fit(blanks, piece), Piece(None, None), steps, request)
    if len(y) <= steps or not pd.isna(np.asarray(y)[-steps:]).all():
        raise ValueError(
            f"The columns {X.columns.tolist()} are regressors, so the series must end with "
            f"{steps} rows that hold their future values and no target. Append those rows, or "
            "drop the columns."
        )
    past = Piece(X.iloc[:-steps], y.iloc[:-steps] if isinstance(y, pd.Series) else y[:-steps])
    return _verbs.forecast(_verbs.fit(blanks, past), Piece(X.iloc[-steps:], None), steps, request)
