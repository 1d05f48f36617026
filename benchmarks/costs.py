"""What calls cost beside a fair yardstick, and the verbs that are furthest out of line.

python benchmarks/costs.py ratios [--data FOLDER] [--only NAME]
python benchmarks/costs.py verbs [--only NAME] [--worst 15]

FOLDER holds taxi_new_york_passengers.csv, New York's taxi rides by the half hour from the Numenta
Anomaly Benchmark, at any depth. NAME is a regular expression. Times are of the CPU, on one thread.
"""

import argparse
import copy
import inspect
import re
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _common import duration, peak_megabytes, print_table, use_one_core
from scipy import signal
from sklearn.base import BaseEstimator, clone
from statsmodels.tsa.stattools import ccf

import sk_arma as sk

SHORT, LONG, AHEAD, PANEL = 100, 100_000, 10, 4
BUDGET = 0.02  # seconds, after which a verb is not repeated
NOTICED = 1e-3  # seconds, below which no gap matters


def cost(call, prepare=None, budget=0.5):
    """Return the least CPU seconds of `call`. It gets a fresh result of `prepare`, if given."""
    times, end = [], time.process_time() + budget
    while not times or (time.process_time() < end and len(times) < 200):
        given = () if prepare is None else (prepare(),)
        before = time.process_time()
        call(*given)
        times.append(time.process_time() - before)
    return min(times)


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def ar(coefficient, shocks):
    return signal.lfilter([1], [1, -coefficient], shocks, axis=0)


def wave(period, n):
    return np.sin(2 * np.pi * np.arange(n) / period)


def dated(values, step="h"):
    index = pd.date_range("2024-01-01", periods=len(values), freq=step)
    return pd.Series(values, index) if values.ndim == 1 else pd.DataFrame(values, index)


def hourly_load(errors):
    y = dated(errors)
    return y + 200 + 80 * wave(24, len(y)) * (1 - 0.7 * (y.index.dayofweek >= 5))


def fit_cost(model, y):
    return cost(lambda: clone(model).fit(y))


def event_search(y):
    return fit_cost(sk.AveragedARIMA(), y), fit_cost(sk.AveragedARIMA(outliers=None), y)


def heavy_tails():
    return event_search(hourly_load(ar(0.9, np.random.default_rng(0).standard_t(3, 8760))))


def taxi(folder):
    path = next(folder.rglob("taxi_new_york_passengers.csv"))
    return event_search(pd.read_csv(path, index_col=0, parse_dates=True).squeeze())


def after_fit(model, y, verb):
    return cost(verb, lambda: clone(model).fit(y)), fit_cost(model, y)


def missing_weeks():
    y = hourly_load(ar(0.9, noise(8760)))
    for first in range(1000, 8000, 1400):
        y.iloc[first : first + 168] = np.nan
    return after_fit(sk.AveragedARIMA(), y, lambda model: model.in_sample())


def long_season():
    y = np.tile(10 * noise(1440), 10) + ar(0.7, noise(14_400))
    return fit_cost(sk.AutoARIMA(1440), y), fit_cost(sk.ARIMA((1, 0, 0), (0, 1, 1, 1440)), y)


def long_var():
    model = sk.VAR(150).fit(noise(2000, 4))
    first = cost(lambda fresh: fresh.forecast(10), lambda: copy.deepcopy(model))
    model.forecast(10)
    return first, cost(lambda: model.forecast(10))


def long_burg():
    return after_fit(sk.BurgAR(2000), ar(0.7, noise(20_000)), lambda model: model.forecast(10))


def var_with_a_gap():
    whole, gappy = noise(500, 4), noise(500, 4)
    gappy[250, 1] = np.nan
    return [cost(lambda Y=Y: sk.VAR(2).fit(Y).summary()) for Y in (gappy, whole)]


def chosen_lags(model):
    weekdays = np.arange(5000) // 24 % 7 < 5
    y = 100 + 30 * wave(24, 5000) + 10 * weekdays + ar(0.7, noise(5000))
    return fit_cost(model, y), fit_cost(sk.AutoARIMA(), y)


def panel_verb(verb):
    walks = dated(noise(101, 300).cumsum(axis=0), "D")
    model = sk.PanelForecaster(sk.ARIMA((1, 0, 1)))
    return after_fit(model, walks[:100], lambda panel: verb(panel, walks[100:]))


def holiday_update():
    y, model = dated(ar(0.7, noise(731)), "D"), sk.ARIMA((1, 0, 1))
    pipeline = sk.make_forecast_pipeline(sk.CalendarFeatures(country="US"), model)

    def ready(forecaster):
        return clone(forecaster).fit(y[:729]).update(y[729:730])

    last = y[730:]
    return [cost(lambda m: m.update(last), partial(ready, each)) for each in (pipeline, model)]


