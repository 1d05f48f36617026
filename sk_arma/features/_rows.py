"""Read collections of series that have one sample a row and time along the last axis."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._time import is_polars, on_steps, read_labels, read_table
from .._utils import MAX_MAGNITUDE, Data, FloatArray, to_float
from ._columns import as_table


class Samples(NamedTuple):
    """Every channel of every sample, sample by sample."""

    series: FloatArray | list[FloatArray]
    channels: int | None  # None if a sample is one flat series


def read_samples(X: Data) -> Samples:
    """Read a 2-D or 3-D array, a list of flat or 2-D arrays, or a frame whose cells are series."""
    in_polars = is_polars(X) and hasattr(X, "to_numpy")
    names = X.columns if isinstance(X, pd.DataFrame) or hasattr(X, "get_columns") else None
    if in_polars and hasattr(X, "get_columns") and any(dtype.is_nested() for dtype in X.dtypes):
        return _read_cells([column.to_numpy() for column in X.get_columns()])
    if isinstance(X, pd.DataFrame) and X.size and _is_series(X.iat[0, 0]):
        return _read_cells([column.to_numpy() for _, column in X.items()])
    if in_polars or isinstance(X, pd.Series):
        X = X.to_numpy()
    is_list = isinstance(X, list | tuple) or (isinstance(X, np.ndarray) and X.ndim == 1)
    if is_list and any(map(_is_series, X)):
        return _read_ragged(X)
    array = X if _is_ready(X) else to_float(X, "X", allow_nan=True)
    if names is not None:
        dates = read_labels(names if isinstance(names, pd.Index) else pd.Index(names), "X's header")
        if dates.time is not None:
            array = on_steps(array.T, dates).T.copy()
    if array.ndim == 3 and array.size:
        return Samples(array.reshape(-1, array.shape[2]), array.shape[1])
    if array.ndim != 2:
        raise ValueError(
            "X must have the shape (samples, time) or (samples, channels, time), or be a list of "
            f"series, and must not be empty; got shape {array.shape}. Reshape your data with "
            "X.reshape(1, -1) if it is one series."
        )
    return Samples(array if array.size else as_table(array, False), None)


def _is_ready(X: Data) -> bool:
    """Tell whether an array can be used without a copy, which would add a fifth to the time."""
    if not (type(X) is np.ndarray and X.dtype == np.float64 and X.flags.c_contiguous and X.size):
        return False
    return bool(X.min() >= -MAX_MAGNITUDE and X.max() <= MAX_MAGNITUDE)


def _is_series(cell: Data) -> bool:
    return isinstance(cell, list | tuple) or bool(getattr(cell, "shape", ()))


def _read_ragged(samples: Data) -> Samples:
    arrays = [_read_one(sample, f"Sample {i} of X") for i, sample in enumerate(samples)]
    shape = arrays[0].shape[:-1]
    for i, array in enumerate(arrays):
        if array.ndim > 2 or array.shape[:-1] != shape or 0 in shape:
            raise ValueError(
                f"Sample {i} of X has shape {array.shape}. Make every sample flat, or every "
                "sample (channels, time) with the same channels."
            )
    if not shape:
        return Samples(arrays, None)
    return Samples([channel for array in arrays for channel in array], shape[0])


def _read_cells(columns: list[np.ndarray]) -> Samples:
    rows = enumerate(zip(*columns, strict=True))
    series = [_read_one(cell, f"Sample {i} of X") for i, row in rows for cell in row]
    if not series or any(cell.ndim != 1 for cell in series):
        raise ValueError("X must have at least one row, and a flat series in each cell.")
    return Samples(series, len(columns))


def _read_one(sample: Data, name: str) -> FloatArray:
    """A missing cell is a series with no values. A frame has a channel in each column."""
    values, dates, labels, _ = read_table([] if sample is None else sample, name)
    array = np.atleast_1d(to_float(values, name, allow_nan=True))
    try:
        array = on_steps(array, dates)
    except ValueError as error:
        error.add_note(f"This was in {name[0].lower()}{name[1:]}.")
        raise
    if array.ndim == 2 and labels is not None:
        return array[:, 0] if array.shape[1] == 1 else array.T.copy()
    return array
