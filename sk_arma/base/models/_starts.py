"""How widely to search a likelihood. ARIMA and a VARMA of one series must agree on it."""


def default_starts(orders: tuple[int, int, int, int], count: int) -> int:
    """Return how many starts to try. Rival optima need roots that can cancel, and few values."""
    p, q, P, Q = orders
    if (p and q) or (P and Q):
        return (8 if count <= 150 else 3) + bool(P and Q)
    return 4 if q > 1 else 3 if q or Q or P else 1
