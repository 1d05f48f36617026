"""The backtest of a panel: each series by itself, at origins that they share."""

import contextlib
import dataclasses
import functools
from collections.abc import Hashable
from typing import Any

import pandas as pd
from sklearn.base import clone

from .._time import encode, id_columns, kind_of_time
from .._utils import (
    Data,
    check_cells,
    check_flag,
    check_some_succeeded,
    record_warnings,
    report,
    run_each,
)
from ..panel import PanelForecaster, as_template
from ._history import read_history
from ._plan import Plan
from ._replay import replay_series


def replay_panel(estimator: Any, X: Data, y: Data, id_col: Any, plan: Plan) -> pd.DataFrame:
    """Return the table of `backtest`."""
    if not isinstance(estimator, PanelForecaster):
        raise TypeError(
            f"A panel's series are replayed one by one, so a {type(estimator).__name__} cannot "
            "stand around it. Pass the PanelForecaster itself, with any pipeline or search inside."
        )
    if id_col is not None:
        estimator = clone(estimator).set_params(id_col=id_col)
    template = as_template(estimator.estimator)
    columns, panel = estimator._read(X, y, ())
    check_id_names(columns.id_names, plan)
    ids = panel.ids.tolist()
    shows_bar = plan.progress or check_flag(estimator.progress, "progress")
    each = dataclasses.replace(
        plan, n_jobs=1, progress=False, shared=_shared_dates(panel.series, plan)
    )
    outcomes = run_each(
        functools.partial(_replay, plan=each),
        [template] * len(ids),
        panel.series,
        estimator.n_jobs if plan.n_jobs is None else plan.n_jobs,
        progress="backtest" if shows_bar else None,
    )
    check_some_succeeded(ids, outcomes, "backtest")
    counts = [0 if outcome.value is None else len(outcome.value) for outcome in outcomes]
    check_cells(sum(counts) * len(plan.value_names), "Use a longer step or fewer series.")
    report(ids, outcomes, "backtest", failures_in="the result's attrs['failures']")
    tables = [outcome.value for outcome in outcomes if outcome.value is not None]
    keys = pd.DataFrame(id_columns(panel.ids.repeat(counts), columns.id_names))
    results = pd.concat([keys, pd.concat(tables, ignore_index=True)], axis=1)
    if panel.clock.code is not None:  # time was given as integers
        for name in ("origin", "time"):
            results[name] = encode(pd.Index(results[name]), panel.clock.code)
    failures = {str(key): o.failure for key, o in zip(ids, outcomes, strict=True) if o.failure}
    if failures:
        results.attrs["failures"] = failures
    return results


def check_id_names(names: list[Hashable], plan: Plan) -> None:
    """Refuse an id column whose name the result needs."""
    taken = ("origin", "time", "horizon", *plan.value_names, "error")
    for name in names:
        if name in taken:
            raise ValueError(
                f"The id column {name!r} has the name of a column of the result, {taken}. "
                "Rename it."
            )


def _shared_dates(pieces: Any, plan: Plan) -> tuple[Any, Any] | None:
    """Return the default first origin of the series with most rows, and the last date of any."""
    histories = []
    for piece in pieces:
        # The series' own backtest reports whatever is amiss.
        with record_warnings(), contextlib.suppress(TypeError, ValueError):
            history = read_history(piece.X, piece.y)[0]
            if history.axis is not None and history.axis.regular:
                histories.append((len(history.positions), history.labels))
    if len({kind_of_time(labels) for _, labels in histories}) != 1:
        return None
    longest = max(histories, key=lambda pair: pair[0])[1]
    origin = min(plan.default_origin(len(longest)), len(longest))
    return longest[origin - 1], max(labels[-1] for _, labels in histories)


def _replay(template: Any, piece: Any, plan: Plan) -> pd.DataFrame:
    results = replay_series(template, piece.X, piece.y, plan)
    if "series" in results:
        raise ValueError("Each series of a panel must be flat. Backtest a system by itself.")
    return results
