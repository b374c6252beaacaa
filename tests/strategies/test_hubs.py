"""rolling and lookahead, and the results of all five hub strategies."""

from collections import defaultdict

import pytest
from batches import brute_force, fleet_profits
from hypothesis import given, settings
from hypothesis import strategies as st
from released import CASES, fingerprint
from support import MIN, ROOT, assert_same_tables, case, random_scenario, sweden, two_way

import platoon_exp as px

FAST = px.FastSolver()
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
        later = brute_force(px.Batch(stay, batch.roads))[1] if stay else {}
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
    scenario = sweden(40)
    expected = px.run(scenario, strategy, px.PlainCbcSolver())
    assert len(expected.platoons) > 2
    for solver in (FAST, px.CbcSolver()):
        assert_same_tables(px.run(scenario, strategy, solver), expected)


@pytest.mark.parametrize("case", range(CASES))
def test_the_hub_strategies_give_the_schedules_of_the_first_release(case):
    released = (ROOT / "tests/stored/hub_schedules.txt").read_text().split()
    assert fingerprint(case) == released[case]
