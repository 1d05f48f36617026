"""The AR and ARMA estimators that need no optimiser. Each wraps one of `methods`."""

from ._arma import DurbinMA, HannanRissanenARMA, InnovationsARMA, MomentsARMA
from ._autoregression import BurgAR, LeastSquaresAR, ModifiedCovarianceAR, YuleWalkerAR
from ._base import complete
