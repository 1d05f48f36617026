"""The ids that tell the series of a long frame apart: one field, or a list of several."""

from collections.abc import Collection, Hashable
from typing import Any

import numpy as np
import pandas as pd

from .._utils import BoolArray, IntArray
from ._fields import has_field, take_field


def id_names(id_col: Any) -> list[Hashable]:
    """Return the names in `id_col`. A tuple is one name, as it is to pandas."""
    names = list(id_col) if isinstance(id_col, list | pd.Index | np.ndarray) else [id_col]
    are_names = all(isinstance(name, Hashable) for name in names)
    if not (names and are_names and len(set(names)) == len(names)):
        raise ValueError(
            f"id_col must name one column, or be a list of different ones; got {id_col!r}."
        )
    return names


def nixtla_names(
    fields: Collection[Hashable], id_col: Any, time_col: Any, target_col: Any
) -> tuple[Any, Any, Any]:
    """Fill in the names ``unique_id``, ``ds`` and ``y``, if a frame has no other id than that."""
    if id_col is not None or "unique_id" not in fields or "series" in fields:
        return id_col, time_col, target_col
    return (
        "unique_id",
        "ds" if time_col is None and "ds" in fields else time_col,
        "y" if target_col is None and "y" in fields else target_col,
    )


def take_ids(frame: pd.DataFrame, names: list[Hashable]) -> tuple[pd.DataFrame, pd.Index]:
    """Return the frame without its ids, and each row's id. Several fields give a MultiIndex."""
    fields = []
    for name in names:
        if not has_field(frame, name) or frame.columns.tolist().count(name) > 1:
            raise ValueError(
                f"id_col must name one column or index level, or a list of them, but {name!r} is "
                f"none. Choose from {frame.columns[:20].tolist()}."
            )
        frame, field = take_field(frame, name)
        fields.append(field)
    return frame, fields[0] if len(fields) == 1 else pd.MultiIndex.from_arrays(fields, names=names)


def lacks_id(keys: pd.Index) -> BoolArray:
    """Tell which rows miss their id, or any part of it."""
    if isinstance(keys, pd.MultiIndex):
        return np.any([codes < 0 for codes in keys.codes], axis=0)
    return np.asarray(keys.isna())


def number_series(keys: pd.Index) -> tuple[IntArray, pd.Index]:
    """Return the number of each row's series, and the ids in order of first appearance."""
    if not isinstance(keys, pd.MultiIndex):
        return keys.factorize(use_na_sentinel=False)
    # pandas would make a tuple for each row.
    numbers = np.zeros(len(keys), dtype=np.int64)
    for codes, level in zip(keys.codes, keys.levels, strict=True):
        numbers = pd.factorize(numbers * (len(level) + 1) + codes + 1)[0]
    return numbers, keys[np.unique(numbers, return_index=True)[1]]


def id_columns(ids: pd.Index, names: list[Hashable]) -> dict[Hashable, pd.Index]:
    """Undo `take_ids`: return the column of each name."""
    return {name: ids.get_level_values(i) for i, name in enumerate(names)}


def count_within(series: IntArray) -> IntArray:
    """Number the rows of each series from 0."""
    return pd.Series(series).groupby(series).cumcount().to_numpy()
