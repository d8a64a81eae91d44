"""UNB3m (Leandro, Santos and Langley 2006): the usual weather of a latitude and season, from a table of five rows."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from seid import coefficients
from seid.arrays import Array
from seid.gnss.time import day_of_year
from seid.weather.gpt import COLUMN_COUNTS
from seid.weather.physics import DRY_AIR_J_KG_K, REFRACTIVITIES, STANDARD_GRAVITY_M_S2, saturation_hpa
from seid.weather.place import Place
from seid.weather.readings import MEAN_TEMPERATURE, PRESSURE, TEMPERATURE, Reading

_COLDEST_DAY = 28.0  # in the north
_SIGMA_DRY_M, _SIGMA_SHARE = 0.03, 0.25  # the wet delay strays by so much, and by this share of itself


class Climate(NamedTuple):
    """At a place, for some times."""

    pressure_hpa: Array
    temperature_k: Array
    tm_k: Array
    wet_delay_m: Array


def usual_weather(place: Place, time_s: Array) -> Climate:
    """The model at the place's height."""
    latitudes_deg, *columns = np.array(coefficients.table("unb3m").tolist()).T
    values = [np.interp(abs(place.latitude_deg), latitudes_deg, column) for column in columns]
    winter = np.cos(2 * np.pi * (day_of_year(time_s) - _COLDEST_DAY) / 365.25) * (1 if place.latitude_deg > 0 else -1)
    sea_hpa, sea_k, humidity_percent, lapse_k_km, decrease = (
        mean - amplitude * winter for mean, amplitude in zip(values[:5], values[5:], strict=True)
    )
    temperature_k = sea_k - 1e-3 * lapse_k_km * place.altitude_m
    exponent = STANDARD_GRAVITY_M_S2 / (DRY_AIR_J_KG_K * 1e-3 * lapse_k_km)
    thinning = (temperature_k / sea_k) ** exponent
    vapour_hpa = humidity_percent / 100 * saturation_hpa(sea_k) * thinning ** (decrease + 1)
    tm_k = temperature_k * (1 - 1 / (exponent * (decrease + 1)))
    column_m = DRY_AIR_J_KG_K * tm_k / (STANDARD_GRAVITY_M_S2 * (decrease + 1))
    return Climate(
        sea_hpa * thinning, temperature_k, tm_k, 1e-6 * REFRACTIVITIES["bevis"].wet(tm_k, vapour_hpa) * column_m
    )


class Climatology:
    """The model as a source of weather. It knows no longitude, and so is somewhat less certain than GPT."""

    label = "UNB3m"

    def readings(self, place: Place, time_s: Array) -> Mapping[str, Reading]:
        """The south takes the values of the north, and so misses the belt of low pressure around Antarctica."""
        usual, sine2 = usual_weather(place, time_s), np.sin(place.latitude_rad) ** 2
        trough_hpa = np.interp(-place.latitude_deg, [45.0, 60.0], [0.0, 25.0])
        geoid_hpa = 3.6 * (place.geoid_m is None)  # its RMS of 30 m
        return {
            PRESSURE: Reading(usual.pressure_hpa, float(np.linalg.norm([4.0 + 12.0 * sine2, trough_hpa, geoid_hpa]))),
            TEMPERATURE: Reading(usual.temperature_k, 5.0 + 6.0 * sine2),
            MEAN_TEMPERATURE: Reading(usual.tm_k, 4.0 + 5.0 * sine2),
        }


CLIMATOLOGIES = (*COLUMN_COUNTS.values(), Climatology.label)  # the labels of all


def wet_delay_m(place: Place, time_s: float) -> tuple[float, float]:
    """The usual zenith wet delay, and by how much a day's differs from it."""
    mean_m = float(usual_weather(place, np.array([time_s])).wet_delay_m[0])
    return mean_m, _SIGMA_DRY_M + _SIGMA_SHARE * mean_m
