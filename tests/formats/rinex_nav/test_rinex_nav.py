import logging
import re
import warnings

import numpy as np
import pyrtklib as rtk
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from seid.errors import FormatError, SeidWarning
from seid.formats.files import read_text
from seid.formats.rinex_nav import format_navigation, read_ephemerides, read_navigation
from seid.gnss.broadcast import evaluate, tabulate
from seid.gnss.frames import dot, norm
from seid.gnss.signals import SPEED_OF_LIGHT_M_S
from tests.gnss.orbit_samples import SEEDED, UNIX_START_S, at, attempt, glonass, kepler, mutated

TERMS = {"delta_n_rad_s": 4e-9, "inclination_rate_rad_s": 1e-10, "node_rate_rad_s": -8e-9, "crc_m": 210.0}
TERMS |= {"crs_m": -45.0, "cuc_rad": 2e-6, "cus_rad": 7e-6, "cic_rad": 1e-7, "cis_rad": -5e-8}
RECORDS = [
    kepler("G05", **TERMS),
    glonass(),
    kepler("E11", secondary=True, **TERMS),
    kepler("C03", time_s=at(0)[0] + 14, sqrt_a=6493.4, inclination_rad=0.09, **TERMS),
    kepler("C21", time_s=at(0)[0] + 14, **TERMS),
    kepler("J02", healthy=False, eccentricity=0.075),
    kepler("I03", clock_epoch_offset_s=-16.0),
    glonass("R10", healthy=False),
]
CONTENT = format_navigation(RECORDS)
# Three header lines; G05 takes lines 4 to 11, and R09 lines 12 to 15.
LINES = CONTENT.decode().splitlines()
GPS, GLONASS = LINES[3:11], LINES[11:15]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("nav") / "made.rnx"


@pytest.fixture
def read(path):
    def call(content):
        path.write_bytes(content if isinstance(content, bytes) else "\n".join([*content, ""]).encode())
        return read_ephemerides(path)

    return call


def header(version, kind="N"):
    return [f"{version:>9}{'':11}{kind:40}RINEX VERSION / TYPE", f"{'':60}END OF HEADER"]


def with_number(record, place, value):
    row, column = divmod(place + 1, 4)
    text = value.rjust(19) if isinstance(value, str) else f"{value:19.12E}"
    line = record[row].ljust(80)
    return [*record[:row], line[: 4 + 19 * column] + text + line[23 + 19 * column :], *record[row + 1 :]]


def assert_same(found, expected):
    assert [one[:2] for one in found] == [one[:2] for one in expected]
    for one, other in zip(found, expected, strict=True):
        assert_allclose(np.hstack(one[2:]), np.hstack(other[2:]), rtol=1e-12)


@pytest.mark.parametrize(
    "content",
    [CONTENT, CONTENT.rstrip(), CONTENT.replace(b"\n", b"  \r\n\r\n"), re.sub(rb"E(?=[+-])", b"d", CONTENT)],
    ids=["plain", "no line end", "padded", "fortran"],
)
def test_round_trip(read, content):
    assert_same(read(content), RECORDS)


def test_version_2_files_joined_end_to_end(read):
    def old(record, date):
        return [f"{int(record[0][1:3]):2d} {date}{record[0][23:]}", *(line[1:] for line in record[1:])]

    lines = header("2.11") + old(GPS, "21  3  3  0  0  0.0") + header("2", "G") + old(GLONASS, "21  3  3  0 15  0.0")
    assert_same(read(lines), RECORDS[:2])


def test_version_4_passes_over_what_it_does_not_use(read, caplog):
    cnav = [*with_number(with_number(GPS, 3, 0.02), 11, 1234.0), GPS[-1]]
    lines = [*header("4.02"), "> STO G05 LNAV", "    2021 03 03 00 00 00 GPUT", GPS[-1]]
    lines += ["> EPH G05 CNAV", *cnav, "> EPH G05 LNAV", *GPS, "> EPH R09 FDMA", *GLONASS, GPS[-1]]
    lines += ["> EPH R09 L3OC", *GLONASS, "> EPH G06 CNAV", cnav[0].replace("G05", "G06"), *cnav[1:]]
    with caplog.at_level(logging.INFO):
        found = read(lines)
    assert_same(found, [*RECORDS[:2], RECORDS[0]._replace(satellite="G06", a_rate_m_s=0.02, secondary=True)])
    assert "1 G CNAV, 1 R L3OC, 1 STO" in caplog.text


