"""One truck's best trip among the others' groups, if it can slow as well as wait.

A dynamic program goes along the truck's stretches. For each delay at which the truck could enter the next
stretch, it keeps the best *way* there: a choice of groups to join so far. A way's *gross* profit is that
before its delay is paid for by the hour. As a function of the delay, the best gross profit is a row of
level *pieces*. Each stretch changes that row in three steps:

1. At a hub, the truck can stop. So every delay is worth at least the best smaller one, less a stop's cost.
2. On the stretch it can slow, by up to 32 seconds for example. So each piece reaches that much further.
3. Or it can join a group, which has one exact delay. That adds a piece of 1 ms, worth the group's gain more.

Under a linear waiting cost this finds the best trip. Under any other it is a heuristic: the pieces are
valued as if waiting were linear, and only a way that joins a group is priced truly.
"""

import math
from typing import Any

from platoon_exp.search.groups import (
    NONE,
    Plan,
    expects_delays,
    gain_usd,
    join,
    open_group,
    stop_wait_usd,
)
from platoon_exp.search.pieces import after_slowing, after_stopping, append, slowed_ms
from platoon_exp.search.work import MAX_PIECES, ROUNDING_USD, Work, groups_within, random
from platoon_exp.solvers.compiling import Array, compiled, inlined


@compiled
def put_in(plan: Plan, work: Work, truck: int, noise_usd: float) -> float:
    """Give a truck that is in no group its best trip, and return the profit that it adds."""
    truck_row, ways = plan.trucks[truck], work.ways
    usd_per_ms, limit_ms = truck_row["slowing_usd_per_ms"], truck_row["tried_ms"]
    pieces, slowed, spare = work.pieces[0], work.pieces[1], work.pieces[2]
    ways[0]["delay_ms"], ways[0]["usd"], ways[0]["stop"] = 0, 0.0, truck_row["first"] - 1
    n_pieces, reach_ms, n_ways = append(pieces, 0, 0, 0.0, 0), 0, 1
    best, best_usd, top_gross, ahead_usd = 0, 0.0, 0.0, 0.0
    for stop in range(truck_row["first"], truck_row["end"]):
        ahead_usd += plan.stretches[stop]["most_usd"]
    is_linear = _waits_at_slowing_price(plan, truck)

    for stop in range(truck_row["first"], truck_row["end"]):
        stop_row, stretch = plan.stops[stop], plan.stretches[stop]
        # A delay is hopeless if all gains ahead could not make up for it.
        if is_linear and usd_per_ms:
            limit_ms = int(min(limit_ms, max(top_gross + ahead_usd - best_usd, 0) / usd_per_ms))
        ahead_usd -= stretch["most_usd"]
        while pieces[n_pieces - 1]["from_ms"] > limit_ms:
            n_pieces -= 1
        reach_ms = min(reach_ms, limit_ms)

        if stretch["can_wait"]:
            fee_usd = max(stop_wait_usd(plan, stop, 1) - usd_per_ms, 0.0)
            n_pieces = after_stopping(pieces[:n_pieces], reach_ms, limit_ms, fee_usd, spare)
            pieces, spare, reach_ms = spare, pieces, limit_ms
        until_ms = min(stretch["spare_ms"] - truck_row["used_ms"], limit_ms)
        n_slowed = after_slowing(
            pieces[:n_pieces], reach_ms, stretch["most_lost_ms"], until_ms, slowed
        )
        earliest_ms = stop_row["earliest_ms"]
        n_options = groups_within(
            plan, work, stop_row["lane"], earliest_ms, earliest_ms + reach_ms, plan.max_size - 1
        )
        reach_ms = slowed_ms(reach_ms, stretch["most_lost_ms"], until_ms)

        n_old_ways = n_ways
        n_joined, n_ways = _after_joining(
            plan,
            ways,
            n_ways,
            stop,
            work.options[:n_options],
            pieces[:n_pieces],
            slowed[:n_slowed],
            spare,
        )
        for new in range(n_old_ways, n_ways):
            gross, delay_ms = ways[new]["usd"], ways[new]["delay_ms"]
            top_gross = max(top_gross, gross)
            if gross - usd_per_ms * delay_ms > best_usd + ROUNDING_USD:
                best, best_usd = new, gross - usd_per_ms * delay_ms
        pieces, spare, n_pieces = spare, pieces, n_joined
        while pieces[n_pieces - 1]["from_ms"] > reach_ms:
            n_pieces -= 1
        if n_pieces > MAX_PIECES // 2:
            n_pieces = MAX_PIECES // 2
            reach_ms = limit_ms = pieces[n_pieces]["from_ms"] - 1
    return _follow_way(plan, work, truck, best, noise_usd)


