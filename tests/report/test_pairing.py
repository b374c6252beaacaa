"""Runs of separate calls and commands are paired or averaged when they are the same, and only then."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from invented import saved
from support import QUICK, ROOT, sweden

import platoon_exp as px
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.results.content import Content
from platoon_exp.results.saved import find_runs

FAST = px.FastSolver()
INPUTS = ROOT / "tests" / "stored" / "format_1_studies" / "inputs"
LINE = ("network=file", f"network.path='{INPUTS}/line'")
PAIR_USD = 5.07  # The follower earns 8.40 on 160 km, and ten minutes of waiting cost 3.33.


def gains(runs, baseline=None):
    """Each row's strategy, number of seeds and gain for all fleets together."""
    table = px.compare(runs, baseline).query("fleet.isna()")
    return list(zip(table["strategy"], table["n_seeds"], table["gain_usd"].round(2), strict=True))


def profit(scenario, strategy):
    return px.run(scenario, strategy, FAST).summary["profit_total_usd"]


def mean_gain(scenarios):
    usd = [profit(scenario, px.Pareto()) - profit(scenario, px.Single()) for scenario in scenarios]
    assert min(usd) > 0
    return round(sum(usd) / len(usd), 2)


def test_drawn_trucks_pair_with_the_commands(cli, tmp_path):
    cli("strategy=single", "n_trucks=100", "seed=1", "n_seeds=2", "travel=random", *QUICK)
    command = tmp_path / "runs"

    def drawn(seed):
        return sweden(100, seed, travel=px.RandomTravel(seed=seed))

    one_seed, two_seeds = mean_gain([drawn(1)]), mean_gain([drawn(1), drawn(2)])
    for seed in (1, 2):
        px.save_result(px.run(drawn(seed), px.Pareto(), FAST), tmp_path / f"saved/{seed}")
    assert gains([command, tmp_path / "saved/1"]) == [("pareto", 1, one_seed)]
    px.run_many(drawn, [px.Pareto()], [1, 2], folder=tmp_path / "many")
    for folder in (tmp_path / "saved", tmp_path / "many"):
        runs = px.load_runs(command, folder)
        assert list(runs["scenario"]) == [""] * 4 and list(runs["seed"]) == [1, 2, 1, 2]
        assert gains(runs) == [("pareto", 2, two_seeds)]

    # With a seed that the command has not run, the notebook's scenario stays whole, and still pairs.
    px.run_many(drawn, [px.Pareto()], [1, 2, 3], folder=tmp_path / "more")
    assert gains([command, tmp_path / "more"]) == [("pareto", 2, two_seeds)]
    assert gains([command, tmp_path / "more"], "pareto") == [("single", 2, -two_seeds)]
    comparison = Comparison(find_runs([command, tmp_path / "more"]))
    assert sorted(len(group.rows) for group in comparison.groups) == [2, 3]
    assert any("the same roads, trucks and rules" in note for note in comparison.notes)

    other_delays = replace(drawn(1), travel=px.RandomTravel(seed=2))
    px.save_result(px.run(other_delays, px.Pareto(), FAST), tmp_path / "delays")
    with pytest.raises(px.InputError, match="nothing to compare"):
        px.compare([command, tmp_path / "delays"])


def test_a_trips_file_pairs_with_the_commands_unless_something_differs(cli, tmp_path):
    cli("strategy=single", *LINE, "demand=trips", f"demand.path='{INPUTS}/week.csv'", *QUICK)
    network = px.load_network(INPUTS / "line")
    week = px.Scenario(network, px.load_trucks(network, INPUTS / "week.csv"))
    later = [replace(week.trucks[0], deadline_ms=week.trucks[0].deadline_ms + 1), *week.trucks[1:]]
    scenarios = {
        "same": week,
        "deadline": replace(week, trucks=later),
        "hubs": week.with_hubs(["H"]),
        "price": replace(week, fleet_usd_per_hour={"North": 21}),
        "rule": replace(week, drivers=px.Drivers()),
    }
    px.run_many(scenarios, [px.Pareto()], folder=tmp_path / "named")
    table = px.compare([tmp_path / "runs", tmp_path / "named"]).query("fleet.isna()")
    assert list(table["scenario"]) == ["same"]
    px.save_result(px.run(week, px.Pareto(), px.CbcSolver()), tmp_path / "cbc")
    assert gains([tmp_path / "runs", tmp_path / "cbc"]) == [("pareto", 1, mean_gain([week]))]


def test_chosen_hubs_pair_with_the_same_hubs_only(cli, tmp_path):
    placement = ("placement=busiest", "placement.count=1")
    cli("strategy=single", "n_trucks=40", *LINE, *placement, *QUICK, "hydra.run.dir=out")
    network = px.load_network(INPUTS / "line")
    candidates = px.Scenario(network, px.uniform_trucks(network, 40))
    chosen = candidates.with_hubs(px.load_result(tmp_path / "out").hubs["hub"])
    for name, scenario in {"candidates": candidates, "chosen": chosen}.items():
        px.save_result(px.run(scenario, px.Pareto(), FAST), tmp_path / name)
    assert gains(tmp_path) == [("pareto", 1, mean_gain([chosen]))]


@pytest.mark.parametrize("differing", [None, "network", "hubs", "trucks", "trucks_sha256"])
def test_equal_settings_do_not_pair_runs_on_different_inputs(differing):
    single, pareto = saved("single", 0, [1, 1]), saved("pareto", 0, [2, 2])
    if differing == "trucks_sha256":  # The first releases recorded this, and no content.
        pareto.record[differing] = "other"
    else:
        content = Content("roads", "hubs", "trucks", "rules", delay_seed=None)
        vars(single)["content"] = content
        vars(pareto)["content"] = replace(content, **{differing: "other"} if differing else {})
    assert bool(Comparison([single, pareto]).groups[1].baselines) == (differing is None)


