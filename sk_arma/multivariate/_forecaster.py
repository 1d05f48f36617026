"""The base of the multivariate forecasters: their results, with inference and a summary."""

from typing import Any

import numpy as np
import pandas as pd

from .._utils import MAX_CELLS, MAX_INFERRED, FloatArray, check_flag, check_int, check_probability
from ..base import Inference
from ..base.inference import Summary
from ._columns import series_names
from ._results import VectorResults, troubles
from ._uncertainty import REPLICATES, covariance, has_closed_form, replicates
from .methods import DESCRIPTIONS

_ALARM = 0.01  # the p-value below which the portmanteau test earns a note


class VectorForecaster(VectorResults, Inference):
    """`Inference` derives the standard errors and intervals from the hooks overridden here."""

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
            cache[key] = self._compute_uncertainty(size, robust)
        matrix, doubts, remarks = cache[key]
        return matrix.copy(), doubts, remarks

    def _compute_uncertainty(
        self, size: int, robust: bool
    ) -> tuple[FloatArray, list[str], list[str]]:
        columns, fit, method = self._columns(), self._estimate, self._method
        doubts, remarks = [message for message, _ in troubles(fit, method, columns.count)], []
        if doubts:
            doubts.append("The estimates are then not normal, and their intervals are rough.")
        if method != "ml" and not has_closed_form(columns, method):
            remarks.append(f"The standard errors come from a bootstrap of {REPLICATES} series.")
        standard = covariance(columns, fit, method, robust)
        if np.isinf(standard).any():
            doubts.append(
                "The likelihood has no clear peak, so the standard errors are infinite. If AR and "
                "MA parts cancel, let KroneckerIndexSelector find an identified model."
            )
            return np.full((size, size), np.inf), doubts, remarks

        _, equation, series = np.nonzero(fit.system.structure.free)
        ratios = columns.scale[equation] / columns.scale[series]
        to_terms = np.kron(columns.to_terms.T, np.diag(columns.scale))
        for _ in range(2):  # the rows, then the columns
            beta, lags = np.split(standard, [fit.beta.size])
            standard = np.concatenate([ratios[:, None] * lags, to_terms @ beta]).T
        return standard, doubts, remarks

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
