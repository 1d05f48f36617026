import pickle
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from statsmodels.stats.diagnostic import acorr_ljungbox

import sk_arma
from sk_arma import ARIMA, VAR, ARMAProcess, datasets
from sk_arma.exceptions import DegenerateSeriesWarning, TimeIndexWarning
from sk_arma.plot import (
    CorrelogramDisplay,
    ForecastDisplay,
    ResidualDisplay,
    RootsDisplay,
    SpectralDistributionDisplay,
    SpectrumDisplay,
)

from support.oracles import simulate

Z = simulate([0.6], [0.3])
MONTHS = pd.date_range("2000", periods=200, freq="MS")
PANELS = {
    CorrelogramDisplay: 2,
    ResidualDisplay: 4,
    RootsDisplay: 1,
    SpectrumDisplay: 1,
    SpectralDistributionDisplay: 1,
}
UNIVARIATE = """
    ARIMA BurgAR YuleWalkerAR LeastSquaresAR ModifiedCovarianceAR HannanRissanenARMA
    InnovationsARMA MomentsARMA DurbinMA SubsetARMA ARARMA MemoryTypeAnalyzer GMatrixOrderSelector
    GPACSelector HannanRissanenSelector ESACFSelector SCANSelector CornerSelector
    CanonicalCorrelationSelector InformationCriterionSelector AutoARIMA AveragedARIMA
"""


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def shared_axes():
    return Figure().subplots(5)


@pytest.fixture
def axes(shared_axes):
    """Axes that tests reuse and never render, since new ones are slow to make."""
    for ax in shared_axes:
        for artist in (*ax.lines, *ax.collections, *ax.patches):
            artist.remove()
    return shared_axes


@pytest.fixture(scope="module")
def airline():
    y = datasets.load_airline()
    return y, ARIMA(order=(0, 1, 1), seasonal_order=(0, 1, 1, 12), boxcox=0).fit(y)


def diagnose(estimator, axes):
    """Draw every diagnostic Display, with the dated panel on axes of its own."""
    where = {1: axes[1], 2: axes[1:3], 4: axes[:4]}
    return [kind.from_estimator(estimator, ax=where[count]) for kind, count in PANELS.items()]


@pytest.mark.parametrize("name", UNIVARIATE.split())
def test_every_univariate_forecaster_is_drawn(name, axes):
    y = pd.Series(Z, MONTHS.to_period()).drop(MONTHS.to_period()[[10, 50, 51]])
    model = getattr(sk_arma, name)().fit(y)
    fan = ForecastDisplay.from_estimator(model, 3, levels=0.9, n_history=200, ax=axes[0])
    assert_allclose(fan.intervals[0.9][1], model.forecast(3, level=0.9).upper)
    assert fan.history.isna().sum() == 3
    residuals = diagnose(model, axes)[1].residuals
    assert residuals.std() == pytest.approx(1, abs=0.15)
    assert np.isnan(residuals["2000-11"])


@pytest.mark.parametrize(
    "index",
    [
        None,
        MONTHS,
        MONTHS.to_period(),
        pd.date_range("2021-03-20", periods=200, freq="h", tz="Europe/Berlin"),
    ],
    ids=["positions", "dates", "periods", "zoned"],
)
def test_the_fan_follows_the_history_and_renders(index):
    y = pd.Series(Z, index)
    model = ARIMA().fit(y.iloc[:190])
    display = ForecastDisplay.from_estimator(model, 10, n_history=20, actual=Z[190:])
    expected = MONTHS if isinstance(index, pd.PeriodIndex) else y.index
    observed, forecast, actual = display.ax_.lines
    assert list(display.history.index) + list(display.mean.index) == list(expected[170:])
    assert_array_equal(observed.get_ydata(), Z[170:190])
    assert_array_equal(forecast.get_ydata(), model.predict(10))
    assert_array_equal(actual.get_xydata()[:, 0], forecast.get_xydata()[:, 0])
    band = display.ax_.collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(model.forecast(10).upper.max())
    display.figure_.draw_without_rendering()


def test_irregular_dates_are_drawn_by_position(axes):
    stamps = pd.Timestamp("2020") + pd.to_timedelta(np.cumsum(np.exp(Z)), unit="D")
    with pytest.warns(TimeIndexWarning):
        model = ARIMA().fit(pd.Series(Z, stamps))
    display = ForecastDisplay.from_estimator(model, 1, ax=axes[4])
    assert (display.history.index[-1], display.mean.index[0]) == (199, 200)


EVENTS = [
    ("spike", 20),
    ("shift", 60),
    ("episode", (100, 110)),
    ("spike", 130),
    ("decay", 150),
    ("shift", 170),
]


