"""The true water vapour of a simulation, beside what was made of its data."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import Delaunay

from seid.arrays import Array
from seid.atmosphere.water_vapour import bevis_mean_temperature, conversion_factor
from seid.gnss.frames import KM_PER_DEGREE, cartesian, geodetic
from seid.gnss.time import calendar, gps_seconds
from seid.report.story import Story
from seid.simulation.network import Simulation
from seid.weather.physics import REFRACTIVITIES, standard_temperature_k
from seid.weather.readings import Reading

_BAROMETER_HPA, _READING_S = 0.3, 600.0


def weather_table(simulation: Simulation) -> pd.DataFrame:
    """What a barometer with a small offset and a thermometer read at each station."""
    scenario = simulation.scenario
    elapsed_s = np.arange(-_READING_S, scenario.duration_s + 2 * _READING_S, _READING_S)
    tables = [
        {
            "time": calendar(scenario.start_s + elapsed_s, "UTC"),
            "station": site.name,
            "pressure_hpa": simulation.troposphere.pressure_hpa(site.position_m, elapsed_s)
            + scenario.random(site.name, "barometer").normal(0, _BAROMETER_HPA),
            "temperature_k": standard_temperature_k(geodetic(site.position_m)[2]),
            "source": "SIMULATED",
        }
        for site in simulation.stations
    ]
    return pd.concat(map(pd.DataFrame, tables), ignore_index=True)


def story_of(
    simulation: Simulation, rows: pd.DataFrame, sparse: xr.Dataset, dense: xr.Dataset, height_m: float
) -> Story:
    """From the stations' water vapour, and two maps of the same cells at one height."""
    sparse, dense = xr.align(sparse, dense)
    north_deg, east_deg, times = (dense[name].to_numpy() for name in ("latitude", "longitude", "time"))
    stations, (east_km, north_km) = _stations(simulation, rows), _from_centre_km(simulation, north_deg, east_deg)
    outline = Delaunay(stations.loc[~stations["cheap"], ["east_km", "north_km"]])
    inside = outline.find_simplex(np.stack(np.meshgrid(east_km, north_km), axis=-1)) >= 0
    cells_rad = (np.radians(one[inside]) for one in np.meshgrid(north_deg, east_deg, indexing="ij"))
    cells_m = np.array([cartesian(north, east, height_m) for north, east in zip(*cells_rad, strict=True)])
    truth = np.full(dense["iwv_kg_m2"].shape, np.nan)
    truth[:, inside] = [_true_kg_m2(simulation, cells_m, np.full(len(cells_m), time)) for time in times]
    compared = inside & np.isfinite(sparse["iwv_kg_m2"] + dense["iwv_kg_m2"])
    fields = (np.where(compared, grid["iwv_kg_m2"], np.nan) for grid in (sparse, dense))
    return Story(_receiver(simulation, rows), stations, times, east_km, north_km, truth, *fields)


def _true_kg_m2(simulation: Simulation, position_m: Array, times: np.ndarray) -> Array:
    """The simulator knows delays only, so the factor is that of the standard atmosphere."""
    wet_m = simulation.troposphere.wet_m(position_m, gps_seconds(times, "UTC") - simulation.scenario.start_s)
    surface_k = standard_temperature_k(geodetic(position_m)[2])
    mean_k = bevis_mean_temperature(Reading(surface_k, 0 * surface_k)).values
    return 1e3 * wet_m / conversion_factor(mean_k, REFRACTIVITIES["bevis"])


def _receiver(simulation: Simulation, rows: pd.DataFrame) -> pd.DataFrame:
    """The first target, which stands at the centre."""
    site = next(site for site in simulation.stations if site.is_target)
    own = rows[rows["station"] == site.name]
    return own.assign(true_kg_m2=_true_kg_m2(simulation, site.position_m, own["time"].to_numpy()))


def _stations(simulation: Simulation, rows: pd.DataFrame) -> pd.DataFrame:
    table = rows.groupby("station", as_index=False)[["latitude_deg", "longitude_deg"]].first()
    east_km, north_km = _from_centre_km(simulation, table["latitude_deg"].to_numpy(), table["longitude_deg"].to_numpy())
    cheap = table["station"].isin([site.name for site in simulation.stations if site.is_target])
    return table.assign(east_km=east_km, north_km=north_km, cheap=cheap)


def _from_centre_km(simulation: Simulation, north_deg: Array, east_deg: Array) -> tuple[Array, Array]:
    """East and north."""
    scenario = simulation.scenario
    shrink = np.cos(np.radians(scenario.latitude_deg))
    east_km = KM_PER_DEGREE * shrink * (east_deg - scenario.longitude_deg)
    return east_km, KM_PER_DEGREE * (north_deg - scenario.latitude_deg)
