"""What the pages say of the assumptions and the payback, and what a fleet's files keep to themselves."""

import html
import re
import shutil
from dataclasses import replace
from itertools import pairwise

import pandas as pd
import pytest
from invented import CONFIG, saved
from matplotlib.text import Text
from support import QUICK

import platoon_exp as px
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.pages import fleets, investment, tables
from platoon_exp.report.pages.basis import Basis
from platoon_exp.report.pages.hubs import hub_table
from platoon_exp.report.pages.labels import settings_in_words
from platoon_exp.report.pages.places import Places
from platoon_exp.report.pages.words import glossary
from platoon_exp.results.saved import find_runs

NETWORK = px.Network(
    [px.Road("A", "7", 80), px.Road("Secret", "7", 80), px.Road("7", "C", 100)],
    positions={"A": (10, 50), "Secret": (10, 51), "7": (11, 50.6), "C": (12.5, 50.5)},
)
ROADS = "from,to,length_km\nA,7,80\nSecret,7,80\n7,C,100\n"
FILES = ("network=file", "network.path=roads.csv", "demand=trips", "demand.path=trips.csv")
TRIPS = """truck,fleet,origin,destination,start_min,deadline_min
ours,North,A,C,0,600
theirs,South,Secret,C,3,777
hidden,South,Secret,7,2000,2900
"""


@pytest.fixture
def scenario(tmp_path):
    """North waits 3 minutes for 1.00, and gets half of the 5.25 that the two earn on the last road."""
    (tmp_path / "trips.csv").write_text(TRIPS)
    trucks = px.load_trucks(NETWORK, tmp_path / "trips.csv")
    equipment = px.Equipment(usd_per_truck=2600, km_per_year=144_000)
    return px.Scenario(NETWORK, trucks, equipment=equipment)


@pytest.fixture
def report(tmp_path, monkeypatch):
    """Writes the report of some scenarios, and returns the words of each page and of the figures."""

    def words_of(*scenarios, with_figures=False, **options):
        labels = []

        def read_in_place_of_drawing(chart, figures):
            labels.extend(text.get_text() for text in chart.figure.findobj(Text))
            (figures / f"{chart.name}.png").touch()

        monkeypatch.setattr("platoon_exp.report.pages.writer.save_chart", read_in_place_of_drawing)
        if not with_figures:
            monkeypatch.setattr("platoon_exp.report.pages.writer.charts", lambda *_: [])
        for k, each in enumerate(scenarios):
            px.run_many(each, [px.Single(), px.Pareto()], folder=tmp_path / f"runs/{k}")
        px.write_report(tmp_path / "runs", tmp_path / "out", **options)
        words = {"figures": " ".join(labels)}
        for path in (tmp_path / "out").rglob("*.html"):
            page = re.sub(r"(?s)<(style|script).*?</\1>|<[^>]*>", " ", path.read_text("utf-8"))
            words[path.stem] = " ".join(html.unescape(page).split())
        return words

    return words_of


def test_a_fleet_gets_its_payback_and_its_own_sheet(scenario, report, tmp_path):
    page = report(scenario)["1_North"]
    # 1.625 in 180 km is 1,300 in 144,000 km.
    assert "earns about 1,300 USD a year" in page and "pays back in 2.0 years" in page
    assert (
        "Too few trips to tell: the fleet's equipped vehicles make only 1 trip." in page
        and "understates" not in page
    )
    assert "A – C 1 180 1.62 0.90" in page and "ours 1 1.62 1,300 2.0" in page
    assert "depends on the others staying equipped" in page and "only the draws" not in page
    assert not re.search("Secret|theirs|hidden", page)
    path = tmp_path / "out/fleet_reports/1_North_dispatch.csv"
    sheet = pd.read_csv(path)
    assert sheet["event"].tolist() == ["start", "wait", "arrive"]
    assert sheet["leaves_with"].dropna().tolist() == ["theirs (South)"]
    assert not re.search("Secret|hidden|12:57", path.read_text("utf-8"))


def test_words_follow_the_currency_and_a_reward_without_fuel(scenario, report):
    wage = px.ProportionalReward(usd_per_100km=30, fuel_saving_pct=0)
    short = replace(scenario, currency="<b>$kr$", reward=wage, trucks=scenario.trucks[:2])
    words = report(short, with_figures=True)
    for name in ("report", "1_North", "figures"):
        assert "(<b>$kr$)" in words[name]
        assert not re.search(
            r"USD|dollar|(?i:fuel saving|saved fuel|save fuel|diesel)", words[name]
        )
    assert "saves 30 <b>$kr$ per 100 km" in words["report"]
    assert all("understates the yearly profit" in words[name] for name in ("report", "1_North"))


