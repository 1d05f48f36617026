"""Each rule by which `AutoARIMA` chooses, as docs/automatic.md states it."""

import numpy as np
import pytest
from scipy import linalg

from sk_arma import ARIMA, AutoARIMA
from sk_arma.exceptions import DegenerateSeriesWarning, RegressorWarning
from sk_arma.selection.automatic._search import Settings
from sk_arma.stats import ndiffs, nsdiffs

from support.oracles import simulate

pytestmark = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")

NO_LAGS = {"max_p": 0, "max_q": 0, "max_P": 0, "max_Q": 0}
PATTERN = np.array([10.0, -20.0, 30.0, -20.0])


def tried(ranking):
    """Return the (p, q, P, Q) of each row."""
    return [tuple(row) for row in ranking[["p", "q", "P", "Q"]].to_numpy().tolist()]


def whole_grid(ranking, season=(0, 0)):
    """Return the size up to which every p + q was tried."""
    orders = set(tried(ranking))
    return (
        next(k for k in range(9) if any((p, k - p, *season) not in orders for p in range(k + 1)))
        - 1
    )


def five_clear_lags(n, seed):
    """Return an AR(5) whose partial autocorrelations are all large."""
    ar = np.empty(0)
    for partial in (0.6, -0.7, 0.7, -0.7, 0.7):
        ar = np.r_[ar - partial * ar[::-1], partial]
    return simulate(ar, n=n, seed=seed)


def autocorrelation(z):
    z = z - z.mean()
    return z[1:] @ z[:-1] / (z @ z)


# Orders


@pytest.mark.parametrize(
    ("count", "size"), [(63, 2), (64, 3), (127, 3), (128, 4), (191, 4), (192, 5)]
)
def test_the_grid_grows_with_the_number_of_differenced_values(count, size):
    y = simulate(n=count + 1).cumsum()
    assert whole_grid(AutoARIMA(criterion="bic", d=1, max_p=6, max_q=6).fit(y).ranking_) == size


@pytest.mark.parametrize(
    ("ar", "ma", "season"), [([0, 0, 0, 0.7], [], (1, 0)), ([], [0, 0, 0, 0.8], (0, 1))]
)
def test_small_models_settle_the_season_for_the_grid(ar, ma, season):
    settled = 0
    for seed in range(6):
        ranking = AutoARIMA(4, criterion="bic", d=0, D=0).fit(simulate(ar, ma, 120, seed)).ranking_
        small = {(p, q, P, Q) for p, q in [(0, 0), (1, 0), (0, 1)] for P, Q in np.ndindex(2, 2)}
        assert small <= set(tried(ranking))
        settled += whole_grid(ranking, season) == 3
    assert settled >= 4


def test_the_walk_goes_several_steps_beyond_the_grid():
    """At this length the grid ends at 2 terms."""
    series = (five_clear_lags(63, seed) for seed in range(10))
    assert sum(AutoARIMA(d=0, max_q=0).fit(y).order_[0] == 5 for y in series) >= 8


def test_only_the_walk_finds_a_second_seasonal_term():
    series = (simulate([0, 0, 0, 0.9, 0, 0, 0, -0.6], n=120, seed=seed) for seed in range(5))
    model = AutoARIMA(4, d=0, D=0, max_p=0, max_q=0, max_Q=0)
    assert [model.fit(y).seasonal_order_[0] for y in series] == [2] * 5


@pytest.mark.parametrize(
    ("ar", "ma"),
    [
        ([1.2, -0.7], []),
        ([], [1.0, 0.6]),
        ([1.2, -0.7], [0.7]),
        ([0.7, 0, 0, 0.6, -0.42], []),
        ([0.7], [0, 0, 0, 0.7]),
        ([1.2, -0.7, 0, 0.7, -0.84, 0.49], []),
        ([1.2, -0.7], [0, 0, 0, 0.7]),
        ([0, 0, 0, 0.7], [1.0, 0.6]),
        ([0.2, 0.6], [0, 0, 0, 0.7]),
    ],
)
def test_the_walk_ends_only_when_every_neighbour_of_the_best_was_tried(ar, ma):
    """A neighbour has a term more or fewer, a plain pair more, or a term of the other kind."""
    p, q, P, Q = unit = np.eye(4, dtype=int)
    moves = np.array([*unit, *-unit, p + q, p - q, q - p, P - Q, Q - P])
    for seed in range(3):
        orders = tried(AutoARIMA(4, d=0, D=0).fit(simulate(ar, ma, 63, seed)).ranking_)
        near = [o for o in orders[0] + moves if (o >= 0).all() and (o <= (5, 5, 2, 2)).all()]
        assert {tuple(o) for o in near if 0 in o[:2] or o[:2].sum() <= 4} <= set(orders)


