"""Hourly, daily and weekly series, beside statsforecast's MSTL and AutoTBATS.

    python benchmarks/seasons.py DATA [--parts hourly backtests weekly m3 alarms speed]
                                 [--n-jobs N] [--no-peers] [--cache FOLDER]

hourly     M4 hourly series, with the periods 24 and 168 given. AutoTBATS gets every fourth.
backtests  MASE on four published sets. AveragedARIMA finds the periods; the peers are told them,
           and each is shown at the best of its settings for that set.
weekly     M4 weekly series, with a year of 52.18 weeks and with no season.
m3         M3 without dates, with "auto" and with the periods given.
alarms     The share of dated series without a season in which one is reported.
speed      One M4 hourly series against MSTL, and three years of half-hourly values. One core.

DATA holds the folder collections, in the format of dirty.py, and the folder as_published, with the
FILES named below. docs/performance.md gives their sources. The peers take over an hour; with
--cache their forecasts are kept for later runs.
"""

import argparse
import multiprocessing
import resource
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _common import duration, m3_series, print_table, timed, use_one_core
from accuracy import score
from dirty import measure, read_collection
from joblib import Memory

from sk_arma import ARMAProcess, AutoARIMA, AveragedARIMA, Forecast

PARTS = "hourly", "backtests", "weekly", "m3", "alarms", "speed"
FILES = {  # the file, its column, the horizon, and the periods
    "Bike": ("bike_sharing_dataset_clean", "users", 48, (24, 168)),
    "Taxi": ("taxi_new_york_passengers", "#Passengers", 96, (48, 336)),
    "Flights": ("uk_daily_flights", "Number of flights", 28, (7, 365)),
}
ORIGINS = 16  # evenly spaced over the last third of a file
NN5_START = "1996-03-18"
RECENT_WEEKS = 8  # of an hourly or half-hourly series; AutoTBATS would take minutes on all of it
STEPS = {"Hourly": ("h", 1000), "Daily": ("D", 1100), "Weekly": ("W", 260), "Monthly": ("MS", 120)}
ALARM_COUNT = 300


def forecast_peer(name, y, periods, steps):
    """Return the mean and the 95% limits. The peers refuse gaps, which get last season's values."""
    from statsforecast import models

    y = pd.Series(y).groupby(np.arange(len(y)) % periods[0]).transform(lambda s: s.ffill().bfill())
    result = getattr(models, name)(list(periods)).fit(y.to_numpy()).predict(steps, level=[95])
    return [np.asarray(result[key]) for key in ("mean", "lo-95", "hi-95")]


def score_peer(forecast, name, periods, length, y, test, lag):
    """Score a peer that sees the last `length` values, or all of them."""
    y = np.asarray(y)
    mean, lower, upper = forecast(name, y[-length:] if length else y, periods, len(test))
    result = Forecast(mean, (upper - lower) / 3.92, lower, upper, 0.95, pd.RangeIndex(len(test)))
    return score(result, test, y, lag)


def score_here(model, season_length, y, test, lag):
    """A `season_length` of None stands for the lag of the naive error."""
    fitted = model(lag if season_length is None else season_length).fit(y)
    return score(fitted.forecast(len(test)), test, np.asarray(y), lag)


def means(scores):
    return pd.DataFrame(scores).mean()


def row_of(name, scores):
    mean = means(scores)
    errors = f"{mean['smape']:.2f}", f"{mean['mase']:.3f}", f"{mean['msis']:.2f}"
    return name, len(scores), *errors, f"{mean['cover']:.1%}"


def hourly_rows(series, peer, run):
    ours = run(partial(score_here, AveragedARIMA, [24, 168]), series)
    yield row_of("`AveragedARIMA([24, 168])`", ours)
    for model, periods in (AveragedARIMA, "auto"), (AutoARIMA, [24, 168]):
        name = f"`{model.__name__}({periods!r})`".replace("'", '"')
        yield row_of(name, run(partial(score_here, model, periods), series))
    if peer:
        yield row_of("MSTL", run(partial(peer, "MSTL", (24, 168), None), series))
        yield row_of("`AveragedARIMA([24, 168])`, every fourth", ours[::4])
        tbats = run(partial(peer, "AutoTBATS", (24, 168), None), series[::4])
        yield row_of("AutoTBATS, every fourth", tbats)


