"""Maps: real stations that are withheld, and made-up networks for what real ones do not show."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import seid
from seid.analysis.field.covariance import Places, Weather
from seid.analysis.field.kriging import Kriging
from seid.formats.terrain import read_terrain

WHERE = ["latitude_deg", "longitude_deg", "height_m"]


def rms(values):
    return float(np.sqrt(np.nanmean(np.square(values))))


@pytest.fixture(scope="module")
def real(real_data):
    spain, europe = (next(real_data.glob(f"formats/tropo-products/pair-{name}*")) for name in ("spain", "central"))
    delays = seid.read_delays(spain / "gnss_ztd_m.csv", sites=spain / "stations.csv")
    met = seid.Met.open(real_data / "formats/nwm/era5_pl_spain_20150101.nc", geoid=real_data / "models/WW15MGH.GRD.gz")
    with pytest.warns(seid.SeidWarning):
        vapour = seid.iwv(delays, met).zenith
    return {"spain": vapour, "europe": seid.read_delays(europe / "CO24040M.TRP", sites=europe / "METEONET.CRD").zenith}


def by_inverse_square(others, site, column):
    """With a height scale of 7.5 km."""
    north, east = others["latitude_deg"] - site["latitude_deg"], others["longitude_deg"] - site["longitude_deg"]
    weights = others[column].notna() / (north**2 + (east * np.cos(np.radians(site["latitude_deg"]))) ** 2 + 1e-10)
    lifted = others[column] * np.exp((others["height_m"] - site["height_m"]) / 7500)
    return (weights * lifted).groupby(others["time"]).sum() / weights.groupby(others["time"]).sum()


@pytest.mark.filterwarnings("ignore::seid.SeidWarning")
@pytest.mark.parametrize(("network", "column"), [("spain", "ztd_mm"), ("spain", "iwv_kg_m2"), ("europe", "ztd_mm")])
@pytest.mark.slow
def test_stations_that_are_withheld_from_everything(real, network, column):
    zenith, options, parts = real[network], seid.MapOptions(quantity=column[:3], resolution_km=200), []
    sites = zenith.groupby("station", as_index=False)[WHERE].first()
    for fold in range(11):
        withheld = sites[fold::11]
        others = zenith[~zenith["station"].isin(withheld["station"])]
        points = seid.map(seid.Delays(others), options, at=withheld).points
        plain = {site["station"]: by_inverse_square(others, site, column) for site in withheld.to_dict("records")}
        points["plain"] = [plain[name][time] for name, time in zip(points["station"], points["time"], strict=True)]
        parts.append(points.merge(zenith[["time", "station", column]], on=["time", "station"], suffixes=("", "_true")))
    found = pd.concat(parts).dropna(subset=column)
    ours, plain = found[column] - found[f"{column}_true"], found["plain"] - found[f"{column}_true"]
    ratio = ours / found[f"sigma_{column}"]
    print(f"{network} {column}: {rms(ours):.2f} against {rms(plain):.2f}; {rms(ratio):.2f} sigmas")
    assert len(found) > 0.9 * len(zenith)
    assert rms(ours) < 0.85 * rms(plain)
    assert 0.6 < rms(ratio) < 1.4


@pytest.mark.filterwarnings("ignore::seid.SeidWarning")
def test_a_real_station_with_a_wrong_height_is_named(real):
    zenith = real["spain"][["time", "station", "ztd_mm", *WHERE]]
    faulty = zenith.assign(height_m=zenith["height_m"] + 100 * (zenith["station"] == "OSUN"))
    with pytest.warns(seid.SeidWarning, match="^OSUN: ztd_mm disagrees") as caught:
        found = seid.map(seid.Delays(faulty), level := seid.MapOptions(height_m=400))
    assert (len(caught), found.stations.query("suspect")["station"].tolist()) == (1, ["OSUN"])
    assert float(abs(found.grid["ztd_mm"] - seid.map(seid.Delays(zenith), level).grid["ztd_mm"].to_numpy()).mean()) < 1


def network(count=30, times=6, longitude_deg=5.0, seed=0):
    """Vapour that rises to the east, and falls with height."""
    rng = np.random.default_rng(seed)
    north, east, height_m = rng.uniform(50, 51, count), rng.uniform(-0.8, 0.8, count), rng.uniform(0, 800, count)
    sites = pd.DataFrame({"station": [f"S{n}" for n in range(count)], "latitude_deg": north, "height_m": height_m})
    sites = sites.assign(longitude_deg=(longitude_deg + east + 180) % 360 - 180, sigma_iwv_kg_m2=0.2)
    sites["iwv_kg_m2"] = (20 + 3 * east) * np.exp(-height_m / 2000)
    table = sites.merge(pd.DataFrame({"time": pd.date_range("2024-06-01", periods=times, freq="5min")}), how="cross")
    return table.assign(iwv_kg_m2=table["iwv_kg_m2"] + rng.normal(0, 0.2, len(table)))


def middle(found, name="iwv_kg_m2", longitude_deg=5.0):
    return found.grid[name].sel(latitude=50.5, longitude=longitude_deg, method="nearest").to_numpy()


def test_gaps_and_changing_sigmas_give_what_solving_each_time_alone_does():
    rng, weather = np.random.default_rng(0), Weather()
    stations, sites = (Places(*rng.uniform((50, 5, 0), (51, 6, 900), (count, 3)).T) for count in (12, 4))
    values_mm, sigmas_mm = rng.normal(100, 10, (3, 12)), rng.choice([0.1, 3.0, 20.0], (3, 12))
    values_mm[rng.random((3, 12)) < 0.2] = np.nan
    kriging = Kriging(weather, False, stations, values_mm, sigmas_mm, np.full(12, 3.0))
    for row, sigma, value, variance, error in zip(
        values_mm, sigmas_mm, *kriging.at(sites), kriging.left_out()[0], strict=True
    ):
        known = stations.take(own := ~np.isnan(row))
        inverse = np.linalg.inv(weather.between(known, known, False) + np.diag(sigma[own] ** 2 + weather.nugget_mm**2))
        towards = weather.between(sites, known, False)
        np.testing.assert_allclose(value, towards @ inverse @ row[own], rtol=1e-5)
        np.testing.assert_allclose(
            variance, weather.variance(sites, False) - np.diag(towards @ inverse @ towards.T), rtol=1e-4
        )
        np.testing.assert_allclose(error[own], inverse @ row[own] / np.diag(inverse), rtol=1e-5)


@pytest.mark.parametrize("longitude_deg", [5.0, 180.0])
def test_the_map_lies_at_the_stated_height_also_across_the_date_line(longitude_deg):
    found = seid.map(seid.Delays(network(longitude_deg=longitude_deg)), seid.MapOptions(height_m=500))
    centre_deg = float(found.grid["longitude"].mean().round())
    np.testing.assert_allclose(middle(found, longitude_deg=centre_deg), 20 * np.exp(-0.25), atol=0.4)
    assert np.ptp(found.grid["longitude"].to_numpy()) < 4
    assert found.heights == "at 500 m above the ellipsoid"


def test_a_level_that_all_stations_share_does_not_average_out():
    table = network().assign(sigma_iwv_kg_m2=9.0, sigma_ztd_mm=58.5, sigma_ztd_difference_mm=2.0)
    found = seid.map(seid.Delays(table), seid.MapOptions(height_m=0))
    np.testing.assert_allclose(middle(found, "sigma_iwv_kg_m2"), 9.0, atol=0.2)
    np.testing.assert_allclose(middle(found, longitude_deg=5.5) - middle(found), 1.5, atol=0.5)


def test_what_no_station_supports_stays_blank():
    table = network()
    table = table[(table["time"] < "2024-06-01 00:10") | (table["longitude_deg"] < 4.6)]
    at = pd.DataFrame({"station": ["east", "far"], "latitude_deg": 50.5, "longitude_deg": [6.6, 9.0], "height_m": 0.0})
    with pytest.warns(seid.SeidWarning, match="far: no station lies within"):
        points = seid.map(seid.Delays(table), at=at).points
    assert points.groupby("station")["iwv_kg_m2"].count().to_dict() == {"east": 2, "far": 0}


def test_stations_at_other_times_are_brought_together():
    table = network()
    table["time"] -= pd.to_timedelta(18 * (table["station"] < "S2"), "s")
    assert seid.map(seid.Delays(table)).grid.sizes["time"] == 6


def test_the_command_writes_a_grid_on_era5s_terrain_and_points(run, tmp_path):
    seid.write_delays(seid.Delays(network()), tmp_path / "iwv.csv")
    (tmp_path / "at.csv").write_text("station,latitude_deg,longitude_deg,height_m\n=town,50.5,5.0,100\n")
    north, east = np.arange(53, 48, -0.25), np.arange(3, 7, 0.25)
    heights = (
        ("time", "latitude", "longitude"),
        9.80665 * 1000 * np.tile(north[:, None] - 50, (1, 1, len(east))).clip(0),
        {"units": "m**2 s**-2"},
    )
    xr.Dataset({"z": heights}, {"latitude": north, "longitude": east}).to_netcdf(tmp_path / "z.nc", engine="scipy")
    words = (
        "map",
        tmp_path / "iwv.csv",
        "--at",
        tmp_path / "at.csv",
        "--terrain",
        tmp_path / "z.nc",
        "-o",
        tmp_path / "map",
    )
    done = run(*words)
    assert (done.status, "give --geoid" in done.err) == (0, True)
    with xr.open_dataset(tmp_path / "map" / "map.nc") as grid:
        cell = grid.sel(latitude=50.5, longitude=5.0, method="nearest")
        assert (grid.Conventions, cell["iwv_kg_m2"].units, grid["latitude"].units) == (
            "CF-1.8",
            "kg m-2",
            "degrees_north",
        )
        assert float(cell["height_m"]) == pytest.approx(500, abs=10)
        assert float(cell["iwv_kg_m2"].mean()) == pytest.approx(20 * np.exp(-0.25), abs=0.4)
    points = seid.read_delays(tmp_path / "map" / "points.csv").zenith
    assert (set(points["station"]), points["iwv_kg_m2"].mean()) == (
        {"=town"},
        pytest.approx(20 * np.exp(-0.05), abs=0.4),
    )
    assert "exists" in run(*words).err


def test_real_terrains(real_data):
    for name in ("orography_ell", "orography_ell_5x5", "orography_ell_1x1.gz"):
        tibet_m, pacific_m = read_terrain(real_data / "models" / name).at(
            np.array([33.0, 0.0]), np.array([88.0, -150.0])
        )
        assert (4500 < tibet_m < 5500, abs(pacific_m) < 40) == (True, True)
    brazil = read_terrain(real_data / "formats/nwm/ERA-5_2019_11_17_T20_51_58.nc")
    assert 100 < np.nanmax(brazil.heights_m) < 1000
    with pytest.raises(seid.FormatError, match="single levels"):
        read_terrain(real_data / "formats/nwm/era5_pl_spain_20150101.nc")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda table: table.drop(columns=WHERE), "--sites"),
        (lambda table: table.drop(columns="iwv_kg_m2"), "no column iwv_kg_m2 or"),
        (lambda table: table[table["station"] < "S10"], "needs 3 stations"),
    ],
)
def test_what_cannot_be_mapped_is_said(change, cause):
    with pytest.raises(seid.SeidError, match=cause):
        seid.map(seid.Delays(change(network())))


def test_no_time_lies_beyond_the_data():
    found = seid.map(seid.Delays(network()), seid.MapOptions(interval_s=900))
    assert np.isfinite(middle(found)).tolist() == [True, True]


def test_a_guessed_level_is_said():
    with pytest.warns(seid.SeidWarning, match="the level of 180 values is only a guess"):
        seid.map(seid.Delays(network().assign(level_source="a priori model")))
