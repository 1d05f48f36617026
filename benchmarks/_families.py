"""The families of series on which identification.py scores the selectors."""

import numpy as np
from scipy import signal

import sk_arma as sk

RANDOM_SHARE = 4  # the random models count as this many fixed ones
PERIOD, SEASONAL_LENGTH = 12, 300

# The AR and MA coefficients, d and the drift.
INTEGRATED = [
    ([], [], 1, 0.0),
    ([], [], 1, 0.4),
    ([0.6], [], 1, 0.0),
    ([], [-0.5], 1, 0.2),
    ([0.7], [0.4], 1, 0.0),
    ([1.0, -0.5], [], 1, 0.0),
    ([], [-0.5], 2, 0.0),
]
# The AR and MA coefficients and d, and then the same for the season.
SEASONAL = [
    ([], [-0.4], 1, [], [-0.6], 1),
    ([0.6], [], 0, [0.5], [], 0),
    ([0.6], [], 0, [], [-0.6], 1),
    ([], [0.5], 0, [], [0.5], 0),
    ([0.5], [], 1, [-0.5], [], 1),
    ([], [-0.4], 1, [0.6], [], 0),
    ([1.0, -0.5], [], 0, [], [-0.5], 1),
    ([0.7], [0.4], 0, [0.5], [], 0),
]

# The twelve models of Woodward and Gray's GPAC report: examples 3.1 and 3.2, and Table 4.4.
PANEL = [
    ([1.5, -1.21, 0.46], [0.2, 0.9]),
    ([1.8, -2.29, 1.292, -0.495], [-0.7]),
    ([1.3, -0.7], [0.7]),
    ([1.3, -0.7], [-0.7]),
    ([0.1, 0.56], []),
    ([1.5, -1.21, 0.46], []),
    ([0, 0.96, 0, -0.64], []),
    ([0, 0.96, 0, -0.64], [0, 0.8]),
    ([-1, -0.99], []),
    ([-1, -0.99], [-0.7]),
    ([2.5, -2.96, 1.75, -0.49], []),
    ([2.5, -2.96, 1.75, -0.49], [0.7]),
]
MOVING_AVERAGES = [[0.5], [-0.8], [0.6, 0.5], [-1.0, 0.6], [0.5, -0.3, -0.6]]


def random_roots(rng, count):
    """Draw reciprocal roots of modulus 0.55 to 0.9, more often in conjugate pairs than alone."""
    roots = []
    while len(roots) < count:
        modulus = rng.uniform(0.55, 0.9)
        if count - len(roots) > 1 and rng.random() < 0.7:
            root = modulus * np.exp(1j * rng.uniform(0.2, np.pi - 0.2))
            roots += [root, root.conjugate()]
        else:
            roots.append(modulus * rng.choice([-1, 1]))
    return np.array(roots)


def random_model(rng):
    """Draw p <= 3 and q <= 2, with no AR root within 0.5 of an MA root."""
    p, q = rng.integers(4), rng.integers(3)
    while True:
        roots = random_roots(rng, p), random_roots(rng, q)
        if (np.abs(np.subtract.outer(*roots)) > 0.5).all():
            ar, ma = (np.atleast_1d(np.poly(part)).real[1:] for part in roots)
            return -ar, ma


def draw_round(rng, n):
    """Return (family, true order, series) for every model once."""
    models = [("Panel", model) for model in PANEL] + [("White noise", ([], []))]
    models += [("Pure MA", ([], ma)) for ma in MOVING_AVERAGES]
    models += [("Random", random_model(rng)) for _ in range(RANDOM_SHARE)]
    processes = [(family, sk.ARMAProcess(*model)) for family, model in models]
    return [(family, p.order, p.simulate(n, random_state=rng)) for family, p in processes]


def draw_integrated(rng, n):
    """Return (family, true (p, d, q), series) for every integrated model once."""
    cases = []
    for ar, ma, d, drift in INTEGRATED:
        y = sk.ARMAProcess(ar, ma).simulate(n, random_state=rng) + drift
        for _ in range(d):
            y = y.cumsum()
        cases.append(("Integrated", (len(ar), d, len(ma)), y))
    return cases


def draw_seasonal(rng):
    """Return (family, true (p, d, q, P, D, Q), series) for every seasonal model once."""
    cases, gap = [], np.zeros(PERIOD - 1)
    for ar, ma, d, seasonal_ar, seasonal_ma, D in SEASONAL:
        left = np.convolve(np.r_[1, np.negative(ar)], np.r_[1, gap, np.negative(seasonal_ar)])
        right = np.convolve(np.r_[1, ma], np.r_[1, gap, seasonal_ma])
        y = sk.ARMAProcess(-left[1:], right[1:]).simulate(SEASONAL_LENGTH, random_state=rng)
        y = signal.lfilter([1], np.r_[1, gap, -D], y)
        orders = len(ar), d, len(ma), len(seasonal_ar), D, len(seasonal_ma)
        cases.append(("Seasonal", orders, y.cumsum() if d else y))
    return cases
