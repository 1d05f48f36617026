"""Apply a verb to every series, in batches, keeping each one's failure and warnings apart."""

import contextlib
import functools
import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from ..exceptions import PanelFailureWarning
from ._batches import count_workers, run_batches
from ._blas import ONE_BLAS_THREAD
from ._checks import import_extra, warn
from ._packing import Unpacker, pack
from ._recording import Caught, record_warnings

_LARGEST_BATCH = 256
_SHARES = 4  # a batch is this fraction of a worker's share of what is left, so all end together
_FINEST = 50  # but at least this fraction of its whole share, since each batch has its own cost


class Outcome(NamedTuple):
    """What became of one series. It has no value if it failed or had no model."""

    value: Any = None
    failure: str | None = None
    caught: Caught | None = None


def run_each(
    verb: Callable[[Any, Any], Any],
    models: Sequence[Any],
    series: Any,
    n_jobs: int | None,
    *,
    progress: str | None = None,
    returns_models: bool = False,
) -> list[Outcome]:
    """Call `verb` on each model and its series. `progress` is the title of a progress bar.

    `series` has a length, gives a batch for a slice, and yields the series of a batch.
    """
    task = functools.partial(_run_batch, verb, returns_models, os.getpid())
    cuts = _cut(len(series), count_workers(n_jobs))
    batches = (functools.partial(task, models[cut], series[cut]) for cut in cuts)
    outcomes: list[Outcome] = []
    with progress_bar(progress, len(series), "series") as advance:
        for values, failures, caught in run_batches(batches, n_jobs):
            outcomes += map(Outcome, values, failures, caught)
            advance(len(values))
    return outcomes


@contextlib.contextmanager
def progress_bar(title: str | None, total: int, unit: str) -> Iterator[Callable[[int], Any]]:
    """Yield a function that counts finished work. Without a title nothing is shown."""
    if not title:
        yield lambda count: None
        return
    with import_extra("tqdm.auto", "progress").tqdm(
        desc=title, total=total, unit=f" {unit}"
    ) as bar:
        yield bar.update


def _cut(count: int, workers: int) -> Iterator[slice]:
    start, least = 0, count // (_FINEST * workers)
    while start < count:
        size = min(1 + max((count - start - 1) // (_SHARES * workers), least), _LARGEST_BATCH)
        yield slice(start, start + size)
        start += size


def _run_batch(
    verb: Callable[[Any, Any], Any],
    returns_models: bool,
    caller: int,
    models: Sequence[Any],
    series: Any,
) -> tuple[list[Any], list[str | None], list[Caught | None]]:
    """Return a list for each field of the outcomes. `caller` is the id of the calling process."""
    values, failures, warnings, unpack = [], [], [], Unpacker()
    with ONE_BLAS_THREAD, record_warnings() as caught:
        for model, piece in zip(models, series, strict=True):
            value = failure = None
            try:
                value = None if model is None else verb(unpack(model), piece)
            except Exception as error:
                failure = f"{type(error).__name__}: {error}"
            values.append(value)
            failures.append(failure)
            warnings.append(caught.copy() or None)
            caught.clear()
    return pack(values) if returns_models and os.getpid() != caller else values, failures, warnings


def check_some_succeeded(ids: list[Hashable], outcomes: list[Outcome], verb: str) -> None:
    """Raise if no series gave a result, since the cause is then seldom in one series."""
    if any(outcome.value is not None for outcome in outcomes):
        return
    reasons = ((key, o.failure) for key, o in zip(ids, outcomes, strict=True) if o.failure)
    key, reason = next(reasons, (ids[0], "It has no model; see failures_."))
    raise ValueError(f"{verb} failed for every series. For {key!r}: {reason}")


def report(
    ids: list[Hashable],
    outcomes: list[Outcome],
    verb: str,
    *,
    failures_in: str = "",
    warnings_in: str = "",
) -> None:
    """Give one warning for each class of warning that the series gave, and one for the failures.

    The keywords name the places where the user can find them all.
    """
    by_class: dict[type[Warning], dict[Hashable, str]] = defaultdict(dict)
    failures = {}
    for key, (_, failure, caught) in zip(ids, outcomes, strict=True):
        if failure is not None:
            failures[key] = failure
        for category, message in caught if caught and failure is None else ():
            by_class[category].setdefault(key, message)
    for category, messages in by_class.items():
        text = _describe(f"{verb} gave this warning", messages, len(ids), warnings_in)
        warn(text, _plain(category))
    if failures:
        text = _describe(f"{verb} failed", failures, len(ids), failures_in)
        warn(text, PanelFailureWarning)


def _plain(category: type[Warning]) -> type[Warning]:
    """Return the nearest class that can be made from a message alone."""
    try:
        category("")
    except TypeError:
        return _plain(next(base for base in category.__bases__ if issubclass(base, Warning)))
    return category


def _describe(what: str, messages: dict[Hashable, str], total: int, where: str) -> str:
    keys = list(messages)
    named = ", ".join(map(repr, keys[:5])) + ", ..." * (len(keys) > 5)
    listed = f", all listed in {where}" if where else ""
    return (
        f"{what} for {len(keys):,} of {total:,} series ({named}){listed}. "
        f"For {keys[0]!r}: {messages[keys[0]]}"
    )
