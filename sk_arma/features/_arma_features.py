"""Turn each of many series into a fixed number of features."""

import functools
from collections.abc import Iterator
from contextlib import closing, nullcontext
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._numerics import check_fs
from .._utils import (
    MAX_AR_ORDER,
    MAX_LAG,
    MAX_ORDER,
    ONE_BLAS_THREAD,
    Data,
    FloatArray,
    Saved,
    check_cells,
    check_choice,
    check_int,
    check_jobs,
    record,
    record_warnings,
    run_batches,
    warn,
)
from ..estimators.long_memory import MEMORY_TYPES, analyse_memory, prediction_variance_horizon
from ..exceptions import PanelFailureWarning
from ..selection.selectors import InformationCriterionSelector, OrderSelector
from ._columns import check_columns, input_names
from ._descriptors import Fits, cepstrum, complete, fit_burg, fit_likelihood, peak_frequency
from ._rows import Samples, read_samples

_FEATURES = (
    "coefficients",
    "reflection",
    "variance",
    "cepstrum",
    "frequency",
    "orders",
    "pvh",
    "memory",
)


class ARMAFeatures(Saved, TransformerMixin, BaseEstimator):
    r"""Describe each series by the ARMA model that fits it.

    .. math:: \phi(B) (y_t - \mu) = \theta(B) e_t

    Each sample is a series: a row of a 2-D array, or an item of a list, of any length. A sample
    of a 3-D array ``(samples, channels, time)`` has several, and so has a row of a frame whose
    cells are arrays. Samples are described one by one, so `fit` learns nothing from their values.

    NaN at the ends of a series is padding, and NaN inside it is a missing value, as is an absent
    date. A series that is constant, or has fewer than ``p + q + 2`` values or fewer than 3, gets
    NaN for every feature, with one warning for all of them. The likelihood treats gaps exactly.
    Burg's method and "memory" fill them with a seeded draw from a fitted autoregression.

    Parameters
    ----------
    order : int or tuple, default=4
        ``p`` for an autoregression by Burg's method, or ``(p, q)``, which with MA terms is
        fitted by exact likelihood.
    features : str or sequence of str, default="coefficients"
        What to return, in this order:

        - "coefficients": the p AR and q MA coefficients.
        - "reflection": Burg's first p reflection coefficients, signed as partial correlations.
        - "variance": the variance of the innovations, in the series' units squared.
        - "cepstrum": the coefficients of :math:`\log(\theta(B) / \phi(B))`, from lag 1.
        - "frequency": where the model's spectrum is highest.
        - "orders": the p and q that `selector` identifies.
        - "pvh": the share of the variance that the model predicts 1 to `horizon` steps ahead.
        - "memory": 0, 1 or 2 for no, short or long memory, as `MemoryTypeAnalyzer` finds.
    n_cepstral : int, default=10
        The number of cepstral coefficients.
    horizon : int, default=10
        The number of steps in "pvh".
    fs : float, default=1.0
        The sampling frequency, which gives "frequency" its units.
    selector : order selector, optional
        What identifies "orders"; by default `InformationCriterionSelector`.
    n_jobs : int, optional
        The number of joblib workers. The result does not depend on it. They are threads where all
        the work is native, and otherwise processes, unless ``parallel_config`` says otherwise.

    Attributes
    ----------
    n_features_in_ : int
        The second dimension of `X`. A list has none.
    feature_names_in_ : ndarray of str
        The columns of `X`, if they are all strings.

    References
    ----------
    Parzen (1980), Time series model identification and prediction variance horizon.

    Examples
    --------
    >>> import numpy as np
    >>> from sk_arma import ARMAFeatures
    >>> noise = np.random.default_rng(0).normal(scale=0.05, size=(2, 500))
    >>> signals = np.sin(2 * np.pi * np.outer([10, 25], np.arange(500) / 100)) + noise
    >>> features = ARMAFeatures(order=6, features=["coefficients", "frequency"], fs=100)
    >>> features.fit_transform(signals)[:, -1].round()
    array([10., 25.])
    >>> features.get_feature_names_out()[-3:].tolist()
    ['ar_5', 'ar_6', 'frequency']
    """

    def __init__(
        self,
        order: int | tuple[int, int] = 4,
        *,
        features: Any = "coefficients",
        n_cepstral: int = 10,
        horizon: int = 10,
        fs: float = 1.0,
        selector: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.order = order
        self.features = features
        self.n_cepstral = n_cepstral
        self.horizon = horizon
        self.fs = fs
        self.selector = selector
        self.n_jobs = n_jobs

    def fit(self, X: Data, y: Data = None) -> Self:
        """Check the parameters, and note the number of channels.

        Parameters
        ----------
        X : array of shape (samples, time) or (samples, channels, time), or list of series
        y : ignored

        Returns
        -------
        self
        """
        self._fit(X)
        return self

    def fit_transform(self, X: Data, y: Data = None) -> FloatArray:
        """Call `fit` and `transform`, reading `X` once.

        Parameters
        ----------
        X : array of shape (samples, time) or (samples, channels, time), or list of series
        y : ignored

        Returns
        -------
        ndarray of shape (samples, n_features_out)
        """
        return self._describe(self._fit(X))

    def transform(self, X: Data) -> FloatArray:
        """Return the features of each sample, channel by channel.

        Parameters
        ----------
        X : array of shape (samples, time) or (samples, channels, time), or list of series
            As many channels as in `fit`. A 2-D array must be as wide as one given to `fit`;
            the series in a list may have any length.

        Returns
        -------
        ndarray of shape (samples, n_features_out)
        """
        check_is_fitted(self)
        samples = read_samples(X)
        if (samples.channels or 1) != (self._channels or 1):
            raise ValueError(
                f"X has {samples.channels or 1} channels, but ARMAFeatures was fitted with "
                f"{self._channels or 1}. Pass the same channels, with time along the last axis."
            )
        if _has_columns(X) and (samples.channels is None) == (self._channels is None):
            try:
                check_columns(self, X, reset=False)
            except ValueError as error:
                error.add_note("Series of another length may be passed as a list of arrays.")
                raise
        return self._describe(samples)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the names of the output columns, such as ``ar_1``, or ``x0_ar_1`` for a channel.

        Parameters
        ----------
        input_features : list of str, default=None
            The names of the channels. For flat series it is only checked.

        Returns
        -------
        ndarray of str
        """
        check_is_fitted(self)
        names, channels = self._recipe.names(), [f"x{j}" for j in range(self._channels or 0)]
        if hasattr(self, "n_features_in_"):
            channels = input_names(self, input_features)
        elif input_features is not None and len(input_features) == self._channels:
            channels = list(input_features)
        if self._channels is not None:
            names = [f"{channel}_{name}" for channel in channels for name in names]
        return np.array(names, dtype=object)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_recipe")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = tags.input_tags.three_d_array = True
        return tags

    def _fit(self, X: Data) -> Samples:
        features = _check_features(self.features)
        recipe = _Recipe(
            *_check_order(self.order),
            features,
            check_int(self.n_cepstral, "n_cepstral", high=MAX_LAG),
            check_int(self.horizon, "horizon", high=MAX_LAG),
            check_fs(self.fs),
            _check_selector(self.selector) if "orders" in features else None,
        )
        check_jobs(self.n_jobs)
        samples = read_samples(X)
        if _has_columns(X):
            check_columns(self, X, reset=True)
        else:
            for name in ("n_features_in_", "feature_names_in_"):
                self.__dict__.pop(name, None)
        self._recipe, self._channels = recipe, samples.channels
        return samples

    def _describe(self, samples: Samples) -> FloatArray:
        recipe, series, channels = self._recipe, samples.series, samples.channels or 1
        remedy = "Ask for fewer features, or transform the samples in parts."
        check_cells(len(series) * len(recipe.names()), remedy)
        batches = (functools.partial(recipe.apply, series[cut]) for cut in recipe.cuts(series))
        prefer = "threads" if recipe.is_native and isinstance(series, np.ndarray) else None
        with closing(run_batches(batches, self.n_jobs, prefer)) as results:
            table = np.concatenate(list(results))
        if (failed := np.flatnonzero(np.isnan(table[:, :1]))).size:
            rows = np.unique(failed // channels).tolist()
            warn(
                f"{len(failed):,} of {len(series):,} series are constant or have fewer than "
                f"{recipe.shortest} values, so their features are NaN. They are in the samples "
                f"{', '.join(map(str, rows[:5]))}{', ...' * (len(rows) > 5)}. Lower the order, "
                "drop those samples, or impute their features.",
                PanelFailureWarning,
            )
        return table.reshape(len(series) // channels, channels * table.shape[1])


@record("arma features")
@dataclass(frozen=True)
class _Recipe:
    """The checked parameters."""

    p: int
    q: int
    features: tuple[str, ...]
    n_cepstral: int
    horizon: int
    fs: float
    selector: Any

    @property
    def shortest(self) -> int:
        return max(self.p + self.q + 2, 3)

    @property
    def is_native(self) -> bool:
        """Whether no Python code runs for each series, so that threads work side by side."""
        return not self.q and not {"orders", "pvh", "memory"} & set(self.features)

    def names(self) -> list[str]:
        def numbered(stem: str, count: int) -> list[str]:
            return [f"{stem}_{k}" for k in range(1, count + 1)]

        several = {
            "coefficients": numbered("ar", self.p) + numbered("ma", self.q),
            "reflection": numbered("reflection", self.p),
            "cepstrum": numbered("cepstrum", self.n_cepstral),
            "orders": ["p", "q"],
            "pvh": numbered("pvh", self.horizon),
        }
        return [name for feature in self.features for name in several.get(feature, [feature])]

    def cuts(self, series: FloatArray | list[FloatArray]) -> Iterator[slice]:
        """Split the series into short batches, in the same way for any number of workers."""
        is_table = isinstance(series, np.ndarray)
        length = len(series[0]) if is_table else sum(map(len, series)) // len(series)
        is_slow = self.q or "orders" in self.features
        values = 2**12 if is_slow else 2**20 if self.is_native else 2**16
        size = max(values // max(length, 8 * self.p, 128), 1)
        return (slice(start, start + size) for start in range(0, len(series), size))

    def apply(self, series: FloatArray | list[FloatArray]) -> FloatArray:
        """Return the features of each series, or NaN."""
        with nullcontext() if self.is_native else ONE_BLAS_THREAD:
            return self._apply(series)

    def _apply(self, series: FloatArray | list[FloatArray]) -> FloatArray:
        fits = fit_burg(series, self.p, self.shortest)
        if self.q:
            fits = fit_likelihood(series, fits, self.q)
        kept = np.flatnonzero(~np.isnan(fits.variance))

        if len(kept) == len(series):
            return np.column_stack([self._compute(name, fits, series) for name in self.features])
        table = np.full((len(series), len(self.names())), np.nan)
        if len(kept):
            fits, series = Fits(*(part[kept] for part in fits)), [series[i] for i in kept]
            table[kept] = np.column_stack([self._compute(f, fits, series) for f in self.features])
        return table

    def _compute(self, feature: str, fits: Fits, series: Any) -> Any:
        match feature:
            case "coefficients":
                return np.hstack((fits.ar, fits.ma))
            case "cepstrum":
                return cepstrum(fits.ar, fits.ma, self.n_cepstral)
            case "frequency":
                return self.fs * peak_frequency(fits.ar, fits.ma)
            case "pvh":
                models = zip(fits.ar, fits.innovation_share, fits.ma, strict=True)
                return [prediction_variance_horizon(a, s, self.horizon, m) for a, s, m in models]
            case "memory":
                return [MEMORY_TYPES.index(analyse_memory(complete(y)).memory_type) for y in series]
            case "orders":
                with record_warnings():  # they concern the selector's final fit, which is not used
                    return [clone(self.selector).fit(y).order_ for y in series]
        return getattr(fits, feature)


def _has_columns(X: Data) -> bool:
    return len(getattr(X, "shape", ())) > 1


def _check_order(order: Any) -> tuple[int, int]:
    if not isinstance(order, tuple | list):
        return check_int(order, "order", high=MAX_AR_ORDER), 0
    if len(order) != 2:
        raise ValueError(f"order must be an integer or (p, q); got {order!r}.")
    q = check_int(order[1], "The MA order", high=MAX_ORDER)
    return check_int(order[0], "The AR order", high=MAX_ORDER if q else MAX_AR_ORDER), q


def _check_features(features: Any) -> tuple[str, ...]:
    names = tuple(features) if isinstance(features, list | tuple | np.ndarray) else (features,)
    for name in names:
        check_choice(name, "Each of features", _FEATURES)
    if not names or len(set(names)) < len(names):
        raise ValueError(f"features must name at least one, and none twice; got {features!r}.")
    return names


def _check_selector(selector: Any) -> OrderSelector:
    if selector is None:
        return InformationCriterionSelector()
    if not isinstance(selector, OrderSelector):
        raise TypeError(
            f"selector must be an order selector, such as GMatrixOrderSelector(); got {selector!r}."
        )
    return clone(selector)
