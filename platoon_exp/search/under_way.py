"""Keeps a plan with slowing in step with the trucks, and says who should set out, with whom and how fast."""

import numpy as np

from platoon_exp.search.groups import (
    NEVER_MS,
    NONE,
    Plan,
    close_if_empty,
    drop,
    gain_usd,
    join,
    leave,
    open_group,
)
from platoon_exp.search.moves import move, put_in
from platoon_exp.search.work import MAX_MOVED, Work, groups_within
from platoon_exp.solvers.compiling import Array, compiled

_LEAST_POSTPONING_MS = 5000
"""An overdue truck is expected this much later, or as much later again as it is overdue."""

ORDER = np.dtype([("truck", "i8"), ("group", "i8"), ("lost_ms", "i8"), ("partner", "i8")])
"""A truck that leaves now. If it slows, `partner` is a truck that it meets at the stretch's end, or NONE.
Trucks are given by their `number`."""


@compiled
def _shift(plan: Plan, truck: int, later_ms: int) -> None:
    if later_ms:
        for stop in range(plan.trucks[truck]["first"], plan.trucks[truck]["end"]):
            plan.stops[stop]["earliest_ms"] += later_ms


@compiled
def _use_budget(plan: Plan, truck: int, used_ms: int) -> None:
    """The truck has waited or slowed for so long."""
    _shift(plan, truck, used_ms)
    plan.trucks[truck]["used_ms"] += used_ms
    plan.trucks[truck]["most_ms"] = max(plan.trucks[truck]["most_ms"] - used_ms, 0)


@compiled
def catch_up(plan: Plan, work: Work, trucks: Array, now_ms: int) -> None:
    """These trucks stand at their hubs, so they cannot leave before now."""
    for truck in trucks:
        waited_ms = now_ms - plan.stops[plan.trucks[truck]["first"]]["earliest_ms"]
        plan.trucks[truck]["waited_ms"] += waited_ms
        _use_budget(plan, truck, waited_ms)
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
    truck_row["is_planned"] = truck_row["first"] < truck_row["end"]


@compiled
def leave_unplanned(plan: Plan, work: Work, truck: int, now_ms: int) -> None:
    """The truck has left its stop now at the usual speed, whatever the plan had for it."""
    used_ms = now_ms - plan.stops[plan.trucks[truck]["first"]]["earliest_ms"]
    _pass_stop(plan, truck)
    if plan.trucks[truck]["is_planned"]:
        drop(plan, truck)
        _use_budget(plan, truck, used_ms)
        put_in(plan, work, truck, 0.0)


@compiled
def _note_partners(plan: Plan, truck: int, partners: Array, count: int) -> int:
    """Add the trucks of this truck's groups to the first `count` of `partners`, while there is room."""
    for stop in range(plan.trucks[truck]["first"], plan.trucks[truck]["end"]):
        member = plan.groups[plan.stops[stop]["group"]]["head"]
        while member != NONE and count < len(partners):
            other, member = plan.stops[member]["truck"], plan.stops[member]["next"]
            is_new = not plan.trucks[other]["is_off_plan"]
            for k in range(count):
                is_new &= partners[k] != other
            if is_new:
                partners[count], count = other, count + 1
    return count


@compiled
def _shift_with_plan(plan: Plan, work: Work, truck: int, later_ms: int) -> None:
    """Shift a truck's stops, with the same waits and slowing. Trucks that shift alike stay together."""
    truck_row = plan.trucks[truck]
    _shift(plan, truck, later_ms)
    is_allowed = True
    for stop in range(truck_row["first"], truck_row["end"]):
        old, lane = plan.stops[stop]["group"], plan.stops[stop]["lane"]
        time_ms, lost_ms = plan.groups[old]["time_ms"] + later_ms, plan.groups[old]["lost_ms"]
        leave(plan, stop)
        close_if_empty(plan, old)
        group = NONE
        if not lost_ms:
            count = groups_within(plan, work, lane, time_ms, time_ms, plan.max_size - 1)
            for option in work.options[:count]:
                if not plan.groups[option]["lost_ms"] and gain_usd(plan, stop, option) > 0:
                    group = option
        if group == NONE:
            group = open_group(plan, lane, time_ms)
            plan.groups[group]["lost_ms"] = lost_ms
        join(plan, stop, group)
        delay_ms = time_ms + lost_ms - plan.stops[stop]["earliest_ms"]
        spare_ms = plan.stretches[stop]["spare_ms"] - truck_row["used_ms"]
        is_allowed &= delay_ms <= truck_row["most_ms"] and (delay_ms <= spare_ms or not lost_ms)
    if not is_allowed:  # It has slowed more than was planned.
        drop(plan, truck)
        put_in(plan, work, truck, 0.0)


@compiled
def _improve(plan: Plan, work: Work, trucks: Array) -> None:
    """Try to plan these trucks again all together, and then each by itself."""
    if 1 < len(trucks) <= MAX_MOVED:
        move(plan, work, trucks, 0.0, 0.0)
    for k in range(len(trucks)):
        move(plan, work, trucks[k : k + 1], 0.0, 0.0)


@compiled
def correct(plan: Plan, work: Work, trucks: Array, news: Array) -> None:
    """Shift trucks that are not where the plan has them. Those who were to meet them adjust, and then they.

    For each truck, a row of `news` has when it is ready at its next stop, and its used and its unused
    budget then.
    """
    partners, n_partners = work.moved, 0
    for truck in trucks:
        plan.trucks[truck]["is_off_plan"] = True
    for truck in trucks:
        n_partners = _note_partners(plan, truck, partners, n_partners)
    for k in range(len(trucks)):
        truck_row = plan.trucks[trucks[k]]
        truck_row["is_off_plan"], truck_row["used_ms"] = False, news[k, 1]
        truck_row["most_ms"] = min(news[k, 2], truck_row["worth_ms"])
        later_ms = news[k, 0] - plan.stops[truck_row["first"]]["earliest_ms"]
        _shift_with_plan(plan, work, trucks[k], later_ms)
    _improve(plan, work, partners[:n_partners])
    _improve(plan, work, trucks)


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
    """Where the group of one of these ready trucks is due and a member is overdue, plan both again."""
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
            drop(plan, truck)
            drop(plan, late)
            _shift(plan, late, later_ms)
            put_in(plan, work, late, 0.0)
            put_in(plan, work, truck, 0.0)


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
            _use_budget(plan, member, used_ms)
    return count, due_ms
