"""One truck's best trip among the others' groups, if it can only wait at hubs.

It comes from a dynamic program over the truck's stops. The states are *ways*. A way is one choice of
groups for the stops so far, such as "join the 8:05 at the first hub, and leave the second alone", with
the delay and the profit that this gives.
"""

import math
from typing import Any

from platoon_exp.search.groups import (
    NEVER_MS,
    NONE,
    Plan,
    gain_usd,
    join,
    open_group,
    stop_wait_usd,
)
from platoon_exp.search.timing import cheapest_spread, share_ms
from platoon_exp.search.work import MAX_OPTIONS, ROUNDING_USD, Work, groups_within, random
from platoon_exp.solvers.compiling import Array, compiled, inlined


@compiled
def put_in(plan: Plan, work: Work, truck: int, noise_usd: float) -> float:
    """Give a truck that is in no group its best trip, and return the profit that it adds.

    A way's *gross* profit is that before its hours of waiting are paid. If the truck `has_one_fee`, a way is
    dropped where one with less delay has a gross profit that is higher by the fee, since that one can still
    wait and end up no worse. Under any other cost no way is dropped.
    """
    truck_row, ways = plan.trucks[truck], work.ways
    has_one_fee, usd_per_ms, fee_usd = (
        truck_row["has_one_fee"],
        truck_row["usd_per_ms"],
        truck_row["fee_usd"],
    )
    ways[0]["delay_ms"], ways[0]["usd"], ways[0]["stop"] = 0, 0.0, truck_row["first"] - 1
    work.open_ways[0, 0], side, n_before, n_ways = 0, 0, 1, 1
    limit_ms, best_usd, top_gross, ahead_usd = truck_row["tried_ms"], 0.0, 0.0, 0.0
    for stop in range(truck_row["first"], truck_row["end"]):
        ahead_usd += plan.stretches[stop]["most_usd"]
    for stop in range(truck_row["first"], truck_row["end"]):
        # A delay is hopeless if all gains ahead could not make up for it.
        if usd_per_ms:
            limit_ms = int(min(limit_ms, max(top_gross + ahead_usd - best_usd, 0) / usd_per_ms + 1))
        ahead_usd -= plan.stretches[stop]["most_usd"]
        earliest, lane = plan.stops[stop]["earliest_ms"], plan.stops[stop]["lane"]
        n_options = groups_within(
            plan, work, lane, earliest, earliest + limit_ms, plan.max_size - 1
        )
        if n_options == 0:
            continue
        ways_before, ways_after = work.open_ways[side], work.open_ways[1 - side]
        n_reaching = n_after = 0
        best_gross = reaching_gross = -math.inf
        top = 0  # Of the ways that are in time for a group, the one with `reaching_gross`.
        # One turn more than there are groups carries over the ways that are later than all of them.
        for option in range(n_options + 1):
            group = work.options[option] if option < n_options else NONE
            delay = plan.groups[group]["time_ms"] - earliest if option < n_options else NEVER_MS
            # Each way that is in time for this group may also go on without joining any.
            while n_reaching < n_before and ways[ways_before[n_reaching]]["delay_ms"] <= delay:
                way = ways[ways_before[n_reaching]]
                gross = way["usd"] + usd_per_ms * way["delay_ms"]
                if gross > reaching_gross:
                    top, reaching_gross = ways_before[n_reaching], gross
                if n_after < MAX_OPTIONS and (gross + fee_usd > best_gross or not has_one_fee):
                    ways_after[n_after], best_gross = (
                        ways_before[n_reaching],
                        max(best_gross, gross),
                    )
                    n_after += 1
                n_reaching += 1
            if group == NONE or n_after == MAX_OPTIONS:
                continue
            # Join the group from the best of those ways. With one fee, that is `top`, unless the fee is
            # saved: by a way that has this very delay, or by the first, if its stop has no fee.
            best, usd = top, _usd_on_reaching(plan, ways[top], stop, delay)
            for k in range(n_reaching - 1, -1, -1):
                if has_one_fee and (not fee_usd or ways[ways_before[k]]["delay_ms"] < delay):
                    break
                other_usd = _usd_on_reaching(plan, ways[ways_before[k]], stop, delay)
                if other_usd >= usd:
                    best, usd = ways_before[k], other_usd
            if fee_usd and _usd_on_reaching(plan, ways[0], stop, delay) > usd:
                best, usd = 0, _usd_on_reaching(plan, ways[0], stop, delay)
            usd += gain_usd(plan, stop, group)
            if noise_usd:
                usd += noise_usd * (random(work) - 0.5)
            gross = usd + usd_per_ms * delay
            if gross + fee_usd > best_gross + ROUNDING_USD or not has_one_fee:
                best_usd, top_gross = max(best_usd, usd), max(top_gross, gross)
                way = ways[n_ways]
                way["delay_ms"], way["usd"], way["before"] = delay, usd, best
                way["stop"], way["group"] = stop, group
                ways_after[n_after], best_gross = n_ways, max(best_gross, gross)
                n_after += 1
                n_ways += 1
        side, n_before = 1 - side, n_after
    best = work.open_ways[side, 0]
    for k in range(1, n_before):
        if ways[work.open_ways[side, k]]["usd"] > ways[best]["usd"] + ROUNDING_USD:
            best = work.open_ways[side, k]
    return _follow_way(plan, ways, truck, best)


@inlined
def _usd_on_reaching(plan: Plan, way: Any, stop: int, delay_ms: int) -> float:
    """A way's profit, less the cheapest waits that take it to `delay_ms` at `stop`."""
    return (
        way["usd"] - cheapest_spread(plan, stop, stop - way["stop"], delay_ms - way["delay_ms"])[2]
    )


@compiled
def _follow_way(plan: Plan, ways: Array, truck: int, last: int) -> float:
    """Put the truck into the groups of a way, going back from its end. Returns the profit that it adds."""
    usd, delay_ms, waits_at, n_sharing = 0.0, ways[last]["delay_ms"], NONE, 0
    for stop in range(plan.trucks[truck]["end"] - 1, plan.trucks[truck]["first"] - 1, -1):
        group = NONE
        if ways[last]["stop"] == stop:
            group, last = ways[last]["group"], ways[last]["before"]
            waits_at, n_sharing, _ = cheapest_spread(
                plan, stop, stop - ways[last]["stop"], delay_ms - ways[last]["delay_ms"]
            )
        # A loop of roads without length can bring it to the same group twice.
        if group != NONE and plan.stops[plan.groups[group]["head"]]["truck"] != truck:
            usd += gain_usd(plan, stop, group)
        else:
            time_ms = plan.stops[stop]["earliest_ms"] + delay_ms
            group = open_group(plan, plan.stops[stop]["lane"], time_ms)
        join(plan, stop, group)
        if n_sharing and stop <= waits_at:
            wait_ms = share_ms(plan, stop, n_sharing, delay_ms - ways[last]["delay_ms"])
            usd -= stop_wait_usd(plan, stop, wait_ms)
            delay_ms, n_sharing = delay_ms - wait_ms, n_sharing - 1
    plan.trucks[truck]["is_planned"] = True
    return usd
