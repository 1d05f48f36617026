"""The public methods of inference, which every family of models shares."""

import pandas as pd

from .._utils import FloatArray, check_flag, check_probability, warn
from ..exceptions import BoundaryWarning
from ._forecaster import BaseForecaster
from .inference import (
    coefficient_table,
    standard_errors,
)


class Inference(BaseForecaster):
    """Standard errors and intervals, computed when asked for from a subclass's `_uncertainty`."""

    @property
    def params_(self) -> pd.Series:
        """The coefficients by name."""
        raise NotImplementedError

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

    def _labels(self) -> tuple[list[int], pd.Index]:
        """Return which of the model's parameters are shown, and their names."""
        raise NotImplementedError

    def _uncertainty(self, robust: bool) -> tuple[FloatArray, list[str], list[str]]:
        """Return the covariance of `params_`, the reasons to distrust it, and lesser remarks."""
        raise NotImplementedError

    def _coefficient_table(
        self, covariance: FloatArray, level: float, adjust: bool = True
    ) -> pd.DataFrame:
        return coefficient_table(self.params_, covariance, level)
