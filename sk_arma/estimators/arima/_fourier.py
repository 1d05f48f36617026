"""The parameter `fourier`: seasons of a fixed shape, as waves that the model owns."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..._utils import MAX_COEFFICIENTS, MAX_WAVE_PERIOD, check_int, check_real, is_sequence
from ...base.models import Wave


def check_fourier(fourier: Any) -> tuple[Wave, ...]:
    """Return a sine and a cosine for each harmonic. That of two steps has no sine."""
    if not isinstance(fourier, Mapping):
        raise ValueError(
            "fourier must map each period to its number of harmonics, or to a list of them, as in "
            f"{{52.18: 3}}; got {fourier!r}."
        )
    waves = []
    for key, harmonics in fourier.items():
        period = check_real(key, "A period in fourier", low=2, high=MAX_WAVE_PERIOD)
        name, most = f"The highest harmonic of the period {period:g}", int(period / 2)
        if not is_sequence(harmonics):
            harmonics = range(1, check_int(harmonics, name, high=most) + 1)
        for k in sorted({check_int(k, name, low=1, high=most) for k in harmonics}):
            kinds = (False,) if 2 * k == period else (False, True)
            waves += [Wave(period, k, is_sine) for is_sine in kinds]
    check_int(len(waves), "The number of terms in fourier", high=MAX_COEFFICIENTS)
    return tuple(waves)


def as_fourier(waves: Iterable[Wave]) -> dict[float, list[int]] | None:
    """Return waves as the parameter takes them."""
    fourier: dict[float, list[int]] = {}
    for period, harmonic in dict.fromkeys((wave.period, wave.harmonic) for wave in waves):
        fourier.setdefault(period, []).append(harmonic)
    return fourier or None
