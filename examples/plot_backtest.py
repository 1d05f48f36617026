"""
How well would the model have forecast?
=======================================

A backtest replays history. Each month from 1955 on, the airline model is fitted to the
passenger counts known by then, and forecasts the next year.
"""

# %%
import matplotlib.pyplot as plt
import pandas as pd

from sk_arma import ARIMA
from sk_arma.datasets import load_airline
from sk_arma.metrics import interval_coverage, mase
from sk_arma.model_selection import backtest
from sk_arma.plot import BacktestDisplay

y = load_airline()
airline = {"order": (0, 1, 1), "seasonal_order": (0, 1, 1, 12)}
models = {
    "last year's value": ARIMA(order=(0, 0, 0), seasonal_order=(0, 1, 0, 12)),
    "airline model": ARIMA(**airline),
    "airline model of the logs": ARIMA(**airline, boxcox=0),
}
results = {name: backtest(model, y, horizon=12, initial=72) for name, model in models.items()}

# %%
# Each result is a plain frame with a row for each forecast. A good model has a small scaled
# error, and 95% intervals that hold about 95% of the values.
table = {
    name: {
        "MASE": mase(rows["actual"], rows["median"], y_train=y[:72], season_length=12),
        "coverage": interval_coverage(rows["actual"], rows["lower"], rows["upper"]),
    }
    for name, rows in results.items()
}
print(pd.DataFrame(table).T.round(2))

# %%
# The top panel shows one origin in twelve, so that the forecasts do not overlap. The lower
# panels use them all.
BacktestDisplay(results["airline model of the logs"]).plot()
plt.show()
