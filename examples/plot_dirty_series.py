"""
How do I forecast past a collapse?
==================================

A strike, an outage or a lockdown says nothing about the years that follow, but a model that takes
it for ordinary data expects it to come back. ``AveragedARIMA`` looks for such events by default.
"""

# %%
# The airline series, with an invented collapse: for six months of 1958 70% of passengers stay at
# home. The last two years are held out.
import matplotlib.pyplot as plt

from sk_arma import AveragedARIMA
from sk_arma.datasets import load_airline
from sk_arma.metrics import mase
from sk_arma.plot import ForecastDisplay

y = load_airline()
clean, test = y.iloc[:-24], y.iloc[-24:]
train = clean.copy()
train.loc["1958-02":"1958-07"] *= 0.3

# %%
# The model is not told when the collapse was, or that there was one.
model = AveragedARIMA().fit(train)
print(model.outliers_.round({"effect": 1, "statistic": 1}))

# %%
# With ``outliers=None`` the same months pass for part of the season and of the noise.
# ``ForecastDisplay`` marks the events of a model that has any.
unaware = AveragedARIMA(outliers=None).fit(train)

figure, axes = plt.subplots(1, 2, figsize=(11, 4), sharey=True, layout="constrained")
for fitted, ax in zip((unaware, model), axes, strict=True):
    ForecastDisplay.from_estimator(fitted, 24, levels=(0.8, 0.95), n_history=60, actual=test, ax=ax)
    error = mase(test, fitted.forecast(24).median, y_train=clean, season_length=12)
    ax.set_title(f"outliers={fitted.outliers!r}: MASE {error:.2f}")
axes[0].set_ylim(0, 1000)  # the left interval goes far beyond
plt.show()

# %%
# ``in_sample`` estimates what those months would have been, which here can be checked. When the
# dates are known, declare them instead: ``outliers=[("episode", ("1958-02", "1958-07"))]``.
months = model.in_sample().assign(truth=clean).loc["1958-01":"1958-08"]
print(months[["actual", "cleaned", "truth"]].round())
