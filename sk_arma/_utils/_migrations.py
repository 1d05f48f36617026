"""Bring the state of an older pickle up to today's format, one version at a time.

A migration sees attributes as they were written, with each private object still a dictionary.
An estimator that another holds is migrated by itself, as it is opened.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._migrations_of_panels import panels_from_4
from ._migrations_of_rows import rows_from_4

State = dict[str, Any]

TAG = "__record__"  # the key under which a dictionary names the private class that it stands for


# The parameters that each class gained, at the values that do what it did before.
_NEW_IN_3: dict[str, State] = {
    "OrderSelector": {"season_length": 1},
    "PatternSelector": {"rule": "bic"},
    "GMatrixOrderSelector": {"filter": None},
    "VectorForecaster": {"d": 0},
    "VARMA": {"max_order": None},
    "KroneckerIndexSelector": {"d": 0},
}


def migrate(state: State, version: int, classes: set[str]) -> State:
    """Return attributes of that version in today's. `classes` names the owner and its bases."""
    for step in _STEPS[version - 1 :]:
        state = step(state, classes)
    return state


def _from_1(state: State, classes: set[str]) -> State:
    state = _rewrite(state, "linear model", _with_seasons_and_terms)
    if "ARIMA" in classes and "_record" in state:
        state["_objective"] = state["method"] if state["method"] in ("css", "uss") else "ml"
    # A saved model keeps its numbers, and so does its clone: it had no events and no floor.
    if classes & {"ARIMA", "AutoARIMA", "AveragedARIMA"}:
        state["outliers"] = None
    if "ARIMA" in classes and "_record" in state:
        state["_events"] = []
    if "AveragedARIMA" in classes:
        state["nonnegative"] = False
        if "_record" in state:
            state["_events"] = [[], []]
    if "PanelForecaster" in classes and "_models" in state:
        state |= {"_since": {}, "_spelling": None}
    if "FourierFeatures" in classes and "_waves" in state:
        state |= {"_fingerprints": [], "_spelling": None}
    return state


def _from_2(state: State, classes: set[str]) -> State:
    if "DirectForecaster" in classes and "_record" in state:
        state["_is_generalised"] = False
    for name, defaults in _NEW_IN_3.items():
        if name in classes:
            state |= defaults
    return state


def _from_3(state: State, classes: set[str]) -> State:
    if "PanelForecaster" in classes:
        state["feature_cols"] = None
    if "OneStepFeatures" in classes:
        state |= {"id_col": None, "horizon": 1}
        if "estimators_" in state:
            state |= {"_id_col": None, "_horizon": 1, "_spelling": None}
    return state


def _from_4(state: State, classes: set[str]) -> State:
    if "AutoARIMA" in classes:  # a saved model had no floor, and its clone has none
        state |= {"nonnegative": False, "_nonnegative": False}
    if "ARIMA" in classes:
        state["fourier"] = None
    if "Forecast" in classes:  # on a Box-Cox scale too, the mean was the median
        state |= {"median": state["mean"], "quantiles": None, "probabilities": ()}
    state = panels_from_4(rows_from_4(state, classes), classes)
    state = _rewrite(state, "linear model", _uncertain_if_it_was)
    return _rewrite(state, "mixture", _with_floor_outside)


def _from_5(state: State, classes: set[str]) -> State:
    if "CalendarFeatures" in classes:  # a fitted one keeps the reading of its dates
        state |= {"categories": None, "label": "auto"}
        if state.get("_place") is not None:
            fields = zip(("country", "subdivision"), state["_place"], strict=True)
            state["_place"] = {TAG: "place", "categories": None, **dict(fields)}
    if "OneStepFeatures" in classes:
        state.pop("_is_counted", None)
    return state


def _uncertain_if_it_was(model: State) -> State:
    """Up to version 4 any linear model could hold a sampling error. Its noise had one size."""
    error = model.pop("sampling_error", None)
    if error is None:
        return model
    error |= {"memory": np.inf, "persistence": None, "largest": None, "most_noise": np.inf}
    return model | {TAG: "uncertain model", "sampling_error": error}


def _with_floor_outside(mixture: State) -> State:
    """Up to version 4 a mixture held its own floor, and looked after its Box-Cox members."""
    mixture.pop("is_robust", None)
    nonnegative = mixture.pop("nonnegative", False)
    members = mixture["members"]
    mixture["members"] = tuple({TAG: "positive", "free": m} if m["boxcox"] else m for m in members)
    floored = {TAG: "floored", "free": mixture, "is_firm": nonnegative is True}
    return floored if nonnegative else mixture


def _with_seasons_and_terms(model: State) -> State:
    """Version 1 had fields for one season, and for the mean, the drift and the regressors."""
    period, ar, ma = (model.pop(name) for name in ("period", "seasonal_ar", "seasonal_ma"))
    season = {TAG: "season", "period": period, "ar": ar, "ma": ma}
    coef = model.pop("coef")
    model["seasons"] = (season,) if period > 1 else ()
    model["terms"] = {TAG: "terms", "n_regressors": len(coef), "owned": ()}
    model["effects"] = np.concatenate(((model.pop("mean"), model.pop("drift")), coef))
    return model


def _rewrite(value: Any, tag: str, change: Callable[[State], State]) -> Any:
    """Return a copy of `value` in which every record with that tag is changed."""
    if type(value) in (list, tuple):
        return type(value)(_rewrite(item, tag, change) for item in value)
    if type(value) is not dict:
        return value
    fields = {key: _rewrite(item, tag, change) for key, item in value.items()}
    return change(fields) if fields.get(TAG) == tag else fields


_STEPS = (_from_1, _from_2, _from_3, _from_4, _from_5)
