"""Keeps a plan with slowing in step with the trucks, and says who should set out, with whom and how fast."""

import numpy as np

from platoon_exp.search.delays import mend
from platoon_exp.search.groups import (
    NEVER_MS,
    NONE,
    Plan,
    close_if_empty,
    drop,
    expects_delays,
    leave,
    shift,
    use_budget,
)
from platoon_exp.search.moves import move, put_in
from platoon_exp.search.work import Work
from platoon_exp.solvers.compiling import Array, compiled

_LEAST_POSTPONING_MS = 5000
"""An overdue truck is expected this much later, or as much later again as it is overdue."""

ORDER = np.dtype([("truck", "i8"), ("group", "i8"), ("lost_ms", "i8"), ("partner", "i8")])
"""A truck that leaves now. If it slows, `partner` is a truck that it meets at the stretch's end, or NONE.
Trucks are given by their `number`."""


@compiled
def catch_up(plan: Plan, work: Work, trucks: Array, now_ms: int) -> None:
    """These trucks stand at their hubs, so they cannot leave before now."""
    for truck in trucks:
        waited_ms = now_ms - plan.stops[plan.trucks[truck]["first"]]["earliest_ms"]
        plan.trucks[truck]["waited_ms"] += waited_ms
        use_budget(plan, truck, waited_ms)
    _postpone_overdue(plan, work, trucks, now_ms)
    for truck in trucks:
        if plan.groups[_group_ahead(plan, truck)]["time_ms"] < now_ms:
            drop(plan, truck)
            put_in(plan, work, truck, 0.0)


@compiled
def _pass_stop(plan: Plan, truck: int) -> None:
    truck_row = plan.trucks[truck]
    leave(plan, truck_row["first"])
    close_if_empty(plan, plan.stops[truck_row["first"]]["group"])
    truck_row["first"] += 1
    truck_row["is_ready"], truck_row["waited_ms"], truck_row["overdue_ms"] = False, 0, 0
    truck_row["sooner_ms"] = truck_row["later_ms"] = 0
    truck_row["is_planned"] = truck_row["first"] < truck_row["end"]


@compiled
def leave_unplanned(plan: Plan, work: Work, truck: int, now_ms: int) -> None:
    """The truck has left its stop now at the usual speed, whatever the plan had for it."""
    used_ms = now_ms - plan.stops[plan.trucks[truck]["first"]]["earliest_ms"]
    _pass_stop(plan, truck)
    if plan.trucks[truck]["is_planned"]:
        drop(plan, truck)
        use_budget(plan, truck, used_ms)
        put_in(plan, work, truck, 0.0)


@compiled
def correct(plan: Plan, work: Work, trucks: Array, news: Array) -> None:
    """Shift trucks that are not where the plan has them, and mend the plan.

    For each truck, a row of `news` has when it is ready at its next stop, and its used and its unused
    budget then.
    """
    for k in range(len(trucks)):
        truck_row, work.affected[k] = plan.trucks[trucks[k]], trucks[k]
        truck_row["used_ms"], truck_row["sooner_ms"], truck_row["later_ms"] = news[k, 1], 0, 0
        truck_row["most_ms"] = min(news[k, 2], truck_row["worth_ms"])
        shift(plan, trucks[k], news[k, 0] - plan.stops[truck_row["first"]]["earliest_ms"])
    mend(plan, work, len(trucks))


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
def _group_ahead(plan: Plan, truck: int) -> int:
    return plan.stops[plan.trucks[truck]["first"]]["group"]


@compiled
def _postpone_overdue(plan: Plan, work: Work, trucks: Array, now_ms: int) -> None:
    """Where the group of one of these ready trucks is due and a member is overdue, expect it later."""
    for truck in trucks:
        while plan.groups[_group_ahead(plan, truck)]["time_ms"] <= now_ms:
            late = _missing_member(plan, _group_ahead(plan, truck))
            if late == NONE:
                break
            late_row = plan.trucks[late]
            overdue_ms = now_ms - plan.stops[late_row["first"]]["earliest_ms"]
            if (
                overdue_ms <= 0 or late_row["is_ready"]
            ):  # It can still come within this millisecond.
                break
            later_ms = overdue_ms + max(late_row["overdue_ms"] + overdue_ms, _LEAST_POSTPONING_MS)
            late_row["overdue_ms"] += later_ms
            shift(plan, late, later_ms)
            work.affected[0] = late
            mend(plan, work, 1)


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
            before = plan.groups[plan.stops[member - 1]["group"]]
            if member == other["first"] or not before["lost_ms"]:
                break
        member = plan.stops[member]["next"]
    return partner


@compiled
def set_out(plan: Plan, work: Work, trucks: Array, now_ms: int, orders: Array) -> tuple[int, int]:
    """These trucks are ready at their stops. Move the groups that are whole and due past those stops.

    Returns the number of `orders` written, and the next time at which one of the other trucks is due.
    """
    for k in range(len(trucks)):
        truck_row, group = plan.trucks[trucks[k]], plan.groups[_group_ahead(plan, trucks[k])]
        is_new, truck_row["is_ready"] = not truck_row["is_ready"], True
        # Before a truck spends time, check that this still pays: its partner may have made other plans.
        if is_new and (group["time_ms"] > now_ms or group["lost_ms"]):
            move(plan, work, trucks[k : k + 1], 0.0, 0.0)
    _postpone_overdue(plan, work, trucks, now_ms)

    count, due_ms = 0, NEVER_MS
    for truck in trucks:
        if not plan.trucks[truck]["is_ready"]:  # It has left with a group before it in this loop.
            continue
        group = _group_ahead(plan, truck)
        time_ms, lost_ms = plan.groups[group]["time_ms"], plan.groups[group]["lost_ms"]
        if time_ms > now_ms or _missing_member(plan, group) != NONE:
            due_ms = min(due_ms, max(time_ms, now_ms + 1))
            continue
        for _ in range(plan.groups[group]["size"]):
            stop = plan.groups[group]["head"]
            member, order = plan.stops[stop]["truck"], orders[count]
            order["truck"], order["group"] = plan.trucks[member]["number"], group
            order["lost_ms"], order["partner"] = (
                lost_ms,
                _partner(plan, stop + 1) if lost_ms else NONE,
            )
            count += 1
            used_ms = now_ms - plan.stops[stop]["earliest_ms"] + lost_ms
            _pass_stop(plan, member)
            use_budget(plan, member, used_ms)
            if order["partner"] != NONE and expects_delays(plan):
                member_row = plan.trucks[member]
                spare_ms = min(
                    plan.stretches[stop]["most_lost_ms"] - lost_ms, member_row["most_ms"]
                )
                member_row["sooner_ms"], member_row["later_ms"] = lost_ms, spare_ms
    return count, due_ms
