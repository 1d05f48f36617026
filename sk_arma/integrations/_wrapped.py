"""Drive a forecaster, a Pipeline or a search by its public verbs.

`X` is always a frame, without columns if there are no regressors. It is indexed as `y` is: by
dates, or else by the positions 0, 1, 2, ..., named `STEP` so that they are believed.
"""

import copy
from collections.abc import Callable
from typing import Any, TypeAlias

import pandas as pd

from .._utils import FloatArray
from ..base import parts, unwrap
from ..panel import as_template, last_step

# Given a forecaster and rows to predict, it returns an array with a row for each.
Question: TypeAlias = Callable[[Any, pd.DataFrame], FloatArray]


def check_forecaster(estimator: Any) -> None:
    """Refuse anything but a forecaster of one series that can be fitted anew."""
    if last_step(as_template(estimator))._multivariate:
        raise TypeError(
            "estimator must be an sk_arma forecaster of one series, such as AutoARIMA(); "
            f"{estimator!r} models several together."
        )


def has_transformers(estimator: Any) -> bool:
    """Tell whether `X` may pass through other steps before it reaches the forecaster."""
    return any(hasattr(part, "steps") for part in parts(estimator))


def reach(fitted: Any, X: pd.DataFrame) -> tuple[Any, pd.DataFrame]:
    """Return the part of a fitted estimator that has the verbs, and `X` as it would get it."""
    forecaster, rows = unwrap(fitted, X if len(X) else None)
    if rows is None or rows is X:
        return forecaster, X
    # Most transformers return arrays, which have lost the dates.
    return forecaster, pd.DataFrame(rows).set_axis(X.index)


def catch_up(fitted: Any, X: pd.DataFrame, y: pd.Series) -> tuple[Any, pd.DataFrame]:
    """Return a forecaster that has also seen `y`, and the rows of `X` that follow it.

    `y` and `X` start where the training rows end, and `fitted` is left as it is. A plain
    Pipeline's transformers have no `update`, so they get all the rows since training at once.
    """
    forecaster, rows = reach(fitted, X)
    if len(y):
        forecaster = copy.deepcopy(forecaster).update(rows.iloc[: len(y)], y)
    return forecaster, rows.iloc[len(y) :]


def in_sample(fitted: Any, X: pd.DataFrame, y: pd.Series, n_fitted: int) -> pd.DataFrame:
    """Return the table `in_sample` for a series, whose first `n_fitted` rows were fitted."""
    forecaster = catch_up(fitted, X.iloc[n_fitted:], y.iloc[n_fitted:])[0]
    return forecaster.in_sample()


def ask_in_sample(
    fitted: Any, X: pd.DataFrame, y: pd.Series, n_fitted: int, steps: pd.Index, question: Question
) -> FloatArray:
    """Put a question about the one-step predictions at some `steps` of such a series."""
    forecaster = catch_up(fitted, X.iloc[n_fitted:], y.iloc[n_fitted:])[0]
    known = X.reindex(X.index.union(steps).rename(X.index.name))
    return question(forecaster, reach(fitted, known)[1].loc[steps].rename_axis(X.index.name))
