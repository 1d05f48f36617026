"""
What is the evidence for an order?
==================================

Five methods look at one series from a known ARMA(3, 2). Each gives an answer, and a picture from
which to judge how far to trust it.
"""

import matplotlib.pyplot as plt

from sk_arma import (
    ARMAProcess,
    ESACFSelector,
    GMatrixOrderSelector,
    GPACSelector,
    InformationCriterionSelector,
    SCANSelector,
)
from sk_arma.model_selection import compare_selectors
from sk_arma.plot import CriterionGridDisplay, GMatrixDisplay, GPACDisplay, PatternDisplay

y = ARMAProcess(ar=[1.5, -1.21, 0.46], ma=[0.2, 0.9]).simulate(1000, random_state=0)

# %%
# The G-matrix plots compare models of equal orders, so they point to the larger of p and q. Look
# for the last spike that stands well above its limit. The band under the misfit is only
# a guide: strong MA terms, as here, lift the misfit above it.

GMatrixDisplay.from_estimator(GMatrixOrderSelector(long_ar_order=24).fit(y))

# %%
# In the GPAC array, look for a column that turns constant in a row that turns to zeros. The
# constant is the last AR coefficient, here 0.46.

GPACDisplay.from_estimator(GPACSelector().fit(y))

# %%
# The ESACF and SCAN tables shade their significant cells. The order is the top left corner of the
# clear triangle or block.

_, axes = plt.subplots(1, 2, figsize=(13, 4), layout="constrained")
for selector, ax in zip((ESACFSelector(5, 5), SCANSelector(5, 5)), axes, strict=True):
    PatternDisplay.from_estimator(selector.fit(y), ax=ax)

# %%
# BIC shows how close the runners-up are. A difference below 2 is a tie; above 6 it is strong. The
# table gives each selector's rank for every order that one of them puts in its top three.

selector = InformationCriterionSelector().fit(y)
CriterionGridDisplay.from_estimator(selector)
print(compare_selectors(y).round(2).to_string())

# %%
# Last, check the factors of the chosen model. An AR and an MA factor that nearly match would mean
# that both orders are too high.

print(selector.process_.factor_table())
plt.show()
