"""Missing values and awkward regressors, for every forecaster."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from sk_arma import AutoARIMA, AveragedARIMA
from sk_arma.exceptions import RegressorWarning

from support.oracles import simulate

Z = simulate([0.6], [0.3])
X = pd.DataFrame(np.random.default_rng(1).normal(size=(205, 2)), columns=["price", "heat"])
Y = Z + X[:200].to_numpy() @ [1, -2]


@pytest.mark.parametrize("gaps", [[10, 50, 51], [0, 1], [198, 199]])
def test_gaps_are_never_closed_up(model, gaps):
    y = Z.copy()
    y[gaps] = np.nan
    model.fit(y)
    assert len(model.residuals_) == 200
    assert np.isnan(model.residuals_[gaps]).all()
    assert np.isfinite(model.loglik_)
    assert np.isfinite(model.score(y))
    forecast = model.forecast(3)
    assert list(forecast.index) == [200, 201, 202]
    if 199 in gaps:
        expected = clone(model).fit(Z[:198]).forecast(5)
        assert_allclose(forecast.mean, expected.mean[2:], atol=1e-3)
        assert_allclose(forecast.std, expected.std[2:], rtol=1e-3)


@pytest.mark.parametrize(
    "extra",
    [
        {"useless": 3.0},
        {"useless": (np.arange(205) >= 200).astype(float)},
        {"useless": 2 * X["price"]},
        {f"day {d}": np.arange(205) % 7 == d for d in range(6)}
        | {"useless": np.arange(205) % 7 == 6},
    ],
    ids=["constant", "zero so far", "multiple", "all dummies"],
)
def test_a_redundant_column_is_named_once_and_set_aside(model, extra):
    wide = X.assign(**extra)
    with pytest.warns(RegressorWarning, match="useless") as caught:
        model.fit(wide[:200], Y)
    assert len(caught) == 1
    narrow = wide.drop(columns="useless")
    expected = clone(model).fit(narrow[:200], Y).predict(narrow[200:])
    is_automatic = isinstance(model, AutoARIMA | AveragedARIMA)
    if wide["useless"][200:].all() and not wide["useless"][:200].any() and not is_automatic:
        with pytest.raises(ValueError, match="effect of the column 'useless' of X is unknown"):
            model.predict(wide[200:])
        wide["useless"] = 0.0
    assert_allclose(model.predict(wide[200:]), expected, atol=1e-4)


def test_wrong_future_regressors_never_give_a_number(model):
    model.fit(X[:200], Y)
    future = X[200:]
    for call, message in [
        (lambda: model.predict(5), "regressors"),
        (lambda: model.forecast(5), "regressors"),
        (lambda: model.sample(5), "regressors"),
        (lambda: model.update(Y[:5]), "regressors"),
        (lambda: model.forecast(4, future), "5 rows"),
        (lambda: model.predict(future[["heat", "price"]]), "in that order"),
        (lambda: model.predict(future.rename(columns={"heat": "cold"})), "cold"),
        (lambda: model.predict(future.to_numpy()[:, :1]), "expecting 2"),
        (lambda: model.predict(future.assign(heat=np.nan)), "NaN at position 0, column 1"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
