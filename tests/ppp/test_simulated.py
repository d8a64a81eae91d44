"""The estimator against the simulator's truth, which RTKLIB must recover too."""

import numpy as np
import pandas as pd
import pytest

import seid
from seid.gnss.residual_map import ResidualMap
from seid.gnss.time import gps_seconds
from seid.ppp.second_order import phase_delay_m
from tests.support import LIGHT_M_S, add_slip, column, editable, rtklib_ztd, wavelength_m, with_header

pytestmark = pytest.mark.filterwarnings("ignore::seid.SeidWarning")
DAY = seid.Scenario(references=1, hours=12)
RTKLIB = """pos1-posmode=ppp-static
pos1-soltype=combined
pos1-elmask=7
pos1-tidecorr=1
pos1-ionoopt=dual-freq
pos1-tropopt=est-ztdgrad
pos1-sateph=precise
pos1-posopt3=on
stats-prntrop=0.0002
out-solformat=xyz
out-outstat=state
"""


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    path = seid.simulate(DAY, folder)[0]
    return (folder, seid.read_observations(path), seid.Products.open(folder / "orbits", clocks=folder / "orbits"))


def errors_mm(solution, truth, name="ztd"):
    time_s = gps_seconds(solution.zenith["time"].to_numpy(), "UTC")
    return solution.zenith[f"{name}_mm"].to_numpy() - 1e3 * np.interp(time_s, truth.time_s, getattr(truth, f"{name}_m"))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_the_truth_is_recovered_within_the_stated_uncertainty(day):
    solution, truth = seid.estimate_troposphere(*day[1:]), seid.Simulation(DAY).truth("R001")
    print(f"seid: {rms(errors_mm(solution, truth)):.2f} mm")
    assert rms(errors_mm(solution, truth)) < 4.5
    assert 0.3 < rms(errors_mm(solution, truth) / solution.zenith["sigma_ztd_mm"]) < 1.5
    assert max(rms(errors_mm(solution, truth, f"gradient_{side}")) for side in ("north", "east")) < 0.8
    assert np.linalg.norm(solution.position_m - truth.position_m) < 0.015
    assert 0.5 < solution.zenith["sigma_orbit_mm"].mean() < 3  # Ning et al. found 1.5 to 3 mm


@pytest.mark.slow
def test_rtklib_recovers_the_same_truth(day, rnx2rtkp, tmp_path):
    folder, observations, _ = day
    (tmp_path / "ppp.conf").write_text(RTKLIB)
    files = [observations.source, *(folder / "orbits").iterdir()]
    ztd_m, solved = rtklib_ztd(rnx2rtkp, tmp_path / "ppp.conf", files, tmp_path)
    truth = seid.Simulation(DAY).truth("R001")
    apart_mm = [1e3 * (ztd_m[round(t % 604_800)] - m) for t, m in zip(truth.time_s, truth.ztd_m, strict=True)]
    print(f"RTKLIB: {rms(apart_mm):.2f} mm")
    assert solved == 1440
    assert rms(apart_mm) < 5


@pytest.mark.parametrize("systems", ["R", "E", "C", "GRECJ"])
def test_each_system_gives_the_truth(simulated, systems):
    world = simulated(references=1, hours=6, systems="GRECJ", latitude_deg=35, longitude_deg=139, ionosphere="none")
    solution = seid.estimate_troposphere(world["R001"], seid.Products(world.orbits), seid.TropoOptions(systems=systems))
    assert sorted(solution.about.systems) == sorted(systems)
    assert rms(errors_mm(solution, world.simulation.truth("R001"))) < 7


def test_slips_that_l4_does_not_show_and_outliers_are_screened_out(day):
    _, observations, products = day
    faulty, rng = editable(observations), np.random.default_rng(0)
    satellites = [s for s, rows in faulty.rows.items() if len(rows) > 300][:12]
    for satellite, cycles in zip(satellites, (1, -1, 2, 5000) * 3, strict=True):
        index = rng.integers(100, 200)
        add_slip(faulty, satellite, index, cycles)
        add_slip(faulty, satellite, index, cycles * wavelength_m("G", "1") / wavelength_m("G", "2"), "L2W")
        faulty.values[faulty.rows[satellite][250], column(faulty, "C1C")] += 12.0
    clean, screened = (seid.estimate_troposphere(one, products) for one in (observations, faulty))
    assert screened.counts["slips"] == 9  # the code gives the three large ones away beforehand
    assert screened.counts["arcs"] == clean.counts["arcs"] + 12
    assert screened.counts["code outliers"] >= 10
    assert rms(clean.zenith["ztd_mm"] - screened.zenith["ztd_mm"]) < 1.5


