"""How often each selector, and each peer's search, finds the true order.

    python benchmarks/identification.py [--quick] [--series 120] [--only GPAC] [--chart FILE]
                                        [--methods selectors peers]

Every method is told that p <= 6 and q <= 3, and sees the same series. `--series` is the number for
each stationary model at n = 200. The other families and lengths get a quarter of it. The slow peers
get the first ten, on the stationary families alone. A peer that is not installed is left out.
"""

import argparse
import contextlib
import importlib
import time
from collections import defaultdict
from functools import partial

import numpy as np
from _common import m3_series, print_table, use_one_core
from _families import PERIOD, draw_integrated, draw_round, draw_seasonal

import sk_arma as sk

MAX_P, MAX_Q, MAIN_LENGTH, LENGTHS = 6, 3, 200, (50, 100, 200, 500)
STATIONARY = "Panel", "White noise", "Pure MA", "Random"
PEER_ROUNDS = 10
REAL_SERIES, PERSISTENT = 300, 0.9  # of M3; and the first autocorrelation that rules out p = 0

SELECTORS = {
    name: partial(kind, MAX_P, MAX_Q, **settings)
    for name, kind, settings in [
        ("InformationCriterionSelector", sk.InformationCriterionSelector, {}),
        ("GMatrixOrderSelector(refine=5)", sk.GMatrixOrderSelector, {"refine": 5}),
        ("HannanRissanenSelector", sk.HannanRissanenSelector, {}),
        ('GMatrixOrderSelector(filter="ar")', sk.GMatrixOrderSelector, {"filter": "ar"}),
        ("GMatrixOrderSelector", sk.GMatrixOrderSelector, {}),
        ("GPACSelector", sk.GPACSelector, {}),
        ("GPACSelector(screen=False)", sk.GPACSelector, {"screen": False}),
        ("SCANSelector", sk.SCANSelector, {}),
        ('SCANSelector(rule="table")', sk.SCANSelector, {"rule": "table"}),
        ("CanonicalCorrelationSelector", sk.CanonicalCorrelationSelector, {}),
        ("ESACFSelector", sk.ESACFSelector, {}),
        ("CornerSelector", sk.CornerSelector, {}),
    ]
}
LIMITS = {"d": 0, "max_p": MAX_P, "max_q": MAX_Q}


def pmdarima(module, **settings):
    settings |= {"seasonal": False, "max_order": MAX_P + MAX_Q, "return_valid_fits": True}

    def read(fits):
        return list(dict.fromkeys(tuple(fit.order[::2]) for fit in fits))

    return lambda y: module.auto_arima(y, error_action="ignore", **LIMITS, **settings), read


def rustima(module, **settings):
    def read(result):
        tried = sorted(result.history, key=lambda row: row[result.criterion])
        orders = [result.order, *(row["order"] for row in tried)]
        return list(dict.fromkeys(tuple(order[::2]) for order in orders))

    return lambda y: module.auto_arima(y, **LIMITS, **settings), read


def statsforecast(module):
    def read(model):
        return [tuple(map(int, model.model_["arma"][:2]))]

    return lambda y: module.AutoARIMA(seasonal=False, max_order=MAX_P + MAX_Q, **LIMITS).fit(
        y
    ), read


def pyforesight(module):
    search = module.AutoArima(d=0, max_order=(MAX_P, MAX_Q, 0, 0))
    return lambda y: search.fit(y, period=1), lambda fit: [fit.details["order"][::2]]


def skforecast(module):
    limits = {"max_d": 0, "max_p": MAX_P, "max_q": MAX_Q, "max_order": MAX_P + MAX_Q}

    def search(y):
        return module.Arima(None, None, seasonal=False, **limits).fit(y)

    return search, lambda model: [tuple(model.best_params_["order"][::2])]


PEERS = {
    "pmdarima-rs, default": ("pmdarima_rs", pmdarima, {}),
    "pmdarima-rs, whole grid by BIC": (
        "pmdarima_rs",
        pmdarima,
        {"information_criterion": "bic", "stepwise": False},
    ),
    "rustima, default": ("rustima", rustima, {}),
    "statsforecast, default": ("statsforecast.models", statsforecast, {}),
    "pyforesight, default": ("foresight", pyforesight, {}),
    "skforecast, default": ("skforecast.stats", skforecast, {}),
}


def installed_peers():
    for name, (module, adapt, settings) in PEERS.items():
        try:
            yield name, adapt(importlib.import_module(module), **settings)
        except ImportError:
            print(f"Not installed: {name}\n")


def score(method, rounds, may_fail=False):
    """Return the percentage of hits in each family, and the milliseconds a series.

    A peer's search that fails is a miss.
    """
    search, read = method
    hits, seconds = defaultdict(list), []
    with contextlib.suppress(Exception):  # a first call may compile or import
        search(rounds[0][0][2])
    for family, truth, y in (case for cases in rounds for case in cases):
        start, result = time.perf_counter(), None
        with contextlib.suppress(Exception if may_fail else ()):
            result = search(y)
        seconds.append(time.perf_counter() - start)
        hits[family].append(result is not None and read(result) == truth)
    return {family: 100 * np.mean(each) for family, each in hits.items()}, 1e3 * np.mean(seconds)


