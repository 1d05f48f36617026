"""The covariance of the direct estimates, most of which are not those of maximum likelihood.

In large samples each method is an instrumental-variable estimate: it makes the innovations
uncorrelated with p + q filtered copies of their own past. An *instruments* function returns the
weights of those filters at lags 1, 2, ..., one column each. The efficient choice is the
innovations' own derivatives. Any other keeps only the information in its span.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import linalg, signal

from ..._data import MEAN, Regression, Training
from ..._numerics import polynomials as poly
from ..._utils import FloatArray
from ...base.inference import (
    Covariance,
    check_size,
    deleted_errors,
    in_parameters,
    invert,
    regress_errors,
)
from ...base.models import LinearModel
from ..methods import (
    conditional_residuals,
    fill_gaps,
    inverse_filter,
    lag_design,
    lagged_products,
)
from ._generalised import can_weigh, has_regressors, whiten

Instruments = Callable[[FloatArray, FloatArray, int], FloatArray]

_NEGLIGIBLE = 1e-7  # a filter's weight that no longer shows in a standard error
_VANISHED = 1e-17  # an autocorrelation that adds nothing to a sum in float64
_LONGEST = 20_000  # weights kept at most, which bounds the work near the unit circle


def _efficient(ar: FloatArray, ma: FloatArray, length: int) -> FloatArray:
    """Return the innovations' derivatives by each coefficient, as maximum likelihood uses."""
    by_ar, by_ma = poly.psi_weights(ar, (), length + 1), poly.psi_weights(-ma, (), length + 1)
    return lag_design(by_ar, by_ma, len(ar), len(ma))[1:]


def _first_lags(ar: FloatArray, ma: FloatArray, length: int) -> FloatArray:
    """Return the first p + q lags of the noise, unfiltered.

    The first p + q psi weights of a long model err only through those.
    """
    return np.eye(length, len(ar) + len(ma))


def _bartlett(ar: FloatArray, ma: FloatArray, length: int) -> FloatArray:
    """Return the weights whose products give Bartlett's covariance of the autocorrelations."""
    j, k = np.arange(1, length + 1)[:, None], np.arange(1, len(ar) + len(ma) + 1)
    gamma = poly.autocovariances(ar, ma, length + len(k) + 1)
    rho = gamma / gamma[0]
    return rho[j + k] + rho[np.abs(j - k)] - 2 * rho[j] * rho[k]


def _estimated_lags(ar: FloatArray, ma: FloatArray, length: int) -> FloatArray:
    """Return the regressors of Hannan and Rissanen, filtered backward by the MA part.

    The filter adds the effect of the long autoregression's own errors.
    """
    psi, impulse = poly.psi_weights(ar, ma, length + 1), np.eye(1, length + 1)[0]
    regressors = lag_design(psi, impulse, len(ar), len(ma))[1:]
    return signal.lfilter(poly.ma_polynomial(ma), (1.0,), regressors[::-1], axis=0)[::-1]


INSTRUMENTS: dict[str, Instruments] = {
    "efficient": _efficient,
    "first lags": _first_lags,
    "autocorrelations": _bartlett,
    "estimated lags": _estimated_lags,
}


def direct_covariance(
    model: LinearModel, data: Training, kind: str, robust: bool, is_generalised: bool
) -> Covariance:
    """Return the covariance of lags estimated with instruments of this kind, and of the terms."""
    regression, ar, ma = regress_errors(model, data), model.ar, model.ma
    is_generalised = is_generalised and has_regressors(regression) and can_weigh(model)
    if is_generalised:
        own = model.errors(data.y, data.X) / regression.scale
        z = fill_gaps(own)
    else:  # with an intercept of its own, a fit's mean is not quite the regression's
        z = fill_gaps(regression.z) + regression.estimates[MEAN] / regression.scale
    errors = conditional_residuals(z, ar, ma)
    if not len(ar) + len(ma):
        lags = Covariance(np.empty((0, 0)), np.empty(0, dtype=bool))
    elif robust:
        lags = _sandwich(z, errors, ar, ma, kind)
    else:
        lags = _plain(z, ar, ma, kind, model.sigma2 / regression.scale**2)
    if is_generalised:
        terms = _of_generalised_terms(model, regression, own, robust)
    else:
        terms = _of_terms(model, regression, errors if robust else None)
    widening, notes = np.ones(len(ar) + len(ma)), []
    if regression.count < len(z):
        widening[: len(ar)] = _widening(regression.z, len(z), 2)
        widening[len(ar) :] = _widening(regression.z, len(z), 3)
        notes.append("The gaps were filled for the fit, and the errors allow for that roughly.")
    if has_regressors(regression) and not is_generalised:
        notes.append(
            "The regressors were not weighted, but estimated by ordinary least squares. "
            "That may bias the lag coefficients, and the intervals do not allow for it. ARIMA "
            "estimates both jointly."
        )
    result = Covariance(
        linalg.block_diag(np.outer(widening, widening) * lags.matrix, terms.matrix),
        np.concatenate((lags.undetermined, terms.undetermined)),
        tuple(notes),
    )
    return in_parameters(result, model, regression)


