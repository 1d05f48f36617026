"""The fitted attributes and the analyses that every multivariate forecaster shares."""

import math
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from .._data import Training
from .._numerics import information_criterion
from .._utils import MAX_CELLS, MAX_HORIZON, FloatArray, check_flag, check_int, result_tuple, warn
from ..base import BaseForecaster, Fitted
from ..base.models import ON_CIRCLE, warn_coincidence, warn_degenerate
from ..exceptions import BoundaryWarning, ConvergenceWarning, UnstableModelWarning
from ._cautious import Cautious
from ._columns import Columns, read_columns
from ._integrated import Differences, IntegratedModel, check_differences, differenced
from ._model import VectorModel
from ._portmanteau import Portmanteau, portmanteau
from ._process import VARMAProcess, responses
from .methods import Estimate, Structure, System, estimate

# The exact likelihood holds even an explosive series' root off the circle, so a root that decays
# by less than this share over the whole sample counts as on it.
_NO_DECAY = 0.25


@result_tuple("state space")
class StateSpace(NamedTuple):
    """``x[t+1] = F @ x[t] + K @ e[t]`` and ``y[t] = H @ x[t] + e[t]``, about the mean."""

    F: FloatArray
    H: FloatArray
    K: FloatArray


class VectorResults(BaseForecaster):
    """A subclass chooses a structure in `_fit`, and hands it to `_estimate_model`."""

    _multivariate = True
    d: Any

    @property
    def _model(self) -> VectorModel:
        return cast(VectorModel, self._fitted.model)

    def _uncertain_fit(self) -> Fitted:
        fitted, model = self._fitted, self._model
        if not model.scale.any():
            return fitted

        def cautious() -> Cautious:
            count = int(np.count_nonzero(~np.isnan(fitted.data.y[: self._rows]))) // len(
                model.scale
            )
            return Cautious(model, max(count - max(self._differences), 1))

        return fitted.view("cautious", cautious)

    def _read_columns(self, data: Training) -> Columns:
        """Return the differences that the parameters are estimated on."""
        return read_columns(differenced(data, check_differences(self.d, data)))

    def _estimate_model(
        self, data: Training, columns: Columns, structure: Structure, method: str
    ) -> VectorModel:
        if columns.is_degenerate:
            warn_degenerate()
            system = System(structure, structure.fill(0.0), np.eye(columns.s))
            fit = Estimate(system, np.zeros((columns.basis.shape[1], columns.s)))
        else:
            if structure.size:
                columns.refuse_exact_lags(max(structure.order))
            fit = estimate(columns.z, columns.basis, structure, method, columns.filled)
            columns.refuse_singular(fit.system.sigma)
            columns.warn_of_single_rounding()
            if columns.is_coincidence(fit.system.sigma, math.ceil(structure.size / columns.s)):
                warn_coincidence(columns.count)
            for message, category in troubles(fit, method, columns.count):
                warn(message, category)
        self._estimate, self._method, self._rows = fit, method, len(columns.data.y)
        self._used = columns.used
        terms = columns.terms + columns.to_terms.T @ fit.beta * columns.scale
        d = check_differences(self.d, data)
        if any(d):
            return IntegratedModel(fit.system, columns.scale, terms, d)
        return VectorModel(fit.system, columns.scale, terms)

    @property
    def _differences(self) -> Differences:
        return getattr(self._model, "d", (0,) * len(self._model.scale))

    def _columns(self) -> Columns:
        """Return the series as they were when the parameters were estimated."""
        data = self._history
        data = replace(data, y=data.y[: self._rows], X=data.X[: self._rows])
        return read_columns(differenced(data, self._differences), quiet=True)

    @property
    def ar_(self) -> FloatArray:
        """The (p, s, s) AR matrices: ``ar_[0]`` multiplies ``y[t-1]``."""
        return self._model.in_units.reduced()[0]

    @property
    def ma_(self) -> FloatArray:
        """The (q, s, s) moving-average matrices."""
        return self._model.in_units.reduced()[1]

    @property
    def mean_(self) -> FloatArray:
        """Each series' mean where regressors are zero, or with `d` that of its differences."""
        return self._model.terms[0].copy()

    @property
    def coef_(self) -> FloatArray:
        """The regressors' coefficients, with a row for each series."""
        return self._model.terms[1:].T.copy()

    @property
    def sigma_(self) -> FloatArray:
        """The covariance of the noise."""
        return self._model.in_units.sigma.copy()

    @property
    def process_(self) -> VARMAProcess:
        """The process of the series about their means and regressors."""
        if not self._model.scale.any():
            raise AttributeError("The series hold no noise, so they have no process_.")
        return VARMAProcess(self.ar_, self.ma_, self.sigma_)

    @property
    def state_space_(self) -> StateSpace:
        """The matrices ``F``, ``H`` and ``K`` of the innovations form."""
        return StateSpace(*self._model.in_units.state_space())

    @property
    def residuals_(self) -> FloatArray:
        """The one-step errors in order of time; NaN where undefined."""
        errors = self._history.y - self._fitted.in_sample.mean
        return errors[:, 0] if self._history.flat else errors

    @property
    def loglik_(self) -> float:
        """The exact Gaussian log-likelihood; for an unstable VAR, given its first rows."""
        return self._likelihood()[0]

    @property
    def aic_(self) -> float:
        """Akaike's criterion."""
        return information_criterion("aic", self.loglik_, self._n_parameters, 0)

    @property
    def aicc_(self) -> float:
        """Akaike's criterion, corrected for the number of observed values."""
        count = int(np.count_nonzero(~np.isnan(self.residuals_)))
        return information_criterion("aicc", self.loglik_, self._n_parameters, count)

    @property
    def bic_(self) -> float:
        """Schwarz's criterion, whose sample size is the number of observed rows."""
        return information_criterion("bic", self.loglik_, self._n_parameters, self._likelihood()[1])

    def impulse_response(self, steps: int = 20, *, orthogonal: bool = False) -> FloatArray:
        """Return the effect of a shock to each series on every series.

        Parameters
        ----------
        steps : int, default=20
            The last lag.
        orthogonal : bool, default=False
            By default a shock adds one unit to one series' noise. An orthogonal shock is one
            standard deviation of a column of the Cholesky factor of ``sigma_``, so it moves
            that series and the later columns at once: the order of the columns matters.

        Returns
        -------
        ndarray of shape (steps + 1, n_series, n_series)
            Entry ``[h, i, j]`` is the response of series i, h steps after a shock to series j.
            With `d`, it is that of the level.
        """
        model = self._model
        longest = min(MAX_HORIZON, MAX_CELLS // model.system.sigma.size)
        steps = check_int(steps, "steps", high=longest)
        return self._responses(model.system, steps, check_flag(orthogonal, "orthogonal"))

    def portmanteau(self, lags: int | None = None) -> Portmanteau:
        """Test that the residuals have no auto- or cross-correlation, as Hosking (1980) does.

        Parameters
        ----------
        lags : int, optional
            By default 10, fewer for a short series, and always more than the model has.

        Returns
        -------
        named tuple
            ``statistic``, ``pvalue``, ``df`` and ``lags``. A small p-value rejects the model.
        """
        model = self._model
        lags = None if lags is None else check_int(lags, "lags", low=1)
        if not model.scale.any():
            raise ValueError("The series hold no noise, so there are no residuals to test.")
        white = self._fitted.in_sample.whiten(self._history.y)[0]  # type: ignore[attr-defined]
        return portmanteau(white, lags, model.system.structure.size)

    def _responses(self, system: System, steps: int, orthogonal: bool) -> FloatArray:
        model = self._model
        units = model.scale[:, None] if orthogonal else model.unit[:, None] / model.unit
        result = responses(system, steps + 1, orthogonal) * units
        for i, count in enumerate(self._differences):
            for _ in range(count):
                result[:, i] = result[:, i].cumsum(axis=0)
        return result

    @property
    def _n_parameters(self) -> int:
        model = self._model
        s = len(model.scale)
        lags = model.system.structure.size if model.scale.any() else 0
        return int(self._used.sum()) * s + lags + s * (s + 1) // 2


def troubles(fit: Estimate, method: str, count: int) -> list[tuple[str, type[Warning]]]:
    """Return what the user should be told about a fit to `count` rows."""
    ar, ma = fit.system.radii()
    found: list[tuple[str, type[Warning]]] = []
    if ar >= 1 and method == "least-squares":
        message = (
            f"The least-squares fit is not stationary (a reciprocal root has modulus {ar:.4f}), "
            "so forecasts may explode. Difference the series with d=1, or use method='whittle'."
        )
        found.append((message, UnstableModelWarning))
    elif ar >= min(ON_CIRCLE, 1 - _NO_DECAY / count):
        message = (
            "The AR part has a root on the unit circle: the series look non-stationary; "
            "difference them, or model their trend or cycle."
        )
        found.append((message, BoundaryWarning))
    if ma >= ON_CIRCLE:
        message = (
            "The MA part has a root on the unit circle: the series may be over-differenced, or "
            "the model may have too many terms."
        )
        found.append((message, BoundaryWarning))
    if not fit.converged:
        message = (
            "The likelihood was still rising at the iteration limit, as it does along the ridge "
            "of a model with too many terms. Use lower orders, or KroneckerIndexSelector."
        )
        found.append((message, ConvergenceWarning))
    return found