def many_paths():
    model = sk.ARIMA((1, 0, 1)).fit(ar(0.7, noise(500)))
    return peak_megabytes(lambda: model.sample(200, n_paths=10_000)), 200 * 10_000 * 8 / 1e6


def text_dates():
    y, spelling = dated(noise(50_000)), "%d/%m/%Y %H:%M"
    y.index = y.index.strftime(spelling)
    return fit_cost(sk.YuleWalkerAR(1), y), cost(lambda: pd.to_datetime(y.index, format=spelling))


def lag_table():
    X = dated(noise(200_000, 3))
    ours = cost(lambda: sk.LagFeatures(7).fit_transform(X))
    return ours, cost(lambda: pd.concat([X.shift(lag) for lag in range(1, 8)], axis=1).to_numpy())


def fourier_table():
    def by_hand():
        angles = 2 * np.pi / 24 * np.outer(np.arange(730), [1, 2, 3])
        return np.hstack((np.sin(angles), np.cos(angles)))

    X = dated(noise(730, 1))
    return cost(lambda: sk.FourierFeatures(24, n_harmonics=3).fit_transform(X)), cost(by_hand)


def cross_correlations():
    x, y = noise(2, 20_000)
    return [cost(partial(function, x, y, nlags=5000)) for function in (sk.stats.ccf, ccf)]


def spectrum():
    process, grid = sk.ARMAProcess([0.5, 0.2], [0.4]), np.linspace(0, 0.5, 100_000)
    ours = cost(lambda: sk.stats.arma_spectrum(process, grid))
    return ours, cost(lambda: signal.freqz([1, 0.4], [1, -0.5, -0.2], grid, fs=1))


RATIOS = [  # the work, its yardstick, and what measures both
    ("AveragedARIMA on a year of hours with heavy tails", "`outliers=None`", heavy_tails),
    ("AveragedARIMA on the taxi rides", "`outliers=None`", taxi),
    ("`in_sample` of a year of hours that lacks five weeks", "The fit", missing_weeks),
    ("AutoARIMA on ten days of minutes", "One seasonal ARIMA", long_season),
    ("First forecast of a VAR(150) of 4 series", "The second", long_var),
    ("First forecast of BurgAR(2000)", "The fit", long_burg),
    ("Fit and summary of a VAR(2) with one gap", "No gap", var_with_a_gap),
    ("SubsetARMA on 5,000 hours", "AutoARIMA", partial(chosen_lags, sk.SubsetARMA())),
    ("ARARMA on 5,000 hours", "AutoARIMA", partial(chosen_lags, sk.ARARMA())),
    ("Update of a panel of 300", "The fit", partial(panel_verb, lambda p, new: p.update(new))),
    ("Summary of a panel of 300", "The fit", partial(panel_verb, lambda p, new: p.summary())),
    ("Update by a day, in a pipeline with holidays", "The bare model", holiday_update),
    ("Peak memory of 10,000 paths", "The paths", many_paths),
    ("YuleWalkerAR on 50,000 dates in text", "`pandas.to_datetime`", text_dates),
    ("LagFeatures on 200,000 rows", "`shift` and `concat`", lag_table),
    ("FourierFeatures on 730 rows", "`sin` and `cos`", fourier_table),
    ("`ccf` at 5,000 lags", "statsmodels", cross_correlations),
    ("`arma_spectrum` at 100,000 frequencies", "`scipy.signal.freqz`", spectrum),
]


def ratio_rows(only, folder):
    for work, yardstick, measure in RATIOS:
        if re.search(only, work) and (folder or measure is not taxi):
            ours, other = measure(folder) if measure is taxi else measure()
            size = f"{ours:.3g} MB" if measure is many_paths else duration(ours)
            yield work, size, yardstick, f"{ours / other:.3g}"


FORECASTER_VERBS = {  # each takes a fitted model, and the rows that follow its own
    "forecast": lambda model, new: model.forecast(AHEAD),
    "predict": lambda model, new: model.predict(no_values(new)),
    "predict_quantiles": lambda model, new: model.predict_quantiles(no_values(new), [0.1, 0.9]),
    "predict_one_step": lambda model, new: model.predict_one_step(new),
    "score": lambda model, new: model.score(new),
    "update": lambda model, new: model.update(new),
    "sample": lambda model, new: model.sample(AHEAD, n_paths=100, random_state=0),
    "in_sample": lambda model, new: model.in_sample(),
    "summary": lambda model, new: model.summary(),
    "conf_int": lambda model, new: model.conf_int(),
    "impulse_response": lambda model, new: model.impulse_response(),
    "impulse_response_interval": lambda model, new: model.impulse_response_interval(),
    "transform": lambda model, new: model.transform(new),
    "inverse_transform": lambda model, new: model.inverse_transform(new),
}