@inlined
def _after_joining(
    plan: Plan,
    ways: Array,
    n_ways: int,
    stop: int,
    options: Array,
    pieces: Array,
    slowed: Array,
    new: Array,
) -> tuple[int, int]:
    """Copy `slowed` into `new`, with a piece of 1 ms wherever joining a group of `options` is better.

    `pieces` are the values on entering the stretch, and `slowed` those on leaving it alone. Each join that
    is kept adds a row to `ways`. Returns the number of `new` pieces, and of all ways.
    """
    truck, earliest_ms = plan.stops[stop]["truck"], plan.stops[stop]["earliest_ms"]
    is_linear = _waits_at_slowing_price(plan, truck)
    entering = copied = count = 0
    for group in options:
        if plan.groups[group]["lost_ms"] or count + len(slowed) - copied + 2 > MAX_PIECES - 1:
            continue
        delay_ms = plan.groups[group]["time_ms"] - earliest_ms
        while entering + 1 < len(pieces) and pieces[entering + 1]["from_ms"] <= delay_ms:
            entering += 1
        before, gross = pieces[entering]["way"], pieces[entering]["usd"]
        if not is_linear:
            more_ms = delay_ms - ways[before]["delay_ms"]
            _, waiting_usd, slowing_usd = _delay_costs(plan, ways[before], stop, delay_ms)
            cost_usd = min(waiting_usd, slowing_usd)
            gross = (
                ways[before]["usd"] + plan.trucks[truck]["slowing_usd_per_ms"] * more_ms - cost_usd
            )
        gain = gain_usd(plan, stop, group)
        if gain <= 0:
            continue
        gross += gain
        while copied < len(slowed) and slowed[copied]["from_ms"] <= delay_ms:
            piece, copied = slowed[copied], copied + 1
            count = append(new, count, piece["from_ms"], piece["usd"], piece["way"])
        # The last piece starts after this delay if another group of the same time has been joined.
        rival = new[count - 1 - (new[count - 1]["from_ms"] > delay_ms)]
        if gross <= rival["usd"] + ROUNDING_USD:
            continue
        way = ways[n_ways]
        way["delay_ms"], way["usd"], way["before"] = delay_ms, gross, before
        way["stop"], way["group"] = stop, group
        count = append(new, count, delay_ms, gross, n_ways)
        piece = slowed[copied - 1]
        count = append(new, count, delay_ms + 1, piece["usd"], piece["way"])
        n_ways += 1
    for piece in slowed[copied:]:
        count = append(new, count, piece["from_ms"], piece["usd"], piece["way"])
    return count, n_ways


@inlined
def _waits_at_slowing_price(plan: Plan, truck: int) -> bool:
    """Whether the truck's waits cost the same for each hour as its slowing, apart from a stop's cost."""
    price = plan.prices[plan.stops[plan.trucks[truck]["first"]]["price"]]
    return price["curve"] == NONE and price["usd_per_ms2"] == 0


@inlined
def _reach_ms(plan: Plan, way: Any, stop: int) -> int:
    """The largest delay that a truck can have at `stop`, by slowing from where this way leaves it."""
    used_ms, reach_ms = plan.trucks[plan.stops[stop]["truck"]]["used_ms"], way["delay_ms"]
    for before in range(way["stop"] + 1, stop):
        stretch = plan.stretches[before]
        reach_ms = slowed_ms(reach_ms, stretch["most_lost_ms"], stretch["spare_ms"] - used_ms)
    return reach_ms


@inlined
def _delay_costs(plan: Plan, way: Any, stop: int, delay_ms: int) -> tuple[int, float, float]:
    """How a truck can go on from a way to reach `delay_ms` at `stop`.

    Returns the best hub to wait at, what that wait costs, and what slowing would cost instead. A cost is
    infinite if the truck cannot get there in that manner.
    """
    truck_row = plan.trucks[plan.stops[stop]["truck"]]
    more_ms = delay_ms - way["delay_ms"]
    best_hub, waiting_usd, slowing_usd = NONE, math.inf, math.inf
    if more_ms == 0:
        return best_hub, waiting_usd, 0.0
    if _reach_ms(plan, way, stop) >= delay_ms:
        slowing_usd = truck_row["slowing_usd_per_ms"] * more_ms
    for hub in range(stop, way["stop"], -1):
        if plan.stretches[hub]["can_wait"]:
            usd = stop_wait_usd(plan, hub, more_ms)
            if usd < waiting_usd - 1e-9:
                best_hub, waiting_usd = hub, usd
    return best_hub, waiting_usd, slowing_usd


@compiled
def _follow_way(plan: Plan, work: Work, truck: int, last: int, noise_usd: float) -> float:
    """Put the truck into the groups of a way, going back from its end. Returns the profit that it adds.

    The truck slows as late as it can, so that little is wasted if the plan changes. Where driving times
    are uncertain, it plans to use only half of what its last stretches allow, as room for adjusting.

    Nobody can join a truck while it slows, so a wait may serve the others better. Half of the time, the
    truck therefore takes a wait that costs up to `noise_usd` more than slowing.
    """
    truck_row, ways, is_uncertain = plan.trucks[truck], work.ways, expects_delays(plan)
    usd, delay_ms, hub = 0.0, ways[last]["delay_ms"], NONE
    for stop in range(truck_row["end"] - 1, truck_row["first"] - 1, -1):
        if ways[last]["stop"] == stop:
            group, last = ways[last]["group"], ways[last]["before"]
            hub, cost_usd, slowing_usd = _delay_costs(plan, ways[last], stop, delay_ms)
            is_close = noise_usd > 0 and cost_usd < slowing_usd + noise_usd
            if cost_usd >= slowing_usd - 1e-9 and not (is_close and random(work) < 0.5):
                hub, cost_usd = NONE, slowing_usd
            usd += gain_usd(plan, stop, group) - cost_usd
        else:
            stretch, lost_ms = plan.stretches[stop], 0
            if hub == NONE and truck_row["used_ms"] + delay_ms <= stretch["spare_ms"]:
                lost_ms = min(stretch["most_lost_ms"], delay_ms - ways[last]["delay_ms"])
                if lost_ms and is_uncertain:
                    least_ms = delay_ms - _reach_ms(plan, ways[last], stop)
                    lost_ms = max(min(lost_ms, stretch["most_lost_ms"] // 2), least_ms)
            delay_ms -= lost_ms
            time_ms = plan.stops[stop]["earliest_ms"] + delay_ms
            group = open_group(plan, plan.stops[stop]["lane"], time_ms)
            plan.groups[group]["lost_ms"] = lost_ms
        join(plan, stop, group)
        if stop == hub:
            delay_ms = ways[last]["delay_ms"]
    truck_row["is_planned"] = True
    return usd
