"""Mends a plan after some trucks have turned out early or late.

A meeting is exact to the millisecond, so any error would cancel it. Say that A slows to meet B, and that
they then both slow for C. If B is 2 seconds late, planning the three anew, one at a time, often loses the
meeting with C. So each platoon is first moved to the nearest time that its members can make: here, A and B
meet 2 seconds later, and slow for C by 2 seconds less. Only then is each of those trucks planned again.
"""

from platoon_exp.search.groups import NEVER_MS, NONE, Plan
from platoon_exp.search.moves import move, replan
from platoon_exp.search.progress import keep_up, now_ms, shift, use_budget
from platoon_exp.search.timing import set_time
from platoon_exp.search.work import MAX_MOVED, Work
from platoon_exp.solvers.compiling import compiled

_MOST_PASSES = 10
_LEAST_POSTPONING_MS, _MOST_POSTPONING_MS, _LOST_MS = 5000, 60_000, 1_800_000
"""An overdue truck is expected after as long again as it is overdue, within the first two limits. Once it
is half an hour overdue, the upper limit is lifted, so that nobody waits for it."""


@compiled
def postpone(plan: Plan, work: Work, truck: int) -> None:
    """The truck should have been at its next stop by now, so expect it later."""
    truck_row = plan.trucks[truck]
    behind_ms = now_ms(plan) - plan.stops[truck_row["first"]]["earliest_ms"]
    more_ms = max(truck_row["overdue_ms"] + behind_ms, _LEAST_POSTPONING_MS)
    if more_ms < _LOST_MS:
        more_ms = min(more_ms, _MOST_POSTPONING_MS)
    truck_row["overdue_ms"] += behind_ms + more_ms
    shift(plan, truck, behind_ms + more_ms)
    work.affected[0] = truck
    mend(plan, work, 1)


@compiled
def mend(plan: Plan, work: Work, count: int) -> None:
    """Mend the plan around the first `count` trucks of `work.affected`, whose stops have been shifted."""
    for truck in work.affected[:count]:
        plan.trucks[truck]["is_affected"] = True
    # A platoon's time follows from earlier platoons alone, so the times settle. The limit on the passes
    # is for loops of roads without length.
    for _ in range(_MOST_PASSES):
        k, has_moved = 0, False
        while k < count:
            truck_row, k = plan.trucks[work.affected[k]], k + 1
            for stop in range(truck_row["first"], truck_row["end"]):
                group = plan.stops[stop]["group"]
                if plan.groups[group]["size"] > 1 and _move_platoon(plan, group):
                    count, has_moved = _add_members(plan, work, group, count), True
        if not has_moved:
            break
    affected = work.affected[:count]
    for truck in affected:
        _close_up(plan, truck)
    for truck in affected:
        plan.trucks[truck]["is_affected"] = False
        replan(plan, work, truck)
    # A meeting that was kept may no longer pay, which its trucks can find out only together.
    if 1 < count <= MAX_MOVED:
        move(plan, work, affected, NEVER_MS, 0.0, 0.0)
    for k in range(count):
        move(plan, work, affected[k : k + 1], NEVER_MS, 0.0, 0.0)


@compiled
def _move_platoon(plan: Plan, group: int) -> bool:
    """Move a platoon to the nearest time that all its members can make. Returns whether it has moved.

    If there is no such time, it leaves when its last member is ready.
    """
    group_row = plan.groups[group]
    time_ms, ready_ms, member = group_row["time_ms"], -NEVER_MS, group_row["head"]
    while member != NONE:
        keep_up(plan, plan.stops[member]["truck"])
        first_ms, last_ms = _times_within_reach_ms(plan, member)
        ready_ms, time_ms = max(ready_ms, first_ms), min(time_ms, last_ms)
        member = plan.stops[member]["next"]
    time_ms = max(time_ms, ready_ms)
    has_moved = time_ms != group_row["time_ms"]
    set_time(plan, group, time_ms)
    return has_moved


@compiled
def _times_within_reach_ms(plan: Plan, stop: int) -> tuple[int, int]:
    """The first and the last time at which a truck can be at this stop, after its last platoon before."""
    truck_row, earliest_ms = plan.trucks[plan.stops[stop]["truck"]], plan.stops[stop]["earliest_ms"]
    if stop == truck_row["first"]:
        return earliest_ms - truck_row["sooner_ms"], earliest_ms + truck_row["later_ms"]
    delay_ms = most_lost_ms = 0
    for before in range(stop - 1, truck_row["first"] - 1, -1):
        group_row = plan.groups[plan.stops[before]["group"]]
        if group_row["size"] > 1:
            delay_ms = group_row["time_ms"] - plan.stops[before]["earliest_ms"]
            break
        most_lost_ms += plan.stretches[before]["most_lost_ms"]
    return earliest_ms + delay_ms, earliest_ms + delay_ms + most_lost_ms


@compiled
def _close_up(plan: Plan, truck: int) -> None:
    """A truck on its last stretch before a meeting adjusts its speed, so expect it with its partner."""
    truck_row, stop_row = plan.trucks[truck], plan.stops[plan.trucks[truck]["first"]]
    off_ms = plan.groups[stop_row["group"]]["time_ms"] - stop_row["earliest_ms"]
    if -truck_row["sooner_ms"] <= off_ms <= truck_row["later_ms"]:
        use_budget(plan, truck, off_ms)
        truck_row["sooner_ms"] += off_ms
        truck_row["later_ms"] -= off_ms


@compiled
def _add_members(plan: Plan, work: Work, group: int, count: int) -> int:
    """Add the group's trucks to the first `count` of `work.affected`, and return the new count."""
    member = plan.groups[group]["head"]
    while member != NONE:
        truck, member = plan.stops[member]["truck"], plan.stops[member]["next"]
        if not plan.trucks[truck]["is_affected"]:
            plan.trucks[truck]["is_affected"] = True
            work.affected[count], count = truck, count + 1
    return count
