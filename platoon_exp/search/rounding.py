"""From slots on the grid to platoons that are feasible to the millisecond."""

from platoon_exp.search.groups import Plan, drop, join, open_group
from platoon_exp.solvers.compiling import Array, compiled


@compiled
def meet(plan: Plan, stops: Array, slots: Array, delays: Array) -> None:
    """Plan trucks that are all out, so that those with one slot and lane leave together if they can.

    `stops` are all of theirs, by slot and lane, with each truck's in the order of its trip and in
    different slots. `delays` is zero for each truck.
    A platoon leaves with its last member. One that it cannot wait for, or has no room for, starts
    the next.
    """
    start = 0
    while start < len(stops):
        end, lane = start + 1, plan.stops[stops[start]]["lane"]
        while (
            end < len(stops)
            and slots[end] == slots[start]
            and plan.stops[stops[end]]["lane"] == lane
        ):
            end += 1
        for k in range(start + 1, end):  # By arrival.
            stop, place = stops[k], k
            while place > start and _ready_ms(plan, stops[place - 1], delays) > _ready_ms(
                plan, stop, delays
            ):
                stops[place], place = stops[place - 1], place - 1
            stops[place] = stop
        while start < end:
            time_ms, latest_ms, last = 0, 1 << 62, start
            while last < min(end, start + plan.max_size):
                own = plan.stops[stops[last]]
                if _ready_ms(plan, stops[last], delays) > latest_ms:
                    break
                time_ms = _ready_ms(plan, stops[last], delays)
                latest_ms = min(
                    latest_ms, own["earliest_ms"] + plan.trucks[own["truck"]]["most_ms"]
                )
                last += 1
            group = open_group(plan, lane, time_ms)
            for stop in stops[start:last]:
                join(plan, stop, group)
                delays[plan.stops[stop]["truck"]] = time_ms - plan.stops[stop]["earliest_ms"]
            start = last


@compiled
def _ready_ms(plan: Plan, stop: int, delays: Array) -> int:
    return plan.stops[stop]["earliest_ms"] + delays[plan.stops[stop]["truck"]]


@compiled
def clear(plan: Plan, trucks: Array, slots: Array, slot_ms: int) -> None:
    """Take the trucks out, and turn `slots` into keys for `meet` that rise along each trip.

    A stop without a slot gets the first that it can make. Stops that a very short road puts into
    one slot differ in the lowest bits.
    """
    for truck in trucks:
        drop(plan, truck)
        before = -(1 << 62)
        for stop in range(plan.trucks[truck]["first"], plan.trucks[truck]["end"]):
            slot = max(slots[stop], plan.stops[stop]["earliest_ms"] // slot_ms)
            slots[stop] = before = max(slot << 10, before + 1)
