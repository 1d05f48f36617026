"""Count how often the default ARIMA fit finds the best optimum, on random ARMA models.

    python benchmarks/optimum.py [--series N]

p and q run from 1 to 3, with partial autocorrelations uniform on (-0.9, 0.9). The best optimum
is the highest of 200 restarts, the Python peers' fits and, if Rscript is on the path, R's. Each
fit is scored by the exact likelihood at its coefficients, since R misreports it near a unit root.
"""

import argparse
import itertools
import shutil

import numpy as np
import pandas as pd
from _common import print_table, run_r, use_one_core
from _peers import FITS
from statsmodels.tsa.arima.model import ARIMA as PeerARIMA
from statsmodels.tsa.arima_process import ArmaProcess

from sk_arma import ARIMA, ARMAProcess

MARGIN = 0.05
R_LINE = """
fit <- try(suppressWarnings(arima(v[-(1:2)], c(v[1], 0, v[2]))), silent = TRUE)
if (inherits(fit, "try-error")) numeric() else coef(fit)
"""


def random_factor(order, rng):
    ar = np.empty(0)
    for partial in rng.uniform(-0.9, 0.9, order):
        ar = np.r_[ar - partial * ar[::-1], partial]
    return ar


def draw_cases(count):
    rng = np.random.default_rng(2024)
    designs = itertools.cycle(itertools.product((50, 100, 500), (1, 2, 3), (1, 2, 3)))
    for n, p, q in itertools.islice(designs, count):
        process = ARMAProcess(random_factor(p, rng), -random_factor(q, rng))
        yield (p, 0, q), process.simulate(n, random_state=rng)


def loglik_at(order, y, coefficients):
    """Score ``[*ar, *ma, mean]``; a failed or non-stationary fit scores minus infinity."""
    if not len(coefficients) or not ArmaProcess.from_coeffs(coefficients[: order[0]]).isstationary:
        return -np.inf
    try:
        return ARIMA(order, fixed=coefficients).fit(y).loglik_
    except ValueError:
        return -np.inf


def fit_statsmodels(order, y):
    try:
        return np.roll(PeerARIMA(y, order=order).fit(return_params=True)[:-1], -1)
    except np.linalg.LinAlgError:
        return []


def fit_lags(fit, order, y):
    """Leave the mean free, so that the peer is credited with the best one for its lags."""
    try:
        return np.append(fit(y, order, (0, 0, 0, 0), True)[1], np.nan)
    except Exception:  # a peer's failure is counted, whatever its kind
        return []


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=1080)
    cases = list(draw_cases(parser.parse_args().series))
    use_one_core()
    peers = {"statsmodels": [fit_statsmodels(*case) for case in cases]}
    for name in ("pyforesight", "skforecast"):
        peers[name] = [fit_lags(FITS[name], *case) for case in cases]
    if shutil.which("Rscript"):
        peers["R"] = run_r(R_LINE, [[*order[::2], *y] for order, y in cases])
    found = pd.DataFrame({"sk_arma": [ARIMA(order).fit(y).loglik_ for order, y in cases]})
    for name, fits in peers.items():
        found[name] = [loglik_at(*case, fit) for case, fit in zip(cases, fits, strict=True)]
    restarts = [ARIMA(order, n_starts=200).fit(y).loglik_ for order, y in cases]
    best, lengths = np.maximum(found.max(axis=1), restarts), np.array([len(y) for _, y in cases])

    rows = []
    for name, logliks in found.items():
        hit = logliks > best - MARGIN
        shares = [
            hit.mean(),
            *hit.groupby(lengths).mean(),
            np.mean(logliks > found["sk_arma"] + MARGIN),
        ]
        rows.append([name, *(f"{share:.1%}" for share in shares)])
    print_table(["Default fit", "At the best", "n=50", "n=100", "n=500", "Above sk_arma's"], rows)


if __name__ == "__main__":
    main()
