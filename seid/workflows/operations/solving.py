"""The pending days of a site, as one batch."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from seid.analysis.verdict import is_measured
from seid.errors import SeidError, collecting, warn
from seid.formats.kinds import Kind
from seid.formats.observation_files import read_start
from seid.gnss.time import DAY_S, date_of
from seid.workflows.archives.request import Span
from seid.workflows.batch.job import Progress, Result, RunOptions
from seid.workflows.batch.runner import run_batch, warn_of_failure
from seid.workflows.inputs.met_files import MODELS
from seid.workflows.inputs.paths import find
from seid.workflows.inputs.sites import Piece, Site
from seid.workflows.operations.one_station import StationDays
from seid.workflows.operations.rows import read_rows
from seid.workflows.operations.settings import Role, Settings
from seid.workflows.operations.state import Day, Entry, State
from seid.workflows.second_band.network import Network
from seid.workflows.troposphere.products import Products


def solve_days(
    state: State,
    days: set[int],
    folder: Path,
    settings: Settings,
    run: RunOptions,
    progress: Progress | None,
    without_orbits: str,
) -> list[Result]:
    """Do them from only the files that bear on them, and record each result. ``without_orbits`` is the advice then."""
    entries = state.entries_for(days)
    targets = [one for one in entries if one.role == Role.TARGET and not one.gone]
    wanted: dict[str, set[int]] = {}
    for one in (one for one in targets if one.own):
        wanted.setdefault(one.path, set()).add(one.day)
    if not wanted:
        return []
    try:
        products = _products(entries, settings, without_orbits)
    except SeidError as error:
        tasks = sorted({(one.day, one.station) for one in targets if one.own})
        results = [Result(name, date_of(day * DAY_S), "failed", error=str(error)) for day, name in tasks]
        for number, result in enumerate(results, 1):
            (progress or warn_of_failure)(result, number, len(results))
    else:
        incomplete = frozenset((one.station, one.day) for one in entries if one.gone and one.own)
        job = StationDays(folder, products, _network(entries, products, settings), settings, incomplete)
        options = replace(run, resume=not run.overwrite, overwrite=True)
        results = run_batch(
            job, _sites(targets, settings), [], folder, options, progress, lambda piece: wanted.get(piece.source, ())
        )
    for result in results:
        _record(state, result)
    return results


def _paths(entries: Sequence[Entry], role: Role) -> list[str]:
    return list(dict.fromkeys(one.path for one in entries if one.role == role))


def _products(entries: Sequence[Entry], settings: Settings, advice: str) -> Products:
    """A weather model among the met files also gives the references' delays."""
    if not (orbits := _paths(entries, Role.ORBITS)):
        dates = sorted({str(date_of(one.day * DAY_S)) for one in entries if one.role == Role.TARGET and one.own})
        span = dates[0] if len(dates) == 1 else f"{dates[0]} to {dates[-1]}"
        raise SeidError(f"there are no orbits for {span}. {advice}")
    met, (antex, blq, geoid) = (
        _paths(entries, Role.MET),
        (_paths(entries, r) for r in (Role.ANTEX, Role.BLQ, Role.GEOID)),
    )
    models = find(met, MODELS)[0]
    models = models if any(file.kind is not Kind.OROGRAPHY for file in models) else []
    return Products.open(
        orbits,
        clocks=_paths(entries, Role.CLOCKS) or None,
        antex=antex[-1] if antex else None,
        blq=blq[-1] if blq else None,
        met=met or None,
        geoid=geoid[-1] if geoid else None,
        table_options=settings.tables,
        reference_delays=[*_paths(entries, Role.DELAYS), *(file.path for file in models)] or None,
    )


def _network(entries: Sequence[Entry], products: Products, settings: Settings) -> Network | None:
    """The site's own dual-frequency stations serve its others too."""
    targets = [one for one in entries if one.role == Role.TARGET and not one.gone]
    own = [one.path for one in targets if one.dual] if len({one.station for one in targets}) > 1 else []
    paths = list(dict.fromkeys([*_paths(entries, Role.REFERENCE), *own]))
    try:
        return Network.beside(paths, products.orbits, products.antennas, settings.receiver.date) if paths else None
    except SeidError as error:
        warn(str(error))
        return None


def _sites(targets: Sequence[Entry], settings: Settings) -> list[Site]:
    sites: dict[str, Site] = {}
    for one in sorted({one.path: one for one in targets}.values(), key=lambda one: (one.start_s, one.path)):
        try:
            sites.setdefault(one.station, Site(one.station)).pieces.append(piece_of(one, settings))
        except SeidError as error:
            warn(f"{error} It is skipped.")
    return [sites[name] for name in sorted(sites)]


def piece_of(entry: Entry, settings: Settings) -> Piece:
    """A target's file under the name that the site knows it by."""
    receiver = replace(settings.receiver, marker=entry.station[:60], date=date_of(entry.start_s))
    with collecting():
        return Piece(entry.path, read_start(entry.path, date=receiver.date)[0], entry.start_s, receiver=receiver)


def _record(state: State, result: Result) -> None:
    day = int(Span.of_day(result.date).start_s // DAY_S) if result.date else 0
    if result.error:
        return state.set_failure(result.station, day, result.error)
    rows = read_rows(result.outputs[0]).dropna(subset="iwv_kg_m2")
    newest = f"{rows['time'].max():%Y-%m-%dT%H:%M:%SZ}" if len(rows) else None
    mean, sigma = float(rows["iwv_kg_m2"].mean()), float(rows["sigma_iwv_kg_m2"].mean())
    measured = bool(is_measured(rows)[-1:].any())
    return state.set_day(Day(result.station, day, result.outputs[0].stem, newest, mean, sigma, None, measured))
