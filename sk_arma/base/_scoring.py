"""The R² that `score` returns."""

import numpy as np
from sklearn.metrics import r2_score

from .._utils import Data, FloatArray, to_float


def one_step_r2(actual: FloatArray, predicted: FloatArray, sample_weight: Data) -> float:
    """Return the mean R² of the columns, each over the rows where it has both values."""
    n = len(actual)
    weights = np.ones(n)
    if sample_weight is not None:
        weights = to_float(sample_weight, "sample_weight", allow_nan=False)
        if weights.shape != (n,) or (weights < 0).any():
            raise ValueError(f"sample_weight must be {n} weights of at least 0, one for each row.")
    scores = []
    for truth, guess in zip(actual.reshape(n, -1).T, predicted.reshape(n, -1).T, strict=True):
        kept = ~np.isnan(truth - guess) & (weights > 0)
        if kept.sum() < 2:
            raise ValueError(
                f"R² needs at least two observed values with predictions; got {kept.sum()}. For "
                'short folds use scoring=sk_arma.metrics.make_forecast_scorer("mse").'
            )
        scores.append(r2_score(truth[kept], guess[kept], sample_weight=weights[kept]))
    return float(np.mean(scores))
