"""Up to format 4 a panel held plain Pipelines, and beside them the rows given to `update`."""

import sys
from typing import Any

import numpy as np
import pandas as pd
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

from ..exceptions import ARMAWarning
from ._checks import warn

State = dict[str, Any]


def panels_from_4(state: State, classes: set[str]) -> State:
    """Turn each fitted Pipeline of a panel into a ForecastPipeline, which keeps those rows."""
    if "PanelForecaster" in classes and "_models" in state:
        since, models = state.pop("_since"), state["_models"]
        state["_models"] = {key: _converted(models[key], since.get(key)) for key in models}
    return state


def _converted(model: Any, since: State | None) -> Any:
    if hasattr(model, "best_estimator_"):
        model.best_estimator_ = _converted(model.best_estimator_, since)
    if not isinstance(model, Pipeline):
        return model
    transformers, last = _split(model)
    if not transformers:
        return last[1]
    # As one step, the transformers hand one another just what they did when they were fitted.
    first = make_pipeline(*transformers)
    if hasattr(first, "feature_names_in_"):
        names = tuple(first.feature_names_in_)
    elif hasattr(first, "n_features_in_"):
        names = tuple(range(first.n_features_in_))
        if names:  # they were fitted to an array
            first = make_pipeline(FunctionTransformer(np.asarray), *transformers)
    elif since is not None:
        names = tuple(_labels(since["columns"]))
    else:
        warn(
            f"This panel was saved by an earlier release, and its {type(first[0]).__name__} does "
            "not say which columns it takes. It can forecast the next rows of X. For anything "
            "else, fit it again.",
            ARMAWarning,
        )
        return model
    return _forecast_pipeline([("transformers", first), last], names, since)


def _forecast_pipeline(steps: list[Any], names: tuple[Any, ...], since: State | None) -> Any:
    """Open the ForecastPipeline that format 4 would have saved. It labels undated rows too."""
    fitted = getattr(steps[-1][1], "best_estimator_", steps[-1][1])._fitted
    if since is not None:
        index = _labels(since["index"])
        if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
            index = fitted.index(fitted.length - len(index), len(index)).rename("step")
        since = since | {"index": index, "columns": list(names)}
    columns = {
        "__record__": "pipeline_columns",
        "names": names,
        "date_column": None,
        "time_name": None,
        "spelling": getattr(fitted.layout.axis, "spelling", None),
    }
    attributes = {"steps": steps, "_columns": columns, "_since": since}
    pipeline = object.__new__(sys.modules["sk_arma"].ForecastPipeline)
    pipeline.__setstate__({"format_version": 4, "attributes": attributes})
    return pipeline


def _split(pipeline: Pipeline) -> tuple[list[Any], tuple[str, Any]]:
    """Return the transformers, with those of any Pipeline at the end, and the last named step."""
    *ahead, (name, last) = pipeline.steps
    transformers = [step for _, step in ahead if step not in (None, "passthrough")]
    inner = getattr(last, "best_estimator_", last)
    if not isinstance(inner, Pipeline):
        return transformers, (name, last)
    more, end = _split(inner)
    return transformers + more, end


def _labels(index: State) -> pd.Index:
    data = index["data"]
    return pd.RangeIndex(*data) if index["__record__"] == "range" else pd.Index(data)
