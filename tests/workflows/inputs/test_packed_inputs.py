"""Zip and tar archives stand for the files in them."""

import gzip
import io
import json
import logging
import os
import random
import tarfile
import zipfile

import numpy as np
import pytest

import seid
from seid.errors import collecting
from seid.formats import crinex
from seid.formats.files import exists, read_bytes
from seid.formats.kinds import Kind
from seid.formats.packing import archives, compression, stores, tar_archives, zip_archives
from seid.formats.packing.compression import compress
from seid.formats.rinex_nav import format_navigation
from seid.formats.techniques.era5 import read_era5
from seid.workflows.inputs import paths
from seid.workflows.inputs.catalogue import catalogue
from seid.workflows.inputs.delay_files import refuse_inputs
from tests.formats.packing.test_compression import zipped
from tests.formats.rinex_samples import sample
from tests.gnss.orbit_samples import kepler

NAV = format_navigation([kepler()])
THREE = {"a.21n": NAV, "b.21n": NAV + b"\n", "c.21n": NAV + b"\n\n"}


def tarred(members, special=()):
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w") as opened:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            opened.addfile(entry, io.BytesIO(content))
        for name, kind in special:
            entry = tarfile.TarInfo(name)
            entry.type, entry.linkname = kind, "../outside"
            opened.addfile(entry)
    return archive.getvalue()


PACKERS = {"zip": zipped, "tar": tarred}
PACKERS |= {f"tar.{k}": lambda members, k=k: compress(tarred(members), k, "a.tar") for k in ("gz", "bz2", "Z", "zip")}
PACKERS["zip.gz"] = lambda members: gzip.compress(zipped(members))


@pytest.fixture
def save(tmp_path):
    def call(content, name="all"):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return call


def found(path, under=None):
    """The navigation files' names within an archive, and the errors."""
    files, errors = paths.find(path, [Kind.NAVIGATION])
    return [file.path.relative_to(under or path).as_posix() for file in files], [str(error) for error in errors]


@pytest.mark.parametrize("kind", PACKERS)
def test_an_archive_is_a_folder(save, kind, caplog):
    members = {"./a.21n": NAV, "day/b.21n.gz": gzip.compress(NAV), "day/c.Z": compress(NAV, "Z", "")}
    members |= {"d.zip": zipped({"d": NAV}), "e.tgz": gzip.compress(tarred({"f": NAV}))}
    members |= {"readme.txt": b"Thank you\n", "terms.pdf": b"%PDF-1.4\n", ".hidden": NAV, "__MACOSX/x.21n": b"?"}
    path = save(PACKERS[kind](members))
    with caplog.at_level(logging.INFO):
        names, errors = found(path)
    assert (names, errors) == (["a.21n", "d.zip", "day/b.21n.gz", "day/c.Z", "e.tgz/f"], [])
    assert [read_bytes(path / name) for name in names] == [NAV] * 5
    assert "passed over 2 files" in caplog.text
    assert "passed over 2 hidden" in caplog.text
    assert found(path.parent, path) == found([path / "a.21n", path], path) == (names, [])


def test_a_hatanaka_member_is_read(save):
    text = sample(3.04).encode()
    path = save(tarred({"a.crx.gz": gzip.compress(crinex.shrink(text, "a"))}))
    expected = seid.read_observations(save(text, "a.rnx"))
    np.testing.assert_array_equal(seid.read_observations(path / "a.crx.gz").values, expected.values)


def test_a_zip_of_one_file_is_that_file(save):
    assert found(save(zipped({"day/a.21n": NAV, "__MACOSX/day/._a.21n": b"?"}))) == (["."], [])


def test_where_one_file_is_wanted_a_member_must_be_named(save):
    path = save(tarred(THREE))
    assert (exists(path / "a.21n"), exists(path / "x"), exists(path.with_name("x"))) == (True, False, False)
    with pytest.raises(seid.SeidError, match=r"one file is wanted here. Name it as .*all.NAME"):
        seid.read_observations(path)
    with pytest.raises(seid.SeidError, match="holds no such file"):
        read_bytes(path / "x")


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_hostile_names_stay_inside_and_nothing_is_written(save, pack, tmp_path):
    names = ["../../up", "/top/a", "C:\\dos\\b", "x/../../up", "up", "bell\x1b[2J", "n" * 5000]
    path = save(pack({name: NAV + b"\n" * i for i, name in enumerate(names)}))
    listed, errors = found(path)
    assert (sorted(listed), errors) == (["bell_[2J", "dos/b", "n" * 255, "top/a", "up", "x/up", "~5/up"], [])
    assert len({read_bytes(path / name) for name in listed}) == len(names)
    assert list(tmp_path.iterdir()) == [path]


