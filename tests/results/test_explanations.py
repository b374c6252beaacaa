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
        (merging(1), Idle(), "or when reaching one costs more than it earns"),
        (barred([]), px.Nearby(), "barred from every road"),
        (barred(["M"], slowing=None), px.Pareto(), "barred from every road"),
        (merging(1, ["M"], stop_cost=px.StopCost(6)), px.SysMax(), "its waiting costs and stops"),
    ],
)
def test_the_reason_why_no_platoon_formed(scenario, strategy, reason):
    assert reason in px.run(scenario, strategy, FAST).summary["no_platoon_reason"]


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
