"""Cross-validation of a long frame, by date."""

from collections.abc import Hashable, Iterator

import numpy as np
import pandas as pd
from sklearn.model_selection import BaseCrossValidator

from .._time import Clock, has_field, is_polars, read_table, take_time, to_pandas
from .._utils import Data, IntArray, check_int, exported


@exported("sk_arma.model_selection")
class PanelTimeSeriesSplit(BaseCrossValidator):
    """Split the rows of many series by date, so that every fold tests on what follows its training.

    It is scikit-learn's ``TimeSeriesSplit`` on the distinct dates of the frame. All the rows of a
    date fall on one side, whatever their series and their order.

    Parameters
    ----------
    n_splits : int, default=5
    time_col : hashable, optional
        The column or index level that holds dates or integers. By default the one named "time" or
        "ds", the dated index or the one column of dates.
    test_size : int, optional
        The number of dates in each test fold. By default ``n_dates // (n_splits + 1)``.
    gap : int, default=0
        The number of dates left out between each training fold and its test fold.

    Examples
    --------
    >>> import pandas as pd
    >>> from sk_arma.model_selection import PanelTimeSeriesSplit
    >>> days = ["2024-01-01", "2024-01-02", "2024-01-03"]
    >>> frame = pd.DataFrame({"shop": list("aaabbb"), "day": days * 2})
    >>> for train, test in PanelTimeSeriesSplit(2).split(frame):
    ...     print(train, test)
    [0 3] [1 4]
    [0 3 1 4] [2 5]
    """

    def __init__(
        self,
        n_splits: int = 5,
        time_col: Hashable = None,
        test_size: int | None = None,
        gap: int = 0,
    ) -> None:
        self.n_splits = n_splits
        self.time_col = time_col
        self.test_size = test_size
        self.gap = gap

    def split(
        self, X: Data, y: Data = None, groups: Data = None
    ) -> Iterator[tuple[IntArray, IntArray]]:
        """Yield the positions of each fold's training rows and test rows, oldest first.

        Parameters
        ----------
        X : frame
            A row without a date is in no fold.
        y, groups : ignored

        Yields
        ------
        train, test : ndarray of int
        """
        n_splits, gap = self.get_n_splits(), check_int(self.gap, "gap")
        time = self._read_time(X)
        dated = np.flatnonzero(time.notna())
        rows = dated[time.asi8[dated].argsort(kind="stable")]
        # Where each distinct date starts among the sorted rows, and where the last one ends.
        bounds = np.append(np.unique(time.asi8[rows], return_index=True)[1], len(rows))
        n_dates = len(bounds) - 1
        if self.test_size is None:
            size = max(n_dates // (n_splits + 1), 1)
        else:
            size = check_int(self.test_size, "test_size", low=1)
        first = n_dates - n_splits * size
        if first - gap < 1:
            raise ValueError(
                f"X has {n_dates} dates, but {n_splits} test folds of {size} and a gap of {gap} "
                "leave none to train on. Lower n_splits, test_size or gap."
            )
        for start in range(first, n_dates, size):
            train, test = rows[: bounds[start - gap]], rows[bounds[start] : bounds[start + size]]
            yield train.copy(), test.copy()

    def get_n_splits(self, X: Data = None, y: Data = None, groups: Data = None) -> int:
        """Return the number of folds. The arguments are ignored."""
        return check_int(self.n_splits, "n_splits", low=1)

    def _read_time(self, X: Data) -> pd.Index:
        if not (isinstance(X, pd.DataFrame | pd.Series) or is_polars(X)):
            X = pd.DataFrame(index=read_table(X, "X").time)
        frame, name = to_pandas(X, "X"), self.time_col
        if name is None:
            name = "ds" if has_field(frame, "ds") and not has_field(frame, "time") else "time"
        elif not (isinstance(name, Hashable) and has_field(frame, name)):
            raise ValueError(
                f"time_col is {name!r}, but X has no such column. Choose from "
                f"{frame.columns[:20].tolist()}, or leave time_col at None."
            )
        time = take_time(frame, name, Clock())[1]
        if time is None:
            raise ValueError(
                "X has no dates to split by. Name its column of dates or integers in time_col, "
                "or use TimeSeriesSplit on rows that are in order of time."
            )
        return time
