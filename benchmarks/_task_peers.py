"""The peers of `tasks.py`. Each returns the deciles of some cases, as (steps, 9) arrays."""

from functools import cache

import numpy as np

DECILES = np.arange(1, 10) / 10

# By the pandas name of a step, without its anchor: FLAIR's name for it, and its calendar's periods.
_STEPS = {
    "5min": ("5T", (288, 2016)),
    "10min": ("10T", (144, 1008)),
    "15min": ("15T", (96, 672)),
    "30min": ("30T", (48, 336)),
    "h": ("H", (24, 168)),
    "D": ("D", (7, 365)),
    "W": ("W", (52,)),
    "MS": ("M", (12,)),
    "QS": ("Q", (4,)),
    "YS": ("Y", ()),
}


@cache
def _network():
    import torch
    from chronos import Chronos2Pipeline

    torch.set_num_threads(1)
    return Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")


def chronos(cases):
    inputs = [{"target": case.y.to_numpy(np.float32)} for case in cases]
    for given, case in zip(inputs, cases, strict=True):
        if case.X is not None:
            for key, frame in ("past_covariates", case.X), ("future_covariates", case.future):
                given[key] = {name: frame[name].to_numpy(np.float32) for name in frame}
    quantiles, _ = _network().predict_quantiles(inputs, len(cases[0].actual), batch_size=32)
    return [each[0].numpy() for each in quantiles]


def flair(cases):
    import flaircast

    def forecast(case):
        step = _STEPS[case.step.split("-")[0]][0]
        paths = flaircast.forecast(
            case.y, len(case.actual), step, seed=0, X_hist=case.X, X_future=case.future
        )
        return np.quantile(paths, DECILES, axis=0).T

    return [forecast(case) for case in cases]


def mstl(cases):
    """statsforecast's MSTL, or without a season its ETS. They take neither gaps nor covariates."""
    from statsforecast.models import MSTL, AutoETS

    def forecast(case):
        y = case.y.interpolate().dropna().to_numpy(float)
        periods = [s for s in _STEPS[case.step.split("-")[0]][1] if 2 * s < len(y)]
        levels = [20, 40, 60, 80]
        result = (MSTL(periods) if periods else AutoETS()).forecast(
            y, len(case.actual), level=levels
        )
        names = [*(f"lo-{v}" for v in levels[::-1]), "mean", *(f"hi-{v}" for v in levels)]
        return np.column_stack([result[name] for name in names])

    return [forecast(case) for case in cases]


PEERS = {"Chronos-2": chronos, "FLAIR": flair, "MSTL": mstl}
