"""A known ARMA process, and the algebra of its polynomials."""

from ._process import ARMAProcess, Immutable, check_weights
