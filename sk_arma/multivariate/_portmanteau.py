"""Hosking's (1980) test that several series are white noise together."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._utils import FloatArray, result_tuple

_USUAL_LAGS = 10  # many more would dilute the evidence of the first few
_ROWS_A_LAG = 5  # the chi-squared law needs far more rows than lags
_SPARE_LAGS = 2  # beyond the fewest possible, since the fit has all but emptied the first ones


@result_tuple("vector portmanteau")
class Portmanteau(NamedTuple):
    """A chi-squared test of the auto- and cross-correlations at lags 1 to `lags`."""

    statistic: float
    pvalue: float
    df: int
    lags: int


def portmanteau(errors: FloatArray, lags: int | None, fitted: int) -> Portmanteau:
    """Test residuals of a model with `fitted` lag coefficients, leaving out incomplete rows."""
    s, seen = errors.shape[1], ~np.isnan(errors.sum(axis=1))
    n, least = int(seen.sum()), fitted // s**2 + 1
    if lags is None:
        lags = max(min(_USUAL_LAGS, n // _ROWS_A_LAG), least + _SPARE_LAGS)
    if not least <= lags < n - s:
        raise ValueError(
            f"The portmanteau test needs from {least} lags, to outnumber the coefficients, up to "
            f"{n - s - 1}, for {n} complete rows of residuals; got lags={lags}."
        )
    white = np.zeros(errors.shape)
    white[seen] = np.linalg.qr(errors[seen] - errors[seen].mean(axis=0))[0]
    statistic, df = 0.0, -fitted
    for lag in range(1, lags + 1):
        pairs = np.count_nonzero(seen[lag:] & seen[:-lag])
        if pairs:
            statistic += n**2 / pairs * float(np.sum((white[lag:].T @ white[:-lag]) ** 2))
            df += s**2
    if df < 1:
        raise ValueError("Too few complete rows of residuals are close together. Use more lags.")
    return Portmanteau(float(statistic), float(special.chdtrc(df, statistic)), df, lags)
