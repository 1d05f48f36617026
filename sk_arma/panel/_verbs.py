"""What is done to one series. Results are plain arrays, which cross between processes cheaply."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._time import Table, Time, dates_alone, encode, is_dated
from .._utils import Data, FloatArray, IntArray
from ..base import BaseForecaster, Request, unwrap
from ..pipeline import ForecastPipeline
from ._sharing import Blanks
from ._tables import Piece
from ._template import last_step

_SUMMARY = ("order", "seasonal_order", "sigma2", "loglik", "aic", "aicc", "bic")


class Path(NamedTuple):
    """The forecast of one series."""

    values: FloatArray  # (columns, steps), in the order of `Request.column_names`
    ticks: IntArray  # the dates as pandas stores them, or else positions
    dtype: Any  # of the dates; None for positions


def fit(blanks: Blanks, piece: Piece) -> Any:
    template, X = blanks.template, piece.X
    if X is None and piece.calendars is not None and _is_ours(template, "fit"):
        return blanks.new().fit(None, piece.table())
    y = piece.y
    if X is None and not isinstance(template, BaseForecaster):  # a search splits the rows of X
        X = dates_alone(y, "y")
    if last_step(template)._multivariate and np.ndim(y) == 2:
        raise ValueError("Each series of a panel must be flat. Fit a system by itself.")
    return blanks.new().fit(X, y)


def update(model: Any, piece: Piece) -> Any:
    """Return an updated copy, so that an interrupted panel is left as it was.

    The second copy drops the filter's running state, as the journey back from another process
    does, so that even rounding is the same on every backend.
    """
    model = _fork(model)
    forecaster, X = unwrap(model, piece.X)
    values = _values_for(forecaster, "update", piece)
    if isinstance(values, Table) and _are_next(last_step(forecaster), values.time):
        values = values.values  # placing the dates would take a third of the time
    forecaster.update(X, values)
    return _fork(model)


def _are_next(forecaster: BaseForecaster, time: Time) -> bool:
    fitted = forecaster._fitted
    following = fitted.index(fitted.length, len(time), shared=True)
    return following.dtype == time.dtype and following.asi8.tobytes() == time.asi8.tobytes()


def _fork(model: Any) -> Any:
    """Copy only what `update` changes: the record of the data, and whatever leads to it."""
    twin = object.__new__(type(model))
    vars(twin).update(own := vars(model))
    if "_record" in own:
        twin._record = type(model._record)(**model._record.saved_fields())
    for name in own.keys() & {"estimator_", "best_estimator_"}:
        setattr(twin, name, _fork(own[name]))
    if "steps" in own:
        *transformers, (name, last) = model.steps
        twin.steps = [*transformers, (name, _fork(last))]
    return twin


def _is_ours(model: Any, method: str) -> bool:
    """Tell whether a method takes a series whose dates are read already. A subclass's may not."""
    ours = getattr(BaseForecaster, method), getattr(ForecastPipeline, method)
    return getattr(type(model), method, None) in ours


def _values_for(model: Any, method: str, piece: Piece) -> Data:
    if piece.values is None:
        return None
    return piece.table() if piece.X is None and _is_ours(model, method) else piece.y


def call(model: Any, piece: Piece, method: str, steps: int | None = None, **options: Any) -> Any:
    """Call a method of the forecaster, with whichever of the steps, `X` and `y` there are."""
    forecaster, X = unwrap(model, piece.X)
    given = [
        part for part in (steps, X, _values_for(forecaster, method, piece)) if part is not None
    ]
    return getattr(forecaster, method)(*given, **options)


def forecast(model: Any, piece: Piece, steps: int | None, request: Request) -> Path:
    if getattr(type(model), "forecast", None) is BaseForecaster.forecast:  # not a subclass's own
        result = model._forecast(steps, piece.X, request, shared=True)
    else:
        result = call(model, piece, "forecast", steps, **request.keywords)
    values, index = np.array(result._column_values()), result.index
    if is_dated(index):
        return Path(values, index.asi8, index.dtype)
    return Path(values, index.to_numpy(), None)


def score(model: Any, piece: Piece, scorer: Any) -> float:
    return call(model, piece, "score") if scorer is None else scorer(model, piece.X, piece.y)


def sample(seeded: tuple[Any, int], piece: Piece, **options: Any) -> FloatArray:
    model, seed = seeded
    return call(model, piece, "sample", random_state=seed, **options)


def describe(model: Any, _: Piece, code: str | None) -> dict[str, Any]:
    """Return a row of the summary. `code` is how integers stand for time, if they do."""
    forecaster: Any = last_step(model)
    facts = {name: getattr(forecaster, f"{name}_", None) for name in _SUMMARY}
    observed = int(np.count_nonzero(~np.isnan(forecaster._history.y)))
    row = {"n_observed": observed} | {k: v for k, v in facts.items() if v is not None}
    if hasattr(forecaster, "season_lengths_"):
        row["season_lengths"] = forecaster.season_lengths_
    own = vars(forecaster)
    events = own.get("_events", getattr(own.get("estimator_"), "_events", None))
    if events is not None:  # even an empty table of them takes longer than a small fit
        named = _name_events(forecaster.outliers_, code) if any(events) else []
        row |= {"n_events": len(named), "events": ", ".join(named)}
    return row


def _name_events(events: pd.DataFrame, code: str | None) -> list[str]:
    starts = pd.Index(events["start"])
    if code is not None and starts.dtype.kind not in "iu":
        starts = pd.Index(encode(starts, code))
    return list(map("{} {}".format, events["kind"], starts.astype(str)))
