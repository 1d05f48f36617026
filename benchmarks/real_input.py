"""Time gaps, regressors, dates and panels against the same work without them, on one core.

    python benchmarks/real_input.py [--collections FOLDER] [--only overheads growth]

FOLDER holds nn5.csv, with a name and then the values on each line.
"""

import argparse
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _common import duration, peak_megabytes, print_table, timed, use_one_core
from costs import ar, hourly_load
from panel import long_frame

from sk_arma import ARIMA, ARMAProcess, AutoARIMA, AveragedARIMA, PanelForecaster
from sk_arma.datasets import load_airline

PROCESS = ARMAProcess([1.5, -1.21, 0.46], [0.2, 0.9])  # Woodward and Gray's model 3.1
AIRLINE = (0, 1, 1), (0, 1, 1, 12)
SAMPLES = 10  # of each kind, since the optimiser's steps differ from series to series


def with_gaps(y, count, seed):
    """Return a copy that lacks values at random, but never its first or last."""
    holed = y.copy()
    holed[np.random.default_rng(seed).choice(np.arange(1, len(y) - 1), count, False)] = np.nan
    return holed


def with_regressors(y, count, seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((len(y), count))
    return X, y + X @ rng.standard_normal(count)


def with_spikes(y, count):
    spiked = y.copy()  # at even spaces they would be a season
    spiked[np.random.default_rng(0).choice(len(y), count, replace=False)] += 10 * y.std()
    return spiked


def fit_each(make, inputs, steps=0):
    for arguments in inputs:
        model = make().fit(*arguments)
        if steps:
            model.forecast(steps)


def in_turns(first, second, budget=4.0):
    """Return the median seconds of two calls. They take turns, so a slow spell hits both."""
    times, start = [], time.perf_counter()
    while len(times) < 4 or time.perf_counter() - start < budget:
        ticks = [time.perf_counter()]
        for call in (first, second):
            call()
            ticks.append(time.perf_counter())
        times.append(np.diff(ticks))
    return np.median(times[1:], axis=0)


def pairs_of_work(collections):
    """Yield a name, a number of series, the real work, and the plain work to compare it with."""
    seeds = range(SAMPLES)
    plain = [PROCESS.simulate(1000, random_state=seed) for seed in seeds]
    airline = np.log(load_airline().to_numpy())

    def pair(name, make, real, simple, steps=0):
        calls = (partial(fit_each, make, inputs, steps) for inputs in (real, simple))
        return name, len(real), *calls

    arma, seasonal = partial(ARIMA, (3, 0, 2)), partial(ARIMA, *AIRLINE)
    complete = [(y,) for y in plain]
    for count in (5, 20):
        holed = [(with_gaps(y, count, seed),) for seed, y in enumerate(plain)]
        yield pair(f"ARMA(3,2), n=1,000: {count} gaps, over none", arma, holed, complete)
    holed = [(with_gaps(airline, 3, seed),) for seed in seeds]
    yield pair("Airline model: 3 gaps, over none", seasonal, holed, [(airline,)] * SAMPLES)
    if collections:
        lines = (collections / "nn5.csv").read_text().splitlines()
        series = [np.array(line.split(",")[1:], float) for line in lines]
        filled = [(pd.Series(y).interpolate(limit_direction="both").to_numpy(),) for y in series]
        name = "`AutoARIMA(7)` on NN5, over the series interpolated"
        yield pair(name, partial(AutoARIMA, 7), [(y,) for y in series], filled)
    regressed = [with_regressors(y, 20, seed) for seed, y in enumerate(plain, SAMPLES)]
    yield pair("ARMA(3,2), n=1,000: 20 regressors, over none", arma, regressed, complete)

    dates = pd.date_range("1949-01", periods=len(airline) + SAMPLES, freq="MS").to_numpy()
    dated = [(pd.Series(airline, dates[shift : shift + len(airline)]),) for shift in seeds]
    name = "Airline fit and forecast: dates with no `freq`, over an array"
    yield pair(name, seasonal, dated, [(airline,)] * SAMPLES, 12)

    frame, small = long_frame(1000), partial(ARIMA, (1, 0, 1))
    arrays = [(y,) for y in frame["y"].to_numpy().reshape(1000, -1)]
    yield (
        "`PanelForecaster(ARIMA((1, 0, 1)))` fit and forecast, over a loop on arrays",
        len(arrays),
        lambda: PanelForecaster(small()).fit(frame).forecast(12),
        partial(fit_each, small, arrays, 12),
    )


def overheads(options):
    rows = []
    for name, count, real, plain in pairs_of_work(options.collections):
        slow, fast = in_turns(real, plain) / count
        rows.append([name, duration(slow), duration(fast), f"{slow / fast:.2f}"])
    print_table(["Work", "Time a series", "Plain", "Ratio"], rows)


def fit_and_forecast(model, *arguments):
    return model.fit(*arguments).forecast(12)


def growing_work(times):
    """Yield a name and a call, for work that is so many times its usual size."""
    y, long = (PROCESS.simulate(n, random_state=0) for n in (10_000 * times, 10_000))
    arma = partial(fit_and_forecast, ARIMA((3, 0, 2)))
    yield "Length: 10,000 values, 2% missing", partial(arma, with_gaps(y, len(y) // 50, 0))
    yield (
        "Length: 10,000 values, 20 regressors",
        partial(ARIMA((3, 0, 2)).fit, *with_regressors(y, 20, 1)),
    )
    yield "Gaps: 100 in 10,000 values", partial(arma, with_gaps(long, 100 * times, 0))
    walk = 1000 + np.random.default_rng(0).standard_normal(1000 * times).cumsum()
    seasonal = partial(fit_and_forecast, ARIMA(*AIRLINE))
    yield (
        "Airline model: 1,000 values, 2% missing",
        partial(seasonal, with_gaps(walk, 20 * times, 0)),
    )
    spiked = with_spikes(long[:5000], 5 * times)
    for model in (ARIMA((3, 0, 2), outliers="auto"), AveragedARIMA()):
        name = f"Events: 5 in 5,000 values, `{type(model).__name__}`"
        yield name, partial(fit_and_forecast, model, spiked)
    load = hourly_load(ar(0.9, np.random.default_rng(0).standard_t(3, 5000 * times)))
    name = "Length: 5,000 hours with heavy tails, `AveragedARIMA`"
    yield name, partial(fit_and_forecast, AveragedARIMA(), load)
    panel = PanelForecaster(ARIMA((1, 0, 1)))
    yield "Series: 1,000 of 100 values", partial(fit_and_forecast, panel, long_frame(1000 * times))


def growth(options):
    rows = []
    for (name, usual), (_, tenfold) in zip(growing_work(1), growing_work(10), strict=True):
        small, large = (timed(call)[0] for call in (usual, tenfold))
        less, more = map(peak_megabytes, (usual, tenfold))
        cells = duration(small), f"{large / small:.1f}", f"{less:.3g} MB", f"{more / less:.1f}"
        rows.append([name, *cells])
    print_table(["Usual size", "Time", "At ten times", "Memory", "At ten times"], rows)


def main():
    parts = {"overheads": overheads, "growth": growth}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--collections", type=Path, help="the folder of nn5.csv")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    use_one_core()
    for name in options.only:
        parts[name](options)


if __name__ == "__main__":
    main()
