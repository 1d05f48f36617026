"""What a release promises to keep: its public names, and the meaning of its pickles."""

import inspect
from pathlib import Path

import numpy as np
import pandas as pd

import sk_arma
from sk_arma._utils._saving import FORMAT_VERSION

from .catalogue import ESTIMATORS, FORECASTERS
from .oracles import simulate

FOLDER = Path(__file__).parents[1] / "compatibility"
DATES = pd.date_range("2001-01-01", periods=84, freq="MS")
Y = pd.Series(20 + simulate([0.6], [0.3], 84), DATES, name="sales")
X = pd.DataFrame({"price": simulate(n=84, seed=1)}, DATES)
PAIR = pd.DataFrame({"sales": Y, "stock": 0.5 * Y.shift(1).bfill() + simulate([0.3], n=84, seed=2)})
LONG = PAIR.melt(var_name="kind", ignore_index=False).assign(shop=1)


def fitted_objects():
    """Return one of each public class that holds state, by the name of its fixture."""
    y = Y[:80].drop(DATES[30])
    made = {cls.__name__: cls().fit(PAIR[:80] if cls._multivariate else y) for cls in FORECASTERS}
    seasonal = sk_arma.ARIMA((1, 1, 0), (0, 0, 1, 12), trend="drift", boxcox=0.5, fixed={"ar": 0.1})
    made["ARIMA-full"] = seasonal.fit(X[:70], Y[:70]).update(X[70:80], Y[70:80])
    made["ARIMA-undated"] = sk_arma.ARIMA().fit(Y.to_numpy())
    hours = pd.date_range("2024-03-30", periods=84, freq="h", tz="Europe/Berlin")
    made["ARIMA-zoned"] = sk_arma.ARIMA().fit(Y.set_axis(hours))
    made["ARIMA-periods"] = sk_arma.ARIMA().fit(Y.to_period("M"))
    spoilt = Y.to_numpy() + 10 * Y.std() * ((np.arange(84) >= 60) + (np.arange(84) == 30) * 1.0)
    events = [("episode", (10, 14)), ("spike", 30), ("decay", 40), ("shift", 60)]
    made["ARIMA-events"] = sk_arma.ARIMA(outliers=events).fit(spoilt)
    made["AveragedARIMA-events"] = sk_arma.AveragedARIMA().fit(spoilt)
    cycles = Y.to_numpy() + 8 * np.sin(np.arange(84) / 2) + np.resize([3.0, -5, 2, 4, 0, -4], 84)
    made["ARIMA-seasons"] = sk_arma.ARIMA((1, 0, 0), [(1, 0, 0, 3), (1, 1, 0, 6)]).fit(cycles)
    made["AveragedARIMA-seasons"] = sk_arma.AveragedARIMA([3, 6, 4 * np.pi]).fit(cycles)
    made["VARMA-integrated"] = sk_arma.VARMA("bic", d=(1, 0)).fit(
        PAIR[:80].assign(sales=Y.cumsum())
    )
    seasonal_selector = sk_arma.GMatrixOrderSelector(d="auto", season_length=6, filter="ar")
    made["GMatrixOrderSelector-filtered"] = seasonal_selector.fit(Y.cumsum())
    made["ARMAFeatures"] = sk_arma.ARMAFeatures(order=2).fit(PAIR.to_numpy().T)
    made["FourierFeatures"] = sk_arma.FourierFeatures(12).fit(PAIR[:80])
    fair = {"fair": ["2003-05-30", "2007-10-01"]}
    calendar = sk_arma.CalendarFeatures(None, None, fair, (2, 3), trading_days=True, easter=True)
    made["CalendarFeatures"] = calendar.fit(PAIR[:80])
    made["LagFeatures"] = sk_arma.LagFeatures([1, 12]).fit(PAIR[:80])
    made["OneStepFeatures"] = sk_arma.OneStepFeatures(sk_arma.BurgAR(2)).fit(PAIR[:80])
    made["Prefilter"] = sk_arma.Prefilter().fit(PAIR[:80])
    made["PanelForecaster"] = sk_arma.PanelForecaster(sk_arma.ARIMA()).fit(PAIR[:80])
    pipe = sk_arma.make_forecast_pipeline(sk_arma.LagFeatures([0, 1]), sk_arma.ARIMA())
    made["ForecastPipeline"] = pipe.fit(X[:70], Y[:70]).update(X[70:80], Y[70:80])
    made["ARIMA-years"] = sk_arma.ARIMA().fit(Y.set_axis(range(1900, 1984)))
    keyed = {"id_col": ["shop", "kind"]}
    past = LONG[LONG.index < DATES[80]]
    made["PanelForecaster-keyed"] = sk_arma.PanelForecaster(sk_arma.ARIMA(), **keyed).fit(past)
    made["OneStepFeatures-keyed"] = sk_arma.OneStepFeatures(horizon=3, **keyed).fit(past)
    made["ARMAProcess"] = sk_arma.ARMAProcess([0.6], [0.3], 2.0)
    made["VARMAProcess"] = made["VARMA"].process_
    made["Forecast"] = made["ARIMA"].forecast(4)
    made["Summary"] = made["ARIMA"].summary()
    assert {cls.__name__ for cls in ESTIMATORS} <= set(made)
    return made


