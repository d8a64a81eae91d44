import datetime as dt
import itertools
from functools import cache

import numpy as np
import pytest

from seid.formats.rinex_obs import read_observations
from seid.gnss.frames import dot, local_axes, norm, unit
from seid.gnss.geometry import sight
from seid.simulation.disturbances import MEDIUM_SCALE, wave_trains
from seid.simulation.network import Simulation
from seid.simulation.scenario import Scenario
from tests.support import l4_m


def pierce_m(position_m, direction):
    """By bisection, to share no formula with the simulator."""
    low_m, high_m = np.zeros(len(direction)), np.full(len(direction), 4e6)
    for _ in range(45):
        point_m = position_m + direction * (low_m + high_m)[:, None] / 2
        above = norm(point_m) > 6_721_000
        low_m, high_m = np.where(above, [low_m, (low_m + high_m) / 2], [(low_m + high_m) / 2, high_m])
    return point_m


def misfit_m(offsets_m, steps_m):
    """What a linear function of (stations, epochs, n) offsets leaves of (stations, epochs) steps."""
    design, steps_m = offsets_m.swapaxes(0, 1), steps_m.T[..., None]
    return (steps_m - design @ np.linalg.pinv(design, 1e-7) @ steps_m)[..., 0].T


@pytest.mark.parametrize(("latitude", "longitude"), [(52, 5), (90, 0), (-17, 180)])
def test_planar_steps_are_linear_in_the_pierce_points(latitude, longitude):
    place = {"latitude_deg": latitude, "longitude_deg": longitude}
    simulation = Simulation(Scenario(ionosphere="planar", noise=False, hours=0.5, spacing_km=80, **place))
    logs = [simulation.observe(one.name, dual=True) for one in simulation.stations]
    whole = [s for s in logs[0].satellites if all(len(log.rows.get(s, ())) == 60 for log in logs)]
    assert len(whole) >= 6
    for satellite in whole:
        states = simulation.orbits.states(satellite, logs[0].time_s[1:])
        points_m = np.array(
            [pierce_m(s.position_m, sight(states, s.position_m).direction) for s in simulation.stations]
        )
        offsets_m, up = points_m[:-1] - points_m[-1], unit(points_m[-1])
        steps_m = np.diff([l4_m(log, satellite) for log in logs])
        steps_m = steps_m[:-1] - steps_m[-1]
        assert np.abs(misfit_m(offsets_m - dot(offsets_m, up)[..., None] * up, steps_m)).max() < 1e-7
        assert np.abs(steps_m).max() > 0.01


@pytest.mark.usefixtures("no_wind_up")
def test_without_an_ionosphere_and_noise_l4_is_constant():
    log = Simulation(Scenario(ionosphere="none", noise=False, hours=0.5, systems="GRECJ")).observe("R001")
    assert max(np.ptp(l4_m(log, s, log.header.glonass_channels)) for s in log.satellites) < 1e-7


def l4_statistics_mm(logs):
    """Robust spreads of GPS L4's steps, and of their differences between stations over 30 s and 5 minutes."""
    grids_m = np.full((len(logs), 33, 2880), np.nan)
    for grid_m, log in zip(grids_m, logs, strict=True):
        for satellite in (s for s in log.satellites if s[0] == "G"):
            epochs = np.round(log.time_s[log.epoch[log.rows[satellite]]] % 86_400 / 30).astype(int)
            grid_m[int(satellite[1:]), epochs] = l4_m(log, satellite)
    places_m = np.array([log.header.position_m for log in logs])
    pairs = itertools.combinations(range(len(logs)), 2)
    between_m = np.array([grids_m[a] - grids_m[b] for a, b in pairs if 30e3 < norm(places_m[a] - places_m[b]) < 160e3])
    changes_m = np.diff(grids_m), np.diff(between_m), between_m[..., 10:] - between_m[..., :-10]
    return np.array([1482.6 * np.nanmedian(np.abs(change_m)) for change_m in changes_m])


@cache
def simulated_statistics_mm(ionosphere):
    start = dt.datetime(2021, 1, 1)
    simulation = Simulation(Scenario(ionosphere=ionosphere, references=2, spacing_km=60, start=start, hours=24))
    return l4_statistics_mm([simulation.observe(one.name, dual=True) for one in simulation.stations])


def test_quiet_is_like_a_real_quiet_day(dutch_folder):
    real_mm = l4_statistics_mm([read_observations(path) for path in sorted(dutch_folder.glob("*.21d"))])
    assert np.abs(np.log2(simulated_statistics_mm("quiet") / real_mm)).max() < 1


