"""Vector autoregressions and ARMA models, and the search for their Kronecker indices."""

from ._columns import series_names
from ._process import VARMAProcess
from ._selector import KroneckerIndexSelector
from ._var import VAR
from ._varma import VARMA, EchelonVARMA
