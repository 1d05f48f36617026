"""An ARIMA series as one dense Gaussian vector. Nothing here imports sk_arma.

The values from which its differences start are unknown constants, like regression effects.
"""

import numpy as np
from scipy import linalg, stats

from .oracles import covariance_matrix


def differences(d=0, D=0, period=0):
    """Return the coefficients of ``(1 - B)**d (1 - B**period)**D``."""
    delta = np.ones(1)
    for lag in [1] * d + [period] * D:
        delta = np.convolve(delta, np.r_[1.0, np.zeros(lag - 1), -1.0])
    return delta


def event_column(kind, first, n):
    """Return the regressor of a spike, a shift or a decay."""
    age, rate = np.arange(n) - first, {"spike": 0.0, "shift": 1.0, "decay": 0.7}[kind]
    return np.where(age >= 0, rate ** np.maximum(age, 0), 0.0)


def integrated(ar, ma, delta, n):
    """Return the covariance of n values for unit noise, and the columns of the unknown start."""
    summing = linalg.inv(linalg.toeplitz(np.r_[delta, np.zeros(n - len(delta))], np.zeros(n)))
    return summing @ covariance_matrix(ar, ma, n) @ summing.T, summing[:, : len(delta) - 1]


def precision(ar, ma, delta, seen):
    """Return the matrix of the quadratic form in the likelihood; zero where a value is unseen."""
    covariance, start = integrated(ar, ma, delta, len(seen))
    contrasts = np.eye(len(seen))[:, seen]
    if start.size:
        contrasts = contrasts @ linalg.null_space(start[seen].T)
    return contrasts @ linalg.solve(contrasts.T @ covariance @ contrasts, contrasts.T)


def krige(ar, ma, delta, y, columns=None):
    """Return the best unbiased prediction of each NaN in y, and its variance for unit noise.

    The effects of `columns` are unknown. This is Goldberger's (1962) predictor.
    """
    covariance, design = integrated(ar, ma, delta, len(y))
    design = design if columns is None else np.column_stack([design, columns])
    gap, k = np.isnan(y), design.shape[1]
    system = np.block(
        [[covariance[~gap][:, ~gap], design[~gap]], [design[~gap].T, np.zeros((k, k))]]
    )
    right = np.vstack([covariance[~gap][:, gap], design[gap].T])
    weights = np.linalg.solve(system, right)
    variance = np.diag(covariance)[gap] - (weights * right).sum(axis=0)
    return y[~gap] @ weights[: np.count_nonzero(~gap)], variance


def differences_of(model):
    """Return the differences of a fitted estimator."""
    order, season = getattr(model, "order_", ()), getattr(model, "seasonal_order_", (0,) * 4)
    return differences(order[1] if np.size(order) == 3 else 0, season[1], season[3])


def student_forecast(model, y, steps, columns, n_lags, n_terms, n_choices=0):
    """Return the spread and the degrees of freedom of a forecast that allows for estimation.

    The effects of `columns` are uncertain. `n_lags` and `n_terms` count what was estimated. Each
    of `n_choices` adds to the variance one part in the number of values.
    """
    process = model.process_.ar, model.process_.ma, differences_of(model)
    future, seen = np.r_[y, np.full(steps, np.nan)], ~np.isnan(y)
    variance = krige(*process, future)[1][-steps:]
    if columns.size:
        predicted = [krige(*process, 0 * future + column)[0][-steps:] for column in columns.T]
        surprise, known = columns[-steps:].T - predicted, columns[: len(seen)]
        information = known.T @ precision(*process, seen) @ known
        variance += (surprise * np.linalg.solve(information, surprise)).sum(axis=0)
    count = np.count_nonzero(seen) - (len(process[2]) - 1)
    df = count - n_lags - n_terms
    variance *= 1 + n_choices / count
    return np.sqrt(model.sigma2_ * variance * (count + n_lags) / df), df


def student_limits(centre, spread, df, level=0.95):
    """Return the ends of the central interval."""
    return np.array(stats.t.interval(level, df, centre, spread))
