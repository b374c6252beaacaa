"""Whether the report's comparisons are fair, and say what else may explain them."""

import html
import re
from dataclasses import replace

import pandas as pd
import pytest
from invented import CONFIG, saved
from matplotlib.text import Text
from support import MIN, QUICK, ROOT, sweden

import platoon_exp as px
from platoon_exp.report.comparison.console import console_table
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.comparison.statistics import Gain
from platoon_exp.report.comparison.tidy import tidy_table
from platoon_exp.report.figures.catalogue import charts, styled
from platoon_exp.report.figures.style import View
from platoon_exp.report.figures.trends import against_numbers
from platoon_exp.report.pages import tables, words
from platoon_exp.report.pages.caveats import all_caveats, listed
from platoon_exp.report.pages.headlines import headlines
from platoon_exp.report.pages.hints import with_hints
from platoon_exp.report.pages.hubs import chosen_for, is_chosen_for
from platoon_exp.report.replay import data as replay
from platoon_exp.results.saved import find_runs

FAST = px.FastSolver()
CAUSES = "has two causes: the strategy plans differently from single, and fleets share platoons."
MIXED = CAUSES + " Add partners=true to measure each cause separately."


def made_up(strategy, profits, alone=None, seed=0, options=None, **settings):
    """A run with these profits of the fleets, and these of each on its own."""
    run = saved(strategy, seed, profits, partners=alone is not None, **settings)
    run.record["config"]["strategy"] = options or {}
    run.summary.update(fuel_saving_pct=1.0, n_trucks=10)
    if alone is not None:
        run.summary["alone_total_usd"] = sum(alone)
        for figures, usd in zip(run.summary["fleets"].values(), alone, strict=True):
            figures["alone_usd"] = usd
    return run


