"""The default model: its algebra, its gain over the plane, and the honesty of its predicted error."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import seid
from seid.ionosphere.kriging import Pattern, Shape, krige, scatter_matrices, shares_of_misfit
from tests.measures import errors_of
from tests.support import quietly, rms_difference_mm, rtklib_ztd, score

INNER = ("zegv", "delf", "rovn", "wsra")
PLANE = seid.ConvertOptions(model="plane")


@pytest.mark.parametrize("power", [-1.0, 0.5, 0.9])
def test_weights_and_variance_solve_the_textbook_system(power):
    rng = np.random.default_rng(0)
    points_km, nuggets = np.vstack([rng.normal(0, 60, (6, 2)), [0, 0]]), rng.uniform(0.01, 0.1, 7)
    growth = lambda km: ((1 + (km / 80) ** 2) ** power - 1) / power  # noqa: E731
    gamma = (
        growth(np.linalg.norm(points_km[:, None] - points_km, axis=2)) / growth(100) + (nuggets[:, None] + nuggets) / 2
    )
    np.fill_diagonal(gamma, 0)
    system = np.block([[gamma[:6, :6], np.ones((6, 1))], [np.ones(6), 0]])
    expected = np.linalg.solve(system, [*gamma[:6, 6], 1])
    # A seventh reference has no data, and must change nothing.
    pattern = Pattern.of(np.insert(points_km[:6], 2, [5, 5], axis=0)[:, None], np.arange(7)[:, None] != 2)
    series = rng.normal(size=(6, 20))
    scatter = scatter_matrices(np.array([0, 20]), np.insert(series, 2, np.nan, axis=0))
    given = (pattern.variogram(Shape(80, power)), pattern.used, np.insert(nuggets[:6], 2, 0.05)[:, None])
    found = krige(*given)
    np.testing.assert_allclose(found.weights[:, 0], np.insert(expected[:6], 2, 0), atol=1e-9)
    assert found.variance[0] + nuggets[6] == pytest.approx(expected @ [*gamma[:6, 6], 1])
    contrasts = np.diff(np.eye(6), axis=0)
    weights = contrasts.T @ np.linalg.solve(-contrasts @ gamma[:6, :6] @ contrasts.T, contrasts)
    misfit, freedom = (np.delete(part[:, 0], 2) for part in shares_of_misfit(*given, scatter))
    np.testing.assert_allclose(misfit[:6], nuggets[:6] * ((weights @ series) ** 2).sum(axis=1))
    np.testing.assert_allclose(freedom[:6], nuggets[:6] * np.diag(weights))
    assert (misfit.sum(), freedom.sum()) == pytest.approx((np.vdot(series, weights @ series), 5))
    mean = krige(*given, pattern.used / 6)
    assert mean.variance[0] + nuggets[6] == pytest.approx(2 * gamma[:6, 6].mean() - gamma[:6, :6].mean())


def test_a_reference_that_reads_zero_gives_simple_kriging():
    shape, points_km = Shape(40, -1.0, about_zero=True), np.array([[10.0, 0], [0, 30], [0, 0]])
    covariance = shape.sill / (1 + (np.linalg.norm(points_km[:, None] - points_km, axis=2) / 40) ** 2)
    expected = np.linalg.solve(covariance[:2, :2] + np.diag([0.3, 0.1]), covariance[:2, 2])
    variogram = Pattern.of(points_km[:2, None], np.ones((2, 1), bool)).variogram(shape)
    found = krige(variogram, np.ones((3, 1), bool), np.array([[0.3], [0.1], [0]]))
    np.testing.assert_allclose(found.weights[:2, 0], expected)
    assert found.variance[0] == pytest.approx(shape.sill - expected @ covariance[:2, 2])


def predicted_mm(result):
    above = result.observations.of_system("G") & (result.ledger.elevation_rad >= np.radians(7))
    return 1e3 * np.sqrt(np.nanmean(result.ledger.error_m[above] ** 2))


@pytest.fixture(scope="module")
def converted(dutch):
    with quietly():
        return {
            name: [seid.densify(dutch[name], dutch.network, o, replace=True) for o in (None, PLANE)] for name in INNER
        }


def test_it_beats_the_plane_at_the_inner_dutch_stations(dutch, converted):
    ratios = []
    for name, results in converted.items():
        kriged, plane = (score(result, dutch[name]) for result in results)
        print(name, kriged, plane, kriged.rms_mm / predicted_mm(results[0]))
        assert kriged.coverage >= plane.coverage
        assert kriged.arcs <= plane.arcs
        assert 0.7 <= kriged.rms_mm / predicted_mm(results[0]) <= 1.4
        net = errors_of(results[0], dutch[name])
        assert 0.7 <= net.l4_mm / net.predicted_mm <= 1.4
        print(net.l4_mm, errors_of(results[1], dutch[name]).l4_mm, net.l4_mm / net.predicted_mm)
        ratios.append(kriged.rms_mm / plane.rms_mm)
    print(np.mean(ratios))
    assert np.mean(ratios) <= 0.80


@pytest.mark.slow
def test_its_zenith_delays_through_rtklib(dutch, dutch_folder, real_data, converted, rnx2rtkp, tmp_path):
    orbits = [dutch_folder / "brdc0010.21n", dutch_folder / "igs21385.sp3"]

    def ztd(observations, label):
        path = seid.write_observations(observations, tmp_path / label / "site0010.21o")
        return rtklib_ztd(rnx2rtkp, real_data / "rtklib-ppp.conf", [path, *orbits], path.parent)[0]

    errors_mm = []
    with ThreadPoolExecutor(3) as pool:
        for name, results in converted.items():
            files = [dutch[name], *(result.observations for result in results)]
            real, kriged, plane = pool.map(ztd, files, [name + label for label in "rkp"])
            errors_mm.append([rms_difference_mm(kriged, real), rms_difference_mm(plane, real)])
    print(np.round(errors_mm, 2))
    assert np.mean(errors_mm, axis=0)[0] <= 2.4
    assert all(kriged <= plane for kriged, plane in errors_mm)


def test_eijs_draws_a_warning_with_an_honest_expected_error(dutch):
    with pytest.warns(seid.SeidWarning) as caught:
        result = seid.densify(dutch["eijs"], dutch.network, replace=True)
    assert any(f"Expect an L4 error of {result.expected_error_mm:.0f} mm" in str(one.message) for one in caught)
    assert 0.7 < score(result, dutch["eijs"]).rms_mm / result.expected_error_mm < 1.4


@pytest.mark.parametrize("ionosphere", ["quiet", "disturbed"])
@pytest.mark.parametrize("spacing_km", [20, 40, 80, 150])
@pytest.mark.slow
def test_the_gain_holds_on_simulated_networks(simulated, ionosphere, spacing_km):
    world = simulated(references=10, hours=6, ionosphere=ionosphere, spacing_km=spacing_km, seed=7001 + spacing_km)
    with quietly():
        results = [seid.densify(world.target, world.network, options) for options in (None, PLANE)]
    kriged, plane = (score(result, world.truth) for result in results)
    print(f"{spacing_km} km, {ionosphere}: {kriged.rms_mm:.1f} / {plane.rms_mm:.1f} mm")
    assert kriged.rms_mm < plane.rms_mm


@pytest.mark.slow
def test_the_map_agrees_with_the_error_at_a_new_receiver_and_grows_outside(simulated, tmp_path):
    world = simulated(references=12, hours=6)
    plan, real_mm = (seid.plan(world.network), score(seid.densify(world.target, world.network), world.truth).rms_mm)
    grid = plan.grid
    at_target = ((grid["latitude_deg"] - 52) ** 2 + (grid["longitude_deg"] - 5) ** 2).idxmin()
    assert 0.65 < real_mm / grid["sigma_l4_mm"][at_target] < 1.5
    assert grid["sigma_l4_mm"].iloc[0] > 1.5 * grid["sigma_l4_mm"][at_target]
    assert [path.name for path in plan.write(tmp_path)] == ["grid.csv", "references.csv", "report.html"]
