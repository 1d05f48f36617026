"""Time and score the automatic models beside five other libraries' on a large sample of M3.

    python benchmarks/automatic.py [--series N] [--slow-share K] [--n-jobs N]

Every method fits and forecasts the same evenly spaced series, with its defaults and the period.
The methods take turns on small batches, so that a slow spell of the machine hits them all. The two
slowest get only every K-th batch. Each comparison is on the series that both methods forecast, and
its standard error is that of the mean of their differences. With several jobs, each has one core.
"""

import argparse
import os
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from _common import duration, m3_series, print_table, use_one_core
from _peers import AUTOMATIC

from sk_arma import AutoARIMA, AveragedARIMA
from sk_arma.metrics import mase

OURS = {
    "`AveragedARIMA`": lambda y, period, steps: AveragedARIMA(period).fit(y).forecast(steps).median,
    "`AutoARIMA`": lambda y, period, steps: AutoARIMA(period).fit(y).forecast(steps).median,
    "Without events": lambda y, period, steps: (
        AutoARIMA(period, outliers=None).fit(y).forecast(steps).median
    ),
}
SLOWEST = "pmdarima-rs", "rustima"
BATCH = 10


def run_batches(batches, core):
    """Return a row for each method and series. A failure has no MASE."""
    use_one_core(core)
    methods, rows = OURS | AUTOMATIC, []
    for method in methods.values():  # compile and import before the clock starts
        method(np.sin(np.arange(30.0) ** 2), 4, 1)
    for has_slowest, batch in batches:
        for name, method in methods.items():
            if has_slowest or name not in SLOWEST:
                rows += [(name, number, *run_one(method, *series)) for number, series in batch]
    return rows


def run_one(method, y, test, period, kind):
    start = time.perf_counter()
    try:
        forecast = method(y, period, len(test))
        seconds = time.perf_counter() - start
        return seconds, mase(test, forecast, y_train=y, season_length=period)
    except Exception:  # a peer's failure is counted, whatever its kind
        return time.perf_counter() - start, np.nan


def compare(seconds, errors, name, ours):
    """Return how many times as long a method takes as ours, and how much higher its MASE is."""
    if name == ours:
        return "", ""
    both = seconds[[name, ours]].dropna().mean()
    excess = (errors[name] - errors[ours]).dropna()
    return f"{both[name] / both[ours]:.3g}", f"{excess.mean():+.3f} ± {excess.sem():.3f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=1001)
    parser.add_argument("--slow-share", type=int, default=4)
    parser.add_argument("--n-jobs", type=int, default=1)
    options = parser.parse_args()
    numbered = list(enumerate(m3_series(options.series)))
    count = -(-len(numbered) // BATCH)  # each batch spans the whole collection
    batches = [numbered[i::count] for i in range(count)]
    batches = [(i // options.n_jobs % options.slow_share == 0, b) for i, b in enumerate(batches)]
    cores = sorted(os.sched_getaffinity(0))[-options.n_jobs :]
    with ProcessPoolExecutor(len(cores)) as pool:
        shares = [batches[i :: len(cores)] for i in range(len(cores))]
        rows = [row for part in pool.map(run_batches, shares, cores) for row in part]
    table = pd.DataFrame(rows, columns=["method", "series", "seconds", "mase"])
    seconds, errors = (
        table.pivot(index="series", columns="method")[v] for v in ("seconds", "mase")
    )
    lines = []
    for name in OURS | AUTOMATIC:
        tried = seconds[name].count()
        cells = [tried, tried - errors[name].count(), duration(seconds[name].mean())]
        against = [cell for ours in OURS for cell in compare(seconds, errors, name, ours)]
        lines.append([name, *cells, f"{errors[name].mean():.3f}", *against])
    against = [f"{what} {ours}" for ours in OURS for what in ("Time over", "MASE less")]
    print_table(["Method", "Series", "Failures", "Time each", "MASE", *against], lines)


if __name__ == "__main__":
    main()
