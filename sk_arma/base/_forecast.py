"""The result of `forecast`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._utils import FloatArray, Saved

_COLUMNS = ("mean", "std", "lower", "upper")


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Saved):
    """Point forecasts with their standard errors and intervals.

    Attributes
    ----------
    mean, std, lower, upper : ndarray of shape (steps,) or (steps, n_series)
        The intervals take the parameters as known. On a Box-Cox scale the quantiles are mapped
        back, so `mean` holds the medians and `std` half the central 68% interval.
    index : pandas.Index
        The dates, or without them the positions that follow the training rows.
    level : float
        The probability that each interval covers.
    covariance : ndarray of shape (steps, n_series, n_series) or None
        The covariance of each step's errors, from a multivariate forecaster.
    columns : tuple or None
        The names of several series.
    """

    mean: FloatArray
    std: FloatArray
    lower: FloatArray
    upper: FloatArray
    index: pd.Index
    level: float
    covariance: FloatArray | None = None
    columns: tuple[Any, ...] | None = None

    def to_frame(self) -> pd.DataFrame:
        """Return the columns ``mean``, ``std``, ``lower`` and ``upper``, by date.

        With several series each has one column a series, so ``frame["mean"]`` is a frame.
        """
        parts = {name: getattr(self, name) for name in _COLUMNS}
        if self.mean.ndim == 1:
            return pd.DataFrame(parts, index=self.index)
        columns = None if self.columns is None else pd.Index(self.columns, tupleize_cols=False)
        frames = {name: pd.DataFrame(part, self.index, columns) for name, part in parts.items()}
        return pd.concat(frames, axis=1)

    def __len__(self) -> int:
        return len(self.mean)

    def __repr__(self) -> str:
        return f"Forecast with {100 * self.level:g}% intervals\n{self.to_frame()}"

    def _repr_html_(self) -> str:
        return self.to_frame()._repr_html_()