def test_the_week_comes_from_the_date(read):
    saturday = [GPS[0].replace("03 03 00 00 00", "03 06 23 59 44"), *GPS[1:]]
    (found,) = read(LINES[:3] + with_number(with_number(saturday, 11, 0.0), 21, 99.0))
    assert (found.time_s, found.clock_epoch_offset_s) == (at(96)[0], -16)


def test_receiver_habits(read):
    qzss = with_number([GPS[0].replace("G05", "J 3"), *GPS[1:]], 24, 1.0)
    found = read(LINES[:3] + with_number(GLONASS, 10, 249.0) + with_number(qzss, 22, ""))
    assert (found[0].channel, found[1].satellite, found[1].healthy) == (-7, "J03", True)


@pytest.mark.parametrize(
    ("lines", "line", "cause"),
    [
        (["hello"], 1, "not a RINEX file"),
        (header("3.04", "OBSERVATION DATA"), 1, "not a navigation file"),
        (header("3.04", "CLOCK DATA"), 1, "not a navigation file"),
        (header("5.00"), 1, "version 5.00"),
        (LINES[:2], 2, "before END OF HEADER"),
        (LINES[:3] + with_number(GPS, 10, 0.0) * 2 + GLONASS, 4, "2 of 3 records damaged"),
        (LINES[:8], 8, "cut off .* Nothing usable"),
        (LINES[:3] + with_number(GPS, 10, "nan"), 6, "field 4 .* no number"),
        ([*header("4.00"), "> ION G05 LNAV", GPS[1], *GPS], 5, "without its '>' line"),
        ([*header("4.00"), "> EPH G06 LNAV", *GPS], 4, "satellite of the line before"),
        ([*header("4.00"), "> EPH E05 INAV", *GPS], 4, "system E"),
    ],
)
def test_an_unusable_file_is_refused_with_line_and_cause(read, lines, line, cause):
    with pytest.raises(FormatError, match=rf"made.rnx, line {line}: .*{cause}"):
        read(lines)


@pytest.mark.parametrize(
    ("record", "line", "cause"),
    [
        (GPS[:2] + GPS[3:], 4, "7 lines instead of 8"),
        (GPS[:3] + GPS[2:], 4, "9 lines instead of 8"),
        (GPS[1:], 4, "start of a record"),
        ([*GPS[:3], "what", *GPS[4:]], 4, "3 lines instead of 8"),
        ([*GPS[:2], GPS[2][:-4], *GPS[3:]], 6, "19 characters"),
        ([GPS[0].replace("03 03", "02 30"), *GPS[1:]], 4, "date and time"),
        ([GPS[0].replace("03 03", "03 04"), *GPS[1:]], 4, "does not fit the record's date"),
        ([GPS[0].replace("G05", "G00"), *GPS[1:]], 4, "expected a satellite"),
        (with_number(GPS, 10, ""), 6, "field 4 .* no number"),
        (with_number(GPS, 6, "1.234567890123E-0 "), 5, "19 characters"),
        (with_number(GPS, 6, "1.23456789012_3E-01"), 5, "19 characters"),
        (with_number(GPS, 6, "1.2345678901235-01"), 5, "19 characters"),
        (with_number(GPS, 10, "0.515370000000+104"), 4, "no orbit"),
        (with_number(GLONASS, 3, 0.0), 4, "no orbit"),
        (GLONASS[:3] + GLONASS[2:], 4, "no orbit"),
    ],
)
def test_a_bad_record_costs_only_itself(read, record, line, cause):
    with pytest.warns(SeidWarning, match=rf"made.rnx, line {line}: .*{cause}.* 1 of 8 records") as caught:
        assert_same(read(LINES[:3] + record + LINES[11:]), RECORDS[1:])
    assert len(caught) == 1


