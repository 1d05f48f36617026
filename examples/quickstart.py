"""
Quickstart
==========

Identify the orders of the yearly sunspot numbers, check them by cross-validation, and forecast.
"""

from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from sk_arma import ARIMA, GMatrixOrderSelector, GPACSelector
from sk_arma.datasets import load_sunspots

y = load_sunspots()

# %%
# Two direct methods rank the orders without fitting each one.
for selector in (GMatrixOrderSelector(max_p=9, max_q=3), GPACSelector(max_p=9, max_q=3)):
    selector.fit(y)
    print(f"{type(selector).__name__} chooses {selector.order_}")
    print(selector.ranking_[["p", "q", "statistic"]].head(3).round(2).to_string(index=False), "\n")

# %%
# A search scores each order by its one-step predictions of later years. ``TimeSeriesSplit`` keeps
# the future out of the training folds.
grid = {"order": [(1, 0, 0), (2, 0, 0), (2, 0, 1), (4, 0, 1), (9, 0, 0)]}
folds = TimeSeriesSplit(4, test_size=30)
search = GridSearchCV(ARIMA(), grid, cv=folds, n_jobs=-1, error_score="raise").fit(y)
print(f"GridSearchCV chooses {search.best_params_['order']}, with R2 {search.best_score_:.3f}\n")

# %%
# The forecast continues the dates.
print(search.best_estimator_.forecast(5, level=0.9).to_frame().round(1))
