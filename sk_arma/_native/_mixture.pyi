from .._utils import FloatArray

def quantiles(
    centres: FloatArray,
    spreads: FloatArray,
    weights: FloatArray,
    own: FloatArray,
    knots: FloatArray,
    shapes: FloatArray,
    power: float,
    deviation: float,
) -> FloatArray: ...
def means(values: FloatArray, weights: FloatArray) -> FloatArray: ...
def shares(weights: FloatArray) -> FloatArray: ...
