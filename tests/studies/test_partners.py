import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import MIN, mlflow_runs, sweden

import platoon_exp as px
from platoon_exp.studies import partners, shapley
from platoon_exp.studies.alone import WAIT_ONLY_FOR_PARTNERS, transfers

FAST = px.FastSolver()


def at_one_hub(*trips):
    network = px.Network([px.Road("A", "H", 80), px.Road("H", "B", 100), px.Road("H", "C", 200)])
    trucks = [
        px.Truck(f"t{k}", f, ("A", "H", to), at * MIN, 20 * MIN)
        for k, (f, to, at) in enumerate(trips)
    ]
    return px.Scenario(network, trucks)


def column(result, name):
    return [figures[name] for figures in result.summary["fleets"].values()]


def test_a_game_by_arithmetic():
    # a has a pair to B, worth 5.25. b can join it for 5.25 more. a and c pair up to C, for 10.50.
    scenario = at_one_hub(
        ("a", "B", 0), ("a", "B", 0), ("b", "B", 0), ("a", "C", 0), ("c+", "C", 0)
    )
    result = px.study_partners(scenario, solver=FAST)
    assert dict(result.coalitions[["fleets", "profit_usd"]].to_numpy()) == pytest.approx(
        {"a": 5.25, "b": 0, '"c+"': 0, "a+b": 10.5, 'a+"c+"': 15.75, 'b+"c+"': 0, 'a+b+"c+"': 21}
    )
    assert column(result, "shapley_usd") == pytest.approx([5.25 + 2.625 + 5.25, 2.625, 5.25])
    assert (
        column(result, "best_partner") == ["c+", "a", "a"]
        and column(result, "transfer_usd") == [0] * 3
    )
    # In the run, a earns 7 + 5.25 and c 5.25: 1.75 more than the two would earn by leaving.
    assert result.summary["leaving_gain_usd"] == pytest.approx(-1.75)


def convoy(*trips):
    trucks = [
        px.Truck(f"t{k}", fleet, ("A", "B"), 1000 * start_s, 20 * MIN)
        for k, (fleet, start_s) in enumerate(trips)
    ]
    return px.Scenario(px.Network([px.Road("A", "B", 110)], []), trucks, slowing=px.Slowing())


def test_a_game_of_fleets_that_meet_by_slowing():
    # a loses 18 s for 0.10, and shares 100 km with b for 5.25. c is out of reach.
    result = px.study_partners(convoy(("a", 0), ("b", 18), ("c", 600)), px.Nearby(), FAST)
    assert dict(result.coalitions[["fleets", "profit_usd"]].to_numpy()) == pytest.approx(
        {"a": 0, "b": 0, "c": 0, "a+b": 5.15, "a+c": 0, "b+c": 0, "a+b+c": 5.15}
    )
    assert column(result, "profit_usd") == pytest.approx([2.525, 2.625, 0])
    assert column(result, "shapley_usd") == pytest.approx([2.575, 2.575, 0])
    assert column(result, "best_partner") == ["b", "a", None]


def test_groups_do_not_slow_under_a_strategy_that_does_not():
    scenario = replace(
        at_one_hub(("a", "B", 0), ("a", "B", 3), ("b", "C", 0)), slowing=px.Slowing()
    )
    result = px.study_partners(scenario, px.SysMax(), FAST)
    assert column(result, "alone_usd") == pytest.approx([5.25 - 1, 0])


def test_a_fleet_that_waits_at_a_loss_is_paid_for_it():
    # a waits 12 minutes for 4.00, and each gets 2.625.
    result = px.study_partners(at_one_hub(("a", "B", 0), ("b", "B", 12)), px.SysMax(), FAST)
    assert column(result, "transfer_usd") == pytest.approx([1.375, -1.375])
    assert (result.summary["leaving_group"], result.summary["leaving_gain_usd"]) == (
        "a",
        pytest.approx(1.375),
    )


def test_it_says_so_when_no_payments_will_do():
    class Jealous:
        def decide(self, batch, solver):
            return solver.sysmax(batch) if len(set(batch.fleet)) == 1 else []

    result = px.study_partners(
        at_one_hub(("a", "B", 0), ("a", "B", 0), ("b", "B", 0)), Jealous(), FAST
    )
    assert (
        column(result, "transfer_usd") == [None, None]
        and "5.25" in result.summary["no_transfer_reason"]
    )


