from typing import Any


def panels_from_4(state: dict[str, Any], classes: set[str]) -> dict[str, Any]:
    return state
