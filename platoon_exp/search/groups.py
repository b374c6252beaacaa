"""A plan in arrays: every stop is in one group.

A *lane* is a road on which trucks leave a hub. A *group* is the stops that leave on one lane at one time:
a platoon, or a lone truck as a group of one. Its members may part at a later junction.

A truck's *delay* at a stop is its group's time less the stop's earliest time, and so the sum of its waits
up to there. If it could leave two hubs at 8:00 and 9:00, and its groups leave at 8:05 and 9:12, its delays
are 5 and 12 minutes and its waits 5 and 7. A plan is feasible if no truck's delay falls along its trip
or passes its `most_ms`.

Under slowing, the start of every stretch is a stop, and the stretch is its lane. A truck's delay then grows
by a wait at a hub, or by the `lost_ms` of the stretch before. A truck that slows is alone in its group.

Compiled functions take no Python objects. So `truck`, `stop` and `group` are row numbers, and the members
of a group are a linked list: the group names its first stop, and each stop names the next.
"""

from typing import NamedTuple

import numpy as np

from platoon_exp.solvers.compiling import Array, compiled, inlined

NONE = -1
"""In place of a row number: there is no such row."""
NEVER_MS = 1 << 62
"""Later than any real time, and still safe to add to in 64 bits."""
ANY_SIZE = 1 << 30
"""In place of a size limit: more trucks than any group has."""
NO_ORDER = 1 << 30
"""In place of the stops that are left at the end of a standing order: more than any trip has."""
SPAN_BITS, SLOWING_SPAN_BITS = 19, 17
"""A hash table finds the groups by lane and by a *span* of 2 ** bits ms. That is about 9 minutes, half a
usual budget. Under slowing, trucks look less far, and a span is about 2 minutes."""
_LANE_HASH = 40503
"""Knuth's multiplier for hashing, which spreads the lanes over the buckets."""

TRUCK = np.dtype(
    [
        ("number", "i8"),  # The trip's `truck`.
        ("first", "i8"),  # Its stops that are still ahead are the rows from `first` up to `end`.
        ("end", "i8"),
        ("most_ms", "i8"),  # The longest that it may still wait in all.
        ("tried_ms", "i8"),  # The longest total wait that the present move tries for it.
        ("worth_ms", "i8"),  # The longest total wait that could ever pay.
        ("waited_ms", "i8"),  # How long it has already stood at its first stop.
        ("usd_per_ms", "f8"),  # The price of waiting, if it `has_one_fee`.
        ("fee_usd", "f8"),
        ("slowing_usd_per_ms", "f8"),
        ("used_ms", "i8"),  # Its budget that is used up on reaching its first stop.
        ("overdue_ms", "i8"),  # How much later it is expected there than it said.
        ("sooner_ms", "i8"),  # While it closes up to a partner: how much sooner it could be there,
        ("later_ms", "i8"),  # and how much later.
        ("invited_by", "i8"),  # The `number` of the last truck for which it was planned again.
        ("order", "i8"),  # An id of its last order, which the members of a platoon share.
        ("order_size", "i8"),  # The number of those members.
        ("ahead_after_order", "i8"),  # The stops that it has left where its standing order ends.
        ("order_slows", "?"),
        (
            "has_one_fee",
            "?",
        ),  # Whether each wait costs `usd_per_ms`, and after its first stop `fee_usd`.
        ("has_one_price", "?"),  # Whether waiting costs the same at all its stops.
        ("is_linear", "?"),  # Whether that one price is just so much for each millisecond.
        ("is_planned", "?"),  # Whether its stops are in groups.
        ("is_affected", "?"),  # A mark for use within `delays.mend`.
        ("is_ready", "?"),  # Whether it stands at its first stop, and could leave.
    ],
    align=True,
)
STOP = np.dtype(
    [
        ("earliest_ms", "i8"),  # When it could leave, if the truck waits nowhere from now on.
        ("truck", "i8"),
        ("lane", "i8"),  # An id of the road on which it leaves.
        ("path", "i8"),  # Its segment's first row in `paths` and `gains`.
        ("roads", "i8"),  # The number of those rows.
        ("price", "i8"),  # Its row in `prices`.
        ("group", "i8"),
        ("next", "i8"),  # The next member of that group.
    ],
    align=True,
)
STRETCH = np.dtype(
    [
        ("most_lost_ms", "i8"),  # The most time that the truck can lose on it.
        ("spare_ms", "i8"),  # It may slow here only as long as its used budget stays within this.
        ("most_usd", "f8"),  # The most that it can add to a platoon's reward here.
        ("can_wait", "?"),  # Whether it can wait at the stretch's start.
    ],
    align=True,
)
GROUP = np.dtype(
    [
        ("time_ms", "i8"),
        ("lane", "i8"),
        ("size", "i8"),  # The number of its members, or NONE if the row is free.
        ("head", "i8"),  # Its first member.
        ("path", "i8"),  # The `path` that all its members have, or NONE if they may differ.
        ("lost_ms", "i8"),  # How much time its one member loses by slowing.
        ("next", "i8"),  # The next group in its bucket, or among the free groups.
    ],
    align=True,
)
PRICE = np.dtype(
    [
        ("fee_usd", "f8"),
        ("usd_per_ms", "f8"),
        ("usd_per_ms2", "f8"),
        ("curve", "i8"),  # For a cost of unknown form: its row in `curves`. Else NONE.
    ],
    align=True,
)