@given(st.lists(st.tuples(st.floats(-50, 900), st.floats(0, 500)), min_size=1, max_size=8))
def test_payments_sum_to_zero_and_protect_every_fleet(pairs):
    profits, alone = zip(*pairs, strict=True)
    if (paid := transfers(profits, alone)) is None:
        assert sum(profits) < sum(alone)
    else:
        assert sum(paid) == pytest.approx(0, abs=1e-6)
        assert all(p + t >= a - 2e-6 for p, t, a in zip(profits, paid, alone, strict=True))


def test_sampled_values_lie_within_their_stated_error():
    sizes, draw = [1 / k for k in range(1, 11)], random.Random(0)
    worths = {
        group: 100 * sum(s for k, s in enumerate(sizes) if group >> k & 1) ** 1.4 + draw.gauss(0, 2)
        for group in range(1, 1024)
    }
    true, inside = shapley.exact(({0: 0} | worths).__getitem__, 10), []
    for seed in range(20):
        orders = shapley.drawn_orders(10, 15, seed)
        known = {group: worths[group] for order in orders for group in shapley.groups_of(order)}
        values, margins = shapley.sampled(known, orders, sizes)
        assert sum(values) == pytest.approx(worths[1023]) and max(margins) < 4
        inside += [abs(v - t) <= m for v, t, m in zip(values, true, margins, strict=True)]
    assert 0.95 <= sum(inside) / len(inside) < 1


def test_a_best_partners_own_profit_is_no_gain():
    # big earns 21 alone, and 5.25 more with a. small earns nothing alone, and 10.50 with a.
    trips = [("a", "B", 0), ("big", "B", 0), ("a", "C", 60), ("small", "C", 60)]
    result = px.study_partners(at_one_hub(*trips, *[("big", "C", 120)] * 3), solver=FAST)
    assert column(result, "best_partner") == ["small", "a", "a"]
    assert column(result, "best_partner_gain_usd") == pytest.approx([10.5, 5.25, 10.5])


