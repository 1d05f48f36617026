"""An ARMA process with known parameters."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import signal

from .._numerics import check_frequencies, factor_table, squared_gain
from .._numerics import polynomials as poly
from .._utils import (
    MAX_CELLS,
    MAX_HORIZON,
    MAX_LAG,
    Data,
    FloatArray,
    Saved,
    Seed,
    check_int,
    check_real,
    check_seed,
    to_float,
)


class Immutable(Saved):
    """A process whose attributes, and the arrays among them, cannot be changed."""

    def _freeze(self, **attributes: Any) -> None:
        for value in attributes.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(attributes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._freeze(**vars(self))  # unpickled arrays are writable

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A process is immutable. Make a new one to change {name}.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)


class ARMAProcess(Immutable):
    """An ARMA process with known parameters. Immutable, and equal by value.

    ``y[t] = ar[0]*y[t-1] + ... + e[t] + ma[0]*e[t-1] + ...``, where ``e`` is white noise.

    Parameters
    ----------
    ar : array-like of shape (p,), default=()
        Autoregressive coefficients. They need not be stationary, but then the process has
        no variance, correlations or spectrum, and asking for those raises ``ValueError``.
    ma : array-like of shape (q,), default=()
        Moving-average coefficients.
    sigma2 : float, default=1
        The variance of ``e``. It may be zero.

    References
    ----------
    Brockwell and Davis (1991), Time Series: Theory and Methods.

    Examples
    --------
    >>> from sk_arma import ARMAProcess
    >>> process = ARMAProcess(ar=[0.5], ma=[0.4])
    >>> process.acf(2).round(3)
    array([1.   , 0.692, 0.346])
    >>> process.psi(3)
    array([1.  , 0.9 , 0.45])
    """

    ar: FloatArray
    ma: FloatArray
    sigma2: float

    def __init__(self, ar: Data = (), ma: Data = (), sigma2: float = 1) -> None:
        self._freeze(
            ar=_check_coefficients(ar, "ar"),
            ma=_check_coefficients(ma, "ma"),
            sigma2=check_real(sigma2, "sigma2", low=0),
        )

    def _key(self) -> tuple[Any, ...]:
        return tuple(self.ar.tolist()), tuple(self.ma.tolist()), self.sigma2

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, ARMAProcess) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        ar, ma = (", ".join(f"{value:.6g}" for value in part) for part in (self.ar, self.ma))
        return f"ARMAProcess(ar=[{ar}], ma=[{ma}], sigma2={self.sigma2:.6g})"

    @property
    def order(self) -> tuple[int, int]:
        """The orders ``(p, q)``."""
        return len(self.ar), len(self.ma)

    @property
    def is_stationary(self) -> bool:
        """Whether every AR root lies outside the unit circle."""
        return poly.is_stationary(self.ar)

    @property
    def is_invertible(self) -> bool:
        """Whether every MA root lies outside the unit circle."""
        return poly.is_stationary(-self.ma)

    @property
    def ar_roots(self) -> NDArray[np.complex128]:
        """The roots of ``1 - ar[0]*z - ...``, smallest modulus first."""
        return _roots(poly.ar_polynomial(self.ar))

    @property
    def ma_roots(self) -> NDArray[np.complex128]:
        """The roots of ``1 + ma[0]*z + ...``, smallest modulus first."""
        return _roots(poly.ma_polynomial(self.ma))

    @property
    def variance(self) -> float:
        """The variance of ``y``."""
        return float(self.acovf(0)[0])

    def acovf(self, nlags: int) -> FloatArray:
        """Return the autocovariances at lags 0 to `nlags`."""
        nlags = check_int(nlags, "nlags", high=MAX_HORIZON)
        return self.sigma2 * poly.autocovariances(self.ar, self.ma, nlags + 1)

    def acf(self, nlags: int) -> FloatArray:
        """Return the autocorrelations at lags 0 to `nlags`. They do not depend on `sigma2`."""
        nlags = check_int(nlags, "nlags", high=MAX_HORIZON)
        gamma = poly.autocovariances(self.ar, self.ma, nlags + 1)
        return gamma / gamma[0]

    def pacf(self, nlags: int) -> FloatArray:
        """Return the partial autocorrelations at lags 0 to `nlags`, with 1 at lag 0."""
        nlags = check_int(nlags, "nlags", high=MAX_LAG)
        if self.ma.any():
            return poly.partial_autocorrelations(self.acf(nlags))
        return np.concatenate(([1.0], poly.to_partials(self.ar), np.zeros(nlags)))[: nlags + 1]

    def psi(self, n: int) -> FloatArray:
        """Return the first `n` weights of ``y[t] = psi[0]*e[t] + psi[1]*e[t-1] + ...``.

        ``psi[0]`` is 1. This is the impulse response.
        """
        return _weights(poly.ma_polynomial(self.ma), poly.ar_polynomial(self.ar), n)

    def pi(self, n: int) -> FloatArray:
        """Return the first `n` weights of ``e[t] = pi[0]*y[t] + pi[1]*y[t-1] + ...``.

        ``pi[0]`` is 1, so an autoregression has ``pi[1:] = -ar``, as in statsmodels'
        ``arma2ar``. The weights die out only if the process is invertible.
        """
        return _weights(poly.ar_polynomial(self.ar), poly.ma_polynomial(self.ma), n)

    def spectrum(
        self, frequencies: Data = None, *, fs: float = 1.0
    ) -> tuple[FloatArray, FloatArray]:
        """Return frequencies and the one-sided spectral density, as scipy.signal does.

        The density is ``2 * sigma2 / fs * |ma(z) / ar(z)|**2`` at ``z = exp(-2j*pi*f / fs)``.
        Its integral from 0 to ``fs / 2`` is the variance. It is continuous at both ends,
        where a periodogram has bins of half the width and so half the value.

        Parameters
        ----------
        frequencies : array-like, optional
            From 0 to ``fs / 2``, in cycles per unit time. By default, 513 evenly spaced.
        fs : float, default=1.0
            Observations per unit time.

        Returns
        -------
        frequencies, density : ndarray
        """
        grid = check_frequencies(frequencies, fs)
        poly.to_partials(self.ar)  # refuses a non-stationary process
        gain = squared_gain(poly.ma_polynomial(self.ma), poly.ar_polynomial(self.ar), grid / fs)
        return grid, 2 * self.sigma2 / fs * gain

    def factor_table(self) -> pd.DataFrame:
        """Return the linear and quadratic factors of both polynomials, dominant first.

        Returns
        -------
        DataFrame
            One row a factor: ``part`` (``"AR"`` or ``"MA"``), ``factor`` (as text),
            ``roots`` (of a conjugate pair, the one above the real axis), ``modulus`` (of the
            reciprocal root: near 1 means persistent) and ``frequency`` (cycles a step).
        """
        return factor_table({"AR": poly.ar_polynomial(self.ar), "MA": poly.ma_polynomial(self.ma)})

    def simulate(self, n: int, *, random_state: Seed = None) -> FloatArray:
        """Draw `n` Gaussian values, started exactly from the stationary distribution.

        Parameters
        ----------
        n : int
            The length of the series.
        random_state : int, Generator or RandomState, optional
            The seed.

        Returns
        -------
        ndarray of shape (n,)
        """
        n = check_int(n, "n", low=1, high=MAX_CELLS)
        q = len(self.ma)
        noise = check_seed(random_state).standard_normal(n + q)
        path = np.convolve(_stationary_ar(self.ar, noise), poly.ma_polynomial(self.ma), "valid")
        return np.sqrt(self.sigma2) * path


def _check_coefficients(values: Data, name: str) -> FloatArray:
    array = np.atleast_1d(to_float(values, name, allow_nan=False))
    if array.ndim != 1:
        raise ValueError(f"{name} must be a flat list of coefficients; got shape {array.shape}.")
    check_int(len(array), f"The length of {name}", high=MAX_LAG)
    return array


def _roots(polynomial: FloatArray) -> NDArray[np.complex128]:
    reciprocals = poly.reciprocal_roots(polynomial)
    return 1 / reciprocals[reciprocals != 0]


def _weights(numerator: FloatArray, denominator: FloatArray, n: int) -> FloatArray:
    return check_weights(poly.divide(numerator, denominator, check_int(n, "n", high=MAX_HORIZON)))


def check_weights(weights: FloatArray) -> FloatArray:
    """Return the weights of each lag, numbers or matrices, unless they have overflowed."""
    if not (finite := np.isfinite(weights)).all():
        raise ValueError(
            f"The weights overflow at lag {np.argwhere(~finite)[0, 0]}, because a root lies inside "
            "the unit circle. Ask for fewer."
        )
    return weights


def _stationary_ar(ar: FloatArray, noise: FloatArray) -> FloatArray:
    """Filter unit noise, drawing each of the first p values given those before it.

    Value t needs the predictor of order t. That is stepped up from the last, since to make each
    afresh from its partial autocorrelations would take the cube of p.
    """
    partials = poly.to_partials(ar)
    p = len(ar)
    if p == 0:
        return noise
    spread = np.cumprod((1 - partials**2)[::-1])[::-1] ** -0.5
    path, fit = noise.copy(), partials.copy()
    for t in range(min(p, len(path))):
        path[t] = fit[:t] @ path[:t][::-1] + spread[t] * noise[t]
        fit[:t] -= partials[t] * fit[:t][::-1]
    if len(path) > p:
        polynomial = poly.ar_polynomial(ar)
        state = signal.lfiltic((1.0,), polynomial, path[:p][::-1])
        path[p:] = signal.lfilter((1.0,), polynomial, noise[p:], zi=state)[0]
    return path