def marked_steps(display):
    """Return, for each kind, the steps of the history shown at which its artists start and end."""
    index = display.history.index
    places = date2num(index) if isinstance(index, pd.DatetimeIndex) else np.asarray(index)

    def steps(artist):
        if hasattr(artist, "get_xydata"):
            ends = artist.get_xydata()[:1, 0]
        else:
            to_data = artist.get_transform() - display.ax_.transData
            corners = to_data.transform(artist.get_path().vertices)[:, 0]
            ends = corners.min(), corners.max()
        return np.interp(ends, places, np.arange(len(places)), np.nan, np.nan).round(3).tolist()

    return {kind: [steps(one) for one in each] for kind, each in display.outlier_artists_.items()}


def legend_of(display):
    return [text.get_text() for text in display.ax_.get_legend().get_texts()]


@pytest.mark.parametrize(
    "index",
    [
        None,
        pd.RangeIndex(1800, 2000),
        MONTHS,
        MONTHS.to_period(),
        pd.date_range("2021-10-25 20:00", periods=200, freq="h", tz="Europe/Berlin"),
    ],
    ids=["positions", "years", "dates", "periods", "zoned"],
)
def test_events_are_marked_where_they_happened(index):
    model = ARIMA(outliers=EVENTS).fit(pd.Series(Z, index))
    display = ForecastDisplay.from_estimator(model, 5, levels=0.9, n_history=200)
    assert marked_steps(display) == {
        "spike": [[20], [130]],
        "decay": [[150]],
        "shift": [[60], [170]],
        "episode": [[100, 110]],
    }
    assert [one.get_ydata()[0] for one in display.outlier_artists_["spike"]] == [Z[20], Z[130]]
    assert legend_of(display)[3:] == ["Spike", "Decay", "Shift", "Episode"]
    display.figure_.draw_without_rendering()


@pytest.mark.parametrize("index", [None, MONTHS.to_period()], ids=["positions", "periods"])
def test_only_the_events_in_the_history_shown_are_marked(index):
    model = ARIMA(outliers=EVENTS).fit(pd.Series(Z, index))
    cut = ForecastDisplay.from_estimator(model, 5, n_history=95).outliers
    assert cut["kind"].tolist() == ["episode", "spike", "decay", "shift"]
    assert cut["start"].iloc[0] == (105 if index is None else MONTHS[105])
    assert marked_steps(ForecastDisplay.from_estimator(model, 5, n_history=49)) == {"shift": [[19]]}
    assert not ForecastDisplay.from_estimator(model, 5, n_history=29).outlier_artists_
    assert not ForecastDisplay.from_estimator(model, 5, n_history=0).outlier_artists_


@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.TimeIndexWarning")
@pytest.mark.parametrize(
    "index",
    [None, MONTHS, pd.Timestamp("2020") + pd.to_timedelta(np.cumsum(np.exp(Z)), unit="D")],
    ids=["positions", "dates", "irregular"],
)
@pytest.mark.parametrize("last", [199, 220])
def test_an_episode_is_shaded_to_the_end_of_the_history(index, last):
    model = ARIMA(outliers=[("spike", 20), ("episode", (190, last))]).fit(pd.Series(Z, index))
    shown = ForecastDisplay.from_estimator(model, 5, n_history=200)
    assert shown.outliers["start"].tolist() == shown.history.index[[20, 190]].tolist()
    assert shown.outliers["end"].tolist() == shown.history.index[[20, 199]].tolist()


def test_a_decay_that_starts_at_a_gap_is_marked_between_its_neighbours():
    model = ARIMA(outliers=[("decay", 50)]).fit(np.where(np.arange(200) == 50, np.nan, Z))
    (marker,) = ForecastDisplay.from_estimator(model, 5, n_history=200).outlier_artists_["decay"]
    assert_allclose(marker.get_xydata(), [[50, (Z[49] + Z[51]) / 2]])


@pytest.mark.parametrize("name", ["ARIMA", "AutoARIMA", "AveragedARIMA"])
def test_found_events_are_marked_after_an_update(name):
    y = pd.Series(Z + 15 * (np.arange(200) == 120), MONTHS)
    model = getattr(sk_arma, name)(outliers="auto").fit(y[:180]).update(y[180:])
    display = ForecastDisplay.from_estimator(model, 5, n_history=100)
    assert marked_steps(display) == {"spike": [[20]]}


@pytest.mark.parametrize("name", ["ARIMA", "BurgAR"])
def test_a_model_without_events_has_no_marks(name):
    display = ForecastDisplay.from_estimator(getattr(sk_arma, name)().fit(Z), 5, levels=0.9)
    assert display.outlier_artists_ == {}
    assert legend_of(display) == ["Observed", "Forecast", "90%"]


