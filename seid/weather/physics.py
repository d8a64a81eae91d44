"""Air, gravity and refractivity. Pressures are in hPa and temperatures in kelvin."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from seid.arrays import Array

ZERO_CELSIUS_K = 273.15
STANDARD_GRAVITY_M_S2 = 9.80665
DRY_AIR_J_KG_K = 287.058
VAPOUR_J_KG_K = 461.522
MASS_RATIO = DRY_AIR_J_KG_K / VAPOUR_J_KG_K
LAPSE_RATE_K_M = 0.0065
TM_LAPSE_K_M = 0.0054  # of the mean temperature above a height
HYDROSTATIC_M_PER_HPA = 2.2767e-3
SIGMA_HYDROSTATIC_M_PER_HPA = 1.5e-6
DELAY_MM_PER_KG_M2 = 6.5  # of water vapour, roughly: from 6 in the tropics to 7 near the poles

Number = Any  # a float or an array of them


@dataclass(frozen=True)
class Refractivity:
    """The constants of N = k1 pd / T + k2 e / T + k3 e / T^2, in K/hPa and K^2/hPa."""

    k1: float
    k2: float
    k3: float
    sigma_k2: float
    sigma_k3: float

    @property
    def k2_prime(self) -> float:
        """What is left of k2 once the vapour's mass counts as hydrostatic."""
        return self.k2 - self.k1 * MASS_RATIO

    def hydrostatic(self, pressure_hpa: Number, temperature_k: Number, vapour_hpa: Number) -> Array:
        """The refractivity that is proportional to the density of the moist air."""
        return self.k1 * pressure_hpa / virtual_temperature_k(pressure_hpa, temperature_k, vapour_hpa)

    def wet(self, temperature_k: Number, vapour_hpa: Number) -> Array:
        """The rest of the refractivity."""
        return (self.k2_prime + self.k3 / temperature_k) * vapour_hpa / temperature_k


REFRACTIVITIES = {
    "bevis": Refractivity(77.60, 70.4, 373_900.0, 2.2, 1200.0),  # Bevis et al. 1994
    "rueger": Refractivity(77.6890, 71.2952, 375_463.0, 1.3, 760.0),  # Rueger 2002, "best average"
    "thayer": Refractivity(77.604, 64.79, 377_600.0, 0.08, 400.0),  # Thayer 1974
}


def gravity_ratio(latitude_rad: Number, altitude_m: Number) -> Array:
    """Gravity at the air column's centre of mass over its global mean (Ning et al. 2016, eq. 24)."""
    return 1 - 2.66e-3 * np.cos(2 * latitude_rad) - 2.8e-7 * altitude_m


def hydrostatic_delay_m(pressure_hpa: Number, latitude_rad: Number, altitude_m: Number) -> Array:
    """Zenith hydrostatic delay (Saastamoinen; Ning et al. 2016, eq. 23).

    >>> round(float(hydrostatic_delay_m(1013.25, np.radians(45.0), 0.0)), 4)
    2.3069
    """
    return HYDROSTATIC_M_PER_HPA * pressure_hpa / gravity_ratio(latitude_rad, altitude_m)


def virtual_temperature_k(pressure_hpa: Number, temperature_k: Number, vapour_hpa: Number) -> Array:
    """The temperature at which dry air would have the moist air's density."""
    return temperature_k / (1 - (1 - MASS_RATIO) * vapour_hpa / pressure_hpa)


def saturation_hpa(temperature_k: Number) -> Array:
    """Saturation pressure over liquid water (Bolton 1980); at the dew point, the vapour pressure."""
    celsius = temperature_k - ZERO_CELSIUS_K
    return 6.112 * np.exp(17.67 * celsius / (celsius + 243.5))


def mixed_phase_saturation_hpa(temperature_k: Number) -> Array:
    """The saturation pressure to which ECMWF's relative humidity refers (IFS documentation, part IV).

    It is over water above 0 °C, over ice below -23 °C, and a quadratic blend between.

    >>> mixed_phase_saturation_hpa(np.array([233.16, 273.16, 293.16])).round(2).tolist()
    [0.13, 6.11, 23.37]
    """
    triple_k, all_ice_k = 273.16, 250.16
    water_hpa, ice_hpa = (
        6.1121 * np.exp(slope * (temperature_k - triple_k) / (temperature_k - offset_k))
        for slope, offset_k in ((17.502, 32.19), (22.587, -0.7))
    )
    liquid = np.clip((temperature_k - all_ice_k) / (triple_k - all_ice_k), 0, 1) ** 2
    return liquid * water_hpa + (1 - liquid) * ice_hpa


def vapour_pressure_hpa(specific_humidity: Number, pressure_hpa: Number) -> Array:
    """From specific humidity in kg/kg."""
    return specific_humidity * pressure_hpa / (MASS_RATIO + (1 - MASS_RATIO) * specific_humidity)


def standard_temperature_k(altitude_m: Number) -> Array:
    """The troposphere of the International Standard Atmosphere."""
    return 288.15 - LAPSE_RATE_K_M * altitude_m


def standard_pressure_hpa(altitude_m: Number) -> Array:
    """The troposphere of the International Standard Atmosphere."""
    return raised_pressure_hpa(1013.25, standard_temperature_k(0.0), altitude_m)


def raised_pressure_hpa(pressure_hpa: Number, temperature_k: Number, rise_m: Number) -> Array:
    """The pressure some way above (or below) a level of known pressure and virtual temperature."""
    exponent = STANDARD_GRAVITY_M_S2 / (DRY_AIR_J_KG_K * LAPSE_RATE_K_M)
    return pressure_hpa * (1 - LAPSE_RATE_K_M * rise_m / temperature_k) ** exponent


def _gravity_and_radius(latitude_rad: Number) -> tuple[Array, Array]:
    """Normal gravity, and the radius with which it falls off (Kačmařík et al. 2017, eqs. 3 and 4)."""
    sine2 = np.sin(latitude_rad) ** 2
    gravity = 9.7803267714 * (1 + 0.00193185138639 * sine2) / np.sqrt(1 - 0.00669437999013 * sine2)
    return gravity, 6_378_137.0 / (1.006803 - 0.006706 * sine2)


def gravity_m_s2(latitude_rad: Number, altitude_m: Number) -> Array:
    """Normal gravity at a height."""
    gravity, radius_m = _gravity_and_radius(latitude_rad)
    return gravity * (radius_m / (radius_m + altitude_m)) ** 2


def altitude_of_geopotential_m(geopotential_height_m: Number, latitude_rad: Number) -> Array:
    """The height above sea level of a geopotential height."""
    gravity, radius_m = _gravity_and_radius(latitude_rad)
    return radius_m * geopotential_height_m / (radius_m * gravity / STANDARD_GRAVITY_M_S2 - geopotential_height_m)
