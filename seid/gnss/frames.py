"""Earth-fixed, geodetic and local coordinates. Vectors lie along the last axis."""

import functools
import math

import erfa
import numpy as np
from numpy.typing import ArrayLike

from seid.arrays import Array

EARTH_RADIUS_M = 6_371_000.0
KM_PER_DEGREE = math.radians(EARTH_RADIUS_M / 1e3)
EARTH_GM_M3_S2 = 3.986004418e14
EARTH_ROTATION_RAD_S = 7.2921151467e-5


def geodetic(position_m: ArrayLike) -> tuple[Array, Array, Array]:
    """Latitude (rad), longitude (rad) and height (m) on the WGS 84 ellipsoid."""
    longitude_rad, latitude_rad, height_m = erfa.gc2gd(erfa.WGS84, position_m)
    return latitude_rad, longitude_rad, height_m


def unwrapped_deg(longitudes_deg: ArrayLike, middle_deg: float | None = None) -> Array:
    """Longitudes around a middle, by default their own, so that the date line does not part neighbours."""
    longitudes = np.asarray(longitudes_deg, float)
    if middle_deg is None:
        middle_deg = float(np.angle(np.exp(1j * np.radians(longitudes)).sum(), deg=True))
    return (longitudes - middle_deg + 180) % 360 - 180 + middle_deg


def cartesian(latitude_rad: ArrayLike, longitude_rad: ArrayLike, height_m: ArrayLike) -> Array:
    """Earth-fixed position (m) of WGS 84 coordinates."""
    return erfa.gd2gc(erfa.WGS84, longitude_rad, latitude_rad, height_m)


def curvature_radii_m(latitude_rad: float) -> tuple[float, float]:
    """The ellipsoid's radii of curvature along the meridian and across it."""
    axis_m, flattening = erfa.eform(erfa.WGS84)
    eccentricity2 = flattening * (2 - flattening)
    across_m = axis_m / np.sqrt(1 - eccentricity2 * np.sin(latitude_rad) ** 2)
    return across_m**3 * (1 - eccentricity2) / axis_m**2, across_m


def local_axes(position_m: Array) -> Array:
    """East, north and up at one position, as the rows of a matrix."""
    return _local_axes(tuple(np.asarray(position_m).tolist())).copy()


@functools.lru_cache(maxsize=16)  # a station asks once for each satellite
def _local_axes(position_m: tuple[float, ...]) -> Array:
    latitude_rad, longitude_rad, _ = geodetic(position_m)
    sin_lat, cos_lat = np.sin(latitude_rad), np.cos(latitude_rad)
    sin_lon, cos_lon = np.sin(longitude_rad), np.cos(longitude_rad)
    return np.array(
        [
            [-sin_lon, cos_lon, 0.0],
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        ]
    )


def look_angles(position_m: Array, direction: Array) -> tuple[Array, Array]:
    """Azimuth (rad, from north through east, 0 to 2 pi) and elevation (rad) of Earth-fixed directions."""
    east, north, up = np.inner(local_axes(position_m), direction)
    azimuth_rad = np.arctan2(east, north)
    return azimuth_rad + 2 * np.pi * (azimuth_rad < 0), np.arctan2(up, np.sqrt(east * east + north * north))


def dot(a: Array, b: Array) -> Array:
    """Scalar products."""
    return np.einsum("...i,...i->...", a, b)


def norm(vectors: Array) -> Array:
    """Lengths."""
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Array) -> Array:
    """Vectors scaled to length one."""
    return vectors / norm(vectors)[..., None]
