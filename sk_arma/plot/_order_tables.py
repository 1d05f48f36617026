"""The tables of the order selectors, as coloured grids.

Dark always means far from zero, so the chosen order's zeros, or its least statistic, are pale.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from .._utils import FloatArray
from ..base import reach_forecaster
from ..selection.selectors import GPACSelector, OrderSelector, PatternSelector
from ..selection.tables import GPAC_MARGIN, LEVEL, region
from ._display import Axes, Display

Cell = tuple[int, int]  # row, column

_MARK = {"color": "C1", "linewidth": 2.5, "clip_on": False, "solid_capstyle": "projecting"}
_SIGNIFICANT = 0.25  # the shade of a cell that is only just so


class _Key(NamedTuple):
    """What the shades from 0 to 1 stand for."""

    title: str
    labels: dict[float, str]
    colours: str = "Blues"


@dataclass(eq=False, repr=False, kw_only=True)
class GPACDisplay(Display):
    """The GPAC array, with the chosen order's constant column and row of zeros outlined.

    Parameters
    ----------
    gpac : ndarray
        In row q and column ``p - 1``.
    order : tuple
        The ``(p, q)`` whose pattern is marked. With p = 0 there is none.
    degree : int, default=0
        That of any prefilter. It is not counted in `gpac` or `order`.

    Attributes
    ----------
    ax_, figure_
        The matplotlib axes, and their figure.

    Examples
    --------
    >>> from sk_arma import ARMAProcess, GPACSelector
    >>> from sk_arma.plot import GPACDisplay
    >>> y = ARMAProcess(ar=[1.3, -0.7], ma=[0.7]).simulate(500, random_state=0)
    >>> GPACDisplay.from_estimator(GPACSelector().fit(y)).order
    (2, 1)
    """

    gpac: FloatArray
    order: tuple[int, int]
    degree: int = 0

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Axes = None) -> Self:
        """Draw a selector's array.

        Parameters
        ----------
        estimator : fitted GPACSelector
            Or a Pipeline or search that ends in one.
        ax : matplotlib axes, optional

        Returns
        -------
        GPACDisplay
        """
        selector = reach_selector(estimator, cls, GPACSelector)
        (p, q), degree = selector.order_, len(selector.prefilter_) - 1
        return cls(gpac=selector.gpac_, order=(p - degree, q), degree=degree).plot(ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on the axes, or on a new figure, and return the Display."""
        ax, (p, q) = self._axes(ax, _figure_size(self.gpac)), self.order
        key = _Key("Last AR coefficient", {0.0: "-1", 0.5: "0", 1.0: "1"}, "RdBu")
        _draw_grid(ax, self.gpac, (np.clip(self.gpac, -1, 1) + 1) / 2, key, 2)
        if p:
            _outline(ax, {(q + k, p - 1) for k in range(GPAC_MARGIN + 1)})
            _outline(ax, {(q, p + k) for k in range(GPAC_MARGIN)}, linestyle=":")
        columns = np.arange(self.gpac.shape[1])
        ax.set_xticks(columns, columns + 1)
        after = f" after a prefilter of degree {self.degree}" if self.degree else ""
        ax.set(xlabel="AR order p", ylabel="MA order q", title=f"GPAC{after}: ARMA({p}, {q})")
        return self


