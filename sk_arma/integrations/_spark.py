"""Forecast every series of a Spark frame."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from .._time import id_names, nixtla_names
from .._utils import import_extra, record_warnings
from ..panel import forecast_partition
from ._spark_time import DATED, SparkTime, find_spark_time

_NOTES = ["failure", "warning"]


def forecast_spark(
    frame: Any,
    estimator: Any,
    steps: int,
    *,
    id_col: str | list[str] | None = None,
    time_col: str | None = None,
    target_col: str | None = None,
    feature_cols: Sequence[str] | None = None,
    level: float | Sequence[float] = 0.95,
    quantiles: float | Sequence[float] | None = None,
    parameter_uncertainty: bool = True,
) -> Any:
    """Fit each series of a Spark frame on the workers, and return a Spark frame of forecasts.

    The forecasts are those of `PanelForecaster`, and no model is kept. The arguments are checked
    at once, and the fits run when the result is used. If time is text or numbers, one job runs at
    once to collect its distinct values, so that every series is read in the same way.

    Parameters
    ----------
    frame : pyspark.sql.DataFrame
        A row for each series and time, in any order. If there are regressors, each series ends
        with `steps` rows that hold their future values and a null target.
    estimator : forecaster, or a pipeline or search that ends in one
        It is cloned for each series.
    steps : int
        How far to forecast.
    id_col : str or list of str, optional
        By default ``"series"``, or else ``"unique_id"`` with ``"ds"`` and ``"y"``.
    time_col : str, optional
        By default ``"time"``, or else the one column of dates or timestamps. Timestamps follow
        the clock of ``spark.sql.session.timeZone``.
    target_col : str, optional
        By default the one column that is left.
    feature_cols : list of str, optional
        The regressors. By default they are all the other columns.
    level, quantiles, parameter_uncertainty : optional
        As in `forecast_partition`.

    Returns
    -------
    pyspark.sql.DataFrame
        The columns of `forecast_partition`. A series that failed has one row, with its id and the
        reason in ``failure``. Ids, dates and timestamps keep their types. Numbers that tell time
        come back as ``bigint``, and text as ``timestamp_ntz``, or ``timestamp`` if it has offsets.

    Examples
    --------
    >>> from sk_arma import ARIMA
    >>> from sk_arma.integrations import forecast_spark
    >>> rows = [("a", 202410, 3.0), ("a", 202412, 4.0), ("a", 202411, 5.0), ("a", 202409, 1.0)]
    >>> frame = spark.createDataFrame(rows, ["series", "time", "sales"])
    >>> forecast_spark(frame, ARIMA((0, 1, 0)), 1).select("series", "time", "mean").collect()
    [Row(series='a', time=202501, mean=4.0)]
    """
    sql = import_extra("pyspark.sql", "spark")
    import_extra("pyarrow", "spark")
    if not isinstance(frame, sql.DataFrame):
        raise TypeError(
            f"frame must be a pyspark.sql.DataFrame; got a {type(frame).__name__} from "
            f"{type(frame).__module__}. Convert it, or use PanelForecaster."
        )
    id_col, time_col, target_col = nixtla_names(frame.columns, id_col, time_col, target_col)
    ids = id_names("series" if id_col is None else id_col)
    time_name = _find_time(frame, ids) if time_col is None else time_col
    forecast = functools.partial(
        forecast_partition,
        estimator=estimator,
        steps=steps,
        id_col=ids,
        time_col=time_name,
        target_col=target_col,
        feature_cols=feature_cols,
        level=level,
        quantiles=quantiles,
        parameter_uncertainty=parameter_uncertainty,
    )
    # No rows are needed to check the arguments, and to learn the result's columns.
    names = forecast(pd.DataFrame(columns=frame.columns, dtype=float)).columns.tolist()
    if feature_cols is not None and target_col is not None:
        features = [feature_cols] if isinstance(feature_cols, str) else feature_cols
        frame = _select(frame, [*ids, time_name, target_col, *features])
    time = find_spark_time(_select(frame, [time_name]))
    result = _apply(frame, forecast, ids, time, names)
    names[len(ids)] = "time" if time_col is None else time_col
    return result.toDF(*names)


def _find_time(frame: Any, ids: list[Any]) -> str:
    if "time" in frame.columns:
        return "time"
    dated = [f.name for f in frame.schema if f.dataType.typeName() in DATED and f.name not in ids]
    if len(dated) != 1:
        raise ValueError(
            f"Spark's rows have no order, so one column must tell the time, but {len(dated)} hold "
            f"dates. Choose time_col from {frame.columns[:20]}."
        )
    return dated[0]


def _numbered(count: int) -> list[str]:
    """Return names for columns. Spark would parse dots in their own, and ignore their case."""
    return [f"c{i}" for i in range(count)]


def _select(frame: Any, names: list[Any]) -> Any:
    numbers = _numbered(len(frame.columns))
    chosen = [numbers[frame.columns.index(name)] for name in names]
    return frame.toDF(*numbers).select(*chosen).toDF(*names)


def _apply(
    frame: Any, forecast: Callable[..., Any], ids: list[Any], time: SparkTime, names: list[str]
) -> Any:
    """Return the forecasts of every group, with the columns `names` in order but numbered."""
    from pyspark.sql import functions, types

    given = frame.columns
    kinds = {field.name: field.dataType for field in frame.schema}
    # In pandas the two instants of a repeated hour would be one id.
    stamped = [name for name in ids if isinstance(kinds[name], types.TimestampType)]

    sent = []
    for name, number in zip(given, _numbered(len(given)), strict=True):
        column = functions.col(number)
        if name in stamped:
            column = functions.unix_micros(column)
        elif name not in ids and isinstance(kinds[name], types.DecimalType):
            column = column.cast("double")
        sent.append((time.send(column) if name == time.name else column).alias(number))
    rows = frame.toDF(*_numbered(len(given))).select(*sent)

    keys = [rows.schema[given.index(name)] for name in ids]
    wire = [key.dataType for key in keys] + [types.DataType.fromDDL(time.wire_type)]
    wire += [types.StringType() if n in _NOTES else types.DoubleType() for n in names[len(wire) :]]
    schema = types.StructType(list(map(types.StructField, _numbered(len(names)), wire)))

    def forecast_group(group: pd.DataFrame) -> pd.DataFrame:
        result = _forecast_series(group.set_axis(given, axis=1), forecast, ids, time, names)
        return result.set_axis(_numbered(len(names)), axis=1)

    result = rows.groupBy(*(key.name for key in keys)).applyInPandas(forecast_group, schema)
    for name, number in zip(names, result.columns, strict=True):
        if name in stamped:
            result = result.withColumn(number, functions.timestamp_micros(number))
        elif name == time.name:
            result = result.withColumn(number, time.receive(functions.col(number)))
    return result


def _forecast_series(
    rows: pd.DataFrame,
    forecast: Callable[..., Any],
    ids: list[Any],
    time: SparkTime,
    names: list[str],
) -> pd.DataFrame:
    """Return the result for one series. This runs on a worker."""
    try:
        with record_warnings() as caught:
            rows[time.name] = time.read(rows[time.name])
    except ValueError as error:
        failed = pd.DataFrame([[None] * len(names)], columns=names)
        failed[ids] = rows[ids].iloc[:1].reset_index(drop=True)
        return failed.assign(failure=f"ValueError: {error}")
    result = forecast(rows)
    result[time.name] = time.write(result[time.name])
    if caught:
        of_reading = " ".join(text for _, text in caught)
        result["warning"] = (result["warning"].fillna("") + " " + of_reading).str.strip()
    return result
