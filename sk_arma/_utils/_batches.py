"""Run batches of work on any joblib backend, in order and so that they can be stopped."""

import contextlib
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from joblib import Parallel, effective_n_jobs, parallel_config, wrap_non_picklable_objects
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
    jobs: Any = ((_Job(batch, config, is_shared), (), {}) for batch in batches)
    if n_jobs == 1:  # the dask backend would use the whole cluster even so
        yield from (job() for job, _, _ in jobs)
        return
    options = {"n_jobs": n_jobs, "prefer": prefer, "batch_size": 1}
    try:
        parallel = Parallel(return_as="generator", **options)
    except ValueError:  # this backend can only return everything at the end
        yield from Parallel(**options)(jobs)
        return
    results = parallel(jobs)
    try:
        for result in results:  # noqa: UP028 (`yield from` would close it, and joblib warn)
            yield result
    except GeneratorExit:
        with contextlib.suppress(_Abandoned):
            results.throw(_Abandoned())
        raise


class _Abandoned(Exception):
    """Tells joblib to stop its workers."""


@dataclass(eq=False)
class _Job(Generic[_T]):
    """A batch with its data inside, and no arguments.

    joblib scatters large arguments to one Dask worker, and they would be lost with it. What is
    inside the callable stays with the scheduler, which can give it to another.
    """

    batch: Callable[[], _T]
    config: dict[str, Any]
    is_shared: bool  # with other workers, so that estimators must start none of their own

    def __call__(self) -> _T:
        nested = parallel_config("sequential") if self.is_shared else contextlib.nullcontext()
        with config_context(**self.config), nested:
            return self.batch()

    def __reduce__(self) -> tuple[Any, ...]:
        """Hide the data, or joblib would hand large arrays over as read-only files.

        Its `max_nbytes=None` does that too. But joblib restarts its workers whenever that setting
        changes, as it would between every search of scikit-learn's and a panel.
        """
        sealed = wrap_non_picklable_objects(self.batch, keep_wrapper=False)
        return _Job, (sealed, self.config, self.is_shared)

    def __repr__(self) -> str:
        return "sk_arma batch"
