import pickle

import numpy as np
import pandas as pd

from sk_arma import ARIMA
from sk_arma.base.inference._summary import Summary

from support.oracles import simulate

TABLE = pd.DataFrame({"estimate": [1.5e-12, 12345.678], "z": [0.25, np.nan]}, index=["a<b", "c"])
REPORT = Summary(
    "A <model>",
    {"Observations": 12000, "Stable": True, "AIC": -3.14159265},
    {"Coefficients": TABLE, "Nothing": pd.DataFrame()},
    ["word " * 40],
)


def test_text_shows_numbers_of_any_size_in_short_lines():
    words = str(REPORT).split()
    assert {"12,000", "yes", "-3.1416", "1.500e-12", "12,345.68", "0.2500", "a<b"} <= set(words)
    assert "Nothing" not in words
    assert "nan" not in str(REPORT).lower()
    assert max(map(len, str(REPORT).splitlines())) <= 88


def test_html_escapes_every_label():
    page = REPORT._repr_html_()
    assert "A &lt;model&gt;" in page
    assert "a&lt;b" in page
    assert page.count("<table") == 2


def test_a_pickle_names_no_private_module():
    saved = pickle.dumps(REPORT)
    assert b"_summary" not in saved
    assert str(pickle.loads(saved)) == str(REPORT)


def test_a_p_value_and_an_interval_that_disagree_are_explained():
    model = ARIMA((1, 0, 1)).fit(simulate([0.5], [0.3], 60))
    p_value = model.summary().tables["Coefficients"].loc["ma.L1", "p_value"]
    explained = []
    for share in np.geomspace(0.05, 20, 40):  # levels on both sides of the p-value's own
        level = 1 - min(share * p_value, 0.9)
        notes = model.summary(level=level).notes
        lower, upper = model.conf_int(level).loc["ma.L1"]
        explained.append(any("ma.L1" in note and "disagree" in note for note in notes))
        assert explained[-1] == ((lower > 0 or upper < 0) != (p_value < 1 - level))
    assert any(explained) and not all(explained)
