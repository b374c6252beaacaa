"""The local search: take a few trucks out of the plan, and put each back on its best trip."""

import math

from platoon_exp.search import slowing_trip, waiting_trip
from platoon_exp.search.groups import (
    ANY_SIZE,
    NEVER_MS,
    NONE,
    Plan,
    close_if_empty,
    drop,
    join,
    leave,
    take_out,
)
from platoon_exp.search.progress import keep_up, note_members, note_partners, now_ms
from platoon_exp.search.work import ROUNDING_USD, Work, groups_within, last_group_before, random
from platoon_exp.solvers.compiling import Array, compiled

_LEAST_GAIN_USD = 1e-9
"""Trucks that are under way get new orders only for a gain, which must be more than rounding."""
_MOST_INVITED = 16
"""The most trucks that are planned again for one new trip, so that its cost does not grow with traffic."""
_INVITING_FACTOR = 2
"""A group is not invited to fall back if that costs more than this many times what one more follower could
earn. It is above 1 since the group's trucks may have been going to lose that time later anyway."""


@compiled
def put_in(plan: Plan, work: Work, truck: int, noise_usd: float) -> float:
    """Give a truck that is in no group its best trip within its `tried_ms`. Returns the profit that it adds.

    `noise_usd` blurs the choice, but not the result: without slowing that of the groups, and with slowing
    that between waiting and slowing.
    """
    if plan.slows:
        return slowing_trip.put_in(plan, work, truck, noise_usd)
    return waiting_trip.put_in(plan, work, truck, noise_usd)


@compiled
def replan(plan: Plan, work: Work, truck: int) -> None:
    """Give a truck its best trip, whether it is new or its present trip is no longer possible."""
    truck_row = plan.trucks[truck]
    if truck_row["is_planned"]:
        note_partners(plan, work, truck)
        drop(plan, truck)
    truck_row["tried_ms"] = truck_row["most_ms"]
    put_in(plan, work, truck, 0.0)
    note_partners(plan, work, truck)


@compiled
def sweep(
    plan: Plan,
    work: Work,
    trucks: Array,
    heat_usd: float,
    noise_usd: float,
    max_moved: int,
    reach_ms: int,
) -> None:
    """Make one move for each of `trucks`: plan it again, with some of the trucks around it.

    See `move` for `heat_usd` and `noise_usd`, and `_choose_trucks` for `max_moved` and `reach_ms`.
    """
    for truck in trucks:
        count, apart_ms = _choose_trucks(
            plan, work, truck, 1 + int(random(work) * max_moved), reach_ms
        )
        later_ms = apart_ms if plan.is_live else NEVER_MS
        move(plan, work, work.moved[:count], later_ms, heat_usd, noise_usd)


@compiled
def _choose_trucks(
    plan: Plan, work: Work, truck: int, n_wanted: int, reach_ms: int
) -> tuple[int, int]:
    """Draw one of the truck's stops, and choose the groups that leave there nearest in time to its own.

    They lie within a span of `reach_ms`, and are added until they hold `n_wanted` trucks. So a move covers
    seconds in dense traffic and minutes in light. Writes the trucks into `work.moved` in random order.
    Returns their number, and how far it had to look for them.
    """
    keep_up(plan, truck)
    truck_row, moved, options = plan.trucks[truck], work.moved, work.options
    n_stops = truck_row["end"] - truck_row["first"]
    stop = plan.stops[truck_row["first"] + int(random(work) * n_stops)]
    time_ms = plan.groups[stop["group"]]["time_ms"]
    low_ms = time_ms - int(reach_ms * random(work))
    if plan.is_live:
        low_ms = max(low_ms, now_ms(plan))
    n_options = groups_within(plan, work, stop["lane"], low_ms, low_ms + reach_ms, ANY_SIZE)
    after = 0
    while after < n_options and plan.groups[options[after]]["time_ms"] < time_ms:
        after += 1
    moved[0], count, before, apart_ms = truck, 1, after - 1, 0
    while count < n_wanted and (before >= 0 or after < n_options):
        before_ms = time_ms - plan.groups[options[before]]["time_ms"] if before >= 0 else NEVER_MS
        after_ms = (
            plan.groups[options[after]]["time_ms"] - time_ms if after < n_options else NEVER_MS
        )
        if before_ms < after_ms:
            count, before = _add_members(plan, work, options[before], count), before - 1
        else:
            count, after = _add_members(plan, work, options[after], count), after + 1
        apart_ms = min(before_ms, after_ms)
    for k in range(1, count):
        place = int(random(work) * (k + 1))
        moved[k], moved[place] = moved[place], moved[k]
    return count, apart_ms if count >= n_wanted else reach_ms


