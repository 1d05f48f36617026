"""Orders from the exact likelihood of every candidate."""

from typing import Any

import numpy as np

from ..._numerics import CRITERIA
from ..._utils import MAX_GRID, check_choice, check_flag, check_int, check_jobs
from ..tables import Ranking
from ._base import OrderSelector
from ._by_likelihood import rank_grid
from ._prepared_series import PreparedSeries


class InformationCriterionSelector(OrderSelector):
    r"""Choose ARMA orders by fitting every one by exact maximum likelihood.

    The statistic is :math:`-2 \log L` plus a penalty on the number k of parameters, which counts
    the mean, the regressors and the variance: :math:`k \log n` for BIC. Each fit starts from a
    direct estimate and from its smaller neighbours, so no model fits worse than one nested in
    it. Regressors are estimated jointly and missing values are handled exactly.

    Parameters
    ----------
    {parameters}
    criterion : {"bic", "aic", "aicc", "hqic"}, default="bic"
        BIC is the most likely to find a true order. The others admit more terms.
    screen : bool, default=True
        Whether BIC passes over a leader that has an MA root on the unit circle, or AR and MA
        roots that nearly cancel, when a nested model is within 6 of it. Such roots fit noise
        better than the penalty allows for. In `ranking_` its ``statistic`` is then its BIC plus 6,
        with the reason. That happens in about one series in fifty at n = 200.
    n_jobs : int, optional
        How many threads fit candidates. They pay off on long series, and never change the result.

    Attributes
    ----------
    {attributes}
    criteria_ : ndarray
        The criterion in row p and column q; infinite where there is no fit. `ranking_` has it
        too, in a column named after the criterion, beside each candidate's ``loglik``.

    References
    ----------
    Schwarz (1978), Estimating the dimension of a model. Annals of Statistics 6, 461-464.

    Examples
    --------
    >>> from sk_arma import InformationCriterionSelector
    >>> from sk_arma.datasets import load_lake_huron
    >>> selector = InformationCriterionSelector().fit(load_lake_huron())
    >>> selector.order_, round(selector.bic_, 2)
    ((1, 1), 224.83)
    """

    _method = "the exact likelihood of every order"

    def __init__(
        self,
        max_p: int = 5,
        max_q: int = 3,
        *,
        d: int | str = 0,
        season_length: int | str | None = None,
        refine: int = 0,
        estimator: Any = None,
        criterion: str = "bic",
        screen: bool = True,
        n_jobs: int | None = None,
    ) -> None:
        super().__init__(
            max_p, max_q, d=d, season_length=season_length, refine=refine, estimator=estimator
        )
        self.criterion = criterion
        self.screen = screen
        self.n_jobs = n_jobs

    def _check_method(self) -> None:
        check_choice(self.criterion, "criterion", CRITERIA)
        check_int(self.max_p + self.max_q, "max_p + max_q", high=MAX_GRID)
        check_flag(self.screen, "screen")
        check_jobs(self.n_jobs)

    def _identify(self, series: PreparedSeries) -> Ranking:
        ranking = rank_grid(series, self.criterion, bool(self.screen), self.n_jobs)
        self.criteria_ = np.nan_to_num(ranking.columns[self.criterion], nan=np.inf, posinf=np.inf)
        return ranking
