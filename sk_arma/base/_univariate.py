"""The fitted attributes of a forecaster whose model is a `LinearModel`."""

from .._numerics import information_criterion
from .._utils import FloatArray
from ..process import ARMAProcess
from ._forecaster import BaseForecaster
from ._with_inference import Inference


class UnivariateForecaster(Inference, BaseForecaster):
    """Arrays are handed out as copies, and what needs a pass over the data waits until asked."""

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
        prediction = self._fitted.in_sample
        return prediction.errors(self._history.y)  # type: ignore[attr-defined]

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

    def _criterion(self, name: str) -> float:
        loglik, count = self._likelihood()
        return information_criterion(name, loglik, self._model.n_parameters, count)