def backtest_sets(data):
    """Return ``(cases, periods)`` by name, where a case is ``(y, test, lag)``."""
    sets = {}
    for name, (file, column, steps, periods) in FILES.items():
        y = pd.read_csv(data / "as_published" / f"{file}.csv", index_col=0)[column].astype(float)
        y.index = pd.to_datetime(y.index, dayfirst=name == "Flights")
        ends = np.linspace(2 * len(y) // 3, len(y) - steps, ORIGINS).astype(int)
        cases = [(y.iloc[:end], y.to_numpy()[end : end + steps], periods[0]) for end in ends]
        sets[name] = cases, periods
    cases = [
        (pd.Series(y, pd.date_range(NN5_START, periods=len(y))), test, lag)
        for y, test, lag in read_collection(data / "collections" / "nn5.csv", 56, 7)
    ]
    return sets | {"NN5": (cases, (7, 365))}


def peer_settings(name, periods):
    """Return the periods and the length of history for each setting that a peer is tried at."""
    if periods[0] == 7:
        return [(periods, None), (periods[:1], None)]
    recent = [(periods, RECENT_WEEKS * periods[1])]
    return recent if name == "AutoTBATS" else [*recent, (periods, None)]


def backtest_rows(sets, peer, run):
    ratios = []
    for name, (cases, periods) in sets.items():
        ours = means(run(partial(score_here, AveragedARIMA, "auto"), cases))
        row = [name, f"{ours['mase']:.3f}", f"{ours['cover']:.1%}"]
        if peer:
            errors = [
                min(
                    means(run(partial(peer, model, *setting), cases))["mase"]
                    for setting in peer_settings(model, periods)
                )
                for model in ("MSTL", "AutoTBATS")
            ]
            ratios.append(ours["mase"] / min(errors))
            row += [*(f"{error:.3f}" for error in errors), f"{ratios[-1]:.2f}"]
        yield row
    if ratios:
        yield "Geometric mean", "", "", "", "", f"{np.exp(np.mean(np.log(ratios))):.2f}"


def comparison_rows(series, settings, run):
    for name, season_length in settings.items():
        yield row_of(name, run(partial(score_here, AveragedARIMA, season_length), series))


def reports_season(ar, freq, length, seed):
    shocks = ARMAProcess([ar] if ar < 1 else []).simulate(length, random_state=seed)
    y = shocks if ar < 1 else shocks.cumsum()
    dates = pd.date_range("2001-01-01", periods=length, freq=freq)
    return bool(AveragedARIMA("auto").fit(pd.Series(y + 500, dates)).season_lengths_)


def alarm_rows(run):
    for name, ar in {"AR(1): 0.3": 0.3, "AR(1): 0.9": 0.9, "Random walk": 1.0}.items():
        cases = ([(ar, *step, seed) for seed in range(ALARM_COUNT)] for step in STEPS.values())
        yield name, *(f"{np.mean(run(reports_season, each)):.1%}" for each in cases)


def half_hourly_cost(gaps):
    """Return the periods found, the seconds and the process's peak megabytes."""
    use_one_core()
    dates = pd.date_range("2021-01-01", "2023-12-31 23:30", freq="30min")
    hour, rng = dates.hour + dates.minute / 60, np.random.default_rng(0)
    day = np.exp(-((hour - 8) ** 2) / 4) * (dates.day_of_week < 5) + np.exp(-((hour - 18) ** 2) / 8)
    year = 0.2 * np.cos(2 * np.pi * dates.day_of_year / 365.25)
    noise = 0.01 * ARMAProcess([0.95]).simulate(len(dates), random_state=0)
    y = pd.Series(1000 * np.exp(0.4 * day + year + noise), dates)
    y = y[rng.random(len(y)) >= gaps]
    start = time.perf_counter()
    model = AveragedARIMA("auto").fit(y)
    model.forecast(336)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024  # Linux counts in KiB
    return model.season_lengths_, seconds, peak / 1e6


def speed_rows(series, with_peers):
    for gaps in 0, 0.02:
        # A forked child would start with its parent's peak.
        with multiprocessing.get_context("forkserver").Pool(1) as pool:
            periods, seconds, peak = pool.apply(half_hourly_cost, (gaps,))
        name = f"Three years of half hours, {gaps:.0%} missing; periods {periods}"
        yield name, f"{duration(seconds)}, {peak:.0f} MB", ""
    use_one_core()
    calls = [lambda y: AveragedARIMA([24, 168]).fit(y).forecast(48)]
    calls += [lambda y: forecast_peer("MSTL", y, (24, 168), 48)] * with_peers
    times = [[timed(partial(call, y), 0)[0] for call in calls] for y, _, _ in series[::5]]
    yield "An M4 hourly series: the mean of every fifth", *map(duration, np.mean(times, axis=0))


def read_options():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--n-jobs", type=int, default=1, help="the number of processes")
    parser.add_argument("--no-peers", action="store_true", help="leave statsforecast out")
    parser.add_argument("--cache", type=Path, metavar="FOLDER", help="keeps the peers' forecasts")
    return parser.parse_args()


def main():
    options = read_options()
    run = partial(measure, limit=None, n_jobs=options.n_jobs)
    forecast = Memory(options.cache, verbose=0).cache(forecast_peer)
    peer = None if options.no_peers else partial(score_peer, forecast)
    hourly = read_collection(options.data / "collections" / "m4_hourly_odd.csv", 48, 24)
    scores = "Series", "sMAPE", "MASE", "MSIS", "Cover"
    if "hourly" in options.parts:
        print_table(["M4 hourly", *scores], hourly_rows(hourly, peer, run))
    if "backtests" in options.parts:
        header = "MASE", '`AveragedARIMA("auto")`', "Its cover", "MSTL", "AutoTBATS", "Ratio"
        print_table(header, backtest_rows(backtest_sets(options.data), peer, run))
    if "weekly" in options.parts:
        weekly = read_collection(options.data / "collections" / "m4_weekly_odd.csv", 13, 1)
        settings = {"A year of 52.18": 52.18, "No season": 1}
        print_table(["M4 weekly", *scores], comparison_rows(weekly, settings, run))
    if "m3" in options.parts:
        m3, settings = [each[:3] for each in m3_series()], {'`"auto"`': "auto", "Given": None}
        print_table(["M3", *scores], comparison_rows(m3, settings, run))
    if "alarms" in options.parts:
        steps = (f"{name}, {length:,}" for name, (_, length) in STEPS.items())
        print_table(["A season reported", *steps], alarm_rows(run))
    if "speed" in options.parts:
        header = "Fit and forecast", "`AveragedARIMA`", "MSTL"
        print_table(header, speed_rows(hourly, not options.no_peers))


if __name__ == "__main__":
    main()
