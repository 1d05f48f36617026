"""Standard errors, confidence intervals and the summary."""

import dataclasses
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from .._data import Training
from .._utils import FloatArray, check_flag, check_probability, one_core, warn
from ..exceptions import BoundaryWarning
from ..stats import ljung_box
from ._forecaster import BaseForecaster
from .inference import (
    FACTORS,
    Covariance,
    Summary,
    coefficient_table,
    level_degrees_of_freedom,
    likelihood_covariance,
    likelihood_skew,
    standard_errors,
)
from .models import LinearModel, Model, boundary_notes

_ALARM = 0.01  # the p-value below which a residual test earns a note


class Inference(BaseForecaster):
    """The uncertainty of a `LinearModel`'s estimates, computed when asked for.

    By default it is that of maximum likelihood. Other methods override `_covariance`.
    """

    _objective = "ml"  # a fit by "css" or "uss" sets its own

    if TYPE_CHECKING:

        def _criterion(self, name: str) -> float: ...

    @property
    def params_(self) -> pd.Series:
        """The coefficients by name: ``ar.L1``, ``ma.L1``, ``mean``, the regressors and so on."""
        model, (rows, labels) = self._model, self._labels()
        values = model.parameters
        values[-2 - len(model.coef)] = model.reported_mean
        return pd.Series(values[rows], labels, name="estimate")

    def cov_params(self, robust: bool = False) -> pd.DataFrame:
        """Return the large-sample covariance of `params_`.

        It is zero for a coefficient that was not estimated. It is infinite, with a
        `BoundaryWarning`, for one that the data do not determine. `update` does not change it.

        Parameters
        ----------
        robust : bool, default=False
            Whether to use Hannan's fourth-moment sandwich, which stays valid when the noise
            variance depends on the past or on the regressors.

        Returns
        -------
        DataFrame
        """
        matrix, doubts, _ = self._uncertainty(robust)
        if doubts:
            warn(" ".join(doubts), BoundaryWarning)
        labels = self._labels()[1]
        return pd.DataFrame(matrix, labels, labels)

    def std_errors(self, robust: bool = False) -> pd.Series:
        """Return the standard errors of `params_`.

        Parameters
        ----------
        robust : bool, default=False
            As in `cov_params`.

        Returns
        -------
        Series
        """
        covariance = self.cov_params(robust)
        return pd.Series(standard_errors(covariance.to_numpy()), covariance.index, name="std_error")

    def conf_int(
        self, level: float = 0.95, robust: bool = False, *, adjust: bool = True
    ) -> pd.DataFrame:
        """Return confidence intervals for `params_`.

        Parameters
        ----------
        level : float, default=0.95
            The probability that each interval covers.
        robust : bool, default=False
            As in `cov_params`.
        adjust : bool, default=True
            Whether to make two corrections of order 1 / n to a univariate model's intervals. With
            MA terms those of the lag coefficients lean as the likelihood does. Those of the mean
            and drift widen, since their errors rest on the lag coefficients. False gives the
            estimate plus and minus a normal quantile times the error, as in R and statsmodels.

        Returns
        -------
        DataFrame
            With the columns ``lower`` and ``upper``.
        """
        level = check_probability(level, "level")
        adjust, covariance = check_flag(adjust, "adjust"), self.cov_params(robust).to_numpy()
        return self._coefficient_table(covariance, level, adjust).iloc[:, -2:].copy()

    def summary(self, *, level: float = 0.95, robust: bool = False) -> Summary:
        """Report the estimates, their uncertainty, the criteria and a test of the residuals.

        What `cov_params` would warn of is among the report's notes instead.

        Parameters
        ----------
        level, robust
            As in `conf_int`.

        Returns
        -------
        Summary
        """
        level, model = check_probability(level, "level"), self._model
        matrix, doubts, remarks = self._uncertainty(robust)
        loglik, count = self._likelihood()
        missing = int(np.isnan(self._history.y).sum())
        facts = self._target_facts() | {"Observations": len(self._history.y) - missing}
        if missing:
            facts["Missing"] = missing
        if count != facts["Observations"]:
            facts["In the likelihood"] = count
        if model.boxcox is not None:
            facts["Box-Cox power"] = model.boxcox.power
        facts |= {"Noise variance": model.sigma2, "Log-likelihood": loglik}
        facts |= {name: self._criterion(name.lower()) for name in ("AIC", "AICc", "BIC")}
        test, findings = self._test_residuals(robust)
        facts |= test
        facts["Intervals"] = f"{100 * level:g}%" + (", from sandwich errors" if robust else "")
        table = self._coefficient_table(matrix, level)
        notes = [*doubts, *findings, *remarks, *self._summary_notes()]
        return Summary(self._summary_title(), facts, {"Coefficients": table}, notes)

    def _adopt(self, data: Training, model: Model) -> Self:
        self._n_estimated = len(data.y)
        return super()._adopt(data, model)

    def _covariance(self, data: Training, robust: bool) -> Covariance:
        """Return the covariance of ``self._model.parameters``, which were estimated on `data`."""
        return likelihood_covariance(self._model, data, self._objective, robust)

    def _coefficient_table(
        self, covariance: FloatArray, level: float, adjust: bool = True
    ) -> pd.DataFrame:
        model = self._model
        if not (adjust and isinstance(model, LinearModel)):
            return coefficient_table(self.params_, covariance, level)
        rows, whole = self._labels()[0], np.zeros((len(model.free), len(model.free)))
        whole[np.ix_(rows, rows)] = covariance
        skew = likelihood_skew(model, whole)[rows] if self._is_efficient() else 0.0
        df = level_degrees_of_freedom(model, whole)[rows]
        return coefficient_table(self.params_, covariance, level, skew, df)

    def _is_efficient(self) -> bool:
        """Tell whether the estimates lie near the peak of the likelihood."""
        return True

    def _summary_title(self) -> str:
        title, seasonal = self._name, getattr(self, "seasonal_order_", ())
        if hasattr(self, "order_"):
            title += f" of order {self.order_}"
        return title + (f", seasonal order {seasonal}" if any(seasonal[:3]) else "")

    def _summary_notes(self) -> list[str]:
        model, (rows, labels) = self._model, self._labels()
        if not model.sigma2:
            return ["The model explains the series exactly, so every standard error is zero."]
        notes = []
        if len(given := labels[~model.free[rows]]):
            notes.append(f"Fixed or set aside, and so not estimated: {_join(given)}.")
        if model.boxcox is not None:
            notes.append("Estimates are on the Box-Cox scale, and take its power as known.")
        if later := self._fitted.length - self._n_estimated:
            notes.append(
                f"The last {later:,} steps came by update. They count in the likelihood and the "
                "residual test, but not in the estimates or their errors."
            )
        return notes

    def _labels(self) -> tuple[list[int], pd.Index]:
        """Return which of the model's parameters are shown, and their names."""
        model = self._model
        names = [f"{f}.L{lag + 1}" for f in FACTORS for lag in range(len(getattr(model, f)))]
        shown = model.free | (model.parameters != 0)
        shown[: len(names)] = shown[len(names) + 2 :] = True
        columns = self._fitted.layout.x_names or [f"x{j}" for j in range(len(model.coef))]
        names += ["mean", "drift", *map(str, columns)]
        rows = np.flatnonzero(shown).tolist()
        return rows, pd.Index([names[row] for row in rows], dtype=str)

    def _uncertainty(self, robust: bool) -> tuple[FloatArray, list[str], list[str]]:
        """Return the covariance of `params_`, the reasons to distrust it, and lesser remarks."""
        robust = check_flag(robust, "robust")
        model, cache, (rows, labels) = self._model, self._fitted.cache, self._labels()
        if not (model.sigma2 and model.free.any()):
            return np.zeros((len(rows), len(rows))), [], []
        factors = [getattr(model, name) for name in FACTORS]
        free = np.split(model.free, np.cumsum([len(factor) for factor in factors]))
        doubts = boundary_notes(
            [f if m.any() else f[:0] for f, m in zip(factors, free, strict=False)]
        )
        if doubts:
            doubts.append("There the estimates are not normal, and their intervals are rough.")
            if robust:  # at an MA root on the circle the scores vanish, and the sandwich with them
                doubts.append("The sandwich fails there, so these are the plain errors.")
                robust = False
        if (key := f"covariance, robust={robust}") not in cache:
            data, n = self._history, self._n_estimated
            with one_core(n):
                cache[key] = self._covariance(
                    dataclasses.replace(data, y=data.y[:n], X=data.X[:n]), robust
                )
        matrix, undetermined = cache[key].matrix[np.ix_(rows, rows)], cache[key].undetermined[rows]
        if undetermined.any():
            matrix[undetermined] = matrix[:, undetermined] = np.inf
            doubts.append(
                f"The data do not determine {_join(labels[undetermined])}: the information matrix "
                "is singular, and those standard errors are infinite. Lower the orders if AR and "
                "MA factors cancel; difference the series if it is not stationary."
            )
        return matrix, doubts, list(cache[key].notes)

    def _test_residuals(self, robust: bool) -> tuple[dict[str, Any], list[str]]:
        """Apply Ljung and Box's test to the standardised residuals, and to their squares."""
        model = self._model
        if not model.sigma2:
            return {}, []
        residuals = model.standardised_residuals(self._history)
        count, fitted = self._likelihood()[1], int(model.free[: -2 - len(model.coef)].sum())
        usual = min(max(10, 2 * model.period), count // 5)
        lags = max(usual, fitted + 3, fitted + min(fitted, count // 5))  # well past the fit's reach
        try:
            plain, squares = ljung_box(residuals, lags, fitted), ljung_box(residuals**2, lags)
        except ValueError:
            return {}, ["The residuals are too few, or too uniform, to test."]
        notes = []
        if plain.pvalue < _ALARM:
            notes.append("The residuals are correlated. Try higher orders, or a seasonal model.")
        if squares.pvalue < _ALARM and not robust:
            notes.append("The noise variance changes over time. Use robust=True for the errors.")
        facts = {
            "Ljung-Box statistic": plain.statistic,
            "Ljung-Box lags": lags,
            "Ljung-Box p-value": plain.pvalue,
        }
        return facts, notes


def _join(labels: pd.Index) -> str:
    return ", ".join(labels[:8]) + (f" and {len(labels) - 8} more" if len(labels) > 8 else "")
