"""An ARMA model with a few chosen lags."""

from typing import Any

import numpy as np
import pandas as pd

from ..._data import Regression, Training, regress
from ..._numerics import CRITERIA
from ..._utils import MAX_ORDER, check_choice, check_int, warn
from ...base import UnivariateForecaster
from ...base.models import Factor, LinearModel, boundary_notes
from ...exceptions import BoundaryWarning
from ..arima import Likelihood
from ._stepwise import free_lags, refit, stepwise

MaxOrder = int | tuple[int, int] | None

_DEFAULT_LAGS = 26  # a little over two years of months, or a day of hours


class SubsetForecaster(UnivariateForecaster):
    """What `SubsetARMA` and `ARARMA` share: the search for lags, and its report."""

    max_order: MaxOrder
    criterion: str
    _n_choices = 4  # the AR lags and the MA lags: how many, and which

    @property
    def path_(self) -> pd.DataFrame:
        """The sequence of models, one row a step."""
        if not self.__sklearn_is_fitted__():
            raise self._not_fitted()
        rows = [vars(step) | {"ar": step.ar.copy(), "ma": step.ma.copy()} for step in self._steps]
        return pd.DataFrame(rows).rename_axis("step")

    def _check_search(self) -> tuple[int, int] | None:
        """Check the parameters, and return the longest AR and MA lags if they are given."""
        check_choice(self.criterion, "criterion", CRITERIA)
        given: Any = self.max_order
        if given is None:
            return None
        p, q = given if isinstance(given, tuple | list) and len(given) == 2 else (given, given)
        name = "max_order, or each of a pair,"
        return check_int(p, name, high=MAX_ORDER), check_int(q, name, high=MAX_ORDER)

    def _search(
        self, regression: Regression, limits: tuple[int, int] | None, **others: Any
    ) -> LinearModel:
        """Choose the lags and fit them. `others` are further fields of the model."""
        limits = limits or (min(_DEFAULT_LAGS, regression.count // 3),) * 2
        max_p, max_q = (min(limit, max(regression.count // 2 - 2, 0)) for limit in limits)
        steps = stepwise(regression, max_p, max_q, self.criterion)
        likelihood = Likelihood(regression)
        candidate = refit(likelihood, steps[-1])
        while candidate is None:  # white noise always fits
            steps.pop()
            candidate = refit(likelihood, steps[-1])
        self._steps, self.order_ = steps, candidate.orders[:2]
        self.ar_lags_, self.ma_lags_ = steps[-1].ar_lags, steps[-1].ma_lags
        return likelihood.model(candidate, free_lags=free_lags(steps[-1].terms), **others)

    def _warn_of_boundary(self, *factors: Factor) -> None:
        notes = boundary_notes(factors)
        if notes:
            warn(f"{self._name}: {' '.join(notes)}", BoundaryWarning)

    def _labels(self) -> tuple[list[int], pd.Index]:
        """Leave out the lags that were not chosen."""
        rows, labels = super()._labels()
        shown = self._model.free[rows] | (np.array(rows, dtype=int) >= sum(self.order_))
        return np.compress(shown, rows).tolist(), labels[shown]

    def _summary_title(self) -> str:
        ar, ma = (", ".join(map(str, lags)) or "none" for lags in (self.ar_lags_, self.ma_lags_))
        return f"{self._name} (AR lags: {ar}; MA lags: {ma})"

    def _summary_notes(self) -> list[str]:
        notes = super()._summary_notes()
        if len(self._steps) > 1:
            notes.append("The lags were chosen on these data, so the p-values are too small.")
        return notes


class SubsetARMA(SubsetForecaster):
    r"""An ARMA model whose lags are chosen one at a time, so that most can stay zero.

    .. math::

        y_t = \mu + x_t' \beta + u_t, \qquad
        u_t = \sum_{j \in A} \phi_j u_{t-j} + e_t + \sum_{k \in M} \theta_k e_{t-k}

    From white noise, each step adds, drops or exchanges a lag so as to lower a score: the
    criterion of the exact likelihood, plus ``2 log(2 lag)`` for each term. That charge keeps
    distant lags from entering by chance; lag s + 1 is spared it beside lags 1 and s, whose product
    it is. The fit is stationary and invertible.

    Parameters
    ----------
    max_order : int or (int, int), optional
        The longest lag, or the longest AR and MA lags: ``(24, 0)`` gives a subset autoregression.
        Less than half of the length is used. By default 26, or a third of the length if less.
    criterion : {"bic", "aic", "aicc", "hqic"}, default="bic"
        The criterion in the score.

    Attributes
    ----------
    ar_lags_, ma_lags_ : tuple of int
        The chosen lags. ``ar_`` and ``ma_`` have zeros at the others.
    order_ : tuple
        The longest AR and MA lags.
    path_ : DataFrame
        The sequence of models: each step's ``change``, its ``ar_lags`` and ``ma_lags``, their
        coefficients ``ar`` and ``ma``, the noise ``variance`` over the series', and the ``score``.

    Notes
    -----
    The search runs on least-squares errors, with gaps filled by repeatable draws. The chosen model
    is then fitted jointly with the mean and regressors, and with gaps treated exactly.

    References
    ----------
    Parzen (1980), Time series model identification and prediction variance horizon, section 7.

    Examples
    --------
    >>> from sk_arma import SubsetARMA
    >>> from sk_arma.datasets import load_sunspots
    >>> model = SubsetARMA(max_order=(12, 0)).fit(load_sunspots())
    >>> model.ar_lags_
    (1, 2, 9)
    """

    def __init__(self, max_order: MaxOrder = None, *, criterion: str = "bic") -> None:
        self.max_order = max_order
        self.criterion = criterion

    def _fit(self, data: Training) -> LinearModel:
        limits = self._check_search()
        model = self._search(regress(data), limits)
        self._warn_of_boundary(*model.factors)
        return model
