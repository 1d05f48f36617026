"""
How do I forecast every item in every store?
============================================

From a long table with holidays and a price to a backtest, and to dated forecasts with intervals.
"""

# %%
# A simulated table has a row for each store, item and day. The prices of the next two weeks are
# planned already, so those rows have a price and no sales.
import holidays
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.pipeline import make_union

from sk_arma import AutoARIMA, CalendarFeatures, PanelForecaster, make_forecast_pipeline
from sk_arma.model_selection import backtest, backtest_errors
from sk_arma.plot import BacktestDisplay, ForecastDisplay

rng, days = np.random.default_rng(0), pd.date_range("2023-01-01", "2024-12-31")
keys = {"store": ["north", "south"], "item": ["tea", "jam"], "day": days}
table = pd.MultiIndex.from_product(keys.values(), names=keys).to_frame(index=False)
table["price"] = rng.choice([4.0, 3.0], len(table), p=[0.85, 0.15])
is_holiday = table["day"].dt.date.isin(holidays.US(years=[2023, 2024]))
level = pd.Series(rng.normal(0, 12, len(table))).ewm(alpha=0.15).mean()
table["sales"] = 140 + level + 15 * (table["day"].dt.day_of_week > 4) - 30 * is_holiday
table["sales"] += rng.normal(0, 2, len(table)) - 20 * table["price"]
past, future = table.query("day <= '2024-12-17'"), table.query("day > '2024-12-17'")

# %%
# Each series gets holidays made from its dates, its price, and orders of its own.
pipe = make_forecast_pipeline(make_union(CalendarFeatures("US"), "passthrough"), AutoARIMA(7))
panel = PanelForecaster(pipe, id_col=["store", "item"], time_col="day", target_col="sales")

results = backtest(panel, past, horizon=14, initial="2024-07-30", step=7, refit=10)
print(backtest_errors(results, by=["store", "item"]).round(2))
BacktestDisplay(results, series=("north", "tea")).plot()

# %%
# The forecasts follow the planned prices, and fall at Christmas.
forecasts = panel.fit(past).forecast(future)
print(forecasts.head(10).to_string(float_format="%.1f"))
tea = future.query("store == 'north' and item == 'tea'")[["day", "price"]]
ForecastDisplay.from_estimator(panel.estimators_["north", "tea"], X=tea)
plt.show()
