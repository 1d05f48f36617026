"""
Quickstart
==========

Forecast a series with nothing declared, and then identify the orders of another. To forecast a file
of your own, with a column of dates and one of values, run ``python quickstart.py sales.csv``.
"""

import sys

import pandas as pd
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from sk_arma import ARIMA, AveragedARIMA, GMatrixOrderSelector
from sk_arma.datasets import load_airline, load_sunspots

# %%
# The model finds the seasons, the outliers, the scale and the orders. Its forecast continues the
# dates.
series = pd.read_csv(sys.argv[1]) if sys.argv[1:] else load_airline()
model = AveragedARIMA().fit(series)
print("Seasons:", model.season_lengths_)
print(model.forecast(12).to_frame().round(1), "\n")

# %%
# A direct method ranks the orders of the yearly sunspot numbers without fitting each one.
sunspots = load_sunspots()
selector = GMatrixOrderSelector(max_p=9, max_q=3).fit(sunspots)
print(f"For the sunspots, the G-matrix chooses {selector.order_}")

# %%
# A search scores each order by its one-step predictions of later years. ``TimeSeriesSplit`` keeps
# the future out of the training folds.
grid = {"order": [(1, 0, 0), (2, 0, 0), (2, 0, 1), (4, 0, 1), (9, 0, 0)]}
folds = TimeSeriesSplit(4, test_size=30)
search = GridSearchCV(ARIMA(), grid, cv=folds, n_jobs=-1, error_score="raise").fit(sunspots)
print(f"GridSearchCV chooses {search.best_params_['order']}, with R2 {search.best_score_:.3f}")
