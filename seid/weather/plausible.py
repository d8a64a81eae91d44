"""The values that the atmosphere can have, so that a wrong unit or a filler never passes for data."""

import numpy as np

from seid.arrays import Array, Ints
from seid.errors import FormatError, warn
from seid.weather.physics import (
    DELAY_MM_PER_KG_M2,
    VAPOUR_J_KG_K,
    hydrostatic_delay_m,
    saturation_hpa,
    standard_pressure_hpa,
)
from seid.weather.place import Place

RANGES = {
    "pressure_hpa": (300.0, 1100.0),
    "sea_level_pressure_hpa": (300.0, 1100.0),  # it may be misnamed
    "temperature_k": (180.0, 335.0),
    "pressure_hpa_aloft": (0.1, 1100.0),
    "temperature_k_aloft": (160.0, 335.0),
    "dew_point_k": (130.0, 320.0),
    "tm_k": (190.0, 320.0),
    "ztd_mm": (700.0, 3100.0),
    "zhd_mm": (700.0, 2550.0),
    "zwd_mm": (-50.0, 700.0),
    "sigma_ztd_mm": (0.0, 500.0),
    "iwv_kg_m2": (-5.0, 110.0),
    "sigma_iwv_kg_m2": (0.0, 100.0),
}
_SEA_LEVEL_HPA = (920.0, 1070.0)  # passed only in the eye of a cyclone and in the record highs of Siberia
_INVERSION_K, _VAPOUR_DEPTH_M, _ALOFT_KG_M2 = 15.0, 2800.0, 4.0
WETTEST_KG_M2 = 100.0


def pressure_range_hpa(place: Place) -> tuple[float, float]:
    """The lowest and highest pressure at a place. Cold air thins faster than the standard, and warm air more slowly."""
    low, high = (standard_pressure_hpa(place.altitude_m * share) / standard_pressure_hpa(0.0) for share in (1.08, 0.97))
    return float(_SEA_LEVEL_HPA[0] * low), float(_SEA_LEVEL_HPA[1] * high)


def delay_range_mm(place: Place) -> tuple[float, float]:
    """The shortest and longest zenith total delay at a place."""
    low, high = 1e3 * hydrostatic_delay_m(np.array(pressure_range_hpa(place)), place.latitude_rad, place.altitude_m)
    return float(low), float(high + 500.0 * np.exp(-place.altitude_m / _VAPOUR_DEPTH_M))


def wettest_kg_m2(temperature_k: Array) -> Array:
    """The water vapour of a saturated column above a strong inversion; where the temperature is NaN, that of any."""
    aloft_k = temperature_k + _INVERSION_K
    density_kg_m3 = 100 * saturation_hpa(aloft_k) / (VAPOUR_J_KG_K * aloft_k)
    return np.fmin(density_kg_m3 * _VAPOUR_DEPTH_M + _ALOFT_KG_M2, WETTEST_KG_M2)


def wettest_delay_mm(temperature_k: Array) -> Array:
    """About the wet delay of ``wettest_kg_m2``."""
    return DELAY_MM_PER_KG_M2 * wettest_kg_m2(temperature_k)


def is_plausible(quantity: str, values: Array, all_of_them: bool = False) -> bool:
    """Whether most, or nearly all, of the values that are there lie in a quantity's range."""
    low, high = RANGES[quantity]
    inside = np.count_nonzero((values >= low) & (values <= high))
    return bool(inside > (0.98 if all_of_them else 0.5) * np.count_nonzero(~np.isnan(values)))


def screened(quantity: str, values: Array, source: str, lines: Ints, way_out: str = "") -> Array:
    """The values without impossible ones, which are reported. With a ``way_out``, a majority of them is an error."""
    low, high = RANGES.get(quantity, (-np.inf, np.inf))
    impossible = (values < low) | (values > high)
    if not impossible.any():
        return values
    first = int(impossible.argmax())
    cause = f"{quantity} is {values[first]:g}, outside {low:g} to {high:g}"
    if way_out and not is_plausible(quantity, values):
        raise FormatError(source, f"{cause}, like most of its values. {way_out}", int(lines[first]))
    warn(f"{source}, line {lines[first]}: {cause}; {np.count_nonzero(impossible)} such values are left out.")
    return np.where(impossible, np.nan, values)
