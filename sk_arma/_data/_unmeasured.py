"""Regressors whose effect the training rows cannot show, and later rows that would need it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._utils import BoolArray, FloatArray
from ._folds import is_in_fold
from ._inputs import Rows, Training
from ._regression import regress

_ROUNDING = 1e-5  # of the size of a relation's terms, which may have been stored as float32


class Unmeasured(NamedTuple):
    """The columns that are set `aside`, as combinations of a constant and the other columns."""

    aside: BoolArray
    centre: FloatArray  # of every column
    weights: FloatArray  # (other columns, columns set aside)

    @classmethod
    def of(cls, data: Training) -> "Unmeasured | None":
        X = data.X[~np.isnan(data.y).reshape(len(data.y), -1).all(axis=1)]
        if len(X) <= X.shape[1] + 1:
            return None
        plain = replace(data, y=np.zeros(len(X)), X=X, owned=())
        aside = ~regress(plain, quiet=True).used[plain.terms.of_regressors]
        if not aside.any():
            return None
        centre = X.mean(axis=0)
        others = (X - centre)[:, ~aside]
        size = np.abs(others).max(axis=0)
        weights = np.linalg.lstsq(others / size, (X - centre)[:, aside])[0]
        return cls(aside, centre, weights / size[:, None])

    def refuse_departures(self, rows: Rows) -> None:
        """Refuse rows whose forecast depends on the effect of such a column."""
        centred, sizes = rows.X - self.centre, np.abs(rows.X) + np.abs(self.centre)
        misses = centred[:, self.aside] - centred[:, ~self.aside] @ self.weights
        limits = sizes[:, self.aside] + sizes[:, ~self.aside] @ np.abs(self.weights)
        departures = np.argwhere(np.abs(misses) > _ROUNDING * limits)
        if len(departures) and not is_in_fold():
            row, column = departures[0, 0], int(np.flatnonzero(self.aside)[departures[0, 1]])
            raise ValueError(
                f"The effect of the column {rows.x_names[column] if rows.x_names else column!r} "
                "of X is unknown: in the training rows it was constant, or the other columns "
                f"determined it, but in row {row} that is not so. Drop the column to forecast "
                "without it, or fit on rows in which it varies by itself."
            )
