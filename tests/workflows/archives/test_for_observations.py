"""--download over two days, of which the second has lesser products or none."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import seid
from seid.cli import build_parsers, downloads
from seid.formats.sp3_writer import format_sp3
from seid.gnss.merging import concatenate
from seid.workflows.archives.for_observations import spans_of
from seid.workflows.archives.request import Span
from tests.formats.antex.test_antex import TEXT as ANTEX
from tests.workflows.archives.archive import DATE

MIRRORS = """
[[precise]]
orbits = ["URL/IGS0OPSFIN_{year}{doy}0000_01D_15M_ORB.SP3"]
clocks = ["URL/IGS0OPSFIN_{year}{doy}0000_01D_30S_CLK.CLK"]
[[precise]]
name = "IGS ultra-rapid"
every_hours = 6
lasts_hours = 48
clocks_in_orbits = true
orbits = ["URL/IGS0OPSULT_{year}{doy}{hour}00_02D_15M_ORB.SP3"]
[[broadcast]]
broadcast = ["URL/brdc{doy}0.rnx"]
[[antex]]
antex = ["URL/igs.atx"]
"""
MIDNIGHT_S = Span.of_day(DATE).end_s


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    folder = tmp_path_factory.mktemp("days")
    start = dt.datetime(2021, 1, 1)
    seid.simulate(seid.Scenario(references=3, start=start, hours=48, interval_s=300, ionosphere="none"), folder)
    return folder


def sp3(days, start_h, end_h, predicted_from_h=99):
    orbits, tables = seid.read_orbits(list(days.rglob("*.SP3"))), {}
    for name, one in orbits.trajectories.items():
        hours = (one.time_s - MIDNIGHT_S) / 3600 + 24
        aged = replace(one, age_s=1.0 * (hours >= predicted_from_h))
        tables[name] = aged.take((hours >= start_h) & (hours < end_h))
    return [format_sp3(replace(orbits, trajectories=tables))]


@pytest.fixture
def archive(server, days):
    """The first day has final products."""
    server.listing(MIRRORS)
    clocks = sorted(days.rglob("*.CLK"))[0].read_bytes()
    server.answers = {
        "/IGS0OPSFIN_20210010000_01D_15M_ORB.SP3": sp3(days, 0, 24),
        "/IGS0OPSFIN_20210010000_01D_30S_CLK.CLK": [re.sub(rb"AS .{5}2021 +0?1 +0?[23] .*\n", b"", clocks)],
        "/igs.atx": [ANTEX.encode()],
    }
    return server


@pytest.fixture
def tropo(run, archive, days, tmp_path):
    def call(*more):
        station, output = sorted(days.rglob("R001*")), tmp_path / "out"
        done = run("tropo", *station, *more, *archive.sources, "-o", output, "-j", 1, "--sampling", 300)
        done.products = [re.search("Orbits.*: (.*)", one.read_text())[1] for one in sorted(output.glob("*.tro"))]
        done.ztd_mm = [pd.read_csv(one)["ztd_mm"] for one in sorted(output.glob("*_ztd.csv"))]
        return done

    return call


@pytest.mark.slow
def test_a_day_without_products_fails_alone(tropo):
    done = tropo()
    assert (done.status, len(done.products)) == (1, 1), done.err
    assert "orbits and clocks of 2021-01-02 could not be fetched" in done.err


def test_without_products_for_any_day_each_is_named(tropo, archive):
    archive.answers = {}
    done = tropo()
    assert (done.status, done.products) == (1, [])
    assert re.findall("of (.*) could not be fetched", done.err) == ["2021-01-01", "2021-01-02"]


def test_ultra_rapid_orbits_serve_with_their_own_clocks(tropo, archive, days):
    archive.answers["/IGS0OPSULT_20210020000_02D_15M_ORB.SP3"] = sp3(days, 24, 72, 48)
    done = tropo()
    assert done.status == 0, done.err
    assert [one[:10] for one in done.products] == ["IGS0OPSFIN", "IGS0OPSULT"]


@pytest.mark.parametrize("product", ["IGS0OPSULT", "broadcast"])
@pytest.mark.slow
def test_with_references_it_goes_on_without_clocks(tropo, archive, days, product):
    archive.answers["/brdc0020.rnx"] = [sorted(days.rglob("BRDC*"))[-1].read_bytes()]
    if product != "broadcast":
        archive.answers["/IGS0OPSULT_20210011200_02D_15M_ORB.SP3"] = sp3(days, 12, 60, 36)
    done = tropo("--ref", *days.rglob("R00[23]*"))
    assert done.status == 0, done.err
    assert [one.startswith(name) for one, name in zip(done.products, ("IGS0OPSFIN", product), strict=True)] == [1, 1]
    assert len(done.ztd_mm[1]) >= len(done.ztd_mm[0]) - 1


def test_convert_takes_precise_orbits_for_a_day_without_broadcast_ones(run, archive, days, tmp_path):
    done = run(
        "convert", days / "targets", "--ref", *days.rglob("R00*"), *archive.sources, "-o", tmp_path / "out", "-j", 1
    )
    assert "precise orbits without clock files are used" in done.err
    assert done.status == 1
    assert ["2021001" in path.name for path in (tmp_path / "out").glob("T001*")] == [True]


@pytest.mark.parametrize(("hours", "expected"), [(6, [6]), (24, [24]), (24.05, [24]), (30, [24, 6])])
def test_the_days_reach_to_the_end_of_the_observations(days, tmp_path, hours, expected):
    parts = [seid.read_observations(path) for path in sorted(days.rglob("R001*"))]
    whole = concatenate(parts)
    seid.write_observations(whole.take_epochs(whole.time_s < MIDNIGHT_S + 3600 * (hours - 24)), tmp_path / "a.rnx")
    assert np.diff(spans_of(tmp_path)).ravel().tolist() == [3600 * one for one in expected]


def test_a_day_without_any_orbits_is_told_to_the_caller(archive, days, tmp_path):
    archive.answers["/brdc0010.rnx"] = [sorted(days.rglob("BRDC*"))[0].read_bytes()]
    words = "convert", days / "targets", "--ref", days / "references", *archive.sources, "-o", tmp_path
    arguments = build_parsers()[0].parse_args(map(str, words))
    with pytest.warns(seid.SeidWarning, match="broadcast of 2021-01-02 could not be fetched"):
        assert downloads.complete(arguments, arguments.targets, ["broadcast"]) == 1
    assert [path.name for path in arguments.orbits] == ["brdc0010.rnx"]
