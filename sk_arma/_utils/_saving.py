"""The pickle format: public class names, plain values and a version number.

A pickle never names a module below `sk_arma`, so private code is free to move. Private
dataclasses are written as dictionaries under a permanent tag, and pandas tables as arrays.
A change to the fields of any saved object raises `FORMAT_VERSION` and adds a step to
`_migrations.py`.
"""

import dataclasses
import sys
from collections.abc import Callable
from typing import Any, SupportsIndex, TypeVar

import numpy as np
import pandas as pd

from ._migrations import TAG, migrate

FORMAT_VERSION = 6

_CLASSES: dict[str, type] = {}
_TAGS: dict[type, str] = {}

_T = TypeVar("_T")


def record(tag: str) -> Callable[[type[_T]], type[_T]]:
    """Let a private class be saved: its constructor's arguments are written under `tag`.

    They are a dataclass's fields, or else what the class's `saved_fields()` returns.
    """

    def register(cls: type[_T]) -> type[_T]:
        if _CLASSES.get(tag, cls).__module__ != cls.__module__:
            raise ValueError(f"The tag {tag!r} is taken by {_CLASSES[tag]}. Choose another.")
        _CLASSES[tag], _TAGS[cls] = cls, tag
        return cls

    return register


def _restore(name: str) -> Any:
    """Make an empty instance of a public class. Pickles call this as `sk_arma._restore`."""
    return object.__new__(getattr(sys.modules["sk_arma"], name))


_restore.__module__ = "sk_arma"


class Saved:
    """Gives a public class the versioned pickle format. It goes before `BaseEstimator`."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        name = type(self).__name__
        if getattr(sys.modules["sk_arma"], name, None) is type(self):
            return _restore, (name,), self.__getstate__()
        return super().__reduce_ex__(protocol)  # a user's subclass

    def __getstate__(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, "attributes": _encode(vars(self))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.get("format_version", 0)
        if version not in range(1, FORMAT_VERSION + 1):
            raise ValueError(
                f"This {type(self).__name__} was saved in format version {version}, and this "
                f"release reads versions up to {FORMAT_VERSION}. Upgrade sk_arma."
            )
        classes = {
            cls.__name__ for cls in type(self).__mro__ if cls.__module__.startswith("sk_arma")
        }
        vars(self).update(_decode(migrate(state["attributes"], version, classes)))


def _encode(value: Any) -> Any:
    kind = type(value)
    if kind in _TAGS:
        if not dataclasses.is_dataclass(kind):
            return {TAG: _TAGS[kind], **_encode(value.saved_fields())}
        names = [field.name for field in dataclasses.fields(value) if field.init]
        return {TAG: _TAGS[kind], **{name: _encode(getattr(value, name)) for name in names}}
    if kind is dict:
        return {key: _encode(item) for key, item in value.items()}
    if kind in (list, tuple):
        return kind(map(_encode, value))
    if isinstance(value, pd.DataFrame):
        data = [_encode_column(value.iloc[:, j]) for j in range(value.shape[1])]
        labels = {"index": _encode(value.index), "columns": _encode(value.columns)}
        return {TAG: "frame", "data": data, **labels}
    if isinstance(value, pd.Series):
        labels = {"index": _encode(value.index), "name": value.name}
        return {TAG: "series", "data": _encode_column(value), **labels}
    if isinstance(value, pd.RangeIndex):
        return {TAG: "range", "data": (value.start, value.stop, value.step), "name": value.name}
    if isinstance(value, pd.MultiIndex):
        return {
            TAG: "levels",
            "data": [_encode(value.get_level_values(i)) for i in range(value.nlevels)],
        }
    if isinstance(value, pd.Index):
        return {TAG: "index", "data": _encode_column(value), "name": value.name}
    return value


def _encode_column(column: pd.Series | pd.Index) -> Any:
    """Return numbers as an array and words as a list. Other types are left to pandas."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind != "O":
        return column.to_numpy()
    if pd.api.types.is_string_dtype(column.dtype):
        return _encode(column.tolist())
    return column.array


def _decode(value: Any) -> Any:
    kind = type(value)
    if kind in (list, tuple):
        return kind(map(_decode, value))
    if kind is not dict:
        return value
    fields = {key: _decode(item) for key, item in value.items()}
    match fields.pop(TAG, None):
        case None:
            return fields
        case "frame":
            frame = pd.DataFrame(dict(enumerate(fields["data"])), index=fields["index"])
            return frame.set_axis(fields["columns"], axis=1)
        case "series":
            return pd.Series(**fields)
        case "range":
            return pd.RangeIndex(*fields["data"], name=fields["name"])
        case "levels":
            return pd.MultiIndex.from_arrays(fields["data"])
        case "index":
            return pd.Index(**fields, tupleize_cols=False)
        case tag:
            return _CLASSES[tag](**fields)
