"""How coarsely a column was once stored, judged from its values.

Its type says nothing: float32 data often arrive widened to float64, or by way of a text file.
"""

import math

import numpy as np

from .._utils import FloatArray

_SINGLE = np.finfo(np.float32)
_EXACT_INTEGERS = 2.0**24  # float32 holds every whole number up to here
_STEPS = 2.0  # the float32 steps by which a value may be off, after a few operations in float32

# The most that `single_precision_error` returns, as a share of the largest value.
WORST_SINGLE_ERROR = _STEPS * float(_SINGLE.eps)

# A few short decimals, such as 0.1 and 0.2, read like printed float32 values by chance.
_FEWEST_PRINTED = 10
_MOST_PRINTED = 200  # as many settle the matter, and printing is slow


def single_precision_error(values: FloatArray) -> float:
    """Return the root mean square error that float32 may have left in the values; 0 if none.

    A value counts as rounded if float32 holds it exactly. Whole numbers are exact in any type,
    so they count only in a column that is float32 throughout and shows it by its other values.
    """
    values = values[~np.isnan(values)]
    sizes = np.abs(values)
    if not 0 < sizes.max(initial=0.0) < float(_SINGLE.max):
        return 0.0
    single = sizes.astype(np.float32)
    fits, whole = single == sizes, sizes == np.rint(sizes)
    if whole.all() and sizes.max() <= _EXACT_INTEGERS:
        return 0.0
    rounded = True if fits.all() or _is_printed_single(sizes) else fits & ~whole
    steps = np.spacing(single).astype(np.float64) * rounded
    return _STEPS * math.sqrt(steps @ steps / len(steps))


def _is_printed_single(values: FloatArray) -> bool:
    """Tell whether the values are the shortest decimals of float32 numbers, as in a CSV file."""
    distinct = np.unique(values)
    if len(distinct) < _FEWEST_PRINTED:
        return False
    sample = distinct[:: math.ceil(len(distinct) / _MOST_PRINTED)]
    return bool((sample.astype(np.float32).astype(str).astype(np.float64) == sample).all())
