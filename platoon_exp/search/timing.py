"""When groups leave, once it is settled who is in them.

Under a linear waiting cost, a group leaves as soon as its last member is ready. Under a convex one, two
short waits cost less than one long one. So a truck that needs a delay of 20 minutes to meet a partner at
its second hub waits 10 minutes at each, and a whole platoon may stay on for that.
"""

from platoon_exp.search.groups import NEVER_MS, NONE, Plan, link, stop_wait_usd, unlink
from platoon_exp.solvers.compiling import Array, compiled, inlined


@inlined
def share_ms(plan: Plan, stop: int, n_stops: int, wait_ms: int) -> int:
    """The part of a wait that falls to `stop`, if it is spread evenly over the `n_stops` that end there.

    What the truck has already waited at its first stop counts towards that stop's part.
    """
    truck = plan.trucks[plan.stops[stop]["truck"]]
    if n_stops == 1:
        return wait_ms
    if stop - n_stops + 1 > truck["first"]:
        return wait_ms // n_stops
    return min((wait_ms + truck["waited_ms"]) // n_stops, wait_ms // (n_stops - 1))


@inlined
def cheapest_spread(plan: Plan, stop: int, n_stops: int, wait_ms: int) -> tuple[int, int, float]:
    """Where a truck best waits, to be `wait_ms` later at `stop`. It may use the `n_stops` that end there.

    The truck waits at one of them, or spreads the wait evenly over the last few. Returns the last stop at
    which it waits, the number of stops at which it waits, and the cost.
    """
    truck, first = plan.trucks[plan.stops[stop]["truck"]], stop - n_stops + 1
    best_stop, best_n, best_usd = stop, 1, stop_wait_usd(plan, stop, wait_ms)
    if wait_ms == 0 or truck["is_linear"]:
        return best_stop, best_n, best_usd
    # A purely quadratic cost is least with all stops. Any other is spread for as long as that pays.
    price = plan.prices[plan.stops[stop]["price"]]
    is_quadratic = truck["has_one_price"] and price["curve"] == NONE and price["fee_usd"] == 0
    for n in range(n_stops if is_quadratic else 2, n_stops + 1):
        usd = _spread_usd(plan, stop, n, wait_ms)
        if usd >= best_usd - 1e-9:
            break
        best_n, best_usd = n, usd
    # With one price, only the first stop can be cheaper than the last: the truck may stand there already.
    for other in range(first if truck["has_one_price"] else stop - 1, first - 1, -1):
        usd = stop_wait_usd(plan, other, wait_ms)
        if usd < best_usd - 1e-9:
            best_stop, best_n, best_usd = other, 1, usd
    return best_stop, best_n, best_usd


@inlined
def _spread_usd(plan: Plan, stop: int, n_stops: int, wait_ms: int) -> float:
    """The cost of a wait that is spread evenly over the `n_stops` that end at `stop`."""
    each_ms, first = share_ms(plan, stop, n_stops, wait_ms), stop - n_stops + 1
    usd = stop_wait_usd(plan, first, wait_ms - (n_stops - 1) * each_ms)
    if plan.trucks[plan.stops[stop]["truck"]]["has_one_price"]:
        return usd + (n_stops - 1) * stop_wait_usd(plan, stop, each_ms)
    for other in range(first + 1, stop + 1):
        usd += stop_wait_usd(plan, other, each_ms)
    return usd


@inlined
def _ready_ms(plan: Plan, stop: int) -> int:
    """When the truck can leave this stop, after its planned waits at earlier ones."""
    ready_ms = plan.stops[stop]["earliest_ms"]
    if stop > plan.trucks[plan.stops[stop]["truck"]]["first"]:
        before = plan.stops[stop - 1]
        ready_ms += plan.groups[before["group"]]["time_ms"] - before["earliest_ms"]
    return ready_ms


@inlined
def _latest_ms(plan: Plan, stop: int) -> int:
    """When the truck must leave this stop, to make its next group or else to keep its budget."""
    earliest_ms, truck = plan.stops[stop]["earliest_ms"], plan.trucks[plan.stops[stop]["truck"]]
    if stop + 1 == truck["end"]:
        return earliest_ms + truck["most_ms"]
    after = plan.stops[stop + 1]
    return earliest_ms + plan.groups[after["group"]]["time_ms"] - after["earliest_ms"]


@compiled
def _waits_usd(plan: Plan, group: int, time_ms: int) -> float:
    """What the members pay for waiting here and at their next stops, if the group leaves then."""
    usd, stop = 0.0, plan.groups[group]["head"]
    while stop != NONE:
        usd += stop_wait_usd(plan, stop, time_ms - _ready_ms(plan, stop))
        if stop + 1 < plan.trucks[plan.stops[stop]["truck"]]["end"]:
            usd += stop_wait_usd(plan, stop + 1, _latest_ms(plan, stop) - time_ms)
        stop = plan.stops[stop]["next"]
    return usd


@compiled
def best_time_ms(plan: Plan, group: int, not_before_ms: int) -> int:
    """The cheapest time for the group to leave, while all other groups keep theirs."""
    planned_ms, stop = plan.groups[group]["time_ms"], plan.groups[group]["head"]
    first_ms, last_ms, is_linear = not_before_ms, NEVER_MS, True
    while stop != NONE:
        first_ms = max(first_ms, _ready_ms(plan, stop))
        last_ms = min(last_ms, _latest_ms(plan, stop))
        is_linear &= plan.trucks[plan.stops[stop]["truck"]]["is_linear"]
        stop = plan.stops[stop]["next"]
    if is_linear or first_ms >= last_ms:
        return first_ms
    # Bisection on the slope finds the least of a convex cost. For any other, the result is only a guess.
    low_ms, high_ms = first_ms, last_ms
    while low_ms < high_ms:
        middle_ms = (low_ms + high_ms) // 2
        if _waits_usd(plan, group, middle_ms + 1) < _waits_usd(plan, group, middle_ms):
            low_ms = middle_ms + 1
        else:
            high_ms = middle_ms
    best_ms = first_ms
    for time_ms in (low_ms, max(planned_ms, first_ms), last_ms):
        if _waits_usd(plan, group, time_ms) < _waits_usd(plan, group, best_ms) - 1e-9:
            best_ms = time_ms
    return best_ms


@compiled
def set_time(plan: Plan, group: int, time_ms: int) -> None:
    if time_ms != plan.groups[group]["time_ms"]:
        unlink(plan, group)
        plan.groups[group]["time_ms"] = time_ms
        link(plan, group)


@compiled
def retime(plan: Plan, groups: Array) -> None:
    """Give each of `groups`, which should be in order of time, its cheapest time in turn."""
    for group in groups:
        set_time(plan, group, best_time_ms(plan, group, -NEVER_MS))
