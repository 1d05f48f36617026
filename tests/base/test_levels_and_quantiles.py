"""Several intervals at once, and quantiles."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.exceptions import NotFittedError

from sk_arma import ARIMA, VAR, AveragedARIMA
from sk_arma.exceptions import ARMAWarning

from support.catalogue import FORECASTERS
from support.compatibility import DATES, PAIR, X, Y
from support.conditioning import rolling


@pytest.mark.parametrize("cls", FORECASTERS)
def test_every_forecaster_has_levels_and_quantiles(cls):
    model = cls().fit(PAIR if cls._multivariate else Y)
    several = model.forecast(3, level=[0.975, 0.8])
    frame = several.to_frame()
    assert several.level == (0.975, 0.8)
    assert several.lower.shape == several.upper.shape == (*several.mean.shape, 2)
    names = ["mean", "std", "lower_97.5", "upper_97.5", "lower_80", "upper_80", "median"]
    assert frame.columns.unique(0).tolist() == names
    for k, (level, label) in enumerate([(0.975, "97.5"), (0.8, "80")]):
        single = model.forecast(3, level=level)
        for end in ("lower", "upper"):
            assert_array_equal(getattr(several, end)[..., k], getattr(single, end))
            assert_array_equal(frame[f"{end}_{label}"], getattr(single, end))
    ends = np.stack([single.upper, single.lower], axis=-1)
    assert_allclose(model.predict_quantiles(3, [0.9, 0.1]), ends)


@pytest.mark.parametrize("form", [list, tuple, np.array, pd.Series, np.float32])
def test_a_sequence_of_one_level_keeps_its_axis(form):
    forecast = pickle.loads(pickle.dumps(ARIMA().fit(Y).forecast(3, level=form([0.8]))))
    assert forecast.lower.shape == (3, 1)
    assert forecast.to_frame().columns.tolist() == ["mean", "std", "lower_80", "upper_80", "median"]
    assert repr(forecast).startswith("Forecast with 80% intervals")


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ([], "is empty"),
        ([80, 95], "Each entry of .* such as 0.95; got 80"),
        ([0.5, 1.0], "between 0 and 1"),
        ([np.nan], "between 0 and 1"),
        ([[0.8, 0.9]], "between 0 and 1"),
        ({0.8, 0.9}, "between 0 and 1"),
        ("0.8", "between 0 and 1"),
        (None, "between 0 and 1"),
    ],
)
def test_bad_probabilities(bad, message):
    model = ARIMA().fit(Y)
    with pytest.raises(ValueError, match=message):
        model.forecast(3, level=bad)
    with pytest.raises(ValueError, match=message):
        model.predict_quantiles(3, bad)


@pytest.mark.parametrize("levels", [[0.3, 0.9, 0.3], [0.3, 0.1 + 0.2]])
def test_repeated_levels(levels):
    with pytest.raises(ValueError, match="30% more than once"):
        ARIMA().fit(Y).forecast(3, level=levels)


def test_quantiles_against_dense_algebra():
    y = Y.to_numpy()
    model = ARIMA((1, 0, 1)).fit(y[:80])
    mean, std = np.hstack([rolling(model, y, np.array([79 + h]), h) for h in (1, 2, 3)])
    expected = stats.norm.ppf([0.9, 0.05, 0.5], mean[:, None], std[:, None])
    assert_allclose(
        model.predict_quantiles(3, [0.9, 0.05, 0.5], parameter_uncertainty=False), expected
    )
    assert_allclose(model.predict_quantiles(3, 0.9, parameter_uncertainty=False), expected[:, :1])


def test_quantiles_of_a_log_walk_are_lognormal():
    model = ARIMA((0, 1, 0), boxcox=0).fit(Y)
    spread = np.sqrt(np.mean(np.diff(np.log(Y)) ** 2) * np.array([[1], [2], [3]]))
    expected = stats.lognorm.ppf([0.01, 0.7], spread, scale=Y.iloc[-1])
    assert_allclose(model.predict_quantiles(3, [0.01, 0.7], parameter_uncertainty=False), expected)


def test_quantiles_of_a_mixture_split_its_samples():
    model, wanted = AveragedARIMA().fit(Y), np.array([0.1, 0.5, 0.8])
    paths = model.sample(3, n_paths=20_000, random_state=0)
    shares = (paths[..., None] < model.predict_quantiles(3, wanted)).mean(axis=0)
    assert (np.abs(shares - wanted) < 5 * np.sqrt(wanted * (1 - wanted) / len(paths))).all()


@pytest.mark.parametrize(("model", "y"), [(ARIMA(), Y), (VAR(1), PAIR), (VAR(1), Y)])
def test_rows_are_placed_as_in_predict(model, y):
    model.fit(X[:80], y[:80])
    rows = X.iloc[[83, 40, 81]]
    mean, std = model.predict(rows, return_std=True, parameter_uncertainty=False)
    expected = stats.norm.ppf([0.2, 0.6], mean[..., None], std[..., None])
    assert_allclose(
        model.predict_quantiles(rows, [0.2, 0.6], parameter_uncertainty=False), expected
    )
    assert_allclose(
        model.forecast(rows, level=[0.6], parameter_uncertainty=False).lower, expected[..., :1]
    )


def test_no_quantile_is_nan_in_silence():
    with pytest.raises(NotFittedError):
        ARIMA().predict_quantiles(3, [0.5])
    with pytest.warns(ARMAWarning, match="Row 1 of X has no prediction"):
        found = ARIMA((0, 1, 0)).fit(Y).predict_quantiles(DATES[[5, 0]], [0.5])
    assert_allclose(found, [[Y.iloc[4]], [np.nan]])
    no_march = ARIMA((0, 0, 0), (0, 1, 0, 12)).fit(Y.mask(DATES.month == 3))
    with pytest.raises(ValueError, match="Step 3 has no finite forecast"):
        no_march.predict_quantiles(4, [0.5])
