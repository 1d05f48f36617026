"""The fitted attributes, inference and summary of a forecaster whose model is a `LinearModel`."""

import dataclasses
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from .._data import MEAN, Role, Training
from .._numerics import information_criterion
from .._utils import FloatArray, check_flag, check_probability, one_core
from ..process import ARMAProcess
from ..stats import ljung_box
from ._fitted import Fitted
from ._in_sample import InSample
from ._with_inference import Inference
from .inference import (
    Covariance,
    Summary,
    coefficient_table,
    level_degrees_of_freedom,
    likelihood_covariance,
    likelihood_skew,
)
from .models import (
    GaussianPrediction,
    LinearModel,
    Model,
    boundary_notes,
    lag_names,
    with_sampling_error,
)

_ALARM = 0.01  # the p-value below which a residual test earns a note


class UnivariateForecaster(Inference, InSample):
    """Arrays are handed out as copies, and what needs a pass over the data waits until asked.

    Its inference is that of maximum likelihood. Other methods override `_covariance`.
    """

    _objective = "ml"  # a fit by "css" or "uss" sets its own
    _n_choices = 0  # that a search made on the way to this model

    @property
    def ar_(self) -> FloatArray:
        """The AR coefficients, in ``y[t] = ar[0]*y[t-1] + ... + e[t] + ma[0]*e[t-1] + ...``."""
        return self._model.ar.copy()

    @property
    def ma_(self) -> FloatArray:
        """The MA coefficients."""
        return self._model.ma.copy()

    @property
    def mean_(self) -> float:
        """The mean where regressors are zero, not the recursion's constant. 0 if not fitted."""
        return self._model.reported_mean

    @property
    def coef_(self) -> FloatArray:
        """The regressors' coefficients."""
        return self._model.coef.copy()

    @property
    def sigma2_(self) -> float:
        """The variance of the noise."""
        return self._model.sigma2

    @property
    def process_(self) -> ARMAProcess:
        """The process of the differenced errors, with any seasonal factors multiplied in."""
        model = self._model
        return ARMAProcess(model.full_ar, model.full_ma, model.sigma2)

    @property
    def residuals_(self) -> FloatArray:
        """The one-step errors in order of time, on the model's scale; NaN where undefined."""
        return cast(GaussianPrediction, self._fitted.in_sample).errors(self._history.y)

    @property
    def loglik_(self) -> float:
        """The exact Gaussian log-likelihood of the training span, given its first differences."""
        return self._likelihood()[0]

    @property
    def aic_(self) -> float:
        """Akaike's criterion. Compare it only among models with the same differences."""
        return self._criterion("aic")

    @property
    def aicc_(self) -> float:
        """Akaike's criterion, corrected for short series."""
        return self._criterion("aicc")

    @property
    def bic_(self) -> float:
        """Schwarz's criterion."""
        return self._criterion("bic")

    @property
    def params_(self) -> pd.Series:
        """The coefficients by name: ``ar.L1``, ``ma.L1``, ``mean``, the regressors and so on."""
        model, (rows, labels) = self._model, self._labels()
        values = model.parameters
        values[model.n_lags + MEAN] = model.reported_mean
        return pd.Series(values[rows], labels, name="estimate")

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
        notes += _disagreements(table, level)
        return Summary(
            self._summary_title(), facts, {"Coefficients": table, **self._summary_tables()}, notes
        )

    @property
    def _model(self) -> LinearModel:
        return cast(LinearModel, self._fitted.model)

    def _criterion(self, name: str) -> float:
        loglik, count = self._likelihood()
        return information_criterion(name, loglik, self._model.n_parameters, count)

    def _uncertain_fit(self, also: tuple[int, ...] = (), n_choices: int | None = None) -> Fitted:
        """The arguments are those of `with_sampling_error`, after a search."""
        choices = self._n_choices if n_choices is None else n_choices

        def uncertain() -> LinearModel:
            data, n = self._history, self._n_estimated
            y, X = (data.y, data.X) if n == len(data.y) else (data.y[:n], data.X[:n])
            return with_sampling_error(self._model, y, X, also, choices)

        return self._fitted.view((also, choices), uncertain)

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
        if not adjust:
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
        return title + (f", seasonal order {seasonal}" if _has_season(seasonal) else "")

    def _summary_tables(self) -> dict[str, pd.DataFrame]:
        return {}

    def _summary_notes(self) -> list[str]:
        model, (rows, labels) = self._model, self._labels()
        if not model.sigma2:
            return ["The model explains the series exactly, so every standard error is zero."]
        notes = []
        given = labels[~model.free[rows]]
        if len(given):
            notes.append(f"Fixed or set aside, and so not estimated: {_join(given)}.")
        if model.boxcox is not None:
            notes.append("Estimates are on the Box-Cox scale, and take its power as known.")
        later = self._fitted.length - self._n_estimated
        if later:
            notes.append(
                f"The last {later:,} steps came by update. They count in the likelihood and the "
                "residual test, but not in the estimates or their errors."
            )
        return notes

    def _labels(self) -> tuple[list[int], pd.Index]:
        """Return which of the model's parameters are shown, and their names."""
        model = self._model
        names = lag_names(model.factors) + model.terms.names(self._fitted.layout.x_names)
        is_trend = model.terms.have(Role.TREND) & (model.effects != 0)
        is_given = is_trend | model.terms.have(Role.REGRESSOR)
        shown = model.free | np.r_[np.ones(model.n_lags, dtype=bool), is_given]
        rows = np.flatnonzero(shown).tolist()
        return rows, pd.Index([names[row] for row in rows], dtype=str)

    def _uncertainty(self, robust: bool) -> tuple[FloatArray, list[str], list[str]]:
        """Return the covariance of `params_`, the reasons to distrust it, and lesser remarks."""
        robust = check_flag(robust, "robust")
        model, cache, (rows, labels) = self._model, self._fitted.cache, self._labels()
        if not (model.sigma2 and model.free.any()):
            return np.zeros((len(rows), len(rows))), [], []
        free = np.split(model.free, np.cumsum(model.orders))
        doubts = boundary_notes([f for f, m in zip(model.factors, free, strict=False) if m.any()])
        if doubts:
            doubts.append("There the estimates are not normal, and their intervals are rough.")
            if robust:  # at an MA root on the circle the scores vanish, and the sandwich with them
                doubts.append("The sandwich fails there, so these are the plain errors.")
                robust = False
        key = f"covariance, robust={robust}"
        if key not in cache:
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
        count, fitted = self._likelihood()[1], int(model.free[: model.n_lags].sum())
        # Hyndman and Athanasopoulos's rule: ten lags or two seasons, within a fifth of the length.
        usual = min(max(10, 2 * model.longest_period), count // 5)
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


def _disagreements(table: pd.DataFrame, level: float) -> list[str]:
    """Explain the rows whose p-value and interval give different verdicts on zero."""
    excludes_zero = (table["lower"] > 0) | (table["upper"] < 0)
    differs = table["p_value"].notna() & (excludes_zero != (table["p_value"] < 1 - level))
    if not differs.any():
        return []
    return [
        f"For {_join(table.index[differs])}, the p-value and the interval disagree about zero. "
        "The p-value takes the estimate to be normal. The interval allows for its skew and its "
        "heavier tails in a series of this length, so prefer the interval."
    ]


def _has_season(seasonal_order: Any) -> bool:
    return isinstance(seasonal_order, list) or any(seasonal_order[:3])


def _join(labels: pd.Index) -> str:
    return ", ".join(labels[:8]) + (f" and {len(labels) - 8} more" if len(labels) > 8 else "")