def test_a_page_hides_the_other_fleets_prices(scenario, report):
    words = report(*(replace(scenario, fleet_usd_per_hour={"South": usd}) for usd in (31.5, 47.5)))
    assert "47.5" in words["report"] and "31.50 or 47.50 USD an hour" in words["2_South"]
    assert "Waiting Costs 20 USD an hour" in words["1_North"]
    assert not re.search(r"31\.5|47\.5", words["1_North"])


def test_a_page_gives_no_total_from_which_one_rivals_figures_follow(scenario, report, tmp_path):
    ours, theirs, hidden = scenario.trucks
    two = replace(scenario, trucks=[ours, theirs, replace(hidden, equipped=False)])
    px.save_result(px.study_partners(two, px.Pareto(), px.FastSolver()), tmp_path / "runs/two")
    words = report()
    for total in ("3 trips", "66.7%", "Shapley"):
        assert total in words["report"] and total not in words["1_North"]
    assert "pareto 1 1.62 " in words["1_North"]  # A small profit keeps its cents.
    assert "On its 2 trips in the period (1 by equipped vehicles)" in words["2_South"]

    three = replace(scenario, trucks=[ours, theirs, replace(hidden, fleet="West")])
    assert "3 trips" not in report(three)["1_North"]  # Beside the runs above, that is West's.
    shutil.rmtree(tmp_path / "runs/two")
    assert "together make 3 trips" in report()["1_North"]


def test_a_page_names_no_config_key(scenario, report):
    short_stop = [scenario.trucks[0], replace(scenario.trucks[1], start_ms=60_000)]
    usual = replace(scenario, trucks=short_stop, coordination=px.Coordination(max_platoon_size=4))
    other = replace(scenario, speed_kmh=90, stop_cost=px.StopCost(usd=1.5), slowing=px.Slowing())
    words = report(usual, other)
    key = r"\w=|\b[a-z]+[._][a-z_]{3,}\b(?<!\.csv)"
    assert {"stops.usd", "speed_kmh"} <= set(re.findall(r"[\w.]+", words["report"]))
    assert not re.findall(key, words["1_North"])
    for phrase in ("size limit 4 trucks", "no size limit", "1.5 USD a stop", "traffic no. 2"):
        assert phrase in words["1_North"]
    assert "stops last under two minutes" in words["1_North"]


class StopFee:
    def usd(self, wait_s):
        return 0.5 + 20 * wait_s / 3600 if wait_s else 0


@pytest.mark.parametrize("has_fee", [False, True])
def test_stops_are_called_free_only_if_the_waiting_cost_is_known(scenario, report, has_fee):
    short_stop = [scenario.trucks[0], replace(scenario.trucks[1], start_ms=60_000)]
    waiting = StopFee() if has_fee else scenario.waiting
    words = report(replace(scenario, trucks=short_stop, waiting=waiting))
    assert ("assumes that stops are free" in words["1_North"]) != has_fee
    for page in (words["report"], words["1_North"]):
        assert bool(re.search(r"\bfree\b|nothing but its time", page)) != has_fee
        assert ("may be" if has_fee else "is") + " especially optimistic" in page


def labels_for_a(runs):
    comparison = Comparison(runs)
    words = settings_in_words(comparison, "a", hides_trips=False)
    return [group.label for group in comparison.in_words(words).groups]


def test_a_strategys_settings_and_unknown_keys_are_put_into_words():
    runs = [saved("timetable", 0, [1], my_rule={"toll_usd": k}) for k in (5, 1500)]
    for run, period_min in zip(runs, (5, 15), strict=True):
        run.record["config"]["strategy"] = {"period_min": period_min}
    assert labels_for_a(runs)[1] == "timetable (every 15 min), my rule toll usd: 1,500"


def test_scenarios_that_read_alike_in_words_are_not_averaged():
    runs = [saved("pareto", 0, [1], fleet_usd_per_hour={fleet: 30}) for fleet in "bc"]
    alike = "pareto, other fleets' prices no. 1"
    assert sorted(labels_for_a(runs)) == [alike, f"{alike} (variant 2)"]


def test_the_glossary_explains_the_strategies_that_it_refers_to():
    groups = Comparison([saved("lookahead", 0, [1])]).groups
    assert list(glossary(groups)) == ["lookahead", "rolling", "pareto"]


