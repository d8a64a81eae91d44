"""The warnings of many stations, in the library and in the commands."""

import json

import pandas as pd
import pytest

import seid
from seid.workflows.troposphere.result import Solution

STATIONS = [f"R00{number}" for number in range(1, 7)]
NO_MODELS = "NO ANTENNA MODELS. Zenith delays may be off by some mm up to 2 cm, and the height by 10 cm. Give --antex."


def tropo(files, output, **run):
    return seid.tropo(files / "refs", seid.Products.open(files / "orbits.sp3"), output, run=seid.RunOptions(**run))


def about_models(messages):
    return [str(message) for message in messages if "ANTENNA" in str(message)]


def assert_merged(files, output, **run):
    with pytest.warns(seid.SeidWarning) as caught:
        results = tropo(files, output, **run)
    assert about_models(one.message for one in caught) == [f"{', '.join(STATIONS)}: {NO_MODELS}"]
    assert [about_models(one.warnings) for one in results] == [[f"{name}: {NO_MODELS}"] for name in STATIONS]
    assert {type(message) for one in results for message in one.warnings} == {str}


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.slow
def test_the_library_warns_once_and_each_result_keeps_its_own(files, tmp_path, jobs):
    assert_merged(files, tmp_path, jobs=jobs)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_warnings_from_a_cluster_merge_too(files, tmp_path, peer):
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with peer("distributed").LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        assert_merged(files, tmp_path, scheduler=cluster.scheduler_address)


def test_a_failure_is_shown_at_once_and_the_summary_stays_whole(run, files, tmp_path):
    (tmp_path / "R003_2021001.tro").touch()
    summary = tmp_path / "summary.json"
    done = run("tropo", files / "refs", "--orbits", files / "orbits.sp3", "-o", tmp_path, "-j", 1, "--summary", summary)
    lines, others = done.err.splitlines(), [name for name in STATIONS if name != "R003"]
    assert about_models(lines) == [f"warning: {', '.join(others)}: {NO_MODELS}"]
    error = next(number for number, line in enumerate(lines) if line.startswith("error: "))
    assert lines[error + 1].endswith("R003 2021-01-01 failed")
    results = [one for one in json.loads(summary.read_text())["results"] if one["status"] == "done"]
    assert [about_models(one["warnings"]) for one in results] == [[f"{name}: {NO_MODELS}"] for name in others]


def test_ctrl_c_shows_the_warnings_of_finished_stations_and_of_the_current_one(run, files, tmp_path, monkeypatch):
    write, reached = Solution.write, []

    def interrupted(solution, *arguments, **options):
        reached.append(solution.station)
        if len(reached) == 2:
            raise KeyboardInterrupt
        return write(solution, *arguments, **options)

    monkeypatch.setattr(Solution, "write", interrupted)
    done = run("tropo", files / "refs", "--orbits", files / "orbits.sp3", "-o", tmp_path, "-j", 1)
    assert done.status == 130
    assert about_models(done.err.splitlines()) == [f"warning: {', '.join(sorted(reached))}: {NO_MODELS}"]


def test_iwv_names_all_stations_without_an_uncertainty_in_one_warning():
    site = {"latitude_deg": 52.0, "longitude_deg": 5.0, "height_m": 0.0, "pressure_hpa": 1000.0, "tm_k": 270.0}
    zenith = pd.DataFrame({"time": pd.Timestamp("2021-01-01"), "station": list("ABC"), "ztd_mm": 2400.0, **site})
    with pytest.warns(seid.SeidWarning) as caught:
        seid.iwv(seid.Delays(zenith))
    assert [str(one.message) for one in caught] == [
        "A, B, C: delays without an uncertainty get 4 mm. Give --sigma-ztd to settle it."
    ]


def test_an_uncalibrated_antenna_draws_one_warning_in_all_its_roles(run, real_data, dutch_folder, tmp_path):
    orbits = ("--orbits", dutch_folder / "igs21385.sp3", dutch_folder / "brdc0010.21n")
    antex = ("--antex", real_data / "formats/antex/igs08_1719.atx.gz")
    done = run("validate", *dutch_folder.glob("*.21d"), *orbits, *antex, "-o", tmp_path, "-j", 1, "-q")
    lines = done.err.splitlines()
    assert (done.status, len(lines)) == (0, 5)
    assert [line.split(": ")[1] for line in lines if "SEPCHOKE_B3E6   SPKE" in line] == ["ROVN, ZEGV"]