def test_events_can_be_given_to_the_constructor():
    y = pd.Series(Z, MONTHS.to_period())
    outliers = ARIMA(outliers=EVENTS[:3]).fit(y).outliers_
    parts = {"history": y[:190], "mean": y[190:], "intervals": {}}
    display = ForecastDisplay(**parts, outliers=outliers).plot()
    assert_allclose(
        display.outlier_artists_["spike"][0].get_xydata(), [[date2num(MONTHS[20]), Z[20]]]
    )
    with pytest.raises(ValueError, match="kind of an event"):
        ForecastDisplay(**parts, outliers=outliers.assign(kind="dip")).plot()


def test_a_display_pickled_without_outliers_is_drawn():
    old = ForecastDisplay(history=pd.Series(Z), mean=pd.Series([0.0], [200]), intervals={})
    del old.outliers
    assert pickle.loads(pickle.dumps(old)).plot().outlier_artists_ == {}


def test_pipelines_and_searches_are_seen_through(axes):
    X = pd.DataFrame({"x": simulate(seed=1)}, MONTHS)
    y = Z + 50 * X["x"]
    pipe = make_pipeline(StandardScaler(), ARIMA()).set_output(transform="pandas")
    search = GridSearchCV(pipe, {"arima__order": [(1, 0, 1)]}, cv=TimeSeriesSplit(2))
    search.fit(X[:190], y[:190])
    fan = ForecastDisplay.from_estimator(search, X=X[190:][::-1], actual=y[195:], ax=axes[0])
    assert_allclose(fan.mean, search.predict(X[190:]))
    assert fan.actual.index[0] == MONTHS[195]
    correlogram = diagnose(search, axes)[0]
    assert correlogram.acf[1] == pytest.approx(np.corrcoef(Z[1:190], Z[:189])[0, 1], abs=0.02)


def test_a_multivariate_forecaster_needs_a_series(axes):
    model = VAR(order=1).fit(pd.DataFrame({"a": Z, "b": 9 * simulate(seed=1)}, MONTHS))
    fan = ForecastDisplay.from_estimator(model, 3, series="b", ax=axes[0])
    assert_allclose(fan.mean, model.predict(3)[:, 1])
    residuals = ResidualDisplay.from_estimator(model, series=1, ax=axes[:4]).residuals
    assert (residuals.name, residuals.std()) == ("b", pytest.approx(1, abs=0.05))
    with pytest.raises(ValueError, match=r"among \['a', 'b'\]"):
        ForecastDisplay.from_estimator(model, 3)
    with pytest.raises(TypeError, match="multivariate"):
        RootsDisplay.from_estimator(model)


def test_models_are_compared_with_their_transformed_differenced_series(airline, axes):
    y, model = airline
    w = np.log(y).diff().diff(12).dropna().to_numpy()
    correlogram, _, _, spectrum, distribution = diagnose(model, axes)
    centred = w - w.mean()
    assert correlogram.acf[12] == pytest.approx(centred[12:] @ centred[:-12] / (centred @ centred))
    theta = model.seasonal_ma_[0]
    assert correlogram.process.acf(12)[12] == pytest.approx(theta / (1 + theta**2))
    assert_allclose(spectrum.periodogram.density, signal.periodogram(w)[1], atol=1e-12)
    frequencies, density = spectrum.densities["Model"]
    assert np.trapezoid(density, frequencies) == pytest.approx(w.var(), rel=0.1)
    assert np.abs(distribution.raw.cumulative - distribution.model.cumulative).max() < 0.15


def test_residual_tests_allow_for_the_coefficients(airline):
    display = ResidualDisplay.from_estimator(airline[1])
    assert display.residuals.isna().sum() == 13
    expected = acorr_ljungbox(display.residuals.dropna(), lags=range(3, 26), model_df=2)
    assert_array_equal(display.pvalues.index, expected.index)
    assert_allclose(display.axes_[1, 1].lines[1].get_ydata(), expected["lb_pvalue"])
    assert_allclose(display.axes_[1, 0].lines[1].get_ydata(), np.sort(display.residuals.dropna()))


def test_roots_multiply_back_to_the_polynomials(airline, axes):
    model = airline[1]
    display = RootsDisplay.from_estimator(model, ax=axes[1])
    assert_allclose(np.poly(display.ma)[1:], model.process_.ma, atol=1e-10)
    assert_allclose(np.poly(display.differences), [1, -1, *[0] * 10, -1, 1], atol=1e-10)
    assert not len(display.ar)


