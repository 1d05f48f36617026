"""Parzen's iterated model: a filter that shortens the memory, then a short-memory model."""

import dataclasses
import functools

import numpy as np
import pandas as pd

from ..._data import Training, regress
from ..._numerics import Filter
from ..._utils import MAX_DIFFERENCES, MAX_LAG, MAX_PERIOD, FloatArray, check_int
from ...base.inference import Summary
from ...base.models import LinearModel
from ..direct import complete
from ._shortening import ShorteningFilter, shorten_memory
from ._subset import MaxOrder, SubsetForecaster

_SPARE = 3  # filtered values that must remain beyond one for each regression term


class ARARMA(SubsetForecaster):
    r"""An autoregression that shortens a long memory, followed by a subset ARMA model.

    .. math::

        y_t = \mu + b t + x_t' \beta + u_t, \qquad
        \phi(B) \, G_k(B) \cdots G_1(B) \, u_t = \theta(B) e_t

    Each :math:`G` is fitted by least squares and need not be stationary. It is
    :math:`1 - g B^\tau` at the delay that predicts best, or two lags that hold a persistent cycle.
    A sinusoid in noise gets a quasi-difference at the periodogram's peak instead. So the model
    finds a trend, a season and its period, or steady growth. Filters are added while the memory
    stays long, and `SubsetARMA`'s search then models what is left. Forecasts and their intervals
    come from all the factors multiplied together.

    Parameters
    ----------
    max_order : int or (int, int), optional
        The longest lags of the short-memory model, as in `SubsetARMA`.
    max_delay : int, default=60
        The longest lag of one filter. At most a third of the length is used.
    max_filters : int, default=3
        How often the memory may be shortened.
    criterion : {"bic", "aic", "aicc", "hqic"}, default="bic"
        What chooses the lags of the short-memory model.

    Attributes
    ----------
    filter_ : ndarray
        The product of the filters, in ascending powers of B from its leading 1.
    filters_ : DataFrame
        One row a coefficient: the number of its ``filter``, its ``lag``, the ``coefficient`` used,
        and the least-squares ``estimate`` with its ``std_error``, which allows for errors that
        are correlated at that lag. The last two are NaN for a quasi-difference.
    drift_ : float
        The slope per step. It takes the place of the mean when one filter is a difference.
    ar_lags_, ma_lags_, order_, path_
        Those of the short-memory model, as in `SubsetARMA`. So are ``ar_``, ``ma_`` and
        ``process_``.

    Notes
    -----
    A coefficient that a Dickey-Fuller test cannot tell from 1 is set to 1, and growth is capped
    at 1% a step. Under a growing filter ``mean_`` is the level from which the series moves away.
    A damped cycle gets no filter: it is neither a wandering level nor a sinusoid.
    Filters are found with gaps filled by repeatable draws; the final fit treats gaps exactly.

    References
    ----------
    Parzen (1980), Time series model identification and prediction variance horizon, section 8.

    Examples
    --------
    >>> from sk_arma import ARARMA
    >>> from sk_arma.datasets import load_airline
    >>> model = ARARMA().fit(load_airline())
    >>> model.filters_[["lag", "coefficient"]].round(2)
       lag  coefficient
    0   12         1.07
    """

    def __init__(
        self,
        max_order: MaxOrder = None,
        *,
        max_delay: int = 60,
        max_filters: int = 3,
        criterion: str = "bic",
    ) -> None:
        self.max_order = max_order
        self.max_delay = max_delay
        self.max_filters = max_filters
        self.criterion = criterion

    @property
    def filter_(self) -> FloatArray:
        """The polynomial that shortens the memory; ``[1.]`` if it was short already."""
        return self._model.delta.copy()

    @property
    def filters_(self) -> pd.DataFrame:
        """The coefficients of each filter, in ``x[t] - coefficient * x[t - lag]``."""
        if not self.__sklearn_is_fitted__():
            raise self._not_fitted()
        rows = [
            (number, *values)
            for number, one in enumerate(self._filters, 1)
            for values in zip(
                one.lags, one.coefficients, one.estimates, one.std_errors, strict=True
            )
        ]
        kinds = {
            "filter": int,
            "lag": int,
            "coefficient": float,
            "estimate": float,
            "std_error": float,
        }
        return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)

    @property
    def drift_(self) -> float:
        """The slope per step; 0 if none is fitted."""
        return self._model.drift

    def summary(self, *, level: float = 0.95, robust: bool = False) -> Summary:
        """Report the filters, then the short-memory model as every forecaster does.

        Parameters
        ----------
        level, robust
            As in `conf_int`.

        Returns
        -------
        Summary
        """
        report = super().summary(level=level, robust=robust)
        note = "No filter was applied."
        if self._filters:
            note = (
                "The coefficients' errors take the filters as known. "
                "Near a unit root, a filter's own estimate is not normal."
            )
        tables = {"Filters": self.filters_, **report.tables}
        return dataclasses.replace(report, tables=tables, notes=[*report.notes, note])

    def _fit(self, data: Training) -> LinearModel:
        limits = self._check_search()
        max_delay = check_int(self.max_delay, "max_delay", low=1, high=MAX_PERIOD)
        max_filters = check_int(self.max_filters, "max_filters", high=MAX_DIFFERENCES)
        filters = shorten_memory(complete(regress(data, quiet=True)), max_delay, max_filters)
        while filters and not _can_start(_product(filters), data):
            filters.pop()
        differences = sum(one.is_difference for one in filters)
        regression = regress(data, _product(filters), not differences, differences == 1)
        estimated = sum(len(one.lags) for one in filters if not one.is_difference)
        model = self._search(regression, limits, other_parameters=estimated)
        self._filters = filters
        # An MA root on the circle only undoes a filter, as a fixed trend or cycle in noise needs.
        self._warn_of_boundary(model.factors[0])
        return model


def _product(filters: list[ShorteningFilter]) -> FloatArray:
    return functools.reduce(np.convolve, (one.polynomial for one in filters), np.ones(1))


def _can_start(delta: FloatArray, data: Training) -> bool:
    """Tell whether the observed values pin down the filter's start, with enough left over."""
    observed, lost = int((~np.isnan(data.y)).sum()), len(delta) - 1
    if lost > MAX_LAG or observed - lost < 1 + data.X.shape[1] + _SPARE:
        return False
    if observed == len(data.y):
        return True
    walk = Filter(delta[:0], delta[:0], delta)  # a season that is never seen stays unknown
    return not len(walk.run(walk.start(), data.y)[2].diffuse)
