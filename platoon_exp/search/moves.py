"""The local search: take a few trucks out of the plan, and put each back on its best trip.

A truck's best trip among the others' groups comes from a dynamic program over its stops (`put_in`). Its
states are *ways*. A way is one choice of groups for the stops so far, such as "join the 8:05 at the first
hub, and leave the second alone", with the delay and the profit that this gives.
"""

import math
from typing import NamedTuple

import numpy as np

from platoon_exp.search.groups import (
    ANY_SIZE,
    BUCKET_MS,
    NEVER_MS,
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
"""The most groups, and the most ways, that are considered at one stop. The earliest are kept."""
MAX_MOVED = 32
"""The most trucks that one move can take out."""
_ROUNDING_USD = 1e-12
"""Profits that differ by less than this are equal."""
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)

WAY = np.dtype(
    [("delay_ms", "i8"), ("usd", "f8"), ("before", "i8"), ("stop", "i8"), ("group", "i8")],
    align=True,
)
"""A way to drive the trip so far. It ends by joining `group` at `stop`, after the way `before`."""


class Work(NamedTuple):
    """Arrays for the moves to work in, since compiled functions allocate none."""

    ways: Array
    open_ways: Array
    """Two rows, for before and after a stop: the ways that are worth going on with, in order of delay."""
    options: Array
    """The groups that `_groups_within` has found."""
    moved: Array
    """The trucks of the present move."""
    undo: Array
    """For each stop of those trucks, the group that it was in before the move."""
    random: Array
    """The state of the random number generator."""


def room_for(longest_trip: int) -> Work:
    """Room for trips of up to `longest_trip` stops."""
    return Work(
        ways=np.zeros(MAX_OPTIONS * longest_trip + 1, WAY),
        open_ways=np.zeros((2, MAX_OPTIONS), np.int64),
        options=np.zeros(MAX_OPTIONS, np.int64),
        moved=np.zeros(MAX_MOVED, np.int64),
        undo=np.zeros(MAX_MOVED * longest_trip, np.int64),
        random=np.ones(1, np.uint64),
    )


@compiled
def _random(work: Work) -> float:
    """Uniform on (0, 1), from the top 53 bits of Knuth's 64-bit linear congruential generator."""
    work.random[0] = work.random[0] * _MULTIPLIER + _INCREMENT
    return ((work.random[0] >> np.uint64(11)) + 0.5) / 2.0**53


