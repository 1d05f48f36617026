"""What is done to one series. Results are plain arrays, which cross between processes cheaply."""

import copy
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline

from .._time import dates_alone, encode, is_dated, read_table
from .._utils import Data, FloatArray, IntArray, to_float
from ..base import BaseForecaster, Chain, Request, frozen_parts, is_frozen_forecaster, last_part
from ._pipelines import Since, remember, transform_after, transform_history
from ._sharing import Blanks
from ._tables import Piece

_SUMMARY = ("order", "seasonal_order", "sigma2", "loglik", "aic", "aicc", "bic")

Member: TypeAlias = tuple[Any, Since]  # a fitted estimator, and what its transformers missed


class Path(NamedTuple):
    """The forecast of one series."""

    values: FloatArray  # (columns, steps), in the order of `Request.column_names`
    ticks: IntArray  # the dates as pandas stores them, or else positions
    dtype: Any  # of the dates; None for positions

    def __reduce__(self) -> tuple[Any, ...]:
        """Bytes go to another process much more quickly than small arrays."""
        values, ticks = self.values.astype(np.float64), self.ticks.astype(np.int64)
        return _path_of, (values.tobytes(), values.shape, ticks.tobytes(), self.dtype)


def _path_of(values: bytes, shape: tuple[int, ...], ticks: bytes, dtype: Any) -> Path:
    return Path(np.frombuffer(values).reshape(shape), np.frombuffer(ticks, np.int64), dtype)


def check_template(estimator: Any) -> None:
    """Refuse an estimator that cannot be fitted anew to each series."""
    if any(map(is_frozen_forecaster, frozen_parts(estimator))):
        raise TypeError(
            "estimator holds a forecaster in a FrozenEstimator, which cannot be fitted, so every "
            "series would get the forecast of the one that it was trained on. Pass it unfrozen. "
            "To give all series the same coefficients, use ARIMA(fixed=...)."
        )
    last_step(estimator)
    if isinstance(last_part(estimator), Chain) and _has_transformers(estimator):
        raise TypeError(
            "estimator is a Pipeline that ends in a ForecastPipeline. Put all the transformers "
            "in the ForecastPipeline, which keeps their dates."
        )


def last_step(estimator: Any) -> BaseForecaster:
    """Return the forecaster that ends an estimator, fitted or not."""
    inner = estimator
    while not isinstance(inner, BaseForecaster):
        if isinstance(inner, Pipeline | Chain):
            inner = inner.steps[-1][1]
        elif hasattr(inner, "refit") and inner.refit:
            inner = getattr(inner, "best_estimator_", inner.estimator)
        else:
            raise TypeError(
                "estimator must be an sk_arma forecaster of one series, such as AutoARIMA(), or a "
                f"pipeline or a search with refit=True that ends in one; got {estimator!r}."
            )
    return inner


def fit(blanks: Blanks, piece: Piece) -> Any:
    template, X = blanks.template, piece.X
    if X is None and piece.calendars is not None and type(template).fit is BaseForecaster.fit:
        return blanks.new().fit(None, piece.table())  # a subclass's own fit gets a Series
    y = piece.y
    if X is None and not isinstance(template, BaseForecaster):
        X = dates_alone(y, "y")
    if last_step(template)._multivariate and np.ndim(y) == 2:
        raise ValueError("Each series of a panel must be flat. Fit a system by itself.")
    return blanks.new().fit(X, y)


def update(member: Member, piece: Piece) -> Member:
    """Return an updated copy, so that an interrupted panel is left as it was.

    The second copy drops the filter's running state, as the journey back from another process
    does, so that even rounding is the same on every backend.
    """
    estimator, since = copy.deepcopy(member[0]), member[1]
    X = piece.X
    if X is None and not isinstance(estimator, BaseForecaster):
        X = dates_alone(piece.y, "y", last_step(estimator)._fitted.layout.axis)
    forecaster, transformed = _reach((estimator, since), Piece(X, None))
    forecaster.update(transformed, piece.y)
    if _has_transformers(estimator):
        since = remember(since, X)
    return copy.deepcopy(estimator), since


def forecast(member: Member, piece: Piece, steps: int | None, request: Request) -> Path:
    forecaster, X = _reach(member, piece, steps)
    if type(forecaster).forecast is BaseForecaster.forecast:  # and not a subclass's own
        result = forecaster._forecast(steps, X, request, shared=True)
    else:
        result = forecaster.forecast(steps, X, **request.keywords)
    values, index = np.array(result._column_values()), result.index
    if is_dated(index):
        return Path(values, index.asi8, index.dtype)
    return Path(values, index.to_numpy(), None)


