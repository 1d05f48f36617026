"""sk_arma's forecasters inside statsforecast, sktime and Spark.

A host is imported only when its adapter is used.
"""

from typing import TYPE_CHECKING, Any

from ._spark import forecast_spark
from ._statsforecast import StatsForecastModel

if TYPE_CHECKING:
    from ._sktime import SktimeForecaster

__all__ = ["SktimeForecaster", "StatsForecastModel", "forecast_spark"]


def __getattr__(name: str) -> Any:
    """Define `SktimeForecaster` on first use, since its base class is sktime's."""
    if name != "SktimeForecaster":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ._sktime import SktimeForecaster

    return SktimeForecaster


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
