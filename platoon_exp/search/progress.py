"""Keeps a truck's rows in step with the clock, and notes whose orders may have to change.

Trucks are brought up to date only when a move is about to plan them. So the work of a plan in real time
follows the changes, and not the trucks under way.
"""

from platoon_exp.search.groups import NO_ORDER, NONE, Plan, close_if_empty, leave
from platoon_exp.search.work import Work
from platoon_exp.solvers.compiling import compiled, inlined


@inlined
def now_ms(plan: Plan) -> int:
    return int(plan.discount[0])


@inlined
def group_ahead(plan: Plan, truck: int) -> int:
    """The truck's group at its next stop."""
    return plan.stops[plan.trucks[truck]["first"]]["group"]


@inlined
def shift(plan: Plan, truck: int, later_ms: int) -> None:
    """Make all stops ahead of a truck later. Its groups keep their times."""
    if later_ms:
        for stop in range(plan.trucks[truck]["first"], plan.trucks[truck]["end"]):
            plan.stops[stop]["earliest_ms"] += later_ms


@inlined
def use_budget(plan: Plan, truck: int, used_ms: int) -> None:
    """The truck has waited or slowed for so long."""
    shift(plan, truck, used_ms)
    plan.trucks[truck]["used_ms"] += used_ms
    plan.trucks[truck]["most_ms"] = max(plan.trucks[truck]["most_ms"] - used_ms, 0)


@inlined
def pass_stop(plan: Plan, truck: int, lost_ms: int) -> None:
    """The truck leaves its next stop, and loses `lost_ms` on the way to the one after."""
    truck_row, group = plan.trucks[truck], group_ahead(plan, truck)
    leave(plan, truck_row["first"])
    close_if_empty(plan, group)
    truck_row["first"] += 1
    truck_row["is_ready"], truck_row["waited_ms"], truck_row["overdue_ms"] = False, 0, 0
    truck_row["sooner_ms"] = truck_row["later_ms"] = 0
    truck_row["is_planned"] = truck_row["first"] < truck_row["end"]
    use_budget(plan, truck, lost_ms)


@inlined
def keep_up(plan: Plan, truck: int) -> None:
    """Take in how long a ready truck has waited, or how far one with a standing order has come."""
    truck_row = plan.trucks[truck]
    if truck_row["is_ready"]:
        waited_ms = now_ms(plan) - plan.stops[truck_row["first"]]["earliest_ms"]
        truck_row["waited_ms"] += waited_ms
        use_budget(plan, truck, waited_ms)
    while truck_row["end"] - truck_row["first"] > truck_row["ahead_after_order"]:
        group_row = plan.groups[group_ahead(plan, truck)]
        if group_row["time_ms"] >= now_ms(plan):
            break
        pass_stop(plan, truck, group_row["lost_ms"])


@inlined
def note_change(work: Work, truck: int) -> None:
    """Add the truck to `work.changed`."""
    if not work.is_changed[truck]:
        work.is_changed[truck], work.changed[work.n_changed[0]] = True, truck
        work.n_changed[0] += 1


@inlined
def note_members(plan: Plan, work: Work, group: int) -> None:
    """The group has changed. That matters now to the members that wait or have a standing order."""
    member = plan.groups[group]["head"]
    while member != NONE:
        truck, member = plan.stops[member]["truck"], plan.stops[member]["next"]
        if plan.trucks[truck]["is_ready"] or plan.trucks[truck]["ahead_after_order"] != NO_ORDER:
            note_change(work, truck)


@compiled
def note_partners(plan: Plan, work: Work, truck: int) -> None:
    """All of the truck's groups have changed, or are about to."""
    for stop in range(plan.trucks[truck]["first"], plan.trucks[truck]["end"]):
        note_members(plan, work, plan.stops[stop]["group"])
