"""The transformers' step from format 4: what each knew of its training rows is one timeline."""

from typing import Any

import numpy as np

_TAG = "__record__"


def rows_from_4(state: dict[str, Any], classes: set[str]) -> dict[str, Any]:
    if "FourierFeatures" in classes and "_waves" in state:
        state["_waves"] = [column for wave in state["_waves"] for column in _columns(**wave)]
        axis, length = state.pop("_axis"), state.pop("_length")
        digests = state.pop("_digest"), state.pop("_fingerprints")  # it kept no values
        seen = {"values": np.empty((length, 0)), "steps": np.arange(length), "digests": digests}
        state["_timeline"] = _timeline(axis, length, seen, "shuffled")
        # Without dates or a table, it was fitted on the steps that a ForecastPipeline gave it.
        state["_timeline"]["is_counted"] = not (axis["calendar"] if axis else digests[0])
    if "LagFeatures" in classes and "_values" in state:
        length = int(state["_steps"].max()) + 1
        seen = {name: state.pop(f"_{name}") for name in ("values", "steps", "series")}
        state["_timeline"] = _timeline(state.pop("_axis"), length, seen, "part")
    if "Prefilter" in classes and "_rows" in state:
        rows, steps = state.pop("_rows"), state.pop("_positions")
        values = np.where(steps[:, None] < 0, np.nan, rows["y"].take(steps, 0, mode="clip"))
        seen = {"values": values, "steps": steps}
        state["_timeline"] = _timeline(rows["axis"], len(rows["y"]), seen, "start")
        labels = rows["y_names"] or (None,)
        names = state.get("feature_names_in_", ())
        kept = [j for j, name in enumerate(names) if name in labels]
        name = labels[0] if not kept and len(labels) == 1 and isinstance(labels[0], str) else None
        columns = None if name else kept or list(range(values.shape[1]))
        state |= {"_id_col": None, "_kept": columns, "_name": name, "_series": rows["y"]}
    if "OneStepFeatures" in classes and "estimators_" in state:
        state["_is_counted"] = False
    return state


def _timeline(axis: Any, length: int, seen: dict[str, Any], match: str) -> dict[str, Any]:
    seen |= {_TAG: "seen_rows", "match": match, "is_dated": axis is not None}
    return {_TAG: "timeline", "axis": axis, "length": length, "seen": seen}


def _columns(
    label: str, period: float, harmonic: int, timed: bool, has_sine: bool, **_: Any
) -> list[tuple[str, bool, dict[str, Any]]]:
    """One record stood for the sine and the cosine of a harmonic."""
    wave = {_TAG: "fourier_term", "period": period, "harmonic": harmonic}
    kinds = ("sin", "cos") if has_sine else ("cos",)
    return [(f"{k}_{label}_{harmonic}", timed, wave | {"is_sine": k == "sin"}) for k in kinds]
