"""Settings that have been changed, and cannot change this run."""

from collections.abc import Iterator
from dataclasses import replace

from platoon_exp.model.scenario import BatchLimits, Coordination, Scenario
from platoon_exp.model.travel import RandomTravel
from platoon_exp.strategies.bai import Bai
from platoon_exp.strategies.global_plan import Global
from platoon_exp.strategies.live import Live
from platoon_exp.strategies.paper import Strategy
from platoon_exp.strategies.timetable import Timetable


def idle_settings(scenario: Scenario, strategy: object) -> Iterator[str]:
    """A warning for each."""
    rules, travel, usual = scenario.coordination, scenario.travel, RandomTravel()
    is_hubs = isinstance(strategy, Strategy | Global)
    if rules.origin_notice_min is not None and all(
        map(scenario.first_stop, range(len(scenario.trucks)))
    ):
        effect = "has no effect" if is_hubs else "only publishes the trips earlier"
        yield f"coordination.origin_notice_min {effect}: no trip starts at a hub."
    if not scenario.takes_prices and any(scenario.price_of(t) is not None for t in scenario.trucks):
        yield (
            f"The trips' and fleets' own prices of waiting have no effect: {type(scenario.waiting).__name__} "
            "is not a dataclass with the field usd_per_hour."
        )
    changed = {
        "batch": not is_hubs and scenario.batch != BatchLimits(),
        "coordination.trigger_min": not is_hubs and rules.trigger_min != Coordination.trigger_min,
    }
    if isinstance(travel, RandomTravel):
        by_clock = isinstance(strategy, Bai | Timetable)
        changed["travel.margin_min"] = by_clock and travel.margin_min != usual.margin_min
        changed["travel.patience_min"] = (
            isinstance(strategy, Live) and travel.patience_min != usual.patience_min
        )
        if not travel.spread_pct and replace(travel, spread_pct=5, margin_min=0, seed=0) != usual:
            yield "travel.period_min and travel.patience_min have no effect: travel.spread_pct is 0."
    for key in (key for key in changed if changed[key]):
        yield f"{key} has no effect under the strategy {type(strategy).__name__}."
