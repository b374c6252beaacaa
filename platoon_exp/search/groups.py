"""A plan in arrays: every stop is in a group, which leaves a hub on one road at one time.

A lone truck is a group of one. A truck's *delay* at a stop is its group's time less the stop's
earliest. A plan is feasible if no truck's delay falls along its trip or passes its `most_ms`.
These functions are compiled, so they take the arrays and no objects.
"""

from typing import NamedTuple

import numpy as np

from platoon_exp.solvers.compiling import Array, compiled

NONE = -1
BUCKET_MS = 1 << 19
"""Groups are found by road and by this span of time, about 9 minutes: half a usual budget."""

TRUCK = np.dtype(
    [
        ("first", "i8"),  # Its stops that are still ahead are the rows from `first` up to `end`.
        ("end", "i8"),
        ("most_ms", "i8"),  # The longest that it may still wait in all.
        ("worth_ms", "i8"),  # The longest total wait that could ever pay.
        ("waited_ms", "i8"),  # How long it has already stood at its first stop.
        ("usd_per_ms", "f8"),  # If `is_linear`: the price of waiting.
        ("has_one_price", "?"),  # Whether waiting costs the same at all its stops.
        ("is_linear", "?"),  # Whether that one price is just so much for each millisecond.
        ("is_planned", "?"),
        ("is_ready", "?"),
    ],
    align=True,
)
STOP = np.dtype(
    [
        ("earliest_ms", "i8"),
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
GROUP = np.dtype(
    [
        ("time_ms", "i8"),
        ("lane", "i8"),
        ("size", "i8"),
        ("head", "i8"),  # Its first member.
        ("path", "i8"),  # That of all its members, or NONE if they may differ.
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
    trucks: Array
    stops: Array
    groups: Array
    buckets: Array
    """The first group of each. Their number is a power of two, and one more holds the free groups."""
    paths: Array
    """For each road of each segment, an id of the way from the hub to its end."""
    gains: Array
    """[road, n - 1]: what a truck adds to n others, from the hub to the end of that road."""
    prices: Array
    """What one wait costs, for each price that a stop has."""
    curves: Array
    """[curve, 0] is a step in ms, and [curve, k] the cost of a wait of k - 1 steps."""
    max_size: int
    discount: Array
    """[now_ms, span_ms]: a gain that lies t ms ahead counts span / (span + t) times."""


@compiled
def bucket_of(plan: Plan, lane: int, span: int) -> int:
    return (lane * 40503 + span) & (len(plan.buckets) - 2)


@compiled
def link(plan: Plan, group: int) -> None:
    own = plan.groups[group]
    bucket = bucket_of(plan, own["lane"], own["time_ms"] // BUCKET_MS)
    own["next"], plan.buckets[bucket] = plan.buckets[bucket], group


@compiled
def unlink(plan: Plan, group: int) -> None:
    own = plan.groups[group]
    bucket = bucket_of(plan, own["lane"], own["time_ms"] // BUCKET_MS)
    before = plan.buckets[bucket]
    if before == group:
        plan.buckets[bucket] = own["next"]
        return
    while plan.groups[before]["next"] != group:
        before = plan.groups[before]["next"]
    plan.groups[before]["next"] = own["next"]


@compiled
def open_group(plan: Plan, lane: int, time_ms: int) -> int:
    group = plan.buckets[-1]
    own = plan.groups[group]
    plan.buckets[-1] = own["next"]
    own["time_ms"], own["lane"], own["size"], own["head"] = time_ms, lane, 0, NONE
    link(plan, group)
    return group


@compiled
def close_if_empty(plan: Plan, group: int) -> None:
    own = plan.groups[group]
    if own["size"] == 0:
        unlink(plan, group)
        own["size"] = NONE
        own["next"], plan.buckets[-1] = plan.buckets[-1], group


@compiled
def join(plan: Plan, stop: int, group: int) -> None:
    new, own = plan.stops[stop], plan.groups[group]
    own["path"] = new["path"] if own["size"] == 0 or own["path"] == new["path"] else NONE
    new["group"], new["next"] = group, own["head"]
    own["head"] = stop
    own["size"] += 1


@compiled
def leave(plan: Plan, stop: int) -> None:
    """The group stays open, and the stop still names it, so that this can be undone."""
    own = plan.groups[plan.stops[stop]["group"]]
    own["size"] -= 1
    before = own["head"]
    if before == stop:
        own["head"] = plan.stops[stop]["next"]
        return
    while plan.stops[before]["next"] != stop:
        before = plan.stops[before]["next"]
    plan.stops[before]["next"] = plan.stops[stop]["next"]


@compiled
def gain_usd(plan: Plan, stop: int, group: int) -> float:
    """What the stop adds to the reward of a group that it is not in."""
    ahead_ms = max(plan.groups[group]["time_ms"] - plan.discount[0], 0.0)
    return _sure_gain_usd(plan, stop, group) / (1 + ahead_ms / plan.discount[1])


@compiled
def _sure_gain_usd(plan: Plan, stop: int, group: int) -> float:
    new, own, columns = plan.stops[stop], plan.groups[group], plan.gains.shape[1]
    if own["size"] == 0:
        return 0.0
    if own["path"] == new["path"]:
        return plan.gains[new["path"] + new["roads"] - 1, min(own["size"], columns) - 1]
    # The members part from it one by one. Between two such places it drives with the same number.
    usd, reached = 0.0, 0
    while True:
        count, nearest, farthest, member = 0, new["roads"], 0, own["head"]
        while member != NONE:
            common = _common_roads(plan, stop, member)
            if common > reached:
                count += 1
                nearest, farthest = min(nearest, common), max(farthest, common)
            member = plan.stops[member]["next"]
        if count == 0:
            return usd
        if columns == 1:
            return plan.gains[new["path"] + farthest - 1, 0]
        column = min(count, columns) - 1
        usd += plan.gains[new["path"] + nearest - 1, column]
        if reached:
            usd -= plan.gains[new["path"] + reached - 1, column]
        reached = nearest


@compiled
def _common_roads(plan: Plan, a: int, b: int) -> int:
    one, other = plan.stops[a], plan.stops[b]
    low, high = 1, min(one["roads"], other["roads"])
    while low < high:
        middle = (low + high + 1) // 2
        if plan.paths[one["path"] + middle - 1] == plan.paths[other["path"] + middle - 1]:
            low = middle
        else:
            high = middle - 1
    return low


@compiled
def stop_wait_usd(plan: Plan, stop: int, wait_ms: int) -> float:
    """What a wait at this stop costs, on top of any that the truck has had there already."""
    truck = plan.trucks[plan.stops[stop]["truck"]]
    if truck["is_linear"]:
        return wait_ms * truck["usd_per_ms"]
    price, waited_ms = plan.stops[stop]["price"], truck["waited_ms"]
    if stop != truck["first"]:
        return _wait_usd(plan, price, wait_ms)
    return _wait_usd(plan, price, waited_ms + wait_ms) - _wait_usd(plan, price, waited_ms)


@compiled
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
    """Returns the profit that the truck added."""
    own, usd, before = plan.trucks[truck], 0.0, 0
    for stop in range(own["first"], own["end"]):
        group = plan.stops[stop]["group"]
        leave(plan, stop)
        delay = plan.groups[group]["time_ms"] - plan.stops[stop]["earliest_ms"]
        usd += gain_usd(plan, stop, group) - stop_wait_usd(plan, stop, delay - before)
        before = delay
    return usd


@compiled
def drop(plan: Plan, truck: int) -> None:
    """Take a truck out for good."""
    own = plan.trucks[truck]
    if own["is_planned"]:
        own["is_planned"] = False
        for stop in range(own["first"], own["end"]):
            leave(plan, stop)
            close_if_empty(plan, plan.stops[stop]["group"])


@compiled
def profit_usd(plan: Plan, trucks: Array) -> float:
    """Of these trucks, which must be all that are planned."""
    usd = 0.0
    for truck in trucks:
        usd += take_out(plan, truck)
    for truck in trucks:
        for stop in range(plan.trucks[truck]["first"], plan.trucks[truck]["end"]):
            join(plan, stop, plan.stops[stop]["group"])
    return usd


@compiled
def regroup(plan: Plan, n_stops: int, old_groups: Array) -> None:
    """Build the groups of a plan whose stops still name those of `old_groups`, which is spent."""
    for stop in range(n_stops):
        if plan.trucks[plan.stops[stop]["truck"]]["is_planned"]:
            old = old_groups[plan.stops[stop]["group"]]
            if old["size"] != NONE:
                old["size"], old["head"] = NONE, open_group(plan, old["lane"], old["time_ms"])
            join(plan, stop, old["head"])


@compiled
def members(plan: Plan, truck: int, trucks: Array) -> int:
    """Put into `trucks` those of its next group. Returns their number."""
    own = plan.groups[plan.stops[plan.trucks[truck]["first"]]["group"]]
    member = own["head"]
    for k in range(own["size"]):
        trucks[k], member = plan.stops[member]["truck"], plan.stops[member]["next"]
    return own["size"]
