"""What holds for every statistic of a series."""

import dataclasses

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

from sk_arma import stats
from sk_arma.exceptions import EstimationError, TimeIndexWarning

from support.oracles import simulate

Z = simulate([0.6], [0.3])
DENSITIES = ["periodogram", "ar_spectrum", "parzen_spectrum"]
NAMES = [name for name in stats.__all__ if name.islower() and name != "arma_spectrum"]


def run(name, y):
    """Return the numbers in a result."""
    more = {"nsdiffs": [4], "seasonal_strength": [4], "ccf": [y]}.get(name, [])
    result = getattr(stats, name)(y, *more)
    if dataclasses.is_dataclass(result) and hasattr(result, "pvalue"):
        return np.array([result.statistic, result.pvalue])
    return np.asarray(result[1] if isinstance(result, tuple) else result)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("gaps", [[], [10, 50, 51]])
def test_units_do_not_matter(name, gaps):
    y = Z.copy()
    y[gaps] = np.nan
    expected = run(name, y)
    assert np.isfinite(expected).all()
    for scale in (1e-140, 1e-12, -1e12, 1e140):
        factor = scale**2 if name in DENSITIES else 1
        assert_allclose(run(name, scale * y) / factor, expected, rtol=1e-7, atol=1e-10)
    assert_allclose(run(name, y + 1e9), expected, rtol=1e-2, atol=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_containers_and_missing_ends_do_not_matter(name):
    y = np.rint(10 * Z + 100)
    dated = pd.Series(y, pd.date_range("2000", periods=200, freq="MS"))
    frozen = np.repeat(y, 2)[::2]
    frozen.flags.writeable = False
    padded = np.r_[np.nan, y, np.nan, np.nan]
    forms = y.astype(np.uint8), list(y), pl.Series(y), dated.to_frame(), dated[::-1], frozen, padded
    for form in (*forms, dated.to_period().sample(frac=1, random_state=0)):
        assert_allclose(run(name, form), run(name, y))


@pytest.mark.parametrize("name", NAMES)
def test_bad_values_are_named(name):
    for y, cause in [([], "empty"), ([np.nan] * 9, "all NaN"), ([1, np.inf], "position 1")]:
        with pytest.raises(ValueError, match=cause):
            run(name, y)


@pytest.mark.parametrize("name", NAMES)
def test_awkward_series_give_numbers_or_a_reason(name):
    spikes, alternate = np.zeros(28), Z.copy()
    spikes[[4, 25]], alternate[::2] = (3, 50), np.nan
    awkward = [spikes, alternate, [42.0] * 24, np.arange(50.0), np.sin(np.arange(99)), [1, -1] * 20]
    for y in (*awkward, [1, *[np.nan] * 30, 2], *(Z[:n] for n in range(1, 12))):
        try:
            result = run(name, y)
        except EstimationError:
            assert name not in ("ndiffs", "nsdiffs")
        else:
            assert name in ("s_array", "glasbey") or np.isfinite(result).all()


@pytest.mark.parametrize("name", NAMES)
def test_absent_dates_are_missing_values(name):
    y = pd.Series(Z, pd.bdate_range("2000", periods=200))
    holed = y.drop(y.index[[10, 50, 51]])
    expected = run(name, holed.reindex(y.index).to_numpy())
    table = pl.DataFrame({"day": holed.index.to_numpy(), "y": holed.to_numpy()})
    for form in (holed, holed[::-1], holed.reset_index(), holed.rename(str), table):
        assert_allclose(run(name, form), expected)


def test_dates_with_no_step_are_taken_by_position_and_repeats_are_refused():
    seconds = np.random.default_rng(0).integers(1, 10**6, 200).cumsum()
    with pytest.warns(TimeIndexWarning, match="by position"):
        assert_allclose(stats.acf(pd.Series(Z, pd.to_datetime(seconds, unit="s"))), stats.acf(Z))
    with pytest.raises(ValueError, match="2000-01-02"):
        stats.acf(pd.Series(Z[:4], pd.date_range("2000", periods=3)[[0, 1, 1, 2]]))


@pytest.mark.parametrize("freq", ["D", "B", "ME", "QS", "YS", "h"])
def test_regular_dates_need_no_declared_frequency(freq):
    dates = pd.DatetimeIndex(pd.date_range("2000", periods=200, freq=freq).to_numpy())
    assert_allclose(stats.acf(pd.Series(Z, dates)), stats.acf(Z))


@pytest.mark.parametrize(
    "function",
    [
        stats.acf,
        stats.pacf,
        stats.ljung_box,
        stats.adf,
        stats.phillips_perron,
        stats.kpss,
        stats.ar_spectrum,
        stats.parzen_spectrum,
        stats.seasonal_strength,
        stats.s_array,
        stats.glasbey,
    ],
)
def test_absurd_sizes_are_refused(function):
    with pytest.raises(ValueError, match=r"limit|too short"):
        function(Z, 10**12)
    with pytest.raises(ValueError, match="integer"):
        function(Z, 2.5)
