"""The factor table of Woodward and Gray."""

import numpy as np
import pandas as pd

from .._utils import FloatArray
from ._polynomials import reciprocal_roots

_COLUMNS = ["part", "factor", "roots", "modulus", "frequency"]


def factor_table(polynomials: dict[str, FloatArray]) -> pd.DataFrame:
    """List the real linear and quadratic factors of each named polynomial."""
    rows = [
        (part, _describe(root), 1 / np.conj(root), abs(root), abs(np.angle(root)) / (2 * np.pi))
        for part, polynomial in polynomials.items()
        for root in reciprocal_roots(polynomial)
        if root.imag >= 0 and root != 0
    ]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.astype({"roots": complex, "modulus": float, "frequency": float})


def _describe(root: complex) -> str:
    terms = {"B": -2 * root.real, "B^2": abs(root) ** 2} if root.imag else {"B": -root.real}
    return "1" + "".join(
        f" {'-' if value < 0 else '+'} {abs(value):.4f}{power}" for power, value in terms.items()
    )
