"""Models from other processes stay pickled, so that the caller need not rebuild them all alone.

Rebuilding would take a serial share of the time that more workers could not shorten.
"""

import io
import pickle
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

from ._saving import Saved


class _Direct(pickle.Pickler):
    """Writes attributes as they are, in half the time of the versioned format. Never saved."""

    def reducer_override(self, value: Any) -> Any:
        return (
            (_rebuild, (type(value), vars(value))) if isinstance(value, Saved) else NotImplemented
        )


def _rebuild(kind: type, attributes: dict[str, Any]) -> Any:
    instance: Any = object.__new__(kind)
    instance.__dict__.update(attributes)
    return instance


def pack(estimator: Any) -> Any:
    """Return an estimator as bytes, or as it is if only joblib's own pickler can send it.

    Of a tuple, only the first item is an estimator.
    """
    if type(estimator) is tuple:
        return (pack(estimator[0]), *estimator[1:])
    buffer = io.BytesIO()
    try:
        _Direct(buffer, protocol=4).dump(estimator)
    except (pickle.PicklingError, AttributeError, TypeError):  # a lambda, or a notebook's class
        return estimator
    return buffer.getvalue()


def unpack(model: Any) -> Any:
    """Undo `pack`, on a model or on each item of a tuple."""
    if type(model) is tuple:
        return tuple(map(unpack, model))
    return pickle.loads(model) if type(model) is bytes else model


class Estimators(Mapping[Hashable, Any]):
    """The fitted estimators by id. One that came from another process is rebuilt when asked for."""

    def __init__(self, models: dict[Hashable, Any]) -> None:
        self._models = models

    def __getitem__(self, key: Hashable) -> Any:
        self._models[key] = estimator = unpack(self._models[key])
        return estimator

    def __contains__(self, key: object) -> bool:
        return key in self._models

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)

    def __repr__(self) -> str:
        return f"<{len(self):,} fitted estimators, by id>"
