"""What a site gets from the archives, and when it asks again."""

import os
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from seid.errors import SeidError, collecting, warn
from seid.formats.files import PathLike
from seid.gnss.time import DAY_S, date_of
from seid.workflows.batch.state import digest
from seid.workflows.operations.settings import Role, Settings
from seid.workflows.operations.state import Entry, State

_FRESH_DAYS, _RECENT_DAYS = 3, 30  # before the newest data: asked for in every run, and every few hours
_RECENT_PAUSE_S, _OLD_PAUSE_S = 6 * 3600.0, 7 * DAY_S
_LOCATING_EPOCHS = 100


class Downloads:
    """Each day's files are noted in the state, until better ones take their place."""

    def __init__(
        self,
        state: State,
        settings: Settings,
        site: Path,
        given: Collection[Role],
        cache: PathLike | None,
        mirrors: PathLike | None,
    ) -> None:
        from seid.workflows.archives.cache import Cache

        self.state, self.settings, self.site, self.cache = state, settings, site, Cache(cache, mirrors)
        self.decisions, self.failures = list[str](), list[str]()
        self.wanted = [role.value for role in (Role.ORBITS, Role.REFERENCE, Role.ANTEX) if role not in given] + ["met"]

    def paths(self) -> dict[Role, list[Path]]:
        """Those that are still in the cache. One file of antenna models serves all days: the newest day's."""
        found: dict[Role, dict[str, None]] = {}
        for _, note in sorted(self.state.notes("downloads ").items()):
            for role, paths in note["paths"].items():
                if role == Role.ANTEX and paths:
                    found[Role.ANTEX] = {}
                found.setdefault(Role(role), {}).update(dict.fromkeys(paths))
        return {role: [Path(path) for path in paths if os.path.isfile(path)] for role, paths in found.items()}  # noqa: PTH113

    def fetch(self) -> None:
        """Ask for the days that are due."""
        days, pending, notes = self.state.target_days(), self.state.pending(), self.state.notes("downloads ")
        for day in days:
            if day in pending or self._is_due(day, days[-1] - day, notes.get(_name(day))):
                self._fetch(day)

    def _mark(self, day: int) -> Path:
        """Its time is that of the last asking. It is in the cache, since asking in vain changes nothing in a site."""
        return self.cache.folder / "asked" / digest([str(self.site), day])

    def _is_due(self, day: int, age_days: int, note: dict | None) -> bool:
        if note is None or note["wanted"] != self.wanted:
            return True
        if note["settled"] or age_days < _FRESH_DAYS:
            return not note["settled"]
        mark, pause_s = self._mark(day), _RECENT_PAUSE_S if age_days < _RECENT_DAYS else _OLD_PAUSE_S
        return not mark.exists() or time.time() - mark.stat().st_mtime > pause_s

    def _fetch(self, day: int) -> None:
        from seid.workflows.archives.request import Span
        from seid.workflows.archives.supply import Target, supply

        own = [one for one in self.state.entries_for([day]) if one.role == Role.TARGET and one.own and not one.gone]
        if not own:
            return
        span = Span(day * DAY_S, min(max(one.end_s for one in own), (day + 1) * DAY_S))
        stations = {one.station: one for one in sorted(own, key=lambda one: one.start_s)}
        placed = ((one, self._position_m(one, day)) for one in stations.values() if Role.REFERENCE in self.wanted)
        targets = [Target(one.station, position_m, not one.dual) for one, position_m in placed if position_m]
        found, before = supply(self.cache, span, targets, self.wanted), self.state.note(_name(day), {})
        paths = {role: [os.path.realpath(path) for path in some] for role, some in found.paths.items() if some}
        for text in found.failures:
            warn(text)
        self.failures += found.failures
        self.decisions += [f"{date_of(day * DAY_S)}: {one}" for one in found.decisions]
        kept = before.get("paths", {}) if found.failures else {}  # an outage takes nothing away
        settled = (
            found.settled
            and not found.failures
            and (Role.REFERENCE not in self.wanted or len(targets) == len(stations))
        )
        self.state.set_note(_name(day), {"paths": kept | paths, "wanted": self.wanted, "settled": settled})
        with suppress(OSError):
            self._mark(day).parent.mkdir(parents=True, exist_ok=True)
            self._mark(day).touch()

    def _position_m(self, entry: Entry, day: int) -> tuple[float, float, float] | None:
        """From the code, once for a station and day."""
        from seid.gnss.station import observe
        from seid.workflows.archives.request import Span
        from seid.workflows.archives.supply import broadcast_for
        from seid.workflows.inputs.mending import with_true_tags
        from seid.workflows.inputs.orbit_files import read_orbits
        from seid.workflows.operations.solving import piece_of

        name = f"position {entry.station}"
        if (note := self.state.note(name)) is None or note["day"] < day:
            given = [one.path for one in self.state.entries_for([day]) if one.role == Role.ORBITS]
            try:
                with collecting():
                    paths = given or broadcast_for(self.cache, Span(day * DAY_S, min(entry.end_s, (day + 1) * DAY_S)))
                    whole = piece_of(entry, self.settings).read()
                    sample = whole.take_epochs(slice(None, None, len(whole.tags) // _LOCATING_EPOCHS + 1))
                    marker_m = with_true_tags(lambda one: observe(one, read_orbits(paths)), sample).marker_m
                self.state.set_note(name, note := {"day": day, "position_m": marker_m.round().tolist()})
            except SeidError as error:
                if note is None:
                    warn(f"{entry.path}: its position is not known yet, so no references are fetched for it: {error}")
                    return None
        x, y, z = note["position_m"]
        return x, y, z


def _name(day: int) -> str:
    return f"downloads {day:06d}"
