"""What a report says and draws of stops, parking and slowing."""

import shutil
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from slowing_cases import SLOWING, merging
from support import MIN, ROOT, busy_scenario, config_of

import platoon_exp as px
from platoon_exp.model.network import Node
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.figures import distributions, outcomes
from platoon_exp.report.figures.catalogue import styled
from platoon_exp.report.figures.corridor import time_distance
from platoon_exp.report.figures.style import View
from platoon_exp.report.geometry.layout import layout_of
from platoon_exp.report.geometry.movement import Movements
from platoon_exp.report.pages import tables
from platoon_exp.report.pages.caveats import all_caveats
from platoon_exp.report.pages.headlines import headlines
from platoon_exp.report.pages.hints import with_hints
from platoon_exp.report.replay.data import replay_data
from platoon_exp.results.saved import find_runs

CLOSE = merging(0.5)
"""T1 sees T2 30 s behind at km 5 of M-C, and loses that time by km 10. They share the other 90 km."""
MEETING_S = 30 + 50 * 45


def compared(folder, scenario, *strategies):
    px.run_many(scenario, strategies or [px.Nearby()], folder=folder)
    return Comparison(find_runs([folder]))


def km_and_times(passages):
    driven_km, points = 0, []
    for passage in passages:
        points += [(driven_km + part * passage.km, time_s) for time_s, part in passage.points]
        driven_km += passage.km * passage.ends_road
    return np.array(points).T


@pytest.mark.parametrize(
    ("strategy", "has_hubs"),
    [
        (px.Nearby(200), True),
        (px.Nearby(200), False),
        pytest.param(px.Live(), True, marks=pytest.mark.slow),
    ],
    ids=["nearby", "no hubs", "waiting and slowing"],
)
@pytest.mark.parametrize(
    "rules",
    [{}, {"travel": px.RandomTravel(spread_pct=3), "drivers": px.Drivers(break_after_h=1.2)}],
    ids=["plain", "delays and breaks"],
)
def test_positions_agree_with_the_tables(tmp_path, strategy, has_hubs, rules):
    scenario = busy_scenario(1, 40, slowing=px.Slowing(20, 15), stop_cost=px.StopCost(0.2), **rules)
    (run,) = compared(tmp_path, scenario if has_hubs else scenario.with_hubs([]), strategy).runs
    result = px.load_result(run.folder)
    trucks = result.trucks.set_index("truck")
    trips = dict(Movements(run).passages(list(trucks.index)))
    assert len(result.slowings) > 3 and result.platoons["hub"].isna().any()
    paths = {name: km_and_times(trip) for name, trip in trips.items()}
    for table in (result.slowings, result.members):
        for row in table.itertuples():
            km, times_s = paths[row.truck]
            assert np.interp([row.start_s, row.end_s], times_s, km) == pytest.approx(
                [row.route_km, row.route_km + row.length_km], abs=1e-3
            )
    waits = result.visits.query("departure_s > ready_s")[["truck", "hub", "ready_s", "departure_s"]]
    assert bool(len(waits)) == isinstance(strategy, px.Live)
    assert set(waits.itertuples(index=False, name=None)) == {
        (name, p.road[0], p.ready_s, p.enter_s)
        for name, trip in trips.items()
        for p in trip
        if p.enter_s > p.ready_s
    }
    for name, trip in trips.items():
        km, times_s = paths[name]
        assert (km[-1], times_s[-1]) == pytest.approx(
            tuple(trucks.loc[name, ["distance_km", "end_s"]])
        )
        assert np.diff(km).min() > -1e-6 and np.diff(times_s).min() > -1e-6
        lengths_km = np.array([p.km * (p.points[-1][1] - p.points[0][1]) for p in trip])
        followed_km = lengths_km @ [1 - 1 / p.size for p in trip]
        assert followed_km == pytest.approx(trucks["follower_km"][name])
        slowed_km = result.slowings["length_km"][result.slowings["truck"] == name].sum()
        assert lengths_km @ [p.is_slowing for p in trip] == pytest.approx(slowed_km)
    if rules:
        on_roads = result.breaks.dropna(subset="towards")
        standing = {
            (name, p.road[0], *pause)
            for name, trip in trips.items()
            for p in trip
            for pause in zip(p.points[1:-1:2], p.points[2::2], strict=True)
        }
        assert len(on_roads) and {(n, node, a[0], b[0]) for n, node, a, b in standing} == set(
            on_roads[["truck", "node", "start_s", "end_s"]].itertuples(index=False, name=None)
        )