@compiled
def _groups_within(
    plan: Plan, work: Work, lane: int, low_ms: int, high_ms: int, max_size: int
) -> int:
    """Find the lane's groups of 1 to `max_size` trucks that leave from `low_ms` to `high_ms`.

    Writes them into `work.options` in order of time, and returns their number.
    """
    count, options = 0, work.options
    for span in range(low_ms // BUCKET_MS, high_ms // BUCKET_MS + 1):
        group = plan.buckets[bucket_of(plan, lane, span)]
        first_ms, last_ms = max(low_ms, span * BUCKET_MS), min(high_ms, (span + 1) * BUCKET_MS - 1)
        while group != NONE:
            group_row = plan.groups[group]
            if group_row["lane"] == lane and first_ms <= group_row["time_ms"] <= last_ms:
                if 0 < group_row["size"] <= max_size:
                    place, time_ms = count, group_row["time_ms"]
                    while place and plan.groups[options[place - 1]]["time_ms"] > time_ms:
                        if place < MAX_OPTIONS:
                            options[place] = options[place - 1]
                        place -= 1
                    if place < MAX_OPTIONS:
                        options[place], count = group, min(count + 1, MAX_OPTIONS)
            group = group_row["next"]
    return count


@compiled
def put_in(plan: Plan, work: Work, truck: int, noise_usd: float) -> float:
    """Give a truck that is in no group its best trip, and return the profit that it adds.

    A way's *gross* profit is that before its waiting is paid. Under a linear cost, a way is dropped if one
    with less delay has at least its gross profit, since that one can still wait and end up no worse. Under
    any other cost no way is dropped. `noise_usd` blurs the gains in the choice, but not in the result.
    """
    truck_row, ways = plan.trucks[truck], work.ways
    is_linear = truck_row["is_linear"]
    ways[0]["delay_ms"], ways[0]["usd"], ways[0]["stop"] = 0, 0.0, truck_row["first"] - 1
    work.open_ways[0, 0], side, n_before, n_ways = 0, 0, 1, 1
    for stop in range(truck_row["first"], truck_row["end"]):
        earliest, lane = plan.stops[stop]["earliest_ms"], plan.stops[stop]["lane"]
        n_options = _groups_within(
            plan, work, lane, earliest, earliest + truck_row["most_ms"], plan.max_size - 1
        )
        if n_options == 0:
            continue
        ways_before, ways_after = work.open_ways[side], work.open_ways[1 - side]
        n_reaching = n_after = 0
        best_gross = -math.inf
        # One turn more than there are groups carries over the ways that are later than all of them.
        for option in range(n_options + 1):
            group = work.options[option] if option < n_options else NONE
            delay = plan.groups[group]["time_ms"] - earliest if option < n_options else NEVER_MS
            # Each way that is in time for this group may also go on without joining any.
            while n_reaching < n_before and ways[ways_before[n_reaching]]["delay_ms"] <= delay:
                way = ways[ways_before[n_reaching]]
                gross = way["usd"] + truck_row["usd_per_ms"] * way["delay_ms"]
                if n_after < MAX_OPTIONS and (gross > best_gross or not is_linear):
                    ways_after[n_after], best_gross = ways_before[n_reaching], gross
                    n_after += 1
                n_reaching += 1
            if group == NONE or n_after == MAX_OPTIONS:
                continue
            # Join the group from the best of those ways. Under a linear cost, that is the last.
            best, usd = 0, -math.inf
            for k in range(n_reaching - 1 if is_linear else 0, n_reaching):
                way = ways[ways_before[k]]
                _, _, cost = cheapest_spread(
                    plan, stop, stop - way["stop"], delay - way["delay_ms"]
                )
                if way["usd"] - cost > usd:
                    best, usd = ways_before[k], way["usd"] - cost
            usd += gain_usd(plan, stop, group)
            if noise_usd:
                usd += noise_usd * (_random(work) - 0.5)
            gross = usd + truck_row["usd_per_ms"] * delay
            if gross > best_gross + _ROUNDING_USD or not is_linear:
                way = ways[n_ways]
                way["delay_ms"], way["usd"], way["before"] = delay, usd, best
                way["stop"], way["group"] = stop, group
                ways_after[n_after], best_gross = n_ways, gross
                n_after += 1
                n_ways += 1
        side, n_before = 1 - side, n_after
    best = work.open_ways[side, 0]
    for k in range(1, n_before):
        if ways[work.open_ways[side, k]]["usd"] > ways[best]["usd"] + _ROUNDING_USD:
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
def _choose_trucks(plan: Plan, work: Work, truck: int, max_moved: int, reach_ms: int) -> int:
    """Draw the trucks of a move: this one, and some that leave one of its stops at about its time.

    Writes up to `max_moved` trucks into `work.moved` in random order, and returns their number.
    """
    truck_row, moved = plan.trucks[truck], work.moved
    moved[0], count = truck, 1
    n_stops = truck_row["end"] - truck_row["first"]
    stop = plan.stops[truck_row["first"] + int(_random(work) * n_stops)]
    time_ms = plan.groups[stop["group"]]["time_ms"]
    reach_ms = int(reach_ms * _random(work))
    low_ms = time_ms - int(reach_ms * _random(work))
    seen = 0
    n_options = _groups_within(plan, work, stop["lane"], low_ms, low_ms + reach_ms, ANY_SIZE)
    for option in range(n_options):
        member = plan.groups[work.options[option]]["head"]
        while member != NONE:
            other, member = plan.stops[member]["truck"], plan.stops[member]["next"]
            is_new = True
            for k in range(count):
                is_new &= moved[k] != other
            if is_new:  # Reservoir sampling gives every truck the same chance.
                seen += 1
                if count < max_moved:
                    moved[count], count = other, count + 1
                elif max_moved > 1 and _random(work) * seen < max_moved - 1:
                    moved[1 + int(_random(work) * (max_moved - 1))] = other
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
    max_moved: int,
    reach_ms: int,
    noise_usd: float,
) -> None:
    """Make one move for each of `trucks`: plan it again, with some of the trucks around it.

    A move that loses is kept with the chance exp(-loss / `heat_usd`), as in simulated annealing. Otherwise
    it is undone. See `_choose_trucks` for `max_moved` and `reach_ms`, and `put_in` for `noise_usd`.
    """
    for truck in trucks:
        count = _choose_trucks(plan, work, truck, 1 + int(_random(work) * max_moved), reach_ms)
        moved, change_usd, n_undo = work.moved[:count], 0.0, 0
        for other in moved:
            change_usd -= take_out(plan, other)
            for stop in range(plan.trucks[other]["first"], plan.trucks[other]["end"]):
                work.undo[n_undo], n_undo = plan.stops[stop]["group"], n_undo + 1
        for other in moved:
            change_usd += put_in(plan, work, other, noise_usd)
        if change_usd < heat_usd * math.log(_random(work)) - _ROUNDING_USD:
            n_undo = 0
            for other in moved:
                for stop in range(plan.trucks[other]["first"], plan.trucks[other]["end"]):
                    old, work.undo[n_undo] = work.undo[n_undo], plan.stops[stop]["group"]
                    leave(plan, stop)
                    join(plan, stop, old)
                    n_undo += 1
        for k in range(n_undo):  # The groups left behind: the old ones, or after undoing the new.
            close_if_empty(plan, work.undo[k])


