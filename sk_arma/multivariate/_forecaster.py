"""The base of the multivariate forecasters: their fitted attributes, analyses and summary."""

import math
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from .._numerics import information_criterion
from .._utils import (
    MAX_CELLS,
    MAX_HORIZON,
    MAX_INFERRED,
    FloatArray,
    check_flag,
    check_int,
    check_probability,
    warn,
)
from ..base import Fitted, Inference
from ..base.inference import Summary
from ..base.models import warn_coincidence, warn_degenerate
from ..process import check_weights
from ._cautious import Cautious
from ._columns import Columns, read_columns, series_names
from ._integrated import IntegratedModel
from ._model import VectorModel
from ._portmanteau import Portmanteau, portmanteau
from ._process import VARMAProcess
from ._results import StateSpace, troubles
from ._uncertainty import REPLICATES, replicates, uncertainty
from .methods import DESCRIPTIONS, Estimate, Structure, System, estimate

_ALARM = 0.01  # the p-value below which the portmanteau test earns a note


class VectorForecaster(Inference):
    """A subclass chooses a structure in `_fit`, and hands it to `_estimate_model`."""

    _multivariate = True
    d: Any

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

    @property
    def params_(self) -> pd.Series:
        """The free coefficients by name.

        ``ar.L1[a, b]`` is the weight of series b at lag 1 in the equation of series a. After the
        lags come ``mean[a]``, and the same for each regressor.
        """
        model = self._model
        lags = model.in_units.matrices[model.system.structure.free]
        values = np.concatenate([lags, model.terms.ravel()])
        return pd.Series(values, self._labels()[1], name="estimate")

    def impulse_response_interval(
        self, steps: int = 20, *, orthogonal: bool = False, level: float = 0.95
    ) -> tuple[FloatArray, FloatArray]:
        """Return pointwise limits for `impulse_response`, by a seeded parametric bootstrap.

        The model is estimated again on each of 300 series drawn from it.

        Parameters
        ----------
        steps, orthogonal
            As in `impulse_response`.
        level : float, default=0.95
            The share of the bootstrap's responses that lies between the limits.

        Returns
        -------
        lower, upper : ndarray of shape (steps + 1, n_series, n_series)
        """
        tail, model = (1 - check_probability(level, "level")) / 2, self._model
        check_int(steps, "steps", high=MAX_CELLS // (REPLICATES * model.system.sigma.size))
        centre = self.impulse_response(steps, orthogonal=orthogonal)
        if not model.scale.any():
            return centre, centre.copy()
        fits = replicates(self._columns(), self._estimate, self._method, robust=False)
        draws = [self._responses(fit.system, steps, orthogonal) for fit in fits]
        lower, upper = np.quantile(draws, [tail, 1 - tail], axis=0)
        return lower, upper

    def summary(self, *, level: float = 0.95, robust: bool = False) -> Summary:
        """Report the estimates, their uncertainty, the criteria and a test of the residuals.

        Parameters
        ----------
        level, robust
            As in `conf_int`.

        Returns
        -------
        Summary
        """
        level = check_probability(level, "level")
        matrix, doubts, remarks = self._uncertainty(robust)
        missing, names = np.isnan(self._history.y), series_names(self._history)
        facts = self._target_facts()
        facts |= {"Series": len(names), "Observations": int((~missing).any(1).sum())}
        if missing.any():
            facts["Missing values"] = int(missing.sum())
        if any(self._differences):
            facts["Differences"] = self._differences
        facts |= {"Method": DESCRIPTIONS[self._method], "Log-likelihood": self.loglik_}
        facts |= {"AIC": self.aic_, "AICc": self.aicc_, "BIC": self.bic_}
        test, findings = self._test_residuals(robust)
        facts |= test
        facts["Intervals"] = f"{100 * level:g}%" + (", from robust errors" if robust else "")
        tables = {
            "Coefficients": self._coefficient_table(matrix, level),
            "Noise covariance": pd.DataFrame(self.sigma_, names, names),
        }
        notes = [*doubts, *findings, *remarks]
        later = self._fitted.length - self._rows
        if later:
            notes.append(f"The estimates and their errors predate the last {later:,} steps.")
        return Summary(self._summary_title(), facts, tables, notes)

    @property
    def _model(self) -> VectorModel:
        return cast(VectorModel, self._fitted.model)

    def _uncertain_fit(self) -> Fitted:
        fitted, model = self._fitted, self._model
        if not model.scale.any():
            return fitted

        def cautious() -> Cautious:
            values = int(np.count_nonzero(~np.isnan(fitted.data.y[: self._rows])))
            return Cautious(model, max(values // len(model.scale) - max(self._differences), 1))

        return fitted.view("cautious", cautious)

    def _estimate_model(self, columns: Columns, structure: Structure, method: str) -> VectorModel:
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
        if any(columns.d):
            return IntegratedModel(fit.system, columns.scale, terms, columns.d)
        return VectorModel(fit.system, columns.scale, terms)

    @property
    def _differences(self) -> tuple[int, ...]:
        return getattr(self._model, "d", (0,) * len(self._model.scale))

    def _columns(self) -> Columns:
        """Return the series as they were when the parameters were estimated."""
        data = self._history
        data = replace(data, y=data.y[: self._rows], X=data.X[: self._rows])
        return read_columns(data, self._differences, quiet=True)

    def _responses(self, system: System, steps: int, orthogonal: bool) -> FloatArray:
        model = self._model
        units = model.scale[:, None] if orthogonal else model.unit[:, None] / model.unit
        weights = check_weights(system.psi(steps + 1))
        result = (weights @ np.linalg.cholesky(system.sigma) if orthogonal else weights) * units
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

    def _summary_title(self) -> str:
        return f"{self._name} of order {vars(self)['order_']}"

    def _labels(self) -> tuple[list[int], pd.Index]:
        data, structure = self._fitted.layout, self._model.system.structure
        names, r = series_names(data), max(structure.order)
        blocks = ["a0", *(f"{part}.L{lag + 1}" for part in ("ar", "ma") for lag in range(r))]
        labels = [f"{blocks[b]}[{names[i]}, {names[j]}]" for b, i, j in np.argwhere(structure.free)]
        terms = ["mean", *(data.x_names or (f"x{j}" for j in range(data.X.shape[1])))]
        labels += [f"{term}[{name}]" for term in terms for name in names]
        return list(range(len(labels))), pd.Index(labels, dtype=str)

    def _uncertainty(self, robust: bool) -> tuple[FloatArray, list[str], list[str]]:
        robust, model, cache = check_flag(robust, "robust"), self._model, self._fitted.cache
        size = model.system.structure.size + model.terms.size
        check_int(size, "The number of parameters to give errors for", high=MAX_INFERRED)
        if not model.scale.any():
            return np.zeros((size, size)), [], ["The terms explain the series exactly."]
        key = f"covariance, robust={robust}"
        if key not in cache:
            cache[key] = uncertainty(self._columns(), self._estimate, self._method, robust)
        matrix, doubts, remarks = cache[key]
        return matrix.copy(), doubts, remarks

    def _test_residuals(self, robust: bool) -> tuple[dict[str, Any], list[str]]:
        try:
            test = self.portmanteau()
        except ValueError:
            return {}, ["The residuals are too few, or too uniform, to test."]
        facts = {
            "Portmanteau statistic": test.statistic,
            "Portmanteau lags": test.lags,
            "Portmanteau p-value": test.pvalue,
        }
        if test.pvalue < _ALARM:
            return facts, ["The residuals are correlated. Try higher orders."]
        return facts, []
