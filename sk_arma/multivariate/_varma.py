"""Vector ARMA models: unrestricted, and in echelon form."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._data import Training
from .._numerics import penalty_weight
from .._utils import (
    MAX_COEFFICIENTS,
    MAX_ORDER,
    MAX_STATES,
    FloatArray,
    check_choice,
    check_int,
    result_tuple,
)
from ._columns import Columns, check_counts, read_columns
from ._forecaster import VectorForecaster
from ._model import VectorModel
from .methods import (
    CRITERIA,
    Structure,
    echelon_structure,
    full_structure,
    long_autoregression,
    order_search,
)

_USUAL_LIMITS = (4, 2)


@result_tuple("echelon")
class Echelon(NamedTuple):
    """``a0 @ y[t] = ar[0] @ y[t-1] + ... + a0 @ e[t] + ma[0] @ e[t-1] + ...``."""

    a0: FloatArray
    ar: FloatArray
    ma: FloatArray


class _VectorARMA(VectorForecaster):
    method: str

    def _fit_structure(self, columns: Columns, structure: Structure, what: str) -> VectorModel:
        method = check_choice(self.method, "method", ("ml", "regression", "iv"))
        check_int(structure.size, f"The number of coefficients of {what}", high=MAX_COEFFICIENTS)
        lags = sum(structure.order) if method == "iv" else max(structure.order)
        columns.require(lags, int(structure.free.sum(axis=(0, 2)).max()), what)
        self.order_ = structure.order
        return self._estimate_model(columns, structure, method)


class VARMA(_VectorARMA):
    """A vector ARMA model with every coefficient free.

    ``y[t] = mean + coef @ X[t] + u[t]``, where
    ``u[t] = ar[0] @ u[t-1] + ... + e[t] + ma[0] @ e[t-1] + ...``.

    With both parts, different matrices can give one process. Forecasts do not mind, but the
    coefficients then mean little. `EchelonVARMA` has no such ambiguity at the right indices.

    Parameters
    ----------
    order : (int, int) or {"bic", "hqic", "aic"}, default=(1, 1)
        The AR and MA orders ``(p, q)``, or the criterion by which Hannan's regressions choose them.
    method : {"ml", "regression", "iv"}, default="ml"
        ``"regression"`` regresses on lags of the series and of the residuals of a long VAR, and
        shrinks the result to stability. ``"iv"`` is the instrumental-variable estimate, which
        can be far less precise. ``"ml"`` climbs the exact likelihood from both, and from a VAR.
        It treats gaps exactly and estimates regressors jointly; the others do as `VAR` does.
    max_order : int or (int, int), optional
        The highest p and q that a criterion considers; by default 4 and 2. They are lowered to
        what the rows allow.
    d : int or sequence of int, default=0
        How often to difference every series, or each. The coefficients and ``mean_`` are those of
        the differences, so a mean is a drift. Forecasts are of the levels.

    Attributes
    ----------
    order_ : (int, int)
    criteria_ : ndarray
        Only when a criterion chose: ``log det sigma`` plus its penalty, in row p and column q.
    ar_ : ndarray of shape (p, n_series, n_series)
        Always stationary.
    ma_ : ndarray of shape (q, n_series, n_series)
        Never with a root inside the unit circle.
    mean_ : ndarray of shape (n_series,)
    coef_ : ndarray of shape (n_series, n_regressors)
    sigma_ : ndarray of shape (n_series, n_series)
    params_ : Series
    residuals_ : ndarray of shape (n, n_series)
    process_ : VARMAProcess
    state_space_ : named tuple of F, H and K
    loglik_, aic_, aicc_, bic_ : float

    References
    ----------
    Hannan (1984), Multivariable ARMA systems and practicable calculations, Qüestiió 8.

    Examples
    --------
    >>> from sk_arma import VARMA, VARMAProcess
    >>> process = VARMAProcess(ar=[[0.7, 0.2], [0.0, -0.6]], ma=[[0.5, 0.0], [0.2, -0.4]])
    >>> model = VARMA(order=(1, 1)).fit(process.simulate(5000, random_state=0))
    >>> model.ar_[0].diagonal().round(1)
    array([ 0.7, -0.6])
    """

    def __init__(
        self,
        order: tuple[int, int] | str = (1, 1),
        *,
        method: str = "ml",
        max_order: int | tuple[int, int] | None = None,
        d: int | Sequence[int] = 0,
    ) -> None:
        self.order = order
        self.method = method
        self.max_order = max_order
        self.d = d

    def _fit(self, data: Training) -> VectorModel:
        s, columns = data.y.shape[1], read_columns(data, self.d)
        given: Any = _USUAL_LIMITS if self.max_order is None else self.max_order
        given = [given] * 2 if np.isscalar(given) else given
        limits = check_counts(given, "max_order", 2, MAX_ORDER, "an integer or a pair (p, q)")
        if isinstance(self.order, str):
            criterion = check_choice(self.order, "order, unless it is a pair (p, q),", CRITERIA)
            self.criteria_ = _criteria(columns, limits, criterion)
            p, q = divmod(int(self.criteria_.argmin()), self.criteria_.shape[1])
        else:
            p, q = check_counts(self.order, "order", 2, _longest_lag(s), "a pair (p, q)")
        return self._fit_structure(columns, full_structure(s, p, q), f"a VARMA({p}, {q})")


class EchelonVARMA(_VectorARMA):
    """A vector ARMA model in echelon form: the one way to write a process with these indices.

    ``a0 @ u[t] = A1 @ u[t-1] + ... + a0 @ e[t] + M1 @ e[t-1] + ...``, where u is the series less
    their means and regressors, and ``a0`` is lower triangular with a unit diagonal. The equation
    of series i has ``indices[i]`` lags, and the indices fix which coefficients are zero.

    Parameters
    ----------
    indices : int or sequence of int, default=1
        The Kronecker index of each series, or one for all. `KroneckerIndexSelector` finds them.
    method : {"ml", "regression", "iv"}, default="ml"
        As for `VARMA`.
    d : int or sequence of int, default=0
        How often to difference every series, or each. The coefficients and ``mean_`` are those of
        the differences, so a mean is a drift. Forecasts are of the levels.

    Attributes
    ----------
    indices_ : tuple of int
    mcmillan_degree_ : int
        Their sum: the length of the state in ``state_space_``.
    echelon_ : named tuple
        The matrices ``a0``, ``ar`` and ``ma`` above. ``params_`` lists their free entries.
    order_ : (int, int)
        The largest index r, twice.
    ar_, ma_ : ndarray of shape (r, n_series, n_series)
        The equation divided through by ``a0``, as `VARMA` writes it.

    Notes
    -----
    The other attributes are as for `VARMA`.

    References
    ----------
    Hannan (1984), Multivariable ARMA systems and practicable calculations, Qüestiió 8.

    Examples
    --------
    >>> from sk_arma import EchelonVARMA, VARMAProcess
    >>> Y = VARMAProcess(ar=[[0.8, 0.0], [0.4, 0.0]]).simulate(5000, random_state=0)
    >>> model = EchelonVARMA(indices=(1, 0)).fit(Y)
    >>> model.echelon_.a0.round(1)
    array([[ 1. ,  0. ],
           [-0.5,  1. ]])
    """

    def __init__(
        self, indices: int | Sequence[int] = 1, *, method: str = "ml", d: int | Sequence[int] = 0
    ) -> None:
        self.indices = indices
        self.method = method
        self.d = d

    @property
    def echelon_(self) -> Echelon:
        """The matrices of the echelon form, with its zeros."""
        system = self._model.in_units
        return Echelon(system.matrices[0].copy(), system.ar.copy(), system.ma.copy())

    def _fit(self, data: Training) -> VectorModel:
        s = data.y.shape[1]
        given = [self.indices] * s if np.isscalar(self.indices) else self.indices
        form = f"one integer for each of {s} series"
        self.indices_ = check_counts(given, "indices", s, _longest_lag(s), form)
        self.mcmillan_degree_ = sum(self.indices_)
        columns, what = read_columns(data, self.d), f"the indices {self.indices_}"
        return self._fit_structure(columns, echelon_structure(self.indices_), what)

    def _summary_title(self) -> str:
        return f"{self._name} with indices {self.indices_}"


def _criteria(columns: Columns, limits: tuple[int, ...], criterion: str) -> FloatArray:
    """Score each order that the rows can afford, in the data's units."""
    if columns.is_degenerate:
        return np.array([[-np.inf]])
    longest = columns.believable_lags(min(max(limits), columns.longest_varma))
    errors = long_autoregression(columns.filled, longest + 1)[1]
    weight = penalty_weight(criterion, columns.count) / columns.count
    shape = min(limits[0], longest) + 1, min(limits[1], longest) + 1
    return order_search(columns.filled, errors, shape, weight) + columns.log_units


def _longest_lag(s: int) -> int:
    return min(MAX_ORDER, MAX_STATES // s)
