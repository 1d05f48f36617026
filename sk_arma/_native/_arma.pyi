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
    def sums(
        self, orders: tuple[int, ...], coefficients: FloatArray, method: str = ...
    ) -> tuple[float, float, int] | None: ...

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
) -> tuple[FloatArray, FloatArray, int, bool]: ...
