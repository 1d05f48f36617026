import pickle

import numpy as np
import pandas as pd

from sk_arma.base.inference._summary import Summary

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
