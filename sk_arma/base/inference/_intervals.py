"""Confidence intervals from estimates and their covariance."""

import numpy as np
import pandas as pd
from scipy import fft, special

from ..._data import DRIFT, MEAN
from ..._utils import FloatArray
from ..models import LinearModel

_FREQUENCIES = 1024  # enough to resolve a spectral peak from a root of 0.99
_PER_SEASON = 64  # frequencies between one seasonal peak and the next
_FEWEST = 3.0  # degrees of freedom; with fewer, the expansion that gives them has broken down
_NORMAL = 1e12  # so many make Student's distribution the normal one


def standard_errors(covariance: FloatArray) -> FloatArray:
    """Return the roots of the diagonal."""
    return np.sqrt(np.maximum(np.diag(covariance), 0.0))


def coefficient_table(
    params: pd.Series,
    covariance: FloatArray,
    level: float,
    skew: FloatArray | float = 0.0,
    df: FloatArray | float = _NORMAL,
) -> pd.DataFrame:
    """Tabulate estimates with their errors, Wald tests and intervals.

    The limits are the steps t, in standard errors, at which ``t**2 / (1 + 2 * skew * t)`` is the
    square of Student's quantile. That is the form of Wilson's interval for a proportion.
    """
    values, errors = params.to_numpy(), standard_errors(covariance)
    quantile = -special.stdtrit(df, (1 - level) / 2)
    lean = np.clip(quantile * skew, -1.0, 1.0)  # it has no bound as a root nears the circle
    z = values / np.where(errors > 0, errors, np.nan)
    columns = {
        "estimate": values,
        "std_error": errors,
        "z": z,
        "p_value": 2 * special.ndtr(-abs(z)),
        "lower": values + quantile * errors * (lean - np.hypot(1, lean)),
        "upper": values + quantile * errors * (lean + np.hypot(1, lean)),
    }
    return pd.DataFrame(np.column_stack(tuple(columns.values())), params.index, list(columns))


def likelihood_skew(model: LinearModel, covariance: FloatArray) -> FloatArray:
    """Return how far each parameter's profile likelihood leans towards higher values.

    Move a lag coefficient by t standard errors, and the others as their covariance with it says.
    The residuals are then the old ones filtered by ``1 - t u(B) + t**2 v(B) - ...``, so their
    variance rises by ``t**2 <u, u> (1 - 2 t <u, v> / <u, u>)``. That ratio is the skew. In an
    autoregression v is zero. `covariance` is that of all `model.parameters`.
    """
    skew, factors = np.zeros(len(covariance)), model.factors
    ends = np.cumsum(model.orders)
    lags = covariance[: ends[-1], : ends[-1]]
    if not (any(model.orders[1::2]) and np.isfinite(lags).all()):
        return skew
    size = fft.next_fast_len(max(_FREQUENCIES, _PER_SEASON * model.longest_period, 8 * len(lags)))

    def response(coefficients: FloatArray, step: int) -> np.ndarray:
        """Evaluate between the Fourier frequencies, and so never at a root of 1."""
        powers, spread = step * np.arange(1, len(coefficients) + 1), np.zeros(size, complex)
        spread[powers % size] = coefficients * np.exp(-1j * np.pi * powers / size)
        return fft.fft(spread)

    parts = [
        (
            slice(end - order, end),
            f.sign,
            f.spacing,
            1 + f.sign * response(f.coefficients, f.spacing),
        )
        for f, order, end in zip(factors, model.orders, ends, strict=True)
        if order
    ]
    for j in np.flatnonzero(np.diag(lags) > 0):
        move = lags[j] / np.sqrt(lags[j, j])
        changes = [(sign, response(move[at], step) / old) for at, sign, step, old in parts]
        u = sum(change for _, change in changes)
        v = (u**2 + sum(sign * change**2 for sign, change in changes)) / 2
        skew[j] = np.vdot(u, v).real / max(np.vdot(u, u).real, np.finfo(float).tiny)
    return skew


def level_degrees_of_freedom(model: LinearModel, covariance: FloatArray) -> FloatArray:
    """Return Satterthwaite's degrees of freedom for each of `model.parameters`.

    The errors of the mean and the drift are proportional to ma(1) / ar(1), which a persistent
    series determines poorly. The other errors are taken as known.
    """
    df, factors = np.full(len(covariance), _NORMAL), model.factors
    sizes, m = model.orders, model.n_lags
    at_one = [1 + factor.sign * factor.coefficients.sum() for factor in factors]
    if np.isfinite(covariance[:m, :m]).all():
        slopes = np.repeat(1 / np.maximum(np.abs(at_one), 1e-12), sizes)  # of the ratio's log
        variance = max(float(slopes @ covariance[:m, :m] @ slopes), 1 / _NORMAL)
        df[[m + MEAN, m + DRIFT]] = max(0.5 / variance, _FEWEST)
    return df
