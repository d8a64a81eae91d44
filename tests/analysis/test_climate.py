import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import seid
from seid.analysis.climate import station_climate
from tests.support import quietly


def simulated_series(seed, years=8, keep=0.8, step="D"):
    """A trend of 1 per decade, an annual term of 8, red noise of 3, a few long gaps and many short ones."""
    rng, time = np.random.default_rng(seed), pd.date_range("2010-01-01", f"{2009 + years}-12-31", freq=step)
    year = ((time - time[0]) / pd.Timedelta(days=365.25)).to_numpy()
    noise = lfilter([3 * np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=len(time)))
    values = 25 + 0.1 * year + 8 * np.cos(2 * np.pi * (year - 0.55)) + noise + rng.normal(size=len(time))
    values[rng.random(len(time)) < 0.1] = np.nan
    for start in rng.integers(len(time), size=4):
        values[start : start + rng.integers(20, 150)] = np.nan
    return pd.Series(values, time)


def as_delays(series, station="SIMU"):
    return seid.Delays(pd.DataFrame({"time": series.index, "station": station, "iwv_kg_m2": series.to_numpy()}))


@pytest.mark.slow
def test_the_trends_interval_covers_the_truth_as_often_as_it_says(monkeypatch):
    monkeypatch.setattr("seid.analysis.climate._periodogram", lambda *_: None)  # slow, and not needed for the trend
    trends = np.array(
        [
            station_climate(simulated_series(seed, 6, (0.6, 0.8, 0.95)[seed % 3]), []).terms["trend"]
            for seed in range(240)
        ]
    )
    covered = np.mean(np.abs(trends[:, 0] - 1) < 1.96 * trends[:, 1])
    print(f"covered in {covered:.1%}")
    assert 0.90 <= covered <= 0.98


def test_the_annual_term_is_found_and_removed_from_the_second_periodogram():
    found = seid.climate(as_delays(simulated_series(1)))
    assert found.stations["annual_kg_m2"][0] == pytest.approx(8, abs=0.6)
    assert found.stations["annual_peak_day"][0] == pytest.approx(201, abs=6)
    peak = found.periodogram.loc[found.periodogram["amplitude_kg_m2"].idxmax()]
    assert peak["period_days"] == pytest.approx(365, abs=12)
    assert peak["amplitude_kg_m2"] > peak["significant_kg_m2"] > peak["amplitude_without_annual_kg_m2"]


def test_a_step_at_a_change_of_equipment_is_not_taken_for_a_trend():
    series = simulated_series(2, keep=0.3)
    series[series.index >= "2014-03-01"] += 3
    plain, stepped = (seid.climate(as_delays(series), steps=s) for s in (None, {"SIMU": [dt.date(2014, 3, 1)]}))
    assert plain.stations["trend_per_decade_kg_m2"][0] > 5
    assert stepped.stations["trend_per_decade_kg_m2"][0] == pytest.approx(1, abs=1.5)
    assert stepped.steps["step_kg_m2"][0] == pytest.approx(3, abs=0.7)


def test_a_short_series_says_what_it_leaves_out_and_keeps_its_daily_cycle(tmp_path):
    time = pd.date_range("2020-06-01", "2020-08-30", freq="h")
    series = pd.Series(20 + np.cos(2 * np.pi * (time.hour - 15) / 24), time)
    series += np.random.default_rng(0).normal(0, 0.1, len(time))
    series.iloc[100] = 60
    with pytest.warns(seid.SeidWarning, match="left out"):
        found = seid.climate(as_delays(series, "<b>X</b>"))
    assert not {"trend_per_decade_kg_m2", "annual_kg_m2"} & set(found.stations)
    assert found.stations["rejected_percent"][0] > 0
    assert found.diurnal.loc[found.diurnal["anomaly_kg_m2"].idxmax(), "hour"] in (14, 15, 16)
    found.write(tmp_path)
    assert "<b>X" not in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_several_placed_stations_get_a_map(tmp_path):
    parts = [
        as_delays(simulated_series(n, 3), f"ST{n}").zenith.assign(latitude_deg=50.0 + n, longitude_deg=8.0, height_m=90)
        for n in range(2)
    ]
    with quietly():
        found = seid.climate(seid.Delays(pd.concat(parts)))
    found.write(tmp_path)
    assert found.stations["latitude_deg"].tolist() == [50, 51]
    assert ">Map<" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_ten_real_years_show_the_monsoon_of_arizona(real_data, run, tmp_path):
    with quietly():
        files = sorted((real_data / "formats" / "tropo-products" / "suominet").glob("SA46*"))
        assert run("climate", *files, "-o", tmp_path).status == 0
    station = pd.read_csv(tmp_path / "stations.csv").iloc[0]
    assert 200 < station["annual_peak_day"] < 240
    assert "<img" in (tmp_path / "report.html").read_text(encoding="utf-8")
