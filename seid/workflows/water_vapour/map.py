"""The field of water vapour or delay over a network."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from seid.analysis.field.covariance import Places
from seid.analysis.field.model import Field
from seid.analysis.field.series import MM_PER_UNIT, Series, common_times_s, on_times
from seid.analysis.options import MapOptions
from seid.analysis.verdict import GUESSED_LEVEL
from seid.arrays import Array, Ints, Times, zeroed
from seid.errors import SeidError, merging_warnings, warn, warn_of
from seid.formats.delays.product import Delays
from seid.formats.field_netcdf import as_dataset, write_dataset
from seid.formats.files import PathLike, printable, refuse_existing
from seid.formats.tables.sites import read_sites
from seid.gnss.frames import unwrapped_deg
from seid.messages import few
from seid.weather.place import Place
from seid.weather.plausible import delay_range_mm
from seid.workflows.inputs.delay_files import place_of
from seid.workflows.inputs.met_files import Met
from seid.workflows.reports import REPORT, write_report
from seid.workflows.water_vapour.map_grid import MapGrid, grid_for

if TYPE_CHECKING:
    import xarray as xr

    from seid.report.site.view import FieldView

GRID = "map.nc"
_POINT_REACHES, _FARTHEST_POINT_KM = 3.0, 600.0  # a point's value has its sigma beside it, and a colour has not
_FEWEST_STATIONS, _MOST_STATIONS = 3, 5000


@dataclass(frozen=True, repr=False)
class Map:
    """The fields, and how well the stations bear each other out. ``print`` gives the short summary."""

    grid: "xr.Dataset"  # each quantity and its sigma, by time, latitude and longitude
    points: pd.DataFrame  # the same at the sites that were asked for
    stations: pd.DataFrame  # for each station and quantity: the bias, rms and expected error of leaving it out
    heights: str
    station_values: Array  # (times, stations) of the first quantity

    @property
    def quantity(self) -> str:
        """The one that the page shows."""
        return str(self.stations["quantity"].iloc[0])

    def view(self, note: str = "") -> "FieldView":
        """What the page needs."""
        from seid.report.site.view import FieldView

        axes = (self.grid[name].to_numpy() for name in ("time", "latitude", "longitude"))
        values, sigmas = (self.grid[name].to_numpy() for name in (self.quantity, f"sigma_{self.quantity}"))
        stations = self.stations[self.stations["quantity"] == self.quantity]
        times, north_deg, east_deg = axes
        return FieldView(
            self.quantity, times, north_deg, east_deg, values, sigmas, self.heights, stations, self.station_values, note
        )

    def write(self, directory: PathLike, *, overwrite: bool = False) -> list[Path]:
        """Write map.nc, stations.csv, report.html, and points.csv if there are points."""
        from seid.report.site.field import field_page

        refuse_existing(Path(directory) / GRID, overwrite)
        tables = {"stations": self.stations, "points": self.points}
        paths = write_report(directory, tables, lambda: field_page(self.view()), overwrite)
        return [write_dataset(self.grid, Path(directory) / GRID, overwrite=overwrite), *paths]

    @staticmethod
    def outputs(directory: PathLike) -> list[Path]:
        """All files that ``write`` may make."""
        return [Path(directory) / name for name in (GRID, "stations.csv", "points.csv", REPORT)]

    def __repr__(self) -> str:
        times, rows, columns = (self.grid.sizes[name] for name in ("time", "latitude", "longitude"))
        lines = [f"{rows} by {columns} cells at {times} time{'s' * (times > 1)}, {self.heights}"]
        for name, own in self.stations.groupby("quantity", sort=False):
            sound = own[~own["suspect"]]
            rms, expected = (np.sqrt(np.average(sound[c] ** 2, weights=sound["values"])) for c in ("rms", "expected"))
            lines.append(
                f"  {name:10}  {len(own)} stations; one left out is {rms:.2f} off, and {expected:.2f} was expected"
            )
            if own["suspect"].any():
                lines.append(f"{'':14}these disagree, and are not counted: {few(own['station'][own['suspect']], 8)}")
        return "\n".join(printable(line) for line in lines)


@merging_warnings()
def map(  # named after its command
    delays: Delays,
    options: MapOptions | None = None,
    *,
    at: PathLike | pd.DataFrame | None = None,
    terrain: PathLike | None = None,
    geoid: PathLike | None = None,
) -> Map:
    """Krige water vapour, wet delay and total delay, as far as the table has them, for each time.

    The map lies at one height, or on a ``terrain``. ``at`` are sites with ``station``, ``latitude_deg``,
    ``longitude_deg`` and ``height_m``, where the field is wanted too. A station that disagrees with its neighbours
    is named in a warning, and counts little.
    """
    options, sites = options or MapOptions(), _sites(at)
    rows, places = _placed_rows(delays.zenith, options)
    time_s = rows["time"].to_numpy("M8[ms]").astype(np.int64) / 1e3
    times_s = common_times_s(time_s, rows["station"].to_numpy(), options.interval_s)
    fitted = {}
    for column in (name for name in MM_PER_UNIT if name in rows):
        series = on_times(rows, time_s, list(places), column, times_s)
        if len(own := np.flatnonzero((~np.isnan(series.values_mm)).any(axis=0))) >= _FEWEST_STATIONS:
            fitted[column] = _Fitted.of(column, list(places.values()), series, own)
    if not fitted:
        raise SeidError(
            f"a map needs {_FEWEST_STATIONS} stations with values at its times; the input has {few(places)}."
        )
    times, first = (1e3 * times_s).round().astype("M8[ms]").astype("M8[ns]"), next(iter(fitted.values()))
    stations = first.field.kriging.stations
    grid = grid_for(stations, first.field.reach_km / 3, len(times), options, terrain, Met(geoid=geoid))
    return Map(
        as_dataset(times, *grid[:3], {name: v for one in fitted.values() for name, v in one.on_grid(grid).items()}),
        _points(fitted, sites, times),
        pd.concat([one.checked() for one in fitted.values()], ignore_index=True),
        grid.heights,
        first.series.values_mm / MM_PER_UNIT[first.column],
    )


@dataclass(frozen=True)
class _Fitted:
    """One quantity."""

    column: str
    names: list[str]
    series: Series
    field: Field

    @classmethod
    def of(cls, column: str, places: list[Place], series: Series, own: Ints) -> "_Fitted":
        places = [places[index] for index in own.tolist()]
        series = series._replace(values_mm=series.values_mm[:, own], sigmas_mm=series.sigmas_mm[:, own])
        field = Field.of(_as_places(places), series.values_mm, series.sigmas_mm, total=column == "ztd_mm")
        return cls(column, [place.station for place in places], series, field)

    def at(self, places: Places, reach_km: float) -> dict[str, Array]:
        values_mm, sigmas_mm = self.field.at(places, reach_km)
        sigmas_mm = np.hypot(sigmas_mm, self.series.common_mm[:, None].astype("f4"))
        factor = MM_PER_UNIT[self.column]
        return {self.column: values_mm / factor, f"sigma_{self.column}": sigmas_mm / factor}

    def on_grid(self, grid: MapGrid) -> dict[str, Array]:
        blank = np.where(np.isnan(grid.heights_m), np.float32(np.nan), np.float32(0))
        return {
            name: values.reshape(-1, *blank.shape) + blank
            for name, values in self.at(grid.places, self.field.reach_km).items()
        }

    def checked(self) -> pd.DataFrame:
        field, counts, factor = self.field, (~np.isnan(self.field.errors_mm)).sum(axis=0), MM_PER_UNIT[self.column]
        bias, squares, expected = (
            zeroed(table).sum(axis=0) / counts for table in (field.errors_mm, field.errors_mm**2, field.expected_mm**2)
        )
        errors = {"bias": bias / factor, "rms": np.sqrt(squares) / factor, "expected": np.sqrt(expected) / factor}
        where = field.kriging.stations._asdict()
        table = pd.DataFrame({"station": self.names, "quantity": self.column, **where, "values": counts, **errors})
        for one in table[field.suspect].itertuples():
            warn_of(
                one.station,
                f"{self.column} disagrees with the neighbours, and counts little. Check height, antenna and sky.",
                f"{one.bias:+.1f} on average and {one.rms:.1f} RMS, where {one.expected:.1f} was expected",
            )
        return table.assign(suspect=field.suspect)


def _placed_rows(zenith: pd.DataFrame, options: MapOptions) -> tuple[pd.DataFrame, dict[str, Place]]:
    """The rows that can be mapped, in order of time, and their stations."""
    asked = [name for name in MM_PER_UNIT if options.quantity in ("all", name.partition("_")[0])]
    if not any(name in zenith for name in asked):
        needs = " or ".join(asked)
        raise SeidError(f"the input has no column {needs}; it has {few(zenith.columns, 8) or 'no zenith values'}.")
    rows = zenith.drop(columns=MM_PER_UNIT.keys() - asked, errors="ignore").sort_values("time", kind="stable")
    places = {str(name): place_of(own) for name, own in rows.groupby("station")}
    if lacking := [name for name, place in places.items() if place is None]:
        if len(lacking) == len(places):
            raise SeidError(f"{few(lacking)}: the input does not give their positions. Give them with --sites FILE.")
        warn(f"{few(lacking)}: without a position, so left out of the map. Give it with --sites FILE.")
    found = {name: place for name, place in places.items() if place}
    if len(found) > _MOST_STATIONS:
        raise SeidError(f"{len(found)} stations are more than the {_MOST_STATIONS} of one map. Map them by region.")
    rows = rows[rows["station"].isin(found)].reset_index(drop=True)
    if "level_source" in rows and (guessed := rows["level_source"] == GUESSED_LEVEL).any():
        warn(
            f"{few(rows['station'][guessed].unique())}: the level of {guessed.sum()} values is only a guess."
            " At those times the map shows differences, but its amounts are not measured."
        )
    return _without_impossible(rows, found), found


def _without_impossible(rows: pd.DataFrame, places: Mapping[str, Place]) -> pd.DataFrame:
    if "ztd_mm" not in rows:
        return rows
    limits = (
        pd.DataFrame({name: delay_range_mm(place) for name, place in places.items()}).T.loc[rows["station"]].to_numpy()
    )
    impossible = ((rows["ztd_mm"] < limits[:, 0]) | (rows["ztd_mm"] > limits[:, 1])).to_numpy()
    for station, count in rows["station"][impossible].value_counts().items():
        warn_of(station, "some delays are impossible at that height, and are left out of the map.", str(count))
    return rows.assign(**{name: rows[name].mask(impossible) for name in MM_PER_UNIT if name in rows})


def _as_places(places: list[Place]) -> Places:
    north_deg, east_deg, height_m = np.array([(p.latitude_deg, p.longitude_deg, p.height_m) for p in places]).T
    return Places(north_deg, unwrapped_deg(east_deg), height_m)


def _sites(at: PathLike | pd.DataFrame | None) -> list[Place]:
    if not isinstance(at, pd.DataFrame):
        return [] if at is None else read_sites(at)
    if lacking := {"station", *Places._fields} - set(at):
        raise SeidError(f"the sites lack the columns {', '.join(sorted(lacking))}.")
    rows = at[[*Places._fields, "station"]].itertuples(index=False)
    return [Place(north, east, height_m, station=str(name)) for north, east, height_m, name in rows]


def _points(fitted: Mapping[str, _Fitted], sites: list[Place], times: Times) -> pd.DataFrame:
    if not sites:
        return pd.DataFrame()
    reach_km = min(_POINT_REACHES * next(iter(fitted.values())).field.reach_km, _FARTHEST_POINT_KM)
    places, names = _as_places(sites), [site.station for site in sites]
    columns = {
        name: values.astype(float).ravel()
        for one in fitted.values()
        for name, values in one.at(places, reach_km).items()
    }
    where = {name: np.tile([getattr(site, name) for site in sites], len(times)) for name in Places._fields}
    table = pd.DataFrame(
        {"time": np.repeat(times, len(sites)), "station": np.tile(names, len(times)), **columns, **where}
    )
    if unsupported := [str(name) for name, own in table.groupby("station") if own[next(iter(fitted))].isna().all()]:
        warn(f"{few(unsupported)}: no station lies within {reach_km:.0f} km, so they stay blank.")
    return table
