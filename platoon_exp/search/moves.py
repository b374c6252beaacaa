"""The moves of the search: a truck's best trip among the groups, and planning some trucks again."""

import math
from typing import NamedTuple

import numpy as np

from platoon_exp.search.groups import (
    BUCKET_MS,
    NONE,
    Plan,
    bucket_of,
    close_if_empty,
    drop,
    gain_usd,
    join,
    leave,
    open_group,
    stop_wait_usd,
    take_out,
)
from platoon_exp.search.timing import cheapest_spread, forgiven_ms, share_ms
from platoon_exp.solvers.compiling import Array, compiled

MAX_OPTIONS = 256
"""Of the groups that one stop could join, and of the ways of getting there. The earliest are kept."""
MAX_MOVED = 32

WAY = np.dtype(
    [("delay_ms", "i8"), ("usd", "f8"), ("before", "i8"), ("stop", "i8"), ("group", "i8")],
    align=True,
)
"""A way to drive the trip so far. It ends by joining `group` at `stop`, after the way `before`."""


class Work(NamedTuple):
    """Room for the moves to work in."""

    ways: Array
    open_ways: Array
    """Two rows: the ways that are worth going on with, by delay, before and after a stop."""
    options: Array
    moved: Array
    undo: Array
    random: Array


def room_for(longest_trip: int) -> Work:
    return Work(
        np.zeros(MAX_OPTIONS * longest_trip + 1, WAY),
        np.zeros((2, MAX_OPTIONS), np.int64),
        np.zeros(MAX_OPTIONS, np.int64),
        np.zeros(MAX_MOVED, np.int64),
        np.zeros(MAX_MOVED * longest_trip, np.int64),
        np.ones(1, np.uint64),
    )


@compiled
def _random(work: Work) -> float:
    """Uniform on (0, 1), by Knuth's 64-bit linear congruential generator."""
    work.random[0] = work.random[0] * np.uint64(6364136223846793005) + np.uint64(
        1442695040888963407
    )
    return ((work.random[0] >> np.uint64(11)) + 0.5) / 2.0**53


