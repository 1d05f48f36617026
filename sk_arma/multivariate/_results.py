"""What a multivariate fit reports beside its estimates: its state space, and its troubles."""

from typing import NamedTuple

from .._utils import FloatArray, result_tuple
from ..base.models import ON_CIRCLE
from ..exceptions import BoundaryWarning, ConvergenceWarning, UnstableModelWarning
from .methods import Estimate

# The exact likelihood holds even an explosive series' root off the circle, so a root that decays
# by less than this share over the whole sample counts as on it.
_NO_DECAY = 0.25


@result_tuple("state space")
class StateSpace(NamedTuple):
    """``x[t+1] = F @ x[t] + K @ e[t]`` and ``y[t] = H @ x[t] + e[t]``, about the mean."""

    F: FloatArray
    H: FloatArray
    K: FloatArray


def troubles(fit: Estimate, method: str, count: int) -> list[tuple[str, type[Warning]]]:
    """Return what the user should be told about a fit to `count` rows."""
    ar, ma = fit.system.radii()
    found: list[tuple[str, type[Warning]]] = []
    if ar >= 1 and method == "least-squares":
        message = (
            f"The least-squares fit is not stationary (a reciprocal root has modulus {ar:.4f}), "
            "so forecasts may explode. Difference the series with d=1, or use method='whittle'."
        )
        found.append((message, UnstableModelWarning))
    elif ar >= min(ON_CIRCLE, 1 - _NO_DECAY / count):
        message = (
            "The AR part has a root on the unit circle: the series look non-stationary; "
            "difference them, or model their trend or cycle."
        )
        found.append((message, BoundaryWarning))
    if ma >= ON_CIRCLE:
        message = (
            "The MA part has a root on the unit circle: the series may be over-differenced, or "
            "the model may have too many terms."
        )
        found.append((message, BoundaryWarning))
    if not fit.converged:
        message = (
            "The likelihood was still rising at the iteration limit, as it does along the ridge "
            "of a model with too many terms. Use lower orders, or KroneckerIndexSelector."
        )
        found.append((message, ConvergenceWarning))
    return found
