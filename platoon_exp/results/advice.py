"""What to try when a run forms next to no platoons."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from operator import lt
from statistics import fmean
from typing import Any

from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.text import money
from platoon_exp.simulation.contract import BaseHubStrategy, BaseStrategy

ADVICE = "few_platoons_advice"
CHOOSE_HUBS = "placement=greedy chooses"
"""Every advice to use other hubs holds these words."""
NEEDS_SLOWING = "forms platoons only by slowing, so it needs slowing=allowed"
_TOO_SHORT = "The trips are too short to pay for a"
_BUDGET = "waiting.budget_min"
_FEW = 0.01
"""A run gets advice if followers drive under this share of the distance. The paper has 25% and more."""
_FEWEST_TRUCKS = 100
_SHORT_WAIT_MIN = 3


def more_chances(scenario: Scenario, keys: Sequence[str] = (_BUDGET,)) -> str:
    """A sentence, without its full stop, that advises raising one of these settings.

    The budget is left out if deadlines or next trips limit every truck, since it then changes nothing.
    """
    given_ms = (truck.budget_ms for truck in scenario.trucks)
    if all(map(lt, scenario.budgets_ms, given_ms)):
        keys = [key for key in keys if key != _BUDGET]
    note = " (budget_min, if the trips file has that column)" if _BUDGET in keys else ""
    higher = f", or a higher {' or '.join(keys)}{note}," if keys else ""
    return f"More trucks{higher} may give more chances to meet"


def lacks_slowing(scenario: Scenario, strategy: BaseStrategy) -> bool:
    """Whether the strategy brings trucks together only by slowing, and the scenario does not allow that."""
    return not (strategy.waits_at_hubs or scenario.slowing)


def advice(scenario: Scenario, strategy: BaseStrategy, summary: Mapping[str, Any]) -> str | None:
    """`scenario` holds the equipped trucks alone."""
    trucks, distance_km = scenario.trucks, summary["equipped_km"]
    if (
        summary["follower_km"] >= _FEW * distance_km
        or len(trucks) < _FEWEST_TRUCKS
        or not any(scenario.budgets_ms)
        or scenario.coordination.max_platoon_size == 1
    ):
        return None
    few = "Trucks drive under 1% of their distance as followers in a platoon."
    if lacks_slowing(scenario, strategy):
        return f"{few} The strategy {NEEDS_SLOWING}."
    sample, roads = range(0, len(trucks), len(trucks) // 1000 + 1), scenario.network.roads
    reward = fmean(
        scenario.platoon_rules.reward_usd([roads[pair] for pair in pairwise(trucks[k].route)], 2)
        for k in sample
    )
    wait = fmean(scenario.truck_prices[k].usd(_SHORT_WAIT_MIN * MS_PER_MIN) for k in sample)
    if reward <= 0:
        return (
            "Platoons earn nothing on these routes. Check the settings under reward, and the roads' "
            "columns reward_factor and platooning."
        )
    if reward < wait and strategy.waits_at_hubs:
        return (
            f"{_TOO_SHORT} wait: following for the whole of an average trip "
            f"({distance_km / len(trucks):,.1f} km) earns {money(reward, scenario.currency)}, and "
            f"{_SHORT_WAIT_MIN} minutes of waiting cost {money(wait, scenario.currency)}."
        )
    if scenario.slowing:
        return f"{few} {more_chances(scenario, strategy.reach_settings)}."
    if scenario.stop_cost.usd and reward < wait + scenario.stop_cost.usd:
        earned, paid = (
            money(usd, scenario.currency) for usd in (reward, wait + scenario.stop_cost.usd)
        )
        return (
            f"{_TOO_SHORT} stop: following for the whole of an average trip earns {earned}, "
            f"and a stop of {_SHORT_WAIT_MIN} minutes costs {paid}. With slowing=allowed, the "
            "strategies live, global and nearby let trucks meet without stopping."
        )
    if len(scenario.network.hubs) < len(scenario.network.graph):
        return (
            f"{few} Other hubs may do better: {CHOOSE_HUBS} them, and placement.count says how "
            "many. Add network.hubs=all to choose among all nodes."
        )
    if not isinstance(strategy, BaseHubStrategy):
        return f"{few} {more_chances(scenario)}."
    return (
        f"{few} {more_chances(scenario)}. Every node is a hub, and a strategy that decides at "
        f"hubs may do better with fewer: {CHOOSE_HUBS} them."
    )