def pair(seed, **options):
    network = px.Network([px.Road("A", "H", 80), px.Road("H", "C", 160)], hubs=["H"])
    starts_ms = (seed * 3_600_000, seed * 3_600_000 + 600_000)
    trucks = [
        px.Truck(f"T{k}", f"F{k}", ("A", "H", "C"), start_ms, 1_200_000, **options)
        for k, start_ms in enumerate(starts_ms)
    ]
    return px.Scenario(network, trucks)


class Picky:
    def __init__(self, least_usd):
        self.least = least_usd

    def threshold(self):
        return self.least

    def decide(self, batch, solver):
        return [p for p in solver.sysmax(batch) if batch.profit(p) >= self.threshold()]


LEAST_USD = 0
DECISIONS = []


def least_usd():
    return LEAST_USD


class ByGlobal(Picky):
    def threshold(self):
        return least_usd()


def by_argument(usd, monkeypatch):
    return Picky(usd)


@dataclass(frozen=True, slots=True)
class Slotted(Picky):
    least: np.ndarray


def by_array_in_a_slot(usd, monkeypatch):
    return Slotted(np.array(usd))


def by_global(usd, monkeypatch):
    monkeypatch.setitem(globals(), "LEAST_USD", usd)
    return ByGlobal(None)


def by_closure(usd, monkeypatch):
    class Enclosing(Picky):
        def threshold(self):
            return usd

    return Enclosing(None)


def by_class_attribute(usd, monkeypatch):
    return type("Table", (Picky,), {"usd": [usd], "threshold": lambda self: self.usd[0]})(None)


def by_edited_cell(usd, monkeypatch):
    names = {"Picky": Picky}
    exec(f"class Cell(Picky):\n    def threshold(self): return {usd}", names)
    return names["Cell"](None)


@pytest.mark.parametrize(
    "make",
    [by_argument, by_array_in_a_slot, by_global, by_closure, by_class_attribute, by_edited_cell],
)
def test_strategies_of_separate_calls_are_merged_only_if_they_are_the_same(
    make, tmp_path, monkeypatch
):
    calls = {"a": (0, [0, 1]), "b": (100, [2, 3]), "c": (100, [0, 1]), "d": (0, [2, 3])}
    for name, (usd, seeds) in calls.items():
        px.run_many(pair, [px.Single(), make(usd, monkeypatch)], seeds, folder=tmp_path / name)

    def rows(*names):
        return sorted(row[1:] for row in gains([tmp_path / name for name in names]))

    assert rows("a", "b") == rows("a", "c") == [(2, 0), (2, PAIR_USD)]
    assert rows("a", "d") == [(4, PAIR_USD)]


def test_a_strategy_that_cannot_be_inspected_is_one_strategy_within_a_call_only(tmp_path):
    strategy = Picky(0)
    strategy.numbers = (number for number in range(3))
    for name, seeds in {"a": [0, 1], "b": [2, 3]}.items():
        px.run_many(pair, [px.Single(), strategy], seeds, folder=tmp_path / name)
    assert [row[1:] for row in gains(tmp_path)] == [(2, PAIR_USD)] * 2


def test_a_strategy_that_reads_a_file_is_told_apart_by_its_profit(tmp_path):
    class ByFile(Picky):
        def threshold(self):
            return int(self.least.read_text())

    for usd in (0, 100):
        (tmp_path / "least").write_text(str(usd))
        strategies = [px.Single(), ByFile(tmp_path / "least")]
        px.run_many(pair, strategies, [0, 1], folder=tmp_path / f"runs/{usd}")
    assert sorted(row[1:] for row in gains(tmp_path / "runs")) == [(2, 0), (2, PAIR_USD)]


def test_what_a_run_leaves_behind_does_not_part_its_seeds(tmp_path):
    class Logging(Picky):
        def threshold(self):
            DECISIONS.append(self.least)
            return self.least

    class EveryQuarter(px.Timetable):
        pass

    px.run_many({"x": pair, "y": pair}, [Logging(0)], [0, 1], folder=tmp_path / "a")
    assert DECISIONS and set(px.load_runs(tmp_path / "a")["strategy"]) == {"Logging"}
    coordinator = EveryQuarter(15)
    for seed in range(3):
        result = px.run(pair(seed), coordinator, FAST)
        px.save_result(result, tmp_path / f"b/{seed}", name="pair", seed=seed)
    assert list(px.load_runs(tmp_path / "b")["strategy"]) == ["EveryQuarter"] * 3


def test_one_name_and_one_seed_do_not_pair_different_deadlines(tmp_path):
    runs = {"single": (pair(0), px.Single()), "sysmax": (pair(0, deadline_ms=10**9), px.SysMax())}
    for name, (scenario, strategy) in runs.items():
        px.save_result(px.run(scenario, strategy, FAST), tmp_path / name, name="pair", seed=0)
    assert px.load_runs(tmp_path)["scenario"].nunique() == 2
    with pytest.raises(px.InputError, match="nothing to compare"):
        px.compare(tmp_path)


def test_functions_that_agree_only_on_seed_0_stay_apart(tmp_path):
    def hurried(seed):
        return pair(seed, deadline_ms=0) if seed else pair(0)

    for source in (pair, hurried):
        px.run_many(source, [px.Single(), px.SysMax()], [0, 1], folder=tmp_path / source.__name__)
    assert sorted(row[1:] for row in gains(tmp_path)) == [(2, 2.53), (2, PAIR_USD)]
