"""The first screen, the closing table, the labels and the replay's data."""

import numpy as np
import pytest
from matplotlib.text import Text
from support import MIN, ROOT, sweden

import platoon_exp as px
from platoon_exp.report.comparison.console import console_table
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.comparison.statistics import Estimate
from platoon_exp.report.figures.style import short
from platoon_exp.report.geometry.layout import layout_of
from platoon_exp.report.geometry.movement import Movements
from platoon_exp.report.pages import tables
from platoon_exp.report.pages.headlines import headlines
from platoon_exp.report.replay import data as replay
from platoon_exp.report.strategies import BUILT_IN
from platoon_exp.results.saved import find_runs


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    scenarios = {
        "all towns": sweden(500),
        "three towns": sweden(500).with_hubs(["Gävle", "Örebro", "Jönköping"]),
    }
    px.run_many(
        scenarios, [px.Single(), px.Pareto()], folder=(root := tmp_path_factory.mktemp("runs"))
    )
    return root


def test_the_finding_comes_first_and_scenarios_share_a_table(folder):
    comparison = Comparison(find_runs([folder]))
    lines = headlines(comparison).findings
    assert (
        "raises the fleets' profit from platooning by 93%, from about 2,300 to 4,450 USD"
        in "".join(lines)
    )
    assert "more with “all towns” than" in lines[-2] and lines[-1].startswith("No fleet earns less")
    assert len(tables.results(comparison).rows) == 4


@pytest.mark.parametrize(
    ("mean_and_margin", "text"),
    [
        ((22.76, 86.63), "20 ± 90"),
        ((37360.4, 712), "37,400 ± 700"),
        ((5.274, 0.14), "5.27 ± 0.14"),
        ((4450.2, None), "4,450"),
    ],
)
def test_rounding_follows_the_interval(mean_and_margin, text):
    assert Estimate(*mean_and_margin, 2).rounded() == text


@pytest.mark.parametrize("width", [60, 80])
def test_the_closing_table_fits_the_terminal(folder, width, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    text = console_table(Comparison(find_runs([folder])))
    assert max(map(len, text.splitlines())) <= width and "4,450.24" in text and "+418.1%" in text


def test_each_built_in_strategy_has_its_own_words_colour_and_marker():
    assert BUILT_IN.keys() == {path.stem for path in (ROOT / "conf/strategy").glob("*.yaml")}
    for field in ("meaning", "colour", "marker"):
        assert len({getattr(row, field) for row in BUILT_IN.values()}) == len(BUILT_IN)


def test_labels_break_between_words():
    assert (
        short("coordination.max_platoon_size=3, drivers=eu", 31, 3)
        == "coordination.max_platoon_size=\n3, drivers=eu"
    )


def test_the_map_names_the_large_towns(folder):
    names = {text.get_text() for text in px.figure(folder, "map").findobj(Text)}
    assert {"Stockholm", "Göteborg", "Malmö"} <= names


def test_the_replay_has_every_trip_where_the_tables_have_it(tmp_path, monkeypatch):
    network = px.sweden(["Jönköping", "Örebro"])
    trucks = px.load_trucks(network, ROOT / "examples/week/trips.csv")
    px.run_many(px.Scenario(network, trucks, drivers=px.Drivers(2)), [px.Pareto()], folder=tmp_path)
    result, groups = px.load_result(tmp_path / "0"), Comparison(find_runs([tmp_path])).groups
    data = replay.replay_data(groups, layout_of(groups))
    (panel,), rows = data["panels"], result.trucks.set_index("truck")
    stops_s = (
        (result.breaks["end_s"] - result.breaks["start_s"]).groupby(result.breaks["truck"]).sum()
    )
    for (name, _, _), track in zip(data["trucks"], panel["tracks"], strict=True):
        times, progress_s, state = np.array(track).reshape(-1, 3).T
        spans, steps, state = np.diff(times), np.diff(progress_s), state[:-1].astype(int)
        assert spans[state == -2].sum() == pytest.approx(rows["waited_s"][name], abs=3)
        assert spans[state == -3].sum() == pytest.approx(stops_s.get(name, 0), abs=3)
        assert steps == pytest.approx(spans * (state >= -1), abs=2)
        shares = [1 - 1 / panel["sizes"][platoon] if platoon >= 0 else 0 for platoon in state]
        assert steps @ shares / 45 == pytest.approx(rows["follower_km"][name], abs=0.05)
    assert len(data["trucks"]) == 150 and panel["sizes"] and result.breaks["towards"].notna().any()
    ticks = px.figure(tmp_path, "time_distance").axes[0].get_xticklabels()
    assert {tick.get_text().split()[1] for tick in ticks} < set(data["clock"]["days"])
    monkeypatch.setattr(replay, "MOST_TRUCKS", 40)
    assert "40 of the 150 trips" in replay.replay_data(groups, layout_of(groups))["note"]


@pytest.mark.parametrize(("detour_km", "followed_km"), [(30, 200), (30.00002, 100)])
def test_a_platoon_that_splits_is_shown_to_rejoin_only_if_it_does(tmp_path, detour_km, followed_km):
    # The longer detour takes one millisecond more, so the trucks enter the last road apart.
    lengths = {"AH": 50, "HJ": 100, "JB": 30, "BK": 10, "JC": detour_km, "CK": 10, "KZ": 100}
    network = px.Network([px.Road(a, b, km) for (a, b), km in lengths.items()], ["H"])
    trucks = [px.Truck(via, "f", tuple(f"AHJ{via}KZ"), 0, 20 * MIN) for via in "BC"]
    px.run_many(px.Scenario(network, trucks), [px.Pareto()], folder=tmp_path)
    (run,) = find_runs([tmp_path])
    ((_, passages),) = Movements(run).passages(["B"])
    assert sum(passage.km for passage in passages if passage.size == 2) == followed_km
    assert run.summary["follower_km"] == followed_km
