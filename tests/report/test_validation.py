"""``seid validate`` and its report, also in a browser."""

import re
from dataclasses import replace

import pandas as pd
import pytest

import seid
from seid.workflows.simulated import demo
from tests.measures import copy_errors, errors_of
from tests.support import quietly, score, with_header

ODD_NAME = "<img src=x onerror=alert(1)>$^"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("network")
    first = seid.simulate(seid.Scenario(references=5, hours=3), folder)[0]
    seid.write_observations(with_header(seid.read_observations(first), marker=ODD_NAME), first, overwrite=True)
    with quietly():
        network = seid.Network.open(folder / "references", orbits=folder / "orbits")
        seid.validate(network, folder / "out", products=seid.Products.open(folder / "orbits", clocks=folder / "orbits"))
    return folder


def test_the_tables_have_each_station_and_all_together(folder):
    stations, slants = (pd.read_csv(folder / "out" / f"{name}.csv") for name in ("stations", "slants"))
    assert stations["station"].tolist() == [ODD_NAME, "R002", "R003", "R004", "R005", "all"]
    assert stations["arcs"].iloc[-1] == stations["arcs"][:-1].sum()
    assert stations["ztd_rms_mm"].between(0.1, 25).all()
    assert {"gradient_north_sd_mm", "up_bias_mm", "l4_predicted_mm"} <= set(stations)
    assert slants["sd_mm"].iloc[0] > 1.5 * slants["sd_mm"].iloc[-3]
    assert slants["sd_percent"].between(0.01, 1).all()


def test_the_report_needs_no_network_and_keeps_names_as_text(folder, chromium, peer):
    requests, dialogs = [], []
    with peer("playwright.sync_api").sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(viewport={"width": 420, "height": 800})
        page.on("request", lambda request: requests.append(request.url))
        page.on("dialog", lambda dialog: dialogs.append(dialog.message))
        page.goto((folder / "out" / "report.html").as_uri())
        assert page.get_by_role("cell", name=ODD_NAME).count() == 3
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 500)") == [True] * 4
        assert page.evaluate("document.documentElement.scrollWidth") <= 420
    assert [url[:5] for url in requests if not url.startswith("data:")] == ["file:"]
    assert not dialogs


def test_without_precise_orbits_l4_is_still_compared(run, folder, tmp_path):
    done = run(
        "validate",
        folder / "references",
        folder / "targets",
        "--orbits",
        *(folder / "orbits").glob("BRDC*"),
        "-o",
        tmp_path,
        "-j",
        "1",
    )
    assert done.status == 0
    assert "only L4" in done.err
    assert "T001: without a real second band" in done.err
    assert "ztd_rms_mm" not in pd.read_csv(tmp_path / "stations.csv")
    assert "l4_rms_mm" in done.out


def test_its_l4_figures_equal_the_tests_own_on_real_data(dutch, tmp_path):
    hours = {name: one.take_epochs(one.time_s < one.time_s[0] + 6 * 3600) for name, one in dutch.observations.items()}
    network = dutch.changed(**hours)
    with quietly():
        systems = seid.validate(network, tmp_path).systems.set_index(["station", "system"])
        result = seid.densify(hours["zegv"], network, replace=True)
    own = score(result, hours["zegv"])
    assert systems.loc["ZEGV", "GPS"]["l4_rms_mm"] == pytest.approx(own.rms_mm, rel=0.03)
    assert systems.loc["ZEGV", "GPS"]["arcs"] == own.arcs
    assert systems.loc["ZEGV", "GPS"]["l4_net_mm"] == pytest.approx(errors_of(result, hours["zegv"]).l4_mm, rel=0.03)
    copied = copy_errors(result, hours["zegv"], hours["delf"])
    assert systems.loc["ZEGV", "GPS"]["copy_l4_net_mm"] == pytest.approx(copied.l4_mm, rel=0.05)
    health = pd.read_csv(tmp_path / "references.csv", index_col="station")
    assert health["weight"].idxmin() == "EIJSDEN"
    assert health["noise_mm"].between(1, 10).all()


@pytest.mark.slow
def test_the_demo(run, tmp_path, monkeypatch):
    monkeypatch.setattr(demo, "SCENARIO", replace(demo.SCENARIO, references=6, targets=4, hours=3))
    monkeypatch.setattr("os.cpu_count", lambda: 1)
    done = run("demo", "-o", tmp_path)
    assert (done.status, done.err) == (0, "")
    receiver, sparse, dense = map(float, re.findall(r"\d+\.\d\d\b", done.out.partition("SIMULATED")[2])[:3])
    assert receiver < 2.5  # the front adds 10, and fills much of so short a span
    assert dense < sparse < 3
    page = (tmp_path / "report.html").read_text("utf-8").partition("</main>")[0]
    assert f"and {dense:.2f} with 4 cheap receivers" in page
    linked = ["report.html", *re.findall('<a href="(.*?)"', page)]
    assert ["are SIMULATED" in (tmp_path / name).read_text("utf-8") for name in linked] == [True] * 4
