"""What a memory analysis suggests: a type of model, and the next step in words."""

import math

import numpy as np
import pandas as pd

from ..._data import Regression
from ..._utils import MAX_ORDER
from ..arima import Likelihood
from ..methods import criterion_values
from ._horizon import HORIZON_LEVEL, prediction_variance_horizon
from ._memory_type import CRITERIA, MemoryAnalysis
from ._stepwise import SMALL_ORDERS, VALUES_A_TERM

_NEXT = {
    "MA": "Fit a moving average, with InformationCriterionSelector(max_p=0) or SubsetARMA",
    "AR": "An autoregression should do. Fit BurgAR, which chooses its order",
    "ARMA": "A mixed model fits better than an autoregression. Choose its orders with "
    "InformationCriterionSelector, or read them from s_play()",
}
_SUDDEN = 5  # a drop this many times the two before it together is a step, and not a decay


def suggest_type(analysis: MemoryAnalysis, regression: Regression) -> str:
    """Return "AR", "MA" or "ARMA" for a series with a short memory.

    A horizon within the AR order marks a moving average. Otherwise Parzen looks for bends in the
    PVH, but a cyclic autoregression has them too, so small models are compared by BIC instead.
    """
    if _ends_early(analysis):
        return "MA"
    by_bic = int(np.argmin(criterion_values(analysis.variances, analysis.n, "bic")))
    orders = [(min(max(by_bic, 1), MAX_ORDER), 0), *SMALL_ORDERS]
    likelihood, scores = Likelihood(regression), {(1, 0): math.inf}
    for p, q in orders:
        is_affordable = 0 < VALUES_A_TERM * (p + q) <= regression.count
        fit = likelihood.fit((p, q)) if is_affordable else None
        if fit is not None:
            scores[p, q] = fit.criterion("bic")
    p, q = min(scores, key=scores.__getitem__)
    if p and q:
        return "ARMA"
    return "AR" if p else "MA"


def verdict_table(analysis: MemoryAnalysis) -> pd.DataFrame:
    """Return each criterion's verdict beside its statistic."""
    rows = {
        name.replace("_", " "): (verdict.memory, verdict.statistic, CRITERIA[name])
        for name, verdict in analysis.verdicts.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["memory", "value", "statistic"])


def advice(analysis: MemoryAnalysis, suggested: str | None) -> list[str]:
    """Say what to do next."""
    if analysis.memory_type == "none":
        notes = ["The series looks like white noise. Forecast its mean; no ARMA model is needed."]
    elif suggested is None:
        notes = [
            f"The memory is long. {_how_to_shorten(analysis.line_period)} Then analyse the result. "
            "ARARMA finds a filter and a model by itself."
        ]
    else:
        bound = f", up to lag {analysis.horizon - 1}" if _ends_early(analysis) else ""
        notes = [f"The memory is short. {_NEXT[suggested]}{bound}."]
        period = _level_stretch(analysis)
        if period is not None:
            notes.append(
                f"The PVH is level until it drops after {period} steps, so that lag matters and "
                "most others do not. Try SubsetARMA, or a seasonal ARIMA of that period."
            )
    others = [name for name, v in analysis.verdicts.items() if v.memory != analysis.memory_type]
    if others:
        notes.append(
            f"Another verdict comes from: {', '.join(others).replace('_', ' ')}. The criteria "
            "measure different things, and often differ."
        )
    return notes


def _ends_early(analysis: MemoryAnalysis) -> bool:
    """Tell whether forecasts lose their skill within the AR order, as a moving average's do."""
    return 1 < analysis.horizon <= len(analysis.ar)


def _how_to_shorten(period: float | None) -> str:
    if period is None or math.isinf(period):
        return (
            'Shorten it with Prefilter("difference") if it wanders or has a trend, or let '
            'Prefilter("near-unit") find its persistent factors.'
        )
    return (
        f"It has a cycle of about {period:.4g} steps. Remove that with "
        f'Prefilter("quasi-difference", period={max(period, 2):.4g}), or model it with '
        "FourierFeatures."
    )


def _level_stretch(analysis: MemoryAnalysis) -> int | None:
    """Return the first lag at which the PVH drops after two level steps, if there is one."""
    pvh = prediction_variance_horizon(analysis.ar, analysis.innovation_share, len(analysis.ar) + 4)
    drops = -np.diff(pvh)  # that after h steps is at h - 1
    sudden = (drops[2:] > HORIZON_LEVEL) & (drops[2:] > _SUDDEN * (drops[1:-1] + drops[:-2]))
    return int(np.argmax(sudden)) + 3 if sudden.any() else None
