"""Takes in where the trucks are, and says who should set out: with whom, how fast and for how far."""

import numpy as np

from platoon_exp.search.delays import mend, postpone
from platoon_exp.search.groups import NO_ORDER, NONE, Plan, expects_delays
from platoon_exp.search.moves import move, replan
from platoon_exp.search.progress import (
    group_ahead,
    keep_up,
    note_change,
    note_partners,
    now_ms,
    pass_stop,
    shift,
)
from platoon_exp.search.timing import best_time_ms, set_time
from platoon_exp.search.work import Work
from platoon_exp.solvers.compiling import Array, compiled

_REVIEW_MS = 30_000
"""A truck that checks its plan looks for partners up to this much later than its present ones."""

NEWS = np.dtype([(name, "i8") for name in ("truck", "n_ahead", "ready_ms", "used_ms", "most_ms")])
"""A truck has `n_ahead` stops left, and is ready at the first at `ready_ms`. By then it has waited or lost
`used_ms`, and may do so for `most_ms` more."""

# In the three kinds of order, trucks are given by their `number`.
LEAVING = np.dtype([(name, "i8") for name in ("truck", "group", "stretches", "lost_ms", "partner")])
"""A truck that leaves now. If it slows, `partner` is a truck that it meets at the stretch's end, or NONE."""
STAYING = np.dtype([("truck", "i8"), ("due_ms", "i8")])
"""A truck that waits, and when to ask about it again."""
RECALLED = np.dtype([("truck", "i8"), ("n_ahead", "i8")])
"""A truck whose standing order is to end sooner, with so many stops left."""


@compiled
def take_in(plan: Plan, work: Work, news: Array) -> int:
    """Mend the plan where the news differs from it. Returns the number of trucks for which it does."""
    count = 0
    for item in news:
        truck, truck_row = item["truck"], plan.trucks[item["truck"]]
        while truck_row["end"] - truck_row["first"] > item["n_ahead"]:
            pass_stop(plan, truck, plan.groups[group_ahead(plan, truck)]["lost_ms"])
        truck_row["ahead_after_order"] = NO_ORDER
        truck_row["sooner_ms"] = truck_row["later_ms"] = 0
        later_ms = item["ready_ms"] - plan.stops[truck_row["first"]]["earliest_ms"]
        if later_ms or item["used_ms"] != truck_row["used_ms"]:
            truck_row["used_ms"] = item["used_ms"]
            truck_row["most_ms"] = min(item["most_ms"], truck_row["worth_ms"])
            shift(plan, truck, later_ms)
            work.affected[count], count = truck, count + 1
    if count:
        mend(plan, work, count)
    return count


@compiled
def catch_up(plan: Plan, work: Work, trucks: Array) -> None:
    """Bring all of these trucks up to date, and expect the overdue ones later."""
    for truck in trucks:
        keep_up(plan, truck)
    for truck in trucks:
        if _is_overdue(plan, truck):
            postpone(plan, work, truck)


@compiled
def leave_unplanned(plan: Plan, work: Work, truck: int) -> None:
    """The truck has left its stop now at the usual speed, whatever the plan had for it."""
    keep_up(plan, truck)
    note_partners(plan, work, truck)
    pass_stop(plan, truck, 0)
    if plan.trucks[truck]["is_planned"]:
        replan(plan, work, truck)


@compiled
def set_out(
    plan: Plan,
    work: Work,
    ready: Array,
    stands: bool,
    leaving: Array,
    staying: Array,
    recalled: Array,
) -> tuple[int, int, int]:
    """Write the orders for the `ready` trucks and the changed ones, and return how many of each kind.

    With `stands`, an order holds for as many stretches as the plan allows.
    """
    for truck in ready:
        plan.trucks[truck]["is_ready"] = True
        note_change(work, truck)
    k = 0
    while k < work.n_changed[0]:  # A review can add further trucks.
        if plan.trucks[work.changed[k]]["is_planned"]:
            _review(plan, work, work.changed[k : k + 1])
        k += 1

    n_leaving = n_staying = n_recalled = 0
    for truck in work.changed[: work.n_changed[0]]:
        truck_row = plan.trucks[truck]
        if truck_row["ahead_after_order"] != NO_ORDER:
            n_ahead = _ahead_after_order(plan, truck, truck_row["ahead_after_order"])
            if n_ahead > truck_row["ahead_after_order"]:
                order, n_recalled = recalled[n_recalled], n_recalled + 1
                order["truck"], order["n_ahead"] = truck_row["number"], n_ahead
                truck_row["ahead_after_order"] = n_ahead
    for truck in work.changed[: work.n_changed[0]]:
        if plan.trucks[truck]["is_ready"] and _is_due(plan, group_ahead(plan, truck)):
            n_leaving += _send_off(plan, group_ahead(plan, truck), stands, leaving[n_leaving:])
    for truck in work.changed[: work.n_changed[0]]:
        work.is_changed[truck] = False
        if plan.trucks[truck]["is_ready"]:
            order, n_staying = staying[n_staying], n_staying + 1
            time_ms = plan.groups[group_ahead(plan, truck)]["time_ms"]
            order["truck"] = plan.trucks[truck]["number"]
            order["due_ms"] = max(time_ms, now_ms(plan) + 1)
    work.n_changed[0] = 0
    return n_leaving, n_staying, n_recalled