def test_a_jump_of_the_code_alone_and_a_header_80_m_off_do_no_harm(day):
    _, observations, products = day
    faulty = editable(with_header(observations, position_m=tuple(np.add(observations.header.position_m, (50, 20, 60)))))
    for (
        satellite,
        rows,
    ) in faulty.rows.items():  # sampled a millisecond early from epoch 700 on, with the phase kept whole
        late = rows[faulty.epoch[rows] >= 700]
        states = products.orbits_for(faulty).states(satellite, faulty.time_s[faulty.epoch[late]])
        line_m = states.position_m - observations.header.position_m
        shift_m = -1e-3 * (line_m * states.velocity_m_s).sum(axis=1) / np.linalg.norm(line_m, axis=1)
        for band, code, phase in (("1", "C1C", "L1C"), ("2", "C2W", "L2W")):
            faulty.values[late, column(faulty, code)] += shift_m + 1e-3 * LIGHT_M_S
            faulty.values[late, column(faulty, phase)] += shift_m / wavelength_m("G", band)
    clean, found = (seid.estimate_troposphere(one, products) for one in (observations, faulty))
    assert found.counts["arcs"] == clean.counts["arcs"]
    assert rms(clean.zenith["ztd_mm"] - found.zenith["ztd_mm"]) < 0.2


def test_slant_delays_add_up_and_the_papers_preset_has_its_intervals(day):
    solution = seid.estimate_troposphere(*day[1:], seid.TropoOptions.paper())
    slants = solution.slants
    np.testing.assert_allclose(slants["shd_mm"] + slants["swd_mm"] + slants["gradient_mm"], slants["std_mm"])
    np.testing.assert_allclose(slants["std_mm"] + slants["residual_mm"], slants["std_raw_mm"])
    assert set(solution.zenith["time"].diff().dropna()) == {pd.Timedelta("15min")}
    assert set(slants["time"].drop_duplicates().diff().dropna()) == {pd.Timedelta("150s")}
    assert solution.zenith["gradient_north_mm"].nunique() == 12


def test_a_map_learns_multipath_and_rejects_outliers():
    rng, residual_map = np.random.default_rng(0), ResidualMap("SITE", "")
    azimuth_deg, elevation_deg = np.repeat(np.arange(100) + 0.5, 4), np.full(400, 20.5)
    multipath_mm = np.repeat(rng.normal(0, 5, 100), 4)
    for day in range(10):
        residuals_mm = multipath_mm + rng.normal(0, 3, 400)
        residuals_mm[day] += 200
        residual_map = residual_map.added(str(day), azimuth_deg, elevation_deg, residuals_mm)
    assert np.abs(residual_map.means_mm(azimuth_deg, elevation_deg) - multipath_mm).max() < 2
    assert residual_map.added("3", azimuth_deg, elevation_deg, residuals_mm) is residual_map


def test_the_cutoff_test_exposes_an_error_that_grows_with_elevation(day):
    _, observations, products = day
    faulty = editable(observations)
    for satellite, rows in faulty.rows.items():
        line_m = (
            products.orbits_for(faulty).states(satellite, faulty.time_s[faulty.epoch[rows]]).position_m
            - faulty.header.position_m
        )
        sine = line_m @ faulty.header.position_m / np.linalg.norm(line_m, axis=1) / 6.365e6
        for band, name in (("1", "L1C"), ("2", "L2W")):
            faulty.values[rows, column(faulty, name)] += 0.03 * sine**2 / wavelength_m("G", band)
    clean, found = (seid.cutoff_test(one, products) for one in (observations, faulty))
    assert found["cutoff_deg"].tolist() == [5, 10, 15, 20]
    assert abs(found["bias_mm"].iloc[-1] - clean["bias_mm"].iloc[-1]) > 5


def test_the_second_order_term_has_the_published_size():
    """Along the 49 microtesla over the pole, 100 TECU make 7527 c B TEC / (2 f1 f2 (f1 + f2)) = 10 mm."""
    pole_m, frequencies_hz = np.array([0.0, 0.0, 6.357e6]), np.array([[1575.42e6, 1227.6e6]])
    assert phase_delay_m(pole_m, np.array([[0.0, 0.0, 1.0]]), np.array([100.0]), frequencies_hz)[0] == pytest.approx(
        0.0101, abs=0.001
    )


@pytest.mark.slow
def test_predicted_errors_weight_a_synthetic_band(simulated):
    """Over several networks, since chance can turn one of them."""
    found_mm = []
    for seed in range(3):
        world = simulated(ionosphere="disturbed", spacing_km=80, hours=6, seed=seed)
        conversion, products = seid.densify(world.target, world.network), seid.Products(world.orbits)
        solutions = (
            seid.estimate_troposphere(conversion.observations, products, errors=e) for e in (None, conversion.errors())
        )
        found_mm.append([rms(errors_mm(one, world.simulation.truth("T001"))) for one in solutions])
    plain_mm, weighted_mm = np.mean(found_mm, axis=0)
    print(plain_mm, weighted_mm)
    assert weighted_mm < 0.8 * plain_mm
