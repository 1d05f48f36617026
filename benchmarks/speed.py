"""Time whole public calls beside those of six other libraries, on one core.

    python benchmarks/speed.py [--only fits grid burg seasons length] [--chart FILE]

Libraries start differenced models in different ways, so what they report is not comparable. Each
fit is therefore also scored by the exact likelihood at its coefficients.
"""

import argparse
from functools import partial

import numpy as np
from _common import duration, peak_megabytes, print_table, timed, timed_in_turns, use_one_core
from _peers import FITS, GRIDS
from statsmodels.regression.linear_model import burg

from sk_arma import (
    ARIMA,
    ARMAProcess,
    AutoARIMA,
    AveragedARIMA,
    BurgAR,
    InformationCriterionSelector,
)
from sk_arma.datasets import load_airline

PROCESS = ARMAProcess([1.5, -1.21, 0.46], [0.2, 0.9])  # Woodward and Gray's model 3.1
PLAIN = 0, 0, 0, 0


def fits(ratios, options):
    airline, rows = np.log(load_airline().to_numpy()), []
    for name, y, order, seasonal in [
        ("ARMA(3,2), n=300", PROCESS.simulate(300, random_state=0), (3, 0, 2), PLAIN),
        ("ARMA(3,2), n=10,000", PROCESS.simulate(10_000, random_state=0), (3, 0, 2), PLAIN),
        ("Airline (0,1,1)(0,1,1)12", airline, (0, 1, 1), (0, 1, 1, 12)),
        ("Airline (2,1,1)(1,1,1)12", airline, (2, 1, 1), (1, 1, 1, 12)),
    ]:
        calls = [partial(fit, y, order, seasonal, not order[1]) for fit in FITS.values()]
        (ours, model), *others = timed_in_turns([partial(fit_ours, y, order, seasonal), *calls])
        rows.append([name, "**sk_arma**", duration(ours), "1", *[f"{model.loglik_:.3f}"] * 2])
        for peer, (seconds, (reported, lags)) in zip(FITS, others, strict=True):
            fixed = [*lags, *[None] * (not order[1])]
            exact = ARIMA(order, seasonal, fixed=fixed).fit(y).loglik_
            ratios[name] = min(ratios.get(name, np.inf), seconds / ours)
            cells = duration(seconds), f"{seconds / ours:.0f}", f"{reported:.3f}", f"{exact:.3f}"
            rows.append(["", peer, *cells])
    print_table(["Fit", "Library", "Time", "Ratio", "Log-likelihood, reported", "Exact"], rows)


def fit_ours(y, order, seasonal):
    return ARIMA(order, seasonal).fit(y)


def grid(ratios, options):
    y, name = PROCESS.simulate(200, random_state=0), "All orders to (6,3), n=200"
    selector = InformationCriterionSelector(max_p=6, max_q=3)
    calls = [partial(selector.fit, y), *(partial(search, y, 6, 3) for search in GRIDS.values())]
    (ours, model), *others = timed_in_turns(calls)
    rows = [["**sk_arma**", duration(ours), "1", model.order_, f"{model.loglik_:.3f}"]]
    for peer, (seconds, (order, loglik)) in zip(GRIDS, others, strict=True):
        ratios[name] = min(ratios.get(name, np.inf), seconds / ours)
        cells = duration(seconds), f"{seconds / ours:.0f}", tuple(map(int, order)), f"{loglik:.3f}"
        rows.append([peer, *cells])
    print_table([name, "Time", "Ratio", "Choice by BIC", "Its log-likelihood"], rows)


def long_burg(ratios, options):
    y, name = PROCESS.simulate(10**6, random_state=0), "Burg AR(50), n=1,000,000"
    calls = [lambda: BurgAR(order=50).fit(y), lambda: burg(y, 50)]
    (ours, model), (theirs, (ar, _)) = timed_in_turns(calls)
    ratios[name] = theirs / ours
    row = (
        duration(ours),
        duration(theirs),
        f"{theirs / ours:.0f}",
        f"{abs(ar - model.ar_).max():.0e}",
    )
    print_table(["", "sk_arma", "statsmodels", "Ratio", "Largest difference"], [[name, *row]])


def seasons(ratios, options):
    rows = []
    for period in (52, 168, 365):
        ma = np.convolve([1, -0.4], np.r_[1, np.zeros(period - 1), -0.6])[1:]
        y = ARMAProcess(ma=ma).simulate(5 * period, random_state=0)
        y = y.reshape(5, period).cumsum(axis=0).ravel().cumsum()
        row = [period, f"{len(y):,}"]
        for model in (
            ARIMA((0, 1, 1), (0, 1, 1, period)),
            AutoARIMA(period),
            AveragedARIMA(period),
        ):
            call = partial(fit_and_forecast, model, y, period)
            row.append(f"{duration(timed(call)[0])}, {peak_megabytes(call):.3g} MB")
        rows.append(row)
    print_table(["Period", "n", "Airline model", "AutoARIMA", "AveragedARIMA"], rows)


def fit_and_forecast(model, y, steps):
    return model.fit(y).forecast(steps)


def length(ratios, options):
    whole, rows = PROCESS.simulate(10**7, random_state=0), []
    for n in (10**4, 10**5, 10**6, 10**7):
        row = [f"{n:,}"]
        for model in (ARIMA((3, 0, 2)), BurgAR(order=50), AutoARIMA()):
            call = partial(fit_and_forecast, model, whole[:n], 10)
            row.append(f"{duration(timed(call)[0])}, {peak_megabytes(call):.3g} MB")
        rows.append(row)
    print_table(["n", "ARIMA(3,0,2)", "BurgAR(50)", "AutoARIMA"], rows)


def draw(ratios, path):
    import matplotlib.pyplot as plt

    figure, ax = plt.subplots(figsize=(7.5, 3.6), layout="constrained")
    bars = ax.barh(list(ratios)[::-1], list(ratios.values())[::-1], color="#2a6f97")
    ax.bar_label(bars, fmt="%.0f", padding=3)
    ax.set(xlabel="Times faster than the fastest peer, on one core")
    ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)


def main():
    parts = {"fits": fits, "grid": grid, "burg": long_burg}
    parts |= {"seasons": seasons, "length": length}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--chart", help="draw the ratios to this file")
    options, ratios = parser.parse_args(), {}
    use_one_core()
    for name in options.only:
        parts[name](ratios, options)
    if options.chart:
        draw(ratios, options.chart)


if __name__ == "__main__":
    main()
