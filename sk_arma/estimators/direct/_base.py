"""What the estimators that need no optimiser have in common."""

import math
from typing import Self

from ..._data import Regression, Training
from ..._utils import FloatArray
from ...base import UnivariateForecaster
from ...base.inference import Covariance
from ...base.models import Model
from ..methods import fill_gaps, leaks
from ._covariance import direct_covariance


class DirectForecaster(UnivariateForecaster):
    """Removes the mean and any regressors, and fits what is left."""

    # A key of `INSTRUMENTS`. A fit by an inefficient method sets its own.
    _instruments = "efficient"

    def _adopt(self, data: Training, model: Model) -> Self:
        self._is_generalised = True  # any regressors were weighted, if the errors allowed it
        return super()._adopt(data, model)

    def _covariance(self, data: Training, robust: bool) -> Covariance:
        return direct_covariance(self._model, data, self._instruments, robust, self._is_generalised)

    def _is_efficient(self) -> bool:
        return self._instruments == "efficient"

    def _leakage_notes(self, better: str) -> list[str]:
        """Tell the reader of a fit to the sample autocovariances if they bias it."""
        model = self._model
        order = len(model.ar) + len(model.ma)
        if not order or not model.sigma2:
            return []
        data = self._history
        if not leaks(fill_gaps(model.errors(data.y, data.X) / math.sqrt(model.sigma2)), order):
            return []
        return [
            "The spectrum spans a wide range, so the sample autocovariances bias these estimates, "
            f"and the intervals do not allow for that. {better} has less bias."
        ]


def complete(regression: Regression) -> FloatArray:
    """Return the regression's residuals with any gaps filled."""
    return fill_gaps(regression.z) if regression.has_gaps else regression.z