def test_without_a_season_no_seasonal_term_is_tried():
    ranking = AutoARIMA().fit(simulate([0.6], n=50)).ranking_
    assert not ranking[["P", "D", "Q", "s"]].to_numpy().any()


def test_a_season_of_two_steps_has_seasonal_terms():
    model = AutoARIMA(2, d=0, D=0, max_p=0, max_q=0, max_P=1, max_Q=0).fit(simulate([0, 0.7]))
    assert model.seasonal_order_ == (1, 0, 0, 2)


@pytest.mark.parametrize(("period", "highest"), [(1698, [1, 2]), (1697, [2, 2])])
def test_seasonal_orders_leave_room_for_a_difference_within_the_longest_lag(period, highest):
    """The limit is 5,100. Three seasons of 1,697 fit beside five lags and two differences."""
    settings = Settings.of(AutoARIMA()).at((period,))
    assert list(settings.highest[2:]) == highest


# Drift


@pytest.mark.parametrize(
    ("d", "D", "ways"), [(0, 0, 1), (1, 0, 2), (0, 1, 2), (1, 1, 1), (2, 0, 1)]
)
def test_the_best_order_is_tried_with_and_without_drift_at_one_difference_in_all(d, D, ways):
    ranking = AutoARIMA(4, d=d, D=D, max_p=1, max_q=1).fit(simulate(n=40).cumsum()).ranking_
    assert ranking.groupby(["p", "q", "P", "Q"], sort=False)["trend"].nunique().iloc[0] == ways


@pytest.mark.parametrize(("n", "ways"), [(3, 1), (4, 2)])
def test_a_drift_needs_three_differences(n, ways):
    assert AutoARIMA(d=1).fit([1.0, 3.0, 4.0, 7.0][:n]).ranking_["trend"].nunique() == ways


# Rejections


def test_an_ma_root_on_the_circle_must_lead_by_ten():
    """Differencing too often puts the root there. Its lead grows with the length."""
    accepted, rejected = [], []
    for seed in range(150):
        y = simulate(n=12 + seed % 25, seed=seed).cumsum()
        if ARIMA((0, 2, 1)).fit(y).ma_[0] > -0.999:
            continue
        model = AutoARIMA(1, d=2, max_p=0, max_q=1, outliers=None).fit(y)
        ranking = model.ranking_.set_index("q")
        lead = ranking["statistic"][0] - ranking["statistic"][1]
        outcome = model.order_[2], "unit circle" in ranking["reason"][1]
        assert outcome in [(0, True), (1, False)] or lead < 0
        (rejected if outcome[1] else accepted).append(lead)
    assert 9 < max(rejected) < 10
    # On so flat a likelihood, the search's own fit now and then stops short of the circle.
    assert np.percentile(accepted, 20) > 10
    assert sum(10 < lead < 11 for lead in accepted) >= 2


def test_roots_count_as_cancelling_only_with_two_terms_on_each_side():
    """In white noise, the roots of most mixed models cancel."""
    sizes = set()
    for seed in range(8):
        ranking = AutoARIMA(d=0).fit(simulate(n=130, seed=seed)).ranking_
        sizes |= set(ranking[ranking["reason"].str.contains("cancel")][["p", "q"]].min(axis=1))
    assert min(sizes) == 2


@pytest.mark.parametrize(("n", "allowed"), [(35, False), (36, True)])
def test_seasonal_terms_need_three_seasons(n, allowed):
    ranking = AutoARIMA(12, d=0, D=0).fit(simulate([0.6], n=n)).ranking_
    seasonal = ranking["P"] + ranking["Q"] > 0
    assert seasonal.any()
    assert ranking["reason"].str.contains("three seasons").equals(seasonal & (not allowed))


