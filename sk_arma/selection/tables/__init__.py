"""Array functions that compute a table of evidence on the orders, one method a file."""

from ._canonical import past_and_future, scan
from ._corner import corner
from ._deviance import STRONG_BIC
from ._esacf import esacf
from ._g_matrix import best_memory, g_matrix, rank_by_bic, rank_sequentially, with_filter
from ._gpac import GPAC_ESTIMATES, GPAC_MARGIN, Verdict, check_patterns, gpac, w_statistic
from ._hannan_rissanen import innovations, later_stages, second_stage, young_criterion
from ._patterns import PatternTable
from ._prediction_covariance import G_ESTIMATES
from ._ranking import Order, Ranking, label, penalise, rank
from ._readings import LEVEL, rank_by_misfit, rank_by_zeros, region
