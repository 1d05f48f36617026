"""
How do I forecast hourly data with two seasons?
===============================================

Hourly load repeats each day and each week. ``AveragedARIMA`` finds both periods from the dates and
the values, with nothing cleaned or declared first.
"""

# %%
# Nine weeks of simulated load, with a day of readings lost and a decimal point misplaced.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from sk_arma import ARMAProcess, AveragedARIMA
from sk_arma.metrics import interval_coverage

hours = pd.date_range("2024-04-22", periods=9 * 168, freq="h", tz="Europe/Berlin")
clock, is_workday = hours.hour.to_numpy(), hours.day_of_week.to_numpy() < 5
morning, evening = 14 * np.exp(-((clock - 9) ** 2) / 10), 16 * np.exp(-((clock - 18) ** 2) / 8)
noise = ARMAProcess(ar=[0.85], ma=[0.3], sigma2=0.5).simulate(len(hours), random_state=0)
load = pd.Series(50 + (morning + 5) * is_workday + evening + noise, hours)
load.iloc[900] *= 10
load = load.drop(hours[500:524])
train, test = load[:-168], load[-168:]

# %%
model = AveragedARIMA().fit(train)
print("periods:", model.season_lengths_)
print(model.outliers_)

# %%
# The members differ in which periods they difference. One that lists no factor for a period in
# ``s`` has Fourier terms for it.
print(model.members_)

# %%
forecast = model.forecast(168)
print(f"inside the 95% intervals: {interval_coverage(test, forecast.lower, forecast.upper):.0%}")

_, ax = plt.subplots(figsize=(9, 4), layout="constrained")
ax.plot(load[-2 * 168 :], "k", linewidth=1, label="Load")
ax.plot(forecast.index, forecast.mean, label="Forecast")
ax.fill_between(forecast.index, forecast.lower, forecast.upper, alpha=0.2, label="95% interval")
ax.legend(ncols=3, loc="lower left")
plt.show()