def test_among_many_fleets_the_pairs_that_met_on_the_move_are_run():
    # The network has no hub. Fleets 0 and 1 start together, and so do 2 and 3, and so on.
    fleets = [f"f{k}" for k in range(22)]
    scenario = convoy(*((fleet, k // 2 * 3600) for k, fleet in enumerate(fleets)))
    result = px.run(scenario, px.Nearby(), FAST)
    assert partners._pairs(result, fleets) == {0b11 << k for k in range(0, 22, 2)}


def meetings(n_fleets, n_trucks):
    """A game whose Shapley values are known at any size: its worth, the fleets' sizes, and the values.

    Each truck comes to two meetings, where all but the first earn that meeting's reward. A fleet
    adds all its trucks there, less one if it is the first to come, as each of the fleets is equally often.
    """
    draw = random.Random(0)
    rewards = np.array([draw.expovariate(0.2) for _ in range(n_trucks)])
    fleets = range(n_fleets)
    trucks = np.zeros((len(rewards), n_fleets))
    for fleet in [
        *fleets,
        *draw.choices(fleets, [1 / (k + 1) for k in fleets], k=n_trucks - n_fleets),
    ]:
        trucks[draw.sample(range(len(rewards)), 2), fleet] += 1

    def worth(group):
        return rewards @ np.maximum(trucks @ [group >> k & 1 for k in fleets] - 1, 0)

    first = (trucks > 0) / np.maximum((trucks > 0).sum(1, keepdims=True), 1)
    return worth, trucks.sum(0), rewards @ (trucks - first)


def test_the_game_of_meetings_has_the_values_that_it_states():
    worth, _, values = meetings(6, 20)
    assert shapley.exact(worth, 6) == pytest.approx(values)


@pytest.mark.parametrize(
    ("n_fleets", "n_trucks", "n_orders"), [(12, 30, 5), (20, 40, 16), (40, 60, 5)]
)
def test_95_in_100_intervals_hold_the_exact_value_when_gains_are_lumpy(
    n_fleets, n_trucks, n_orders
):
    worth, sizes, true = meetings(n_fleets, n_trucks)
    errors, margins = [], []
    for seed in range(400 // n_fleets):
        orders = shapley.drawn_orders(n_fleets, n_orders, seed)
        worths = {group: worth(group) for order in orders for group in shapley.groups_of(order)}
        values, half_widths = shapley.sampled(worths, orders, sizes)
        errors.extend(abs(values - true))
        margins.extend(half_widths)
    errors, margins = np.array(errors), np.array(margins)
    assert np.mean(errors <= margins) >= 0.95
    assert np.mean(errors <= margins / 2) < 0.9  # They are not needlessly wide.


def test_twenty_fleets_take_at_most_500_runs():
    result = px.study_partners(at_one_hub(*((f"f{k}", "B", k) for k in range(20))), solver=FAST)
    assert "leaving_group" in result.summary and "leaving_shapley_group" not in result.summary
    assert 400 < len(result.coalitions) <= 500 and min(column(result, "shapley_margin_usd")) > 0
    assert sum(column(result, "shapley_usd")) == pytest.approx(result.summary["profit_total_usd"])


def one_truck_fleets(n_trucks, **rules):
    scenario = sweden(n_trucks, **rules)
    return replace(scenario, trucks=[replace(truck, fleet=truck.name) for truck in scenario.trucks])


@pytest.mark.parametrize("strategy", [px.SysMax, px.Timetable])
def test_any_number_of_fleets_is_paid_without_shapley_values(strategy):
    scenario = one_truck_fleets(230)
    trucks = [replace(t, fleet="big") if k < 25 else t for k, t in enumerate(scenario.trucks)]
    scenario, counts = replace(scenario, trucks=trucks), []
    result = px.study_partners(scenario, strategy(), FAST, progress=lambda n, _: counts.append(n))
    assert counts[-1] == (206 if strategy is px.Timetable else 1)
    fleets = result.summary["fleets"]
    for fleet in ("big", "t100"):
        alone = replace(scenario, trucks=[truck for truck in trucks if truck.fleet == fleet])
        usd = px.run(alone, strategy(), FAST).summary["profit_total_usd"]
        assert fleets[fleet]["alone_usd"] == pytest.approx(usd)
    assert (fleets["t100"]["alone_usd"] < 0) == (strategy is px.Timetable)
    assert sum(column(result, "transfer_usd")) == pytest.approx(0, abs=1e-6)
    assert all(
        f["profit_usd"] + f["transfer_usd"] >= f["alone_usd"] - 1e-6 for f in fleets.values()
    )
    assert strategy is px.Timetable or max(column(result, "transfer_usd")) > 0
    assert (
        "this run has 206" in result.summary["no_shapley_reason"]
        and "shapley_usd" not in fleets["big"]
    )


@pytest.mark.parametrize(
    "strategy",
    [
        pytest.param(s, marks=[pytest.mark.slow] if s in (px.Live, px.Global) else [])
        for s in WAIT_ONLY_FOR_PARTNERS
    ],
)
def test_a_lone_trip_earns_nothing_under_the_strategies_that_are_not_run_for_it(strategy):
    rules = {"drivers": px.Drivers(), "coordination": px.Coordination(origin_notice_min=5)}
    if strategy is not px.Global:
        rules["travel"] = px.RandomTravel(20)
    for seed, slowing in enumerate((None, px.Slowing(stretch_km=50))):
        result = px.run(sweden(1, seed, slowing=slowing, **rules), strategy(), FAST)
        assert result.summary["profit_total_usd"] == 0 < len(result.visits)


def test_fleets_without_equipment_take_no_part():
    scenario = at_one_hub(*((f"f{k}", "B", k) for k in range(30)))
    trucks = [replace(truck, equipped=k < 3) for k, truck in enumerate(scenario.trucks)]
    mixed, alone = (
        px.study_partners(replace(scenario, trucks=some), solver=FAST)
        for some in (trucks, trucks[:3])
    )
    assert column(mixed, "shapley_usd") == [*column(alone, "shapley_usd"), *[0] * 27]
    assert mixed.coalitions.equals(alone.coalitions) and len(alone.coalitions) == 7


@pytest.mark.slow
def test_the_command_saves_logs_and_reports_it(cli, tmp_path):
    cli(
        "partners=true",
        "n_trucks=150",
        "solver=fast",
        "waiting.fleet_usd_per_hour={f2:5}",
        "hydra.run.dir=out",
        "placement=busiest",
        "placement.count=5",
    )
    result = px.load_result(tmp_path / "out")
    scenario = sweden(150).with_hubs(result.hubs["hub"])
    alone = px.run(
        replace(scenario, trucks=[t for t in scenario.trucks if t.fleet == "f1"]), solver=FAST
    )
    logged = mlflow_runs(tmp_path)[1][0].data.metrics["fleet/f1/alone_usd"]
    assert (
        logged == pytest.approx(alone.summary["profit_total_usd"]) and len(result.coalitions) == 15
    )
    html = (tmp_path / "out/report.html").read_text("utf-8")
    assert "without any payment" not in html and "to the leader" in html
    assert "Shapley value (USD)" in html and "Profit against the number of hubs" in html
