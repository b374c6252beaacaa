"""What a run with stops or slowing says about few platoons, and about settings without effect."""

from dataclasses import replace

import pytest
from slowing_cases import merging
from support import MIN

import platoon_exp as px
from platoon_exp.results.advice import ADVICE, advice

FAST = px.FastSolver()


class Idle:
    slows = True

    def start(self, control):
        pass


class Refusing:
    def decide(self, batch, solver):
        return []


def late_partner(notice_min):
    """t1 passes B a minute before t2 starts there. A wait costs 0.33, and earns 10.50."""
    network = px.Network([px.Road("A", "B", 80), px.Road("B", "C", 200)])
    trucks = [
        px.Truck("t1", "f", ("A", "B", "C"), 0, 20 * MIN),
        px.Truck("t2", "f", ("B", "C"), 61 * MIN, 20 * MIN),
    ]
    return px.Scenario(network, trucks, coordination=px.Coordination(origin_notice_min=notice_min))


def sparse(hubs=(), **rules):
    """A hundred trucks, two minutes apart."""
    trucks = [px.Truck(f"t{k}", "f", ("A", "M", "C"), 2 * k * MIN, 20 * MIN) for k in range(100)]
    return replace(
        merging(0, hubs, **{"slowing": px.Slowing(stretch_km=100)} | rules), trucks=trucks
    )


def barred(hubs, **rules):
    scenario = merging(0.25, **rules)
    roads = [px.Road(a, b, 40, platooning=False) for a, b in ("AM", "BM", "MC")]
    return replace(scenario, network=px.Network(roads, hubs))


@pytest.mark.parametrize(
    ("scenario", "strategy", "reason"),
    [
        (merging(1, slowing=None), px.Nearby(), "so it needs slowing=allowed"),
        (merging(1, ["M"], slowing=None), px.Nearby(), "so it needs slowing=allowed"),
        (merging(1), px.Nearby(), "a higher strategy.gap_s"),
        (merging(0.25, budget_min=0), px.Nearby(), "a higher waiting.budget_min"),
        (merging(1), Idle(), "the strategy brought no"),
        (merging(1, waiting=px.LinearWaiting(500)), Idle(), "slowing costs"),
        (merging(1, ["M"], slowing=None), Refusing(), "the strategy brought no"),
        (merging(1, ["M"], slowing=None), px.Single(), "different fleets"),
        (merging(10, ["M"], slowing=None), px.Pareto(), "no fleet loses"),
        (merging(16, ["M"], slowing=None), px.Pareto(), "its waiting costs"),
        (merging(21, ["M"], travel=px.RandomTravel(1)), Idle(), "usual driving times"),
        (late_partner(0), px.Pareto(), "in one batch"),
        (late_partner(1), Idle(), "the strategy brought no"),
        (barred([]), px.Nearby(), "barred from every road"),
        (barred(["M"], slowing=None), px.Pareto(), "barred from every road"),
        (merging(1, ["M"], stop_cost=px.StopCost(6)), px.SysMax(), "its waiting costs and stops"),
    ],
)
def test_the_reason_why_no_platoon_formed(scenario, strategy, reason):
    assert reason in px.run(scenario, strategy, FAST).summary["no_platoon_reason"]


def test_a_partner_that_became_known_too_late_is_the_reason():
    reason = px.run(late_partner(0), px.Live(), FAST).summary["no_platoon_reason"]
    assert "too late" in reason and "coordination.origin_notice_min" in reason
    in_time = px.run(late_partner(2), px.Live(), FAST)
    assert in_time.summary["profit_total_usd"] == pytest.approx(10.5 - 1 / 3)


def test_a_higher_budget_is_advised_only_where_it_could_help():
    apart = merging(30, ["M"], slowing=None)
    due = [replace(truck, deadline_ms=truck.start_ms + 106 * MIN) for truck in apart.trucks]
    parting = [apart.trucks[0], replace(apart.trucks[1], route=("B", "M"))]
    for trucks, helps in ((apart.trucks, True), (due, False), (parting, False)):
        summary = px.run(replace(apart, trucks=trucks), solver=FAST).summary
        assert ("waiting.budget_min" in summary["no_platoon_reason"]) == helps


def test_fewer_hubs_are_advised_only_to_a_strategy_that_decides_at_hubs():
    scenario, summary = sparse("ABMC", slowing=None), {"follower_km": 0, "equipped_km": 14_000}
    assert "placement" in advice(scenario, px.Pareto(), summary)
    assert "placement" not in advice(scenario, px.Live(), summary)


