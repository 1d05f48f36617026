"""The steps of time axes and spellings."""

from typing import Any


def time_from_5(state: dict[str, Any], classes: set[str]) -> dict[str, Any]:
    return state
