"""The package imports no host of its own accord, and names the extra when one is missing."""

import pickle
import subprocess
import sys

import pytest

import sk_arma.integrations
from sk_arma import ARIMA

from support.compatibility import FOLDER

HOSTS = ("statsforecast", "sktime", "pyspark")


def test_importing_the_package_asks_for_no_host():
    code = f"""
import sys

class Watch:
    def find_spec(self, name, path, target=None):
        if name in {HOSTS}:
            print(name)

sys.meta_path.insert(0, Watch())
from sk_arma.integrations import StatsForecastModel, forecast_spark
print("then")
from sk_arma.integrations import SktimeForecaster
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split()[:2] == ["then", "sktime"]


@pytest.mark.parametrize(
    ("name", "arguments", "extra"),
    [
        ("StatsForecastModel", [ARIMA()], "statsforecast"),
        ("SktimeForecaster", [ARIMA()], "sktime"),
        ("forecast_spark", [None, ARIMA(), 1], "spark"),
    ],
)
def test_a_missing_host_is_named_with_its_extra(name, arguments, extra, monkeypatch):
    for module in (*HOSTS, "sktime.forecasting.base", "pyspark.sql"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"pip install '\.\[{extra}\]'"):
        getattr(sk_arma.integrations, name)(*arguments)


def test_the_lazy_name_is_listed_and_others_are_absent():
    assert "SktimeForecaster" in dir(sk_arma.integrations)
    assert not hasattr(sk_arma.integrations, "SktimeForecast")


def test_a_released_pickle_of_the_statsforecast_model_opens():
    """It holds a random walk that was fitted to 3, 1, 4, 1, 5."""
    model = pickle.loads((FOLDER / "adapters" / "StatsForecastModel.pickle").read_bytes())
    assert (repr(model), model.predict(2)["mean"].tolist()) == ("walk", [5, 5])
    assert model.predict_in_sample()["fitted"][1:].tolist() == [3, 1, 4, 1]
    assert model.forward([3, 1, 4, 1, 5, 9], 1)["mean"].tolist() == [9]