def answers(name, saved, version=FORMAT_VERSION):
    """Return what an object says, as plain values that JSON can hold.

    Before version 5 the parameters were taken as known, and the column "mean" held the median.
    """
    options = {} if version >= 5 else {"parameter_uncertainty": False}
    if name == "OneStepFeatures-keyed":
        return _table(pd.DataFrame(saved.transform(LONG[LONG.index >= DATES[80]])))
    if name.startswith("PanelForecaster"):
        return _forecast_table(saved.forecast(4, **options), version)
    if name == "ARMAFeatures":
        return _table(pd.DataFrame(saved.transform(PAIR.to_numpy().T)))
    if hasattr(saved, "transform"):
        return _table(pd.DataFrame(saved.transform(PAIR[80:])))
    if name.endswith("Process"):
        return {"numbers": np.r_[saved.ar.ravel(), saved.ma.ravel()].tolist(), "labels": []}
    if name == "Summary":
        return _table(saved.tables["Coefficients"])
    if name != "Forecast":
        saved = saved.forecast(4, X[80:] if saved.n_features_in_ else None, **options)
    return _forecast_table(saved.to_frame(), version)


def _forecast_table(frame, version):
    if version < 5:
        frame["mean"] = frame["median"]
        frame = frame[[name for name in frame.columns.unique(0) if name != "median"]]
    return _table(frame)


def _table(frame):
    numbers = frame.select_dtypes("number").to_numpy().ravel()
    return {"numbers": np.nan_to_num(numbers).tolist(), "labels": list(map(str, frame.index))}


def fitted_attributes(fitted):
    """Return the fitted attributes that can be read."""
    names = (name for name in dir(fitted) if name.endswith("_") and not name.startswith("_"))
    return [name for name in names if hasattr(fitted, name)]


def public_api():
    """Return each public name with its parameters, or with None if it is not called."""
    api = {}

    def visit(path, value):
        api[path] = _parameters(value)
        if inspect.ismodule(value):
            for name in value.__all__:
                visit(f"{path}.{name}", getattr(value, name))
        elif inspect.isclass(value):
            ours = [cls for cls in value.__mro__ if cls.__module__.startswith("sk_arma")]
            names = {name for cls in ours for name in (*vars(cls), *inspect.get_annotations(cls))}
            for name in names:
                if not name.startswith(("_", "set_")):
                    api[f"{path}.{name}"] = _parameters(getattr(value, name, None))

    visit("sk_arma", sk_arma)
    for name, fitted in fitted_objects().items():
        api |= {f"sk_arma.{name.partition('-')[0]}.{a}": None for a in fitted_attributes(fitted)}
    return dict(sorted(api.items()))


class _Optional:
    """Stands for any default, since a release may change its value."""

    def __repr__(self):
        return "..."


def _parameters(value):
    if inspect.isclass(value) and not issubclass(value, BaseException):
        value = value.__new__ if issubclass(value, tuple) else value.__init__
    if not inspect.isroutine(value):
        return None
    signature = inspect.signature(value)
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else _Optional())
        for p in signature.parameters.values()
    ]
    kept = [p for p in bare if p.name not in ("self", "_cls")]
    return str(signature.replace(parameters=kept, return_annotation=signature.empty))
