"""Intervals and limits on short series, and means on lognormal ones.

    python benchmarks/short.py [--parts cover limits totals] [--series N] [--n-jobs N]

cover   The share of the next ten values inside 95% intervals, on sixteen simulated models.
limits  The largest 95% limit 24 steps ahead, over the largest value, on 3 to 20 values of M3.
totals  The sum of 30 means over its expectation, on series whose logarithms are Gaussian.
"""

import argparse
from functools import partial

import numpy as np
from _common import m3_series, print_table
from dirty import AIRLINE_MA, measure
from scipy import signal
from sklearn.base import clone

from sk_arma import ARARMA, ARIMA, AutoARIMA, AveragedARIMA, InformationCriterionSelector

PARTS = "cover", "limits", "totals"
LENGTHS, STEPS, BURN_IN = (12, 20, 50, 100), 10, 100
TRUTHS = [  # AR and MA coefficients, the lag of each difference, the slope, and the true model
    ([], [], (), 0, ARIMA((0, 0, 0))),
    ([], [], (), 1, ARIMA((0, 0, 0), trend="drift")),
    *(([ar], [], (), 0, ARIMA((1, 0, 0))) for ar in (-0.6, 0.5, 0.8, 0.95)),
    ([1.3, -0.7], [], (), 0, ARIMA((2, 0, 0))),
    ([], [0.6], (), 0, ARIMA((0, 0, 1))),
    ([0.6], [0.3], (), 0, ARIMA((1, 0, 1))),
    ([], [], (1,), 0, ARIMA((0, 1, 0))),
    ([], [], (1,), 1, ARIMA((0, 1, 0), trend="drift")),
    ([], [-0.5], (1,), 0, ARIMA((0, 1, 1))),
    ([], [-0.5], (1,), 0.5, ARIMA((0, 1, 1), trend="drift")),
    ([0.6], [], (1,), 0, ARIMA((1, 1, 0))),
    ([0.5], [0.3], (1,), 0, ARIMA((1, 1, 1))),
    ([], AIRLINE_MA, (1, 12), 0, ARIMA((0, 1, 1), (0, 1, 1, 12))),  # with two seasons more
]
MODELS = {
    "`ARIMA` of the true orders, with known parameters": None,
    "`ARIMA` of the true orders": None,
    "`AutoARIMA`": AutoARIMA(),
    '`InformationCriterionSelector(d="auto")`': InformationCriterionSelector(d="auto"),
    "`ARARMA`": ARARMA(),
    "`AveragedARIMA`": AveragedARIMA(),
}


def cover(name, length, count, number):
    ar, ma, lags, slope, true_model = TRUTHS[number]
    model, below = clone(MODELS[name] or true_model), np.r_[1, np.negative(ar)]
    for lag in lags:
        below = np.convolve(below, np.r_[1, np.zeros(lag - 1), -1])
    if 12 in lags:
        length += 24
        if "season_length" in model.get_params():
            model.set_params(season_length=12)
    shocks = np.random.default_rng(number).normal(size=(count, BURN_IN + length + STEPS))
    held = []
    for y in signal.lfilter(np.r_[1, ma], below, shocks)[:, BURN_IN:]:
        y = 100 + y - y[0] + slope * np.arange(len(y))
        model.fit(y[:length])
        forecast = model.forecast(STEPS, parameter_uncertainty="known" not in name)
        held.append((forecast.lower <= y[length:]) & (y[length:] <= forecast.upper))
    return 100 * np.mean(held)


def cover_rows(count, run):
    for name in MODELS:
        cases = ([(name, n, count, number) for number in range(len(TRUTHS))] for n in LENGTHS)
        shares = (run(cover, each) for each in cases)
        yield name, *(f"{np.mean(each):.1f} ({min(each):.1f})" for each in shares)


def reach(model, y):
    return clone(model).fit(y).forecast(24).upper.max() / y.max()


def limit_rows(run):
    lengths, series = (3, 4, 5, 6, 8, 12, 20), [each[0] for each in m3_series()]
    cuts = [y[-n:] if i % 2 else y[:n] for n in lengths for i, y in enumerate(series)]
    for model in (AveragedARIMA(), AutoARIMA()):
        ratios = np.array(run(partial(reach, model), [(y,) for y in cuts if y.min() > 0]))
        sizes = (f"{size:.1f}" for size in np.quantile(ratios, [0.5, 0.99, 1]))
        yield f"`{type(model).__name__}`", f"{len(ratios):,}", *sizes, (ratios > 100).sum()


def total(model, length, spread, seed):
    y = np.exp(spread * np.random.default_rng(seed).normal(size=length))
    return clone(model).fit(y).predict(30).mean() / np.exp(spread**2 / 2)


def total_rows(count, run):
    for model in (AveragedARIMA(), AutoARIMA(boxcox=0), AutoARIMA()):
        settings = (60, 0.5), (300, 0.2), (300, 0.5), (300, 1.0)
        cases = ([(model, *setting, seed) for seed in range(count)] for setting in settings)
        yield f"`{model!r}`", *(f"{np.mean(run(total, each)):.3f}" for each in cases)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--series", type=int, default=500, help="simulated for each figure")
    parser.add_argument("--n-jobs", type=int, default=1, help="the number of processes")
    options = parser.parse_args()
    run = partial(measure, limit=None, n_jobs=options.n_jobs)
    if "cover" in options.parts:
        header = "Mean cover (least)", *(f"n = {n}" for n in LENGTHS)
        print_table(header, cover_rows(options.series, run))
    if "limits" in options.parts:
        header = "Limit over largest value", "Series", "Median", "99%", "Largest", "Over 100"
        print_table(header, limit_rows(run))
    if "totals" in options.parts:
        header = "n = 60, spread 0.5", "n = 300, spread 0.2", "spread 0.5", "spread 1"
        print_table(["Sum over truth", *header], total_rows(options.series, run))


if __name__ == "__main__":
    main()
