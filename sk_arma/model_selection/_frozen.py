"""Find how much of a series a frozen estimator has seen, so that no backtest sees the future."""

from typing import Any

import pandas as pd
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from .._time import read_table
from .._utils import to_float
from ..base import BaseForecaster, frozen_parts, is_frozen_forecaster, reach_forecaster
from ._history import History, as_columns


def find_frozen_end(estimator: Any, history: History, origin: int) -> int | None:
    """Return the number of steps that a frozen forecaster has seen, or None if there is none.

    Nothing frozen is fitted again, so it is honest only if it saw nothing after the first origin.
    """
    last = estimator
    while isinstance(last, Pipeline):
        last = last[-1]
    refuse_frozen([part for part in frozen_parts(estimator) if part is not last])
    if not isinstance(last, FrozenEstimator):
        return None
    forecaster = reach_forecaster(last, None)[0]
    end = _end_by_date(forecaster, history.labels, origin)
    if end is not None:
        return end
    # A series given alone reaches the forecaster as the frozen Pipeline transforms it.
    given = reach_forecaster(last, history.X)[1] if history.y is None else history.y
    series = as_columns(to_float(read_table(given, "y").values, "y", allow_nan=True))
    timeline = forecaster._fitted.timeline(may_repeat=True)
    count = timeline.count_seen(series, likely=history.rows(0, origin).stop)
    if count is None:
        raise ValueError(
            f"The frozen {type(forecaster).__name__} was trained on values that are not in this "
            "series, and without dates on both it may have seen the future. Give both dates, or "
            "pass a series that begins with the training values."
        )
    return _checked(forecaster, int(history.positions[count - 1]) + 1, origin)


def refuse_frozen(frozen: list[FrozenEstimator]) -> None:
    """Refuse frozen parts that were not fitted together with the forecaster."""
    if any(map(is_frozen_forecaster, frozen)):
        raise ValueError(
            "A search holds a frozen forecaster, which no fold can fit, so its scores may rest on "
            "the future. Freeze the fitted search as a whole, or nothing."
        )
    if frozen:
        raise ValueError(
            f"The frozen {type(frozen[0].estimator).__name__} is not fitted again at each origin, "
            "and may have seen the future. Unfreeze it, or freeze a whole Pipeline that ends in a "
            "forecaster. If it was fitted on other data, apply it to X yourself."
        )


def _end_by_date(forecaster: BaseForecaster, labels: pd.Index, origin: int) -> int | None:
    """Return the number of steps up to a forecaster's last date, or None without dates."""
    timeline = forecaster._fitted.timeline()
    if isinstance(labels, pd.RangeIndex) or timeline.axis is None:
        return None
    is_seen = timeline.axis.locate(labels, timeline.length) < timeline.length
    return _checked(forecaster, int(is_seen.sum()), origin)


def _checked(forecaster: BaseForecaster, end: int, origin: int) -> int:
    """Return the `end` of a forecaster's training span, unless that is after the first origin."""
    if end > origin:
        raise ValueError(
            f"The frozen {type(forecaster).__name__} was trained up to step {end} of the series, "
            f"but the first origin is after {origin}, so it has seen values that it would "
            f"forecast. Unfreeze it, or set initial to at least {end} on a series that goes on "
            "beyond that."
        )
    return end