def text_of(path):
    page = re.sub(r"<(style|script).*?</\1>|<[^>]*>", " ", path.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(html.unescape(page).split())


@pytest.fixture
def words_of_report(tmp_path, monkeypatch):
    """The words of each page, of the figures and of the console, for the runs in a folder."""

    def said(folder):
        labels = []

        def read_in_place_of_drawing(chart, figures):
            labels.extend(text.get_text() for text in chart.figure.findobj(Text))
            (figures / f"{chart.name}.png").touch()

        monkeypatch.setattr("platoon_exp.report.pages.writer.save_chart", read_in_place_of_drawing)
        out = px.write_report(folder, tmp_path / "report").parent
        pages = {path.stem: text_of(path) for path in out.rglob("*.html")}
        console = " ".join(console_table(Comparison(find_runs([folder]))).split())
        assert "Profit (USD)" in labels and {"report", "replay"} < pages.keys()
        return pages | {"figures": " ".join(labels), "console": console}

    return said


def with_the_word(texts):
    return {name for name, text in texts.items() if "cooperat" in text.lower()}


class Mine:
    def decide(self, batch, solver):
        return solver.sysmax(batch)


def test_one_fleet_does_not_cooperate(tmp_path, words_of_report):
    scenario = sweden(120)
    scenario = replace(scenario, trucks=[replace(t, fleet="f1") for t in scenario.trucks])
    for k, strategy in enumerate([px.Single(), px.Pareto(), px.Bai()]):
        px.save_result(px.study_partners(scenario, strategy, FAST), tmp_path / f"runs/{k}")
    texts = words_of_report(tmp_path / "runs")
    assert not with_the_word(texts) and not any("partners=true" in t for t in texts.values())


def test_the_gain_of_one_fleet_is_put_down_to_planning():
    findings, caveats = headlines(Comparison([made_up("single", [3381]), made_up("live", [3598])]))
    assert findings == [
        "Compared with single, live raises the fleet's profit from platooning by 6.4%, from about 3,380 "
        "to 3,600 USD. The fuel saving goes from 1% to 1%. There is only one fleet, so the "
        "difference comes from planning alone."
    ]
    assert len(caveats) == 1 and "coordination.trigger_min" in caveats[0]


def test_no_page_calls_a_mixed_gain_cooperation(tmp_path, words_of_report):
    others = [px.Rolling(), px.Lookahead(), px.Timetable(), px.Bai(), Mine()]
    px.run_many(sweden(120), [px.Single(), *others], folder=tmp_path / "runs")
    texts = words_of_report(tmp_path / "runs")
    assert not with_the_word(texts)
    assert {name for name in texts if CAUSES not in texts[name]} == {"figures"}
    assert MIXED in texts["report"]
    comparison = Comparison(find_runs([tmp_path / "runs"]))
    in_batches = {group.strategy for group in comparison.groups if group.decides_in_batches}
    assert in_batches == {"single", "rolling", "lookahead", "Mine"}
    with styled():
        assert MIXED in next(c for c in charts(comparison) if c.name == "gain_by_fleet").caption


@pytest.mark.parametrize(
    "strategy",
    ["pareto", "sysmax", "rolling", "lookahead", "timetable", "bai", "live", "global", "mine"],
)
def test_only_the_papers_gain_over_single_is_cooperation(strategy):
    comparison = Comparison([made_up("single", [10, 10]), made_up(strategy, [15, 15])])
    findings, caveats = headlines(comparison)
    text = " ".join([*findings, *caveats, *map(words.meaning, comparison.groups)])
    is_papers = strategy in ("pareto", "sysmax")
    assert "by 50%, from about 20.0 to 30.0 USD" in findings[0]
    assert ("cooperat" in text.lower()) == is_papers and (MIXED in text) != is_papers


@pytest.mark.parametrize("single_alone", [None, [5000, 2833]])
def test_partners_split_a_gain_into_planning_and_cooperation(single_alone):
    comparison = Comparison(
        [
            made_up("single", [5000, 2596], single_alone),
            made_up("live", [12000, 7707], [8000, 5315]),
        ]
    )
    findings, caveats = headlines(comparison)
    assert findings[0].endswith(
        "ooperation between fleets (live) raises the fleets' profit from platooning by 48%, from about "
        "13,300 with each fleet on its own to 19,700 USD together."
    )
    assert findings[1] == (
        "Planning for each fleet on its own, without cooperation, raises the profit by 75%, from about "
        "7,600 under single to 13,300 USD under live. With planning and cooperation together, the gain "
        "over single is +159%."
    )
    assert MIXED not in " ".join(caveats) and comparison.notes == []
    (row,) = tables.split_gains(comparison).rows
    assert row[-6:] == ["live", "7,596", "13,315", "19,707", "+75%", "+48%"]
    assert re.search(r"\+75\.3% +\+48\.0% +\+159\.4%", console_table(comparison))
    gains = tidy_table(comparison).query("fleet == 'a'").set_index(["strategy", "metric"])["mean"]
    assert gains["live", "gain_from_planning_pct"] == pytest.approx(60)
    assert gains["live", "gain_from_cooperation_usd"] == 4000
    assert ("single", "gain_from_cooperation_usd") not in gains


def test_partners_with_one_strategy_lead_with_cooperation(tmp_path, words_of_report):
    result = px.study_partners(sweden(120), px.Rolling(), FAST)
    px.save_result(result, tmp_path / "runs")
    percent = 100 * (result.summary["profit_total_usd"] / result.summary["alone_total_usd"] - 1)
    first, *others = headlines(Comparison(find_runs([tmp_path / "runs"]))).findings
    assert first.startswith(
        f"Cooperation between fleets (rolling) raises the fleets' profit from platooning by {percent:.0f}%"
    )
    assert "single" not in " ".join(others)
    texts = words_of_report(tmp_path / "runs")
    assert with_the_word(texts) == texts.keys() - {"figures", "replay"}


def test_single_does_not_cooperate_under_partners_either(tmp_path, words_of_report):
    px.save_result(px.study_partners(sweden(120), px.Single(), FAST), tmp_path / "runs")
    texts = words_of_report(tmp_path / "runs")
    assert not with_the_word(texts) and "They share no platoons" in texts["report"]


def test_a_loser_under_partners_is_one_that_earns_less_than_on_its_own():
    runs = [made_up("single", [10, 10], [10, 10]), made_up("live", [40, 12], [20, 15])]
    assert headlines(Comparison(runs)).findings[-1] == (
        "In at least one run, these fleets earn less than on their own: b under live (by up to 3.00 USD)."
    )


@pytest.mark.slow
def test_the_hubs_come_first_with_the_table_that_they_were_chosen_for(
    cli, tmp_path, words_of_report
):
    placement = ("placement=greedy", "placement.count=2", "placement.n_seeds=1")
    scenario = ("n_trucks=200", "network.hubs=[Örebro,Jönköping,Gävle]")
    cli("-m", *placement, *scenario, "strategy=single,pareto", "hydra.sweep.dir=runs", *QUICK)
    first, second = pd.read_csv(tmp_path / "runs/1/hubs.csv")["hub"]
    findings, caveats = headlines(Comparison(find_runs([tmp_path / "runs"])))
    assert findings[0].startswith(
        f"The 2 hubs chosen for pareto are {first} and {second}. Under pareto"
    )
    assert caveats == [
        "The hubs were chosen to suit pareto. Other strategies may earn more with other hubs."
    ]
    assert "With another coordination.trigger_min" in words_of_report(tmp_path / "runs")["report"]
    page = (tmp_path / "report/report.html").read_text("utf-8")
    assert re.findall(r"<details open><summary>(\w+)<", page) == ["pareto"]


def placed(strategy, profits, method="greedy", chooser="pareto", **settings):
    run = made_up(strategy, profits, placement={"method": method, "strategy": chooser}, **settings)
    run.record["config"]["choices"]["placement"] = method
    return run


def test_hubs_may_be_chosen_for_a_strategy_that_is_given_by_its_class():
    chooser = {"_target_": "platoon_exp.Timetable", "period_min": 3}
    runs = [placed(name, [1, 1], chooser=chooser) for name in ("pareto", "timetable")]
    pareto, timetable = Comparison(runs).groups
    assert chosen_for(pareto) == "timetable" and is_chosen_for(timetable)
    assert not is_chosen_for(pareto)


def at_trigger(minutes):
    return {"coordination": CONFIG["coordination"] | {"trigger_min": minutes}}


@pytest.mark.parametrize(
    ("ahead", "behind", "minutes", "applies"),
    [
        ("live", "pareto", 5, True),
        ("bai", "lookahead", 2, True),
        ("live", "pareto", 0, False),
        ("lookahead", "pareto", 5, False),
        ("pareto", "bai", 5, False),
        ("live", "bai", 5, False),
    ],
)
def test_the_trigger_time_is_named_where_it_holds_back_one_side(ahead, behind, minutes, applies):
    runs = [
        made_up(name, [usd, usd], **at_trigger(minutes))
        for name, usd in ((ahead, 20), (behind, 10))
    ]
    expected = (
        f"Under {behind}, hubs must decide {minutes} minutes before a truck arrives. There is no such "
        f"limit under {ahead}, which may explain part of the gap in profit. "
        "To test that, change coordination.trigger_min."
    )
    assert (
        headlines(Comparison(runs)).caveats
        == with_hints(all_caveats(Comparison(runs)))
        == [expected] * applies
    )


@pytest.mark.parametrize(("most_trucks", "applies"), [(2, True), (25, False)])
def test_the_batch_limits_are_named_where_batches_are_full(tmp_path, most_trucks, applies):
    network = px.Network([px.Road("A", "H", 80), px.Road("H", "B", 400)])
    trucks = [px.Truck(f"t{k}", "ab"[k % 2], tuple("AHB"), k * MIN, 20 * MIN) for k in range(6)]
    scenario = px.Scenario(network, trucks, batch=px.BatchLimits(max_trucks=most_trucks))
    px.run_many(scenario, [px.Single(), px.Timetable(13)], folder=tmp_path)
    said = " ".join(with_hints(all_caveats(Comparison(find_runs([tmp_path])))))
    assert "trigger_min" in said and ("and batch." in said) == applies


@pytest.mark.parametrize(("strategy", "minutes"), [("pareto", 5), ("pareto", 0), ("live", 5)])
def test_a_ranking_of_sets_of_hubs_may_depend_on_the_trigger_time(strategy, minutes):
    rules = at_trigger(minutes)
    runs = [made_up(strategy, [50, 50], **rules), placed(strategy, [57, 57], **rules)]
    findings, caveats = headlines(Comparison(runs))
    assert "earn 14% more with “placement=greedy” than with “placement=none”" in findings[1]
    applies = (strategy, minutes) == ("pareto", 5)
    assert ["the sets of hubs might rank differently" in text for text in caveats] == [
        True
    ] * applies


@pytest.mark.parametrize("second_trigger", [0, 2])
@pytest.mark.parametrize("ahead", ["live", "other hubs"])
def test_no_test_of_the_trigger_time_is_advised_if_the_sweep_has_made_it(ahead, second_trigger):
    runs = []
    for rules in map(at_trigger, (5, second_trigger)):
        make, strategy = (made_up, "live") if ahead == "live" else (placed, "pareto")
        runs += [made_up("pareto", [50, 50], **rules), make(strategy, [57, 57], **rules)]
    said = " ".join(with_hints(all_caveats(Comparison(runs))))
    assert ("The results with coordination.trigger_min=0 show" in said) == (second_trigger == 0)
    assert ("To test that" in said) == (second_trigger != 0)


def test_hubs_that_were_chosen_on_the_judged_trips_are_said_to_be():
    for seeded in (True, False):
        runs = [
            placed("live", [57, 57], seeded=seeded),
            placed("live", [9, 9], "busiest", seeded=seeded),
        ]
        assert ("these very trips" in " ".join(with_hints(all_caveats(Comparison(runs))))) != seeded


def timetables(**profits):
    return [
        made_up("timetable", [usd, usd], options={"period_min": int(name[1:])})
        for name, usd in profits.items()
    ]


def test_a_rival_is_judged_at_its_best_setting_or_said_to_be_untuned():
    pareto = made_up("pareto", [100, 100])
    (caveat,) = headlines(Comparison([pareto, *timetables(p10=40)])).caveats
    assert caveat.startswith("Only one setting of timetable") and "strategy.period_min" in caveat
    findings, caveats = headlines(Comparison([pareto, *timetables(p3=80, p10=40)]))
    assert "pareto earns 25% more than timetable (period_min=3)." in findings and not caveats
    _, caveats = headlines(Comparison([made_up("single", [50, 50]), pareto, *timetables(p10=40)]))
    assert caveats == [caveat]
    findings, _ = headlines(Comparison([pareto, *timetables(p3=99, p10=40)]))
    assert not any("more than timetable" in line for line in findings)
    _, caveats = headlines(Comparison([made_up("bai", [50, 50]), *timetables(p3=80, p10=40)]))
    assert "Several settings of timetable were tried on these trips" in caveats[0]


def test_foresight_and_exact_travel_are_named():
    comparison = Comparison([made_up("live", [10, 10]), made_up("global", [11, 11])])
    assert headlines(comparison).caveats == [
        "The strategy global knows every trip in advance, which may explain part of its lead."
    ]
    assert "Driving times are exact" in words.what_was_run(comparison)
    delayed = made_up("live", [10, 10])
    delayed.record["config"]["choices"]["travel"] = "random"
    assert "exact" not in words.what_was_run(Comparison([delayed]))


def test_each_baseline_is_a_line_beside_the_tuned_strategy():
    runs = [made_up("single", [10, 10]), made_up("pareto", [20, 20]), *timetables(p2=3, p5=4)]
    runs.append(made_up("sysmax", [99, 99], speed_kmh=70))
    (chart,) = against_numbers(View(Comparison(runs)))
    panel = chart.figure.axes[0]
    levels = {line.get_label().split(",")[0].strip(): line for line in panel.lines[1:]}
    assert chart.name == "against_strategy_period_min" and list(panel.lines[0].get_ydata()) == [
        6,
        8,
    ]
    assert {name: list(line.get_ydata()) for name, line in levels.items()} == {
        "single": [20, 20],
        "pareto": [40, 40],
    }
    assert panel.get_ylim()[1] > 40 and len(chart.figure.legends[0].get_texts()) == 3


def test_a_gain_on_next_to_nothing_is_given_in_dollars():
    assert Gain([0.2], [100.2]).text() == "+100.00 USD" and Gain([20], [120]).text() == "+500.0%"


def test_a_long_list_of_names_is_cut():
    assert [listed("a"), listed("aab"), listed("abcdef")] == ["a", "a and b", "a, b, c and 3 more"]


def test_a_weeks_trips_are_not_called_trucks_and_have_no_seed(
    tmp_path, words_of_report, monkeypatch
):
    trucks = px.load_trucks(px.sweden(), ROOT / "examples/week/trips.csv")
    px.run_many(px.Scenario(px.sweden(), trucks), [px.Pareto()], folder=tmp_path / "runs")
    monkeypatch.setattr(replay, "MOST_TRUCKS", 40)
    texts = words_of_report(tmp_path / "runs")
    assert "150 trips" in texts["report"] and "40 of the 150 trips" in texts["replay"]
    assert not re.search(
        "150 trucks|seed 0|per truck(?! and year)", " ".join(texts.values()), re.IGNORECASE
    )
