"""Pickles of the small objects that functions return, which name no private module.

Release 0.1.0 wrote each class's own module into these pickles. Those modules must therefore keep
the classes' names; the fixtures in tests/compatibility/results check that they do.
"""

import copyreg
from collections.abc import Callable
from typing import Any, TypeVar

_T = TypeVar("_T")

_TUPLES: dict[str, type] = {}


def exported(module: str) -> Callable[[type[_T]], type[_T]]:
    """Make pickles name a class by the public `module` that lists it."""

    def rename(cls: type[_T]) -> type[_T]:
        cls.__module__ = module
        return cls

    return rename


def result_tuple(tag: str) -> Callable[[type[_T]], type[_T]]:
    """Make pickles write a named tuple that has no public name as its fields, under `tag`.

    The tag is permanent. A field that is added later needs a default.
    """

    def register(cls: type[_T]) -> type[_T]:
        def reduce(value: Any) -> tuple[Any, ...]:
            return _restore_result, (tag, value._asdict())

        _TUPLES[tag] = cls
        copyreg.pickle(cls, reduce)
        return cls

    return register


def _restore_result(tag: str, fields: dict[str, Any]) -> Any:
    """Rebuild such a tuple. Pickles call this as `sk_arma._restore_result`."""
    return _TUPLES[tag](**fields)


_restore_result.__module__ = "sk_arma"