@compiled
def update(
    plan: Plan, work: Work, truck: int, n_ahead: int, ready_ms: int, budget_ms: int, is_ready: bool
) -> None:
    """Take in that the truck has `n_ahead` stops left, and is ready at the first at `ready_ms`."""
    truck_row = plan.trucks[truck]
    for stop in range(truck_row["first"], truck_row["end"] - n_ahead):
        if truck_row["is_planned"]:
            leave(plan, stop)
            close_if_empty(plan, plan.stops[stop]["group"])
    truck_row["first"] = truck_row["end"] - n_ahead
    truck_row["is_ready"], truck_row["waited_ms"] = is_ready, 0
    if n_ahead == 0:
        truck_row["is_planned"] = False
    else:
        _set_ready(plan, work, truck, forgiven_ms(plan, truck, ready_ms), budget_ms)


@compiled
def _set_ready(plan: Plan, work: Work, truck: int, ready_ms: int, budget_ms: int) -> None:
    """Shift the truck's stops to a new time. It keeps its groups if it can, or else gets its best trip."""
    truck_row = plan.trucks[truck]
    first, last = plan.stops[truck_row["first"]], plan.stops[truck_row["end"] - 1]
    later_ms = ready_ms - first["earliest_ms"]
    for stop in range(truck_row["first"], truck_row["end"]):
        plan.stops[stop]["earliest_ms"] += later_ms
    truck_row["most_ms"] = min(budget_ms, truck_row["worth_ms"])
    if (
        not truck_row["is_planned"]
        or plan.groups[first["group"]]["time_ms"] < ready_ms
        or plan.groups[last["group"]]["time_ms"] > last["earliest_ms"] + truck_row["most_ms"]
    ):
        drop(plan, truck)
        put_in(plan, work, truck, 0.0)


@compiled
def catch_up(plan: Plan, work: Work, trucks: Array, now_ms: int) -> None:
    """These trucks stand at their stops, so they cannot leave before now."""
    for truck in trucks:
        truck_row, ready_ms = plan.trucks[truck], forgiven_ms(plan, truck, now_ms)
        waited_ms = ready_ms - plan.stops[truck_row["first"]]["earliest_ms"]
        if waited_ms > 0:
            truck_row["waited_ms"] += waited_ms
            _set_ready(plan, work, truck, ready_ms, max(truck_row["most_ms"] - waited_ms, 0))
