"""
How many dynamics do three series share?
========================================

US output, consumption and investment grow together. A VAR gives each its own lags of all three.
The Kronecker indices ask how much of the past the three need between them.
"""

# %%
# Quarterly growth in percent. The last ten years are held back.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from sk_arma import VAR, KroneckerIndexSelector
from sk_arma.datasets import load_macro
from sk_arma.plot import ImpulseResponseDisplay

growth = 100 * np.log(load_macro()[["gdp", "consumption", "investment"]]).diff().dropna()
train, test = growth[:-40], growth[-40:]

selector = KroneckerIndexSelector().fit(train)
print(selector.ranking_.head())

# %%
# The indices are (1, 0, 0): one number sums up the past. The forecasts of consumption and of
# investment are multiples of the forecast of output, and ``a0`` holds those multiples, negated.
print(selector.summary())

# %%
# Compare it with the VAR that BIC chooses. R² is that of the one-step predictions of the years
# that neither model saw.
models = {"echelon": selector, "VAR": VAR("bic").fit(train)}
rows = {}
for name, model in models.items():
    rows[name] = {"parameters": len(model.params_), "BIC": model.bic_, "R2": model.score(test)}
print(pd.DataFrame.from_dict(rows, orient="index").round(3))

# %%
# With one state, every response dies away at the same rate after the first quarter. The shocks
# are orthogonal in the order of the columns, and the bands come from a bootstrap.
ImpulseResponseDisplay.from_estimator(selector, steps=10, orthogonal=True)
plt.show()