def test_a_page_says_from_which_share_the_fleets_equipment_pays(report, tmp_path):
    """Twelve vehicles start together. With n equipped, each earns 5.25 (n - 1) / n in 180 km."""
    rows = "".join(f"t{k},North,A,C,0\n" for k in range(12))
    (tmp_path / "twelve.csv").write_text(f"truck,fleet,origin,destination,start_min\n{rows}")
    trucks = px.load_trucks(NETWORK, tmp_path / "twelve.csv")
    for share in (0.1, 0.9, 1):
        each = px.Scenario(NETWORK, trucks, equipment=px.Equipment(share, usd_per_truck=9000))
        px.run_many(each, [px.Pareto()], folder=tmp_path / f"runs/{share}")
    page = report()["1_North"]
    assert "It depends on how many vehicles are equipped" in page
    assert "within 3 years from a share of 90%, and not at 10%" in page
    assert "In the scenario “90% of vehicles equipped”" in page and "about 3,180 USD a year" in page
    assert "10% of vehicles equipped earns 0 USD 90% of vehicles equipped earns 9,545 USD" in page


def test_a_tight_table_breaks_its_intervals_before_it_gives_up_its_columns():
    table = tables.Table(["Name", "Profit"], [["a", "12,300 ± 1,700"]])
    assert table.width_rem(breaks_results=False) == pytest.approx(0.55 * (4 + 14) + 1.8)
    assert table.width_rem(breaks_results=True) == pytest.approx(0.55 * (4 + 6) + 1.8)


def test_a_small_fleet_gets_a_page_on_request(scenario, report, tmp_path, monkeypatch):
    monkeypatch.setattr(fleets, "MOST_FLEETS", 1)
    words = report(scenario)
    assert "1_South" in words and not any("North" in name for name in words)
    assert "1 of the 2 fleets" in words["report"] and "--fleet NAME" in words["report"]
    assert {"1_South", "2_North"} <= report(fleets=["North"]).keys()
    with pytest.raises(px.InputError, match="no fleet 'East'. Their fleets are 'North', 'South'"):
        report(fleets=["East"])


def test_a_page_says_how_it_counts_a_vehicle_that_only_some_seeds_equip(cli, report, tmp_path):
    (tmp_path / "roads.csv").write_text(ROADS)
    (tmp_path / "trips.csv").write_text(TRIPS.replace("Secret,C,3,", "Secret,C,300,"))
    cli(*FILES, *QUICK, "equipment.share=0.5", "n_seeds=4")
    runs = find_runs([tmp_path / "runs"])
    n_equipped = sum(run.summary["fleets"]["North"]["n_equipped"] for run in runs)
    assert 1 < n_equipped < 4 == len(runs)
    page = report()["1_North"]
    assert f"make only {n_equipped} trips in the 4 random draws together." in page
    assert f"1 trip in the period (on average {n_equipped / 4:.1f} by equipped vehicles)" in page
    assert "count only the draws in which it is equipped" in page


def test_one_network_file_has_one_name_though_a_run_of_an_early_release_has_no_map(cli, tmp_path):
    (tmp_path / "roads.csv").write_text(ROADS)
    (tmp_path / "trips.csv").write_text(TRIPS)
    cli("-m", "strategy=single,pareto", *FILES, *QUICK)
    next(tmp_path.glob("runs/**/map.json.gz")).unlink()
    network = Basis().topics(Comparison(find_runs([tmp_path / "runs"])).groups)[0]
    assert network.name == "Network" and not network.varies


def test_the_basis_says_what_varies(scenario, tmp_path):
    real = replace(
        scenario,
        stop_cost=px.StopCost(usd=1.5, litres=0.7),
        slowing=px.Slowing(),
        drivers=px.Drivers(),
        coordination=px.Coordination(max_platoon_size=3),
    )
    for k, each in enumerate([scenario, real]):
        px.run_many(each, [px.Pareto()], folder=tmp_path / f"runs/{k}")
    comparison = Comparison(find_runs([tmp_path / "runs"]))
    topics = {topic.name: topic for topic in Basis().topics(comparison.groups)}
    varied = {name for name, topic in topics.items() if topic.varies}
    assert varied == {"Size limit", "Stops", "Slowing", "Driving"}
    assert all(part in topics["Stops"].text.lower() for part in ("free", "1.50 usd", "0.7 litres"))
    assert "start over a period of 33.3 hours" in topics["Trips"].text
    assert "required breaks and rests; or drivers take no breaks" in topics["Driving"].text

    # The follower saves 3.5 litres, of which the stop takes 0.7.
    results = tables.results(comparison)
    column = results.header.index("CO₂ saved (kg)")
    assert {row[column] for row in results.rows} == {
        f"{2.68 * litres:.0f}" for litres in (3.5, 2.8)
    }


