"""From slots on the grid to groups that are feasible to the millisecond.

Trucks that chose one slot on one lane become a group, which leaves when its last member is ready. The
groups are formed in order of time, so each truck's delay from its earlier stops is known by then.
"""

from platoon_exp.search.groups import NEVER_MS, Plan, drop, join, open_group
from platoon_exp.solvers.compiling import Array, compiled

NO_SLOT = -NEVER_MS
"""For a stop that is not on the grid. It is lower than any real slot."""
_KEYS_PER_SLOT = 1024


@compiled
def form_groups(plan: Plan, stops: Array, keys: Array, delays: Array) -> None:
    """Plan trucks that are in no group, so that stops with one key and lane leave together if they can.

    `stops` are all of theirs, sorted by their `keys` from `slots_to_keys`, and then by lane. `delays`
    starts at zero for each truck. A truck for which a group cannot wait, or has no room, starts the next.
    """
    start = 0
    while start < len(stops):
        end, lane = start + 1, plan.stops[stops[start]]["lane"]
        while (
            end < len(stops) and keys[end] == keys[start] and plan.stops[stops[end]]["lane"] == lane
        ):
            end += 1
        _sort_by_readiness(plan, stops[start:end], delays)
        while start < end:
            time_ms, latest_ms, last = 0, NEVER_MS, start
            while last < min(end, start + plan.max_size):
                ready_ms = _ready_ms(plan, stops[last], delays)
                if ready_ms > latest_ms:
                    break
                stop_row, time_ms = plan.stops[stops[last]], ready_ms
                most_ms = plan.trucks[stop_row["truck"]]["most_ms"]
                latest_ms = min(latest_ms, stop_row["earliest_ms"] + most_ms)
                last += 1
            group = open_group(plan, lane, time_ms)
            for stop in stops[start:last]:
                join(plan, stop, group)
                delays[plan.stops[stop]["truck"]] = time_ms - plan.stops[stop]["earliest_ms"]
            start = last


@compiled
def _sort_by_readiness(plan: Plan, stops: Array, delays: Array) -> None:
    """An insertion sort, since NumPy's sorts allocate."""
    for k in range(1, len(stops)):
        stop, place = stops[k], k
        ready_ms = _ready_ms(plan, stop, delays)
        while place > 0 and _ready_ms(plan, stops[place - 1], delays) > ready_ms:
            stops[place], place = stops[place - 1], place - 1
        stops[place] = stop


@compiled
def _ready_ms(plan: Plan, stop: int, delays: Array) -> int:
    return plan.stops[stop]["earliest_ms"] + delays[plan.stops[stop]["truck"]]


@compiled
def slots_to_keys(plan: Plan, trucks: Array, slots: Array, slot_ms: int) -> None:
    """Drop `trucks` from the plan, and overwrite each stop's slot by a key that rises along its trip.

    A stop with NO_SLOT gets the first slot that it can make. If a very short road puts two stops of
    a truck into one slot, the second gets the next key.
    """
    for truck in trucks:
        drop(plan, truck)
        key = NO_SLOT
        for stop in range(plan.trucks[truck]["first"], plan.trucks[truck]["end"]):
            slot = max(slots[stop], plan.stops[stop]["earliest_ms"] // slot_ms)
            slots[stop] = key = max(slot * _KEYS_PER_SLOT, key + 1)
