from .._utils import FloatArray, IntArray

def line(level: float, slope: float, first: int, count: int) -> FloatArray: ...
def standardised(errors: FloatArray, variances: FloatArray, series: FloatArray) -> FloatArray: ...
def spreads(
    variances: FloatArray,
    sigma: float,
    inflation: float = ...,
    loadings: FloatArray | None = ...,
) -> FloatArray: ...
def steps_ahead(values: FloatArray, since: int) -> IntArray: ...
def follow_noise(
    errors: FloatArray,
    variances: FloatArray,
    sigma: float,
    state: FloatArray,
    rates: FloatArray,
    prior: FloatArray,
    switch: float,
    calmest: float,
    largest: float,
) -> FloatArray: ...
