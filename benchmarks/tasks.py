"""Score and time forecasters on a folder of operational tasks, beside a pretrained network.

    python benchmarks/tasks.py FOLDER [--tasks NAME...] [--ours CALL...] [--peers NAME...]

FOLDER holds ``tasks.csv``, with each task's `name`, `step`, `horizon`, `lag`, `windows` and
`covariates`, and a long table ``<name>.csv.gz`` of `id`, `time`, `y` and those covariates. A case
is one series at one of its last back-to-back windows. Its loss is twice the mean pinball loss at
the nine deciles, over the history's mean absolute difference at the lag. A task's loss is the mean
over its cases, over that of the seasonal naive forecast. Tasks are joined by geometric means.

The peers need ``pip install '.[tasks]'``. Their forecasts are kept in the cache, and every run
times them again on a batch of each task's cases. ``--earlier`` moves all origins back by the
length of the scored windows, which is where to tune.
"""

import argparse
import time
from pathlib import Path
from typing import NamedTuple

import joblib
import numpy as np
import pandas as pd
from _common import duration, print_table, use_one_core
from _task_peers import DECILES, PEERS
from scipy import stats

import sk_arma

BASELINE = "Chronos-2"
TIMED_VALUES = 10_000  # of history, in the batch on which a peer is timed


class Case(NamedTuple):
    y: pd.Series
    X: pd.DataFrame | None
    future: pd.DataFrame | None  # of the covariates
    actual: np.ndarray
    step: str
    lag: int


def read_cases(folder, task, earlier=False):
    table = pd.read_csv(folder / f"{task.name}.csv.gz", parse_dates=["time"], index_col="time")
    covariates = task.covariates.split()
    cases = []
    for _, rows in table.groupby("id"):
        for window in range(task.windows):
            origin = len(rows) - (window + 1 + earlier * task.windows) * task.horizon
            past, ahead = rows.iloc[: max(origin, 0)], rows.iloc[origin:][: task.horizon]
            if ahead["y"].notna().any() and past["y"].diff(task.lag).abs().sum() > 0:
                X, future = (past[covariates], ahead[covariates]) if covariates else (None, None)
                cases.append(Case(past["y"], X, future, ahead["y"].to_numpy(), task.step, task.lag))
    return cases


def seasonal_naive(case):
    """Return the deciles about the last known value at each place in the season."""
    y, steps = case.y.to_numpy(float), np.arange(len(case.actual))
    known = case.y.groupby(np.arange(len(y)) % case.lag).ffill().fillna(case.y.mean()).to_numpy()
    spread = np.sqrt((case.y.diff(case.lag) ** 2).mean() * (steps // case.lag + 1))
    return known[-case.lag :][steps % case.lag, None] + np.outer(spread, stats.norm.ppf(DECILES))


def judge(cases, forecasts):
    """Return the mean loss of some cases' deciles, and the cover of their 80% intervals."""
    losses, covers = [], []
    for case, deciles in zip(cases, forecasts, strict=True):
        errors = (case.actual[:, None] - deciles)[~np.isnan(case.actual)]
        pinball = np.maximum(DECILES * errors, (DECILES - 1) * errors).mean()
        losses.append(2 * pinball / case.y.diff(case.lag).abs().mean())
        covers.append(np.mean((errors[:, 0] >= 0) & (errors[:, -1] <= 0)))
    return np.mean(losses), np.mean(covers)


def ours(call):
    """Return a method like a peer's, from the text of a call such as ``AutoARIMA(24)``."""

    def forecast(case):
        model = eval(call, vars(sk_arma))
        if case.X is None:
            return model.fit(case.y).predict_quantiles(len(case.actual), DECILES)
        return model.fit(case.X, case.y).predict_quantiles(case.future, DECILES)

    return lambda cases: [forecast(case) for case in cases]


def clocked(method, cases):
    """Return the forecasts, and the CPU seconds for each."""
    start = time.process_time()
    forecasts = method(cases)
    return forecasts, (time.process_time() - start) / len(cases)


def peer_forecasts(name, cases):
    return PEERS[name](cases)


def measure(cases, calls, peers, cached):
    """Return the loss, cover and seconds of each method on one task."""
    results = {call: clocked(ours(call), cases) for call in calls}
    batch = cases[:: -(-len(cases) // max(TIMED_VALUES // len(cases[0].y), 1))]
    for name in peers:
        results[name] = cached(name, cases), clocked(PEERS[name], batch)[1]
    naive = judge(cases, map(seasonal_naive, cases))[0]
    rows = {}
    for name, (forecasts, seconds) in results.items():
        loss, cover = judge(cases, forecasts)
        rows[name] = {"loss": loss / naive, "cover": cover, "seconds": seconds}
    return pd.DataFrame(rows).T.assign(cases=len(cases))


def report(results):
    loss, cover, seconds, cases = (results[column].unstack(sort=False) for column in results)
    cells = loss.map("{:.3f}".format) + ", " + seconds.map(duration)
    print_table(["Loss, and time a case", *cells], cells.itertuples())
    base = BASELINE if BASELINE in loss else loss.columns[0]
    over, total = seconds.div(seconds[base], axis=0), (seconds * cases).sum()
    summary = {
        "Loss": stats.gmean(loss),
        f"Worst task, over {base}": loss.div(loss[base], axis=0).max(),
        f"Tasks ahead of {base}": loss.lt(loss[base], axis=0).sum(),
        "Cover of 80%": cover.mean(),
        f"Time over {base}: geometric mean": stats.gmean(over),
        "Worst task": over.max(),
        "Sum": total / total[base],
    }
    print_table(["", *loss], ([k, *(f"{x:.3g}" for x in v)] for k, v in summary.items()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--tasks", nargs="+")
    parser.add_argument("--ours", nargs="*", default=["AveragedARIMA()"])
    parser.add_argument("--peers", nargs="*", default=list(PEERS), choices=list(PEERS))
    parser.add_argument("--earlier", action="store_true")
    parser.add_argument("--cache", type=Path, default=Path.home() / ".cache" / "sk_arma")
    options = parser.parse_args()
    use_one_core()
    cached = joblib.Memory(options.cache, verbose=0).cache(peer_forecasts)
    tasks = pd.read_csv(options.folder / "tasks.csv", keep_default_na=False)
    results = {}
    for task in tasks[tasks["name"].isin(options.tasks or tasks["name"])].itertuples():
        cases = read_cases(options.folder, task, options.earlier)
        if not results:  # load and compile before the clock starts
            for method in *map(ours, options.ours), *map(PEERS.get, options.peers):
                method(cases[:1])
        results[task.name] = measure(cases, options.ours, options.peers, cached)
    report(pd.concat(results))


if __name__ == "__main__":
    main()
