"""Ask every estimator for absurd sizes, with 300 MB and 20 s of processor time to spare.

Run by test_cost.py in a process of its own. Prints the number of refusals.
"""

import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, MetaEstimatorMixin

import sk_arma
from sk_arma.base import BaseForecaster

HUGE = 10**6
Y = sk_arma.ARMAProcess([0.6], [0.3]).simulate(200, random_state=0)
STAMPS = pd.date_range("2024-01-01", periods=199, freq="s").append(pd.DatetimeIndex(["2200"]))
SIZES = ("order", "max_", "long_", "season", "indices", "n_starts", "n_lags")


def absurd(name, default):
    if name == "seasonal_order":
        return (0, 1, 1, HUGE)
    if name == "indices":
        return (HUGE,)
    return (HUGE, *default[1:]) if isinstance(default, tuple) else HUGE


def requests():
    for cls in (getattr(sk_arma, name) for name in sk_arma.__all__):
        if not (isinstance(cls, type) and issubclass(cls, BaseEstimator)):
            continue
        if issubclass(cls, MetaEstimatorMixin):  # its sizes are those of the estimator inside
            continue
        is_forecaster = issubclass(cls, BaseForecaster)
        data = Y if is_forecaster else Y[None] if cls is sk_arma.ARMAFeatures else Y[:, None]
        if cls is sk_arma.LagFeatures:
            yield partial(cls(10**9).fit, data)
            continue
        for name, default in cls().get_params(deep=False).items():
            if name.startswith(SIZES) or name in ("d", "D", "period"):
                yield partial(cls(**{name: absurd(name, default)}).fit, data)
        if is_forecaster:
            fitted = cls().fit(pd.Series(Y[:199], STAMPS[:199]))
            yield partial(cls().fit, pd.Series(Y, STAMPS))
            yield partial(fitted.predict, STAMPS[199:])
            yield partial(fitted.update, pd.Series(Y[199:], STAMPS[199:]))
            yield partial(fitted.forecast, 10**9)
            yield partial(fitted.sample, 100, n_paths=10**9)
    yield partial(sk_arma.ARMAProcess([0.5]).simulate, 10**12)
    yield partial(sk_arma.ARMAProcess([0.5]).acf, 10**12)


def main():
    import resource  # Windows lacks it, and pytest imports this file in search of doctests

    calls = list(requests())
    np.ones((500, 500)) @ np.ones((500, 500))  # BLAS takes its buffers before the cap
    pages = int(Path("/proc/self/statm").read_text().split()[0])
    resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + 300 * 10**6,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 20,) * 2)
    for call in calls:
        try:
            call()
        except ValueError as error:
            assert "limit" in str(error), (call, error)
        else:
            raise AssertionError(f"not refused: {call.func}")
    print(len(calls))


if __name__ == "__main__":
    main()
