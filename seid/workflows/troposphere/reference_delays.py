"""The files behind --ref-delays: the references' zenith delays from a product or a weather model."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from seid.arrays import Array
from seid.errors import SeidError, warn_of
from seid.formats.tables.options import TableOptions
from seid.gnss.time import describe_span, gps_seconds
from seid.messages import few
from seid.ppp.network.adjustment import NODE_S
from seid.ppp.network.priors import Anchor
from seid.ppp.network.solution import Anchors, Member
from seid.weather.climatology import wet_delay_m
from seid.weather.grids import interpolate_in_time
from seid.weather.place import Place, same_station
from seid.workflows.inputs.delay_files import KINDS, place_of, read_delays
from seid.workflows.inputs.met_files import MODELS, Met
from seid.workflows.inputs.paths import Paths
from seid.workflows.inputs.product_files import find_products

_PRODUCT_M, _MODEL_M = 0.004, 0.012  # what GNSS products are off by beyond their stated sigma, and weather models
_MEMORY_S = 6 * 3600.0
_JOINED_S = 3600.0  # between values further apart, the references' own data tell more than a straight line
_SAME_PLACE_M, _NAMESAKE_M = 300.0, 30e3
_IMPOSSIBLE_SIGMAS = 5.0  # of the climatology


class ReferenceDelays:
    """Each file is read when it is first needed."""

    def __init__(self, paths: Paths | None = None, options: TableOptions | None = None) -> None:
        self.files = find_products(paths, (*KINDS, *MODELS), "--ref-delays") if paths else []
        self._models, self._options = Met([file for file in self.files if file.kind in MODELS]), options

    def of(self, members: Sequence[Member]) -> Anchors:
        """The function that gives their anchors. It is reported if there are files, but nothing in them serves."""

        def anchors(time_s: Array) -> list[Anchor]:
            found = [self._checked(one, self._anchor(one, time_s), time_s) for one in members]
            if self.files and np.isnan([one.ztd_m for one in found]).all():
                held = f" It holds {few(self._tables)}." if self._tables else ""
                warn_of(
                    few(file.path for file in self.files),
                    f"it has no zenith delay of {few(one.name for one in members)} for"
                    f" {describe_span(time_s[0], time_s[-1])}, so it cannot set the level.{held}",
                )
            return found

        return anchors

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        if not (paths := [file.path for file in self.files if file.kind in KINDS]):
            return {}
        zenith = read_delays(paths, self._options).zenith
        if "ztd_mm" not in zenith:
            raise SeidError(f"{few(paths)}: --ref-delays needs zenith total delays, and it has no column ztd_mm.")
        return {str(name): rows for name, rows in zenith.dropna(subset="ztd_mm").groupby("station")}

    def _anchor(self, member: Member, time_s: Array) -> Anchor:
        def at_nodes(known_s: Array, values: Array) -> Array:
            return interpolate_in_time(time_s, known_s, values, _JOINED_S + 1, NODE_S / 2)

        place = member.models.place
        if (rows := self._rows(member.name, place)) is not None:
            known_s = gps_seconds(rows["time"].to_numpy(), "UTC")
            stated_m = 1e-3 * rows.get("sigma_ztd_mm", pd.Series(np.nan, rows.index)).to_numpy()
            sigma_m = np.where(np.isnan(stated_m), _MODEL_M, np.hypot(stated_m, _PRODUCT_M))
            ztd_m = at_nodes(known_s, 1e-3 * rows["ztd_mm"].to_numpy())
            if not np.isnan(ztd_m).all():
                return Anchor(ztd_m, np.interp(time_s, known_s, sigma_m), _MEMORY_S)
        return Anchor(at_nodes(*self._models.zenith_delays_m(place, time_s)), np.full(len(time_s), _MODEL_M), _MEMORY_S)

    def _rows(self, name: str, place: Place) -> pd.DataFrame | None:
        """Those of the same name unless they are of another place, or else those of the very place."""
        named = [
            rows
            for other, rows in self._tables.items()
            if same_station(other, name) or same_station(other, place.station)
        ]
        same = [rows for rows in named if not _apart_m(rows, place) > _NAMESAKE_M]
        return next(iter(same or [r for r in self._tables.values() if _apart_m(r, place) < _SAME_PLACE_M]), None)

    def _checked(self, member: Member, anchor: Anchor, time_s: Array) -> Anchor:
        wet_m, sigma_m = wet_delay_m(member.models.place, float(time_s.mean()))
        off_m = anchor.ztd_m - member.hydrostatic.at(time_s) - wet_m
        if (wild := np.abs(off_m) > _IMPOSSIBLE_SIGMAS * math.hypot(sigma_m, member.hydrostatic.sigma_m)).any():
            text = "some of the delays in --ref-delays are impossible at that height, and are left out."
            warn_of(member.name, text, f"{1e3 * off_m[wild].mean():+.0f} mm")
        return anchor._replace(ztd_m=np.where(wild, np.nan, anchor.ztd_m))


def _apart_m(rows: pd.DataFrame, place: Place) -> float:
    """NaN for rows without a place."""
    if (other := place_of(rows.iloc[:1])) is None:
        return math.nan
    east_deg = ((other.longitude_deg - place.longitude_deg + 180) % 360 - 180) * math.cos(place.latitude_rad)
    return 111e3 * math.hypot(east_deg, other.latitude_deg - place.latitude_deg)
