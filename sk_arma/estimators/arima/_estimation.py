"""Estimate one specification on one series, and choose its Box-Cox power."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ..._data import MEAN, BoxCox, Training, check_domain, on_scale, regress
from ..._utils import FloatArray
from ...base.models import longest_lags
from ...exceptions import EstimationError
from ._likelihood import Candidate, Likelihood, length_needed
from ._specification import Specification

_POWERS = (0, 2)  # a negative power would give unbounded intervals
_POWER_TOLERANCE = 1e-4  # finer than the three decimals that are kept
_LEAST_DEVIANCE = -1e100  # stands for an exact fit, since the optimiser needs finite values


@dataclass(slots=True)
class Options:
    """How to estimate, beside what the specification says."""

    method: str = "ml"
    fixed: FloatArray | None = None  # the lags and then the terms; NaN where free
    n_starts: int | None = None


class Estimate(NamedTuple):
    likelihood: Likelihood
    candidate: Candidate
    scale: BoxCox | None


def estimate(
    data: Training,
    spec: Specification,
    options: Options,
    power: float | None,
    start: Candidate | None = None,
    *,
    quiet: bool = False,
) -> Estimate:
    """Maximise the likelihood, first from `start`: a fit with the same differences."""
    n_lags, fixed = sum(spec.orders), options.fixed
    lags, terms = (None, None) if fixed is None else (fixed[:n_lags], fixed[n_lags:])
    is_mean_fixed = terms is not None and not np.isnan(terms[MEAN])
    data, scale = on_scale(data, power, free_level=spec.has_free_level and not is_mean_fixed)

    n_free = n_lags if lags is None else int(np.isnan(lags).sum())
    spent = longest_lags(spec.orders, spec.periods)[0] if options.method == "css" else 0
    needed = spent + length_needed(spec.orders, spec.periods, n_free, spec.mean + spec.drift)
    regression = regress(
        data, spec.delta, spec.mean, spec.drift, fixed=terms, quiet=quiet, needed=needed
    )
    likelihood = Likelihood(regression, spec.periods)
    if likelihood.n_terms != spec.mean + spec.drift:
        needed = spent + length_needed(spec.orders, spec.periods, n_free, likelihood.n_terms)
    if regression.count < needed:
        regression.require(needed, str(spec))

    given = None if start is None else start.as_start(spec.orders)[None]
    if given is not None and given.shape[1] != n_lags + likelihood.n_terms:
        given = np.append(given[0, :n_lags], np.zeros(likelihood.n_terms))[None]
    candidate = likelihood.fit(
        spec.orders, given=given, n_starts=options.n_starts, method=options.method, fixed=lags
    )
    if candidate is None:
        raise EstimationError(
            f"{spec} has no stationary start at which its likelihood can be computed. If AR "
            "coefficients are fixed, free some or make them stationary; else lower the orders."
        )
    return Estimate(likelihood, candidate, scale)


def best_power(data: Training, spec: Specification, options: Options | None = None) -> float:
    """Return the Box-Cox power at which the profile likelihood is highest."""
    check_domain(data.y, 0.0)  # the logarithm is among the candidates
    options = options or Options()
    last = estimate(data, spec, options, 1.0, quiet=True)
    if last.likelihood.regression.is_degenerate:
        return 1.0

    def deviance(power: float) -> float:
        nonlocal last
        last = estimate(data, spec, options, power, last.candidate, quiet=True)
        assert last.scale is not None
        jacobian = last.scale.log_jacobian(data.y, last.likelihood.regression.z)
        share = last.candidate.count / last.likelihood.regression.count  # "css" drops some
        return max(-last.candidate.loglik - share * jacobian, _LEAST_DEVIANCE)

    best = optimize.minimize_scalar(deviance, bounds=_POWERS, options={"xatol": _POWER_TOLERANCE})
    return 0.0 if deviance(0.0) <= best.fun else round(float(best.x), 3)
