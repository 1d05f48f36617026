"""Models from other processes stay pickled, so that the caller need not rebuild them all alone.

A small fit takes less time than to send its model in the versioned format. Left to joblib, a panel
of such fits would take half as long again on two cores, and more cores would help little.
"""

import io
import pickle
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ._saving import Saved

# Estimators that share a pickle name their classes and their calendar once, which halves the cost.
# But a worker that needs one of them must be sent them all.
_BUNDLED = 8

_PLAIN = "dlq?"  # the codes of float64, int64 and bool


class _Direct(pickle.Pickler):
    """Writes attributes as they are, in half the time of the versioned format. Never saved."""

    def reducer_override(self, value: Any) -> Any:
        if type(value) is np.ndarray and value.dtype.char in _PLAIN and value.flags.c_contiguous:
            # A model is mostly small arrays, and numpy's own way is slower to read back.
            return np.ndarray, (value.shape, value.dtype, bytearray(value.data))
        if isinstance(value, Saved):
            return _rebuild, (type(value), vars(value))
        return NotImplemented


def _rebuild(kind: type, attributes: dict[str, Any]) -> Any:
    instance: Any = object.__new__(kind)
    instance.__dict__.update(attributes)
    return instance


class _Packed(NamedTuple):
    bundle: bytes  # a pickled list of estimators
    place: int


def pack(models: list[Any]) -> list[Any]:
    """Return models packed, or as they are if only joblib's own pickler can send them."""
    packed = list(models)
    for start in range(0, len(models), _BUNDLED):
        some, buffer = models[start : start + _BUNDLED], io.BytesIO()
        try:
            _Direct(buffer, protocol=5).dump(some)
        except (pickle.PicklingError, AttributeError, TypeError):  # a lambda, or a notebook's class
            return models
        bundle = buffer.getvalue()
        for place, model in enumerate(some):
            packed[start + place] = None if model is None else _Packed(bundle, place)
    return packed


class Unpacker:
    """Undoes `pack`, on a model or on each item of a tuple. It keeps the last bundle open."""

    def __init__(self) -> None:
        self._open: tuple[bytes | None, list[Any]] = None, []

    def __call__(self, model: Any) -> Any:
        if type(model) is tuple:
            return tuple(map(self, model))
        if type(model) is not _Packed:
            return model
        bundle, estimators = self._open
        if bundle is not model.bundle:
            estimators = pickle.loads(model.bundle)
            self._open = model.bundle, estimators
        return estimators[model.place]


class Estimators(Mapping[Hashable, Any]):
    """The fitted estimators by id. One that came from another process is rebuilt when asked for."""

    def __init__(self, models: dict[Hashable, Any]) -> None:
        self._models, self._unpack = models, Unpacker()

    def __getitem__(self, key: Hashable) -> Any:
        self._models[key] = estimator = self._unpack(self._models[key])
        return estimator

    def __contains__(self, key: object) -> bool:
        return key in self._models

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)

    def __repr__(self) -> str:
        return f"<{len(self):,} fitted estimators, by id>"
