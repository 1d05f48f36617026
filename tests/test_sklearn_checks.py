"""scikit-learn's own checks of every univariate forecaster. The other kinds run them too."""

import pytest

from support.catalogue import UNIVARIATE
from support.sklearn_checks import parametrize_forecaster_checks


# The checks fit tiny tables of noise, where warnings of boundaries and the like are right.
@pytest.mark.filterwarnings("ignore::sk_arma.exceptions.ARMAWarning")
@parametrize_forecaster_checks([cls() for cls in UNIVARIATE])
def test_estimator(estimator, check):
    check(estimator)
