import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from sklearn.exceptions import NotFittedError
from statsmodels.tsa.arima_process import arma_impulse_response
from statsmodels.tsa.stattools import acovf

from sk_arma import ARMAProcess, BurgAR, MemoryTypeAnalyzer
from sk_arma.datasets import load_airline, load_lake_huron, load_sunspots
from sk_arma.estimators.long_memory._horizon import horizon, prediction_variance_horizon
from sk_arma.estimators.long_memory._memory_type import best_two_orders
from sk_arma.estimators.long_memory._order_statistics import s_play_statistics
from sk_arma.exceptions import BoundaryWarning, DegenerateSeriesWarning, RegressorWarning

Z = ARMAProcess([0.6], [0.3]).simulate(200, random_state=0)


def arma(ar=(), ma=()):
    return lambda rng: ARMAProcess(ar, ma).simulate(500, random_state=rng)


def yule_walker(y, order):
    gamma = acovf(y, nlag=order)
    ar = linalg.solve_toeplitz(gamma[:-1], gamma[1:])
    return ar, np.sqrt(gamma[0] - ar @ gamma[1:])


def sinusoid_in_noise(rng):
    angles = 2 * np.pi * np.arange(500) / rng.uniform(3, 60) + rng.uniform(0, 2 * np.pi)
    return 0.5 * np.sin(angles) + rng.standard_normal(500)


def test_the_first_500_freeze_values(extra_data):
    """Expected values are from a separate Yule-Walker computation on these 500 values."""
    y = extra_data("freeze_500")["min_temperature"].to_numpy()
    raw = MemoryTypeAnalyzer(80).fit(y)
    assert (raw.ar_order_, raw.horizon_, raw.memory_type_) == (17, 222, "long")
    assert raw.innovation_variance_ == pytest.approx(0.3076, abs=5e-5)
    # As in Parzen's report: long by the horizon and a jump, but not by the innovation variance.
    assert raw.verdicts_["horizon"] == raw.verdicts_["spectral_distribution"] == "long"
    assert raw.verdicts_["innovation_variance"] == "short"
    assert "cycle of about 35.9" in raw.summary().notes[0]

    short = MemoryTypeAnalyzer(80).fit(np.convolve(y, [1, -1.97, 1], "valid"))
    assert (short.ar_order_, short.horizon_, short.memory_type_) == (12, 3, "short")
    assert short.innovation_variance_ == pytest.approx(0.2380, abs=5e-5)
    assert_allclose(short.pvh_[:3], [0.762, 0.136, 0.017], atol=5e-4)
    assert short.suggested_type_ == "MA"
    assert "up to lag 2" in short.summary().notes[0]


def test_the_horizon_of_parzens_printed_autoregression():
    alpha = [1.6390, 2.0567, 2.2628, 2.2869, 2.2303, 2.0593, 1.8400, 1.5492, 1.2572, 1.0049]
    alpha += [0.7548, 0.4939, 0.2857, 0.1349, 0.0482]
    assert horizon(-np.array(alpha), 0.24223) == 3


@pytest.mark.parametrize("rho", [0.3, -0.7, 0.999])
def test_the_pvh_of_an_ar1_is_rho_to_the_2h(rho):
    pvh = prediction_variance_horizon(np.array([rho]), 1 - rho**2, 30)
    assert_allclose(pvh, rho ** (2 * np.arange(1, 31)), atol=1e-14)
    assert horizon(np.array([rho]), 1 - rho**2) == np.ceil(np.log(0.05) / np.log(rho**2))


def test_cat_and_the_pvh_agree_with_direct_solutions():
    y, n = load_sunspots().to_numpy(), 309
    fits = [yule_walker(y, m) for m in range(1, 21)]
    shares = np.array([sigma**2 for _, sigma in fits]) / y.var()
    precision = (n - np.arange(1, 21)) / (n * shares)
    cat = np.append(-(1 + 1 / n), np.cumsum(precision) / n - precision)
    analyzer = MemoryTypeAnalyzer(20).fit(y)
    assert_allclose(analyzer.criteria_["cat"], cat)
    order = cat.argmin()
    assert analyzer.ar_order_ == order
    psi = arma_impulse_response(np.append(1, -fits[order - 1][0]), [1], 40)
    assert_allclose(analyzer.pvh_[:40], 1 - shares[order - 1] * np.cumsum(psi**2))
    assert analyzer.pvh_[analyzer.horizon_ - 1] <= 0.05 < analyzer.pvh_[analyzer.horizon_ - 2]


def test_the_second_order_is_a_local_minimum_and_not_a_neighbour():
    assert best_two_orders(np.array([9, 1.1, 1, 4, 3, 5, 2, 6])) == (2, 6)
    assert best_two_orders(np.array([3.0, 1, 2, 4])) == (1, None)


@pytest.mark.parametrize(
    ("draw", "expected"),
    [
        (arma(), "none"),
        (arma([0.6], [0.3]), "short"),
        (arma([0.7]), "short"),
        (lambda rng: rng.standard_normal(500).cumsum(), "long"),
        (sinusoid_in_noise, "long"),
    ],
    ids=["noise", "ARMA(1,1)", "AR(1)", "random walk", "sinusoid"],
)
def test_nine_series_in_ten_get_the_right_type(draw, expected):
    rng = np.random.default_rng(0)
    types = [MemoryTypeAnalyzer().fit(draw(rng)).memory_type_ for _ in range(300)]
    assert types.count(expected) >= 270


