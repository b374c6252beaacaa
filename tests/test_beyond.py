"""rolling, lookahead and global."""

from collections import defaultdict
from dataclasses import replace
from itertools import accumulate, pairwise

import pytest
from batches import REWARDS, WAITING, brute_force, fleet_profits
from hypothesis import given, settings
from hypothesis import strategies as st
from support import MIN, assert_same_tables, case, random_scenario, sweden, two_way

import platoon_exp as px

FAST, QUICK_PLAN = px.FastSolver(), px.Global(effort=0.15)
routes = st.sampled_from(["AHKJB", "AHKJC", "AHK", "HKJB"])
seeds = st.integers(0, 10**6)


class Audited:
    """Keeps the guarantee's account by brute force, beside the strategy."""

    replans, further_segments = True, 2

    def __init__(self, strategy):
        self.strategy, self.lowest = strategy, 0.0

    def decide(self, batch, solver):
        committed = self.strategy.decide(batch, solver)
        assert all(batch.is_due(platoon[0]) for platoon in committed)
        gone = {i for platoon in committed for i in platoon}
        stay = [t for i, t in enumerate(batch.trucks) if i not in gone and not batch.is_due(i)]
        floors = brute_force(batch)[1]
        later = brute_force(px.Batch(stay, batch.tariff, batch.max_size))[1] if stay else {}
        account = batch.memory.setdefault("audit", defaultdict(float))
        for fleet, usd in fleet_profits(batch, committed).items():
            account[fleet] += usd - floors[fleet] + later.get(fleet, 0)
        self.lowest = min(self.lowest, *account.values())
        return committed


@settings(max_examples=40)
@given(seeds, st.sampled_from([px.Rolling(), px.Lookahead(), px.Lookahead(weight=3)]))
def test_no_account_is_ever_overdrawn(seed, strategy):
    audited = Audited(strategy)
    px.run(random_scenario(seed, batch=px.BatchLimits(5)), audited, FAST)
    assert audited.lowest > -1e-4


@pytest.mark.parametrize("strategy", [px.Rolling(), px.Lookahead()])
def test_a_fleet_without_credit_is_protected(strategy):
    assert px.run(case("pareto_refuses"), strategy, FAST).platoons.empty
    fleets = px.run(case("own_platoon_protected"), strategy, FAST).summary["fleets"]
    assert fleets["red"]["profit_usd"] == pytest.approx(10.1667, abs=1e-4)


def test_lookahead_waits_for_roads_shared_later_and_reports_real_profit():
    network = px.Network(two_way(("A", "H", 80), ("H", "K", 40), ("K", "B", 400)))
    trucks = [px.Truck(f"t{k}", "f", tuple("AHKB"), k * 9 * MIN, 20 * MIN) for k in range(2)]
    summary = px.run(px.Scenario(network, trucks), px.Lookahead(), FAST).summary
    # Waiting $3 at H earns $2.10 there: a loss that this hub's account cannot bear. So K gets the wait.
    assert summary["profit_total_usd"] == pytest.approx(21 - 3)
    # A platoon with another fleet has left $1.05 in the account.
    earlier = [px.Truck(f"e{k}", "fg"[k], tuple("AHK"), -100 * MIN, 0) for k in range(2)]
    summary = px.run(px.Scenario(network, earlier + trucks), px.Lookahead(), FAST).summary
    assert summary["profit_total_usd"] == pytest.approx(2.1 + 2.1 + 21 - 3)


@pytest.mark.parametrize("strategy", [px.Rolling(), px.Lookahead()])
def test_the_solver_does_not_change_the_platoons(strategy):
    scenario = sweden(120)
    expected = px.run(scenario, strategy, px.PlainCbcSolver())
    assert len(expected.platoons) > 2
    for solver in (FAST, px.CbcSolver()):
        assert_same_tables(px.run(scenario, strategy, solver), expected)


