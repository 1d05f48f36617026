"""The largest sizes accepted. docs/limits.md states them for users; change both together.

The product of a model's periods needs no limit, because multiplying factors adds their lags.
"""

MAX_ORDER = 100  # any one order of a model with MA terms or fitted by likelihood
MAX_AR_ORDER = 2_000  # the order of a direct autoregression
MAX_GRID = 40  # max_p + max_q, where every order is fitted by likelihood
MAX_DIFFERENCES = 5
MAX_PERIOD = 2_500
MAX_WAVE_PERIOD = 700_000  # of Fourier terms; above a year of minutes and a week of seconds
MAX_SEASONS = 8  # in one model; SK_MAX_PERIODS in the native core
MAX_LAG = 5_100  # the longest lag once seasonal factors and differences are multiplied out
MAX_STARTS = 10_000
MAX_HORIZON = 1_000_000
MAX_FILTER_WORK = 10**11  # products, over the steps without a value; about 20 seconds
MAX_ABSENT = 5_000_000  # dates that may be filled in as missing values
MAX_CELLS = 200_000_000  # numbers in one requested result, such as paths times steps
MAX_MAGNITUDE = 1e150  # beyond this, or below its reciprocal, a variance leaves float64

MAX_SERIES = 200  # in one multivariate model
MAX_STATES = 600  # the number of series times the longest lag
MAX_COEFFICIENTS = 1_000  # waves, or the lags of any multivariate model but a VAR
MAX_INFERRED = 5_000  # multivariate parameters whose covariance may be asked for