@pytest.mark.parametrize(("ionosphere", "least", "most"), [("disturbed", 3, 10), ("storm", 10, 50)])
@pytest.mark.slow
def test_activity_grows_from_quiet(ionosphere, least, most):
    ratios = simulated_statistics_mm(ionosphere) / simulated_statistics_mm("quiet")
    assert least < ratios.min() <= ratios.max() < most


def vertical_tecu(simulation, position_m, time_s):
    up = np.tile(local_axes(position_m)[2], (len(time_s), 1))
    return simulation.ionosphere.slant_tecu("G01", position_m, time_s, up)


def test_tec_peaks_after_local_noon():
    simulation = Simulation(Scenario(start=dt.datetime(2021, 3, 21), hours=24, latitude_deg=20, longitude_deg=90))
    time_s = simulation.scenario.start_s + np.arange(0, 86_400, 300.0)
    tecu = vertical_tecu(simulation, simulation.stations[-1].position_m, time_s)
    local_hours = (time_s % 86_400 / 3600 + 6) % 24
    assert 11.5 < local_hours[tecu.argmax()] < 15.5
    assert 2.5 < tecu.max() / tecu.min() < 6


def test_a_storm_has_a_steep_front():
    simulation = Simulation(Scenario(ionosphere="storm", hours=4))
    (front,), centre_m = simulation.ionosphere.fronts, simulation.stations[-1].position_m
    time_s = simulation.scenario.start_s + np.array([front.arrival_s])
    step_m = 100e3 * front.towards @ local_axes(centre_m)[:2]
    behind, ahead = (vertical_tecu(simulation, centre_m + way * step_m, time_s)[0] for way in (-1, 1))
    assert behind - ahead > 10


def test_medium_scale_waves_keep_to_their_ranges_and_vary():
    trains = wave_trains(np.random.default_rng(0), MEDIUM_SCALE, 0.1, np.pi, 864_000)
    east, north, up = np.array([one.wavenumber_rad_m for one in trains]).T
    wavelength_km = 2e-3 * np.pi / np.hypot(east, north)
    period_s = 2 * np.pi / np.array([one.frequency_rad_s for one in trains])
    for values, low, high in (
        (wavelength_km, 100, 400),
        (period_s, 600, 2400),
        (1e3 * wavelength_km / period_s, 50, 250),
    ):
        assert low <= values.min() < 1.3 * low
        assert 0.9 * high < values.max() <= high
    assert 0.6 < np.mean(north < 0) < 0.9
    assert (up < 0).all()


def test_a_1_hz_target_sees_the_ionosphere_of_a_slow_one():
    fast, slow = (
        Simulation(Scenario(ionosphere="storm", noise=False, hours=0.2, target_interval_s=step_s)).observe("T001", True)
        for step_s in (1, 12)
    )
    whole = [satellite for satellite, rows in fast.rows.items() if len(rows) == 720]
    assert max(np.ptp(l4_m(fast, s)[::12] - l4_m(slow, s)) for s in whole) < 0.01


def test_the_gradients_are_the_slope_of_a_moving_wet_field():
    simulation = Simulation(Scenario(hours=240, interval_s=900))
    truth = simulation.truth("T001")
    assert truth.zhd_m.mean() == pytest.approx(2.28, abs=0.04)
    assert 0.08 < truth.zwd_m.mean() < 0.2
    assert 0.01 < truth.zwd_m.std() < 0.06
    for axis, gradient_m in zip(
        local_axes(truth.position_m), (truth.gradient_east_m, truth.gradient_north_m), strict=False
    ):
        beside = simulation.troposphere.zenith(truth.position_m + 1000 * axis, truth.time_s - truth.time_s[0])
        assert np.corrcoef(beside.wet_m - truth.zwd_m, gradient_m)[0, 1] > 0.9
        assert 0.3e-3 < gradient_m.std() < 1.2e-3


@pytest.mark.parametrize(("weather", "shares"), [("front", [0, 0.25, 0.5]), ("cell", [0, 0.5, 0])])
def test_a_storm_passes_the_centre_in_the_middle_and_adds_only_moisture(weather, shares):
    calm, stormy = (Simulation(Scenario(weather=one, ionosphere="none")).truth("T001") for one in ("calm", weather))
    usual_m = 0.1246  # at 52 degrees and 100 m
    assert (stormy.zwd_m - calm.zwd_m)[[0, 360, -1]] / usual_m == pytest.approx(shares, abs=0.002)
    assert np.array_equal(stormy.zhd_m, calm.zhd_m)
    tilt_m = np.hypot(stormy.gradient_east_m - calm.gradient_east_m, stormy.gradient_north_m - calm.gradient_north_m)
    assert 0.003 < tilt_m.max() < 0.009
