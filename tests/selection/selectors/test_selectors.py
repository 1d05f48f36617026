"""What every selector promises."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge

import sk_arma
from sk_arma import ARIMA, BurgAR, DurbinMA, HannanRissanenARMA
from sk_arma import GMatrixOrderSelector as GMatrix
from sk_arma import GPACSelector as GPAC
from sk_arma import HannanRissanenSelector as HannanRissanen
from sk_arma.exceptions import ARMAWarning, DegenerateSeriesWarning, RegressorWarning

from support.oracles import simulate

pytestmark = pytest.mark.filterwarnings("ignore::sk_arma.exceptions.BoundaryWarning")

NAMES = "GMatrixOrder GPAC HannanRissanen ESACF SCAN Corner CanonicalCorrelation"
SELECTORS = [getattr(sk_arma, f"{n}Selector") for n in [*NAMES.split(), "InformationCriterion"]]
VARIANTS = [
    *(selector() for selector in SELECTORS),
    *(GMatrix(estimate=name) for name in ("yule-walker", "direct", "spectral", "regression")),
    GMatrix(inverse=True, rule="sequential", refine=3),
    GPAC(estimate="yule-walker", prefilter=True),
    HannanRissanen(criterion="young"),
    HannanRissanen(correction=None),
]
each_class = pytest.mark.parametrize("selector", SELECTORS)
each_variant = pytest.mark.parametrize("selector", VARIANTS, ids=repr)

Y = simulate([1.3, -0.7], [0.7], n=300)


@each_class
def test_a_plain_arma_is_found_in_a_long_series(selector):
    series = (simulate([0.5, -0.3], [0.4], 5000, seed) for seed in range(15))
    fits = [selector().fit(y) for y in series]
    if selector is sk_arma.ESACFSelector:  # its customary p-values often reject the true cell
        fits = [fit for fit in fits if fit.p_values_[2, 1] >= 0.05]
    assert len(fits) >= 5
    assert sum(fit.order_ != (2, 1) for fit in fits) <= 2


@each_class
@pytest.mark.parametrize("ma", [[], [0.7], [0.5, 0.7]])
def test_white_noise_and_moving_averages_are_answers(selector, ma):
    orders = [selector(3, 3).fit(simulate([], ma, 400, seed)).order_ for seed in range(8)]
    assert orders.count((0, len(ma))) >= 5


@each_variant
def test_the_ranking_holds_each_order_once_best_first(selector):
    fitted = clone(selector).set_params(refine=0).fit(Y)
    ranking = fitted.ranking_
    assert sorted(zip(ranking.p, ranking.q, strict=True)) == list(np.ndindex(6, 4))
    assert fitted.order_ == (ranking.p[0], ranking.q[0])
    assert ranking.statistic.is_monotonic_increasing
    assert_allclose(fitted.predict(5), ARIMA(fitted.order_).fit(Y).predict(5), atol=1e-3)
    assert {fitted.table().index.name, fitted.table().columns.name} == {"p", "q"}
    assert fitted.table("statistic").loc[fitted.order_] == round(ranking.statistic[0], 4)


@each_class
def test_refine_sorts_the_leaders_by_bic(selector):
    plain, refined = (selector(refine=k).fit(Y).ranking_ for k in (0, 4))
    pd.testing.assert_frame_equal(plain.iloc[4:, :3], refined.iloc[4:, :3])
    assert sorted(plain.statistic[:4]) == sorted(refined.statistic[:4])
    assert refined.bic[:4].is_monotonic_increasing
    assert refined.bic[0] == pytest.approx(
        ARIMA((refined.p[0], refined.q[0])).fit(Y).bic_, abs=0.01
    )


@each_variant
def test_units_differences_and_regressors_do_not_move_the_order(selector):
    order = clone(selector).fit(Y).order_
    for y in (Y * 1e-12, Y * 1e12, Y + 1e9):
        assert clone(selector).fit(y).order_ == order
    summed = clone(selector).set_params(d=1).fit(np.cumsum(np.r_[0, Y - Y.mean()]))
    assert summed.estimator_.order_ == (order[0], 1, order[1])
    X = np.arange(300.0)[:, None] % 50
    assert clone(selector).fit(X, Y + 99 * X[:, 0]).order_ == clone(selector).fit(X, Y).order_


@each_class
def test_gaps_are_not_closed_up(selector):
    y = simulate([-0.8], n=1000)
    y[np.random.default_rng(0).choice(1000, 100)] = np.nan
    y[[0, -1]] = np.nan
    assert selector(2, 2).fit(y).order_ == (1, 0)


@each_variant
def test_awkward_series_give_finite_forecasts(selector):
    t, noise = np.arange(120.0), simulate(n=120)
    spike = np.eye(1, 28, 25)[0] * 50
    nearly_exact = [np.sin(t / 2) + 1e-6 * noise, t + 1e-5 * noise, t**3 + noise, 1.1**t + noise]
    for y in [*(noise[:n] for n in (2, 4, 5, 6, 9, 13)), spike, t % 12, *nearly_exact]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ARMAWarning)
            fitted = clone(selector).fit(y)
        assert max(fitted.order_) <= len(y) / 4
        assert np.isfinite(fitted.predict(3)).all()


@each_class
@pytest.mark.parametrize("curve", [lambda t: np.sin(t / 2), lambda t: 3 + t / 10])
def test_a_noiseless_curve_is_continued(selector, curve):
    y = curve(np.arange(110.0))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ARMAWarning)
        fitted = selector().fit(y[:100])
    assert_allclose(fitted.predict(10), y[100:], atol=1e-3)
    with pytest.raises(ValueError, match="without noise"):
        fitted.table()


@each_class
def test_each_warning_comes_once(selector):
    with pytest.warns(DegenerateSeriesWarning) as caught:
        fitted = selector(refine=3).fit([42.0] * 24)
    assert (len(caught), fitted.order_, fitted.predict(1)[0]) == (1, (0, 0), 42)
    with pytest.warns(RegressorWarning) as caught:
        selector().fit(np.ones((300, 1)), Y)
    assert len(caught) == 1


@each_class
@pytest.mark.parametrize("limits", [(0, 0), (0, 2), (2, 0)])
def test_zero_is_a_valid_limit(selector, limits):
    ranking = selector(*limits).fit(Y).ranking_
    assert (ranking.p.max(), ranking.q.max()) == limits


@each_class
def test_a_pickle_keeps_the_tables(selector):
    fitted = selector().fit(Y[:200])
    saved = pickle.dumps(fitted)
    assert len(saved) < 30_000
    assert b"sk_arma.selection" not in saved
    pd.testing.assert_frame_equal(pickle.loads(saved).ranking_, fitted.ranking_)
    pd.testing.assert_frame_equal(pickle.loads(saved).table(), fitted.table())


def test_the_estimator_is_cloned_and_keeps_its_settings():
    estimator = ARIMA((9, 2, 9), trend="drift", method="css")
    chosen = GMatrix(d=1, estimator=estimator).fit(np.cumsum(Y + 2)).estimator_
    assert (chosen.order, chosen.method, estimator.order) == ((2, 1, 1), "css", (9, 2, 9))
    assert chosen.drift_ == pytest.approx(2, abs=1)
    direct = GMatrix(estimator=HannanRissanenARMA()).fit(Y)
    assert_allclose(direct.ma_, HannanRissanenARMA((2, 1)).fit(Y).ma_)


def test_an_estimated_box_cox_scale_applies_before_ranking():
    selector = GMatrix(estimator=ARIMA(boxcox="auto")).fit(np.exp(Y / 3))
    assert selector.order_ == (2, 1)


@pytest.mark.parametrize(
    ("selector", "message"),
    [
        (GMatrix(estimator=HannanRissanenARMA(), d=1), "needs d=0"),
        (GMatrix(estimator=BurgAR()), "any order"),
        (GMatrix(estimator=DurbinMA()), "any order"),
        (GMatrix(estimator=Ridge()), "any order"),
        (GMatrix(max_p=10**6), "limit of 100"),
        (GMatrix(max_q=-1), "max_q"),
        (GMatrix(refine=True), "refine"),
        (GMatrix(rule="aic"), "rule"),
        (GMatrix(long_ar_order=0), "long_ar_order"),
        (GPAC(weights=(0, 0)), "weights"),
        (HannanRissanen(correction="twice"), "correction"),
        (sk_arma.InformationCriterionSelector(n_jobs=0), "n_jobs"),
    ],
)
def test_bad_parameters_are_named(selector, message):
    with pytest.raises(ValueError, match=message):
        selector.fit(Y)
    with pytest.raises(NotFittedError):
        selector.table()


def test_an_unknown_table_lists_the_known_ones():
    with pytest.raises(ValueError, match="'gpac', 'w', 'statistic'"):
        GPAC().fit(Y).table("esacf")