class Plan(NamedTuple):
    """All that the compiled functions know. `tables.Tables` fills the arrays from `paths` to `curves`."""

    trucks: Array
    stops: Array
    stretches: Array
    """A row beside each of `stops`, for the way from there to the next."""
    groups: Array
    buckets: Array
    """The hash table: each bucket's first group. The number of buckets is a power of two, and one more
    entry at the end starts the list of free rows in `groups`."""
    paths: Array
    """For each road of each segment, an id of the way from the hub to that road's end. Two trucks of a
    group drive together for as long as their ids are equal."""
    gains: Array
    """[road, n - 1]: the reward that a truck adds to n others, from the hub to the end of that road.
    The last column also holds for any larger n."""
    prices: Array
    """What one wait costs, for each price that a stop has."""
    curves: Array
    """[curve, 0] is a step in ms, and [curve, k] the cost of a wait of k - 1 steps."""
    max_size: int
    slows: bool
    is_live: bool
    """Whether the trucks are under way, so that a change of plan may need a new order."""
    span_bits: int
    extent_ms: Array
    """[first, last]: no group leaves outside these times, so no search for one need go further."""
    discount: Array
    """[now_ms, span_ms]: a gain that lies t ms ahead counts span / (span + t) times. With an infinite
    span, all gains count in full."""


@inlined
def expects_delays(plan: Plan) -> bool:
    """Whether any truck has been early or late so far, which is when distant gains are discounted."""
    return plan.discount[1] < np.inf


@inlined
def span_of(plan: Plan, time_ms: int) -> int:
    return time_ms >> plan.span_bits


@inlined
def bucket_of(plan: Plan, lane: int, span: int) -> int:
    """The bucket of a lane's groups in one span of time."""
    return (lane * _LANE_HASH + span) & (len(plan.buckets) - 2)


@inlined
def link(plan: Plan, group: int) -> None:
    """Enter a group in the hash table."""
    group_row = plan.groups[group]
    bucket = bucket_of(plan, group_row["lane"], span_of(plan, group_row["time_ms"]))
    group_row["next"], plan.buckets[bucket] = plan.buckets[bucket], group
    plan.extent_ms[0] = min(plan.extent_ms[0], group_row["time_ms"])
    plan.extent_ms[1] = max(plan.extent_ms[1], group_row["time_ms"])