def test_a_seasonal_models_correlogram_passes_two_seasons(axes):
    model = ARIMA((0, 0, 0), (1, 0, 0, 12)).fit(Z)
    assert CorrelogramDisplay.from_estimator(model, ax=axes[1:3]).acf.lags[-1] == 25


def test_series_and_processes_need_no_estimator(axes):
    holed = pd.Series(Z, MONTHS).drop(MONTHS[[10, 50]])[::-1]
    gapped = np.where(np.isin(np.arange(200), [10, 50]), np.nan, Z)
    one, other = (CorrelogramDisplay.from_series(y, ax=axes[1:3]) for y in (holed, gapped))
    assert_allclose(one.acf, other.acf)
    assert SpectrumDisplay.from_series(holed, fs=12, ax=axes[1]).periodogram.frequencies[-1] == 6
    assert SpectralDistributionDisplay.from_series(holed, ax=axes[1]).model is None
    display = SpectrumDisplay.from_estimator(ARMAProcess(ma=[-1.0]))
    assert display.ax_.get_ylim()[0] > 1e-9  # the zero of the density does not stretch the axis


def test_an_infinite_interval_is_drawn_to_the_edge():
    display = ForecastDisplay(
        history=pd.Series([1.0, 9.0]),
        mean=pd.Series([2.0, 3.0], [2, 3]),
        intervals={0.9: (np.array([1.0, 1.0]), np.array([5.0, np.inf]))},
    ).plot()
    assert display.ax_.collections[0].get_paths()[0].vertices.max(axis=0).tolist() == [3, 9]


def test_a_constant_has_a_forecast_but_no_diagnosis(axes):
    with pytest.warns(DegenerateSeriesWarning):
        model = ARIMA().fit([42.0] * 24)
    assert_allclose(ForecastDisplay.from_estimator(model, 3, ax=axes[4]).mean, 42)
    for kind in set(PANELS) - {RootsDisplay}:
        with pytest.raises(ValueError, match="no noise to diagnose"):
            kind.from_estimator(model)


def test_misuse_is_explained(airline, axes):
    with pytest.raises(NotFittedError):
        ResidualDisplay.from_estimator(ARIMA())
    with pytest.raises(ValueError, match=r"plt\.subplots\(2, 2\)"):
        ResidualDisplay.from_estimator(airline[1], ax=axes[0])
    with pytest.raises(ValueError, match="levels must be a fraction"):
        ForecastDisplay.from_estimator(airline[1], 3, levels=[80, 95])


def test_a_missing_matplotlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"\[plot\]"):
        CorrelogramDisplay.from_series(Z)


@pytest.mark.parametrize(("steps", "shown"), [(1, 24), (12, 60), (60, 200)])
def test_the_history_is_in_proportion_to_the_horizon(steps, shown):
    assert len(ForecastDisplay.from_estimator(ARIMA().fit(Z), steps).history) == shown


@pytest.mark.parametrize("years", [np.arange(1801, 2001), np.arange(1601.0, 2001, 2)])
def test_an_index_of_years_is_drawn_as_years(years):
    model = ARIMA(outliers=[("spike", 180)]).fit(pd.Series(Z, years).iloc[:190])
    display = ForecastDisplay.from_estimator(model.update(Z[190:195]), 5, actual=Z[195:])
    observed, forecast, actual, spike = (line.get_xdata() for line in display.ax_.lines)
    assert_array_equal(np.r_[observed, forecast], years[170:])
    assert_array_equal(actual, forecast)
    assert list(spike) == [years[180]]
    assert display.ax_.get_xlabel() == "Year"
    assert_array_equal(ResidualDisplay.from_estimator(model).residuals.index, years[:195])


@pytest.mark.parametrize(
    "index", [np.arange(200), np.r_[1550:1650, 1655:1755], np.arange(5e3, 5200)]
)
def test_other_numbers_are_drawn_as_steps(index):
    display = ForecastDisplay.from_estimator(ARIMA().fit(pd.Series(Z, index)), 5)
    assert (display.mean.index[0], display.ax_.get_xlabel()) == (200, "Step")


@pytest.mark.parametrize("size", [(8, 4), (3.5, 3)])
def test_the_legend_covers_no_data(size):
    y = np.r_[Z[:100] + 20, Z[100:]]  # highest where the legend begins
    ax = plt.subplots(figsize=size)[1]
    model = ARIMA(outliers=[("spike", 20)]).fit(y)
    ForecastDisplay.from_estimator(model, 40, actual=y[:40], ax=ax).figure_.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert box.transformed(ax.transData.inverted()).y0 > y.max()
    assert box.x1 <= ax.bbox.x1
