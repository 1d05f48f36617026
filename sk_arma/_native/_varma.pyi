from .._utils import FloatArray

def kalman(
    avx2: bool,
    map: FloatArray,
    noise: FloatArray,
    y: FloatArray,
    x: FloatArray,
    P: FloatArray,
    loss: FloatArray,
    predictions: tuple[FloatArray, ...] | None = None,
    adjoint: tuple[FloatArray, ...] | None = None,
) -> bool: ...
def recurse(avx2: bool, lags: FloatArray, x: FloatArray, start: int) -> None: ...
