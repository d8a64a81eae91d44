"""A site that grows hour by hour, on simulated data."""

import datetime as dt
import gzip
import json
import shutil
import signal
import sqlite3
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import seid
from seid.formats.sp3_writer import format_sp3
from seid.gnss.time import gps_seconds
from seid.workflows.operations import publishing

pytestmark = pytest.mark.filterwarnings("ignore::seid.SeidWarning")
HOURS = 5  # from 22:00, so over midnight


@pytest.fixture(scope="module")
def world(simulated):
    return simulated(references=2, spacing_km=15, hours=HOURS, start=dt.datetime(2021, 1, 1, 22), seed=17)


class Roof:
    """Folders that receive hourly files, and the site that is made from them."""

    def __init__(self, world, folder):
        self.world, self.folder, self.site = world, folder, folder / "site"
        for name in ("logs", "refs"):
            (folder / name).mkdir(parents=True)
        (folder / "orbits.sp3").write_bytes(format_sp3(world.orbits))

    def hours(self, observations, start, stop):
        return observations.take_epochs(slice(120 * start, 120 * stop))

    def receive(self, *hours, target=True, references=True):
        for hour in hours:
            stations = {f"refs/{name}": one for name, one in self.world.observations.items() if references}
            for name, one in (stations | ({"logs/roof": self.world.target} if target else {})).items():
                seid.write_observations(self.hours(one, hour, hour + 1), self.folder / f"{name}_{hour}.rnx")
        return self

    def run(self, **more):
        inputs = {"references": self.folder / "refs", "orbits": self.folder / "orbits.sp3"}
        return seid.run(self.folder / "logs", self.site, **inputs | more)

    def words(self):
        return (
            "run",
            self.folder / "logs",
            "--ref",
            self.folder / "refs",
            "--orbits",
            self.folder / "orbits.sp3",
            "-o",
            self.site,
        )

    def table(self):
        return (self.site / "iwv.csv").read_text()

    def stamps(self):
        return {path: path.stat().st_mtime_ns for path in self.site.rglob("*") if path.is_file()}


@pytest.fixture
def roof(world, tmp_path):
    return Roof(world, tmp_path)


@pytest.fixture(scope="module")
def finished(world, tmp_path_factory):
    roof = Roof(world, tmp_path_factory.mktemp("finished")).receive(*range(HOURS))
    roof.run()
    return roof


def days_done(status):
    return [one.date.day for one in status.results if one.status == "done"]


def test_one_run_gives_the_truth_and_all_its_files(finished, world):
    zenith, truth = seid.read_delays(finished.site / "iwv.csv").zenith, world.simulation.truth("T001")
    true_mm = 1e3 * np.interp(gps_seconds(zenith["time"].to_numpy(), "UTC"), truth.time_s, truth.ztd_m)
    assert len(zenith) == 12 * HOURS
    assert np.abs((zenith["ztd_mm"] - true_mm) / zenith["sigma_ztd_mm"]).max() < 3
    assert (set(zenith["pressure_source"]), set(zenith["level_source"])) == ({"UNB3m"}, {"precise clocks"})
    assert zenith["sigma_iwv_kg_m2"].min() > 2
    assert [len(list(finished.site.glob(pattern))) for pattern in ("rinex/*", "tropo/*.tro", "*.html")] == [2, 2, 1]
    status = json.loads((finished.site / "status.json").read_text())
    assert (status["version"], status["stations"]["T001"]["newest"]) == (1, "2021-01-02T02:54:42Z")
    assert status["stations"]["T001"]["measured"] is True


def test_its_rinex_serves_tropo(finished, tmp_path):
    seid.tropo(finished.site / "rinex", seid.Products.open(finished.folder / "orbits.sp3"), tmp_path)
    ours, plain = (seid.read_delays(path).zenith for path in (finished.site / "iwv.csv", tmp_path))
    assert np.abs(ours["ztd_mm"] - plain["ztd_mm"]).mean() < 8


def test_hour_by_hour_with_a_late_reference_ends_as_one_run_does(roof, finished):
    assert days_done(roof.receive(0).run()) == [1]
    late = roof.receive(1, 2, references=False).run()
    assert ([one.status for one in late.results], late.failed) == (["done", "failed"], True)
    assert late.stations["T001"].newest.hour == 22
    assert days_done(roof.receive(1, 2, target=False).run()) == [1, 2]
    assert not roof.receive(3, 4).run().failed
    assert roof.table() == finished.table()
    assert sorted(path.name for path in roof.site.glob("rinex/*")) == sorted(
        p.name for p in finished.site.glob("rinex/*")
    )