@pytest.mark.parametrize(
    ("strategy", "rules", "words"),
    [
        (px.Live(), {}, "a higher slowing.by_kmh or waiting.budget_min"),
        (px.Nearby(), {}, "a higher strategy.gap_s"),
        (px.Nearby(), {"waiting": px.LinearWaiting(500)}, "a higher strategy.gap_s"),
        (px.Nearby(), {"slowing": None}, "so it needs slowing=allowed"),
        (px.Live(), {"slowing": None, "stop_cost": px.StopCost(7)}, "$8.00. With slowing=allowed"),
    ],
)
def test_advice_names_slowing_where_other_hubs_would_not_help(strategy, rules, words):
    text = advice(sparse(**rules), strategy, {"follower_km": 0, "equipped_km": 14_000})
    assert words in text and "hub" not in text


def test_placement_under_nearby_warns_and_keeps_the_advice(caplog):
    result = px.Placement(["M"]).run(sparse(), px.Nearby(), FAST)
    assert "placement has no effect under the strategy Nearby" in caplog.text
    assert "strategy.gap_s" in result.summary[ADVICE]


NOTICE = {"coordination": px.Coordination(origin_notice_min=5)}
STOPS = {"stop_cost": px.StopCost(1.5)}


@pytest.mark.parametrize(
    ("hubs", "rules", "strategy", "warnings"),
    [
        ("A", NOTICE, px.Nearby(), ["coordination.origin_notice_min has no effect under"]),
        ("M", NOTICE, px.Nearby(), ["coordination.origin_notice_min has no effect under"]),
        ("AC", STOPS, Idle(), ["stops.usd and stops.litres have no effect: no route passes a hub"]),
        ("AC", STOPS, px.Nearby(), ["Changing the settings under stops has no effect under"]),
        ("M", STOPS, Idle(), []),
    ],
)
def test_a_setting_without_effect_gets_one_warning(hubs, rules, strategy, warnings, caplog):
    px.run(merging(1, list(hubs), **rules), strategy, FAST)
    said = [text for text in caplog.messages if not text.startswith("No platoon formed")]
    assert len(said) == len(warnings) and all(map(str.startswith, said, warnings))


class PricedByFuel(px.ProportionalReward):
    def usd(self, road, size):
        return self.fuel_saved_km(road, size) * 0.525


@pytest.mark.parametrize(
    ("reward", "warns"),
    [
        (px.ProportionalReward(fuel_saving_pct=5), True),
        (px.LeaderSavesReward(fuel_saving_pct=5), True),
        (px.ProportionalReward(), False),
        (px.ProportionalReward(usd_per_100km=12), False),
        (px.ProportionalReward(usd_per_100km=2.625, fuel_saving_pct=5), False),
        (PricedByFuel(fuel_saving_pct=5), False),
    ],
)
def test_a_fuel_saving_that_leaves_the_money_unchanged_gets_a_warning(reward, warns, caplog):
    equipment = px.Equipment(usd_per_truck=4000)
    px.run(merging(1, ["M"], slowing=None, reward=reward, equipment=equipment), solver=FAST)
    assert len(caplog.messages) == caplog.text.count("reward.usd_per_100km=2.625") == warns


def two_fleets_on_a_line(lengths_km, gap_s, **rules):
    roads = [px.Road(*pair, km) for pair, km in zip(("AH", "HK", "KB"), lengths_km, strict=True)]
    trucks = [
        px.Truck(f, f, tuple("AHKB"), s * 1000, 20 * MIN) for f, s in (("f", 0), ("g", gap_s))
    ]
    return px.Scenario(px.Network(roads, ["H", "K"]), trucks, **rules)


@pytest.mark.parametrize("strategy", [px.Pareto(), px.SysMax()])
def test_a_platoon_that_pays_only_over_several_hubs_is_the_reason(strategy):
    scenario = two_fleets_on_a_line((40, 20, 20), 240)
    assert len(px.run(scenario, px.Global(), FAST).platoons)
    assert "next hub" in px.run(scenario, strategy, FAST).summary["no_platoon_reason"]


def test_a_wait_that_pays_only_if_split_is_not_said_to_cost_too_much():
    scenario = two_fleets_on_a_line((40, 1, 80), 900, waiting=px.QuadraticWaiting())
    assert len(px.run(scenario, px.Global(), FAST).platoons)
    assert "waiting costs" not in px.run(scenario, px.Pareto(), FAST).summary["no_platoon_reason"]
