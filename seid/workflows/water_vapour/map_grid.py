"""The cells of a map, and their heights."""

import math
from typing import NamedTuple

import numpy as np

from seid.analysis.field.covariance import Places
from seid.analysis.options import MapOptions
from seid.arrays import Array
from seid.errors import SeidError, warn
from seid.formats.files import PathLike
from seid.formats.terrain import read_terrain
from seid.gnss.frames import KM_PER_DEGREE
from seid.weather.place import Place
from seid.workflows.inputs.met_files import Met

_CELLS_ACROSS, _MOST_VALUES = 100, 150_000_000


class MapGrid(NamedTuple):
    """Rising axes, and a height for each cell; NaN where the terrain has none."""

    latitudes_deg: Array
    longitudes_deg: Array
    heights_m: Array
    heights: str  # in words

    @property
    def places(self) -> Places:
        """Row by row."""
        north_deg, east_deg = np.meshgrid(self.latitudes_deg, self.longitudes_deg, indexing="ij")
        return Places(north_deg.ravel(), east_deg.ravel(), np.nan_to_num(self.heights_m).ravel())


def grid_for(
    stations: Places, margin_km: float, times: int, options: MapOptions, terrain: PathLike | None, met: Met
) -> MapGrid:
    """Around the stations, unless the options give a region."""
    south, north, west, east = options.region or _around(stations, margin_km)
    east += 360 * (east <= west)
    shrink = max(math.cos(math.radians((south + north) / 2)), 0.05)
    widest_km = KM_PER_DEGREE * max(north - south, shrink * (east - west))
    step_deg = (options.resolution_km or widest_km / _CELLS_ACROSS) / KM_PER_DEGREE
    rows, columns = (max(round(deg / step_deg), 1) + 1 for deg in (north - south, shrink * (east - west)))
    if rows * columns * times > _MOST_VALUES:
        raise SeidError(f"{rows} by {columns} cells at {times} times are too many. Raise --resolution or --interval.")
    axes = np.linspace(south, north, rows), np.linspace(west, east, columns)
    if terrain is not None:
        return MapGrid(*axes, _terrain_m(*axes, terrain, met), f"on the terrain of {terrain}")
    height_m = float(np.median(stations.height_m).round(-1)) if options.height_m is None else options.height_m
    return MapGrid(*axes, np.full((rows, columns), height_m), f"at {height_m:g} m above the ellipsoid")


def _around(stations: Places, margin_km: float) -> tuple[float, float, float, float]:
    north_deg, east_deg, margin_deg = stations.latitude_deg, stations.longitude_deg, margin_km / KM_PER_DEGREE
    wide_deg = min(
        margin_deg / max(math.cos(math.radians(np.abs(north_deg).max())), 0.05), (359 - np.ptp(east_deg)) / 2
    )
    south, north = max(north_deg.min() - margin_deg, -90), min(north_deg.max() + margin_deg, 90)
    return south, north, east_deg.min() - wide_deg, east_deg.max() + wide_deg


def _terrain_m(latitudes_deg: Array, longitudes_deg: Array, path: PathLike, met: Met) -> Array:
    terrain = read_terrain(path)
    north_deg, east_deg = np.meshgrid(latitudes_deg, longitudes_deg, indexing="ij")
    heights_m = terrain.at(north_deg, east_deg)
    if np.isnan(heights_m).all():
        raise SeidError(f"{path}: it has no heights in the map's region. Give another --terrain or --region.")
    if np.isnan(heights_m).any():
        warn(f"{path}: it lacks the heights of {np.isnan(heights_m).mean():.0%} of the map, which stay blank.")
    if terrain.ellipsoidal:
        return heights_m
    geoids_m = [
        met.with_geoid(Place(n, e % 360, 0.0)).geoid_m for n, e in zip(north_deg.flat, east_deg.flat, strict=True)
    ]
    if None not in geoids_m:
        return heights_m + np.reshape(np.array(geoids_m), heights_m.shape)
    warn(
        f"{path}: its heights are above sea level, and the stations' above the ellipsoid. They are taken as the same,"
        " which can cost 30 mm of total delay or 5 % of the water vapour; give --geoid."
    )
    return heights_m
