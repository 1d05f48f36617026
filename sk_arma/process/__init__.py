"""A known ARMA process, and the algebra of its polynomials."""

from ._process import ARMAProcess