@pytest.mark.parametrize(
    ("draw", "expected"),
    [(arma([0.7]), "AR"), (arma(ma=[0.8]), "MA"), (arma([0.8], [0.5]), "ARMA")],
)
def test_the_suggested_type(draw, expected):
    rng = np.random.default_rng(0)
    types = [MemoryTypeAnalyzer().fit(draw(rng)).suggested_type_ for _ in range(40)]
    assert types.count(expected) >= 30


@pytest.mark.parametrize(
    ("y", "words"),
    [
        (np.random.default_rng(0).standard_normal(300), "white noise"),
        (load_airline(), 'Prefilter("difference")'),
        (load_sunspots(), 'Prefilter("quasi-difference", period=11)'),
        (load_lake_huron(), "memory is short"),
        (ARMAProcess([0] * 11 + [0.5]).simulate(2000, random_state=0), "after 12 steps"),
    ],
)
def test_the_summary_says_what_to_do(y, words):
    report = MemoryTypeAnalyzer().fit(y).summary()
    assert words in " ".join(report.notes)
    assert len(report.tables["Criteria"]) == 5
    assert report.title in str(report)


@pytest.mark.parametrize("frequency", [0, 0.5])
def test_s_play_is_exact_on_true_correlations(frequency):
    process = ARMAProcess([0.9, -0.5], [0.6])
    table = s_play_statistics(process.acf(9), 100, 3, 3, frequency)
    density = process.spectrum([frequency])[1][0] / 2 / process.variance
    assert_allclose([table["GSP1"][1], table["GSP2"][1], table["GSP1"][2]], density)
    assert table["SPEC"][1] != pytest.approx(density, rel=0.05)
    assert table["P2D"][1] < 1e-12
    assert table["M"][1] >= 1
    assert table["P2D"][0] > 0.01


def test_s_play_of_a_series():
    y = load_sunspots().to_numpy()
    table = MemoryTypeAnalyzer().fit(y).s_play(4, 2, frequency=0.5)
    assert list(table)[:9] == ["V", "PL", "-AIC", "SPEC", "GSP1", "GSP2", "P2D", "M", "S(-3)"]
    ar, sigma = yule_walker(y, 3)
    share = sigma**2 / y.var()
    expected = [share, abs(ar[-1]), -np.log(share) - 6 / 309, share / (1 + ar @ [1, -1, 1]) ** 2]
    assert_allclose(table.loc[3, "V":"SPEC"].astype(float), expected)
    assert_allclose((table["S(0)"] / table["S(-1)"]).abs(), table["PL"])


def test_it_forecasts_with_its_autoregression_and_update_keeps_the_analysis():
    analyzer = MemoryTypeAnalyzer(criterion="hqic", method="burg").fit(Z)
    assert_allclose(analyzer.predict(5), BurgAR("hqic", max_order=23).fit(Z).predict(5))
    before = analyzer.s_play()
    restored = pickle.loads(pickle.dumps(analyzer.update(np.arange(30.0))))
    assert restored.s_play().equals(before)
    assert restored.verdicts_ == analyzer.verdicts_


def test_regressors_are_removed_first():
    trend = np.arange(200.0)[:, None]
    y = Z + trend[:, 0]
    with pytest.warns(BoundaryWarning, match="die away"):
        assert MemoryTypeAnalyzer().fit(y).memory_type_ == "long"
    with pytest.warns(RegressorWarning) as caught:
        assert MemoryTypeAnalyzer().fit(np.hstack((trend, 2 * trend)), y).memory_type_ == "short"
    assert len(caught) == 1


@pytest.mark.parametrize("y", [Z * 1e-12, Z * 1e12, Z + 1e9])
def test_units_do_not_matter(y):
    plain, other = MemoryTypeAnalyzer().fit(Z), MemoryTypeAnalyzer().fit(y)
    assert (other.verdicts_, other.suggested_type_) == (plain.verdicts_, plain.suggested_type_)
    assert_allclose(other.pvh_, plain.pvh_, atol=1e-6)


def test_gaps_do_not_give_noise_a_memory():
    rng = np.random.default_rng(0)
    noise = np.where(rng.random((100, 500)) < 0.2, np.nan, rng.standard_normal((100, 500)))
    assert sum(MemoryTypeAnalyzer().fit(y).memory_type_ == "none" for y in noise) >= 85


def test_degenerate_and_short_series():
    with pytest.warns(DegenerateSeriesWarning):
        constant = MemoryTypeAnalyzer().fit(np.full(24, 42.0))
    assert (constant.memory_type_, constant.horizon_) == ("none", 1)
    assert "No memory" in str(constant.summary())
    with pytest.raises(ValueError, match="constant"):
        constant.s_play()
    for n in range(2, 10):
        short = MemoryTypeAnalyzer(50).fit([2, 5, 4, 6, 4, 3, 2, 2, 5][:n])
        assert np.isfinite(short.predict(3)).all()
        assert short.summary().notes
    with pytest.raises(ValueError, match="too short"):
        short.s_play()
    with pytest.warns(BoundaryWarning, match="noiseless"):
        assert MemoryTypeAnalyzer().fit(np.sin(np.arange(200) / 2)).memory_type_ == "long"


def test_bad_parameters_and_use_before_fit():
    for bad in ({"max_order": 10**6}, {"criterion": "bic"}, {"method": "ml"}):
        with pytest.raises(ValueError, match=next(iter(bad))):
            MemoryTypeAnalyzer(**bad).fit(Z)
    for use in (lambda m: m.pvh_, lambda m: m.summary(), lambda m: m.s_play()):
        with pytest.raises(NotFittedError):
            use(MemoryTypeAnalyzer())
