"""For which days a new or changed input has something, and a digest of what it has for each."""

import hashlib
from collections.abc import Iterator

import numpy as np

from seid.arrays import Array
from seid.formats.files import on_disk
from seid.formats.kinds import Glance, Kind
from seid.formats.model_grids import read_vmf_epoch
from seid.formats.tables.options import TableOptions
from seid.gnss.product_label import Grade
from seid.gnss.time import DAY_S, gps_seconds
from seid.workflows.archives.request import Span
from seid.workflows.inputs.delay_files import KINDS as DELAY_KINDS
from seid.workflows.inputs.delay_files import read_delays
from seid.workflows.inputs.met_files import KINDS as MET_KINDS
from seid.workflows.inputs.met_files import MODELS, Met
from seid.workflows.inputs.sites import Piece
from seid.workflows.operations.settings import Role
from seid.workflows.operations.state import EVERY_DAY, Entry
from seid.workflows.troposphere.session import MARGIN_S, lacks_a_band

KINDS = {
    Role.ORBITS: (Kind.SP3, Kind.NAVIGATION),
    Role.CLOCKS: (Kind.CLOCKS,),
    Role.MET: MET_KINDS,
    Role.DELAYS: (*DELAY_KINDS, *MODELS),
}
_WEATHER_REACH_S = 6 * 3600.0  # between the values that are interpolated


def of_observations(role: Role, piece: Piece, station: str) -> list[Entry]:
    """From the file's whole content."""
    observations = piece.read()
    if not len(observations.tags):
        return []
    own, dual = set(piece.days_of(observations).tolist()), not lacks_a_band(observations)
    sums = np.bincount(
        observations.epoch, observations.values.sum(1, where=~np.isnan(observations.values)), len(observations.tags)
    )
    span_s = piece.start_s, observations.span_s[1] + observations.interval_s
    digests = _digests(observations.time_s, sums, MARGIN_S)
    return [_entry(role, piece.source, day, day in own, digest, station, *span_s, dual) for day, digest in digests]


def of_reference(piece: Piece, end_s: float, stamp: object) -> list[Entry]:
    """From its start and that of the station's next file, without reading it."""
    days = range(int((piece.start_s - MARGIN_S) // DAY_S), int((end_s + MARGIN_S) // DAY_S) + 1)
    return [_entry(Role.REFERENCE, piece.source, day, True, str(stamp)) for day in days]


def of_product(role: Role, file: Glance, stamp: object, options: TableOptions) -> list[Entry]:
    """Of orbits, clocks, weather or delays."""
    path = str(file.path)
    if (series := _series(role, file, options)) is not None:
        return [_entry(role, path, day, True, digest) for day, digest in _digests(*series, _WEATHER_REACH_S)]
    if file.date is None or role not in (Role.ORBITS, Role.CLOCKS):
        return [_entry(role, path, EVERY_DAY, True, str(stamp))]
    first = int(Span.of_day(file.date).start_s // DAY_S)
    days = range(first - 1, first + 2 + (file.label.grade is Grade.ULTRA_RAPID))
    # A file that grows through its day keeps the first hours, which are all that the day before draws on.
    return [_entry(role, path, day, True, str(stamp) if day >= first else "") for day in days]


def _series(role: Role, file: Glance, options: TableOptions) -> tuple[Array, Array] | None:
    """Times, and a number for each that changes with the content; None for a file that holds for any time."""
    if role is Role.DELAYS and file.kind in DELAY_KINDS:
        zenith = read_delays(file.path, options).zenith
        return gps_seconds(zenith["time"].to_numpy(), "UTC"), zenith.select_dtypes("float").sum(axis=1).to_numpy()
    if file.kind in (Kind.MET, Kind.TABLE, Kind.VMF_SITES):
        sensors = Met([file], table_options=options).sensors
        sums = [np.nansum(list(one.values.values()), axis=0) for one in sensors]
        return np.concatenate([[], *(one.time_s for one in sensors)]), np.concatenate([[], *sums])
    if file.kind is Kind.VMF:
        return np.array([read_vmf_epoch(file.path).time_s]), np.array([float(on_disk(file.path).stat().st_size)])
    if file.kind is Kind.WEATHER_MODEL:
        from seid.formats.techniques.era5 import read_era5

        time_s = np.array([one.time_s for one in read_era5([file.path]).analyses])
        return time_s, np.full(len(time_s), float(on_disk(file.path).stat().st_mtime))
    return None


def _digests(time_s: Array, values: Array, margin_s: float) -> Iterator[tuple[int, str]]:
    order = np.argsort(time_s, kind="stable")
    time_s, values = time_s[order], values[order]
    for day in np.unique([(time_s + shift_s) // DAY_S for shift_s in (-margin_s, 0, margin_s)]).astype(int).tolist():
        rows = slice(*time_s.searchsorted([day * DAY_S - margin_s, (day + 1) * DAY_S + margin_s + 0.5]))
        yield day, hashlib.sha256(time_s[rows].tobytes() + values[rows].tobytes()).hexdigest()[:16]


def _entry(role: Role, path: str, *rest: object) -> Entry:
    return Entry(role, str(on_disk(path)), path, *rest)  # type: ignore[arg-type]
