"""The estimators of Parzen's approach, each beside the array functions that it alone uses."""

from ._analyzer import MemoryTypeAnalyzer
from ._ararma import ARARMA
from ._horizon import HORIZON_LEVEL, horizon, prediction_variance_horizon
from ._memory_type import MEMORY_TYPES, analyse_memory, best_two_orders
from ._subset import SubsetARMA