@compiled
def _groups_within(plan: Plan, work: Work, lane: int, low_ms: int, high_ms: int, room: int) -> int:
    """Put into `options`, by time, the lane's groups of 1 to `room` trucks. Returns their number."""
    count, options = 0, work.options
    for span in range(low_ms // BUCKET_MS, high_ms // BUCKET_MS + 1):
        group = plan.buckets[bucket_of(plan, lane, span)]
        first_ms, last_ms = max(low_ms, span * BUCKET_MS), min(high_ms, (span + 1) * BUCKET_MS - 1)
        while group != NONE:
            own = plan.groups[group]
            if own["lane"] == lane and first_ms <= own["time_ms"] <= last_ms:
                if 0 < own["size"] <= room:
                    place = count
                    while place and plan.groups[options[place - 1]]["time_ms"] > own["time_ms"]:
                        if place < MAX_OPTIONS:
                            options[place] = options[place - 1]
                        place -= 1
                    if place < MAX_OPTIONS:
                        options[place], count = group, min(count + 1, MAX_OPTIONS)
            group = own["next"]
    return count


@compiled
def put_in(plan: Plan, work: Work, truck: int, noise_usd: float) -> float:
    """Give a truck that is out its best trip, and return the profit that it adds.

    Under a linear cost, a way with more delay is dropped if it is no better than one with less
    *that has paid for the difference*, since that one can still wait. Under any other cost none is.
    `noise_usd` blurs each group's gain in the choice, and not in the result.
    """
    own, ways = plan.trucks[truck], work.ways
    is_linear = own["is_linear"]
    ways[0]["delay_ms"], ways[0]["usd"], ways[0]["stop"] = 0, 0.0, own["first"] - 1
    work.open_ways[0, 0], side, n_open, n_ways = 0, 0, 1, 1
    for stop in range(own["first"], own["end"]):
        earliest, lane = plan.stops[stop]["earliest_ms"], plan.stops[stop]["lane"]
        count = _groups_within(
            plan, work, lane, earliest, earliest + own["most_ms"], plan.max_size - 1
        )
        if count == 0:
            continue
        old, new = work.open_ways[side], work.open_ways[1 - side]
        passed = n_new = 0
        level = -math.inf  # Of the best way so far, before its waiting is paid.
        for option in range(count + 1):
            group = work.options[option] if option < count else NONE
            delay = plan.groups[group]["time_ms"] - earliest if option < count else 1 << 62
            while passed < n_open and ways[old[passed]]["delay_ms"] <= delay:  # It may leave alone.
                way = ways[old[passed]]
                unpaid = way["usd"] + own["usd_per_ms"] * way["delay_ms"]
                if n_new < MAX_OPTIONS and (unpaid > level or not is_linear):
                    new[n_new], n_new, level = old[passed], n_new + 1, unpaid
                passed += 1
            if group == NONE or n_new == MAX_OPTIONS:
                continue
            best, usd = 0, -math.inf
            for k in range(passed - 1 if is_linear else 0, passed):
                way = ways[old[k]]
                _, _, cost = cheapest_spread(
                    plan, stop, stop - way["stop"], delay - way["delay_ms"]
                )
                if way["usd"] - cost > usd:
                    best, usd = old[k], way["usd"] - cost
            usd += gain_usd(plan, stop, group)
            if noise_usd:
                usd += noise_usd * (_random(work) - 0.5)
            unpaid = usd + own["usd_per_ms"] * delay
            if unpaid > level + 1e-12 or not is_linear:
                way = ways[n_ways]
                way["delay_ms"], way["usd"], way["before"] = delay, usd, best
                way["stop"], way["group"] = stop, group
                new[n_new], n_new, n_ways, level = n_ways, n_new + 1, n_ways + 1, unpaid
        side, n_open = 1 - side, n_new
    best = work.open_ways[side, 0]
    for k in range(1, n_open):
        if ways[work.open_ways[side, k]]["usd"] > ways[best]["usd"] + 1e-12:
            best = work.open_ways[side, k]
    return _follow_way(plan, ways, truck, best)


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


@compiled
def _choose(plan: Plan, work: Work, truck: int, most: int, reach_ms: int) -> int:
    """Put into `moved`, in random order, the truck and up to `most` - 1 near it at one of its stops."""
    own, moved = plan.trucks[truck], work.moved
    moved[0], count = truck, 1
    stop = plan.stops[own["first"] + int(_random(work) * (own["end"] - own["first"]))]
    time_ms = plan.groups[stop["group"]]["time_ms"]
    reach_ms = int(reach_ms * _random(work))
    low_ms = time_ms - int(reach_ms * _random(work))
    seen = 0
    for option in range(
        _groups_within(plan, work, stop["lane"], low_ms, low_ms + reach_ms, 1 << 30)
    ):
        member = plan.groups[work.options[option]]["head"]
        while member != NONE:
            other, member = plan.stops[member]["truck"], plan.stops[member]["next"]
            is_new = True
            for k in range(count):
                is_new &= moved[k] != other
            if is_new:
                seen += 1
                if count < most:
                    moved[count], count = other, count + 1
                elif most > 1 and _random(work) * seen < most - 1:
                    moved[1 + int(_random(work) * (most - 1))] = other
    for k in range(1, count):
        place = int(_random(work) * (k + 1))
        moved[k], moved[place] = moved[place], moved[k]
    return count


@compiled
def sweep(
    plan: Plan,
    work: Work,
    trucks: Array,
    heat_usd: float,
    most: int,
    reach_ms: int,
    noise_usd: float,
) -> None:
    """Plan each of `trucks` again, with some of the trucks around it.

    A change that loses is kept with the chance exp(-loss / `heat_usd`), as in simulated annealing.
    """
    for truck in trucks:
        count = _choose(plan, work, truck, 1 + int(_random(work) * most), reach_ms)
        moved, change, n_undo = work.moved[:count], 0.0, 0
        for other in moved:
            change -= take_out(plan, other)
            for stop in range(plan.trucks[other]["first"], plan.trucks[other]["end"]):
                work.undo[n_undo], n_undo = plan.stops[stop]["group"], n_undo + 1
        for other in moved:
            change += put_in(plan, work, other, noise_usd)
        if change < heat_usd * math.log(_random(work)) - 1e-12:
            n_undo = 0
            for other in moved:
                for stop in range(plan.trucks[other]["first"], plan.trucks[other]["end"]):
                    old, work.undo[n_undo] = work.undo[n_undo], plan.stops[stop]["group"]
                    leave(plan, stop)
                    join(plan, stop, old)
                    n_undo += 1
        for k in range(n_undo):
            close_if_empty(plan, work.undo[k])


@compiled
def update(
    plan: Plan, work: Work, truck: int, ahead: int, ready_ms: int, budget_ms: int, is_ready: bool
) -> None:
    """The truck has `ahead` stops left, and is ready at the first of them at `ready_ms`."""
    own = plan.trucks[truck]
    for stop in range(own["first"], own["end"] - ahead):
        if own["is_planned"]:
            leave(plan, stop)
            close_if_empty(plan, plan.stops[stop]["group"])
    own["first"], own["is_ready"], own["waited_ms"] = own["end"] - ahead, is_ready, 0
    if ahead == 0:
        own["is_planned"] = False
    else:
        _set_ready(plan, work, truck, forgiven_ms(plan, truck, ready_ms), budget_ms)


@compiled
def _set_ready(plan: Plan, work: Work, truck: int, ready_ms: int, budget_ms: int) -> None:
    """The truck keeps its groups if it can still make them, and else gets its best trip."""
    own = plan.trucks[truck]
    first, last = plan.stops[own["first"]], plan.stops[own["end"] - 1]
    later_ms = ready_ms - first["earliest_ms"]
    for stop in range(own["first"], own["end"]):
        plan.stops[stop]["earliest_ms"] += later_ms
    own["most_ms"] = min(budget_ms, own["worth_ms"])
    if (
        not own["is_planned"]
        or plan.groups[first["group"]]["time_ms"] < ready_ms
        or plan.groups[last["group"]]["time_ms"] > last["earliest_ms"] + own["most_ms"]
    ):
        drop(plan, truck)
        put_in(plan, work, truck, 0.0)


@compiled
def catch_up(plan: Plan, work: Work, trucks: Array, now_ms: int) -> None:
    """These trucks stand at their stops, so they cannot leave before now."""
    for truck in trucks:
        own, ready_ms = plan.trucks[truck], forgiven_ms(plan, truck, now_ms)
        waited_ms = ready_ms - plan.stops[own["first"]]["earliest_ms"]
        if waited_ms > 0:
            own["waited_ms"] += waited_ms
            _set_ready(plan, work, truck, ready_ms, max(own["most_ms"] - waited_ms, 0))