def test_links_and_devices_are_passed_over(save):
    kinds = (tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.CHRTYPE, tarfile.FIFOTYPE, tarfile.DIRTYPE)
    assert found(save(tarred(THREE, [(f"{i}.21n", kind) for i, kind in enumerate(kinds)]))) == (list(THREE), [])
    link = zipfile.ZipInfo("link.21n")
    link.external_attr = 0o120777 << 16
    assert found(save(zipped({**THREE, link: b"../outside"}), "b")) == (list(THREE), [])


def test_a_damaged_member_costs_only_itself(save):
    content = zipped({**THREE, "odd name": NAV + b"?"}, zipfile.ZIP_STORED)
    path = save(content.replace(NAV + b"\nPK", NAV + b"!PK").replace(NAV + b"?", NAV + b"!"))
    with pytest.warns(seid.SeidWarning, match="odd name: the zip data are damaged"):
        names, (error,) = found(path)
    assert names == ["a.21n", "c.21n"]
    assert error.startswith(f"{path / 'b.21n'}: the zip data are damaged")
    names, (error,) = found(save(tarred(THREE).replace(b"b.21n", b"?.21n"), "b"))
    assert names == ["a.21n", "c.21n"]
    assert "damaged, after 'a.21n'" in error


def test_an_unusable_member_does_not_cost_the_other_orbits(save):
    with pytest.warns(seid.SeidWarning, match=r"b.21n, line \d+: .* It is skipped"):
        assert seid.read_orbits(save(zipped({"a.21n": NAV, "b.21n": NAV[:-200]}))).satellites == (kepler().satellite,)


@pytest.mark.parametrize("extra", [0, 100, 700])
def test_a_cut_tar_gives_its_whole_members_and_an_error(save, extra):
    content = tarred(THREE)
    names, (error,) = found(save(content[: content.index(b"c.21n") + extra]))
    assert names == ["a.21n", "b.21n"]
    assert "cut off" in error


@pytest.mark.parametrize("kind", PACKERS)
def test_a_cut_archive_in_a_folder_is_an_error(save, kind):
    content = PACKERS[kind]({**THREE, "noise": random.Random(1).randbytes(9000)})
    path = save(content[:-3000] if kind != "tar" else content[:9000], "all.zip" if "zip" in kind else f"all.{kind}")
    with collecting():
        _, (error,) = found(path.parent)
    assert error.startswith(str(path))
    assert "cut off" in error


def test_an_encrypted_archive_is_an_error(save):
    content = zipped(THREE).replace(b"PK\x01\x02\x14\x03\x14\x00\x00", b"PK\x01\x02\x14\x03\x14\x00\x01")
    path = save(content)
    assert found(path) == ([], [f"{path}: it is encrypted. Unpack it with its password."])


def test_an_office_file_is_not_a_folder(save):
    path = save(zipped({"[Content_Types].xml": b"<x/>", **THREE}), "table.xlsx")
    assert found(path.parent) == ([], [])
    assert "Office document" in found(path)[1][0]


@pytest.mark.parametrize("kind", ["zip", "tar.gz"])
def test_the_limit_on_size_holds_for_the_whole(save, monkeypatch, kind):
    monkeypatch.setattr(compression, "_ALWAYS_ALLOWED_BYTES", 1_000_000)
    members = {f"{i}.21n": NAV + b"\n" * 900_000 for i in range(4)}
    assert read_bytes(save(gzip.compress(members["0.21n"]), "one")) == members["0.21n"]
    names, (error,) = found(save(PACKERS[kind](members)))
    assert (names, "unpacks to more than" in error) == ([], True)
    path = save(PACKERS[kind]({name: gzip.compress(content) for name, content in members.items()}), "b")
    with pytest.raises(seid.FormatError, match="unpacks to more than"):
        read_bytes(path / "0.21n")


def test_limits_on_members_and_nesting(save, monkeypatch):
    content = NAV
    for depth in range(1, 5):
        content = tarred({"in.tar": content})
        names, errors = found(save(content, str(depth)))
        assert (len(names), ["nested deeper" in error for error in errors]) == ((1, []) if depth < 4 else (0, [True]))
    for module in (tar_archives, zip_archives, paths):
        monkeypatch.setattr(module, "MAX_MEMBERS", 2)
    two = zipped({"a": NAV, "b": NAV})
    for name, content in {"a": zipped(THREE), "b": tarred(THREE), "c": tarred({"a": two, "b": two})}.items():
        assert "more files than the limit" in found(save(content, name))[1][0]


