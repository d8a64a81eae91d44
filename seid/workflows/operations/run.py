"""From logs to water vapour in one call, which does only what is new.

A run with nothing new must end at once, so the methods are imported only when there is work.
"""

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from seid.atmosphere.options import IwvOptions
from seid.errors import SeidError, merging_warnings
from seid.formats.files import PathLike, on_disk
from seid.formats.tables.options import TableOptions
from seid.ionosphere.options import ConvertOptions
from seid.messages import few
from seid.ppp.options import TropoOptions
from seid.version import __version__
from seid.workflows.batch.job import Progress, Result, RunOptions
from seid.workflows.batch.lock import locked
from seid.workflows.batch.state import FOLDER
from seid.workflows.inputs.paths import Paths, as_paths
from seid.workflows.inputs.receiver import ReceiverOptions
from seid.workflows.operations.settings import Role, Settings, Stamps, stamps_of
from seid.workflows.operations.state import EVERY_DAY, State
from seid.workflows.operations.status import PAGE, STATUS, TABLE, Status

if TYPE_CHECKING:
    from seid.workflows.operations.downloads import Downloads

_INTERVAL_S = 30.0  # faster data add nothing to water vapour
_RETRIED_DAYS = 3  # the newest, whose failures are tried again along with anything new


@merging_warnings()
def run(
    logs: Paths,
    output: PathLike,
    *,
    references: Paths | None = None,
    orbits: Paths | None = None,
    clocks: Paths | None = None,
    met: Paths | None = None,
    reference_delays: Paths | None = None,
    antex: PathLike | None = None,
    blq: PathLike | None = None,
    geoid: PathLike | None = None,
    download: bool = False,
    cache: PathLike | None = None,
    mirrors: PathLike | None = None,
    formats: Collection[str] = (),
    receiver: ReceiverOptions | None = None,
    convert_options: ConvertOptions | None = None,
    tropo_options: TropoOptions | None = None,
    iwv_options: IwvOptions | None = None,
    table_options: TableOptions | None = None,
    run_options: RunOptions | None = None,
    progress: Progress | None = None,
) -> Status:
    """Bring the folder ``output`` up to date: iwv.csv, report.html, status.json, and the RINEX and SINEX_TRO behind.

    Only the days for which an input is new or has changed are done, so call it again whenever data arrive. With
    ``download``, what is not given comes from the public archives. ``formats`` adds cost, csv, nc or png to the
    delays. With ``RunOptions.overwrite``, all days are done again.
    """
    receiver, folder, run_options = receiver or ReceiverOptions(), Path(output).absolute(), run_options or RunOptions()
    settings = Settings(
        convert_options or ConvertOptions(),
        tropo_options or TropoOptions(),
        replace(iwv_options or IwvOptions(), climatology=True),
        table_options or TableOptions(),
        replace(receiver, interval_s=receiver.interval_s or _INTERVAL_S),
        tuple(dict.fromkeys(["tro", *formats])),
    )
    roles = zip(Role, (logs, references, orbits, clocks, met, reference_delays, antex, blq, geoid), strict=True)
    given = {role: [on_disk(path) for path in as_paths(paths)] for role, paths in roles if paths}
    if not (orbits or download):
        raise SeidError("orbits are needed. Give them with --orbits, or use --download.")
    stamps = stamps_of(given, folder)
    with locked(folder, keep=True), State.open(_state_file(folder, run_options)) as state:
        site = _Site(folder, state, settings, given, run_options)
        downloads = None
        if download:
            from seid.workflows.operations.downloads import Downloads

            downloads = Downloads(state, settings, folder, given.keys(), cache, mirrors)
        return site.updated(stamps, downloads, progress)


def _state_file(folder: Path, options: RunOptions) -> Path:
    """Files of these names in a folder that is no site yet are someone else's."""
    path = folder / FOLDER / "site.sqlite"
    for other in (folder / name for name in (TABLE, PAGE, STATUS) if not path.exists() and not options.overwrite):
        if other.exists():
            raise SeidError(f"{other}: it exists already, and the folder is no site yet. Replace it with --overwrite.")
    return path


class _Site:
    def __init__(
        self, folder: Path, state: State, settings: Settings, given: Mapping[Role, list[Path]], options: RunOptions
    ) -> None:
        self.folder, self.state, self.settings, self.given, self.options = folder, state, settings, given, options
        self.errors: list[str] = []

    def updated(self, stamps: Stamps, downloads: "Downloads | None", progress: Progress | None) -> Status:
        state = self.state
        anew = self.options.overwrite or state.note("settings") != [__version__, repr(self.settings)]
        if downloads:
            self._take_in(stamps | stamps_of(downloads.paths(), self.folder), anew)
            downloads.fetch()
            stamps |= stamps_of(downloads.paths(), self.folder)
        self._take_in(stamps, anew and not downloads)
        if anew:
            state.mark([EVERY_DAY])
            state.set_note("settings", [__version__, repr(self.settings)])
        state.commit()  # from here on, a run that is killed leaves its days pending
        if not state.days() and not state.target_days():
            raise SeidError(next(iter(self.errors), f"{few(self.given[Role.TARGET])}: no observations are there."))
        if state.pending() or self.errors or not all((self.folder / name).exists() for name in (TABLE, PAGE, STATUS)):
            status = self._worked(progress, downloads.failures if downloads else None)
            return replace(status, decisions=downloads.decisions if downloads else ())
        return Status.of(state.days(), [], [])

    def _take_in(self, stamps: Stamps, anew: bool) -> None:
        known = self.state.stamps()
        for role, file in known.keys() - stamps.keys():
            self.state.forget_file(role, file)
        if changed := {key: stamp for key, stamp in stamps.items() if anew or known.get(key) != stamp}:
            from seid.workflows.operations.index import update_index

            named = {os.path.realpath(path) for paths in self.given.values() for path in paths}
            self.errors += update_index(self.state, changed, named, self.settings)

    def _worked(self, progress: Progress | None, download_failures: list[str] | None) -> Status:
        from seid.workflows.batch.runner import warn_of_failure
        from seid.workflows.operations.one_station import ROWS
        from seid.workflows.operations.publishing import publish
        from seid.workflows.operations.solving import solve_days

        for error in self.errors:
            (progress or warn_of_failure)(Result("", None, "failed", error=error), 0, 0)
        state, days, there = self.state, self.state.days(), {path.stem for path in (self.folder / ROWS).glob("*.csv")}
        lost = [one for one in days if one.stem and one.stem not in there]
        for one in lost:
            state.set_day(one._replace(stem=None, newest=None))
        retried = (one.day for one in days if one.error and one.day > days[-1].day - _RETRIED_DAYS)
        due = {*state.pending(), *retried, *(one.day for one in lost)}
        advice = "Give them with --orbits, or use --download."
        if download_failures is not None:
            advice = next(iter(download_failures), "The archives have none yet.")
        results = solve_days(state, due, self.folder, self.settings, self.options, progress, advice)
        publish(self.folder, state.days(), {one.station for one in results})
        status = Status.of(state.days(), results, self.errors)
        status.write(self.folder, state.unusable())
        state.clear_pending()
        state.commit()
        return status
