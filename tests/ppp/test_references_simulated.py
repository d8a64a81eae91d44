"""Delays against references, where the simulator knows the truth."""

import numpy as np
import pytest

import seid
from seid.gnss.time import gps_seconds
from seid.ppp.network import solution
from seid.workflows.troposphere import references
from tests.ppp.measures import rms, series, solve
from tests.support import add_slip, editable, wavelength_m


def true_mm(world, name, found):
    truth = world.simulation.truth(name)
    return 1e3 * np.interp(gps_seconds(found.zenith["time"].to_numpy(), "UTC"), truth.time_s, truth.ztd_m)


def errors_mm(world, found):
    """Of the delay, and of the difference."""
    own_mm, reference_mm = (true_mm(world, name, found) for name in ("T001", found.zenith["reference"][0]))
    return found.zenith["ztd_mm"] - own_mm, found.zenith["ztd_difference_mm"] - (own_mm - reference_mm)


@pytest.mark.parametrize(
    "fields",
    [
        {"references": 1, "spacing_km": 10},
        {"references": 1, "spacing_km": 20, "ionosphere": "disturbed", "low_cost": True, "faults": True},
        {"references": 4, "systems": "GRECJ", "poor_references": 2, "drift_mm": 300, "faults": True},
    ],
    ids=str,
)
@pytest.mark.slow
def test_the_sigmas_cover_the_errors(simulated, fields):
    world = simulated(hours=6, seed=15, **fields)
    found = solve(world.target, seid.Products(world.orbits), network=world.network)
    level_mm, difference_mm = errors_mm(world, found)
    print(f"{rms(level_mm):.1f} and {rms(difference_mm):.1f} mm")
    assert 0.15 < rms(difference_mm / found.zenith["sigma_ztd_difference_mm"]) < 1.5
    assert rms(level_mm / found.zenith["sigma_ztd_mm"]) < 1.5
    slants = found.slants
    np.testing.assert_allclose(slants["shd_mm"] + slants["swd_mm"] + slants["gradient_mm"], slants["std_mm"])
    high = slants[slants["elevation_deg"] > 60]
    assert abs((high["std_mm"] * np.sin(np.radians(high["elevation_deg"]))).mean() - found.zenith["ztd_mm"].mean()) < 10
    findings = sum(found.counts[name] for name in ("arcs", "slips", "code outliers"))
    assert found.counts.total() - findings == len(world.target.satellite)


def test_slips_of_a_reference_that_l4_does_not_show_do_no_harm(simulated):
    world = simulated(hours=6, seed=15, references=3)
    faulty, rng = editable(world["R001"]), np.random.default_rng(0)
    for satellite in [s for s, rows in faulty.rows.items() if len(rows) > 300]:
        index, cycles = rng.integers(100, 200), rng.choice([1, -3, 40])
        add_slip(faulty, satellite, index, cycles)
        add_slip(faulty, satellite, index, cycles * wavelength_m("G", "1") / wavelength_m("G", "2"), "L2W")
    clean, found = (
        solve(world.truth, seid.Products(world.orbits), network=n) for n in (world.network, world.changed(R001=faulty))
    )
    assert rms(series(found) - series(clean)) < 1.5


def test_epochs_between_those_of_the_references(simulated):
    world = simulated(hours=3, seed=15, references=2, spacing_km=10, interval_s=10)
    target = world.truth.take_epochs(np.round(world.truth.time_s) % 30 == 10)
    coarse = {name: one.take_epochs(np.round(one.time_s) % 30 == 0) for name, one in world.observations.items()}
    found = solve(target, seid.Products(world.orbits), network=world.changed(**coarse))
    assert found.counts["GPS records used"] > 0.85 * len(target.satellite)
    assert rms(errors_mm(world, found)[1]) < 4


def test_the_references_are_solved_once_for_all_targets(monkeypatch, tmp_path):
    seid.simulate(seid.Scenario(references=3, targets=4, hours=2), tmp_path)
    calls = []
    monkeypatch.setattr(references, "solve_network", lambda *a: calls.append(1) or solution.solve_network(*a))
    products, network = (
        seid.Products.open(tmp_path / "orbits"),
        seid.Network.open(tmp_path / "references", orbits=tmp_path / "orbits"),
    )
    with pytest.warns(seid.SeidWarning):
        results = seid.tropo(tmp_path / "targets", products, tmp_path / "out", network=network)
    assert ([one.status for one in results], len(calls)) == (["done"] * 4, 1)


def test_without_a_usable_reference_the_error_says_why(simulated):
    world = simulated(references=1)
    early, late = world.truth.take_epochs(np.arange(100)), world["R001"].take_epochs(np.arange(150, 240))
    with pytest.raises(seid.SeidError, match=r"no reference can be used .* with data of another time: R001"):
        solve(early, seid.Products(world.orbits), network=world.changed(R001=late))


def test_an_outlier_of_a_reference_stays_out_with_its_variance(simulated, monkeypatch):
    world, solutions = simulated(hours=3, seed=6, references=4, faults=True, weather="front", spacing_km=50), []
    monkeypatch.setattr(
        references, "solve_network", lambda *given: solutions.append(solution.solve_network(*given)) or solutions[-1]
    )
    solve(world.truth, seid.Products(world.orbits), network=world.network)
    assert not (np.isnan(solutions[0].variance_m2) & ~np.isnan(solutions[0].phase_m)).any()
