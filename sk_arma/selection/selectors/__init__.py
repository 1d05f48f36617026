"""The estimators that choose ARMA orders, one a file. Each reads one of `tables`."""

from ._base import OrderSelector
from ._canonical import CanonicalCorrelationSelector
from ._corner import CornerSelector
from ._criterion import InformationCriterionSelector
from ._esacf import ESACFSelector
from ._g_matrix import GMatrixOrderSelector
from ._gpac import GPACSelector
from ._hannan_rissanen import HannanRissanenSelector
from ._patterns import PatternSelector
from ._report import bic_weights
from ._scan import SCANSelector