@pytest.mark.slow
def test_a_growing_log_ends_as_hourly_files_do(roof, world, finished):
    roof.receive(*range(HOURS), target=False)
    for hours in (1, 3, HOURS):
        seid.write_observations(roof.hours(world.target, 0, hours), roof.folder / "logs" / "roof.obs", overwrite=True)
        roof.run()
    ours, wanted = (pd.read_csv(one.site / "iwv.csv") for one in (roof, finished))
    pd.testing.assert_frame_equal(ours, wanted, atol=0.02)


def test_with_nothing_new_no_file_changes_and_no_method_is_loaded(finished):
    before = finished.stamps()
    code = "import sys; from seid.cli import main; print(main(sys.argv[1:]), 'pandas' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, *map(str, finished.words())], capture_output=True, text=True)
    assert done.stdout.splitlines()[-2:] == ["nothing new", "0 False"]
    assert finished.stamps() == before


def test_a_monitor_sees_old_values_in_the_exit_status(run, finished):
    done = run(*finished.words(), "--max-age", 2)
    assert (done.status, "T001: no value is newer than 2 h" in done.err) == (3, True)
    assert run(*finished.words(), "--max-age", 1e6).status == 0


def test_a_barometer_that_comes_later_improves_only_its_days(roof):
    roof.receive(0, 1).run()
    before, met = pd.read_csv(roof.site / "iwv.csv"), roof.folder / "weather.csv"
    rows = "".join(f"2021-01-01T{hour}:00Z,1009.0,4.5\n" for hour in (21, 22, 23)) + "2021-01-02T00:00Z,1009.0,4.5\n"
    met.write_text(f"time,station pressure (hPa),temperature (C)\n{rows}")
    assert days_done(roof.run(met=met)) == [1]
    after = pd.read_csv(roof.site / "iwv.csv")
    assert set(after["pressure_source"]) == {"CSV"}
    assert after["sigma_iwv_kg_m2"].max() < 0.5 * before["sigma_iwv_kg_m2"].min()
    met.write_text(met.read_text() + "2021-01-02T12:00Z,1008.0,6.0\n")
    assert roof.run(met=met).results == []


@pytest.mark.slow
def test_inputs_that_are_packed_or_cleared_away_lose_no_value(roof, finished):
    roof.receive(0, 1, 2).run()
    first, second = (roof.folder / "logs" / f"roof_{hour}.rnx" for hour in (0, 2))
    second.with_suffix(".rnx.gz").write_bytes(gzip.compress(second.read_bytes()))
    first.unlink()
    second.unlink()
    assert not roof.receive(3, 4).run().failed
    assert (
        pd.read_csv(roof.site / "iwv.csv")["time"].tolist() == pd.read_csv(finished.site / "iwv.csv")["time"].tolist()
    )


def test_a_dead_station_and_a_damaged_file_cost_only_themselves(run, roof, world):
    roof.receive(0, 1)
    (roof.folder / "logs" / "shed.obs").write_text("<html>Not found</html>\n")
    far = world.simulation.observe("R001", dual=True).take_epochs(slice(3))
    seid.write_observations(far, roof.folder / "logs" / "short.rnx")
    done = run(*roof.words())
    status = json.loads((roof.site / "status.json").read_text())
    assert (done.status, "shed.obs" in done.err, len(status["unusable_files"])) == (1, True, 1)
    assert [bool(one["error"]) for one in status["stations"].values()] == [True, False]
    assert len(pd.read_csv(roof.site / "iwv.csv")) == 24
    assert sorted(path.name for path in roof.site.glob("stations/*.html")) == ["R001.html", "T001.html"]
    assert "R001 still stands failed" in run(*roof.words()).err


def test_dual_frequency_stations_go_straight_and_serve_the_others(roof):
    roof.receive(0, 1)
    status = seid.run([roof.folder / "logs", roof.folder / "refs"], roof.site, orbits=roof.folder / "orbits.sp3")
    zenith = pd.read_csv(roof.site / "iwv.csv").groupby("station")["reference"].count()
    assert (status.failed, zenith.to_dict()) == (False, {"R001": 0, "R002": 0, "T001": 24})
    assert len(list(roof.site.glob("rinex/*"))) == 1