@compiled
def _review(plan: Plan, work: Work, one_truck: Array) -> None:
    """Check that what a truck is waiting or slowing for still pays, and that its partners are coming."""
    truck = one_truck[0]
    keep_up(plan, truck)
    truck_row, group_row = plan.trucks[truck], plan.groups[group_ahead(plan, truck)]
    if truck_row["is_ready"]:
        if group_row["time_ms"] > now_ms(plan) or group_row["lost_ms"]:
            move(plan, work, one_truck, _REVIEW_MS, 0.0, 0.0)
        while plan.groups[group_ahead(plan, truck)]["time_ms"] <= now_ms(plan):
            late = _missing_member(plan, group_ahead(plan, truck))
            if late == NONE or not _is_overdue(plan, late):
                break
            postpone(plan, work, late)
        if plan.groups[group_ahead(plan, truck)]["time_ms"] < now_ms(plan):
            replan(plan, work, truck)
    elif truck_row["ahead_after_order"] != NO_ORDER and truck_row["order_slows"]:
        move(plan, work, one_truck, _REVIEW_MS, 0.0, 0.0)


@compiled
def _is_overdue(plan: Plan, truck: int) -> bool:
    """A truck that is expected in this very millisecond can still come."""
    keep_up(plan, truck)
    return plan.stops[plan.trucks[truck]["first"]]["earliest_ms"] < now_ms(plan)


@compiled
def _missing_member(plan: Plan, group: int) -> int:
    """A truck of the group that is not yet at its start, or NONE."""
    stop = plan.groups[group]["head"]
    while stop != NONE:
        truck = plan.stops[stop]["truck"]
        if not plan.trucks[truck]["is_ready"] or plan.trucks[truck]["first"] != stop:
            return truck
        stop = plan.stops[stop]["next"]
    return NONE


@compiled
def _is_due(plan: Plan, group: int) -> bool:
    """Whether the group should leave now. One that is whole before its time may do better to leave sooner."""
    if _missing_member(plan, group) != NONE:
        return False
    stop = plan.groups[group]["head"]
    while stop != NONE:
        keep_up(plan, plan.stops[stop]["truck"])
        stop = plan.stops[stop]["next"]
    if plan.groups[group]["time_ms"] > now_ms(plan) and not plan.slows:
        set_time(plan, group, best_time_ms(plan, group, now_ms(plan)))
    return plan.groups[group]["time_ms"] <= now_ms(plan)


@compiled
def _send_off(plan: Plan, group: int, stands: bool, orders: Array) -> int:
    """Move a group past its stop, write its members' orders, and return their number."""
    group_row = plan.groups[group]
    size, lost_ms, stop = group_row["size"], group_row["lost_ms"], group_row["head"]
    head, stretches = plan.stops[stop]["truck"], 1
    while stop != NONE:
        member_row, stop = plan.trucks[plan.stops[stop]["truck"]], plan.stops[stop]["next"]
        member_row["order"], member_row["order_size"] = plan.trucks[head]["number"], size
        member_row["order_slows"] = lost_ms > 0
    for k in range(size):
        stop = group_row["head"]
        truck, order = plan.stops[stop]["truck"], orders[k]
        truck_row = plan.trucks[truck]
        pass_stop(plan, truck, lost_ms)
        n_ahead = truck_row["end"] - truck_row["first"]
        if stands and plan.slows and n_ahead and truck == head:
            stretches += n_ahead - _ahead_after_order(plan, truck, 1)
        if stretches > 1:
            truck_row["ahead_after_order"] = n_ahead - stretches + 1
        order["truck"], order["group"], order["stretches"] = truck_row["number"], group, stretches
        order["lost_ms"], order["partner"] = lost_ms, NONE
        if lost_ms and not stands:
            order["partner"] = _partner(plan, stop + 1)
        if order["partner"] != NONE and expects_delays(plan):
            spare_ms = min(plan.stretches[stop]["most_lost_ms"] - lost_ms, truck_row["most_ms"])
            truck_row["sooner_ms"], truck_row["later_ms"] = lost_ms, spare_ms
    return size


@compiled
def _ahead_after_order(plan: Plan, truck: int, at_least: int) -> int:
    """How many stops the truck has left where its plan first differs from its last order, if that stood on.

    That is where it waits, changes its speed or its partners, or where one of those has its last stop.
    """
    truck_row, lost_ms = plan.trucks[truck], 0
    for stop in range(truck_row["first"], truck_row["end"] - at_least):
        group_row = plan.groups[plan.stops[stop]["group"]]
        most_lost_ms = plan.stretches[stop]["most_lost_ms"] if truck_row["order_slows"] else 0
        is_same = (
            group_row["size"] == truck_row["order_size"]
            and group_row["time_ms"] == plan.stops[stop]["earliest_ms"] + lost_ms
            and group_row["lost_ms"] == most_lost_ms
        )
        member = group_row["head"]
        while is_same and member != NONE:
            member_row = plan.trucks[plan.stops[member]["truck"]]
            is_same = member_row["order"] == truck_row["order"] and member + 1 < member_row["end"]
            member = plan.stops[member]["next"]
        if not is_same:
            return truck_row["end"] - stop
        lost_ms += most_lost_ms
    return at_least


@compiled
def _partner(plan: Plan, stop: int) -> int:
    """The `number` of a truck that this stop's truck meets on arriving here, or NONE.

    One that keeps to its usual speed is preferred, since it cannot adjust to the others.
    """
    partner, member = NONE, plan.groups[plan.stops[stop]["group"]]["head"]
    while member != NONE:
        other = plan.trucks[plan.stops[member]["truck"]]
        if member != stop and not (other["is_ready"] and other["first"] == member):
            partner = other["number"]
            if (
                member == other["first"]
                or not plan.groups[plan.stops[member - 1]["group"]]["lost_ms"]
            ):
                break
        member = plan.stops[member]["next"]
    return partner
