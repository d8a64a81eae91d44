import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from seid.report.outlines import outline_deg
from seid.report.site.field import field_page
from seid.report.site.pages import overview_page, shared_files, station_page
from seid.report.site.summary import summarise
from seid.report.site.view import FieldView, StationView

ODD = "</script><b>Zürich</b> &amp; %{y} <!--"
DETAILS = {
    "date": "2024-02-09",
    "latitude_deg": 52.0,
    "longitude_deg": 5.0,
    "height_m": 44.0,
    "single_band": True,
    "antenna": ODD,
    "calibrated": False,
    "references": [
        {"name": ODD, "latitude_deg": 52.3, "longitude_deg": 5.0, "distance_km": 33.4},
        {"name": "FAR", "latitude_deg": 46.6, "longitude_deg": 5.0, "distance_km": 600.0},
    ],
    "decisions": ["Precise clocks were used."],
    "warnings": [ODD],
    "l4_error_mm": None,
    "slips": 3,
    "records": 9000,
    "residual_rms_mm": 9.3,
    "hours": 6.0,
    "budget_kg_m2": {"level": 0.5, "ionosphere": 0.6, "receiver": 0.4, "pressure": 0.1, "other": 0.2},
    "sky": [[10.0, 20.0, 5.0], [200.0, 70.0, -3.0]],
    "gaps": [["2024-02-09T01:00:00", "2024-02-09T02:00:00"]],
}


def view(name=ODD, file_name="ODD", **columns):
    """Six hours that rise by 1.2 kg/m² an hour, with a gap in the second."""
    steady = {
        "time": pd.date_range("2024-02-09", periods=73, freq="5min"),
        "iwv_kg_m2": 10 + 0.1 * np.arange(73),
        "sigma_iwv_kg_m2": 0.9,
        "ztd_mm": 2400.0,
        "sigma_ztd_mm": 5.0,
        "ztd_difference_mm": -2.5,
        "sigma_ztd_difference_mm": 3.0,
        "reference": ODD,
        "gradient_north_mm": 0.3,
        "gradient_east_mm": np.nan,
        "pressure_hpa": 1010.0,
        "pressure_source": "CSV",
        "level_source": "precise clocks",
        "product": "rapid",
    }
    daily = pd.DataFrame(
        {"date": ["2024-02-01", "2024-02-08", "2024-02-09"], "iwv_kg_m2": 12.0, "sigma_iwv_kg_m2": 1.0}
    )
    return StationView(name, file_name, pd.DataFrame(steady | columns).drop(range(13, 24)), daily, DETAILS, [])


DEAD = StationView("dead", "dead", pd.DataFrame(), pd.DataFrame(), {}, [("2024-02-09", "no <orbits>")])


def figures(page):
    return json.loads(re.search(rb'id="figures">(.*?)</script>', page)[1])


def test_the_same_values_give_the_same_bytes_in_any_order():
    one, other = view(), view("B", "B")
    backwards = replace(one, recent=one.recent[::-1])
    assert station_page(one, in_network=True) == station_page(backwards, in_network=True)
    assert overview_page([one, other]) == overview_page([other, backwards])


def test_no_line_crosses_a_gap():
    water = figures(station_page(view(), in_network=True))["water"]
    assert water["data"][0]["y"][12:15] == [11.2, None, 12.4]
    assert water["x"][12:15:2] == ["2024-02-09T01:00", "2024-02-09T02:00"]


def test_a_lone_value_has_hours_around_it():
    water = figures(station_page(replace(view(), recent=view().recent[-1:]), in_network=True))["water"]
    assert water["layout"]["xaxis"]["range"] == ["2024-02-09T05:00", "2024-02-09T07:00"]


def test_a_step_between_sources_is_no_change_in_the_weather():
    assert summarise(view()).change_kg_m2 == pytest.approx(3.6)
    assert summarise(view(pressure_source=["GPT3"] * 60 + ["CSV"] * 13)).change_kg_m2 is None
    assert summarise(replace(view(), recent=view().recent[-12:])).change_kg_m2 is None


@pytest.mark.parametrize("columns", [{"level_source": "a priori model"}, {"sigma_iwv_kg_m2": 12.0}])
def test_a_guess_gives_way_to_the_measured_difference(columns):
    page, overview = station_page(view(**columns), in_network=True), overview_page([view(**columns)])
    text = page.decode().partition("</footer>")[0]
    assert "is not a measurement" in text
    assert "17.2" not in text
    assert text.index("−2.5") < text.index('id="difference"') < text.index('id="water"')
    assert [trace["name"] for trace in figures(page)["water"]["data"]] == ["not a measurement"]
    assert "combined" not in figures(overview)
    assert "delay −2.5 mm" in overview.decode()


def test_a_station_without_values_says_why():
    page = station_page(DEAD, in_network=False)
    assert b"Processing failed for 2024-02-09: no &lt;orbits&gt;" in page
    assert figures(page) == figures(overview_page([DEAD])) == figures(overview_page([])) == {}