def test_all_damage_and_a_cut_share_one_warning(read):
    lines = LINES[:3] + with_number(GPS, 10, 0.0) + GPS[:5] + LINES[3:-1]
    with pytest.warns(SeidWarning, match="line 4: .* no orbit .*2 of 9 records.* cut off") as caught:
        assert_same(read(lines), RECORDS[:-1])
    assert len(caught) == 1


def test_an_exponent_of_three_digits_needs_no_letter(read):
    (found,) = read(LINES[:3] + with_number(with_number(GPS, 2, "-0.499063314793-269"), 28, "0.664593648549+305"))
    assert found.clock_drift_rate_per_s == -0.499063314793e-269


@pytest.mark.parametrize("place", range(4))
def test_a_well_formed_record_of_another_orbit_is_outvoted(read, place):
    series = [kepler(hours=2 * i) for i in range(4)]
    wrong = series[place]._replace(node_rad=2.0)
    with pytest.warns(SeidWarning, match=rf"line {4 + 8 * place}: .* km from those next to it"):
        found = read(format_navigation([*series[:place], wrong, *series[place + 1 :]]))
    assert_same(found, series[:place] + series[place + 1 :])


def test_a_manoeuvre_is_not_damage(read):
    series = [kepler(hours=2 * i, node_rad=1.1 + 1e-3 * (i >= 3)) for i in range(4)]
    assert_same(read(format_navigation(series)), series)


def test_a_real_file_with_bare_exponents_is_read_whole(real_data):
    file = real_data / "days/milan-2013-095/brdc0950.13n"
    body = file.read_bytes().partition(b"END OF HEADER")[2]
    assert b"0.499063314793-269" in body
    assert len(read_ephemerides(file)) == len(re.findall(rb"\n[ \d]\d ", body))


@pytest.mark.parametrize("name", ["days/milan-2013-095/brdc0950.13n", "days/nl-2021-001/brdc0010.21n"])
@pytest.mark.parametrize("lost", [1, 3, 8, 9])
def test_lines_lost_from_a_real_file_give_no_wrong_orbit(real_data, path, name, lost):
    lines, sound = (real_data / name).read_bytes().splitlines(True), set(read_ephemerides(real_data / name))
    opening = next(i for i in range(1000, 1008) if lines[i][:2].strip())
    for start in range(opening + 1, opening + 5):
        found, messages = attempt(read_ephemerides, path, b"".join(lines[:start] + lines[start + lost :]))
        assert (set(found) <= sound, len(messages)) == (True, 1)
        assert len(sound - set(found)) <= 3


def test_a_file_without_ephemerides_gives_no_satellites(path):
    path.write_bytes(format_navigation([]))
    with pytest.warns(SeidWarning, match="no usable ephemeris"):
        assert read_navigation(path).satellites == ()


@SEEDED
@given(st.integers(CONTENT.index(b"\nR09"), len(CONTENT)))
def test_a_cut_file_gives_its_whole_records_and_says_so(path, size):
    found, messages = attempt(read_ephemerides, path, CONTENT[:size])
    begun = len(re.findall(rb"\n[A-Z]", CONTENT[CONTENT.index(b"END OF") : size]))
    assert len(found) + len(messages) == begun
    assert all(re.search(r"line \d+: the last record is cut off", message) for message in messages)
    assert [one[:4] for one in found] == [one[:4] for one in RECORDS[: len(found)]]


@SEEDED
@given(mutated(CONTENT))
@pytest.mark.slow
def test_a_mutated_file_is_refused_or_usable(path, content):
    found, _ = attempt(read_navigation, path, content)
    for one in found.trajectories.values() if found else ():
        assert len(one.time_s) < 200
        assert np.isfinite(one.position_m[~one.unhealthy]).all()


