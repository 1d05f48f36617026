"""scikit-learn's bookkeeping of input columns, for transformers with time down the rows."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted, validate_data

from .._utils import Data, FloatArray, to_float


def as_table(values: Data, is_labelled: bool) -> FloatArray:
    """Return a table with at least one row and one column. Only a Series may be flat."""
    table = to_float(values, "X", allow_nan=True)
    if table.ndim == 1 and is_labelled:
        table = table[:, None]
    if table.ndim == 0:
        raise ValueError(
            "X is a single number, but a transformer needs rows. To forecast through a Pipeline, "
            "pass one row for each step, such as pd.DataFrame(index=future_dates)."
        )
    if table.ndim != 2:
        raise ValueError(
            f"X must be a table with time down the rows; got shape {table.shape}. "
            "Reshape your data with X.reshape(-1, 1) if it is one series."
        )
    for size, what in zip(table.shape, ("sample(s)", "feature(s)"), strict=True):
        if size == 0:
            raise ValueError(
                f"X is empty: it has 0 {what} (shape={table.shape}) while a minimum of 1 is "
                "required."
            )
    return table


def check_columns(transformer: Any, X: Data, *, reset: bool) -> None:
    """Set or compare ``n_features_in_`` and ``feature_names_in_``. A Series is one column."""
    if len(getattr(X, "shape", ())) == 1:
        X = np.empty((1, 1))
    elif isinstance(X, pd.DataFrame) or hasattr(X, "get_columns"):
        names = X.columns.tolist() if isinstance(X, pd.DataFrame) else X.columns
        if len(set(names)) < len(names):
            name = next(name for name, count in Counter(names).items() if count > 1)
            raise ValueError(f"The column {name!r} appears twice in X. Rename or drop one.")
        # scikit-learn takes longer to read a frame's names than a small transform takes. It is
        # left the rare cases, and the wording of errors.
        kinds = set(map(type, names))
        if kinds in ({str}, {int}, set()):
            texts = names if str in kinds else []
            if reset:
                vars(transformer).pop("feature_names_in_", None)
                transformer.n_features_in_ = len(names)
                if texts:
                    transformer.feature_names_in_ = np.array(texts, dtype=object)
            known = list(getattr(transformer, "feature_names_in_", ()))
            if texts == known and len(names) == transformer.n_features_in_:
                return
        X = pd.DataFrame(np.zeros((1, len(names))), columns=X.columns)  # polars may be too new
    validate_data(transformer, X, reset=reset, skip_check_array=True)


def input_names(transformer: Any, input_features: Any) -> list[str]:
    """Return the names of the input columns, for ``get_feature_names_out``."""
    check_is_fitted(transformer)
    seen = getattr(transformer, "feature_names_in_", None)
    count = transformer.n_features_in_
    if input_features is None:
        return [f"x{j}" for j in range(count)] if seen is None else list(seen)
    names = list(input_features)
    if seen is not None and names != list(seen):
        raise ValueError(f"input_features is not equal to feature_names_in_, {list(seen)}.")
    if len(names) != count:
        raise ValueError(
            f"input_features should have length equal to the number of features, {count}; "
            f"got {len(names)}."
        )
    return names
