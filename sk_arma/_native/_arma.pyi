from typing import Any

import numpy as np

from .._utils import FloatArray

class Series:
    def __init__(
        self,
        y: FloatArray,
        X: FloatArray,
        delta: FloatArray,
        gaps: bool,
        pilot: FloatArray,
        periods: tuple[int, ...],
        avx2: bool,
    ) -> None: ...
    def fit(
        self,
        orders: tuple[int, ...],
        fixed: FloatArray,
        method: str,
        given: FloatArray | None,
        n_generated: int,
        tolerance: float,
    ) -> tuple[FloatArray, float, float, int, bool] | None: ...
    def fit_grid(
        self,
        wanted: dict[tuple[int, ...], int],
        fits: dict[tuple[int, ...], Any],
        tolerance: float,
        candidate: type,
        constant: float,
        observed: int,
    ) -> None: ...
    def sums(
        self, orders: tuple[int, ...], coefficients: FloatArray, method: str = ...
    ) -> tuple[float, float, int] | None: ...

class Increments:
    rank: int
    def __init__(self, ar: FloatArray, r: int, room: int, waiting: int) -> None: ...
    def is_worth(self, steps: int) -> bool: ...
    def copy(self) -> Increments: ...

class Tape:
    def __init__(
        self, ar: FloatArray, gains: FloatArray, weights: FloatArray, seen: np.ndarray, avx2: bool
    ) -> None: ...
    def whiten(self, x: FloatArray) -> FloatArray: ...
    def correlate(self, white: FloatArray, rates: FloatArray) -> FloatArray: ...
    def revisions(self, white: FloatArray) -> FloatArray: ...
    def squares(self, rates: FloatArray) -> FloatArray: ...
    def propose(
        self,
        residuals: FloatArray,
        known: FloatArray,
        bonus: FloatArray,
        kinds: FloatArray,
        squares: FloatArray,
        limits: tuple[float, float, float, float],
        spare: int,
        most: int,
    ) -> tuple[list[int], FloatArray]: ...

def concentrated(
    squares: float, log_det: float, count: int, constant: float, observed: int
) -> tuple[float, float, int]: ...
def smaller_fits(
    orders: tuple[int, ...], fits: dict[tuple[int, ...], Any], candidate: type, size: int
) -> FloatArray: ...
def stationary_covariance(ar: FloatArray, ma: FloatArray, r: int) -> FloatArray | None: ...
def kalman(
    ar: FloatArray,
    shock: FloatArray,
    mean: FloatArray,
    covariance: FloatArray,
    diffuse: FloatArray,
    y: FloatArray,
    avx2: bool,
    settled: bool = ...,
    companions: FloatArray | None = ...,
    columns: FloatArray | None = ...,
    gains: FloatArray | None = ...,
    increments: Increments | None = ...,
) -> tuple[FloatArray, FloatArray, FloatArray, bool, Increments | None]: ...
