"""The report, the replay and the MLflow UI in a real Chromium. Run with `make test-browser`."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import psutil
import pytest
from slowing_cases import merging
from support import MIN, mlflow_runs

import platoon_exp as px
from platoon_exp.model.cartography import Cartography

pytestmark = pytest.mark.browser

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]

CUT_TABLES = """() => {
    for (const part of document.querySelectorAll("details")) part.open = true;
    return [...document.querySelectorAll(".table")].filter((t) => t.scrollWidth > t.clientWidth).length;
}"""


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    arguments = ["-m", "n_trucks=500,2500", "strategy=pareto,single,sysmax", "solver=fast"]
    subprocess.run([sys.executable, "-m", "platoon_exp", *arguments], cwd=folder, check=True)
    return folder


@pytest.fixture
def page():
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    chromium = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    assert chromium, "Install Chromium, or give its path in CHROMIUM."
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE)
        page = browser.new_page(viewport={"width": 1600, "height": 1000})
        page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda route: route.abort())
        yield page
        browser.close()


@pytest.fixture
def link(sweep):
    command = [sys.executable, "-m", "platoon_exp.ui"]
    with subprocess.Popen(command, cwd=sweep, stdout=subprocess.PIPE, text=True) as ui:
        try:
            printed = re.search(r"http://127\.0\.0\.1\S+", ui.stdout.readline())[0]
            children = psutil.Process(ui.pid).children(recursive=True)
            assert len(children) <= 3
            yield printed
        finally:
            ui.terminate()
    assert not psutil.wait_procs(children, timeout=10)[1]


@pytest.mark.parametrize("width", [1280, 375])
def test_the_report_fits_the_screen(sweep, page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(next(sweep.glob("runs/2*/report.html")).as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert not page.evaluate(CUT_TABLES)
    if width == 1280:
        assert page.locator(".basis").evaluate("box => box.getBoundingClientRect().bottom") < 800
    sizes = page.evaluate(
        "[...document.images].map(i => [i.naturalWidth, i.getBoundingClientRect().right])"
    )
    assert len(sizes) == 11 and all(natural > 1000 and right <= width for natural, right in sizes)


@pytest.mark.parametrize("width", [1280, 688, 375])  # 688 px is A4 within its margins.
def test_a_fleets_page_fits_the_screen(sweep, page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(next(sweep.glob("runs/2*/fleet_reports/1_*.html")).as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator(".table").count() == 4 and not page.evaluate(CUT_TABLES)


@pytest.mark.parametrize("width", [1280, 375])
def test_the_replay_plays_and_agrees_with_the_tables(sweep, page, width):
    (path,), errors = sweep.glob("runs/2*/replay.html"), []
    page.on("pageerror", lambda error: errors.append(error))
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(path.as_uri())
    assert (
        page.evaluate("document.documentElement.scrollWidth") <= width and path.stat().st_size < 3e6
    )
    began, picture = page.input_value("#time"), page.locator("canvas").last.screenshot()
    page.get_by_role("button", name="Play").click()
    page.wait_for_function(f"document.getElementById('time').value > {began} + 120")
    page.get_by_role("button", name="Pause").click()
    assert page.locator("canvas").last.screenshot() != picture

    result = px.load_result(path.parent / "3")
    visit = result.visits.query("departure_s > ready_s + 60").iloc[0]
    size = (result.visits["platoon"] == visit["platoon"]).sum()
    route = result.trucks.set_index("truck")["route"][visit["truck"]].split(">")
    ahead = route[route.index(visit["hub"]) + 1]
    page.fill("#follow", visit["truck"])
    page.fill("#time", str(round(visit["departure_s"]) - 30))
    assert f"waits at {visit['hub']}" in page.locator(".status").last.inner_text()
    page.fill("#time", str(round(visit["departure_s"]) + 450))  # That is 10 km at 80 km/h.
    assert f"to {ahead} in a platoon of {size} with" in page.locator(".status").last.inner_text()
    at = page.evaluate("locate(panels[1], followed, now)")
    km = px.sweden().roads[visit["hub"], ahead].length_km
    assert at["fraction"] * km == pytest.approx(10, abs=0.05) and not errors


def test_the_replay_follows_a_roads_shape_and_keeps_names_above_the_trucks(tmp_path, page):
    bend = np.array([(0, 0), (0.5, 0.5), (1, 0)])
    network = px.Network(
        [px.Road("1", "2", 160, truck_speed_kmh=40), px.Road("2", "3", 80), px.Road("2", "4", 80)],
        positions={"1": (0, 0), "2": (1, 0), "3": (1.5, 0), "4": (1, -0.5)},
        cartography=Cartography(shapes={("1", "2"): bend}, towns={"Peak": (0.5, 0.5)}),
    )
    trucks = [px.Truck(f"to {end}", "f", ("1", "2", end), 0, 0) for end in "34"]
    runs = px.run_many(px.Scenario(network, trucks), [px.Single()], folder=tmp_path)
    page.goto(px.write_report(runs, tmp_path).with_name("replay.html").as_uri())

    def place(truck, hours):
        at = page.evaluate(f"locate(panels[0], truckByName.get('{truck}'), {3600 * hours})")
        return pytest.approx(np.array([at["x"], -at["y"]]) * 1.5 / 10_000 - (0, 0.5), abs=0.002)

    assert place("to 3", 2) == (0.5, 0.5)
    assert place("to 3", 4.5) == (1.25, 0) and place("to 4", 4.5) == (1, -0.25)
    # The truck passes under the town's dot, whose dark pixels stay on top.
    compare_layers = """() => {
        const [panel] = panels, [at] = panel.drawn;
        const pixels = (layer) => layer.getContext("2d").getImageData(at.left - 8, at.top - 8, 16, 16).data;
        const [over, shown] = [pixels(panel.over), pixels(panel.canvas)];
        const opaque = [...over.keys()].filter((k) => over[k | 3] === 255);
        return [opaque.length, opaque.every((k) => over[k] === shown[k])];
    }"""
    page.fill("#time", "7200")
    n_opaque, are_on_top = page.evaluate(compare_layers)
    assert n_opaque > 0 and are_on_top


def test_the_replay_follows_a_vehicle_through_its_trips_and_says_when_it_slows(tmp_path, page):
    first, second = (scenario := merging(0.5)).trucks
    trips = [
        replace(first, name=f"T1#{k + 1}", vehicle="T1", start_ms=k * 600 * MIN) for k in range(2)
    ]
    runs = px.run_many(replace(scenario, trucks=[*trips, second]), [px.Nearby()], folder=tmp_path)
    page.goto(px.write_report(runs, tmp_path).with_name("replay.html").as_uri())
    page.fill("#follow", "T1")
    for time_s, status in (
        (2100, "T1#1 (f1) slows on the way from M to C, at km 46"),
        (2400, "T1#1 (f1) drives from M to C in a platoon of 2 with T2"),
        (20_000, "T1#2 (f1) starts at 10:00"),
        (36_100, "T1#2 (f1) drives from A to M alone"),
    ):
        page.fill("#time", str(time_s))
        assert status in page.locator(".status").inner_text()


def test_mlflow_lists_compares_and_shows_the_report(sweep, page, link):
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    _, runs = mlflow_runs(sweep)
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto(link)
    expect(page.get_by_role("link", name=re.compile(r"trucks, seed 0"))).to_have_count(6)

    for column in ("profit_total_usd", "fuel_saving_pct"):
        expect(page.get_by_role("columnheader").get_by_text(column, exact=True)).to_be_in_viewport()
    expect(
        page.get_by_role("gridcell").get_by_text(re.compile(r"^36,?490\.")).first
    ).to_be_in_viewport()

    page.set_viewport_size({"width": 2400, "height": 1000})  # The comparison draws what is in view.
    page.locator(".ag-header-select-all input:visible").first.check()
    page.get_by_role("button", name="Compare", exact=True).click()
    expect(page.get_by_text("Comparing 6 Runs")).to_be_visible()
    expect(page.get_by_text("_strategy", exact=True).first).to_be_visible()
    expect(page.get_by_role("link", name="co2_saved_kg")).to_be_attached()
    for run in runs:
        value = f"{run.data.metrics['co2_saved_kg']:.1f}".removesuffix(".0")
        expect(page.get_by_role("grid").get_by_text(value, exact=True)).to_be_attached()

    page.goto(f"{link.partition('?')[0]}/{runs[0].info.run_id}/artifacts/report.html")
    report = page.frame_locator("iframe")
    expect(report.get_by_role("heading", name="Profit by fleet")).to_be_visible()
    assert report.locator("img").first.evaluate("image => image.naturalWidth") > 1000