@compiled
def _add_members(plan: Plan, work: Work, group: int, count: int) -> int:
    """Add the group's trucks to the first `count` of `work.moved` while there is room. Returns the count."""
    member = plan.groups[group]["head"]
    while member != NONE and count < len(work.moved):
        truck, member = plan.stops[member]["truck"], plan.stops[member]["next"]
        is_new = True
        for k in range(count):
            is_new &= work.moved[k] != truck
        if is_new:
            work.moved[count], count = truck, count + 1
    return count


@compiled
def move(
    plan: Plan, work: Work, trucks: Array, later_ms: int, heat_usd: float, noise_usd: float
) -> None:
    """Take these trucks out, and put them back in this order, with `noise_usd` as in `put_in`.

    Each may end its trip up to `later_ms` later than in the present plan. A small limit saves most of the
    work in dense traffic, where a truck could otherwise choose among a hundred groups at each stop.

    A move that loses is kept with the chance exp(-loss / `heat_usd`), as in simulated annealing. Otherwise
    it is undone.
    """
    change_usd, n_undo = 0.0, 0
    for truck in trucks:
        keep_up(plan, truck)
    for truck in trucks:
        truck_row, last = plan.trucks[truck], plan.stops[plan.trucks[truck]["end"] - 1]
        delay_ms = max(plan.groups[last["group"]]["time_ms"] - last["earliest_ms"], 0)
        truck_row["tried_ms"] = min(truck_row["most_ms"], delay_ms + later_ms)
        change_usd -= take_out(plan, truck)
        for stop in range(truck_row["first"], truck_row["end"]):
            work.undo[n_undo], n_undo = plan.stops[stop]["group"], n_undo + 1
    for truck in trucks:
        change_usd += put_in(plan, work, truck, noise_usd)
    least_usd = heat_usd * math.log(random(work)) - ROUNDING_USD
    is_kept = change_usd >= (_LEAST_GAIN_USD if plan.is_live and not heat_usd else least_usd)
    n_undo = 0
    for truck in trucks:
        for stop in range(plan.trucks[truck]["first"], plan.trucks[truck]["end"]):
            old, new = work.undo[n_undo], plan.stops[stop]["group"]
            if old != new and not is_kept:
                leave(plan, stop)
                join(plan, stop, old)
                work.undo[n_undo] = new
            elif old != new and plan.is_live:
                note_members(plan, work, old)
                note_members(plan, work, new)
            n_undo += 1
    for k in range(n_undo):  # The groups left behind: the old ones, or after undoing the new.
        close_if_empty(plan, work.undo[k])


@compiled
def invite(plan: Plan, work: Work, truck: int, within_ms: int) -> None:
    """At each of this truck's stops, plan again the nearest group ahead of it, so that it may fall back.

    The group must be ahead by no more than `within_ms`.
    """
    truck_row, n_left = plan.trucks[truck], _MOST_INVITED
    for stop in range(truck_row["first"], truck_row["end"]):
        lane, time_ms = plan.stops[stop]["lane"], plan.groups[plan.stops[stop]["group"]]["time_ms"]
        group = last_group_before(plan, lane, time_ms, min(within_ms, time_ms - now_ms(plan)))
        if group == NONE or plan.groups[group]["size"] > n_left:
            continue
        count, has_news = _add_members(plan, work, group, 0), False
        for other in work.moved[:count]:
            has_news |= plan.trucks[other]["invited_by"] != truck_row["number"]
        gap_ms = time_ms - plan.groups[group]["time_ms"]
        if has_news and _may_pay(plan, stop, group, gap_ms):
            for other in work.moved[:count]:
                plan.trucks[other]["invited_by"] = truck_row["number"]
            move(plan, work, work.moved[:count], gap_ms, 0.0, 0.0)
            n_left -= count


@compiled
def _may_pay(plan: Plan, stop: int, group: int, gap_ms: int) -> bool:
    """Whether it may pay for the group to lose `gap_ms`, so as to drive on with this stop's truck."""
    cost_usd = shared_usd = 0.0
    end, member = plan.trucks[plan.stops[stop]["truck"]]["end"], plan.groups[group]["head"]
    while member != NONE:
        member_row, usd = plan.trucks[plan.stops[member]["truck"]], 0.0
        for k in range(min(end - stop, member_row["end"] - member)):
            if plan.stops[stop + k]["lane"] != plan.stops[member + k]["lane"]:
                break
            usd += plan.stretches[stop + k]["most_usd"]
        # A waiting cost that is not linear may be far lower than that of slowing.
        cost_usd += gap_ms * member_row["slowing_usd_per_ms"] * member_row["has_one_fee"]
        shared_usd, member = max(shared_usd, usd), plan.stops[member]["next"]
    return cost_usd <= _INVITING_FACTOR * shared_usd
