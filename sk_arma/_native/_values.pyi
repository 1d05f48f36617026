from .._utils import FloatArray

def differences(
    y: FloatArray, delta: FloatArray, centred: bool
) -> tuple[FloatArray, float, float, float]: ...
def to_unit_variance(
    values: FloatArray, low: float, high: float
) -> tuple[FloatArray, float, float]: ...
