"""
What should be done with a series whose memory is long?
=======================================================

Parzen (1980) analyses a temperature record with a strong annual cycle in five steps: diagnose
the memory, check the residuals, shorten the memory, model what is left, and interpret. Here the
same steps are applied to the yearly lynx trappings, on a log scale.
"""

# %%
# Step 1: approximate the series by an autoregression
# ---------------------------------------------------
# The innovation variance alone would call the memory short. But the spectral distribution jumps
# at one frequency, and forecasts stay useful for decades.
import matplotlib.pyplot as plt
import numpy as np

from sk_arma import ARARMA, MemoryTypeAnalyzer, Prefilter, SubsetARMA
from sk_arma.datasets import load_airline, load_lynx
from sk_arma.plot import (
    ForecastDisplay,
    OrderCriteriaDisplay,
    PVHDisplay,
    SpectralDistributionDisplay,
    SpectrumDisplay,
)

y = np.log10(load_lynx())
analyzer = MemoryTypeAnalyzer().fit(y)
print(analyzer.summary())

OrderCriteriaDisplay.from_estimator(analyzer)
_, axes = plt.subplots(1, 3, figsize=(13, 3.6), layout="constrained")
PVHDisplay.from_estimator(analyzer, ax=axes[0])
SpectrumDisplay.from_estimator(analyzer, ax=axes[1])
SpectralDistributionDisplay.from_estimator(analyzer, ax=axes[2])

# %%
# In S-PLAY, a cycle shows as a row 2 that is nearly constant.
print(analyzer.s_play(max_p=3, max_q=3, frequency=0.5).round(2).to_string())

# %%
# Step 2: check that the residuals are noise
# ------------------------------------------
print("Memory of the residuals:", MemoryTypeAnalyzer().fit(analyzer.residuals_).memory_type_)

# %%
# Step 3: shorten the memory
# --------------------------
# A quasi-difference at the period that the summary names removes the cycle.
prefilter = Prefilter("quasi-difference", period=9.615).set_output(transform="pandas")
filtered = prefilter.fit_transform(y)
short = MemoryTypeAnalyzer().fit(filtered)
print("Filter:", prefilter.filters_[0].round(3))
print("Memory:", short.memory_type_, "- horizon:", short.horizon_, "-", short.suggested_type_)

_, axes = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
PVHDisplay.from_estimator(short, ax=axes[0])
SpectrumDisplay.from_series(filtered, ax=axes[1])

# %%
# Step 4: model what is left
# --------------------------
subset = SubsetARMA().fit(filtered)
print(subset.path_[["change", "variance", "score"]].round(3))
print(subset.params_.round(3))

# %%
# Step 5: interpret
# -----------------
# The iterated model predicts as well as the long autoregression with far fewer coefficients, and
# it says more: the series is a steady cycle, plus disturbances that fade. Its MA part nearly undoes
# the filter, which is the mark of a fixed signal in noise.
print(f"AR({analyzer.ar_order_}): noise variance {analyzer.sigma2_:.4f}")
print(f"Filter and subset model: noise variance {subset.sigma2_:.4f}")
print(subset.process_.factor_table().round(3))

# %%
# The whole method in one call
# ----------------------------
# ``ARARMA`` finds the filter itself. On the raw airline series it is told neither the period nor
# that the season grows with the level. Its filter at lag 12, with a coefficient above 1, has both.
passengers = load_airline()
model = ARARMA().fit(passengers[:120])
print(model.filters_.round(3))

ForecastDisplay.from_estimator(model, 24, actual=passengers[120:])
plt.show()
