"""A fit's results belong to that fit: copies and later parameters leave them alone."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from sk_arma import ARIMA, VAR

from support.catalogue import FORECASTERS
from support.compatibility import DATES, PAIR, X, Y, fitted_attributes
from support.oracles import simulate

pytestmark = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
every_forecaster = pytest.mark.parametrize("cls", FORECASTERS)


def version_1(arima):
    """Return the attributes of a plain ARIMA as format version 1 wrote them."""
    attributes = arima.__getstate__()["attributes"]
    del attributes["_objective"]
    model, nothing = attributes["_record"]["model"], np.empty(0)
    mean, drift = model.pop("effects")
    del model["terms"], model["seasons"]
    model.update(mean=mean, drift=drift, coef=nothing)
    model.update(period=0, seasonal_ar=nothing, seasonal_ma=nothing)
    return attributes


def results(model):
    """Return, as text, everything that can be read from a fitted model without arguments."""
    found = {name: getattr(model, name) for name in fitted_attributes(model)}
    for name in ("summary", "cov_params", "conf_int", "table", "s_play", "portmanteau"):
        if hasattr(model, name):
            found[name] = getattr(model, name)()
    found["forecast"] = model.forecast(3).to_frame()
    found["paths"] = model.sample(3, random_state=0)
    return {name: repr(value) for name, value in found.items()}


@every_forecaster
def test_updating_a_shallow_copy_leaves_the_original_alone(cls):
    model = cls().fit(Y[:80])
    before, twin = model.predict(3), copy.copy(model).update(Y[80:])
    assert_array_equal(model.predict(3), before)
    assert model.forecast(1).index[0] == DATES[80]
    assert_array_equal(twin.predict(3), cls().fit(Y[:80]).update(Y[80:]).predict(3))


@every_forecaster
def test_parameters_set_after_a_fit_change_none_of_its_results(cls):
    y = PAIR if cls._multivariate else Y
    model = cls().fit(y)
    model.set_params(**dict.fromkeys(model.get_params(), "css"))  # a method, and else nonsense
    assert results(model) == results(cls().fit(y))


@pytest.mark.parametrize("method", ["ml", "css", "uss"])
def test_a_model_saved_without_its_objective_keeps_its_errors(method):
    model = ARIMA((1, 1), method=method).fit(Y)
    expected, state = model.std_errors(), {"format_version": 1, "attributes": version_1(model)}
    opened = ARIMA.__new__(ARIMA)
    opened.__setstate__(state)
    opened.set_params(method="css" if method == "ml" else "ml")
    assert_array_equal(opened.std_errors(), expected)


@every_forecaster
def test_the_summary_shows_arguments_in_the_wrong_order(cls):
    facts = cls().fit(Y, X).summary().facts
    assert facts["Target"] == "price"
    assert facts["Dates"] == "2001-01-01 to 2007-12-01"


def test_the_summary_names_any_target():
    facts = ARIMA().fit(Y.to_numpy()).summary().facts
    assert facts["Target"] == "unnamed"
    assert "Dates" not in facts
    assert VAR().fit(PAIR).summary().facts["Target"] == "sales, stock"
    months = Y.to_period("M")
    updated = ARIMA().fit(months[:80]).update(months[80:])
    assert updated.summary().facts["Dates"] == "2001-01 to 2007-12"


@every_forecaster
def test_a_table_in_place_of_steps_is_x(cls):
    model = cls().fit(X[:80], Y[:80])
    assert_array_equal(model.forecast(X[80:]).mean, model.forecast(X=X[80:]).mean)
    assert_array_equal(
        model.sample(X[80:], random_state=0), model.sample(4, X[80:], random_state=0)
    )


@pytest.mark.parametrize("kind", [pd.DatetimeIndex, list, np.asarray, pd.Series])
def test_dates_in_place_of_steps_are_x(kind):
    model = ARIMA().fit(Y[:80])
    assert_array_equal(model.forecast(kind(DATES[82:])).mean, model.predict(4)[2:])


@pytest.mark.parametrize("steps", [[12], np.array([1, 2]), np.array(3), "3", range(3)], ids=repr)
def test_bare_numbers_are_not_a_table(steps):
    with pytest.raises(ValueError, match="steps must be an integer"):
        ARIMA().fit(Y).forecast(steps)


@pytest.mark.parametrize("seed", range(10))
def test_an_updated_model_and_its_pickle_agree_to_the_last_bit(seed):
    y = simulate([0.5], [0.4, 0.2], 150, seed).cumsum()
    model = ARIMA((1, 1, 2)).fit(y[:140]).update(y[140:143]).update(y[143:])
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict(3), model.predict(3))
