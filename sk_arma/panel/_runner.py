"""The way from a panel's arguments to each series' model, and back to one result."""

import functools
from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._data import FoldError, check_steps, is_in_fold
from .._time import DATES, Clock, Spelling
from .._utils import (
    Data,
    Outcome,
    check_cells,
    check_flag,
    check_some_succeeded,
    report,
    run_each,
)
from ..pipeline import may_read_text
from . import _verbs
from ._output import TOO_LARGE, VALUES
from ._reading import Columns, Panel, check_names, read_future, read_observed, recognise
from ._tables import Listed, Stacked

Verb: TypeAlias = Callable[..., Any]  # one of `_verbs`

_UNKNOWN = "KeyError: This id was not among those given to fit."


class Runner(BaseEstimator):
    """Reads rows for the verbs of `PanelForecaster`, and runs them on the series."""

    if TYPE_CHECKING:  # the subclass has them
        estimator: Any
        id_col: Any
        time_col: Hashable
        target_col: Hashable
        feature_cols: Sequence[Hashable] | None
        n_jobs: int | None
        progress: bool
        ids_: pd.Index
        failures_: dict[Hashable, str]
        warnings_: dict[Hashable, list[str]]
    _models: dict[Hashable, Any]
    _names: tuple[Any, ...]
    _clock: str | None
    _spelling: Spelling | None

    @property
    def _columns(self) -> Columns:
        check_is_fitted(self)
        return Columns(*self._names)

    @property
    def _told(self) -> Clock:
        """How the training rows told the time."""
        return Clock(self._clock, self._spelling)

    def _read(self, X: Data, y: Data, taken: tuple[str, ...]) -> tuple[Columns, Panel]:
        """Check the parameters, and read series to fit. `taken` are the result's columns."""
        named = Columns(self.id_col, self.time_col, self.target_col, self.feature_cols)
        columns = recognise(check_names(named, taken), X, y)
        panel = read_observed(X, y, columns, drops_text=not may_read_text(self.estimator))
        return columns._replace(features=panel.features), panel

    def _observed(self, X: Data, y: Data) -> Panel:
        return self._same_time(read_observed(X, y, self._columns, self._told))

    def _mean_score(self, scorer: Any, X: Data, y: Data) -> float:
        """Average over the series one of `make_forecast_scorer`'s scorers, or else `score`."""
        scores = self._values("score", _verbs.score, self._observed(X, y), scorer=scorer)
        return float(np.mean([score for score in scores if score is not None]))

    def _future(self, steps: int | None, X: Data, per_row: int = len(VALUES)) -> Panel:
        columns, steps = self._columns, check_steps(steps, X)
        if X is None:
            panel = Panel(self.ids_, Listed([None] * len(self.ids_), length=steps))
        else:
            panel = self._same_time(read_future(X, self.ids_, columns, self._told))
        copies = 1 if isinstance(panel.series, Stacked) else len(panel.ids)
        check_cells(per_row * copies * ((steps or 0) if X is None else len(X)), TOO_LARGE)
        return panel

    def _same_time(self, panel: Panel) -> Panel:
        if self._clock and panel.clock.kind and self._clock != panel.clock.kind:
            was, now = (
                "dates" if k == DATES else "integers" for k in (self._clock, panel.clock.kind)
            )
            raise ValueError(f"Time was {was} in fit, but these rows have {now}. Convert them.")
        return panel

    def _run(self, name: str, verb: Verb, models: list[Any], panel: Panel) -> Any:
        title = name if check_flag(self.progress, "progress") else None
        changes = name in ("fit", "update")
        return run_each(
            verb, models, panel.series, self.n_jobs, progress=title, returns_models=changes
        )

    def _attempt(
        self, name: str, verb: Verb, panel: Panel, seeds: list[int] | None = None, **options: Any
    ) -> list[Outcome]:
        """Apply a verb to the series that have models. Those that failed in fit pass in silence."""
        ids = panel.ids.tolist()
        models = [self._models.get(key) for key in ids]
        if seeds is not None:
            models = [m if m is None else (m, seed) for m, seed in zip(models, seeds, strict=True)]
        outcomes = self._run(name, functools.partial(verb, **options), models, panel)
        for i in np.flatnonzero(~panel.ids.isin(self.ids_)):
            outcomes[i] = Outcome(failure=_UNKNOWN)
        _check_fold(ids, outcomes)
        check_some_succeeded(ids, outcomes, name)
        return outcomes

    def _values(self, name: str, verb: Verb, panel: Panel, **options: Any) -> list[Any]:
        """Return each series' result, or None, and warn of what went wrong."""
        outcomes = self._attempt(name, verb, panel, **options)
        report(panel.ids.tolist(), outcomes, name)
        return [outcome.value for outcome in outcomes]

    def _call(self, method: str, panel: Panel, **options: Any) -> list[Any]:
        """Return what that method of each series' forecaster gives."""
        return self._values(method, _verbs.call, panel, method=method, **options)

    def _store(self, ids: list[Hashable], outcomes: list[Outcome], name: str) -> None:
        for key, (model, failure, caught) in zip(ids, outcomes, strict=True):
            if failure is not None:
                self.failures_[key] = failure
            elif model is not None:
                self._models[key] = model
                self.failures_.pop(key, None)
                for category, text in caught or ():
                    messages = self.warnings_.setdefault(key, [])
                    if (message := f"{category.__name__}: {text}") not in messages:
                        messages.append(message)
        report(ids, outcomes, name, failures_in="failures_", warnings_in="warnings_")


def _check_fold(ids: list[Hashable], outcomes: list[Outcome]) -> None:
    """Stop a cross-validation whose split is at fault, lest it score only the other series."""
    failures = {key: o.failure for key, o in zip(ids, outcomes, strict=True) if o.failure}
    if not (failures and is_in_fold()):
        return
    remedy = "Split a long frame with cv=PanelTimeSeriesSplit()."
    for key, failure in failures.items():
        if failure.startswith(FoldError.__name__):
            raise FoldError(f"For {key!r}: {failure.partition(': ')[2]} {remedy}")
    if all(outcome.failure == _UNKNOWN for outcome in outcomes):
        raise FoldError(f"No series of this fold was trained on. {remedy}")
