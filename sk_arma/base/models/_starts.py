"""How widely to search a likelihood. ARIMA and a VARMA of one series must agree on it.

Most rival peaks are a smaller model times an AR and an MA root that nearly cancel. So after the
Hannan-Rissanen estimate come starts with such pairs, and then zeros and seeded random points.
"""

from functools import lru_cache

from ._factors import Orders

_SHORT = 150  # values, beyond which the likelihood seldom has rival peaks


def default_starts(orders: Orders, count: int) -> int:
    """Return how many starts to try. Rival optima need roots that can cancel, and few values."""
    return _count_starts(orders, count <= _SHORT)


@lru_cache(maxsize=256)
def _count_starts(orders: Orders, is_short: bool) -> int:
    p, q = orders[:2]
    mixed_seasons = sum(bool(P and Q) for P, Q in zip(orders[2::2], orders[3::2], strict=True))
    if (p and q) or mixed_seasons:  # each such season has a start of its own
        return (8 if is_short else 3) + mixed_seasons
    if q > 1:
        return 4
    return 3 if q or any(orders[2:]) else 1
