"""Find which value of `y` belongs to each row of a long frame."""

from collections.abc import Hashable

import pandas as pd

from .._time import Clock, Time, has_field, id_columns, take_ids, take_time
from .._utils import Data, IntArray


def pair_rows(
    y: Data,
    labels: pd.Index,
    keys: pd.Index,
    time: Time | None,
    id_names: list[Hashable],
    time_name: Hashable,
    clock: Clock,
) -> IntArray | slice:
    """Return the rows of `y` for those of X, which has these index `labels`, ids and times.

    The ids and dates in the index of `y` decide, or else its labels if they are those of X.
    Unrelated labels say nothing, so those rows are paired as they stand.
    """
    if not isinstance(y, pd.Series | pd.DataFrame) or y.index.equals(labels):
        return slice(None)
    own, pairs = pd.DataFrame(index=y.index), []
    for name, of_x in id_columns(keys, id_names).items():
        if has_field(own, name):
            own, of_y = take_ids(own, [name])
            pairs.append((of_x, of_y))
    own_time = take_time(own, time_name, clock)[1]
    if time is not None and own_time is not None:
        pairs.append((time, own_time))
    if not (pairs or (y.index.isin(labels).all() and labels.isin(y.index).all())):
        return slice(None)
    wanted, given = (
        map(pd.MultiIndex.from_arrays, zip(*pairs, strict=True)) if pairs else (labels, y.index)
    )
    if wanted.equals(given):
        return slice(None)
    if wanted.is_unique and given.is_unique and (rows := given.get_indexer(wanted)).min() >= 0:
        return rows
    row = next((i for i, (a, b) in enumerate(zip(wanted, given, strict=True)) if a != b), 0)
    raise ValueError(
        f"The {'ids or dates' if pairs else 'labels'} of X and y disagree, first at position "
        f"{row}: {wanted[row]!r} and {given[row]!r}, and do not pair their rows one to one. Align "
        "them, or drop the index of y."
    )