def test_a_compressed_tar_is_unpacked_once_until_it_changes(save, monkeypatch):
    calls = []
    monkeypatch.setattr(stores, "_IN_MEMORY_BYTES", 100)
    monkeypatch.setattr(archives, "unwrap", lambda *given: calls.append(1) or compression.unwrap(*given))
    paths = [save(PACKERS["tar.gz"](THREE), name) for name in "ab"]
    assert all(read_bytes(path / name) == THREE[name] for name in found(paths[0])[0] for path in paths)
    assert len(calls) == 2
    assert read_bytes(save(PACKERS["tar.gz"]({"a.21n": b"new"}), "a") / "a.21n") == b"new"


def test_no_output_replaces_an_archive(save):
    path = save(zipped(THREE))
    for given in (path, path / "a.21n", path.parent):
        with pytest.raises(seid.SeidError, match="would replace an input"):
            refuse_inputs([path], [given])


def test_info_describes_the_members(save, run):
    path = save(zipped({**THREE, "readme": b"hello\n"}))
    assert [one["file"] for one in json.loads(run("info", path, "--json").out)] == [str(path / name) for name in THREE]
    result = run("info", save(zipped({"readme": b"hello\n", "terms": b"none\n"}), "b"))
    assert (result.status, "no file there holds observations" in result.err) == (1, True)


@pytest.mark.filterwarnings("ignore::seid.SeidWarning")
def test_a_conversion_from_archives_equals_that_from_folders_and_resumes(files, save, tmp_path):
    def convert(target, references, orbits, output, **run):
        network = seid.Network.open(references, orbits=orbits)
        return seid.convert(target, network, tmp_path / output, run=seid.RunOptions(**run))

    content = {path.name: path.read_bytes() for path in (*files.glob("refs/*"), files / "orbits.sp3")}
    network, target = save(PACKERS["tar.gz"](content)), (files / "lowc0010.21o").read_bytes()
    targets = save(
        zipped({"x/lowc0010.21o": target, "y/twin0010.21o": target.replace(b"  MARKER NAME", b"2 MARKER NAME")}), "t"
    )
    (plain,) = convert(files / "lowc0010.21o", files / "refs", files / "orbits.sp3", "plain")
    assert [one.status for one in convert(targets, network, network, "out", jobs=2)] == ["done"] * 2
    assert (tmp_path / "out" / "lowc0010.21o").read_bytes() == plain.outputs[0].read_bytes()
    assert [one.status for one in convert(targets, network, network, "out", resume=True)] == ["skipped"] * 2
    os.utime(network, (0, 0))
    assert [one.status for one in convert(targets, network, network, "out", resume=True)] == ["done"] * 2


def test_a_conversion_does_not_replace_the_archive_of_its_target(files, save, run):
    content = zipped({"lowc0010.21o": (files / "lowc0010.21o").read_bytes(), "readme": b"hello\n"})
    path = save(content, "lowc0010.21o.zip")
    given = ["--ref", files / "refs", "--orbits", files / "orbits.sp3", "--compression", "zip", "--overwrite"]
    assert "would replace an input" in run("convert", path, *given, "-o", path.parent).err
    assert path.read_bytes() == content


def test_a_real_download_serves_as_reference_and_orbits(real_data, tmp_path):
    path = real_data / "days/galway-2018-277/osi_gnss_download_20181005055005.zip"
    with zipfile.ZipFile(path) as archive:
        archive.extractall(tmp_path)
    (site,), errors = catalogue(path)
    assert (site.name, len(site.pieces), errors) == ("GLW1", 6, [])
    np.testing.assert_array_equal(
        site.pieces[0].read().values, seid.read_observations(tmp_path / "glw1277m.18o").values
    )
    ours, unpacked = seid.read_orbits(path), seid.read_orbits(tmp_path)
    assert {satellite[0] for satellite in ours.satellites} == set("GR")
    for satellite, one in unpacked.trajectories.items():
        np.testing.assert_array_equal(ours.trajectories[satellite].position_m, one.position_m)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", ["era5_pl_spain_20150101.nc", "ERA5_N30_N40_E120_E140_20101017_14.grb"])
def test_weather_models_are_read_from_archives(real_data, save, peer, name):
    peer("cfgrib")
    file = real_data / "formats/nwm" / name
    path = save(zipped({name: file.read_bytes(), "readme": b"hello\n"}))
    (member,) = paths.find_all(path, [Kind.WEATHER_MODEL])
    ours, plain = (read_era5([one]).analyses[0] for one in (member.path, file))
    corner = np.array([0]), np.array([0])
    np.testing.assert_array_equal(ours.columns(*corner)[0][0].temperature_k, plain.columns(*corner)[0][0].temperature_k)