def compare_with_rtklib(records, path):
    """Each satellite's last ephemeris as RTKLIB reads and evaluates it. Returns the systems."""
    theirs, systems = rtk.nav_t(), set()
    rtk.readrnx(str(path), 1, "", rtk.obs_t(), theirs, rtk.sta_t())
    ours = {}
    for one in records:
        ours.setdefault((rtk.satid2no(one.satellite), round(one.time_s)), []).append(one)
    for source, count, locate in ((theirs.eph, theirs.n, rtk.eph2pos), (theirs.geph, theirs.ng, rtk.geph2pos)):
        for other in {source[i].sat: source[i] for i in range(count)}.values():
            if getattr(other, "A", 2e7) < 1e7 or getattr(other, "e", 0) > 0.4:
                continue  # RTKLIB keeps records that describe no orbit
            position_m, clock_s = rtk.Arr1Ddouble(3), rtk.Arr1Ddouble(1)
            locate(rtk.timeadd(other.toe, 600), other, position_m, clock_s, rtk.Arr1Ddouble(1))
            expected = [position_m[0], position_m[1], position_m[2], clock_s[0] * SPEED_OF_LIGHT_M_S]
            candidates = ours[other.sat, other.toe.time - UNIX_START_S]
            assert min(np.abs(with_relativity_m(one) - expected).max() for one in candidates) < 0.05, path
            systems.add(candidates[0].satellite[0])
    return systems


def with_relativity_m(record):
    (before_m, position_m, after_m), clock_s = evaluate(record, record.time_s + np.array([599.5, 600, 600.5]))
    relativity_m = -2 * dot(position_m, after_m - before_m) / SPEED_OF_LIGHT_M_S
    return np.append(position_m, clock_s[1] * SPEED_OF_LIGHT_M_S + relativity_m)


def test_rtklib_reads_what_is_written(path):
    path.write_bytes(CONTENT)
    assert compare_with_rtklib(RECORDS, path) == set("GRECJI")


def test_real_files_are_read_whole_and_agree_with_rtklib(real_data, path):
    daily = [f for f in real_data.glob("days/*/*") if re.search(r"_MN\.rnx|\.\d\dn", f.name)]
    files = [f for f in (*real_data.glob("formats/rinex-nav/*"), *daily) if f.suffix != ".md"]
    systems = set()
    for file in files:
        text = bytes(read_text(file))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*ELKO.* 4 of 2118")
            records = read_ephemerides(file)
        body = text.partition(b"END OF HEADER")[2]
        if version_4 := text[:9].strip() >= b"4":
            count = len(re.findall(rb"\n> EPH ... (LNAV|INAV|FNAV|D1|D2|FDMA)", body))
        else:
            count = len(re.findall(rb"\n([GRECJI][ \d]|[ \d])\d ", body))
        assert len(records) == count - 4 * ("ELKO" in file.name), file
        assert set(tabulate(records).satellites) == {one.satellite for one in records}
        if not version_4 and file.suffix != ".18e":  # which RTKLIB 2.4.3 does not read
            path.write_bytes(text)
            systems |= compare_with_rtklib(records, path)
    assert len(files) >= 24
    assert systems >= set("GRECJ")


def test_real_cnav_agrees_with_the_legacy_messages(real_data, read):
    head, *records = bytes(read_text(real_data / "formats/rinex-nav/BRD400DLR_S_20230710000_01D_MN.rnx.gz")).split(
        b"\n>"
    )

    def table(pattern):
        return tabulate(read(b"\n>".join([head, *(one for one in records if re.match(pattern, one))])))

    legacy = table(rb" EPH [GJC].. (LNAV|D1|D2)")
    for pattern in (rb" EPH [GJ].. CNAV", rb" EPH [JC].. CNV2", rb" EPH C.. CNV1"):
        distances_m = []
        for satellite, one in table(pattern).trajectories.items():
            other_m = legacy.states(satellite, one.time_s).position_m
            distances_m.extend(norm(one.position_m - other_m)[one.age_s < one.age_s.min() + 1800])
        assert np.isfinite(distances_m).mean() > 0.8
        assert np.nanpercentile(distances_m, 95) < 3
