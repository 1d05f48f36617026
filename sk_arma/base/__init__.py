"""The verbs of every forecaster, written once. Nothing here is public except `Forecast`."""

from ._backtest_table import BacktestTable
from ._composite import (
    Chain,
    clone_apart,
    frozen_parts,
    is_frozen_forecaster,
    last_part,
    parts,
    reach_forecaster,
    reach_observed,
    unwrap,
)
from ._delegating import Delegating, Forwarding
from ._fitted import Fitted
from ._forecast import Forecast, Request
from ._forecaster import BaseForecaster
from ._in_sample import EventRow, InSample, events_table
from ._rolling import predict_ahead
from ._univariate import UnivariateForecaster
from ._with_inference import Inference