def test_the_replay_and_the_diagram_show_a_truck_closing_up_without_any_hub(tmp_path):
    groups = compared(tmp_path, CLOSE).groups
    first, second = replay_data(groups, layout_of(groups))["panels"][0]["tracks"]
    assert first == [0, 0, -1, 2025, 2025, -4, MEETING_S, 2250, 0, 6330, 6300, -1]
    assert second == [30, 0, -1, MEETING_S, 2250, 0, 6330, 6300, -1]
    with styled():
        chart = time_distance(groups[0], "blue")
    lines = {each.get_label(): each.get_segments() for each in chart.figure.axes[0].collections}
    (slowing,), (platoon,) = lines["Slowing"], lines["Platoon (wider if larger)"]
    assert slowing * (3600, 1) == pytest.approx(np.array([(2025, 45), (MEETING_S, 50)]))
    assert platoon * (3600, 1) == pytest.approx(np.array([(MEETING_S, 50), (6330, 140)]))


def test_the_diagram_finds_a_meeting_far_from_the_hub_and_from_its_busiest_time(tmp_path):
    lone = [px.Truck(f"L{k}", "f1", ("A", "M", "C"), (600 + 3 * k) * MIN, 0) for k in range(5)]
    scenario = replace(merging(0.5, ["M"]), trucks=[*CLOSE.trucks, *lone])
    with styled():
        panel = time_distance(compared(tmp_path, scenario).groups[0], "blue").figure.axes[0]
    assert panel.get_xlim()[0] < MEETING_S / 3600 < panel.get_xlim()[1] < 10
    assert panel.get_ylim()[0] < 45 and panel.get_ylim()[1] > 50


class SlowsBeforeTheJunction:
    slows = True

    def plan(self, scenario):
        first, second, *_ = scenario.trips()
        yield px.Slowdown(first.stops[7].earliest_ms, first.stops[7], 30_000)
        yield px.Departure(second.stops[8].earliest_ms, [first.stops[8], second.stops[8]])


def test_the_diagram_follows_the_road_on_which_trucks_slow_and_not_the_busier_one(tmp_path):
    lone = [px.Truck(f"L{k}", "f1", ("B", "M", "C"), (5 + k) * MIN, 0) for k in range(3)]
    scenario = replace(CLOSE, trucks=[*CLOSE.trucks, *lone])
    with styled():
        chart = time_distance(compared(tmp_path, scenario, SlowsBeforeTheJunction()).groups[0], "b")
    lines = {each.get_label(): each.get_segments() for each in chart.figure.axes[0].collections}
    (slowing,) = lines["Slowing"]
    assert slowing * (3600, 1) == pytest.approx(np.array([(1575, 35), (1830, 40)]))


def test_the_replay_knows_each_vehicles_trips(tmp_path):
    first, second = CLOSE.trucks
    later = replace(first, name="T1#2", vehicle="T1", start_ms=600 * MIN)
    trucks = [later, second, replace(first, name="T1#1", vehicle="T1")]
    groups = compared(tmp_path, replace(CLOSE, trucks=trucks)).groups
    data = replay_data(groups, layout_of(groups))
    assert [(name, [data["trucks"][k][0] for k in trips]) for name, trips in data["vehicles"]] == [
        ("T1", ["T1#1", "T1#2"])
    ]


def test_distributions_count_slowing_and_weigh_platoons_by_distance(tmp_path):
    comparison = compared(tmp_path, busy_scenario(1, 20, slowing=SLOWING), px.Nearby(100))
    result = px.load_result(comparison.runs[0].folder)
    with styled():
        (sizes,) = distributions.platoon_sizes(View(comparison)).figure.axes[0].lines
        (waits,) = distributions.waiting(View(comparison)).figure.axes[0].lines
    in_pairs_km = result.platoons.query("size == 2")["follower_km"].sum()
    assert sizes.get_ydata()[0] == pytest.approx(100 * in_pairs_km / result.summary["follower_km"])
    assert waits.get_ydata()[0] == pytest.approx(100 * (result.trucks["slowed_s"] == 0).mean())
    assert waits.get_ydata()[0] < 100


