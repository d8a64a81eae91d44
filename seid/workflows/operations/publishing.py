"""iwv.csv and the pages, from the rows of the stations' days."""

import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from seid.analysis.options import MapOptions
from seid.analysis.verdict import is_measured
from seid.errors import SeidError, warn
from seid.formats.delays.product import Delays
from seid.formats.files import reading, write_whole
from seid.formats.tables.writer import VERSION_NAME
from seid.gnss.station_codes import file_code
from seid.gnss.time import DAY_S, date_of
from seid.report.site.pages import overview_page, shared_files, station_page
from seid.report.site.view import FieldView, StationView
from seid.workflows.operations.one_station import ROWS
from seid.workflows.operations.rows import COLUMNS, read_rows
from seid.workflows.operations.state import Day
from seid.workflows.operations.status import PAGE, TABLE
from seid.workflows.water_vapour.map import map as make_map

_STATIONS = "stations"
_RECENT_DAYS, _OVERVIEW_DAYS, _FAILURES = 7, 2, 5
_FEWEST_MAPPED, _MAP = 5, MapOptions(quantity="iwv", interval_s=300)


def publish(folder: Path, days: Sequence[Day], changed: Collection[str]) -> None:
    """Write the table and the main page, and the pages of the stations that have ``changed``."""
    write_whole(folder / TABLE, _table(folder, days), overwrite=True)
    by_station: dict[str, list[Day]] = {}
    for day in days:
        by_station.setdefault(day.station, []).append(day)
    if len(by_station) == 1:
        page = station_page(_view(folder, days, _RECENT_DAYS), in_network=False)
    else:
        views = list(_station_pages(folder, by_station, changed))
        page = overview_page(views, _field(views))
    write_whole(folder / PAGE, [page], overwrite=True)


def _table(folder: Path, days: Sequence[Day]) -> Iterator[bytes]:
    yield ",".join([*COLUMNS, VERSION_NAME]).encode() + b"\n"
    for path in (folder / ROWS / f"{day.stem}.csv" for day in days if day.stem):
        with reading(path):
            yield path.read_bytes().partition(b"\n")[2]


def _station_pages(folder: Path, by_station: dict[str, list[Day]], changed: Collection[str]) -> Iterator[StationView]:
    """Write those that are out of date, and give each station's view for the overview."""
    for name, content in shared_files().items():
        path = folder / _STATIONS / name
        if not path.exists() or path.stat().st_size != len(content):
            write_whole(path, [content], overwrite=True)
    for name, days in sorted(by_station.items()):
        path = folder / _STATIONS / f"{file_code(name)}.html"
        due = name in changed or not path.exists()
        view = _view(folder, days, _RECENT_DAYS if due else _OVERVIEW_DAYS)
        if due:
            write_whole(path, [station_page(view, in_network=True)], overwrite=True)
        times = view.recent["time"]
        yield replace(view, recent=view.recent[times > times.max() - pd.Timedelta(days=1)])


def _field(views: Sequence[StationView]) -> FieldView | None:
    """The map of the site's last day, if enough stations have measurements in it."""
    tables = [rows for view in views if len(rows := view.recent[is_measured(view.recent)])]
    if len(tables) < _FEWEST_MAPPED:
        return None
    rows = pd.concat(tables, ignore_index=True)
    rows = rows[rows["time"] > rows["time"].max() - pd.Timedelta(days=1)]
    try:
        return make_map(Delays(rows), _MAP).view() if rows["station"].nunique() >= _FEWEST_MAPPED else None
    except SeidError as error:
        warn(f"the page has no map: {error}")
        return None


def _view(folder: Path, days: Sequence[Day], recent_days: int) -> StationView:
    solved = [day for day in days if day.stem]
    recent = [read_rows(folder / ROWS / f"{one.stem}.csv") for one in solved if one.day > solved[-1].day - recent_days]
    daily = pd.DataFrame(solved, columns=Day._fields)
    return StationView(
        name=days[0].station,
        file_name=file_code(days[0].station),
        recent=pd.concat(recent, ignore_index=True)
        if recent
        else pd.DataFrame(columns=COLUMNS).astype({"time": "M8[ns]"}),
        daily=daily.assign(date=pd.to_datetime([date_of(one.day * DAY_S) for one in solved]))[
            ["date", "iwv_kg_m2", "sigma_iwv_kg_m2"]
        ],
        details=json.loads((folder / ROWS / f"{solved[-1].stem}.json").read_bytes()) if solved else {},
        failures=[(str(date_of(one.day * DAY_S)), one.error) for one in days if one.error][-_FAILURES:],
    )