def no_values(rows):
    if isinstance(rows, np.ndarray):
        return np.empty((len(rows), 0))
    if isinstance(rows, pd.DataFrame) and "id" in rows:
        return rows.drop(columns="y")
    return pd.DataFrame(index=rows.index)


def public_estimators():
    """Yield each with its defaults. The wrappers come in as settings of the others."""
    for name in sk.__all__:
        kind = getattr(sk, name)
        is_wrapper = kind in (sk.ForecastPipeline, sk.PanelForecaster)
        if inspect.isclass(kind) and issubclass(kind, BaseEstimator) and not is_wrapper:
            needs = {"LagFeatures": {"lags": 7}, "CalendarFeatures": {"country": "US"}}
            yield name, kind(**needs.get(name, {}))


def settings(model, n):
    """Yield a name, an estimator, n values to fit it to, and the rows that follow."""
    is_vector, is_transformer = hasattr(model, "portmanteau"), hasattr(model, "transform")
    values = 50 + ar(0.7, noise(n + AHEAD, 2))
    if isinstance(model, sk.ARMAFeatures):  # each row is a series
        yield "array", model, values.T, values.T
        return
    values = values if is_vector else values[:, :1] if is_transformer else values[:, 0]
    y = dated(values)
    if not isinstance(model, sk.CalendarFeatures):
        yield "array", model, values[:n], values[n:]
    yield "dated", model, y[:n], y[n:]
    if is_transformer and not isinstance(model, sk.FourierFeatures | sk.CalendarFeatures):
        return  # it needs regressors, which `dated` has timed
    steps = (model, sk.ARIMA()) if is_transformer else (sk.FourierFeatures(24, 1), model)
    pipeline, y = sk.make_forecast_pipeline(*steps), y.squeeze()
    yield "pipeline", pipeline, y[:n], y[n:]
    if not is_vector:
        each = max(n // PANEL, SHORT)
        wide = dated(50 + ar(0.7, noise(each + AHEAD, max(n // each, 1))))
        long = wide.melt(var_name="id", value_name="y", ignore_index=False).reset_index()
        inner, is_old = pipeline if is_transformer else model, long["index"] < wide.index[each]
        panel = sk.PanelForecaster(inner, id_col="id", time_col="index", target_col="y")
        yield "panel", panel, long[is_old], long[~is_old]


def verb_costs(model, old, new):
    """Return the seconds of `fit`, and of each verb as the first call after it."""
    model = clone(model)
    last = model.steps[-1][1] if isinstance(model, sk.ForecastPipeline) else model
    costs = {"fit": cost(lambda: model.fit(old), budget=BUDGET)}
    for verb, call in FORECASTER_VERBS.items():
        if hasattr(model, verb) and hasattr(last, verb):
            costs[verb] = cost(partial(call, new=new), lambda: copy.deepcopy(model), BUDGET)
    return costs


def verb_table(only):
    """Return each call's seconds, and their ratios to three yardsticks."""
    seconds = {
        (name, setting, verb, n): value
        for name, model in public_estimators()
        if re.search(only, name)
        for n in (SHORT, LONG)
        for setting, *case in settings(model, n)
        for verb, value in verb_costs(*case).items()
    }
    for (name, setting, verb, n), value in seconds.items():
        yardsticks = {"its own fit": seconds[name, setting, "fit", n]}
        is_forecaster = (name, "dated", "forecast", n) in seconds  # or a pipeline adds a model
        if setting == "dated" or (setting != "array" and is_forecaster):
            yardsticks["the call on an array"] = seconds.get((name, "array", verb, n), np.inf)
        if n == LONG:
            yardsticks["linear growth"] = seconds[name, setting, verb, SHORT] * LONG / SHORT
        for yardstick, other in yardsticks.items():
            yield name, setting, verb, n, value, yardstick, value / other


def print_gaps(only, worst):
    """For each yardstick, print the worst case of each verb in each setting, worst first."""
    columns = ["Estimator", "Setting", "Verb", "Values", "Time", "yardstick", "ratio"]
    table = pd.DataFrame(verb_table(only), columns=columns).query(f"Time >= {NOTICED}")
    for yardstick, rows in table.sort_values("ratio", ascending=False).groupby("yardstick"):
        rows = rows.drop_duplicates(["Verb", "Setting"]).drop(columns="yardstick")[:worst]
        rows = rows.assign(Time=rows.Time.map(duration), ratio=rows.ratio.round(2))
        print_table([*columns[:5], f"Over {yardstick}"], rows.itertuples(index=False))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=["ratios", "verbs"])
    parser.add_argument("--data", type=Path)
    parser.add_argument("--only", default="")
    parser.add_argument("--worst", type=int, default=15)
    options = parser.parse_args()
    use_one_core()
    if options.part == "ratios":
        print_table(["Work", "Cost", "Against", "Ratio"], ratio_rows(options.only, options.data))
    else:
        print_gaps(options.only, options.worst)