@inlined
def unlink(plan: Plan, group: int) -> None:
    """Remove a group from the hash table, which must be done before its time changes."""
    group_row = plan.groups[group]
    bucket = bucket_of(plan, group_row["lane"], span_of(plan, group_row["time_ms"]))
    before = plan.buckets[bucket]
    if before == group:
        plan.buckets[bucket] = group_row["next"]
        return
    while plan.groups[before]["next"] != group:
        before = plan.groups[before]["next"]
    plan.groups[before]["next"] = group_row["next"]


@inlined
def open_group(plan: Plan, lane: int, time_ms: int) -> int:
    """Start a group without members in a free row, and return that row."""
    group = plan.buckets[-1]
    group_row = plan.groups[group]
    plan.buckets[-1] = group_row["next"]
    group_row["time_ms"], group_row["lane"] = time_ms, lane
    group_row["size"], group_row["head"], group_row["lost_ms"] = 0, NONE, 0
    link(plan, group)
    return group


@inlined
def close_if_empty(plan: Plan, group: int) -> None:
    """Free the row of a group that has no members left."""
    group_row = plan.groups[group]
    if group_row["size"] == 0:
        unlink(plan, group)
        group_row["size"] = NONE
        group_row["next"], plan.buckets[-1] = plan.buckets[-1], group


@inlined
def join(plan: Plan, stop: int, group: int) -> None:
    stop_row, group_row = plan.stops[stop], plan.groups[group]
    has_one_path = group_row["size"] == 0 or group_row["path"] == stop_row["path"]
    group_row["path"] = stop_row["path"] if has_one_path else NONE
    stop_row["group"], stop_row["next"] = group, group_row["head"]
    group_row["head"] = stop
    group_row["size"] += 1


@inlined
def leave(plan: Plan, stop: int) -> None:
    """Take a stop out of its group. The group stays open and the stop still names it, for undoing this."""
    group_row = plan.groups[plan.stops[stop]["group"]]
    group_row["size"] -= 1
    before = group_row["head"]
    if before == stop:
        group_row["head"] = plan.stops[stop]["next"]
        return
    while plan.stops[before]["next"] != stop:
        before = plan.stops[before]["next"]
    plan.stops[before]["next"] = plan.stops[stop]["next"]


@inlined
def gain_usd(plan: Plan, stop: int, group: int) -> float:
    """What the stop adds to the reward of a group that it is not in."""
    ahead_ms = max(plan.groups[group]["time_ms"] - plan.discount[0], 0.0)
    return _undiscounted_gain_usd(plan, stop, group) / (1 + ahead_ms / plan.discount[1])


@inlined
def _undiscounted_gain_usd(plan: Plan, stop: int, group: int) -> float:
    stop_row, group_row, columns = plan.stops[stop], plan.groups[group], plan.gains.shape[1]
    if group_row["size"] == 0:
        return 0.0
    if group_row["path"] == stop_row["path"]:
        return plan.gains[
            stop_row["path"] + stop_row["roads"] - 1, min(group_row["size"], columns) - 1
        ]
    # The members turn off the truck's route one by one. Each pass of this loop adds the roads up to the
    # next such junction, on which the truck has `n_partners`.
    usd, roads_done = 0.0, 0
    while True:
        n_partners, nearest, farthest, member = 0, stop_row["roads"], 0, group_row["head"]
        while member != NONE:
            common = _common_roads(plan, stop, member)
            if common > roads_done:
                n_partners += 1
                nearest, farthest = min(nearest, common), max(farthest, common)
            member = plan.stops[member]["next"]
        if n_partners == 0:
            return usd
        if columns == 1:
            return plan.gains[stop_row["path"] + farthest - 1, 0]
        column = min(n_partners, columns) - 1
        usd += plan.gains[stop_row["path"] + nearest - 1, column]
        if roads_done:
            usd -= plan.gains[stop_row["path"] + roads_done - 1, column]
        roads_done = nearest


