"""Keep linear algebra on one core, so that only `n_jobs` decides how many are used."""

import contextlib
import functools
import threading
from typing import Any

from threadpoolctl import ThreadpoolController

_TOO_FEW_TO_THREAD = 400  # on so few numbers BLAS uses one core anyway


class _OneBlasThread:
    """Holds BLAS to one thread while any thread is inside.

    The rounding of a long dot product depends on the number of threads, which joblib sets
    differently for each `n_jobs`. threadpoolctl's own `limit` will not do: the first thread to
    leave would lift it for the others, and it adds a fifth to the time of a small fit.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0

    @functools.cached_property
    def libraries(self) -> Any:
        return ThreadpoolController().select(user_api="blas").lib_controllers

    def __enter__(self) -> None:
        with self.lock:
            if not self.users:
                counts = ((library, library.get_num_threads()) for library in self.libraries)
                self.held = [(library, count) for library, count in counts if count != 1]
                for library, _ in self.held:
                    library.set_num_threads(1)
            self.users += 1

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.users -= 1
            if not self.users:
                for library, count in self.held:
                    library.set_num_threads(count)


ONE_BLAS_THREAD = _OneBlasThread()
_NO_HOLD = contextlib.nullcontext()


def one_core(size: int) -> contextlib.AbstractContextManager[None]:
    """Hold BLAS to one thread for work on `size` numbers, unless they are too few to matter."""
    return ONE_BLAS_THREAD if size > _TOO_FEW_TO_THREAD else _NO_HOLD