def best_possible(scenario):
    """Tries every way of putting the stops into platoons."""
    stops = [
        (truck, leg, segments[leg], at)
        for truck, segments in enumerate(scenario.segments)
        for leg, at in enumerate(
            accumulate(
                (s.duration_ms for s in segments[:-1]), initial=scenario.trucks[truck].start_ms
            )
        )
        if leg >= scenario.first_stop(truck)
    ]

    def groupings(rest):
        if not rest:
            yield []
            return
        for groups in groupings(rest[1:]):
            yield [[rest[0]], *groups]
            for k, group in enumerate(groups):
                fits = len(group) < (scenario.coordination.max_platoon_size or 99)
                if fits and group[0][2].roads[0] == rest[0][2].roads[0]:
                    yield [*groups[:k], [rest[0], *group], *groups[k + 1 :]]

    def profit(groups):
        waited = defaultdict(int)
        for _ in stops:
            for group in groups:
                leaves = max(
                    at + max(waited[truck, leg], waited[truck, leg - 1])
                    for truck, leg, _, at in group
                )
                waited.update({(truck, leg): leaves - at for truck, leg, _, at in group})
        waits = [waited[truck, leg] - waited[truck, leg - 1] for truck, leg, _, _ in stops]
        if min(waits, default=0) < 0 or any(
            waited[s[:2]] > scenario.trucks[s[0]].budget_ms for s in stops
        ):
            return 0
        roads = [[road for stop in group for road in stop[2].roads] for group in groups]
        reward = sum(
            scenario.reward.usd(r, own.count(r))
            for own in roads
            for r in set(own)
            if own.count(r) > 1
        )
        return reward - sum(scenario.waiting.usd(wait / 1000) for wait in waits if wait)

    return max(map(profit, groupings(stops)))


@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.integers(0, 25 * MIN), st.integers(0, 20 * MIN), routes),
        min_size=2,
        max_size=4,
    ),
    st.sampled_from(REWARDS),
    st.sampled_from(WAITING[:4]),
    st.sampled_from([None, 2]),
    st.sampled_from([None, 5]),
)
def test_the_bound_is_never_below_the_optimum(trips, reward, waiting, max_size, notice):
    roads = [
        px.Road(*pair, km)
        for pair, km in zip([*pairwise("AHKJB"), "JC"], (3.3, 91.7, 50.1, 77.7, 9), strict=True)
    ]
    trucks = [
        px.Truck(str(k), "f", tuple(route), start, budget)
        for k, (start, budget, route) in enumerate(trips)
    ]
    rules = px.Coordination(origin_notice_min=notice, max_platoon_size=max_size)
    scenario = px.Scenario(
        px.Network(roads, "HK"), trucks, reward=reward, waiting=waiting, coordination=rules
    )
    summary, optimum = px.run(scenario, QUICK_PLAN, FAST).summary, best_possible(scenario)
    assert summary["profit_total_usd"] - 1e-6 <= optimum <= summary["upper_bound_usd"] + 1e-9


def test_global_beats_pareto_repeats_and_is_near_its_bound():
    scenario = sweden(200)
    plan = px.run(scenario, px.Global(0.3), FAST)
    profit = plan.summary["profit_total_usd"]
    assert (
        px.run(scenario, solver=FAST).summary["profit_total_usd"]
        < profit
        < plan.summary["upper_bound_usd"]
        < 1.1 * profit
    )
    assert plan.visits["instance"].isna().all() and plan.instances.empty
    assert_same_tables(px.run(scenario, px.Global(0.3), FAST), plan)


def test_a_users_waiting_cost_gets_a_bound_only_if_it_can_be_checked(caplog):
    class Subsidy:
        def usd(self, wait_s):
            return wait_s / 180 - 0.1

    scenario = replace(case("pair"), waiting=WAITING[4])
    assert px.run(scenario, QUICK_PLAN, FAST).summary["upper_bound_usd"] >= best_possible(scenario)
    assert (
        "upper_bound_usd"
        not in px.run(replace(scenario, waiting=Subsidy()), QUICK_PLAN, FAST).summary
    )
    assert "no upper bound: the waiting cost is negative" in caplog.text