@pytest.mark.parametrize(("share", "barred"), [(0.85, False), (0.95, True)])
def test_no_term_is_fitted_if_one_value_holds_nine_tenths_of_the_variation(share, barred):
    steps = simulate(n=60)
    steps[30] = 0
    steps[30] = np.sqrt(steps @ steps * share / (1 - share))
    ranking = AutoARIMA(d=1, outliers=None).fit(np.r_[0, steps.cumsum()]).ranking_
    terms = (ranking["p"] + ranking["q"] > 0) | (ranking["trend"] == "drift")
    assert terms.any()
    assert ranking["reason"].str.contains("one value").equals(terms & barred)


@pytest.mark.parametrize(("n", "doubted"), [(6, True), (11, True), (12, False)])
def test_an_exact_fit_needs_ten_values_beyond_its_coefficients(n, doubted):
    y = np.resize([5.0, 4.0], n) + 1e-3 * simulate(n=n)
    ranking = AutoARIMA(1, d=0, max_p=1, max_q=0).fit(y).ranking_.set_index("p")
    assert ("coincidence" in ranking["reason"][1]) == doubted
    assert ranking.index[0] == (0 if doubted else 1)


@pytest.mark.parametrize(("noise", "stops"), [(1e-5, True), (1e-2, False)])
def test_the_search_stops_once_a_fit_leaves_only_rounding_errors(noise, stops):
    y = np.sin(0.5 * np.arange(60)) + noise * simulate(n=60)
    assert (not AutoARIMA(1, d=0).fit(y).ranking_["q"].any()) == stops


def test_the_smallest_model_is_accepted_even_without_an_aicc():
    ranking = AutoARIMA().fit([1.0, 3.0, 2.0]).ranking_
    assert (tried(ranking)[0], ranking["statistic"][0]) == ((0, 0, 0, 0), np.inf)
    assert ranking["reason"][0] == ""
    assert ranking["reason"][1:].str.contains("too short").all()


# Differences


def changing_pace(persistence, seed, n=120):
    """Return a series whose differences are a slow wave in noise, with about this correlation."""
    wave = np.sqrt(2 * persistence / (1 - persistence)) * np.cos(np.linspace(0, np.pi, n))
    return (wave + simulate(n=n, seed=seed)).cumsum()


@pytest.mark.parametrize(("persistence", "d"), [(0.5, 1), (0.7, 1), (0.88, 2)])
def test_a_second_difference_needs_persistent_first_differences(persistence, d):
    series = [changing_pace(persistence, seed) for seed in range(10)]
    assert {ndiffs(y) for y in series} == {2}
    assert sum(AutoARIMA(max_p=1, max_q=1).fit(y).order_[1] == d for y in series) >= 9


@pytest.mark.parametrize(("persistence", "d"), [(0.7, 1), (0.88, 2)])
def test_gaps_do_not_dilute_the_persistence(persistence, d):
    found = 0
    for seed in range(10):
        y = changing_pace(persistence, seed, 200)
        y[3::6] = np.nan
        found += AutoARIMA(**NO_LAGS).fit(y).order_[1] == d
    assert found >= 9


@pytest.mark.parametrize(("period", "expected"), [(1, (2, 0)), (4, (1, 1))])
def test_there_are_at_most_two_differences_in_all(period, expected):
    t = np.arange(80)
    y = (t / 20) ** 4 + 1e-3 * simulate(n=80) + (period > 1) * np.resize(PATTERN, 80)
    best = AutoARIMA(period, **NO_LAGS).fit(y).ranking_.iloc[0]
    assert (best["d"], best["D"]) == expected


@pytest.mark.parametrize("units", [1e-6, 1e6])
def test_a_difference_that_kpss_proposes_for_a_stationary_series_is_dropped(units):
    series = [units * simulate([0.75], n=120, seed=seed) for seed in range(60)]
    found = [AutoARIMA(max_p=2, max_q=1).fit(y).order_[1] for y in series if ndiffs(y)]
    assert len(found) >= 8
    assert np.mean(found) <= 0.25


