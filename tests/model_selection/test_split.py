import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import TimeSeriesSplit, cross_val_score

from sk_arma import ARIMA, PanelForecaster
from sk_arma.model_selection import PanelTimeSeriesSplit

from support.panels import long_frame, wide_frame

WIDE = wide_frame(3, 40)
LONG = long_frame(WIDE).sample(frac=1, random_state=0)
FORMS = {
    "column": (LONG, None),
    "index": (LONG.set_index("month"), None),
    "level": (LONG.set_index(["shop", "month"])["sales"], None),
    "text": (LONG.assign(month=LONG["month"].dt.strftime("%b %Y")), None),
    "codes": (LONG.assign(month=LONG["month"].dt.strftime("%Y%m").astype(int)), "month"),
    "ds": (LONG.assign(ds=LONG["month"].rank(method="dense")).drop(columns="month"), None),
    "polars": (pl.DataFrame({"month": LONG["month"].to_numpy()}), None),
    "dates": (LONG["month"].to_numpy(), None),
}


@pytest.mark.parametrize(("frame", "time_col"), FORMS.values(), ids=list(FORMS))
@pytest.mark.parametrize("sizes", [{}, {"test_size": 4, "gap": 3}])
def test_it_is_scikit_learn_s_split_of_the_dates(frame, time_col, sizes):
    splitter = pickle.loads(pickle.dumps(PanelTimeSeriesSplit(3, time_col, **sizes)))
    folds = zip(splitter.split(frame), TimeSeriesSplit(3, **sizes).split(WIDE), strict=True)
    for found, expected in folds:
        for rows, dates in zip(found, expected, strict=True):
            assert LONG["month"].iloc[rows].tolist() == WIDE.index[dates].repeat(3).tolist()


def test_a_long_frame_is_scored_as_the_wide_one():
    long = PanelForecaster(ARIMA(), id_col="shop")
    found = cross_val_score(long, LONG, cv=PanelTimeSeriesSplit(2), error_score="raise")
    expected = cross_val_score(PanelForecaster(ARIMA()), WIDE, cv=TimeSeriesSplit(2))
    assert_allclose(found, expected)


def test_a_row_without_a_date_is_in_no_fold():
    frame = pd.DataFrame({"day": pd.to_datetime(["2024-01-02", None, "2024-01-01"])})
    assert [(a.tolist(), b.tolist()) for a, b in PanelTimeSeriesSplit(1).split(frame)] == [
        ([2], [0])
    ]


@pytest.mark.parametrize(
    ("splitter", "frame", "message"),
    [
        (PanelTimeSeriesSplit(), np.zeros((30, 2)), "no dates to split by"),
        (PanelTimeSeriesSplit(time_col="day"), LONG, "no such column"),
        (PanelTimeSeriesSplit(4, test_size=10), LONG, "leave none to train on"),
        (PanelTimeSeriesSplit(0), LONG, "n_splits"),
        (PanelTimeSeriesSplit(gap=-1), LONG, "gap"),
    ],
)
def test_refusals(splitter, frame, message):
    with pytest.raises(ValueError, match=message):
        list(splitter.split(frame))