def test_chosen_hubs_have_coordinates(scenario, tmp_path):
    (folder,) = px.run_many(scenario, [px.Pareto()], folder=tmp_path / "runs")["folder"]
    with open(f"{folder}/hubs.csv", "w") as file:
        file.write("hub,is_fixed,n_hubs,adds_usd,profit_usd\n7,0,1,4.25,4.25\n")
    (group,) = Comparison(find_runs([tmp_path / "runs"])).groups
    assert hub_table(group).rows == [["1. 7", "Secret", "50.6000, 11.0000", "+4", "4"]]


def earning(strategy, yearly_by_seed, price):
    """Runs in which the fleet `a` earns this much for a truck and year."""
    equipment = CONFIG["equipment"] | {"usd_per_truck": price}
    runs = [saved(strategy, k, [usd], equipment=equipment) for k, usd in enumerate(yearly_by_seed)]
    for run in runs:
        for figures in (run.summary, run.summary["fleets"]["a"]):
            figures["equipped_km"] = 120_000
    return runs


@pytest.mark.parametrize(
    ("runs", "answer", "reason"),
    [
        (
            earning("pareto", [990, 1000, 1010], 2000),
            "Yes",
            "(95% confidence interval: 2.0 to 2.1)",
        ),
        (earning("pareto", [1000], 2000), "Probably", "one random draw"),
        (earning("pareto", [100, 1900], 2000), "Too uncertain", "to never)"),
        (earning("pareto", [990, 1000, 1010], 5000), "No, not on these", "in 5.0 years"),
        (earning("pareto", [1000], None), "That depends on the price", "up to about 3,000 USD"),
        (earning("pareto", [-5], None), "No:", "never pays"),
        (earning("pareto", [1000], 2000) + earning("pareto", [1000], 4000), "in 1 of 2", "2,000"),
        (
            earning("pareto", [900, 1100], 2000) + earning("pareto", [900, 1100], 9000),
            "may pay back in the accepted time in 1 of 2",
            "2,000",
        ),
        (earning("pareto", [10], 2000) + earning("live", [1000], 2000), "under live", "over 100"),
        (earning("pareto", [10], 2000) + earning("global", [1000], 2000), "No, not on", "over 100"),
    ],
)
def test_the_verdict_is_no_surer_than_the_figures(runs, answer, reason):
    groups = Comparison(runs).groups
    verdict = investment.verdict(investment.leading(groups), groups, "a")
    assert answer in verdict.answer and reason in " ".join(verdict.reasons)


def saved_run(folder, positions, hubs=None, **network):
    """One truck drives through the nodes in order."""
    roads = [px.Road(a, b, 100) for a, b in pairwise(positions)]
    trucks = [px.Truck("t", "North", tuple(positions), 0, 0)]
    scenario = px.Scenario(px.Network(roads, hubs, positions=positions, **network), trucks)
    px.save_result(px.run(scenario, solver=px.FastSolver()), folder)
    return find_runs([folder])[0]


def test_a_nameless_node_is_near_a_place_only_if_it_is_close(tmp_path):
    """A degree of latitude is 111 km. At 60 degrees north, a degree of longitude is half of that."""
    positions = {"Lund": (10, 60), "1": (10, 60.1), "2": (10, 61), "3": (8, 59)}
    places = Places(saved_run(tmp_path / "degrees", positions))
    assert list(map(places.name, positions)) == [
        "Lund",
        "near Lund",
        "110 km north of Lund",
        "160 km south-west of Lund",
    ]
    sketch = {"Lund": (0, 0), "1": (0, 4), "2": (100, 0)}
    places = Places(saved_run(tmp_path / "sketch", sketch, geographic=False))
    assert list(map(places.name, sketch)) == ["Lund", "near Lund", "2"]


@pytest.mark.parametrize("hubs", [[], ["B"]])
def test_the_assumptions_say_if_there_is_no_hub(tmp_path, hubs):
    run = saved_run(tmp_path, {"A": (10, 50), "B": (11, 50), "C": (12, 50)}, hubs)
    network = Basis().topics(Comparison([run]).groups)[0]
    assert ("No route passes a hub" in network.text) == (not hubs)
