"""The files behind --met and --geoid, as sources of weather for any station."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from seid.arrays import Array
from seid.errors import warn
from seid.formats.files import PathLike
from seid.formats.kinds import Glance, Kind
from seid.formats.model_grids import read_geoid, read_gpt, read_orography, read_vmf_epoch
from seid.formats.rinex_met import read_met
from seid.formats.tables.options import TableOptions
from seid.formats.vmf_site import read_vmf_sites
from seid.messages import few
from seid.weather.gpt import Gpt
from seid.weather.grids import Grid
from seid.weather.place import Place, same_station
from seid.weather.readings import WeatherSource
from seid.weather.screening import Zenith, settled, without_spikes
from seid.weather.sensors import Sensor
from seid.weather.vienna import VmfGrids
from seid.weather.weather_model import WeatherModel
from seid.workflows.inputs.paths import Paths
from seid.workflows.inputs.product_files import Product, find_products, read_usable
from seid.workflows.inputs.weather_stations import joined_sensors, lacking_in, serving, table_sensors

MODELS = (Kind.WEATHER_MODEL, Kind.VMF_SITES, Kind.VMF, Kind.OROGRAPHY)  # which give delays too
KINDS = (Kind.MET, Kind.TABLE, *MODELS, Kind.GPT, Kind.GEOID)


class Met:
    """Sensors, weather models and climatologies. Each file is read when it is first needed."""

    def __init__(
        self, files: Sequence[Glance] = (), geoid: PathLike | None = None, table_options: TableOptions | None = None
    ) -> None:
        self.files, self.table_options = files, table_options
        self._geoid_path = geoid or next(iter(self._of(Kind.GEOID)), None)

    @classmethod
    def open(
        cls, paths: Paths | None = None, *, geoid: PathLike | None = None, table_options: TableOptions | None = None
    ) -> "Met":
        """RINEX met files, weather stations' CSV, ERA5, VMF site files and grids, and GPT grids, in any mix."""
        return cls(find_products(paths, KINDS, "--met") if paths else (), geoid, table_options)

    def with_geoid(self, place: Place) -> Place:
        """A place with the geoid's height, from the geoid file or else from a GPT grid."""
        if place.geoid_m is None and self._geoid is not None:
            return replace(place, geoid_m=float(self._geoid.at(place)))
        if place.geoid_m is None and self._climatologies:
            return replace(place, geoid_m=self._climatologies[0].geoid_m(place))
        return place

    def vmf(self, model: str) -> VmfGrids | None:
        """The grids of "vmf1" or "vmf3"."""
        return self._grids.get(model)

    def sources(
        self, place: Place, zenith: Zenith | None = None, receivers: Collection[str] = ()
    ) -> list[WeatherSource]:
        """What serves a place, the best first.

        Its ``zenith`` delays help to tell whether a pressure is reduced. A sensor of other ``receivers`` is not lent.
        """
        own = serving(self.sensors, place, receivers)
        sensors = [settled(one, place, zenith) if one.is_measured else one for one in own]
        measured, modelled = ([one for one in sensors if one.is_measured == kind] for kind in (True, False))
        return [*measured, *self._weather_models, *modelled, *self._grids.values(), *self._climatologies]

    def why_none(self, quantity: str, place: Place) -> str:
        """Sentences on why the files do not give a quantity at a place."""
        if sensors := [one for one in self.sensors if one.is_measured]:
            return lacking_in(sensors, quantity, place)
        return f"{few(file.path for file in self.files)} do not cover that place and time."

    @property
    def fields(self) -> list[WeatherSource]:
        """The sources that serve every place alike, the best first."""
        return [*self._weather_models, *self._grids.values(), *self._climatologies]

    def zenith_delays_m(self, place: Place, time_s: Array) -> tuple[Array, Array]:
        """The times of the best weather model around some times, and its total delays at a place. Both may be empty."""
        sites = (one for one in self.sensors if same_station(one.station, place.station) and "ztd_mm" in one.values)
        found = chain(
            (model.zenith_delays_m(place, time_s) for model in self._weather_models),
            ((one.time_s, 1e-3 * one.values["ztd_mm"]) for one in sites),
            (grids.zenith_delays_m(place, time_s) for grids in self._grids.values()),
        )
        return next((one for one in found if not np.isnan(one[1]).all()), (np.empty(0), np.empty(0)))

    def _of(self, kind: Kind) -> list[PathLike]:
        return [file.path for file in self.files if file.kind is kind]

    def _usable(self, kind: Kind, read: Callable[[PathLike], Product]) -> list[Product]:
        return read_usable([file for file in self.files if file.kind is kind], lambda file: read(file.path))

    @cached_property
    def sensors(self) -> list[Sensor]:
        """The weather stations, and models' series for single sites."""
        measured = [
            *self._usable(Kind.MET, read_met),
            *table_sensors(self._of(Kind.TABLE), self.table_options),
        ]
        sites = [one for sites in self._usable(Kind.VMF_SITES, read_vmf_sites) for one in sites]
        return [*map(without_spikes, joined_sensors(measured, self.table_options)), *joined_sensors(sites)]

    @cached_property
    def _weather_models(self) -> list[WeatherModel]:
        if not self._of(Kind.WEATHER_MODEL):
            return []
        from seid.formats.techniques.era5 import read_era5

        return [read_era5(self._of(Kind.WEATHER_MODEL))]

    @cached_property
    def _grids(self) -> dict[str, VmfGrids]:
        epochs = sorted(map(read_vmf_epoch, self._of(Kind.VMF)), key=lambda epoch: epoch.time_s)
        orographies = [read_orography(path) for path in self._of(Kind.OROGRAPHY)]
        if epochs and not orographies:
            warn(f"{few(self._of(Kind.VMF))}: VMF grids give no pressure without their orography_ell file in --met.")
        models = sorted({epoch.model for epoch in epochs}, reverse=True)
        return {model: VmfGrids([e for e in epochs if e.model == model], orographies) for model in models}

    @cached_property
    def _climatologies(self) -> list[Gpt]:
        return sorted(map(read_gpt, self._of(Kind.GPT)), key=lambda gpt: gpt.label, reverse=True)

    @cached_property
    def _geoid(self) -> Grid | None:
        return None if self._geoid_path is None else read_geoid(self._geoid_path)
