"""
Does an average of models forecast better than one?
===================================================

``AutoARIMA`` picks one model, and ``AveragedARIMA`` weighs several. Both forecast the last two
years of the airline series here. Its seasonal swings grow with its level, which only the
logarithmic members of the average can follow.
"""

import matplotlib.pyplot as plt

from sk_arma import AutoARIMA, AveragedARIMA
from sk_arma.datasets import load_airline
from sk_arma.metrics import mase
from sk_arma.plot import ForecastDisplay

y = load_airline()
train, test = y.iloc[:-24], y.iloc[-24:]
single, average = AutoARIMA().fit(train), AveragedARIMA().fit(train)

figure, axes = plt.subplots(1, 2, figsize=(11, 4), sharey=True, layout="constrained")
for model, ax in zip((single, average), axes, strict=True):
    ForecastDisplay.from_estimator(model, 24, n_history=48, actual=test, ax=ax)
    error = mase(test, model.forecast(24).median, y_train=train, season_length=12)
    ax.set_title(f"{type(model).__name__}: MASE {error:.2f}")

# %%
# One series proves little; the performance page has the errors on 3,003. These are the heaviest
# members, where a ``boxcox`` of 0 is the logarithm.
print(average.members_.head(6).round(3))
