"""The recursions that numpy cannot vectorise. Nothing here knows scikit-learn or pandas.

`_name.pyx` binds the C files in `src/name/`. A kernel with two builds takes `avx2`; pass `AVX2`.
"""

import os

try:
    from . import _ar, _arma, _coefficients, _forecasts, _loess, _mixture, _values, _varma
    from ._cpu import has_avx2
except ImportError as error:
    raise ImportError(
        "sk_arma's native core is not built for this Python. In a source checkout run "
        "`pip install -e .`. If sk_arma is installed already, leave the checkout, whose source "
        "folder hides the installed package."
    ) from error

AVX2: bool = has_avx2() and os.environ.get("SK_ARMA_PORTABLE", "0") in ("", "0")