def test_a_station_without_references_has_no_difference():
    alone = view(ztd_difference_mm=np.nan, sigma_ztd_difference_mm=np.nan, reference=np.nan)
    page = station_page(replace(alone, details=DETAILS | {"references": [], "sky": []}), in_network=True)
    assert set(figures(page)) == {"water", "delay", "gradients", "pressure", "daily", "map"}


def test_the_map_joins_the_date_line_and_leaves_old_values_hollow():
    old = view("B", "B", time=pd.date_range("2024-02-08", periods=73, freq="5min"))
    views = [replace(one, details=DETAILS | {"longitude_deg": east}) for one, east in [(view(), 179.9), (old, -179.9)]]
    hollow, filled = figures(overview_page(views))["map"]["data"][-2:]
    assert hollow["text"] == ["B"]
    assert hollow["x"][0] - filled["x"][0] == pytest.approx(0.2)


@pytest.fixture(scope="module")
def browser(chromium, peer):
    with peer("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a file at a phone's width, and afterwards checks that it kept quiet and to itself."""
    page = browser.new_page(viewport={"width": 360, "height": 740}, timezone_id="Asia/Tokyo")
    page.clock.set_fixed_time("2024-02-09T06:20:00Z")
    trouble = []
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or trouble.append(request.url))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(error))

    def visit(path):
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        return page

    yield visit
    page.close()
    assert not trouble


def middle(page, selector):
    page.locator(selector).first.scroll_into_view_if_needed()
    box = page.locator(selector).first.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_one_station_in_a_browser(visit, tmp_path):
    (tmp_path / "report.html").write_bytes(station_page(view(), in_network=False))
    page = visit(tmp_path / "report.html")
    assert page.inner_text("h1") == f"Water vapour at {ODD}"
    assert page.inner_text("time") == "(20 min ago)"
    assert page.is_hidden("#stale")
    assert page.locator("#map .textpoint").all_text_contents().count(ODD) == 2
    assert page.text_content("#difference .legendtext") == f"here minus {ODD}"

    x, y = middle(page, "#water .nsewdrag")
    page.mouse.move(x, y)
    page.wait_for_selector("#water .hoverlayer text")
    assert re.search(r"03:00 UTC.*13\.6 ± 0\.9 kg/m²", page.text_content("#water .hoverlayer"))
    page.mouse.down()
    page.mouse.move(x + 60, y, steps=3)
    page.mouse.up()
    page.wait_for_selector("#water .xtick:has-text('03:30')")
    start, end = page.evaluate("document.getElementById('water').layout.xaxis.range")
    assert "2024-02-09 02:50" < start < end < "2024-02-09 05:00"

    here, there = (page.locator(f"#map .trace:nth-last-child({n}) .point").first.bounding_box() for n in (1, 2))
    km_per_pixel = float(page.inner_text("#scale-length")[:-3]) / page.locator("#scale-bar").bounding_box()["width"]
    assert (here["y"] - there["y"]) * km_per_pixel == pytest.approx(33.4, rel=0.03)


@pytest.mark.slow
def test_a_network_in_a_browser(visit, tmp_path):
    others = [replace(view(f"S{i}", f"S{i}", iwv_kg_m2=i / 4), details={}) for i in range(11)]
    guess = replace(view("G", "G", sigma_iwv_kg_m2=9), details=DETAILS | {"latitude_deg": 53.0})
    (tmp_path / "stations").mkdir()
    for name, content in {**shared_files(), "ODD.html": station_page(view(), in_network=True)}.items():
        (tmp_path / "stations" / name).write_bytes(content)
    (tmp_path / "report.html").write_bytes(overview_page([view(), DEAD, guess, *others]))
    page = visit(tmp_path / "report.html")
    page.fill("#filter", "zür")
    assert page.locator("tbody tr:visible").count() == 1
    assert (
        page.inner_text("tbody tr:visible").replace("\xa0", " ").endswith("17.2 ± 0.9\n+3.6 in 3 h\n20 min ago\ngood")
    )

    page.mouse.move(*middle(page, "#combined .js-line >> nth=1"))
    page.wait_for_selector("#combined .js-line[style*='2.5px']", state="attached")
    page.wait_for_selector("#combined .hovertext")
    assert ODD in page.text_content("#combined .hovertext")

    page.clock.set_fixed_time("2024-02-12T06:00:00Z")
    page.mouse.click(*middle(page, "#map .trace:last-child .point"))
    page.wait_for_url("**/stations/ODD.html")
    page.wait_for_selector("#water .js-line")
    assert page.inner_text("time") == "(3 days ago)"
    assert page.is_visible("#stale")
    assert page.get_by_role("link", name="All stations").get_attribute("href") == "../report.html"


