"""Forecasters that choose another, and then answer through it."""

import copy
from typing import Any, Self

from .._data import Training
from ._fitted import Fitted
from ._forecaster import BaseForecaster, is_fitted_attribute


class Forwarding(BaseForecaster):
    """The fitted attributes and the inference of `estimator_` read as this forecaster's own."""

    def summary(self, *, level: float = 0.95, robust: bool = False) -> Any:
        """Return the chosen model's summary, whose errors take the choice as given."""
        return self._chosen.summary(level=level, robust=robust)

    def cov_params(self, robust: bool = False) -> Any:
        """Return the covariance of the chosen model's parameters."""
        return self._chosen.cov_params(robust=robust)

    def std_errors(self, robust: bool = False) -> Any:
        """Return the standard errors of the chosen model's parameters."""
        return self._chosen.std_errors(robust=robust)

    def conf_int(self, level: float = 0.95, robust: bool = False, *, adjust: bool = True) -> Any:
        """Return confidence intervals for the chosen model's parameters."""
        return self._chosen.conf_int(level=level, robust=robust, adjust=adjust)

    def __getattr__(self, name: str) -> Any:
        if is_fitted_attribute(name) and not hasattr(type(self), name):
            chosen = self._chosen
            if hasattr(chosen, name):
                return getattr(chosen, name)
        return object.__getattribute__(self, name)  # raises what first brought us here

    def __dir__(self) -> list[str]:
        chosen = dir(self.estimator_) if self.__sklearn_is_fitted__() else ()
        return sorted({*super().__dir__(), *filter(is_fitted_attribute, chosen)})

    def _uncertain_fit(self) -> Fitted:
        return self._chosen._uncertain_fit()

    @property
    def _chosen(self) -> Any:
        if not self.__sklearn_is_fitted__():
            raise self._not_fitted()
        return self.estimator_


class Delegating(Forwarding):
    """A subclass supplies `_choose`, and every verb is answered by its choice."""

    estimator_: Any

    def _choose(self, data: Training) -> BaseForecaster:
        raise NotImplementedError

    def _fit_afresh(self, data: Training) -> None:
        self.estimator_ = self._choose(data)

    def __copy__(self) -> Self:
        """Give the copy a chosen model of its own, since `update` changes that in place."""
        twin = object.__new__(type(self))
        twin.__dict__.update(vars(self))
        if self.__sklearn_is_fitted__():
            twin.estimator_ = copy.copy(self.estimator_)
        return twin

    def __sklearn_is_fitted__(self) -> bool:
        return "estimator_" in vars(self)

    @property
    def _fitted(self) -> Fitted:
        return self._chosen._fitted
