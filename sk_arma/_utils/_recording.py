"""Record the warnings of one thread, and leave those of the others alone.

`warnings.catch_warnings` acts on all threads at once. Dask runs partitions in threads, so one
series would be given the warnings of another, and the user's filters could be left changed.
"""

import contextlib
import threading
import warnings
from collections.abc import Iterator
from typing import Any, TypeAlias

Caught: TypeAlias = list[tuple[type[Warning], str]]


class _Thread(threading.local):
    caught: Caught | None = None


_THREAD = _Thread()


class _MatchWhileRecording(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _THREAD.caught is not None


class _Recorded(Warning, metaclass=_MatchWhileRecording):
    """As a filter's category, it matches the warnings of a recording thread and no others."""


class _Hook:
    """Routes warnings by thread, while any thread records."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.displaced = warnings.showwarning

    def __call__(self, message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
        if _THREAD.caught is None:
            self.displaced(message, category, *where, **more)
        elif (category, str(message)) not in _THREAD.caught:
            _THREAD.caught.append((category, str(message)))

    def __enter__(self) -> None:
        entry = ("always", None, _Recorded, None, 0)
        with self.lock:
            self.users += 1
            if warnings.showwarning is not self:
                self.displaced, warnings.showwarning = warnings.showwarning, self
            if warnings.filters[:1] != [entry]:
                warnings.simplefilter("always", _Recorded)

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.users -= 1
            if not self.users:
                filters: Any = warnings.filters
                filters[:] = [entry for entry in filters if entry[2] is not _Recorded]
                if warnings.showwarning is self:
                    warnings.showwarning = self.displaced


_HOOK = _Hook()


@contextlib.contextmanager
def record_warnings() -> Iterator[Caught]:
    """Collect this thread's distinct warnings instead of giving them, whatever the filters say."""
    outer, caught = _THREAD.caught, Caught()
    with _HOOK:
        _THREAD.caught = caught
        try:
            yield caught
        finally:
            _THREAD.caught = outer
