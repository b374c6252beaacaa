"""Why a run formed no platoon. A cause is named only after it has been checked.

The checks look at every two trucks that leave a place by the same road, at the usual driving times.
Where none of them finds a cause, the run says only that the strategy did not use its chances.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

import pandas as pd

from platoon_exp.model.network import MS_PER_HOUR, Road
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.trip import Stop
from platoon_exp.model.waiting import WaitPrice
from platoon_exp.results.advice import NEEDS_SLOWING, lacks_slowing, more_chances
from platoon_exp.simulation.contract import BaseCoordinator, BaseHubStrategy, BaseStrategy

_MOST_MEETINGS = 10_000
"""With this many possible meetings, they are not all checked, and nothing is said about all of them."""
_NOTICE = "coordination.origin_notice_min"


class _Passage(NamedTuple):
    """A truck at one of its stops."""

    stop: Stop
    prices: frozenset[WaitPrice]
    """Those of the hubs where it could have waited so far, including this one."""
    n_hubs: int
    """The number of those hubs."""
    most_usd: float
    """What it would earn with a partner for the rest of its trip."""


class _Meeting(NamedTuple):
    """The `first` truck loses time, so that it leaves its stop together with the `second`."""

    first: Stop
    second: Stop
    reward_usd: float
    next_usd: float
    """The part of that reward which the two earn before their next stop."""
    cost_usd: float


def why_no_platoon(
    scenario: Scenario, tables: Mapping[str, pd.DataFrame], strategy: BaseStrategy
) -> str:
    """The reason, as the rest of a sentence that starts with "No platoon formed: "."""
    equipped = scenario.equipped
    if equipped is None or (equipped is not scenario and len(equipped.trucks) == 1):
        return "only one trip is made by an equipped truck" if equipped else "no truck is equipped"
    trucks = "trucks" if equipped is scenario else "equipped trucks"
    if reason := _ruled_out(equipped, strategy):
        return reason
    if not (queues := _queues(equipped)):
        return f"no two {trucks} take the same road from a place where they could meet"
    usually = "" if scenario.travel.is_exact else "at the usual driving times, "
    if not any(_is_within_budget(equipped, *two) for queue in queues for two in pairwise(queue)):
        return (
            f"{usually}no two {trucks} that take the same road could meet within their waiting "
            f"budgets. {more_chances(equipped)}"
        )
    if tables["trucks"]["waited_s"].any():
        return "trucks waited, but no two left together"
    if tables["trucks"]["slowed_s"].any():
        return "trucks slowed, but no two drove on together"
    meetings = list(islice(_meetings(equipped, queues), _MOST_MEETINGS))
    if len(meetings) < _MOST_MEETINGS and (reason := _against_all(meetings, equipped, strategy)):
        return usually + reason
    if isinstance(strategy, BaseHubStrategy) and (reason := _at_the_hubs(equipped, tables)):
        return reason
    reach = f". {more_chances(equipped, strategy.reach_settings)}" if scenario.slowing else ""
    return (
        f"the strategy brought no {trucks} together, though some take the same road less than a "
        f"waiting budget apart{reach}"
    )


def _ruled_out(scenario: Scenario, strategy: BaseStrategy) -> str | None:
    """A setting that allows no platoon, whenever the trucks start."""
    if scenario.coordination.max_platoon_size == 1:
        return "coordination.max_platoon_size is 1"
    if lacks_slowing(scenario, strategy):
        return f"the strategy {NEEDS_SLOWING}"
    segments = {
        leg.segment
        for truck, legs in enumerate(scenario.legs)
        for leg in legs[0 if scenario.slowing or scenario.waits_at_origin(truck) else 1 :]
    }
    if not segments:
        return (
            "no route passes a hub between its origin and its destination, among the trucks that "
            f"can platoon. Name more hubs in network.hubs, or set {_NOTICE} to let trucks wait "
            "at an origin that is a hub"
        )
    if not any(road.platooning for segment in segments for road in segment.roads):
        return "platoons are barred from every road on which they could form"
    return None


def _queues(scenario: Scenario) -> list[list[_Passage]]:
    """For each road by which several trucks leave a stop, those trucks in the order in which they come."""
    queues = defaultdict(list)
    for trip, legs in zip(scenario.trips(), scenario.legs, strict=True):
        from_the_end = [*accumulate(scenario.reward_usd(leg.segment, 2) for leg in reversed(legs))]
        prices, n_hubs = frozenset[WaitPrice](), 0
        for stop in trip.stops:
            n_hubs += stop.can_wait
            if stop.can_wait and stop.price not in prices:
                prices |= {stop.price}
            if stop.segment.allows_platoons:
                passage = _Passage(stop, prices, n_hubs, from_the_end[-1 - stop.leg])
                queues[stop.hub, stop.segment.towards].append(passage)
    shared = (queue for queue in queues.values() if len(queue) > 1)
    return [sorted(queue, key=lambda passage: passage.stop.earliest_ms) for queue in shared]


def _is_within_budget(scenario: Scenario, first: _Passage, second: _Passage) -> bool:
    return second.stop.earliest_ms - first.stop.earliest_ms <= scenario.budgets_ms[first.stop.truck]


def _least_usd(price: WaitPrice, wait_ms: int, n_hubs: int) -> float:
    """The least that so much waiting can cost at this price, if it may be split among so many hubs."""
    if n_hubs == 1 or not wait_ms:
        return price.usd(wait_ms)
    linear, square = price.polynomial or (0.0, 0.0)
    return price.fee_usd + wait_ms * (linear + square * wait_ms / n_hubs)


def _meetings(scenario: Scenario, queues: list[list[_Passage]]) -> Iterator[_Meeting]:
    """The meetings within the budgets, at their lowest cost. Those that clearly lose are left out."""

    def roads_after(stop: Stop) -> list[Road]:
        legs = scenario.legs[stop.truck][stop.leg :]
        return [road for leg in legs for road in leg.segment.shared_roads]

    for queue in queues:
        for k, first in enumerate(queue):
            for second in map(queue.__getitem__, range(k + 1, len(queue))):
                gap_ms = second.stop.earliest_ms - first.stop.earliest_ms
                costs = [_least_usd(price, gap_ms, first.n_hubs) for price in first.prices]
                if scenario.slowing:
                    costs.append(
                        scenario.slowing_usd_per_hour(first.stop.truck) * gap_ms / MS_PER_HOUR
                    )
                if not _is_within_budget(scenario, first, second) or min(costs) >= first.most_usd:
                    break
                theirs = set(roads_after(second.stop))
                shared = [road for road in roads_after(first.stop) if road in theirs]
                reward_usd = scenario.platoon_rules.reward_usd(shared, 2)
                before_stop = [road for road in first.stop.segment.shared_roads if road in theirs]
                next_usd = scenario.platoon_rules.reward_usd(before_stop, 2)
                yield _Meeting(first.stop, second.stop, reward_usd, next_usd, min(costs))


def _against_all(
    meetings: list[_Meeting], scenario: Scenario, strategy: BaseStrategy
) -> str | None:
    """What speaks against every one of the possible meetings, if one thing does."""
    if not (paying := [each for each in meetings if each.reward_usd > each.cost_usd]):
        costs = "waiting costs and stops" if scenario.stop_cost.usd else "waiting costs"
        costs += ", or than slowing costs" if scenario.slowing else ""
        return f"no platoon of two trucks would earn more than its {costs}"
    hears_of_trips = (
        isinstance(strategy, BaseCoordinator) and _NOTICE not in strategy.unused_settings
    )
    if hears_of_trips and all(
        scenario.published_ms(each.second.truck) > each.first.earliest_ms for each in paying
    ):
        return (
            "wherever a meeting might have paid, the partner's trip became known too late, after "
            f"the first truck had left. A higher {_NOTICE} makes trips known earlier"
        )
    if isinstance(strategy, BaseHubStrategy) and not strategy.further_segments:
        if not (paying := [each for each in paying if each.next_usd > each.cost_usd]):
            return (
                "no platoon of two trucks would pay for its wait before the next hub, and a hub "
                "knows the routes only that far. The strategy live plans whole trips"
            )
    trucks = scenario.trucks
    if any(trucks[each.first.truck].fleet == trucks[each.second.truck].fleet for each in paying):
        return None
    if not strategy.mixes_fleets:
        return "only trucks of different fleets would gain by meeting, and the strategy does not mix fleets"
    if strategy.protects_fleets and all(each.cost_usd > each.next_usd / 2 for each in paying):
        return (
            "every platoon of two trucks that pays in total would leave the waiting truck's fleet "
            "with a loss. This strategy requires that no fleet loses, and sysmax does not"
        )
    return None


def _at_the_hubs(scenario: Scenario, tables: Mapping[str, pd.DataFrame]) -> str | None:
    """What the hubs' decisions show: a solver that failed, or batches without a choice."""
    instances, visits = tables["instances"], tables["visits"]
    if (instances["status"] == "fallback").any():
        return "the solver failed, and the simpler decision in its place (the fallback) chose none"
    if instances.empty or (instances["feasible_platoons"] > instances["batch_trucks"]).any():
        return None
    if scenario.batch.max_trucks == 1 or scenario.batch.max_platoons in (1, 2):
        return (
            "the batch limits leave no room for two trucks that could drive together. Raise "
            "batch.max_trucks or batch.max_platoons"
        )
    reason = "no hub had two trucks that could drive together in one batch"
    visits = visits[visits["truck"].isin([truck.name for truck in scenario.trucks])]
    notice_s = (visits["arrival_s"] - visits["announced_s"]).median()
    if 0 < notice_s <= 60 * scenario.coordination.trigger_min:
        reason += (
            ". A hub hears of most trucks no more than coordination.trigger_min minutes before they "
            "arrive, so it must decide about each at once. Name fewer hubs, further apart, in "
            "network.hubs, or lower coordination.trigger_min"
        )
    return reason
