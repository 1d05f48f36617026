import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

from sk_arma import (
    ESACFSelector,
    GMatrixOrderSelector,
    GPACSelector,
    InformationCriterionSelector,
    SCANSelector,
)
from sk_arma.plot import (
    CriterionGridDisplay,
    CrossCorrelationDisplay,
    GMatrixDisplay,
    GPACDisplay,
    PatternDisplay,
)

from support.oracles import simulate

Y = simulate([1.3, -0.7], [0.7], n=1000)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def extent(line):
    """Return the left, right, top and bottom of an outline."""
    x, y = line.get_data()
    return np.nanmin(x), np.nanmax(x), np.nanmin(y), np.nanmax(y)


def test_the_g_matrix_limits_are_those_of_the_paper():
    selector = GMatrixOrderSelector(long_ar_order=20).fit(Y)
    _, _, falls, partials = GMatrixDisplay.from_estimator(selector).axes_.ravel()
    assert falls.lines[-1].get_ydata()[0] == pytest.approx(4.6, abs=0.01)
    assert partials.lines[-1].get_ydata()[0] == pytest.approx(2.15 / np.sqrt(1000), rel=0.01)
    assert falls.texts[0].get_text() == f"{selector.delta_[0]:.0f}"


def test_the_gpac_pattern_is_four_cells_down_and_three_to_the_right():
    column, row = GPACDisplay.from_estimator(make_pipeline(GPACSelector()).fit(Y)).ax_.lines
    assert extent(column) == (0.5, 1.5, 0.5, 4.5)
    assert extent(row) == (1.5, 4.5, 0.5, 1.5)
    assert not GPACDisplay.from_estimator(GPACSelector().fit(simulate())).ax_.lines


def test_a_prefiltered_array_is_marked_at_the_remaining_order():
    display = GPACDisplay.from_estimator(GPACSelector(prefilter=True).fit(np.cumsum(Y)))
    assert (display.degree, display.order) == (1, (2, 1))


@pytest.mark.parametrize(("selector", "bottom"), [(ESACFSelector(), 4.5), (SCANSelector(), 5.5)])
def test_the_zeros_are_a_triangle_or_a_block(selector, bottom):
    ax = PatternDisplay.from_estimator(selector.fit(Y)).ax_
    assert extent(ax.lines[0]) == (0.5, 3.5, 1.5, bottom)
    assert ((ax.images[0].get_array() > 0) == (selector.p_values_ < 0.05)).all()


def test_the_criterion_grid_prints_differences_and_dashes():
    selector = InformationCriterionSelector().fit([2, 5, 4, 6, 4, 3, 2, 2, 5])
    texts = [text.get_text() for text in CriterionGridDisplay.from_estimator(selector).ax_.texts]
    assert texts.count("-") == 15
    expected = selector.criteria_[0, :3] - selector.criteria_.min()
    assert_allclose(list(map(float, texts[:3])), expected, atol=0.05)


def test_the_wrong_selector_is_named():
    with pytest.raises(TypeError, match="needs a fitted GPACSelector; got SCANSelector"):
        GPACDisplay.from_estimator(SCANSelector().fit(Y))


@pytest.mark.parametrize(
    ("display", "selector"),
    [
        (GPACDisplay, GPACSelector()),
        (PatternDisplay, SCANSelector()),
        (CriterionGridDisplay, InformationCriterionSelector()),
    ],
)
def test_each_heat_map_has_a_key_and_dark_is_far_from_zero(display, selector):
    image = display.from_estimator(selector.fit(Y)).ax_.images[0]
    assert image.colorbar.ax.get_ylabel()
    lightness = image.to_rgba(image.get_array())[..., :3].mean(axis=-1)
    zero = (1, 2) if display is GPACDisplay else (2, 1)
    assert lightness[zero] > 0.85 > 0.5 > lightness[0, 0 if display is not GPACDisplay else 1]


def test_cross_correlations_are_drawn_at_their_lags():
    display = CrossCorrelationDisplay.from_series(Y[3:], Y[:-3], prewhiten=True, nlags=5)
    tips = np.array([segment[1] for segment in display.ax_.collections[-1].get_segments()])
    assert_allclose(tips, np.c_[np.arange(-5, 6), np.arange(-5, 6) == -3], atol=0.1)
    assert "x leads" in display.ax_.get_xlabel().partition("Lag")[0]
