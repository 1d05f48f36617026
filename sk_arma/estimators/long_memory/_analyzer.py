"""Parzen's diagnosis of a series as noise, short memory or long memory."""

import dataclasses

import numpy as np
import pandas as pd

from ..._data import Regression, Training, regress
from ..._utils import MAX_AR_ORDER, MAX_HORIZON, MAX_ORDER, FloatArray, check_choice, check_int
from ...base import BaseForecaster, Delegating, InSample
from ...base.inference import Summary
from ...stats import s_array
from ..direct import BurgAR, YuleWalkerAR, complete
from ..methods import criteria_table, sample_autocovariances
from ._advice import advice, suggest_type, verdict_table
from ._horizon import prediction_variance_horizon
from ._memory_type import MemoryAnalysis, analyse_memory, default_memory_order, no_variation
from ._order_statistics import s_play_statistics

_CRITERIA = ("cat", "aic", "hqic")
_METHODS = {"yule-walker": YuleWalkerAR, "burg": BurgAR}
_LEAST_STEPS = 20  # of `pvh_`, so that even a short horizon shows its shape


class MemoryTypeAnalyzer(Delegating, InSample):
    r"""Tell whether a series has no, short or long memory, and what to fit next.

    An autoregression approximates the series. From its impulse response :math:`\psi` and its
    innovation variance :math:`s^2`, relative to the series' variance, comes the prediction
    variance horizon function, the share of the variance that an h-step forecast explains:

    .. math:: \mathrm{PVH}(h) = 1 - s^2 (\psi_0^2 + \dots + \psi_{h-1}^2)

    The analyzer forecasts with that autoregression, and has its ``ar_``, ``residuals_`` and other
    attributes. With regressors it analyses their least-squares errors.

    Parameters
    ----------
    max_order : int, optional
        The highest AR order, itself at most half of the length n. By default ``n / 10`` up to
        100, or ``10 log10(n)`` if that is more, and at most ``n / 4``.
    criterion : {"cat", "aic", "hqic"}, default="cat"
        What chooses the order.
    method : {"yule-walker", "burg"}, default="yule-walker"
        How the autoregression is fitted. Burg's method gives persistent series longer horizons.

    Attributes
    ----------
    memory_type_ : {"none", "short", "long"}
        The overall verdict.
    verdicts_ : dict
        The verdicts of "correlations", "spectral_log_range", "innovation_variance",
        "spectral_distribution" and "horizon".
    ar_order_ : int
        The order at which the criterion is least.
    second_ar_order_ : int or None
        The order of its lowest other local minimum.
    innovation_variance_ : float
        The variance of the one-step errors over that of the series.
    pvh_ : ndarray
        PVH(1), PVH(2) and so on, to twice the horizon or more.
    horizon_ : int
        The first h at which PVH(h) is at most 0.05.
    suggested_type_ : {"AR", "MA", "ARMA"} or None
        The kind of model to try. None unless the memory is short.
    criteria_ : DataFrame
        The noise variance and the three criteria at each order. Least is best.
    estimator_ : YuleWalkerAR or BurgAR
        The approximating autoregression.

    Notes
    -----
    With n values, an AR order p, and L the larger of 8 and ``1.25 sqrt(n)``, a criterion says
    "short" unless one of these holds.

    - Correlations: "none" if Ljung and Box's test passes at 2.5%. "long" if their mean square at
      lags L to 2L exceeds 0.1, or three times Bartlett's variance.
    - Range of the log spectrum: "none" below ``8 / sqrt(n)``, and "long" above ``log(n)``.
    - Innovation variance: "none" above ``1 - 4 / n``, and "long" below ``8 / n``.
    - Spectral distribution: "none" if the cumulative periodogram passes as uniform at 2.5%. "long"
      if it has a line, or half of the variance in two adjacent ordinates.
    - Horizon: "none" if it is 1. "long" if it is at least L, and either 4p or both 2.5p and n / 4.

    A line is the highest pair of ordinates, if it holds over 5% of the variance and, at 0.1%,
    stands above its neighbours or improves the best autoregression as a sinusoid.

    Gaps are filled with the mean to test for noise, and otherwise by repeatable draws from a long
    autoregression. A constant series has no memory. `update` moves the forecasts on, and leaves
    the analysis as it is.

    References
    ----------
    Parzen (1980), Time series model identification and prediction variance horizon, Technical
    Report N-13, Institute of Statistics, Texas A&M University.

    Examples
    --------
    >>> from sk_arma import MemoryTypeAnalyzer
    >>> from sk_arma.datasets import load_lake_huron, load_sunspots
    >>> analyzer = MemoryTypeAnalyzer().fit(load_lake_huron())
    >>> analyzer.memory_type_, analyzer.ar_order_, analyzer.horizon_
    ('short', 2, 5)
    >>> MemoryTypeAnalyzer().fit(load_sunspots()).memory_type_
    'long'
    """

    def __init__(
        self, max_order: int | None = None, *, criterion: str = "cat", method: str = "yule-walker"
    ) -> None:
        self.max_order = max_order
        self.criterion = criterion
        self.method = method

    @property
    def verdicts_(self) -> dict[str, str]:
        """What each criterion says: "none", "short" or "long"."""
        return {name: verdict.memory for name, verdict in self._result.verdicts.items()}

    @property
    def pvh_(self) -> FloatArray:
        """The share of the variance that a forecast explains, from one step ahead."""
        result = self._result
        steps = min(max(2 * result.horizon, len(result.variances), _LEAST_STEPS), MAX_HORIZON)
        return prediction_variance_horizon(result.ar, result.innovation_share, steps)

    @property
    def suggested_type_(self) -> str | None:
        """The kind of model to try, if the memory is short."""
        if self._result.memory_type != "short":
            return None
        cache = self._fitted.cache
        if "suggested type" not in cache:
            cache["suggested type"] = suggest_type(self._result, self._regression())
        return cache["suggested type"]

    @property
    def criteria_(self) -> pd.DataFrame:
        """The noise variance and each criterion at every order tried."""
        return criteria_table(self._result.variances * self._variance, self._result.n, _CRITERIA)

    def s_play(self, max_p: int = 6, max_q: int = 3, *, frequency: float = 0.0) -> pd.DataFrame:
        """Return Parzen's S-PLAY table, in which a row for each AR order holds the S-array.

        An ARMA(p, q) makes row p constant from ``S(q)`` rightward and from ``S(-q-1)`` leftward.
        A trend makes all of row 1 constant, and a cycle all of row 2.

        Parameters
        ----------
        max_p : int, default=6
            The last row.
        max_q : int, default=3
            The highest MA order that the table can show.
        frequency : {0, 0.5}, default=0
            The patterns are plainest at the frequency where the series has less power.

        Returns
        -------
        DataFrame
            ``V`` is the innovation variance, ``PL`` the size of the partial autocorrelation and
            ``-AIC`` is ``-log(V) - 2p/n``. ``SPEC`` is the AR(p) spectrum at `frequency`, on the
            scale where white noise has 1. ``GSP1`` and ``GSP2`` are the G-spectral estimates,
            which allow for one and two MA terms. ``P2D`` is the smallest size of a second
            difference of the generalised partial autocorrelations, and ``M`` is the MA order at
            which it starts. Then come ``S(-max_q-1)`` to ``S(max_q)``. All use Yule-Walker's
            equations, and are NaN where those are singular.
        """
        max_p = check_int(max_p, "max_p", low=1, high=MAX_ORDER)
        max_q = check_int(max_q, "max_q", high=MAX_ORDER)
        regression, lags = self._regression(), max_p + max_q + 2
        if regression.is_degenerate:
            raise ValueError("The series is constant, so it has no correlations and no S-PLAY.")
        regression.require(lags + 1, f"s_play({max_p}, {max_q})")
        z = complete(regression)
        array = s_array(z, max_p, max_q, frequency=frequency).T.add_prefix("S(").add_suffix(")")
        acov = sample_autocovariances(z, lags)
        columns = s_play_statistics(acov / acov[0], regression.count, max_p, max_q, frequency)
        table = pd.DataFrame(columns, index=array.index).astype({"M": "Int64"})
        return table.join(array).rename_axis(index="p", columns=None)

    def summary(self, *, level: float = 0.95, robust: bool = False) -> Summary:
        """Report each criterion's verdict, and say in words what to do next.

        Parameters
        ----------
        level, robust
            For the intervals of the autoregression's coefficients, as in `conf_int`.

        Returns
        -------
        Summary
        """
        result, suggested = self._result, self.suggested_type_
        facts = {
            **self._target_facts(self._length),
            "Observations": int((~np.isnan(self._history.y[: self._length])).sum()),
            "Memory type": result.memory_type,
            "Suggested type": suggested,
            "AR order": self.ar_order_,
            "Second-best order": self.second_ar_order_,
            "Innovation variance": result.innovation_share,
            "Horizon": result.horizon,
        }
        tables = {"Criteria": verdict_table(result)}
        tables |= self.estimator_.summary(level=level, robust=robust).tables
        notes = advice(result, suggested) if self._variance else ["Nothing varies or is left over."]
        title = {"none": "No memory", "short": "Short memory", "long": "Long memory"}
        return Summary(title[result.memory_type], facts, tables, notes)

    def _choose(self, data: Training) -> BaseForecaster:
        check_choice(self.criterion, "criterion", _CRITERIA)
        check_choice(self.method, "method", _METHODS)
        limit = self.max_order
        if limit is not None:
            limit = check_int(limit, "max_order", high=MAX_AR_ORDER)
        regression = regress(data, quiet=True)
        count = regression.count
        if regression.is_degenerate:
            result = no_variation(count)
        else:
            highest = default_memory_order(count) if limit is None else limit
            result = self._analyse(regression, min(highest, regression.spare // 2))
        self._analysis, self._length, self._variance = result, len(data.y), regression.scale**2
        self.memory_type_, self.horizon_ = result.memory_type, result.horizon
        self.ar_order_, self.second_ar_order_ = len(result.ar), result.second_order
        self.innovation_variance_ = result.innovation_share
        return _METHODS[self.method](order=self.ar_order_)._fit_training(data)

    def _analyse(self, regression: Regression, highest: int) -> MemoryAnalysis:
        options = highest, self.criterion, self.method
        if regression.has_gaps:
            # Draws would reinforce chance correlations. Zeros leave the tests of noise exact.
            seen = np.flatnonzero(~np.isnan(regression.z))
            result = analyse_memory(np.nan_to_num(regression.z[seen[0] : seen[-1] + 1]), *options)
            if result.memory_type == "none":
                return result
        return analyse_memory(complete(regression), *options, regression.count)

    @property
    def _result(self) -> MemoryAnalysis:
        if not self.__sklearn_is_fitted__():
            raise self._not_fitted()
        return self._analysis

    def _regression(self) -> Regression:
        """Prepare again the rows that were analysed, which updates have not changed."""
        data, rows = self._history, np.s_[: self._length]
        return regress(dataclasses.replace(data, y=data.y[rows], X=data.X[rows]), quiet=True)