@inlined
def _common_roads(plan: Plan, a: int, b: int) -> int:
    """How many roads two stops on one lane drive together, found by bisection."""
    one, other = plan.stops[a], plan.stops[b]
    low, high = 1, min(one["roads"], other["roads"])
    while low < high:
        middle = (low + high + 1) // 2
        if plan.paths[one["path"] + middle - 1] == plan.paths[other["path"] + middle - 1]:
            low = middle
        else:
            high = middle - 1
    return low


@inlined
def stop_wait_usd(plan: Plan, stop: int, wait_ms: int) -> float:
    """What a wait at this stop costs, on top of any that the truck has had there already."""
    truck = plan.trucks[plan.stops[stop]["truck"]]
    if truck["is_linear"]:
        return wait_ms * truck["usd_per_ms"]
    price, waited_ms = plan.stops[stop]["price"], truck["waited_ms"]
    if stop != truck["first"]:
        return _wait_usd(plan, price, wait_ms)
    return _wait_usd(plan, price, waited_ms + wait_ms) - _wait_usd(plan, price, waited_ms)


@inlined
def _wait_usd(plan: Plan, price_row: int, wait_ms: int) -> float:
    price = plan.prices[price_row]
    if wait_ms == 0:
        return 0.0
    if price["curve"] == NONE:
        return price["fee_usd"] + wait_ms * (price["usd_per_ms"] + wait_ms * price["usd_per_ms2"])
    steps = wait_ms / plan.curves[price["curve"], 0]
    k = min(int(steps), plan.curves.shape[1] - 3)
    low, high = plan.curves[price["curve"], k + 1], plan.curves[price["curve"], k + 2]
    return low + (high - low) * (steps - k)


@compiled
def take_out(plan: Plan, truck: int) -> float:
    """Take a truck out of its groups, which stay open. Returns the profit that it had added."""
    truck_row, usd, delay_before_ms = plan.trucks[truck], 0.0, 0
    for stop in range(truck_row["first"], truck_row["end"]):
        group = plan.stops[stop]["group"]
        leave(plan, stop)
        delay_ms = plan.groups[group]["time_ms"] - plan.stops[stop]["earliest_ms"]
        usd += gain_usd(plan, stop, group) - stop_wait_usd(plan, stop, delay_ms - delay_before_ms)
        usd -= truck_row["slowing_usd_per_ms"] * plan.groups[group]["lost_ms"]
        delay_before_ms = delay_ms + plan.groups[group]["lost_ms"]
    return usd


@compiled
def drop(plan: Plan, truck: int) -> None:
    """Take a truck out of the plan, and close the groups that this leaves empty."""
    truck_row = plan.trucks[truck]
    if truck_row["is_planned"]:
        truck_row["is_planned"] = False
        for stop in range(truck_row["first"], truck_row["end"]):
            leave(plan, stop)
            close_if_empty(plan, plan.stops[stop]["group"])


@compiled
def profit_usd(plan: Plan, trucks: Array) -> float:
    """The plan's profit: what is lost as `trucks`, which must be all planned ones, go out one by one."""
    usd = 0.0
    for truck in trucks:
        usd += take_out(plan, truck)
    for truck in trucks:
        for stop in range(plan.trucks[truck]["first"], plan.trucks[truck]["end"]):
            join(plan, stop, plan.stops[stop]["group"])
    return usd


@compiled
def regroup(plan: Plan, n_stops: int, old_groups: Array) -> None:
    """Rebuild the groups in new arrays, whose stops still name rows of `old_groups`.

    This overwrites `old_groups`: a group that has been moved gets the size NONE, and its new row as `head`.
    """
    for stop in range(n_stops):
        if plan.trucks[plan.stops[stop]["truck"]]["is_planned"]:
            old = old_groups[plan.stops[stop]["group"]]
            if old["size"] != NONE:
                old["size"], old["head"] = NONE, open_group(plan, old["lane"], old["time_ms"])
                plan.groups[old["head"]]["lost_ms"] = old["lost_ms"]
            join(plan, stop, old["head"])
