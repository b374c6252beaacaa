"""The local search: take a few trucks out of the plan, and put each back on its best trip."""

import math

from platoon_exp.search import slowing_trip, waiting_trip
from platoon_exp.search.groups import (
    ANY_SIZE,
    NONE,
    Plan,
    close_if_empty,
    drop,
    join,
    leave,
    take_out,
)
from platoon_exp.search.timing import forgiven_ms
from platoon_exp.search.work import ROUNDING_USD, Work, groups_within, last_group_before, random
from platoon_exp.solvers.compiling import Array, compiled


@compiled
def put_in(plan: Plan, work: Work, truck: int, noise_usd: float) -> float:
    """Give a truck that is in no group its best trip, and return the profit that it adds.

    `noise_usd` blurs the choice, but not the result: without slowing that of the groups, and with slowing
    that between waiting and slowing.
    """
    if plan.slows:
        return slowing_trip.put_in(plan, work, truck, noise_usd)
    return waiting_trip.put_in(plan, work, truck, noise_usd)


@compiled
def _choose_trucks(plan: Plan, work: Work, truck: int, max_moved: int, reach_ms: int) -> int:
    """Draw the trucks of a move: this one, and some that leave one of its stops at about its time.

    Writes up to `max_moved` trucks into `work.moved` in random order, and returns their number.
    """
    truck_row, moved = plan.trucks[truck], work.moved
    moved[0], count = truck, 1
    n_stops = truck_row["end"] - truck_row["first"]
    stop = plan.stops[truck_row["first"] + int(random(work) * n_stops)]
    time_ms = plan.groups[stop["group"]]["time_ms"]
    reach_ms = int(reach_ms * random(work))
    low_ms = time_ms - int(reach_ms * random(work))
    seen = 0
    n_options = groups_within(plan, work, stop["lane"], low_ms, low_ms + reach_ms, ANY_SIZE)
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
                elif max_moved > 1 and random(work) * seen < max_moved - 1:
                    moved[1 + int(random(work) * (max_moved - 1))] = other
    for k in range(1, count):
        place = int(random(work) * (k + 1))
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

    See `_choose_trucks` for `max_moved` and `reach_ms`, and `move` for `heat_usd` and `noise_usd`.
    """
    for truck in trucks:
        count = _choose_trucks(plan, work, truck, 1 + int(random(work) * max_moved), reach_ms)
        move(plan, work, work.moved[:count], heat_usd, noise_usd)


@compiled
def move(plan: Plan, work: Work, trucks: Array, heat_usd: float, noise_usd: float) -> None:
    """Take these trucks out, and put them back in this order, with `noise_usd` as in `put_in`.

    A move that loses is kept with the chance exp(-loss / `heat_usd`), as in simulated annealing. Otherwise
    it is undone.
    """
    change_usd, n_undo = 0.0, 0
    for truck in trucks:
        change_usd -= take_out(plan, truck)
        for stop in range(plan.trucks[truck]["first"], plan.trucks[truck]["end"]):
            work.undo[n_undo], n_undo = plan.stops[stop]["group"], n_undo + 1
    for truck in trucks:
        change_usd += put_in(plan, work, truck, noise_usd)
    if change_usd < heat_usd * math.log(random(work)) - ROUNDING_USD:
        n_undo = 0
        for truck in trucks:
            for stop in range(plan.trucks[truck]["first"], plan.trucks[truck]["end"]):
                old, work.undo[n_undo] = work.undo[n_undo], plan.stops[stop]["group"]
                leave(plan, stop)
                join(plan, stop, old)
                n_undo += 1
    for k in range(n_undo):  # The groups left behind: the old ones, or after undoing the new.
        close_if_empty(plan, work.undo[k])


@compiled
def invite(plan: Plan, work: Work, truck: int) -> None:
    """Plan again the nearest group ahead of this truck at each of its stops, so that it may fall back."""
    truck_row = plan.trucks[truck]
    for stop in range(truck_row["first"], truck_row["end"]):
        lane, time_ms = plan.stops[stop]["lane"], plan.groups[plan.stops[stop]["group"]]["time_ms"]
        group = last_group_before(plan, lane, time_ms, truck_row["worth_ms"])
        member, count, has_news = plan.groups[group]["head"] if group != NONE else NONE, 0, False
        while member != NONE and count < len(work.moved):
            other, member = plan.stops[member]["truck"], plan.stops[member]["next"]
            has_news |= plan.trucks[other]["invited_by"] != truck_row["number"]
            plan.trucks[other]["invited_by"] = truck_row["number"]
            work.moved[count], count = other, count + 1
        if has_news:
            move(plan, work, work.moved[:count], 0.0, 0.0)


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