@pytest.mark.slow
def test_a_run_that_is_killed_loses_nothing(roof, finished):
    roof.receive(0).run()
    before = roof.table()
    roof.receive(*range(1, HOURS))
    with subprocess.Popen([sys.executable, "-m", "seid", *map(str, roof.words())], stdout=subprocess.PIPE) as process:
        process.stdout.readline()  # the first day is done, and the second is not
        process.send_signal(signal.SIGKILL)
    assert roof.table() in (before, finished.table())
    roof.run()
    assert roof.table() == finished.table()


@pytest.mark.slow
def test_watching_takes_up_what_arrives(roof):
    roof.receive(0)
    with subprocess.Popen([sys.executable, "-m", "seid", *map(str, roof.words()), "--watch", "0.1", "-q"]) as process:
        try:
            for hour, rows in ((1, 13), (None, 25)):
                deadline = time.monotonic() + 120
                while time.monotonic() < deadline and not (
                    (roof.site / "status.json").exists() and roof.table().count("\n") == rows
                ):
                    time.sleep(0.05)
                roof.receive(*filter(None, [hour]))
        finally:
            process.terminate()
    assert roof.table().count("\n") == 25


@pytest.mark.slow
def test_lost_outputs_and_new_options_are_made_good(roof, finished):
    roof.receive(*range(HOURS)).run()
    shutil.rmtree(roof.site / ".seid" / "rows")
    (roof.site / "iwv.csv").unlink()
    roof.run()
    assert roof.table() == finished.table()
    assert days_done(roof.run(formats=["cost"])) == [1, 2]
    assert len(list(roof.site.glob("tropo/*.cost"))) == 2


def test_a_strangers_file_and_a_later_state_are_refused(roof):
    roof.receive(0).site.mkdir()
    (roof.site / "iwv.csv").write_text("mine")
    with pytest.raises(seid.SeidError, match="exists already"):
        roof.run()
    roof.run(run_options=seid.RunOptions(overwrite=True))
    connection = sqlite3.connect(roof.site / ".seid" / "site.sqlite")
    connection.execute("PRAGMA user_version = 2")
    connection.close()
    with pytest.raises(seid.SeidError, match="version 2"):
        roof.run()


@pytest.mark.parametrize(
    ("day", "log", "reference", "orbits", "rows"),
    [
        ("milan-2013-095", "UBLX*", "MILA*", "brdc*", 148),
        ("galway-2018-277", "*.ubx.gz", "*.zip", "*.zip", 12),
    ],
)
def test_the_real_cheap_receivers_as_they_are(run, real_data, tmp_path, day, log, reference, orbits, rows):
    log, reference, orbits = (next((real_data / "days" / day).glob(name)) for name in (log, reference, orbits))
    done = run("run", log, "--ref", reference, "--orbits", orbits, "-o", tmp_path)
    zenith = pd.read_csv(tmp_path / "iwv.csv")
    assert (done.status, zenith["iwv_kg_m2"].count(), set(zenith["product"])) == (0, rows, {"broadcast"})
    assert "the level of the delays is a guess" in done.out
    assert "NOT A MEASUREMENT" in done.out
    assert [one["measured"] for one in json.loads((tmp_path / "status.json").read_text())["stations"].values()] == [
        False
    ]
    assert "a barometer would bring down" in done.out
    assert zenith["sigma_iwv_kg_m2"].min() > 8


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_a_cluster_gives_the_same(roof, finished, peer):
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with peer("distributed").LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        roof.receive(*range(HOURS)).run(run_options=seid.RunOptions(scheduler=cluster.scheduler_address))
    assert roof.table() == finished.table()


def test_from_five_stations_on_the_page_has_their_map(simulated, tmp_path, monkeypatch):
    world, fields = simulated(references=4, spacing_km=15, hours=2, seed=18), []
    page = publishing.overview_page
    monkeypatch.setattr(publishing, "overview_page", lambda views, field: fields.append(field) or page(views, field))
    (tmp_path / "orbits.sp3").write_bytes(format_sp3(world.orbits))
    for batch in (world.observations, {"roof": world.target}):
        for name, one in batch.items():
            seid.write_observations(one, tmp_path / "logs" / f"{name}.rnx")
        seid.run(tmp_path / "logs", tmp_path / "site", orbits=tmp_path / "orbits.sp3")
    rows = pd.read_csv(tmp_path / "site" / "iwv.csv")
    assert fields[0] is None
    assert len(fields[1].stations) == 5
    assert np.isfinite(fields[1].values[-1]).any()
    assert np.nanmean(fields[1].values) == pytest.approx(rows["iwv_kg_m2"].mean(), abs=1)
