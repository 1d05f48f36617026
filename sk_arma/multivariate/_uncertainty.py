"""The covariance of the estimates, by the formula that suits the method or by the bootstrap.

Each works in standardised units, and in the order of `Estimate.values`.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import linalg

from .._numerics import lag_blocks
from .._utils import BoolArray, FloatArray, IntArray
from ._columns import Columns
from ._results import troubles
from .methods import (
    STABLE,
    Estimate,
    Filter,
    Objective,
    System,
    after_whole_rows,
    estimate,
    maximise,
    residuals,
    stabilise,
)

REPLICATES = 300  # each is a whole fit; this many give a standard error to about 4%
_FEW_GAPS = 0.08  # a share of rows whose loss would raise a standard error by that same 4%
_STEP = 1e-4  # of a finite difference, in standard errors

# A replicate of a long series is fitted to a window, which is long enough for root-n to hold.
_WINDOW = 2_000  # rows at least
_ROWS_A_STATE = 50
_DECAYS = 200  # times the steps in which the slowest root decays by 1 / e
_EVEN = 0.75  # of its share of each series' values, which every window must hold

_STATIONARY = 1 - 1e-8  # nearer the circle, the variance to draw a start from is out of reach


def uncertainty(
    columns: Columns, fit: Estimate, method: str, robust: bool
) -> tuple[FloatArray, list[str], list[str]]:
    """Return the covariance of `params_`, the reasons to distrust it, and lesser remarks."""
    doubts, remarks = [message for message, _ in troubles(fit, method, columns.count)], []
    if doubts:
        doubts.append("The estimates are then not normal, and their intervals are rough.")
    is_plain = columns.basis.shape[1] == 1 and _has_few_gaps(columns.z, len(fit.system.ar))
    if method == "ml":
        standard = _from_likelihood(columns, fit, robust)
    elif is_plain and method in ("least-squares", "whittle"):
        standard = _from_lags(columns, fit, robust)
    else:
        values = np.array([again.values for again in replicates(columns, fit, method, robust)])
        standard = np.atleast_2d(np.cov(values, rowvar=False))
        remarks.append(f"The standard errors come from a bootstrap of {REPLICATES} series.")
    if np.isinf(standard).any():
        doubts.append(
            "The likelihood has no clear peak, so the standard errors are infinite. If AR and "
            "MA parts cancel, let KroneckerIndexSelector find an identified model."
        )
        size = fit.system.structure.size + columns.terms.size
        return np.full((size, size), np.inf), doubts, remarks
    _, equation, series = np.nonzero(fit.system.structure.free)
    ratios = columns.scale[equation] / columns.scale[series]
    to_terms = np.kron(columns.to_terms.T, np.diag(columns.scale))
    for _ in range(2):  # the rows, then the columns
        beta, lags = np.split(standard, [fit.beta.size])
        standard = np.concatenate([ratios[:, None] * lags, to_terms @ beta]).T
    return standard, doubts, remarks


def _from_likelihood(columns: Columns, fit: Estimate, robust: bool) -> FloatArray:
    """Invert the Hessian, from differences of the exact gradient; `robust` makes a sandwich.

    The result is infinite if the likelihood has no clear peak.
    """
    objective = Objective(columns.z, columns.basis, fit)
    origin, size = objective.origin, objective.size
    steps = _STEP / np.sqrt(objective.information().diagonal() + 1.0)
    hessian = np.empty((len(origin), len(origin)))
    for i, shift in enumerate(np.diag(steps)):
        (above, up), (below, down) = objective(origin + shift), objective(origin - shift)
        if not np.isfinite(above + below):
            return np.full((size, size), np.inf)
        hessian[i] = (up - down) / 2 * steps
    try:
        factor = linalg.cho_factor((hessian + hessian.T) / 2)
    except np.linalg.LinAlgError:
        return np.full((size, size), np.inf)
    inverse = linalg.cho_solve(factor, np.eye(len(origin)))
    if robust:
        terms = objective.log_densities
        scores = np.array([terms(origin + d) - terms(origin - d) for d in np.diag(steps)]) / 2
        inverse = inverse @ (scores @ scores.T) @ inverse
    return (inverse * np.outer(steps, steps))[:size, :size]


def _whole_rows(z: FloatArray, order: int) -> IntArray:
    """Return the rows that have no gap in themselves or in their lags."""
    return after_whole_rows(z, order + 1) - 1


def _has_few_gaps(z: FloatArray, order: int) -> bool:
    return len(_whole_rows(z, order)) >= (1 - _FEW_GAPS) * (len(z) - order)


def _from_lags(columns: Columns, fit: Estimate, robust: bool) -> FloatArray:
    """Return the covariance of least squares, with the constant carried over to the mean.

    Rows that touch a gap count for nothing.
    """
    ar, s = fit.system.ar, columns.s
    p, z, rows = len(ar), columns.filled - fit.beta, _whole_rows(columns.z, len(ar))
    design = np.column_stack([np.ones(len(z)), lag_blocks(z, p)])[rows]
    weights, (n, k) = np.linalg.pinv(design), design.shape
    if robust:
        effects = (weights[:, None] * residuals(fit.system, z)[rows].T).reshape(k * s, n)
        result = effects @ effects.T
    else:
        result = np.kron(weights @ weights.T, fit.system.sigma)
    to_mean = np.linalg.inv(np.eye(s) - ar.sum(axis=0))
    result[:s] = to_mean @ result[:s]
    result[:, :s] = result[:, :s] @ to_mean.T
    by_equation = np.arange(s, k * s).reshape(p, s, s).transpose(0, 2, 1)
    order = np.concatenate([np.arange(s), by_equation.ravel()])
    return result[np.ix_(order, order)] * n / (n - k)


def replicates(columns: Columns, fit: Estimate, method: str, robust: bool) -> Iterator[Estimate]:
    """Estimate again on series drawn from the fit, with the data's gaps, and always the same.

    The noise is Gaussian. With `robust` it is the residuals, each row with a random sign, which
    keeps whatever changes their variance has. Of a long series only a window is fitted, and the
    errors of that fit are scaled to the whole length.
    """
    rng, basis, missing = np.random.default_rng(0), columns.basis, np.isnan(columns.z)
    system = fit.system if fit.system.radii()[0] < _STATIONARY else stabilise(fit.system, STABLE)
    kalman, n = Filter(system), len(missing)
    errors = residuals(stabilise(system, 1.0), columns.filled - basis @ fit.beta)[:, :, None]
    projections = [np.linalg.pinv(basis * ~gaps[:, None]) for gaps in missing.T]
    width, start = _window(system, missing), kalman.start()
    for _ in range(REPLICATES):
        if robust:
            signs = rng.choice((-1.0, 1.0), (n, 1, 1))
            path = kalman.simulate(start.draw(1, rng), signs * errors)[:, :, 0]
        else:
            path = kalman.draw(n, rng)
        beta = np.column_stack([rows @ one for rows, one in zip(projections, path.T, strict=True)])
        z = np.where(missing, np.nan, path - basis @ beta)
        if width == n:
            again = _refit(z, basis, system, method)
            yield replace(again, beta=fit.beta + beta + again.beta)
        else:
            z = z[rng.integers(n - width + 1) :][:width]
            other = _refit(z, np.ones((width, 1)), system, method).system
            yield Estimate(_towards(system, other, math.sqrt(width / n)), fit.beta + beta)


def _refit(z: FloatArray, basis: FloatArray, system: System, method: str) -> Estimate:
    if method == "ml":
        return maximise(z, basis, [Estimate(system, np.zeros((basis.shape[1], z.shape[1])))])
    return estimate(z, basis, system.structure, method)


def _window(system: System, missing: BoolArray) -> int:
    """Return how many of the rows a replicate is fitted to."""
    n, room = len(missing), 1 - min(max(system.radii()), _STATIONARY)
    width = max(_WINDOW, _ROWS_A_STATE * int(system.structure.degrees.sum()), int(_DECAYS / room))
    seen = (~missing).cumsum(axis=0)
    while width < n and (seen[width:] - seen[:-width] < _EVEN * width / n * seen[-1]).any():
        width *= 2
    return min(width, n)


def _towards(system: System, other: System, share: float) -> System:
    matrices = system.matrices + share * (other.matrices - system.matrices)
    return System(system.structure, matrices, system.sigma + share * (other.sigma - system.sigma))