def test_a_strategy_that_ignores_slowing_is_named_and_one_that_slows_is_in_focus(tmp_path):
    scenario = merging(0.5, ["M"], stop_cost=px.StopCost(1.5))
    comparison = compared(tmp_path, scenario, px.Pareto(), px.Nearby())
    said = " ".join(with_hints(all_caveats(comparison)))
    assert "Trucks never slow under pareto, even where slowing is allowed." in said
    assert "trucks slow under nearby and not under pareto" in said
    assert comparison.in_focus()[-1].strategy == "nearby"
    results = tables.results(comparison)
    slowed = [row[results.header.index("Slowing per trip (min)")] for row in results.rows]
    assert slowed == [tables.NONE, "0.2"]
    assert [group.mean("lost_mean_s").mean for group in comparison.groups] == [15, 15]


@pytest.mark.parametrize(
    ("gap_min", "stop_usd", "is_said"), [(1, 0, True), (3, 0, False), (1, 1.5, False)]
)
def test_free_short_stops_are_called_optimistic(tmp_path, gap_min, stop_usd, is_said):
    scenario = merging(gap_min, ["M"], slowing=None, stop_cost=px.StopCost(stop_usd))
    comparison = compared(tmp_path, scenario, px.Pareto())
    assert comparison.runs[0].summary["n_stops"] == 1
    for sentences in (headlines(comparison).caveats, with_hints(all_caveats(comparison))):
        said = " ".join(sentences)
        assert ("optimistic" in said and "100%" in said and "stops.usd" in said) == is_said


@pytest.mark.parametrize("spaces", [1, 2])
def test_parking_is_reported(tmp_path, spaces):
    trucks = [px.Truck(f"T{k}", "f", ("A", "M", "C"), k * MIN, 20 * MIN) for k in range(3)]
    network = px.Network(CLOSE.network.roads.values(), ["M"], nodes={"M": Node(spaces=spaces)})
    comparison = compared(tmp_path, px.Scenario(network, trucks), px.Pareto())
    results = tables.results(comparison)
    assert results.rows[0][results.header.index("Most trucks parked at a hub")] == "2"
    said = " ".join(with_hints(all_caveats(comparison)))
    assert ("at M: 2 trucks, with room for 1." in said) == (spaces == 1)


def test_a_folder_without_the_newer_columns_gives_them_when_asked(tmp_path):
    shutil.copytree(ROOT / "tests/stored/format_1", tmp_path / "old")
    run = find_runs([tmp_path / "old"])[0]
    for figures in (run.summary, *run.summary["fleets"].values()):
        assert figures["n_equipped"] == figures["n_trucks"]
        assert figures["equipped_km"] == figures["distance_km"]
    trucks = run.table("trucks", "vehicle", "slowed_s")
    assert list(trucks) == ["vehicle", "slowed_s"] and not trucks["slowed_s"].any()
    assert trucks["vehicle"].tolist() == run.table("trucks")["truck"].tolist()


def test_a_hub_is_not_credited_with_what_slowing_earns_without_it():
    result = px.Placement(["M"]).run(CLOSE, px.Nearby(), px.FastSolver())
    assert result.hubs["profit_usd"].tolist() == pytest.approx([90 * 0.0525 - 20 / 120])
    assert result.hubs["adds_usd"].tolist() == pytest.approx([0])


@pytest.mark.slow
def test_each_realistic_step_changes_one_assumption():
    steps = ("paper", "stops", "size_limit", "saving", "slowing")
    configs = [config_of(f"step={step}") for step in steps]
    changes = [
        {k: v for k, v in b.items() if a[k] != v and k not in ("step_name", "choices")}
        for a, b in pairwise(configs)
    ]
    assert [list(change) for change in changes] == [
        ["stops"],
        ["coordination"],
        ["reward"],
        ["slowing"],
    ]
    last = configs[-1]
    assert last["stops"] == {"usd": 1.5, "litres": 0.7} and last["reward"]["usd_per_100km"] == 2.1
    assert last["coordination"]["max_platoon_size"] == 3 and last["choices"]["slowing"] == "allowed"


@pytest.mark.slow
def test_the_steps_are_shown_in_their_order(cli, tmp_path):
    cli(
        *("experiment=realistic", "step=slowing,paper,saving", "strategy=pareto", "seed=0"),
        *("n_trucks=20", "tracking=disabled", "report=false"),
    )
    comparison = Comparison(find_runs([tmp_path]))
    with styled():
        chart = outcomes.profit_by_step(View(comparison))
    assert [label.get_text() for label in chart.figure.axes[0].get_yticklabels()] == [
        "step 1 (the paper's assumptions)",
        "step 4 (also a smaller saving)",
        "step 5 (also slowing)",
    ]
    assert "New in step 5 (also slowing): slowing=allowed." in chart.caption
