"""How often each selector, and each peer's search, finds the true ARMA order.

    python benchmarks/identification.py [--quick] [--series 120] [--only GPAC]

Every method is told that d = 0, p <= 6 and q <= 3, and sees the same series. `--series` is the
number for each model at n = 200. The other lengths get a quarter of it, and the slow peers the
first twentieth of either. A peer that is not installed is left out.
"""

import argparse
import contextlib
import importlib
import time
from collections import defaultdict

import numpy as np
from _common import print_table, use_one_core

import sk_arma as sk

MAX_P, MAX_Q, MAIN_LENGTH, LENGTHS = 6, 3, 200, (50, 100, 200, 500)
RANDOM_SHARE = 4  # the random models count as this many fixed ones
PEER_SHARE = 20  # the peers see one round of series in this many

# The twelve models of Woodward and Gray's GPAC report: examples 3.1 and 3.2, and Table 4.4.
PANEL = [
    ([1.5, -1.21, 0.46], [0.2, 0.9]),
    ([1.8, -2.29, 1.292, -0.495], [-0.7]),
    ([1.3, -0.7], [0.7]),
    ([1.3, -0.7], [-0.7]),
    ([0.1, 0.56], []),
    ([1.5, -1.21, 0.46], []),
    ([0, 0.96, 0, -0.64], []),
    ([0, 0.96, 0, -0.64], [0, 0.8]),
    ([-1, -0.99], []),
    ([-1, -0.99], [-0.7]),
    ([2.5, -2.96, 1.75, -0.49], []),
    ([2.5, -2.96, 1.75, -0.49], [0.7]),
]
MOVING_AVERAGES = [[0.5], [-0.8], [0.6, 0.5], [-1.0, 0.6], [0.5, -0.3, -0.6]]


def random_roots(rng, count):
    """Draw reciprocal roots of modulus 0.55 to 0.9, more often in conjugate pairs than alone."""
    roots = []
    while len(roots) < count:
        modulus = rng.uniform(0.55, 0.9)
        if count - len(roots) > 1 and rng.random() < 0.7:
            root = modulus * np.exp(1j * rng.uniform(0.2, np.pi - 0.2))
            roots += [root, root.conjugate()]
        else:
            roots.append(modulus * rng.choice([-1, 1]))
    return np.array(roots)


def random_model(rng):
    """Draw p <= 3 and q <= 2, with no AR root within 0.5 of an MA root."""
    p, q = rng.integers(4), rng.integers(3)
    while True:
        roots = random_roots(rng, p), random_roots(rng, q)
        if (np.abs(np.subtract.outer(*roots)) > 0.5).all():
            ar, ma = (np.atleast_1d(np.poly(part)).real[1:] for part in roots)
            return -ar, ma


def draw_round(rng, n):
    """Return (family, true order, series) for every model once."""
    models = [("Panel", model) for model in PANEL] + [("White noise", ([], []))]
    models += [("Pure MA", ([], ma)) for ma in MOVING_AVERAGES]
    models += [("Random", random_model(rng)) for _ in range(RANDOM_SHARE)]
    processes = [(family, sk.ARMAProcess(*model)) for family, model in models]
    return [(family, p.order, p.simulate(n, random_state=rng)) for family, p in processes]


def ours(kind, **settings):
    """Return a search, which is timed, and the reading of its result as orders, best first."""

    def read(selector):
        return list(selector.ranking_[["p", "q"]].itertuples(index=False, name=None))

    return kind(MAX_P, MAX_Q, **settings).fit, read


SELECTORS = {
    "`InformationCriterionSelector`": ours(sk.InformationCriterionSelector),
    "`GMatrixOrderSelector(refine=5)`": ours(sk.GMatrixOrderSelector, refine=5),
    "`HannanRissanenSelector`": ours(sk.HannanRissanenSelector),
    "`GMatrixOrderSelector`": ours(sk.GMatrixOrderSelector),
    "`GPACSelector`": ours(sk.GPACSelector),
    "`GPACSelector(screen=False)`": ours(sk.GPACSelector, screen=False),
    "`SCANSelector`": ours(sk.SCANSelector),
    "`CanonicalCorrelationSelector`": ours(sk.CanonicalCorrelationSelector),
    "`ESACFSelector`": ours(sk.ESACFSelector),
    "`CornerSelector`": ours(sk.CornerSelector),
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


class Tally:
    """One method's results at one length. A search that fails is a miss."""

    def __init__(self, method, rounds, may_fail):
        search, read = method
        self.places, seconds, self.failures, self.ranks = defaultdict(list), [], 0, False
        with contextlib.suppress(Exception):  # a first call may compile or import
            search(rounds[0][0][2])
        for family, truth, y in (case for cases in rounds for case in cases):
            start = time.perf_counter()
            try:
                result = search(y)
            except Exception:
                if not may_fail:
                    raise
                result, self.failures = None, self.failures + 1
            seconds.append(time.perf_counter() - start)
            orders = [] if result is None else read(result)
            self.ranks |= len(orders) > 1
            self.places[family].append(orders.index(truth) if truth in orders else np.inf)
        self.milliseconds, self.rounds = 1e3 * np.mean(seconds), len(rounds)

    def cell(self, family):
        first, top = (100 * np.mean(np.less(self.places[family], k)) for k in (1, 3))
        return f"{first:.0f} ({top:.0f})" if self.ranks else f"{first:.0f}"


def report(n, tallies):
    families = ["Panel", "White noise", "Pure MA", "Random"]
    print(f"\nn = {n}: first choice (top three), % of series")
    rows = [
        [
            name + (f" ({tally.failures} failed)" if tally.failures else ""),
            *map(tally.cell, families),
            f"{tally.milliseconds:.1f}",
            tally.rounds,
        ]
        for name, tally in tallies.items()
    ]
    print_table(["Method", *families, "ms a series", "Series a model"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="a few series, at n = 200 only")
    parser.add_argument("--series", type=int, default=120)
    parser.add_argument("--only", default="", help="run the methods whose names contain this")
    options = parser.parse_args()
    use_one_core()
    methods = SELECTORS | dict(installed_peers())
    methods = {name: method for name, method in methods.items() if options.only in name}
    for n in (MAIN_LENGTH,) if options.quick else LENGTHS:
        count = 3 if options.quick else max(options.series // (1 if n == MAIN_LENGTH else 4), 1)
        rng = np.random.default_rng(n)
        rounds = [draw_round(rng, n) for _ in range(count)]
        few = rounds[: max(count // PEER_SHARE, 1)]
        tallies = {
            name: Tally(method, few if name in PEERS else rounds, may_fail=name in PEERS)
            for name, method in methods.items()
        }
        report(n, tallies)


if __name__ == "__main__":
    main()
