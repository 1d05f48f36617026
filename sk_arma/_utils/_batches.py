"""Run batches of work on any joblib backend, and yield their results in order."""

import contextlib
import functools
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

from joblib import (
    Parallel,
    delayed,
    effective_n_jobs,
    parallel_config,
    wrap_non_picklable_objects,
)
from sklearn import config_context, get_config

from ._checks import check_jobs

_T = TypeVar("_T")


def count_workers(n_jobs: Any) -> int:
    """Check `n_jobs`, and return how many batches the active joblib backend runs at once."""
    check_jobs(n_jobs)
    return 1 if n_jobs == 1 else max(effective_n_jobs(n_jobs), 1)


def run_batches(
    batches: Iterable[Callable[[], _T]], n_jobs: int | None, prefer: str | None = None
) -> Generator[_T, None, None]:
    """Yield the result of each batch in order. Closing the generator drops those that remain."""
    config, is_shared = get_config(), count_workers(n_jobs) > 1
    jobs = (functools.partial(_run, batch, config, is_shared) for batch in batches)
    if n_jobs == 1:  # the dask backend would use the whole cluster even so
        yield from (job() for job in jobs)
        return
    options = {"n_jobs": n_jobs, "prefer": prefer, "batch_size": 1}
    try:
        parallel = Parallel(return_as="generator", **options)
    except ValueError:  # this backend can only return everything at the end
        parallel = Parallel(**options)
    # A wrapped job hides its data. joblib would send large arrays to one Dask worker, to be lost
    # with it, and to processes as read-only files. `max_nbytes=None` stops only the second, and
    # makes joblib restart its workers between a panel and every search of scikit-learn's.
    yield from parallel(
        delayed(wrap_non_picklable_objects(job, keep_wrapper=False))() for job in jobs
    )


def _run(batch: Callable[[], _T], config: dict[str, Any], is_shared: bool) -> _T:
    """Beside other workers, an estimator must start none of its own."""
    nested = parallel_config("sequential") if is_shared else contextlib.nullcontext()
    with config_context(**config), nested:
        return batch()