def field(times=49, stations=4, cells=21, east_deg=5.0):
    """10 kg/m² in the middle at first, and 1 more for each hour, each degree east and each half degree north."""
    hours, offsets = np.arange(times) / 12, np.linspace(-1, 1, cells)
    values = (10 + hours[:, None, None] + 2 * offsets[:, None] + offsets).astype("f4")
    values[:, :2] = np.nan
    north, east = np.random.default_rng(0).uniform(-0.8, 0.8, (2, stations))
    table = pd.DataFrame({"station": [ODD, *(f"S{i}" for i in range(1, stations))], "latitude_deg": 52 + north})
    table = table.assign(longitude_deg=(east_deg + east + 180) % 360 - 180, height_m=40.0, bias=0.1, rms=0.5)
    table = table.assign(expected=0.5, suspect=False)
    table.loc[stations - 1, ["bias", "rms", "suspect"]] = 2.4, 2.5, True
    moments = np.datetime64("2024-02-09T00:00") + np.arange(times) * np.timedelta64(5, "m")
    grid, own = (52 + offsets, east_deg + offsets), 10 + hours[:, None] + 2 * north + east
    return FieldView("iwv_kg_m2", moments, *grid, values, 0 * values + 0.7, f"on {ODD}", table, own, ODD)


def test_coasts_and_borders_are_where_an_atlas_has_them():
    def nearest_deg(kind, north, east):
        return np.nanmin(np.hypot(*(outline_deg(kind, (north - 1, north + 1), (east - 1, east + 1)) - (east, north)).T))

    assert nearest_deg("coast", 38.78, -9.50) < 0.03  # Cabo da Roca
    assert nearest_deg("coast", 66.08, 190.35) < 0.06  # Cape Dezhnev, beyond the date line
    assert nearest_deg("border", 50.755, 6.021) < 0.03  # Vaalserberg
    assert not len(outline_deg("coast", (-89, -86), (170, 190)))  # only the cut through Antarctica
    assert len(outline_deg("coast", (-90, 90), (-180, 180))) < 40_000


def test_a_large_field_makes_a_small_page_that_ends_with_the_newest_time():
    large = field(times=288, stations=1000, cells=120)
    page = field_page(large)
    assert len(page) - len(shared_files()["plotly.min.js"]) < 1e6
    assert figures(page)["map"]["film"]["moments"][-2:] == ["9 Feb 2024, 23:35 UTC", "9 Feb 2024, 23:55 UTC"]
    assert page == field_page(large)


def test_a_field_keeps_its_stations_across_the_date_line():
    assert all(179 < east < 181 for east in figures(field_page(field(east_deg=180.0)))["map"]["data"][-1]["x"])


def test_no_change_is_shown_across_a_gap():
    gapped = field(times=4)
    gapped = replace(gapped, times=gapped.times[0] + np.array([0, 3, 9, 12]) * np.timedelta64(1, "h"))
    assert figures(field_page(gapped))["map"]["film"]["earlier"] == [-1, 0, -1, 2]


@pytest.mark.slow
def test_a_field_in_a_browser(visit, tmp_path):
    def reading(expected):
        x, y = middle(page, "#map .nsewdrag")
        page.mouse.move(x - 30, y)
        page.wait_for_timeout(60)  # plotly looks at the pointer every 50 ms
        page.mouse.move(x, y)
        page.wait_for_selector(f"#map .hovertext:has-text('{expected} kg/m²')", timeout=5000)

    (tmp_path / "report.html").write_bytes(field_page(field(times=97)))
    page = visit(tmp_path / "report.html")
    assert page.inner_text("p.notice") == ODD
    assert ODD in page.locator("#map .textpoint").all_text_contents()
    assert page.inner_text("#suspects li").replace("\xa0", " ").startswith("S3 is 2.40 kg/m² off on average")
    assert page.inner_text(".errors tbody td") == "S3 disagrees"
    reading("18.0 ± 0.7")
    page.click("text=Change in 3 h")
    reading("+3.0")
    page.fill("#frame", "12")
    assert page.inner_text("#moment") == "9 Feb 2024, 01:00 UTC"
    assert page.is_visible("#blank")
    page.click("#layers >> text=Uncertainty")
    reading("± 0.7")
    page.fill("#frame", "94")
    page.click("#play")
    page.wait_for_selector("#moment:has-text('08:00')")
    assert page.inner_text("#play") == "Play"


@pytest.mark.slow
def test_one_time_of_one_station_in_a_browser(visit, tmp_path):
    lone = field(times=1, stations=1)
    unchecked = lone.stations.assign(bias=np.nan, rms=np.nan, expected=np.nan, suspect=False)
    (tmp_path / "report.html").write_bytes(field_page(replace(lone, quantity="ztd_mm", stations=unchecked)))
    page = visit(tmp_path / "report.html")
    assert page.inner_text("h1") == "Total delay from 1 station"
    assert "too few stations" in page.inner_text("main")
    assert page.locator("#layers label").all_inner_texts() == ["Value", "Uncertainty"]
    assert page.is_hidden("#frame")


@pytest.mark.slow
def test_the_overview_shows_the_field_and_links_its_stations(visit, tmp_path):
    (tmp_path / "stations").mkdir()
    (tmp_path / "stations" / "ODD.html").write_text("<title>there</title>")
    (tmp_path / "report.html").write_bytes(overview_page([view(), DEAD], field()))
    page = visit(tmp_path / "report.html")
    assert page.locator("#map .hm image").count() == 1
    page.mouse.click(*middle(page, "#map .trace:last-child .point"))
    page.wait_for_url("**/stations/ODD.html")
