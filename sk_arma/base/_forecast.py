"""What is asked of `forecast`, and its result."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import pandas as pd

from .._utils import FloatArray, Saved, as_percent, check_flag, check_labelled, check_levels

Levels = float | tuple[float, ...]


class Request(NamedTuple):
    """The checked keywords of `forecast`, wherever it is called from."""

    level: Levels = 0.95
    quantiles: tuple[float, ...] = ()
    parameter_uncertainty: bool = True

    @classmethod
    def checked(cls, level: Any, quantiles: Any, parameter_uncertainty: Any) -> "Request":
        return cls(
            check_levels(level),
            () if quantiles is None else check_labelled(quantiles, "quantiles"),
            check_flag(parameter_uncertainty, "parameter_uncertainty"),
        )

    @property
    def keywords(self) -> dict[str, Any]:
        """Those that differ from the defaults, which a user's own `forecast` may not take."""
        changed = {k: v for k, v in self._asdict().items() if v != self._field_defaults[k]}
        return {"level": self.level} | changed

    @property
    def column_names(self) -> tuple[str, ...]:
        """The names of a forecast's columns, in every table that holds one."""
        ends: tuple[str, ...] = ("lower", "upper")
        if isinstance(self.level, tuple):
            ends = tuple(f"{end}_{as_percent(one)}" for one in self.level for end in ends)
        return ("mean", "std", *ends, "median", *(f"q_{as_percent(p)}" for p in self.quantiles))


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Saved):
    """Point forecasts with their standard errors and intervals.

    Attributes
    ----------
    mean : ndarray of shape (steps,) or (steps, n_series)
        The expected values, which can be added up over steps and series.
    median : ndarray
        The values that are as likely to be too high as too low. They have the least absolute
        error, and lie below the means on a logarithmic scale.
    std, lower, upper : ndarray
        On a Box-Cox scale, `std` is half the central 68% interval. Given a list of levels,
        `lower` and `upper` have a further, last axis with an entry for each.
    quantiles : ndarray or None
        Shaped like `mean`, with a last axis for the `probabilities`, if any were asked for.
    probabilities : tuple of float
        Those of the `quantiles`, in the order given.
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
    level: Levels
    covariance: FloatArray | None = None
    columns: tuple[Any, ...] | None = None
    _: KW_ONLY
    median: FloatArray = None  # type: ignore[assignment]
    quantiles: FloatArray | None = None
    probabilities: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.median is None:  # as of a symmetric distribution
            object.__setattr__(self, "median", self.mean)

    def to_frame(self) -> pd.DataFrame:
        """Return the columns ``mean``, ``std``, ``lower``, ``upper`` and ``median``, by date.

        A list of levels gives a pair for each, named by its percentage: ``lower_80``,
        ``upper_80``, ``lower_97.5`` and so on. Any quantiles come last, as ``q_10`` and the like.

        With several series each has one column a series, so ``frame["mean"]`` is a frame.
        """
        names = Request(self.level, self.probabilities).column_names
        parts = dict(zip(names, self._column_values(), strict=True))
        if self.mean.ndim == 1:
            return pd.DataFrame(parts, index=self.index)
        columns = None if self.columns is None else pd.Index(self.columns, tupleize_cols=False)
        frames = {name: pd.DataFrame(part, self.index, columns) for name, part in parts.items()}
        return pd.concat(frames, axis=1)

    def _column_values(self) -> list[FloatArray]:
        """Return an array shaped like `mean` for each of the columns."""
        ends = [self.lower, self.upper]
        if isinstance(self.level, tuple):
            ends = [end[..., k] for k in range(len(self.level)) for end in ends]
        values = [self.mean, self.std, *ends, self.median]
        if self.quantiles is not None:
            values += [self.quantiles[..., k] for k in range(len(self.probabilities))]
        return values

    def __len__(self) -> int:
        return len(self.mean)

    def __repr__(self) -> str:
        levels = self.level if isinstance(self.level, tuple) else (self.level,)
        percentages = ", ".join(f"{100 * level:g}%" for level in levels)
        return f"Forecast with {percentages} intervals\n{self.to_frame()}"

    def _repr_html_(self) -> str:
        return self.to_frame()._repr_html_()
