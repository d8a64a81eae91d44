"""Many stations and days: in parallel, on a cluster, and after a kill or a full disk."""

import datetime as dt
import errno
import json
import os
import shutil
import subprocess
import sys
import time

import pytest

import seid
from seid.formats import files as file_io
from seid.workflows.inputs import shared_reads

pytestmark = pytest.mark.filterwarnings("ignore::seid.SeidWarning")
TASKS = 12


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    seid.simulate(seid.Scenario(references=5, targets=TASKS // 2, hours=2, start=dt.datetime(2021, 1, 1, 23)), folder)
    return folder


def convert(folder, output, progress=None, options=None, **run):
    network = seid.Network.open(folder / "references", orbits=folder / "orbits")
    return seid.convert(folder / "targets", network, output, options, run=seid.RunOptions(**run), progress=progress)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def statuses(results):
    return [result.status for result in results]


@pytest.fixture(scope="module")
def serial(folder):
    assert statuses(convert(folder, folder / "serial", lambda *_: None)) == ["done"] * TASKS
    return contents(folder / "serial")


def test_worker_processes_give_the_serial_result(folder, serial, tmp_path):
    convert(folder, tmp_path, jobs=2)
    assert contents(tmp_path) == serial


@pytest.mark.filterwarnings("ignore")
@pytest.mark.slow
def test_a_cluster_gives_the_serial_result_though_a_worker_is_killed(folder, serial, tmp_path, peer):
    distributed, killed = peer("distributed"), []
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        cluster.get_client() as client,
    ):
        process_ids = list(client.run(os.getpid).values())

        def kill_one(result, number, total):
            if number == 2:
                os.kill(process_ids[0], 9)
                killed.append(number)

        results = convert(folder, tmp_path, kill_one, scheduler=cluster.scheduler_address)
    assert (killed, statuses(results)) == ([2], ["done"] * TASKS)
    assert {name: content for name, content in contents(tmp_path).items() if name[0] != "."} == serial


def test_each_reference_is_read_once_a_day_though_memory_holds_few(folder, tmp_path, monkeypatch):
    reads = []
    monkeypatch.setattr("seid.workflows.second_band.reference_cache._HELD_STATIONS", 2)
    monkeypatch.setattr(
        shared_reads, "read_observations", lambda path, date: reads.append(path) or seid.read_observations(path)
    )
    convert(folder, tmp_path)
    assert sum("R001" in path and "_2021002" in path for path in reads) == 1
    assert len(reads) <= TASKS + 3 * 5  # the second day also looks at the end of the first


def test_resume_redoes_only_what_is_missing_or_changed(folder, serial, tmp_path):
    copy, output = shutil.copytree(folder, tmp_path / "copy"), tmp_path / "out"
    first = convert(copy, output)
    assert statuses(convert(copy, output, resume=True)) == ["skipped"] * TASKS
    first[-1].outputs[0].write_bytes(b"cut")
    os.utime(next((copy / "targets").glob("T001*_2021002*")))
    assert statuses(convert(copy, output, resume=True)).count("done") == 2
    assert contents(output) == serial  # the arcs still continue from the day that was skipped
    assert set(statuses(convert(copy, output, options=seid.ConvertOptions(cutoff_deg=9), resume=True))) == {"done"}


def test_resume_leaves_a_file_that_is_not_ours(folder, serial, tmp_path):
    (tmp_path / min(serial)).write_text("mine")
    assert statuses(convert(folder, tmp_path, resume=True)).count("failed") == 1
    assert (tmp_path / min(serial)).read_text() == "mine"


def test_after_a_full_disk_a_rerun_finishes(folder, serial, tmp_path, monkeypatch):
    def full_after_three(_):
        if len(list(tmp_path.glob("*.rnx"))) >= 3:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(file_io.os, "fsync", full_after_three)
        results = convert(folder, tmp_path)
    assert "No space left" in results[-1].error
    assert contents(tmp_path).items() < serial.items()
    assert "failed" not in statuses(convert(folder, tmp_path, resume=True))
    assert contents(tmp_path) == serial


def command(folder, output, *more):
    inputs = [folder / "targets", "--ref", folder / "references", "--orbits", folder / "orbits"]
    return ["convert", *inputs, "-o", output, "--jobs", "1", *more]


def test_after_a_kill_a_rerun_finishes(run, folder, serial, tmp_path):
    output = tmp_path / "out"
    with subprocess.Popen([sys.executable, "-m", "seid", *command(folder, output, "--quiet")]) as process:
        while len(list(output.glob("*.rnx"))) < 3 and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    done = run(*command(folder, output, "--resume", "--summary", tmp_path / "run.json"))
    summary = json.loads((tmp_path / "run.json").read_text())
    assert (done.status, summary["version"], summary["done"] + summary["skipped"]) == (0, 1, TASKS)
    assert summary["skipped"] >= 2
    assert f"[{TASKS}/{TASKS}]" in done.err
    assert contents(output) == serial
    assert not list(output.glob(".seid/work-*"))


def test_a_quiet_run_says_nothing_when_all_is_well(run, folder, tmp_path):
    done = run(*command(folder, tmp_path, "--quiet"))
    assert (done.status, done.out, done.err) == (0, "", "")


def test_help_loads_no_heavy_library():
    script = "import sys, seid.cli; seid.cli.build_parsers()[0].format_help(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numba", "pandas", "matplotlib"} & set(loaded)


def test_a_file_that_is_target_and_reference_is_decoded_once_in_any_order(folder, tmp_path, monkeypatch):
    paths, decoded, read = sorted((folder / "references").glob("*2021001*")), [], shared_reads.read_observations
    monkeypatch.setattr(shared_reads, "read_observations", lambda path, date: decoded.append(path) or read(path))
    seid.convert(paths, seid.Network.open(paths, orbits=folder / "orbits"), tmp_path / "all", replace=True)
    assert sorted(decoded) == list(map(str, paths))
    for path in reversed(paths):
        seid.convert(path, seid.Network.open(paths[::-1], orbits=folder / "orbits"), tmp_path / "each", replace=True)
    assert contents(tmp_path / "each") == contents(tmp_path / "all")


def test_numpy_is_loaded_only_after_the_command_has_set_its_threads():
    assert subprocess.check_output(
        [sys.executable, "-c", "import sys, seid.cli; print('numpy' in sys.modules)"]
    ).split() == [b"False"]
