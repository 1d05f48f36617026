"""ARMAFeatures beside a loop over statsmodels' burg, and a panel on one core and on two.

python benchmarks/panel.py [--quick]
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import signal
from statsmodels.regression.linear_model import burg
from threadpoolctl import threadpool_limits

from sk_arma import ARIMA, ARMAFeatures, AutoARIMA, AveragedARIMA, PanelForecaster
from sk_arma.exceptions import ARMAWarning


def simulate(count, length):
    noise = np.random.default_rng(0).standard_normal((count, length))
    return signal.lfilter([1, 0.3], [1, -0.6], noise)


def best_of(repeats, function, *args):
    """Return the shortest time, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function(*args)
        times.append(time.perf_counter() - start)
    return min(times), result


def features(count, repeats):
    X = simulate(count, 256)
    loop, expected = best_of(repeats, lambda: [burg(row, 8)[0] for row in X])
    ours, result = best_of(repeats, ARMAFeatures(order=8).fit_transform, X)
    print(f"| Order 8, {count:,} rows of 256, one core | Microseconds a row | Times faster |")
    print("| --- | ---: | ---: |")
    print(f"| A loop over statsmodels' `burg` | {1e6 * loop / count:.1f} | 1 |")
    print(f"| `ARMAFeatures` | {1e6 * ours / count:.1f} | {loop / ours:.0f} |")
    ragged = best_of(repeats, ARMAFeatures(order=8).fit_transform, list(X))[0]
    print(f"| `ARMAFeatures`, given a list | {1e6 * ragged / count:.1f} | {loop / ragged:.0f} |")
    print(f"\nThe coefficients differ by at most {np.abs(result - expected).max():.0e}.\n")


def long_frame(count):
    dates = pd.date_range("2015-01-01", periods=100, freq="MS")
    keys = {"series": np.repeat(np.arange(count), 100), "time": np.tile(dates, count)}
    return pd.DataFrame(keys | {"y": simulate(count, 100).ravel()})


def fit_and_forecast(estimator, frame, n_jobs):
    return PanelForecaster(estimator, n_jobs=n_jobs).fit(frame).forecast(12)


def loop_over(estimator, count):
    with warnings.catch_warnings(action="ignore"):
        for y in simulate(count, 100):
            estimator.fit(y).forecast(12)


def loops_apart(estimator, count, n_jobs):
    """Do the same work in workers that exchange no data, which shows what the machine allows."""
    Parallel(n_jobs)(delayed(loop_over)(estimator, count // n_jobs) for _ in range(n_jobs))


def panels(count, repeats):
    start_up = best_of(1, fit_and_forecast, AutoARIMA(), long_frame(50), 2)[0]
    print("| Fit and forecast | Series of 100 | One core, s | Two cores, s | Ratio | Limit |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for estimator, size in (
        (AveragedARIMA(), count // 8),
        (AutoARIMA(), count),
        (AutoARIMA(season_length=12), count // 2),
        (ARIMA(order=(1, 0, 1)), 2 * count),
    ):
        frame = long_frame(size)
        times = []
        for _ in range(repeats):  # in turns, so that a slow spell hits all four
            one, expected = best_of(1, fit_and_forecast, estimator, frame, 1)
            two, result = best_of(1, fit_and_forecast, estimator, frame, 2)
            pd.testing.assert_frame_equal(result, expected, check_exact=True)
            loops = (best_of(1, loops_apart, estimator, size, jobs)[0] for jobs in (1, 2))
            times.append([one, two, *loops])
        one, two, alone, apart = np.median(times, axis=0)
        cells = " | ".join(f"{cell:.2f}" for cell in (one, two, one / two, alone / apart))
        print(f"| `{estimator}` | {size:,} | {cells} |")
    print(f"\nThe forecasts are identical. Starting the two workers took {start_up:.1f} s, once.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a fiftieth of the series, timed once")
    quick = parser.parse_args().quick
    warnings.simplefilter("ignore", ARMAWarning)
    with threadpool_limits(1):
        features(*((200, 1) if quick else (10_000, 3)))
        panels(*((80, 1) if quick else (2_000, 5)))


if __name__ == "__main__":
    main()
