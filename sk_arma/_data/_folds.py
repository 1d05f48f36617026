"""What cross-validation needs: an error that stops it, and leave to go on where a fold is early."""

import sys
import traceback
from collections.abc import Iterator
from typing import Any

USE_EARLIER_ROWS = (
    "Train on earlier rows than you test: sort them oldest first, and pass cv=TimeSeriesSplit() "
    "in the place of the default KFold, or shuffle=False to train_test_split."
)


class FoldError(ValueError):
    """The split of the rows is at fault, so no candidate of a search can be scored on it.

    scikit-learn formats any error of a fold, records NaN and goes on. If every candidate has a
    NaN, the first wins. It has no way to be told that an error is fatal, so this one raises itself
    again when scikit-learn formats it. To every other caller it is a plain ValueError.
    """

    def __getattribute__(self, name: str) -> Any:
        if name == "__cause__":  # which the traceback module reads
            reader = next((m for m in _callers() if m not in (__name__, "traceback")), "")
            if reader.startswith("sklearn."):
                raise self
        return super().__getattribute__(name)


def is_in_fold() -> bool:
    """Tell whether a backtest, a search or a cross-validation made this call.

    Those judge a model by what it could know at the time, so an effect that it cannot yet measure
    counts as an error of the forecast. scikit-learn calls the same `fit` and `predict` as a user.
    """
    judges = "sklearn.model_selection.", "sk_arma.model_selection."
    return any(module.startswith(judges) for module in _callers())


def _callers() -> Iterator[str]:
    for frame, _ in traceback.walk_stack(sys._getframe()):
        yield frame.f_globals.get("__name__", "")