@dataclass(eq=False, repr=False, kw_only=True)
class PatternDisplay(Display):
    """An ESACF, SCAN, corner or canonical correlation table, with the chosen zeros outlined.

    Cells that are significant at 5% are shaded, more darkly the smaller their p-value.

    Parameters
    ----------
    values, p_values : ndarray
        In row p and column q.
    order : tuple
        The ``(p, q)`` at the top left corner of the zeros.
    triangle : bool, default=False
        Whether they form a triangle, as in the ESACF, or a block.
    name : str, default=""
        Of the method, for the title.

    Attributes
    ----------
    ax_, figure_
        The matplotlib axes, and their figure.

    Examples
    --------
    >>> from sk_arma import ARMAProcess, SCANSelector
    >>> from sk_arma.plot import PatternDisplay
    >>> y = ARMAProcess(ar=[1.3, -0.7], ma=[0.7]).simulate(500, random_state=0)
    >>> PatternDisplay.from_estimator(SCANSelector().fit(y)).order
    (2, 1)
    """

    values: FloatArray
    p_values: FloatArray
    order: tuple[int, int]
    triangle: bool = False
    name: str = ""

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Axes = None) -> Self:
        """Draw a selector's table.

        Parameters
        ----------
        estimator : fitted selector
            `ESACFSelector`, `SCANSelector`, `CornerSelector` or `CanonicalCorrelationSelector`,
            or a Pipeline or search that ends in one.
        ax : matplotlib axes, optional

        Returns
        -------
        PatternDisplay
        """
        selector = reach_selector(estimator, cls, *PatternSelector.__subclasses__())
        return cls(
            values=getattr(selector, f"{selector._table}_"),
            p_values=selector.p_values_,
            order=selector.order_,
            triangle=selector._is_triangle,
            name=_method(selector),
        ).plot(ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on the axes, or on a new figure, and return the Display."""
        ax = self._axes(ax, _figure_size(self.values))
        marks = {float(_by_p_value(each)): f"{each:g}" for each in (0.01, 0.001, 0.0001)}
        key = _Key("p-value", {0.0: f"over {LEVEL:g}", _SIGNIFICANT: f"{LEVEL:g}", **marks})
        _draw_grid(ax, self.values, _by_p_value(self.p_values), key, 3)
        zeros = region(self.values.shape, self.order, triangle=self.triangle)
        _outline(ax, {(row, column) for row, column in np.argwhere(zeros).tolist()})
        _label(ax, self.name, self.order)
        return self


@dataclass(eq=False, repr=False, kw_only=True)
class CriterionGridDisplay(Display):
    """The statistic by which a selector ranks each order, less its least value.

    The worst cells are the darkest, and the chosen one is outlined.

    Parameters
    ----------
    statistic : ndarray
        In row p and column q; infinite where there is none.
    order : tuple
        The chosen ``(p, q)``.
    name : str, default=""
        Of the statistic, for the title.

    Attributes
    ----------
    ax_, figure_
        The matplotlib axes, and their figure.

    Examples
    --------
    >>> from sk_arma import InformationCriterionSelector
    >>> from sk_arma.datasets import load_lake_huron
    >>> from sk_arma.plot import CriterionGridDisplay
    >>> selector = InformationCriterionSelector().fit(load_lake_huron())
    >>> CriterionGridDisplay.from_estimator(selector).ax_.get_title()
    'BIC above its least: ARMA(1, 1)'
    """

    statistic: FloatArray
    order: tuple[int, int]
    name: str = ""

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Axes = None) -> Self:
        """Draw a selector's statistic.

        Parameters
        ----------
        estimator : fitted selector
            Any of the order selectors, or a Pipeline or search that ends in one.
        ax : matplotlib axes, optional

        Returns
        -------
        CriterionGridDisplay
        """
        selector = reach_selector(estimator, cls, OrderSelector)
        name = getattr(selector, "criterion", "").upper() or f"{_method(selector)} statistic"
        statistic = selector._ranking.statistic
        return cls(statistic=statistic, order=selector.order_, name=name).plot(ax=ax)

    def plot(self, ax: Axes = None) -> Self:
        """Draw on the axes, or on a new figure, and return the Display."""
        ax, finite = self._axes(ax, _figure_size(self.statistic)), np.isfinite(self.statistic)
        excess = np.where(finite, self.statistic, np.nan) - self.statistic[finite].min()
        scale = float(np.nanquantile(excess, 0.25)) or 1.0
        steps = [float(f"{times * scale:.1g}") for times in (0, 0.4, 1, 4)]
        key = _Key("Above the least", {step / (step + scale): f"{step:g}" for step in steps})
        _draw_grid(ax, excess, excess / (excess + scale), key, 1 if scale > 2 else 2)
        _outline(ax, {self.order})
        _label(ax, f"{self.name} above its least".strip(), self.order)
        return self


def reach_selector(estimator: Any, display: type, *kinds: type) -> Any:
    """Return the selector that an estimator ends in, if it is of a kind that the Display draws."""
    selector: Any = reach_forecaster(estimator, None)[0]
    if not isinstance(selector, kinds):
        raise TypeError(
            f"{display.__name__} needs a fitted {' or '.join(kind.__name__ for kind in kinds)}; "
            f"got {type(selector).__name__}."
        )
    selector._require_tables()  # type: ignore[attr-defined]
    return selector


def _method(selector: Any) -> str:
    return type(selector).__name__.removesuffix("Selector").removesuffix("Order")


def _figure_size(grid: FloatArray) -> tuple[float, float]:
    return min(max(2.2 + 0.7 * grid.shape[1], 5.7), 24), min(1.2 + 0.42 * grid.shape[0], 24)


def _label(ax: Axes, name: str, order: tuple[int, int]) -> None:
    title = f"{name}: ARMA{order}".removeprefix(": ")
    ax.set(xlabel="MA order q", ylabel="AR order p", title=title)


def _by_p_value(p_values: Any) -> FloatArray:
    """Return no shade for a cell that is not significant, and else more for each power of ten."""
    surprise = np.log10(LEVEL / np.clip(p_values, 1e-5, 1))
    return np.where(surprise > 0, _SIGNIFICANT + surprise / 5, 0.0)


def _draw_grid(ax: Axes, values: FloatArray, shade: FloatArray, key: _Key, digits: int) -> None:
    """Print each value on a colour from 0 to 1, in white where that is dark."""
    image = ax.imshow(shade, cmap=key.colours, vmin=0, vmax=1, aspect="auto")
    is_dark = image.to_rgba(np.nan_to_num(shade))[..., :3] @ (0.3, 0.6, 0.1) < 0.5
    for (row, column), value in np.ndenumerate(values):
        text = "-" if np.isnan(value) else f"{value:z.{digits if abs(value) < 100 else 0}f}"
        colour = "white" if is_dark[row, column] and not np.isnan(value) else "black"
        ax.text(column, row, text, ha="center", va="center", color=colour, fontsize="small")
    ax.set(xticks=range(values.shape[1]), yticks=range(values.shape[0]))
    bar = ax.figure.colorbar(image, ax=ax, label=key.title)
    bar.set_ticks(list(key.labels), labels=list(key.labels.values()))


def _outline(ax: Axes, cells: set[Cell], **style: Any) -> None:
    """Draw each side of a cell that faces a cell outside the set."""
    x: list[float] = []
    y: list[float] = []
    for row, column in sorted(cells):
        for down, right in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            if (row + down, column + right) not in cells:
                x += [column + (right - down) / 2, column + (right + down) / 2, np.nan]
                y += [row + (down - right) / 2, row + (down + right) / 2, np.nan]
    ax.plot(x, y, scalex=False, scaley=False, **_MARK, **style)