def predict(
    member: Member, piece: Piece, steps: int | None, return_std: bool, parameter_uncertainty: bool
) -> FloatArray:
    """Return a row of means, and one of standard errors if they are asked for."""
    forecaster, X = _reach(member, piece, steps)
    if type(forecaster).forecast is not BaseForecaster.forecast:  # a subclass's own, or a pipeline
        keywords = Request(parameter_uncertainty=parameter_uncertainty).keywords
        result = forecaster.forecast(steps, X, **keywords)
        return np.array([result.mean, result.std][: 1 + return_std])
    rows = steps if X is None else X
    return np.atleast_2d(
        forecaster.predict(rows, return_std, parameter_uncertainty=parameter_uncertainty)
    )


def predict_quantiles(
    member: Member, piece: Piece, steps: int | None, **options: Any
) -> FloatArray:
    """Return a row for each quantile, since a panel assembles its results along the last axis."""
    forecaster, X = _reach(member, piece, steps)
    return forecaster.predict_quantiles(steps if X is None else X, **options).T


def predict_one_step(member: Member, piece: Piece) -> FloatArray:
    forecaster, X = _reach(member, piece)
    return forecaster.predict_one_step(X, piece.y)


def score(member: Member, piece: Piece, scorer: Any) -> float:
    forecaster, X = _reach(member, piece)
    return forecaster.score(X, piece.y) if scorer is None else scorer(forecaster, X, piece.y)


def sample(
    seeded: tuple[Member, int], piece: Piece, steps: int | None, **options: Any
) -> FloatArray:
    member, seed = seeded
    forecaster, X = _reach(member, piece, steps)
    return forecaster.sample(steps, X, random_state=seed, **options)


def describe(member: Member, _: Piece, code: str | None) -> dict[str, Any]:
    """Return a row of the summary. `code` is how integers stand for time, if they do."""
    forecaster = last_step(member[0])
    facts = {name: getattr(forecaster, f"{name}_", None) for name in _SUMMARY}
    observed = int(np.count_nonzero(~np.isnan(forecaster._history.y)))
    row = {"n_observed": observed} | {k: v for k, v in facts.items() if v is not None}
    if hasattr(forecaster, "season_lengths_"):
        row["season_lengths"] = forecaster.season_lengths_
    if hasattr(forecaster, "outliers_"):
        events = forecaster.outliers_
        starts = pd.Index(events["start"])
        if code is not None and starts.dtype.kind not in "iu":
            starts = pd.Index(encode(starts, code))
        row["n_events"] = len(events)
        row["events"] = ", ".join(map("{} {}".format, events["kind"], starts.astype(str)))
    return row


def _reach(member: Member, piece: Piece, steps: int | None = None) -> tuple[Any, Data]:
    """Return what has the verbs, and the rows as a plain Pipeline turns them out, with dates."""
    (estimator, since), X = member, piece.X
    if isinstance(estimator, BaseForecaster):
        return estimator, X
    if isinstance(last_part(estimator), Chain):
        return last_part(estimator), X
    y = piece.y
    if X is None and steps is not None:
        fitted = last_step(estimator)._fitted
        X = pd.DataFrame(index=fitted.index(fitted.length, steps))
    elif X is None:
        X = dates_alone(y, "y", last_step(estimator)._fitted.layout.axis)
    if since is not None and y is not None and _is_undated_history(last_step(estimator), y):
        forecaster, transformed = transform_history(estimator, since, X)
    else:
        forecaster, transformed = transform_after(estimator, since, X)
    if isinstance(transformed, np.ndarray):
        time = read_table(X, "X", forecaster._fitted.layout.axis).time
        transformed = transformed if time is None else pd.DataFrame(transformed, index=time)
    return forecaster, transformed


def _has_transformers(estimator: Any) -> bool:
    """Tell whether a plain Pipeline stands ahead of what has the verbs."""
    if isinstance(estimator, Pipeline):
        return len(estimator) > 1 or _has_transformers(estimator[-1])
    if hasattr(estimator, "refit") and not isinstance(estimator, BaseForecaster):
        return _has_transformers(getattr(estimator, "best_estimator_", estimator.estimator))
    return False


def _is_undated_history(forecaster: BaseForecaster, y: Data) -> bool:
    """Tell whether the forecaster will take `y` for all that it has seen, and not for news."""
    history = forecaster._history
    if history.axis is not None or len(y) != len(history.y):
        return False
    values = to_float(read_table(y, "y", use_index=False).values, "y", allow_nan=True)
    return np.array_equal(values.ravel(), history.y.ravel(), equal_nan=True)