def all_orders(selector):
    return (*selector.estimator_.order_, *selector.seasonal_order_[:3])


def on_real_series(make, series, grids):
    """Return the mean BIC lost, and the percentage of choices that a check made."""
    lost, overruled = [], []
    for (y, _, period, _), grid in zip(series, grids, strict=True):
        selector = make(d="auto", season_length=period).fit(y)
        lost.append(min(grid[selector.order_], selector.bic_) - min(grid.min(), selector.bic_))
        overruled.append("BIC" in selector.ranking_["reason"][0])
    return np.mean(lost), 100 * np.mean(overruled)


def is_persistent(y):
    z = y - y.mean()
    return z[1:] @ z[:-1] > PERSISTENT * (z @ z)


def selector_rows(selectors, rounds, count, n_real):
    rng = np.random.default_rng(1)
    integrated = [draw_integrated(rng, MAIN_LENGTH) for _ in range(count)]
    seasonal = [draw_seasonal(rng) for _ in range(count)]
    real = m3_series(n_real)
    persistent = [y for y, *_ in m3_series(4 * n_real) if is_persistent(y)]
    best = partial(sk.InformationCriterionSelector, MAX_P, MAX_Q, d="auto", screen=False)
    grids = [best(season_length=period).fit(y).criteria_ for y, _, period, _ in real]
    for name, make in selectors.items():
        hits, milliseconds = score((make().fit, lambda selector: selector.order_), rounds)
        hits |= score((make(d="auto").fit, lambda each: all_orders(each)[:3]), integrated)[0]
        hits |= score((make(d="auto", season_length=PERIOD).fit, all_orders), seasonal)[0]
        lost, overruled = on_real_series(make, real, grids)
        pure_ma = 100 * np.mean([make().fit(y).order_[0] == 0 for y in persistent])
        cells = [f"{hits[family]:.0f}" for family in (*STATIONARY, "Integrated", "Seasonal")]
        rest = f"{lost:.1f}", f"{overruled:.0f}", f"{pure_ma:.1f}", f"{milliseconds:.1f}"
        yield f"`{name}`", *cells, *rest


def peer_rows(only, rounds):
    for name, (search, read) in installed_peers():
        if only in name:
            first = search, lambda result, read=read: tuple(read(result)[0])
            hits, milliseconds = score(first, rounds[:PEER_ROUNDS], may_fail=True)
            cells = [f"{hits[family]:.0f}" for family in STATIONARY]
            yield name, *cells, *[""] * 5, f"{milliseconds:.0f}"


def draw_rounds(n, count):
    rng = np.random.default_rng(n)
    return [draw_round(rng, n) for _ in range(count)]


def draw_chart(selectors, count, path):
    """Draw the hits of the selectors at their default settings, over all the stationary models."""
    import matplotlib.pyplot as plt

    samples = [
        [[("All", *case[1:]) for case in cases] for cases in draw_rounds(n, count)] for n in LENGTHS
    ]
    figure, ax = plt.subplots(figsize=(7.5, 4.2), layout="constrained")
    for name in (name for name in selectors if "(" not in name):
        method = selectors[name]().fit, lambda selector: selector.order_
        hits = [score(method, rounds)[0]["All"] for rounds in samples]
        ax.plot(LENGTHS, hits, "o-", label=name, markersize=4)
        print(name, *(f"{each:.0f}" for each in hits))
    ax.set(xscale="log", xlabel="Length of the series", ylabel="True order found, %", ylim=(0, 100))
    ax.set_xticks(LENGTHS, map(str, LENGTHS))
    ax.minorticks_off()
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="lower right", frameon=False, ncols=2, fontsize="small")
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a few series, to try the script")
    parser.add_argument("--series", type=int, default=120)
    parser.add_argument("--only", default="", help="run the methods whose names contain this")
    parser.add_argument("--chart", help="draw the hits by length to this file")
    kinds = ["selectors", "peers"]
    parser.add_argument("--methods", nargs="*", choices=kinds, default=kinds)
    options = parser.parse_args()
    use_one_core()
    count, n_real = (1, 10) if options.quick else (options.series, REAL_SERIES)
    selectors = {name: make for name, make in SELECTORS.items() if options.only in name}
    rounds, fewer = draw_rounds(MAIN_LENGTH, count), max(count // 4, 1)
    parts = {
        "selectors": selector_rows(selectors, rounds, fewer, n_real),
        "peers": peer_rows(options.only, rounds),
    }
    rows = (row for kind in options.methods for row in parts[kind])
    header = "Method", *STATIONARY, "Integrated", "Seasonal", "BIC lost", "Overruled", "p = 0", "ms"
    print_table(header, rows)
    if options.chart:
        draw_chart(selectors, fewer, options.chart)


if __name__ == "__main__":
    main()
