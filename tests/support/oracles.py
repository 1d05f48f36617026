"""Slow, obvious versions of what the package computes. Nothing here imports sk_arma."""

import numpy as np
from scipy import linalg, signal
from statsmodels.tsa.arima_process import arma_acovf


def simulate(ar=(), ma=(), n=200, seed=0):
    """Draw an ARMA series with unit Gaussian noise."""
    noise = np.random.default_rng(seed).standard_normal(n + 1000)
    return signal.lfilter(np.r_[1.0, ma], np.r_[1.0, -np.asarray(ar, float)], noise)[1000:]


def random_ar(rng, order, bound=0.9):
    """Draw stationary AR coefficients from uniform partial autocorrelations."""
    ar = np.empty(0)
    for partial in rng.uniform(-bound, bound, order):
        ar = np.r_[ar - partial * ar[::-1], partial]
    return ar


def covariance_matrix(ar, ma, n, sigma2=1.0):
    """Return the covariance of n consecutive values."""
    lags = max(n, len(ar) + 1, len(ma) + 1)
    gamma = arma_acovf(np.r_[1.0, -np.asarray(ar, float)], np.r_[1.0, ma], lags, sigma2)
    return linalg.toeplitz(gamma[:n])


def dense_loglik(z, ar, ma, sigma2=None):
    """Return the Gaussian log-likelihood of a zero-mean series, by Cholesky, without its NaN.

    The variance is concentrated out unless it is given.
    """
    z = np.asarray(z, float)
    seen = ~np.isnan(z)
    factor = linalg.cholesky(covariance_matrix(ar, ma, len(z))[np.ix_(seen, seen)], lower=True)
    white = linalg.solve_triangular(factor, z[seen], lower=True)
    sigma2 = np.mean(white**2) if sigma2 is None else sigma2
    log_det = 2 * np.log(np.diag(factor)).sum() + len(white) * np.log(2 * np.pi * sigma2)
    return -0.5 * (log_det + white @ white / sigma2)


def loglik(squares, log_det, count):
    return -0.5 * (count * (np.log(2 * np.pi * squares / count) + 1) + log_det)


def expand(plain, seasonal, period):
    spaced = np.zeros(len(seasonal) * period + 1)
    spaced[::period] = np.r_[1.0, seasonal]
    return np.convolve(np.r_[1.0, plain], spaced)[1:]
