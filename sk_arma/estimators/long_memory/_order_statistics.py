"""Parzen's S-PLAY: the S-array beside the statistics of each autoregressive order."""

import numpy as np

from ..._numerics import polynomials as poly
from ..._utils import FloatArray
from ..methods import ROUNDING, extended_yule_walker


def s_play_statistics(
    rho: FloatArray, n: int, max_p: int, max_q: int, frequency: float
) -> dict[str, FloatArray]:
    """Return the columns for orders 1 to `max_p`, from correlations to lag ``max_p + max_q + 2``.

    `frequency` is 0 or 0.5. The spectrum at 0.5 is that at 0 of the alternated correlations.
    """
    _, partials, variances = poly.levinson(rho[: max_p + 1])
    f = rho * (-1.0) ** np.arange(len(rho)) if frequency else rho
    orders = np.arange(1, max_p + 1)
    spectra, bends, lags = np.empty((max_p, 3)), np.full(max_p, np.nan), np.full(max_p, np.nan)
    for p in range(1, max_p + 1):
        solutions = (extended_yule_walker(f, p, q) for q in range(max_q + 3))
        fits = [ar if is_unique else np.full(p, np.nan) for ar, is_unique in solutions]
        spectra[p - 1] = [g_spectrum(f, fits[q], q) for q in range(3)]
        generalised = np.array([fit[-1] for fit in fits])
        second = np.abs(np.diff(generalised, 2))
        if not np.isnan(second).all():
            bends[p - 1], lags[p - 1] = np.nanmin(second), np.nanargmin(second)
    return {
        "V": variances[1:],
        "PL": np.abs(partials),
        "-AIC": -np.log(np.maximum(variances[1:], ROUNDING)) - 2 * orders / n,
        "SPEC": spectra[:, 0],
        "GSP1": spectra[:, 1],
        "GSP2": spectra[:, 2],
        "P2D": bends,
        "M": lags,
    }


def g_spectrum(f: FloatArray, ar: FloatArray, q: int) -> float:
    """Sum `f` over all lags, continuing it beyond lag q by the recursion `ar`.

    What a partial sum still lacks obeys the same recursion, so the recursion's weighted mean of
    partial sums is the limit. For q = 0 that is the autoregressive estimate of the spectrum.
    """
    polynomial, p = poly.ar_polynomial(ar), len(ar)
    running = 2 * np.cumsum(f[np.abs(np.arange(-p, q + 1))])
    partial_sums = f[0] + running - running[p]  # at lags -p to q
    total = polynomial.sum()
    return float(polynomial @ partial_sums[::-1][: p + 1] / total) if total else np.inf
