"""The result of `forecast`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._utils import FloatArray, Saved, as_percent


def column_names(level: float | tuple[float, ...]) -> tuple[str, ...]:
    """Return the names of a forecast's columns, in every table that holds one."""
    if not isinstance(level, tuple):
        return ("mean", "std", "lower", "upper")
    ends = (f"{end}_{as_percent(one)}" for one in level for end in ("lower", "upper"))
    return ("mean", "std", *ends)


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Saved):
    """Point forecasts with their standard errors and intervals.

    Attributes
    ----------
    mean, std, lower, upper : ndarray of shape (steps,) or (steps, n_series)
        On a Box-Cox scale the quantiles are mapped
        back, so `mean` holds the medians and `std` half the central 68% interval. Given a
        list of levels, `lower` and `upper` have a further, last axis with an entry for each.
    index : pandas.Index
        The dates, or without them the positions that follow the training rows.
    level : float or tuple of float
        The probability that each interval covers, in the order given.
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
    level: float | tuple[float, ...]
    covariance: FloatArray | None = None
    columns: tuple[Any, ...] | None = None

    def to_frame(self) -> pd.DataFrame:
        """Return the columns ``mean``, ``std``, ``lower`` and ``upper``, by date.

        A list of levels gives a pair for each, named by its percentage: ``lower_80``,
        ``upper_80``, ``lower_97.5`` and so on.

        With several series each has one column a series, so ``frame["mean"]`` is a frame.
        """
        parts = dict(zip(column_names(self.level), self._column_values(), strict=True))
        if self.mean.ndim == 1:
            return pd.DataFrame(parts, index=self.index)
        columns = None if self.columns is None else pd.Index(self.columns, tupleize_cols=False)
        frames = {name: pd.DataFrame(part, self.index, columns) for name, part in parts.items()}
        return pd.concat(frames, axis=1)

    def _column_values(self) -> list[FloatArray]:
        """Return an array shaped like `mean` for each of `column_names`."""
        if not isinstance(self.level, tuple):
            return [self.mean, self.std, self.lower, self.upper]
        ends = (end[..., k] for k in range(len(self.level)) for end in (self.lower, self.upper))
        return [self.mean, self.std, *ends]

    def __len__(self) -> int:
        return len(self.mean)

    def __repr__(self) -> str:
        levels = self.level if isinstance(self.level, tuple) else (self.level,)
        percentages = ", ".join(f"{100 * level:g}%" for level in levels)
        return f"Forecast with {percentages} intervals\n{self.to_frame()}"

    def _repr_html_(self) -> str:
        return self.to_frame()._repr_html_()
