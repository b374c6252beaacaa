"""Warnings about settings that have been changed from their defaults, and cannot change this run."""

from collections.abc import Iterator

from platoon_exp.model.equipment import Equipment
from platoon_exp.model.parameters import BatchLimits, Coordination, StopCost
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.travel import RandomTravel
from platoon_exp.simulation.contract import BaseCoordinator, BaseStrategy
from platoon_exp.simulation.running import as_run_by


def unused_settings(scenario: Scenario, strategy: BaseStrategy) -> Iterator[str]:
    """The text of a warning for each such setting."""
    if as_run_by(scenario, strategy) is not scenario:
        yield (
            f"slowing=allowed has no effect under the strategy {strategy.class_name()}, which never "
            "slows a truck. The strategies live, global and nearby do."
        )
    has_notice = scenario.coordination.origin_notice_min is not None
    uses_notice = has_notice and "coordination.origin_notice_min" not in strategy.unused_settings
    if uses_notice and not any(map(scenario.waits_at_origin, range(len(scenario.trucks)))):
        if isinstance(strategy, BaseCoordinator):
            yield (
                "coordination.origin_notice_min lets no truck wait at its origin: no trip starts at "
                "a hub. Its only effect is that the strategy learns of each trip earlier."
            )
        else:
            yield "coordination.origin_notice_min has no effect: no trip starts at a hub."
    has_stop_cost, hubs = scenario.stop_cost != StopCost(), scenario.network.hubs
    uses_stop_cost = has_stop_cost and "stops" not in strategy.unused_settings
    if uses_stop_cost and all(hubs.isdisjoint(truck.route[1:-1]) for truck in scenario.trucks):
        yield (
            "stops.usd and stops.litres have no effect: no route passes a hub between its origin "
            "and its destination."
        )
    if not scenario.takes_hourly_prices and any(
        scenario.hourly_price(truck) is not None for truck in scenario.trucks
    ):
        yield (
            "The prices of waiting for single trips or fleets have no effect, because the waiting "
            f"cost {type(scenario.waiting).__name__} has no hourly price to replace. Make it a "
            "dataclass with the field usd_per_hour."
        )
    equipment = scenario.equipment
    if (
        equipment.usd_per_truck is None
        and equipment.max_payback_years != Equipment.max_payback_years
    ):
        yield "equipment.max_payback_years has no effect without a price in equipment.usd_per_truck."
    is_changed = {
        "stops": has_stop_cost,
        "coordination.origin_notice_min": has_notice,
        "batch": scenario.batch != BatchLimits(),
        "coordination.trigger_min": scenario.coordination.trigger_min != Coordination.trigger_min,
    }
    if isinstance(travel := scenario.travel, RandomTravel):
        is_changed["travel.margin_min"] = travel.margin_min != RandomTravel.margin_min
        is_changed["travel.patience_min"] = travel.patience_min != RandomTravel.patience_min
        is_period_changed = travel.period_min != RandomTravel.period_min
        if not travel.spread_pct and (is_period_changed or is_changed["travel.patience_min"]):
            yield "travel.period_min and travel.patience_min have no effect: travel.spread_pct is 0."
    for key in strategy.unused_settings:
        if is_changed.get(key):
            subject = key if "." in key else f"Changing the settings under {key}"
            yield f"{subject} has no effect under the strategy {strategy.class_name()}."