def test_a_steady_trend_beside_a_seasonal_difference_is_left_to_the_drift():
    """KPSS rejects some of these seasonal differences, which are an AR(1) about a constant."""
    found = []
    for seed in range(50):
        changes = 2 + simulate([0.75], n=120, seed=seed)
        y = np.vstack([10 * PATTERN, changes.reshape(-1, 4)]).cumsum(axis=0).ravel()
        if ndiffs(changes):
            model = AutoARIMA(4, D=1, max_p=2, max_q=1, max_P=0, max_Q=0).fit(y)
            found.append(model.order_[1] == 0 and model.drift_ == pytest.approx(0.5, abs=0.3))
    assert len(found) >= 8
    assert np.mean(found) >= 0.75


def test_a_series_as_persistent_as_a_random_walk_keeps_its_difference():
    """The check on d is skipped for these, though it would favour some of them."""
    series = (simulate([1.5, -0.6], n=50, seed=seed) for seed in range(50))
    walks = [y for y in series if ndiffs(y) == 1 and 50 * (1 - autocorrelation(y)) < 8]
    assert len(walks) >= 10
    assert {AutoARIMA(max_p=2, max_q=1).fit(y).order_[1] for y in walks} == {1}


@pytest.mark.parametrize("n", [4, 5, 6, 30, 31])
def test_a_straight_line_is_differenced_even_if_too_short_for_kpss(n):
    with pytest.warns(DegenerateSeriesWarning):
        model = AutoARIMA().fit(5 + 2.0 * np.arange(n))
    assert (model.order_, model.drift_) == ((0, 1, 0), pytest.approx(2))


@pytest.mark.parametrize(("regressors", "d"), [(4, 1), (5, 0)])
def test_a_plain_difference_needs_four_values_beyond_the_regressors(regressors, d):
    y = np.arange(8) + 0.1 * simulate(n=8)
    X = linalg.null_space([np.ones(8), y])[:, :regressors]  # they leave the trend in the errors
    assert ndiffs(y) == 1
    assert AutoARIMA(**NO_LAGS).fit(X, y).order_[1] == d


def test_a_short_parabola_is_not_taken_for_a_line():
    y = (np.arange(12) - 5.5) ** 2
    assert ndiffs(y) == 0
    assert AutoARIMA(**NO_LAGS, outliers=None).fit(y).order_[1] == 0


def test_the_candidates_do_not_repeat_a_warning_about_the_regressors():
    X = np.ones((60, 1))
    with pytest.warns(RegressorWarning) as caught:
        AutoARIMA(**NO_LAGS).fit(X, simulate(n=60).cumsum())
    assert len(caught) == 1


def test_a_constant_is_not_differenced():
    with pytest.warns(DegenerateSeriesWarning):
        ranking = AutoARIMA(4).fit(np.full(20, 3.0)).ranking_
    assert ranking[["p", "d", "q", "P", "D", "Q"]].to_numpy().tolist() == [[0] * 6]


@pytest.mark.parametrize(("size", "D"), [(0.02, 0), (0.2, 1)])
def test_only_a_strong_season_is_differenced(size, D):
    y = size * np.resize(PATTERN, 80) + simulate(n=80)
    assert AutoARIMA(4, **NO_LAGS).fit(y).ranking_["D"][0] == D


@pytest.mark.parametrize(("first_gap", "D"), [(0, 0), (12, 1)])
def test_a_seasonal_difference_needs_a_value_for_each_step_of_the_season(first_gap, D):
    y = 10 * np.sin(np.arange(72) * np.pi / 6) + simulate(n=72)
    y[first_gap + 5 :: 12] = np.nan
    assert nsdiffs(y, 12) == 1
    assert AutoARIMA(12, **NO_LAGS).fit(y).ranking_["D"][0] == D


@pytest.mark.parametrize(("n", "D"), [(5, 0), (6, 1)])
def test_a_seasonal_difference_must_leave_four_values(n, D):
    y = np.resize([10.0, 50.0], n) + simulate(n=n)
    assert nsdiffs(y, 2) == 1
    assert AutoARIMA(2, **NO_LAGS).fit(y).ranking_["D"][0] == D