def _plain(z: FloatArray, ar: FloatArray, ma: FloatArray, kind: str, sigma2: float) -> Covariance:
    """Return the covariance that the fitted process implies."""
    n, p = len(z), len(ar)
    if kind != "efficient" or len(ma):
        length = _reach(ar, ma)
        kept = np.linalg.qr(INSTRUMENTS[kind](ar, ma, length))[0].T @ _efficient(ar, ma, length)
        return invert(n * kept.T @ kept, n)
    if not poly.is_stationary(ar):  # there is no process, but there is still a regression
        inverse, undetermined, _ = invert(lagged_products(z, p)[1:, 1:], n)
        return Covariance(sigma2 * inverse, undetermined)
    # Gohberg and Semencul's inverse of the autocovariance matrix.
    polynomial, zeros = poly.ar_polynomial(ar), np.zeros(p)
    head, tail = linalg.toeplitz(polynomial[:p], zeros), linalg.toeplitz(polynomial[:0:-1], zeros)
    return Covariance((head @ head.T - tail @ tail.T) / n, np.zeros(p, dtype=bool))


def _sandwich(
    z: FloatArray, errors: FloatArray, ar: FloatArray, ma: FloatArray, kind: str
) -> Covariance:
    """Return the covariance that the observed fourth moments imply."""
    p, q, sigma = len(ar), len(ma), math.sqrt(np.mean(errors**2))
    check_size(len(z), p + q)
    design = inverse_filter(lag_design(z, errors, p, q), ma)
    if kind != "efficient":
        weights = np.linalg.qr(INSTRUMENTS[kind](ar, ma, _reach(ar, ma)))[0]
        earlier = np.append(0.0, errors[:-1])[:, None]
        instruments = signal.fftconvolve(earlier, weights[: len(errors)], axes=0)[: len(errors)]
        design = instruments @ np.linalg.lstsq(instruments, design, rcond=None)[0]
    if not sigma:
        return Covariance(np.zeros((p + q, p + q)), np.zeros(p + q, dtype=bool))
    design = design / sigma
    inverse, undetermined, _ = invert(design.T @ design, len(errors))
    scores = design * deleted_errors(errors / sigma, design, inverse)[:, None]
    return Covariance(inverse @ (scores.T @ scores) @ inverse, undetermined)


def _of_generalised_terms(
    model: LinearModel, regression: Regression, z: FloatArray, robust: bool
) -> Covariance:
    """Return the covariance of generalised least squares, or its sandwich, given the errors."""
    sigma = math.sqrt(model.sigma2) / regression.scale
    errors, design = whiten(model, z / sigma, regression.basis / sigma)
    # Persistent errors leave little information on a mean, which is not the same as none.
    unit = np.sqrt(len(errors) / np.sum(design**2, axis=0))
    design = design * unit
    inverse, undetermined, _ = invert(design.T @ design, len(errors))
    if robust:
        scores = design * deleted_errors(errors, design, inverse)[:, None]
        inverse = inverse @ (scores.T @ scores) @ inverse
    return Covariance(inverse * np.outer(unit, unit), undetermined)


def _of_terms(model: LinearModel, regression: Regression, errors: FloatArray | None) -> Covariance:
    """Return the covariance of ordinary least squares; with `errors`, the sandwich."""
    weights, k = regression.basis / regression.count, regression.basis.shape[1]
    if not poly.is_stationary(model.ar):
        return Covariance(np.zeros((k, k)), np.ones(k, dtype=bool))
    gamma = poly.autocovariances(model.ar, model.ma, len(weights))
    sigma2 = model.sigma2 / regression.scale**2
    gamma = gamma[: np.flatnonzero(np.abs(gamma) >= _VANISHED * gamma[0])[-1] + 1]
    two_sided = np.concatenate((gamma[:0:-1], gamma))[:, None]
    matrix = weights.T @ signal.oaconvolve(weights, two_sided, "same", axes=0)
    if errors is None:
        return Covariance(sigma2 * matrix, np.zeros(k, dtype=bool))
    # Each innovation moves the estimates through all the later rows. Give those that were
    # observed their own variance, and leave the common one to those before the start.
    first = int(np.argmax(~np.isnan(regression.z))) + len(model.ar)
    rows, sigma = slice(first, first + len(errors)), math.sqrt(sigma2)
    ratio = poly.ma_polynomial(model.ma), poly.ar_polynomial(model.ar)
    effects = signal.lfilter(*ratio, weights[::-1], axis=0)[::-1][rows]
    basis = regression.basis[rows]
    squares = deleted_errors(errors / sigma, basis, np.eye(k) / regression.count) ** 2
    matrix += effects.T @ (effects * (squares[:, None] - 1))
    return Covariance(sigma2 * matrix, np.zeros(k, dtype=bool))


def _widening(z: FloatArray, n: int, run: int) -> float:
    """Return about how much gaps widen the error of a lag coefficient from n values.

    Information is taken to come from runs of observed neighbours: pairs for an AR coefficient,
    triples for an MA one. When a share F of it is lost, random fills add F / (1 + F) to the
    variance, as they do in any stochastic EM algorithm.
    """
    whole = np.convolve(np.isnan(z), np.ones(run), "valid") == 0
    kept = max(int(whole.sum()), 1) / (n - run + 1)
    return math.sqrt((1 + (1 - kept) / (2 - kept)) / kept)


def _reach(ar: FloatArray, ma: FloatArray) -> int:
    """Return the lag beyond which the weights of both inverse polynomials are negligible."""
    polynomials = poly.ar_polynomial(ar), poly.ma_polynomial(ma)
    decay = max(poly.decay_length(each, _NEGLIGIBLE) for each in polynomials)
    return min(decay, _LONGEST) + 2 * (len(ar) + len(ma))
