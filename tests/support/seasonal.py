"""Series whose seasons are known. Nothing here imports sk_arma."""

import numpy as np
import pandas as pd

from .oracles import simulate


def wave(period, n, size=1.0, phase=0.5):
    return size * np.sin(2 * np.pi * np.arange(n) / period + phase)


def pattern(period, n, size=1.0, seed=0):
    """Return a rough pattern, with a value of its own at each step."""
    return np.resize(size * np.random.default_rng([seed, period]).standard_normal(period), n)


def dated(y, freq, start="2018-01-01"):
    return pd.Series(y, pd.date_range(start, periods=len(y), freq=freq))


def working_week(n):
    """Return hourly values from a Monday on, with a midday peak that is halved at weekends."""
    hours = np.arange(n)
    peak = np.exp(-((hours % 24 - 13) ** 2) / 20)
    return 200 + 300 * peak * np.where(hours % 168 < 120, 1.0, 0.5)


def hourly(n, seed=0):
    """Return such values with AR(1) noise, whose mean size is 5."""
    return working_week(n) + 5 * simulate([0.6], n=n, seed=seed)
