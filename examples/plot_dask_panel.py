"""
A Parquet panel on Dask
=======================

How do you forecast more series than one machine can hold? Each Dask worker reads a partition,
calls ``forecast_partition`` on it and writes the result, so no process sees the whole panel.
"""

# %%
# The monthly sales of 60 simulated shops are stored a year to a file, so each shop is spread over
# all the files. Shop 13 never reported a figure.

import logging
import tempfile
from pathlib import Path

import dask.dataframe as dd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster

from sk_arma import ARMAProcess, AutoARIMA
from sk_arma.panel import forecast_partition

rng = np.random.default_rng(0)
months = pd.date_range("2018-01-01", periods=84, freq="MS", name="month")


def simulate_shop():
    season = rng.uniform(5, 15) * np.sin(2 * np.pi * (months.month / 12 + rng.random()))
    trend = rng.uniform(80, 200) + rng.normal(scale=0.4) * np.arange(len(months))
    return trend + season + ARMAProcess([0.6], sigma2=6).simulate(len(months), random_state=rng)


wide = pd.DataFrame({shop: np.asarray(simulate_shop()) for shop in range(60)}, index=months)
wide[13] = np.nan
sales = wide.melt(var_name="shop", value_name="sales", ignore_index=False).reset_index()

storage = tempfile.TemporaryDirectory()
source, target = Path(storage.name, "sales"), Path(storage.name, "forecasts")
source.mkdir()
for year, rows in sales.groupby(sales["month"].dt.year):
    rows.to_parquet(source / f"{year}.parquet", index=False)

# %%
# ``shuffle`` brings the rows of each shop into one partition, in any order, so the month must be a
# column. The workers here are threads that listen on this machine only, which start at once. For
# speed use ``processes=True``, in a script under ``if __name__ == "__main__":``, or give ``Client``
# the address of your cluster.

cluster = LocalCluster(
    n_workers=2,
    threads_per_worker=1,
    processes=False,
    protocol="tcp",
    host="127.0.0.1",
    dashboard_address=None,
    scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    silence_logs=logging.ERROR,
)
with cluster, Client(cluster):
    panel = dd.read_parquet(source).shuffle("shop")
    forecasts = panel.map_partitions(
        forecast_partition, AutoARIMA(season_length=12), 18, id_col="shop", time_col="month"
    )
    forecasts.to_parquet(target, write_index=False)

# %%
# A series that fails stops nothing. It has one row, which gives the reason.

result = pd.read_parquet(target)
storage.cleanup()
print(result.dropna(subset="failure").set_index("shop")["failure"].to_dict())

figure, axes = plt.subplots(3, 1, sharex=True, figsize=(8, 6), layout="constrained")
for shop, ax in enumerate(axes):
    future = result[result["shop"] == shop]
    ax.plot(wide[shop], color="0.3", label="sales")
    ax.plot(future["month"], future["mean"], label="forecast")
    ax.fill_between(future["month"], future["lower"], future["upper"], alpha=0.25, label="95%")
    ax.set_ylabel(f"Shop {shop}")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()
